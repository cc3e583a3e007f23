"""What might help the late orders of a plan, judging by what they wait for."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from petriplan.net.calendars import Shift, to_hours
from petriplan.net.clock import moment_text
from petriplan.net.elements import Place, Transition
from petriplan.net.model import Net
from petriplan.net.numbers import SECONDS
from petriplan.operate.capacity import present_count, with_count, with_shifts
from petriplan.operate.naming import has_numbers
from petriplan.operate.waits import Wait, Waits
from petriplan.plan.model import Plan
from petriplan.templates.production.data import SENT_OUTSIDE, SUBCONTRACTOR

OVERTIME, DAY = 120, 1440
"""Minutes."""
DAYS_OUTSIDE, MOST_OUTSIDE = 3, 40
"""The working days that a subcontractor is taken to need, and how many steps are offered to one."""


class Proposal(NamedTuple):
    kind: str
    subject: str
    what: str
    change: Callable[[Plan], Net]
    """Takes the plan in use, and returns the net with the remedy."""


def proposals(net: Net, plan: Plan, lateness: Mapping[str, Fraction], most: int) -> list[Proposal]:
    """Return up to `most` changes of each kind, for what the late orders wait for longest."""
    waits, found = Waits(net, plan), []
    late_waits = [(wait, late) for name, late in lateness.items() for wait in waits.of(net.order[name]) if wait.subject]
    found += _earlier_deliveries(net, late_waits)[:most]
    busy, closed = (defaultdict[str, Fraction](Fraction) for _ in range(2))
    for wait, _ in late_waits:
        if wait.cause in ("resource", "changeover", "duty", "down", "closed"):
            resource = net.changeover_table.resource_of(wait.subject or "")
            closed[resource] += wait.length
            busy[resource] += wait.length if wait.cause != "closed" else 0
    for lengths, propose in ((closed, _overtime), (busy, partial(_outside, late_waits)), (busy, _one_more)):
        names = (name for name in sorted(lengths, key=lambda name: -lengths[name]) if lengths[name])
        found += islice((own for name in names for own in propose(net, name)), most)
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
        found.append(Proposal("expedite", key[0], what, partial(_with_fields, net, {"supplies": supplies})))
    return found


def _with_fields(net: Net, fields: dict[str, Any], _: Plan) -> Net:
    return replace(net, **fields, locator=None)


def _overtime(net: Net, resource: str) -> Iterator[Proposal]:
    """Lengthen the working days of a resource, and of those that it cannot work without."""
    steps = (step for step in net.transitions if resource in step.requirements)
    team = {name for step in steps for name in step.requirements if net.place[name].kind == "resource"}
    shifts = [own for own in net.shifts if own.days and net.changeover_table.resource_of(own.resource) in team]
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
        names = ", ".join(map(repr, sorted({net.changeover_table.resource_of(own.resource) for own in added})))
        what = f"work {OVERTIME // 60} hours more after each day's shifts: {names}"
        yield Proposal("overtime", resource, what, lambda plan: with_shifts(net, plan, added))


def _outside(waits: list[tuple[Wait, Fraction]], net: Net, resource: str) -> Iterator[Proposal]:
    """Let a subcontractor do the steps that wait longest for a resource. It works from Monday to Friday."""
    if net.clock is None or SUBCONTRACTOR in net.place:
        return
    lengths: dict[str, Fraction] = defaultdict(Fraction)
    for wait, late in waits:
        if wait.cause != "closed" and net.changeover_table.resource_of(wait.subject or "") == resource:
            lengths[wait.transition] += min(late, wait.length)
    steps = (net.transition[name] for name in sorted(lengths, key=lambda name: -lengths[name]))
    if copies := [_sent_outside(net, step) for step in islice(filter(partial(_can_leave, net), steps), MOST_OUTSIDE)]:
        changes = {
            "places": (*net.places, Place(SUBCONTRACTOR, "resource", MOST_OUTSIDE)),
            "transitions": (*net.transitions, *copies),
            "shifts": (*net.shifts, Shift.parse(SUBCONTRACTOR, "Mon-Fri", *to_hours("0:00-24:00"))),
        }
        what = f"send work from {resource!r} to a subcontractor who returns it in {DAYS_OUTSIDE} working days"
        yield Proposal("outside", resource, what, partial(_with_fields, net, changes))


def _can_leave(net: Net, step: Transition) -> bool:
    """Return whether a step is tied to nothing but its parts and stocks."""
    is_tied = any(step.name in (lag.first, lag.second) for lag in net.lags) or step.chance is not None
    has_own_lot = step.each is None or step.pieces is not None
    is_free = (
        net.tracked_holds.isdisjoint(step.places) and net.transferred_parts.isdisjoint(step.places) and not step.needs
    )
    return has_own_lot and is_free and not is_tied and not net.makes_to_stock(step)


def _sent_outside(net: Net, step: Transition) -> Transition:
    takes, gives = (
        {name: count for name, count in bag.items() if net.place[name].kind != "resource"} | {SUBCONTRACTOR: 1}
        for bag in (step.requirements, step.results)
    )
    duration = Fraction(DAYS_OUTSIDE * SECONDS["d"], SECONDS[net.unit])
    return Transition(step.name + SENT_OUTSIDE, takes, gives, duration=duration, cost=step.cost, pauses=True)


def _one_more(net: Net, resource: str) -> Iterator[Proposal]:
    if has_numbers(net, resource) or not any(person.resource == resource for person in net.people):
        count = present_count(net, resource) + 1
        yield Proposal(
            "machine", resource, f"add one more {resource!r}", lambda plan: with_count(net, plan, resource, count)
        )
