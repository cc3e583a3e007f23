"""The levels of stocks, of the room in places, and of resources whose tokens need not be told apart.

Tasks are served in turn. A level's bookings say by how much the tasks so far have changed it once all have ended
(`level`), when the last of them that took from it started (`since`), and by when all their tokens are back (`end`).
Where tasks only take, none has to wait for the start of another.
"""

from petriplan.compile.calendars import FAR
from petriplan.simulate.jit import helper, inline
from petriplan.simulate.schedule import (
    NONE,
    Schedule,
    before_batch,
    first_level_booking,
    is_head,
    mark_next_stale,
    mark_stale,
)


@inline
def resource_of(schedule: Schedule, level: int) -> int:
    return len(schedule.graph.machines) + level


@inline
def _flow_of(schedule: Schedule, index: int) -> int:
    task = schedule.bookings[index].task
    return int(schedule.graph.modes[schedule.tasks[task].mode].flows + index - first_level_booking(schedule, task))


@inline
def _supply_at(schedule: Schedule, level: int, time: int) -> int:
    """Return the last supply of a level up to a time."""
    low, high = schedule.rules.levels[level].first, schedule.rules.levels[level].stop
    while high - low > 1:
        middle = (low + high) // 2
        if schedule.rules.supplies[middle].time <= time:
            low = middle
        else:
            high = middle
    return int(low)


@helper
def fit(schedule: Schedule, task: int, start: int) -> int:
    mode, first = schedule.graph.modes[schedule.tasks[task].mode], first_level_booking(schedule, task)
    for index in range(first, first + mode.flows_stop - mode.flows):
        start = first_time(schedule, index, start, 0)
    return start


@helper
def first_time(schedule: Schedule, index: int, time: int, spare: int) -> int:
    """Return the first time from this one on at which a booking finds its tokens and some to spare, or FAR."""
    graph, bookings, flow = schedule.graph, schedule.bookings, schedule.graph.flows[_flow_of(schedule, index)]
    if flow.require <= 0:
        return time
    level, previous = schedule.rules.levels[flow.level], before_batch(schedule, index)
    wanted, mate = flow.require + spare - bookings[previous].level, bookings[index].previous
    while mate != previous:
        wanted -= min(0, graph.flows[_flow_of(schedule, mate)].at_start)
        mate = bookings[mate].previous
    if not level.is_used_up:
        time = max(time, bookings[previous].since)
    while time < FAR:
        supply = _supply_at(schedule, flow.level, time)
        there = schedule.rules.supplies[supply].total
        next_gain = schedule.rules.supplies[supply + 1].time if supply + 1 < level.stop else FAR
        # The level counts all gains of earlier turns, but those that lie after this time are not there yet.
        at = previous
        while bookings[at].end > time:
            giver, gains = schedule.tasks[bookings[at].task], graph.flows[_flow_of(schedule, at)]
            if gains.at_start > 0 and giver.start > time:
                there, next_gain = there - gains.at_start, min(next_gain, giver.start)
            if gains.at_end > 0 and giver.end > time:
                there, next_gain = there - gains.at_end, min(next_gain, giver.end)
            at = bookings[at].previous
        if there >= wanted:
            break
        time = next_gain
    return time


@helper
def book(schedule: Schedule, task: int) -> None:
    graph, state, first = schedule.graph, schedule.tasks[task], first_level_booking(schedule, task)
    mode = graph.modes[state.mode]
    for index in range(first, first + mode.flows_stop - mode.flows):
        own, flow = schedule.bookings[index], graph.flows[mode.flows + index - first]
        previous = schedule.bookings[own.previous]
        gain = state.end if flow.at_end > 0 else state.start if flow.at_start > 0 else 0
        level, since, end = previous.level + flow.at_start + flow.at_end, previous.since, max(previous.end, gain)
        if flow.require > 0 and not schedule.rules.levels[flow.level].is_used_up:
            since = max(since, state.start)
        if gain != own.start:
            _mark_takers(schedule, index, max(gain, own.start))
        if level != own.level or since != own.since or end != own.end:
            mark_next_stale(schedule, index)
        own.start, own.level, own.since, own.end = gain, level, since, end


@helper
def _mark_takers(schedule: Schedule, index: int, gain: int) -> None:
    """Mark the tasks after a booking for which it may matter whether its tokens have come by this time."""
    bookings = schedule.bookings
    while not is_head(schedule, bookings[index].next):
        index = bookings[index].next
        mark_stale(schedule, bookings[index].task)
        if bookings[index].since > gain:
            break


@helper
def withdraw(schedule: Schedule, task: int) -> None:
    mode, first = schedule.graph.modes[schedule.tasks[task].mode], first_level_booking(schedule, task)
    for index in range(first, first + mode.flows_stop - mode.flows):
        if schedule.bookings[index].start > 0:
            _mark_takers(schedule, index, schedule.bookings[index].start)


@helper
def blocker(schedule: Schedule, task: int) -> int:
    """If the tasks so far never leave enough for this one, return the next that adds to the level."""
    graph, bookings, first = schedule.graph, schedule.bookings, first_level_booking(schedule, task)
    mode = graph.modes[schedule.tasks[task].mode]
    for index in range(first, first + mode.flows_stop - mode.flows):
        flow = graph.flows[mode.flows + index - first]
        level = schedule.rules.levels[flow.level]
        at_last = schedule.rules.supplies[level.stop - 1].total + bookings[bookings[index].previous].level
        if flow.require <= 0 or at_last >= flow.require or level.is_used_up:
            continue
        at = bookings[index].next
        while not is_head(schedule, at):
            giver, gains = bookings[at].task, graph.flows[_flow_of(schedule, at)]
            if gains.at_start + gains.at_end > 0 and not _is_dragged_along(schedule, giver, task):
                return int(giver)
            at = bookings[at].next
    return NONE


@inline
def _is_dragged_along(schedule: Schedule, giver: int, task: int) -> bool:
    """Return whether a giver seems to wait for the task itself, as it has had to follow it once already."""
    state = schedule.tasks[giver]
    is_same_order = schedule.graph.tasks[giver].order == schedule.graph.tasks[task].order
    has_followed = state.saved_in == schedule.control[0].change and state.postponements > 0
    return bool(is_same_order and giver > task and has_followed)


@helper
def overflows(schedule: Schedule) -> int:
    """Count the supplies and released orders that find no room in their place."""
    graph, bookings, changes, count = schedule.graph, schedule.bookings, schedule.scratch, 0
    for number in range(len(schedule.rules.levels)):
        level = schedule.rules.levels[number]
        if not level.can_overflow:
            continue
        for supply in range(level.first, level.stop + 1):
            changes[supply] = 0
        at = bookings[resource_of(schedule, number)].next
        while not is_head(schedule, at):
            # Within an instant, ends and supplies come before starts.
            state, flow = schedule.tasks[bookings[at].task], graph.flows[_flow_of(schedule, at)]
            changes[_supply_at(schedule, number, state.start) + 1] += flow.at_start
            changes[_supply_at(schedule, number, max(state.start, state.end - 1)) + 1] += flow.at_end
            at = bookings[at].next
        change = 0
        for supply in range(level.first, level.stop):
            change += changes[supply]
            count += max(0, -change - schedule.rules.supplies[supply].total)
    return count
