"""The simulator's state: the tasks that are booked, and the sequence of bookings on each resource.

Every booked task has a turn, which is its place in one activity list. A resource is a machine, a level or a station of
an `in_order`, and keeps its bookings in a ring, sorted by turn. A task's times follow from the tasks with lower turns,
so a change only has to be passed on to later ones. Turns are kept near the start times, which lets a policy find the
place in the list for a time.

Whatever changes a task or a booking saves it first, so that a change can be taken back at the cost of making it.
"""

from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import Array, record
from petriplan.compile.structures.graph_arrays import Graph
from petriplan.compile.structures.rule_arrays import Rules
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.simulate.heap import FLOAT_ENTRY, push
from petriplan.simulate.jit import helper, inline

NONE = -1
LAST = 1e30
"""A turn behind all others."""

TASK_STATE = record(
    turn="f8",
    start="i8",
    end="i8",
    not_before="i8",
    put_off="i8",
    cost="i8",
    setup="i8",
    broken="i8",
    overrun="i8",
    mode="i4",
    leader="i4",
    saved_in="i4",
    delays="i2",
    postponements="i2",
    is_stuck="?",
    is_stale="?",
    is_queued="?",
    was_retimed="?",
)
"""A task that is not booked has the mode NONE. A policy asks for idle time with `not_before`, and the rules with
`put_off`. `broken` and `overrun` are the ticks by which it breaks limits. It `is_stuck` if it could never start, and
then has its times as if it could. The `leader` is the first task of its batch, or else the task itself. `delays`,
`postponements` and `was_retimed` count within one change."""

BOOKING = record(
    start="i8",
    end="i8",
    since="i8",
    level="i8",
    task="i4",
    resource="i4",
    previous="i4",
    next="i4",
    family="i4",
    holder="i4",
    taker="i4",
    saved_in="i4",
    is_linked="?",
)
"""A booking tells the next one in what state it leaves the resource, in the fields that the resource's rule defines.
One that is not linked may still point to a previous one, so that a place can be tried without any change."""

CONTROL = record(
    change="i8", saved_tasks="i8", saved_bookings="i8", queued="i8", effort="i8", patience="i8", is_saving="?"
)
"""Within one change, a task is put off and postponed at most `patience` times each. `effort` counts timings. A policy
that fills an empty schedule has nothing to undo, and is quicker if the schedule `is_saving` nothing."""


class Schedule(NamedTuple):
    graph: Graph
    rules: Rules
    tasks: Array
    """It has one more entry, for the bookings that head the rings."""
    bookings: Array
    """The booking with a resource's number heads its ring. Machines come first, then levels, then stations."""
    cursors: Array
    """For each resource, the booking at which the last search for a turn ended."""
    stale: Array
    """A heap of the tasks that have to be timed again, by turn."""
    old_tasks: Array
    old_bookings: Array
    saved_tasks: Array
    saved_bookings: Array
    scratch: Array
    control: Array


def new_schedule(graph: TaskGraph) -> Schedule:
    """Return a schedule for one thread. It has to be cleared before its first use."""
    rules, size = graph.rules, graph.size + 1
    bookings = int(rules.tasks["bookings"][-1])
    return Schedule(
        graph=graph.arrays.for_thread(),
        rules=rules,
        tasks=np.zeros(size, TASK_STATE),
        bookings=np.zeros(bookings, BOOKING),
        cursors=np.zeros(rules.tasks["bookings"][0], np.int32),
        stale=np.zeros(size, FLOAT_ENTRY),
        old_tasks=np.zeros(size, TASK_STATE),
        old_bookings=np.zeros(bookings, BOOKING),
        saved_tasks=np.zeros(size, np.int32),
        saved_bookings=np.zeros(bookings, np.int32),
        scratch=np.zeros(len(rules.supplies) + 1, np.int64),
        control=np.zeros(1, CONTROL),
    )


@inline
def save_task(schedule: Schedule, task: int) -> None:
    state, control = schedule.tasks[task], schedule.control[0]
    if control.is_saving and state.saved_in != control.change:
        schedule.old_tasks[task] = state
        schedule.saved_tasks[control.saved_tasks] = task
        control.saved_tasks += 1
        state.saved_in, state.delays, state.postponements, state.was_retimed = control.change, 0, 0, False


@inline
def save_booking(schedule: Schedule, index: int) -> None:
    booking, control = schedule.bookings[index], schedule.control[0]
    if control.is_saving and booking.saved_in != control.change:
        schedule.old_bookings[index] = booking
        schedule.saved_bookings[control.saved_bookings] = index
        control.saved_bookings += 1
        booking.saved_in = control.change


@inline
def begin_change(schedule: Schedule) -> None:
    """Keep all that has been done. The next `undo` returns to this state."""
    control = schedule.control[0]
    control.change += 1
    control.saved_tasks, control.saved_bookings, control.is_saving = 0, 0, True


@helper
def undo(schedule: Schedule) -> None:
    control = schedule.control[0]
    for at in range(control.saved_tasks):
        schedule.tasks[schedule.saved_tasks[at]] = schedule.old_tasks[schedule.saved_tasks[at]]
    for at in range(control.saved_bookings):
        schedule.bookings[schedule.saved_bookings[at]] = schedule.old_bookings[schedule.saved_bookings[at]]
    control.queued = 0
    begin_change(schedule)


