"""What has been done of each order."""

from collections import defaultdict
from typing import Any

from petriplan.formats.conventions import note
from petriplan.formats.spelling import spell_name
from petriplan.net.errors import InputError
from petriplan.net.numbers import number_text
from petriplan.templates.production.data import ZERO, Operation, Report, Reports, Routing, ShopOrder, of_version
from petriplan.templates.production.rows.cells import EMPTY, Cells
from petriplan.templates.production.rows.orders import Orders
from petriplan.templates.production.rows.routings import Routings, no_such_operation
from petriplan.templates.production.rows.work_centres import WorkCentres


def read_progress(
    cells: Cells, centres: WorkCentres, routings: Routings, orders: Orders
) -> dict[tuple[str, str], Reports]:
    """An order with a row that cannot be right is left out, since its work would otherwise be done twice."""
    progress: dict[tuple[str, str], Reports] = defaultdict(dict)
    faults: dict[int, InputError] = {}
    for row in cells.rows("progress", faults, item=cells.items.of, work_centre=centres.names.of, ends=cells.due):
        if row.order is None:
            cells.errors.append(faults[row.position])
        elif (order := orders.named(row.order, row.item)) is None:
            note(cells.where("progress", row.position), f"{row.order!r} is not an open order, so this row is not read")
            cells.leave_out("progress", row.position, "its order is not among the open ones")
        else:
            orders.rows[order.name].append(("progress", row.position))
            item = row.item or order.item
            own = _routings_of(order, item, routings)
            if fault := faults.get(row.position) or _add(progress[order.name, item], row, item, own, cells):
                orders.reject(order.name, fault)
    for name, rows in orders.own_rows.items() if "done" in cells.sheets.get("operations", EMPTY).cells else ():
        if order := orders.open.get(name):
            of_row = {mode.row: own for routing in order.routings for own in routing.operations for mode in own.modes}
            for row in (row for row in rows if row.done and ("operations", row.position) in of_row):
                progress[name, order.item].setdefault(
                    of_row["operations", row.position].number, Report(row.done, (), None, ())
                )
    return {key: reports for key, reports in progress.items() if key[0] in orders.open}


def _routings_of(order: ShopOrder, item: str, routings: Routings) -> list[Routing]:
    if item != order.item:
        return routings.of_items.get(item, [])
    return of_version(order.routings or routings.of_items.get(item, []), order.version)


def _add(reports: Reports, row: Any, item: str, routings: list[Routing], cells: Cells) -> InputError | None:
    """Add a row to the reports, or return its fault."""
    found: list[Operation] = list(filter(None, (routing.find(row.operation) for routing in routings)))
    if not found:
        cause = no_such_operation(item, row.operation, routings[0]) if routings else f"{item!r} has no routing"
        return InputError(f"{cause}", where=cells.where("progress", row.position, "operation"))
    centre = row.work_centre and next(
        (
            mode.centre
            for own in found
            for mode in own.modes
            if (mode.centre or "").casefold() == row.work_centre.casefold()
        ),
        "",
    )
    if centre == "":
        cause = f"operation {number_text(found[0].number)} of {item!r} is not done on {row.work_centre!r}"
        return InputError(f"{cause}", where=cells.where("progress", row.position, "work_centre"))
    ends = row.ends
    if ends is not None and ends <= 0:
        shown = spell_name(cells.sheets["progress"].cells["ends"][row.position])
        cells.doubt("progress", row.position, "ends", f"{shown} has passed, so the rest is planned by its usual time")
        ends = None
    before = reports.get(found[0].number, Report(ZERO, (), None, ()))
    centres = tuple(dict.fromkeys([*before.centres, centre])) if centre else before.centres
    latest = max(filter(None, (before.ends, ends)), default=None)
    reports[found[0].number] = Report(before.done + row.done, centres, latest, (*before.rows, row.position))
    return None
