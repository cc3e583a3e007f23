import random
import re
from itertools import pairwise

import pytest

from petriplan import parse, simulate, solve, to_text
from tests.busy_shops import job_shop
from tests.random_shops import is_searched_by


@pytest.mark.parametrize(
    "rule",
    [
        "down m0 from 5000 to 5001",
        "changeover m1: red -> blue takes 9",
        "minimize makespan, lead_time",
        "rate m0 costs 1",
        "part checked\ntransition check: -> checked uses m0\norder check: checked\npin check for check at 0",
    ],
)
def test_a_rule_that_never_binds_costs_a_job_shop_little(rule):
    plain, ruled = (solve(job_shop(15, 10, rules), evaluations=60_000) for rules in ("", rule))
    assert ruled.objective <= 1.02 * plain.objective


def test_the_greatest_lateness_is_searched_like_a_makespan():
    text = re.sub(r"(?m)^order .*", r"\g<0> due 0", to_text(job_shop(10, 10))).replace("makespan", "max_lateness")
    assert is_searched_by(net := parse(text), "tabu")
    assert solve(net, evaluations=30_000).objective <= 1.02 * solve(job_shop(10, 10), evaluations=30_000).objective


def shop_of_long_jobs(machines, length):
    """Cut each machine's time into operations, and chain those that just follow each other into jobs."""
    dice, lines, operations, jobs = random.Random(0), [], [], []
    for machine in range(machines):
        lines.append(f"resource m{machine}")
        cuts = [0, *sorted(dice.sample(range(1, length), 59)), length]
        operations += [(start, end, machine) for start, end in pairwise(cuts)]
    for start, end, machine in sorted(operations):
        job = max(
            (job for job in jobs if job[-1][1] <= start and job[-1][2] != machine),
            key=lambda job: job[-1][1],
            default=None,
        )
        if job is None:
            jobs.append(job := [])
        job.append((start, end, machine))
    for number, job in enumerate(jobs):
        lines.append("part " + ", ".join(f"p{number}_{step}" for step in range(len(job) + 1)))
        lines.append(f"order o{number}: p{number}_0 -> p{number}_{len(job)}")
        for step, (start, end, machine) in enumerate(job):
            arcs = f"p{number}_{step} -> p{number}_{step + 1}"
            lines.append(f"transition t{number}_{step}: {arcs} takes {end - start} uses m{machine}")
    return parse("\n".join(lines))


def test_projections_bring_a_large_shop_of_long_jobs_near_its_bound():
    net = shop_of_long_jobs(50, 60_000)
    assert simulate(net, "slack").objective > 1.4 * 60_000
    assert solve(net, "tabu", evaluations=1000).objective < 1.05 * 60_000
