"""Show how each table of an export was read, and let a mapping say otherwise."""

import json
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

from petriplan.net.errors import InputError, choose
from petriplan.net.numbers import SECONDS
from petriplan.templates.production.exports.columns import Match, header_position
from petriplan.templates.production.exports.headings import read_heading
from petriplan.templates.production.exports.mapping import QUERY
from petriplan.templates.production.exports.recognition import Recognition
from petriplan.templates.production.layout import TABLES, word_for

ROWS = 4
_watched: ContextVar[list[Recognition] | None] = ContextVar("recognitions", default=None)


@contextmanager
def watching() -> Iterator[list[Recognition]]:
    """Collect how the exports that are read inside are recognised, even where reading then fails."""
    token = _watched.set(seen := list[Recognition]())
    try:
        yield seen
    finally:
        _watched.reset(token)


def watched(reading: Recognition) -> Recognition:
    if (seen := _watched.get()) is not None:
        seen.append(reading)
    return reading


def describe(reading: Recognition) -> list[dict[str, Any]]:
    """Return each sheet, file or query with the table that it is read as, its columns and its first rows."""
    described = []
    for title, rows in reading.tables.items():
        uses: list[tuple[str | None, Match | None]] = [
            (table, found) for table, found in reading.matches.items() if found.title == title and table in TABLES
        ]
        for table, found in uses or [(None, None)]:
            top = found.top if found else header_position(rows)
            headings = [str(cell) for cell in rows[top].cells] if rows else []
            body = rows[top + 1 :]
            is_own = found is not None and not title.startswith(QUERY)
            described.append(
                {
                    "title": title,
                    "table": table and word_for(table),
                    "is_query": title.startswith(QUERY),
                    "count": len(body),
                    "columns": [_column(table, found, at, heading) for at, heading in enumerate(headings)],
                    "meanings": [word_for(column.name) for column in TABLES[table]] if table and is_own else [],
                    "rows": [[row.cell(at) for at in range(len(headings))] for row in body[:ROWS]],
                }
            )
    return described


def _column(table: str | None, found: Match | None, at: int, heading: str) -> dict[str, Any]:
    names = [name for name, position in found.columns.items() if position == at] if found else []
    unit = found.units.get(names[0]) if found and names else None
    is_time = any(column.name in names and column.kind == "time" for column in TABLES.get(table or "", ()))
    return {
        "heading": heading,
        "meaning": word_for(names[0]) if names else None,
        "is_unit": bool(found and at in found.units.values()),
        "unit": unit if isinstance(unit, str) else None,
        "needs_unit": is_time and not isinstance(unit, int) and not read_heading(heading).unit,
    }


class Correction(NamedTuple):
    """The sheet or file `title` is a `table`. With a `heading`, that column has a `meaning`, or none, and a `unit`."""

    title: str
    table: str | None = None
    heading: str | None = None
    meaning: str | None = None
    unit: str | None = None


def corrected(mapping: str, correction: Correction) -> str:
    """Return the text of a mapping with a correction. Its comments and queries stay."""
    title, table, heading, meaning, unit = correction
    head, *parts = re.split(r"(?m)^(?=\[\w+\]\s*$)", mapping if mapping.endswith("\n") else mapping + "\n")
    sections = {part[1 : part.index("]")]: part for part in parts}
    if heading is None:
        sections = {name: text for name, text in sections.items() if _entries(name, text).get("table", name) != title}
    if table is not None:
        choose("table", table, [word_for(name) for name in TABLES])
        if table not in sections or (heading is None and "table" not in _entries(table, sections[table])):
            sections[table] = f"[{table}]\ntable = {_toml(title)}\n\n"
        elif heading is None:  # What was said of its columns holds for the other file too.
            before, after = re.split(r"(?m)^[ \t]*\"?table\"?\s*=.*$", sections[table], maxsplit=1)
            sections[table] = f"{before}table = {_toml(title)}{after}"
        if heading is not None:
            sections[table] = _with_column(table, sections[table], heading, meaning, unit)
    return head + "".join(text if text.endswith("\n\n") else text + "\n" for text in sections.values())


def _with_column(table: str, section: str, heading: str, meaning: str | None, unit: str | None) -> str:
    entries = _entries(table, section)
    old = [key for key, value in entries.items() if value == heading and key != "table"]
    new: dict[str, Any] = {meaning: heading} if meaning else {}
    if meaning and unit:
        new[f"{meaning}_unit"] = choose("unit", unit, SECONDS)
    if ignored := [own for own in entries.get("ignore", ()) if own != heading] + ([] if meaning else [heading]):
        new["ignore"] = ignored
    dropped = "|".join(re.escape(key) for key in ("ignore", *old, *([meaning] if meaning else [])))
    first, *lines = section.splitlines(keepends=True)
    kept = (line for line in lines if not re.match(rf"\s*({dropped})(_unit)?\s*=", line))
    return "".join([first, *(f"{key} = {_toml(value)}\n" for key, value in new.items()), *kept])


def _entries(name: str, section: str) -> dict[str, Any]:
    try:
        entries: dict[str, Any] = tomllib.loads(section)[name]
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"the mapping's section [{name}] cannot be read: {error}") from None
    return entries


def _toml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False).replace("\x7f", " ")
