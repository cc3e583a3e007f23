"""Start each task as late as it can, from the last to the first: in the latest gap of its machine that takes it."""

from petriplan.compile.arrays import Array
from petriplan.simulate.changes import commit, postpone, settle
from petriplan.simulate.jit import helper, inline
from petriplan.simulate.schedule import (
    NONE,
    Schedule,
    begin_change,
    first_booking,
    is_head,
    just_after,
    locate,
    mark_stale,
    slots_of,
    turn_of,
    undo,
)

RIPPLE = 60
"""The later tasks are as late as they can be already, so a change that takes more timings is given up."""
GAPS = 30
"""So many later gaps are tried for a task."""
PATIENCE = 4
"""A task that must not be long before another is put off with it up to so many times."""
IN_ITS_TURN = -1.0


@helper
def shift_right(schedule: Schedule, sequence: Array, latest_ends: Array, keeps_turns: bool) -> None:
    """Shift the tasks in this sequence. Each must be held at its start, so that none comes forward into a new gap."""
    schedule.control[0].patience = PATIENCE
    begin_change(schedule)
    for task in sequence:
        state, last_end = schedule.tasks[task], _last_end(schedule, task, latest_ends)
        if last_end > state.end and state.leader == task and not keeps_turns:
            _move_to_later_gap(schedule, task, last_end, latest_ends)
        # A later start never gives an earlier end, so the latest can be found by halving.
        fits, fails, start = state.start, last_end + 1, state.start + 1
        while start < fails:
            if _holds(schedule, task, start, IN_ITS_TURN, latest_ends):
                fits = start
            else:
                fails = start
            undo(schedule)
            start = (fits + fails) // 2 if fits + 1 < fails else fails
        if fits > state.start:
            _holds(schedule, task, fits, IN_ITS_TURN, latest_ends)
            _keep(schedule)
    schedule.control[0].patience = 0


@inline
def _last_end(schedule: Schedule, task: int, latest_ends: Array) -> int:
    """Return a time by which a task must end: its own limit, and the end of all work that waits for it."""
    graph, end = schedule.graph, int(latest_ends[task])
    for at in range(graph.tasks[task].after, graph.tasks[task].after_stop):
        other = schedule.tasks[graph.links[at].task]
        if other.mode != NONE and other.end > other.start:  # A task that only joins others goes along with them.
            end = min(end, other.end)
    return end


@inline
def _move_to_later_gap(schedule: Schedule, task: int, last_end: int, latest_ends: Array) -> None:
    if slots_of(schedule, task) == 0:
        return
    state, bookings, tries = schedule.tasks[task], schedule.bookings, 0
    duration = schedule.graph.modes[state.mode].duration
    before = locate(schedule, bookings[first_booking(schedule, task)].resource, float(last_end), task)
    gap_end = last_end
    while tries < GAPS and not is_head(schedule, before) and turn_of(schedule, before) > state.turn:
        other = schedule.tasks[bookings[before].task]
        if gap_end - other.end >= duration:
            if _holds(schedule, task, state.start, just_after(other.turn), latest_ends):
                _keep(schedule)
                return
            undo(schedule)
            tries += 1
        gap_end, before = min(gap_end, other.start), bookings[before].previous


@helper
def _holds(schedule: Schedule, task: int, start: int, turn: float, latest_ends: Array) -> bool:
    """Try a start and a turn. Return whether all tasks end in time, and no flaw, cost or changeover time is added."""
    mark_stale(schedule, task)
    schedule.tasks[task].not_before = start
    if turn != IN_ITS_TURN:
        postpone(schedule, task, turn)
    if not settle(schedule, RIPPLE):
        return False
    cost = setup = 0
    for at in range(schedule.control[0].saved_tasks):
        other = schedule.saved_tasks[at]
        state, old = schedule.tasks[other], schedule.old_tasks[other]
        if state.is_stuck or state.broken > old.broken or state.overrun > old.overrun:
            return False
        if state.end > max(old.end, latest_ends[other]):
            return False
        cost, setup = cost + state.cost - old.cost, setup + state.setup - old.setup
    return cost <= 0 and setup <= 0


@helper
def _keep(schedule: Schedule) -> None:
    for at in range(schedule.control[0].saved_tasks):
        state = schedule.tasks[schedule.saved_tasks[at]]
        state.not_before = state.start
    commit(schedule)
    begin_change(schedule)
