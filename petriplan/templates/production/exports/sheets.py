"""The recognised tables as sheets with our own column names, without the rows that do not count."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from petriplan.formats.conventions import note
from petriplan.formats.spelling import spell_name, unit_of
from petriplan.formats.tables import Row
from petriplan.formats.tabular.headers import sheet_of, without_totals
from petriplan.formats.tabular.layout import Column
from petriplan.formats.tabular.sheets import Errors, Sheet
from petriplan.formats.workbook import TOO_WIDE, Fault, Percentage
from petriplan.templates.production.exports.columns import Match
from petriplan.templates.production.exports.headings import key, read_heading
from petriplan.templates.production.exports.recognition import Recognition
from petriplan.templates.production.exports.system import general
from petriplan.templates.production.exports.unread import check_columns
from petriplan.templates.production.layout import OF_ORDERS, OF_STEPS, word_for
from petriplan.templates.production.reconciliation import Reconciliation

ORIGIN, HEAD, IS_OPEN, IS_CLOSED = "origin", "head", "is_open", "is_closed"
"""Further columns of a sheet: the row of the export, the position of the row that it continues, a mark that its
quantities are already less what was delivered, and whether an order's own operation is over."""

_NUMBER = re.compile(r"[+-]?[\d.,' ]+")
_WITH_SIGN = re.compile(r"[$€£¥]?\s*([+-]?[\d.,' ]*\d)\s*(.*)", re.DOTALL)
_HEADS = {"routings": ["item", "version", "order"], "operations": ["order", "line"], "bom": ["item", "per", "version"]}
"""A row that leaves the first of these empty continues the row above, and has them all from it."""
_OPEN = frozenset({"open", "still", "remaining", "outstanding", "balance"})


class Sheets:
    def __init__(self, reading: Recognition, closed: Sequence[str], errors: Errors, account: Reconciliation) -> None:
        """`closed` are statuses that a mapping adds to the known ones."""
        self.reading, self.errors, self.account = reading, errors, account
        self._closed = {*general().sections["closed"], *map(key, (*closed, *reading.system.sections.get("closed", ())))}
        self.closed_orders: set[str] = set()
        self.by_table: dict[str, Sheet] = {}
        for table, found in reading.matches.items():
            if rows := reading.tables[found.title]:
                self.by_table[table] = self._sheet(table, rows, found)
        if not all(sheet.readable for sheet in self.by_table.values()):
            errors.check()

    def _sheet(self, table: str, rows: list[Row], found: Match) -> Sheet:
        header = rows[found.top]
        if cause := _why_unreadable(table, rows, found):
            self.errors.add(f"{header.source}: row {header.number}", cause)
            return Sheet({}, 0, lambda *_: header.source, readable=False)
        siblings = [own for own in self.reading.matches.values() if own.title == found.title]
        elsewhere = {
            at for own in siblings for at in (*own.columns.values(), *own.units.values()) if isinstance(at, int)
        }
        check_columns(table, rows, found, elsewhere, self.errors, self.account)
        body = self._data_rows(table, header, rows[found.top + 1 :], found)
        units = {name: unit for name, unit in found.units.items() if isinstance(unit, str)}
        sheet = sheet_of(header, body, found.columns, {n: u for n, u in units.items() if n not in ("rate", "outside")})
        sheet = sheet._replace(spell=_with_signs(sheet.spell, header, found)).with_column(ORIGIN, body)
        for name, at in found.units.items():
            if isinstance(at, int):
                pairs = zip(sheet.cells[name], body, strict=True)
                sheet = sheet.with_column(name, [_with_unit(cell, row.cell(at)) for cell, row in pairs])
        if "quantity" in found.columns and _OPEN & read_heading(header.cell(found.columns["quantity"])).words:
            sheet = sheet.with_column(IS_OPEN, [True] * sheet.size)
        if "quantity" in found.columns and "unit" not in found.columns:
            measure = read_heading(header.cell(found.columns["quantity"])).measure
            sheet = sheet.with_column("unit", [measure] * sheet.size) if measure and table != "operations" else sheet
        heads = found.system.section(table).get("heads") or _HEADS.get(table)
        return self._open_rows(table, _filled_down(sheet, heads) if heads else sheet, found)

    def _data_rows(self, table: str, header: Row, body: list[Row], found: Match) -> list[Row]:
        needed = [column.name for column in found.system.columns(table) if column.required or column.name == "item"]
        kept = without_totals(body, [found.columns[name] for name in needed if name in found.columns])
        if len(kept) < len(body):
            for number in {row.number for row in body} - {row.number for row in kept}:
                self.account.leave_out(header._replace(number=number), "a row of totals")
        for row in (row for row in kept if row.cells == header.cells):
            self.account.leave_out(row, "the header once more")
        return [row for row in kept if row.cells != header.cells]

    def _open_rows(self, table: str, sheet: Sheet, found: Match) -> Sheet:
        """Leave out the rows whose status means closed. A status may be a list of codes in capitals."""
        closed = self._closed.union(found.system.listed(table, "closed")) - {*found.system.listed(table, "open")}

        def is_closed(status: str) -> bool:
            is_list = status.isupper() and max(map(len, status.split())) < 5
            return key(status) in closed or (is_list and not closed.isdisjoint(key(status).split()))

        statuses = Counter(cell for cell in sheet.cells.get("status", ()) if cell is not None)
        over = {status: count for status, count in statuses.items() if is_closed(str(status))}
        if not over:
            return sheet
        listed = ", ".join(f"{rows_text(count)} with the status {status!r}" for status, count in over.items())
        note(sheet.cells[ORIGIN][0].source, f"left out as closed: {listed}")
        for position, status in enumerate(sheet.cells["status"]):
            if status in over:
                self.account.leave_out(sheet.cells[ORIGIN][position], f"the status {status!r} means closed")
                if table in OF_ORDERS:
                    self.closed_orders.add(spell_name(sheet.cells["order"][position]).casefold())
        if table == "operations":  # The others of its order may follow it, and need not take its components again.
            return sheet.with_column(IS_CLOSED, [status in over for status in sheet.cells["status"]])
        return sheet.only([position for position, status in enumerate(sheet.cells["status"]) if status not in over])


