"""An order's operations: the transitions that take and give the same parts, and the shortest way through them."""

from collections.abc import Iterable, Sequence
from heapq import heappop, heappush
from typing import NamedTuple

from petriplan.compile.grid import Grid, whole
from petriplan.compile.objective import COST
from petriplan.net.elements import Bag, Order, Transition

Items = tuple[tuple[str, int], ...]


class Operation(NamedTuple):
    """The transitions that have the same arcs to parts. A `needs` arc counts as taking and giving back."""

    takes: Items
    gives: Items
    transitions: list[Transition]


def operations_of(grid: Grid, order: Order, marked: Iterable[str]) -> list[Operation]:
    """Return the operations that an order can reach from the marked parts."""
    net = grid.net
    found: dict[tuple[Items, Items], list[Transition]] = {}
    for position in grid.reach.explore(marked)[0]:
        transition = net.transitions[position]
        if transition.each is not None and not net.fits_a_batch(
            transition := net.transition_for(transition.name, order.name)
        ):
            continue
        key = part_arcs(grid, transition)
        if key[1]:
            found.setdefault(key, []).append(transition)
    return [Operation(*key, transitions) for key, transitions in found.items()]


def part_arcs(grid: Grid, transition: Transition) -> tuple[Items, Items]:
    takes, gives, parts = transition.requirements, transition.results, grid.net.parts
    if transition.needs:
        takes, gives = _added(takes, transition.needs), _added(gives, transition.needs)
    return tuple([a for a in takes.items() if a[0] in parts]), tuple([a for a in gives.items() if a[0] in parts])


def _added(bag: Bag, more: Bag) -> Bag:
    return {name: bag.get(name, 0) + more.get(name, 0) for name in {**bag, **more}}


def work_of(grid: Grid, operation: Operation) -> int:
    """Return an operation's least cost, if the objective begins with cost, and else its least duration."""
    if grid.scoring.weights[0][COST]:
        return min(whole(transition.cost, grid.cost_unit) for transition in operation.transitions)
    return min(grid.ticks(transition.duration) for transition in operation.transitions)


def rank_makers(
    grid: Grid, operations: Sequence[Operation], marked: Iterable[str]
) -> tuple[dict[str, list[Operation]], list[Operation]]:
    """Run Dijkstra's algorithm on the AND/OR graph of parts and operations.

    Return the makers of each part, the cheapest first, and the operations in an order in which they can fire.
    """
    reached = set(marked)
    is_chain = len(reached) == 1 and all(len(takes) == len(gives) == 1 for takes, gives, _ in operations)
    users: dict[str, list[int]] = {}
    missing, work, queue = [0] * len(operations), [0] * len(operations), list[tuple[int, int]]()
    has_choices = not is_chain or len({gives[0][0] for _, gives, _ in operations}) < len(operations)
    for index, operation in enumerate(operations):
        if has_choices:
            work[index] = work_of(grid, operation)
        for name, _ in operation.takes:
            if name not in reached:
                missing[index] += 1
                users.setdefault(name, []).append(index)
        if not missing[index]:
            heappush(queue, (work[index], index))
    makers: dict[str, list[Operation]] = {}
    ranked = []
    while queue:
        least, index = heappop(queue)
        ranked.append(operation := operations[index])
        for name, count in operation.gives:
            if (name, count) not in operation.takes:
                makers.setdefault(name, []).append(operation)
            for user in users.pop(name, ()):
                work[user] += least
                missing[user] -= 1
                if not missing[user]:
                    heappush(queue, (work[user], user))
    return makers, ranked
