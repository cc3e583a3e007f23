"""The changes that policies make to a schedule: add a task, remove one, and let all others follow.

To add a task, a policy calls `propose`, points each slot to a machine, may look at `timing.find_times`, and calls
`add`. After its last change it calls `settle`, and then `commit` or `undo`.
"""

from petriplan.simulate import timing
from petriplan.simulate.heap import push, remove
from petriplan.simulate.jit import helper, inline
from petriplan.simulate.rules import in_order, lags, levels
from petriplan.simulate.rules.batches import next_in_batch
from petriplan.simulate.rules.precedence import last_predecessor
from petriplan.simulate.schedule import (
    NONE,
    Schedule,
    before_batch,
    first_booking,
    first_changeover_booking,
    first_level_booking,
    first_station_booking,
    just_after,
    link,
    mark_stale,
    point,
    save_booking,
    save_task,
    turn_at,
    turn_of,
    unlink,
)


@helper
def clear(schedule: Schedule) -> None:
    """Take all tasks out, and leave each resource as it is now."""
    graph, rules, none = schedule.graph, schedule.rules, len(schedule.graph.tasks)
    for task in range(none + 1):
        state = schedule.tasks[task]
        state.mode, state.leader, state.turn, state.saved_in = NONE, task, -1.0, 0
        state.start = state.end = state.not_before = state.put_off = 0
        state.is_stale = state.is_queued = state.is_stuck = False
        for index in range(rules.tasks[task].bookings, rules.tasks[min(none, task + 1)].bookings):
            booking = schedule.bookings[index]
            booking.task, booking.resource, booking.holder = task, NONE, NONE
            booking.is_linked, booking.saved_in = False, 0
    for resource in range(len(schedule.cursors)):
        head = schedule.bookings[resource]
        head.task, head.is_linked, head.saved_in, head.taker = none, True, 0, NONE
        head.resource = head.previous = head.next = schedule.cursors[resource] = resource
        if resource < len(graph.machines):
            first = rules.machines[resource]
            head.end, head.since, head.holder = first.free, first.since, first.holder
            head.family = graph.machines[resource].family
    schedule.control[0].change = schedule.control[0].queued = 0
    schedule.control[0].is_saving = False


@helper
def propose(schedule: Schedule, task: int, mode: int, turn: float, leader: int) -> None:
    """Give a task that is not booked a mode, a turn and a batch, and point it to its levels and stations."""
    graph, rules, state = schedule.graph, schedule.rules, schedule.tasks[task]
    save_task(schedule, task)
    state.mode, state.turn, state.leader = mode, turn, leader
    for index in range(first_booking(schedule, task), first_booking(schedule, task + 1)):
        save_booking(schedule, index)
        booking = schedule.bookings[index]
        booking.resource, booking.holder, booking.start, booking.since = NONE, NONE, 0, 0
    for flow in range(graph.modes[mode].flows, graph.modes[mode].flows_stop):
        index = first_level_booking(schedule, task) + flow - graph.modes[mode].flows
        point(schedule, index, levels.resource_of(schedule, graph.flows[flow].level))
    for visit in range(rules.modes[mode].visits, rules.modes[mode].visits_stop):
        index = first_station_booking(schedule, task) + visit - rules.modes[mode].visits
        point(schedule, index, in_order.resource_of(schedule, rules.stations_of_modes[visit]))


@helper
def add(schedule: Schedule, task: int) -> None:
    """Book a proposed task, and time it from the tasks before it as they stand."""
    _link_all(schedule, task)
    _retime(schedule, schedule.tasks[task].leader)


@helper
def take_out(schedule: Schedule, task: int) -> None:
    state = schedule.tasks[task]
    _unlink_all(schedule, task)
    if schedule.rules.tasks[task].is_tied:
        lags.bring_forward(schedule, task)
    state.mode, state.not_before, state.put_off = NONE, 0, 0


@helper
def cut_off(schedule: Schedule, turn: float) -> int:
    """Take out all tasks from a turn on, and return their number. Those that stay keep their times."""
    count = 0
    for task in range(len(schedule.graph.tasks)):
        state = schedule.tasks[task]
        if state.mode != NONE and state.turn >= turn:
            _unlink_all(schedule, task)
            state.mode, state.not_before, state.put_off = NONE, 0, 0
            count += 1
    return count


@helper
def postpone(schedule: Schedule, task: int, turn: float) -> None:
    """Give a booked task another turn on the same resources."""
    _unlink_all(schedule, task)
    schedule.tasks[task].turn = turn
    schedule.tasks[task].postponements += 1
    _link_all(schedule, task)
    mark_stale(schedule, task)


@helper
def _link_all(schedule: Schedule, task: int) -> None:
    for index in range(first_booking(schedule, task), first_changeover_booking(schedule, task)):
        link(schedule, index)
    for index in range(first_level_booking(schedule, task), first_station_booking(schedule, task)):
        schedule.bookings[index].start = 0
    timing.enter(schedule, task)


