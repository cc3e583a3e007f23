"""What is known of a system's exports: the files under `systems`, or a user's mapping in the same form."""

import tomllib
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any

from petriplan.formats.tabular.layout import Column
from petriplan.templates.production.exports.headings import key
from petriplan.templates.production.layout import TABLES

_FILES = {"general": "general", "SAP": "sap", "Odoo": "odoo", "ERPNext": "erpnext"}
_LENDERS = {
    "work_orders": ("orders",),
    "orders": ("work_orders",),
    "operations": ("routings", "orders"),
    "routings": ("operations",),
}
"""A table that has no words for one of its columns takes those of these tables."""


class System:
    def __init__(self, name: str, sections: Mapping[str, Any]) -> None:
        self.name, self.sections = name, sections
        self.tables = [*TABLES, *(name for name, own in sections.items() if isinstance(own, dict) and "needs" in own)]
        """Ours, and then those of the system that only its queries read."""

    def section(self, table: str) -> Mapping[str, Any]:
        own: Mapping[str, Any] = self.sections.get(table, {})
        return own

    def listed(self, table: str, entry: str) -> list[str]:
        return [key(word) for word in self.section(table).get(entry, ())]

    def words(self, table: str, column: str) -> list[str]:
        """Return the headings that a column may have, the likeliest first."""
        lenders = () if self.sections.get("is_mapping") else _LENDERS.get(table, ())
        own = next(filter(None, (self.listed(other, column) for other in (table, *lenders))), [])
        return own + self.listed("all", column)

    def unit(self, table: str, column: str) -> str | None:
        unit: str | None = self.section(table).get("units", {}).get(column)
        return unit

    def columns(self, table: str) -> tuple[Column, ...]:
        extra = self.section(table).get("extra", {})
        return (*TABLES.get(table, ()), *(Column(name, kind) for name, kind in extra.items()))

    def lacks(self, table: str, found: Mapping[str, int]) -> list[str]:
        """Name the columns that must be there and are not. A query may work one out from another."""
        section = self.section(table)
        needed = section.get("needs") or [column.name for column in TABLES[table] if column.required]
        return [name for name in needed if name not in found and section.get("instead", {}).get(name) not in found]


@cache
def known_systems() -> dict[str, System]:
    folder = files(__package__).joinpath("systems")
    texts = {name: folder.joinpath(f"{file}.toml").read_text(encoding="utf-8") for name, file in _FILES.items()}
    return {name: System(name, tomllib.loads(text)) for name, text in texts.items()}


def general() -> System:
    return known_systems()["general"]
