"""Choose the task of a queue that starts next, and the machines that do it."""

from petriplan.compile.calendars import FAR
from petriplan.compile.changeovers import FORBIDDEN
from petriplan.compile.structures.graph_arrays import Graph
from petriplan.compile.structures.rule_arrays import ON
from petriplan.simulate.calendars import first_start
from petriplan.simulate.changeovers import changed_by, changeover
from petriplan.simulate.dispatcher.machines import change_over, given_back, role_of
from petriplan.simulate.dispatcher.queues import FIRST
from petriplan.simulate.dispatcher.reservations import misses_latest, must_wait
from petriplan.simulate.dispatcher.state import NOT_PARKED, Dispatcher
from petriplan.simulate.heap import push, remove
from petriplan.simulate.jit import helper, inline
from petriplan.simulate.machines import fit
from petriplan.simulate.solution import Solution

ELAPSED = 0.2
"""How much a changeover counts that was done while its machine stood idle."""
BARRED, GIVEN_UP = 2**58, 2**54


@helper
def choose(graph: Graph, state: Dispatcher, solution: Solution, index: int) -> int:
    """Return the position in the queue's heap of the best mode that can start, or -1.

    A changeover can only lower a priority, so the walk through the heap skips each subtree whose root cannot win.
    """
    queue, clock, entries, stack = state.queues[index], state.clock[0], state.entries, state.stack
    clock.alarm = FAR
    if not _clear_top(graph, state, index):
        return -1
    if clock.now < state.rule[0].resume and entries[queue.base].key >= GIVEN_UP // 2:
        clock.alarm = state.rule[0].resume
        return -1
    top = graph.modes[entries[queue.base].item]
    for use in range(top.uses, top.uses_stop):
        if state.idle_counts[graph.uses[use]] == 0:
            return -1
    opens = first_start(graph, top.calendar, clock.now, 0)
    if opens > clock.now:
        clock.alarm = opens
        return -1
    chosen, least, begin, depth, visits, stack[0] = -1, 2**62, 0, 1, 0, 0
    while depth > 0 and (visits < state.rule[0].look_ahead or (clock.is_stuck and chosen < 0)):
        depth -= 1
        at = stack[depth]
        if at >= queue.size or entries[queue.base + at].key >= least:
            continue
        mode, visits = entries[queue.base + at].item, visits + 1
        stack[depth], stack[depth + 1] = 2 * at + 2, 2 * at + 1
        depth += 2
        if state.progress[graph.modes[mode].task].missing == 0 and lacking(graph, state, mode) < 0:
            delay = _pick_machines(graph, state, mode)
            is_best = delay >= 0 and entries[queue.base + at].key + delay < least
            if is_best and not must_wait(graph, state, solution, mode, clock.start):
                chosen, least, begin = at, entries[queue.base + at].key + delay, clock.start
                for slot in range(top.uses_stop - top.uses):
                    state.picks[1, slot] = state.picks[0, slot]
    clock.start = begin
    return chosen


