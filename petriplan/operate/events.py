"""Bring a net up to date: from a plan and what was reported since, work out which firings have begun."""

from collections import Counter
from collections.abc import Iterator, Set
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from petriplan.formats.petri.events import STILL_RUNNING, Events
from petriplan.net.calendars import FOREVER
from petriplan.net.checks.past import past_firing_faults
from petriplan.net.elements import Place
from petriplan.net.errors import InputError, Where
from petriplan.net.model import Net
from petriplan.net.past import PastChangeover, PastFiring
from petriplan.plan.changeovers import changes, last_passes
from petriplan.plan.game import Beginning, BrokenRuleError, broken
from petriplan.plan.holds import holds_in
from petriplan.plan.model import Firing, Plan, past_of


class Update(NamedTuple):
    net: Net
    """With its new past."""
    ahead: list[Firing]
    """The firings of the old plan that have not begun."""
    held_up: list[Firing]
    """Those among them that were due, but cannot have begun."""
    wanted: list[Firing]
    """Those that a new plan should begin with. A cancelled order only goes on if it has a resource to give back."""
    since: Fraction | None = None
    """The beginning of a breakdown that has changed what was taken for the past."""


def bring_up_to_date(old: Net, plan: Plan, events: Events, now: Fraction) -> Update:
    """Work out which firings have begun. What is not reported went as planned, as far as it still could."""
    net = _with_rests(old, replace(events.net, now=now, promises=(), pins=(), locator=None, problem=None))
    rest = sorted(plan, key=lambda firing: firing.start)
    net, reported = _with_releases(old, net, events.fired), {}
    for position, fired in enumerate(events.fired):
        firing = _reported(old, net, fired, rest, events.locate(position))
        reported[id(firing)] = firing, events.locate(position)
    past = [firing for firing, _ in reported.values()]
    waiting, ahead, held_up = Counter(events.waiting), [], []
    planned: dict[int, Firing] = {}
    for firing in reversed(rest):
        if firing.start >= now or (firing.start >= (old.now or 0) and waiting[firing[:2]]):
            waiting[firing[:2]] -= firing.start < now
            ahead.append(firing)
            continue
        past.insert(0, stretched := _stretched(old, net, firing))
        if firing.start >= (old.now or 0):
            planned[id(stretched)] = firing
    past.sort(key=lambda firing: firing.start)
    _rest_the_latest(old, net, past, planned, reported.keys())
    while error := _first_fault(net, past, planned):
        culprit = error.firing if id(error.firing) in planned else _rival(net, error.firing, past, planned)
        if culprit is None:
            where = reported[id(error.firing)][1] if id(error.firing) in reported else f"net {net.name!r}"
            raise InputError(f"this cannot have happened: {error}. Report what came before it as well", where=where)
        past = [firing for firing in past if firing is not culprit]
        held_up.append(planned[id(culprit)])
    net = replace(net, past=tuple(PastFiring(*firing, firing.by) for firing in past))
    if begun := list(_begun_changeovers(old, net, plan, [*held_up, *ahead])):
        net = replace(net, past_changeovers=(*net.past_changeovers, *begun))
    net = _without_cancelled(net, events.cancelled)
    if pins := tuple(pin for pin in events.pins if pin.start >= now and pin.order not in events.cancelled):
        net = replace(net, pins=pins)
    ahead = [*held_up, *reversed(ahead)]
    dropped = events.cancelled - {firing.order for firing in ahead if _gives_back(old, firing)}
    return Update(net, ahead, held_up, [firing for firing in ahead if firing.order not in dropped])


def _gives_back(net: Net, firing: Firing) -> bool:
    step = net.transition[firing.transition]
    resources = (name for name in step.results if net.place[name].kind == "resource")
    return any(step.results[name] > step.requirements.get(name, 0) for name in resources)


def _with_rests(old: Net, net: Net) -> Net:
    """Lengthen the changeovers that were under way by the time in which their machine or setter is newly closed."""
    changeovers = []
    for changed in net.past_changeovers:
        if changed.end > (old.now or 0):
            names = [
                name
                for own in (changed.resource, changed.by)
                if own
                for name in (own, net.changeover_table.resource_of(own))
            ]
            rests = old.duty.closed(names, changed.start, changed.end)
            work = changed.end - changed.start - sum(end - begin for begin, end in rests)
            end = net.duty.finish(names, changed.start, work)
            changed = replace(changed, end=end if end < FOREVER else changed.end)
        changeovers.append(changed)
    return replace(net, past_changeovers=tuple(changeovers)) if changeovers else net


def _begun_changeovers(old: Net, net: Net, plan: Plan, ahead: list[Firing]) -> Iterator[PastChangeover]:
    """Yield the changeovers that a setter has begun for firings that have not. Other changeovers need no record."""
    if not net.changeover_table.setters:
        return
    waiting, lasts = set(map(id, ahead)), last_passes(net, past_of(net))
    for unit, rule, _, after, (before, family), stated in changes(old, plan):
        if not (rule.uses and stated and id(after) in waiting and stated.start < (net.now or 0)):
            continue
        names = [unit, rule.resource, rule.uses, stated.by or rule.uses]
        present, free = lasts.get(unit, (net.place[rule.resource].family, stated.start))
        could_begin = present == before and free <= stated.start
        is_open = all(a.at(stated.start) for name, a in net.calendars.availability.items() if name in names)
        # A family that changes over to itself would have to do so again, which the record would then count twice.
        if could_begin and is_open and not net.changeover_table.rule(rule.resource, family, family):
            end = _finish(net, names, stated.start, rule.duration or Fraction(0))
            lasts[unit] = family, end
            yield PastChangeover(unit, stated.start, end, family, stated.by or rule.uses)


