"""Find the header of a sheet, and under it the columns of one of our tables."""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

from petriplan.formats.spelling import unit_of
from petriplan.formats.tables import Row
from petriplan.formats.tabular.headers import TITLE_ROWS
from petriplan.formats.tabular.layout import Column
from petriplan.templates.production.exports.headings import Words, essence, key, read_heading, readings, words_of
from petriplan.templates.production.exports.system import System, general, known_systems
from petriplan.templates.production.layout import OF_STEPS, TABLES, TIMES, word_for

SAMPLE = 50
"""So many rows are looked at where a heading alone does not tell."""


class Match(NamedTuple):
    """How one sheet or file is read as one of the production tables."""

    title: str
    top: int
    """The position of the header among its rows."""
    columns: dict[str, int]
    units: dict[str, str | int]
    """For the columns of times, their unit or the position of the column that has it."""
    lacks: list[str]
    system: System
    """Whose words and query it is read by."""
    vague: str | None = None
    """The column of times whose heading does not say whether they are for a piece or for the lot."""
    ignored: tuple[int, ...] = ()
    """The columns that a mapping says not to read."""

    @property
    def has_time(self) -> bool:
        return any(name in self.columns for name in TIMES)


@cache
def _vocabulary() -> frozenset[str]:
    pairs = ((system, table) for system in known_systems().values() for table in system.tables)
    names = ((system, table, column.name) for system, table in pairs for column in system.columns(table))
    return frozenset(word for system, table, name in names for word in (key(name), *system.words(table, name)))


def header_position(rows: Sequence[Row], own_words: Sequence[str] = (), only_by_width: bool = False) -> int:
    """Return the row near the top that has the most known headings, or else the first that is about as wide as any."""

    def known(row: Row) -> int:
        headings = (read_heading(str(cell)) for cell in row.cells if cell != "")
        return sum(own.bare in _vocabulary() or own.bare in own_words or own.key in own_words for own in headings)

    scores = [known(row) for row in rows[:TITLE_ROWS]]
    if max(scores, default=0) > 1 and not only_by_width:
        return scores.index(max(scores))
    widths = [sum(cell != "" for cell in row.cells) for row in rows[:TITLE_ROWS]]
    return next((at for at, width in enumerate(widths) if 3 * width > 2 * max(widths) - 3 and width > 1), 0)


def match(title: str, rows: Sequence[Row], top: int, table: str, system: System, mapping: System | None) -> Match:
    """Take a mapping's headings first, then a system's own, then the general ones, and last those that are alike."""
    if not rows:
        return Match(title, 0, {}, {}, system.lacks(table, {}), system)
    finder = _Finder(rows, top, table, system)
    if mapping:
        finder.take_named(mapping)
    for source in dict.fromkeys([system, general()]):
        finder.take_known(source)
    finder.take_alike()
    vague = finder.take_vague_time()
    finder.take_operation_ids()
    units = dict(finder.units(mapping))
    ignored = tuple(at for at, heading in enumerate(finder.headings) if heading.key in finder.ignored)
    return Match(title, top, finder.found, units, system.lacks(table, finder.found), system, vague, ignored)


@cache
def _essences(table: str, column: Column, entry: str) -> frozenset[Words]:
    return frozenset(essence(words_of(word), column) for word in _general_words(table, entry))


def _general_words(table: str, name: str) -> list[str]:
    return [*general().words(table, name), key(word_for(name)), key(name)]


