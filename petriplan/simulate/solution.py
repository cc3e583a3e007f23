"""A solution of a task graph, its measures, and the plan that it stands for."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import Array, record
from petriplan.compile.calendars import FAR
from petriplan.compile.changeovers import FORBIDDEN
from petriplan.compile.objective import (
    COST,
    EARLINESS,
    FLOW,
    LATE,
    LATE_WEIGHT,
    LATENESS,
    MAKESPAN,
    MOVED,
    PEAK,
    SETUP,
    TARDINESS,
)
from petriplan.compile.structures.graph_arrays import Graph
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.net.memory import without_collection
from petriplan.plan.model import Firing, Plan, Setup, past_of
from petriplan.simulate.jit import helper, inline, kernel
from petriplan.simulate.reference import refer
from petriplan.simulate.rules.changeovers import changeover

OVERRUN, BROKEN, MISSING = range(PEAK, PEAK + 3)
"""After the objective's measures: the ticks by which deadlines are missed and forbidden successions last, the ticks
by which waiting limits and capacities are broken, and the tasks that never start. A valid plan has none of these."""


SETTING = record(start="i8", end="i8", setter="i8")
"""A changeover with a time of its own, if it ends after it starts."""


class Solution(NamedTuple):
    sequence: Array
    """The tasks, each after all that it waits for."""
    modes: Array
    """The tasks of routes that are not taken, and of orders that are left out, have the mode -1."""
    starts: Array
    ends: Array
    machines: Array
    """The machine in each slot."""
    measures: Array
    settings: Array
    """The changeover before each slot, if the net has changeovers that are not plain."""

    def clone(self) -> "Solution":
        return Solution(*(array.copy() for array in self))

    @property
    def is_valid(self) -> bool:
        return not self.measures[OVERRUN:].any()

    @property
    def is_complete(self) -> bool:
        return not self.measures[MISSING]

    def by_start(self) -> Array:
        """Return the sequence in order of time."""
        return np.asarray(self.sequence[np.argsort(self.starts[self.sequence], kind="stable")])


def new_solution(graph: TaskGraph) -> Solution:
    indices, times = np.arange(graph.size, dtype=np.int32), np.zeros(graph.size, np.int64)
    machines, measures = np.zeros(graph.slots, np.int32), np.zeros(MISSING + 1, np.int64)
    settings = np.zeros(graph.slots * (not graph.grid.net.changeover_table.are_plain), SETTING)
    return Solution(indices, graph.arrays.tasks["modes"].copy(), times, times.copy(), machines, measures, settings)


def rank_of(graph: TaskGraph, solution: Solution) -> tuple[int, ...]:
    """Return the flaws and then the score, so that a better solution has a lower rank."""
    measures = solution.measures.tolist()
    return measures[MISSING], measures[BROKEN], measures[OVERRUN], *graph.grid.scoring.score(measures)


def measure(graph: Graph, solution: Solution) -> None:
    """Work out the solution's measures from nothing. Overflows and missing tasks are kept as they were found."""
    _measure(graph, solution, graph.machines["family"].copy())


@kernel
def _measure(graph: Graph, solution: Solution, families: Array) -> None:
    graph, solution = refer(graph), refer(solution)
    measures = solution.measures
    measure_orders(graph, solution)
    measures[COST], measures[SETUP], measures[MOVED] = graph.past[COST], graph.past[SETUP], graph.past[MOVED]
    for position in range(len(graph.tasks) - measures[MISSING]):
        index = solution.sequence[position]
        task, mode, start = graph.tasks[index], graph.modes[solution.modes[index]], solution.starts[index]
        measures[MAKESPAN] = max(measures[MAKESPAN], solution.ends[index])
        measures[COST] += mode.cost
        measures[MOVED] -= start == task.planned_start
        measures[BROKEN] += max(0, start - task.latest) + (solution.ends[index] >= FAR)
        for link in range(task.before, task.before_stop):
            stay = start - solution.ends[graph.links[link].task]
            measures[BROKEN] += max(0, stay - graph.links[link].most, graph.links[link].least - stay)
        for slot in range(task.slots, task.slots + mode.uses_stop - mode.uses):
            machine = solution.machines[slot]
            setup, families[machine] = changeover(graph, machine, families[machine], mode.family), mode.family
            measures[SETUP] += max(0, setup)
            measures[OVERRUN] += mode.duration * (setup == FORBIDDEN)


