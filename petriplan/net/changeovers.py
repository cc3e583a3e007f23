"""Changeovers: the time that it takes to change a resource from one family to another."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from petriplan.net.elements import Order, Transition
from petriplan.net.people import Crews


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


class ChangeoverTable:
    """Looks up the family of a firing, the tokens that it changes over, and the time between two families."""

    def __init__(self, rules: Sequence[Changeover], orders: Iterable[Order], crews: Crews) -> None:
        self._crews = crews
        self._rules = {(rule.resource, rule.before, rule.after): rule for rule in rules}
        self._families = {order.name: order.family for order in orders}
        self.resources = dict.fromkeys(rule.resource for rule in rules)
        """The resources that have changeovers."""
        self.setters = dict.fromkeys(rule.uses for rule in rules if rule.uses is not None)
        self.are_plain = all(rule.is_plain for rule in rules)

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
