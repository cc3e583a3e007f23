"""What might help the late orders of a plan, judging by what they wait for."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from petriplan.net.calendars import Shift
from petriplan.net.clock import moment_text
from petriplan.net.model import Net
from petriplan.operate.waits import Wait, Waits
from petriplan.plan.model import Plan

MOST_OF_A_KIND = 3
OVERTIME, DAY = 120, 1440
"""Minutes."""


class Proposal(NamedTuple):
    kind: str
    subject: str
    what: str
    net: Net


def proposals(net: Net, plan: Plan, lateness: Mapping[str, Fraction]) -> list[Proposal]:
    """Return changes to the net, for the deliveries and resources that the late orders wait for longest."""
    waits, found = Waits(net, plan), []
    late_waits = [
        (wait, late) for name, late in lateness.items() for wait in waits.of(net._order[name]) if wait.subject
    ]
    found += _earlier_deliveries(net, late_waits)[:MOST_OF_A_KIND]
    busy, closed = (defaultdict[str, Fraction](Fraction) for _ in range(2))
    for wait, _ in late_waits:
        if wait.cause in ("resource", "changeover", "duty", "down", "closed"):
            resource = net._changeovers.resource_of(wait.subject or "")
            closed[resource] += wait.length
            busy[resource] += wait.length if wait.cause != "closed" else 0
    for lengths, propose in ((closed, _overtime), (busy, _one_more)):
        names = (name for name in sorted(lengths, key=lambda name: -lengths[name]) if lengths[name])
        found += [own for name in names for own in propose(net, name)][:MOST_OF_A_KIND]
    return found


def _earlier_deliveries(net: Net, waits: list[tuple[Wait, Fraction]]) -> list[Proposal]:
    """Have each delivery that late orders wait for as soon as the first of them is ready for it."""
    deliveries = {(supply.place, supply.time) for supply in net.supplies}
    needed: dict[tuple[str, Fraction], Fraction] = {}
    lengths: dict[tuple[str, Fraction], Fraction] = defaultdict(Fraction)
    for wait, late in waits:
        if wait.cause == "stock" and (key := (wait.subject or "", wait.end)) in deliveries:
            needed[key] = min(needed.get(key, wait.end), max(net.now or wait.begin, wait.begin))
            lengths[key] += min(late, wait.length)
    found = []
    for key in sorted(needed, key=lambda key: -lengths[key]):
        supplies = tuple(
            replace(own, time=needed[key]) if (own.place, own.time) == key else own for own in net.supplies
        )
        planned, wanted = (moment_text(time, net.unit, net.clock) for time in (key[1], needed[key]))
        what = f"have the {key[0]!r} of {planned} by {wanted}"
        found.append(Proposal("expedite", key[0], what, replace(net, supplies=supplies, _locator=None)))
    return found


def _overtime(net: Net, resource: str) -> Iterator[Proposal]:
    """Lengthen the working days of a resource, and of those that it cannot work without."""
    steps = (step for step in net.transitions if resource in step.requirements)
    team = {name for step in steps for name in step.requirements if net.place[name].kind == "resource"}
    shifts = [own for own in net.shifts if own.days and net._changeovers.resource_of(own.resource) in team]
    begins = {(own.resource, day, own.begin) for own in shifts for day in own.days}
    added = []
    for own in shifts:
        days_on, end = divmod(own.end if own.end > own.begin else own.end + DAY, DAY)
        days = ((day + days_on) % 7 for day in own.days)
        # A shift that another follows the same day, such as after a break, is not the end of the day.
        last = [d for d in days if not any(b[:2] == (own.resource, d) and end <= b[2] < end + OVERTIME for b in begins)]
        if last:
            added.append(Shift(own.resource, tuple(sorted(last)), end, (end + OVERTIME) % DAY, own.count))
    if added:
        names = ", ".join(map(repr, sorted({net._changeovers.resource_of(own.resource) for own in added})))
        what = f"work {OVERTIME // 60} hours more after each day's shifts: {names}"
        yield Proposal("overtime", resource, what, replace(net, shifts=(*net.shifts, *added), _locator=None))


def _one_more(net: Net, resource: str) -> Iterator[Proposal]:
    if not any(person.resource == resource for person in net.people):
        places = tuple(replace(own, tokens=own.tokens + 1) if own.name == resource else own for own in net.places)
        yield Proposal("machine", resource, f"add one more {resource!r}", replace(net, places=places, _locator=None))
