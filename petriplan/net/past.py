"""The past of a net: the firings and changeovers that have begun, and the starts that an earlier plan announced."""

from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class PastFiring:
    """A firing that began before now, with its real or expected end."""

    transition: str
    order: str | None
    start: Fraction
    end: Fraction
    by: tuple[str, ...] = ()


@dataclass(frozen=True)
class PastChangeover:
    """A changeover that began before now. `resource` may be one named token, and `by` is the setter."""

    resource: str
    start: Fraction
    end: Fraction
    family: str | None = None
    by: str | None = None


@dataclass(frozen=True)
class PlannedStart:
    """A start that an earlier plan announced. The objective `moved` counts those that a plan does not keep."""

    transition: str
    order: str | None
    start: Fraction
