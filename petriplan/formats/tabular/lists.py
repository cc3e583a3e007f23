"""The lists that a planner already has, and how their cells are read: routing, orders, deliveries, resources."""

import re
from collections.abc import Mapping
from functools import partial
from typing import Any

from petriplan.formats.conventions import note
from petriplan.formats.tabular.layout import LAYOUT, Column
from petriplan.formats.tabular.names import Spellings, slip_of
from petriplan.formats.tabular.sheets import Errors, Sheet, to_flag, values
from petriplan.net.errors import InputError
from petriplan.net.names import QUOTED, unquote
from petriplan.net.numbers import to_amount, to_number

_TOKENS = Column("tokens", "count")
LISTS: dict[str, tuple[Column, ...]] = {
    "routing": (
        Column("step", required=True),
        Column("inputs", "bag"),
        Column("output", "bag", True),
        Column("duration", "time", True),
        Column("resource", "bag"),
        *LAYOUT["transitions"][2:],
        Column("shared", "flag"),
    ),
    "orders": (*LAYOUT["orders"], Column("product", "bag", True), Column("start", "bag")),
    "deliveries": tuple(column._replace(required=column.name == "place") for column in LAYOUT["supplies"]),
    "resources": (Column("name", required=True), _TOKENS),
}
_ITEM = re.compile(
    rf"\s*(?:([0-9]{{1,12}}(?:[.,][0-9]{{1,9}})?)\s*[x\u00d7*]?\s+)?({QUOTED}|[^+,;\n]*[^+,;\s])\s*(?:[+,;\n]|$)"
)

Bag = dict[str, int]


def to_bag(text: str, known: Spellings | None = None) -> Bag:
    """Read items such as `frame + 2 wheel`. Commas do as well, and a name that holds either is quoted.

    A `known` name may be in any case, and may begin with a number.
    """
    bag: Bag = {}
    if known and text in known:
        return {known.of(text): 1}
    position = len(text) if text == "-" else 0
    while position < len(text):
        if not (item := _ITEM.match(text, position)):
            raise InputError(f"cannot read the items {text!r}. Write them like frame + 2 wheel")
        name, count = unquote(item[2]) if re.fullmatch(QUOTED, item[2]) else item[2], (item[1] or "1").replace(",", ".")
        if known and (whole := item[0].strip("+,;\n ")) in known:
            name, count = whole, "1"
        name, position = known.of(name) if known else name, item.end()
        bag[name] = to_amount(bag.get(name, 0) + to_amount(count))
    return bag


class DerivedTable:
    """Rows that were derived from those of a list, and are traced back to them."""

    def __init__(self, *columns: str) -> None:
        self.columns = columns
        self.rows: list[tuple[Any, ...]] = []
        self.origins: list[tuple[Sheet, int, str]] = []

    def add(self, origin: tuple[Sheet, int, str], *row: Any) -> None:
        self.rows.append(row)
        self.origins.append(origin)

    def sheet(self) -> Sheet:
        def where(row: int, _: str | None) -> str:
            sheet, number, column = self.origins[row]
            return sheet.where(number, column)

        return Sheet(dict(zip(self.columns, zip(*self.rows, strict=True), strict=False)), len(self.rows), where)


def column_of(sheet: Sheet, table: str, name: str, errors: Errors, known: Spellings | None = None) -> list[Any]:
    column = next(column for column in LISTS[table] if column.name == name)
    if column.kind == "bag":
        return values(sheet, column, partial(to_bag, known=known), errors, {})
    return values(sheet, column, to_flag if column.kind == "flag" else known.of if known else str, errors)


def order_tokens(
    orders: Sheet, errors: Errors, known: Spellings, usual_starts: Mapping[frozenset[str], Bag] = {}
) -> Sheet:
    """Work out the start and goal of each order. `usual_starts` are by goal, for a list that has no column for them."""
    table = DerivedTable("order_name", "role", "place", "tokens")
    names = column_of(orders, "orders", "name", errors)
    goals, starts = (column_of(orders, "orders", name, errors, known) for name in ("product", "start"))
    for row, (name, goal, start) in enumerate(zip(names, goals, starts, strict=True)):
        start = start if "start" in orders.cells else usual_starts.get(frozenset(goal), {})
        for role, column, bag in (("start", "start", start), ("goal", "product", goal)) if name else ():
            for item in bag.items():
                table.add((orders, row, column), name, role, *item)
    return table.sheet()


def supplies_of(deliveries: Sheet, known: Spellings, errors: Errors, renamed: Mapping[str, str] = {}) -> Sheet:
    """Return the deliveries that matter. One without a date is on hand, and one of nothing is passed over."""
    names, kept = column_of(deliveries, "deliveries", "place", errors, known), []
    for row, (name, count) in enumerate(zip(names, values(deliveries, _TOKENS, to_number, Errors()), strict=True)):
        if name and name not in known and (other := slip_of(name, known.first.values())):
            errors.add(deliveries.where(row, "place"), f"no step uses {name!r}. Did you mean {other!r}?")
        elif name and name not in known:
            note(deliveries.where(row, "place"), f"no step uses {name!r}, so this row is not read")
        elif count != 0:
            kept.append(row)
    times = [0 if time is None else time for time in deliveries.cells.get("arrives_at", [None] * deliveries.size)]

    def spell(value: Any, column: Column) -> str:
        return str(value) if column.name == "place" else deliveries.spell(value, column)

    places = [renamed.get(name, name) for name in names]
    return deliveries.with_column("place", places).with_column("arrives_at", times)._replace(spell=spell).only(kept)
