"""How much of each resource is at work over time, against how much of it is on duty."""

from collections import defaultdict
from datetime import datetime, timedelta
from fractions import Fraction
from math import ceil, floor, log10
from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.net.model import Net
from petriplan.net.numbers import SECONDS
from petriplan.plan.changeovers import changes
from petriplan.plan.game import Game
from petriplan.plan.model import Plan

MOST_DAYS = 190
"""A longer plan is summed up by the week, or by several."""
Steps = list[tuple[float, float]]
"""Changes of a level, each with its time."""


class Profile(NamedTuple):
    """The tokens at work and on duty from each time on. The last time is the end of what is looked at."""

    times: Array
    busy: Array
    on_duty: Array

    def between(self, edges: list[float]) -> tuple[Array, Array]:
        """Return the time worked and the time on duty in each period."""
        worked, open_time = (
            np.diff(np.interp(edges, self.times, np.append(0, np.cumsum(level[:-1] * np.diff(self.times)))))
            for level in (self.busy, self.on_duty)
        )
        return worked, open_time


def profiles(net: Net, plan: Plan, until: float) -> dict[str, Profile]:
    """Return each resource's profile. Changeovers are work, and a firing that rests over a closed time is not."""
    work, result = _work(net, plan), {}
    for place in net.places_of("resource"):
        arrivals = [(float(s.time), float(s.count)) for s in net.supplies if s.place == place.name]
        duties = [_duty(net, place.name, place.tokens, until) + arrivals]
        if members := net.crews.members.get(place.name):
            duties.append([step for member in members for step in _duty(net, member.name, 1, until)])
        times = np.unique([0, until, *(t for steps in (work[place.name], *duties) for t, _ in steps if t < until)])
        on_duty = np.min([_levels(steps, times) for steps in duties], axis=0)
        result[place.name] = Profile(times, np.clip(_levels(work[place.name], times), 0, on_duty), on_duty)
    return result


def periods(net: Net, end: float) -> tuple[list[float], list[str]]:
    """Divide a plan into days or, without a start date, into a dozen round periods. Return their edges and names."""
    if net.clock is None or end * SECONDS[net.unit] > 1e10:
        rough = max(end, 1e-9) / 14
        step = next(size for digit in (1, 2, 5, 10) if (size := digit * 10.0 ** floor(log10(rough))) >= rough)
        edges = [step * number for number in range(max(1, ceil(end / step)) + 1)]
        return edges, [f"from {edge:g}" for edge in edges[:-1]]
    first = datetime.combine(net.clock.start, datetime.min.time())
    count = (net.date_of(end).date() - first.date()).days + 1
    step = 1 if count <= MOST_DAYS else 7 * ceil(count / 7 / MOST_DAYS)
    days = [first + timedelta(days=number) for number in range(0, count + step, step)]
    return [net.clock.seconds(day) / SECONDS[net.unit] for day in days], [f"{day:%a %F}" for day in days[:-1]]


def _work(net: Net, plan: Plan) -> dict[str, Steps]:
    resources, calendar = {place.name for place in net.places_of("resource")}, net.calendars
    steps: dict[str, Steps] = defaultdict(list)
    loads = set[object]()

    def rest(name: str, tokens: int, names: list[str], begin: Fraction, end: Fraction) -> None:
        for first, last in calendar.closed(names, begin, end):
            steps[name] += (float(first), -tokens), (float(last), tokens)

    for firing, (takes, gives) in zip(plan, Game(net, plan).arcs, strict=True):
        step = net.transition_for(firing.transition, firing.order)
        for name in resources.intersection(step.places):
            taken, given = takes.get(name, 0), gives.get(name, 0)
            if name in net.batch_resources:
                taken = given = (load := (name, firing.start, firing.by)) not in loads
                loads.add(load)
            steps[name] += (float(firing.start), taken), (float(firing.end), -given)
            if step.pauses and firing.end - firing.start > step.duration:
                rest(name, min(taken, given), [*step.places, *firing.by], firing.start, firing.end)
    for change in (change for change in changes(net, plan) if change.duration):
        begin, end = change.span(net)
        for name in filter(None, (change.rule.resource, change.rule.uses)):
            steps[name] += (float(begin), 1), (float(end), -1)
            rest(name, 1, [change.unit, change.rule.resource, change.rule.uses or ""], begin, end)
    return steps


def _duty(net: Net, name: str, tokens: int, until: float) -> Steps:
    if (availability := net.duty.availability.get(name)) is None:
        return [(0, tokens)]
    spans = availability.spans(Fraction(0), Fraction(until))
    return [step for begin, end, count in spans for step in ((float(begin), count), (float(end), -count))]


def _levels(steps: Steps, times: Array) -> Array:
    when, by = np.array(sorted([(0, 0), *steps]), float).T
    return np.asarray(np.cumsum(by)[np.searchsorted(when, times, "right") - 1])
