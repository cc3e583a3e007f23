"""The checks that every net passes. All faults of one stage are found, each with the element it is in."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any

from petriplan.net.checks import (
    batches,
    calendars,
    chance,
    changeovers,
    failures,
    holds,
    in_order,
    lags,
    lots,
    past,
    people,
    pins,
    rates,
    uses,
    waiting,
)
from petriplan.net.checks.faults import Faults, amount_faults, count_faults, name_faults, resource_faults, sign_faults
from petriplan.net.elements import Bag, Order, Place, Supply, Transition
from petriplan.net.errors import MOST_ERRORS, NetError, Subject, unknown
from petriplan.net.limits import TOKENS
from petriplan.net.numbers import SECONDS
from petriplan.net.unchecked import UncheckedNet


def validate(net: UncheckedNet, has_valid_steps: bool = False) -> list[NetError]:
    """Return the faults of a net. A stage runs only if those before it found nothing, since it relies on them."""
    stages = (
        _elements(net, has_valid_steps),
        chance.choice_errors(net),
        _links_between_steps(net),
        _uses_of_places(net),
        _goals(net),
        _contradictions(net),
    )
    for stage in stages:
        if errors := list(islice(stage, MOST_ERRORS + 1)):
            return errors
    return []


def _each(
    net: UncheckedNet,
    kind: str,
    elements: Sequence[Any],
    check: Callable[[UncheckedNet, Any], Faults],
    is_sound: Callable[[UncheckedNet, Any], bool] | None = None,
) -> Iterator[NetError]:
    """Check every element. `is_sound` is a quick test that spares most elements of a large net the full one."""
    for position, element in enumerate(elements):
        for message, mention in () if is_sound and is_sound(net, element) else check(net, element):
            yield NetError(message, Subject(kind, position), mention)


def _elements(net: UncheckedNet, has_valid_steps: bool) -> Iterator[NetError]:
    yield from _each(net, "net", [net.name], lambda _, name: name_faults("net", name))
    if net.unit not in SECONDS:
        yield NetError(f"unknown unit {net.unit!r}. Choose from {', '.join(SECONDS)}", Subject("unit"))
    places, transitions = ((), ()) if has_valid_steps else (net.places, net.transitions)
    named = {"place": places, "transition": transitions, "order": net.orders, "person": net.people}
    for kind, elements in named.items():
        yield from _names(kind, elements)
    yield from _each(net, "place", places, _place_faults, _is_plain_part)
    yield from _each(net, "transition", transitions, _transition_faults, _is_plain_transition)
    yield from _each(net, "supply", net.supplies, _supply_faults)
    yield from _each(net, "order", net.orders, _order_faults)
    yield from _each(net, "person", net.people, people.person_faults)
    yield from _each(net, "shift", net.shifts, calendars.shift_faults)
    yield from _each(net, "holiday", net.holidays, calendars.holiday_faults)
    yield from _each(net, "downtime", net.downtimes, calendars.downtime_faults)
    yield from _each(net, "past_changeover", net.past_changeovers, past.past_changeover_faults)
    yield from _each(net, "changeover", net.changeovers, changeovers.changeover_faults)
    yield from _each(net, "objective", [net.objective], _objective_faults)
    yield from _each(net, "rate", net.rates, rates.rate_faults)
    yield from _each(net, "failure", net.failures, failures.failure_faults)
    yield from _each(net, "in_order", net.in_order, in_order.in_order_faults)


def _links_between_steps(net: UncheckedNet) -> Iterator[NetError]:
    yield from _each(net, "lag", net.lags, lags.lag_faults)
    if net.transferred_parts:
        yield from _each(net, "transition", net.transitions, lots.transfer_faults)
    if net.tracked_holds:
        yield from _each(net, "transition", net.transitions, holds.hold_faults)


def _contradictions(net: UncheckedNet) -> Iterator[NetError]:
    if net.batch_resources and net.has_lots:
        yield from _each(net, "order", net.orders, batches.order_faults)
    yield from lags.contradictions(net)
    yield from chance.endless_cycles(net)
    yield from pins.pin_errors(net)


def _uses_of_places(net: UncheckedNet) -> Iterator[NetError]:
    if net.has_constraints:
        yield from _each(net, "transition", net.transitions, uses.use_check(net))
        yield from _each(net, "supply", net.supplies, uses.supply_faults)
        yield from _each(net, "order", net.orders, waiting.goal_faults)
        yield from _each(net, "past_firing", net.past, past.past_firing_faults)
        yield from _each(net, "planned_start", net.promises, past.firing_faults)
        yield from changeovers.repeated_changeovers(net)


def _names(kind: str, elements: Sequence[Any]) -> Iterator[NetError]:
    names = [element.name for element in elements]
    if all(type(name) is str and name and "\0" not in name for name in names) and len(set(names)) == len(names):
        return
    seen = set()
    for position, element in enumerate(elements):
        for message, _ in name_faults(kind, element.name):
            yield NetError(message, Subject(kind, position))
        if element.name in seen:
            yield NetError(f"duplicate {kind} {element.name!r}", Subject(kind, position))
        seen.add(element.name)


def _bag_faults(net: UncheckedNet, bag: Bag) -> Faults:
    for name, count in bag.items():
        if name not in net.place:
            yield unknown("place", name, net.place), name
        if count != 1 or not isinstance(count, int):
            yield from amount_faults(net, f"the number of {name!r}", name, count, 1)


def _is_plain_part(_: UncheckedNet, place: Place) -> bool:
    is_empty = type(place.tokens) is int and not place.tokens
    return (
        place.kind == "part"
        and is_empty
        and (place.capacity, place.batch, place.family) == (None,) * 3
        and not place.limits_stay
    )


def _is_plain_transition(net: UncheckedNet, transition: Transition) -> bool:
    places = net.place
    for bag in (transition.requirements, transition.results, transition.needs):
        for name, count in bag.items():
            if name not in places or type(count) is not int or not 0 < count <= TOKENS:
                return False
    extras = bool(transition.spread or transition.skills or transition.on or transition.size != 1)
    extras = extras or not net.batch_resources.isdisjoint(transition.places)
    extras = extras or (transition.family, transition.transfer, transition.at_most) != (None,) * 3
    if transition.chance is not None or not _has_plain_lot(net, transition):
        return False
    return not extras and transition.duration.numerator >= 0 and transition.cost.numerator >= 0


def _has_plain_lot(net: UncheckedNet, step: Transition) -> bool:
    if step.each is None:
        return step.pieces is None
    has_pieces = step.pieces is None or (type(step.pieces) is int and 0 < step.pieces <= TOKENS)
    return has_pieces and step.each.numerator >= 0 and not net.makes_to_stock(step)


def _place_faults(net: UncheckedNet, place: Place) -> Faults:
    if place.kind not in ("part", "stock", "resource"):
        yield f"place {place.name!r} must be a part, a stock or a resource, not {place.kind!r}", None
    yield from amount_faults(net, f"the count of {place.name!r}", place.name, place.tokens, 0)
    yield from batches.place_faults(place)
    if place.kind == "part" and place.tokens:
        yield f"part {place.name!r} cannot have a count: its tokens come from the start of an order", None
    if place.capacity is not None:
        yield from count_faults(f"the capacity of {place.name!r}", place.capacity, 0)
        if place.tokens > place.capacity:
            yield f"{place.name!r} starts with {place.tokens} tokens, above its capacity", None
    if place.limits_stay:
        yield from waiting.stay_faults(place)


def _transition_faults(net: UncheckedNet, transition: Transition) -> Faults:
    faults = (
        fault
        for bag in (transition.requirements, transition.needs, transition.results)
        for fault in _bag_faults(net, bag)
    )
    yield from dict.fromkeys(faults)
    owner = f"transition {transition.name!r}"
    yield from sign_faults(owner, duration=transition.duration, cost=transition.cost)
    yield from lots.lot_faults(net, transition)
    yield from chance.chance_faults(net, transition)
    yield from batches.step_faults(net, transition)
    for name in transition.on:
        yield from resource_faults(net, name)
    if transition.spread and not 0 < transition.duration == transition.spread.nominal:
        yield f"{owner} has a duration that varies, so its nominal duration must be above 0", None
    if transition.family is not None:
        yield from name_faults("family", transition.family)
    for skill in transition.skills:
        if skill not in (known := {skill for person in net.people for skill in person.skills}):
            yield unknown("skill", skill, known), skill


def _supply_faults(net: UncheckedNet, supply: Supply) -> Faults:
    yield from _bag_faults(net, {supply.place: supply.count})
    if supply.place in net.place and net.place[supply.place].kind == "part":
        yield f"part {supply.place!r} cannot be supplied, as its tokens belong to orders. Make it a stock", None
    yield from sign_faults(f"the supply of {supply.place!r}", time=supply.time)


def _order_faults(net: UncheckedNet, order: Order) -> Faults:
    owner = f"order {order.name!r}"
    if not order.goal:
        yield f"{owner} has no goal", None
    for bag in (order.start, order.goal):
        yield from _bag_faults(net, bag)
        for name in bag:
            if name in net.place and (kind := net.place[name].kind) != "part":
                yield f"{owner} starts and ends in part places, but {name!r} is a {kind}", name
    yield from sign_faults(owner, release=order.release, deadline=order.deadline, weight=order.weight)
    yield from sign_faults(owner, **{"cost of leaving it out": order.optional})
    if order.quantity != 1:
        yield from lots.quantity_faults(net, order)
    for name in order.start.keys() & net.place.keys() if order.optional is not None else ():
        if net.place[name].capacity is not None:
            yield f"{owner} is optional, so it cannot start in {name!r}, which has a capacity", name
    if order.family is not None:
        yield from name_faults("family", order.family)


def _objective_faults(net: UncheckedNet, _: object) -> Faults:
    resources = [place.name for place in net.places_of("resource")]
    for term in net.objective.terms:
        if term.resource is not None and term.resource not in resources:
            yield unknown("resource", term.resource, resources), None
        yield from sign_faults(f"objective {term.key!r}", weight=term.weight)


def _goals(net: UncheckedNet) -> Iterator[NetError]:
    for position, order in enumerate(net.orders):
        marked = net.reach.explore(order.start)[1]
        for name in order.goal:
            if name not in marked:
                reason = net.reach.why_not(name, marked)
                message = f"order {order.name!r} cannot reach its goal {name!r}: {reason}"
                yield NetError(message, Subject("order", position), name)
