"""Choose a reader or a writer by name or by a file's ending. Users can add readers."""

from collections.abc import Callable, Iterable
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from petriplan.formats.files import PathLike, read_text, write_text
from petriplan.net.errors import InputError, choose
from petriplan.net.model import Net
from petriplan.templates.problem import Problem

Reader = Callable[[str, str], Net | Problem]
"""Takes a file's text and its path."""


class _Format(NamedTuple):
    reader: Callable[..., Net | Problem]
    endings: tuple[str, ...]


def _late(module: str, name: str, *endings: str) -> _Format:
    def reader(text: str, source: str, **options: int) -> Net | Problem:
        content: Net | Problem = getattr(import_module(f"petriplan.{module}"), name)(text, source, **options)
        return content

    return _Format(reader, endings)


_FORMATS = {
    "petri": _late("formats.petri.reader", "parse", ".petri"),
    "jobshop": _late("templates.scheduling.shops", "read_job_shop"),
    "fjs": _late("templates.scheduling.shops", "read_flexible", ".fjs"),
    "assembly-fjsp": _late("templates.scheduling.shops", "read_assembly"),
    "psplib": _late("templates.scheduling.psplib", "read_psplib", ".sm", ".mm"),
    "ipps": _late("templates.scheduling.ipps", "read_ipps", ".ipps"),
    "alb": _late("templates.balancing", "read_alb", ".alb"),
    "in2": _late("templates.balancing", "read_in2", ".in2"),
    "toml": _late("templates.catalogue", "read_toml", ".toml"),
}
_NUMERIC = {"jobshop", "fjs", "assembly-fjsp", "psplib", "ipps", "alb", "in2"}


def register_format(name: str, reader: Reader, endings: Iterable[str] = ()) -> None:
    """Let `read` take one more format. `reader(text, path)` returns a `Problem` or a `Net`."""
    _FORMATS[name] = _Format(reader, tuple(ending.lower() for ending in endings))


def read(
    path: PathLike, format: str | None = None, *, cycle_time: int | None = None, stations: int | None = None
) -> Net:
    """Read a net, or a problem as its net. Name the `format` where the file's ending does not tell.

    For line balancing, give the `cycle_time` to minimize the stations, or `stations` to minimize the cycle time.
    """
    ending = Path(path).suffix.lower()
    format = format or next((name for name in reversed(_FORMATS) if ending in _FORMATS[name].endings), None)
    text = read_text(path, only_numbers=format in _NUMERIC)
    if format is None:
        raise InputError(f"{path}: the ending does not tell the format. Name it with --format: {', '.join(_FORMATS)}")
    options = {name: value for name, value in (("cycle_time", cycle_time), ("stations", stations)) if value is not None}
    if choose("format", format, _FORMATS) not in ("alb", "in2") and options:
        raise InputError(f"{path}: --cycle-time and --stations are for line balancing files")
    content = _FORMATS[format].reader(text, str(path), **options)
    return content.net() if isinstance(content, Problem) else content


def write(net: Net, path: PathLike) -> None:
    """Write a net in the format that the file's ending names."""
    from petriplan.formats.petri.writer import to_text

    if Path(path).suffix.lower() != ".petri":
        raise InputError(f"{path}: cannot write this format. Use .petri for the net, or .lp or .mps for its MIP")
    write_text(path, to_text(net))
