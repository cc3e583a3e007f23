"""Activity lists that follow a solution, a plan, or just a time for each task."""

from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from heapq import heappop, heappush
from itertools import pairwise

import numpy as np

from petriplan.compile.arrays import Array, ranges
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.plan.model import Firing, Plan
from petriplan.simulate.policies.listing import ActivityList
from petriplan.simulate.schedule import NONE
from petriplan.simulate.short_handed import assign_machines
from petriplan.simulate.solution import Solution


def list_by(graph: TaskGraph, times: Array, is_listed: Array | None = None) -> ActivityList:
    """List some tasks, by default those of the default routes, by their times, and leave the rest to the simulator."""
    listed = np.flatnonzero(graph.is_default if is_listed is None else is_listed)
    return ActivityList(
        sequence=listed[np.argsort(times[listed], kind="stable")].astype(np.int32),
        times=times.astype(float),
        modes=graph.arrays.tasks["modes"].copy(),
        batches=np.arange(graph.size, dtype=np.int32),
        not_before=np.zeros(graph.size, np.int64),
        put_off=np.zeros(graph.size, np.int64),
        machines=np.full(graph.slots, NONE, np.int32),
        setters=np.full(graph.slots, NONE, np.int32),
    )


def list_of(graph: TaskGraph, solution: Solution, keeps_times: bool = False) -> ActivityList:
    """Return a list with a solution's routes, modes, machines, batches and sequence.

    If it `keeps_times`, no task starts sooner than it did. Otherwise only those wait that have lags or limits.
    """
    activities = list_by(graph, solution.starts, solution.modes >= 0)
    activities.sequence[:] = solution.sequence[solution.modes[solution.sequence] >= 0]
    activities.modes[:], activities.machines[:] = solution.modes, solution.machines
    if len(solution.settings):
        activities.setters[:] = solution.settings["setter"]
    else:
        activities.sequence[:] = activities.sequence[np.argsort(solution.starts[activities.sequence], kind="stable")]
    if keeps_times:
        activities.not_before[:] = solution.starts
    else:
        activities.put_off[:] = np.where(graph.rules.tasks["is_tied"][:-1], solution.starts, 0)
    _form_batches(graph, activities)
    return activities


def _form_batches(graph: TaskGraph, activities: ActivityList) -> None:
    """Let the tasks that have one time on one batch machine follow each other, where the last of them stands."""
    arrays, sequence = graph.arrays, activities.sequence
    modes = arrays.modes[activities.modes[sequence]]
    positions = np.flatnonzero(modes["batch_slot"] >= 0)
    if not len(positions):
        return
    tasks, slots = sequence[positions], modes["batch_slot"][positions]
    groups = arrays.groups[arrays.uses[modes["uses"][positions] + slots]]
    machines = activities.machines[arrays.tasks["slots"][tasks] + slots] * (groups["stop"] - groups["first"] > 1)
    batches = list(zip(activities.times[tasks].tolist(), groups["first"].tolist(), machines.tolist(), strict=True))
    last = dict(zip(batches, positions.tolist(), strict=True))
    places = np.arange(len(sequence))
    places[positions] = [last[batch] for batch in batches]
    activities.batches[tasks] = sequence[places[positions]]
    sequence[:] = sequence[np.argsort(places, kind="stable")]


def list_for_plan(graph: TaskGraph, plan: Plan) -> tuple[ActivityList, Array]:
    """Return a list that follows a plan as far as it fits the graph, and the start that it gives each task, or NONE.

    The tasks that the plan lacks are listed as early as they can be. Optional orders that it lacks are left out.
    """
    match = _Match(graph, plan)
    tasks, is_planned = graph.arrays.tasks, match.starts >= 0
    is_served = np.bincount(tasks["order"], is_planned, len(graph.arrays.orders)) > 0
    is_served |= graph.rules.penalties < 0
    times = np.where(graph.rules.tasks["is_pinned"][:-1], tasks["latest"], np.maximum(0, match.starts))
    _raise_to_predecessors(graph, times, np.flatnonzero(match.is_on_route & ~is_planned), match)
    activities = list_by(graph, times, match.is_on_route & is_served[tasks["order"]])
    activities.modes[:], activities.machines[:], activities.setters[:] = match.modes, match.machines, match.setters
    listed = activities.sequence
    listed[:] = listed[np.lexsort((listed, match.turns[listed], times[listed]))]
    assign_machines(graph, activities, match.starts, match.ends)
    if match.changeovers:
        _keep_setters_in_sequence(graph, activities, match)
    _form_batches(graph, activities)
    return activities, match.starts


def _raise_to_predecessors(graph: TaskGraph, times: Array, unplanned: Array, match: "_Match") -> None:
    arrays = graph.arrays
    for task in unplanned.tolist():
        before = arrays.links["task"][arrays.tasks["before"][task] : arrays.tasks["before_stop"][task]]
        before = before[match.is_on_route[before]]
        times[task] = np.maximum(times[before], match.ends[before]).max(initial=times[task])
        match.turns[task] = match.turns[before].max(initial=-1)


