import numpy as np
import pytest

from benchmarks.factories import factory
from petriplan import solve, verify
from petriplan.search.annealing import cooling as windows
from petriplan.search.annealing.cooling import Cooling
from petriplan.search.elite import Elite
from petriplan.search.prices import new_prices
from petriplan.simulate.bounds import lower_bound
from petriplan.simulate.random_numbers import generator
from petriplan.simulate.solution import BROKEN, measure, rank_of, to_plan
from tests.random_shops import SEEDS, random_shop, started


@pytest.mark.parametrize("seed", SEEDS)
def test_incremental_values_equal_values_computed_from_nothing(seed):
    elite = started(net := random_shop(seed))
    graph, start = elite.graph, elite.best.solution
    if start.measures[BROKEN:].any():
        pytest.skip("no dispatch rule keeps this shop's waiting limits")
    cooling = Cooling(graph, generator(seed), new_prices(graph))
    cooling.adopt(start, elite.releases_in(start))
    for turn in range(6):
        cooling.advance(300, 1.0, reload=turn == 0)
        for solution in (cooling.annealer.best, cooling.state.current):
            kept, fresh = solution.measures.copy(), solution.clone()
            measure(graph.arrays, fresh)
            assert not fresh.measures[BROKEN]
            assert solution is cooling.state.current or (kept[:9] == fresh.measures[:9]).all()
            verdict = verify(net, to_plan(graph, fresh))
            assert verdict.valid == fresh.is_valid
            if verdict:
                units = graph.grid.scoring.units
                assert verdict.objectives == tuple(np.multiply(rank_of(graph, fresh)[3:], units))
                assert lower_bound(graph, elite.paths) <= rank_of(graph, fresh)[3:]
    if not graph.has_waiting_limits:
        timed = cooling.state.current.starts.copy()
        cooling.state.current.starts[:] = cooling.state.current.ends[:] = 0
        cooling.advance(0, 0, reload=True)
        assert (cooling.state.current.starts == timed).all()


@pytest.mark.parametrize("seed", range(12))
def test_annealing_in_windows_keeps_every_rule(seed, monkeypatch):
    monkeypatch.setattr(windows, "WHOLE", 10)
    monkeypatch.setattr(windows, "WINDOW", 10)
    offered, offer = [], Elite.add
    monkeypatch.setattr(Elite, "add", lambda *given: offered.append(offer(*given)) or offered[-1])
    net = random_shop(seed, orders=40, hard=False)
    first, result = (solve(net, "annealing", evaluations=evaluations) for evaluations in (25, 30_000))
    assert result.objectives <= first.objectives
    assert not any(rank[1] for rank in offered[50:])


def test_annealing_in_windows_improves_a_long_plan():
    net = factory(400).with_objective("lead_time")
    assert (
        solve(net, "annealing", evaluations=200_000).objective < solve(net, "squeaky_wheel", evaluations=19).objective
    )
