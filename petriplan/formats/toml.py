"""Typed values from a TOML file, with errors that name the line, the entry and the key."""

import re
import tomllib
from collections.abc import Callable, Collection
from fractions import Fraction
from typing import Any, TypeVar

from petriplan.net.errors import InputError, unknown
from petriplan.net.numbers import to_number

T = TypeVar("T")


class Table:
    def __init__(self, data: dict[str, Any], text: str, source: str, label: str = "", offset: int = 0) -> None:
        self.data = data
        self.source = source
        self._text = text
        self._label = label
        self._offset = offset

    @classmethod
    def parse(cls, text: str, source: str) -> "Table":
        try:
            return cls(tomllib.loads(text), text, source)
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            place = re.search(r" \(at line (\d+), column (\d+)\)", str(error))
            where = f"{place[1]}:{place[2]}" if place else text.rstrip().count("\n") + 1
            raise InputError(f"this is not TOML: {str(error).split(' (at ')[0]}", where=f"{source}:{where}") from None

    def __contains__(self, key: str) -> bool:
        return key in self.data

    def at(self, key: str) -> "Table":
        """Return the same table, with errors pointing to this key."""
        return Table(self.data, self._text, self.source, self._label, self._find(key, r"\s*(=|\]\])", self._offset))

    def error(self, cause: str) -> InputError:
        return InputError(f"{self._label}{cause}", where=self.place())

    def place(self) -> str:
        return f"{self.source}:{self._text.count(chr(10), 0, self._offset) + 1}"

    def allow(self, *keys: str) -> None:
        for key in self.data:
            if key not in keys:
                raise self.at(key).error(unknown("key", key, keys))

    def get(self, key: str, kind: type[T], what: str, default: T | None = None) -> T:
        value = self.data.get(key, default)
        if value is None:
            raise self.error(f"the key {key!r} is missing")
        if not isinstance(value, kind) or isinstance(value, bool) != (kind is bool):
            raise self.at(key).error(f"{key!r} must be {what}, not {str(value)[:40]!r}")
        return value

    def name(self, key: str = "name", default: str | None = None) -> str:
        if not (name := self.get(key, str, "a name in quotes", default)):
            raise self.at(key).error(f"{key!r} is empty")
        return name

    def integer(self, key: str, default: int | None = None, least: int = 1) -> int:
        if not least <= (value := self.get(key, int, "a whole number", default)) <= 10**9:
            raise self.at(key).error(f"{key!r} must be from {least} to 1,000,000,000, not {value}")
        return value

    def number(self, key: str, default: int | None = None, positive: bool = False) -> Fraction:
        return self.to_number(key, self.get(key, object, "a number", default), positive)

    def to_number(self, key: str, value: object, positive: bool = False) -> Fraction:
        valid = isinstance(value, int | float) and not isinstance(value, bool) and 0 <= value < 1e15
        if not valid or (positive and not value):
            raise self.at(key).error(
                f"{key!r} must be a number {'above 0' if positive else 'from 0 up'}, not {value!r}"
            )
        return to_number(value)  # type: ignore[arg-type]

    def names(
        self, key: str, kind: str, known: Collection[str] | None = None, default: list[Any] | None = None
    ) -> list[str]:
        return self._names(key, self.get(key, list, "a list of names", default), kind, known)

    def groups(self, key: str, kind: str, known: Collection[str], size: int | None = None) -> list[list[str]]:
        """Read an optional list of lists of names."""
        groups: list[Any] = self.get(key, list, "a list of lists of names", [])
        for group in groups:
            if not isinstance(group, list) or len(group) < 2 or len(group) != (size or len(group)):
                raise self.at(key).error(f"each entry of {key!r} lists {size or 'two or more'} names, unlike {group!r}")
        return [self._names(key, group, kind, known) for group in groups]

    def section(self, key: str) -> "Table":
        """Return the table under a heading such as `[orders]`."""
        data = self.get(key, dict, "a section")
        heading = re.search(rf"(?m)^[^\S\n]*\[{re.escape(key)}]", self._text)
        return Table(data, self._text, self.source, f"in [{key}]: ", heading.start() if heading else 0)

    def entries(self, key: str, kind: str, *keys: str, optional: bool = False) -> dict[str, "Table"]:
        """Read a list of tables, by their `name`, which may have these other keys."""
        rows: list[Any] = self.get(key, list, "a list of tables", [] if optional else None)
        if not all(isinstance(row, dict) for row in rows) or not (rows or optional):
            raise self.at(key).error(f'{key!r} must list one or more tables, such as {{ name = "a" }}')
        entries, offset = {}, self.at(key)._offset
        for number, row in enumerate(rows, 1):
            offset = self._find("name", r"\s*=", offset + 1)
            entry = Table(row, self._text, self.source, f"{kind} {row.get('name', number)!r}: ", offset)
            entry.allow("name", *keys)
            if entry.name() in entries:
                raise entry.error(f"duplicate {kind}")
            entries[entry.name()] = entry
        return entries

    def checked(self, key: str, read: Callable[[], T]) -> T:
        """Give the key's place to an error that has none."""
        try:
            return read()
        except InputError as error:
            raise self.at(key).error(str(error)) from None

    def _names(self, key: str, names: list[Any], kind: str, known: Collection[str] | None) -> list[str]:
        seen = set()
        for name in names:
            if not isinstance(name, str) or not name:
                raise self.at(key).error(f"{key!r} must hold names in quotes, not {name!r}")
            if known is not None and name not in known:
                raise self.at(key).error(f"in {key!r}: {unknown(kind, name, known)}")
            if name in seen:
                raise self.at(key).error(f"in {key!r}: duplicate {kind} {name!r}")
            seen.add(name)
        return names

    def _find(self, word: str, followed_by: str, offset: int) -> int:
        found = re.compile(rf"(?<!\w){re.escape(word)}{followed_by}").search(self._text, offset)
        return found.start() if found else offset
