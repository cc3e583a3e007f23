"""Resources that an order holds from one step to a later one, and the steps that run on them meanwhile."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

from petriplan.net.elements import Place, Transition

Role = Literal["uses", "takes", "on", "gives"]


def role_of(step: Transition, resource: str) -> Role:
    if resource in step.requirements:
        return "uses" if resource in step.results else "takes"
    return "gives" if resource in step.results else "on"


def held_places(transitions: Iterable[Transition], parts: frozenset[str]) -> set[str]:
    """Return the shared places that some transition takes from and gives to in different numbers."""
    arcs = (t.requirements.items() ^ t.results.items() for t in transitions)
    return {name for unmatched in arcs for name, _ in unmatched if name not in parts}


def held_under_transfers(
    transitions: Sequence[Transition], places: Mapping[str, Place], parts: frozenset[str]
) -> set[str]:
    """Return the resources that a step with a transfer lot takes and keeps. The next must not share the token."""
    names = {name for step in transitions if step.transfer for name in step.requirements if name not in step.results}
    names = {name for name in names if name in places and places[name].kind == "resource"}
    if not names:
        return names
    for step in transitions:
        # A hold is of one token, and belongs to an order.
        single = {name for name in names if step.requirements.get(name, 0) + step.results.get(name, 0) <= 1}
        used = {name for name in names if step.requirements.get(name) == step.results.get(name)}
        names = (used if parts.isdisjoint(step.places) else single | used) - step.needs.keys()
    return {name for name in names if places[name].capacity is None}
