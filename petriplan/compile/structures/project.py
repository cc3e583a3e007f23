"""Nets that are projects: a fixed graph of tasks, each with modes that borrow resources or spend budgets.

Job shops, flexible job shops and resource-constrained projects all have this structure, wherever they came from.
"""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import accumulate

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.model import Schedule, Start, UnfoldedNet
from petriplan.compile.objective import MAKESPAN
from petriplan.compile.structures.tasks import Task, certain_tasks, fire_at_most_once, tasks_of
from petriplan.net.errors import UnsupportedError


@dataclass(frozen=True)
class Project:
    """Tasks are numbered so that each comes after its predecessors. Modes are numbered task by task."""

    net: UnfoldedNet
    predecessors: list[list[int]]
    modes: list[range]
    steps: list[int]
    """The step of each mode."""
    resources: list[int]
    budgets: list[int]
    tasks: list[Task]
    is_fixed: bool
    """If not, orders have alternative routes, and the graph holds the tasks of them all."""

    @property
    def successors(self) -> list[list[int]]:
        result: list[list[int]] = [[] for _ in self.modes]
        for task, before in enumerate(self.predecessors):
            for other in before:
                result[other].append(task)
        return result

    @property
    def durations(self) -> Array:
        return np.array([self.net.steps[step].duration for step in self.steps], np.int64)

    @property
    def releases(self) -> Array:
        return np.array([self.net.release(self.steps[modes[0]]) for modes in self.modes], np.int64)

    def demands(self, places: list[int]) -> list[dict[int, int]]:
        """Return, for each mode, what it requires of these places, by their position."""
        position = {place: index for index, place in enumerate(places)}
        arcs = (self.net.steps[step].arcs for step in self.steps)
        return [{position[arc.place]: arc.require for arc in own if arc.place in position} for own in arcs]

    def schedule(self, order: Array, modes: Array, starts: Array) -> Schedule:
        """Turn tasks, modes and starts into a schedule.

        `order` lists the tasks so that each comes after all that it waits for. A start below 0 is left out.
        """
        order = order[starts[order] >= 0]
        by_time = order[np.argsort(starts[order], kind="stable")]
        return [
            Start(self.steps[m], time)
            for m, time in zip(modes[by_time].tolist(), starts[by_time].tolist(), strict=True)
        ]

    def decisions(self, schedule: Schedule) -> tuple[Array, Array]:
        """Return the order of the tasks in a schedule, and the mode of each."""
        where = {self.steps[mode]: (task, mode) for task, modes in enumerate(self.modes) for mode in modes}
        fired = {where[step][0]: (rank, where[step][1]) for rank, (step, _) in enumerate(schedule)}
        ranks: list[int] = []
        for task, before in enumerate(self.predecessors):
            ranks.append(max([fired.get(task, (0,))[0], *(ranks[other] for other in before)]))
        modes = [fired[task][1] if task in fired else own[0] for task, own in enumerate(self.modes)]
        return np.argsort(ranks, kind="stable"), np.array(modes)


def as_project(net: UnfoldedNet) -> Project:
    """Recognise a project whose makespan is minimized, or raise with the reason."""
    net.refuse_constraints()
    used = [place for place in net.shared_places if net.touching[place]]
    resources = [place for place in used if net.is_reusable(place)]
    budgets = [place for place in used if all(arc.gain == -arc.require for _, arc in net.touching[place])]
    obstacles = {
        "an objective other than the makespan": not net.scoring.uses_only(MAKESPAN),
        "deadlines": any(job.deadline is not None for job in net.jobs),
        "capacities": net.rooms,
        "supplies": any(net.places[place].arrivals for place in used),
        "steps that make to stock, or that hold or need shared tokens": net.stock_steps
        or {*used} - {*resources, *budgets},
    }
    for obstacle in (name for name, present in obstacles.items() if present):
        raise UnsupportedError(f"the net has {obstacle}")
    tasks = [task for order in range(len(net.jobs)) for task in tasks_of(net, order)]
    is_fixed = all([_check_routes(net, members[0]) for members in net.order_types])  # noqa: C419
    makers: dict[int, list[int]] = defaultdict(list)
    for index, task in enumerate(tasks):
        for arc in (arc for arc in task.arcs if arc.gain > 0):
            makers[arc.place].append(index)
    waits = {i: {other for a in task.arcs if a.require for other in makers[a.place]} for i, task in enumerate(tasks)}
    try:
        order = list(TopologicalSorter(waits).static_order())
    except CycleError:
        raise UnsupportedError("the net has routes that run in a circle") from None
    if not order:
        raise UnsupportedError("the net has no steps to plan")
    number = {old: new for new, old in enumerate(order)}
    ends = list(accumulate(len(tasks[index].modes) for index in order))
    return Project(
        net,
        [sorted(number[other] for other in waits[index]) for index in order],
        [range(end - len(tasks[index].modes), end) for index, end in zip(order, ends, strict=True)],
        [mode for index in order for mode in tasks[index].modes],
        resources,
        budgets,
        [tasks[index] for index in order],
        is_fixed,
    )


def _check_routes(net: UnfoldedNet, order: int) -> bool:
    """Return whether the order has one fixed route. Raises unless it has at least routes of single tokens."""
    with suppress(UnsupportedError):
        return fixed_tasks(net, order) is not None
    job = net.jobs[order]
    counts = [*(net.places[place].initial for place in job.places), *job.goal.values()]
    counts += [a.require + a.stays + a.at_end for task in tasks_of(net, order) for a in task.arcs]
    if max(counts) > 1:
        raise UnsupportedError(f"order {job.name!r} has 'needs' arcs or several tokens in a place")
    return False


def fixed_tasks(net: UnfoldedNet, order: int) -> list[Task]:
    """Return the order's tasks, if each fires exactly once and each of its places passes on one token."""
    job, tasks = net.jobs[order], tasks_of(net, order)
    made = {place: net.places[place].initial for place in job.places}
    taken = dict.fromkeys(job.places, 0) | dict(job.goal)
    for arc in (arc for task in tasks for arc in task.arcs):
        made[arc.place] += arc.at_end
        taken[arc.place] += arc.require + arc.stays
    plain = all(taken[place] <= made[place] <= 1 for place in job.places)
    if not plain or len(certain_tasks(net, order)) < len(tasks) or not fire_at_most_once(net, order, tasks):
        raise UnsupportedError(f"order {job.name!r} has alternative routes, 'needs' arcs or several tokens in a place")
    return tasks


def adjacency(lists: list[list[int]]) -> tuple[Array, Array]:
    """Return lists as one array, and where each begins."""
    firsts = np.array([0, *accumulate(map(len, lists))], np.uint32)
    return firsts, np.array([item for items in lists for item in items], np.uint32)
