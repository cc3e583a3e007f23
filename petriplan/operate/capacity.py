"""More or less capacity from now on: another shift, or another number of machines. The past stays as it was."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from fractions import Fraction

from petriplan.net.calendars import WEEKS, Downtime, Shift
from petriplan.net.errors import InputError
from petriplan.net.model import Net
from petriplan.net.numbers import SECONDS
from petriplan.net.past import PastFiring
from petriplan.operate.naming import has_numbers, numbered
from petriplan.plan.model import Plan

DAY = 1440
LEAST_DAYS = 28
"""After the start, a weekly shift is entered day by day: for twice as long as the plan lasts, and at least so long."""


def with_shifts(net: Net, plan: Plan, shifts: list[Shift]) -> Net:
    if net.now:
        shifts = [dated for shift in shifts for dated in _from_now_on(net, plan, shift)]
    changed = replace(net, shifts=(*net.shifts, *shifts), _locator=None)
    if changed._duty.availability == net._duty.availability:
        raise InputError("this shift adds no hour, as that time is worked already or has passed")
    if not any(fired.end > (net.now or 0) for fired in net.past):
        return changed
    return replace(changed, past=tuple(_ended_sooner(net, changed, fired) for fired in net.past))


def _ended_sooner(old: Net, net: Net, fired: PastFiring) -> PastFiring:
    """Let work that is running go on in the new hours too."""
    now, names = net.now or Fraction(0), [*net.transition[fired.transition].places, *fired.by]
    closed = old._calendar.closed(names, now, fired.end)
    if closed == net._calendar.closed(names, now, fired.end):
        return fired
    work = fired.end - now - sum(end - begin for begin, end in closed)
    return replace(fired, end=net._calendar.finish(names, now, work))


def _from_now_on(net: Net, plan: Plan, shift: Shift) -> Iterator[Shift]:
    now, end = net.date_of(net.now or 0), net.date_of(max((firing.end for firing in plan), default=0))
    owner = net._changeovers.resource_of(shift.resource)
    days_off = {own.day for own in net.holidays if own.resource in (None, shift.resource, owner)}
    ahead = (now.date() + timedelta(days) for days in range(-1, max(LEAST_DAYS, 2 * (end - now).days)))
    days = [shift.on] if shift.on else [day for day in ahead if day.weekday() in shift.days and day not in days_off]
    for day in days:
        passed = (now.date() - day).days * DAY + 60 * now.hour + now.minute + bool(now.second)
        begin, stop = max(shift.begin, passed), shift.end + DAY * (shift.end <= shift.begin)
        if begin < stop:
            yield Shift(shift.resource, (), begin % DAY, stop % DAY, shift.count, day + timedelta(begin // DAY))


def with_count(net: Net, plan: Plan, resource: str, count: int) -> Net:
    """Shifts that have a count of their own gain or lose as many as the resource."""
    now, tokens, is_numbered = net.now or Fraction(0), net.place[resource].tokens, has_numbers(net, resource)
    if any(person.resource == resource for person in net.people) and not is_numbered:
        raise InputError(f"{resource!r} has named people. Add or remove a person in the net's text")
    for_good = Fraction(WEEKS * 7 * SECONDS["d"], SECONDS[net.unit])
    removed = [down for down in net.downtimes if down.resource == resource and down.end == for_good]
    if count == tokens - sum(down.count or tokens for down in removed):
        raise InputError(f"there are {count} of {resource!r} already")
    downtimes = [down for down in net.downtimes if down not in removed]
    downtimes += [replace(down, end=now) for down in removed if down.begin < now]
    if count < tokens and (now or is_numbered):
        using = (f for f in plan if f.start < now and resource in net.transition[f.transition].requirements)
        downtimes.append(Downtime(resource, max([now, *(f.end for f in using)]), for_good, tokens - count))
        count = tokens
    elif count > tokens and now:
        downtimes.append(Downtime(resource, Fraction(0), now, count - tokens))
    places = tuple(replace(own, tokens=count) if own.name == resource else own for own in net.places)
    shifts = tuple(
        replace(own, count=max(1, own.count + count - tokens)) if own.resource == resource and own.count else own
        for own in net.shifts
    )
    people = (*net.people, *numbered(resource, count)[tokens:]) if is_numbered else net.people
    past = net.past
    if resource in {*net._changeovers.resources, *net._ovens} and tokens == 1 < count:
        first = f"{resource} 1"  # Such machines have names as soon as there are two.
        uses = (resource in net.transition[fired.transition].places for fired in past)
        past = tuple(replace(f, by=(*f.by, first)) if is_its else f for f, is_its in zip(past, uses, strict=True))
    return replace(
        net, places=places, shifts=shifts, downtimes=tuple(downtimes), people=people, past=past, _locator=None
    )
