"""Notes on transitions that look like a random choice, but have no chance."""

from collections.abc import Iterator
from itertools import islice

from petriplan.net.chance import by_parts_taken
from petriplan.net.model import Net

MOST_NOTES = 3


def unsaid_choices(net: Net, only_loops: bool) -> Iterator[str]:
    """Say where transitions without a chance look like a random choice, which replications then do not draw.

    A plan has chosen its routes on purpose, so for one it is enough to name the choices with a way back.
    """
    choices = by_parts_taken((step for step in net.transitions if step.chance is None), net.parts)
    forks = (choice for choice in choices if len({net.parts.intersection(step.results) for step in choice}) > 1)
    if only_loops:
        forks = (choice for choice in forks if any(net.reach.leads_back(step) for step in choice))
    for choice in islice(forks, MOST_NOTES):
        names = " and ".join(repr(transition.name) for transition in choice)
        yield (
            f"{names} take the same parts, but have no 'chance'. So no run draws between them, and each order keeps "
            "to its route. To draw, give each a chance, as in 'chance 0.1'"
        )
    mixed = by_parts_taken(net.transitions, net.parts) if net.random_choices else ()
    for choice in islice((own for own in mixed if len({step.chance is None for step in own}) > 1), MOST_NOTES):
        without = next(step.name for step in choice if step.chance is None)
        yield f"{without!r} takes the same parts as a random choice, but has no 'chance'. So no run draws it"
