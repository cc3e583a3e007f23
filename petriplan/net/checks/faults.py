"""The kinds of fault that many elements can have."""

from collections.abc import Iterator
from fractions import Fraction

from petriplan.net.errors import unknown
from petriplan.net.limits import TOKENS
from petriplan.net.numbers import amount_text
from petriplan.net.unchecked import UncheckedNet

Faults = Iterator[tuple[str, str | None]]
"""Each fault is a message and the name that it is about."""


def name_faults(kind: str, name: str) -> Faults:
    if not isinstance(name, str) or not name or "\0" in name:
        yield f"{name!r} cannot be the name of a {kind}: a name is text that is not empty", None


def count_faults(what: str, count: int, least: int, mention: str | None = None, most: int = TOKENS) -> Faults:
    if not isinstance(count, int) or not least <= count <= most:
        passes_limit = most == TOKENS and isinstance(count, int) and count > most
        limit = ". That is the limit on token counts" if passes_limit else ""
        yield f"{what} must be a whole number from {least} to {most:,}, not {count!r}{limit}", mention


def amount_faults(net: UncheckedNet, what: str, name: str, amount: int, least: int) -> Faults:
    """Check a number of tokens, which for a stock may be a fraction."""
    if isinstance(amount, int) or not isinstance(amount, Fraction) or not 0 < amount <= TOKENS:
        yield from count_faults(what, amount, least, name)
    elif name in net.place and (kind := net.place[name].kind) != "stock":
        yield f"{name!r} is a {kind}, so its tokens are counted in whole numbers, not {amount_text(amount)}", name


def sign_faults(owner: str, **values: Fraction | None) -> Faults:
    for what, value in values.items():
        if value is not None and value.numerator < 0:
            yield f"{owner} has a negative {what}", None


def resource_faults(net: UncheckedNet, name: str, count: int | None = None, *, or_member: bool = False) -> Faults:
    place = net.place.get(name)
    if place is None and not (or_member and name in net.crews.member):
        known = [*(p.name for p in net.places_of("resource")), *(net.crews.member if or_member else ())]
        yield unknown("resource", name, known), name
    elif place is not None and place.kind != "resource":
        yield f"{name!r} is a {place.kind}, and not a resource", name
    elif count is not None:
        yield from count_faults(f"the count of {name!r} here", count, 1, name, place.tokens if place else 1)
