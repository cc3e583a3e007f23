"""An order holds a machine from the task that takes it to the one that gives it back. No other may use it meanwhile.

A machine's bookings say which order is its `holder`, `since` when, and which task was the `taker`.
"""

from petriplan.compile.structures.rule_arrays import GIVES, ON, TAKES, USES
from petriplan.simulate.jit import helper, inline
from petriplan.simulate.rules.lags import put_off
from petriplan.simulate.rules.machines import back_on_duty
from petriplan.simulate.schedule import NONE, Schedule, before_batch, first_booking, locate, mark_next_stale, slots_of


@inline
def role_of(schedule: Schedule, index: int) -> int:
    """Return what a booking does with its machine."""
    task = schedule.bookings[index].task
    slot = index - first_booking(schedule, task)
    if slot >= slots_of(schedule, task):
        return USES
    return int(schedule.rules.roles[schedule.graph.modes[schedule.tasks[task].mode].uses + slot])


@helper
def book(schedule: Schedule, task: int) -> None:
    """Pass the holds on. A machine is not absent while it is held, so a taker is put off until it is back."""
    graph, state, order = schedule.graph, schedule.tasks[task], schedule.graph.tasks[task].order
    for index in range(first_booking(schedule, task), first_booking(schedule, task) + slots_of(schedule, task)):
        own, previous, role = (
            schedule.bookings[index],
            schedule.bookings[before_batch(schedule, index)],
            role_of(schedule, index),
        )
        if previous.holder != (order if role >= ON else NONE):
            state.broken += 1 + state.end - state.start
        holder = order if role == TAKES or role == ON else NONE  # noqa: SIM109
        since, taker = (previous.since, previous.taker) if role >= ON else (state.start, task)
        if holder != own.holder or (holder != NONE and (since != own.since or taker != own.taker)):
            mark_next_stale(schedule, index)
        own.holder, own.since, own.taker = holder, since, taker
        if role >= ON and previous.holder == order:
            back = back_on_duty(graph, graph.machines[own.resource].absences, since, state.end)
            state.broken += back - since
            if back > since and taker != NONE:
                put_off(schedule, taker, back - since, False)


@helper
def blocker(schedule: Schedule, task: int) -> int:
    """Return the task that gives back a machine which this one needs, and which another order holds."""
    bookings = schedule.bookings
    for index in range(first_booking(schedule, task), first_booking(schedule, task) + slots_of(schedule, task)):
        holder = bookings[before_batch(schedule, index)].holder
        if holder == NONE or (role_of(schedule, index) >= ON and holder == schedule.graph.tasks[task].order):
            continue
        at = bookings[index].next
        while at != bookings[index].resource:
            if role_of(schedule, at) == GIVES and schedule.graph.tasks[bookings[at].task].order == holder:
                return int(bookings[at].task)
            at = bookings[at].next
    return NONE


@helper
def held_machine(schedule: Schedule, task: int, group: int) -> int:
    """Return the machine of a group that a task's order holds at its turn, or else has taken last, or else NONE."""
    graph, order = schedule.graph, schedule.graph.tasks[task].order
    found, free = NONE, 0
    for machine in range(graph.groups[group].first, graph.groups[group].stop):
        last = schedule.bookings[locate(schedule, machine, schedule.tasks[task].turn, task)]
        if last.holder == order and (found == NONE or last.end < free):
            found, free = machine, last.end
    if found != NONE:
        return found
    for other in range(task - 1, graph.orders[order].first - 1, -1):
        if schedule.tasks[other].mode != NONE:
            for index in range(
                first_booking(schedule, other), first_booking(schedule, other) + slots_of(schedule, other)
            ):
                machine = schedule.bookings[index].resource
                if role_of(schedule, index) == TAKES and graph.machines[machine].group == group:
                    return int(machine)
    for machine in range(graph.groups[group].first, graph.groups[group].stop):
        if schedule.bookings[machine].holder == order:
            return machine
    return NONE


@helper
def open_holds(schedule: Schedule) -> int:
    """Count the machines that are never given back."""
    count = 0
    for machine in range(len(schedule.graph.machines)):
        count += schedule.bookings[schedule.bookings[machine].previous].holder != NONE
    return count
