"""Time lags and waiting limits, which tie a task to others from both sides.

A task is timed from those with lower turns. If it then comes too long after one of them, that one is put off. Whenever
a tied task is timed again, those before it first come forward again, so that no task stays put off without need.
"""

from petriplan.compile.calendars import FAR
from petriplan.simulate.calendars import last_start_to_end_by, start_to_end_by
from petriplan.simulate.jit import helper, inline
from petriplan.simulate.rules.precedence import handover
from petriplan.simulate.schedule import NONE, Schedule, mark_stale, save_task

MOST_BROKEN = 2**40
"""The most that one limit counts, so that sums cannot overflow."""


@inline
def _other_end(schedule: Schedule, at: int, mode: int) -> int:
    """Return the time at the other end of a lag, or NONE if the lag does not hold in these modes."""
    lag = schedule.rules.lags[at]
    if not lag.modes <= mode < lag.modes_stop:
        return NONE
    if lag.other == NONE:
        return 0
    other = schedule.tasks[lag.other]
    if not lag.theirs <= other.mode < lag.theirs_stop:
        return NONE
    return int(other.end if lag.from_end else other.start)


@inline
def _comes_first(schedule: Schedule, other: int, task: int) -> bool:
    return bool(other == NONE or schedule.tasks[other].turn < schedule.tasks[task].turn)


@helper
def earliest(schedule: Schedule, task: int, index: int) -> int:
    rules, mode, start = schedule.rules, schedule.graph.modes[index], 0
    for at in range(rules.tasks[task].lags, rules.tasks[task].lags_stop):
        lag, time = rules.lags[at], _other_end(schedule, at, index)
        if time == NONE or time + lag.least <= 0 or not _comes_first(schedule, lag.other, task):
            continue
        time += lag.least
        if lag.at_end:
            time = start_to_end_by(schedule.graph, mode.calendar, mode.duration, mode.pauses, time)
        start = max(start, time)
    return start


@helper
def latest(schedule: Schedule, task: int, index: int) -> int:
    """Return the last start of a mode that keeps its limits to the booked tasks as they stand."""
    graph, rules, mode = schedule.graph, schedule.rules, schedule.graph.modes[index]
    start = graph.tasks[task].latest
    for at in range(graph.tasks[task].before, graph.tasks[task].before_stop):
        link = graph.links[at]
        if link.most < FAR and schedule.tasks[link.task].mode != NONE:
            start = min(start, handover(schedule, link.task, index) + link.most)
    for at in range(rules.tasks[task].lags, rules.tasks[task].lags_stop):
        lag, time = rules.lags[at], _other_end(schedule, at, index)
        if time != NONE and lag.most < FAR // 2 and lag.other != task:
            time += lag.most
            if lag.at_end:
                time = last_start_to_end_by(graph, mode.calendar, mode.duration, mode.pauses, time)
            start = min(start, time)
    return int(start)


@helper
def book(schedule: Schedule, task: int) -> None:
    """Count the ticks by which a task breaks its limits, and put off the tasks that it comes too late for."""
    graph, rules, state = schedule.graph, schedule.rules, schedule.tasks[task]
    for at in range(graph.tasks[task].before, graph.tasks[task].before_stop):
        link = graph.links[at]
        if link.most < FAR and schedule.tasks[link.task].mode != NONE:
            excess = state.start - handover(schedule, link.task, state.mode) - link.most
            if excess > 0:
                state.broken += min(excess, MOST_BROKEN)
                put_off(schedule, link.task, excess, True)
    for at in range(rules.tasks[task].lags, rules.tasks[task].lags_stop):
        lag, time = rules.lags[at], _other_end(schedule, at, state.mode)
        if time == NONE:
            continue
        gap = (state.end if lag.at_end else state.start) - time
        state.broken += min(max(0, lag.least - gap, gap - lag.most), MOST_BROKEN)
        if gap > lag.most and lag.other != NONE and _comes_first(schedule, lag.other, task):
            put_off(schedule, lag.other, gap - lag.most, lag.from_end)


@helper
def put_off(schedule: Schedule, task: int, ticks: int, at_end: bool) -> None:
    """Let a task start or end later, unless that has been tried too often, or it would miss its own latest start."""
    graph, state = schedule.graph, schedule.tasks[task]
    mode, start = graph.modes[state.mode], state.start + ticks
    if at_end:
        start = start_to_end_by(graph, mode.calendar, mode.duration, mode.pauses, state.end + ticks)
        start = max(state.start + 1, min(start, state.start + ticks)) if mode.batch_slot >= 0 else start
    save_task(schedule, task)
    if state.delays < schedule.control[0].patience and state.put_off < start <= graph.tasks[task].latest:
        state.put_off = start
        state.delays += 1
        mark_stale(schedule, task)


@helper
def bring_forward(schedule: Schedule, task: int) -> None:
    """Take back what the tasks tied to this one were put off by in earlier changes."""
    graph, rules = schedule.graph, schedule.rules
    for at in range(graph.tasks[task].before, graph.tasks[task].before_stop):
        if graph.links[at].most < FAR:
            _bring_forward(schedule, graph.links[at].task)
    for at in range(rules.tasks[task].lags, rules.tasks[task].lags_stop):
        if rules.lags[at].other != NONE:
            _bring_forward(schedule, rules.lags[at].other)


@inline
def _bring_forward(schedule: Schedule, task: int) -> None:
    state = schedule.tasks[task]
    if state.put_off > 0:
        save_task(schedule, task)
        if state.delays == 0:
            state.put_off = 0
            mark_stale(schedule, task)


@helper
def mark_partners(schedule: Schedule, task: int) -> None:
    """Note that the tasks at the other ends of this one's lags have to be checked again."""
    for at in range(schedule.rules.tasks[task].lags, schedule.rules.tasks[task].lags_stop):
        other = schedule.rules.lags[at].other
        if other != NONE and other != task:
            mark_stale(schedule, other)
