"""The files of a template's problem, kept beside its net so that a stored net has its answer and its methods."""

import io
import json
import os
from contextlib import suppress
from dataclasses import replace
from hashlib import sha256
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from sqlalchemy import Connection, delete, insert, select

from petriplan.format_table import read_again
from petriplan.formats.conventions import note
from petriplan.formats.sources import Source, absolute
from petriplan.net.errors import InputError
from petriplan.net.model import Net
from petriplan.solve.problem import BuiltIn, problem_of, with_problem_of
from petriplan.store.tables import data_versions, net_sources, runs, sources


def save_source(connection: Connection, net: Net) -> str | None:
    """Store the files of a net's problem, if it has any, and return their digest."""
    if (problem := problem_of(net)) is None or (source := problem.read_from) is None:
        return None
    source = _without_folders(source)
    additions = {"additions": source.additions} if source.additions else {}
    reading = json.dumps({"path": source.path, "options": source.options, "files": list(source.files), **additions})
    digest = sha256(reading.encode() + b"".join(sha256(own).digest() for own in source.files.values())).hexdigest()
    if connection.scalar(select(sources.c.digest).where(sources.c.digest == digest)) is None:
        with ZipFile(archive := io.BytesIO(), "w", ZIP_DEFLATED) as files:
            for number, content in enumerate(source.files.values()):
                files.writestr(str(number), content)
        connection.execute(insert(sources).values(digest=digest, reading=reading, archive=archive.getvalue()))
    return digest


def _without_folders(source: Source) -> Source:
    """Name the files from the problem's own folder on, so that neither a note nor the database shows its owner's."""
    folder = Path(absolute(source.path)).parent
    mapping = source.options.get("mapping")

    def short(path: str) -> str:
        full = Path(absolute(path))
        if path != source.path and any(os.fsencode(full) in content for content in source.files.values()):
            return path  # A file names it in full, and will ask for it in full when it is read again.
        is_of_mapping = mapping is not None and str(full).startswith(absolute(mapping))
        if is_of_mapping and not full.is_relative_to(folder):
            return str(Path("other folder", full.name))
        with suppress(ValueError):  # On Windows, it may be on another drive.
            return os.path.relpath(full, folder)
        return path

    options = {key: short(value) if key == "mapping" else value for key, value in source.options.items()}
    files = {short(path): content for path, content in source.files.items()}
    return Source(short(source.path), options, files, source.additions)


def tie_source(connection: Connection, net: Net) -> None:
    """Keep the files of a net that has just been stored, and drop those that nothing refers to any more."""
    if digest := save_source(connection, net):
        connection.execute(insert(net_sources).values(net=net.name, source=digest))
    drop_unused_sources(connection)


def drop_unused_sources(connection: Connection) -> None:
    others = (select(own.c.source).where(own.c.source.is_not(None)) for own in (runs, data_versions))
    in_use = select(net_sources.c.source).union(*others)
    connection.execute(delete(sources).where(sources.c.digest.not_in(in_use)))


def source_of_net(connection: Connection, name: str) -> Source | None:
    return load_source(connection, connection.scalar(select(net_sources.c.source).where(net_sources.c.net == name)))


def source_of_run(connection: Connection, run: int) -> Source | None:
    return load_source(connection, connection.scalar(select(runs.c.source).where(runs.c.id == run)))


def load_source(connection: Connection, digest: str | None) -> Source | None:
    if (row := connection.execute(select(sources).where(sources.c.digest == digest)).first()) is None:
        return None
    reading = json.loads(row.reading)
    with ZipFile(io.BytesIO(row.archive)) as files:
        contents = {path: files.read(str(number)) for number, path in enumerate(reading["files"])}
    return Source(reading["path"], reading["options"], contents, tuple(reading.get("additions", ())))


def with_source(net: Net, source: Source | None) -> Net:
    """Tie a stored net to its problem. The rows are the truth, so a problem that no longer fits them is left out."""
    if source is None:
        return net
    try:
        built = read_again(source)
    except InputError as error:
        note(f"net {net.name!r}", f"its template cannot be read again, so it is planned as a plain net: {error}")
        return net
    if isinstance(built.problem, BuiltIn) and not built.problem.fits(net):
        note(
            f"net {net.name!r}", "its tables now give other lots, so it is planned as it was stored. Import them again"
        )
        return net
    if (posed := with_problem_of(built, net)).problem is not None:
        return posed
    if replace(built, name=net.name, objective=net.objective, locator=None) == net:
        return net.posed_by(built.problem)
    note(f"net {net.name!r}", "it was changed after its template built it, so it is planned as a plain net")
    return net
