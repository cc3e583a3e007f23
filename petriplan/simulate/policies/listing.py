"""The list scheduler: book tasks in the sequence of an activity list, each behind the last on its resources.

A task that is listed too soon, before a predecessor or before the machine or the tokens that it needs are given back,
is postponed. So any list gives a schedule.
"""

from typing import NamedTuple

from petriplan.compile.arrays import Array
from petriplan.compile.calendars import FAR
from petriplan.simulate.changes import add, clear, propose
from petriplan.simulate.jit import helper, inline
from petriplan.simulate.policies.machine_choice import point_to_machines
from petriplan.simulate.policies.putting_off import settle_behind
from petriplan.simulate.rules import precedence
from petriplan.simulate.rules.batches import batch_booking
from petriplan.simulate.rules.pins import allows_mode
from petriplan.simulate.schedule import (
    NONE,
    Schedule,
    first_booking,
    first_changeover_booking,
    just_after,
    mark_stale,
    slots_of,
)


class ActivityList(NamedTuple):
    sequence: Array
    """The tasks that the plan has. The other arrays have an entry for every task or slot of the graph."""
    times: Array
    """About when each task starts."""
    modes: Array
    batches: Array
    """Tasks that follow each other and have the same number here share a batch, as far as they can."""
    not_before: Array
    put_off: Array
    """A first guess at how long each task has to wait for its lags."""
    machines: Array
    setters: Array
    """For each slot, or NONE for the simulator to choose."""

    def clone(self) -> "ActivityList":
        return ActivityList(*(array.copy() for array in self))


@helper
def follow_list(schedule: Schedule, activities: ActivityList, patience: int) -> None:
    clear(schedule)
    last, turn = NONE, 0.0
    for task in activities.sequence:
        mode = allowed_mode(schedule, task, activities.modes[task])
        if last != NONE and _can_join(schedule, activities, task, mode, last):
            propose(schedule, task, mode, schedule.tasks[last].turn, schedule.tasks[last].leader)
        else:
            turn = max(just_after(turn), activities.times[task])
            propose(schedule, task, mode, turn, task)
        _book(schedule, activities, task, last)
        settle_behind(schedule, task, patience, FAR)
        last = task


@inline
def allowed_mode(schedule: Schedule, task: int, wanted: int) -> int:
    """Return a mode if the task may have it, and else the first that it may."""
    own = schedule.graph.tasks[task]
    if own.modes <= wanted < own.modes_stop and allows_mode(schedule, task, wanted):
        return wanted
    for mode in range(own.modes, own.modes_stop):
        if allows_mode(schedule, task, mode):
            return int(mode)
    return int(own.modes)


@inline
def _can_join(schedule: Schedule, activities: ActivityList, task: int, index: int, last: int) -> bool:
    graph, mode, booking = schedule.graph, schedule.graph.modes[index], batch_booking(schedule, last)
    if activities.batches[task] != activities.batches[last] or mode.batch_slot < 0 or booking == NONE:
        return False
    machine, own = schedule.bookings[booking].resource, schedule.rules.tasks[task]
    is_bound_elsewhere = (
        own.pinned < own.pinned_stop and activities.machines[graph.tasks[task].slots + mode.batch_slot] != machine
    )
    return bool(graph.machines[machine].group == graph.uses[mode.uses + mode.batch_slot] and not is_bound_elsewhere)


@inline
def _book(schedule: Schedule, activities: ActivityList, task: int, last: int) -> None:
    state, slots, bookings = schedule.tasks[task], schedule.graph.tasks[task].slots, schedule.bookings
    state.not_before, state.put_off = activities.not_before[task], activities.put_off[task]
    for slot in range(slots_of(schedule, task)):
        bookings[first_booking(schedule, task) + slot].resource = activities.machines[slots + slot]
        if schedule.rules.has_changeover_rules:
            bookings[first_changeover_booking(schedule, task) + slot].resource = activities.setters[slots + slot]
    if state.leader != task:
        bookings[batch_booking(schedule, task)].resource = bookings[batch_booking(schedule, last)].resource
    ready = max(schedule.graph.tasks[task].release, state.not_before, precedence.earliest(schedule, task, state.mode))
    point_to_machines(schedule, task, ready)
    add(schedule, task)
    if state.leader != task:
        mark_stale(schedule, task)
