"""The checks that every net passes. The first fault found is raised, with the element it is in."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from petriplan.net.elements import Bag, Order, Place, Supply, Transition
from petriplan.net.errors import NetError, Subject, unknown
from petriplan.net.numbers import SECONDS

if TYPE_CHECKING:
    from petriplan.net.model import Net

MOST_TOKENS = 10**9

Faults = Iterator[tuple[str, str | None]]
"""Each fault is a message and the name that it is about."""


def validate(net: Net) -> None:
    _raise(Subject("net"), _name_faults("net", net.name))
    if net.unit not in SECONDS:
        raise NetError(f"unknown unit {net.unit!r}. Choose from {', '.join(SECONDS)}", Subject("unit"))
    _check_names("place", net.places)
    _check_names("transition", net.transitions)
    _check_names("order", net.orders)
    for position, place in enumerate(net.places):
        _raise(Subject("place", position), _place_faults(place))
    for position, transition in enumerate(net.transitions):
        _raise(Subject("transition", position), _transition_faults(net, transition))
    for position, supply in enumerate(net.supplies):
        _raise(Subject("supply", position), _supply_faults(net, supply))
    for position, order in enumerate(net.orders):
        _raise(Subject("order", position), _order_faults(net, order))
    _raise(Subject("objective"), _objective_faults(net))
    _check_goals(net)


def _raise(subject: Subject, faults: Faults) -> None:
    for message, mention in faults:
        raise NetError(message, subject, mention)


def _check_names(kind: str, elements: Sequence[Place | Transition | Order]) -> None:
    seen = set()
    for position, element in enumerate(elements):
        _raise(Subject(kind, position), _name_faults(kind, element.name))
        if element.name in seen:
            raise NetError(f"duplicate {kind} {element.name!r}", Subject(kind, position))
        seen.add(element.name)


def _name_faults(kind: str, name: str) -> Faults:
    if not isinstance(name, str) or not name or "\0" in name:
        yield f"{name!r} cannot be the name of a {kind}: a name is text that is not empty", None


def _count_faults(what: str, count: int, least: int, mention: str | None = None) -> Faults:
    if not isinstance(count, int) or not least <= count <= MOST_TOKENS:
        yield f"{what} must be a whole number from {least} to {MOST_TOKENS:,}, not {count!r}", mention


def _sign_faults(owner: str, **values: Fraction | None) -> Faults:
    for what, value in values.items():
        if value is not None and value < 0:
            yield f"{owner} has a negative {what}", None


def _bag_faults(net: Net, bag: Bag) -> Faults:
    for name, count in bag.items():
        if name not in net.place:
            yield unknown("place", name, net.place), name
        if count != 1 or not isinstance(count, int):
            yield from _count_faults(f"the number of {name!r}", count, 1, name)


def _place_faults(place: Place) -> Faults:
    if place.kind not in ("part", "stock", "resource"):
        yield f"place {place.name!r} must be a part, a stock or a resource, not {place.kind!r}", None
    yield from _count_faults(f"the count of {place.name!r}", place.tokens, 0)
    if place.kind == "part" and place.tokens:
        yield f"part {place.name!r} cannot have a count: its tokens come from the start of an order", None
    if place.capacity is not None:
        yield from _count_faults(f"the capacity of {place.name!r}", place.capacity, 0)
        if place.tokens > place.capacity:
            yield f"{place.name!r} starts with {place.tokens} tokens, above its capacity", None


def _transition_faults(net: Net, transition: Transition) -> Faults:
    for bag in (transition.requirements, transition.needs, transition.results):
        yield from _bag_faults(net, bag)
    owner = f"transition {transition.name!r}"
    yield from _sign_faults(owner, duration=transition.duration, cost=transition.cost)


def _supply_faults(net: Net, supply: Supply) -> Faults:
    yield from _bag_faults(net, {supply.place: supply.count})
    if net.place[supply.place].kind == "part":
        yield (
            f"part {supply.place!r} cannot be supplied, as its tokens belong to orders. Make it a stock",
            None,
        )
    yield from _sign_faults(f"the supply of {supply.place!r}", time=supply.time)


def _order_faults(net: Net, order: Order) -> Faults:
    owner = f"order {order.name!r}"
    if not order.goal:
        yield f"{owner} has no goal", None
    for bag in (order.start, order.goal):
        yield from _bag_faults(net, bag)
        for name in bag:
            if (kind := net.place[name].kind) != "part":
                yield f"{owner} starts and ends in part places, but {name!r} is a {kind}", name
    yield from _sign_faults(owner, release=order.release, deadline=order.deadline, weight=order.weight)
    yield from _sign_faults(owner, **{"due date": order.due})


def _objective_faults(net: Net) -> Faults:
    resources = [place.name for place in net.places_of("resource")]
    for term in net.objective.terms:
        if term.resource is not None and term.resource not in resources:
            yield unknown("resource", term.resource, resources), None
        yield from _sign_faults(f"objective {term.key!r}", weight=term.weight)


def _check_goals(net: Net) -> None:
    marked_from: dict[frozenset[str], set[str]] = {}
    for position, order in enumerate(net.orders):
        start = frozenset(order.start)
        if start not in marked_from:
            marked_from[start] = net._reach.explore(start)[1]
        for name in order.goal:
            if name not in marked_from[start]:
                reason = net._reach.why_not(name, marked_from[start])
                message = f"order {order.name!r} cannot reach its goal {name!r}: {reason}"
                raise NetError(message, Subject("order", position), name)
