"""Mapping files, which name the tables and columns of an export from a system that is not known."""

import json
from typing import Any

from petriplan.formats.files import PathLike, read_text
from petriplan.formats.spelling import unit_of
from petriplan.formats.tabular.books import Tables
from petriplan.formats.tabular.headers import TITLE_ROWS, heading
from petriplan.formats.toml import Table
from petriplan.net.errors import unknown
from petriplan.templates.production.layout import TABLES, word_for
from petriplan.templates.production.recognition import System, key, recognise

_HEAD = """# This file says how an export is read. Give it with --mapping.
# Each section names a sheet or file, and the heading of each column in it.
# Remove the # from the lines that you fill in. A column of times may have its unit, as in run_unit = "min".
# closed = ["X"] at the top names statuses that mean closed.
"""


def read_mapping(path: PathLike, tables: Tables) -> System:
    """Return a mapping in the form of a known system. Every table and heading that it names must be there."""
    whole = Table.parse(read_text(path), str(path))
    whole.allow("closed", *map(word_for, TABLES))
    system: dict[str, Any] = {"closed": whole.names("closed", "status") if "closed" in whole else []}
    for table, columns in ((table, columns) for table, columns in TABLES.items() if word_for(table) in whole):
        section = whole.section(word_for(table))
        section.allow(
            "table", *(word_for(c.name) for c in columns), *(f"{c.name}_unit" for c in columns if c.kind == "time")
        )
        title = section.name("table", word_for(table))
        if (rows := next((rows for own, rows in tables.items() if key(own) == key(title)), None)) is None:
            raise section.at("table").error(unknown("sheet or file", title, tables))
        headings = [str(cell) for row in rows[:TITLE_ROWS] for cell in row.cells]
        system[table] = {"titles": [title], "units": {}}
        for name in (column.name for column in columns if word_for(column.name) in section):
            system[table][name] = [word := section.name(word_for(name))]
            if not any(key(word) in (key(own), key(heading(own)[0])) for own in headings):
                raise section.at(word_for(name)).error(unknown(f"column of {title}", word, headings))
            if f"{name}_unit" in section and not system[table]["units"].setdefault(
                name, unit_of(section.name(f"{name}_unit"))
            ):
                raise section.at(f"{name}_unit").error("a unit is s, min, h or d")
    return system


def draft(tables: Tables) -> str:
    """Write a mapping with all that is recognised, and with empty lines to fill in for the rest."""
    matches, lines = recognise(tables).matches, [_HEAD]
    for title, rows in tables.items():
        header = max(
            rows[:TITLE_ROWS], key=lambda row: sum(isinstance(c, str) and c != "" for c in row.cells), default=None
        )
        lines.append(
            f"# {_quoted(title)} has the columns "
            f"{', '.join(map(_quoted, filter(None, header.cells if header else ())))}"
        )
    for table, columns in TABLES.items():
        match = matches.get(table)
        lines += (
            ["", f"[{word_for(table)}]", f"table = {_quoted(match.title)}"]
            if match
            else ["", f"# [{word_for(table)}]", '# table = ""']
        )
        for column in columns:
            if match and column.name in match.columns:
                lines.append(
                    f"{word_for(column.name)} = "
                    f"{_quoted(tables[match.title][match.top].cells[match.columns[column.name]])}"
                )
                lines += [
                    f"{column.name}_unit = {_quoted(unit)}"
                    for unit in [match.units.get(column.name)]
                    if isinstance(unit, str) and column.kind == "time"
                ]
            else:
                lines.append(f'# {word_for(column.name)} = ""' + "  # This one must be there." * column.required)
    return "\n".join(lines) + "\n"


def _quoted(text: object) -> str:
    return json.dumps(str(text), ensure_ascii=False)