@helper
def _unlink_all(schedule: Schedule, task: int) -> None:
    save_task(schedule, task)
    timing.withdraw(schedule, task)
    for index in range(first_booking(schedule, task), first_booking(schedule, task + 1)):
        if schedule.bookings[index].is_linked:
            unlink(schedule, index)


@helper
def _retime(schedule: Schedule, leader: int) -> None:
    start, end, task = schedule.tasks[leader].start, schedule.tasks[leader].end, leader
    timing.find_times(schedule, leader)
    has_moved = start != schedule.tasks[leader].start or end != schedule.tasks[leader].end
    while task != NONE:
        timing.book(schedule, task)
        if has_moved:
            timing.mark_dependants(schedule, task)
        task = next_in_batch(schedule, task)
    task = leader
    while task != NONE:
        schedule.tasks[task].is_stale = False
        task = next_in_batch(schedule, task)
    schedule.control[0].effort += 1


@inline
def _pop(schedule: Schedule) -> int:
    """Return the stale task with the lowest turn, or NONE if the top of the heap is out of date."""
    control, task = schedule.control[0], schedule.stale[0].item
    state, turn = schedule.tasks[task], schedule.stale[0].key
    control.queued = remove(schedule.stale, 0, control.queued, 0)
    if state.mode != NONE and turn < state.turn:
        control.queued = push(schedule.stale, 0, control.queued, state.turn, task)
        return NONE
    is_due, state.is_queued, state.is_stale = state.is_stale and state.mode != NONE, False, False
    return int(task) if is_due else NONE


@helper
def settle(schedule: Schedule, effort: int) -> bool:
    """Time the stale tasks in turn, and with them all that they change. Return False if that takes too many timings."""
    control = schedule.control[0]
    limit = control.effort + effort
    while control.queued > 0:
        if control.effort > limit:
            return False
        task = _pop(schedule)
        if task != NONE and not _gives_way(schedule, schedule.tasks[task].leader):
            _retime(schedule, schedule.tasks[task].leader)
    return True


@inline
def _gives_way(schedule: Schedule, leader: int) -> bool:
    """Postpone the first task of a batch that has to wait for a later one, and return whether there is one."""
    task = leader
    while task != NONE:
        state = schedule.tasks[task]
        save_task(schedule, task)
        other = timing.blocker(schedule, task)
        if other != NONE:
            blocking = schedule.tasks[other]
            postpone(schedule, task, just_after(blocking.turn) + schedule.graph.modes[blocking.mode].duration)
            schedule.control[0].effort += 1
            return True
        if not state.was_retimed and schedule.control[0].patience > 0:
            state.was_retimed = True
            if state.delays == 0:
                state.put_off = 0
            if schedule.rules.tasks[task].is_tied:
                lags.bring_forward(schedule, task)
        task = next_in_batch(schedule, task)
    return False


@helper
def turn_for_start(schedule: Schedule, leader: int) -> float:
    """Return the turn nearest to a timed batch's start that keeps it behind all that it waits for."""
    turn, task = turn_at(schedule, leader, schedule.tasks[leader].start), leader
    while task != NONE:
        last = last_predecessor(schedule, task)
        if last != NONE:
            turn = max(turn, just_after(schedule.tasks[last].turn))
        for index in range(first_booking(schedule, task), first_booking(schedule, task + 1)):
            if schedule.bookings[index].resource != NONE:
                turn = max(turn, just_after(turn_of(schedule, before_batch(schedule, index))))
        task = next_in_batch(schedule, task)
    return turn


@helper
def commit(schedule: Schedule) -> None:
    """Bring the turns of the changed tasks near their new starts. No sequence changes, and so no time."""
    graph, control = schedule.graph, schedule.control[0]
    for at in range(control.saved_tasks):
        mark_stale(schedule, schedule.saved_tasks[at])
    # In theory, equal turns can tie the sequences in a circle. The limit only keeps that from running for ever.
    left = 64 * len(schedule.tasks)
    while control.queued > 0:
        task = schedule.stale[0].item
        control.queued, left = remove(schedule.stale, 0, control.queued, 0), left - 1
        schedule.tasks[task].is_queued = schedule.tasks[task].is_stale = False
        if left < 0:
            continue
        task = schedule.tasks[task].leader
        turn = turn_for_start(schedule, task)
        while task != NONE:
            save_task(schedule, task)
            schedule.tasks[task].turn = turn
            for at in range(graph.tasks[task].after, graph.tasks[task].after_stop):
                _keep_behind(schedule, graph.links[at].task, task)
            for index in range(first_booking(schedule, task), first_booking(schedule, task + 1)):
                if schedule.bookings[index].is_linked:
                    _keep_behind(schedule, schedule.bookings[schedule.bookings[index].next].task, task)
            task = next_in_batch(schedule, task)


@inline
def _keep_behind(schedule: Schedule, later: int, task: int) -> None:
    one, other = schedule.tasks[task], schedule.tasks[later]
    if other.mode != NONE and other.leader != one.leader and other.turn <= one.turn:
        mark_stale(schedule, later)
