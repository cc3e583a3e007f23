"""The rows of the production tables, with each cell read as its column says and in the plan's own unit."""

import re
from collections import defaultdict, namedtuple
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any

from petriplan.formats.conventions import note
from petriplan.formats.spelling import undo_compact_date
from petriplan.formats.tabular.assemble import assemble
from petriplan.formats.tabular.dates import day_numbers, with_start, without_day_number
from petriplan.formats.tabular.layout import Column
from petriplan.formats.tabular.names import Spellings
from petriplan.formats.tabular.sheets import Errors, Sheet, not_negative, to_count, to_flag, values
from petriplan.net.clock import to_arrival, to_due, to_moment
from petriplan.net.errors import InputError
from petriplan.net.names import to_names
from petriplan.net.numbers import NUMBER, to_number, to_time
from petriplan.templates.production.exports.sheets import ORIGIN
from petriplan.templates.production.layout import TABLES
from petriplan.templates.production.reconciliation import Reconciliation

EMPTY = Sheet({}, 0, lambda *_: "")
SAMPLE = 200


class Cells:
    """Knows the sheets, the settings that give their times a meaning, and what has been found wrong or left out."""

    def __init__(
        self, sheets: dict[str, Sheet], settings: Sheet, source: str, name: str, errors: Errors, account: Reconciliation
    ) -> None:
        self.sheets, self.settings, self.source, self.name = sheets, settings, source, name
        self.errors, self.account = errors, account
        self.items, self.families, self.versions = Spellings(), Spellings(), Spellings()
        frame = assemble({"nets": settings}, source, name)
        self.unit, self.clock = frame.unit, frame.clock
        self._left_out: dict[str, dict[int, str]] = defaultdict(dict)

    def rows(
        self, table: str, faults: dict[int, InputError] | None = None, **special: Callable[[str], Any]
    ) -> Iterator[Any]:
        """Yield the rows that have all they must, each with its `position` and a field for each column.

        A column is read as its kind says, unless it is given a reader. If `faults` is given, it takes the fault of each
        row by its position, and all rows are yielded.
        """
        sheet, layout = self.sheets.get(table, EMPTY), TABLES[table]
        usual: dict[str, Callable[[str], Any]] = {
            "number": lambda text: not_negative(to_number(text)),
            "count": lambda text: int(not_negative(Fraction(to_count(text)))),
            "time": lambda text: not_negative(to_time(text, self.unit)),
            "moment": lambda text: not_negative(to_arrival(without_day_number(text, self.unit), self.unit, self.clock)),
            "flag": to_flag,
            "names": to_names,
        }
        for doubt in day_numbers(sheet, layout, self.unit, self.clock):
            self.errors.add(*doubt)
        special = {"item": self.items.add, "family": self.families.add, "version": self.version} | special
        readers = (special.get(column.name, usual.get(column.kind, str)) for column in layout)
        columns = [values(sheet, c, read, self.errors, None, faults) for c, read in zip(layout, readers, strict=True)]
        row_type: Any = namedtuple("row_type", [*(column.name for column in layout), "position"])  # type: ignore[misc]
        required = [at for at, column in enumerate(layout) if column.required]
        rows = map(row_type._make, zip(*columns, range(sheet.size), strict=True))
        return rows if faults is not None else (row for row in rows if all(row[at] is not None for at in required))

    def due(self, text: str) -> Fraction:
        if not re.search(r"\d", text):
            raise InputError(f"{text!r} is not a date. Write it like 2027-05-04, or leave the cell empty")
        return to_due(without_day_number(text, self.unit), self.unit, self.clock)

    def moment(self, text: str) -> Fraction:
        """Read a time or a date, which may be before the start."""
        return to_moment(without_day_number(text, self.unit), self.unit, self.clock, overdue=True)

    def start_of_today(self) -> Fraction:
        assert self.clock is not None
        return self.moment(self.clock.start.date().isoformat())

    def where(self, table: str, position: int, column: str | None = None) -> str:
        return self.sheets[table].where(position, column)

    def fault(self, table: str, position: int, column: str, text: object) -> None:
        self.errors.add(self.where(table, position, column), text)

    def doubt(self, table: str, position: int, column: str | None, text: str) -> None:
        self.account.doubt(self.where(table, position, column), text)

    def leave_out(self, table: str, position: int, reason: str) -> None:
        self._left_out[table].setdefault(position, reason)

    def close_account(self) -> list[dict[str, Any]]:
        """Return for each table of the export the rows that were read, used and left out."""
        for table, reasons in self._left_out.items():
            for position, reason in reasons.items():
                self.account.leave_out(self.sheets[table].cells[ORIGIN][position], reason)
        for table, sheet in self.sheets.items():
            left_out = self._left_out[table]
            self.account.use(row for at, row in enumerate(sheet.cells.get(ORIGIN, ())) if at not in left_out)
        return self.account.tables()

    def version(self, text: str) -> str:
        return self.versions.add(text.lstrip("0") or "0" if text.isdigit() else text)


def settings_of(sheets: Mapping[str, Sheet], source: str) -> Sheet:
    """Return the settings with a start, an objective and a unit."""
    settings = with_start(sheets.get("nets"), source, is_needed=True)
    if not any(settings.cells.get("objective", ())):
        settings = settings.with_column("objective", ["tardiness, lead_time"] * settings.size)
    if not any(settings.cells.get("unit", ())):
        settings = settings.with_column("unit", [_unit_of_bare_times(sheets)] * settings.size)
    return settings


def _unit_of_bare_times(sheets: Mapping[str, Sheet]) -> str:
    """Bare times are hours, unless most of an order's own operations would then take over a day."""
    bare = [
        (table, column, *found) for table, column in _timed_columns(sheets) for found in _bare(sheets[table], column)
    ]
    if not bare:
        return "min"
    lengths = [time for table, column, _, time in bare if table == "operations" and column.kind == "time"]
    unit, word = ("min", "minutes") if 2 * sum(time > 24 for time in lengths) > len(lengths) else ("h", "hours")
    table, column, row, _ = bare[0]
    advice = "Name the unit in the heading, as in 'run (min)'"
    note(sheets[table].where(row, column.name), f"times without a unit are read as {word}. {advice}")
    return unit


def _timed_columns(sheets: Mapping[str, Sheet]) -> Iterator[tuple[str, Column]]:
    for table in (table for table in sheets if table in TABLES):
        for column in TABLES[table]:
            if column.kind in ("time", "moment") or (column.name == "rate" and table != "work_centres"):
                yield table, column


def _bare(sheet: Sheet, column: Column) -> Iterator[tuple[int, Fraction]]:
    for row, cell in enumerate(sheet.cells.get(column.name, ())[:SAMPLE]):
        with suppress(InputError):
            text = undo_compact_date(sheet.spell(cell, column).strip()) if cell else "0"
            if re.fullmatch(NUMBER, text) and (time := to_number(text)):
                yield row, time


def above_zero(text: str) -> Fraction:
    if (number := to_number(text)) <= 0:
        raise InputError(f"this number must be above 0, not {text}")
    return number


def price(text: str) -> Fraction:
    """Read an amount of money, whatever currency follows it."""
    return not_negative(to_number(text.partition(" ")[0]))
