"""What a file cannot say about itself, and the user can: its code page, dates, decimal mark and timing."""

import codecs
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from os import PathLike
from typing import NamedTuple

from petriplan.net.errors import InputError, choose


class Conventions(NamedTuple):
    encoding: str | None = None
    dates: str | None = None
    decimal: str | None = None
    timing: str | PathLike[str] | None = None
    """A table of durations and resources, for a PNML file."""


_current: ContextVar[Conventions | None] = ContextVar("conventions", default=None)


def conventions() -> Conventions:
    return _current.get() or Conventions()


@contextmanager
def reading_with(
    encoding: str | None = None,
    dates: str | None = None,
    decimal: str | None = None,
    timing: str | PathLike[str] | None = None,
) -> Iterator[None]:
    """Apply to every file that is read inside, also to those that another file names."""
    try:
        b"1".decode(codecs.lookup(encoding or "utf-8").name, "ignore")
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {encoding!r}. Name one such as utf-8, cp1250 or shift-jis") from None
    dates = dates and choose("order of dates", dates.lower(), ("dmy", "mdy"))
    decimal = decimal and choose("decimal mark", {".": "point", ",": "comma"}.get(decimal, decimal), ("point", "comma"))
    given = zip((encoding, dates, decimal, timing), conventions(), strict=True)
    token = _current.set(Conventions._make(inner or outer for inner, outer in given))
    try:
        yield
    finally:
        _current.reset(token)
