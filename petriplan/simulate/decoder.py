"""Turn a key and a release for each task into a measured solution."""

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.calendars import FAR
from petriplan.compile.structures.graph_arrays import Graph
from petriplan.compile.structures.rule_arrays import no_rules
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.simulate.dispatcher.events import dispatch
from petriplan.simulate.dispatcher.max_lags import START
from petriplan.simulate.dispatcher.state import new_dispatcher
from petriplan.simulate.list_scheduler.scheduler import ListScheduler, genes_of
from petriplan.simulate.list_scheduler.state import Genes
from petriplan.simulate.serial import follow, in_sequence, new_serial
from petriplan.simulate.solution import BROKEN, MISSING, Solution, measure, new_solution

RERUNS = 5
"""So often is a run made again for a broken lag. Mending that would hold up all that follows on its machines."""


class Decoder:
    """One thread's dispatcher and serial scheme. Each run overwrites `solution`."""

    def __init__(self, graph: TaskGraph) -> None:
        self.graph, self.arrays = graph, graph.arrays.for_thread()
        self.dispatcher = new_dispatcher(self.arrays, graph.is_stock, graph.rules or no_rules())
        self.solution = new_solution(graph)
        self.rule = self.dispatcher.rule[0]
        lag_counts = np.diff(self.dispatcher.max_lag_starts)
        self.has_max_lags, self._lag_owners = lag_counts > 0, np.repeat(np.arange(graph.size), lag_counts)
        self._serial = new_serial(graph)
        self.lister = ListScheduler(graph) if graph.rules else None
        """Where the net has rules that the dispatcher does not keep, this one gives the tasks their real times."""
        self.genes: Genes | None = None

    def dispatch(self, keys: Array, releases: Array, modes: Array | None = None) -> Solution:
        """Dispatch the tasks, in the given modes or in any. The serial scheme then mends maximum time lags."""
        arrays, solution = self._with_modes(modes), self.solution
        self.dispatcher.keys[:], self.dispatcher.releases[:] = np.clip(keys, -FAR // 8, FAR // 8), releases
        dispatch(arrays, self.dispatcher, solution)
        for _ in range(RERUNS if self.rule["notice"] else 0):
            if not self._put_off_first_early_task():
                break
            dispatch(arrays, self.dispatcher, solution)
        if self.lister:
            self.genes = genes_of(self.graph, solution, self._not_before(releases), self.dispatcher.progress["chosen"])
            return self.lister.complete(self.genes)
        measure(arrays, solution)
        if solution.measures[BROKEN] and not self.graph.other_levels and not solution.measures[MISSING]:
            return self._follow(arrays, solution.by_start(), solution.starts.copy(), solution.machines)
        return solution

    def insert(self, keys: Array, releases: Array) -> Solution:
        """Put each task, from the lowest key on, into its first gap. The graph must have no side constraints."""
        return self._follow(self.arrays, np.argsort(keys, kind="stable").astype(np.int32), releases, -1)

    def _put_off_first_early_task(self) -> bool:
        """Release the first task later that has started too soon for a maximum time lag. Return whether one has.

        Where many have, more runs would not get rid of them.
        """
        lags, owners = self.dispatcher.max_lags, self._lag_owners
        starts, ends = self.solution.starts, self.solution.ends
        since = np.where(lags["since"] == START, starts[owners], ends[owners])
        excess = starts[lags["task"]] + lags["lead"] - since - lags["most"]
        broken = np.flatnonzero(excess > 0)
        if self.solution.measures[MISSING] or not 0 < len(np.unique(owners[broken])) <= RERUNS:
            return False
        first = broken[np.argmin(since[broken])]
        self.dispatcher.releases[owners[first]] = starts[owners[first]] + excess[first]
        return True

    def _not_before(self, releases: Array) -> Array:
        """Return the waits that the list scheduler has to repeat: for aims, for a load's material and for lags."""
        is_kept = (releases == self.graph.aims) | (self.arrays.modes["oven"][self.solution.modes] >= 0)
        has_waited = self.has_max_lags & (self.solution.starts < FAR) & bool(self.rule["notice"])
        return np.where(has_waited, self.solution.starts, releases * is_kept)

    def _follow(self, arrays: Graph, listed: Array, releases: Array, machines: Array | int) -> Solution:
        self._serial.releases[:], self._serial.preferred[:], self.solution.measures[BROKEN:] = releases, machines, 0
        follow(arrays, self._serial, self.solution, listed)
        in_sequence(self.solution)
        measure(arrays, self.solution)
        return self.solution

    def _with_modes(self, modes: Array | None) -> Graph:
        if modes is None or len(modes) == len(self.arrays.modes):
            return self.arrays
        tasks = self.arrays.tasks.copy()
        tasks["modes"], tasks["modes_stop"] = modes, modes + 1
        return self.arrays._replace(tasks=tasks)
