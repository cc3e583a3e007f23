"""The dispatcher's loop over its events."""

from petriplan.compile.calendars import FAR
from petriplan.compile.structures.rule_arrays import GIVES
from petriplan.simulate.changes import add, propose, turn_for_start
from petriplan.simulate.heap import remove
from petriplan.simulate.jit import helper, inline
from petriplan.simulate.measures import is_flawed
from petriplan.simulate.policies.dispatching.choice import choose, choose_for_batch
from petriplan.simulate.policies.dispatching.look_ahead import (
    best_route,
    drop_claim,
    pull_forward,
    wait_for_successors,
    watch,
)
from petriplan.simulate.policies.dispatching.mending import backtrack, reserve, squeeze_in
from petriplan.simulate.policies.dispatching.state import (
    ENTER,
    KINDS,
    OVERDUE,
    READY,
    SERVE,
    URGENT,
    Dispatcher,
    enqueue,
    note,
    park,
    set_alarm,
    wake,
)
from petriplan.simulate.policies.listing import allowed_mode
from petriplan.simulate.policies.machine_choice import point_to_machines
from petriplan.simulate.policies.putting_off import settle_behind
from petriplan.simulate.rules import batches, lags, levels, precedence
from petriplan.simulate.rules.pins import allows_mode
from petriplan.simulate.schedule import (
    LAST,
    NONE,
    Schedule,
    first_booking,
    first_level_booking,
    slots_of,
)
from petriplan.simulate.timing import find_times


@helper
def begin_dispatch(schedule: Schedule, dispatcher: Dispatcher) -> None:
    """Make ready to book the tasks that the schedule lacks, from the time on the clock."""
    clock, size = dispatcher.clock[0], len(schedule.graph.tasks)
    clock.spare_tasks = int(dispatcher.weights[0].retries * size)
    dispatcher.random[0] = 88172645463325252
    for progress in dispatcher.progress:
        progress.caution, progress.reserves = 1, False
    _resume(schedule, dispatcher)


@helper
def dispatch(schedule: Schedule, dispatcher: Dispatcher) -> bool:
    """Book the tasks that are left. Return False if the caller is to sort the queues first."""
    clock, size = dispatcher.clock[0], len(schedule.graph.tasks)
    while clock.done < size or clock.flawed != NONE:
        if clock.flawed != NONE:
            if backtrack(schedule, dispatcher, clock.flawed):
                _resume(schedule, dispatcher)
            clock.flawed = NONE
        elif clock.events > 0 and dispatcher.agenda[0].key // KINDS <= clock.now:
            kind, index = dispatcher.agenda[0].key % KINDS, dispatcher.agenda[0].item
            clock.events = remove(dispatcher.agenda, 0, clock.events, 0)
            clock.is_sorted = False
            _happen(schedule, dispatcher, kind, index)
        elif clock.awake > 0 and clock.asks and not clock.is_sorted:
            return False
        elif clock.awake > 0:
            queue = dispatcher.awake[0].item
            clock.awake = remove(dispatcher.awake, 0, clock.awake, 0)
            _serve(schedule, dispatcher, queue)
        elif clock.events > 0:
            clock.now = dispatcher.agenda[0].key // KINDS
        elif not clock.is_stuck:
            # Nothing can start any more, unless it overtakes or follows where it must not.
            clock.is_stuck = True
            for queue in range(len(dispatcher.queues)):
                wake(dispatcher, queue)
        else:
            _book_the_rest(schedule, dispatcher)
    return True


