"""Choose a machine for each slot of a proposed task, and estimate what it does to the bookings that follow."""

from petriplan.compile.calendars import FAR
from petriplan.compile.changeovers import FORBIDDEN
from petriplan.compile.structures.rule_arrays import ON
from petriplan.simulate.calendars import open_between
from petriplan.simulate.jit import helper, inline
from petriplan.simulate.rules import lags, machines
from petriplan.simulate.rules.changeovers import changed_by, changeover
from petriplan.simulate.rules.holds import held_machine
from petriplan.simulate.rules.pins import named_machine
from petriplan.simulate.schedule import NONE, Schedule, first_booking, locate, point, slots_of

TOO_LATE = 2**40
"""A machine on which a task misses its latest start is rated so much worse than any on which it does not."""


@helper
def point_to_machines(schedule: Schedule, task: int, ready: int) -> None:
    """Point each slot to the machine that a rule demands, or else that the policy has set, or else to the best."""
    graph, bookings, index = schedule.graph, schedule.bookings, schedule.tasks[task].mode
    first, uses = first_booking(schedule, task), graph.modes[index].uses
    for slot in range(slots_of(schedule, task)):
        group, machine = graph.groups[graph.uses[uses + slot]], bookings[first + slot].resource
        if group.stop - group.first == 1:
            machine = group.first
        else:
            demanded = demanded_machine(schedule, task, index, slot)
            if demanded != NONE and (machine == NONE or schedule.rules.tasks[task].is_pinned):
                machine = demanded
            if not group.first <= machine < group.stop or _is_taken(schedule, first, first + slot, machine):
                bookings[first + slot].resource = NONE
                machine = _best_machine(schedule, task, slot, ready)
        point(schedule, first + slot, machine)
        ready = max(ready, bookings[bookings[first + slot].previous].end)


@inline
def demanded_machine(schedule: Schedule, task: int, index: int, slot: int) -> int:
    """Return the machine that a pin or a hold leaves for a slot, or NONE."""
    use, machine = schedule.graph.modes[index].uses + slot, NONE
    if schedule.rules.tasks[task].is_pinned:
        machine = named_machine(schedule, task, index, slot)
    if machine == NONE and schedule.rules.roles[use] >= ON:
        machine = held_machine(schedule, task, schedule.graph.uses[use])
    return machine


@inline
def _is_taken(schedule: Schedule, first: int, stop: int, machine: int) -> bool:
    for index in range(first, stop):  # noqa: SIM110
        if schedule.bookings[index].resource == machine:
            return True
    return False


@helper
def _best_machine(schedule: Schedule, task: int, slot: int, ready: int) -> int:
    """Return the machine on which a slot starts first and holds up least. Of equals, it leaves the least gap."""
    graph, state, first = schedule.graph, schedule.tasks[task], first_booking(schedule, task)
    mode = graph.modes[state.mode]
    group = graph.groups[graph.uses[mode.uses + slot]]
    latest = lags.latest(schedule, task, state.mode) if schedule.rules.tasks[task].is_tied else graph.tasks[task].latest
    best, least, tightest = NONE, 0, 0
    for machine in range(group.first, group.stop):
        if _is_taken(schedule, first, first + slots_of(schedule, task), machine):
            continue
        at = locate(schedule, machine, state.turn, state.leader)
        previous = schedule.bookings[at]
        setup = changeover(graph, machine, previous.family, mode.family)
        start = machines.fit(graph, machine, state.mode, max(ready, changed_by(graph, machine, previous.end, setup)))
        rating = start + setup + (TOO_LATE if start > latest else 0)
        if setup == FORBIDDEN or previous.holder != NONE or schedule.tasks[previous.task].leader == state.leader:
            rating = FAR
        elif previous.next != machine and start < FAR:
            rating += pushed_by(schedule, at, mode.family, machines.end_of(graph, state.mode, start))
        if best == NONE or rating < least or (rating == least and previous.end > tightest):
            best, least, tightest = machine, rating, previous.end
    return best


@inline
def pushed_by(schedule: Schedule, previous: int, family: int, end: int) -> int:
    """Return the open time by which the booking after `previous` is delayed, if a task comes between them."""
    graph, machine = schedule.graph, schedule.bookings[previous].resource
    following = schedule.bookings[schedule.bookings[previous].next]
    free = changed_by(graph, machine, end, changeover(graph, machine, family, following.family))
    if free <= following.start:
        return 0
    return open_between(graph, graph.machines[machine].calendar, following.start, free)