class _Finder:
    def __init__(self, rows: Sequence[Row], top: int, table: str, system: System) -> None:
        self.table, self.system, self.body = table, system, rows[top + 1 : top + 1 + SAMPLE]
        self.headings = [read_heading(str(cell)) for cell in rows[top].cells]
        self.found: dict[str, int] = {}
        self._units: dict[str, str] = {}
        self._ignored = system.listed(table, "ignored")
        self.ignored: list[str] = []
        """The headings that the user has said not to read."""
        self._by_word: dict[str, list[int]] = {}
        for at, own in enumerate(self.headings):
            for word in dict.fromkeys([own.key, own.bare]):
                self._by_word.setdefault(word, []).append(at)

    def take_named(self, mapping: System) -> None:
        """A mapping may give one heading to several columns."""
        self.ignored = mapping.listed(self.table, "ignored")
        self._ignored += self.ignored
        for column in self._wanted():
            for word in mapping.words(self.table, column.name):
                if word in self._by_word:
                    self.found.setdefault(column.name, self._by_word[word][0])

    def take_known(self, source: System) -> None:
        if source is general() and self.table not in TABLES:
            return
        for column in self._wanted(source):
            is_general = source is general()
            words = _general_words(self.table, column.name) if is_general else source.words(self.table, column.name)
            self._take(column, (at for word in words for at in self._by_word.get(word, ())))

    def take_alike(self) -> None:
        for column in self._wanted(general()) if self.table in TABLES else ():
            self._take(column, self._alike(column, column.name))

    def take_vague_time(self) -> str | None:
        """A time that says no more is for a piece in an item's routing, and for the lot in an order's own."""
        if self.table not in OF_STEPS or any(name in self.found for name in ("run", "duration", "rate")):
            return None
        column = Column("run" if self.table == "routings" else "duration", "time")
        self._take(column, self._alike(column, "vague"))
        return column.name if column.name in self.found else None

    def take_operation_ids(self) -> None:
        """Where the operations have a name besides, a column of words tells them apart."""
        if self.table in OF_STEPS and "operation" not in self.found:
            words = _general_words(self.table, "operation")
            for at in (at for word in words for at in self._by_word.get(word, ()) if self._is_free(at)):
                self.found.setdefault("operation", at)

    def units(self, mapping: System | None) -> Iterator[tuple[str, str | int]]:
        """Yield a time's unit from its heading or system, or else from a column of its own."""
        keys = [own.key for own in self.headings]
        apart = [at for at, word in enumerate(keys) if word in general().sections["unit"] and self._has_time_units(at)]
        for column in self.system.columns(self.table):
            if column.name not in self.found or not _is_timed(column):
                continue
            at, name = self.found[column.name], column.name
            words = [f"{keys[at]} unit", f"{keys[at]} uom", f"{key(name)} unit"]
            own = [
                n for n, word in enumerate(keys) if word in (*words, *self.system.listed(self.table, f"{name}_unit"))
            ]
            shared = [n for n in apart if n == at + 1 or len(apart) == 1] if column.kind == "time" else []
            stated = self.headings[at].unit or self._units.get(name) or (mapping and mapping.unit(self.table, name))
            choices: list[Any] = [*filter(None, [stated or self.system.unit(self.table, name)]), *own, *shared]
            if choices:
                yield name, choices[0]

    def _wanted(self, source: System | None = None) -> list[Column]:
        columns = (source or self.system).columns(self.table)
        return [column for column in columns if column.name not in self.found]

    def _is_free(self, at: int) -> bool:
        return at not in self.found.values() and self.headings[at].key not in self._ignored

    def _alike(self, column: Column, entry: str) -> Iterator[int]:
        for at, own in enumerate(self.headings):
            for words, unit in readings(own, column) if self._is_free(at) else ():
                if words in _essences(self.table, column, entry):
                    self._units[column.name] = unit
                    yield at

    def _take(self, column: Column, positions: Iterator[int]) -> None:
        for at in positions:
            if self._is_free(at) and self._suits(column, at):
                self.found[column.name] = at
                return

    def _suits(self, column: Column, at: int) -> bool:
        own = self.headings[at]
        if own.unit and not _is_timed(column) and not (own.measure and column.name == "quantity"):
            return False
        if column.name == "operation" and self.table in OF_STEPS:
            return 2 * self._count(at, r"[\d.,]+") >= self._count(at, r"(?s).+")
        if column.name == "labour" and "labour" in self.headings[at].words:  # A number there is a time or a head count.
            return not self._count(at, r"[\d.,]+")
        if column.name == "unit" and self.table != "nets" and any(own.kind == "time" for own in TABLES[self.table]):
            return not self._has_time_units(at)
        return True

    def _count(self, at: int, pattern: str) -> int:
        return sum(bool(re.fullmatch(pattern, row.cell(at))) for row in self.body)

    def _has_time_units(self, at: int) -> bool:
        cells = {row.cell(at).lower() for row in self.body} - {""}
        if self.table in OF_STEPS:
            return any(map(unit_of, cells))
        return bool(cells - {"m"}) and all(map(unit_of, cells))  # An item may be measured in metres.


def _is_timed(column: Column) -> bool:
    return column.kind in ("time", "moment") or column.name in ("rate", "outside")
