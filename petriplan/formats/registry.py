"""Choose a reader or writer by name or by a file's ending."""

from pathlib import Path

from petriplan.formats.files import PathLike, read_text, write_text
from petriplan.formats.petri.reader import parse
from petriplan.formats.petri.writer import to_text
from petriplan.net.errors import InputError, choose
from petriplan.net.model import Net


def read(path: PathLike, format: str | None = None) -> Net:
    """Read a net from a file. Name its `format` where the ending does not tell."""
    if format is None and Path(path).suffix.lower() != ".petri":
        raise InputError(f"{path}: the ending does not tell the format. Name it with --format: petri")
    choose("format", format or "petri", ["petri"])
    return parse(read_text(path), str(path))


def write(net: Net, path: PathLike) -> None:
    """Write a net in the format that the file's ending names."""
    if Path(path).suffix.lower() != ".petri":
        raise InputError(f"{path}: cannot write a net with this ending. Use .petri")
    write_text(path, to_text(net))
