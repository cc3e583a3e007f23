"""Read uploaded files, and nothing of the disk: to show how they are read, or to store them."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from petriplan.format_table import read
from petriplan.formats.conventions import collecting_notes, in_a_form, reading_with
from petriplan.formats.sources import reading_only
from petriplan.formats.tabular.books import ENDINGS, Tables, read_tables
from petriplan.net.errors import InputError
from petriplan.net.model import Net
from petriplan.search.stop import Stop
from petriplan.solve.problem import BuiltIn, is_shop, with_problem_of
from petriplan.templates.production.exports import preview
from petriplan.templates.production.exports.draft import draft
from petriplan.templates.production.exports.recognition import recognise
from petriplan.templates.production.layout import TABLES, word_for
from petriplan.templates.production.problem import Production
from petriplan.web.tasks import Posed

MAPPING = "mapping.toml"
FIELDS = {
    "start": "Start",
    "dates": "Dates",
    "decimal": "Numbers",
    "encoding": "Code page",
    "midnight": "Due at 0:00",
    "format": "Format",
    "mapping": "Mapping",
}
"""What the board's form calls each option of reading."""


class Upload(NamedTuple):
    files: Mapping[str, bytes]
    name: str | None
    options: Mapping[str, str]

    @property
    def tables(self) -> list[str]:
        return [file for file in self.files if file != MAPPING]

    def with_mapping(self, text: bytes) -> "Upload":
        return self._replace(files={**self.files, MAPPING: text})


@contextmanager
def _opened(upload: Upload) -> Iterator[tuple[str, str | None]]:
    """Let the readers see an upload. Yield the path to read, and that of its mapping."""
    others = [file for file in upload.tables if not file.lower().endswith(ENDINGS)]
    if len(others) > 1:
        raise InputError(f"give one net or problem at a time, and not {' and '.join(others)}")
    files, folder = upload.files, PurePosixPath((upload.name or "").replace("/", " ").strip(". ") or "export")
    if others or (len(upload.tables) == 1 and not upload.tables[0].lower().endswith((".csv", ".tsv"))):
        path, mapping = (others or upload.tables)[0], MAPPING
    else:
        path, mapping = str(folder), str(folder / MAPPING)
        files = {str(folder / file): content for file, content in files.items()}
    with reading_only(files), in_a_form(FIELDS):
        yield path, mapping if mapping in files else None


def read_upload(upload: Upload, _: Stop) -> tuple[Posed, list[str]]:
    """Return the net, and the notes on how it was read."""
    options: dict[str, Any] = dict(upload.options)
    with _opened(upload) as (path, mapping), collecting_notes() as notes:
        net = read(path, mapping=mapping, **options)
    said = {f"check {text}" for text in notes}
    if isinstance(net.problem, BuiltIn):
        notes += [text for text in net.problem.notes() if text not in said]
    if upload.name and is_shop(net):
        net = with_problem_of(net, replace(net, name=upload.name))
    return Posed.of(net), notes


def counts_of(net: Net) -> dict[str, int]:
    return {"orders": len(net.orders), "steps": len(net.transitions), "resources": len(net.places_of("resource"))}


def look_at(upload: Upload, correction: preview.Correction | None, stop: Stop) -> tuple[Posed | None, dict[str, Any]]:
    """Return the net, or None with an `error`, and how each table was read."""
    if correction:
        text = _mapping_of(upload) or draft(_tables_of(upload))
        upload = upload.with_mapping(preview.corrected(text, correction).encode())
    posed, shown = None, dict[str, Any](mapping=_mapping_of(upload), options=dict(upload.options), notes=[])
    with preview.watching() as readings:
        try:
            posed, shown["notes"] = read_upload(upload, stop)
        except InputError as error:
            shown["error"] = str(error)
    problem = posed and posed.problem
    if isinstance(problem, Production) or posed is None:
        tables = readings[-1].tables if readings and not shown["mapping"] else _tables_of(upload)
        shown["tables"] = preview.describe(readings[-1] if readings else recognise(tables)) if tables else []
        shown["draft"] = draft(tables) if tables and not shown["mapping"] else None
        shown["kinds"] = [word_for(table) for table in TABLES]
    if isinstance(problem, Production):
        shown |= {"reconciliation": problem.tables, "left_out": len(problem.left_out)}
    if posed:
        shown |= counts_of(net := posed.net) | {"start": net.clock and net.clock.start.isoformat(" ", "minutes")}
    return posed, shown


def _mapping_of(upload: Upload) -> str | None:
    return upload.files[MAPPING].decode("utf-8-sig", "replace") if MAPPING in upload.files else None


def _tables_of(upload: Upload) -> Tables:
    """Return nothing for what is no export, or cannot be opened."""
    if all(file.lower().endswith(ENDINGS) for file in upload.tables):
        encoding = upload.options.get("encoding")
        with suppress(InputError), _opened(upload) as (path, _), collecting_notes(), reading_with(encoding):
            return read_tables(path)[0]
    return {}
