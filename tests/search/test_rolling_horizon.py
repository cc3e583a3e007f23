import pytest

from benchmarks.shops import cabinets
from petriplan import solve, verify
from petriplan.search.elite import Turn
from petriplan.search.rolling_horizon import RollingHorizon
from petriplan.simulate.solution import to_plan
from tests.random_shops import is_searched_by, random_shop, started


@pytest.mark.parametrize("seed", range(12))
def test_a_rolling_horizon_gives_a_valid_plan(seed):
    elite = started(net := random_shop(seed, orders=70, hard=False), evaluations=20_000)
    elite.best = None
    RollingHorizon(elite, 0).run(Turn(elite.search_state, 0, 0.9))
    assert verify(net, to_plan(elite.graph, elite.best.solution)).errors == ()


def test_many_orders_are_planned_from_the_front():
    assert is_searched_by(net := cabinets(200), "rolling_horizon")
    assert (
        solve(net, "rolling_horizon", evaluations=100_000).objective
        < solve(net, "squeaky_wheel", evaluations=200).objective
    )
