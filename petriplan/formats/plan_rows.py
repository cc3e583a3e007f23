"""Read a plan back from the workbook or CSV file that it was written to."""

from fractions import Fraction
from pathlib import Path
from typing import Any

from petriplan.formats.files import PathLike, read_text
from petriplan.formats.tables import Row, all_rows
from petriplan.formats.tabular.dates import dates_as_in
from petriplan.formats.tabular.headers import find_table
from petriplan.formats.tabular.layout import Column
from petriplan.formats.tabular.sheets import Errors, to_flag, values
from petriplan.formats.workbook import read_workbook
from petriplan.net.clock import is_date, moment_text, to_moment
from petriplan.net.model import Net
from petriplan.net.names import to_names
from petriplan.net.numbers import SECONDS

_SPAN = Column("start", "moment", True), Column("end", "moment", True)
_OF_TABLES = Column("item"), Column("operation")
"""These only repeat what the transition stands for."""
_STEP = Column("order"), Column("transition", required=True)
_FIRINGS = (*_SPAN, *_STEP, Column("resources"), Column("by", "names"), Column("pinned", "flag"), *_OF_TABLES)
_CHANGEOVERS = (*_SPAN, Column("resource", required=True), Column("by"), Column("order"), Column("transition"))


def firings_in_table(path: PathLike, net: Net, grid: Fraction) -> list[dict[str, Any]]:
    """Return the firings as JSON has them. A date is only written to the second, so it is put back on the grid."""
    sheets = (
        read_workbook(path) if Path(path).suffix.lower() == ".xlsx" else {"plan": all_rows(read_text(path), str(path))}
    )

    def time(text: str) -> str | float:
        if not is_date(text):
            return float(to_moment(text, net.unit, net.clock))
        exact = to_moment(text, net.unit, net.clock, overdue=True)
        nearest = round(exact / grid) * grid
        return moment_text(nearest if abs(nearest - exact) * SECONDS[net.unit] < 1 else exact, net.unit, net.clock)

    def entries(rows: list[Row], columns: tuple[Column, ...]) -> list[dict[str, Any]]:
        sheet = find_table(rows, columns, errors := Errors())
        errors.check()
        read: dict[str, Any] = {"moment": time, "names": lambda text: list(to_names(text)), "flag": to_flag}
        cells = [values(sheet, column, read.get(column.kind, str), errors) for column in columns]
        errors.check()
        return [
            {c.name: cell for c, cell in zip(columns, row, strict=True) if cell is not None}
            for row in zip(*cells, strict=True)
        ]

    with dates_as_in(sheets.values()):
        firings = entries(sheets.get("plan", next(iter(sheets.values()), [])), _FIRINGS)
        waiting: dict[object, list[dict[str, Any]]] = {}
        for firing in firings:
            waiting.setdefault((firing["transition"], firing.get("order")), []).append(firing)
        for setup in entries(sheets.get("changeovers", []), _CHANGEOVERS):
            end = to_moment(setup["end"], net.unit, net.clock, overdue=True)
            own = waiting.get((setup.get("transition"), setup.get("order")), [])
            for firing in [f for f in own if to_moment(f["start"], net.unit, net.clock, overdue=True) >= end][:1]:
                firing.setdefault("changeovers", []).append(setup)
    return firings
