"""Calendars: shifts, holidays and downtime, and the availability that follows from them."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from fractions import Fraction
from functools import lru_cache
from itertools import groupby
from math import gcd, lcm
from typing import NamedTuple

from petriplan.net.clock import Clock, to_day
from petriplan.net.elements import Place
from petriplan.net.errors import InputError
from petriplan.net.numbers import SECONDS

WEEKS = 104
"""Shifts are worked for so long from the net's start. After that, whoever has shifts is off duty."""
FOREVER = Fraction(10**30)

Span = tuple[Fraction, Fraction]
_Pattern = tuple[tuple[int, ...] | date, int, int, int]
"""Weekdays or a date, the first and the last minute, and a count."""


class Availability(NamedTuple):
    """How many tokens are on duty from each time on. The first time is 0, and the last count holds for ever."""

    step: Fraction
    points: list[int]
    """The times as multiples of the step, since two years of shifts can have a million."""
    counts: list[int]

    @property
    def last_change(self) -> Fraction:
        return self.points[-1] * self.step

    def at(self, time: Fraction) -> int:
        return self.counts[bisect_right(self.points, time // self.step) - 1]

    def spans(self, begin: Fraction = Fraction(0), end: Fraction = FOREVER) -> Iterator[tuple[Fraction, Fraction, int]]:
        """Yield the spans of equal count between two times."""
        index = bisect_right(self.points, begin // self.step) - 1
        while begin < end:
            until = min(end, self.points[index + 1] * self.step) if index + 1 < len(self.points) else end
            yield begin, until, self.counts[index]
            begin, index = until, index + 1

    def spans_in(self, tick: Fraction, forever: int) -> list[tuple[int, int, int]]:
        """Return all spans of equal count in ticks, of which the step has a whole number."""
        factor = self.step // tick
        times = [point * factor for point in self.points]
        beyond = bisect_right(times, forever)
        times[beyond:] = [forever] * (len(times) - beyond)
        return list(zip(times, [*times[1:], forever], self.counts, strict=True))


class Calendars:
    """The duty of each resource and person that has a calendar. One is open while any token is on duty."""

    def __init__(
        self,
        clock: Clock | None,
        unit: str,
        places: Mapping[str, Place],
        shifts: Sequence[Shift],
        holidays: Sequence[Holiday],
        downtimes: Sequence[Downtime],
    ) -> None:
        self.availability: dict[str, Availability] = {}
        for name in dict.fromkeys(item.resource for items in (shifts, holidays, downtimes) for item in items):
            if name is None:
                continue
            tokens = places[name].tokens if name in places else 1
            patterns = tuple((s.on or s.days, s.begin, s.end, s.count or tokens) for s in shifts if s.resource == name)
            days_off = frozenset(h.day for h in holidays if h.resource == name or (h.resource is None and patterns))
            outages = tuple((d.begin, d.end, d.count or tokens) for d in downtimes if d.resource == name)
            self.availability[name] = _laid_out(clock, SECONDS[unit], tokens, patterns, days_off, outages)

    def closed(self, names: Iterable[str], begin: Fraction, end: Fraction) -> list[Span]:
        """Return the spans between two times in which one of these is closed."""
        availability = (self.availability[name] for name in names if name in self.availability)
        merged: list[Span] = []
        for first, last in sorted(
            (a, b) for available in availability for a, b, count in available.spans(begin, end) if not count
        ):
            if merged and first <= merged[-1][1]:
                merged[-1] = merged[-1][0], max(last, merged[-1][1])
            else:
                merged.append((first, last))
        return merged

    def finish(self, names: Iterable[str], start: Fraction, work: Fraction) -> Fraction:
        """Return when work that pauses over the closed times of these is done: FOREVER if it never is."""
        names, time = [name for name in names if name in self.availability], start
        while work > 0 and time < FOREVER:
            pauses = self.closed(names, time, time + work)
            if not pauses:
                return time + work
            work -= pauses[0][0] - time
            spans = (next(self.availability[name].spans(pauses[0][0])) for name in names)
            time = max(end for _, end, count in spans if not count)
        return time


@lru_cache(maxsize=256)
def _laid_out(
    clock: Clock | None,
    unit: int,
    tokens: int,
    patterns: tuple[_Pattern, ...],
    days_off: frozenset[date],
    outages: tuple[tuple[Fraction, Fraction, int], ...],
) -> Availability:
    """Lay out a resource's availability.

    Shifts that overlap add up, to no more than the resource has. Downtime is taken from that.
    """
    scale = lcm(*((time * unit).denominator for outage in outages for time in outage[:2]))
    present, absent = defaultdict[int, int](int, {0: 0 if patterns else tokens}), dict[int, int]()
    for begin, end, count in weekly_spans(clock, patterns, days_off, tokens) if clock else ():
        present[begin * scale if begin > 0 else 0] += count
        present[end * scale if end > 0 else 0] -= count
    for first, last, count in outages:
        for time, change in ((int(first * unit * scale), count), (int(last * unit * scale), -count)):
            absent[time] = absent.get(time, 0) + change
            present.setdefault(time, 0)
    points, counts, there, out = [], [-1], 0, 0
    for time in sorted(present):
        there, out = there + present[time], out + absent.get(time, 0)
        on_duty = (there if there < tokens else tokens) - out
        on_duty = on_duty if on_duty > 0 else 0
        if on_duty != counts[-1]:
            points.append(time)
            counts.append(on_duty)
    step = gcd(*points) or 1
    return Availability(Fraction(step, unit * scale), [point // step for point in points], counts[1:])


def weekly_spans(
    clock: Clock, patterns: tuple[_Pattern, ...], days_off: frozenset[date], tokens: int
) -> Iterator[tuple[int, int, int]]:
    """Yield spans in seconds, with the tokens that they add. Without shifts, a holiday takes all away for its day."""

    def second(day: date, minutes: int) -> int:
        return clock.seconds(datetime(day.year, day.month, day.day) + timedelta(minutes=minutes))

    if not patterns:
        yield from ((second(day, 0), second(day, 1440), -tokens) for day in days_off if day < date.max)
    by_day: dict[int | date, list[tuple[int, int, int]]] = defaultdict(list)
    for days, begin, end, count in patterns:
        for key in (days,) if isinstance(days, date) else days:
            by_day[key].append((begin, end if end > begin else end + 1440, count))
    for day in (clock.start.date() + timedelta(days) for days in range(-1, 7 * WEEKS)):
        weekly = [] if day in days_off else by_day[day.weekday()]
        if not (shifts := weekly + by_day.get(day, [])):
            continue
        midnight = second(day, 0)
        clocks_stay = second(day, 3 * 1440) == midnight + 3 * 86400 and second(day, -1440) == midnight - 86400
        for begin, end, count in shifts:
            if clocks_stay:
                yield midnight + 60 * begin, midnight + 60 * end, count
            else:
                yield second(day, begin), max(second(day, begin), second(day, end)), count


DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


@dataclass(frozen=True)
class Shift:
    """Working time of a resource or person. `count` is how many are on duty: None for all."""

    resource: str
    days: tuple[int, ...]
    """Monday is 0."""
    begin: int
    end: int
    """Minutes on the local clock. A shift that ends no later than it begins runs into the next day."""
    count: int | None = None
    on: date | None = None
    """The date of a single shift, which then has no days. It is worked even on a holiday."""

    @classmethod
    def parse(cls, resource: str, days: str, begin: int, end: int, count: int | None = None) -> Shift:
        """Make a shift whose days are written like `Mon-Fri`, or as one date."""
        weekdays, on = to_days_or_date(days)
        return cls(resource, weekdays, begin, end, count, on)

    @property
    def days_text(self) -> str:
        return self.on.isoformat() if self.on else days_text(self.days)


@dataclass(frozen=True)
class Holiday:
    """A day off for one resource or person or, with None, for all that have shifts."""

    day: date
    resource: str | None = None


@dataclass(frozen=True)
class Downtime:
    """A span in which `count` tokens of a resource are out: None for all."""

    resource: str
    begin: Fraction
    end: Fraction
    count: int | None = None


def to_days(text: str) -> tuple[int, ...]:
    """Read days such as `Mon-Fri` or `Mon, Wed, Sat-Sun`."""
    days: set[int] = set()
    for part in text.split(","):
        first, _, last = part.partition("-")
        begin, end = _day(first), _day(last or first)
        days.update((begin + step) % 7 for step in range((end - begin) % 7 + 1))
    return tuple(sorted(days))


def to_days_or_date(text: str) -> tuple[tuple[int, ...], date | None]:
    return ((), to_day(text.strip())) if text.strip()[:1].isdigit() else (to_days(text), None)


def _day(word: str) -> int:
    start = word.strip().capitalize()
    for number, day in enumerate(DAYS):
        if len(start) >= 2 and day.startswith(start):
            return number
    raise InputError(f"{word.strip()!r} is not a day of the week. Write days like Mon-Fri or Sat, Sun")


def days_text(days: Iterable[int]) -> str:
    runs = ([DAYS[day][:3] for _, day in run] for _, run in groupby(enumerate(days), lambda item: item[1] - item[0]))
    return ", ".join(run[0] if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs)


def to_minutes(text: str) -> int:
    """Read a time of day, from `0:00` to `24:00`."""
    match = re.fullmatch(r"\s*(\d\d?)(?::([0-5]\d)(?::00)?)?\s*", text)
    if not match or (minutes := 60 * int(match[1]) + int(match[2] or 0)) > 1440:
        raise InputError(f"{text.strip()!r} is not a time of day. Write it like 6:00 or 22:30")
    return minutes


def to_hours(text: str) -> tuple[int, int]:
    """Read a span of the day, such as `6:00-14:00`."""
    begin, dash, end = text.partition("-")
    if not dash:
        raise InputError(f"write the hours of a shift like 6:00-14:00, and not {text!r}")
    return to_minutes(begin), to_minutes(end)


def minutes_text(minutes: int) -> str:
    return f"{minutes // 60}:{minutes % 60:02}"
