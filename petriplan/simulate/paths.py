"""Longest paths through the tasks of each order, as if it had every machine to itself.

Where a path leads into a choice, it takes the default route.
"""

from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.calendars import FAR
from petriplan.compile.structures.graph_arrays import Graph
from petriplan.simulate.calendars import finish, first_start, last_start_to_end_by, open_tick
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


def earliest_ends(graph: Graph) -> Array:
    """Return when each task can end in the best of its modes, within their calendars."""
    ends = np.zeros(len(graph.tasks), np.int64)
    _walk_calendars(graph.for_thread(), ends)
    return ends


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
def _walk_calendars(graph: Graph, ends: Array) -> None:
    graph = view(graph)
    for index in range(len(graph.tasks)):
        task = graph.tasks[index]
        ready, soonest = task.release, FAR
        for at in range(task.before, task.before_stop):
            if _is_on_path(graph.tasks, graph.routes, index, graph.links[at].task):
                ready = max(ready, ends[graph.links[at].task] + graph.links[at].least)
        for at in range(task.modes, task.modes_stop):
            mode = graph.modes[at]
            start = first_start(graph, mode.calendar, ready, mode.unbroken)
            soonest = min(soonest, finish(graph, mode.calendar, start, mode.duration) if start < FAR else FAR)
        # Past the end of its calendars, time counts as if it were open.
        ends[index] = soonest if soonest < FAR else ready + task.shortest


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
