"""The table of formats, by name and by a file's ending. Users can add readers to it."""

import re
from collections.abc import Callable, Iterable, Mapping
from contextvars import Context
from datetime import date
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from petriplan.formats.conventions import collecting_notes, conventions, reading_with, setting
from petriplan.formats.files import PathLike, read_bytes, read_text, write_text
from petriplan.formats.sources import Source, absolute, is_folder, reading_only, recording
from petriplan.net.errors import InputError, choose
from petriplan.net.model import Net
from petriplan.net.numbers import Number
from petriplan.solve.problem import BuiltIn, Problem

Reader = Callable[[str, str], Net | Problem]
"""Takes a file's text and its path."""


class _Format(NamedTuple):
    reader: Callable[..., Net | Problem]
    endings: tuple[str, ...]
    takes_text: bool = True
    """If not, the reader takes the path alone."""


def _late(module: str, name: str, *endings: str, takes_text: bool = True) -> _Format:
    def reader(*arguments: object, **options: object) -> Net | Problem:
        content: Net | Problem = getattr(import_module(f"petriplan.{module}"), name)(*arguments, **options)
        return content

    return _Format(reader, endings, takes_text)


_FORMATS = {
    "petri": _late("formats.petri.reader", "parse", ".petri"),
    "xlsx": _late("templates.production.reader", "read_book", ".xlsx", ".xlsm", ".xls", takes_text=False),
    "csv": _late("templates.production.reader", "read_book", ".csv", ".tsv", takes_text=False),
    "json": _late("templates.production.reader", "read_document", ".json"),
    "production": _late("templates.production.reader", "read_book", takes_text=False),
    "pnml": _late("formats.pnml.reader", "read_pnml", ".pnml", ".xml", takes_text=False),
    "jobshop": _late("templates.scheduling.job_shop", "read_job_shop"),
    "fjs": _late("templates.scheduling.job_shop", "read_flexible", ".fjs"),
    "assembly-fjsp": _late("templates.scheduling.job_shop", "read_assembly"),
    "psplib": _late("templates.scheduling.psplib", "read_psplib", ".sm", ".mm"),
    "ipps": _late("templates.scheduling.ipps", "read_ipps", ".ipps"),
    "alb": _late("templates.balancing", "read_alb", ".alb"),
    "in2": _late("templates.balancing", "read_in2", ".in2"),
    "toml": _late("templates.catalogue", "read_toml", ".toml"),
}
_WRITERS = {
    ".petri": ("petri.writer", "to_text", True),
    ".xlsx": ("tabular.books", "write_xlsx", False),
    ".json": ("tabular.net_json", "to_json_text", True),
    ".pnml": ("pnml.writer", "to_pnml", True),
    "": ("tabular.books", "write_folder", False),
}
"""By ending, a module, its function, and whether that returns the text instead of writing the file."""
_NUMERIC = {"jobshop", "fjs", "assembly-fjsp", "psplib", "ipps", "alb", "in2"}


def register_format(name: str, reader: Reader, endings: Iterable[str] = ()) -> None:
    """Let `read` take one more format.

    Args:
        name: The name of the format.
        reader: A function of a file's text and its path, which returns a `Problem` or a `Net`.
        endings: The endings by which its files are known.

    Examples:
        >>> petriplan.register_format("capitals", lambda text, path: petriplan.parse(text.lower()), [".caps"])
    """
    _FORMATS[name] = _Format(reader, tuple(ending.lower() for ending in endings))


