"""Changeovers: the time that it takes to change a resource from one family to another."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

from petriplan.net.elements import Transition
from petriplan.net.errors import NetError, Subject
from petriplan.net.faults import Faults, name_faults, resource_faults, sign_faults
from petriplan.net.people import MOST_MEMBERS

if TYPE_CHECKING:
    from petriplan.net.model import Net


@dataclass(frozen=True)
class Changeover:
    """The time between firings of two families on a resource. A family of None stands for any other,
    and a duration of None forbids the succession."""

    resource: str
    before: str | None
    after: str | None
    duration: Fraction | None
    uses: str | None = None
    """The resource of which one token does the changeover: the setter."""
    cost: Fraction = Fraction(0)
    joined: bool = False
    """Whether it ends just as its firing starts."""

    @property
    def is_plain(self) -> bool:
        return self.uses is None and not self.cost and not self.joined


class Changeovers:
    """Looks up the family of a firing, the tokens that it changes over, and the time between two families."""

    def __init__(self, net: Net) -> None:
        self._crews = net._crews
        self._rules = {(rule.resource, rule.before, rule.after): rule for rule in net.changeovers}
        self._families = {order.name: order.family for order in net.orders}
        self.resources = dict.fromkeys(rule.resource for rule in net.changeovers)
        """The resources that have changeovers."""
        self.setters = dict.fromkeys(rule.uses for rule in net.changeovers if rule.uses is not None)
        self.are_plain = all(rule.is_plain for rule in net.changeovers)

    def family(self, transition: Transition, order: str | None) -> str | None:
        return transition.family or self._families.get(order or "")

    def resource_of(self, unit: str) -> str:
        """Return the resource that a named token belongs to, or else the name itself."""
        return self._crews.member[unit].resource if unit in self._crews.member else unit

    def units(self, transition: Transition, by: Iterable[str]) -> dict[str, str]:
        """Return the single tokens with changeovers that a firing works on, each with its resource."""
        whole = {name: name for name in transition.places if name in self.resources and name not in self._crews.members}
        return whole | {
            name: resource for name in by if (resource := self._crews.member[name].resource) in self.resources
        }

    def time(self, resource: str, before: str | None, after: str | None) -> Fraction | None:
        """Return the time between two families, or None if the succession is forbidden."""
        rule = self.rule(resource, before, after)
        return rule.duration if rule else Fraction(0)

    def rule(self, resource: str, before: str | None, after: str | None) -> Changeover | None:
        """Return the most specific rule between two families. `*` skips a family that stays."""
        if before == after:
            return self._rules.get((resource, before, after)) if before else None
        keys = ((resource, first, second) for first in (before, None) for second in (after, None))
        return next((self._rules[key] for key in keys if key in self._rules), None)


def changeover_faults(net: Net, rule: Changeover) -> Faults:
    yield from resource_faults(net, rule.resource)
    yield from sign_faults(f"the changeover of {rule.resource!r}", duration=rule.duration, cost=rule.cost)
    if rule.duration is None and not rule.is_plain:
        yield "a changeover that is forbidden cannot have 'uses', 'cost' or 'joined'", None
    if rule.uses is not None:
        yield from resource_faults(net, rule.uses)
        if rule.uses in net._changeovers.resources or rule.uses in net._ovens:
            yield f"{rule.uses!r} has changeovers or loads of its own, so a changeover cannot use it", rule.uses
        elif rule.uses in net.place and not net.place[rule.uses].tokens:
            yield f"this changeover uses {rule.uses!r}, of which there is none", rule.uses
    if rule.resource in net.place and net.place[rule.resource].tokens > MOST_MEMBERS:
        yield f"a resource with changeovers has at most {MOST_MEMBERS} tokens", rule.resource
    for member in net._crews.members.get(rule.resource, ()):
        if member.name in net.place:
            yield f"the tokens of {rule.resource!r} are numbered, and {member.name!r} is taken by a place", None
    for family in (rule.before, rule.after):
        if family is not None:
            yield from name_faults("family", family)


def repeated_changeovers(net: Net) -> Iterator[NetError]:
    seen = set()
    for position, rule in enumerate(net.changeovers):
        if (key := (rule.resource, rule.before, rule.after)) in seen:
            message = (
                f"the changeover of {rule.resource!r} from {rule.before or '*'} to {rule.after or '*'} is given twice"
            )
            yield NetError(message, Subject("changeover", position))
        seen.add(key)
