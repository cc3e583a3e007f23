"""Recognise the tables and columns of an export, by what is known of its system or by a mapping file."""

import re
import tomllib
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

from petriplan.formats.spelling import unit_of
from petriplan.formats.tables import Row
from petriplan.formats.tabular.books import Tables
from petriplan.formats.tabular.headers import TITLE_ROWS, heading
from petriplan.templates.production.layout import TABLES

System = Mapping[str, Any]


class Match(NamedTuple):
    """How one sheet or file is read as one of the production tables."""

    title: str
    top: int
    """The position of the header among its rows."""
    columns: dict[str, int]
    units: dict[str, str | int]
    """For the columns of times, their unit or the position of the column that has it."""
    score: int

    def lacks(self, table: str) -> list[str]:
        return [column.name for column in TABLES[table] if column.required and column.name not in self.columns]


class Recognition(NamedTuple):
    name: str
    system: System
    matches: dict[str, Match]

    @property
    def has_routings(self) -> bool:
        return "routings" in self.matches and not self.matches["routings"].lacks("routings")


@cache
def systems() -> dict[str, System]:
    return tomllib.loads(files(__package__).joinpath("systems.toml").read_text(encoding="utf-8"))


def key(text: object) -> str:
    return re.sub(r"[\s_.-]+", " ", str(text).casefold()).strip()


def recognise(tables: Tables, mapping: System | None = None) -> Recognition:
    """Return the reading that explains most of the tables. A mapping is tried in place of the known systems."""
    known = {"the mapping": mapping} if mapping is not None else systems()
    readings = [
        Recognition(name, system, _matches(tables, system, name != "general")) for name, system in known.items()
    ]
    return max(
        readings, key=lambda r: (r.has_routings, sum(m.score for table, m in r.matches.items() if not m.lacks(table)))
    )


def _matches(tables: Tables, system: System, is_own: bool) -> dict[str, Match]:
    """Give each table its sheet: by title where one fits, and else by the columns."""
    general, found = systems()["general"], dict[str, Match]()
    for words in ([system] * is_own, [general]):
        for table in (table for table in TABLES if words and table not in found):
            titles = [key(title) for title in words[0].get(table, {}).get("titles", ())]
            free = {
                key(title): title for title, rows in tables.items() if all(m.title != title for m in found.values())
            }
            if title := next((free[title] for title in titles if title in free), None):
                match = _match(title, tables[title], table, system)
                found[table] = match._replace(score=match.score + 3 * (words[0] is not general))
    for title, rows in tables.items():
        options = []
        for table in (
            table for table in TABLES if table not in found and rows and all(m.title != title for m in found.values())
        ):
            match = _match(title, rows, table, system)
            signs = {s for own in (system, general) for s in own.get(table, {}).get("signs", ())}
            is_sure = table in ("routings", "bom") or not signs.isdisjoint(map(key, rows[match.top].cells))
            options += [(match.score, table, match)] * (is_sure and not match.lacks(table))
        found |= {table: match for _, table, match in sorted(options)[-1:]}
    return found


def _match(title: str, rows: list[Row], table: str, system: System) -> Match:
    options = [(_columns(rows, top, table, system), top) for top in range(min(TITLE_ROWS, len(rows)))]
    columns, top = max(options, key=lambda option: len(option[0]), default=({}, 0))
    units: dict[str, str | int] = {}
    keys, unit_words = [key(cell) for cell in rows[top].cells] if rows else [], systems()["general"]["unit"]
    apart = [
        at
        for at, word in enumerate(keys)
        if word in unit_words and any(unit_of(row.cell(at)) for row in rows[top + 1 : top + 50])
    ]
    for column in (column for column in TABLES[table] if column.kind in ("time", "moment") and column.name in columns):
        at = columns[column.name]
        own = [
            n
            for n, word in enumerate(keys)
            if word in (f"{keys[at]} unit", f"{keys[at]} uom", f"{key(column.name)} unit")
        ]
        shared = [n for n in apart if n == at + 1 or len(apart) == 1] if column.kind == "time" else []
        stated = heading(rows[top].cells[at])[1] or system.get(table, {}).get("units", {}).get(column.name)
        if choices := [*filter(None, [stated]), *own, *shared]:
            units[column.name] = choices[0]
    return Match(title, top, columns, units, len(columns))


def _columns(rows: list[Row], top: int, table: str, system: System) -> dict[str, int]:
    """Return the position of each column under a header. A system's own words take their headings first."""
    general, found = systems()["general"], dict[str, int]()
    names = [(key(cell), key(heading(cell)[0])) for cell in rows[top].cells]
    ignored = set(map(key, system.get(table, {}).get("ignored", ())))
    for source in (system, general):
        for column in (column for column in TABLES[table] if column.name not in found):
            words = [*source.get(table, {}).get(column.name, ()), *source.get("all", {}).get(column.name, ())]
            words += [column.name] * (source is general)
            places = (
                at for word in map(key, words) for at, own in enumerate(names) if word in own and word not in ignored
            )
            for at in (at for at in places if at not in found.values()):
                if column.name != "operation" or table != "routings" or _is_numbered(rows[top + 1 : top + 20], at):
                    found[column.name] = at
                    break
    return found


def _is_numbered(rows: list[Row], at: int) -> bool:
    cells = [row.cell(at) for row in rows if row.cell(at)]
    return 2 * sum(bool(re.fullmatch(r"[\d.,]+", cell)) for cell in cells) >= len(cells)
