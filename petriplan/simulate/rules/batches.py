"""The tasks of a batch share a turn and a machine, are of one family, start together, and end with the longest.

Their bookings follow each other on that machine, the leader's first.
"""

from petriplan.compile.calendars import FAR
from petriplan.simulate.calendars import first_start, period_at
from petriplan.simulate.jit import helper, inline
from petriplan.simulate.schedule import (
    NONE,
    Schedule,
    first_booking,
    first_changeover_booking,
    mark_stale,
    save_task,
    slots_of,
)


@inline
def batch_booking(schedule: Schedule, task: int) -> int:
    """Return a task's booking of its batch machine, or NONE."""
    slot = schedule.graph.modes[schedule.tasks[task].mode].batch_slot
    return NONE if slot < 0 else first_booking(schedule, task) + slot


@inline
def next_in_batch(schedule: Schedule, task: int) -> int:
    index = batch_booking(schedule, task)
    if index == NONE or not schedule.bookings[index].is_linked:
        return NONE
    other = schedule.bookings[schedule.bookings[index].next].task
    return int(other) if schedule.tasks[other].leader == schedule.tasks[task].leader else NONE


@helper
def has_room(schedule: Schedule, leader: int, index: int, stop: int) -> bool:
    """Return whether a mode goes together with the tasks of a batch, up to the task `stop`."""
    mode, task = schedule.graph.modes[index], leader
    size, longest, at_most = mode.size, mode.duration, mode.at_most
    while task != NONE and task != stop:
        other = schedule.graph.modes[schedule.tasks[task].mode]
        if other.family != mode.family or other.batch_slot < 0:
            return False
        size, longest, at_most = size + other.size, max(longest, other.duration), min(at_most, other.at_most)
        task = next_in_batch(schedule, task)
    return bool(size <= mode.room and longest <= at_most)


@helper
def blocker(schedule: Schedule, task: int) -> int:
    """Return the leader if a task does not fit into its batch, or needs a machine that the batch already has."""
    leader = schedule.tasks[task].leader
    if not has_room(schedule, leader, schedule.tasks[task].mode, task):
        return int(leader)
    for index in range(first_booking(schedule, task), first_booking(schedule, task) + slots_of(schedule, task)):
        if index != batch_booking(schedule, task) and _follows_work_of_its_batch(schedule, index):
            return int(leader)
    return NONE


@inline
def _follows_work_of_its_batch(schedule: Schedule, index: int) -> bool:
    """The batch's changeover does not count, since its setter is free again when the batch starts."""
    bookings = schedule.bookings
    task, at, is_taken = bookings[index].task, bookings[index].previous, False
    while schedule.tasks[bookings[at].task].leader == schedule.tasks[task].leader:
        other = bookings[at].task
        is_taken = is_taken or (other != task and at < first_changeover_booking(schedule, other))
        at = bookings[at].previous
    return bool(is_taken)


@helper
def fit(schedule: Schedule, task: int, start: int, end: int) -> int:
    """Return the start if a task may stay in its batch until the end, and else the next opening."""
    graph, mode = schedule.graph, schedule.graph.modes[schedule.tasks[task].mode]
    is_broken = not mode.pauses and first_start(graph, mode.calendar, start, end - start) != start
    if not is_broken and end - start <= mode.at_most:
        return start
    calendar = graph.machines[schedule.bookings[batch_booking(schedule, task)].resource].calendar
    calendar = mode.calendar if mode.calendar >= 0 else calendar
    if calendar < 0:
        return FAR
    return int(min(FAR, graph.periods[period_at(graph, calendar, start)].end))


@helper
def withdraw(schedule: Schedule, task: int) -> None:
    """Take a task out of its batch. If it was the leader, the next one leads."""
    leader = schedule.tasks[task].leader
    if leader == task:
        leader = member = next_in_batch(schedule, task)
        while member != NONE:
            following = next_in_batch(schedule, member)
            save_task(schedule, member)
            schedule.tasks[member].leader, member = leader, following
    schedule.tasks[task].leader = task
    if leader != NONE:
        mark_stale(schedule, leader)
