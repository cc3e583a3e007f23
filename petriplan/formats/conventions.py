"""What a file cannot say about itself, and the user can: its code page, dates, decimal mark and timing."""

import codecs
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date
from os import PathLike
from typing import NamedTuple
from warnings import warn

from petriplan.net.errors import InputError, InputWarning, choose


class Conventions(NamedTuple):
    encoding: str | None = None
    dates: str | None = None
    decimal: str | None = None
    timing: str | PathLike[str] | None = None
    """A table of durations and resources, for a PNML file."""
    start: str | date | None = None
    """When the plan begins, in place of what tables say."""
    mapping: str | PathLike[str] | None = None
    """A file that names the tables and columns of an export."""
    midnight: str | None = None
    """Whether a due date with the time 0:00 is the start or the end of its day."""
    source: str | None = None
    """The URL of a database on which the queries of a mapping run. Only the command line sets it."""


_current: ContextVar[Conventions | None] = ContextVar("conventions", default=None)
_fields: ContextVar[Mapping[str, str] | None] = ContextVar("fields", default=None)
_notes: ContextVar[list[str] | None] = ContextVar("notes", default=None)


def conventions() -> Conventions:
    return _current.get() or Conventions()


@contextmanager
def reading_with(
    encoding: str | None = None,
    dates: str | None = None,
    decimal: str | None = None,
    timing: str | PathLike[str] | None = None,
    start: str | date | None = None,
    mapping: str | PathLike[str] | None = None,
    midnight: str | None = None,
    source: str | None = None,
) -> Iterator[None]:
    """Apply to every file that is read inside, also to those that another file names."""
    try:
        b"1".decode(codecs.lookup(encoding or "utf-8").name, "ignore")
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {encoding!r}. Name one such as utf-8, cp1250 or shift-jis") from None
    dates = dates and choose("order of dates", dates.lower(), ("dmy", "mdy"))
    decimal = decimal and choose("decimal mark", {".": "point", ",": "comma"}.get(decimal, decimal), ("point", "comma"))
    midnight = midnight and choose("meaning of midnight", midnight.lower(), ("start", "end"))
    given = zip((encoding, dates, decimal, timing, start, mapping, midnight, source), conventions(), strict=True)
    token = _current.set(Conventions._make(inner or outer for inner, outer in given))
    try:
        yield
    finally:
        _current.reset(token)


@contextmanager
def in_a_form(fields: Mapping[str, str]) -> Iterator[None]:
    """Let messages name the fields of a form, by the options that they stand for, in place of the command's flags."""
    token = _fields.set(fields)
    try:
        yield
    finally:
        _fields.reset(token)


def setting(name: str, *values: str) -> str:
    """Say where the user gives an option of reading, with the values among which to choose."""
    if (fields := _fields.get()) is None:
        return " or ".join(f"--{name} {value}" for value in values) or f"--{name}"
    return f"the field {fields[name]!r}" if name in fields else "the command line"


@contextmanager
def collecting_notes() -> Iterator[list[str]]:
    """Gather the notes on what is read inside, which would otherwise be warnings."""
    token = _notes.set(notes := list[str]())
    try:
        yield notes
    finally:
        _notes.reset(token)


def note(where: object, text: str) -> None:
    """Tell the user how something was read."""
    message = text if where is None else f"{where}: {text}"
    if (notes := _notes.get()) is None:
        warn(message, InputWarning, stacklevel=2)
    elif message not in notes[-20:]:
        notes.append(message)
