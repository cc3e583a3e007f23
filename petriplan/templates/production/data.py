"""What the production tables say. Times are in the unit of the net, and count from its start."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from petriplan.net.model import Net

ZERO, ONE = Fraction(0), Fraction(1)
SUBCONTRACTOR, SENT_OUTSIDE = "subcontractor", " (outside)"
"""The resource and the ending of the steps with which a remedy sends work outside."""
RowId = tuple[str, int]
"""A table, and a position among its rows."""


class Mode(NamedTuple):
    """One work centre on which an operation can be done."""

    centre: str | None
    labour: dict[str, int]
    setup: Fraction = ZERO
    run: Fraction = ZERO
    """For one piece, or for one cycle."""
    cycle: Fraction | None = None
    duration: Fraction = ZERO
    """For the whole lot, beside the setup."""
    subcontractor: str | None = None
    """For outside work, the resource that has the subcontractor's working days. It stands in for the centre."""
    cost: Fraction = ZERO
    family: str | None = None
    transfer: int | None = None
    pauses: bool = True
    skills: tuple[str, ...] = ()
    row: RowId | None = None


@dataclass(eq=False, slots=True)
class Operation:
    number: Fraction | int
    label: str | None = None
    """What the table has in place of the number, such as OP10."""
    name: str | None = None
    modes: list[Mode] = field(default_factory=list)
    min_wait: Fraction | None = None
    max_wait: Fraction | None = None
    """The limits on the time until the next operation."""
    scrap: Fraction = ZERO
    after: "tuple[Operation, ...]" = ()

    @property
    def is_finished(self) -> bool:
        """Whether all its rows have a status that means closed. It is then no work, and has had its components."""
        return not self.modes


class Routing(NamedTuple):
    version: str | None
    operations: list[Operation]
    """Each comes after those that it follows."""

    def find(self, text: str) -> Operation | None:
        """Return the operation that has this number, or else this label or name."""
        number, word = operation_number(text), text.casefold()
        by_number = (own for own in self.operations if own.number == number)
        by_word = (
            own for own in self.operations if word in ((own.label or "").casefold(), (own.name or "").casefold())
        )
        return next(by_number, None) or next(by_word, None)


def operation_number(text: str) -> Fraction | int | None:
    if text.isascii() and text.isdigit() and len(text) < 19:
        return int(text)
    digits = text.replace(",", ".", 1)
    is_decimal = digits.isascii() and digits.replace(".", "", 1).isdigit() and len(text) < 19
    return Fraction(digits) if is_decimal else None


class Component(NamedTuple):
    item: str
    each: Fraction
    """For one piece. It is negative for a co-product."""
    per_lot: Fraction
    operation: str | None
    version: str | None
    """That of the bill. None is every version."""
    own_version: str | None
    """The version in which the component is to be made."""


class ShopOrder(NamedTuple):
    """Demand, for which lots are worked out, or a work order, which is made as it stands."""

    name: str
    item: str
    quantity: Fraction
    """What is still to be delivered."""
    due: Fraction | None = None
    release: Fraction = ZERO
    deadline: Fraction | None = None
    weight: Fraction = ONE
    customer: str | None = None
    delivered: Fraction = ZERO
    version: str | None = None
    is_work_order: bool = False
    parent: str | None = None
    routings: tuple[Routing, ...] = ()
    """Its own, in place of its item's."""


class Terms(NamedTuple):
    lead_time: Fraction | None = None
    minimum: Fraction | None = None
    multiple: Fraction | None = None
    maximum: Fraction | None = None
    safety_stock: Fraction = ZERO


NO_TERMS = Terms()


class Purchase(NamedTuple):
    arrival: Fraction
    """It is negative if it was to come before the start. It is then planned as if it were there."""
    quantity: Fraction
    is_overdue: bool = False


class Report(NamedTuple):
    """The progress of one operation."""

    done: Fraction
    centres: tuple[str, ...]
    """Where it is running."""
    ends: Fraction | None
    rows: tuple[int, ...]


Reports = dict[Fraction | int, Report]
"""By the operation's number."""


@dataclass
class Plant:
    shop: Net
    """The work centres with their calendars, people and changeovers, and the settings."""
    routings: dict[str, list[Routing]]
    components: dict[str, list[Component]]
    phantoms: set[str]
    orders: list[ShopOrder]
    rejected: dict[str, str]
    """The orders that cannot be read or cannot be made, each with the reason."""
    stock: dict[str, Fraction]
    purchases: dict[str, list[Purchase]]
    """For each item, by their arrival."""
    terms: dict[str, Terms]
    progress: dict[tuple[str, str], Reports]
    """By order and item."""
    is_plentiful: bool
    release_buffer: Fraction | None
    overtime_rates: dict[str, Fraction]
    added: tuple[ShopOrder, ...] = ()
    """Orders that came when the others were planned. They claim what those leave, so no lot of theirs changes."""

    @property
    def items(self) -> set[str]:
        return {*self.routings, *self.phantoms, *self.stock, *self.purchases, *self.terms}


def of_version(routings: list[Routing] | tuple[Routing, ...], version: str | None) -> list[Routing]:
    """Return the routings among which a lot can choose. One without a version holds for all that have none."""
    if version is None:
        return list(routings)
    return [own for own in routings if own.version == version] or [own for own in routings if own.version is None]
