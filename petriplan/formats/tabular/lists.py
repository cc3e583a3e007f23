"""The lists that a planner already has, turned into the tables of a net: routing, orders, deliveries, resources."""

import re
from collections import Counter
from collections.abc import Mapping
from functools import partial
from typing import Any

from petriplan.formats.conventions import note
from petriplan.formats.tabular.dates import with_due_days
from petriplan.formats.tabular.layout import LAYOUT, Column
from petriplan.formats.tabular.names import Spellings, check_spellings, slip_of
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


class _Table:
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
    table = _Table("order_name", "role", "place", "tokens")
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


def from_routing(lists: Mapping[str, Sheet], errors: Errors) -> dict[str, Sheet]:
    """Turn a routing list into the tables of a net.

    What a step makes or an order brings is a part, unless it is shared or also delivered. Other inputs are stock.
    """
    empty = Sheet({}, 0, lambda *_: "")
    routing, orders, deliveries, resources = (lists.get(name, empty) for name in LISTS)
    listed = column_of(resources, "resources", "name", errors)
    routing, uses = _with_choices(routing, Spellings(filter(None, listed)), errors)
    delivered = set(column_of(deliveries, "deliveries", "place", Errors()))
    numbered = Spellings(name for name in delivered if name and name[0].isdigit())
    steps, inputs, outputs = (
        column_of(routing, "routing", c, errors, numbered if c != "step" else None)
        for c in ("step", "inputs", "output")
    )
    items = Spellings(name for bag in (*outputs, *inputs, *uses) for name in bag)
    tokens, repeated = order_tokens(orders, errors, items), Counter(steps)
    names = [
        f"{step} ({' + '.join(used)})" if repeated[step] > 1 and used else step
        for step, used in zip(steps, uses, strict=True)
    ]
    ordered, delivered = set(tokens.cells.get("place", ())), {items.of(name) for name in delivered if name}
    sharing = column_of(routing, "routing", "shared", errors)
    shared = delivered | {name for bag, is_shared in zip(outputs, sharing, strict=True) if is_shared for name in bag}
    parts = ({name for bag in outputs for name in bag} - shared) | ordered
    in_stock = {name: f"{name} in stock" for name in sorted(delivered & ordered)}
    places, known = _Table("name", "kind", "tokens"), set(listed)
    for row, (name, count) in enumerate(zip(listed, column_of(resources, "resources", "tokens", errors), strict=True)):
        places.add((resources, row, "tokens"), name, "resource", count)
    takes, gives = _Table("transition", "place", "weight"), _Table("transition", "place", "weight")
    for column, bags, tables in (
        ("resource", uses, (takes, gives)),
        ("inputs", inputs, (takes,)),
        ("output", outputs, (gives,)),
    ):
        for row, (step, bag) in enumerate(zip(names, bags, strict=True)):
            for name, count in bag.items() if step else ():
                if name not in known:
                    kind = "resource" if column == "resource" else "part" if name in parts else "stock"
                    places.add((routing, row, column), name, kind, None)
                    known.add(name)
                for table in tables:
                    table.add((routing, row, column), step, name, count)
    column_of(routing, "routing", "duration", errors)
    _note_odd_outputs(routing, inputs, outputs, parts, ordered, orders.size)
    for name, stock in in_stock.items():
        places.add(origin := (deliveries, 0, "place"), stock, "stock", None)
        takes.add(origin, step := f"take {name} from stock", stock, 1)
        gives.add(origin, step, name, 1)
        names.append(step)
    declared = places.sheet()
    check_spellings(((row[0], declared.where(n, None)) for n, row in enumerate(places.rows)), errors)

    def spell(value: Any, column: Column) -> str:
        return str(value) if column.name == "name" else routing.spell(value, column)

    cells = {name: [*column, *[None] * len(in_stock)] for name, column in routing.cells.items()}
    transitions = Sheet(
        cells | {"name": [name or "?" for name in names]},
        len(names),
        lambda row, column: routing.where(min(row, routing.size - 1), column),
        spell,
    )
    derived = {"places": declared, "requirements": takes.sheet(), "results": gives.sheet(), "order_tokens": tokens}
    supplies = supplies_of(deliveries, items, errors, in_stock)
    return {
        **lists,
        **derived,
        "transitions": transitions,
        "supplies": supplies,
        "orders": with_due_days(orders, "due_at"),
    }


def _with_choices(routing: Sheet, listed: Spellings, errors: Errors) -> tuple[Sheet, list[Bag]]:
    """Repeat each row that offers a choice of resources, once for each. Return the rows and the resources of each."""
    rows, uses, read = [], [], partial(_choices, listed=listed)
    for row, choices in enumerate(values(routing, Column("resource", "bag"), read, errors, [{}])):
        where, cell = routing.where(row, "resource"), str(routing.cells.get("resource", [""] * routing.size)[row])
        if re.search("[,;]", cell) and sum(map(len, choices)) > 1:
            meaning = (
                "any one of them will do. Write + if it needs all"
                if len(choices) > 1
                else "the step needs all of them. Write 'or' if one will do"
            )
            note(where, f"{cell!r} is read as: {meaning}")
        for name in (name for bag in choices for name in bag if name not in listed):
            if other := slip_of(name, listed.first.values()):
                errors.add(
                    where, f"{name!r} is not among the resources. Did you mean {other!r}? If not, add it to them"
                )
        rows += [row] * len(choices)
        uses += choices
    return routing.only(rows), uses


def _choices(text: str, listed: Spellings) -> list[Bag]:
    """Read resources. "or" offers a choice, and so does a comma between names that differ only in a number."""
    if text not in listed and '"' not in text and len(options := re.split(r"\s+or\s+", text, flags=re.IGNORECASE)) > 1:
        return [to_bag(option, listed) for option in options]
    bag = to_bag(text, listed)
    are_alike = len({re.sub(r"[\s_-]*\d+$", "", name) for name in bag}) == 1 and set(bag.values()) == {1}
    return [{name: 1} for name in bag] if are_alike and "+" not in text else [bag]


def _note_odd_outputs(
    routing: Sheet, inputs: list[Bag], outputs: list[Bag], parts: set[str], ordered: set[str], orders: int
) -> None:
    taken = {name: count for bag in inputs for name, count in bag.items()}
    for row, bag in enumerate(outputs):
        for name, count in bag.items():
            if name not in taken and name not in ordered and len(bag) == 1 and orders:
                note(
                    routing.where(row, "output"), f"{name!r} is never used: no step takes it, and no order asks for it"
                )
            elif name in parts and orders > 1 and count > taken.get(name, count):
                note(
                    routing.where(row, "output"),
                    f"each order makes its own {count} of {name!r} at a time, and what is left over is thrown away. "
                    "To share them between orders, write yes in a column 'shared'",
                )
