"""Read a workbook, a folder or pandas frames as what they are: production tables, a frePPLe model, or a net."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from petriplan.formats.conventions import conventions, note, reading_with
from petriplan.formats.files import PathLike
from petriplan.formats.json_text import parse_json
from petriplan.formats.sources import absolute, is_file, is_folder, remembered
from petriplan.formats.tables import Row
from petriplan.formats.tabular.books import Tables, name_of, net_from, read_tables, table_name
from petriplan.formats.tabular.dates import dates_as_in
from petriplan.formats.tabular.names import slip_of
from petriplan.formats.tabular.net_json import read_json
from petriplan.formats.tabular.sheets import Errors
from petriplan.formats.workbook import Fault
from petriplan.net.errors import InputError
from petriplan.net.memory import without_collection
from petriplan.net.model import Net
from petriplan.templates.production.exports import mapping as mappings
from petriplan.templates.production.exports.columns import header_position
from petriplan.templates.production.exports.headings import key
from petriplan.templates.production.exports.preview import watched
from petriplan.templates.production.exports.queries import run_queries, tables_in, traced
from petriplan.templates.production.exports.recognition import Recognition, recognise
from petriplan.templates.production.exports.sheets import ORIGIN, Sheets
from petriplan.templates.production.exports.system import general
from petriplan.templates.production.exports.system_queries import with_system_queries
from petriplan.templates.production.frepple import records as frepple
from petriplan.templates.production.frepple.translation import Translation
from petriplan.templates.production.layout import OF_STEPS, TABLES, word_for
from petriplan.templates.production.problem import Production
from petriplan.templates.production.reconciliation import Reconciliation
from petriplan.templates.production.rows.cells import Cells, settings_of
from petriplan.templates.production.rows.plant import PlantReader


@without_collection()
def read_book(path: PathLike) -> Net | Production:
    """Read an export. The path of a mapping stands for its folder. With a database, the path need only be a name."""
    path = Path(path)
    if path.suffix.lower() == ".toml":
        folder = Path(absolute(path)).parent
        return _mapped(read_tables(folder)[0], folder, path)
    if (
        conventions().mapping
        and not is_file(path)
        and not is_folder(path)
        and (conventions().source or _snapshot(None))
    ):
        return _read({}, path)
    return _read(*read_tables(path, also=TABLES))


def read_frames(frames: Mapping[str, Any]) -> Net | Production:
    """Read a pandas DataFrame for each table. Its rows are numbered from 2, as if it were a sheet."""
    tables = {}
    for title, frame in frames.items():
        if not hasattr(frame, "itertuples"):
            raise InputError(f"the table {title!r} is a {type(frame).__name__}, and not a pandas DataFrame")
        frame = frame.reset_index() if any(frame.index.names) else frame
        lines = [
            list(map(str, frame.columns)),
            *map(list, frame.astype(object).where(frame.notna(), "").itertuples(index=False)),
        ]
        rows = (
            Row(f"table {title}", n, [c.strip() if isinstance(c, str) else c for c in cells], False)
            for n, cells in enumerate(lines, 1)
        )
        tables[title] = [row for row in rows if any(cell != "" for cell in row.cells)]
    return _read(tables, Path("tables"))


def read_document(text: str, source: str) -> Net | Production:
    """Read JSON: a list is a frePPLe model, and an object is a net."""
    if not text.lstrip().startswith("[") or '"model"' not in text:
        return read_json(text, source)
    return _translated(frepple.from_fixture(parse_json(text, source), source), Path(source))


def _read(tables: Tables, path: Path) -> Net | Production:
    beside = path / "mapping.toml"
    if mapping := conventions().mapping or (beside if is_file(beside) else None):
        return _mapped(tables, path, mapping)
    if conventions().source:
        raise InputError("--source needs a mapping with the queries to run. Name it with --mapping", where=path)
    if frepple.is_model(tables):
        return _translated(frepple.from_workbook(tables), path)
    if any(table_name(title) == "places" for title in tables) or _is_routing_list(
        reading := watched(recognise(tables))
    ):
        return net_from(tables, path)
    account, errors = Reconciliation(), Errors()
    _enter_tables(tables, reading, {}, str(path), errors, account)
    return _production(reading, path, errors, account)


def _is_routing_list(reading: Recognition) -> bool:
    """Return whether the tables are no production tables. The steps of a routing list name their inputs or output."""
    found = reading.matches.get("routings") or reading.matches.get("operations")
    if found is None or not reading.tables[found.title]:
        return True
    headings = set(map(key, reading.tables[found.title][found.top].cells))
    if not headings.isdisjoint(("inputs", "input")):
        return True
    has_output = not headings.isdisjoint(("output", "outputs"))
    return (has_output or "step" in headings) if found.lacks else has_output and "operation" not in found.columns


def _translated(model: frepple.Model, path: Path) -> Production:
    account = Reconciliation()
    tables = Translation(model, str(path), account).tables()
    with reading_with(midnight=conventions().midnight or "start"):
        return _production(recognise(tables), path, Errors(), account)


def _snapshot(make: Any, mapping: PathLike | None = None) -> bytes | None:
    """Return what a database has answered. A stored net keeps that among its files, and never the address."""
    return remembered(f"{mapping or conventions().mapping}.results", make)


def _mapped(tables: Tables, path: Path, file: PathLike) -> Production:
    source, stored = conventions().source, _snapshot(None, file)
    mapping = mappings.Mapping(file, tables, is_for_database=bool(source or stored))
    if source:
        from petriplan.templates.production.exports.database import run_on_database

        stored = _snapshot(lambda: json.dumps(run_on_database(mapping.queries, source)).encode(), file)
    inputs = {query.table: [] if stored else tables_in(query, tables) for query in mapping.queries}
    results = (
        parse_json(stored.decode(), str(file)) if stored else run_queries(mapping.queries, tables) if inputs else []
    )
    for query, lines in zip(mapping.queries, results, strict=False):
        has_commas = any(tables[title][0].decimal_comma for title in inputs[query.table])
        rows = (Row(f"{file}: {query.title}", number, cells, has_commas) for number, cells in enumerate(lines))
        tables = tables | {query.title: [row for row in rows if any(cell != "" for cell in row.cells)]}
    queried = [(table, own) for table in inputs for own in inputs[table]]
    reading = watched(recognise(tables, mapping.as_system(tables), queried))
    if reading.matches.keys().isdisjoint(OF_STEPS):
        raise InputError("no table is named as the routings or the operations", where=file)
    account, errors = Reconciliation(), Errors()
    _enter_tables(tables, reading, inputs, str(path), errors, account)
    read = {query: [tables[title] for title in inputs[query.table]] for query in mapping.queries}
    return _production(reading, path, errors, account, mapping.closed, read)


def _enter_tables(
    tables: Tables,
    reading: Recognition,
    inputs: dict[str, list[str]],
    source: str,
    errors: Errors,
    account: Reconciliation,
) -> None:
    """Enter each table of the export into the account, and name those that are not read."""
    if reading.system is not general():
        note(source, f"read as an export from {reading.system.name}")
    absent = [word_for(table) for table in TABLES if table not in reading.matches]
    for title, rows in tables.items():
        roles = [
            word_for(table) if table in TABLES else "lookup"
            for table, own in reading.matches.items()
            if own.title == title
        ]
        roles += [f"input of {word_for(table)}" for table, titles in inputs.items() if title in titles]
        why = rows[0].cells[0] if rows and isinstance(rows[0].cells[0], Fault) else "it is not recognised"
        if not roles and not reading.is_mapped and (other := slip_of(title, absent)) and key(other) != key(title):
            errors.add(source, f"unknown table {title!r}. Did you mean {other!r}?")
        elif not roles and reading.is_mapped:
            why = "the mapping does not name it"
            note(source, f"the table {title!r} is not read, as {why}")
        elif not roles and rows:
            account.doubt(source, f"the table {title!r} is not read: {why}")
        elif not rows:
            note(source, f"the table {title!r} is empty")
        size = max(0, len(rows) - 1 - header_position(rows))
        account.add_table(title, rows[0].source if rows else title, size, roles, None if roles else why)


def _production(
    reading: Recognition,
    path: Path,
    errors: Errors,
    account: Reconciliation,
    closed: list[str] | None = None,
    inputs: Mapping[mappings.Query, list[list[Row]]] | None = None,
) -> Production:
    """`closed` are a mapping's statuses, and `inputs` the tables of the export that each of its queries has read."""
    source, name = str(path), name_of(path)
    with dates_as_in(reading.tables[title] for title in {found.title for found in reading.matches.values()}):
        found = Sheets(reading, closed or [], errors, account)
        sheets = found.by_table
        for query, tables in (inputs or {}).items():
            sheets[query.table] = traced(sheets[query.table], sheets[query.table].cells[ORIGIN], query, tables)
        cells = Cells(sheets, settings_of(sheets, source), source, name, errors, account)
        cells.sheets = with_system_queries(sheets, reading.matches, reading.system, cells.unit, errors, account)
        reader = PlantReader(cells, found.closed_orders)
    _name_vague_times(reading, reader)
    return Production(reader)


def _name_vague_times(reading: Recognition, reader: PlantReader) -> None:
    """Say how a heading such as `Time` or `Duration` is read, unless all lots are of one piece anyway."""
    if all(order.quantity == 1 for order in reader.plant.orders) and not reader.plant.components:
        return
    for table, found in reading.matches.items():
        is_unsaid = table == "routings" and "duration" in found.columns and "run" not in found.columns
        column = found.vague or ("duration" if is_unsaid and not reading.is_mapped else None)
        if column and reader.cells.sheets[table].size:
            meant, other = ("one piece", "the whole lot") if column == "run" else ("the whole lot", "one piece")
            advice = f"If it is for {other}, head it '{'duration' if column == 'run' else 'run'}'"
            reader.cells.doubt(table, 0, column, f"this time is read as that for {meant}. {advice}")
