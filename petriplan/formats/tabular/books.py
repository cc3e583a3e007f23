"""A net in a workbook or in a folder of CSV files: the tables of the schema, or a planner's lists."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from petriplan.formats.conventions import note
from petriplan.formats.files import PathLike, read_text, replacing_folder, write_text
from petriplan.formats.sources import absolute, files_in, is_folder
from petriplan.formats.tables import Row, all_rows, csv_text
from petriplan.formats.tabular.assemble import assemble
from petriplan.formats.tabular.dates import dates_as_in, has_dates, with_start
from petriplan.formats.tabular.headers import find_table, pass_over, plain
from petriplan.formats.tabular.layout import LAYOUT, Column
from petriplan.formats.tabular.lists import LISTS
from petriplan.formats.tabular.routing import from_routing
from petriplan.formats.tabular.rows import to_rows
from petriplan.formats.tabular.sheets import Errors
from petriplan.formats.workbook import Fault, read_workbook, write_workbook
from petriplan.net.errors import InputError
from petriplan.net.model import Net

_OTHER_TITLES = {"net": "nets", "settings": "nets", "routing_list": "routing", "routings": "routing"}
_OF_TEXT = (".csv", ".tsv")
ENDINGS = (*_OF_TEXT, ".xlsx", ".xlsm", ".xls")
_CORE = ("places", "transitions", "requirements", "results", "order_tokens")


def table_name(title: str) -> str:
    return _OTHER_TITLES.get(plain(title), plain(title))


def table_files(folder: PathLike) -> list[Path]:
    return [path for path in files_in(folder) if path.suffix.lower() in ENDINGS and path.name[0] not in ".~"]


Tables = dict[str, list[Row]]
"""The rows of each sheet or file, by its title."""


def holds_tables(folder: PathLike) -> bool:
    with suppress(OSError):
        return bool(table_files(folder))
    return False


def read_tables(path: PathLike, also: Collection[str] = ()) -> tuple[Tables, Path]:
    """Return the tables of a workbook, a folder or a file of text, and its path.

    A file that has the name of one of a net's tables, or one of those that are `also` given, stands for its folder.
    """
    path = Path(path)
    if not is_folder(path) and path.suffix.lower() not in _OF_TEXT:
        return read_workbook(path), path
    if not is_folder(path):
        text = read_text(path)
        if table_name(path.stem) not in (*LAYOUT, *LISTS, *also):
            return {path.stem: all_rows(text, str(path))}, path
        path = path.parent
    files = table_files(path)
    tables = {file.stem: _rows_of_text(file) for file in files if file.suffix.lower() in _OF_TEXT}
    has_text = bool(tables)
    for file in (file for file in files if file.suffix.lower() not in _OF_TEXT):
        sheets = _sheets_of(file, is_needed=not has_text and file.suffix.lower() != ".xls")
        twice = [title for title in sheets if table_name(title) in map(table_name, tables)]
        if len(sheets) > 1 and "plan" in sheets:
            note(file, "this is a plan, and is not read")
        elif twice:
            note(file, f"this workbook is not read, as another file has the table {twice[0]!r}")
        else:
            tables |= sheets
    return tables, path


def _rows_of_text(file: Path) -> list[Row]:
    is_ours = table_name(file.stem) in (*LAYOUT, *LISTS)
    try:
        rows = all_rows(read_text(file), str(file))
    except InputError as error:
        if is_ours:
            raise
        return _unreadable(file, error)
    if not rows and is_ours:
        raise InputError("this file is empty. Give it at least its header, or remove it", where=file)
    return rows


def _sheets_of(file: Path, is_needed: bool) -> Tables:
    """Return the sheets of a workbook in a folder. A single one goes by the name of its file."""
    try:
        sheets = read_workbook(file)
    except InputError as error:
        if is_needed:
            raise
        return {file.stem: _unreadable(file, error)}
    return {file.stem: next(iter(sheets.values()))} if len(sheets) == 1 else sheets


def _unreadable(file: Path, error: InputError) -> list[Row]:
    """Return a table that is only an error if somebody reads it."""
    return [Row(str(file), 1, [Fault(error.cause)], False)]


def name_of(path: Path) -> str:
    return Path(absolute(path)).name if is_folder(path) else path.stem


def net_from(tables: Tables, path: Path) -> Net:
    """Read the tables of the schema, or a routing list."""
    with dates_as_in(tables.values()):
        return _read(tables, str(path), name_of(path))


def _read(tables: Mapping[str, list[Row]], source: str, name: str) -> Net:
    for row in (
        rows[0] for rows in tables.values() if len(tables) == 1 and rows and isinstance(rows[0].cells[0], Fault)
    ):
        raise InputError(row.cells[0], where=row.source)
    titles, errors = {table_name(title): title for title in tables}, Errors()
    layout: dict[str, tuple[Column, ...]] = dict(LAYOUT)
    if "routing" in titles:
        layout = {table: columns for table, columns in LAYOUT.items() if table not in _CORE} | LISTS
    elif "places" not in titles:
        raise InputError(
            f"expected a table 'routings', 'operations', 'routing' or 'places', but found "
            f"{', '.join(tables) or 'none'}. For an export from another system, 'petriplan mapping' drafts a file "
            "that names its tables",
            where=source,
        )
    sheets = {}
    for title, rows in tables.items():
        table = "deliveries" if "routing" in titles and table_name(title) == "supplies" else table_name(title)
        if table in sheets:
            errors.add(source, f"the table {title!r} is given twice")
        elif table in layout:
            sheets[table] = find_table(rows, layout[table], errors)
        elif table in (*LAYOUT, *LISTS):
            errors.add(
                source, f"the table {title!r} cannot stand beside {titles.get('routing', titles.get('places'))!r}"
            )
        else:
            pass_over("table", title, layout.keys() - titles.keys(), source, errors)
    if not all(sheet.readable for sheet in sheets.values()):
        errors.check()
    sheets["nets"] = with_start(
        sheets.get("nets"), source, "routing" in titles and any(map(has_dates, sheets.values()))
    )
    return assemble(from_routing(sheets, errors) if "routing" in titles else sheets, source, name, errors)


def _tables(net: Net) -> dict[str, list[Any]]:
    return {table: [[column.name for column in LAYOUT[table]], *rows] for table, rows in to_rows(net).items()}


def write_xlsx(net: Net, path: PathLike) -> None:
    sheets = _tables(net)
    for table, (_, *rows) in sheets.items():
        sheets[table][1:] = [list(map(_typed, row, LAYOUT[table])) for row in rows]
    write_workbook(path, sheets)


def _typed(value: Any, column: Column) -> Any:
    """Turn numbers and dates into such cells, where that loses nothing."""
    if isinstance(value, str) and column.kind in ("number", "time", "moment", "date"):
        if re.fullmatch(r"\d{1,9}(\.\d{1,5})?", value):
            return float(value) if "." in value else int(value)
        if re.fullmatch(r"[2-9]\d{3}-\d\d-\d\d \d\d:\d\d(:\d\d)?", value):
            return datetime.fromisoformat(value)
    return value


def write_folder(net: Net, path: PathLike) -> None:
    """Write a net as CSV files, in place of a folder that holds a net's tables and nothing else."""
    if Path(path).is_file():
        raise InputError("this is a file, so it cannot become a folder of CSV files", where=path)
    for other in Path(path).iterdir() if Path(path).is_dir() else ():
        if other.name not in {f"{table}.csv" for table in LAYOUT} or not other.is_file():
            raise InputError(f"this folder holds {other.name!r}, and was left as it is. Name a new one", where=path)
    with replacing_folder(path) as folder:
        for table, rows in _tables(net).items():
            write_text(folder / f"{table}.csv", "\ufeff" + csv_text(rows))
