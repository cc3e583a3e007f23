"""The checks of batch resources, such as ovens, in which several firings share one token."""

from petriplan.net.checks.faults import Faults, count_faults, name_faults
from petriplan.net.elements import Order, Place, Transition
from petriplan.net.people import MOST_MEMBERS
from petriplan.net.unchecked import UncheckedNet


def place_faults(place: Place) -> Faults:
    for word in ("batch", "family"):
        if getattr(place, word) is not None and place.kind != "resource":
            yield f"{word!r} is for resources, but {place.name!r} is a {place.kind}", None
    if place.family is not None:
        yield from name_faults("family", place.family)
    if place.batch is not None:
        yield from count_faults(f"the batch of {place.name!r}", place.batch, 1)
        if place.tokens > MOST_MEMBERS or place.capacity is not None:
            yield f"a resource with 'batch' has no capacity, and at most {MOST_MEMBERS} tokens", None


def step_faults(net: UncheckedNet, step: Transition) -> Faults:
    owner, machines = f"transition {step.name!r}", [name for name in step.places if name in net.batch_resources]
    yield from count_faults(f"the size of {step.name!r}", step.size, 1)
    if not machines and (step.size != 1 or step.at_most is not None):
        yield f"{owner} has {'size' if step.at_most is None else 'at_most'!r}, but uses no resource with 'batch'", None
    if len(machines) > 1:
        yield f"{owner} can be in one load only, but {machines[0]!r} and {machines[1]!r} both have 'batch'", machines[1]
    for name in machines[:1]:
        if (step.requirements.get(name), step.results.get(name)) != (1, 1) or name in (*step.needs, *step.on):
            yield f"{name!r} has 'batch', so {owner} can only have one of it, with 'uses'", name
        if not step.duration and not step.each:
            yield f"{name!r} has 'batch', so {owner} must take some time", name
        if step.transfer:
            yield f"{owner} ends with its whole load, so it cannot have 'transfer'", name
        if step.size > (room := net.place[name].batch or 0):
            yield f"{owner} has the size {step.size}, but a load of {name!r} holds {room}", name
        if step.at_most is not None and step.at_most < step.duration + (step.each or 0):
            yield f"the at_most of {step.name!r} is less than the time that it takes", None


def order_faults(net: UncheckedNet, order: Order) -> Faults:
    """Find a lot that is too large, or too slow, for every oven on its way."""
    steps = [net.transition_for(net.transitions[at].name, order.name) for at in net.reach.explore(order.start)[0]]
    misfits, marked = [step for step in steps if not net.fits_a_batch(step)], set(order.start)
    usable = [step for step in steps if net.fits_a_batch(step)] if misfits else []
    while ready := [step for step in usable if marked >= net.parts.intersection(step.requirements)]:
        usable = [step for step in usable if step not in ready]
        marked.update(name for step in ready for name in step.results)
    if misfits and not marked >= order.goal.keys() and order.optional is None:
        step, machine = max(
            ((s, o) for s in misfits if (o := net.batch_resource_of(s))), key=lambda pair: pair[1].batch or 0
        )
        is_large = step.size > (machine.batch or 0)
        cause = (
            f"it has the size {step.size}, and a load holds {machine.batch}" if is_large else "it takes over at_most"
        )
        yield f"the lot of order {order.name!r} does not fit {machine.name!r} in {step.name!r}: {cause}. Split it", None
