"""The routing of an order: the tasks of its routes, and which of them hands a token to which.

Transitions that take and give the same parts are the modes of one task. The shortest route is found in three passes,
each linear in its length: the least work to make each part, the firings that the goal needs, and the flow of tokens.
The other routes are then added as choices.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import product
from math import gcd
from typing import NamedTuple

from petriplan.compile.grid import Grid
from petriplan.compile.structures.alternatives import Choices, Route, choices_of
from petriplan.compile.structures.operations import Operation, operations_of, part_arcs, rank_makers, work_of
from petriplan.net import limits
from petriplan.net.elements import Bag, Order, Transition
from petriplan.net.errors import UnsupportedError

GIVEN = -1
"""In place of a task: the token is there without one."""
MOST_TASKS = 4000
"""The tokens of an order choose their routes one by one, unless that gives it more tasks than this."""

TokenGroup = tuple[int, int, int]
"""Tokens that came together: their maker or GIVEN, the tick at which given ones come, and their count."""
Tokens = dict[str, list[TokenGroup]]


class Routing(NamedTuple):
    tasks: list[list[Transition]]
    """The transitions that can do each task. A task comes after those that it waits for."""
    handovers: list[tuple[int, int, str]]
    """The task that makes a token, the task that takes it, and its place. It counts if the plan has both tasks."""
    given: list[tuple[int, int, str]]
    """For given tokens, the tick at which they come, the task that takes them, and their place."""
    left: dict[str, int]
    """The tokens that the order has at its end."""
    choices: list[list[range]]
    """The tasks of each route of each choice. A plan has one route of a choice, and by default the first."""
    has_fixed_route: bool
    """Whether every plan has these tasks and these handovers."""
    has_all_routes: bool


def routing(grid: Grid, order: Order, tokens: Tokens, pinned: Collection[str], planned: Collection[str]) -> Routing:
    """Find the routes from the given tokens to the order's goal. Raises if these passes find none.

    The routes have the `pinned` transitions where they can, and the default ones have most of the `planned`.
    """
    operations = operations_of(grid, order, tokens) if order.goal else []
    makers, ranked = rank_makers(grid, operations, tokens)
    start = {name: sum(count for _, _, count in groups) for name, groups in tokens.items()}
    counts, is_fixed = _firing_counts(makers, ranked, start, order.goal)
    limits.check(sum(counts), limits.FIRINGS, f"net {grid.net.name!r}", "firings", "Let one token stand for a batch")
    is_fixed = is_fixed and all(len(groups) == 1 for groups in tokens.values())
    shortest = _played(order, zip(ranked, counts, strict=True), tokens, is_fixed)
    if is_fixed or all(counts) or any(len(groups) > 1 for groups in tokens.values()):
        return shortest

    # Tokens that pass through the same operations one after the other each get routes of their own.
    copies = gcd(*start.values(), *order.goal.values(), *counts)
    if max(counts) != copies or (copies > 1 and (pinned or grid.net.lags)):
        return shortest
    choices = choices_of(
        ranked,
        [work_of(grid, operation) for operation in ranked],
        [index for index, count in enumerate(counts) if count],
        {name: count // copies for name, count in start.items()},
        {name: count // copies for name, count in order.goal.items()},
        {name for operation in ranked for name, _ in operation.takes + operation.gives if _must_be_left(grid, name)},
    )
    if choices is None or (copies > 1 and copies * _size(choices) > MOST_TASKS):
        return shortest
    result = Routing([], [], [], shortest.left, [], False, choices.has_all_routes)
    stages = [_preferred(ranked, routes, pinned, planned) for routes in choices.stages]
    for _ in range(copies):
        _add_stages(result, ranked, stages, tokens)
    return result


def given_routing(grid: Grid, order: Order, tokens: Tokens, firings: Iterable[str]) -> Routing:
    """Return the routing of these firings, whether or not they reach the goal."""
    steps = (grid.net.transition_for(name, order.name) for name in firings)
    operations = ((Operation(*part_arcs(grid, step), [step]), 1) for step in steps)
    return _played(replace(order, goal={}), operations, tokens, False)


def _must_be_left(grid: Grid, part: str) -> bool:
    """Return whether it matters how many tokens a route leaves in a part."""
    return grid.net.place[part].capacity is not None or grid.net.place[part].max_stay is not None


def _size(choices: Choices) -> int:
    return sum(len(route) for routes in choices.stages for route in routes)


def _firing_counts(
    makers: dict[str, list[Operation]], ranked: list[Operation], start: Bag, goal: Bag
) -> tuple[list[int], bool]:
    """Return how often each operation fires on the shortest route, and whether the goal leaves no other way."""
    wanted, counts, is_fixed = dict(goal), [], True
    for name, count in start.items():
        wanted[name] = wanted.get(name, 0) - count
    for operation in reversed(ranked):
        firings = 0
        for name, count in operation.gives:
            if (missing := wanted.get(name, 0)) > 0 and name in makers and makers[name][0] is operation:
                firings = max(firings, -(-missing // count))
        counts.append(firings)
        if firings:
            for name, count in operation.takes:
                wanted[name] = wanted.get(name, 0) + firings * count
                is_fixed = is_fixed and all(name != given for given, _ in operation.gives)
            for name, count in operation.gives:
                wanted[name] = wanted.get(name, 0) - firings * count
                is_fixed = is_fixed and firings == 1 and name not in start and len(makers.get(name, ())) == 1
    return counts[::-1], is_fixed


def _played(order: Order, firings: Iterable[tuple[Operation, int]], given: Tokens, is_fixed: bool) -> Routing:
    """Fire the operations in turn. Each takes the oldest tokens."""
    route = Routing([], [], [], {}, [], is_fixed, is_fixed)
    tokens, taken = {name: list(groups) for name, groups in given.items()}, dict[str, int]()
    for operation, times in firings:
        for task in range(len(route.tasks), len(route.tasks) + times):
            route.tasks.append(operation.transitions)
            for name, count in operation.takes:
                there, at = tokens.get(name, []), taken.get(name, 0)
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
                    else:
                        at += 1
                    count -= size
                taken[name] = at
            for name, count in operation.gives:
                tokens.setdefault(name, []).append((task, 0, count))
    for name, there in tokens.items():
        if (at := taken.get(name, 0)) < len(there):
            route.left[name] = sum(count for _, _, count in there[at:])
    if any(route.left.get(name, 0) < count for name, count in order.goal.items()):
        raise UnsupportedError(f"the routes of order {order.name!r} compete for its tokens")
    return route


def _preferred(
    operations: list[Operation], routes: list[Route], pinned: Collection[str], planned: Collection[str]
) -> list[Route]:
    """Put first the route with most planned transitions. If there are pins, keep only the route with most of those."""

    def count(route: Route, names: Collection[str]) -> int:
        return sum(transition.name in names for index in route for transition in operations[index].transitions)

    routes = sorted(routes, key=lambda route: (-count(route, pinned), -count(route, planned)))
    return routes[:1] if count(routes[0], pinned) else routes


def _add_stages(result: Routing, operations: list[Operation], stages: list[list[Route]], given: Tokens) -> None:
    """Add a task for each operation of each route, and link it to every task that may make its parts."""
    makers: dict[str, list[int]] = defaultdict(list)
    for routes in stages:
        spans, made_in_stage = [], defaultdict[str, list[int]](list)
        for route in routes:
            spans.append(range(len(result.tasks), len(result.tasks) + len(route)))
            made: dict[str, int] = {}
            for task, operation in zip(spans[-1], (operations[index] for index in route), strict=True):
                result.tasks.append(operation.transitions)
                for name, _ in operation.takes:
                    if name in given:
                        result.given.append((given[name][0][1], task, name))
                    own = [made[name]] if name in made else makers[name]
                    result.handovers.extend(product(own, [task], [name]))
                made |= {name: task for name, _ in operation.gives}
            for name, task in made.items():
                made_in_stage[name].append(task)
        for name, tasks in made_in_stage.items():
            makers[name] += tasks
        if len(spans) > 1:
            result.choices.append(spans)
