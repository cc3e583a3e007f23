"""Waiting limits: the checks of how long a token must and may stay in a place."""

from petriplan.net.checks.faults import Faults, sign_faults
from petriplan.net.elements import Order, Place
from petriplan.net.unchecked import UncheckedNet


def stay_faults(place: Place) -> Faults:
    yield from sign_faults(f"place {place.name!r}", min_stay=place.min_stay, max_stay=place.max_stay)
    if place.kind == "resource":
        yield f"resource {place.name!r} cannot have a waiting limit. Parts and stocks can", None
    if place.max_stay is not None and place.max_stay < place.min_stay:
        yield f"the max_stay of {place.name!r} is below its min_stay", None


def goal_faults(net: UncheckedNet, order: Order) -> Faults:
    for name in (name for name in order.goal if net.place[name].limits_stay):
        yield f"{name!r} has a waiting limit, so it cannot be a goal. Add a step that takes from it", name
