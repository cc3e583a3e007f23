"""Why a net has no plan: a few of its facts that cannot all hold.

Facts are lifted, first in groups and then one by one, as long as what remains is still proven to have no plan.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from time import perf_counter
from typing import Any, NamedTuple

from petriplan.compile.bounds.firings import Limits
from petriplan.compile.unfold import compile_net
from petriplan.net.clock import moment_text
from petriplan.net.elements import Place, Supply
from petriplan.net.errors import InputError
from petriplan.net.model import Net
from petriplan.net.numbers import amount_text, time_text
from petriplan.net.objective import Objective
from petriplan.solve.run import solve

PLENTY = 10**5
_LIFTABLE = "places transitions supplies orders people shifts holidays downtimes changeovers past lags pins in_order"
Parts = dict[str, Any]
"""The fields of a net, while it is being changed."""


class _Fact(NamedTuple):
    kind: str
    name: str
    text: str
    lift: Callable[[Parts], None]


class Conflict(NamedTuple):
    facts: list[str]
    lacks_stock: bool
    """Whether the amount of some stock is among them."""


def conflict_of(net: Net, seconds: float) -> Conflict:
    """Find facts that cannot all hold in a net that is proven to have no plan.

    The set is as small as could be shown in the time.
    """
    facts, until = list(_facts(net)), perf_counter() + seconds
    lifted: list[_Fact] = []
    groups = [[fact for fact in facts if fact.kind == kind] for kind in dict.fromkeys(fact.kind for fact in facts)]
    while groups and (left := until - perf_counter()) > 0:
        group = groups.pop(0)
        if has_no_plan(net, lifted + group, left / 4):
            lifted += group
        elif len(group) > 1:
            groups[:0] = group[: len(group) // 2], group[len(group) // 2 :]
    gone = {fact.name for fact in lifted if fact.kind == "order"}
    kept = [f for f in facts if f not in lifted and not (f.kind in ("release", "deadline") and f.name in gone)]
    return Conflict(_sentences(net, kept, lifted), any(fact.kind == "stock" for fact in kept))


def _without(net: Net, facts: Sequence[_Fact]) -> Net:
    parts = {name: getattr(net, name) for name in _LIFTABLE.split()}
    for fact in facts:
        fact.lift(parts)
    changing = {rule.resource for rule in parts["changeovers"]}
    names = {element.name for element in (*parts["places"], *parts["people"])}
    parts["past_changeovers"] = tuple(
        changed if changed.by in names else replace(changed, by=None)
        for changed in net.past_changeovers
        if net.changeover_table.resource_of(changed.resource) in changing
    )
    parts["holidays"] = tuple(day for day in parts["holidays"] if day.resource or parts["shifts"])
    there = {None, *(order.name for order in parts["orders"])}
    parts["pins"] = tuple(pin for pin in parts["pins"] if pin.order in there)
    return replace(net, **parts, objective=Objective(), promises=(), locator=None, problem=None)


def has_no_plan(net: Net, lifted: Sequence[_Fact], seconds: float) -> bool:
    try:
        result = solve(_without(net, lifted), "cp", time_limit=seconds, stop=lambda now: now.best is not None)
    except InputError:
        return False
    return result.status == "infeasible"


def _change(field: str, name: str, parts: Parts, /, **values: Any) -> None:
    parts[field] = tuple(replace(item, **values) if item.name == name else item for item in parts[field])


def _drop(fields: str, key: str, name: str, parts: Parts) -> None:
    for field in fields.split():
        parts[field] = tuple(item for item in parts[field] if getattr(item, key) != name)


def _remove(field: str, element: object, parts: Parts) -> None:
    parts[field] = tuple(item for item in parts[field] if item is not element)


def _restock(name: str, more: int, parts: Parts) -> None:
    """Add tokens after the last supply or, with 0, put all at the start. Limits that these might break go too."""
    _change("places", name, parts, capacity=None, max_stay=None)
    last = max((supply.time for supply in parts["supplies"] if supply.place == name), default=Fraction(0))
    if more:
        parts["supplies"] += (Supply(name, last, more),)
    else:
        parts["supplies"] = tuple(replace(s, time=Fraction(0)) if s.place == name else s for s in parts["supplies"])


def _multiply(net: Net, name: str, parts: Parts) -> None:
    """Make a resource plentiful. Its tokens then need no changeovers, and have neither names nor skills."""
    _change("places", name, parts, tokens=max(PLENTY, net.place[name].tokens), capacity=None)
    _drop("people changeovers", "resource", name, parts)
    if members := {member.name for member in net.crews.members.get(name, ())}:
        for member in members:
            _drop("shifts holidays downtimes", "resource", member, parts)
        parts["past"] = tuple(replace(f, by=tuple(n for n in f.by if n not in members)) for f in parts["past"])
        for step in (step for step in parts["transitions"] if step.skills):
            there = {skill for p in parts["people"] if p.resource in step.requirements for skill in p.skills}
            _change("transitions", step.name, parts, skills=tuple(skill for skill in step.skills if skill in there))


def _facts(net: Net) -> Iterator[_Fact]:
    """Yield the net's facts in the order in which they are lifted: what a planner would least suspect comes first."""

    def when(time: Fraction) -> str:
        return moment_text(time, net.unit, net.clock)

    begun = {fact.order for fact in net.past}
    for place in net.places:
        yield from _place_facts(net, place, when)
    for name in net.calendars.availability:
        down = [f"from {when(d.begin)} to {when(d.end)}" for d in net.downtimes if d.resource == name][:3]
        hours = []
        if any(shift.resource == name for shift in net.shifts):
            hours.append("works only its shifts")
        if down:
            hours.append(f"is down {', '.join(down)}")
        text = f"{name!r} " + (" and ".join(hours) or "has holidays")
        yield _Fact("calendar", name, text, partial(_drop, "shifts holidays downtimes", "resource", name))
    for name in net.changeover_table.resources:
        banned = [
            f"{c.before or '*'} -> {c.after or '*'}"
            for c in net.changeovers
            if c.resource == name and c.duration is None
        ]
        text = f"{name!r} has changeovers" + (f", and forbids {', '.join(banned[:5])}" if banned else "")
        yield _Fact("changeover", name, text, partial(_drop, "changeovers", "resource", name))
    rules: list[tuple[str, object, str]] = [("lags", lag, f"{lag} must be kept") for lag in net.lags]
    rules += [("pins", pin, f"{pin} is at {when(pin.start)}") for pin in net.pins]
    rules += [("in_order", rule, f"no order may overtake on {', '.join(rule.resources)}") for rule in net.in_order]
    yield from (_Fact(field, "", text, partial(_remove, field, rule)) for field, rule, text in rules)
    for order in net.orders:
        name, change = order.name, partial(_change, "orders", order.name)
        if order.release:
            yield _Fact(
                "release", name, f"{name!r} is released at {when(order.release)}", partial(change, release=Fraction(0))
            )
        if order.deadline is not None:
            yield _Fact(
                "deadline", name, f"{name!r} has the deadline {when(order.deadline)}", partial(change, deadline=None)
            )
        if name not in begun:
            yield _Fact("order", name, "", partial(_drop, "orders", "name", name))


