"""Longest paths through the tasks of each order, as if it had every machine to itself, and the bound from them.

Where a path leads into a choice, it takes the default route.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.bounds.completions import BUSIEST, Visit, delays
from petriplan.compile.calendars import FAR
from petriplan.compile.objective import COST, FLOW, LATE, LATE_WEIGHT, LATENESS, MAKESPAN, MOVED, TARDINESS, Score
from petriplan.compile.structures.graph_arrays import Graph
from petriplan.compile.structures.subgraph import ranges
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.simulate.calendars import last_start_to_end_by, open_tick
from petriplan.simulate.jit import inline, kernel
from petriplan.simulate.reference import view


class Paths(NamedTuple):
    heads: Array
    """The earliest start of each task, leaving calendars aside."""
    tails: Array
    """The least time from its start to its order's completion."""


def longest_paths(graph: Graph) -> Paths:
    paths = Paths(graph.tasks["release"].copy(), np.zeros(len(graph.tasks), np.int64))
    _walk(graph.tasks, graph.links, graph.routes, *paths)
    return paths


def latest_starts(graph: Graph, dates: Array, wait: int) -> Array:
    """Return each task's last start for its pins and its order's date, if each step first waits so many open ticks."""
    latest = graph.tasks["latest"].copy()
    _walk_back(graph.for_thread(), dates.astype(np.int64), wait, latest)
    return latest


def lower_bound(graph: TaskGraph, paths: Paths) -> Score | None:
    """Return a score that no solution beats, from each order's longest path and each group's load.

    None says that an order misses its deadline even on its own.
    """
    arrays, measures, net = graph.arrays, graph.arrays.past.tolist(), graph.grid.net
    if net._transferred or any(order.optional is not None for order in net.orders):
        return (0,) * len(arrays.weights)
    orders, tasks, has_tasks = arrays.orders, arrays.tasks, arrays.orders["stop"] > arrays.orders["first"]
    ends = (paths.heads + tasks["shortest"])[orders["stop"] - 1] * has_tasks
    completions = np.maximum(orders["done"], ends)
    if (completions > orders["deadline"]).any():
        return None
    lateness = np.maximum(0, completions - orders["due"])
    measures[MAKESPAN] = max(measures[MAKESPAN], int(ends.max()), *_load_bounds(arrays, paths))
    measures[FLOW] += int((completions - orders["release"]).sum())
    measures[TARDINESS], measures[LATENESS] = int(lateness @ orders["weight"]), int(lateness.max())
    measures[LATE], measures[MOVED] = int((lateness > 0).sum()), 0
    measures[LATE_WEIGHT] = int((lateness > 0) @ orders["weight"])
    if graph.grid.scoring.uses(TARDINESS) or graph.grid.scoring.uses(FLOW):
        added = [(0, 0), *(delays(*queue) for queue in _busiest(arrays, paths, completions))]
        measures[TARDINESS] += max(tardiness for tardiness, _ in added)
        measures[FLOW] += max(flow for _, flow in added)
    measures[COST] += int(np.minimum.reduceat(arrays.modes["cost"], tasks["modes"]).sum())
    return graph.grid.scoring.score(measures)


def can_all_start(graph: TaskGraph) -> bool:
    """Return False if a task of an order that must be served fits into no open period, in any of its modes."""
    arrays, modes = graph.arrays, graph.arrays.modes
    if not len(arrays.timetables):
        return True
    lengths = np.where(arrays.periods["begin"] < FAR, arrays.periods["end"] - arrays.periods["begin"], 0)
    longest = np.append(np.maximum.reduceat(lengths, arrays.timetables["first"]), FAR)
    fits = modes["pauses"] | (modes["duration"] <= longest[modes["calendar"]])
    is_optional = np.array([order.optional is not None for order in graph.grid.orders])
    can_start = np.bincount(modes["task"], fits, graph.size) > 0
    return bool((can_start | is_optional[arrays.tasks["order"]]).all())