class _Match:
    """The task, mode and machines of each firing of a plan."""

    def __init__(self, graph: TaskGraph, plan: Plan) -> None:
        arrays, self.graph = graph.arrays, graph
        self.starts, self.ends, self.turns = np.full((3, graph.size), NONE)
        self.modes, self.is_on_route = arrays.tasks["modes"].copy(), arrays.tasks["route"] < 0
        self.machines, self.setters = np.full((2, graph.slots), NONE)
        self.changeovers: list[tuple[int, int, int]] = []
        """The setter, the start and the task of each changeover that has a setter."""
        self._firings: dict[object, list[tuple[int, Firing]]] = defaultdict(list)
        """By transition and order, the last first."""
        for turn, firing in sorted(enumerate(plan), key=lambda item: item[1].start)[::-1]:
            self._firings[firing[:2]].append((turn, firing))
        self._uses, self._spans = arrays.uses.tolist(), arrays.modes[["uses", "uses_stop"]].tolist()
        self._groups = arrays.machines["group"].tolist()
        self._numbers = {name: machine for machine, name in enumerate(graph.members) if name}
        self._tasks = arrays.tasks[["order", "modes", "modes_stop", "slots", "is_stock", "route"]].tolist()
        routes = arrays.routes.tolist()
        for task, (*_, route) in enumerate(self._tasks):
            if route >= 0 and task == routes[routes[route][2]][0]:
                first, stop, *_ = max(routes[slice(*routes[route][2:])], key=self._agreement)
                self.is_on_route[first:stop] = True
            if self.is_on_route[task] and (found := self._waiting_for(task)):
                self._assign(task, *min(found, key=lambda own: own[-1][1].start).pop())

    def _waiting_for(self, task: int) -> list[list[tuple[int, Firing]]]:
        order, first, stop, _, is_stock, _ = self._tasks[task]
        owner = None if is_stock else self.graph.grid.net.orders[order].name
        return [own for name in self.graph.transitions[first:stop] if (own := self._firings.get((name, owner)))]

    def _agreement(self, route: tuple[int, ...]) -> tuple[bool, int]:
        """Return whether the plan has a firing for each task of a route, and for how many."""
        count = sum(bool(self._waiting_for(task)) for task in range(route[0], route[1]))
        return count == route[1] - route[0], count

    def _assign(self, task: int, turn: int, firing: Firing) -> None:
        grid, (_, first, stop, slots, _, _) = self.graph.grid, self._tasks[task]
        self.turns[task], self.starts[task], self.ends[task] = turn, grid.ticks(firing.start), grid.ticks(firing.end)
        modes = (mode for mode in range(first, stop) if self.graph.transitions[mode] == firing.transition)
        _, mode, machines = min(self._crew(firing, mode) for mode in modes)
        self.modes[task], self.machines[slots : slots + len(machines)] = mode, machines
        for setup in firing.changeovers:
            if found := self._setter_of(setup.resource, setup.by, mode, machines):
                slot, setter = found
                self.setters[slots + slot] = setter
                self.changeovers.append((setter, grid.ticks(setup.start), task))

    def _crew(self, firing: Firing, mode: int) -> tuple[int, int, list[int]]:
        """Return how many of a firing's crew a mode lacks, the mode, and the machine of each slot if it is named."""
        crew, machines = [self._numbers[name] for name in firing.by if name in self._numbers], []
        for group in self._uses[slice(*self._spans[mode])]:
            at = next((at for at, machine in enumerate(crew) if self._groups[machine] == group), None)
            machines.append(NONE if at is None else crew.pop(at))
        return len(crew), mode, machines

    def _setter_of(self, unit: str, by: str | None, mode: int, machines: list[int]) -> tuple[int, int] | None:
        """Return the slot of a changeover on a unit, and its setter if that has a name."""
        groups = self.graph.resources.machines.groups
        for slot, (group, machine) in enumerate(zip(self._uses[slice(*self._spans[mode])], machines, strict=True)):
            if unit == (groups[group].resource if machine == NONE else self.graph.members[machine]):
                return slot, self._numbers.get(by or "", NONE)
        return None


def _keep_setters_in_sequence(graph: TaskGraph, activities: ActivityList, match: _Match) -> None:
    """List the tasks so that setters do their changeovers in the plan's sequence, and change no other sequence.

    A changeover may be done long before its task, and so before that of a task which starts sooner.
    """
    arrays, listed = graph.arrays, activities.sequence.tolist()
    position = {task: at for at, task in enumerate(listed)}
    uses: dict[tuple[int, int], list[int]] = defaultdict(list)
    waits_for: dict[int, set[int]] = {}
    for task in listed:
        own, mode = arrays.tasks[task], arrays.modes[activities.modes[task]]
        waits_for[task] = position.keys() & arrays.links["task"][own["before"] : own["before_stop"]].tolist()
        groups = arrays.uses[mode["uses"] : mode["uses_stop"]].tolist()
        levels = arrays.flows["level"][ranges(mode["flows"][None], mode["flows_stop"][None])].tolist()
        machines = activities.machines[own["slots"] : own["slots"] + len(groups)].tolist()
        for resource in {*zip(groups, machines, strict=True), *((NONE, level) for level in levels)}:
            uses[resource].append(task)
    pairs = [pair for tasks in uses.values() for pair in pairwise(tasks)]
    pairs += [(one[2], other[2]) for one, other in pairwise(sorted(match.changeovers)) if one[0] == other[0]]
    for earlier, later in pairs:
        if earlier != later and earlier in position and later in position:
            waits_for[later].add(earlier)
    sorter, ready, sequence = TopologicalSorter(waits_for), list[int](), []
    try:
        sorter.prepare()
    except CycleError:
        return
    while sorter.is_active():
        for task in sorter.get_ready():
            heappush(ready, position[task])
        sequence.append(listed[heappop(ready)])
        sorter.done(sequence[-1])
    activities.sequence[:] = sequence
