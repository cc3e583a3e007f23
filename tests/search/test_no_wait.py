from random import Random

import pytest

from petriplan import parse, solve

EXTRAS = {
    "makespan": [],
    "tardiness": ["minimize tardiness"],
    "changeovers": ["changeover m1: a -> b takes 7", "changeover m1: b -> a takes 3"],
    "downtime": ["down m0 from 10 to 16", "down m2 from 30 to 33", "changeover m2: * -> * takes 2"],
}


def line(seed, extra):
    random, lines = Random(seed), ["resource m0, m1, m2"]
    for j in range(6):
        lines += [f"part p{j}_0, p{j}_3", f"part p{j}_1 max_stay 0", f"part p{j}_2 min_stay 1 max_stay 1"]
        lines += [
            f"transition t{j}_{k}: p{j}_{k} -> p{j}_{k + 1} takes {random.randint(1, 9)} uses m{k}" for k in range(3)
        ]
        lines.append(f"order j{j}: p{j}_0 -> p{j}_3 due {random.randint(10, 40)} family {'ab'[j % 2]}")
    return parse("\n".join([*lines, *extra]))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("extra", EXTRAS.values(), ids=EXTRAS)
def test_the_tour_reaches_the_proven_optimum(seed, extra):
    proof = solve(net := line(seed, extra), "cp", time_limit=60)
    assert proof.status == "optimal"
    assert solve(net, "no_wait", evaluations=50_000).objective == proof.objective
