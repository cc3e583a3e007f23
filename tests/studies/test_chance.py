"""Replications with chance and failures, held against known results and against each other."""

from fractions import Fraction

import pytest

import petriplan
from petriplan import Firing, InputError, parse, replicate, simulate, solve, verify
from petriplan.compile.instance import Instance
from tests.random_factories import random_factory
from tests.support import MODELS

REWORK = """resource lathe, fitter
    part raw, checked, done
    transition turn: raw -> checked takes 5 uses lathe
    transition pass: checked -> done chance {passing}
    transition rework: checked -> raw chance {failing} takes 2 uses fitter
    """
ON_THE_SIMULATOR = "\nresource unused\nrate unused costs 1"
ENGINES = pytest.mark.parametrize("engine", ["", ON_THE_SIMULATOR], ids=["tokens", "simulator"])


def rework(passing="0.8", orders="order o: raw -> done"):
    return REWORK.format(passing=passing, failing=1 - Fraction(passing)) + orders


def holds(estimate, value, within=0.05):
    """Whether a value lies in an interval that is narrow enough to say something. Three deviations avoid bad luck."""
    half = estimate.high - estimate.mean
    return abs(estimate.mean - value) <= 1.5 * half <= within * value


@ENGINES
@pytest.mark.parametrize("passing", ["0.8", "0.4"])
def test_a_rework_loop_is_geometric(engine, passing):
    risk, rounds = replicate(parse(rework(passing) + engine), 4000), 1 / float(passing)
    assert holds(risk.metrics["makespan"], 5 * rounds + 2 * (rounds - 1))
    assert (risk.stuck, risk.notes) == (0, ())


@ENGINES
def test_each_piece_of_an_order_draws_for_itself(engine):
    risk = replicate(parse(rework(orders="order o: raw -> done quantity 8") + engine), 400)
    assert holds(risk.metrics["makespan"], 8 * 5 / 0.8 + 0.5, within=0.08)
    assert risk.metrics["utilisation(lathe)"].mean > 0.95


@ENGINES
def test_a_plan_takes_the_likeliest_and_its_replications_draw(engine):
    net = parse(rework(orders="order a: raw -> done due 5\norder b: raw -> done due 10\nminimize tardiness") + engine)
    plan = solve(net, evaluations=200).plan
    assert [firing.transition for firing in plan] == ["turn", "pass", "turn", "pass"]
    first, second = replicate(net, 3000, plan=plan).orders
    assert first.on_time.share == pytest.approx(0.8, abs=0.025)
    assert second.on_time.share == pytest.approx(0.8, abs=0.025)  # The reworked part of the first comes behind it.


@pytest.mark.parametrize("method", ["auto", "threshold", "ga", "mip", "cp"])
def test_no_solver_counts_on_luck(method):
    net = parse("""part raw, done
        transition slow: raw -> done takes 9 chance 0.7
        transition quick: raw -> done takes 1 chance 0.3
        order o: raw -> done""")
    assert solve(net, method, time_limit=60).objective == simulate(net).objective == 9
    assert "'quick' is not the likeliest" in verify(net, [Firing("quick", "o", 0, 1)]).errors[0]
    assert holds(replicate(net, 4000).metrics["makespan"], 6.6)


def test_what_has_happened_by_chance_stays_in_the_past():
    net = parse(rework() + "\nnow 8\nfired turn for o from 0 to 5\nfired rework for o from 5 to 7")
    assert solve(net, evaluations=50).objective == 13
    assert holds(replicate(net, 4000).metrics["makespan"], 8 + 5 / 0.8 + 2 * 0.25)


def test_a_net_whose_likeliest_way_never_ends_has_no_plan_and_says_why():
    with pytest.raises(InputError, match=r"'pass' is not the likeliest.*--replications"):
        solve(parse(rework("0.4")))


@ENGINES
def test_a_side_branch_is_followed_and_not_made_anew(engine):
    net = parse(
        """part made, good, bad, done
        transition make: -> made takes 1
        transition pass: made -> good chance 0.75
        transition reject: made -> bad chance 0.25
        transition pack: good -> done takes 1
        transition mend: bad -> done takes 21
        order o: done"""
        + engine
    )
    assert holds(replicate(net, 4000).metrics["makespan"], 1 + 0.75 + 0.25 * 21, within=0.1)


@ENGINES
@pytest.mark.parametrize(("spare", "lost"), [("raw", 0.2), ("2 raw", 0.04)])
def test_scrap_gives_its_fixture_back_and_loses_an_order_that_has_no_spare(engine, spare, lost):
    net = parse(
        f"""resource fixture
        part raw, cut, scrap, done
        transition clamp: raw + fixture -> cut takes 1
        transition pass: cut -> done + fixture chance 0.8
        transition reject: cut -> scrap chance 0.2
        transition clear: scrap -> fixture takes 1
        order a: {spare} -> done
        order b: {spare} -> done"""
        + engine
    )
    risk = replicate(net, 3000)
    assert risk.stuck == 0
    assert holds(risk.metrics["lost_orders"], 2 * lost, within=0.3)


