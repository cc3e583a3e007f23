"""People in an unfolded net: the crews that can do a transition."""

from itertools import combinations, product
from math import comb, prod

from petriplan.net.elements import Transition
from petriplan.net.errors import UnsupportedError
from petriplan.net.model import Net

MOST_CREWS = 500


def crews_for(net: Net, transition: Transition) -> list[tuple[str, ...]]:
    """Return every choice of people and numbered tokens that can do a transition."""
    able, wanted = net.crews.able(transition), {name: transition.tokens_of(name) for name in transition.places}
    check_crews(prod(comb(len(names), wanted[resource]) for resource, names in able.items()), transition)
    choices = product(*(combinations(names, wanted[resource]) for resource, names in able.items()))
    return [tuple(sorted(name for crew in choice for name in crew)) for choice in choices]


def check_crews(count: int, transition: Transition) -> None:
    if count > MOST_CREWS:
        raise UnsupportedError(f"over {MOST_CREWS} different crews could do {transition.name!r}. Split the resource")
