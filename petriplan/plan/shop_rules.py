"""What a plan must obey beyond the token game: the past, calendars, people, changeovers and waiting limits.

A firing that began before now is a fact. It takes and gives its tokens, but breaks none of these rules.
"""

from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from petriplan.net.calendar import FOREVER
from petriplan.net.clock import moment_text
from petriplan.net.elements import Place
from petriplan.net.model import Net
from petriplan.net.numbers import time_text
from petriplan.plan.game import BrokenRuleError, broken
from petriplan.plan.model import Firing, Plan, past_of

ZERO = Fraction(0)


class Change(NamedTuple):
    """Two firings in a row on a token that has changeovers. `duration` is None if that is forbidden."""

    unit: str
    resource: str
    before: Firing
    after: Firing
    duration: Fraction | None

    def ready(self, net: Net) -> Fraction:
        """A changeover follows the first firing at once, and only gets on while its resource is open."""
        return net._calendar.finish({self.unit, self.resource}, self.before.end, self.duration or ZERO)


def check_shop(net: Net, plan: Plan) -> None:
    """Raise at the first rule that is broken. The plan has passed the token game."""
    if not net._has_shop:
        return
    plan = tuple(sorted(plan, key=lambda firing: firing.start))
    _check_past(net, plan)
    for firing in plan:
        if not _is_fact(net, firing):
            _check_skills(net, firing)
            _check_open(net, firing)
    for name in dict.fromkeys([*net._calendar.duties, *net._crews.member]):
        _check_duty(net, plan, name)
    for change in changes(net, plan):
        _check_change(net, change)
    for place in net.places:
        if place.limits_stay:
            _check_stays(net, plan, place)


def changes(net: Net, plan: Plan) -> Iterator[Change]:
    crews = net._crews
    sequences: dict[tuple[str, str], list[tuple[Firing, str | None]]] = defaultdict(list)
    for firing in sorted(plan, key=lambda firing: firing.start) if crews.changing else ():
        transition = net.transition[firing.transition]
        for unit in crews.units(transition, firing.by).items():
            sequences[unit].append((firing, crews.family(transition, firing.order)))
    for (name, resource), sequence in sequences.items():
        for (before, old), (after, new) in pairwise(sequence):
            yield Change(name, resource, before, after, crews.changeover(resource, old, new))


def _is_fact(net: Net, firing: Firing) -> bool:
    return firing.start < (net.now or 0)


def _text(net: Net, time: Fraction) -> str:
    return moment_text(time, net.unit, net.clock)


def _check_past(net: Net, plan: Plan) -> None:
    now = net.now or ZERO
    facts, listed = (Counter((f, f.by) for f in firings if f.start < now) for firings in (past_of(net), plan))
    for firing, _ in listed - facts:
        raise broken(net, firing, f"starts before now, {_text(net, now)}, but has not fired like this")
    for firing, _ in facts - listed:
        raise broken(net, firing, "has fired, but is missing from the plan")
    done = _finished_orders(net) if now else ()
    for firing in plan:
        if firing.order in done and not _is_fact(net, firing):
            raise broken(net, firing, f"belongs to an order that was complete before now, {_text(net, now)}")


def _finished_orders(net: Net) -> set[str]:
    """Those that have their goal before now, and hold no resource."""
    now, tokens = net.now or ZERO, {order.name: Counter(order.start) for order in net.orders}
    for fact in net.past:
        if fact.order is not None:
            tokens[fact.order].update(net.transition[fact.transition].results)
            tokens[fact.order].subtract(net.transition[fact.transition].requirements)
    running = {fact.order for fact in net.past if fact.end >= now}
    return {
        order.name
        for order in net.orders
        if order.release < now
        and order.name not in running
        and all(tokens[order.name][name] >= count for name, count in order.goal.items())
        and all(count >= 0 for name, count in tokens[order.name].items() if net.place[name].kind == "resource")
    }


def _check_skills(net: Net, firing: Firing) -> None:
    transition = net.transition[firing.transition]
    able = {name for names in net._crews.able(transition).values() for name in names}
    for name in (name for name in firing.by if name not in able):
        raise broken(net, firing, f"is done by {name!r}, who lacks a skill: it asks for {', '.join(transition.skills)}")


