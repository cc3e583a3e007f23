"""Rates: what it costs to hold a token of a resource, by the time of day or the date."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING

from petriplan.net.calendars import NO_START, weekly_spans
from petriplan.net.faults import Faults, resource_faults, sign_faults
from petriplan.net.numbers import SECONDS

if TYPE_CHECKING:
    from petriplan.net.model import Net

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

    def __init__(self, net: Net, resource: str) -> None:
        changes: dict[Fraction, Fraction] = {ZERO: ZERO}
        for rate in (rate for rate in net.rates if rate.resource == resource):
            spans: list[tuple[Fraction, Fraction | None]] = [(rate.begin or ZERO, rate.end)]
            if rate.hours and net.clock:
                seconds = weekly_spans(net.clock, ((rate.days, *rate.hours, 1),), frozenset(), 1)
                unit = SECONDS[net.unit]
                spans = [(Fraction(max(0, begin), unit), Fraction(max(0, end), unit)) for begin, end, _ in seconds]
            for time, change in (edge for begin, end in spans for edge in ((begin, rate.cost), (end, -rate.cost))):
                if time is not None:
                    changes[time] = changes.get(time, ZERO) + change
        available = net._calendar.availability.get(resource)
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


def tariffs(net: Net) -> dict[str, Tariff]:
    return {resource: Tariff(net, resource) for resource in Counter(rate.resource for rate in net.rates)}


def rate_faults(net: Net, rate: Rate) -> Faults:
    owner = f"the rate of {rate.resource!r}"
    yield from resource_faults(net, rate.resource)
    yield from sign_faults(owner, cost=rate.cost, beginning=rate.begin)
    if rate.end is not None and rate.begin is None:
        yield f"{owner} has an end, so it needs a beginning", None
    if rate.end is not None and rate.end <= (rate.begin or 0):
        yield f"{owner} must end after it begins", None
    if bool(rate.days) != bool(rate.hours) or (rate.days and (rate.begin, rate.end) != (None, None)):
        yield f"{owner} holds either between two times, or on some days in some hours", None
    elif rate.days and net.clock is None:
        yield f"a rate by the day of the week {NO_START}", None