def _with_releases(old: Net, net: Net, fired: list[PastFiring]) -> Net:
    """Release each new order when it was reported to begin, or else now, unless it says when."""
    begun = {one.order: one.start for one in sorted(fired, key=lambda one: -one.start)}
    new = {
        o.name: begun.get(o.name, net.now or o.release) for o in net.orders if o.name not in old.order and not o.release
    }
    orders = tuple(replace(order, release=new[order.name]) if order.name in new else order for order in net.orders)
    return replace(net, orders=orders) if new else net


def _rest_the_latest(old: Net, net: Net, past: list[Firing], planned: dict[int, Firing], reported: Set[int]) -> None:
    """Where only some tokens of a resource break down, let the firings that began last rest until that is over."""
    for down in (down for down in net.downtimes[len(old.downtimes) :] if down.count and down.resource in net.place):
        on_duty = net.calendars.availability[down.resource].at(down.begin)
        for at, firing in enumerate(past if on_duty else ()):
            if firing.start <= down.begin < firing.end:
                on_duty -= (tokens := net.transition[firing.transition].requirements.get(down.resource, 0))
                if tokens and on_duty < 0:
                    names = [*net.transition[firing.transition].places, *firing.by]
                    work = (
                        firing.end
                        - down.begin
                        - sum(b - a for a, b in net.calendars.closed(names, down.begin, firing.end))
                    )
                    if id(firing) not in reported:
                        past[at] = firing._replace(end=_finish(net, names, down.end, work))
                    if id(firing) in planned:
                        planned[id(past[at])] = planned.pop(id(firing))


def _without_cancelled(net: Net, cancelled: set[str]) -> Net:
    """Let each cancelled order keep its past, and want no more."""
    if not cancelled:
        return net
    begun, end = {fired.order: fired.start for fired in reversed(net.past)}, _place_for_cancelled(net)
    orders = []
    for order in net.orders:
        if order.name not in cancelled:
            orders.append(order)
        elif order.name in begun:
            orders.append(
                replace(
                    order,
                    start={**order.start, end.name: order.quantity},
                    goal={end.name: order.quantity},
                    due=None,
                    deadline=None,
                )
            )
    is_new = end.name not in net.place and not cancelled.isdisjoint(begun)
    places = (*net.places, end) if is_new else net.places
    return replace(net, orders=tuple(orders), places=places)


def _place_for_cancelled(net: Net) -> Place:
    """Return the place for cancelled orders: that of an earlier revision, or one with a name that is still free."""
    taken = {*net.crews.member, *(name for transition in net.transitions for name in transition.places)}
    place = Place("cancelled", "part")
    while place.name in taken or net.place.get(place.name, place) != place:
        place = replace(place, name=place.name + "_")
    return place


def _reported(old: Net, net: Net, fired: PastFiring, rest: list[Firing], where: Where) -> Firing:
    """Turn a report into a firing.

    The report takes the place of the nearest firing of its kind in the plan, and has its crew by default.
    """
    still_open = (
        f
        for f in rest
        if f[:2] == (fired.transition, fired.order) and (f.end >= (old.now or 0) or f.start == fired.start)
    )
    planned = min(still_open, key=lambda firing: abs(firing.start - fired.start), default=None)
    if planned is not None:
        del rest[next(position for position, firing in enumerate(rest) if firing is planned)]
    transition = net.transition_for(fired.transition, fired.order)
    by = fired.by or (planned.by if planned else ())
    end = fired.end
    if end == STILL_RUNNING:
        end = max(net.now or end, _finish(net, [*transition.places, *by], fired.start, transition.duration))
    for message, _ in past_firing_faults(net, replace(fired, end=end, by=by)):
        raise InputError(message, where=where)
    return Firing(fired.transition, fired.order, fired.start, end, by)


def _stretched(old: Net, net: Net, firing: Firing) -> Firing:
    """Lengthen a firing by the time in which a resource is newly closed, whether it may pause or not."""
    names = [*net.transition[firing.transition].places, *firing.by]
    before, after = (calendar.closed(names, firing.start, firing.end) for calendar in (old.calendars, net.calendars))
    work = firing.end - firing.start - sum(end - begin for begin, end in before)
    return firing._replace(end=firing.end if before == after else _finish(net, names, firing.start, work))


def _finish(net: Net, names: list[str], start: Fraction, work: Fraction) -> Fraction:
    end = net.calendars.finish(names, start, work)
    return start + work if end >= FOREVER else end


def _first_fault(net: Net, past: list[Firing], planned: dict[int, Firing]) -> BrokenRuleError | None:
    availability = net.calendars.availability
    for firing in (firing for firing in past if id(firing) in planned):
        names = (*net.transition[firing.transition].places, *firing.by)
        if any(name in availability and not availability[name].at(firing.start) for name in names):
            return broken(net, firing, "finds a resource closed")
    try:
        (game := Beginning(net, tuple(past))).play()
        holds_in(game)
    except BrokenRuleError as error:
        return error
    for name in (name for name, member in net.crews.member.items() if member.resource not in net.batch_resources):
        for before, after in pairwise(firing for firing in past if name in firing.by):
            if after.start < before.end:
                return broken(net, after, f"is done by {name!r}, who is busy with {before.transition!r}")
    return None


def _rival(net: Net, firing: Firing | None, past: list[Firing], planned: dict[int, Firing]) -> Firing | None:
    """Return the last firing that is only assumed, and has taken what a reported one needs."""
    if firing is None:
        return None
    wanted = net.transition[firing.transition].requirements
    for other in reversed(past):
        if id(other) in planned and other.start <= firing.start:
            kinds = {net.place[name].kind for name in net.transition[other.transition].requirements if name in wanted}
            if ("resource" in kinds and other.end > firing.start) or ("part" in kinds and other.order == firing.order):
                return other
    return None
