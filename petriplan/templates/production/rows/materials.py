"""Items, their bills of material, stock and purchases, with every quantity in its item's own unit."""

from collections import defaultdict
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from typing import Any

from petriplan.formats.conventions import note
from petriplan.net.errors import InputError
from petriplan.net.numbers import number_text, to_number
from petriplan.templates.production.data import NO_TERMS, ZERO, Component, Purchase, Routing, Terms, of_version
from petriplan.templates.production.exports.sheets import IS_OPEN
from petriplan.templates.production.rows.cells import EMPTY, Cells, above_zero
from petriplan.templates.production.rows.routings import no_such_operation
from petriplan.templates.production.units import Units

MOST_NAMES = 10


class Materials:
    def __init__(self, cells: Cells, routings: dict[str, list[Routing]]) -> None:
        self.cells, self.routings, self.units = cells, routings, Units()
        self.positions: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
        """For each table, the rows of each item."""
        # An item is spelt as it is first met, and a bill of material is the likeliest to have it right.
        bom = self._rows("bom", component=cells.items.add, quantity=to_number, per=above_zero)
        self._is_phantom: dict[str, bool] = {}
        self.terms = self._terms()
        self.stock, self.purchases = self._stock(), self._purchases()
        self.components = self._components(bom)
        self.phantoms = self._phantoms()
        if made := self.purchases.keys() & routings.keys():
            note(cells.source, f"these have a routing and so are made. Their purchases are not counted: {listed(made)}")
            for position in (position for item in made for position in self.positions["purchases"][item]):
                cells.leave_out("purchases", position, "the item is made, and not bought")

    def _rows(self, table: str, **readers: Any) -> list[Any]:
        rows = list(self.cells.rows(table, **readers))
        for row in rows:
            self.positions[table][row.item].append(row.position)
        return rows

    def _factor(self, table: str, row: Any, item: str) -> Fraction | int:
        try:
            return self.units.factor(item, row.unit)
        except InputError as error:
            self.cells.fault(table, row.position, "unit", error)
            return 1

    def _terms(self) -> dict[str, Terms]:
        terms: dict[str, Terms] = {}
        for row in self._rows("items"):
            self._factor("items", row, row.item)
            least = max(row.lot_minimum or ZERO, row.lot_multiple or ZERO)
            if row.lot_maximum and row.lot_maximum < least:
                self.cells.fault("items", row.position, "lot_maximum", f"the largest lot is below {number_text(least)}")
            own = Terms(row.lead_time, row.lot_minimum, row.lot_multiple, row.lot_maximum, row.safety_stock or ZERO)
            if terms.get(row.item, own) != own:
                self.cells.doubt("items", row.position, "item", f"{row.item!r} is there twice, and its last row counts")
            terms[row.item] = own
            if row.phantom is not None:
                self._is_phantom[row.item] = row.phantom
        return terms

    def _stock(self) -> dict[str, Fraction]:
        stock: dict[str, Fraction] = defaultdict(Fraction)
        for row in self._rows("stock", quantity=to_number):
            stock[row.item] += row.quantity * self._factor("stock", row, row.item)
        for item in (item for item, quantity in stock.items() if quantity < 0):
            note(self.cells.source, f"the stock of {item!r} is negative, and is taken as 0")
        return {item: max(ZERO, quantity) for item, quantity in stock.items()}

    def _purchases(self) -> dict[str, list[Purchase]]:
        purchases: dict[str, list[Purchase]] = defaultdict(list)
        is_open = IS_OPEN in self.cells.sheets.get("purchases", EMPTY).cells
        today = self.cells.start_of_today()
        for row in self._rows("purchases", arrival=self.cells.moment):
            to_come = row.quantity if is_open else row.quantity - (row.delivered or 0)
            own = purchases[row.item]
            if to_come > 0:
                own.append(
                    Purchase(row.arrival, to_come * self._factor("purchases", row, row.item), row.arrival < today)
                )
            else:
                self.cells.leave_out("purchases", row.position, "all of it has come")
        return {item: sorted(own) for item, own in purchases.items()}

    def _components(self, rows: list[Any]) -> dict[str, list[Component]]:
        components: dict[str, list[Component]] = defaultdict(list)
        needs: dict[str, dict[str, int]] = defaultdict(dict)
        for row in rows:
            factor, own = self._factor("bom", row, row.component), components[row.item]
            each, per_lot = row.quantity * factor / (row.per or 1), (row.per_lot or ZERO) * factor
            if each > 0 or per_lot:
                needs[row.item][row.component] = row.position
            if each or per_lot:
                own_version = row.component_version and self.cells.version(row.component_version)
                own.append(Component(row.component, each, per_lot, row.operation, row.version, own_version))
            routings = of_version(self.routings.get(row.item, []), row.version) if row.operation else []
            if routings and not any(routing.find(row.operation) for routing in routings):
                self.cells.fault(
                    "bom", row.position, "operation", no_such_operation(row.item, row.operation, routings[0])
                )
        while circle := _circle(needs):
            cause = f"an item cannot be made from itself: {' needs '.join(circle)}"
            self.cells.fault("bom", needs[circle[0]].pop(circle[1]), "component", cause)
        return dict(components)

    def _phantoms(self) -> set[str]:
        """An item that has components and no routing is a kit, unless something says that it is bought."""
        phantoms = {item for item, is_phantom in self._is_phantom.items() if is_phantom and item in self.components}
        unsettled = self.components.keys() - self.routings.keys() - phantoms
        kits = {
            item
            for item in unsettled - self._is_phantom.keys() - self.purchases.keys()
            if not self.terms.get(item, NO_TERMS).lead_time
        }
        if unsettled - kits:
            note(self.cells.source, f"these have components but no routing, and are bought: {listed(unsettled - kits)}")
        return phantoms | kits


def listed(names: set[str]) -> str:
    more = f" and {len(names) - MOST_NAMES:,} more" if len(names) > MOST_NAMES else ""
    return ", ".join(sorted(names)[:MOST_NAMES]) + more


def _circle(needs: dict[str, dict[str, int]]) -> list[str]:
    try:
        TopologicalSorter({item: own.keys() & needs.keys() for item, own in needs.items()}).prepare()
    except CycleError as error:
        return list(reversed(error.args[1]))
    return []
