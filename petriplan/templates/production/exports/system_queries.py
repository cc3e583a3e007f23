"""Run the queries that come with a known system, which join its tables and work out its arithmetic.

Each table is loaded with its `row_id` and the columns that the queries mention, under our names. Numbers are numbers,
and times are in seconds. A query returns `row_id` and the columns that it changes, so the other cells stay as they are,
and a message still names the row of the export. A row may come several times. One with a `left_out` is not used, for
that reason. The table `item_names` gives the item that each name in the export stands for.
"""

import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from petriplan.formats.spelling import spell_float, spell_name
from petriplan.formats.tabular.layout import Column
from petriplan.formats.tabular.sheets import Errors, Sheet, to_flag, values
from petriplan.net.numbers import SECONDS, to_number, to_time
from petriplan.templates.production.exports import duck
from petriplan.templates.production.exports.columns import Match
from petriplan.templates.production.exports.sheets import HEAD, ORIGIN
from petriplan.templates.production.exports.system import System
from petriplan.templates.production.layout import TABLES
from petriplan.templates.production.reconciliation import Reconciliation

_TYPES = {"number": "DOUBLE", "count": "DOUBLE", "time": "DOUBLE", "flag": "BOOLEAN"}
_NAMING_ITEMS = ("item", "component")


def with_system_queries(
    sheets: dict[str, Sheet],
    matches: Mapping[str, Match],
    system: System,
    unit: str,
    errors: Errors,
    account: Reconciliation,
) -> dict[str, Sheet]:
    """`unit` is that of the times that have none."""
    if "prepare" not in system.sections:
        return sheets
    text = " ".join([system.sections["prepare"], *(system.section(table).get("query", "") for table in TABLES)])
    mentioned = set(re.findall(r"\w+", text))
    with duck.connect() as connection:
        unread = {}
        for table in (table for table in system.tables if table in mentioned):
            columns = [column for column in system.columns(table) if column.name in mentioned]
            unread[table] = _load(connection, table, sheets.get(table), columns, unit, errors)
        _load_names(connection, sheets)
        errors.check()
        connection.execute(system.sections["prepare"])
        result = {table: sheet for table, sheet in sheets.items() if table in TABLES}
        for table, sheet in result.items():
            if matches[table].system is system and (query := system.section(table).get("query")):
                result[table] = _changed(table, sheet, connection.execute(query), unread[table], account)
        items = dict(connection.execute("SELECT name, item FROM item_names").fetchall())
    return {table: _renamed(sheet, items) for table, sheet in result.items()}


def _load(
    connection: Any, table: str, sheet: Sheet | None, columns: list[Column], unit: str, errors: Errors
) -> dict[str, dict[int, str]]:
    """Return the faulty cells of our own columns. They are reported later, where an order can be left out."""
    readers: dict[str, Callable[[str], Any]] = {
        "DOUBLE": lambda text: float(to_number(text.split(" ")[0])),
        "time": lambda text: float(to_time(text, unit) * SECONDS[unit]),
        "BOOLEAN": to_flag,
    }
    types = {"row_id": "INTEGER", HEAD: "INTEGER"} | {c.name: _TYPES.get(c.kind, "VARCHAR") for c in columns}
    ours, unread = {column.name for column in TABLES.get(table, ())}, dict[str, dict[int, str]]()
    cells: list[Any] = [range(sheet.size), sheet.cells.get(HEAD, range(sheet.size))] if sheet else []
    for column in columns if sheet else ():
        reader = readers.get(column.kind) or readers.get(types[column.name], str)
        faults = unread.setdefault(column.name, {}) if column.name in ours else None
        cells.append(values(sheet, column._replace(required=False), reader, errors, "", faults))  # type: ignore[arg-type]
    duck.load(connection, table, types, duck.chunks_of([list(map(str, column)) for column in cells]))
    return unread


def _load_names(connection: Any, sheets: Mapping[str, Sheet]) -> None:
    columns = ((table, sheet.cells.get(name, ())) for table, sheet in sheets.items() for name in _NAMING_ITEMS)
    names = [(spell_name(cell), table) for table, cells in columns for cell in dict.fromkeys(cells) if cell is not None]
    duck.load(
        connection, "names", {"name": "VARCHAR", "found_in": "VARCHAR"}, duck.chunks_of(list(zip(*names, strict=True)))
    )


def _changed(
    table: str, sheet: Sheet, cursor: Any, unread: dict[str, dict[int, str]], account: Reconciliation
) -> Sheet:
    names = [column[0] for column in cursor.description]
    rows = [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]
    for row in (row for row in rows if row.get("left_out")):
        account.leave_out(sheet.cells[ORIGIN][row["row_id"]], row["left_out"])
    rows = [row for row in rows if not row.get("left_out")]
    changed = sheet.only([row["row_id"] for row in rows])
    for column in (column for column in TABLES[table] if column.name in names):
        faulty, before = unread.get(column.name, {}), sheet.cells.get(column.name, ())
        cells = [before[row["row_id"]] if row["row_id"] in faulty else _cell(row[column.name], column) for row in rows]
        if column.name in sheet.cells or any(cell is not None for cell in cells):
            changed = changed.with_column(column.name, cells)
    return changed


def _cell(value: Any, column: Column) -> Any:
    if value is None:
        return None
    return f"{Fraction(spell_float(float(value)))}s" if column.kind == "time" else duck.plain_cell(value)


def _renamed(sheet: Sheet, items: Mapping[str, str]) -> Sheet:
    for name in sheet.cells.keys() & _NAMING_ITEMS:
        sheet = sheet.with_column(name, [cell and items.get(spell_name(cell), cell) for cell in sheet.cells[name]])
    return sheet
