"""The recognised tables as sheets with our own column names, and a note on how each was read."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from petriplan.formats.conventions import note
from petriplan.formats.spelling import spell_name, unit_of
from petriplan.formats.tables import Row
from petriplan.formats.tabular.books import Tables
from petriplan.formats.tabular.headers import sheet_of, without_totals
from petriplan.formats.tabular.names import slip_of
from petriplan.formats.tabular.sheets import Errors, Sheet
from petriplan.formats.workbook import TOO_WIDE, Fault
from petriplan.templates.production.layout import TABLES, word_for
from petriplan.templates.production.recognition import Match, Recognition, key, systems

_NUMBER = re.compile(r"[+-]?[\d.,' ]+")


def sheets_of(tables: Tables, reading: Recognition, source: str, errors: Errors) -> dict[str, Sheet]:
    if reading.name in systems() and reading.name != "general":
        note(source, f"read as an export from {reading.name}")
    for title in (title for title in tables if all(match.title != title for match in reading.matches.values())):
        if other := slip_of(title, [word_for(table) for table in TABLES if table not in reading.matches]):
            errors.add(source, f"unknown table {title!r}. Did you mean {other!r}?")
        else:
            note(source, f"the table {title!r} is not read")
    for title in (match.title for match in reading.matches.values() if not tables[match.title]):
        note(source, f"the table {title!r} is empty")
    sheets = {
        table: _sheet(table, tables[m.title], m, reading, errors)
        for table, m in reading.matches.items()
        if tables[m.title]
    }
    if not all(sheet.readable for sheet in sheets.values()):
        errors.check()
    if pattern := reading.system.get("item"):
        _with_items(sheets, re.compile(pattern))
    return sheets


def _sheet(table: str, rows: list[Row], match: Match, reading: Recognition, errors: Errors) -> Sheet:
    header, body = rows[match.top], rows[match.top + 1 :]
    where, unread = f"{header.source}: row {header.number}", Sheet({}, 0, lambda *_: header.source, readable=False)
    if isinstance(header.cells[0], Fault) or any(row.cells[-1] is TOO_WIDE for row in rows):
        errors.add(where, header.cells[0] if isinstance(header.cells[0], Fault) else TOO_WIDE)
        return unread
    if lacking := match.lacks(table):
        errors.add(
            where,
            f"no column is known to be the {' or the '.join(map(_spoken, lacking))} of the {_spoken(table)}. "
            "Rename its heading, or name it in a mapping, which 'petriplan mapping' drafts",
        )
        return unread
    _check_columns(table, header, body, match, errors)
    body = list(without_totals(body, [match.columns[column.name] for column in TABLES[table] if column.required]))
    sheet = sheet_of(
        header, body, match.columns, {name: unit for name, unit in match.units.items() if isinstance(unit, str)}
    )
    for name, at in ((name, at) for name, at in match.units.items() if isinstance(at, int)):
        sheet = sheet.with_column(
            name, [_with_unit(cell, row.cell(at)) for cell, row in zip(sheet.cells[name], body, strict=True)]
        )
    if table in ("routings", "bom"):
        sheet = _filled_down(sheet, ("item", "per") if table == "bom" else ("item",))
    return _open_rows(
        sheet, header.source, {*systems()["general"]["closed"], *map(key, reading.system.get("closed", ()))}
    )


def _spoken(name: str) -> str:
    return word_for(name).replace("_", " ")


def _rows(count: int) -> str:
    return f"{count:,} row{'s' * (count != 1)}"


def _check_columns(table: str, header: Row, body: Sequence[Row], match: Match, errors: Errors) -> None:
    """Say how the columns are read unless they all have our own names, and refuse what looks like a slip."""
    where, read, left = f"{header.source}: row {header.number}", [], []
    absent = [word_for(column.name) for column in TABLES[table] if column.name not in match.columns]
    for name, at in sorted(match.columns.items(), key=lambda item: item[1]):
        unit = match.units.get(name)
        measure = (
            ""
            if unit is None
            else f" in {unit}"
            if isinstance(unit, str)
            else f" in the unit under {header.cells[unit]!r}"
        )
        read.append(f"{header.cells[at]!r} as {word_for(name)}{measure}")
    for at, cell in enumerate(header.cells):
        if cell != "" and at not in (*match.columns.values(), *match.units.values()):
            if any(key(cell) == key(header.cells[own]) for own in match.columns.values()):
                errors.add(where, f"the column {cell!r} is given twice")
            elif len(str(cell)) > 4 and (other := slip_of(str(cell), absent)) and key(other) != key(cell):
                errors.add(where, f"unknown column {cell!r}. Did you mean {other!r}?")
            left.append(repr(cell))
    for row in (row for row in body if any(cell != "" for cell in row.cells[len(header.cells) :])):
        errors.add(f"{row.source}: row {row.number}", f"{row.cells[-1]!r} stands under no heading")
    is_ours = key(match.title) == key(word_for(table)) and all(
        key(header.cells[at]) == key(word_for(n)) for n, at in match.columns.items()
    )
    if left or not is_ours:
        note(
            header.source,
            f"read as {word_for(table)}, with {', '.join(read)}" + f". Not read: {', '.join(left)}" * bool(left),
        )


def _with_unit(cell: Any, unit: str) -> Any:
    if cell is None or not unit or not _NUMBER.fullmatch(str(cell)):
        return cell
    return f"{cell} {unit}" if unit_of(unit) else Fault(f"{unit!r} is not a unit of time. Use s, min, h or d")


def _filled_down(sheet: Sheet, names: tuple[str, ...]) -> Sheet:
    """Give each row that has no item the item of the row above."""
    if not (blank := [row for row, item in enumerate(sheet.cells["item"]) if item is None and row]):
        return sheet
    note(sheet.where(blank[0], "item"), f"a row without an item belongs to the item above it ({_rows(len(blank))})")
    for name in sheet.cells.keys() & names:
        sheet = sheet.with_column(name, cells := list(sheet.cells[name]))
        for row in blank:
            cells[row] = cells[row - 1] if cells[row] is None else cells[row]
    return sheet


def _open_rows(sheet: Sheet, source: str, closed: set[str]) -> Sheet:
    """Leave out the rows whose status means closed. A status may be a list of codes in capitals."""
    statuses = Counter(cell for cell in sheet.cells.get("status", ()) if cell is not None)
    over = {
        s
        for s in statuses
        if key(s) in closed
        or (str(s).isupper() and max(map(len, str(s).split())) < 5 and not closed.isdisjoint(key(s).split()))
    }
    if not over:
        return sheet
    note(
        source,
        "left out as closed: "
        + ", ".join(f"{_rows(statuses[status])} with the status {status!r}" for status in sorted(over)),
    )
    return sheet.only([row for row, status in enumerate(sheet.cells["status"]) if status not in over])


def _with_items(sheets: dict[str, Sheet], pattern: re.Pattern[str]) -> None:
    """Take the items out of longer names. Of several versions of an item, keep that which orders name, or the last."""

    def item(cell: Any) -> Any:
        return found[1] if cell is not None and (found := pattern.search(spell_name(cell))) else cell

    ordered = [cell for cell in sheets["orders"].cells.get("version", ()) if cell] if "orders" in sheets else []
    for table, sheet in sheets.items():
        if table in ("routings", "bom"):
            versions = dict.fromkeys(sheet.cells["item"])
            chosen = {item(version): version for version in (*versions, *(own for own in ordered if own in versions))}
            for version in (version for version in versions if chosen[item(version)] != version):
                note(
                    sheet.where(sheet.cells["item"].index(version), "item"),
                    f"{version!r} is not read, as {chosen[item(version)]!r} is",
                )
            sheet = sheet.only([row for row, cell in enumerate(sheet.cells["item"]) if chosen[item(cell)] == cell])
        for name in sheet.cells.keys() & ("item", "component"):
            sheet = sheet.with_column(name, list(map(item, sheet.cells[name])))
        sheets[table] = sheet
