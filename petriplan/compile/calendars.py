"""Calendars in whole numbers: the ticks in which some resources are all open."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from itertools import accumulate, pairwise

from petriplan.net.model import Net

FAR = 2**59
"""A time that no plan reaches."""


class Calendar:
    """Open ticks are numbered from 0. A last period begins at FAR, so that every number has its tick."""

    def __init__(self, closed: Iterable[tuple[int, int]]) -> None:
        periods, since = [], 0
        for begin, end in [*sorted(closed), (FAR - 1, FAR)]:
            if since < begin < FAR:
                periods.append((since, begin))
            if end > since:
                since = end
        self.periods = [*periods, (FAR, 2 * FAR)]
        self.begins = [begin for begin, _ in self.periods]
        self.before = [0, *accumulate(end - begin for begin, end in periods)]
        """The number of each period's first tick."""

    def number(self, time: int) -> int:
        """Return how many open ticks come before this time."""
        index = bisect_right(self.begins, time) - 1
        return 0 if index < 0 else self.before[index] + min(time, self.periods[index][1]) - self.begins[index]

    def tick(self, number: int) -> int:
        index = bisect_right(self.before, number) - 1
        return self.begins[index] + number - self.before[index]

    def finish(self, start: int, work: int) -> int:
        """Return when work is done that rests in closed ticks."""
        return self.tick(self.number(start) + work - 1) + 1 if work else start

    def first_start(self, time: int, unbroken: int) -> int:
        """Return the first open tick from this time on that begins a run of so many."""
        for index in range(max(0, bisect_right(self.begins, time) - 1), len(self.periods)):
            begin, end = self.periods[index]
            if max(begin, time) + max(1, unbroken) <= end:
                return max(begin, time)
        return max(time, FAR)

    def distances(self, away: int, window: range) -> dict[int, list[range]]:
        """Return the open ticks of the window, grouped by the time to the open tick that is so many numbers away."""
        low, high = max(self.number(window.start), -away), self.number(min(window.stop, FAR))
        high = min(high, self.before[-1] - away)
        edges = {low, high, *(n for first in self.before for n in (first, first - away) if low < n < high)}
        groups = defaultdict(list)
        for first, stop in pairwise(sorted(edges)) if low < high else ():
            time = self.tick(first)
            groups[self.tick(first + away) - time].append(range(time, time + stop - first))
        return groups


class TickCalendars:
    """The calendars of a net in ticks. Resources that close at the same times share one object."""

    def __init__(self, net: Net, tick: Fraction) -> None:
        self._availability, self._tick = net.calendars.availability, tick
        self._calendars: dict[frozenset[str], Calendar] = {}
        self._by_closed_times: dict[tuple[tuple[int, int], ...], Calendar] = {}
        self._spans: dict[str, list[tuple[int, int, int]]] = {}

    def calendar(self, names: Iterable[str]) -> Calendar | None:
        """Return the ticks in which all of these are open, or None if none has a calendar."""
        if not (key := frozenset(name for name in names if name in self._availability)):
            return None
        if key not in self._calendars:
            closed = tuple(sorted(span[:2] for name in key for span in self.spans(name) if not span[2]))
            closed = tuple(dict.fromkeys(closed)) if len(key) > 1 else closed
            if (calendar := self._by_closed_times.get(closed)) is None:
                calendar = self._by_closed_times[closed] = Calendar(closed)
            self._calendars[key] = calendar
        return self._calendars[key]

    def spans(self, name: str) -> list[tuple[int, int, int]]:
        """Return the spans in which a resource has the same number on duty, as (begin, end, count)."""
        if name not in self._spans:
            self._spans[name] = self._availability[name].spans_in(self._tick, FAR)
        return self._spans[name]
