"""The links of a task graph from pairs of tasks, and a part of a graph as a graph of its own."""

from dataclasses import replace

import numpy as np

from petriplan.compile.arrays import Array, block_stops, ranges
from petriplan.compile.calendars import FAR
from petriplan.compile.structures.graph_arrays import LINK
from petriplan.compile.structures.task_graph import TaskGraph


def connect(tasks: Array, pairs: Array) -> Array:
    """Return the links for rows of (task, successor, least, most), and point the tasks to them."""
    size, links = len(tasks), np.zeros(2 * len(pairs), LINK)
    for side, name in enumerate(("after", "before")):
        half, ordered = links[side * len(pairs) :][: len(pairs)], pairs[np.argsort(pairs[:, side], kind="stable")]
        half["task"], half["least"], half["most"] = ordered[:, 1 - side], ordered[:, 2], ordered[:, 3]
        edges = side * len(pairs) + np.searchsorted(ordered[:, side], np.arange(size + 1))
        tasks[name], tasks[f"{name}_stop"] = edges[:-1], edges[1:]
    tasks["block_stop"] = block_stops(size, pairs[pairs[:, 3] < FAR])
    return links


def subgraph(graph: TaskGraph, kept: Array, releases: Array, ends: Array, machines: Array) -> TaskGraph:
    """Return the graph of the tasks that are left of some orders, listed order by order.

    Their other predecessors have the given ends, and leave the machines in the given state. The modes keep their
    numbers, so the result serves the serial scheme and the annealing, but not the simulator.
    """
    arrays, number = graph.arrays, np.full(graph.size, -1)
    tasks, number[kept] = arrays.tasks[kept], np.arange(len(kept))
    takers = np.repeat(np.arange(len(kept)), tasks["before_stop"] - tasks["before"])
    links = arrays.links[ranges(tasks["before"], tasks["before_stop"])]
    pairs = np.stack([number[links["task"]], takers, links["least"], links["most"]], axis=1)
    is_past = number[links["task"]] < 0
    tasks["release"] = releases[kept]
    np.maximum.at(tasks["release"], takers[is_past], (ends[links["task"]] + links["least"])[is_past])
    np.minimum.at(tasks["latest"], takers[is_past], (ends[links["task"]] + links["most"])[is_past])
    stops = np.flatnonzero(tasks["is_last"]) + 1
    orders = arrays.orders[tasks["order"][stops - 1]]
    orders["first"], orders["stop"] = [0, *stops[:-1]], stops
    tasks["order"] = np.repeat(np.arange(len(orders)), orders["stop"] - orders["first"])
    tasks["slots"] = np.cumsum(graph.widths[kept]) - graph.widths[kept]
    part = arrays._replace(tasks=tasks, links=connect(tasks, pairs[~is_past]), orders=orders, machines=machines)
    return replace(graph, arrays=part.for_thread(), widths=graph.widths[kept])
