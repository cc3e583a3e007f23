"""The GRASP of section 4.2.4, and the local searches and the parallel lines around it."""

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import cache, partial
from itertools import permutations
from random import Random
from typing import Any, NamedTuple, TypeVar

import numpy as np

from petriplan.simulate.random_numbers import generator
from petriplan.templates.transfer.model import Design, Line, Station, inseparable
from petriplan.templates.transfer.split import archived_line, explore, new_splitter, split

T = TypeVar("T")
PATIENCE = 150
"""Rounds without a gain after which the search ends before its time."""
ROUND = 3_000_000


class System(NamedTuple):
    """Lines that work side by side."""

    cost: Fraction
    cycle_time: Fraction
    lines: tuple[Line, ...]


def undominated(items: Iterable[T], point: Callable[[T], tuple[Fraction, Fraction] | tuple[float, float]]) -> list[T]:
    front: list[T] = []
    for item in sorted(items, key=point):
        if not front or point(item)[1] < point(front[-1])[1]:
            front.append(item)
    return front


def combine(design: Design, lines: Iterable[Line]) -> list[System]:
    """Combine lines by equation 4.18: costs add up, and so do rates."""
    front = singles = undominated((System(design.cost(x), design.cycle_time(x), (x,)) for x in lines), lambda s: s[:2])
    for _ in range(design.max_lines - 1):
        # Most pairs lose, which floating-point numbers show soon enough.
        ones, others = (
            [(float(s.cost), float(s.cycle_time), s) for s in side if s.cycle_time] for side in (front, singles)
        )
        rough = [(c + d, t * u / (t + u), a, b) for c, t, a in ones for d, u, b in others]
        pairs = [(a, b) for *_, a, b in undominated(rough, lambda pair: pair[:2]) if a.cost + b.cost <= design.max_cost]
        both = [System(a.cost + b.cost, a[1] * b[1] / (a[1] + b[1]), a.lines + b.lines) for a, b in pairs]
        if front == (front := undominated(front + both, lambda system: system[:2])):
            break
    return front


def construct(design: Design, random: Random) -> list[list[int]]:
    """Fill stations with operations in a random order that respects the rules, leaning towards short setups."""
    groups = [sorted(group, key=lambda i: len(design.ancestors[i])) for group in inseparable(design)]
    waits = [set().union(*(design.ancestors[i] for i in group)) - set(group) for group in groups]
    left, greed = set(range(len(groups))), random.random()
    stations: list[list[int]] = [[]]
    done: set[int] = set()
    while left:
        ready = [g for g in sorted(left) if waits[g] <= done] or sorted(left)
        loads = {g: design.load(stations[-1] + groups[g]) for g in ready}
        fitting = [g for g in ready if loads[g] <= design.most_load and design.may_share(stations[-1] + groups[g])]
        if not fitting and stations[-1]:
            stations.append([])
            continue
        waste = {g: loads[g] - sum(design.times[i] for i in groups[g]) for g in fitting}
        chosen = (
            min(fitting, key=lambda g: (waste[g], random.random()))
            if fitting and random.random() < greed
            else random.choice(fitting or ready)
        )
        stations[-1] += groups[chosen]
        left.remove(chosen)
        done.update(groups[chosen])
    return stations


def reorder(design: Design, operations: Iterable[int]) -> tuple[int, ...]:
    """Move one operation of a station at a time while that saves setup time (section 4.2.2)."""
    best, improved = list(operations), True
    while improved:
        improved = False
        for source, target in permutations(range(len(best)), 2):
            mover, passed = best[source], best[min(source, target) : max(source, target) + 1]
            if not any(mover in design.ancestors[i] or i in design.ancestors[mover] for i in passed):
                trial = [i for i in best if i != mover]
                trial.insert(target, mover)
                if design.load(trial) < design.load(best):
                    best, improved = trial, True
    return tuple(best)


def equip(design: Design, stations: Iterable[tuple[int, ...]]) -> Iterator[Line]:
    """Start with one machine a station, and keep adding one to the slowest (section 4.2.2)."""
    line = [Station(operations, 1) for operations in stations]
    loads = [design.load(station.operations) for station in line]
    while True:
        yield tuple(line)
        slowest = max(range(len(line)), key=lambda i: loads[i] / line[i].machines)
        if line[slowest].machines == design.max_machines:
            return
        line[slowest] = line[slowest]._replace(machines=line[slowest].machines + 1)


def grasp(design: Design, random: Random, enough: Callable[[], bool], over: Callable[[], bool]) -> list[Line]:
    """Return single lines that no other beats.

    Between constructions, the sequences found so far are varied and split.

    The search ends when it is `enough`, and the polishing of its lines when time is `over`.
    """
    dice, first = generator(random.getrandbits(64)), construct(design, random)
    splitter = new_splitter(design, max(design.max_stations, len(first)))
    stations, machines = np.indices(splitter.best_cycles.shape)
    costs: Any = stations * float(design.station_cost) + machines * float(design.machine_cost)

    def front() -> list[tuple[int, int]]:
        cells = [(s, m) for s, m in np.argwhere(splitter.best_cycles < np.inf).tolist()]
        allowed = [cell for cell in cells if cell[0] <= design.max_stations]
        if cells and not allowed:
            allowed = [min(cells)]
        return undominated(allowed, lambda cell: (costs[cell], splitter.best_cycles[cell]))

    idle = 0
    while idle < PATIENCE:
        before = splitter.best_cycles.copy()
        split(splitter, [i for station in first for i in reorder(design, station)], dice)
        everything = np.argwhere(splitter.best_cycles < np.inf)
        for parents in (np.array(front()), np.ascontiguousarray(everything)) if len(everything) else ():
            explore(splitter, parents, 3 + ROUND // splitter.cycles.size // design.max_operations, dice)
        idle = 0 if (splitter.best_cycles < before).any() else idle + 1
        if enough():
            break
        first = construct(design, random)
    lines = [archived_line(splitter, *cell, dice) for cell in front()]
    polished = cache(partial(reorder, design))
    for line in list(lines):
        if not over() and (orders := [polished(s.operations) for s in line]) != [s.operations for s in line]:
            lines += equip(design, orders)
    return undominated(filter(design.allows, lines), lambda line: (design.cost(line), design.cycle_time(line)))
