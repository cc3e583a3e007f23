"""The simulator keeps every rule under every policy, and a change gives what timing from nothing gives."""

import numpy as np
import pytest

from petriplan import parse, replan, replicate, solve, verify
from petriplan.compile.instance import Instance
from petriplan.search.elite import Elite, Turn
from petriplan.search.ruin_recreate.search import Walker
from petriplan.search.ruin_recreate.state import BLIND
from petriplan.search.state import SearchState
from petriplan.search.stop import Budget
from petriplan.simulate.activity_lists import list_by, list_of
from petriplan.simulate.simulator import Simulator
from petriplan.simulate.solution import rank_of, to_plan
from tests.random_factories import random_factory

SEEDS = [seed for seed in range(90) if (net := random_factory(seed, 4)) and Instance(net).has_graph]


def check(graph, solution):
    """Return whether a solution is a plan, once the verifier has agreed with its measures."""
    if solution.is_valid:
        verdict = verify(graph.grid.net, to_plan(graph, solution))
        assert verdict.errors == ()
        points = zip(rank_of(graph, solution)[3:], graph.grid.scoring.units, strict=True)
        assert verdict.objectives == tuple(value * unit for value, unit in points)
    return solution.is_valid


def from_nothing(simulator):
    """Time the simulator's schedule anew, with the same turns, machines and waits."""
    graph, states = simulator.graph, simulator.schedule.tasks[:-1]
    solution = simulator.read()
    activities = list_of(graph, solution)._replace(times=states["turn"].copy())
    activities.sequence[:] = solution.sequence[solution.modes[solution.sequence] >= 0]
    activities.batches[:], activities.not_before[:] = states["leader"], states["not_before"]
    activities.put_off[:] = states["put_off"]
    return Simulator(graph, foresees=False).follow(activities)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_plan_of_a_blind_walk_verifies_and_has_the_times_from_nothing(seed):
    instance, dice = Instance(random_factory(seed, 4)), np.random.default_rng(seed)
    graph, state = instance.graph, SearchState(instance, Budget(evaluations=10**6), seed, 1)
    walker = Walker(Elite(state, graph), 0)
    check(graph, walker.simulator.dispatch(dice.random(graph.size), graph.arrays.tasks["release"]))
    walker.begin_at(list_by(graph, 20 * dice.random(graph.size)))
    walker.control["acceptance"] = BLIND
    for _ in range(40):
        walker.advance(Turn(state, 0, 1.0), 5)
        solution = walker.simulator.read().clone()
        assert solution.measures[-3:].tolist() == walker.walk.measures[-3:].tolist()
        if check(graph, solution):
            assert from_nothing(walker.simulator).starts.tolist() == solution.starts.tolist()


@pytest.mark.parametrize("seed", SEEDS)
def test_removing_and_inserting_an_order_gives_what_timing_from_nothing_gives(seed):
    graph = Instance(random_factory(seed, 4)).graph
    simulator, owners = Simulator(graph), graph.arrays.tasks["order"]
    simulator.dispatch(owners.astype(float), graph.arrays.tasks["release"])
    for order in range(len(graph.arrays.orders)):
        tasks = np.flatnonzero((owners == order) & (simulator.solution.modes >= 0))
        assert (simulator.remove(tasks).modes[owners == order] == -1).all()
        solution = simulator.insert(tasks, np.zeros(graph.size, np.int64), haste=1).clone()
        assert (solution.modes[tasks] >= 0).all()
        if check(graph, solution):
            assert from_nothing(simulator).starts.tolist() == solution.starts.tolist()


@pytest.mark.parametrize("seed", SEEDS)
def test_a_replication_without_variation_equals_its_plan(seed):
    result = solve(net := random_factory(seed, 4), "ruin_and_recreate", evaluations=1500)
    if result.plan:
        risk = replicate(net, 2, plan=result.plan)
        assert (risk.metrics["makespan"].mean, risk.broken, risk.stuck) == (result.metrics["makespan"], 0, 0)
        assert risk.metrics["tardiness"].mean == pytest.approx(result.metrics["tardiness"])


@pytest.mark.parametrize("seed", SEEDS)
def test_a_revision_with_no_event_moves_nothing(seed, monkeypatch):
    monkeypatch.setattr("petriplan.operate.replan.FEW_FIRINGS", 0)
    result = solve(net := random_factory(seed, 4), "ruin_and_recreate", evaluations=1500)
    if result.plan:
        assert replan(net, result.plan, now=0, evaluations=500).moves == ()


ROUTES = """resource lathe, mill, centre
    part raw, turned, done
    transition turn: raw -> turned takes 2 uses lathe
    transition cut: turned -> done takes 2 uses mill
    transition both: raw -> done takes 3 uses centre
    """


def test_the_graph_holds_every_route_and_the_dispatcher_chooses_by_load():
    net = parse(ROUTES + "\n".join(f"order o{number}: raw -> done" for number in range(50)))
    graph = Instance(net).graph
    assert (len(graph.arrays.routes), graph.orders_with_other_routes) == (100, 0)
    # On the shortest route alone it is 150. The work of 20 and 30 orders ends at 60 and 62.
    assert solve(net, "ruin_and_recreate", evaluations=20_000).objective == 62


def test_a_pin_off_the_shortest_route_chooses_its_route():
    result = solve(parse(ROUTES + "order a: raw -> done\npin cut for a at 5"), "threshold", evaluations=100)
    assert [(firing.transition, firing.start) for firing in result.plan] == [("turn", 0), ("cut", 5)]


def test_each_token_of_an_order_chooses_its_own_route():
    net = parse(ROUTES + "order a: 2 raw -> 2 done")
    assert solve(net, "ruin_and_recreate", evaluations=500).objective == 4


def test_nested_choices_and_assemblies_are_routes_too():
    net = parse("""resource m
        down m from 0 to 50
        part a, b, x, y, z, done
        transition make_x: a -> x takes 1 uses m
        transition buy_x: a -> x takes 4
        transition make_y: b -> y takes 1 uses m
        transition rough: b -> z takes 3
        transition fine: z -> y takes 3
        transition join: x + y -> done takes 1
        transition cast: a + b -> done takes 2 uses m
        order o: a + b -> done""")
    result = solve(net, "ruin_and_recreate", evaluations=500)
    assert sorted(firing.transition for firing in result.plan) == ["buy_x", "fine", "join", "rough"]


def test_without_a_plan_the_notes_name_the_orders_and_the_limits():
    orders = "\n".join(f"order o{number}: raw -> done deadline 6" for number in range(3))
    net = parse(f"""resource glue, press
        part raw, glued, done
        transition spread: raw -> glued takes 1 uses glue
        transition join: glued -> done takes 2 uses press
        lag end spread -> start join max 1
        {orders}""")
    result = solve(net, "threshold", evaluations=500)
    assert result.status == "unknown"
    assert len(result.notes) == 1
    assert result.notes[0].endswith("is complete at 7, after its deadline 6")
