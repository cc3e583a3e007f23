"""The bound on the task graph allows for calendars and rates, and no plan beats it."""

import pytest

from petriplan import parse, solve
from petriplan.compile.instance import Instance
from petriplan.simulate.bounds import lower_bound
from petriplan.simulate.paths import longest_paths
from tests.random_factories import random_factory


def bound_of(net):
    graph = Instance(net).graph
    score = lower_bound(graph, longest_paths(graph.arrays))
    return score and score[0] * graph.grid.scoring.units[0]


def test_work_fills_the_cheapest_open_hours_before_the_deadline():
    net = parse("""resource m
        rate m from 0 to 3 costs 5
        rate m from 3 to 6 costs 1
        down m from 4 to 5
        part raw, done
        transition cut: raw -> done takes 1 uses m
        for i in 1..3
          order o[i]: raw -> done deadline 6
        end
        minimize cost""")
    assert bound_of(net) == 1 + 1 + 5


def test_a_step_pays_its_share_of_a_batch():
    net = parse("""resource oven batch 4
        rate oven costs 2
        part raw, done
        transition bake: raw -> done takes 3 size 2 uses oven
        order a: raw -> done
        order b: raw -> done
        minimize cost""")
    assert bound_of(net) == 6


def test_an_order_is_late_if_no_open_period_fits_before_its_due_date():
    text = "resource m\ndown m from 1 to 5\npart a\ntransition t: -> a takes 2 uses m\norder o: a due 6"
    assert bound_of(parse(text + "\nminimize late_orders")) == 1


@pytest.mark.parametrize("seed", range(100, 140))
def test_no_plan_beats_the_bound(seed):
    net = random_factory(seed)
    if net is None or not (instance := Instance(net)).has_graph or not instance.graph.has_fixed_routes:
        pytest.skip("the bound is for task graphs with fixed routes")
    result, bound = solve(net, "threshold", evaluations=300), bound_of(net)
    assert result.plan is None or (bound is not None and bound <= result.objective + 1e-9)
