"""Draft a mapping: the tables that are understood, and a first query for each of the others."""

import json
from collections.abc import Iterator

from petriplan.formats.tables import Row
from petriplan.formats.tabular.books import Tables
from petriplan.templates.production.exports.columns import Match, header_position, match
from petriplan.templates.production.exports.duck import quoted
from petriplan.templates.production.exports.queries import headings_of
from petriplan.templates.production.exports.recognition import recognise
from petriplan.templates.production.exports.system import general
from petriplan.templates.production.layout import OF_STEPS, TABLES, word_for

_HEAD = """# This file says how an export is read. Keep it in the export's folder, as mapping.toml.
# A section is one of petriplan's tables. It names a sheet or file and the heading of each column, or it has a query.
# A column of times may have its unit, as in run_unit = "min". closed = ["X"] names statuses that mean closed.
# Remove the # from the lines that you fill in."""
VALUES = 3


def draft(tables: Tables, is_for_database: bool = False) -> str:
    reading, lines = recognise(tables), [_HEAD]
    understood = {
        table: found
        for table, found in reading.matches.items()
        if not found.lacks and (found.has_time or table not in OF_STEPS or found.system is not general())
    }
    if reading.system is not general() and not is_for_database:
        lines += ["", f"system = {_toml(reading.system.name)}"]
    for table, found in understood.items():
        if found.system is general() or is_for_database:
            lines += ["", *_section(table, found, reading.tables[found.title], tables[found.title])]
        else:
            lines += ["", f"# {_toml(found.title)} is read as {word_for(table)}, in the way of {found.system.name}."]
    for title, rows in tables.items():
        if rows and all(found.title != title for found in understood.values()):
            lines += ["", *(f"# {line}".rstrip() for line in _first_query(title, rows, set(understood)))]
    return "\n".join(lines) + "\n"


def _section(table: str, found: Match, rows: list[Row], as_given: list[Row]) -> Iterator[str]:
    if table not in TABLES:
        return
    yield from (f"[{word_for(table)}]", f"table = {_toml(found.title)}")
    for column in TABLES[table] if rows is as_given else ():  # A matrix has no headings to name.
        if column.name in found.columns:
            yield f"{word_for(column.name)} = {_toml(rows[found.top].cells[found.columns[column.name]])}"
            if isinstance(unit := found.units.get(column.name), str) and column.kind == "time":
                yield f"{column.name}_unit = {_toml(unit)}"
    used = {*found.columns.values(), *found.units.values()}
    if unread := [_toml(cell) for at, cell in enumerate(rows[found.top].cells) if cell != "" and at not in used]:
        absent = (word_for(column.name) for column in TABLES[table] if column.name not in found.columns)
        yield f"# Not read: {', '.join(unread)}. They can be named as {', '.join(absent)}."


def _first_query(title: str, rows: list[Row], taken: set[str]) -> Iterator[str]:
    top = header_position(rows, only_by_width=True)
    headings = headings_of(rows[top])
    options = {table: match(title, rows, top, table, general(), None) for table in TABLES if table not in taken}
    table = max(options, key=lambda own: len(options[own].columns) - len(options[own].lacks) / 4, default="operations")
    columns = options[table].columns if table in options else {}
    if not columns:
        table = "routings" if "routings" not in taken and "operations" not in taken else table
    names = {at: word_for(name) for name, at in columns.items()}
    needed = ", ".join(word_for(column.name) for column in TABLES[table] if column.required)
    yield f"{_toml(title)} has the columns {', '.join(map(_toml, headings))}, and is not understood."
    yield f"If it is the table {word_for(table)}, the query needs {needed or 'no column'}. Name each with AS."
    yield from (f"[{word_for(table)}]", "query = '''", "SELECT")
    for at, heading in enumerate(headings):
        values = list(dict.fromkeys(filter(None, (row.cell(at) for row in rows[top + 1 : top + 50]))))[:VALUES]
        alias = f" AS {quoted(names[at])}" if at in names else ""
        comma = "," if at < len(headings) - 1 else ""
        yield _one_line(f"    {quoted(heading)}{alias}{comma}  -- {', '.join(value[:30] for value in values)}")
    yield from (_one_line(f"FROM {quoted(title)}"), "'''")


def _one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text).replace("'''", "' ''")


def _toml(text: object) -> str:
    return json.dumps(str(text), ensure_ascii=False).replace("\x7f", " ")
