"""The checks of how transitions and supplies use a place that has a calendar, people or another constraint."""

from collections.abc import Callable

from petriplan.net.checks.faults import Faults
from petriplan.net.elements import Supply, Transition
from petriplan.net.unchecked import UncheckedNet


def _what_it_has(net: UncheckedNet, name: str) -> str | None:
    if name in net.batch_resources:
        return "loads"
    if name in net.changeover_table.setters:
        return "changeovers to do"
    if name in net.changeover_table.resources:
        return "changeovers"
    if name in net.crews.members:
        return "people"
    return "a calendar" if name in net.calendars.availability else "a rate" if name in net.tariffs else None


def use_check(net: UncheckedNet) -> Callable[[UncheckedNet, Transition], Faults]:
    """Return the check of how a transition uses its places. Transitions that use them alike are checked once."""
    special = {place.name for place in net.places if place.kind == "resource" or place.limits_stay}
    sound: set[object] = set()

    def check(net: UncheckedNet, transition: Transition) -> Faults:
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


def _use_faults(net: UncheckedNet, transition: Transition) -> Faults:
    owner = f"transition {transition.name!r}"
    for name in transition.places:
        takes, gives = transition.requirements.get(name, 0), transition.results.get(name, 0)
        if (has := _what_it_has(net, name)) and name in transition.needs:
            yield f"{name!r} has {has}, so {owner} cannot have it with 'needs'", name
        elif name in net.changeover_table.setters and (takes != gives or name in transition.on):
            yield f"{name!r} has {has}, so {owner} can only have it with 'uses'", name
        elif has and has.startswith("changeovers") and takes and not (transition.duration or transition.each):
            yield f"{name!r} has {has}, so {owner} must take some time", name
        if net.place[name].limits_stay and ((takes and gives) or name in transition.needs):
            yield f"{name!r} has a waiting limit, so {owner} can only take from it or deliver to it", name
    able = net.crews.able(transition)
    for resource, names in able.items():
        if len(names) < (wanted := transition.tokens_of(resource)):
            yield f"{owner} uses {wanted} of {resource!r}, but {len(names)} can do it", resource
    for skill in transition.skills:
        if not any(skill in person.skills for resource in able for person in net.crews.members[resource]):
            yield f"{owner} asks for the skill {skill!r}, but uses no resource in which somebody has it", skill


def supply_faults(net: UncheckedNet, supply: Supply) -> Faults:
    if has := _what_it_has(net, supply.place) or (
        "steps that run on it" if supply.place in net.tracked_holds else None
    ):
        yield f"{supply.place!r} has {has}, so it cannot be supplied. Give it its full count and some downtime", None
