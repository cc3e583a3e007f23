"""New orders and supplies for a net, from a CSV file or a workbook."""

from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

from petriplan.formats.conventions import note, reading_with
from petriplan.formats.files import PathLike, read_text
from petriplan.formats.tables import Row, all_rows
from petriplan.formats.tabular.assemble import assemble
from petriplan.formats.tabular.dates import dates_as_in, with_due_days
from petriplan.formats.tabular.headers import TITLE_ROWS, find_table, plain
from petriplan.formats.tabular.layout import LAYOUT, Column
from petriplan.formats.tabular.lists import LISTS, Bag, order_tokens, supplies_of
from petriplan.formats.tabular.names import Spellings
from petriplan.formats.tabular.rows import to_rows
from petriplan.formats.tabular.sheets import Errors, Sheet, one_of, values
from petriplan.formats.workbook import read_workbook
from petriplan.net.elements import one_piece
from petriplan.net.errors import InputError
from petriplan.net.model import Net

_TYPE = Column("type", "word", True)
_MIXED = (
    _TYPE,
    Column("arrives_at", "moment"),
    *(c._replace(required=False) for c in LISTS["orders"]),
    Column("delay", "time"),
)


def refresh(
    net: Net, path: PathLike, *, encoding: str | None = None, dates: str | None = None, decimal: str | None = None
) -> Net:
    """Put a file's orders in place of a net's own, or its supplies, or both.

    Args:
        net: The net.
        path: A workbook with sheets named `orders` and `supplies`, or a CSV file that tells them apart in a column
            `type`.
        encoding: The code page of text files, such as `cp1250`.
        dates: `dmy` or `mdy`, where a date such as 03/04/2027 leaves that open.
        decimal: `point` or `comma`, where a number such as 1,250 leaves that open.

    Returns:
        A new net.

    Raises:
        InputError: The file is missing or faulty.

    Examples:
        >>> net = petriplan.read("models/milling_table.petri")
        >>> week = petriplan.refresh(net, "models/milling_week.csv")
        >>> week.transitions == net.transitions, week.orders == net.orders
        (True, False)
    """
    with reading_with(encoding, dates, decimal):
        tables, errors = _tables(path), Errors()
        with dates_as_in(tables):
            fresh = {table: sheet for rows in tables for table, sheet in _lists(net, rows, errors).items()}
            if not all(sheet.readable for sheet in fresh.values()):
                errors.check()
            for table, old in (("orders", net.orders), ("supplies", net.supplies)):
                if table in fresh and old and not fresh[table].size:
                    note(path, f"this list has no rows, so all {len(old)} {table} are removed")
            if "orders" in fresh:
                fresh["order_tokens"] = order_tokens(fresh["orders"], errors, Spellings(net.place), _usual_starts(net))
                fresh["orders"] = with_due_days(fresh["orders"], "due_at")
            if "supplies" in fresh:
                in_stock = {name: stock for name in net.parts if (stock := f"{name} in stock") in net.place}
                known = supplies_of(listed := fresh["supplies"], Spellings(net.place), errors, in_stock)
                fresh["supplies"] = _with_unlisted(net, known, str(path), errors) if listed.size else known
            kept = {table: _kept(table, own, f"net {net.name!r}") for table, own in to_rows(net).items()}
            return assemble(kept | fresh, str(path), net.name, errors)


def _with_unlisted(net: Net, supplies: Sheet, source: str, errors: Errors) -> Sheet:
    """Keep the old supplies of each stock that the list does not name, and of which there would otherwise be none."""
    made = {name for step in net.transitions for name in step.results}
    lacking = {s.place for s in net.supplies if not net.place[s.place].tokens} - made - {*supplies.cells["place"]}
    if not (lacking := lacking & {name for step in net.transitions for name in step.requirements}):
        return supplies
    note(source, f"the list has no row for {', '.join(map(repr, sorted(lacking)))}, so the old supplies of that stay")
    rows = [*zip(*(values(supplies, column, str, errors) for column in LAYOUT["supplies"]), strict=True)]
    old = _kept("supplies", [*rows, *(row for row in to_rows(net)["supplies"] if row[0] in lacking)], source)
    return old._replace(where=lambda row, column: supplies.where(row, column) if row < supplies.size else source)


