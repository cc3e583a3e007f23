"""What calendars, people, changeovers, waiting limits and a past, taken together, ask of a net."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import TYPE_CHECKING

from petriplan.net.elements import Supply, Transition
from petriplan.net.errors import UnsupportedError
from petriplan.net.faults import Faults

if TYPE_CHECKING:
    from petriplan.net.model import Net


def rules_beyond_tokens(net: Net) -> tuple[str, ...]:
    """Name the net's rules that the walks over the tokens cannot keep, in the words of a refusal."""
    has = {
        "transfer lots": net._transferred,
        "batch resources": net._ovens,
        "changeovers with 'uses', 'cost' or 'joined'": not net._changeovers.are_plain,
        "steps on held resources": net._holds,
        "time lags": net.lags,
        "'in_order'": net.in_order,
        "pins": net.pins,
        "rates": net.rates,
        "optional orders": any(order.optional is not None for order in net.orders),
    }
    return tuple(name for name, is_there in has.items() if is_there)


def refuse_rules_beyond_tokens(net: Net, who: str) -> None:
    if net._rules_beyond_tokens:
        raise UnsupportedError(
            f"{who} cannot keep the net's {' and '.join(net._rules_beyond_tokens)}. Use the method 'auto' or 'cp'"
        )


def side_constraint_times(net: Net) -> Iterator[Fraction]:
    """Yield the times of a net other than its durations, supplies and orders' dates."""
    if net._has_lots or net._ovens:
        yield from (time for step in net.transitions for time in (step.each, step.at_most) if time)
    if net._has_side_constraints:
        yield from (time for lag in net.lags for time in (lag.least, lag.most) if time)
        yield from (pin.start for pin in net.pins)
        yield from (time for tariff in net._tariffs.values() for time in tariff.times)
        yield from (available.step for available in net._calendar.availability.values() if available.points[-1])
        yield from (rule.duration for rule in net.changeovers if rule.duration)
        yield from (time for place in net.places for time in (place.min_stay, place.max_stay) if time)
        yield from (time for fired in net.past for time in (fired.start, fired.end))
        yield from (time for changed in net.past_changeovers for time in (changed.start, changed.end))
        yield from (planned.start for planned in net.promises)
        yield net.now or Fraction(0)


def _what_it_has(net: Net, name: str) -> str | None:
    if name in net._ovens:
        return "loads"
    if name in net._changeovers.setters:
        return "changeovers to do"
    if name in net._changeovers.resources:
        return "changeovers"
    if name in net._crews.members:
        return "people"
    return "a calendar" if name in net._calendar.availability else "a rate" if name in net._tariffs else None


def use_check(net: Net) -> Callable[[Net, Transition], Faults]:
    """Return the check of how a transition uses its places. Transitions that use them alike are checked once."""
    special = {place.name for place in net.places if place.kind == "resource" or place.limits_stay}
    sound: set[object] = set()

    def check(net: Net, transition: Transition) -> Faults:
        bags = transition.requirements, transition.results, transition.needs
        arcs = [(side, *arc) for side, bag in enumerate(bags) for arc in bag.items() if arc[0] in special]
        if (
            key := (*arcs, transition.skills, transition.on, not (transition.duration or transition.each))
        ) not in sound:
            faults = list(_use_faults(net, transition))
            yield from faults
            if not faults:
                sound.add(key)

    return check


def _use_faults(net: Net, transition: Transition) -> Faults:
    owner = f"transition {transition.name!r}"
    for name in transition.places:
        takes, gives = transition.requirements.get(name, 0), transition.results.get(name, 0)
        if (has := _what_it_has(net, name)) and name in transition.needs:
            yield f"{name!r} has {has}, so {owner} cannot have it with 'needs'", name
        elif name in net._changeovers.setters and (takes != gives or name in transition.on):
            yield f"{name!r} has {has}, so {owner} can only have it with 'uses'", name
        elif has and has.startswith("changeovers") and takes and not (transition.duration or transition.each):
            yield f"{name!r} has {has}, so {owner} must take some time", name
        if net.place[name].limits_stay and ((takes and gives) or name in transition.needs):
            yield f"{name!r} has a waiting limit, so {owner} can only take from it or deliver to it", name
    able = net._crews.able(transition)
    for resource, names in able.items():
        if len(names) < (wanted := transition.tokens_of(resource)):
            yield f"{owner} uses {wanted} of {resource!r}, but {len(names)} can do it", resource
    for skill in transition.skills:
        if not any(skill in person.skills for resource in able for person in net._crews.members[resource]):
            yield f"{owner} asks for the skill {skill!r}, but uses no resource in which somebody has it", skill


def supply_faults(net: Net, supply: Supply) -> Faults:
    if has := _what_it_has(net, supply.place) or ("steps that run on it" if supply.place in net._holds else None):
        yield f"{supply.place!r} has {has}, so it cannot be supplied. Give it its full count and some downtime", None
