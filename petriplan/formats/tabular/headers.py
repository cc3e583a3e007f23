"""Find a table among rows as people lay them out: below a title, with its columns in any case and order."""

import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from difflib import get_close_matches
from math import isclose
from typing import Any

from petriplan.formats.conventions import note
from petriplan.formats.spelling import (
    spell_date,
    spell_float,
    spell_hour,
    spell_name,
    spell_number,
    spell_time,
    unit_of,
)
from petriplan.formats.tables import Row
from petriplan.formats.tabular.layout import PLAIN_WORDS, Column
from petriplan.formats.tabular.sheets import Errors, Sheet
from petriplan.formats.workbook import TOO_WIDE, Fault
from petriplan.net.errors import InputError
from petriplan.net.names import QUOTED

_ALSO = {
    "name": ("order", "job", "step", "resource", "place", "transition", "person", "net"),
    "order_name": ("order",),
    "step": ("operation", "name", "transition"),
    "inputs": ("input",),
    "output": ("outputs",),
    "resource": ("resources", "machine"),
    "product": ("goal", "item", "part"),
    "place": ("item", "material", "stock", "product"),
    "tokens": ("count", "quantity", "qty", "amount"),
    "quantity": ("qty", "count", "amount"),
    "objective": ("minimize", "minimise"),
    "duration": ("takes", "time"),
    "starts_at": ("start",),
    "fails_after": ("after",),
    "time_zone": ("zone", "timezone"),
    "release_at": ("release",),
    "due_at": ("due", "due_date", "date"),
    "arrives_at": ("arrives", "arrival", "time", "date", "at"),
}
"""Other headings that a column may have, where none has its own."""
_TOTAL = re.compile(r"(grand |sub-?)?totals?:?|sum:?|summe:?|gesamt(summe|ergebnis)?:?", re.IGNORECASE)
_FROM_THE_DATABASE = ("id", "net")
TITLE_ROWS = 20


def plain(heading: object) -> str:
    return re.sub(r"[\s_-]+", "_", str(heading).strip().casefold())


def find_table(rows: Sequence[Row], columns: Sequence[Column], errors: Errors) -> Sheet:
    """Find a table among the rows. The header is the row near the top that names the most columns."""
    if not rows:
        return Sheet({}, 0, lambda *_: "")
    top = max(range(min(TITLE_ROWS, len(rows))), key=lambda n: len(_positions(rows[n], columns)))
    header, body = rows[top], rows[top + 1 :]
    found = _positions(header, columns)
    if not _check_header(header, columns, found, body, errors):
        return Sheet({}, 0, lambda *_: header.source, readable=False)
    units = {name: heading(header.cells[position])[1] for name, position in found.items()}
    return sheet_of(header, without_totals(body, [found[c.name] for c in columns if c.required]), found, units)


def without_totals(body: Sequence[Row], required: Collection[int]) -> Sequence[Row]:
    """Leave out the rows that begin with a word such as "Total", and lack what a row needs or add up those above."""

    def is_total(row: Row) -> bool:
        first = next(cell for cell in row.cells if cell != "")
        if not isinstance(first, str) or not _TOTAL.fullmatch(first):
            return False
        return any(_cell(row, at) is None for at in required) or (row is body[-1] and _adds_up(body))

    for row in (totals := [row for row in body if is_total(row)]):
        note(f"{row.source}: row {row.number}", "this row of totals is not read")
    return [row for row in body if not is_total(row)] if totals else body


def _adds_up(rows: Sequence[Row]) -> bool:
    """Return whether a number in the last row is the sum of two or more above it."""
    for at in range(len(rows[-1].cells)):
        with suppress(ValueError):
            *parts, total = (float(row.cell(at).replace(",", ".") or 0) for row in rows)
            if len(parts) > 1 and total and isclose(sum(parts), total):
                return True
    return False


def sheet_of(header: Row, body: Sequence[Row], found: Mapping[str, int], units: Mapping[str, str]) -> Sheet:
    """Return a table whose columns are at these positions, and whose bare numbers have these units."""

    def where(row: int, column: str | None) -> str:
        cell = f", column {header.cells[found[column]]}" if column and column in found else ""
        return f"{body[row].source}: row {body[row].number}{cell}"

    def spell(value: Any, column: Column) -> str:
        return spell_cell(value, column, header.decimal_comma, units.get(column.name, ""))

    cells = {name: [_cell(row, position) for row in body] for name, position in found.items()}
    return Sheet(cells, len(body), where, spell)


