"""The search in shops that are too large for chance alone."""

from itertools import pairwise, permutations

import numpy as np
import pytest

from petriplan import solve
from petriplan.exact.cp import no_hint as no_hint
from tests.busy_shops import job_shop, routed


def test_a_rule_that_never_binds_costs_a_job_shop_little():
    tuned = solve(job_shop(15, 15), "tabu", evaluations=20_000)
    general = solve(job_shop(15, 15, "down m0 from 5000 to 5001"), "threshold", evaluations=20_000)
    assert general.objective <= 1.07 * tuned.objective


@pytest.mark.parametrize("seed", range(3))
def test_a_mended_list_scores_what_its_plan_is_worth(seed):
    result = solve(job_shop(6, 6, stay="max_stay 3"), "threshold", evaluations=3000, seed=seed)
    assert len(result.history) > 1
    assert result.history[-1][1] == result.objective


def test_a_line_without_waiting_gets_the_best_sequence():
    """Each order starts as soon after the last as lets it pass every machine, so a sequence fixes the plan."""
    times = np.random.default_rng(0).integers(1, 30, (7, 5))
    ends = times.cumsum(axis=1)
    delays = (ends[:, None] - (ends - times)[None]).max(axis=2)
    best = min(sum(delays[pair] for pair in pairwise(row)) + ends[row[-1], -1] for row in permutations(range(7)))
    net = routed([list(enumerate(row)) for row in times], stay="max_stay 0")
    assert solve(net, "threshold", evaluations=2000).objective == best
