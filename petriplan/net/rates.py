"""Rates: what it costs to hold a token of a resource, by the time of day or the date."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, pairwise

from petriplan.net.calendars import Availability, weekly_spans
from petriplan.net.clock import Clock
from petriplan.net.numbers import SECONDS

ZERO = Fraction(0)


@dataclass(frozen=True)
class Rate:
    """A cost for each unit of open time: always, from `begin` to `end`, or in some `hours` of some `days`."""

    resource: str
    cost: Fraction
    begin: Fraction | None = None
    end: Fraction | None = None
    days: tuple[int, ...] = ()
    hours: tuple[int, int] | None = None


class Tariff:
    """The sum of a resource's rates from each time on. It is 0 while the resource is closed."""

    def __init__(self, rates: Iterable[Rate], clock: Clock | None, unit: str, available: Availability | None) -> None:
        changes: dict[Fraction, Fraction] = {ZERO: ZERO}
        for rate in rates:
            spans: list[tuple[Fraction, Fraction | None]] = [(rate.begin or ZERO, rate.end)]
            if rate.hours and clock:
                seconds = weekly_spans(clock, ((rate.days, *rate.hours, 1),), frozenset(), 1)
                length = SECONDS[unit]
                spans = [(Fraction(max(0, begin), length), Fraction(max(0, end), length)) for begin, end, _ in seconds]
            for time, change in (edge for begin, end in spans for edge in ((begin, rate.cost), (end, -rate.cost))):
                if time is not None:
                    changes[time] = changes.get(time, ZERO) + change
        times = sorted({*changes, *(begin for begin, _, _ in (available.spans() if available else ()))})
        self.times: list[Fraction] = []
        self.costs: list[Fraction] = []
        for time, cost in zip(times, accumulate(changes.get(time, ZERO) for time in times), strict=True):
            if self.costs[-1:] != [cost := cost if not available or available.at(time) else ZERO]:
                self.times.append(time)
                self.costs.append(cost)
        parts = (cost * (end - begin) for cost, (begin, end) in zip(self.costs, pairwise(self.times), strict=False))
        self._before = [ZERO, *accumulate(parts)]

    def until(self, time: Fraction) -> Fraction:
        """Return what it costs to hold one token from time 0 to this time."""
        at = bisect_right(self.times, time) - 1
        return self._before[at] + self.costs[at] * (time - self.times[at])