def _load_bounds(graph: Graph, paths: Paths) -> list[int]:
    """Bound the makespan by each group.

    A group starts no sooner than its first task, works through its load, and some tail follows.
    """
    tasks, groups = _fixed_uses(graph)
    durations, count = graph.tasks["shortest"][tasks], len(graph.groups)
    loads, heads, tails = np.zeros(count, np.int64), np.full(count, FAR), np.full(count, FAR)
    np.add.at(loads, groups, durations)
    np.minimum.at(heads, groups, paths.heads[tasks])
    np.minimum.at(tails, groups, paths.tails[tasks] - durations)
    bounds = heads - (-loads // (graph.groups["stop"] - graph.groups["first"])) + tails
    return [0, *bounds[loads > 0].tolist()]


def _fixed_uses(graph: Graph) -> tuple[Array, Array]:
    """Return the tasks with one mode and no load, once for each machine that they take, and the groups of those."""
    tasks = np.flatnonzero(graph.tasks["modes_stop"] - graph.tasks["modes"] == 1)
    tasks = tasks[graph.modes["batch_slot"][graph.tasks["modes"][tasks]] < 0]
    modes = graph.modes[graph.tasks["modes"][tasks]]
    return np.repeat(tasks, modes["uses_stop"] - modes["uses"]), graph.uses[ranges(modes["uses"], modes["uses_stop"])]


def _busiest(graph: Graph, paths: Paths, completions: Array) -> Iterator[tuple[list[Visit], int]]:
    """Yield for the busiest groups what each order has to do on them, and their sizes."""
    (tasks, groups), sizes = _fixed_uses(graph), graph.groups["stop"] - graph.groups["first"]
    durations = graph.tasks["shortest"]
    for group in np.argsort(-np.bincount(groups, durations[tasks], len(sizes)) / sizes)[:BUSIEST]:
        if len(own := tasks[groups == group]):
            orders, firsts = np.unique(graph.tasks["order"][own], return_index=True)
            columns = (
                np.minimum.reduceat(paths.heads[own], firsts),
                np.add.reduceat(durations[own], firsts),
                np.minimum.reduceat(paths.tails[own] - durations[own], firsts),
                completions[orders],
                graph.orders["due"][orders],
                graph.orders["weight"][orders],
            )
            yield list(map(Visit, *(column.tolist() for column in columns))), int(sizes[group])


@kernel
def _walk(tasks: Array, links: Array, routes: Array, heads: Array, tails: Array) -> None:
    for index in range(len(tasks)):
        for at in range(tasks[index].before, tasks[index].before_stop):
            other = links[at].task
            if _is_on_path(tasks, routes, index, other):
                heads[index] = max(heads[index], heads[other] + tasks[other].shortest + links[at].least)
    for index in range(len(tasks) - 1, -1, -1):
        for at in range(tasks[index].after, tasks[index].after_stop):
            other = links[at].task
            if _is_on_path(tasks, routes, index, other):
                tails[index] = max(tails[index], tails[other] + links[at].least)
        tails[index] += tasks[index].shortest


@kernel
def _walk_back(graph: Graph, dates: Array, wait: int, latest: Array) -> None:
    graph = view(graph)
    for index in range(len(graph.tasks) - 1, -1, -1):
        task = graph.tasks[index]
        end = dates[task.order] if task.after == task.after_stop else FAR
        for at in range(task.after, task.after_stop):
            other = graph.links[at].task
            if _is_on_path(graph.tasks, graph.routes, index, other) and latest[other] < FAR:
                end = min(end, latest[other] - graph.links[at].least)
        if end < FAR:
            # Before a calendar begins, or where it leaves no room, time counts as if it were open.
            mode, start = graph.modes[task.modes], end - task.shortest - wait
            opening = last_start_to_end_by(graph, mode.calendar, task.shortest, mode.pauses, end)
            latest[index] = min(latest[index], start, open_tick(graph, mode.calendar, max(0, opening), -wait))


@inline
def _is_on_path(tasks: Array, routes: Array, task: int, other: int) -> bool:
    route = tasks[other].route
    return bool(route < 0 or route == tasks[task].route or route == routes[route].choice)
