"""Generated factories in which every order can be on time, planned by the `petriplan` command.

    python -m benchmarks.factories [--orders 100,500,2000] [--seeds N] [--time-limit S] [--families N] [--centres N]
        [--rules RULE ...]

A factory has assemblies, parallel machines, two shifts, changeovers, operators and deliveries of material. It is first
run under a dispatch rule with random priorities. Each order is then due at the end of the day on which that run
completes it, and its material comes on the day before that run needs it. So the least tardiness is 0.
"""

import argparse
import random
from collections.abc import Collection
from dataclasses import replace
from fractions import Fraction
from itertools import permutations
from pathlib import Path
from tempfile import TemporaryDirectory

import petriplan
from benchmarks.command import solve_file
from petriplan.net.elements import Place, Supply
from petriplan.net.lags import Lag
from petriplan.net.pins import Pin

DAY = 1440
MATERIALS = 15


def factory(orders: int, seed: int = 0, families: int = 6, centres: int = 10) -> petriplan.Net:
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
    return _with_dates(plant.build(), dice)


def _with_dates(net: petriplan.Net, dice: random.Random) -> petriplan.Net:
    """Fit the due dates and the deliveries to a run of the net."""
    plan = petriplan.simulate(net, "edd").plan or ()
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


def with_oven(net: petriplan.Net) -> petriplan.Net:
    """Let the machines of one centre take three steps at once."""
    return replace(net, places=tuple(replace(p, batch=3) if p.name == "centre4" else p for p in net.places))


def with_setters(net: petriplan.Net) -> petriplan.Net:
    """Give the changeovers of one centre to half as many setters as it has machines."""
    setters = Place("setter", "resource", max(1, net.place["centre3"].tokens // 2))
    rules = [replace(rule, uses="setter") if rule.resource == "centre3" else rule for rule in net.changeovers]
    return replace(net, places=(*net.places, setters), changeovers=tuple(rules))


def with_holds(net: petriplan.Net) -> petriplan.Net:
    """Split each step on one centre into loading, running and unloading, over which it holds its machine."""
    held, places, steps = {"centre5": 1}, list(net.places), []
    for step in net.transitions:
        if "centre5" not in step.requirements:
            steps.append(step)
            continue
        loaded, ran = {f"{step.name} loaded": 1}, {f"{step.name} ran": 1}
        places += [Place(name, "part", 0) for name in loaded | ran]
        steps += [
            replace(step, results=loaded, duration=Fraction(2)),
            replace(
                step, name=f"run {step.name}", requirements=loaded, results=ran, duration=step.duration - 4, on=(*held,)
            ),
            replace(step, name=f"unload {step.name}", requirements=ran, duration=Fraction(2)),
        ]
    return replace(net, places=tuple(places), transitions=tuple(steps))


def with_lags(net: petriplan.Net) -> petriplan.Net:
    """Let every tenth step wait for half an hour to three days after the one before it."""
    makers = {name: step.name for step in net.transitions for name in step.results if net.place[name].kind == "part"}
    steps = (step for step in net.transitions[::10] if not step.name.startswith(("run", "unload")))
    pairs = ((makers[name], step.name) for step in steps for name in step.requirements if name in makers)
    lags = (Lag("end", first, "start", second, Fraction(30), Fraction(3 * DAY)) for first, second in pairs)
    return replace(net, lags=tuple(lags))


def with_waiting_limits(net: petriplan.Net) -> petriplan.Net:
    """Let every fifth part between two steps wait for a day at most, also over a weekend."""
    ends = {name for order in net.orders for name in (*order.start, *order.goal)}
    limited = set([place.name for place in net.places_of("part") if place.name not in ends][::5])
    places = (replace(p, max_stay=Fraction(DAY)) if p.name in limited else p for p in net.places)
    return replace(net, places=tuple(places))


def with_pins(net: petriplan.Net) -> petriplan.Net:
    """Pin the first step of ten orders to where a dispatch rule has it."""
    firsts = {firing.order: firing for firing in reversed(petriplan.simulate(net, "edd").plan or ())}
    return replace(net, pins=tuple(Pin(*firsts[order.name][:3]) for order in net.orders[:10]))


RULES = {
    "oven": with_oven,
    "setters": with_setters,
    "holds": with_holds,
    "pins": with_pins,
    "lags": with_lags,
    "waiting-limits": with_waiting_limits,
}


def with_rules(net: petriplan.Net, names: Collection[str]) -> petriplan.Net:
    """Add some of the rules. The due dates stay, so it may no longer be possible to meet them all."""
    for name in (name for name in RULES if name in names):
        net = RULES[name](net)
    return net


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", default="100,500,2000")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--families", type=int, default=6)
    parser.add_argument("--centres", type=int, default=10)
    parser.add_argument("--rules", nargs="*", choices=RULES, default=(), help="Further rules to add.")
    given = parser.parse_args()
    print("| Orders | Operations | Late orders | Tardiness (min) | Whole command (s) |\n" + "| --- " * 5 + "|")
    for size in map(int, given.orders.split(",")):
        for seed in range(given.seeds):
            with TemporaryDirectory() as folder:
                net = factory(size, seed, given.families, given.centres)
                petriplan.write(with_rules(net, given.rules), path := Path(folder, "f.petri"))
                result, seconds = solve_file(path, given.time_limit)
            figures = size, len(result["firings"]), result["metrics"]["late_orders"], result["objective"]
            print("|", *(f"{figure:,.0f} |" for figure in figures), f"{seconds:.1f} |", flush=True)