@helper
def _resume(schedule: Schedule, dispatcher: Dispatcher) -> None:
    """Fill the agenda and empty the queues, to go on behind the tasks that are booked."""
    graph, clock = schedule.graph, dispatcher.clock[0]
    clock.events = clock.awake = clock.parked = clock.done = 0
    clock.is_stuck, clock.flawed = False, NONE
    for queue in dispatcher.queues:
        queue.size, queue.alarm, queue.busy_until, queue.is_awake, queue.is_parked = 0, FAR, 0, False, False
        queue.claims = 0
    for wait in dispatcher.waits:
        wait.is_waiting = wait.is_urgent = False
    for level in range(len(dispatcher.lacking)):
        dispatcher.lacking[level], dispatcher.reserved[level] = NONE, 0
    for route in range(len(dispatcher.is_chosen)):
        dispatcher.is_chosen[route] = False
    # Every task begins as not done. The booked ones are passed on below, as if they had just started.
    for task in range(len(graph.tasks)):
        own, progress = graph.tasks[task], dispatcher.progress[task]
        progress.missing, progress.refusals, progress.claimed = own.before_stop - own.before, 0, NONE
        progress.latest = progress.urgent_at = FAR
        progress.is_ready = progress.is_done = False
        progress.is_expected = own.route == NONE or graph.routes[own.route].choice == own.route
        if progress.reserves:
            reserve(schedule, dispatcher, task, 1)
        if progress.missing == 0:
            note(dispatcher, progress.release, READY, task)
    for task in range(len(graph.tasks)):
        if schedule.tasks[task].mode != NONE:
            _choose_route(schedule, dispatcher, task)
            _pass_on(schedule, dispatcher, task)
    pull_forward(schedule, dispatcher, 0, len(graph.tasks))


@inline
def _happen(schedule: Schedule, dispatcher: Dispatcher, kind: int, index: int) -> None:
    if kind == SERVE:
        if dispatcher.queues[index].alarm <= dispatcher.clock[0].now:
            dispatcher.queues[index].alarm = FAR
        wake(dispatcher, index)
    elif kind == ENTER:
        dispatcher.waits[index].is_waiting = False
        enqueue(schedule, dispatcher, index)
    elif dispatcher.progress[index].is_done:
        return
    elif kind == READY:
        _make_ready(schedule, dispatcher, index)
    elif kind == URGENT:
        _enqueue_modes(schedule, dispatcher, index)
    elif kind == OVERDUE and squeeze_in(schedule, dispatcher, index):
        _after_start(schedule, dispatcher, index)


@helper
def _make_ready(schedule: Schedule, dispatcher: Dispatcher, task: int) -> None:
    progress = dispatcher.progress[task]
    _choose_route(schedule, dispatcher, task)
    if not progress.is_done:
        progress.is_ready, progress.ready = True, dispatcher.clock[0].now
        _enqueue_modes(schedule, dispatcher, task)
        if progress.latest < FAR:
            watch(dispatcher, task)


@helper
def _enqueue_modes(schedule: Schedule, dispatcher: Dispatcher, task: int) -> None:
    own = schedule.rules.tasks[task]
    if own.pinned < own.pinned_stop:
        return  # Insertion gives it the machines that its pin names.
    for mode in range(schedule.graph.tasks[task].modes, schedule.graph.tasks[task].modes_stop):
        if not dispatcher.waits[mode].is_waiting and allows_mode(schedule, task, mode):
            enqueue(schedule, dispatcher, mode)


@helper
def _choose_route(schedule: Schedule, dispatcher: Dispatcher, task: int) -> None:
    """Make the choice that a task belongs to, unless it has been made, and rule out the other routes."""
    graph, route = schedule.graph, schedule.graph.tasks[task].route
    if route == NONE or dispatcher.is_chosen[graph.routes[route].choice]:
        return
    choice = graph.routes[route].choice
    best = route if schedule.tasks[task].mode != NONE else best_route(schedule, dispatcher, choice)
    dispatcher.is_chosen[choice] = True
    for other in range(graph.routes[choice].first, graph.routes[graph.routes[choice].choice_stop - 1].stop):
        dispatcher.progress[other].is_expected = graph.tasks[other].route == best
        if graph.tasks[other].route != best:
            _pass_on(schedule, dispatcher, other)


@helper
def _pass_on(schedule: Schedule, dispatcher: Dispatcher, task: int) -> None:
    """Note that a task is done, and when each successor that now lacks nothing is ready."""
    graph = schedule.graph
    dispatcher.progress[task].is_done = True
    dispatcher.clock[0].done += 1
    drop_claim(schedule, dispatcher, task)
    if dispatcher.progress[task].reserves:
        reserve(schedule, dispatcher, task, -1)
    for at in range(graph.tasks[task].after, graph.tasks[task].after_stop):
        later = graph.links[at].task
        progress, mode = dispatcher.progress[later], graph.tasks[later].modes
        progress.missing -= 1
        if progress.missing == 0:
            ready = max(progress.release, precedence.earliest(schedule, later, mode))
            note(dispatcher, ready, READY, later)


