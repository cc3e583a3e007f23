"""How the dispatcher looks ahead: for the route that ends first, and for latest starts that it must not miss."""

from petriplan.compile.calendars import FAR
from petriplan.compile.changeovers import FORBIDDEN
from petriplan.simulate.calendars import finish, last_start_to_end_by, open_tick
from petriplan.simulate.jit import helper, inline
from petriplan.simulate.policies.dispatching.state import OVERDUE, URGENT, Dispatcher, first_free, note
from petriplan.simulate.rules import lags, machines, precedence
from petriplan.simulate.rules.changeovers import changeover
from petriplan.simulate.schedule import LAST, NONE, Schedule

MOST_AHEAD = 200
"""So many modes of a queue count as its load."""
OTHER_BRANCHES = 64
"""So many tasks before one are foreseen with it, as those that follow it may wait for them too."""
MOST_REFUSALS = 48
SOON = 4
"""A task that must start within so many usual waits claims its machines."""


@helper
def best_route(schedule: Schedule, dispatcher: Dispatcher, choice: int) -> int:
    """Return the route of a choice that would end first, if its tasks came one after the other."""
    graph, weights = schedule.graph, dispatcher.weights[0]
    best, least = choice, 1e300
    for route in range(choice, graph.routes[choice].choice_stop if weights.crowding > 0 else choice):
        time, cost = dispatcher.clock[0].now, 0
        for task in range(graph.routes[route].first, graph.routes[route].stop):
            time, soonest, cheapest = max(time, dispatcher.progress[task].release), FAR, FAR
            for mode in range(graph.tasks[task].modes, graph.tasks[task].modes_stop):
                soonest = min(soonest, _expected_end(schedule, dispatcher, mode, time))
                cheapest = min(cheapest, graph.modes[mode].cost)
            time, cost = soonest, cost + cheapest
        if time + weights.cost * cost < least:
            best, least = route, time + weights.cost * cost
    return best


