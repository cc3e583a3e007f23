"""What a heading says: its words in a plain form, and its unit."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from petriplan.formats.spelling import unit_of
from petriplan.formats.tabular.headers import heading
from petriplan.formats.tabular.layout import Column
from petriplan.templates.production.units import is_unit

Words = frozenset[str]

_SAME = {
    word: plain
    for plain, words in {
        "quantity": "qty quantities",
        "number": "no nr num id code",
        "operation": "op oper",
        "sequence": "seq",
        "centre": "center ctr",
        "processing": "process proc",
        "piece": "pc pcs ea each stück",
        "labour": "labor",
        "maximum": "max",
    }.items()
    for word in words.split()
}
_FILLERS = frozenset({"per", "of", "the", "in", "for", "pro"})
_QUALIFIERS = frozenset({"standard", "std", "planned", "estimated", "est", "expected", "required"})
"""They do not change what a time or a quantity is."""
_RATE = re.compile(
    r"(?:(?:run )?rate|speed|output|throughput)?\W*(?:pcs?|pieces|units|parts|qty)?\s*(?:/|per )\s*(\w+)\W*"
)


class Heading(NamedTuple):
    key: str
    bare: str
    """The key without a unit in brackets."""
    unit: str
    words: Words
    measure: str = ""
    """A unit of measure in brackets, as in `Quantity (kg)`."""


def key(text: object) -> str:
    """Return a title or a heading without what does not count: case, spaces, dots and dashes."""
    return re.sub(r"[\s_.-]+", " ", str(text).casefold()).strip()


@lru_cache(maxsize=10_000)
def read_heading(cell: str) -> Heading:
    if (rate := _RATE.fullmatch(key(cell))) and (unit := unit_of(rate[1])):
        return Heading(key(cell), "rate", unit, frozenset({"rate"}))
    bare, unit = heading(cell)
    if (parts := re.fullmatch(r"(.*)[(\[](\w+)[)\]]", cell)) and (is_unit(parts[2]) or parts[2] in ("m", "t")):
        return Heading(key(cell), key(bare), unit, words_of(cell), parts[2])
    return Heading(key(cell), key(bare), unit, words_of(cell))


def words_of(text: str) -> Words:
    apart = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:200]).casefold().replace("#", " number ")
    joined = re.sub(r"\b(set|change|work|lead)[\s_-]?(up|over|station|time)\b", _compound, apart.replace("_", " "))
    return frozenset(_plain(word) for word in re.findall(r"[^\W_]+|%", joined)) - _FILLERS


def _compound(parts: re.Match[str]) -> str:
    return f"{parts[1]} time" if parts[2] == "time" else parts[1] + parts[2]


def _plain(word: str) -> str:
    if word in _SAME or unit_of(word):
        return _SAME.get(word, word)
    return word[:-1] if len(word) > 3 and word.endswith("s") and not word.endswith(("ss", "us")) else word


def essence(words: Words, column: Column) -> Words:
    """Return the words without those that say nothing more about a column of this kind."""
    if column.kind == "time":
        return frozenset("piece" if word in ("part", "unit") else word for word in words) - _QUALIFIERS - {"time"}
    if column.kind in ("number", "count"):
        return words - _QUALIFIERS - {"%", "percent", "percentage"}
    if column.kind in ("moment", "date"):
        return words - {"date", "time"}
    return words - {"number", "name"} if column.name == "work_centre" else words - {"number"}


def readings(own: Heading, column: Column) -> Iterator[tuple[Words, str]]:
    """Yield what a heading may come to for a column, each with the unit of time that it then has."""
    if column.name == "quantity" and own.measure:
        yield essence(own.words - words_of(own.measure), column), ""
    if column.kind != "time":
        # In 'Operations/Operation' or 'Quantity (Items)', the further word names another table.
        is_qualified = re.search(r"/|\((?!%)", own.key)
        if not own.unit and not is_qualified and (words := essence(own.words, column)):
            yield words, ""
        return
    for word in sorted(own.words, key=lambda word: (word == "min", word)):  # It may also stand for minimum.
        if (unit := unit_of(word)) and len(own.key) > 1:
            yield essence(own.words - {word}, column), unit
    if "time" in own.words or len(own.words) > 1:
        yield essence(own.words, column), ""