def _tables(path: PathLike) -> list[list[Row]]:
    if Path(path).suffix.lower() not in (".xlsx", ".xlsm"):
        tables = [all_rows(read_text(path), str(path))]
    else:
        sheets = {title: rows for title, rows in read_workbook(path).items() if rows}
        titles = [title for title in sheets if plain(title) in ("orders", "deliveries", "supplies", "purchases")]
        if not titles and len(sheets) > 1:
            raise InputError(f"expected a sheet 'orders' or 'deliveries', but found {', '.join(sheets)}", where=path)
        tables = [sheets[title] for title in titles or sheets]
        if others := [title for title in sheets if titles and title not in titles]:
            note(path, f"only orders and deliveries are refreshed, so these sheets are not read: {', '.join(others)}")
    if not any(tables):
        raise InputError("this file is empty", where=path)
    return tables


def _lists(net: Net, rows: list[Row], errors: Errors) -> dict[str, Sheet]:
    """Find the orders, the supplies or both. Whether the rows name parts or stocks says more than the headings do."""
    cells = Counter(plain(cell) for row in rows[:1000] for cell in row.cells)
    headings = {plain(cell) for row in rows[:TITLE_ROWS] for cell in row.cells}
    typed = (
        plain(row.cell(at))
        for top in rows[:TITLE_ROWS]
        for at, cell in enumerate(top.cells)
        if plain(cell) == "type"
        for row in rows
    )
    if {"order", "supply", "delivery"}.isdisjoint(typed):
        parts, stocks = (sum(cells[plain(p.name)] for p in net.places_of(kind)) for kind in ("part", "stock"))
        is_orders = parts > stocks if parts != stocks else not headings.isdisjoint(("order", "name", "job"))
        table, columns = ("orders", LISTS["orders"]) if is_orders else ("supplies", LISTS["deliveries"])
        return {table: find_table(rows, columns, errors)}
    mixed = find_table(rows, _MIXED, errors)
    kinds = values(mixed, _TYPE, one_of("type", "order", "supply", "delivery"), errors)
    orders = [row for row, kind in enumerate(kinds) if kind == "order"]
    supplies = [row for row, kind in enumerate(kinds) if kind in ("supply", "delivery")]
    lists = {
        "orders": _part(mixed, orders, {"due_at": ("due_at", "arrives_at")}),
        "supplies": _part(
            mixed,
            supplies,
            {"place": ("product", "name"), "tokens": ("quantity",), "arrives_at": ("arrives_at", "due_at")},
        ),
    }
    return {table: sheet for table, sheet in lists.items() if sheet.size or not mixed.readable}


def _part(sheet: Sheet, rows: list[int], sources: dict[str, tuple[str, ...]]) -> Sheet:
    """Take some of the rows. Each column of `sources` is the first of those named that has a value in them."""
    cells = {name: [column[row] for row in rows] for name, column in sheet.cells.items()}
    origin = {
        name: next((other for other in others if any(value is not None for value in cells.get(other, ()))), name)
        for name, others in sources.items()
    }
    cells |= {name: cells[other] for name, other in origin.items() if other in cells}

    def where(row: int, column: str | None) -> str:
        return sheet.where(rows[row], origin.get(column or "", column))

    def spell(value: Any, column: Column) -> str:
        return sheet.spell(value, column._replace(name=origin.get(column.name, column.name)))

    return sheet._replace(cells=cells, size=len(rows), where=where, spell=spell)


def _kept(table: str, rows: list[Any], source: str) -> Sheet:
    cells = dict(zip((column.name for column in LAYOUT[table]), zip(*rows, strict=True), strict=False))
    return Sheet(cells, len(rows), lambda row, _: f"{source}: table {table}, row {row + 1}")


def _usual_starts(net: Net) -> dict[frozenset[str], Bag]:
    """Return, for each goal, the start tokens of one piece, where the net's orders agree on them."""
    seen: dict[frozenset[str], list[Bag]] = defaultdict(list)
    for order in net.orders:
        seen[frozenset(order.goal)].append(one_piece(order)[0])
    return {goal: starts[0] for goal, starts in seen.items() if all(start == starts[0] for start in starts)}
