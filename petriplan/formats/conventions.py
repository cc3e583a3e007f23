"""What a file cannot say about itself, and the user can: its code page, order of dates and decimal mark."""

import codecs
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from petriplan.net.errors import InputError, choose


class Conventions(NamedTuple):
    encoding: str | None = None
    dates: str | None = None
    decimal: str | None = None


_current: ContextVar[Conventions | None] = ContextVar("conventions", default=None)


def conventions() -> Conventions:
    return _current.get() or Conventions()


@contextmanager
def reading_with(encoding: str | None = None, dates: str | None = None, decimal: str | None = None) -> Iterator[None]:
    """Apply to every file that is read inside, also to those that another file names."""
    try:
        b"1".decode(codecs.lookup(encoding or "utf-8").name, "ignore")
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {encoding!r}. Name one such as utf-8, cp1250 or shift-jis") from None
    dates = dates and choose("order of dates", dates.lower(), ("dmy", "mdy"))
    decimal = decimal and choose("decimal mark", {".": "point", ",": "comma"}.get(decimal, decimal), ("point", "comma"))
    outer = conventions()
    token = _current.set(Conventions(encoding or outer.encoding, dates or outer.dates, decimal or outer.decimal))
    try:
        yield
    finally:
        _current.reset(token)
