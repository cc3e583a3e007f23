"""Resources that an order holds from one step to a later one, and the steps that run on them meanwhile."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal

from petriplan.net.elements import Transition
from petriplan.net.faults import Faults

if TYPE_CHECKING:
    from petriplan.net.model import Net

Role = Literal["uses", "takes", "on", "gives"]


def role_of(step: Transition, resource: str) -> Role:
    if resource in step.requirements:
        return "uses" if resource in step.results else "takes"
    return "gives" if resource in step.results else "on"


def held_places(net: Net) -> set[str]:
    """Return the shared places that some transition takes from and gives to in different numbers."""
    arcs = (t.requirements.items() ^ t.results.items() for t in net.transitions)
    return {name for unmatched in arcs for name, _ in unmatched if name not in net._parts}


def tracked_holds(net: Net) -> frozenset[str]:
    """Return the held resources of which it matters who has which token. Any order may give back the others."""
    tracked = {name for step in net.transitions for name in step.on}
    special = {*net._changeovers.resources, *net._crews.members, *(rate.resource for rate in net.rates)}
    for name, available in net._calendar.availability.items():
        if name in net.place and not set(available.counts) <= {0, net.place[name].tokens}:
            special.add(name)
    return frozenset(tracked | (special and special & held_places(net)) | _held_under_transfers(net))


def _held_under_transfers(net: Net) -> set[str]:
    """Return the resources that a step with a transfer lot takes and keeps. The next must not share the token."""
    names = {
        name for step in net.transitions if step.transfer for name in step.requirements if name not in step.results
    }
    names = {name for name in names if name in net.place and net.place[name].kind == "resource"}
    for step in net.transitions if names else ():
        # A hold is of one token, and belongs to an order.
        is_single = {name for name in names if step.requirements.get(name, 0) + step.results.get(name, 0) <= 1}
        is_used = {name for name in names if step.requirements.get(name) == step.results.get(name)}
        names = (is_used if net.makes_to_stock(step) else is_single | is_used) - step.needs.keys()
    return {name for name in names if net.place[name].capacity is None} - {supply.place for supply in net.supplies}


def hold_faults(net: Net, step: Transition) -> Faults:
    owner = f"transition {step.name!r}"
    for name in filter(net._holds.__contains__, step.places):
        takes, gives = step.requirements.get(name, 0), step.results.get(name, 0)
        if name in step.on and takes:
            yield f"{owner} runs on {name!r}, which its order already holds, so it cannot take it too", name
        elif takes != gives and takes + gives > 1:
            yield f"{name!r} is held one token at a time, so {owner} can take one, give back one, or use it", name
        elif name in step.needs or net.place[name].capacity is not None:
            yield f"{name!r} is held by orders, so it has no capacity, and cannot stand after 'needs'", name
        elif role_of(step, name) != "uses" and net.makes_to_stock(step):
            yield f"{owner} touches no part, so it has no order that could hold {name!r}", name
        elif name in step.on and name not in net._taken:
            yield f"{owner} runs on {name!r}, but no step takes and keeps it. Write 'uses' instead", name


def unbound_steps(net: Net) -> Iterator[tuple[str, str]]:
    """Yield each step that takes time inside a hold of a resource with a calendar, but lacks `on`."""
    member, availability = net._crews.member, net._calendar.availability
    dated = {member[name].resource if name in member else name for name in availability}
    takers: dict[str, list[Transition]] = {}
    for step in net.transitions if dated & net._taken else ():
        for name in net._parts.intersection(step.requirements):
            takers.setdefault(name, []).append(step)
    for resource in sorted(dated & net._taken):
        inside = [step for step in net.transitions if role_of(step, resource) == "takes"]
        seen = {step.name for step in inside}
        for step in inside:
            for later in (later for name in step.results for later in takers.get(name, ())):
                if later.name not in seen and resource not in later.results:
                    seen.add(later.name)
                    inside.append(later)
                    if resource not in later.on and (later.duration or later.each):
                        yield later.name, resource
