from random import Random

import pytest

from petriplan import UnsupportedError, parse, solve


def blocking_shop(seed, jobs, machines, swaps=True, extra=(), terms=lambda job: ""):
    """A job shop without buffers. Without swaps, a part needs the next machine before it lets go of the last."""
    random, lines = Random(seed), [f"resource m{m}" for m in range(machines)]
    for j in range(jobs):
        place, held = f"raw{j}", ""
        lines += [f"part raw{j}, done{j}", f"order j{j}: raw{j} -> done{j} {terms(j)}"]
        for k, m in enumerate(random.sample(range(machines), machines)):
            lines.append(f"part in{j}_{k}, on{j}_{k}")
            if swaps and held:
                lines += [f"part off{j}_{k} max_stay 0", f"transition leave{j}_{k}: {place} -> off{j}_{k}{held}"]
                place, held = f"off{j}_{k}", ""
            lines.append(f"transition move{j}_{k}: {place} + m{m} -> in{j}_{k}{held}")
            lines.append(f"transition work{j}_{k}: in{j}_{k} -> on{j}_{k} takes {random.randint(1, 9)}")
            place, held = f"on{j}_{k}", f" + m{m}"
        lines.append(f"transition last{j}: {place} -> done{j}{held}")
    return parse("\n".join([*lines, *extra]))


@pytest.mark.parametrize("swaps", [True, False])
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("extra", [[], ["minimize tardiness"], ["down m0 from 4 to 9", "down m1 from 15 to 17"]])
def test_the_beam_reaches_the_proven_optimum(seed, swaps, extra):
    net = blocking_shop(seed, 3 + swaps, 3, swaps, extra, lambda job: f"due {12 + 3 * job}")
    proof = solve(net, "cp", time_limit=60)
    assert proof.status == "optimal"
    assert solve(net, "marking_beam", evaluations=5000).objective == proof.objective


def test_a_large_shop_that_can_deadlock_gets_a_plan_at_once():
    result = solve(blocking_shop(0, 40, 8, swaps=False), evaluations=1)
    assert len(result.plan) == 40 * 17
    assert result.bound >= 150


def test_two_parts_swap_their_machines():
    text = """resource a, b
        part x0, x1, x3, y0, y1, y3
        part x2 max_stay 0
        part y2 max_stay 0
        transition xa: x0 + a -> x1 takes 2
        transition xl: x1 -> x2 + a
        transition xb: x2 -> x3 takes 3 uses b
        transition yb: y0 + b -> y1 takes 1
        transition yl: y1 -> y2 + b
        transition ya: y2 -> y3 takes 3 uses a
        order x: x0 -> x3
        order y: y0 -> y3"""
    assert solve(parse(text), "marking_beam", evaluations=100).objective == 5


def test_a_net_without_holds_is_refused(milling):
    with pytest.raises(UnsupportedError, match="does not fit"):
        solve(milling, "marking_beam")
