"""Working time in kernels. Open ticks are numbered as in `compile.calendars`, and calendar -1 is always open."""

from typing import Protocol

from petriplan.compile.arrays import Array
from petriplan.compile.calendars import FAR
from petriplan.simulate.jit import helper, inline


class Tables(Protocol):
    @property
    def timetables(self) -> Array: ...

    @property
    def periods(self) -> Array: ...


@inline
def period_at(tables: Tables, timetable: int, time: int) -> int:
    """Return the first period that ends after the time. Firings that follow each other are seldom far apart."""
    table = tables.timetables[timetable]
    at: int = table.cursor
    while at > table.first and tables.periods[at - 1].end > time:
        at -= 1
    while at + 1 < table.stop and tables.periods[at].end <= time:
        at += 1
    table.cursor = at
    return at


@helper
def open_tick(tables: Tables, calendar: int, time: int, away: int) -> int:
    """Return the open tick that is so many after, or before, the first one from this time on."""
    if calendar < 0:
        return time + away
    at, last = period_at(tables, calendar, time), tables.timetables[calendar].stop - 1
    number = max(0, tables.periods[at].value + max(0, time - tables.periods[at].begin) + away)
    while at < last and tables.periods[at + 1].value <= number:
        at += 1
    while tables.periods[at].value > number:
        at -= 1
    return int(min(FAR, tables.periods[at].begin + number - tables.periods[at].value))


@inline
def finish(tables: Tables, calendar: int, start: int, work: int) -> int:
    """Return when work is done that rests in closed ticks."""
    return open_tick(tables, calendar, start, work - 1) + 1 if work and calendar >= 0 else start + work


@inline
def first_start(tables: Tables, calendar: int, time: int, unbroken: int) -> int:
    """Return the first open tick from this time on that begins a run of so many."""
    if calendar < 0:
        return time
    at, last = period_at(tables, calendar, time), tables.timetables[calendar].stop - 1
    while at < last and max(time, tables.periods[at].begin) + unbroken > tables.periods[at].end:
        at += 1
    return int(max(time, tables.periods[at].begin))


@inline
def start_to_end_by(tables: Tables, calendar: int, work: int, pauses: bool, end: int) -> int:
    """Return the first start from which the work does not end before `end`."""
    return open_tick(tables, calendar, end - 1, 1 - work) if pauses and work else end - work


@helper
def last_start_to_end_by(tables: Tables, calendar: int, work: int, pauses: bool, end: int) -> int:
    """Return the last start from which the work is done by `end`. Where there is none, the work ends later from it."""
    if pauses and work:
        return open_tick(tables, calendar, end, -work)
    return last_start(tables, calendar, end - work, work)


@inline
def open_between(tables: Tables, calendar: int, begin: int, end: int) -> int:
    """Return the open ticks from one time to a later one."""
    if calendar < 0:
        return end - begin
    first, last = tables.periods[period_at(tables, calendar, begin)], tables.periods[period_at(tables, calendar, end)]
    return int(last.value + max(0, end - last.begin) - first.value - max(0, begin - first.begin))


@inline
def last_start(tables: Tables, calendar: int, time: int, unbroken: int) -> int:
    """Return the last open tick up to this time that begins a run of so many, or -1."""
    if calendar < 0:
        return time
    for at in range(period_at(tables, calendar, time), tables.timetables[calendar].first - 1, -1):
        start = min(time, tables.periods[at].end - max(1, unbroken))
        if start >= tables.periods[at].begin:
            return int(start)
    return -1
