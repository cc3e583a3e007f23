"""The constraints of a net in whole numbers: what it asks beyond the token game and the plain objectives.

These are calendars, people, changeovers, waiting limits, a past, and objectives that count or reward dates.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from petriplan.compile.calendars import Calendar
from petriplan.compile.changeovers import Family, Unit
from petriplan.compile.grid import Grid
from petriplan.compile.waiting import Stay


class BatchMachine(NamedTuple):
    """The token of a batch resource in which a step is part of a batch. The step has no arc to it."""

    resource: str
    unit: str
    size: int
    at_most: int | None


class Lot(NamedTuple):
    each: int
    transfer: int
    handover: int
    """The pieces that are passed on early, or 0, and the working time after which they are."""


class Mode(NamedTuple):
    """How a step is done. Most steps have the plain mode."""

    calendar: Calendar | None = None
    pauses: bool = False
    family: Family = None
    by: tuple[str, ...] = ()
    running: bool = False
    """The step is the rest of a firing that began before now. It fires once, one tick before now."""
    optional: bool = False
    """A firing may pay even if nothing wants its results: it bridges a changeover, or moves a completion."""
    batch_machine: BatchMachine | None = None
    lot: Lot | None = None

    @property
    def is_elastic(self) -> bool:
        """Whether a firing may last longer than its duration."""
        return self.pauses or self.batch_machine is not None


PLAIN = Mode()


@dataclass(frozen=True)
class Constraints:
    """`short`, `units` and `stays` are by place."""

    features: tuple[str, ...] = ()
    """What the net has beyond tokens and plain objectives, in the words of a refusal."""
    now: int = 0
    short: Mapping[int, list[tuple[int, int, int]]] = field(default_factory=dict)
    """The spans in which a resource is open but short-handed, as (begin, end, tokens on duty)."""
    units: Mapping[int, Unit] = field(default_factory=dict)
    stays: Mapping[int, Stay] = field(default_factory=dict)
    planned_starts: Mapping[tuple[int, ...], list[int]] = field(default_factory=dict)
    """The announced starts, for the steps that can keep them."""
    settled: int = 0
    """From this time on, no calendar changes and no date rewards waiting."""
    spent: tuple[int, ...] = ()
    """What the past adds to each level of the objective."""
    grid: Grid | None = None
    """The units for the rules that are read from the net itself: lags, pins, rates and the like."""
    longest_lag: int = 0

    @property
    def is_exact(self) -> bool:
        """Whether every plan of the net can be found in its unfolded form."""
        return self.grid is None or self.grid.present.is_exact

    def __bool__(self) -> bool:
        return bool(self.features)

    @property
    def longest_wait(self) -> int:
        """The longest that a changeover, a lag or a least stay can hold up a firing."""
        changeovers = (time or 0 for unit in self.units.values() for time in unit.times.values())
        return self.longest_lag + max([0, *changeovers, *(stay.least for stay in self.stays.values())])
