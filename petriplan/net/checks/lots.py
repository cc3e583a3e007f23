"""The checks of lot steps, transfer lots and quantities."""

from petriplan.net.checks.faults import Faults, count_faults, sign_faults
from petriplan.net.elements import Order, Transition
from petriplan.net.unchecked import UncheckedNet


def lot_faults(net: UncheckedNet, step: Transition) -> Faults:
    owner = f"transition {step.name!r}"
    yield from sign_faults(owner, **{"time for each piece": step.each})
    if step.each is not None and net.makes_to_stock(step):
        yield f"{owner} has a time for each piece, but touches no part, so no order gives it a quantity", None
    for word, count in ((word, n) for word in ("transfer", "pieces") if (n := getattr(step, word)) is not None):
        yield from count_faults(f"the {word} of {step.name!r}", count, 1)
        if step.each is None:
            yield f"{owner} has {word!r}, so it must be a lot step, as in 'takes 30min + 10min each'", None


def transfer_faults(net: UncheckedNet, step: Transition) -> Faults:
    """Check the steps that give and take the pieces of a lot early."""
    for name in net.transferred_parts.intersection(step.requirements):
        if step.each is None:
            yield f"{name!r} is passed on with 'transfer', so {step.name!r} must be a lot step with 'each' too", name
    for name in net.parts.intersection(step.results) if step.transfer else ():
        if net.place[name].capacity is not None:
            yield f"{step.name!r} has 'transfer', so its result {name!r} cannot have a capacity", name


def quantity_faults(_: UncheckedNet, order: Order) -> Faults:
    yield from count_faults(f"the quantity of {order.name!r}", order.quantity, 1)
    if order.quantity > 1 and any(n % order.quantity for bag in (order.start, order.goal) for n in bag.values()):
        yield f"the start and goal of {order.name!r} must be multiples of its quantity, {order.quantity}", None
