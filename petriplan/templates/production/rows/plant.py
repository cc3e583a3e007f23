"""Read all tables into a plant, and account afterwards for the rows that its plan does not need."""

from collections.abc import Collection
from typing import Any

from petriplan.formats.conventions import note
from petriplan.formats.tabular.names import Slips
from petriplan.net.errors import InputError
from petriplan.templates.production.data import Plant, RowId
from petriplan.templates.production.explosion import Explosion
from petriplan.templates.production.layout import OF_ORDERS
from petriplan.templates.production.rows.cells import Cells
from petriplan.templates.production.rows.materials import Materials, listed
from petriplan.templates.production.rows.orders import Orders
from petriplan.templates.production.rows.progress import read_progress
from petriplan.templates.production.rows.routings import Routings
from petriplan.templates.production.rows.shop import shop_net
from petriplan.templates.production.rows.work_centres import WorkCentres


class PlantReader:
    def __init__(self, cells: Cells, closed_orders: Collection[str]) -> None:
        self.cells, centres = cells, WorkCentres(cells)
        self.routings = routings = Routings(cells, centres)
        self.materials = materials = Materials(cells, routings.of_items)
        if cells.sheets.keys().isdisjoint((*OF_ORDERS, "operations")):
            cells.errors.add(cells.source, "there is no table 'orders' or 'work_orders', so there is nothing to plan")
        self.orders = orders = Orders(cells, routings, materials, closed_orders)
        progress = read_progress(cells, centres, routings, orders)
        if orders.rejected and (cells.errors or not orders.open):
            raise InputError.of_all([*cells.errors, *orders.rejected.values()])
        is_plentiful = cells.sheets.keys().isdisjoint(("stock", "purchases"))
        if is_plentiful and "bom" in cells.sheets:
            note(cells.source, "there is no table of stock or purchases, so bought items count as plentiful")
        settings = next(cells.rows("nets"), None)
        self.plant = Plant(
            shop=shop_net(cells, centres),
            routings=routings.of_items,
            components=materials.components,
            phantoms=materials.phantoms,
            orders=list(orders.open.values()),
            rejected={name: str(reason) for name, reason in orders.rejected.items()},
            stock=materials.stock,
            purchases=materials.purchases,
            terms=materials.terms,
            progress=progress,
            is_plentiful=is_plentiful,
            release_buffer=settings and settings.release_buffer,
            overtime_rates=centres.overtime_rates,
        )
        self._name_unused_items()

    def where(self, row: RowId | None, column: str | None = None) -> str:
        return self.cells.source if row is None else self.cells.where(*row, column)

    def close_account(self, explosion: Explosion) -> list[dict[str, Any]]:
        """Leave out the rows that no planned order needs, and return the account of each table."""
        cells = self.cells
        for name in (*self.plant.rejected, *explosion.left_out):
            for row in self.orders.rows.get(name, ()):
                cells.leave_out(*row, "its order is left out")
        for (order, item), reports in self.plant.progress.items():
            for report in reports.values() if (order, item) not in explosion.ledger.reported else ():
                if order not in explosion.left_out and report.rows:
                    note(self.where(("progress", report.rows[0])), f"order {order!r} needs no lot of {item!r}")
                for position in report.rows:
                    cells.leave_out("progress", position, "its order needs no lot of this item")
        if explosion.ledger.without_routing:
            note(
                cells.source,
                f"these are kits or have no routing, and so take no time: {listed(explosion.ledger.without_routing)}",
            )
        for table, by_item in self._rows_by_item().items():
            is_about_making = table in ("routings", "bom")
            reason = "no lot of this item is made" if is_about_making else "no planned order needs this item"
            for item in by_item.keys() - (
                explosion.ledger.made[table] if is_about_making else explosion.ledger.claimed
            ):
                for position in by_item[item]:
                    cells.leave_out(table, position, reason)
        return cells.close_account()

    def _rows_by_item(self) -> dict[str, dict[str, list[int]]]:
        routings = {item: [row.position for row in rows] for item, rows in self.routings.rows_of_items.items()}
        return {"routings": routings, **self.materials.positions}

    def _name_unused_items(self) -> None:
        """Name the items that neither an order nor a bill of material has. Each may be a slip for one that does."""
        plant, unused = self.plant, set[str]()
        used = {order.item for order in plant.orders} | {c.item for own in plant.components.values() for c in own}
        used |= {item for item, terms in plant.terms.items() if terms.safety_stock}
        slips = None
        for table, by_item in self._rows_by_item().items():
            for item in (item for item in by_item if item not in used):
                slips = slips or Slips(sorted(used))
                if other := slips.of(item):
                    self.cells.doubt(table, by_item[item][0], "item", f"nothing uses {item!r}. Did you mean {other!r}?")
                elif table != "items":
                    unused.add(item)
        if unused:
            note(self.cells.source, f"no open order and no bill of material has these items: {listed(unused)}")
