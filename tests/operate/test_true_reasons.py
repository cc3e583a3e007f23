"""A wait's cause was lacking while it lasted, and the waits and the work add up to the lead time."""

import random
from itertools import pairwise

import pytest

from petriplan import explain, parse, solve, verify


def shop(dice):
    lines = ["start 2027-03-01", "resource m0, m1 = 2, m2", "stock x", "shift m0, m1: Mon-Fri 8:00-16:00"]
    lines += [f"down m2 from {(begin := dice.randint(0, 60))} to {begin + 30}"]
    lines += [f"supply x at {dice.randint(0, 120)}" for _ in range(6)]
    for order in range(6):
        lines += [f"part p{order}_{step}" for step in range(4)]
        for step in range(3):
            inputs, time = f"p{order}_{step}" + " + x" * (step == order % 3), dice.randint(1, 7)
            how = f"takes {time} uses m{dice.randrange(3)}" + " pauses" * (dice.random() < 0.6)
            lines.append(f"transition t{order}_{step}: {inputs} -> p{order}_{step + 1} {how}")
        lines.append(f"order o{order}: p{order}_0 -> p{order}_3 release {dice.randint(0, 30)} due 60")
    return parse("\n".join([*lines, "minimize tardiness"]))


def is_lacking(net, plan, wait, time):
    name, users = wait.subject, [f for f in plan if wait.subject in net.transition[f.transition].requirements]
    step = net.transition[wait.transition]
    is_closed = name in ("m0", "m1") and not (time // 24 % 7 < 5 and 8 <= time % 24 < 16)
    closes_too_soon = not step.pauses and time % 24 + step.duration > 16
    if wait.cause == "stock":
        return sum(supply.time <= time for supply in net.supplies) <= sum(f.start <= time for f in users)
    if wait.cause == "resource":
        return is_closed or closes_too_soon or sum(f.start <= time < f.end for f in users) >= net.place[name].tokens
    if wait.cause == "down":
        return any(down.resource == name and down.begin <= time < down.end for down in net.downtimes)
    if wait.cause == "closed":
        return is_closed or closes_too_soon or (name == "m2" and not step.pauses)
    return wait.cause == "plan"


@pytest.mark.parametrize("seed", range(25))
def test_reasons_are_true_and_complete(seed):
    net = shop(random.Random(seed))
    plan = solve(net, "ruin_and_recreate", evaluations=100).plan
    done = verify(net, plan).completions
    for name, waits in explain(net, plan).waits.items():
        work = sum(net.transition[firing.transition].duration for firing in plan if firing.order == name)
        assert work + sum(wait.length for wait in waits) == done[name] - net.order[name].release
        for wait in waits:
            assert all(is_lacking(net, plan, wait, time) for time in range(int(wait.begin), int(wait.end))), wait
        touching = [(a, b) for a, b in pairwise(waits) if a.end == b.begin and a.transition == b.transition]
        assert not [(a, b) for a, b in touching if (a.cause, a.subject) == (b.cause, b.subject)]
