"""Where the dispatcher goes back in time to keep a limit. Little has been booked since, so that changes few tasks."""

from petriplan.simulate.calendars import open_tick
from petriplan.simulate.changes import cut_off, settle
from petriplan.simulate.jit import helper, inline
from petriplan.simulate.policies.dispatching.state import Dispatcher
from petriplan.simulate.policies.insertion import insert
from petriplan.simulate.policies.putting_off import ENDLESS, added_flaws, harms_others
from petriplan.simulate.schedule import NONE, Schedule, begin_change, undo

ATTEMPTS = 3
HASTE = 0.1
"""What a tick by which a task ends later counts against a tick by which it pushes others."""
MOST_CAUTION = 32
PUTTING_OFF = 8
"""From this caution on, hurrying has not helped to keep a lag, and the task that opens it is put off as well."""
RESERVING = 4
"""From this caution on, a task that has waited on its way to a date reserves the tokens that orders hold."""
CHAIN = 32
"""So many tasks of an order before a flawed one count as its cause."""
RESTART = 16
"""To begin anew costs about as much as to dispatch one in so many tasks."""


@helper
def squeeze_in(schedule: Schedule, dispatcher: Dispatcher, task: int) -> bool:
    """Insert a task that is due before work that has begun, unless that breaks more. Return whether it did."""
    graph, wish, clock, own = schedule.graph, dispatcher.wishes[0], dispatcher.clock[0], schedule.rules.tasks[task]
    progress, calendar = dispatcher.progress[task], graph.modes[graph.tasks[task].modes].calendar
    if not progress.reserves and not own.is_pinned and _wants_reserved(schedule, dispatcher, task):
        return False
    wish.not_before, wish.look_from = progress.not_before, clock.now
    wish.haste = HASTE * progress.caution * progress.caution
    most_delay = dispatcher.weights[0].most_delay * progress.caution
    for attempt in range(ATTEMPTS):
        begin_change(schedule)
        wish.look_back = clock.now - open_tick(graph, calendar, clock.now, -(attempt + 1) * clock.typical)
        wish.noise = 2.0 * attempt * clock.typical
        insert(schedule, dispatcher.wishes, dispatcher.random, task)
        # A task whose pin names its machines stands in no queue.
        if attempt == ATTEMPTS - 1 and own.pinned < own.pinned_stop:
            return True
        if added_flaws(schedule, clock.patience, task) <= 0 and not harms_others(schedule, task, most_delay):
            return True
        undo(schedule)
    return False


@helper
def reserve(schedule: Schedule, dispatcher: Dispatcher, task: int, sign: int) -> None:
    """Set aside, or with a sign of -1 free, the tokens that a task takes and keeps.

    Squeezing in cannot get it one of those: the task that loses it would wait for a return that is not yet booked.
    Pinned tasks take reserved tokens too, so more are set aside as the caution grows.
    """
    mode = schedule.graph.modes[schedule.graph.tasks[task].modes]
    for at in range(mode.flows, mode.flows_stop):
        flow = schedule.graph.flows[at]
        if flow.at_start + flow.at_end < 0 and not dispatcher.is_stock[flow.level]:
            dispatcher.reserved[flow.level] += sign * flow.require * (dispatcher.progress[task].caution // RESERVING)


@inline
def _wants_reserved(schedule: Schedule, dispatcher: Dispatcher, task: int) -> bool:
    mode = schedule.graph.modes[schedule.graph.tasks[task].modes]
    for at in range(mode.flows, mode.flows_stop):
        if schedule.graph.flows[at].require > 0 and dispatcher.reserved[schedule.graph.flows[at].level] > 0:
            return True
    return False


@helper
def backtrack(schedule: Schedule, dispatcher: Dispatcher, task: int) -> bool:
    """Go back to before the tasks that lead to a flawed one, and double their caution. Return whether it did."""
    graph, clock, progress = schedule.graph, dispatcher.clock[0], dispatcher.progress
    if clock.spare_tasks <= 0 or progress[task].caution >= MOST_CAUTION:
        return False
    order, state = graph.orders[graph.tasks[task].order], schedule.tasks[task]
    misses_date = state.start > graph.tasks[task].latest or state.end > order.deadline
    time = clock.now
    for other in range(max(order.first, task - CHAIN), task + 1):
        if misses_date or other == task or schedule.rules.tasks[other].block_stop > task:
            progress[other].caution = min(MOST_CAUTION, 2 * progress[other].caution)
            booked = schedule.tasks[other]
            if booked.mode != NONE:
                look_ahead = int(min(progress[other].caution, PUTTING_OFF) * progress[other].usual_wait / 2)
                time = min(time, open_tick(graph, graph.modes[booked.mode].calendar, booked.start, -look_ahead))
                if misses_date and progress[other].caution >= RESERVING and booked.start > progress[other].ready:
                    progress[other].reserves = True
                if not misses_date and other != task and progress[other].caution >= PUTTING_OFF:
                    progress[other].release = booked.start + state.broken
    clock.now = max(0, time)
    clock.spare_tasks -= cut_off(schedule, float(clock.now)) + len(graph.tasks) // RESTART
    settle(schedule, ENDLESS)
    return True