@helper
def mark_stale(schedule: Schedule, task: int) -> None:
    """Note that a task has to be timed again, if it is booked."""
    state, control = schedule.tasks[task], schedule.control[0]
    if state.mode == NONE:
        return
    save_task(schedule, task)
    state.is_stale = True
    if not state.is_queued:
        state.is_queued = True
        control.queued = push(schedule.stale, 0, control.queued, state.turn, task)


@inline
def mark_next_stale(schedule: Schedule, index: int) -> None:
    """Note that the booking after this one meets its resource in another state."""
    task = schedule.bookings[schedule.bookings[index].next].task
    if schedule.tasks[task].mode != NONE:
        mark_stale(schedule, task)


@inline
def just_after(turn: float) -> float:
    return turn + 2.0**-16 + abs(turn) * 2.0**-46


@inline
def turn_at(schedule: Schedule, task: int, start: int) -> float:
    """Return the turn for a start. Tasks that start together take their turns by number."""
    return start + 0.5 * task / len(schedule.tasks)


@inline
def turn_of(schedule: Schedule, index: int) -> float:
    return float(schedule.tasks[schedule.bookings[index].task].turn)


@inline
def is_head(schedule: Schedule, index: int) -> bool:
    return index < len(schedule.cursors)


@inline
def _is_behind(schedule: Schedule, index: int, turn: float, leader: int) -> bool:
    """Return whether a booking comes after a batch. Equal turns go by leader, so that all resources agree."""
    state = schedule.tasks[schedule.bookings[index].task]
    return bool(state.turn > turn or (state.turn == turn and state.leader > leader))


@helper
def locate(schedule: Schedule, resource: int, turn: float, leader: int) -> int:
    """Return the booking of a resource after which a task with this turn and leader belongs."""
    bookings, at = schedule.bookings, schedule.cursors[resource]
    if not _is_behind(schedule, bookings[resource].previous, turn, leader):
        return int(bookings[resource].previous)
    if not bookings[at].is_linked or bookings[at].resource != resource:
        at = bookings[resource].previous
    while at != resource and _is_behind(schedule, at, turn, leader):
        at = bookings[at].previous
    while not _is_behind(schedule, bookings[at].next, turn, leader):
        at = bookings[at].next
    schedule.cursors[resource] = at
    return int(at)


@inline
def point(schedule: Schedule, index: int, resource: int) -> None:
    """Let a booking that is not linked point to its place on a resource, which its task's turn gives."""
    booking, state = schedule.bookings[index], schedule.tasks[schedule.bookings[index].task]
    booking.resource, booking.previous = resource, locate(schedule, resource, state.turn, state.leader)


@helper
def link(schedule: Schedule, index: int) -> None:
    """Put a booking into the ring of its resource."""
    bookings = schedule.bookings
    save_booking(schedule, index)
    point(schedule, index, bookings[index].resource)
    previous = bookings[index].previous
    following = bookings[previous].next
    save_booking(schedule, previous)
    save_booking(schedule, following)
    bookings[index].next, bookings[index].is_linked = following, True
    bookings[previous].next = bookings[following].previous = index
    mark_next_stale(schedule, index)


@helper
def unlink(schedule: Schedule, index: int) -> None:
    bookings = schedule.bookings
    previous, following = bookings[index].previous, bookings[index].next
    save_booking(schedule, index)
    save_booking(schedule, previous)
    save_booking(schedule, following)
    mark_next_stale(schedule, index)
    bookings[previous].next, bookings[following].previous = following, previous
    bookings[index].is_linked = False


@inline
def before_batch(schedule: Schedule, index: int) -> int:
    """Return the booking before this one, leaving aside those of its own task and batch."""
    leader, previous = schedule.tasks[schedule.bookings[index].task].leader, schedule.bookings[index].previous
    while schedule.tasks[schedule.bookings[previous].task].leader == leader:
        previous = schedule.bookings[previous].previous
    return int(previous)


# A task's bookings are those of its slots, then of its flows, then of its stations, then of its changeovers.


@inline
def slots_of(schedule: Schedule, task: int) -> int:
    mode = schedule.graph.modes[schedule.tasks[task].mode]
    return int(mode.uses_stop - mode.uses)


@inline
def first_booking(schedule: Schedule, task: int) -> int:
    return int(schedule.rules.tasks[task].bookings)


@inline
def first_level_booking(schedule: Schedule, task: int) -> int:
    return first_booking(schedule, task) + slots_of(schedule, task)


@inline
def first_station_booking(schedule: Schedule, task: int) -> int:
    mode = schedule.graph.modes[schedule.tasks[task].mode]
    return int(first_level_booking(schedule, task) + mode.flows_stop - mode.flows)


@inline
def first_changeover_booking(schedule: Schedule, task: int) -> int:
    mode = schedule.rules.modes[schedule.tasks[task].mode]
    return int(first_station_booking(schedule, task) + mode.visits_stop - mode.visits)
