"""What no plan can beat, worked out on the task graph."""

from collections.abc import Iterator

import numpy as np

from petriplan.compile.arrays import Array, ranges
from petriplan.compile.bounds.completions import BUSIEST, Visit, delays
from petriplan.compile.bounds.rates import least_rate_cost
from petriplan.compile.calendars import FAR
from petriplan.compile.objective import COST, FLOW, LATE, LATE_WEIGHT, LATENESS, MAKESPAN, MOVED, TARDINESS, Score
from petriplan.compile.structures.graph_arrays import Graph
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.simulate.paths import Paths, earliest_ends


def lower_bound(graph: TaskGraph, paths: Paths) -> Score | None:
    """Return a score that no solution beats, from each order's longest path and each group's load.

    None says that an order misses its deadline even on its own.
    """
    arrays, measures, net = graph.arrays, graph.arrays.past.tolist(), graph.grid.net
    if net.transferred_parts or any(order.optional is not None for order in net.orders):
        return (0,) * len(arrays.weights)
    orders, tasks, has_tasks = arrays.orders, arrays.tasks, arrays.orders["stop"] > arrays.orders["first"]
    ends = earliest_ends(arrays)[orders["stop"] - 1] * has_tasks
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
    measures[COST] += least_rate_cost(graph) if graph.grid.scoring.uses(COST) else 0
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