@helper
def measure_orders(graph: Graph, solution: Solution) -> None:
    """Set the measures that follow from the completions of the orders."""
    measures = solution.measures
    measures[MAKESPAN], measures[FLOW] = graph.past[MAKESPAN], graph.past[FLOW]
    measures[TARDINESS] = measures[EARLINESS] = measures[LATE] = measures[LATE_WEIGHT] = 0
    measures[LATENESS] = measures[OVERRUN] = 0
    for index in range(len(graph.orders)):
        order, completion = graph.orders[index], graph.orders[index].done
        if order.stop > order.first:
            completion = max(completion, solution.ends[order.stop - 1])
            measures[MAKESPAN] = max(measures[MAKESPAN], completion)
        measures[LATENESS] = max(measures[LATENESS], completion - order.due)
        add_completion(graph, index, completion, 1, measures)


@inline
def add_completion(graph: Graph, index: int, end: int, sign: int, measures: Array) -> None:
    """Add to the sums what an order counts whose last task has this end or, with the sign -1, take that off."""
    order = graph.orders[index]
    completion = max(end, order.done)
    measures[FLOW] += sign * (completion - order.release)
    measures[OVERRUN] += sign * max(0, completion - order.deadline)
    if completion > order.due:
        measures[TARDINESS] += sign * order.weight * (completion - order.due)
        measures[LATE] += sign
        measures[LATE_WEIGHT] += sign * order.weight
    elif order.due < FAR:
        measures[EARLINESS] += sign * order.weight * (order.due - completion)


@inline
def is_better(graph: Graph, one: Array, other: Array) -> bool:
    """Return whether one set of measures has fewer flaws than another, or as many and a lower score."""
    for flaw in range(MISSING, OVERRUN - 1, -1):
        if one[flaw] != other[flaw]:
            return bool(one[flaw] < other[flaw])
    for level in range(len(graph.weights)):
        difference = 0.0
        for index in range(PEAK):
            difference += float(graph.weights[level, index]) * (one[index] - other[index])
        if difference != 0:
            return difference < 0
    return False


@helper
def copy_solution(source: Solution, target: Solution) -> None:
    for task in range(len(source.sequence)):
        target.sequence[task], target.modes[task] = source.sequence[task], source.modes[task]
        target.starts[task], target.ends[task] = source.starts[task], source.ends[task]
    for slot in range(len(source.machines)):
        target.machines[slot] = source.machines[slot]
    for slot in range(len(source.settings)):
        target.settings[slot] = source.settings[slot]
    for index in range(len(source.measures)):
        target.measures[index] = source.measures[index]


@without_collection()
def to_plan(graph: TaskGraph, solution: Solution) -> Plan:
    """Return the net's past, and then a firing for each task that starts."""
    net, tick, tasks = graph.grid.net, graph.grid.tick, graph.arrays.tasks
    listed = solution._replace(sequence=solution.sequence[: graph.size - solution.measures[MISSING]]).by_start()
    listed = listed[solution.modes[listed] >= 0]
    modes = graph.arrays.modes[solution.modes[listed]]
    owners = np.where(tasks["is_stock"], -1, tasks["order"])[listed]
    slots = tasks["slots"][listed]
    widths = (modes["uses_stop"] - modes["uses"]) * (any(graph.members) or bool(len(solution.settings)))
    columns = solution.modes[listed], owners, solution.starts[listed], solution.ends[listed], slots, slots + widths
    orders, members = [*(order.name for order in net.orders), None], _names(graph, solution)
    time = cache(lambda ticks: Fraction(ticks * tick.numerator, tick.denominator))
    firings = list(past_of(net))
    for mode, owner, start, end, first, stop in zip(*(column.tolist() for column in columns), strict=True):
        if (transition := graph.transitions[mode]) is not None:
            firing = Firing(transition, orders[owner], time(start), time(end))
            firings.append(firing.done_by(*filter(None, members[first:stop])) if stop > first else firing)
            if len(solution.settings):
                firings[-1] = firings[-1].after(*_setups(graph, solution, range(first, stop)))
    return tuple(firings)


def _setups(graph: TaskGraph, solution: Solution, slots: range) -> Iterator[Setup]:
    for slot in slots:
        (start, end, setter), machine, tick = solution.settings[slot].item(), solution.machines[slot], graph.grid.tick
        if end > start:
            unit = (
                graph.members[machine]
                or graph.resources.machines.groups[graph.arrays.machines["group"][machine]].resource
            )
            yield Setup(unit, start * tick, end * tick, graph.members[setter] if setter >= 0 else None)


def _names(graph: TaskGraph, solution: Solution) -> list[str | None]:
    return [graph.members[machine] for machine in solution.machines.tolist()] if any(graph.members) else []
