"""People: the named tokens of a resource, their skills, and who can do a step."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

from petriplan.net.elements import Place, Transition

MOST_MEMBERS = 200


@dataclass(frozen=True)
class Person:
    """One named token of a resource."""

    name: str
    resource: str
    skills: tuple[str, ...] = ()


class Crews:
    """A resource has members if it has people, or several tokens and changeovers or batches: each token then has
    its own last family or batch, so they are numbered. A firing names the members that it is done by."""

    def __init__(self, people: Iterable[Person], numbered: Iterable[Place]) -> None:
        members: dict[str, list[Person]] = defaultdict(list)
        for person in people:
            members[person.resource].append(person)
        for place in numbered:
            if place.name not in members and 1 < place.tokens <= MOST_MEMBERS:
                members[place.name] = [Person(f"{place.name} {n}", place.name) for n in range(1, place.tokens + 1)]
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


def staffed(places: Iterable[Place], people: Iterable[Person]) -> tuple[Place, ...]:
    """Give each resource that was left at its default count as many tokens as it has people."""
    crews = Counter(person.resource for person in people)
    return tuple(replace(p, tokens=crews[p.name]) if p.name in crews and p.tokens == 1 else p for p in places)
