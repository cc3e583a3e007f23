"""Lot steps, which fire once for an order's whole quantity."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from petriplan.net.elements import Bag, Place, Transition
from petriplan.net.numbers import to_amount


def for_lot(step: Transition, quantity: int, places: Mapping[str, Place]) -> Transition:
    """Return a lot step as it fires for so many pieces. Its `transfer` is then no more than the lot."""
    pieces = step.pieces or quantity

    def times(bag: Bag) -> Bag:
        if step.pieces is not None:
            return bag
        return {name: n if places[name].kind == "resource" else to_amount(n * pieces) for name, n in bag.items()}

    return replace(
        step,
        requirements=times(step.requirements),
        results=times(step.results),
        needs=times(step.needs),
        duration=step.duration + pieces * (step.each or 0),
        size=step.size * pieces,
        transfer=step.transfer if step.transfer and step.transfer < pieces else None,
    )


def handover_work(step: Transition, quantity: int) -> Fraction:
    """Return the working time after which a firing of a lot has finished its first pieces."""
    quantity = step.pieces or quantity
    return step.duration - (quantity - (step.transfer or quantity)) * (step.each or 0)
