from itertools import permutations
from random import Random

import pytest

from petriplan import UnsupportedError, solve
from tests.busy_shops import job_shop, routed
from tests.random_shops import is_searched_by

IN_ORDER = "in_order m0, m1, m2, m3"


def makespan(jobs):
    """Of a permutation flow shop, by the textbook's recursion."""
    ends = [0] * len(jobs[0])
    for durations in jobs:
        for stage, duration in enumerate(durations):
            ends[stage] = max(ends[stage], ends[stage - 1] if stage else 0) + duration
    return ends[-1]


@pytest.mark.parametrize("seed", range(3))
def test_it_finds_the_best_of_all_permutations(seed):
    dice = Random(seed)
    jobs = [[dice.randint(1, 40) for _ in range(4)] for _ in range(7)]
    net = routed([list(enumerate(durations)) for durations in jobs], IN_ORDER)
    assert solve(net, "iterated_greedy", evaluations=5000).objective == min(map(makespan, permutations(jobs)))


def test_it_is_chosen_only_where_no_order_may_overtake():
    routes = [[(machine, 1 + (job * machine) % 7) for machine in range(4)] for job in range(12)]
    assert is_searched_by(routed(routes, IN_ORDER), "iterated_greedy")
    assert not is_searched_by(routed(routes), "iterated_greedy")


def test_it_refuses_a_job_shop():
    with pytest.raises(UnsupportedError, match="no flow shop"):
        solve(job_shop(4, 4), "iterated_greedy", evaluations=10)
