"""Pegging: give the supplies of each stock to the tasks that use it up, which turns them into release times."""

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.calendars import FAR
from petriplan.compile.structures.graph_arrays import Graph


class Pegging:
    """Covers the levels that no task adds to, and of which every mode of a task takes the same.

    Supplies go to the default routes. A task of another route gets what the default of its choice has got.
    """

    def __init__(self, graph: Graph, levels: Array, is_default: Array) -> None:
        modes = graph.modes[graph.tasks["modes"]]
        counts = modes["flows_stop"] - modes["flows"]
        tasks = np.repeat(np.arange(len(modes)), counts)
        flows = graph.flows[np.arange(len(tasks)) + np.repeat(modes["flows"] - np.cumsum(counts) + counts, counts)]
        self._twins = _twins(graph, tasks, flows["level"], is_default)
        wanted = levels[flows["level"]] & is_default[tasks]
        self._tasks, self._flows, self._releases = tasks[wanted], flows[wanted], graph.tasks["release"]
        used = np.unique(self._flows["level"])
        arrivals = graph.arrivals[np.isin(graph.arrivals["level"], used)]
        owners = np.concatenate([used, arrivals["level"]])
        ordered = np.argsort(owners, kind="stable")
        amounts = np.concatenate([graph.levels[used], arrivals["count"]])[ordered]
        self._times = np.append(np.concatenate([np.zeros_like(used), arrivals["time"]])[ordered], FAR)
        is_pinned = graph.tasks["latest"] == graph.tasks["release"]
        self._reserve(np.where(is_pinned, graph.tasks["latest"], FAR), owners[ordered], amounts)
        self._supplied = np.cumsum(amounts)
        supply, demand = (np.zeros(len(levels) + 1, np.int64) for _ in range(2))
        np.add.at(supply, owners[ordered] + 1, amounts)
        np.add.at(demand, self._flows["level"] + 1, self._flows["require"])
        self._offsets = np.cumsum(supply - demand)
        self.is_short = bool((demand > supply).any())
        """Whether the tasks use up more of a stock than there will ever be."""

    def _reserve(self, latest: Array, owners: Array, amounts: Array) -> None:
        """Set aside for each task with a fixed start the last supplies that come in time."""
        is_open = np.ones(len(self._tasks), bool)
        for at in sorted(np.flatnonzero(latest[self._tasks] < FAR), key=lambda at: latest[self._tasks[at]]):
            first, stop = np.searchsorted(owners, self._flows["level"][at] + np.arange(2))
            in_time = amounts[
                first : first + np.searchsorted(self._times[first:stop], latest[self._tasks[at]], "right")
            ]
            if in_time.sum() >= (wanted := self._flows["require"][at]):
                in_time -= np.clip(wanted - (in_time.sum() - np.cumsum(in_time)), 0, in_time)
                is_open[at] = False
        self._tasks, self._flows = self._tasks[is_open], self._flows[is_open]

    def releases(self, keys: Array) -> Array:
        """Return each task's release if the tasks with the lowest keys get the first supplies."""
        releases = self._releases.copy()
        if len(self._tasks):
            ordered = np.lexsort((keys[self._tasks], self._flows["level"]))
            needed = np.cumsum(self._flows["require"][ordered]) + self._offsets[self._flows["level"][ordered]]
            np.maximum.at(releases, self._tasks[ordered], self._times[np.searchsorted(self._supplied, needed)])
            np.maximum.at(releases, self._twins[:, 0], releases[self._twins[:, 1]])
        return np.asarray(releases)


def _twins(graph: Graph, tasks: Array, levels: Array, is_default: Array) -> Array:
    """Return pairs of a task off the default route, and a task on it that takes from the same level."""
    has_route = graph.tasks["route"][tasks] >= 0
    tasks, levels = tasks[has_route], levels[has_route]
    rows = list(zip(tasks.tolist(), graph.routes["choice"][graph.tasks["route"][tasks]], levels, strict=True))
    defaults = {(choice, level): task for task, choice, level in rows if is_default[task]}
    pairs = [(task, defaults.get((choice, level), task)) for task, choice, level in rows if not is_default[task]]
    return np.array(pairs, np.int64).reshape(-1, 2)