def test_rework_has_the_stock_made_that_it_needs():
    text = rework().replace("rework: checked", "rework: checked + 2 seal") + "\nstock seal\nresource press"
    risk = replicate(parse(text + "\ntransition mould: -> seal takes 3 uses press"), 4000)
    assert risk.stuck == 0
    assert holds(risk.metrics["makespan"], 5 / 0.8 + (2 + 6) * 0.25)


@ENGINES
@pytest.mark.parametrize(("after", "mean"), [("exponential(40)", 40), ("uniform(30, 50)", 40)])
def test_a_failing_machine_has_its_availability(engine, after, mean):
    text = "resource m\npart raw, done\ntransition t: raw -> done takes 25 uses m\norder o: raw -> done quantity 100"
    risk = replicate(parse(f"{text}\nfail m after {after} repair uniform(5, 15){engine}"), 60)
    for name in ("availability(m)", "utilisation(m)"):
        assert risk.metrics[name].mean == pytest.approx(mean / (mean + 10), abs=0.008)


@ENGINES
def test_each_token_wears_by_its_own_working_time_and_a_plan_knows_no_failures(engine):
    text = "resource m = 2\npart raw, done\ntransition t: raw -> done takes 4 uses m\nfail m after 10 repair 3\n"
    net = parse(text + "\n".join(f"order o{n}: raw -> done release {100 * (n // 2)}" for n in range(6)) + engine)
    plan = solve(net, evaluations=100).plan
    assert plan[-1].end == 204
    for risk in (replicate(net, 2), replicate(net, 2, plan=plan)):
        assert [order.completion.mean for order in risk.orders] == [4, 4, 104, 104, 207, 207]


def test_a_repair_rests_with_its_machine():
    text = "resource m\ndown m from 6 to 20\npart z\ntransition t: -> z takes 4 uses m\norder o: z"
    assert replicate(parse(text + "\nfail m after 3 repair 5"), 2).metrics["makespan"].mean == 23


def test_a_closed_line_has_the_throughput_of_mean_value_analysis():
    means, pallets, queues = (1, 1.5, 0.5), 4, [0, 0, 0]
    for customers in range(1, pallets + 1):
        times = [mean * (1 + queue) for mean, queue in zip(means, queues, strict=True)]
        throughput = customers / sum(times)
        queues = [throughput * time for time in times]
    net = parse(f"""resource a, b, c, pallet = {pallets}
        part raw, loaded, first, second, done
        transition load: raw + pallet -> loaded
        transition one: loaded -> first takes exponential(1) uses a
        transition two: first -> second takes exponential(1.5) uses b
        transition three: second -> done + pallet takes exponential(0.5) uses c
        order jobs: raw -> done quantity 20000""")
    risk = replicate(net, 30)
    assert holds(risk.metrics["throughput"], throughput / 20000, within=0.01)
    assert holds(risk.metrics["utilisation(b)"], 1.5 * throughput, within=0.01)


def test_two_nets_get_the_same_numbers_for_the_same_firings():
    def done(machines, other):
        text = f"resource m = {machines}\npart z\n{other}\ntransition t: -> z takes exponential(3) uses m\norder o: z"
        return replicate(parse(text), 50).orders[-1].completion

    other = "part y\ntransition s: -> y takes exponential(3)\norder first: y"
    assert done(1, "") == done(2, other) == done(2, ON_THE_SIMULATOR)


@pytest.mark.parametrize(
    "seed", [seed for seed in range(60) if (n := random_factory(seed, 4)) and Instance(n).has_graph]
)
def test_a_replication_without_variation_has_the_utilisation_of_its_plan(seed):
    result = solve(net := random_factory(seed, 4), evaluations=600)
    if result.plan:
        measured = {name: estimate.mean for name, estimate in replicate(net, 2, plan=result.plan).metrics.items()}
        names = [name for name in measured if "(" in name]
        assert [measured[name] for name in names] == pytest.approx([result.metrics[name] for name in names])


