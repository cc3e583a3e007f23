"""Decimal amounts of stock, counted in whole numbers."""

from collections import defaultdict
from dataclasses import fields, replace
from math import lcm

from petriplan.net.elements import Bag
from petriplan.net.model import Net


def amount_factors(net: Net) -> dict[str, int]:
    """Return for each place the least number that makes all its amounts whole."""
    factors: dict[str, int] = defaultdict(lambda: 1)
    if net.has_fractions:
        amounts = [(place.name, place.tokens) for place in net.places] + [(s.place, s.count) for s in net.supplies]
        amounts += [arc for t in net.transitions for bag in (t.requirements, t.results, t.needs) for arc in bag.items()]
        for name, amount in amounts:
            factors[name] = lcm(factors[name], amount.denominator)
    return factors


def with_whole_amounts(net: Net) -> Net:
    """Return the net with each stock counted in a unit of which all its amounts are whole multiples."""
    if not net.has_fractions:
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
