"""Demand and work orders. One that cannot be read or made is left out with its reason, and blocks no other."""

from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from petriplan.formats.conventions import note
from petriplan.formats.tabular.names import Slips
from petriplan.net.errors import InputError, unknown
from petriplan.templates.production.data import ONE, ZERO, RowId, ShopOrder
from petriplan.templates.production.exports.sheets import IS_OPEN
from petriplan.templates.production.layout import OF_AN_ORDER, OF_ORDERS
from petriplan.templates.production.rows.cells import Cells
from petriplan.templates.production.rows.materials import Materials
from petriplan.templates.production.rows.order_cells import order_readers
from petriplan.templates.production.rows.routings import OwnRouting, Routings

_FIELDS = (*(column.name for column in OF_AN_ORDER), "item", "parent", "unit")
CLOSE_SEARCHES = 20
"""So many unknown items are compared with all known ones. For further ones, only a single slip is looked for."""


@dataclass
class _Entry:
    """An order as its rows have it."""

    number: str
    """Its name without its line."""
    table: str
    position: int
    values: dict[str, Any]
    fault: InputError | None
    own: OwnRouting | None = None
    name: str = ""
    rows: list[RowId] = field(default_factory=list)


class Orders:
    def __init__(self, cells: Cells, routings: Routings, materials: Materials, closed: Collection[str]) -> None:
        """`closed` are the names of the orders whose status has kept them out of the sheets, in small letters."""
        self.cells, self.routings, self.materials = cells, routings, materials
        self.open: dict[str, ShopOrder] = {}
        self.rejected: dict[str, InputError] = {}
        self.rows: dict[str, list[RowId]] = {}
        self.own_rows: dict[str, list[Any]] = {}
        """Each order's rows in `operations`."""
        self._known_items, self._slips = set(cells.items.first.values()), Slips(())
        self._lines: dict[str, list[_Entry]] = defaultdict(list)
        for table in OF_ORDERS:
            self._read(table)
        for number, lines in routings.of_orders.items():
            self._add_own_routings(number, lines, number in closed)
        entries = [entry for lines in self._lines.values() for entry in lines]
        self._lines = {number: lines for number, lines in self._lines.items() if lines}
        entries.sort(key=lambda entry: (entry.table not in OF_ORDERS, entry.table, entry.position))
        self._name_lines()
        priorities = sorted({entry.values["priority"] for entry in entries} - {None}, reverse=True)
        self._weights = {priority: Fraction(rank) for rank, priority in enumerate(priorities, 1)}
        for entry in entries:
            self._add(entry)
        self._parents = {entry.name: parent for entry in entries if (parent := self._parent_of(entry))}
        self._link_parents()

    def named(self, name: str, item: str | None = None) -> ShopOrder | None:
        """Return an open order by its name in any case or, of one with several lines, the first that has the item."""
        number = name.casefold() if name.casefold() in self._lines else name.rpartition("/")[0].casefold()
        lines = [self.open[entry.name] for entry in self._lines.get(number, ()) if entry.name in self.open]
        exact = (order for order in lines if order.name.casefold() == name.casefold())
        others = sorted(lines, key=lambda order: order.item != item) if number == name.casefold() else []
        return next(exact, None) or next(iter(others), None)

    def reject(self, name: str, reason: InputError) -> None:
        """Leave an order out, and with it those that wait for its output."""
        self.open.pop(name, None)
        self.rejected.setdefault(name, reason)
        if (parent := self._parents.get(name, "")) in self.open:
            self.reject(parent, InputError(f"it waits for {name!r}, which is left out"))

    def _read(self, table: str) -> None:
        faults: dict[int, InputError] = {}
        for row in self.cells.rows(table, faults, **order_readers(self.cells, table)):
            number = f"({table} row {row.position + 1})" if row.order is None else row.order
            values = {name: getattr(row, name, None) for name in _FIELDS}
            entry = _Entry(number, table, row.position, values, faults.get(row.position), rows=[(table, row.position)])
            self._lines[number.casefold()].append(entry)

    def _add_own_routings(self, number: str, routings: list[OwnRouting], is_closed: bool) -> None:
        listed = list(self._lines.get(number, ()))
        for own in routings:
            free = [entry for entry in listed if entry.own is None]
            by_line = (entry for entry in free if own.line is not None and entry.values["line"] == own.line)
            by_item = (entry for entry in free if own.line is None and entry.values["item"] == own.item)
            entry = next(by_line, None) or next(by_item, free[0] if free and len(routings) == len(listed) else None)
            if (
                entry is None
                and not listed
                and (is_closed or "work_orders" in self.cells.sheets or own.table == "routings")
            ):
                for row in own.rows:
                    self.cells.leave_out(own.table, row.position, "its order is not among the open ones")
                continue
            if entry is None and all(self.routings.is_closed(own.table, row) for row in own.rows):
                continue
            if entry is None:
                entry = _Entry(own.order, own.table, own.rows[0].position, dict.fromkeys(_FIELDS), None)
                self._lines[number].append(entry)
            entry.own, entry.fault = own, entry.fault or own.fault
            entry.rows += [(own.table, row.position) for row in own.rows]
            self._take_values(entry, own)

    def _take_values(self, entry: _Entry, own: OwnRouting) -> None:
        """Fill in what an order's operations say of it. Where they differ, the greatest counts."""
        for name in self.cells.sheets[own.table].cells.keys() & _FIELDS:
            if entry.values[name] is None and name != "version":
                given = {value for row in own.rows if (value := getattr(row, name)) is not None}
                entry.values[name] = (min if name in ("release", "priority", "delivered") else max)(given, default=None)
                if len(given) > 1 and name != "status":
                    text = f"the operations of {own.order!r} differ in their {name}, and the order has one for all"
                    self.cells.doubt(own.table, own.rows[0].position, name, text)

    def _name_lines(self) -> None:
        taken = set(self._lines)
        for lines in self._lines.values():
            given = Counter(entry.values["line"] for entry in lines)
            for turn, entry in enumerate(lines, 1):
                line = entry.values["line"] if None not in given and len(given) == len(lines) else turn
                entry.name = entry.number if len(lines) == 1 else f"{entry.number}/{line}"
                while len(lines) > 1 and entry.name.casefold() in taken:
                    entry.name += "'"
                taken.add(entry.name.casefold())
        several = [lines for lines in self._lines.values() if len(lines) > 1 and lines[0].values["line"] is None]
        for first, second, *_ in several[:1]:
            others = f". So are {len(several) - 1:,} more orders" if len(several) > 1 else ""
            text = f"{first.number!r} is there more than once, and is planned as {first.name}, {second.name} and so on"
            self.cells.doubt(second.table, second.position, "order", text + others)

    def _add(self, entry: _Entry) -> None:
        self.rows[entry.name] = entry.rows
        if entry.own and entry.own.table == "operations":
            self.own_rows[entry.name] = entry.own.rows
        if entry.fault:
            self.rejected[entry.name] = entry.fault
            return
        try:
            order = self._order(entry)
        except InputError as error:
            self.rejected[entry.name] = error
            return
        if order.quantity > 0:
            self.open[entry.name] = order
        else:
            note(self.cells.where(entry.table, entry.position), f"nothing is left to make for {entry.name!r}")
            for row in entry.rows:
                self.cells.leave_out(*row, "nothing is left to make")

    def _order(self, entry: _Entry) -> ShopOrder:
        values, sheet = entry.values, self.cells.sheets[entry.table]

        def fault(column: str, cause: object) -> InputError:
            return InputError(cause, where=sheet.where(entry.position, column))

        item, own = values["item"] or self.cells.items.add(entry.number), entry.own.routings if entry.own else ()
        is_work_order = entry.table != "orders" or bool(own)
        if not own and (cause := self._why_not_made(item, is_work_order)):
            raise fault("item", cause)
        if cause := self._why_not_version(item, values["version"], own):
            raise fault("version", cause)
        if values["deadline"] is not None and values["deadline"] < 0:
            raise fault("deadline", "this deadline has passed. Make it the due date instead")
        if values["quantity"] is None and "quantity" in sheet.cells:
            self.cells.doubt(
                entry.table, entry.position, "quantity", f"{entry.name!r} has no quantity, and is planned as 1"
            )
        try:
            factor = self.materials.units.factor(item, values["unit"])
        except InputError as error:
            raise fault("unit", error) from None
        quantity = ONE if values["quantity"] is None else values["quantity"]
        delivered = values["delivered"] or ZERO
        if delivered and IS_OPEN not in sheet.cells:
            quantity -= delivered
        return ShopOrder(
            name=entry.name,
            item=item,
            quantity=quantity if factor == 1 else quantity * factor,
            due=values["due"],
            release=values["release"] or ZERO,
            deadline=values["deadline"],
            weight=self._weights.get(values["priority"], ONE) if values["weight"] is None else values["weight"],
            customer=values["customer"],
            delivered=delivered if factor == 1 else delivered * factor,
            version=values["version"],
            is_work_order=is_work_order,
            routings=own,
        )

    def _why_not_made(self, item: str, is_work_order: bool) -> str | None:
        if item in self.routings.of_items or item in self.materials.components:
            return None
        if item in self._known_items:
            return f"{item!r} has no routing, and the order no operations of its own" if is_work_order else None
        if len(self.rejected) == CLOSE_SEARCHES:
            self._slips = Slips(self._known_items)
        known = self._known_items if len(self.rejected) < CLOSE_SEARCHES else filter(None, [self._slips.of(item)])
        return unknown("item", item, known).replace(repr(item), f"{item!r}, which has no routing and no stock", 1)

    def _why_not_version(self, item: str, version: str | None, own: Collection[Any]) -> str | None:
        """A version says nothing about an item that has none."""
        if version is None:
            return None
        modes = [*(own or self.routings.of_items.get(item, ())), *self.materials.components.get(item, ())]
        versions = dict.fromkeys(mode.version for mode in modes if mode.version is not None)
        if not versions or version in versions:
            return None
        return f"{item!r} has no version {version!r}. It has {', '.join(map(repr, versions))}"

    def _parent_of(self, entry: _Entry) -> str | None:
        if (name := entry.values["parent"]) is None or not (entry.name in self.open or entry.name in self.rejected):
            return None
        if (parent := self.named(name, entry.values["item"])) is None and name.casefold() not in self._lines:
            text = f"its parent {name!r} is not an open order, so {entry.name!r} makes to stock"
            self.cells.doubt(entry.table, entry.position, "parent", text)
        return parent.name if parent else None

    def _link_parents(self) -> None:
        for name, parent in self._parents.items():
            if name in self.open:
                self.open[name] = self.open[name]._replace(parent=parent)
        settled: set[str] = set()
        for name in self._parents:
            chain: dict[str, None] = {}
            while name in self._parents and name not in settled and name not in chain:
                chain[name], name = None, self._parents[name]
            if name in chain:
                where = self.cells.where(*self.rows[name][0], "parent")
                self.reject(name, InputError(f"{name!r} is its own ancestor", where=where))
            settled |= chain.keys()
        for name, reason in list(self.rejected.items()):
            self.reject(name, reason)
