"""Nets that are projects: a fixed graph of tasks, each with modes that borrow resources or spend budgets.

Job shops, flexible job shops and resource-constrained projects all have this structure, wherever they came from.
"""

from dataclasses import dataclass
from graphlib import TopologicalSorter
from itertools import accumulate

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.model import Compiled, Schedule, Start
from petriplan.compile.objective import MAKESPAN
from petriplan.compile.tasks import Task, certain_tasks, fire_at_most_once, tasks_of
from petriplan.net.errors import UnsupportedError


@dataclass(frozen=True)
class Project:
    """Tasks are numbered so that each comes after its predecessors. Modes are numbered task by task."""

    net: Compiled
    predecessors: list[list[int]]
    modes: list[range]
    steps: list[int]
    """The step of each mode."""
    resources: list[int]
    budgets: list[int]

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

    def demands(self, cells: list[int]) -> list[dict[int, int]]:
        """For each mode, what it requires of these cells, by their position."""
        position = {cell: index for index, cell in enumerate(cells)}
        arcs = (self.net.steps[step].arcs for step in self.steps)
        return [{position[arc.cell]: arc.require for arc in own if arc.cell in position} for own in arcs]

    def schedule(self, order: Array, modes: Array, starts: Array) -> Schedule:
        """`order` lists the tasks so that each comes after all that it waits for."""
        by_time = order[np.argsort(starts[order], kind="stable")]
        return [
            Start(self.steps[m], time)
            for m, time in zip(modes[by_time].tolist(), starts[by_time].tolist(), strict=True)
        ]

    def decisions(self, schedule: Schedule) -> tuple[Array, Array]:
        """The order of the tasks in a schedule, and the mode of each."""
        where = {self.steps[mode]: (task, mode) for task, modes in enumerate(self.modes) for mode in modes}
        pairs = [where[step] for step, _ in schedule]
        return np.array([task for task, _ in pairs]), np.array([mode for _, mode in sorted(pairs)])


def as_project(net: Compiled) -> Project:
    """Raises, naming the reason, if the net is not a project whose makespan is minimized."""
    used = [cell for cell in net.shared_cells if net.touching[cell]]
    resources = [cell for cell in used if net.is_reusable(cell)]
    budgets = [cell for cell in used if all(arc.gain == -arc.require for _, arc in net.touching[cell])]
    weights = net.scoring.weights
    obstacles = {
        "an objective other than the makespan": len(weights) > 1 or sum(weights[0]) != weights[0][MAKESPAN],
        "deadlines": any(job.deadline is not None for job in net.jobs),
        "capacities": net.rooms,
        "supplies": any(net.cells[cell].arrivals for cell in used),
        "steps that make to stock, or that hold or need shared tokens": net.stock_steps
        or {*used} - {*resources, *budgets},
    }
    for obstacle in (name for name, present in obstacles.items() if present):
        raise UnsupportedError(f"the net has {obstacle}")
    tasks = [task for order in range(len(net.jobs)) for task in fixed_tasks(net, order)]
    maker = {arc.cell: index for index, task in enumerate(tasks) for arc in task.arcs if arc.gain > 0}
    waits = {i: {maker[a.cell] for a in task.arcs if a.require and a.cell in maker} for i, task in enumerate(tasks)}
    order = list(TopologicalSorter(waits).static_order())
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
    )


def fixed_tasks(net: Compiled, order: int) -> list[Task]:
    """The order's tasks, if each fires exactly once and each of its cells passes on one token."""
    job, tasks = net.jobs[order], tasks_of(net, order)
    made = {cell: net.cells[cell].initial for cell in job.cells}
    taken = dict.fromkeys(job.cells, 0) | dict(job.goal)
    for arc in (arc for task in tasks for arc in task.arcs):
        made[arc.cell] += arc.at_end
        taken[arc.cell] += arc.require + arc.stays
    plain = all(taken[cell] <= made[cell] <= 1 for cell in job.cells)
    if not plain or len(certain_tasks(net, order)) < len(tasks) or not fire_at_most_once(net, order, tasks):
        raise UnsupportedError(f"order {job.name!r} has alternative routes, 'needs' arcs or several tokens in a place")
    return tasks


def adjacency(lists: list[list[int]]) -> tuple[Array, Array]:
    """Lists as one array, and where each begins."""
    firsts = np.array([0, *accumulate(map(len, lists))], np.uint32)
    return firsts, np.array([item for items in lists for item in items], np.uint32)