@helper
def _expected_end(schedule: Schedule, dispatcher: Dispatcher, index: int, ready: int) -> int:
    """Return when a mode would end, behind the work in its queue that has a higher priority."""
    graph, mode, stack = schedule.graph, schedule.graph.modes[index], dispatcher.stack
    queue, priority = dispatcher.queues[mode.queue], dispatcher.progress[mode.task].priority
    work, depth, visits, stack[0] = 0, 1, 0, 0
    while depth > 0 and visits < MOST_AHEAD:
        depth -= 1
        at = stack[depth]
        if at < queue.size and dispatcher.entries[queue.base + at].key <= priority:
            ahead = graph.modes[dispatcher.entries[queue.base + at].item // 2]
            work += 0 if dispatcher.progress[ahead.task].is_done else ahead.duration
            stack[depth], stack[depth + 1] = 2 * at + 2, 2 * at + 1
            depth, visits = depth + 2, visits + 1
    free = max(dispatcher.clock[0].now, first_free(schedule, index))
    free = finish(graph, mode.calendar, free, int(dispatcher.weights[0].crowding * work / _at_once(schedule, index)))
    return machines.end_of(graph, index, machines.fit(graph, NONE, index, max(ready, free)))


@inline
def _at_once(schedule: Schedule, index: int) -> int:
    """Return how many tasks can run in a mode at the same time."""
    graph, mode, count = schedule.graph, schedule.graph.modes[index], FAR
    for use in range(mode.uses, mode.uses_stop):
        count = min(count, graph.groups[graph.uses[use]].stop - graph.groups[graph.uses[use]].first)
    return int(count * max(1, mode.room // max(1, mode.size)) if count < FAR else FAR)


@helper
def pull_forward(schedule: Schedule, dispatcher: Dispatcher, first: int, stop: int) -> None:
    """Give some tasks their latest starts, from pins, deadlines and limits, and from those of their successors."""
    graph, weights = schedule.graph, dispatcher.weights[0]
    # Tasks are numbered after their predecessors, so one pass from the back is enough.
    for task in range(stop - 1, first - 1, -1):
        own, progress = graph.tasks[task], dispatcher.progress[task]
        if progress.is_done:
            continue
        latest = lags.latest(schedule, task, own.modes) if schedule.rules.tasks[task].is_tied else own.latest
        end = safe_end = FAR
        if own.is_last and weights.meets_deadlines and schedule.rules.penalties[own.order] < 0:
            end = safe_end = graph.orders[own.order].deadline
        for at in range(own.after, own.after_stop):
            later = dispatcher.progress[graph.links[at].task]
            is_on_route = later.is_expected or graph.tasks[graph.links[at].task].route == own.route
            if later.latest < FAR and is_on_route and not later.is_done:
                end = min(end, later.latest - graph.links[at].least)
                safe_end = min(safe_end, later.urgent_at - graph.links[at].least)
        if min(latest, end) == FAR:
            continue
        mode, safe = graph.modes[own.modes], latest
        if end < FAR:
            latest = min(latest, last_start_to_end_by(graph, mode.calendar, own.shortest, mode.pauses, end))
            safe = min(latest, last_start_to_end_by(graph, mode.calendar, own.shortest, mode.pauses, safe_end))
        if latest < progress.latest:
            look_ahead = int(weights.look_ahead * progress.caution * progress.usual_wait)
            progress.latest, progress.urgent_at = latest, open_tick(graph, mode.calendar, safe, -look_ahead)
            if progress.is_ready:
                watch(dispatcher, task)


@inline
def watch(dispatcher: Dispatcher, task: int) -> None:
    progress = dispatcher.progress[task]
    note(dispatcher, progress.urgent_at, URGENT, task)
    note(dispatcher, progress.latest, OVERDUE, task)
    if progress.caution > 1:
        # It does not wait for a free machine, since that has used up the time of the tasks behind it before.
        note(dispatcher, progress.urgent_at, OVERDUE, task)


@helper
def wait_for_successors(schedule: Schedule, dispatcher: Dispatcher, task: int) -> int:
    """Return how long a timed task should wait, since the tasks that are tied to it could not follow in time."""
    graph, progress, stop = schedule.graph, dispatcher.progress[task], schedule.rules.tasks[task].block_stop
    if progress.refusals >= MOST_REFUSALS:
        return 0
    first, excess = max(graph.orders[graph.tasks[task].order].first, task - OTHER_BRANCHES), 0
    margin = dispatcher.weights[0].margin >> (progress.refusals // 2)
    progress.is_foreseen = True
    for other in range(first, stop):
        if other != task and dispatcher.progress[other].is_expected and not dispatcher.progress[other].is_done:
            _foresee(schedule, dispatcher, other, margin)
            if dispatcher.progress[other].is_foreseen and schedule.rules.tasks[other].is_tied:
                state = schedule.tasks[other]
                excess = max(excess, state.start - lags.latest(schedule, other, state.mode))
    wait = 0 if excess <= 0 else max(excess, dispatcher.clock[0].typical * (progress.refusals - 4) // 8)
    if schedule.tasks[task].start + wait > min(progress.latest, FAR // 2):
        wait = 0
    for other in range(stop - 1, first - 1, -1):
        if other != task and not dispatcher.progress[other].is_done:
            if wait == 0 and dispatcher.progress[other].is_foreseen and schedule.rules.tasks[other].is_tied:
                _claim(schedule, dispatcher, other)
            schedule.tasks[other].mode = NONE
        dispatcher.progress[other].is_foreseen = False
    return int(wait)


@inline
def _claim(schedule: Schedule, dispatcher: Dispatcher, task: int) -> None:
    """Let a foreseen task count as load for those that are foreseen later, if it has little time to spare."""
    state, progress = schedule.tasks[task], dispatcher.progress[task]
    if progress.claimed == NONE and lags.latest(schedule, task, state.mode) - state.start < SOON * progress.usual_wait:
        mode = schedule.graph.modes[state.mode]
        queue = dispatcher.queues[mode.queue]
        progress.claimed, queue.claims, queue.family = state.mode, queue.claims + mode.duration, mode.family


@inline
def drop_claim(schedule: Schedule, dispatcher: Dispatcher, task: int) -> None:
    progress = dispatcher.progress[task]
    if progress.claimed != NONE:
        mode = schedule.graph.modes[progress.claimed]
        dispatcher.queues[mode.queue].claims -= mode.duration
        progress.claimed = NONE


@helper
def _free_behind_claims(schedule: Schedule, dispatcher: Dispatcher, task: int, index: int) -> int:
    """Return when a mode's machines have done the work of other claims and, if there is but one, are changed over."""
    graph, mode, progress = schedule.graph, schedule.graph.modes[index], dispatcher.progress[task]
    queue, now = dispatcher.queues[mode.queue], dispatcher.clock[0].now
    claims = queue.claims if progress.claimed == NONE else 0
    free, work = first_free(schedule, index), claims // _at_once(schedule, index)
    for use in range(mode.uses, mode.uses_stop):
        group = graph.groups[graph.uses[use]]
        if group.stop - group.first == 1:
            family = queue.family if claims else schedule.bookings[schedule.bookings[group.first].previous].family
            setup = changeover(graph, group.first, family, mode.family)
            if setup == FORBIDDEN:
                return int(max(free, now) + SOON * progress.usual_wait)
            work += setup
    return finish(graph, mode.calendar, max(free, now) if claims else free, work)


@inline
def _foresee(schedule: Schedule, dispatcher: Dispatcher, task: int, margin: int) -> None:
    """Give a task that is not booked the times that it may expect, and note whether it follows the one in question."""
    graph, own, state, progress = schedule.graph, schedule.graph.tasks[task], schedule.tasks[task], dispatcher.progress
    for at in range(own.before, own.before_stop):
        progress[task].is_foreseen |= progress[graph.links[at].task].is_foreseen
        margin = min(margin, graph.links[at].most // 2)
    state.turn, state.end, best = LAST, FAR + 1, own.modes
    for mode in range(own.modes, min(own.modes_stop, own.modes + 8)):
        ready = max(dispatcher.clock[0].now, progress[task].release, precedence.earliest(schedule, task, mode))
        ready = max(ready, lags.earliest(schedule, task, mode), _free_behind_claims(schedule, dispatcher, task, mode))
        start = machines.fit(graph, NONE, mode, open_tick(graph, graph.modes[mode].calendar, ready, margin))
        end = min(FAR, machines.end_of(graph, mode, start))
        if end < state.end:
            state.start, state.end, best = start, end, mode
    state.mode = best
