"""Tables of text as people save them: any of the usual separators, stray spaces, empty rows, a title on top."""

import csv
import io
import re
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from petriplan.net.errors import InputError
from petriplan.net.numbers import to_number

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


class Row(NamedTuple):
    source: str
    number: int
    cells: list[str]
    decimal_comma: bool

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.source}: row {self.number}: {cause}")

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def amount(self, column: int) -> Fraction:
        """A number from 0 up."""
        text = self.cell(column)
        if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}" if self.decimal_comma else r"[1-9]\d{0,2},\d{3}", text):
            raise self.error(f"in {text!r}, the mark may be for decimals or for thousands. Write it without grouping")
        try:
            value = to_number(text.replace(",", "."))
        except InputError:
            raise self.error(f"{text!r} is not a number") from None
        if value < 0:
            raise self.error(f"{text!r} is negative")
        return value

    def day(self, column: int) -> date:
        """2027-04-03, 3.4.2027, 3 Apr 2027, or a date with slashes that can be read in only one way."""
        text = re.sub(r"[ T]\d\d?:\d\d(:\d\d)?$", "", self.cell(column))
        if (named := re.fullmatch(r"(\d\d?)[ -]([a-z]{3})[a-z]*[ -](\d{4})", text.lower())) and named[2] in _MONTHS:
            text = f"{named[3]}-{_MONTHS.index(named[2]) + 1}-{named[1]}"
        parts = re.fullmatch(r"(\d{1,4})([-./])(\d\d?)\2(\d{1,4})", text)
        if parts and 4 in (len(parts[1]), len(parts[4])):
            first, month, last = int(parts[1]), int(parts[3]), int(parts[4])
            year, day = (first, last) if len(parts[1]) == 4 else (last, first)
            if len(parts[1]) < 4 and parts[2] != "." and day <= 12:
                if month <= 12 and month != day:
                    raise self.error(f"{text!r} may be day/month or month/day. Write it as year-month-day")
                day, month = month, day
            try:
                return date(year, month, day)
            except ValueError:
                pass
        raise self.error(f"cannot read the date {self.cell(column)!r}. Write it like 2027-04-03")


def read_rows(text: str, source: str) -> list[Row]:
    """The rows that hold something, from the first with more than one cell on."""
    separator = max(";\t,", key=lambda mark: sum(mark in line for line in text.split("\n")))
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=separator != "\t")
    try:
        rows = [Row(source, reader.line_num, [cell.strip() for cell in cells], separator == ";") for cells in reader]
    except csv.Error as error:
        raise InputError(f"{source}: row {reader.line_num}: {error}") from None
    while rows and not any(rows[0].cells[1:]):
        del rows[0]
    return [row for row in rows if any(row.cells)]


def columns_of(header: Row, *names: str) -> list[int] | None:
    """Where these columns are, in any case and order. None if one is missing."""
    found = [cell.casefold() for cell in header.cells]
    return [found.index(name.casefold()) for name in names] if all(n.casefold() in found for n in names) else None