@inline
def _clear_top(graph: Graph, state: Dispatcher, index: int) -> bool:
    """Drop the modes on top that have started, lack stock or are given up. Return whether the next has its levels."""
    queue = state.queues[index]
    while queue.size > 0:
        mode = state.entries[queue.base].item
        if state.progress[graph.modes[mode].task].missing == 0:
            key = state.entries[queue.base].key
            if state.clock[0].now > state.last_starts[graph.modes[mode].task] and FIRST // 2 < key < GIVEN_UP // 2:
                queue.size = remove(state.entries, queue.base, queue.size, 0)
                queue.size = push(state.entries, queue.base, queue.size, max(key, -GIVEN_UP // 2) + GIVEN_UP, mode)
                continue
            level = lacking(graph, state, mode)
            if level < 0 or not state.is_stock[level]:
                return level < 0
            first = len(graph.modes) + level
            if state.parked[mode] == NOT_PARKED:
                state.parked[mode], state.parked[first] = state.parked[first], mode
        queue.size = remove(state.entries, queue.base, queue.size, 0)
    return False


@inline
def lacking(graph: Graph, state: Dispatcher, mode: int) -> int:
    for flow in range(graph.modes[mode].flows, graph.modes[mode].flows_stop):
        if state.levels[graph.flows[flow].level] < graph.flows[flow].require > 0:
            return int(graph.flows[flow].level)
    return -1


@inline
def _pick_machines(graph: Graph, state: Dispatcher, index: int) -> int:
    """Take the idle machines with the shortest changeovers. Return what those add to the priority, or -1.

    A changeover may put the start off. Where a calendar does, the task does not start, and sets the alarm.
    """
    mode, clock, picks = graph.modes[index], state.clock[0], state.picks
    start, delay = clock.now, 0
    for slot in range(mode.uses_stop - mode.uses):
        group = graph.uses[mode.uses + slot]
        first, least, soonest = graph.groups[group].first, 2**62, 0
        holder = graph.tasks[mode.task].order if role_of(state, mode.uses + slot) >= ON else -1
        for at in range(first + state.idle_counts[group] - 1, first - 1, -1):
            number = state.idle[at]
            taken = state.claims[number].holder != holder
            for other in range(slot):
                taken = taken or picks[0, other] == at
            machine = state.machines[number]
            setup = changeover(graph, number, machine.family, mode.family) if holder < 0 else 0
            if taken or (setup == FORBIDDEN and not clock.is_stuck):
                continue
            ready = max(clock.now, change_over(graph, state, index, number, setup)[0])
            if is_barred(graph, state, index, slot, number, ready):
                continue
            loss = int(max(min(setup, ready - clock.now), ELAPSED * setup))
            if len(state.rules.setup_numbers) > 0:
                loss += ready - max(clock.now, changed_by(graph, number, machine.free, setup))
            loss = BARRED if setup == FORBIDDEN else loss
            if loss < least or (
                loss == least and machine.absences > state.machines[state.idle[picks[0, slot]]].absences
            ):
                present = fit(graph, number, index, ready) if machine.absences >= 0 else ready
                if present > ready:
                    clock.alarm = min(clock.alarm, present)
                    continue
                picks[0, slot], least, soonest = at, loss, ready
                if loss == 0 and graph.machines[graph.groups[group].stop - 1].absences < 0:
                    break
        if least == 2**62:
            return -1
        start, delay = max(start, soonest), max(delay, least)
    later = fit(graph, -1, index, start)
    for slot in range(mode.uses_stop - mode.uses):
        if graph.machines[state.idle[picks[0, slot]]].absences >= 0:
            later = fit(graph, state.idle[picks[0, slot]], index, later)
    if later > start:
        clock.alarm = min(clock.alarm, later)
        return -1
    for slot in range(mode.uses_stop - mode.uses if start > clock.now else 0):
        if is_barred(graph, state, index, slot, state.idle[picks[0, slot]], start):
            return -1
    clock.start = start
    return BARRED if delay == BARRED else int(state.rule[0].setup * delay)


@inline
def is_barred(graph: Graph, state: Dispatcher, index: int, slot: int, machine: int, start: int) -> bool:
    """Return whether a pin or a maximum time lag keeps a mode from starting on a machine."""
    if state.clock[0].is_stuck:
        return False
    if len(state.rules.bookings) > 0 and _is_booked(graph, state, index, slot, machine, start):
        return True
    return bool(state.rule[0].notice > 0 and misses_latest(graph, state, index, slot, machine, start))


@helper
def _is_booked(graph: Graph, state: Dispatcher, index: int, slot: int, machine: int, ready: int) -> bool:
    """Return whether pins keep a mode off a machine: its own is for another, or it would be in the way of the next."""
    mode = graph.modes[index]
    pinned = state.rules.pinned[graph.tasks[mode.task].slots + slot]
    if pinned >= 0:
        return bool(pinned != machine)
    if role_of(state, mode.uses + slot) >= ON:
        return False
    for at in range(state.rules.machines[machine].bookings, state.rules.machines[machine].bookings_stop):
        booking = state.rules.bookings[at]
        if booking.time >= state.clock[0].now and state.progress[booking.task].missing >= 0:
            setup = changeover(graph, machine, mode.family, booking.family)
            return bool(changed_by(graph, machine, given_back(graph, state, index, slot, ready), setup) > booking.time)
    return False
