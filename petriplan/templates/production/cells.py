"""The rows of the production tables, with each cell read as its column says and in the plan's own unit."""

import re
from collections import namedtuple
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any

from petriplan.formats.conventions import note
from petriplan.formats.spelling import undo_compact_date
from petriplan.formats.tabular.assemble import assemble
from petriplan.formats.tabular.dates import day_numbers, with_start, without_day_number
from petriplan.formats.tabular.names import Spellings
from petriplan.formats.tabular.sheets import Errors, Sheet, not_negative, to_count, to_flag, values
from petriplan.net.clock import to_arrival, to_due
from petriplan.net.errors import InputError
from petriplan.net.names import to_names
from petriplan.net.numbers import NUMBER, to_number, to_time
from petriplan.templates.production.layout import TABLES

EMPTY = Sheet({}, 0, lambda *_: "")


class Cells:
    """Knows the sheets, the settings that give their times a meaning, and the faults that have been found."""

    def __init__(self, sheets: dict[str, Sheet], source: str, name: str, errors: Errors) -> None:
        self.sheets, self.source, self.name, self.errors = sheets, source, name, errors
        self.items, self.families = Spellings(), Spellings()
        self.settings = self._settings()
        frame = assemble({"nets": self.settings}, source, name)
        self.unit, self.clock = frame.unit, frame.clock

    def rows(self, table: str, **special: Callable[[str], Any]) -> Iterator[Any]:
        """Yield the rows that have all they must, each with its `position` and a field for each column.

        A column is read as its kind says, unless it is given a reader.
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
        special = {"item": self.items.add, "family": self.families.add} | special
        columns = [values(sheet, c, special.get(c.name, usual.get(c.kind, str)), self.errors) for c in layout]
        row_type: Any = namedtuple("row_type", [*(column.name for column in layout), "position"])  # type: ignore[misc]
        required = [at for at, column in enumerate(layout) if column.required]
        rows = map(row_type._make, zip(*columns, range(sheet.size), strict=True))
        return (row for row in rows if all(row[at] is not None for at in required))

    def due(self, text: str) -> Fraction:
        return to_due(without_day_number(text, self.unit), self.unit, self.clock)

    def where(self, table: str, position: int) -> str:
        return self.sheets[table].where(position, None)

    def fault(self, table: str, position: int, column: str, text: str) -> None:
        self.errors.add(self.sheets[table].where(position, column), text)

    def _settings(self) -> Sheet:
        settings = with_start(self.sheets.get("nets"), self.source, is_needed=True)
        if not any(settings.cells.get("objective", ())):
            settings = settings.with_column("objective", ["tardiness, lead_time"] * settings.size)
        if not any(settings.cells.get("unit", ())):
            if bare := next(self._bare_times(), None):
                note(bare, "times without a unit are read as hours. Name the unit in the heading, as in 'run (min)'")
            settings = settings.with_column("unit", ["h" if bare else "min"] * settings.size)
        return settings

    def _bare_times(self) -> Iterator[str]:
        for table, sheet in self.sheets.items():
            for column in (column for column in TABLES[table] if column.kind in ("time", "moment")):
                for row, cell in enumerate(sheet.cells.get(column.name, ())[:200]):
                    with suppress(InputError):
                        text = undo_compact_date(sheet.spell(cell, column)) if cell else "0"
                        if re.fullmatch(NUMBER, text) and to_number(text):
                            yield sheet.where(row, column.name)


def above_zero(text: str) -> Fraction:
    if (number := to_number(text)) <= 0:
        raise InputError(f"this number must be above 0, not {text}")
    return number
