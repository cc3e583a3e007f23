"""Random choices: transitions with a chance that take the same parts. A plan takes the likeliest, and a run draws."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from typing import TYPE_CHECKING

from petriplan.net.elements import Transition
from petriplan.net.errors import NetError, Subject
from petriplan.net.faults import Faults
from petriplan.net.numbers import number_text

if TYPE_CHECKING:
    from petriplan.net.model import Net

Choice = tuple[Transition, ...]
MOST_NOTES = 3


def by_parts_taken(net: Net, transitions: Iterable[Transition]) -> list[Choice]:
    """Group transitions by the parts that they take."""
    groups: dict[frozenset[tuple[str, int]], list[Transition]] = defaultdict(list)
    for transition in transitions:
        parts = frozenset(arc for arc in transition.requirements.items() if arc[0] in net._parts)
        groups[parts].append(transition)
    return [tuple(group) for parts, group in groups.items() if parts]


def random_choices(net: Net) -> list[Choice]:
    return by_parts_taken(net, (transition for transition in net.transitions if transition.chance is not None))


def unlikely_transitions(net: Net) -> frozenset[str]:
    """Name the transitions that no plan takes. Of several with the highest chance, it may take any that leads on."""
    names = set()
    for choice in net.random_choices:
        highest = max(transition.chance or 0 for transition in choice)
        likeliest = [transition for transition in choice if transition.chance == highest]
        if len(likeliest) > 1:
            likeliest = [transition for transition in likeliest if not _leads_back(net, transition)] or likeliest
        names |= {transition.name for transition in choice if transition not in likeliest}
    return frozenset(names)


def without_chance(net: Net) -> Net:
    """Return the net with only the transitions that a plan may take. It has the same plans, but for a past."""
    if not net.random_choices:
        return net
    likely = (transition for transition in net.transitions if transition.name not in net.unlikely)
    return replace(net, transitions=tuple(replace(transition, chance=None) for transition in likely), _locator=None)


def chance_faults(net: Net, transition: Transition) -> Faults:
    if transition.chance is None:
        return
    owner = f"transition {transition.name!r}"
    if not 0 <= transition.chance <= 1:
        yield f"the chance of {owner} must be from 0 to 1, and not {number_text(transition.chance)}", None
    if net._parts.isdisjoint(transition.requirements):
        yield f"{owner} has a chance, so it must take a part, whose way the chance decides", None


def choice_errors(net: Net) -> Iterator[NetError]:
    for choice in net.random_choices:
        if fault := _fault_of(net, choice):
            yield NetError(fault, Subject("transition", net.transitions.index(choice[-1])))
    for position, pin in enumerate(net.pins):
        if pin.transition in net.unlikely and pin.start >= (net.now or 0):
            yield NetError(f"{pin} cannot be kept: {why_unplanned(pin.transition)}", Subject("pin", position))


def why_unplanned(transition: str) -> str:
    return f"{transition!r} is not the likeliest of its random choice, so no plan takes it"


def _fault_of(net: Net, choice: Choice) -> str | None:
    names = " and ".join(repr(transition.name) for transition in choice)
    parts = " + ".join(repr(name) for name in choice[0].requirements if name in net._parts)
    total = sum((transition.chance for transition in choice if transition.chance), Fraction(0))
    if total != 1 and len(choice) == 1:
        return f"only {names} takes {parts} by chance. Give the rest of the chance to others that take the same parts"
    if total != 1:
        return f"the chances of {names}, which take {parts}, add up to {number_text(total)}, and not to 1"
    if len({transition.each is None or transition.pieces is not None for transition in choice}) > 1:
        return f"{names} are one random choice, so all of them take the whole lot, or none. Add '0 each' to the others"
    return None


def endless_cycles(net: Net) -> Iterator[NetError]:
    """Find a random choice to which its parts come back for ever, whatever is drawn."""
    if not net.random_choices:
        return
    earlier: dict[str, set[str]] = defaultdict(set)
    taken, ends = set[str](), {name for order in net.orders for name in order.goal}
    for transition in (transition for transition in net.transitions if transition.chance != 0):
        inputs, outputs = (net._parts.intersection(bag) for bag in (transition.requirements, transition.results))
        taken |= inputs
        if not outputs:
            ends |= inputs
        for name in outputs:
            earlier[name] |= inputs
    can_end = ends | (net._parts - taken)
    unseen = list(can_end)
    while unseen:
        found = earlier[unseen.pop()] - can_end
        can_end |= found
        unseen += found
    for choice in net.random_choices if net.orders else ():
        parts = sorted(net._parts.intersection(choice[0].requirements))
        if can_end.isdisjoint(parts):
            names = " or ".join(repr(transition.name) for transition in choice if transition.chance)
            yield NetError(
                f"a cycle of chance never ends: after {names}, a part from {parts[0]!r} goes round for ever. "
                "Give a way out of the cycle a chance above 0",
                Subject("transition", net.transitions.index(choice[0])),
            )


def unreached_goal(net: Net) -> NetError | None:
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


def unsaid_choices(net: Net, only_loops: bool) -> Iterator[str]:
    """Say where transitions without a chance look like a random choice, which replications then do not draw.

    A plan has chosen its routes on purpose, so for one it is enough to name the choices with a way back.
    """
    choices = by_parts_taken(net, (transition for transition in net.transitions if transition.chance is None))
    forks = (choice for choice in choices if len({net._parts.intersection(step.results) for step in choice}) > 1)
    if only_loops:
        forks = (choice for choice in forks if any(_leads_back(net, step) for step in choice))
    for choice in islice(forks, MOST_NOTES):
        names = " and ".join(repr(transition.name) for transition in choice)
        yield (
            f"{names} take the same parts, but have no 'chance'. So no run draws between them, and each order keeps "
            "to its route. To draw, give each a chance, as in 'chance 0.1'"
        )
    mixed = by_parts_taken(net, net.transitions) if net.random_choices else ()
    for choice in islice((own for own in mixed if len({step.chance is None for step in own}) > 1), MOST_NOTES):
        without = next(step.name for step in choice if step.chance is None)
        yield f"{without!r} takes the same parts as a random choice, but has no 'chance'. So no run draws it"


def _leads_back(net: Net, step: Transition) -> bool:
    marked = net._reach.explore(net._parts.intersection(step.results))[1]
    return net._parts.intersection(step.requirements) <= marked
