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
from petriplan.operate.naming import has_numbers, numbered, with_names
from petriplan.plan.model import Plan

DAY = 1440
LEAST_DAYS = 28
"""After the start, a weekly shift is entered day by day: for twice as long as the plan lasts, and at least so long."""


def with_shifts(net: Net, plan: Plan, shifts: list[Shift]) -> Net:
    if net.now:
        shifts = [dated for shift in shifts for dated in _from_now_on(net, plan, shift)]
    changed = replace(net, shifts=(*net.shifts, *shifts), locator=None)
    if changed.duty.availability == net.duty.availability:
        raise InputError("this shift adds no hour, as that time is worked already or has passed")
    if not any(fired.end > (net.now or 0) for fired in net.past):
        return changed
    return replace(changed, past=tuple(_ended_sooner(net, changed, fired) for fired in net.past))


def _ended_sooner(old: Net, net: Net, fired: PastFiring) -> PastFiring:
    """Let work that is running go on in the new hours too."""
    now, names = net.now or Fraction(0), [*net.transition[fired.transition].places, *fired.by]
    closed = old.calendars.closed(names, now, fired.end)
    if closed == net.calendars.closed(names, now, fired.end):
        return fired
    work = fired.end - now - sum(end - begin for begin, end in closed)
    return replace(fired, end=net.calendars.finish(names, now, work))


def _from_now_on(net: Net, plan: Plan, shift: Shift) -> Iterator[Shift]:
    now, end = net.date_of(net.now or 0), net.date_of(max((firing.end for firing in plan), default=0))
    owner = net.changeover_table.resource_of(shift.resource)
    days_off = {own.day for own in net.holidays if own.resource in (None, shift.resource, owner)}
    ahead = (now.date() + timedelta(days) for days in range(-1, max(LEAST_DAYS, 2 * (end - now).days)))
    days = [shift.on] if shift.on else [day for day in ahead if day.weekday() in shift.days and day not in days_off]
    for day in days:
        passed = (now.date() - day).days * DAY + 60 * now.hour + now.minute + bool(now.second)
        begin, stop = max(shift.begin, passed), shift.end + DAY * (shift.end <= shift.begin)
        if begin < stop:
            yield Shift(shift.resource, (), begin % DAY, stop % DAY, shift.count, day + timedelta(begin // DAY))


def present_count(net: Net, resource: str) -> int:
    """Return the number of a resource's tokens, less those that were removed after the start."""
    removed = _removals(net, resource)
    gone = sum(down.resource != resource for down in removed) or sum(down.count or 0 for down in removed)
    return int(net.place[resource].tokens - gone)


def _for_good(net: Net) -> Fraction:
    return Fraction(WEEKS * 7 * SECONDS["d"], SECONDS[net.unit])


def _removals(net: Net, resource: str) -> list[Downtime]:
    lasting = (down for down in net.downtimes if down.end == _for_good(net))
    return [down for down in lasting if net.changeover_table.resource_of(down.resource) == resource]


def with_count(net: Net, plan: Plan, resource: str, count: int) -> Net:
    """After the start, the last machines come or go by a downtime. Shifts with a count of their own follow."""
    if any(person.resource == resource for person in net.people) and not has_numbers(net, resource):
        raise InputError(f"{resource!r} has named people. Add or remove a person in the net's text")
    if count == present_count(net, resource):
        raise InputError(f"the number of {resource!r} is {count} already")
    now, tokens, removed = net.now or Fraction(0), net.place[resource].tokens, _removals(net, resource)
    if now and resource not in net.crews.members:
        net, plan = with_names(net, plan, resource) or (net, plan)
    downtimes = [down for down in net.downtimes if down not in removed]
    downtimes += [replace(down, end=now) for down in removed if down.begin < now]
    if count < tokens and (now or has_numbers(net, resource)):
        begun = (f for f in plan if f.start < now and resource in net.transition[f.transition].requirements)
        free = max([now, *(firing.end for firing in begun)])
        downtimes += _absences(net, resource, range(count, tokens), free, _for_good(net))
        return replace(net, downtimes=tuple(downtimes), locator=None)
    if count > tokens and now:
        downtimes += _absences(net, resource, range(tokens, count), Fraction(0), now)
    places = tuple(replace(own, tokens=count) if own.name == resource else own for own in net.places)
    shifts = tuple(
        replace(own, count=max(1, own.count + count - tokens)) if own.resource == resource and own.count else own
        for own in net.shifts
    )
    people = (*net.people, *numbered(resource, count)[tokens:]) if has_numbers(net, resource) else net.people
    return replace(net, places=places, shifts=shifts, downtimes=tuple(downtimes), people=people, locator=None)


def _absences(net: Net, resource: str, positions: range, begin: Fraction, end: Fraction) -> list[Downtime]:
    """Take out some tokens: by name if they have names, and by their count if they have none or the shifts count."""
    is_named, is_counted = resource in net.crews.members, any(s.count for s in net.shifts if s.resource == resource)
    by_name = [Downtime(f"{resource} {position + 1}", begin, end) for position in positions] if is_named else []
    return by_name + ([Downtime(resource, begin, end, len(positions))] if is_counted or not is_named else [])
