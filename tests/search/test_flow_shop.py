from itertools import permutations

import numpy as np

from petriplan import solve, verify
from petriplan.search.elite import Turn
from petriplan.search.flow_shop import FlowShopSearch
from petriplan.simulate.solution import to_plan
from tests.busy_shops import routed
from tests.random_shops import is_searched_by, started


def test_a_flow_shop_gets_its_best_permutation():
    times = np.random.default_rng(0).integers(1, 30, (7, 4))

    def makespan(row):
        ends = np.zeros(4, int)
        for job in row:
            for stage in range(4):
                ends[stage] = max(ends[stage], ends[stage - 1] * (stage > 0)) + times[job, stage]
        return ends[-1]

    assert is_searched_by(net := routed([list(enumerate(row)) for row in times]), "flow_shop")
    assert solve(net, "flow_shop", evaluations=5000).objective == min(map(makespan, permutations(range(7))))


def test_a_flow_shop_is_also_searched_from_its_end():
    times = np.random.default_rng(1).integers(1, 30, (8, 3))
    elite = started(net := routed([list(enumerate(row)) for row in times]), evaluations=5000)
    backwards = FlowShopSearch(elite, 0).directions[1]
    elite.first, elite.best = elite.best, None
    backwards.run(Turn(elite.search_state, 0, 1.0))
    verdict = verify(net, to_plan(elite.graph, elite.best.solution))
    assert verdict.objectives[0] == solve(net, "flow_shop", evaluations=5000).objective
