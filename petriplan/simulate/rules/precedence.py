"""A task waits for the parts of its predecessors, for their least stay, and for the first transfer lot at least."""

from petriplan.simulate.calendars import finish, start_to_end_by
from petriplan.simulate.jit import helper, inline
from petriplan.simulate.schedule import NONE, Schedule, mark_stale


@inline
def handover(schedule: Schedule, maker: int, mode: int) -> int:
    """Return when a mode can take the parts of a booked task. A lot step can begin on the first transfer lot."""
    made, lots = schedule.tasks[maker], schedule.rules.modes
    if lots[made.mode].transfer == 0 or lots[mode].each < 0:
        return int(made.end)
    return finish(schedule.graph, schedule.graph.modes[made.mode].calendar, made.start, lots[made.mode].handover)


@inline
def earliest(schedule: Schedule, task: int, mode: int) -> int:
    graph, time = schedule.graph, 0
    for at in range(graph.tasks[task].before, graph.tasks[task].before_stop):
        link = graph.links[at]
        made = schedule.tasks[link.task]
        if made.mode == NONE:
            continue
        if schedule.rules.modes[made.mode].transfer == 0:
            time = max(time, made.end + link.least)
        else:
            time = max(time, _behind_transfer(schedule, link.task, mode, link.least))
    return time


@helper
def _behind_transfer(schedule: Schedule, maker: int, index: int, least: int) -> int:
    """Return the first start after the first transfer lot from which the mode does not run out of pieces."""
    graph, lots, made = schedule.graph, schedule.rules.modes, schedule.tasks[maker]
    mode = graph.modes[index]
    last_lot = lots[made.mode].transfer * max(0, lots[index].each)
    end = finish(graph, mode.calendar if mode.pauses else NONE, made.end, last_lot)
    start = start_to_end_by(graph, mode.calendar, mode.duration, mode.pauses, end)
    return max(start, handover(schedule, maker, index) + least)


@inline
def last_predecessor(schedule: Schedule, task: int) -> int:
    """Return the booked predecessor with the highest turn, or NONE."""
    graph, last, turn = schedule.graph, NONE, -1.0
    for at in range(graph.tasks[task].before, graph.tasks[task].before_stop):
        made = schedule.tasks[graph.links[at].task]
        if made.mode != NONE and made.turn > turn:
            last, turn = graph.links[at].task, made.turn
    return last


@inline
def blocker(schedule: Schedule, task: int) -> int:
    last = last_predecessor(schedule, task)
    return last if last != NONE and schedule.tasks[last].turn >= schedule.tasks[task].turn else NONE


@inline
def mark_successors(schedule: Schedule, task: int) -> None:
    for at in range(schedule.graph.tasks[task].after, schedule.graph.tasks[task].after_stop):
        mark_stale(schedule, schedule.graph.links[at].task)
