"""A machine changes over between families. A changeover may cost, need a setter, or be joined to its task.

A machine's bookings say which `family` it is set up for. A changeover that is not plain has a booking of its own, from
`start` until `since`, which is linked on its setter if it has one.
"""

from petriplan.compile.calendars import FAR
from petriplan.compile.changeovers import FORBIDDEN
from petriplan.compile.structures.graph_arrays import Graph
from petriplan.compile.structures.rule_arrays import ON
from petriplan.simulate.calendars import finish, first_start, open_tick
from petriplan.simulate.jit import helper, inline
from petriplan.simulate.rules.machines import back_on_duty
from petriplan.simulate.schedule import (
    NONE,
    Schedule,
    before_batch,
    first_booking,
    first_changeover_booking,
    link,
    mark_next_stale,
    point,
    save_booking,
    slots_of,
    unlink,
)


@inline
def _entry(graph: Graph, machine: int, old: int, new: int) -> int:
    """Return the position of a changeover in the matrices, or NONE. Family NONE is a machine that has not worked."""
    matrix, other = graph.machines[machine].matrix, graph.families - 1
    if matrix < 0 or old < 0 or (old == new and old >= other):
        return NONE
    return int(matrix + min(old, other) * graph.families + min(new, other))


@inline
def changeover(graph: Graph, machine: int, old: int, new: int) -> int:
    """Return the time between two families on a machine, or FORBIDDEN."""
    entry = _entry(graph, machine, old, new)
    return 0 if entry == NONE else int(graph.changeovers[entry])


@inline
def rule_of(schedule: Schedule, machine: int, old: int, new: int) -> int:
    """Return the number of the rule for a changeover. Rule 0 has no cost, no setter and no time of its own."""
    entry = _entry(schedule.graph, machine, old, new) if schedule.rules.has_changeover_rules else NONE
    return 0 if entry == NONE else int(schedule.rules.setup_numbers[entry])


@inline
def changed_by(graph: Graph, machine: int, free: int, setup: int) -> int:
    """Return when a changeover that follows the last task at once is done."""
    return finish(graph, graph.machines[machine].calendar, free, setup) if setup > 0 else free


@inline
def family_before(schedule: Schedule, task: int, slot: int) -> int:
    """Return the family that a slot's machine changes over from, or NONE inside a batch or a hold."""
    state = schedule.tasks[task]
    mode = schedule.graph.modes[state.mode]
    if schedule.rules.roles[mode.uses + slot] >= ON or (slot == mode.batch_slot and state.leader != task):
        return NONE
    return int(schedule.bookings[before_batch(schedule, first_booking(schedule, task) + slot)].family)


@inline
def ready(schedule: Schedule, task: int, slot: int) -> int:
    """Return when a slot's machine is free and changed over, if the changeover waits for nothing else."""
    graph, index = schedule.graph, first_booking(schedule, task) + slot
    machine, free = schedule.bookings[index].resource, schedule.bookings[before_batch(schedule, index)].end
    if graph.machines[machine].matrix < 0:
        return int(free)
    family = graph.modes[schedule.tasks[task].mode].family
    return changed_by(graph, machine, free, changeover(graph, machine, family_before(schedule, task, slot), family))


@helper
def fit(schedule: Schedule, task: int, start: int) -> int:
    """Give each changeover that is not plain its time and its setter, and return the start that they allow."""
    graph, bookings, later = schedule.graph, schedule.bookings, start
    family = graph.modes[schedule.tasks[task].mode].family
    for slot in range(slots_of(schedule, task)):
        index, old = first_changeover_booking(schedule, task) + slot, family_before(schedule, task, slot)
        machine, own = bookings[first_booking(schedule, task) + slot].resource, bookings[index]
        rule, setup = (
            schedule.rules.setups[rule_of(schedule, machine, old, family)],
            changeover(graph, machine, old, family),
        )
        save_booking(schedule, index)
        own.start = own.since = 0
        has_setter = setup > 0 and rule.setters < rule.setters_stop
        # The family before may have changed, and with it the rule. A setter whom the rule no longer names is let go.
        if not has_setter or not rule.setters <= own.resource < rule.setters_stop:
            if own.is_linked:
                unlink(schedule, index)
            own.resource = NONE
        if rule.is_plain or setup <= 0:
            continue
        joined_at = start if rule.joined else NONE
        if has_setter and own.resource == NONE:
            own.resource = _best_setter(schedule, task, slot, rule.setters, rule.setters_stop, setup, joined_at)
        if has_setter and not own.is_linked:
            point(schedule, index, own.resource)
        own.start, own.since = _span(schedule, task, slot, setup, joined_at)
        later = max(later, own.since)
    return int(later)


