"""Ten working days in a generated factory, with a revision each morning.

    python -m benchmarks.ten_days [--orders 500] [--seeds 3] [--rules all | RULE ...]

Each day a machine breaks down, an operator is absent, two rush orders come in, and a delivery is moved. In the end the
same net, with the same past, gets a fresh plan of ten seconds.
"""

import argparse
import random
from collections.abc import Iterator
from fractions import Fraction
from statistics import median
from time import perf_counter

import petriplan
from benchmarks.factories import factory
from benchmarks.factory_rules import DAY, RULES
from petriplan.operate.changes import without_promises
from petriplan.operate.moves import resequenced

HOUR = 60
WORKING_DAYS = (1, 2, 3, 4, 7, 8, 9, 10, 11, 14)
"""Counted from the factory's start, which is a Monday."""


def disturbances(net: petriplan.Net, now: int, dice: random.Random) -> Iterator[str]:
    """Yield one morning's events, in the language."""
    centre = dice.choice([place.name for place in net.places_of("resource") if place.name.startswith("centre")])
    yield f"down {centre} from {now - HOUR} to {now + dice.randint(2, 12) * HOUR} count 1"
    yield f"down operator from {now} to {now + 8 * HOUR} count 1"
    for number in range(2):
        like, due = dice.choice(net.orders), now + dice.randint(3, 7) * DAY
        route = f"{' + '.join(like.start)} -> {' + '.join(like.goal)}"
        yield f"order rush{now}_{number}: {route} due {due} weight 5 family {like.family}"
        # Each of its blanks needs material, which comes with the order.
        for step in (step for step in net.transitions if not like.start.keys().isdisjoint(step.requirements)):
            yield from (f"supply {name} at {now}" for name in step.requirements if net.place[name].kind == "stock")
    supply = dice.choice([own for own in net.supplies if now < own.time <= now + 5 * DAY])
    yield f"delay {supply.place} from {supply.time} to {supply.time + dice.randint(1, 3) * DAY}"


def run(net: petriplan.Net, seed: int) -> str:
    dice, result, times, shares = random.Random(seed), petriplan.solve(net, time_limit=10), [], []
    for day in WORKING_DAYS:
        now, net, plan = day * DAY + 8 * HOUR, result.net, result.plan or ()
        events, began = "\n".join(disturbances(net, now, dice)), perf_counter()
        result = petriplan.replan(net, plan, events, now=now).result
        times.append(perf_counter() - began)
        next_day = tuple(firing for firing in plan if now <= firing.start < now + Fraction(DAY))
        shares.append(resequenced(net, next_day, result.plan or ()) / len(next_day))
    fresh = petriplan.solve(without_promises(result.net), time_limit=10)
    late = [f"{own.metrics['late_orders']:.0f}" for own in (result, fresh)]
    tardiness = [f"{own.metrics['tardiness']:,.0f}" for own in (result, fresh)]
    return " | ".join([f"{max(times):.1f}", *late, *tardiness, f"{median(shares):.1%}", f"{max(shares):.1%}"])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=int, default=500)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--rules", nargs="*", choices=[*RULES, "all"], default=(), help="Further rules to add.")
    given = parser.parse_args()
    titles = (
        "Seed",
        "Longest (s)",
        "Late",
        "Late, fresh",
        "Tardiness",
        "Tardiness, fresh",
        "Changed",
        "At most",
    )
    print(f"| {' | '.join(titles)} |\n" + "| --- " * len(titles) + "|")
    for seed in range(given.seeds):
        rules = RULES if "all" in given.rules else given.rules
        print(f"| {seed} | {run(factory(given.orders, seed, rules=rules), seed)} |", flush=True)
