"""The kinds of fault that many elements can have."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

from petriplan.net.limits import TOKENS

Faults = Iterator[tuple[str, str | None]]
"""Each fault is a message and the name that it is about."""


def name_faults(kind: str, name: str) -> Faults:
    if not isinstance(name, str) or not name or "\0" in name:
        yield f"{name!r} cannot be the name of a {kind}: a name is text that is not empty", None


def count_faults(what: str, count: int, least: int, mention: str | None = None, most: int = TOKENS) -> Faults:
    if not isinstance(count, int) or not least <= count <= most:
        limit = ". That is the limit on token counts" * (most == TOKENS and isinstance(count, int) and count > most)
        yield f"{what} must be a whole number from {least} to {most:,}, not {count!r}{limit}", mention


def sign_faults(owner: str, **values: Fraction | None) -> Faults:
    for what, value in values.items():
        if value is not None and value.numerator < 0:
            yield f"{owner} has a negative {what}", None
