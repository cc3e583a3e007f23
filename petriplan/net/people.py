"""People: the named tokens of a resource, their skills, and who can do a step."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from petriplan.net.elements import Place, Transition
from petriplan.net.errors import unknown
from petriplan.net.faults import Faults, name_faults, resource_faults

if TYPE_CHECKING:
    from petriplan.net.model import Net

MOST_MEMBERS = 200


class Crews:
    """A resource has members if it has people, or several tokens and changeovers or loads: each token then has
    its own last family or load, so they are numbered. A firing names the members that it is done by."""

    def __init__(self, net: Net) -> None:
        members: dict[str, list[Person]] = defaultdict(list)
        for person in net.people:
            members[person.resource].append(person)
        for name in dict.fromkeys([*(rule.resource for rule in net.changeovers), *sorted(net._ovens)]):
            if name not in members and name in net.place and 1 < (count := net.place[name].tokens) <= MOST_MEMBERS:
                members[name] = [Person(f"{name} {number}", name) for number in range(1, count + 1)]
        self.members = dict(members)
        self.member = {person.name: person for crew in members.values() for person in crew}

    def able(self, transition: Transition) -> dict[str, list[str]]:
        """Return, for each resource with members that the step uses, those who may do it.

        A skill is asked of the members of every resource in which somebody has it.
        """
        able = {}
        for resource in (name for name in (transition.places if self.members else ()) if name in self.members):
            crew = self.members[resource]
            wanted = {skill for skill in transition.skills if any(skill in person.skills for person in crew)}
            able[resource] = [person.name for person in crew if wanted.issubset(person.skills)]
        return able


@dataclass(frozen=True)
class Person:
    """One named token of a resource."""

    name: str
    resource: str
    skills: tuple[str, ...] = ()


def staffed(places: Iterable[Place], people: Iterable[Person]) -> tuple[Place, ...]:
    """Give each resource that was left at its default count as many tokens as it has people."""
    crews = Counter(person.resource for person in people)
    return tuple(replace(p, tokens=crews[p.name]) if p.name in crews and p.tokens == 1 else p for p in places)


def person_faults(net: Net, person: Person) -> Faults:
    yield from resource_faults(net, person.resource)
    if person.name in net.place:
        yield f"{person.name!r} is the name of a place, so a person cannot have it", None
    crew, place = net._crews.members[person.resource], net.place.get(person.resource)
    if place and person is crew[0] and place.tokens != len(crew):
        yield f"{place.name!r} has a count of {place.tokens}, but {len(crew)} people. Name them all", place.name
    for skill in person.skills:
        yield from name_faults("skill", skill)


def crew_fault(net: Net, transition: Transition, by: tuple[str, ...]) -> str | None:
    """Return what is wrong with the members that a firing names, leaving skills aside."""
    crews = net._crews
    for stranger in (name for name in by if name not in crews.member):
        return unknown("person", stranger, crews.member)
    named: dict[str, list[str]] = {name: [] for name in transition.places if name in crews.members}
    for name in by:
        named.setdefault(crews.member[name].resource, []).append(name)
    for resource, names in named.items():
        if not len(names) == len(set(names)) == (wanted := transition.tokens_of(resource)):
            return f"{transition.name!r} is done by {wanted} of {resource!r}, but names {', '.join(names) or 'nobody'}"
    return None
