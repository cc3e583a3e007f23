"""Choose the mode of a queue that starts next, and the machines that do it."""

from petriplan.compile.calendars import FAR
from petriplan.compile.changeovers import FORBIDDEN
from petriplan.compile.structures.rule_arrays import ON
from petriplan.simulate.calendars import first_start
from petriplan.simulate.heap import push, remove
from petriplan.simulate.jit import helper, inline
from petriplan.simulate.policies.dispatching.state import FIRST, GIVEN_UP, MOST_IDLE, Dispatcher
from petriplan.simulate.rules import in_order, machines
from petriplan.simulate.rules.batches import has_room
from petriplan.simulate.rules.changeovers import changed_by, changeover, rule_of
from petriplan.simulate.schedule import NONE, Schedule

ELAPSED = 0.2
"""How much a changeover counts that was done while its machine stood idle."""
BARRED, UNAVAILABLE = 2**56, 2**62
"""The loss from a forbidden succession, and from a mode that cannot start now."""


@helper
def choose(schedule: Schedule, dispatcher: Dispatcher, index: int) -> int:
    """Return the position in a queue of the best mode that can start, with its machines in the picks.

    If there is none, return NONE, with the time to look again in the clock's alarm. A changeover can only lower a
    priority, so the walk through the heap skips each subtree whose root cannot win.
    """
    queue, clock, entries, stack = dispatcher.queues[index], dispatcher.clock[0], dispatcher.entries, dispatcher.stack
    clock.alarm = FAR
    _clear_top(schedule, dispatcher, index)
    if queue.size == 0:
        return NONE
    if clock.now < dispatcher.weights[0].resume and entries[queue.base].key >= GIVEN_UP / 2:
        clock.alarm = dispatcher.weights[0].resume
        return NONE
    opens = _list_idle_machines(schedule, dispatcher, entries[queue.base].item // 2)
    if opens > clock.now:
        clock.alarm = queue.busy_until = opens
        return NONE
    fills = dispatcher.weights[0].filling > 0 and schedule.graph.modes[entries[queue.base].item // 2].batch_slot >= 0
    if fills:
        _add_up_sizes(schedule, dispatcher, index)
    chosen, least, depth, visits, stack[0] = NONE, 1e300, 1, 0, 0
    while depth > 0 and (visits < dispatcher.weights[0].compared or (clock.is_stuck and chosen == NONE)):
        depth -= 1
        at = stack[depth]
        if at >= queue.size or entries[queue.base + at].key >= least:
            continue
        stack[depth], stack[depth + 1] = 2 * at + 2, 2 * at + 1
        depth += 2
        mode, key = entries[queue.base + at].item // 2, entries[queue.base + at].key
        if dispatcher.progress[schedule.graph.modes[mode].task].is_done:
            continue
        visits += 1
        loss = _pick_machines(schedule, dispatcher, mode)
        is_urgent = key < FIRST / 2
        key += loss if loss >= BARRED or is_urgent else dispatcher.weights[0].setup * loss
        if fills and not is_urgent:
            own = schedule.graph.modes[mode]
            unused = max(0, own.room - dispatcher.waiting_sizes[own.family]) / own.room
            key += dispatcher.weights[0].filling * unused * own.duration
        if loss < UNAVAILABLE and key < least:
            chosen, least = at, key
            for slot in range(len(dispatcher.picks[0])):
                dispatcher.picks[1, slot] = dispatcher.picks[0, slot]
    return chosen


@inline
def _add_up_sizes(schedule: Schedule, dispatcher: Dispatcher, index: int) -> None:
    queue, modes = dispatcher.queues[index], schedule.graph.modes
    for at in range(queue.base, queue.base + queue.size):
        dispatcher.waiting_sizes[modes[dispatcher.entries[at].item // 2].family] = 0
    for at in range(queue.base, queue.base + queue.size):
        mode = modes[dispatcher.entries[at].item // 2]
        if not dispatcher.progress[mode.task].is_done:
            dispatcher.waiting_sizes[mode.family] += mode.size


@inline
def _clear_top(schedule: Schedule, dispatcher: Dispatcher, index: int) -> None:
    """Drop the modes on top whose tasks are done, and send those to the back that are given up."""
    queue, entries = dispatcher.queues[index], dispatcher.entries
    while queue.size > 0:
        key, item = entries[queue.base].key, entries[queue.base].item
        progress = dispatcher.progress[schedule.graph.modes[item // 2].task]
        is_given_up = dispatcher.clock[0].now > progress.given_up_at and FIRST / 2 < key < GIVEN_UP / 2
        if not progress.is_done and not is_given_up:
            return
        queue.size = remove(entries, queue.base, queue.size, 0)
        if not progress.is_done:
            queue.size = push(entries, queue.base, queue.size, key + GIVEN_UP, item)


@inline
def _list_idle_machines(schedule: Schedule, dispatcher: Dispatcher, index: int) -> int:
    """List the idle machines of each slot after their count. Return when all slots have one and are open."""
    graph, mode, clock = schedule.graph, schedule.graph.modes[index], dispatcher.clock[0]
    opens = clock.now
    for slot in range(mode.uses_stop - mode.uses):
        group, count, next_free = graph.groups[graph.uses[mode.uses + slot]], 0, FAR
        is_held = schedule.rules.roles[mode.uses + slot] >= ON
        for machine in range(group.stop - 1, group.first - 1, -1):
            last = schedule.bookings[schedule.bookings[machine].previous]
            if last.end > clock.now:
                next_free = min(next_free, last.end)
            elif count < MOST_IDLE and (last.holder != NONE) == is_held:
                count += 1
                dispatcher.idle[slot, count] = machine
        dispatcher.idle[slot, 0], clock.alarm = count, min(clock.alarm, next_free)
        if count == 0:
            opens = max(opens, next_free)
    return first_start(graph, mode.calendar, opens, 0) if opens < FAR else FAR


@inline
def _pick_machines(schedule: Schedule, dispatcher: Dispatcher, index: int) -> int:
    """Take the idle machines with the shortest changeovers, and return the time that those lose.

    A changeover may put the start off. Where a calendar does, the mode is unavailable, and sets the alarm.
    """
    graph, mode, clock, picks = schedule.graph, schedule.graph.modes[index], dispatcher.clock[0], dispatcher.picks
    if len(schedule.rules.stations) > 0 and not clock.is_stuck and not in_order.is_next(schedule, mode.task, index):
        return UNAVAILABLE
    start, loss = clock.now, 0
    for slot in range(mode.uses_stop - mode.uses):
        is_held = schedule.rules.roles[mode.uses + slot] >= ON
        least, soonest, tightest = UNAVAILABLE, 0, 0
        for at in range(1, dispatcher.idle[slot, 0] + 1):
            machine = dispatcher.idle[slot, at]
            last = schedule.bookings[schedule.bookings[machine].previous]
            is_taken = is_held and last.holder != graph.tasks[mode.task].order
            for other in range(slot):
                is_taken = is_taken or picks[0, other] == machine
            setup = 0 if is_held else changeover(graph, machine, last.family, mode.family)
            if is_taken or (setup == FORBIDDEN and not clock.is_stuck):
                continue
            ready, lost = clock.now, BARRED if setup == FORBIDDEN else 0
            if setup > 0:
                ready, lost = _changed_over(schedule, machine, mode.family, setup, clock.now)
            # Machines that are often absent are listed first, and used first, which keeps the others for long tasks.
            is_tighter = graph.machines[machine].absences < 0 and last.end > tightest
            if lost < least or (lost == least and is_tighter):
                on_duty = machines.fit(graph, machine, index, ready) if graph.machines[machine].absences >= 0 else ready
                if on_duty > ready:
                    clock.alarm = min(clock.alarm, on_duty)
                    continue
                picks[0, slot], least, soonest = machine, lost, ready
                tightest = last.end if graph.machines[machine].absences < 0 else FAR
        if least == UNAVAILABLE:
            return UNAVAILABLE
        start, loss = max(start, soonest), max(loss, least)
    later = machines.fit(graph, NONE, index, start)
    if later > start:
        clock.alarm = min(clock.alarm, later)
        return UNAVAILABLE
    return loss


@inline
def _changed_over(schedule: Schedule, machine: int, family: int, setup: int, now: int) -> tuple[int, int]:
    """Return about when an idle machine is changed over, and how much time that loses."""
    graph, last = schedule.graph, schedule.bookings[schedule.bookings[machine].previous]
    ready = max(now, changed_by(graph, machine, last.end, setup))
    lost = int(max(min(setup, ready - now), ELAPSED * setup))
    rule = schedule.rules.setups[rule_of(schedule, machine, last.family, family)]
    if rule.setters < rule.setters_stop:
        free = FAR
        for setter in range(rule.setters, rule.setters_stop):
            free = min(free, schedule.bookings[schedule.bookings[setter].previous].end)
        lost += max(0, changed_by(graph, machine, free, setup) - ready)
    return ready, lost


@helper
def choose_for_batch(schedule: Schedule, dispatcher: Dispatcher, leader: int, floor: float, item: int) -> int:
    """Return the position in its queue of the next mode after a key and an item that goes into a batch, or NONE."""
    queue = dispatcher.queues[schedule.graph.modes[schedule.tasks[leader].mode].queue]
    family, chosen = schedule.graph.modes[schedule.tasks[leader].mode].family, NONE
    for at in range(queue.size):
        entry, best = dispatcher.entries[queue.base + at], dispatcher.entries[queue.base + max(0, chosen)]
        mode = schedule.graph.modes[entry.item // 2]
        if mode.family != family or dispatcher.progress[mode.task].is_done or (entry.key, entry.item) <= (floor, item):
            continue
        is_better = chosen == NONE or (entry.key, entry.item) < (best.key, best.item)
        if is_better and has_room(schedule, leader, entry.item // 2, NONE):
            chosen = at
    return chosen
