"""Who can do a step, and what it takes to change a resource from one family to another."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from typing import TYPE_CHECKING

from petriplan.net.elements import Transition
from petriplan.net.shop import Person

if TYPE_CHECKING:
    from petriplan.net.model import Net

MOST_MEMBERS = 200


class Crews:
    """A resource has members if it has people, or several tokens and changeovers: each token then has its own
    last family, so they are numbered. A firing names the members that it is done by."""

    def __init__(self, net: Net) -> None:
        self._rules = {(rule.resource, rule.before, rule.after): rule.duration for rule in net.changeovers}
        self._families = {order.name: order.family for order in net.orders}
        self.changing = dict.fromkeys(rule.resource for rule in net.changeovers)
        """The resources that have changeovers."""
        members: dict[str, list[Person]] = defaultdict(list)
        for person in net.people:
            members[person.resource].append(person)
        for name in self.changing:
            if name not in members and name in net.place and 1 < (count := net.place[name].tokens) <= MOST_MEMBERS:
                members[name] = [Person(f"{name} {number}", name) for number in range(1, count + 1)]
        self.members = dict(members)
        self.member = {person.name: person for crew in members.values() for person in crew}

    def able(self, transition: Transition) -> dict[str, list[str]]:
        """For each resource with members that the step uses, those who may do it.

        A skill is asked of the members of every resource in which somebody has it.
        """
        able = {}
        for resource in (name for name in transition.requirements if name in self.members):
            crew = self.members[resource]
            wanted = {skill for skill in transition.skills if any(skill in person.skills for person in crew)}
            able[resource] = [person.name for person in crew if wanted.issubset(person.skills)]
        return able

    def family(self, transition: Transition, order: str | None) -> str | None:
        return transition.family or self._families.get(order or "")

    def units(self, transition: Transition, by: Iterable[str]) -> dict[str, str]:
        """The single tokens with changeovers that a firing works on, each with its resource."""
        whole = {name: name for name in transition.requirements if name in self.changing and name not in self.members}
        return whole | {name: resource for name in by if (resource := self.member[name].resource) in self.changing}

    def changeover(self, resource: str, before: str | None, after: str | None) -> Fraction | None:
        """None if the succession is forbidden. The most specific rule holds, and `*` skips a family that stays."""
        if before == after:
            return self._rules.get((resource, before, after), Fraction(0)) if before else Fraction(0)
        keys = ((resource, first, second) for first in (before, None) for second in (after, None))
        return next((self._rules[key] for key in keys if key in self._rules), Fraction(0))