def test_a_loop_without_a_chance_is_named():
    net = parse(rework().replace(" chance 0.8", "").replace(" chance 1/5", ""))
    for risk in (replicate(net, 2), replicate(net, 2, plan=simulate(net).plan)):
        assert risk.notes[0].startswith("'pass' and 'rework' take the same parts, but have no 'chance'")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (rework().replace("1/5", "0.1"), r"net.petri:5:16: the chances of 'pass' and 'rework'.* add up to 0.9, and"),
        (rework().replace(" chance 1/5", ""), "only 'pass' takes 'checked' by chance"),
        (rework("1.5"), "must be from 0 to 1, and not 1.5"),
        (rework("0"), "a cycle of chance never ends: after 'rework', a part from 'checked' goes round"),
        (rework() + "\ntransition gift: -> done chance 1", "so it must take a part"),
        (rework() + "\npin rework for o at 5", "no plan takes it"),
        (rework() + "\nfail lath after 5 repair 1", r":7:6: unknown resource 'lath'. Did you mean 'lathe'"),
        (rework() + "\nfail lathe after 0 repair 1", "a working time above 0"),
        (rework() + "\nfail raw after 1 repair 1", "'raw' is a part, and not a resource"),
    ],
)
def test_a_wrong_chance_or_failure_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse(text)


def test_a_cycle_that_hardly_ever_ends_is_reported():
    with pytest.raises(InputError, match="a run does not end"):
        replicate(parse(rework("1/1000000000000")), 2)


EVERYTHING = (
    rework()
    + """
    part bad
    transition "throw away": bad -> takes 0 chance 1
    fail lathe, fitter after exponential(100) repair uniform(4, 8)
    fail lathe after 90min repair 0"""
)


@pytest.mark.parametrize("ending", [".petri", ".json", ".xlsx", ".pnml", "", ".db"])
def test_chances_and_failures_come_back_from_each_format(ending, tmp_path):
    net, path = parse(EVERYTHING), tmp_path / f"net{ending}"
    if ending == ".db":
        with petriplan.Store(path) as store:
            store.save(net)
            assert store.load("net") == net
    else:
        petriplan.write(net, path)
        assert petriplan.read(path) == net


def test_the_new_words_are_still_names():
    net = parse("resource fail, repair\npart chance, after\ntransition fail: after -> chance uses fail, repair")
    assert net.transitions[0].results == {"chance": 1, "fail": 1, "repair": 1}


def test_the_builder_has_both():
    builder = petriplan.Builder("net")
    builder.transition("t", builder.part("a"), builder.part("z"), chance=1)
    builder.fail(builder.resource("m"), "exponential(5)", 0.5)
    assert builder.build() == parse(
        "part a, z\nresource m\ntransition t: a -> z chance 1\nfail m after exponential(5) repair 0.5"
    )


@ENGINES
def test_a_robot_comes_back_for_a_reworked_part(engine):
    text = """resource left, right = 0
        part raw, carried, done
        transition carry: raw + left -> carried + right takes 3
        transition back: right -> left takes 2
        transition pass: carried -> done chance 0.8
        transition rework: carried -> raw chance 0.2
        order o: raw -> done"""
    risk = replicate(parse(text + engine), 4000)
    assert risk.stuck == 0
    assert holds(risk.metrics["makespan"], 3 + 0.25 * 5)


def test_a_lost_order_is_late_and_has_no_lead_time():
    text = rework(orders="part scrap\norder o: raw -> done due 9").replace("checked -> raw", "checked -> scrap")
    risk = replicate(parse(text), 2000)
    assert risk.metrics["lead_time"].p5 == 5
    assert risk.metrics["late_orders"] == risk.metrics["lost_orders"]
    assert "without a way to its goal" in risk.notes[0]


def test_a_run_does_not_foresee_that_an_optional_order_will_fail():
    risk = replicate(parse(rework(orders="order o: raw -> done deadline 6 optional 100\nminimize cost")), 2000)
    assert holds(risk.metrics["makespan"], 5 / 0.8 + 2 * 0.25)
    assert risk.broken == pytest.approx(0.2, abs=0.03)


def test_of_two_even_chances_a_plan_takes_the_way_on():
    assert solve(parse(rework("0.5")), evaluations=50).objective == 5


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (rework() + "\ntransition skip: checked -> done takes 9", "'skip' takes the same parts as a random choice"),
        (rework(orders="order o: raw -> done quantity 9").replace("takes 5", "takes 1 each"), "add 'takes 0 each'"),
        (
            rework() + "\nchangeover lathe: * -> * takes 1 uses fitter\nfail fitter after 9 repair 1",
            "only fails during",
        ),
    ],
)
def test_what_a_replication_does_not_draw_is_named(text, words):
    assert any(words in note for note in replicate(parse(text), 20).notes)


def test_a_sweep_names_the_point_that_has_no_plan():
    swept = petriplan.sweep(MODELS / "rework_loop.petri", "passing", ["0.8", "0.3"], "threshold", evaluations=20)
    assert [point for point, _ in (*swept.points, *swept.refused)] == [Fraction("0.8"), Fraction("0.3")]
    assert len(swept.refused) == 1


def test_events_take_indexed_names():
    net = petriplan.read(MODELS / "rework_loop.petri")
    revision = petriplan.replan(net, simulate(net).plan, "cancel job[20]", now=1, evaluations=20)
    assert len(revision.result.net.orders) == 19
