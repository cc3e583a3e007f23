"""From the sheets to a plant. Every faulty row is reported, with its file, sheet and column."""

from collections import defaultdict
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

from petriplan.formats.conventions import note
from petriplan.formats.tabular.dates import with_due_days
from petriplan.net.errors import InputError, unknown
from petriplan.net.numbers import number_text, to_number
from petriplan.templates.production.cells import EMPTY, Cells, above_zero
from petriplan.templates.production.data import ZERO, Demand, Operation, Plant, Progress, Terms, Way
from petriplan.templates.production.work_centres import WorkCentres

Routings = dict[str, list[Operation]]


def read_plant(cells: Cells, numbers_repeat: bool) -> Plant:
    """With `numbers_repeat`, rows that have one number are operations in turn, and not alternatives."""
    centres = WorkCentres(cells)
    routings = _routings(cells, centres, numbers_repeat)
    _add_components(cells, routings)
    stock, purchases = _stock(cells), _purchases(cells)
    terms = {row.item: Terms(row.lead_time, row.lot_minimum, row.lot_multiple) for row in cells.rows("items")}
    if made := ", ".join(sorted(purchases.keys() & routings.keys())[:10]):
        note(cells.source, f"these have a routing and so are made. Their purchases are not counted: {made}")
    demands = _demands(cells)
    progress = _progress(cells, centres, routings, demands)
    is_plentiful = cells.sheets.keys().isdisjoint(("stock", "purchases"))
    if is_plentiful and "bom" in cells.sheets:
        note(cells.source, "there is no table of stock or purchases, so bought items count as plentiful")
    return Plant(centres.shop(), routings, demands, stock, purchases, terms, progress, is_plentiful)


def _routings(cells: Cells, centres: WorkCentres, numbers_repeat: bool) -> Routings:
    routings: Routings = defaultdict(list)
    by_number: dict[tuple[str, Fraction], Operation] = {}
    for row in cells.rows("routings", work_centre=centres.choice, labour=centres.labour, per=above_zero):
        if (key := (row.item, row.operation)) not in by_number or numbers_repeat:
            by_number[key] = Operation(row.operation, row.name)
            routings[row.item].append(by_number[key])
        operation = by_number[key]
        operation.min_wait = operation.min_wait or row.min_wait
        operation.max_wait = row.max_wait if operation.max_wait is None else operation.max_wait
        if row.max_wait is not None and row.max_wait < (operation.min_wait or 0):
            cells.fault("routings", row.position, "max_wait", "the longest wait is below the shortest")
        operation.ways += (_way(row, centre, centres.efficiency.get(centre, 1)) for centre in row.work_centre)
    for item, operations in routings.items():
        operations.sort(key=lambda operation: operation.number)
        if any(one.number == other.number for one, other in pairwise(operations)):
            remedy = "so they are numbered anew in the order of their rows"
            note(cells.source, f"operations of {item!r} share a number, {remedy}")
            for position, operation in enumerate(operations, 1):
                operation.number = Fraction(10 * position)
    return dict(routings)


def _way(row: Any, centre: str | None, efficiency: Fraction | int) -> Way:
    setup, run = row.setup or ZERO, row.run or ZERO
    if row.is_fixed:
        setup, run = setup + run, ZERO
    elif row.per:
        run /= row.per
    if efficiency != 1:
        setup, run = setup / efficiency, run / efficiency
    manner = row.family, row.transfer or None, row.pauses is not False, row.skills or ()
    return Way(centre, row.labour or {}, setup, run, *manner, row.position)


def _add_components(cells: Cells, routings: Routings) -> None:
    positions: dict[str, dict[str, int]] = defaultdict(dict)
    for row in cells.rows("bom", component=cells.items.add, per=above_zero):
        positions[row.item][row.component], operations = row.position, routings.get(row.item, ())
        if own := [operation for operation in operations if row.operation in (None, operation.number)]:
            own[0].components += [(row.component, row.quantity / (row.per or 1))] * bool(row.quantity)
        elif operations:
            numbers = ", ".join(number_text(operation.number) for operation in operations)
            cause = f"{row.item!r} has no operation {number_text(row.operation)}. It has {numbers}"
            cells.fault("bom", row.position, "operation", cause)
    if bought := ", ".join(sorted(positions.keys() - routings.keys())[:10]):
        note(cells.source, f"these have components but no routing, and so are bought: {bought}")
    while circle := _circle(positions):
        cause = f"an item cannot be made from itself: {' needs '.join(circle)}"
        cells.fault("bom", positions[circle[0]].pop(circle[1]), "component", cause)


