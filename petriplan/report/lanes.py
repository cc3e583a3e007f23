"""The rows of a chart: a lane for each token of a resource, with its work, its changeovers and its breakdowns."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import groupby

from petriplan.net.calendars import Downtime
from petriplan.net.model import Net
from petriplan.plan.changeovers import Change, changes
from petriplan.plan.model import Firing, Plan
from petriplan.plan.tokens import Bar, FreeLanes, token_lanes, users_of

MOST_LANES = 60


Lanes = dict[str, list[Bar]]


def lanes(net: Net, plan: Plan, most: int = MOST_LANES, most_idle: int = 0) -> Lanes:
    """Return one lane for each token in use or, where these would be too many, the firings packed closely.

    A resource of up to `most_idle` tokens also has a lane for each that is never used.
    """
    firings = sorted(plan, key=lambda firing: (float(firing.start), firing.start))
    resources = {place.name: place.tokens for place in net.places_of("resource")}
    using = users_of(net, firings)
    wanted = (count for t in net.transitions for name, count in t.requirements.items() if name in resources)
    result: Lanes = {}
    for name, tokens in resources.items() if max(wanted, default=0) <= most else ():
        units = [(member.name, using[member.name]) for member in net.crews.members.get(name, ())]
        for unit, own in units or [(name, using[name])]:
            found = (
                _batches(own)
                if name in net.batch_resources
                else token_lanes(net, name, own, is_named=bool(units)).lanes
            )
            found += [[] for _ in range(len(found), tokens if not units and tokens <= most_idle else 0)]
            if not found and (units or name in net.changeover_table.setters):
                found = [[]]  # An idle resource keeps its lane.
            for number, bars in enumerate(found, 1):
                result[unit if number == 1 and (units or tokens == 1) else f"{name} {number}"] = bars
    if len(result) > most:
        result = {}
    shown = {id(bar.firing) for bars in result.values() for bar in bars}
    rest = _packed([firing for firing in firings if id(firing) not in shown and firing.end > firing.start], most)
    title = "other steps" if result else "steps"
    return result | {f"{title} {number}": bars for number, bars in enumerate(rest, 1)}


def resource_of(net: Net, lane: str) -> str | None:
    if member := net.crews.member.get(lane):
        return member.resource
    return next((name for name in (lane, lane.rpartition(" ")[0]) if name in net.place), None)


def closed_times(net: Net, lane: str, until: Fraction) -> list[tuple[Fraction, Fraction]]:
    """Return when the person or resource of a lane is closed."""
    return net.duty.closed([lane, resource_of(net, lane) or ""], Fraction(0), until)


def breakdowns(net: Net, work: Lanes) -> dict[str, list[Downtime]]:
    """Return the downtimes of each lane. One that takes only some tokens of a resource is on those that are idle."""
    found: dict[str, list[Downtime]] = defaultdict(list)
    for resource in dict.fromkeys(down.resource for down in net.downtimes):
        own = [lane for lane in work if resource in (lane, resource_of(net, lane))]
        downs = [down for down in net.downtimes if down.resource == resource]
        tokens = net.place[resource].tokens if resource in net.place else 1
        for down in downs:
            if (down.count or tokens) >= tokens or resource in net.crews.members:
                alike = {own.resource for own in net.downtimes if own.begin == down.begin and own.end == down.end}
                for lane in sorted(own, key=lambda lane: (lane not in alike, _overlap(work[lane], down)))[: down.count]:
                    found[lane].append(down)
        if resource in net.place and resource not in net.crews.members:
            firings = {id(bar.firing): bar.firing for lane in own for bar in work[lane]}.values()
            for number, on_lane in token_lanes(net, resource, firings).downtimes.items():
                found[f"{resource} {number + 1}"] += on_lane
    return found


def _overlap(bars: list[Bar], down: Downtime) -> Fraction:
    spans = (min(bar.until, down.end) - max(bar.firing.start, down.begin) for bar in bars)
    return sum((span for span in spans if span > 0), Fraction(0))


def changeover_bars(net: Net, plan: Plan, work: Lanes) -> Iterator[tuple[str, Fraction, Fraction, Change]]:
    """Yield each changeover in the lane of its machine, and again in a lane of its setter that is free then."""
    busy = {
        name: [(bar.firing.start, bar.until) for bar in work[name]]
        for name in work
        if resource_of(net, name) in net.changeover_table.setters
    }
    for change in (change for change in changes(net, plan) if change.duration and change.unit in work):
        begin, end = change.span(net)
        yield change.unit, begin, end, change
        named = change.stated and change.stated.by in net.crews.member and change.stated.by
        if own := [name for name in busy if (name == named if named else resource_of(net, name) == change.rule.uses)]:
            lane = min(own, key=lambda name: len(own) > 1 and any(a < end and begin < b for a, b in busy[name]))
            busy[lane].append((begin, end))
            yield lane, begin, end, change


def _batches(firings: list[Firing]) -> list[list[Bar]]:
    batches = [list(batch) for _, batch in groupby(firings, lambda firing: firing.start)]
    return [[Bar(f, f.end, layer, len(batch)) for batch in batches for layer, f in enumerate(batch)]] if batches else []


def _packed(firings: list[Firing], most: int) -> list[list[Bar]]:
    """Return lanes in which the firings do not overlap, unless that would take too many."""
    free = FreeLanes()
    for firing in firings:
        lane = free.take(firing.start)
        free.lanes[lane].append(Bar(firing, firing.end))
        free.give(lane, firing.end)
    return [[bar for bars in free.lanes[first::most] for bar in bars] for first in range(min(most, len(free.lanes)))]