@helper
def _best_setter(schedule: Schedule, task: int, slot: int, first: int, stop: int, setup: int, joined_at: int) -> int:
    """Return the setter who is done soonest and holds up no other work. Of equals, it takes the last to be free."""
    bookings, index = schedule.bookings, first_changeover_booking(schedule, task) + slot
    best, least, tightest = first, 4 * FAR, 0
    for setter in range(first, stop):
        point(schedule, index, setter)
        previous = bookings[bookings[index].previous]
        end = _span(schedule, task, slot, setup, joined_at)[1]
        rating = max(end, joined_at)
        if previous.next != setter:
            rating += max(0, end - bookings[previous.next].start)
        if rating < least or (rating == least and previous.end > tightest):
            best, least, tightest = setter, rating, previous.end
    return best


@helper
def _span(schedule: Schedule, task: int, slot: int, setup: int, joined_at: int) -> tuple[int, int]:
    """Return the begin and end of a changeover. Unless `joined_at` is NONE, it ends just as the task starts."""
    graph, bookings = schedule.graph, schedule.bookings
    index, changeovers = first_booking(schedule, task) + slot, first_changeover_booking(schedule, task)
    machine, setter = graph.machines[bookings[index].resource], bookings[changeovers + slot].resource
    calendar, absences, begin = machine.calendar, NONE, bookings[before_batch(schedule, index)].end
    if setter != NONE:
        calendar = schedule.rules.setter_calendars[machine.group, graph.machines[setter].group]
        absences = graph.machines[setter].absences
        begin = max(begin, schedule.rules.now, bookings[before_batch(schedule, changeovers + slot)].end)
        for earlier in range(changeovers, changeovers + slot):
            if bookings[earlier].resource == setter:
                begin = max(begin, bookings[earlier].since)
    is_unbroken = joined_at != NONE and not graph.modes[schedule.tasks[task].mode].pauses
    if is_unbroken:
        begin = max(begin, joined_at - setup)
    elif joined_at != NONE:
        just_in_time = open_tick(graph, calendar, joined_at, -setup)
        # If the setter leaves before the task can start, the machine would stand open in between.
        has_gap = first_start(graph, machine.calendar, finish(graph, calendar, just_in_time, setup), 0) < joined_at
        begin = max(begin, open_tick(graph, calendar, just_in_time, 1) if has_gap else just_in_time)
    while begin < FAR:
        begin = first_start(graph, calendar, begin, setup if is_unbroken else 0)
        back = back_on_duty(graph, absences, begin, finish(graph, calendar, begin, setup))
        if back == begin:
            break
        begin = back
    begin = min(begin, FAR)
    return begin, finish(graph, calendar, begin, setup)


@inline
def book(schedule: Schedule, task: int, slot: int) -> None:
    """Add the time and the cost of the changeover before a slot. A forbidden succession counts as an overrun."""
    graph, state = schedule.graph, schedule.tasks[task]
    machine, mode = schedule.bookings[first_booking(schedule, task) + slot].resource, graph.modes[state.mode]
    if graph.machines[machine].matrix >= 0:
        old = family_before(schedule, task, slot)
        setup = changeover(graph, machine, old, mode.family)
        if setup == FORBIDDEN:
            state.overrun += mode.duration
        else:
            state.setup += setup
            state.cost += schedule.rules.setups[rule_of(schedule, machine, old, mode.family)].cost


@helper
def book_setters(schedule: Schedule, task: int) -> None:
    bookings, first = schedule.bookings, first_changeover_booking(schedule, task)
    stop = first + slots_of(schedule, task)
    for index in range(first, stop):
        own = bookings[index]
        if own.resource == NONE:
            continue
        if not own.is_linked:
            link(schedule, index)
        # The setter may do two of the task's changeovers, or the task itself, in either sequence of the ring.
        previous = bookings[own.previous]
        end, is_own = 0, schedule.tasks[previous.task].leader == schedule.tasks[task].leader
        if is_own and not first <= own.previous < stop:
            end = schedule.tasks[task].end
        for other in range(first, stop):
            if bookings[other].resource == own.resource:
                end = max(end, bookings[other].since)
        if end != own.end or previous.family != own.family:
            own.end, own.family = end, previous.family
            mark_next_stale(schedule, index)
