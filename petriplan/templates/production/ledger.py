"""The books of an explosion: lots, what can be taken of them, and what has been claimed."""

from collections import defaultdict
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from petriplan.templates.production.data import (
    NO_TERMS,
    ZERO,
    Operation,
    Plant,
)
from petriplan.templates.production.lots import Task


class Route(NamedTuple):
    version: str | None
    tasks: list[Task]


@dataclass(eq=False)
class Lot:
    label: str
    item: str
    routes: list[Route] = field(default_factory=list)
    """A plan takes one of them. A lot that is finished has none."""
    outputs: list["Output"] = field(default_factory=list)
    """What other claims can take of it."""
    children: list["Lot"] = field(default_factory=list)
    """The work orders whose parent it is."""


@dataclass(eq=False)
class Output:
    """Pieces that can be had without a new lot: stock, what a work order makes, a lot's surplus, or a co-product."""

    lot: Lot | None
    item: str
    name: str
    left: Fraction
    taken: Fraction = ZERO
    operation: Operation | None = None
    """Of a co-product, the operation of the lot's first route that delivers it."""


class Claim(NamedTuple):
    """What an operation or an order waits for: a lot that is made for it, another's output, or an item in store."""

    source: Lot | Output | str
    quantity: Fraction

    @property
    def item(self) -> str:
        return self.source if isinstance(self.source, str) else self.source.item


class Ledger:
    """What can be had without a new lot, and what all orders so far have used."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.supply: dict[str, list[Output]] = defaultdict(list)
        """By item."""
        self.children: dict[str, list[tuple[str, Output]]] = defaultdict(list)
        """For each order, the items and outputs of the work orders that make for it alone."""
        self.needs: dict[str, Fraction] = defaultdict(Fraction)
        """Of each item that is bought."""
        self.claimed: set[str] = set()
        self.made: dict[str, set[str]] = {"routings": set(), "bom": set()}
        """The items whose rows in these tables are used."""
        self.reported: set[tuple[str, str]] = set()
        self.without_routing: set[str] = set()
        self.tasks = 0
        self.batch_sizes = {place.name: place.batch for place in plant.shop.places if place.batch}
        self._bought = {item: sum(bought.quantity for bought in own) for item, own in plant.purchases.items()}

    def missing(self, item: str) -> Fraction:
        if self.plant.is_plentiful or self.plant.terms.get(item, NO_TERMS).lead_time is not None:
            return ZERO
        return self.needs[item] - self.plant.stock.get(item, ZERO) - self._bought.get(item, 0)

    def is_made(self, item: str) -> bool:
        return item in self.plant.routings or item in self.plant.phantoms
