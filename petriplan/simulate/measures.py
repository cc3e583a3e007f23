"""The measures of a schedule: from nothing, and as the change since it was last kept."""

from petriplan.compile.arrays import Array
from petriplan.compile.objective import COST, LATENESS, MAKESPAN, MOVED, SETUP
from petriplan.simulate.jit import helper, inline
from petriplan.simulate.schedule import NONE, Schedule
from petriplan.simulate.solution import BROKEN, MISSING, OVERRUN, add_completion
from petriplan.simulate.timing import broken_at_large, passes_last_check


@inline
def is_flawed(schedule: Schedule, states: Array, task: int) -> bool:
    """Return whether a task is booked, and is stuck, breaks a rule or ends its order after its deadline."""
    state, own = states[task], schedule.graph.tasks[task]
    is_overdue = own.is_last and state.end > schedule.graph.orders[own.order].deadline
    return bool(state.mode != NONE and (state.broken > 0 or state.overrun > 0 or state.is_stuck or is_overdue))


@inline
def _add_task(schedule: Schedule, states: Array, task: int, sign: int, measures: Array) -> None:
    graph, own, state = schedule.graph, schedule.graph.tasks[task], states[task]
    if state.mode == NONE:
        if own.is_last:
            measures[COST] += sign * schedule.rules.penalties[own.order]
        measures[BROKEN] += sign * schedule.rules.tasks[task].is_pinned
        return
    measures[COST] += sign * state.cost
    measures[SETUP] += sign * state.setup
    measures[MOVED] -= sign * (state.start == own.planned_start)
    measures[OVERRUN] += sign * state.overrun
    measures[BROKEN] += sign * state.broken
    measures[MISSING] += sign * state.is_stuck
    if own.is_last:
        add_completion(graph, own.order, state.end, sign, measures)


@helper
def measure_tasks(schedule: Schedule, measures: Array) -> None:
    """Work out the sums over the tasks and orders."""
    graph = schedule.graph
    for index in range(len(measures)):
        measures[index] = graph.past[index] if index < len(graph.past) else 0
    for order in range(len(graph.orders)):
        if graph.orders[order].first == graph.orders[order].stop:
            add_completion(graph, order, 0, 1, measures)
    for task in range(len(graph.tasks)):
        _add_task(schedule, schedule.tasks, task, 1, measures)


@helper
def add_change(schedule: Schedule, measures: Array) -> None:
    """Add to the sums what has changed since the schedule was last kept."""
    for at in range(schedule.control[0].saved_tasks):
        _add_task(schedule, schedule.old_tasks, schedule.saved_tasks[at], -1, measures)
        _add_task(schedule, schedule.tasks, schedule.saved_tasks[at], 1, measures)


@helper
def measure_maxima(schedule: Schedule, measures: Array) -> None:
    """Set the makespan and the greatest lateness from the orders."""
    graph = schedule.graph
    measures[MAKESPAN], measures[LATENESS] = graph.past[MAKESPAN], 0
    for order in graph.orders:
        completion = order.done
        if order.stop > order.first:
            if schedule.tasks[order.stop - 1].mode == NONE:
                continue
            completion = max(completion, schedule.tasks[order.stop - 1].end)
            measures[MAKESPAN] = max(measures[MAKESPAN], completion)
        measures[LATENESS] = max(measures[LATENESS], completion - order.due)


@helper
def measure_all(schedule: Schedule, measures: Array) -> None:
    measure_tasks(schedule, measures)
    measure_maxima(schedule, measures)
    measures[BROKEN] += broken_at_large(schedule)
    if measures[BROKEN] == 0 and not passes_last_check(schedule):
        measures[BROKEN] = 1
    for task in range(len(schedule.graph.tasks)):
        if schedule.tasks[task].mode != NONE:
            measures[MAKESPAN] = max(measures[MAKESPAN], schedule.tasks[task].end)