def _place_facts(net: Net, place: Place, when: Callable[[Fraction], str]) -> Iterator[_Fact]:
    name, change = place.name, partial(_change, "places", place.name)
    supplies = sorted((supply.time, supply.count) for supply in net.supplies if supply.place == name)
    total = net.total_tokens(name)
    if place.capacity is not None:
        yield _Fact("capacity", name, f"{name!r} holds at most {place.capacity}", partial(change, capacity=None))
    if place.min_stay:
        text = f"a token stays in {name!r} for at least {time_text(place.min_stay, net.unit)} {net.unit}"
        yield _Fact("min_stay", name, text, partial(change, min_stay=Fraction(0)))
    if place.max_stay is not None:
        text = f"a token stays in {name!r} for at most {time_text(place.max_stay, net.unit)} {net.unit}"
        yield _Fact("max_stay", name, text, partial(change, max_stay=None))
    if any(time for time, _ in supplies):
        times = ", ".join(when(time) for time, _ in supplies[:5]) + (", ..." if len(supplies) > 5 else "")
        yield _Fact("arrival", name, f"{name!r} arrives at {times}", partial(_restock, name, 0))
    if place.kind == "stock":
        yield _Fact(
            "stock",
            name,
            f"only {amount_text(total)} of {name!r} {'is' if total == 1 else 'are'} supplied",
            partial(_restock, name, PLENTY),
        )
    if place.kind == "resource":
        lift = partial(_multiply, net, name)
        yield _Fact("resource", name, f"there {'is' if total == 1 else 'are'} only {total} of {name!r}", lift)


def _sentences(net: Net, kept: list[_Fact], lifted: list[_Fact]) -> list[str]:
    orders = [repr(fact.name) for fact in kept if fact.kind == "order"]
    others = [fact for fact in kept if fact.kind != "order"]
    listed = ", ".join(orders[:6]) + (", ..." if len(orders) > 6 else "")
    who = f"order {listed}" if len(orders) == 1 else f"{len(orders)} orders ({listed})"
    past = [f"it is {moment_text(net.now, net.unit, net.clock)} now, and what has fired stays"] if net.now else []
    if orders and [fact.kind for fact in others] == ["stock"] and (wanted := _least_stock(net, lifted, others[0].name)):
        total = net.total_tokens(others[0].name)
        supplied = f"only {amount_text(total)} {'is' if total == 1 else 'are'} supplied"
        need = "needs" if len(orders) == 1 else "need"
        return [f"{who} {need} {wanted} of {others[0].name!r}, and {supplied}", *past]
    if len(orders) == 1 and net.now and not others:
        return [f"{who} can no longer be completed. To plan the others, cancel it", *past]
    demand = [f"{who} must be completed"] if orders else []
    return [*demand, *(fact.text for fact in others), *past]


def _least_stock(net: Net, lifted: list[_Fact], name: str) -> int | None:
    """Return the least count of a stock with which the tokens add up, if they do not as it is."""

    def adds_up(more: int) -> bool:
        extra = [_Fact("", name, "", partial(_restock, name, more))] if more else []
        return not Limits(compile_net(_without(net, lifted + extra))).infeasible

    try:
        more = bisect_left(range(PLENTY), True, key=adds_up)
    except InputError:
        return None
    return net.total_tokens(name) + more if 0 < more < PLENTY and not net.has_fractions else None
