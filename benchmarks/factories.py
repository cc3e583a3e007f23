"""Generated factories in which every order can be on time, planned by the `petriplan` command.

    python -m benchmarks.factories [--orders 100,500,2000] [--seeds N] [--time-limit S] [--families N] [--centres N]
        [--rules all | RULE ...]

A factory has assemblies, parallel machines, two shifts, changeovers, operators and deliveries of material. It is first
run under a dispatch rule with random priorities. Each order is then due at the end of the day on which that run
completes it, and its material comes on the day before that run needs it. Further limits are fitted round that run, so
they bind and the least tardiness is still 0.
"""

import argparse
import random
from collections.abc import Collection
from dataclasses import replace
from fractions import Fraction
from itertools import permutations
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

import petriplan
from benchmarks.command import solve_file
from benchmarks.factory_rules import DAY, EQUIPMENT, LIMITS, RULES
from petriplan.net.elements import Supply
from petriplan.plan.model import Plan

MATERIALS = 15


def factory(
    orders: int, seed: int = 0, families: int = 6, centres: int = 10, rules: Collection[str] = ()
) -> petriplan.Net:
    dice = random.Random(f"{orders} {seed}")
    plant = petriplan.Builder(f"factory_{orders}", "min", start="2027-01-04")
    counts = [max(1, round(orders**0.6 / 12 * dice.uniform(0.7, 1.3))) for _ in range(centres)]
    plant.shift(plant.resource("operator", max(1, sum(counts[:2]) - 1)), "Mon-Fri", "6:00-22:00")
    for centre, count in enumerate(counts):
        plant.shift(plant.resource(f"centre{centre}", count), "Mon-Fri", "6:00-22:00")
        for old, new in permutations(range(families), 2) if centre % 2 else ():
            plant.changeover(f"centre{centre}", f"colour{old}", f"colour{new}", dice.randint(10, 80))
    for material in range(MATERIALS):
        plant.stock(f"material{material}", orders)

    def route(name: str, inputs: list[str], length: int) -> str:
        for step, centre in enumerate(dice.choices(range(centres), counts, k=length)):
            result, uses = plant.part(f"{name}_{step}"), [f"centre{centre}", *["operator"] * (centre < 2)]
            plant.transition(result, inputs, result, takes=dice.randint(15, 150), uses=uses, pauses=True)
            inputs = [result]
        return inputs[0]

    for number in range(orders):
        blanks = [plant.part(f"blank{number}_{side}") for side in range(dice.choice([1, 1, 2]))]
        ends = [
            route(f"part{number}_{side}", [blank, f"material{dice.randrange(MATERIALS)}"], dice.randint(3, 5))
            for side, blank in enumerate(blanks)
        ]
        goal, family = route(f"product{number}", ends, dice.randint(3, 6)), f"colour{dice.randrange(families)}"
        plant.order(f"order{number}", start=blanks, goal=goal, due=dice.randrange(10**6), family=family)
    plant.minimize("tardiness")
    net = plant.build()
    for name in filter(rules.__contains__, EQUIPMENT):
        net = EQUIPMENT[name](net)
    plan = petriplan.simulate(net, "edd").plan or ()
    net = _with_dates(net, plan, dice)
    for name in filter(rules.__contains__, LIMITS):
        net = LIMITS[name](net, plan)
    return net


def _with_dates(net: petriplan.Net, plan: Plan, dice: random.Random) -> petriplan.Net:
    """Fit the due dates and the deliveries to a run of the net."""
    done = petriplan.verify(net, plan).completions
    supplies = [
        Supply(name, Fraction(max(0, firing.start // DAY - 1) * DAY))
        for firing in plan
        for name in net.transition[firing.transition].requirements
        if net.place[name].kind == "stock"
    ]
    orders = [
        replace(order, due=Fraction(-(-done[order.name] // DAY) * DAY), weight=Fraction(dice.choice([1, 1, 3])))
        for order in net.orders
    ]
    places = [replace(place, tokens=0) if place.kind == "stock" else place for place in net.places]
    return replace(net, places=tuple(places), supplies=tuple(supplies), orders=tuple(orders))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", default="100,500,2000")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--families", type=int, default=6)
    parser.add_argument("--centres", type=int, default=10)
    parser.add_argument("--rules", nargs="*", choices=[*RULES, "all"], default=(), help="Further rules to add.")
    given = parser.parse_args()
    rules = RULES if "all" in given.rules else given.rules
    print(
        "| Orders | Operations | Late orders, mean | Most | Whole command (s), mean | Longest |\n" + "| --- " * 6 + "|"
    )
    for size in map(int, given.orders.split(",")):
        operations, late, waits = [], [], []
        for seed in range(given.seeds):
            with TemporaryDirectory() as folder:
                petriplan.write(
                    factory(size, seed, given.families, given.centres, rules), path := Path(folder, "f.petri")
                )
                result, seconds = solve_file(path, given.time_limit, seed)
            operations.append(len(result["firings"]))
            late.append(result["metrics"]["late_orders"])
            waits.append(seconds)
        print(
            f"| {size:,} | {fmean(operations):,.0f} | {fmean(late):.1f} | {max(late):.0f} |",
            f"{fmean(waits):.1f} | {max(waits):.1f} |",
            flush=True,
        )