@helper
def _serve(schedule: Schedule, dispatcher: Dispatcher, index: int) -> None:
    """Start the best task of a queue, or else note when to look again."""
    queue, clock = dispatcher.queues[index], dispatcher.clock[0]
    queue.is_awake = False
    at = choose(schedule, dispatcher, index)
    if at == NONE:
        set_alarm(dispatcher, index, clock.alarm)
        if schedule.rules.has_holds or len(schedule.rules.stations) > 0:
            queue.busy_until = 0
            park(dispatcher, index)
        return
    # A mode can stand in its queue twice: as an even item by its priority, and as an odd one when it is urgent.
    item = dispatcher.entries[queue.base + at].item
    mode = item // 2
    task = schedule.graph.modes[mode].task
    propose(schedule, task, mode, LAST, task)
    free = _held_tokens_free(schedule, dispatcher, task)
    if free > clock.now:
        schedule.tasks[task].mode = NONE
        set_alarm(dispatcher, index, free)
        park(dispatcher, index)
        return
    queue.size = remove(dispatcher.entries, queue.base, queue.size, at)
    dispatcher.waits[mode].is_urgent &= item % 2 == 0
    if dispatcher.waits[mode].is_waiting or not _start(schedule, dispatcher, task):
        schedule.tasks[task].mode = NONE
    wake(dispatcher, index)


@inline
def _held_tokens_free(schedule: Schedule, dispatcher: Dispatcher, task: int) -> int:
    """Return when a proposed task finds the levels that are no stocks. All modes of its queue need the same."""
    mode, time = schedule.graph.modes[schedule.tasks[task].mode], dispatcher.clock[0].now
    takes_any = dispatcher.progress[task].reserves or dispatcher.clock[0].is_stuck
    for flow in range(mode.flows, mode.flows_stop):
        level = schedule.graph.flows[flow].level
        if not dispatcher.is_stock[level]:
            spare = 0 if takes_any else dispatcher.reserved[level]
            time = levels.first_time(schedule, first_level_booking(schedule, task) + flow - mode.flows, time, spare)
    return int(time)


@inline
def _start(schedule: Schedule, dispatcher: Dispatcher, task: int) -> bool:
    """Book a proposed task on the picked machines, unless it has to wait for a stock, a lag or its successors."""
    graph, state, progress, now = (
        schedule.graph,
        schedule.tasks[task],
        dispatcher.progress[task],
        dispatcher.clock[0].now,
    )
    mode, wait, ready = graph.modes[state.mode], dispatcher.waits[state.mode], now
    for flow in range(mode.flows, mode.flows_stop):
        ready = levels.first_time(schedule, first_level_booking(schedule, task) + flow - mode.flows, ready, 0)
        if ready == FAR:
            level = graph.flows[flow].level
            wait.is_waiting, wait.next, dispatcher.lacking[level] = True, dispatcher.lacking[level], state.mode
            return False
    is_tied = schedule.rules.tasks[task].is_tied
    if is_tied:
        ready = max(ready, lags.earliest(schedule, task, state.mode))
    if ready == now:
        for slot in range(slots_of(schedule, task)):
            schedule.bookings[first_booking(schedule, task) + slot].resource = dispatcher.picks[1, slot]
        state.not_before = progress.not_before
        # A task that may be put off must not slip back into idle time from which its successors cannot follow.
        opens_limit = is_tied and schedule.rules.tasks[task].block_stop > task + 1
        state.put_off = now if opens_limit else 0
        point_to_machines(schedule, task, now)
        find_times(schedule, task)
        if opens_limit:
            ready += wait_for_successors(schedule, dispatcher, task)
    if ready > now:
        wait.is_waiting, state.put_off = True, 0
        progress.refusals += is_tied
        note(dispatcher, ready, ENTER, state.mode)
        return False
    state.turn = turn_for_start(schedule, task)
    add(schedule, task)
    if mode.batch_slot >= 0:
        _fill_batch(schedule, dispatcher, task)
    member = task
    while member != NONE:
        following = batches.next_in_batch(schedule, member)
        _after_start(schedule, dispatcher, member)
        member = following if following == NONE or not dispatcher.progress[following].is_done else NONE
    return True


