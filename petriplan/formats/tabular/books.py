"""A net in a workbook or in a folder of CSV files: the tables of the schema, or a planner's lists."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from petriplan.formats.files import PathLike, read_text, replacing_folder, write_text
from petriplan.formats.sources import absolute, files_in, is_folder
from petriplan.formats.tables import Row, all_rows, csv_text
from petriplan.formats.tabular.assemble import assemble
from petriplan.formats.tabular.dates import dates_as_in, has_dates, with_start
from petriplan.formats.tabular.headers import find_table, pass_over, plain
from petriplan.formats.tabular.layout import LAYOUT, Column
from petriplan.formats.tabular.lists import LISTS, from_routing
from petriplan.formats.tabular.rows import to_rows
from petriplan.formats.tabular.sheets import Errors
from petriplan.formats.workbook import Fault, read_workbook, write_workbook
from petriplan.net.errors import InputError
from petriplan.net.model import Net

_OTHER_TITLES = {"net": "nets", "settings": "nets", "routing_list": "routing", "routings": "routing"}
_CORE = ("places", "transitions", "requirements", "results", "order_tokens")


def table_name(title: str) -> str:
    return _OTHER_TITLES.get(plain(title), plain(title))


def table_files(folder: PathLike) -> list[Path]:
    return [path for path in files_in(folder) if path.suffix.lower() in (".csv", ".xlsx") and path.name[0] not in ".~"]


Tables = dict[str, list[Row]]
"""The rows of each sheet or file, by its title."""


def holds_tables(folder: PathLike) -> bool:
    with suppress(OSError):
        titles = [table_name(path.stem) for path in table_files(folder)]
        return len(titles) > 1 or any(title in ("routing", *_CORE) for title in titles)
    return False


def read_tables(path: PathLike) -> tuple[Tables, Path]:
    """Return the tables of a workbook or a folder, and its path. One file of a net in CSV stands for its folder."""
    path = Path(path)
    if not is_folder(path) and path.suffix.lower() != ".csv":
        return read_workbook(path), path
    if not is_folder(path):
        read_text(path)
        if table_name(path.stem) not in (*LAYOUT, *LISTS):
            raise InputError(f"{path}: tables in CSV are a folder with files such as routings.csv and orders.csv")
        path = path.parent
    tables: Tables = {}
    files = table_files(path)
    for file in [file for file in files if file.suffix.lower() == ".csv"] or files:
        if file.suffix.lower() == ".xlsx":
            sheets = read_workbook(file)
            tables |= {file.stem: next(iter(sheets.values()))} if len(sheets) == 1 else sheets
            continue
        try:
            tables[file.stem] = all_rows(read_text(file), str(file))
        except InputError as error:
            if table_name(file.stem) in (*LAYOUT, *LISTS):
                raise
            tables[file.stem] = [
                Row(str(file), 1, [Fault(str(error).removeprefix(f"{file}:").lstrip("0123456789: "))], False)
            ]
        if not tables[file.stem] and table_name(file.stem) in (*LAYOUT, *LISTS):
            raise InputError(f"{file}: this file is empty. Give it at least its header, or remove it")
    return tables, path


def name_of(path: Path) -> str:
    return Path(absolute(path)).name if is_folder(path) else path.stem


def net_from(tables: Tables, path: Path) -> Net:
    """Read the tables of the schema, or a routing list."""
    with dates_as_in(tables.values()):
        return _read(tables, str(path), name_of(path))


def _read(tables: Mapping[str, list[Row]], source: str, name: str) -> Net:
    titles, errors = {table_name(title): title for title in tables}, Errors()
    layout: dict[str, tuple[Column, ...]] = dict(LAYOUT)
    if "routing" in titles:
        layout = {table: columns for table, columns in LAYOUT.items() if table not in _CORE} | LISTS
    elif "places" not in titles:
        raise InputError(
            f"{source}: expected a table 'routings', 'routing' or 'places', but found "
            f"{', '.join(tables) or 'none'}. For an export from another system, 'petriplan mapping' drafts a file "
            "that names its tables"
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
        raise InputError(f"{path}: this is a file, so it cannot become a folder of CSV files")
    for other in Path(path).iterdir() if Path(path).is_dir() else ():
        if other.name not in {f"{table}.csv" for table in LAYOUT} or not other.is_file():
            raise InputError(f"{path}: this folder holds {other.name!r}, and was left as it is. Name a new one")
    with replacing_folder(path) as folder:
        for table, rows in _tables(net).items():
            write_text(folder / f"{table}.csv", "\ufeff" + csv_text(rows))
