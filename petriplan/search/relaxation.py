"""Run a specialist on the part of a task graph that it understands, and let the simulator add the rest.

The relaxation has one route for each order, and none of the rules that only the simulator reads. So a rule that does
not bind costs a specialist nothing.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from petriplan.compile.arrays import Array, ranges
from petriplan.compile.structures.subgraph import connect
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.search.elite import Elite, Rank, Ranked
from petriplan.simulate.activity_lists import list_by
from petriplan.simulate.policies.listing import ActivityList
from petriplan.simulate.schedule import NONE
from petriplan.simulate.simulator import Simulator
from petriplan.simulate.solution import Solution, measure, new_solution, rank_of


def is_plain(graph: TaskGraph) -> bool:
    """Return whether the relaxation leaves nothing out."""
    return not (graph.grid.net.rules_beyond_tokens or graph.changing_levels or len(graph.arrays.routes))


@lru_cache(maxsize=1)
def relaxed(graph: TaskGraph) -> TaskGraph:
    """Return the relaxation on the default routes, by which the searches say whether they support a graph."""
    return graph if is_plain(graph) else _on_routes(graph, np.flatnonzero(graph.is_default))[0]


def _on_routes(graph: TaskGraph, kept: Array) -> tuple[TaskGraph, Array]:
    """Return the relaxation with these tasks, and for each of its modes the number that it has in the graph."""
    arrays, number = graph.arrays, np.full(graph.size, NONE)
    tasks, number[kept] = arrays.tasks[kept], np.arange(len(kept))
    numbers, counts = ranges(tasks["modes"], tasks["modes_stop"]), tasks["modes_stop"] - tasks["modes"]
    modes = arrays.modes[numbers]
    modes["task"], modes["batch_slot"] = np.repeat(np.arange(len(kept)), counts), NONE
    is_pegged = graph.is_used_up[arrays.flows["level"]]
    positions = np.append(0, np.cumsum(is_pegged))
    modes["flows"], modes["flows_stop"] = positions[modes["flows"]], positions[modes["flows_stop"]]
    takers = np.repeat(np.arange(len(kept)), tasks["before_stop"] - tasks["before"])
    links = arrays.links[ranges(tasks["before"], tasks["before_stop"])]
    pairs = np.stack([number[links["task"]], takers, links["least"], links["most"]], axis=1)
    tasks["modes"], tasks["modes_stop"], tasks["route"] = np.cumsum(counts) - counts, np.cumsum(counts), NONE
    tasks["slots"] = np.cumsum(graph.widths[kept]) - graph.widths[kept]
    orders = arrays.orders.copy()
    orders["first"], orders["stop"] = np.searchsorted(kept, orders["first"]), np.searchsorted(kept, orders["stop"])
    part = arrays._replace(
        tasks=tasks,
        links=connect(tasks, pairs[pairs[:, 0] != NONE]),
        modes=modes,
        flows=arrays.flows[is_pegged],
        orders=orders,
        routes=arrays.routes[:0],
    )
    transitions, is_used_up = [graph.transitions[mode] for mode in numbers], np.ones_like(graph.is_used_up)
    relaxation = replace(
        graph, arrays=part, widths=graph.widths[kept], transitions=transitions, is_used_up=is_used_up, relaxes=graph
    )
    return relaxation, numbers


class Relaxation(Elite):
    """Stands in for the elite of the whole graph. It has the default routes, or those of the best solution."""

    def __init__(self, whole: Elite, on_default_routes: bool = False) -> None:
        assert whole.best is not None
        self.whole, start, tasks = whole, whole.best.solution, whole.graph.arrays.tasks
        is_served = np.bincount(tasks["order"], start.modes >= 0, len(whole.graph.arrays.orders)) > 0
        is_served &= not on_default_routes
        self._tasks = np.flatnonzero(np.where(is_served[tasks["order"]], start.modes >= 0, whole.graph.is_default))
        graph, self._modes = _on_routes(whole.graph, self._tasks)
        super().__init__(whole.search_state, graph)
        self._slots = ranges(tasks["slots"][self._tasks], tasks["slots"][self._tasks] + graph.widths)
        self._true_rank: Rank | None = None
        if not is_served.all():
            is_listed = np.isin(range(len(tasks)), self._tasks)
            start = Simulator(whole.graph).follow(list_by(whole.graph, start.starts, is_listed))
        self.first = self.best = self._restricted(start)

    def _restricted(self, solution: Solution) -> Ranked:
        own, listed = new_solution(self.graph), solution.by_start()
        own.sequence[:] = np.searchsorted(self._tasks, listed[solution.modes[listed] >= 0])
        own.modes[:] = np.searchsorted(self._modes, solution.modes[self._tasks])
        own.starts[:], own.ends[:] = solution.starts[self._tasks], solution.ends[self._tasks]
        own.machines[:] = solution.machines[self._slots]
        measure(self.graph.arrays, own)
        return Ranked(rank_of(self.graph, own), own)

    def add(self, solution: Solution, worker: int) -> Rank:
        """Keep the best relaxed solution, and return the rank of the best that the simulator has made of one."""
        rank = rank_of(self.graph, solution)
        with self._lock:
            if self._true_rank and self.best and rank > self.best.rank:
                return self._true_rank
            self.best = Ranked(rank, solution.clone())
        activities = list_by(self.graph, solution.starts)._replace(sequence=solution.by_start(), modes=solution.modes)
        return self.offer(activities._replace(machines=solution.machines, put_off=solution.starts), worker)

    def offer(self, activities: ActivityList, worker: int) -> Rank:
        graph, times = self.whole.graph, np.zeros(self.whole.graph.size)
        times[self._tasks] = activities.times
        # A specialist may not know that a task has a latest start, and list it behind others that start later.
        sequence, latest = self._tasks[activities.sequence], graph.arrays.tasks["latest"]
        times = np.where(times > latest, latest - 0.5, times)
        if graph.resources.pins:
            sequence = sequence[np.argsort(times[sequence], kind="stable")]
        lifted = list_by(graph, times)._replace(sequence=sequence.astype(np.int32))
        lifted.modes[self._tasks], lifted.machines[self._slots] = self._modes[activities.modes], activities.machines
        lifted.put_off[self._tasks] = activities.put_off * graph.rules.tasks["is_tied"][self._tasks]
        lifted.not_before[:] = np.where(graph.planned_starts >= 0, np.minimum(times, graph.planned_starts), 0)
        rank = self.whole.offer(lifted, worker)
        self._true_rank = min(rank, self._true_rank or rank)
        return rank
