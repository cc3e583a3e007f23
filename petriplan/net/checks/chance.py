"""The checks of random choices."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

from petriplan.net.chance import Choice
from petriplan.net.checks.faults import Faults
from petriplan.net.elements import Transition
from petriplan.net.errors import NetError, Subject
from petriplan.net.numbers import number_text
from petriplan.net.reach import why_unplanned
from petriplan.net.unchecked import UncheckedNet


def chance_faults(net: UncheckedNet, transition: Transition) -> Faults:
    if transition.chance is None:
        return
    owner = f"transition {transition.name!r}"
    if not 0 <= transition.chance <= 1:
        yield f"the chance of {owner} must be from 0 to 1, and not {number_text(transition.chance)}", None
    if net.parts.isdisjoint(transition.requirements):
        yield f"{owner} has a chance, so it must take a part, whose way the chance decides", None


def choice_errors(net: UncheckedNet) -> Iterator[NetError]:
    for choice in net.random_choices:
        if fault := _fault_of(net, choice):
            yield NetError(fault, Subject("transition", net.transitions.index(choice[-1])))
    for position, pin in enumerate(net.pins):
        if pin.transition in net.unlikely and pin.start >= (net.now or 0):
            yield NetError(f"{pin} cannot be kept: {why_unplanned(pin.transition)}", Subject("pin", position))


def _fault_of(net: UncheckedNet, choice: Choice) -> str | None:
    names = " and ".join(repr(transition.name) for transition in choice)
    parts = " + ".join(repr(name) for name in choice[0].requirements if name in net.parts)
    total = sum((transition.chance for transition in choice if transition.chance), Fraction(0))
    if total != 1 and len(choice) == 1:
        return f"only {names} takes {parts} by chance. Give the rest of the chance to others that take the same parts"
    if total != 1:
        return f"the chances of {names}, which take {parts}, add up to {number_text(total)}, and not to 1"
    if len({transition.each is None or transition.pieces is not None for transition in choice}) > 1:
        return f"{names} are one random choice, so all of them take the whole lot, or none. Add '0 each' to the others"
    return None


def endless_cycles(net: UncheckedNet) -> Iterator[NetError]:
    """Find a random choice to which its parts come back for ever, whatever is drawn."""
    if not net.random_choices:
        return
    earlier: dict[str, set[str]] = defaultdict(set)
    taken, ends = set[str](), {name for order in net.orders for name in order.goal}
    for transition in (transition for transition in net.transitions if transition.chance != 0):
        inputs, outputs = (net.parts.intersection(bag) for bag in (transition.requirements, transition.results))
        taken |= inputs
        if not outputs:
            ends |= inputs
        for name in outputs:
            earlier[name] |= inputs
    can_end = ends | (net.parts - taken)
    unseen = list(can_end)
    while unseen:
        found = earlier[unseen.pop()] - can_end
        can_end |= found
        unseen += found
    for choice in net.random_choices if net.orders else ():
        parts = sorted(net.parts.intersection(choice[0].requirements))
        if can_end.isdisjoint(parts):
            names = " or ".join(repr(transition.name) for transition in choice if transition.chance)
            yield NetError(
                f"a cycle of chance never ends: after {names}, a part from {parts[0]!r} goes round for ever. "
                "Give a way out of the cycle a chance above 0",
                Subject("transition", net.transitions.index(choice[0])),
            )


def unreached_goal(net: UncheckedNet) -> NetError | None:
    """Return the error for the first order that cannot reach its goal by the likeliest transitions."""
    begun = {firing.order for firing in net.past}
    for position, order in enumerate(net.orders if net.unlikely else ()):
        marked = net.likely_reach.explore(order.start)[1]
        for name in order.goal.keys() - marked if order.name not in begun else ():
            return NetError(
                f"order {order.name!r} has no plan to its goal {name!r}: {net.likely_reach.why_not(name, marked)}. "
                "Replications draw every choice: use 'simulate' with --replications",
                Subject("order", position),
            )
    return None
