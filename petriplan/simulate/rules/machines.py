"""A machine does one task at a time, in open time, and while it is on duty.

Its bookings say when it is free again (`end`).
"""

from petriplan.compile.calendars import FAR
from petriplan.compile.structures.graph_arrays import Graph
from petriplan.simulate.calendars import finish, first_start, period_at
from petriplan.simulate.jit import helper, inline


@inline
def end_of(graph: Graph, index: int, start: int) -> int:
    mode = graph.modes[index]
    return finish(graph, mode.calendar, start, mode.duration) if mode.pauses else int(start + mode.duration)


@inline
def fit(graph: Graph, machine: int, mode: int, time: int) -> int:
    """Return the first start from `time` on that the mode's calendar and the machine, if it is not -1, allow."""
    absences = graph.machines[machine].absences if machine >= 0 else -1
    return time if graph.modes[mode].calendar < 0 and absences < 0 else _fit(graph, absences, mode, time)


@helper
def _fit(graph: Graph, absences: int, index: int, time: int) -> int:
    mode = graph.modes[index]
    while time < FAR:
        time = first_start(graph, mode.calendar, time, mode.unbroken)
        if absences < 0:
            break
        back = back_on_duty(graph, absences, time, end_of(graph, index, time))
        if back == time:
            break
        time = back
    return min(time, FAR)


@inline
def back_on_duty(graph: Graph, absences: int, start: int, end: int) -> int:
    """Return the start if no absence lies between these times, and else the end of the first that does."""
    if absences < 0 or end == start:
        return start
    absence = graph.periods[period_at(graph, absences, start)]
    return start if absence.begin >= end else int(absence.end)
