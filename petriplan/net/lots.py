"""Lot steps, which fire once for an order's whole quantity, and decimal amounts of stock."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import fields, replace
from fractions import Fraction
from math import lcm
from typing import TYPE_CHECKING

from petriplan.net.elements import Bag, Order, Transition
from petriplan.net.faults import Faults, count_faults, sign_faults
from petriplan.net.numbers import to_amount

if TYPE_CHECKING:
    from petriplan.net.model import Net


def for_lot(net: Net, step: Transition, quantity: int) -> Transition:
    """Return a lot step as it fires for so many pieces. Its `transfer` is then no more than the lot."""

    is_own, quantity = step.pieces is not None, step.pieces or quantity

    def times(bag: Bag) -> Bag:
        return (
            bag
            if is_own
            else {name: n if net.place[name].kind == "resource" else to_amount(n * quantity) for name, n in bag.items()}
        )

    return replace(
        step,
        requirements=times(step.requirements),
        results=times(step.results),
        needs=times(step.needs),
        duration=step.duration + quantity * (step.each or 0),
        size=step.size * quantity,
        transfer=step.transfer if step.transfer and step.transfer < quantity else None,
    )


def handover_work(step: Transition, quantity: int) -> Fraction:
    """Return the working time after which a firing of a lot has finished its first pieces."""
    quantity = step.pieces or quantity
    return step.duration - (quantity - (step.transfer or quantity)) * (step.each or 0)


def amount_factors(net: Net) -> dict[str, int]:
    """Return for each place the least number that makes all its amounts whole."""
    factors: dict[str, int] = defaultdict(lambda: 1)
    if net._has_fractions:
        amounts = [(place.name, place.tokens) for place in net.places] + [(s.place, s.count) for s in net.supplies]
        amounts += [arc for t in net.transitions for bag in (t.requirements, t.results, t.needs) for arc in bag.items()]
        for name, amount in amounts:
            factors[name] = lcm(factors[name], amount.denominator)
    return factors


def with_whole_amounts(net: Net) -> Net:
    """Return the net with each stock counted in a unit of which all its amounts are whole multiples."""
    if not net._has_fractions:
        return net
    factors = amount_factors(net)

    def whole(bag: Bag) -> Bag:
        return {name: int(amount * factors[name]) for name, amount in bag.items()}

    scaled = object.__new__(type(net))  # It is as valid as the net, though its counts may pass the limit on tokens.
    scaled.__dict__.update(
        {field.name: getattr(net, field.name) for field in fields(net)}
        | {
            "places": tuple(
                replace(p, tokens=int(p.tokens * factor), capacity=p.capacity and p.capacity * factor)
                if (factor := factors[p.name]) > 1
                else p
                for p in net.places
            ),
            "supplies": tuple(replace(s, count=int(s.count * factors[s.place])) for s in net.supplies),
            "transitions": tuple(
                replace(t, requirements=whole(t.requirements), results=whole(t.results), needs=whole(t.needs))
                for t in net.transitions
            ),
        }
    )
    return scaled


def lot_faults(net: Net, step: Transition) -> Faults:
    owner = f"transition {step.name!r}"
    yield from sign_faults(owner, **{"time for each piece": step.each})
    if step.each is not None and net.makes_to_stock(step):
        yield f"{owner} has a time for each piece, but touches no part, so no order gives it a quantity", None
    for word, count in ((word, n) for word in ("transfer", "pieces") if (n := getattr(step, word)) is not None):
        yield from count_faults(f"the {word} of {step.name!r}", count, 1)
        if step.each is None:
            yield f"{owner} has {word!r}, so it must be a lot step, as in 'takes 30min + 10min each'", None


def transfer_faults(net: Net, step: Transition) -> Faults:
    """Check the steps that give and take the pieces of a lot early."""
    for name in net._transferred.intersection(step.requirements):
        if step.each is None:
            yield f"{name!r} is passed on with 'transfer', so {step.name!r} must be a lot step with 'each' too", name
    for name in net._parts.intersection(step.results) if step.transfer else ():
        if net.place[name].capacity is not None:
            yield f"{step.name!r} has 'transfer', so its result {name!r} cannot have a capacity", name


def quantity_faults(_: Net, order: Order) -> Faults:
    yield from count_faults(f"the quantity of {order.name!r}", order.quantity, 1)
    if order.quantity > 1 and any(n % order.quantity for bag in (order.start, order.goal) for n in bag.values()):
        yield f"the start and goal of {order.name!r} must be multiples of its quantity, {order.quantity}", None