def _cell(row: Row, position: int) -> Any:
    return None if position >= len(row.cells) or row.cells[position] == "" else row.cells[position]


def heading(cell: object) -> tuple[str, str]:
    """Return the name, and the unit in a heading such as `Duration (min)`."""
    measured = re.fullmatch(r"(.*?)\s*[(\[](?:in )?(\w+)\.?(?:/\w+)?[)\]]", str(cell)[:200])
    unit = measured and unit_of(measured[2])
    return (plain(measured[1]), unit) if measured and unit else (plain(cell), "")


def _positions(header: Row, columns: Sequence[Column]) -> dict[str, int]:
    headings = [heading(cell)[0] for cell in header.cells]
    found = {column.name: headings.index(column.name) for column in columns if column.name in headings}
    for column in (column for column in columns if column.name not in found):
        others = (headings.index(other) for other in _ALSO.get(column.name, ()) if other in headings)
        if (position := next((n for n in others if n not in found.values()), None)) is not None:
            found[column.name] = position
    return found


def _check_header(
    header: Row, columns: Sequence[Column], found: dict[str, int], body: Sequence[Row], errors: Errors
) -> bool:
    """Return whether the columns that must be there are."""
    where, absent = f"{header.source}: row {header.number}", [c.name for c in columns if c.name not in found]
    if any(row.cells[-1] is TOO_WIDE for row in (header, *body)):
        raise InputError(TOO_WIDE, where=header.source)
    lacking = [column.name for column in columns if column.required and column.name not in found]
    if lacking or not found:
        is_orders = any(column.name == "due_at" for column in columns)
        words = PLAIN_WORDS | ({"name": "order"} if is_orders else {})
        missing, all_words = (
            [words.get(name, name) for name in names] for names in (lacking or absent, (c.name for c in columns))
        )
        why = ", the column of order names" if missing == ["order"] else ""
        errors.add(where, f"the header lacks {', '.join(missing)}{why}. Its columns can be {', '.join(all_words)}")
        return False
    used = {plain(header.cells[position]) for position in found.values()}
    for position, cell in enumerate(header.cells):
        if cell != "" and position not in found.values() and plain(cell) not in _FROM_THE_DATABASE:
            if plain(cell) in used:
                errors.add(where, f"the column {cell!r} is given twice")
            else:
                pass_over(
                    "column",
                    cell,
                    [*absent, *(other for name in absent for other in _ALSO.get(name, ()))],
                    where,
                    errors,
                )
    for row in body:
        if stray := [
            cell
            for n, cell in enumerate(row.cells)
            if cell != "" and _cell(header, n) is None and n > min(found.values())
        ]:
            errors.add(f"{row.source}: row {row.number}", f"{stray[0]!r} stands under no heading")
    return True


def pass_over(kind: str, name: object, expected: Collection[str], where: str, errors: Errors) -> None:
    """Deal with a heading that is not ours.

    What is not ours is left unread, with a warning. What looks like a slip of the pen is an error.
    """
    if close := get_close_matches(plain(name), expected, n=1, cutoff=0.8):
        errors.add(where, f"unknown {kind} {name!r}. Did you mean {PLAIN_WORDS.get(close[0], close[0])!r}?")
    else:
        note(where, f"the {kind} {name!r} is not read")


def spell_cell(value: Any, column: Column, decimal_comma: bool = False, unit: str = "") -> str:
    if isinstance(value, Fault):
        raise InputError(value)
    match column.kind:
        case "count" | "number" if isinstance(value, str):
            return spell_number(value, decimal_comma)
        case "time":
            return spell_time(value, decimal_comma, unit)
        case "moment":
            return spell_date(value) or spell_time(value, decimal_comma, "" if ":" in str(value) else unit)
        case "date":
            return spell_date(value) or str(value)
        case "hour":
            return spell_hour(value)
        case "count" | "number":
            return spell_float(value) if isinstance(value, float) else str(value)
        case "bag" if isinstance(value, str) and re.fullmatch(QUOTED, value):
            return value
        case _:
            return spell_name(value)
