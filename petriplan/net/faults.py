"""The kinds of fault that many elements can have."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

MOST_TOKENS = 10**9

Faults = Iterator[tuple[str, str | None]]
"""Each fault is a message and the name that it is about."""


def name_faults(kind: str, name: str) -> Faults:
    if not isinstance(name, str) or not name or "\0" in name:
        yield f"{name!r} cannot be the name of a {kind}: a name is text that is not empty", None


def count_faults(what: str, count: int, least: int, mention: str | None = None, most: int = MOST_TOKENS) -> Faults:
    if not isinstance(count, int) or not least <= count <= most:
        yield f"{what} must be a whole number from {least} to {most:,}, not {count!r}", mention


def sign_faults(owner: str, **values: Fraction | None) -> Faults:
    for what, value in values.items():
        if value is not None and value.numerator < 0:
            yield f"{owner} has a negative {what}", None
