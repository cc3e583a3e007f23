"""The routing of an order: the tasks of its shortest route, and which of them hands a token to which.

Transitions that take and give the same parts are the modes of one task. A route is found in three passes, each
linear in its length: the least work to make each part, the firings that the goal needs, and the flow of tokens.
"""

from collections.abc import Iterable, Sequence
from heapq import heappop, heappush
from typing import NamedTuple

from petriplan.compile.grid import Grid, whole
from petriplan.compile.objective import COST
from petriplan.net import limits
from petriplan.net.batches import fits
from petriplan.net.elements import Bag, Order, Transition
from petriplan.net.errors import UnsupportedError

Items = tuple[tuple[str, int], ...]
GIVEN = -1
"""In place of a task: the token is there without one."""

Lot = tuple[int, int, int]
"""Tokens that came together: their maker or GIVEN, the tick at which given ones come, and their count."""


class Routing(NamedTuple):
    tasks: list[list[Transition]]
    """The transitions that can do each task. A task comes after those that it waits for."""
    handovers: list[tuple[int, int, str]]
    """The task that makes a token, the task that takes it, and its place."""
    given: list[tuple[int, int, str]]
    """For given tokens, the tick at which they come, the task that takes them, and their place."""
    left: dict[str, int]
    """The tokens that the order has at its end."""
    is_certain: bool
    """Whether every plan has these tasks and these handovers."""


class _Operation(NamedTuple):
    """The transitions that have the same arcs to parts. A `needs` arc counts as taking and giving back."""

    takes: Items
    gives: Items
    transitions: list[Transition]


def routing(grid: Grid, order: Order, lots: dict[str, list[Lot]]) -> Routing:
    """Find the shortest route from the given lots to the order's goal. Raises if these passes find none."""
    operations = _operations(grid, order, lots) if order.goal else []
    makers, ranked = _makers(grid, operations, lots)
    wanted, counts = dict(order.goal), []
    for name, there in lots.items():
        wanted[name] = wanted.get(name, 0) - sum(count for _, _, count in there)
    is_certain = all(len(there) == 1 for there in lots.values())
    for operation in reversed(ranked):
        firings = 0
        for name, count in operation.gives:
            if (missing := wanted.get(name, 0)) > 0 and name in makers and makers[name][0] is operation:
                firings = max(firings, -(-missing // count))
        counts.append(firings)
        if firings:
            for name, count in operation.takes:
                wanted[name] = wanted.get(name, 0) + firings * count
                is_certain = is_certain and all(name != given for given, _ in operation.gives)
            for name, count in operation.gives:
                wanted[name] = wanted.get(name, 0) - firings * count
                is_certain = is_certain and firings == 1 and name not in lots and len(makers.get(name, ())) == 1
    limits.check(sum(counts), limits.FIRINGS, f"net {grid.net.name!r}", "firings", "Let one token stand for a batch")
    return _played(order, zip(ranked, reversed(counts), strict=True), lots, is_certain)


def _operations(grid: Grid, order: Order, marked: Iterable[str]) -> list[_Operation]:
    net, parts = grid.net, grid.net._parts
    found: dict[tuple[Items, Items], list[Transition]] = {}
    for position in net._reach.explore(marked)[0]:
        transition = net.transitions[position]
        if transition.each is not None and not fits(net, transition := net._step(transition.name, order.name)):
            continue
        takes, gives = transition.requirements, transition.results
        if transition.needs:
            takes, gives = _added(takes, transition.needs), _added(gives, transition.needs)
        key = tuple([a for a in takes.items() if a[0] in parts]), tuple([a for a in gives.items() if a[0] in parts])
        if key[1]:
            found.setdefault(key, []).append(transition)
    return [_Operation(*key, transitions) for key, transitions in found.items()]


def _added(bag: Bag, more: Bag) -> Bag:
    return {name: bag.get(name, 0) + more.get(name, 0) for name in {**bag, **more}}


def _makers(
    grid: Grid, operations: Sequence[_Operation], marked: Iterable[str]
) -> tuple[dict[str, list[_Operation]], list[_Operation]]:
    """Run Dijkstra's algorithm on the AND/OR graph of parts and operations.

    Return the makers of each part, the cheapest first, and the operations in an order in which they can fire.
    """
    reached, by_cost = set(marked), grid.scoring.weights[0][COST]
    is_chain = len(reached) == 1 and all(len(takes) == len(gives) == 1 for takes, gives, _ in operations)
    users: dict[str, list[int]] = {}
    missing, work, queue = [0] * len(operations), [0] * len(operations), list[tuple[int, int]]()
    has_choices = not is_chain or len({gives[0][0] for _, gives, _ in operations}) < len(operations)
    for index, (takes, _, transitions) in enumerate(operations):
        if has_choices:
            work[index] = min(whole(t.cost, grid.cost_unit) if by_cost else grid.ticks(t.duration) for t in transitions)
        for name, _ in takes:
            if name not in reached:
                missing[index] += 1
                users.setdefault(name, []).append(index)
        if not missing[index]:
            heappush(queue, (work[index], index))
    makers: dict[str, list[_Operation]] = {}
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


def _played(
    order: Order, firings: Iterable[tuple[_Operation, int]], given: dict[str, list[Lot]], is_certain: bool
) -> Routing:
    """Fire the operations in turn. Each takes the oldest tokens."""
    route = Routing([], [], [], {}, is_certain)
    lots, taken = {name: list(there) for name, there in given.items()}, dict[str, int]()
    for operation, times in firings:
        for task in range(len(route.tasks), len(route.tasks) + times):
            route.tasks.append(operation.transitions)
            for name, count in operation.takes:
                there, at = lots.get(name, []), taken.get(name, 0)
                while count > 0:
                    if at == len(there):
                        raise UnsupportedError(f"the routes of order {order.name!r} compete for its tokens")
                    maker, time, size = there[at]
                    if maker == GIVEN:
                        route.given.append((time, task, name))
                    else:
                        route.handovers.append((maker, task, name))
                    if size > count:
                        there[at] = maker, time, size - count
                    at, count = at + (size <= count), count - size
                taken[name] = at
            for name, count in operation.gives:
                lots.setdefault(name, []).append((task, 0, count))
    for name, there in lots.items():
        if (at := taken.get(name, 0)) < len(there):
            route.left[name] = sum(count for _, _, count in there[at:])
    if any(route.left.get(name, 0) < count for name, count in order.goal.items()):
        raise UnsupportedError(f"the routes of order {order.name!r} compete for its tokens")
    return route
