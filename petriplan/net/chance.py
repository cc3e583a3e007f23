"""Random choices: transitions with a chance that take the same parts. A plan takes the likeliest, and a run draws."""

from collections import defaultdict
from collections.abc import Iterable

from petriplan.net.elements import Transition
from petriplan.net.reach import Reach

Choice = tuple[Transition, ...]


def by_parts_taken(transitions: Iterable[Transition], parts: frozenset[str]) -> list[Choice]:
    """Group transitions by the parts that they take."""
    groups: dict[frozenset[tuple[str, int]], list[Transition]] = defaultdict(list)
    for transition in transitions:
        taken = frozenset(arc for arc in transition.requirements.items() if arc[0] in parts)
        groups[taken].append(transition)
    return [tuple(group) for taken, group in groups.items() if taken]


def unlikely_transitions(choices: Iterable[Choice], reach: Reach) -> frozenset[str]:
    """Name the transitions that no plan takes. Of several with the highest chance, it may take any that leads on."""
    names = set()
    for choice in choices:
        highest = max(transition.chance or 0 for transition in choice)
        likeliest = [transition for transition in choice if transition.chance == highest]
        if len(likeliest) > 1:
            likeliest = [transition for transition in likeliest if not reach.leads_back(transition)] or likeliest
        names |= {transition.name for transition in choice if transition not in likeliest}
    return frozenset(names)
