"""Tokens have no names. For a chart, give each token of a resource a lane, and find what it does."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from heapq import heappop, heappush
from itertools import groupby
from typing import NamedTuple

from petriplan.net.model import Net
from petriplan.plan.changeovers import Change, changes
from petriplan.plan.model import Firing, Plan

MOST_LANES = 60


class Bar(NamedTuple):
    firing: Firing
    until: Fraction
    """Later than the firing's end if the token is held for a later firing."""
    layer: int = 0
    layers: int = 1
    """The firings of a load lie on top of each other."""


Lanes = dict[str, list[Bar]]


def lanes(net: Net, plan: Plan, most: int = MOST_LANES) -> Lanes:
    """Return one lane for each token in use or, where these would be too many, the firings packed closely."""
    firings = sorted(plan, key=lambda firing: (float(firing.start), firing.start))
    resources = {place.name: place.tokens for place in net.places_of("resource")}
    using: dict[str, list[Firing]] = defaultdict(list)
    for firing in firings:
        for name in (*resources.keys() & net.transition[firing.transition].places, *firing.by):
            using[name].append(firing)
    wanted = (count for t in net.transitions for name, count in t.requirements.items() if name in resources)
    result: Lanes = {}
    for name, tokens in resources.items() if max(wanted, default=0) <= most else ():
        units = [(member.name, using[member.name]) for member in net._crews.members.get(name, ())]
        for unit, own in units or [(name, using[name])]:
            found = _loads(own) if name in net._ovens else _token_lanes(net, name, own, is_named=bool(units))
            for number, bars in enumerate(found or [[]] * (bool(units) or name in net._changeovers.setters), 1):
                result[unit if number == 1 and (units or tokens == 1) else f"{name} {number}"] = bars
    if len(result) > most:
        result = {}
    shown = {id(bar.firing) for bars in result.values() for bar in bars}
    rest = _packed([firing for firing in firings if id(firing) not in shown and firing.end > firing.start], most)
    return result | {f"{'other ' * bool(result)}steps {number}": bars for number, bars in enumerate(rest, 1)}


def resource_of(net: Net, lane: str) -> str | None:
    if member := net._crews.member.get(lane):
        return member.resource
    return next((name for name in (lane, lane.rpartition(" ")[0]) if name in net.place), None)


def closed_times(net: Net, lane: str, until: Fraction) -> list[tuple[Fraction, Fraction]]:
    """Return when the person or resource of a lane is closed."""
    return net._duty.closed([lane, resource_of(net, lane) or ""], Fraction(0), until)


def changeover_bars(net: Net, plan: Plan, work: Lanes) -> Iterator[tuple[str, Fraction, Fraction, Change]]:
    """Yield each changeover in the lane of its machine, and again in a lane of its setter that is free then."""
    busy = {
        name: [(bar.firing.start, bar.until) for bar in work[name]]
        for name in work
        if resource_of(net, name) in net._changeovers.setters
    }
    for change in (change for change in changes(net, plan) if change.duration and change.unit in work):
        begin, end = change.span(net)
        yield change.unit, begin, end, change
        named = change.stated and change.stated.by in net._crews.member and change.stated.by
        if own := [name for name in busy if (name == named if named else resource_of(net, name) == change.rule.uses)]:
            lane = min(own, key=lambda name: len(own) > 1 and any(a < end and begin < b for a, b in busy[name]))
            busy[lane].append((begin, end))
            yield lane, begin, end, change


def _loads(firings: list[Firing]) -> list[list[Bar]]:
    loads = [list(load) for _, load in groupby(firings, lambda firing: firing.start)]
    return [[Bar(f, f.end, layer, len(load)) for load in loads for layer, f in enumerate(load)]] if loads else []


class _FreeLanes:
    """Hands out the first lane that is free at a time, for times that do not fall."""

    def __init__(self) -> None:
        self.lanes: list[list[Bar]] = []
        self._busy: list[tuple[Fraction, int]] = []
        self._free: list[int] = []

    def take(self, time: Fraction) -> int:
        while self._busy and self._busy[0][0] <= time:
            heappush(self._free, heappop(self._busy)[1])
        if self._free:
            return heappop(self._free)
        self.lanes.append([])
        return len(self.lanes) - 1

    def give(self, lane: int, time: Fraction) -> None:
        heappush(self._busy, (time, lane))


def _token_lanes(net: Net, resource: str, firings: list[Firing], is_named: bool) -> list[list[Bar]]:
    free, held = _FreeLanes(), defaultdict[str | None, list[int]](list)
    for firing in firings:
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
                bars += [Bar(firing, firing.end)] * (resource in net._holds)
        for lane in own[:gives]:
            free.give(lane, firing.end)
        held[firing.order] += own[gives:]
    return free.lanes


def _packed(firings: list[Firing], most: int) -> list[list[Bar]]:
    """Return lanes in which the firings do not overlap, unless that would take too many."""
    free = _FreeLanes()
    for firing in firings:
        lane = free.take(firing.start)
        free.lanes[lane].append(Bar(firing, firing.end))
        free.give(lane, firing.end)
    return [[bar for bars in free.lanes[first::most] for bar in bars] for first in range(min(most, len(free.lanes)))]