def _circle(components: dict[str, dict[str, int]]) -> list[str]:
    try:
        TopologicalSorter(components).prepare()
    except CycleError as error:
        return list(reversed(error.args[1]))
    return []


def _stock(cells: Cells) -> dict[str, Fraction]:
    stock: dict[str, Fraction] = defaultdict(Fraction)
    for row in cells.rows("stock", quantity=to_number):
        stock[row.item] += row.quantity
    for item in (item for item, quantity in stock.items() if quantity < 0):
        note(cells.source, f"the stock of {item!r} is negative, and is taken as 0")
    return {item: max(ZERO, quantity) for item, quantity in stock.items()}


def _purchases(cells: Cells) -> dict[str, list[tuple[Fraction, Fraction]]]:
    purchases: dict[str, list[tuple[Fraction, Fraction]]] = defaultdict(list)
    for row in cells.rows("purchases"):
        to_come = row.quantity - (row.delivered or 0)
        purchases[row.item] += [(row.arrival, to_come)] * (to_come > 0)
    return {item: sorted(own) for item, own in purchases.items()}


def _demands(cells: Cells) -> list[Demand]:
    if "orders" not in cells.sheets:
        cells.errors.add(cells.source, "there is no table 'orders', so there is nothing to plan")
    cells.sheets["orders"] = with_due_days(cells.sheets.get("orders", EMPTY), "due", exports=True)

    def known_item(name: str) -> str:
        if name not in cells.items:
            message = unknown("item", name, cells.items.first.values())
            raise InputError(message.replace(repr(name), f"{name!r}, which has no routing and no stock", 1))
        return cells.items.of(name)

    rows = list(cells.rows("orders", item=known_item, due=cells.due, deadline=cells.due))
    priorities = sorted({row.priority for row in rows} - {None}, reverse=True)
    ranks, firsts, demands = {priority: rank for rank, priority in enumerate(priorities, 1)}, dict[str, int](), []
    for row in rows:
        if (first := firsts.setdefault(row.order.casefold(), row.position)) != row.position:
            earlier = cells.where("orders", first).rpartition(": ")[2]
            cause = f"the order {row.order!r} is there twice. It is also in {earlier}"
            cells.fault("orders", row.position, "order", cause)
        if row.deadline is not None and row.deadline < 0:
            cells.fault("orders", row.position, "deadline", "this deadline has passed. Make it the due date instead")
        if (quantity := row.quantity - (row.delivered or 0)) <= 0:
            note(cells.where("orders", row.position), f"nothing is left to make for {row.order!r}")
            continue
        weight = Fraction(ranks.get(row.priority, 1)) if row.weight is None else row.weight
        dates = row.due, row.release or ZERO, row.deadline
        demands.append(Demand(row.order, row.item, quantity, *dates, weight, row.customer))
    return demands


def _progress(
    cells: Cells, centres: WorkCentres, routings: Routings, demands: list[Demand]
) -> dict[tuple[str, str, Fraction], Progress]:
    orders, progress = {demand.name.casefold(): demand for demand in demands}, dict[Any, Progress]()
    for row in cells.rows("progress", item=cells.items.of, work_centre=centres.names.of):
        where, demand = cells.where("progress", row.position), orders.get(row.order.casefold())
        if demand is None:
            note(where, f"{row.order!r} is not an open order, so this row is not read")
            continue
        item, centre, number = row.item or demand.item, row.work_centre, number_text(row.operation)
        if not (own := [operation for operation in routings.get(item, ()) if operation.number == row.operation]):
            cells.fault("progress", row.position, "operation", f"{item!r} has no operation {number}")
        elif centre and all(way.centre != centre for way in own[0].ways):
            cause = f"operation {number} of {item!r} is not done on {centre!r}"
            cells.fault("progress", row.position, "work_centre", cause)
        else:
            before = progress.get(key := (demand.name, item, row.operation), Progress(ZERO, None, where))
            progress[key] = Progress(before.done + row.done, centre or before.centre, where)
    return progress
