"""Say how the columns of a table were read, and warn of those that were not and look as if they mattered."""

import re
from collections.abc import Collection, Sequence

from petriplan.formats.conventions import note
from petriplan.formats.spelling import unit_of
from petriplan.formats.tables import Row
from petriplan.formats.tabular.names import Slips, slip_of
from petriplan.formats.tabular.sheets import Errors
from petriplan.templates.production.exports.columns import SAMPLE, Match
from petriplan.templates.production.exports.headings import key, read_heading
from petriplan.templates.production.layout import OF_ORDERS, OF_STEPS, TABLES, word_for
from petriplan.templates.production.reconciliation import Reconciliation
from petriplan.templates.production.units import is_unit

_SIGNS = {
    "a time": "time duration setup run cycle lead wait queue move teardown cleanup labour takt speed zeit dauer",
    "a quantity": "quantity amount done complete completed piece count volume scrap yield loss batch lot capacity "
    "efficiency factor menge %",
    "a status": "status state",
    "a unit": "unit uom measure einheit",
    "a version": "version alternative revision variant valid",
}
_HARMLESS = frozenset(["price", "cost", "value", "created", "modified", "updated", "actual", "currency"])
_MEASURE = re.compile(r"[\d.,]+ ?([^\W\d]+)\.?|\d+:\d\d(?::\d\d)?")


def check_columns(
    table: str,
    rows: Sequence[Row],
    found: Match,
    read_elsewhere: Collection[int],
    errors: Errors,
    account: Reconciliation,
) -> None:
    """`read_elsewhere` are the columns that other tables take from the same file."""
    header, body = rows[found.top], rows[found.top + 1 :]
    where, used = f"{header.source}: row {header.number}", {*found.columns.values(), *found.units.values()}
    unread = [at for at, cell in enumerate(header.cells) if cell != "" and at not in used and at not in read_elsewhere]
    absent = [word_for(column.name) for column in TABLES.get(table, ()) if column.name not in found.columns]
    slips = Slips(name for name in absent if len(name) > 4)
    for at in (at for at in unread if at not in found.ignored):
        cell = str(header.cells[at])
        if any(key(cell) == key(header.cells[own]) for name, own in found.columns.items() if name != "unit"):
            errors.add(where, f"the column {cell!r} is given twice")
        elif (other := slips.of(cell)) and key(other) != key(cell) and other != "labour":
            errors.add(where, f"unknown column {cell!r}. Did you mean {other!r}?")
        elif table in TABLES and (what := _looks_like(table, cell, [row.cell(at) for row in body[:SAMPLE]], absent)):
            _warn(table, f"{where}, column {cell}", what, absent, errors, account)
    for row in body if max(map(len, (row.cells for row in body)), default=0) > len(header.cells) else ():
        if any(cell != "" for cell in row.cells[len(header.cells) :]):
            errors.add(f"{row.source}: row {row.number}", f"{row.cells[-1]!r} stands under no heading")
    _say_how(table, header, found, unread)


def _looks_like(table: str, cell: str, values: list[str], absent: list[str]) -> str | None:
    words, filled = read_heading(cell).words, [value for value in values if value and value.strip("0.,")]
    if not filled or not words.isdisjoint(_HARMLESS):
        return None
    if len(cell) > 4 and (other := slip_of(cell, absent)) and key(other) != key(cell):
        return f"our column {other!r}"
    is_dated = not words.isdisjoint(("date", "due")) or all(re.match(r"\d+([-./])\d+\1\d+", value) for value in filled)
    if is_dated:
        return "a due date" if table in (*OF_ORDERS, "operations") and {"due", "deadline"} <= {*absent} else None
    if any(len(word) > 1 and unit_of(word) for word in words) or read_heading(cell).unit:
        return "a time"
    for what, signs in _SIGNS.items():
        if not words.isdisjoint(signs.split()):
            return what
    measures = [_MEASURE.fullmatch(value) for value in filled]
    if all(own and (own[1] is None or unit_of(own[1])) for own in measures):
        return "a time"
    if all(own and own[1] and is_unit(own[1]) for own in measures):
        return "a quantity"
    if all(is_unit(value) or unit_of(value) for value in filled):
        return "a unit"
    is_numeric = all(re.fullmatch(r"[\d.,]+", value) for value in filled) and "number" not in words
    if is_numeric and table in OF_ORDERS and "quantity" in absent:
        return "a quantity, and without one each order is for 1 piece"
    return "a time" if is_numeric and table in OF_STEPS and {"run", "duration", "rate"} <= {*absent} else None


def _warn(table: str, where: str, what: str, absent: list[str], errors: Errors, account: Reconciliation) -> None:
    advice = "rename it, or name it in a mapping, which 'petriplan mapping' drafts"
    if what == "a quantity" and table in OF_ORDERS and "quantity" in absent:
        errors.add(where, f"is this the order's quantity? No other column is. If so, {advice}. If not, remove it")
    else:
        account.doubt(where, f"this column is not read, but looks like {what}. If it counts, {advice}")


def _say_how(table: str, header: Row, found: Match, unread: list[int]) -> None:
    """Leave a note, unless the table and all its columns have our own names."""
    read = []
    for name, at in sorted(found.columns.items(), key=lambda item: item[1]):
        unit = found.units.get(name)
        if isinstance(unit, int):
            unit = f"the unit under {header.cells[unit]!r}"
        read.append(f"{header.cells[at]!r} as {word_for(name)}" + (f" in {unit}" if unit else ""))
    has_our_title = key(word_for(table)) in (key(found.title), key(found.title).removeprefix("query of "))
    has_our_names = all(key(header.cells[at]) == key(word_for(name)) for name, at in found.columns.items())
    if unread or not (has_our_title and has_our_names):
        rest = f". Not read: {', '.join(repr(header.cells[at]) for at in unread)}" if unread else ""
        note(header.source, f"read as {word_for(table)}, with {', '.join(read)}{rest}")
