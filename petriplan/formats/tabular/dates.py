"""What the dates in a planner's tables leave open: their order, the start of the plan, and the meaning of midnight."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import date
from itertools import chain

from petriplan.formats.conventions import conventions, note, reading_with, setting
from petriplan.formats.spelling import AmbiguityError, order_of_dates, spell_date, undo_compact_date
from petriplan.formats.tables import Row
from petriplan.formats.tabular.layout import Column
from petriplan.formats.tabular.sheets import Sheet
from petriplan.net.clock import Clock
from petriplan.net.errors import InputError
from petriplan.net.numbers import NUMBER, to_number

_MIDNIGHT = re.compile(r"(\d{4}-\d\d-\d\d) 0?0:00(:00)?")
_DAY_NUMBER = re.compile(r"[3-7]\d{4}(\.\d+)?")
_DAY_ZERO = date(1899, 12, 30)
_NEAR = 3 * 365


@contextmanager
def dates_as_in(tables: Iterable[list[Row]]) -> Iterator[None]:
    """Read dates such as 5/4/2027 as the other dates of the same tables must be read."""
    cells = set(chain.from_iterable(row.cells for rows in tables for row in rows))
    with reading_with(dates=conventions().dates or order_of_dates(cells)):
        yield


def with_start(settings: Sheet | None, source: str, is_needed: bool) -> Sheet:
    """Return the settings with the start that the user has asked for or, if one is needed and none is given, today."""
    if settings is None or not settings.size:
        settings = Sheet({}, 1, lambda *_: source)
    start, own = conventions().start, settings.cells.get("starts_at", [None])[0]
    if start is None and own is None and is_needed:
        start = date.today()
        note(source, f"no start is given, so the plan begins today, {start}. Give another with {setting('start')}")
    if start is None:
        return settings
    if not (text := spell_date(undo_compact_date(start) if isinstance(start, str) else start)):
        raise InputError(
            f"{setting('start', str(start))} is not a date. Write it like 2027-05-03 or '2027-05-03 06:00'"
        )
    return settings.with_column("starts_at", [text] * settings.size)


def has_dates(sheet: Sheet) -> bool:
    columns = (
        cells for name, cells in sheet.cells.items() if name.endswith("_at") or name in ("deadline", "day", "days")
    )
    return "days" in sheet.cells or any(_looks_like_a_date(cell) for cells in columns for cell in set(cells) if cell)


def _looks_like_a_date(cell: object) -> bool:
    try:
        return bool(spell_date(cell))
    except InputError:
        return True


def with_due_days(orders: Sheet, name: str, exports: bool = False) -> Sheet:
    """Settle whether due dates with the time 0:00 are the start or the end of their day, and say which.

    They are the start, unless the user says otherwise, or the table is an export in which no due date has another time.
    """
    cells, texts = orders.cells.get(name, ()), dict[object, str]()
    for cell in set(cells) - {None}:
        with suppress(InputError):
            texts[cell] = orders.spell(cell, Column(name, "moment"))
    if not (days := {cell: day[1] for cell, text in texts.items() if (day := _MIDNIGHT.fullmatch(text))}):
        return orders
    is_plain = exports and not any(":" in text for cell, text in texts.items() if cell not in days)
    meaning = conventions().midnight or ("end" if is_plain else "start")
    if not conventions().midnight:
        first = next(row for row, cell in enumerate(cells) if cell in days)
        other = "start" if meaning == "end" else "end"
        note(
            orders.where(first, name),
            f"a due date with the time 0:00 is read as the {meaning} of its day. For the {other}, use "
            f"{setting('midnight', other)}",
        )
    return orders.with_column(name, [days.get(cell, cell) for cell in cells]) if meaning == "end" else orders


def without_day_number(text: str, unit: str) -> str:
    """Return a moment's text, unless it is a number that would be years from the start, and is more likely a date."""
    if unit in ("h", "d") and _DAY_NUMBER.fullmatch(text):
        raise AmbiguityError(_may_be_a_day(text, unit))
    return undo_compact_date(text)


def day_numbers(sheet: Sheet, columns: Iterable[Column], unit: str, clock: Clock | None) -> Iterator[tuple[str, str]]:
    """Yield where and why a column of minutes or seconds looks like dates that have lost their format.

    Such numbers are ordinary times as well, so only a column in which all are days near the start is in doubt.
    """
    if clock is None or unit in ("h", "d"):
        return
    start = (clock.start.date() - _DAY_ZERO).days
    for column in (column for column in columns if column.kind == "moment"):
        cells, numbers = sheet.cells.get(column.name, ()), dict[object, str]()
        for cell in set(cells) - {None}:
            with suppress(InputError):
                if re.fullmatch(NUMBER, text := sheet.spell(cell, column)) and to_number(text):
                    numbers[cell] = text
        if numbers and all(abs(to_number(text) - start) < _NEAR for text in numbers.values()):
            row = next(row for row, cell in enumerate(cells) if cell in numbers)
            yield sheet.where(row, column.name), _may_be_a_day(numbers[cells[row]], unit)


def _may_be_a_day(text: str, unit: str) -> str:
    return f"{text} may be a spreadsheet's number of a day. Format it as a date, or write {text}{unit}"
