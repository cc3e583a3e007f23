"""A plan is a list of firings."""

from fractions import Fraction
from typing import Any, NamedTuple

from petriplan.net.model import Net


class Setup(NamedTuple):
    """When a resource, or one named token of it, is changed over. `by` is the setter, if setters have names."""

    resource: str
    start: Fraction
    end: Fraction
    by: str | None = None


class Firing(NamedTuple):
    """One run of a transition. `order` is None for a firing that makes to stock."""

    transition: str
    order: str | None
    start: Fraction
    end: Fraction

    @property
    def by(self) -> tuple[str, ...]:
        """The people, or the numbered tokens of a resource, that do it."""
        return ()

    @property
    def changeovers(self) -> tuple[Setup, ...]:
        """The changeovers before it whose times the plan has chosen."""
        return ()

    def done_by(self, *names: str) -> "Firing":
        """Return the same firing, done by these. It still unpacks and compares as its four fields."""
        return _detailed(self, tuple(sorted(names)), self.changeovers)

    def after(self, *changeovers: Setup) -> "Firing":
        """Return the same firing, with these changeovers before it."""
        return _detailed(self, self.by, tuple(sorted(changeovers)))


class _Detailed(Firing):
    names: tuple[str, ...] = ()
    setups: tuple[Setup, ...] = ()

    @property
    def by(self) -> tuple[str, ...]:
        return self.names

    @property
    def changeovers(self) -> tuple[Setup, ...]:
        return self.setups

    def _replace(self, **changes: Any) -> Any:
        return _detailed(Firing(*self)._replace(**changes), self.names, self.setups)

    def __repr__(self) -> str:
        calls = (("done_by", self.names), ("after", self.setups))
        return repr(Firing(*self)) + "".join(
            f".{call}({', '.join(map(repr, given))})" for call, given in calls if given
        )


def _detailed(firing: Firing, names: tuple[str, ...], setups: tuple[Setup, ...]) -> Firing:
    if not names and not setups:
        return Firing(*firing)
    detailed = _Detailed(*firing)
    detailed.names, detailed.setups = names, setups
    return detailed


Plan = tuple[Firing, ...]
"""Firings that start at the same instant take effect in the order in which they are listed."""


def past_of(net: Net) -> Plan:
    """Return the firings that every plan of the net begins with."""
    past_firings = sorted(net.past, key=lambda fired: fired.start)
    return tuple(
        Firing(fired.transition, fired.order, fired.start, fired.end).done_by(*fired.by) for fired in past_firings
    )


def to_come(net: Net, plan: Plan) -> Plan:
    """Return the firings of a plan that have not begun."""
    return tuple(firing for firing in plan if firing.start >= net.now) if net.now else plan
