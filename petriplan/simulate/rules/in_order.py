"""No overtaking: two orders come to the stations of an `in_order` in the same sequence, where both come to them.

A station's bookings say when the last order came to it (`since`).
"""

from petriplan.simulate.jit import helper, inline
from petriplan.simulate.schedule import (
    LAST,
    NONE,
    Schedule,
    before_batch,
    first_changeover_booking,
    first_station_booking,
    is_head,
    mark_next_stale,
    mark_stale,
    turn_of,
)


@inline
def resource_of(schedule: Schedule, station: int) -> int:
    return len(schedule.graph.machines) + len(schedule.graph.levels) + station


@inline
def _order_of(schedule: Schedule, index: int) -> int:
    return int(schedule.graph.tasks[schedule.bookings[index].task].order)


@helper
def _first_visit(schedule: Schedule, order: int, station: int) -> tuple[float, int]:
    """Return the turn at which an order first comes to a station, or LAST, and the booking if that is still to come."""
    rules = schedule.rules
    visitor = rules.visitors[order * len(rules.stations) + station]
    if visitor.past < 0:
        return float(visitor.past), NONE
    turn, first = LAST, NONE
    for at in range(visitor.first, visitor.stop):
        visit = rules.visits[at]
        if schedule.tasks[visit.task].mode == visit.mode and schedule.tasks[visit.task].turn < turn:
            index = first_station_booking(schedule, visit.task) + visit.number
            if schedule.bookings[index].is_linked:
                turn, first = schedule.tasks[visit.task].turn, index
    return turn, first


@helper
def _neighbour(schedule: Schedule, index: int, other: int, is_next: bool) -> int:
    """Return the nearest first visit beside a booking by an order that also comes to another station, or NONE."""
    bookings, station = schedule.bookings, schedule.bookings[index].resource - resource_of(schedule, 0)
    at = bookings[index].next if is_next else bookings[index].previous
    while not is_head(schedule, at):
        order = _order_of(schedule, at)
        if _first_visit(schedule, order, station)[1] == at and _first_visit(schedule, order, other)[0] < LAST:
            return int(at)
        at = bookings[at].next if is_next else bookings[at].previous
    return NONE


@helper
def overtaken(schedule: Schedule, task: int, is_decided: bool) -> int:
    """Return a task that comes next to one of this task's stations, although its order was first at another.

    With `is_decided`, only a station that the other order has passed by this task's turn counts.
    """
    order = schedule.graph.tasks[task].order
    for index in range(first_station_booking(schedule, task), first_changeover_booking(schedule, task)):
        station = schedule.bookings[index].resource - resource_of(schedule, 0)
        if _first_visit(schedule, order, station)[1] != index:
            continue
        for other in range(schedule.rules.stations[station].first, schedule.rules.stations[station].stop):
            own, booking = _first_visit(schedule, order, other)
            following = _neighbour(schedule, index, other, True) if other != station and own < LAST else NONE
            if following == NONE:
                continue
            theirs, their_booking = _first_visit(schedule, _order_of(schedule, following), other)
            if schedule.rules.stations[station].is_in_line:
                # Equal turns are no batch here, and go by task. Bookings are numbered as their tasks are.
                has_passed = theirs < own or (theirs == own and their_booking < booking)
            else:
                has_passed = theirs < own and turn_of(schedule, following) > turn_of(schedule, index)
            if has_passed and (theirs < turn_of(schedule, index) or not is_decided):
                return int(schedule.bookings[following].task)
    return NONE


@inline
def blocker(schedule: Schedule, task: int) -> int:
    return overtaken(schedule, task, True)


