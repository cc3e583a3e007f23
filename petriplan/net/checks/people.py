"""The checks of people, and of those whom a firing names."""

from petriplan.net.checks.faults import Faults, name_faults, resource_faults
from petriplan.net.elements import Transition
from petriplan.net.errors import unknown
from petriplan.net.people import Person
from petriplan.net.unchecked import UncheckedNet


def person_faults(net: UncheckedNet, person: Person) -> Faults:
    yield from resource_faults(net, person.resource)
    if person.name in net.place:
        yield f"{person.name!r} is the name of a place, so a person cannot have it", None
    crew, place = net.crews.members[person.resource], net.place.get(person.resource)
    if place and person is crew[0] and place.tokens != len(crew):
        yield f"{place.name!r} has a count of {place.tokens}, but {len(crew)} people. Name them all", place.name
    for skill in person.skills:
        yield from name_faults("skill", skill)


def crew_fault(net: UncheckedNet, transition: Transition, by: tuple[str, ...]) -> str | None:
    """Return what is wrong with the members that a firing names, leaving skills aside."""
    crews = net.crews
    for stranger in (name for name in by if name not in crews.member):
        return unknown("person", stranger, crews.member)
    named: dict[str, list[str]] = {name: [] for name in transition.places if name in crews.members}
    for name in by:
        named.setdefault(crews.member[name].resource, []).append(name)
    for resource, names in named.items():
        if not len(names) == len(set(names)) == (wanted := transition.tokens_of(resource)):
            return f"{transition.name!r} is done by {wanted} of {resource!r}, but names {', '.join(names) or 'nobody'}"
    return None
