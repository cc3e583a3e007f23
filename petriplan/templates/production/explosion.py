"""The explosion of the orders through their bills of material: which lots are made, and who gets what."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from petriplan.net import limits
from petriplan.templates.production.data import ZERO, Demand, Operation, Plant, Terms

MOST_LEVELS = 100


@dataclass(eq=False)
class Lot:
    label: str
    item: str
    tasks: list["Task"] = field(default_factory=list)
    shared: Fraction = ZERO
    """What later claims take of its surplus."""


class Claim(NamedTuple):
    """What an operation or an order waits for: a lot that is made for it, another's surplus, or an item in store."""

    source: Lot | str
    quantity: Fraction
    is_own: bool = False


class Task(NamedTuple):
    operation: Operation
    pieces: Fraction
    has_begun: bool
    centre: str | None
    """Where it is running."""
    claims: list[Claim]


class Explosion:
    """Orders claim items in the order of their due dates. Those that would run an item short for good are left out."""

    def __init__(self, plant: Plant, leaves_out: bool = True) -> None:
        self.plant = plant
        self.claims: dict[str, list[Claim]] = {}
        """Those of each order that is planned."""
        self.left_out: dict[str, list[str]] = defaultdict(list)
        """By the item that is short."""
        self.needs: dict[str, Fraction] = defaultdict(Fraction)
        self.reported: set[object] = set()
        self._lacking: set[str] = set()
        self._sources: dict[str, list[list[Any]]] = defaultdict(
            list, {item: [[None, n]] for item, n in plant.stock.items()}
        )
        """For each made item, what can be had without a new lot: the stock on hand, and lots with their surplus."""
        self._journal: list[tuple[list[Any] | None, Any, Fraction]] = []
        self._labels: Counter[str] = Counter()
        self._tasks = 0
        for demand in sorted(plant.demands, key=lambda demand: (demand.due is None, demand.due)):
            self._journal, self._labels = [], Counter()
            claims = self._claim(demand, demand.item, demand.quantity, 0)
            bought = dict.fromkeys(item for source, item, _ in self._journal if source is None and leaves_out)
            if short := [item for item in bought if item in self._lacking or self.missing(item) > 0]:
                self._leave_out(demand, short)
            else:
                self.claims[demand.name] = claims

    def missing(self, item: str) -> Fraction:
        if self.plant.terms.get(item, Terms()).lead_time is not None:
            return ZERO
        coming = sum(quantity for _, quantity in self.plant.purchases.get(item, ()))
        return self.needs[item] - self.plant.stock.get(item, ZERO) - coming

    def _leave_out(self, demand: Demand, short: list[str]) -> None:
        for source, item, quantity in reversed(self._journal):
            if source is None:
                self.needs[item] -= quantity
            else:
                source[1] += quantity
                if isinstance(source[0], Lot):
                    source[0].shared -= quantity
        for item in short:
            self.left_out[item].append(demand.name)
            self._lacking.add(item)

    def _claim(self, demand: Demand, item: str, quantity: Fraction, level: int) -> list[Claim]:
        if item not in self.plant.routings:
            if self.plant.is_plentiful:
                return []
            self.needs[item] += quantity
            self._journal.append((None, item, quantity))
            return [Claim(item, quantity)]
        claims, sources = [], self._sources[item]
        for source in sources:
            if (taken := min(quantity, source[1])) > 0:
                source[1], quantity = source[1] - taken, quantity - taken
                self._journal.append((source, item, taken))
                claims += [] if source[0] is None else [Claim(source[0], taken)]
                if isinstance(source[0], Lot):
                    source[0].shared += taken
        if quantity > 0:
            size = self.plant.terms[item].lot_for(quantity) if item in self.plant.terms else quantity
            lot = self._lot(demand, item, size, level)
            claims += [Claim(lot, quantity, is_own=True)] * bool(lot.tasks)
            if size > quantity:
                sources.append([lot if lot.tasks else None, size - quantity])
                self._journal.append((sources[-1], item, quantity - size))
        return claims

    def _lot(self, demand: Demand, item: str, size: Fraction, level: int) -> Lot:
        """Make a lot. A piece that has passed an operation has passed all before it."""
        operations, where = self.plant.routings[item], f"order {demand.name!r}"
        self._tasks, self._labels[item] = self._tasks + len(operations), self._labels[item] + 1
        limits.check(level, MOST_LEVELS, where, "the levels of a bill of material")
        limits.check(self._tasks, limits.TRANSITIONS, where, "the operations of all lots", "Plan fewer orders at once")
        lot = Lot(f"{demand.name}: {item}" + f" ({self._labels[item]})" * (self._labels[item] > 1), item)
        done, has_begun = ZERO, False
        for operation in reversed(operations):
            key = demand.name, item, operation.number
            if report := self.plant.progress.get(key) if self.plant.progress and self._labels[item] == 1 else None:
                done, has_begun = max(done, report.done), has_begun or bool(report.done or report.centre)
                self.reported.add(key)
            if done < size:
                lot.tasks.insert(0, Task(operation, size - done, has_begun, report.centre if report else None, []))
        for task in (task for task in lot.tasks if not task.has_begun):
            for component, each in task.operation.components:
                task.claims.extend(self._claim(demand, component, each * size, level + 1))
        return lot
