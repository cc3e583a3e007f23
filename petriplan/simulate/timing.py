"""Time one task or batch under all rules. This is the one list of them."""

from petriplan.compile.calendars import FAR
from petriplan.compile.structures.rule_arrays import ON
from petriplan.simulate.jit import helper, inline
from petriplan.simulate.rules import (
    batches,
    changeovers,
    holds,
    in_order,
    lags,
    levels,
    machines,
    pins,
    precedence,
    rates,
)
from petriplan.simulate.schedule import (
    NONE,
    Schedule,
    before_batch,
    first_booking,
    first_changeover_booking,
    mark_next_stale,
    save_booking,
    save_task,
    slots_of,
)

ATTEMPTS = 5000
"""A task is stuck if the rules have not agreed on a start after so many rounds."""


@helper
def find_times(schedule: Schedule, leader: int) -> None:
    """Give a task, and the others of its batch, the first start that all rules allow."""
    ready, task = 0, leader
    while task != NONE:
        ready = max(ready, _earliest(schedule, task))
        task = batches.next_in_batch(schedule, task)
    start = end = ready
    is_stuck = True
    # One rule's later start may break another, so they are asked in rounds until all agree.
    for _ in range(ATTEMPTS):
        start = machines.fit(schedule.graph, NONE, schedule.tasks[leader].mode, start)
        if start >= FAR:
            break
        end, later, task = _end(schedule, leader, start), start, leader
        while task != NONE:
            later = max(later, _fit(schedule, task, start, end))
            task = batches.next_in_batch(schedule, task)
        if later == start:
            is_stuck = end >= FAR
            break
        start = later
    # The task still gets finite times, so that a search can rate the schedule and mend it.
    if is_stuck:
        start = min(ready, FAR // 4)
        end = start + schedule.graph.modes[schedule.tasks[leader].mode].duration
    task = leader
    while task != NONE:
        state = schedule.tasks[task]
        save_task(schedule, task)
        state.start, state.end, state.is_stuck = start, end, is_stuck
        task = batches.next_in_batch(schedule, task)


@inline
def _earliest(schedule: Schedule, task: int) -> int:
    state = schedule.tasks[task]
    time = max(schedule.graph.tasks[task].release, state.put_off)
    if not schedule.rules.tasks[task].is_join:
        time = max(time, state.not_before)
    time = max(time, precedence.earliest(schedule, task, state.mode))
    for slot in range(slots_of(schedule, task)):
        time = max(time, changeovers.ready(schedule, task, slot))
    if schedule.rules.tasks[task].is_tied:
        time = max(time, lags.earliest(schedule, task, state.mode))
    if len(schedule.rules.stations) > 0:
        time = max(time, in_order.earliest(schedule, task))
    return int(time)


@inline
def _end(schedule: Schedule, leader: int, start: int) -> int:
    end, task = start, leader
    while task != NONE:
        end = max(end, machines.end_of(schedule.graph, schedule.tasks[task].mode, start))
        task = batches.next_in_batch(schedule, task)
    return end


@inline
def _fit(schedule: Schedule, task: int, start: int, end: int) -> int:
    graph, state, time = schedule.graph, schedule.tasks[task], start
    mode = graph.modes[state.mode]
    if state.leader != task:
        time = machines.fit(graph, NONE, state.mode, start)
    if mode.batch_slot >= 0 and time == start:
        time = batches.fit(schedule, task, start, end)
    for index in range(first_booking(schedule, task), first_booking(schedule, task) + slots_of(schedule, task)):
        absences = graph.machines[schedule.bookings[index].resource].absences
        time = max(time, machines.back_on_duty(graph, absences, start, end))
    if mode.flows < mode.flows_stop:
        time = levels.fit(schedule, task, time)
    if schedule.rules.has_changeover_rules and time == start:
        time = changeovers.fit(schedule, task, start)
    return time


@helper
def book(schedule: Schedule, task: int) -> None:
    """Enter a timed task on its resources, and work out what it costs and breaks. Marks the tasks that this touches."""
    rules, state = schedule.rules, schedule.tasks[task]
    mode, first = schedule.graph.modes[state.mode], first_booking(schedule, task)
    state.cost, state.setup, state.broken, state.overrun = mode.cost, 0, 0, 0
    for index in range(first, first_changeover_booking(schedule, task)):
        save_booking(schedule, index)
    for slot in range(slots_of(schedule, task)):
        _occupy(schedule, first + slot, rules.roles[mode.uses + slot] >= ON)
        changeovers.book(schedule, task, slot)
    pins.book(schedule, task)
    if rules.has_changeover_rules:
        changeovers.book_setters(schedule, task)
    if rules.has_holds:
        holds.book(schedule, task)
    if mode.flows < mode.flows_stop:
        levels.book(schedule, task)
    if len(rules.stations) > 0:
        in_order.book(schedule, task)
    if len(rules.charges) > 0:
        state.cost += rates.cost(schedule, state.mode, state.start, state.end, state.leader == task)
    if rules.tasks[task].is_tied:
        lags.book(schedule, task)


@inline
def _occupy(schedule: Schedule, index: int, keeps_family: bool) -> None:
    own, state = schedule.bookings[index], schedule.tasks[schedule.bookings[index].task]
    family = schedule.graph.modes[state.mode].family
    if keeps_family:
        family = schedule.bookings[before_batch(schedule, index)].family
    if own.end != state.end or own.family != family:
        mark_next_stale(schedule, index)
    own.start, own.end, own.family = state.start, state.end, family


@inline
def blocker(schedule: Schedule, task: int) -> int:
    """Return a task with the same or a higher turn that this one has to wait for, or NONE."""
    state, found = schedule.tasks[task], precedence.blocker(schedule, task)
    if found == NONE and state.leader != task:
        found = batches.blocker(schedule, task)

    # These may block each other in a circle, so a task only gives way so often.
    if state.postponements >= schedule.control[0].patience:
        return found
    mode = schedule.graph.modes[state.mode]
    if found == NONE and schedule.rules.has_holds:
        found = holds.blocker(schedule, task)
    if found == NONE and mode.flows < mode.flows_stop:
        found = levels.blocker(schedule, task)
    if found == NONE and len(schedule.rules.stations) > 0:
        found = in_order.blocker(schedule, task)
    return found


@inline
def mark_dependants(schedule: Schedule, task: int) -> None:
    """Mark the tasks of the same order whose times or limits follow from this one's."""
    precedence.mark_successors(schedule, task)
    if schedule.rules.tasks[task].is_tied:
        lags.mark_partners(schedule, task)


@helper
def enter(schedule: Schedule, task: int) -> None:
    """Tell the rules that a task has been linked on its resources."""
    mark_dependants(schedule, task)
    if len(schedule.rules.stations) > 0:
        in_order.mark_rivals(schedule, task)


@helper
def withdraw(schedule: Schedule, task: int) -> None:
    """Tell the rules that a task is about to be unlinked."""
    enter(schedule, task)
    batches.withdraw(schedule, task)
    levels.withdraw(schedule, task)


@inline
def broken_at_large(schedule: Schedule) -> int:
    """Count what is broken and is no one task's fault."""
    count = in_order.overtakings(schedule, False)
    if len(schedule.graph.arrivals) > 0:
        count += levels.overflows(schedule)
    if schedule.rules.has_holds:
        count += holds.open_holds(schedule)
    return count


@inline
def passes_last_check(schedule: Schedule) -> bool:
    """Return whether a schedule without flaws is lawful by the checks that are too dear to make after each change."""
    return in_order.overtakings(schedule, True) == 0
