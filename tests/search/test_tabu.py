import re

import numpy as np
import pytest

from petriplan import parse, solve, to_text
from petriplan.search.elite import Turn
from petriplan.search.tabu.relinking import TabuSearch
from petriplan.simulate.activity_lists import list_by
from petriplan.simulate.simulator import Simulator
from tests.busy_shops import job_shop
from tests.random_shops import is_searched_by, started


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


def test_centring_improves_the_first_order_of_a_shop_of_long_jobs():
    elite = started(job_shop(30, 30), evaluations=200)
    search, turn = TabuSearch(elite, 0), Turn(elite.search_state, 0, 1.0)
    first, modes = search._middles.copy(), elite.graph.arrays.tasks["modes"]
    times = np.argsort(search._centre(modes, turn))
    makespans = [Simulator(elite.graph).follow(list_by(elite.graph, keys)).ends.max() for keys in (first, times)]
    assert makespans[1] < 0.9 * makespans[0]