def read(
    path: PathLike | Mapping[str, Any],
    format: str | None = None,
    *,
    cycle_time: int | None = None,
    stations: int | None = None,
    encoding: str | None = None,
    dates: str | None = None,
    decimal: str | None = None,
    timing: PathLike | None = None,
    start: str | date | None = None,
    mapping: PathLike | None = None,
    midnight: str | None = None,
    params: Mapping[str, Number] | None = None,
) -> Net:
    """Read a net, or a problem as its net.

    Args:
        path: A file or a folder of CSV files, or pandas frames by their tables' names.
        format: The file's format, where its ending does not tell.
        cycle_time: For line balancing, the cycle time for which to minimize the stations.
        stations: For line balancing, the stations for which to minimize the cycle time.
        encoding: The code page of text files, such as `cp1250`.
        dates: `dmy` or `mdy`, where a date such as 03/04/2027 leaves that open.
        decimal: `point` or `comma`, where a number such as 1,250 leaves that open.
        timing: A table of durations and resources for a PNML file.
        start: For tables, when the plan begins.
        mapping: For tables, a file that names their columns.
        midnight: For tables, whether a due date at 0:00 means the `start` or the `end` of its day.
        params: Values in place of those of the `param` lines in a `.petri` file.

    Returns:
        The net. If a template has built it, `Net.problem` is that problem.

    Raises:
        InputError: The file is missing or faulty, or an option is not for its format.

    Examples:
        >>> net = petriplan.read("models/milling_table.petri")
        >>> net.name
        'milling_table'
    """
    if isinstance(path, Mapping) and params:
        raise InputError("tables have no parameters, which are for .petri files")
    if isinstance(path, Mapping):
        with reading_with(None, dates, decimal, None, start, mapping, midnight):
            return _as_net(_late("templates.production.reader", "read_frames").reader(path))
    ending = ".csv" if is_folder(path) else Path(path).suffix.lower()
    if conventions().source or (ending == ".toml" and format is None and _is_mapping(path)):
        format = "production"
    format = format or next((name for name in reversed(_FORMATS) if ending in _FORMATS[name].endings), None)
    if format is None:
        read_bytes(path)
        advice = f"Name it with {setting('format')}: {', '.join(_FORMATS)}"
        raise InputError(f"the ending does not tell the format. {advice}", where=path)
    balancing = {"cycle_time": cycle_time, "stations": stations}
    options: dict[str, Any] = {name: value for name, value in balancing.items() if value is not None}
    if choose("format", format, _FORMATS) not in ("alb", "in2") and options:
        raise InputError("--cycle-time and --stations are for line balancing files", where=path)
    if params and format != "petri":
        raise InputError("--set is for the parameters of .petri files", where=path)
    options |= {"params": params} if params else {}
    with reading_with(encoding, dates, decimal, timing, start, mapping, midnight), recording() as files:
        if conventions().timing and format != "pnml":
            raise InputError("--timing is for PNML files", where=path)
        reader, _, takes_text = _FORMATS[format]
        content = reader(read_text(path, format in _NUMERIC), str(path), **options) if takes_text else reader(path)
        is_table = format in ("xlsx", "csv", "production") or getattr(content, "speaks_of_orders", False)
        if (conventions().start or conventions().mapping) and not is_table:
            both = f"{setting('start')} and {setting('mapping')}"
            raise InputError(f"{both} are for workbooks and folders of tables", where=path)
        net = _as_net(content)
        if isinstance(content, Problem):
            start = net.clock.start if net.clock and is_table else None
            given = conventions()._replace(start=start, source=None)._asdict()  # A URL may hold a password.
            texts = {k: absolute(v) if k in ("timing", "mapping") else str(v) for k, v in given.items() if v}
            content.read_from = Source(absolute(path), {"format": format, **options, **texts}, files)
        return net


def _is_mapping(path: PathLike) -> bool:
    text = read_text(path)
    return not re.search(r"(?m)^\s*template\s*=", text) and bool(re.search(r"(?m)^\s*\[(routings|operations)]", text))


def read_again(source: Source) -> Net:
    """Read a problem from the record of its files, without the notes that its user has already had."""
    return Context().run(_replayed, source)


def _replayed(source: Source) -> Net:
    with reading_only(source.files), collecting_notes():
        net = read(source.path, **source.options)
    if source.additions and isinstance(net.problem, BuiltIn):
        return net.problem.with_additions(source.additions).net()
    return net


def _as_net(content: Net | Problem) -> Net:
    return content.net() if isinstance(content, Problem) else content


def write(net: Net, path: PathLike, *, final_marking: bool = False) -> None:
    """Write a net in the format that the ending names.

    Args:
        net: The net.
        path: The file. Without an ending, it becomes a folder of CSV files.
        final_marking: Whether a PNML file gets the orders' goals as ProM and pm4py read them, outside the standard.

    Raises:
        InputError: The ending is unknown, or the file cannot be written.

    Examples:
        >>> net = petriplan.read("models/milling_table.petri")
        >>> petriplan.write(net, "net.json")
        >>> petriplan.read("net.json") == net
        True
    """
    if final_marking and Path(path).suffix.lower() != ".pnml":
        raise InputError("--final-marking is for PNML files", where=path)
    if (writer := _WRITERS.get("" if Path(path).is_dir() else Path(path).suffix.lower())) is None:
        raise InputError(
            f"cannot write this format. Use {', '.join(filter(None, _WRITERS))} or a folder for the net, "
            "or .lp or .mps for its MIP",
            where=path,
        )
    module, name, gives_text = writer
    function = getattr(import_module(f"petriplan.formats.{module}"), name)
    options = {"final_marking": True} if final_marking else {}
    write_text(path, function(net, **options)) if gives_text else function(net, path)
