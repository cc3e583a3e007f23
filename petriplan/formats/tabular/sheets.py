"""A table as it was found, and its cells as values."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

from petriplan.formats.spelling import AmbiguityError
from petriplan.formats.tabular.layout import PLAIN_WORDS, Column
from petriplan.net.errors import MOST_ERRORS, InputError, choose
from petriplan.net.numbers import to_amount, to_number

_NOUNS = PLAIN_WORDS | {"begins_at": "beginning", "begins": "beginning", "ends_at": "end", "ends": "end"}


def as_it_is(value: Any, _: Column) -> str:
    return str(value)


class Sheet(NamedTuple):
    cells: Mapping[str, Sequence[Any]]
    """By the column's name in the layout. None is an empty cell."""
    size: int
    where: Callable[[int, str | None], str]
    """Names a row, counted from 0, or one cell of it."""
    spell: Callable[[Any, Column], str] = as_it_is
    """Turns a cell into the language's spelling."""
    readable: bool = True

    def only(self, rows: Sequence[int]) -> "Sheet":
        """Return some of the rows, which are still traced to where they stand."""
        cells = {name: [column[row] for row in rows] for name, column in self.cells.items()}
        return self._replace(cells=cells, size=len(rows), where=lambda row, column: self.where(rows[row], column))

    def with_column(self, name: str, cells: Sequence[Any]) -> "Sheet":
        return self._replace(cells={**self.cells, name: cells})


class Errors:
    """Collects what is wrong, so that all of it is reported at once."""

    def __init__(self) -> None:
        self._by_message: dict[str, InputError] = {}

    def __iter__(self) -> Iterator[InputError]:
        return iter(self._by_message.values())

    def __len__(self) -> int:
        return len(self._by_message)

    def add(self, where: str, cause: object) -> None:
        self.append(InputError(cause, where=where))

    def append(self, error: InputError) -> None:
        self._by_message.setdefault(str(error), error)
        if len(self) > MOST_ERRORS:
            self.check()

    def check(self) -> None:
        if self:
            raise InputError.of_all(self)


def values(
    sheet: Sheet,
    column: Column,
    convert: Callable[[str], Any],
    errors: Errors,
    default: Any = None,
    faults: dict[int, InputError] | None = None,
) -> list[Any]:
    """Read one column. An empty or faulty cell gives the default.

    If `faults` is given, it takes the first fault of each row, and only those that concern a whole file are errors.
    """
    if column.name not in sheet.cells and not column.required:
        return [default] * sheet.size
    cells = sheet.cells.get(column.name) or [None] * sheet.size
    if convert is str and sheet.spell is as_it_is and set(map(type, cells)) == {str}:
        return list(cells)
    if set(map(type, cells)) == {str}:
        with suppress(InputError):  # Only a column with a fault has to be gone through row by row.
            by_text = {cell: convert(sheet.spell(cell, column)) for cell in dict.fromkeys(cells)}
            return list(map(by_text.__getitem__, cells))
    known: dict[tuple[type, Any], Any] = {} if column.required else {(type(None), None): default}
    result = []
    for row, cell in enumerate(cells):
        if (key := (type(cell), cell)) not in known:
            try:
                if cell is None:
                    raise InputError(f"the {_NOUNS.get(column.name, column.name).replace('_', ' ')} is missing")
                known[key] = convert(sheet.spell(cell, column))
            except InputError as error:
                if faults is None or isinstance(error, AmbiguityError):
                    errors.add(sheet.where(row, column.name), error)
                else:
                    faults.setdefault(row, InputError(error, where=sheet.where(row, column.name)))
        result.append(known.get(key, default))
    return result


def to_count(text: str) -> int:
    if (number := to_number(text)).denominator != 1:
        raise InputError(f"tokens are counted in whole numbers, not {text}")
    return int(number)


def to_positive_count(text: str) -> int:
    if (count := to_count(text)) < 1:
        raise InputError(f"this number must be at least 1, not {count}")
    return count


def to_positive_amount(text: str) -> Any:
    if (amount := to_amount(text)) <= 0:
        raise InputError(f"this number must be above 0, not {text}")
    return amount


def not_negative(value: Fraction) -> Fraction:
    if value < 0:
        raise InputError(f"{float(value):g} is negative")
    return value


def to_flag(text: str) -> bool:
    yes, no = ("yes", "true", "1", "y", "x"), ("no", "false", "0", "n")
    return text.lower() in yes or (text.lower() not in no and bool(choose("answer", text, ["yes", "no"])))


def one_of(what: str, *words: str) -> Callable[[str], str]:
    return lambda text: choose(what, text.lower(), words)
