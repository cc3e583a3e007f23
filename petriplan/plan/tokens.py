"""Tokens have no names. Number those of a resource, so that a chart, a list and a dialog mean the same machine."""

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from heapq import heappop, heappush
from typing import NamedTuple

from petriplan.net.calendars import Downtime
from petriplan.net.model import Net
from petriplan.plan.model import Firing


class Bar(NamedTuple):
    firing: Firing
    until: Fraction
    """Later than the firing's end if the token is held for a later firing."""
    layer: int = 0
    layers: int = 1
    """The firings of a load lie on top of each other."""


class FreeLanes:
    """Hands out the first lane that is free at a time, for times that do not fall."""

    def __init__(self) -> None:
        self.lanes: list[list[Bar]] = []
        self.downtimes: dict[int, list[Downtime]] = defaultdict(list)
        self._busy: list[tuple[Fraction, int]] = []
        self._free: list[int] = []

    def take(self, time: Fraction) -> int:
        self._advance(time)
        if self._free:
            return heappop(self._free)
        self.lanes.append([])
        return len(self.lanes) - 1

    def give(self, lane: int, time: Fraction) -> None:
        heappush(self._busy, (time, lane))

    def take_down(self, down: Downtime, tokens: int) -> None:
        """Give a downtime a lane: a free one, or else that of the firing which ends last, as that one rests."""
        self._advance(down.begin)
        working = [entry for entry in self._busy if all(own.end <= down.begin for own in self.downtimes[entry[1]])]
        if self._free or len(self.lanes) < tokens:
            self.give(lane := self.take(down.begin), down.end)
        elif working:
            until, lane = max(working)
            self._busy = sorted(entry for entry in self._busy if entry[1] != lane)
            self.give(lane, max(until, down.end))
        else:
            return
        self.downtimes[lane].append(down)

    def _advance(self, time: Fraction) -> None:
        while self._busy and self._busy[0][0] <= time:
            heappush(self._free, heappop(self._busy)[1])


def token_lanes(net: Net, resource: str, firings: Iterable[Firing], is_named: bool = False) -> FreeLanes:
    """Spread the firings that use a resource over its tokens, or those of one named token over its one lane."""
    free, held, tokens = FreeLanes(), defaultdict[str | None, list[int]](list), net.place[resource].tokens
    partial = (own for own in net.downtimes if own.resource == resource and (own.count or tokens) < tokens)
    downs = [] if is_named else [own for own in partial for _ in range(own.count or 0)]
    downs.sort(key=lambda down: -down.begin)
    for firing in sorted(firings, key=lambda firing: (float(firing.start), firing.start)):
        while downs and downs[-1].begin <= firing.start:
            free.take_down(downs.pop(), tokens)
        step = net.transition[firing.transition]
        takes, gives = (
            min(bag.get(resource, 0), 1 if is_named else 10**9) for bag in (step.requirements, step.results)
        )
        own = [free.take(firing.start) for _ in range(takes)]
        for lane in own:
            free.lanes[lane].append(Bar(firing, firing.end))
        for _ in range(max(gives - takes, resource in step.on)):
            if holds := held[firing.order] or next((theirs for theirs in held.values() if theirs), []):
                own.append(holds.pop(0))
                bars = free.lanes[own[-1]]
                bars[-1] = bars[-1]._replace(until=firing.end)
                if resource in net.tracked_holds:
                    bars.append(Bar(firing, firing.end))
        for lane in own[:gives]:
            free.give(lane, firing.end)
        held[firing.order] += own[gives:]
    for down in reversed(downs):
        free.take_down(down, tokens)
    return free


def users_of(net: Net, plan: Iterable[Firing]) -> dict[str, list[Firing]]:
    """Return the firings of each resource and each named token, in the plan's sequence."""
    resources = {place.name for place in net.places_of("resource")}
    using: dict[str, list[Firing]] = defaultdict(list)
    for firing in plan:
        for name in (*resources.intersection(net.transition[firing.transition].places), *firing.by):
            using[name].append(firing)
    return using