def _check_open(net: Net, firing: Firing) -> None:
    transition, calendar = net.transition[firing.transition], net._calendar
    names = [name for name in (*transition.places, *firing.by) if name in calendar.duties]
    for name in names:
        if not calendar.duties[name].at(firing.start):
            raise broken(net, firing, f"starts while {name!r} is closed")
        for begin, _ in () if transition.pauses else calendar.closed([name], firing.start, firing.end):
            raise broken(net, firing, f"does not pause, but {name!r} closes at {_text(net, begin)}")
    if (end := calendar.finish(names, firing.start, transition.duration)) != firing.end:
        when = "never ends" if end >= FOREVER else f"ends at {_text(net, end)}"
        raise broken(net, firing, f"{when} with its pauses, and not at {_text(net, firing.end)}")


def _check_duty(net: Net, plan: Plan, name: str) -> None:
    """While a resource is open, no more of it is in use than is on duty. A person is in use once at most."""
    duty, is_member = net._calendar.duties.get(name), name not in net.place
    uses = [(f, name in f.by if is_member else net.transition[f.transition].requirements.get(name, 0)) for f in plan]
    waiting = deque((firing, count) for firing, count in uses if count)
    last = max((firing.end for firing, _ in waiting), default=ZERO)
    times = {firing.start for firing, _ in waiting} | {time for time, _, _ in (duty.spans(ZERO, last) if duty else ())}
    running: list[tuple[Firing, int]] = []
    for time in sorted(times):
        running = [use for use in running if use[0].end > time]
        while waiting and waiting[0][0].start <= time:
            firing, count = waiting.popleft()
            if is_member and running:
                raise broken(net, firing, f"is done by {name!r}, who is busy with {running[0][0].transition!r}")
            running += [(firing, count)] * (firing.end > time)
        in_use, on_duty = sum(count for _, count in running), duty.at(time) if duty else 1
        if 0 < on_duty < in_use and not _is_fact(net, running[-1][0]):
            what = f"brings {name!r} to {in_use} in use at {_text(net, time)}, with {on_duty} on duty"
            raise broken(net, running[-1][0], what)


def _check_change(net: Net, change: Change) -> None:
    if _is_fact(net, change.after):
        return
    old, new = (net._crews.family(net.transition[f.transition], f.order) for f in (change.before, change.after))
    succession = f"from {old or 'no family'} to {new or 'no family'}"
    if change.duration is None:
        raise broken(net, change.after, f"changes {change.unit!r} {succession}, which is forbidden")
    if change.after.start < (ready := change.ready(net)):
        until = "ever" if ready >= FOREVER else _text(net, ready)
        raise broken(net, change.after, f"starts while {change.unit!r} changes {succession}, until {until}")


def _check_stays(net: Net, plan: Plan, place: Place) -> None:
    """Each firing takes the oldest tokens that have not stayed too long. No other choice can do better."""
    name, own = place.name, place.kind == "part"
    events: list[tuple[Fraction, float, str | None, int, Firing | None]] = [(ZERO, -1, None, place.tokens, None)]
    events += [(supply.time, -1, None, supply.count, None) for supply in net.supplies if supply.place == name]
    events += [(order.release, -1, order.name, order.start[name], None) for order in net.orders if name in order.start]
    for turn, firing in enumerate(plan):
        transition, owner = net.transition[firing.transition], firing.order if own else None
        if name in transition.requirements:
            events.append((firing.start, turn, owner, transition.requirements[name], firing))
        if name in transition.results:
            events.append(
                (firing.end, turn if firing.end == firing.start else -1, owner, transition.results[name], None)
            )
    lots: dict[str | None, deque[tuple[Fraction, int]]] = defaultdict(deque)
    for time, _, owner, count, taker in sorted(events, key=lambda event: event[:2]):
        if taker is None:
            lots[owner] += [(time, count)] * bool(count)
        elif error := _take(net, place, lots[owner], taker, count):
            raise error


def _take(
    net: Net, place: Place, lots: deque[tuple[Fraction, int]], firing: Firing, count: int
) -> BrokenRuleError | None:
    while lots and place.max_stay is not None and firing.start - lots[0][0] > place.max_stay:
        lots.popleft()
    while count and lots and (firing.start - lots[0][0] >= place.min_stay or _is_fact(net, firing)):
        since, there = lots.popleft()
        if there > count:
            lots.appendleft((since, there - count))
        count -= min(count, there)
    if not count or _is_fact(net, firing):
        return None
    limit = f"less than its min_stay of {time_text(place.min_stay, net.unit)}"
    if not lots:
        limit = f"more than its max_stay of {time_text(place.max_stay or ZERO, net.unit)}"
    return broken(net, firing, f"takes a token that has been in {place.name!r} for {limit}")
