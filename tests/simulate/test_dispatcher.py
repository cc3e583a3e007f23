"""The dispatcher allows for each rule as it goes, so that little or nothing is left to mend after a run."""

import numpy as np
import pytest

from benchmarks.factories import factory
from petriplan import parse, simulate, solve, verify
from petriplan.compile.calendars import FAR
from petriplan.compile.instance import Instance
from petriplan.simulate.simulator import Simulator
from petriplan.simulate.solution import to_plan


def dispatched(net):
    """Return the verdict on a run by due date."""
    graph = Instance(net).graph
    simulator, keys = Simulator(graph), graph.arrays.orders["due"][graph.arrays.tasks["order"]]
    simulator.dispatcher.weights[["look_ahead", "setup", "retries", "meets_deadlines"]] = 1, 30, 5, True
    return verify(net, to_plan(graph, simulator.dispatch(keys, graph.pegging.releases(keys))))


def starts(result):
    return {(firing.transition, firing.order): firing.start for firing in result.plan}


@pytest.mark.parametrize("rules", [["holds"], ["setters"], ["oven", "setters"], ["lags"], ["waiting-limits"]], ids=str)
def test_a_rule_costs_a_factory_little(rules):
    plain, verdict = dispatched(factory(100)), dispatched(factory(100, rules=rules))
    assert verdict.errors == ()
    assert verdict.metrics["lead_time"] <= 1.15 * plain.metrics["lead_time"]


def test_a_batch_machine_takes_the_family_that_fills_it_before_one_that_is_slightly_more_urgent():
    lines = ["resource oven batch 4", "part raw, done", "transition bake: raw -> done takes 10 uses oven"]
    lines += ["transition sets_the_tick: done -> takes 1"]
    lines += ["order lone: raw -> done family a", *(f"order o{n}: raw -> done family b" for n in range(4))]
    simulator, keys, releases = Simulator(Instance(parse("\n".join(lines))).graph), np.arange(5), np.zeros(5, np.int64)
    assert simulator.dispatch(keys, releases).starts.tolist() == [0, 10, 10, 10, 10]
    simulator.dispatcher.weights["filling"] = 1
    assert simulator.dispatch(keys, releases).starts.tolist() == [10, 0, 0, 0, 0]


def test_a_step_waits_for_the_morning_if_the_next_could_not_follow_in_time():
    net = parse("""start 2027-05-03 00:00
        resource booth, oven
        shift oven: Mon-Fri 8:00-16:00
        part raw, done
        part wet max_stay 1
        transition paint: raw -> wet takes 2 uses booth
        transition bake: wet -> done takes 3 uses oven
        order a: raw -> done due 1
        order b: raw -> done due 2""")
    assert sorted(starts(simulate(net.with_objective("tardiness"), "edd")).values()) == [5, 8, 8, 11]
    assert Simulator(Instance(net).graph).dispatch(np.arange(4), np.zeros(4, np.int64)).starts.tolist() == [5, 8, 8, 11]


def test_a_step_waits_while_the_next_would_be_a_forbidden_succession():
    net = parse("""resource bench
        resource booth family black
        changeover booth: black -> white forbidden
        part raw, done
        part primed max_stay 1
        transition prime: raw -> primed takes 1 uses bench
        transition paint: primed -> done takes 3 uses booth
        order w: raw -> done family white
        order g: raw -> done family grey""")
    result = solve(net, "ruin_and_recreate", evaluations=200)
    assert starts(result) == {("prime", "g"): 0, ("paint", "g"): 1, ("prime", "w"): 2, ("paint", "w"): 4}


def test_a_token_that_is_never_on_duty_has_one_long_absence():
    net = parse("""start 2027-05-03
        resource fitter = 2
        shift fitter: Mon-Fri 6:00-14:00 count 1
        part done
        transition fit: -> done takes 1 uses fitter
        order a: done""")
    arrays = Instance(net).graph.arrays
    first, stop, _ = arrays.timetables[arrays.machines["absences"][1]]
    assert arrays.periods["begin"][first:stop].tolist() == [6, FAR]


def test_one_setter_changes_two_machines_over_in_turn():
    net = parse("""resource press0 family a
        resource press1 family a
        resource setter
        changeover press0, press1: * -> * takes 5 uses setter
        part raw0, raw1, done
        transition stamp0: raw0 -> done takes 1 uses press0
        transition stamp1: raw1 -> done takes 1 uses press1
        order x: raw0 -> done family b due 1
        order y: raw1 -> done family b due 2""")
    assert starts(simulate(net, "edd")) == {("stamp0", "x"): 5, ("stamp1", "y"): 10}


def test_a_transfer_lot_takes_its_turn_before_a_later_order():
    net = parse("""resource saw, drill
        part raw, cut, done, other
        transition sawing: raw -> cut takes 2 each transfer 1 uses saw
        transition drilling: cut -> done takes 2 each uses drill
        transition boring: other -> done takes 30 uses drill
        order a: raw -> done quantity 10 due 22
        order b: other -> done release 5 due 99""")
    assert starts(simulate(net, "edd")) == {("sawing", "a"): 0, ("drilling", "a"): 2, ("boring", "b"): 22}


def test_a_longer_step_joins_the_load_of_a_pinned_one():
    net = parse("""resource oven batch 2
        part thin, thick, done
        transition dry: thin -> done takes 1 uses oven
        transition bake: thick -> done takes 4 uses oven
        order a: thin -> done
        order b: thick -> done
        pin dry for a at 2""")
    assert solve(net, "list_annealing", evaluations=300).objective == 6


def test_a_step_that_fits_no_shift_is_proven_and_named_at_any_size(cli, tmp_path):
    orders = "\n".join(f"order o{number}: raw -> done" for number in range(2000))
    (tmp_path / "long.petri").write_text(f"""start 2027-05-03
        resource mill, bench
        shift mill: Mon-Fri 6:00-14:00
        part raw, half, done
        transition cut: raw -> half takes 0:01 uses bench
        transition turn: half -> done takes 9 uses mill
        {orders}""")
    status, out, err = cli("solve", "long.petri")
    assert (status, "infeasible" in out) == (1, True)
    assert "'turn' takes 9 h, but the longest shift of 'mill' has 8 h" in out + err


def test_a_fixture_is_kept_free_for_an_order_with_a_deadline():
    lines = ["resource fixture = 2", "part raw, held, blank, cut, done"]
    lines += ["transition load: raw + fixture -> held takes 30", "transition unload: held -> done + fixture takes 30"]
    lines += ["transition saw: blank -> cut takes 2", "transition clamp: cut + fixture -> held takes 1"]
    lines += [*(f"order o{n}: raw -> done due {n}" for n in range(6)), "order rush: blank -> done due 40 deadline 40"]
    verdict = dispatched(parse("\n".join([*lines, "minimize tardiness"])))
    assert verdict.errors == ()
    assert verdict.completions["rush"] == 33