def rows_text(count: int) -> str:
    return "1 row" if count == 1 else f"{count:,} rows"


def _spoken(name: str) -> str:
    return word_for(name).replace("_", " ")


def _why_unreadable(table: str, rows: list[Row], found: Match) -> str | None:
    header = rows[found.top]
    if isinstance(header.cells[0], Fault):
        return header.cells[0]
    if any(row.cells[-1] is TOO_WIDE for row in rows):
        return TOO_WIDE
    lacking = list(map(_spoken, found.lacks))
    has_own_times = any(
        column.kind == "time" and column.name in found.columns for column in found.system.columns(table)
    )
    if table in OF_STEPS and not lacking and not found.has_time and not has_own_times:
        lacking = ["time"]
    if not lacking:
        return None
    others = [repr(cell) for at, cell in enumerate(header.cells) if cell != "" and at not in found.columns.values()]
    return (
        f"no column is known to be the {' or the '.join(lacking)} of the {_spoken(table)}. "
        + (f"These are not understood: {', '.join(others[:12])}. " if others else "")
        + "Rename its heading, or name it in a mapping, which 'petriplan mapping' drafts"
    )


def _with_signs(spell: Callable[[Any, Column], str], header: Row, found: Match) -> Callable[[Any, Column], str]:
    """Spell a rate, share, price or count of days as its number, a space, and the sign of its cell or heading."""
    signs = {name: "" for name in ("rate", "scrap", "good_share", "outside", "cost") if name in found.columns}
    for name in signs:
        words, unit = read_heading(header.cell(found.columns[name])).words, found.units.get(name)
        signs[name] = "%" if words & {"%", "percent", "percentage"} else unit if isinstance(unit, str) else ""

    def with_sign(value: Any, column: Column) -> str:
        if column.name not in signs:
            return spell(value, column)
        if isinstance(value, Percentage):
            return f"{spell(100 * value, column)} %"
        parts = _WITH_SIGN.fullmatch(value) if type(value) is str else None
        number, sign = parts.groups() if parts else (value, "")
        return f"{spell(number, column)} {sign or signs[column.name]}"

    return with_sign if signs else spell


def _with_unit(cell: Any, unit: str) -> Any:
    if cell is None or not unit or not _NUMBER.fullmatch(str(cell)):
        return cell
    return f"{cell} {unit}" if unit_of(unit) else Fault(f"{unit!r} is not a unit of time. Use s, min, h or d")


def _filled_down(sheet: Sheet, names: list[str]) -> Sheet:
    first = names[0]
    blank = [row for row, cell in enumerate(sheet.cells.get(first, ())) if cell is None and row]
    if not blank:
        return sheet
    what = _spoken(first)
    note(
        sheet.where(blank[0], first), f"a row without its {what} belongs to the one above it ({rows_text(len(blank))})"
    )
    sheet = sheet.with_column(HEAD, range(sheet.size))
    for name in sheet.cells.keys() & {*names, HEAD}:
        sheet = sheet.with_column(name, cells := list(sheet.cells[name]))
        for row in blank:
            if cells[row] is None or name == HEAD:
                cells[row] = cells[row - 1]
    return sheet
