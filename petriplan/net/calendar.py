"""Shifts, holidays and downtime, laid out on the net's time axis."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date, datetime, timedelta
from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

from petriplan.net.clock import Clock
from petriplan.net.numbers import SECONDS

if TYPE_CHECKING:
    from petriplan.net.model import Net

WEEKS = 104
"""Shifts are worked for so long from the net's start. After that, whoever has shifts is off duty."""
FOREVER = Fraction(10**30)

Span = tuple[Fraction, Fraction]
_Pattern = tuple[tuple[int, ...], int, int, int]


class Duty(NamedTuple):
    """How many tokens are on duty from each time on. The first time is 0, and the last count holds for ever."""

    times: list[Fraction]
    counts: list[int]

    def at(self, time: Fraction) -> int:
        return self.counts[bisect_right(self.times, time) - 1]

    def spans(self, begin: Fraction = Fraction(0), end: Fraction = FOREVER) -> Iterator[tuple[Fraction, Fraction, int]]:
        """The stretches of equal count between two times."""
        index = bisect_right(self.times, begin) - 1
        while begin < end:
            until = min(end, self.times[index + 1]) if index + 1 < len(self.times) else end
            yield begin, until, self.counts[index]
            begin, index = until, index + 1


class Calendar:
    """The duty of each resource and person that has a calendar. One is open while any token is on duty."""

    def __init__(self, net: Net) -> None:
        named = [item.resource for items in (net.shifts, net.holidays, net.downtimes) for item in items]
        self.duties = {name: _duty(net, name) for name in dict.fromkeys(filter(None, named))}

    def closed(self, names: Iterable[str], begin: Fraction, end: Fraction) -> list[Span]:
        """The spans between two times in which one of these is closed."""
        duties = (self.duties[name] for name in names if name in self.duties)
        merged: list[Span] = []
        for first, last in sorted((a, b) for duty in duties for a, b, count in duty.spans(begin, end) if not count):
            if merged and first <= merged[-1][1]:
                merged[-1] = merged[-1][0], max(last, merged[-1][1])
            else:
                merged.append((first, last))
        return merged

    def finish(self, names: Iterable[str], start: Fraction, work: Fraction) -> Fraction:
        """When work that pauses over the closed times of these is done: FOREVER if it never is."""
        names, time = [name for name in names if name in self.duties], start
        while work > 0 and time < FOREVER:
            pauses = self.closed(names, time, time + work)
            if not pauses:
                return time + work
            work -= pauses[0][0] - time
            stretches = (next(self.duties[name].spans(pauses[0][0])) for name in names)
            time = max(end for _, end, count in stretches if not count)
        return time


def _duty(net: Net, name: str) -> Duty:
    tokens = net.place[name].tokens if name in net.place else 1
    patterns = tuple((s.days, s.begin, s.end, s.count or tokens) for s in net.shifts if s.resource == name)
    days_off = frozenset(h.day for h in net.holidays if h.resource == name or (h.resource is None and patterns))
    outages = tuple((d.begin, d.end, d.count or tokens) for d in net.downtimes if d.resource == name)
    return _laid_out(net.clock, SECONDS[net.unit], tokens, patterns, days_off, outages)


@lru_cache(maxsize=256)
def _laid_out(
    clock: Clock | None,
    unit: int,
    tokens: int,
    patterns: tuple[_Pattern, ...],
    days_off: frozenset[date],
    outages: tuple[tuple[Fraction, Fraction, int], ...],
) -> Duty:
    """Shifts that overlap add up, to no more than the resource has. Downtime is taken from that."""
    present: Counter[Fraction | int] = Counter({0: 0 if patterns else tokens})
    absent: Counter[Fraction | int] = Counter()
    for begin, end, count in _worked(clock, patterns, days_off, tokens) if clock else ():
        present[max(0, begin)] += count
        present[max(0, end)] -= count
    for first, last, count in outages:
        absent[first * unit] += count
        absent[last * unit] -= count
    duty, there, out = Duty([], []), 0, 0
    for second in sorted(present.keys() | absent.keys()):
        there, out = there + present[second], out + absent[second]
        if duty.counts[-1:] != [count := max(0, min(tokens, there) - out)]:
            duty.times.append(Fraction(second, unit))
            duty.counts.append(count)
    return duty


def _worked(
    clock: Clock, patterns: tuple[_Pattern, ...], days_off: frozenset[date], tokens: int
) -> Iterator[tuple[int, int, int]]:
    """Spans in seconds, with the tokens that they add. Without shifts, a holiday takes all away for its day."""

    def second(day: date, minutes: int) -> int:
        return clock.seconds(datetime(day.year, day.month, day.day) + timedelta(minutes=minutes))

    if not patterns:
        yield from ((second(day, 0), second(day, 1440), -tokens) for day in days_off if day < date.max)
    for day in (clock.start.date() + timedelta(days) for days in range(-1, 7 * WEEKS)):
        for days, begin, end, count in () if day in days_off else patterns:
            if day.weekday() in days:
                first = second(day, begin)
                yield first, max(first, second(day, end if end > begin else end + 1440)), count
