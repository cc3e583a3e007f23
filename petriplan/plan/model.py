"""A plan is a list of firings."""

from collections.abc import Collection
from fractions import Fraction
from typing import Any, NamedTuple, Self

from petriplan.net.model import Net


class Setup(NamedTuple):
    """When a changeover is done."""

    resource: str
    """The resource, or one named token of it."""
    start: Fraction
    """When the changeover begins."""
    end: Fraction
    """When it ends."""
    by: str | None = None
    """The setter, if setters have names."""


class _Times(NamedTuple):
    transition: str
    order: str | None
    start: Fraction
    end: Fraction


class Firing(_Times):
    """One run of a transition.

    As a tuple, it has the first four fields, so `transition, order, start, end = firing` works. Two firings are equal
    if all six are, while a plain tuple is compared with the four.
    `_replace` takes all six, and `_asdict` has `by` and `changeovers` unless they are empty.

    Attributes:
        transition: The name of the transition.
        order: The name of the order, or None for a firing that makes to stock.
        start: When it takes its tokens, in the net's unit.
        end: When it delivers its results.
        by: The people, or the numbered tokens of a resource, that do it, sorted.
        changeovers: The changeovers before it whose times the plan has chosen.
    """

    by: tuple[str, ...] = ()
    changeovers: tuple[Setup, ...] = ()

    def __new__(
        cls,
        transition: str,
        order: str | None,
        start: Fraction,
        end: Fraction,
        by: Collection[str] = (),
        changeovers: Collection[Setup] = (),
    ) -> Self:
        firing = tuple.__new__(cls, (transition, order, start, end))
        if by:
            object.__setattr__(firing, "by", (by,) if isinstance(by, str) else tuple(sorted(by)))
        if changeovers:
            object.__setattr__(firing, "changeovers", tuple(sorted(changeovers)))
        return firing

    def done_by(self, *names: str) -> "Firing":
        """Return the same firing, done by these."""
        return Firing(self.transition, self.order, self.start, self.end, names, self.changeovers)

    def after(self, *changeovers: Setup) -> "Firing":
        """Return the same firing, with these changeovers before it."""
        return Firing(self.transition, self.order, self.start, self.end, self.by, changeovers)

    def _asdict(self) -> dict[str, Any]:
        fields = super()._asdict()
        if self.by:
            fields["by"] = self.by
        if self.changeovers:
            fields["changeovers"] = self.changeovers
        return fields

    def _replace(self, **changes: Any) -> Self:
        return type(self)(**self._asdict() | changes)

    __replace__ = _replace

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Firing) and (self.by != other.by or self.changeovers != other.changeovers):
            return False
        return tuple.__eq__(self, other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = tuple.__hash__

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a firing cannot be changed. Use _replace({name}=...)")

    def __repr__(self) -> str:
        return f"Firing({', '.join(f'{name}={value!r}' for name, value in self._asdict().items())})"


Plan = tuple[Firing, ...]
"""Firings that start at the same instant take effect in the order in which they are listed."""


def past_of(net: Net) -> Plan:
    """Return the firings that every plan of the net begins with."""
    past_firings = sorted(net.past, key=lambda fired: fired.start)
    return tuple(Firing(fired.transition, fired.order, fired.start, fired.end, fired.by) for fired in past_firings)


def to_come(net: Net, plan: Plan) -> Plan:
    """Return the firings of a plan that have not begun."""
    return tuple(firing for firing in plan if firing.start >= net.now) if net.now else plan
