"""A net in JSON: an object with a list of rows for each table."""

import json
from pathlib import PurePath
from typing import Any

from petriplan.formats.json_text import parse_json
from petriplan.formats.tabular.assemble import assemble
from petriplan.formats.tabular.headers import spell_cell
from petriplan.formats.tabular.layout import LAYOUT, Column
from petriplan.formats.tabular.rows import to_rows
from petriplan.formats.tabular.sheets import Errors, Sheet
from petriplan.net.errors import InputError, unknown
from petriplan.net.model import Net

VERSION = 1


def to_json_text(net: Net) -> str:
    """Write a net as JSON, one row a line, without the cells that are empty."""
    parts = [f'"version": {VERSION}']
    for table, rows in to_rows(net).items():
        objects = (
            {c.name: value for c, value in zip(LAYOUT[table], row, strict=True) if value is not None} for row in rows
        )
        if lines := ",\n".join(f"    {json.dumps(row, ensure_ascii=False)}" for row in objects):
            parts.append(f'"{table}": [\n{lines}\n  ]')
    return "{\n  " + ",\n  ".join(parts) + "\n}\n"


def read_json(text: str, source: str) -> Net:
    document, errors = parse_json(text, source), Errors()
    if not isinstance(document, dict) or "places" not in document:
        raise InputError("expected a JSON object with the tables of a net, such as 'places'", where=source)
    if (version := document.pop("version", VERSION)) not in (VERSION, str(VERSION)):
        raise InputError(f"this file has the version {version!r}, from a newer petriplan", where=source)
    sheets = {}
    for table, rows in document.items():
        if table not in LAYOUT:
            errors.add(source, unknown("table", table, LAYOUT))
        elif not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
            errors.add(source, f"the table {table!r} must be a list of objects")
        else:
            sheets[table] = _sheet(table, rows, source, errors)
    return assemble(sheets, source, PurePath(source).stem, errors)


def _sheet(table: str, rows: list[dict[str, Any]], source: str, errors: Errors) -> Sheet:
    def where(row: int, column: str | None) -> str:
        return f"{source}: table {table}, row {row + 1}" + (f", column {column}" if column else "")

    def spell(value: Any, column: Column) -> str:
        return (
            str(value)
            if column.kind in ("name", "names")
            else spell_cell(value.strip() if isinstance(value, str) else value, column)
        )

    cells: dict[str, list[Any]] = {column.name: [None] * len(rows) for column in LAYOUT[table]}
    for number, row in enumerate(rows):
        for key, value in row.items():
            if key not in cells:
                errors.add(where(number, None), unknown("column", key, cells))
            elif isinstance(value, list | dict):
                errors.add(where(number, key), "expected text or a number")
            else:
                cells[key][number] = value
    return Sheet(cells, len(rows), where, spell)
