"""Run the queries of a mapping on the files of an export. Each file or sheet is a table of text."""

import re
from collections.abc import Iterator, Sequence
from datetime import timedelta
from time import monotonic
from typing import Any

from petriplan.formats.conventions import setting
from petriplan.formats.tables import Row
from petriplan.formats.tabular.books import Tables
from petriplan.formats.tabular.sheets import Sheet
from petriplan.formats.workbook import Fault, Percentage
from petriplan.net.errors import InputError
from petriplan.processes import Child, ChildEndedError
from petriplan.templates.production.exports import duck
from petriplan.templates.production.exports.columns import header_position
from petriplan.templates.production.exports.mapping import Query

SECONDS = 30
"""The limit for all queries of a mapping together."""
MOST_TRACED = 20
"""So many cells of a result are looked for in the export, since each takes a pass over it."""


def tables_in(query: Query, tables: Tables) -> list[str]:
    """Name the tables that a query mentions."""
    return [title for title in tables if _mentions(query.text, title)]


def _mentions(text: str, name: str) -> bool:
    return bool(re.search(rf"(?<!\w){re.escape(name.replace(chr(34), 2 * chr(34)))}(?!\w)", text, re.IGNORECASE))


def headings_of(header: Row) -> list[str]:
    """Return a name for each column, no two of them alike in any case."""
    names: dict[str, str] = {}
    for at, cell in enumerate(header.cells, 1):
        name = _text(cell) or f"column{at}"
        while name.casefold() in names:
            name = f"{name}_{at}"
        names[name.casefold()] = name
    return list(names.values())


def run_queries(queries: Sequence[Query], tables: Tables) -> list[list[list[Any]]]:
    """Return the header and the rows of each query's result."""
    text = "\n".join(query.text for query in queries)
    titles = dict.fromkeys(title for query in queries for title in tables_in(query, tables))
    packed = [_packed(title, tables[title], text) for title in titles]
    results, until = [], monotonic() + SECONDS
    with Child(duck.serve) as child:
        child.send((packed, [query.text for query in queries]))
        for query in queries:
            try:
                results.append(_next_result(child, until))
            except duck.QueryError as error:
                names = ", ".join(map(duck.quoted, tables)) or "none"
                hint = f"\nThe export has the tables {names}. For those of a database, use {setting('source')}"
                known = "" if tables_in(query, tables) else hint
                raise InputError(f"this query is refused: {error}{known}", where=query.where) from None
    return results


def _next_result(child: Child, until: float) -> list[list[Any]]:
    try:
        answer: list[list[Any]] | duck.QueryError | None = child.receive(max(0, until - monotonic()))
    except ChildEndedError:
        raise duck.QueryError(f"it ended DuckDB, perhaps by passing the limit of {duck.MEMORY_MB:,} MB") from None
    if answer is None:
        raise duck.QueryError(f"it passes the limit on time, which is {SECONDS} s")
    if isinstance(answer, duck.QueryError):
        raise answer
    return answer


def _packed(title: str, rows: list[Row], queries: str) -> tuple[str, list[str], list[duck.Chunk]]:
    if not rows:
        raise InputError(f"the table {title!r} is empty. Give it at least its header")
    top = header_position(rows, only_by_width=True)
    if isinstance(rows[top].cells[0], Fault):
        raise InputError(rows[top].cells[0], where=rows[top].source)
    headings, body = headings_of(rows[top]), rows[top + 1 :]
    columns = []
    for at, heading in enumerate(headings):
        cells = [row.cells[at] if at < len(row.cells) else "" for row in body]
        if set(map(type, cells)) != {str}:
            for row, cell in zip(body, cells, strict=True):
                if isinstance(cell, Fault) and _mentions(queries, heading):
                    raise InputError(cell, where=f"{row.source}: row {row.number}, column {heading}")
            cells = list(map(_text, cells))
        columns.append(cells)
    return title, headings, duck.chunks_of(columns)


def _text(cell: Any) -> str:
    if isinstance(cell, Percentage):
        return f"{100 * cell:.12g}%"
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return "" if isinstance(cell, Fault) else str(duck.plain_cell(cell))


def traced(sheet: Sheet, origins: Sequence[Row], query: Query, inputs: Sequence[list[Row]]) -> Sheet:
    """Let a cell of a query's result name its place in the export, where the query has handed it on as it was."""
    traced_so_far = 0

    def places_of(cell: str) -> Iterator[tuple[Row, str]]:
        for rows in inputs:
            top = header_position(rows, only_by_width=True)
            for at, heading in enumerate(headings_of(rows[top])):
                if "*" in query.text or _mentions(query.text, heading):
                    yield from ((row, heading) for row in rows[top + 1 :] if row.cell(at) == cell)

    def where(row: int, column: str | None) -> str:
        nonlocal traced_so_far
        cell = sheet.cells[column][row] if column and column in sheet.cells else None
        traced_so_far += isinstance(cell, str)
        if not isinstance(cell, str) or traced_so_far > MOST_TRACED or not (places := list(places_of(cell))):
            return sheet.where(row, column)
        others = set(origins[row].cells)
        own, heading = max(places, key=lambda place: len(others.intersection(place[0].cells)))
        return f"{own.source}: row {own.number}, column {heading} (as {column} in the {query.title})"

    return sheet._replace(where=where)
