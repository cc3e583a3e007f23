"""The production tables that a frePPLe model is turned into. Each row still names the record that it comes from."""

from fractions import Fraction
from typing import Any

from petriplan.formats.tables import Row
from petriplan.formats.tabular.books import Tables
from petriplan.templates.production.frepple.records import Record

_LEAST_COLUMNS = {"routings": ["item", "operation", "work_centre", "run"], "stock": ["item", "quantity"]}


class Output:
    def __init__(self, source: str) -> None:
        self.source = source
        self.rows: dict[str, list[tuple[Record | None, dict[str, Any]]]] = {title: [] for title in _LEAST_COLUMNS}
        self.simplified: dict[str, None] = {}
        """What is planned more simply than frePPLe would."""

    def add(self, table: str, record: Record | None, **cells: Any) -> None:
        plain = {name: str(value) if isinstance(value, Fraction) else value for name, value in cells.items()}
        self.rows.setdefault(table, []).append((record, plain))

    def simplify(self, text: str) -> None:
        self.simplified[text] = None

    def column(self, table: str, name: str) -> list[Any]:
        return [cells[name] for _, cells in self.rows.get(table, ())]

    def tables(self) -> Tables:
        tables = {}
        for title, rows in self.rows.items():
            names = list(dict.fromkeys(name for _, cells in rows for name in cells)) or _LEAST_COLUMNS[title]
            tables[title] = [header := Row(f"{self.source} as {title}", 1, list(names), False)]
            for record, cells in rows:
                line = ["" if cells.get(name) is None else cells[name] for name in names]
                tables[title].append((record.row if record else header)._replace(cells=line, decimal_comma=False))
        return tables
