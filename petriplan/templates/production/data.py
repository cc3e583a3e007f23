"""What the production tables say. Times are in the unit of the net, and count from its start."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from petriplan.net.model import Net

ZERO = Fraction(0)


class Way(NamedTuple):
    """One work centre on which an operation can be done."""

    centre: str | None
    labour: dict[str, int]
    setup: Fraction
    run: Fraction
    """For one piece."""
    family: str | None
    transfer: int | None
    pauses: bool
    skills: tuple[str, ...]
    row: int


@dataclass
class Operation:
    number: Fraction
    name: str | None
    ways: list[Way] = field(default_factory=list)
    min_wait: Fraction | None = None
    max_wait: Fraction | None = None
    """The limits on the time until the next operation."""
    components: list[tuple[str, Fraction]] = field(default_factory=list)


class Demand(NamedTuple):
    name: str
    item: str
    quantity: Fraction
    due: Fraction | None
    release: Fraction
    deadline: Fraction | None
    weight: Fraction
    customer: str | None


class Terms(NamedTuple):
    lead_time: Fraction | None = None
    minimum: Fraction | None = None
    multiple: Fraction | None = None

    def lot_for(self, quantity: Fraction) -> Fraction:
        size = max(quantity, self.minimum or ZERO)
        return -(-size // self.multiple) * self.multiple if self.multiple else size


class Progress(NamedTuple):
    done: Fraction
    centre: str | None
    where: str


@dataclass
class Plant:
    shop: Net
    """The work centres with their calendars, people and changeovers, and the settings."""
    routings: dict[str, list[Operation]]
    demands: list[Demand]
    stock: dict[str, Fraction]
    purchases: dict[str, list[tuple[Fraction, Fraction]]]
    """For each item, times of arrival and quantities."""
    terms: dict[str, Terms]
    progress: dict[tuple[str, str, Fraction], Progress]
    """By order, item and operation."""
    is_plentiful: bool
