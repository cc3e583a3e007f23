"""A bound on what rates cost: the work may be cut into pieces, and fills the cheapest open ticks first."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from math import ceil

from petriplan.compile.calendars import FAR
from petriplan.compile.grid import Grid
from petriplan.compile.structures.task_graph import TaskGraph

Resources = frozenset[str]


def least_rate_cost(graph: TaskGraph) -> int:
    """Return a cost that the rates of every plan reach. All tasks of the graph must be part of every plan."""
    if not graph.grid.net.rates:
        return 0
    works: dict[Resources, Fraction] = defaultdict(Fraction)
    deadline = 0
    for task in graph.arrays.tasks:
        modes = [_occupation(graph, mode) for mode in range(task["modes"], task["modes_stop"])]
        if all(modes):
            works[frozenset().union(*modes)] += min(sum(mode.values()) for mode in modes)
            deadline = max(deadline, int(graph.arrays.orders["deadline"][task["order"]]))
    return ceil(sum(_filled(graph.grid, resources, work, deadline) for resources, work in _pooled(works).items()))


def _occupation(graph: TaskGraph, mode: int) -> dict[str, Fraction]:
    """Return the ticks for which a mode takes a token of each resource with a rate. In a batch, it has its share."""
    net, name = graph.grid.net, graph.transitions[mode]
    if name is None:
        return {}
    step, duration = net.transition[name], int(graph.arrays.modes["duration"][mode])
    occupation = {}
    for resource in step.requirements.keys() & net.tariffs.keys():
        room = net.place[resource].batch
        occupation[resource] = duration * (Fraction(step.size, room) if room else Fraction(step.requirements[resource]))
    return occupation


def _pooled(works: dict[Resources, Fraction]) -> dict[Resources, Fraction]:
    """Join the sets of resources that overlap, and add up their work."""
    pools: dict[Resources, Fraction] = {}
    for resources, work in works.items():
        overlapping = [pool for pool in pools if pool & resources]
        total = work + sum(pools.pop(pool) for pool in overlapping)
        pools[resources.union(*overlapping)] = total
    return pools


def _filled(grid: Grid, resources: Resources, work: Fraction, deadline: int) -> Fraction:
    cost = Fraction(0)
    for price, ticks in sorted(offer for resource in resources for offer in _offers(grid, resource, deadline)):
        taken = min(work, Fraction(ticks))
        cost, work = cost + price * taken, work - taken
        if not work:
            break
    return cost


def _offers(grid: Grid, resource: str, deadline: int) -> Iterator[tuple[int, int]]:
    """Yield each price of a resource, with the open ticks of all its tokens that it holds for."""
    net, calendar = grid.net, grid.calendars.calendar([resource])
    tariff = net.tariffs[resource]
    tokens = net.total_tokens(resource)
    times = [min(grid.ticks(time), deadline) for time in tariff.times]
    for begin, end, price in zip(times, [*times[1:], min(deadline, FAR - 1)], tariff.costs, strict=True):
        ticks = calendar.number(end) - calendar.number(begin) if calendar else end - begin
        if ticks > 0:
            yield grid.cost(price * grid.tick), tokens * ticks
