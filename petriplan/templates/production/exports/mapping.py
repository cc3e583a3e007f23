"""Mapping files, which name the tables and columns of an export, or give a query for a table."""

from typing import Any, NamedTuple

from petriplan.formats.files import PathLike, read_text
from petriplan.formats.spelling import unit_of
from petriplan.formats.tabular.books import Tables
from petriplan.formats.tabular.headers import TITLE_ROWS
from petriplan.formats.toml import Table
from petriplan.net.errors import choose, unknown
from petriplan.templates.production.exports.duck import quoted
from petriplan.templates.production.exports.headings import key, read_heading
from petriplan.templates.production.exports.system import System, known_systems
from petriplan.templates.production.layout import TABLES, word_for

QUERY = "query of "
"""How the title of a query's result begins."""


class Query(NamedTuple):
    table: str
    text: str
    where: str

    @property
    def title(self) -> str:
        return QUERY + word_for(self.table)


class Mapping:
    def __init__(self, path: PathLike, tables: Tables, is_for_database: bool) -> None:
        """For a database, a section that names a `table` that is no file stands for a query of all of it."""
        whole = Table.parse(read_text(path), str(path))
        whole.allow("closed", "system", *map(word_for, TABLES))
        self.closed = whole.names("closed", "status") if "closed" in whole else []
        self.queries: list[Query] = []
        self._sections = {table: whole.section(word_for(table)) for table in TABLES if word_for(table) in whole}
        self._system = whole.checked(
            "system", lambda: choose("system", whole.name("system", "general"), known_systems())
        )
        for table, section in self._sections.items():
            columns = TABLES[table]
            timed = (column.name for column in columns if column.kind in ("time", "moment") or column.name == "rate")
            names = *(word_for(column.name) for column in columns), *(f"{name}_unit" for name in timed)
            section.allow("table", "query", "ignore", *names)
            if "query" in section and "table" in section:
                raise section.at("query").error("give a table or a query, and not both")
            if "query" in section:
                self.queries.append(Query(table, section.name("query"), section.at("query").place()))
            elif is_for_database and _title_of(name := section.name("table", word_for(table)), tables) is None:
                self.queries.append(Query(table, f"SELECT * FROM {quoted(name)}", section.at("table").place()))

    def as_system(self, tables: Tables) -> System:
        """Return it in the form of a known system, given also its queries' results. All that it names must be there."""
        sections: dict[str, Any] = {"is_mapping": True, "system": self._system}
        queries = {query.table: query for query in self.queries}
        for table, section in self._sections.items():
            name = queries[table].title if table in queries else section.name("table", word_for(table))
            if (title := _title_of(name, tables)) is None:
                raise section.at("table").error(unknown("sheet or file", name, tables))
            sections[table] = {"title": title, "units": _units(table, section)} | _headings(
                table, section, tables[title]
            )
            if "ignore" in section:
                sections[table]["ignored"] = section.names("ignore", "heading")
            if table in queries:
                sections[table]["query"] = True
        return System("the mapping", sections)


def _title_of(name: str, tables: Tables) -> str | None:
    return next((title for title in tables if key(title) == key(name)), None)


def _headings(table: str, section: Table, rows: list[Any]) -> dict[str, list[str]]:
    headings, named = [str(cell) for row in rows[:TITLE_ROWS] for cell in row.cells], {}
    for column in TABLES[table]:
        word = word_for(column.name)
        if word in section:
            named[column.name] = [heading := section.name(word)]
            if not any(key(heading) in read_heading(own)[:2] for own in headings):
                raise section.at(word).error(unknown("column", heading, headings))
        elif "query" in section:
            named[column.name] = [word]
    return named


def _units(table: str, section: Table) -> dict[str, str]:
    units = {}
    for column in (column.name for column in TABLES[table] if f"{column.name}_unit" in section):
        if not (unit := unit_of(section.name(f"{column}_unit"))):
            raise section.at(f"{column}_unit").error("a unit is s, min, h or d")
        units[column] = unit
    return units
