"""Read a workbook, a folder or pandas frames as what they are: production tables, a frePPLe model, or a net."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from petriplan.formats.conventions import conventions, reading_with
from petriplan.formats.files import PathLike
from petriplan.formats.json_text import parse_json
from petriplan.formats.sources import is_file
from petriplan.formats.tables import Row
from petriplan.formats.tabular.books import Tables, name_of, net_from, read_tables, table_name
from petriplan.formats.tabular.dates import dates_as_in
from petriplan.formats.tabular.net_json import read_json
from petriplan.formats.tabular.sheets import Errors
from petriplan.net.errors import InputError
from petriplan.net.memory import without_collection
from petriplan.net.model import Net
from petriplan.templates.production.cells import Cells
from petriplan.templates.production.frepple import records as frepple
from petriplan.templates.production.frepple.translation import Translation
from petriplan.templates.production.mapping import read_mapping
from petriplan.templates.production.problem import Production
from petriplan.templates.production.recognition import key, recognise
from petriplan.templates.production.rows import read_plant
from petriplan.templates.production.sheets import sheets_of


@without_collection()
def read_book(path: PathLike) -> Net | Production:
    return _read(*read_tables(path))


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
    mapping = conventions().mapping or (beside if is_file(beside) else None)
    if mapping is None and frepple.is_model(tables):
        return _translated(frepple.from_workbook(tables), path)
    if mapping is None and _is_net(tables):
        return net_from(tables, path)
    return _production(tables, path, mapping)


def _translated(model: frepple.Model, path: Path) -> Production:
    tables = Translation(model, str(path)).tables()
    with reading_with(midnight=conventions().midnight or "start"):
        return _production(tables, path, None)


def _is_net(tables: Tables) -> bool:
    """Return whether the tables are those of the schema or a routing list, whose steps name their inputs."""
    if any(table_name(title) == "places" for title in tables):
        return True
    if (match := (reading := recognise(tables)).matches.get("routings")) is None or not tables[match.title]:
        return True
    headings = set(map(key, tables[match.title][match.top].cells))
    return not headings.isdisjoint(("inputs", "input")) or (
        not reading.has_routings and not headings.isdisjoint(("step", "output", "outputs"))
    )


def _production(tables: Tables, path: Path, mapping: PathLike | None) -> Production:
    source, errors = str(path), Errors()
    reading = recognise(tables, None if mapping is None else read_mapping(mapping, tables))
    if "routings" not in reading.matches:
        raise InputError(f"{mapping or source}: no table is named as the routings")
    with dates_as_in(tables.values()):
        sheets, name = sheets_of(tables, reading, source, errors), name_of(path)
        plant = read_plant(Cells(sheets, source, name, errors), reading.system.get("numbers_repeat", False))
    return Production(plant, sheets["routings"], source)