@helper
def _fill_batch(schedule: Schedule, dispatcher: Dispatcher, leader: int) -> None:
    """Add the waiting tasks, by priority, that can start with a batch."""
    graph, batch = schedule.graph, schedule.tasks[leader]
    queue, key, item = dispatcher.queues[graph.modes[batch.mode].queue], -1e300, 0
    machine = schedule.bookings[batches.batch_booking(schedule, leader)].resource
    start = max(batch.start, dispatcher.clock[0].now)
    while True:
        at = choose_for_batch(schedule, dispatcher, leader, key, item)
        if at == NONE:
            return
        key, item = dispatcher.entries[queue.base + at].key, dispatcher.entries[queue.base + at].item
        task = graph.modes[item // 2].task
        state = schedule.tasks[task]
        if state.mode != NONE:
            continue
        propose(schedule, task, item // 2, batch.turn, leader)
        state.not_before = start
        schedule.bookings[batches.batch_booking(schedule, task)].resource = machine
        point_to_machines(schedule, task, start)
        find_times(schedule, task)
        state.not_before = dispatcher.progress[task].not_before
        if state.start == start and precedence.blocker(schedule, task) == batches.blocker(schedule, task) == NONE:
            add(schedule, task)
        else:
            state.mode, state.leader = NONE, task


@helper
def _after_start(schedule: Schedule, dispatcher: Dispatcher, task: int) -> None:
    """Let the other tasks follow one that has been booked, and wake those that wait for what it gives."""
    graph, rules, state, clock = schedule.graph, schedule.rules, schedule.tasks[task], dispatcher.clock[0]
    most_delay = dispatcher.weights[0].most_delay * dispatcher.progress[task].caution
    settle_behind(schedule, task, clock.patience, most_delay)
    if is_flawed(schedule, schedule.tasks, task) and not state.is_stuck and not clock.is_stuck:
        clock.flawed = task
    _pass_on(schedule, dispatcher, task)
    if rules.tasks[task].block_stop > task + 1:
        first = graph.orders[graph.tasks[task].order].first
        pull_forward(schedule, dispatcher, max(first, task - 64), rules.tasks[task].block_stop)
    mode, gives_at = graph.modes[state.mode], FAR
    for flow in range(mode.flows, mode.flows_stop):
        level = graph.flows[flow].level
        if graph.flows[flow].at_start > 0 or graph.flows[flow].at_end > 0:
            time = state.start if graph.flows[flow].at_start > 0 else state.end
            gives_at = min(gives_at, time)
            while dispatcher.lacking[level] != NONE:
                note(dispatcher, time, ENTER, dispatcher.lacking[level])
                dispatcher.lacking[level] = dispatcher.waits[dispatcher.lacking[level]].next
    for use in range(mode.uses, mode.uses_stop):
        if rules.has_holds and rules.roles[use] == GIVES:
            gives_at = min(gives_at, state.end)
    if rules.modes[state.mode].visits < rules.modes[state.mode].visits_stop or dispatcher.progress[task].reserves:
        gives_at = clock.now
    # A parked queue waits for a token at a time that was not known. This task may be what gives it.
    while gives_at < FAR and clock.parked > 0:
        clock.parked -= 1
        dispatcher.queues[dispatcher.parked[clock.parked]].is_parked = False
        set_alarm(dispatcher, dispatcher.parked[clock.parked], max(gives_at, clock.now))


@helper
def _book_the_rest(schedule: Schedule, dispatcher: Dispatcher) -> None:
    """Book the tasks that are caught in a deadlock or lack something, so that a search has a plan to mend."""
    for task in range(len(schedule.graph.tasks)):
        _choose_route(schedule, dispatcher, task)
        if not dispatcher.progress[task].is_done:
            propose(schedule, task, allowed_mode(schedule, task, NONE), LAST, task)
            point_to_machines(schedule, task, dispatcher.clock[0].now)
            find_times(schedule, task)
            schedule.tasks[task].turn = turn_for_start(schedule, task)
            add(schedule, task)
            _pass_on(schedule, dispatcher, task)