@helper
def is_next(schedule: Schedule, task: int, mode: int) -> bool:
    """Return whether each order that was ahead of this task's at another station has come to the mode's stations."""
    rules, bookings, order = schedule.rules, schedule.bookings, schedule.graph.tasks[task].order
    for at in range(rules.modes[mode].visits, rules.modes[mode].visits_stop):
        station = rules.stations_of_modes[at]
        if _first_visit(schedule, order, station)[0] < LAST:
            continue
        for other in range(rules.stations[station].first, rules.stations[station].stop):
            own = _first_visit(schedule, order, other)[1]
            ahead = bookings[own].previous if own != NONE else 0
            while own != NONE and not is_head(schedule, ahead):
                visitor = rules.visitors[_order_of(schedule, ahead) * len(rules.stations) + station]
                if _first_visit(schedule, _order_of(schedule, ahead), station)[0] < LAST:
                    break
                if visitor.stop > visitor.first:
                    return False
                ahead = bookings[ahead].previous
    return True


@helper
def turn_in_line(schedule: Schedule, task: int, mode: int) -> float:
    """Return the turn that a task must follow so that its order keeps its place in a line, or NONE if it has none."""
    rules, order = schedule.rules, schedule.graph.tasks[task].order
    for at in range(rules.modes[mode].visits, rules.modes[mode].visits_stop):
        station = rules.stations_of_modes[at]
        for other in range(rules.stations[station].first, rules.stations[station].stop):
            own = _first_visit(schedule, order, other)[1]
            if own != NONE and other != station and rules.stations[station].is_in_line:
                ahead = _neighbour(schedule, own, station, False)
                return 0.0 if ahead == NONE else _first_visit(schedule, _order_of(schedule, ahead), station)[0]
    return NONE


@helper
def earliest(schedule: Schedule, task: int) -> int:
    time = 0
    for index in range(first_station_booking(schedule, task), first_changeover_booking(schedule, task)):
        time = max(time, schedule.bookings[before_batch(schedule, index)].since)
    return time


@helper
def book(schedule: Schedule, task: int) -> None:
    state = schedule.tasks[task]
    for index in range(first_station_booking(schedule, task), first_changeover_booking(schedule, task)):
        if schedule.bookings[index].since != state.start:
            schedule.bookings[index].since = state.start
            mark_next_stale(schedule, index)
    if overtaken(schedule, task, False) != NONE:
        state.broken += 1 + state.end - state.start


@helper
def mark_rivals(schedule: Schedule, task: int) -> None:
    """Mark the tasks that may overtake, or no longer do, when this one comes to its stations or leaves them."""
    order = schedule.graph.tasks[task].order
    for index in range(first_station_booking(schedule, task), first_changeover_booking(schedule, task)):
        station = schedule.bookings[index].resource - resource_of(schedule, 0)
        for other in range(schedule.rules.stations[station].first, schedule.rules.stations[station].stop):
            there = _first_visit(schedule, order, other)[1]
            if other != station:
                _mark_before(schedule, index, other)
            if there != NONE:
                mark_stale(schedule, schedule.bookings[there].task)
                _mark_before(schedule, there, station)


@inline
def _mark_before(schedule: Schedule, index: int, other: int) -> None:
    previous = _neighbour(schedule, index, other, False)
    if previous != NONE:
        mark_stale(schedule, schedule.bookings[previous].task)


@helper
def overtakings(schedule: Schedule, in_lines: bool) -> int:
    """Count the orders that overtake, from nothing, in the lines or at the other stations.

    A task only compares itself with the next at each station, which misses some cases where orders share a batch or
    come to a station twice. In a line it misses none, so there this is only a last check of a result.
    """
    bookings, count = schedule.bookings, 0
    for station in range(len(schedule.rules.stations)):
        if schedule.rules.stations[station].is_in_line != in_lines:
            continue
        for other in range(station + 1, schedule.rules.stations[station].stop):
            # The last to come to the other station, of those that came here before this instant, and of all so far.
            last_before, last, now = -LAST, -LAST, -1
            at = bookings[resource_of(schedule, station)].next
            while not is_head(schedule, at):
                turn, there = _first_visit(schedule, _order_of(schedule, at), other)
                if turn < LAST and _first_visit(schedule, _order_of(schedule, at), station)[1] == at:
                    if bookings[at].since > now:
                        last_before, now = last, bookings[at].since
                    time = turn if there == NONE else float(bookings[there].since)
                    count, last = count + (time < last_before), max(last, time)
                at = bookings[at].next
    return count
