"""Tables of text as people save them: any of the usual separators, stray spaces, empty rows, a title on top."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from datetime import date
from fractions import Fraction
from typing import Any, NamedTuple

from petriplan.formats.spelling import name_cell, spell_date, spell_number
from petriplan.net.errors import InputError
from petriplan.net.numbers import to_number

_RULE = re.compile(r"-{5}[-+ ]*")
"""A line of dashes, as in a printed list."""


class Row(NamedTuple):
    source: str
    number: int
    cells: list[Any]
    """Text or, from a workbook, also numbers and dates. An empty cell is empty text."""
    decimal_comma: bool

    def error(self, cause: str) -> InputError:
        return InputError(cause, where=f"{self.source}: row {self.number}")

    def cell(self, column: int) -> str:
        return str(self.cells[column]) if column < len(self.cells) else ""

    def amount(self, column: int) -> Fraction:
        """Read a number from 0 up."""
        try:
            value = to_number(spell_number(self.cell(column), self.decimal_comma))
        except InputError as error:
            raise self.error(str(error)) from None
        if value < 0:
            raise self.error(f"{self.cell(column)!r} is negative")
        return value

    def day(self, column: int) -> date:
        try:
            return date.fromisoformat((spell_date(self.cell(column)) or "")[:10])
        except InputError as error:
            raise self.error(str(error)) from None
        except ValueError:
            raise self.error(f"cannot read the date {self.cell(column)!r}. Write it like 2027-04-03") from None


def all_rows(text: str, source: str) -> list[Row]:
    """Return the rows that hold something, numbered as a spreadsheet would."""
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    lines = re.sub(r'"[^"]*"', "", text[:200_000]).split("\n")
    separator = declared[1] if declared else max("\t;,|", key=lambda mark: sum(mark in line for line in lines))
    body = io.StringIO(text[declared.end() :] if declared else text)
    reader = csv.reader(body, delimiter=separator, skipinitialspace=separator not in "\t ")
    decimal_comma = separator == ";" or (separator != "," and _looks_continental(text[:200_000]))
    try:
        rows = [Row(source, n, [cell.strip() for cell in cells], decimal_comma) for n, cells in enumerate(reader, 1)]
    except csv.Error as error:
        raise InputError(f"row {reader.line_num}: {error}", where=source) from None
    has_rules = "-----" in text
    return [row for row in rows if any(row.cells) and not (has_rules and _RULE.fullmatch("".join(row.cells)))]


def _looks_continental(text: str) -> bool:
    """Return whether text has numbers such as 2,5 or dates such as 13.05.2027, and no number such as 2.5."""
    decimals = r"(?<![\d.,])\d+{}(?:\d\d?|\d{{4,}})(?![\d.,])"
    has_signs = re.search(decimals.format(",") + r"|\b\d\d?\.\d\d?\.\d{4}", text)
    return bool(has_signs) and not re.search(decimals.format(r"\.") + r"|\b0\.\d", text)


def read_rows(text: str, source: str) -> list[Row]:
    """Return the rows from the first with more than one cell on."""
    rows = all_rows(text, source)
    return rows[next((n for n, row in enumerate(rows) if any(row.cells[1:])), len(rows)) :]


def columns_of(header: Row, *names: str) -> list[int] | None:
    """Return where these columns are, in any case and order. None if one is missing."""
    found = [cell.casefold() for cell in header.cells]
    return [found.index(name.casefold()) for name in names] if all(n.casefold() in found for n in names) else None


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    """Write rows as CSV in which text stays text, whichever separator a spreadsheet expects."""

    def cell(value: object) -> str:
        if not isinstance(value, str):
            return "" if value is None else ("no", "yes")[value] if isinstance(value, bool) else str(value)
        text = name_cell(value, csv=True) if value else ""
        return '"' + text.replace('"', '""') + '"' if re.search(r'[",;|\t]', text) else text

    return "".join(",".join(map(cell, row)) + "\n" for row in rows)
