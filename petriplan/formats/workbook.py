"""Excel workbooks as sheets of rows. No formula is ever written or evaluated."""

import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from datetime import datetime
from itertools import zip_longest
from typing import Any
from warnings import catch_warnings, simplefilter
from zipfile import BadZipFile, ZipFile

from petriplan.formats.conventions import note
from petriplan.formats.files import PathLike, read_bytes, replacing
from petriplan.formats.spelling import name_cell
from petriplan.formats.tables import Row
from petriplan.net import limits
from petriplan.net.errors import InputError

WRAPPED = 50
"""Text of more characters takes several lines of its cell."""
LONGEST_TEXT = 32_767
MOST_CELLS = 200_000_000
"""With the empty ones between them."""


class Fault(str):
    """In place of a cell that has no value: why not."""


class Percentage(float):
    """A number that its cell shows in per cent: 0.2 for 20%."""


TOO_WIDE = Fault(f"this passes the limit on a sheet's columns, which is {limits.COLUMNS:,}")


def read_workbook(path: PathLike) -> dict[str, list[Row]]:
    """Return the rows that hold something, by sheet. A formula stands for the value that was saved with it."""
    data = read_bytes(path)
    if str(path).lower().endswith(".xls"):
        raise InputError("this is the old format of Excel. Open it there, and save it as .xlsx", where=path)
    try:
        _check_size(data, path)
        sheets, parts = _cells(data, path, saved_values=False)
        if any(isinstance(cell, Fault) for rows in sheets.values() for row in rows.values() for cell in row):
            for name, rows in _cells(data, path, saved_values=True)[0].items():
                for number, saved in rows.items():
                    pairs = zip_longest(sheets[name][number], saved, fillvalue="")
                    sheets[name][number] = [old if new == "" and isinstance(old, Fault) else new for old, new in pairs]
        with ZipFile(io.BytesIO(data)) as archive:
            for name, part in parts.items():
                _apply_layout(sheets[name], archive.read(part).decode(errors="replace"), f"{path}: sheet {name}")
    except InputError:
        raise
    except BadZipFile:
        raise InputError("this is not an .xlsx workbook, or it has a password. Save it as .xlsx", where=path) from None
    except Exception as error:  # openpyxl raises all kinds on a damaged file.
        raise InputError(f"cannot read this workbook: {error}", where=path) from None
    return {
        name: [
            Row(f"{path}: sheet {name}", n, cells, False) for n, cells in rows.items() if any(c != "" for c in cells)
        ]
        for name, rows in sheets.items()
    }


def _check_size(data: bytes, path: PathLike) -> None:
    """Refuse a workbook that is too large.

    Python unpacks no more than an archive declares, so these sizes can be trusted.
    """
    with ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(part.file_size for part in archive.infolist())
        limits.check(unpacked, limits.UNPACKED_BYTES, path, "a workbook's unpacked size in bytes")
        for part in (part for part in archive.infolist() if part.file_size > 6 * limits.ROWS):
            text = archive.read(part)
            limits.check(text.count(b"<row ") + text.count(b"<row>") - 1, limits.ROWS, path, "a sheet's rows")


def _cells(data: bytes, path: PathLike, saved_values: bool) -> tuple[dict[str, dict[int, list[Any]]], dict[str, str]]:
    """Return the cells of each sheet by row, and the part of the archive that holds each sheet."""
    from openpyxl import load_workbook

    sheets: dict[str, dict[int, list[Any]]] = {}
    parts, looked_at = {}, 0
    with catch_warnings():
        simplefilter("ignore")
        with closing(load_workbook(io.BytesIO(data), read_only=True, data_only=saved_values)) as book:
            for sheet in book.worksheets:
                rows = sheets[sheet.title] = {}
                parts[sheet.title] = sheet._worksheet_path
                sheet.reset_dimensions()
                for number, cells in enumerate(sheet.iter_rows(), 1):
                    where, looked_at = f"{path}: sheet {sheet.title}", looked_at + len(cells)
                    if number > 2**20 or looked_at > MOST_CELLS:
                        limits.check(looked_at, MOST_CELLS, path, "a workbook's cells")
                        limits.check(number, limits.ROWS, where, "a sheet's rows")
                    if cells:
                        row = rows[number] = [_value(cell) for cell in cells[: limits.COLUMNS]]
                        if any(cell.value is not None for cell in cells[limits.COLUMNS :]):
                            row.append(TOO_WIDE)
                        while row and row[-1] == "":
                            row.pop()
    return sheets, parts


def _apply_layout(rows: dict[int, list[Any]], xml: str, where: str) -> None:
    """Add what openpyxl leaves out in its quick mode: merged cells, formulas whose value is empty, and hidden rows."""
    from openpyxl.utils.cell import coordinate_to_tuple

    for attributes in re.findall(
        r"<(?:\w+:)?c ([^>]*t=.str.[^>]*)><(?:\w+:)?f[^<]*(?:</[\w:]+>)?<(?:\w+:)?v(?: ?/>|></)", xml
    ):
        for row, column in map(coordinate_to_tuple, re.findall(r"\br=.([A-Z]+\d+)", attributes)):
            if column <= len(rows.get(row, ())):
                rows[row][column - 1] = ""
    for first, last in re.findall(r"mergeCell ref=.([A-Z]+\d+):[A-Z]+(\d+)", xml):
        top, column = coordinate_to_tuple(first)
        below = (rows[n] for n in range(top + 1, min(int(last), max(rows, default=0)) + 1) if any(rows.get(n, ())))
        for cells in below if column <= len(rows.get(top, ())) else ():
            cells += [""] * (column - len(cells))
            cells[column - 1] = rows[top][column - 1]
    tags = re.findall(r"<(?:\w+:)?row ([^>]*hidden=.(?:1|true)[^>]*)>", xml) if "hidden=" in xml else []
    if hidden := [n for tag in tags for n in re.findall(r"\br=.(\d+)", tag) if any(rows.get(int(n), ()))]:
        listed = ", ".join(hidden[:8]) + (", ..." if len(hidden) > 8 else "")
        note(where, f"hidden rows are read like any other: row {listed}. Delete those that should not count")


def _shows_hours(number_format: str) -> bool:
    return "h" in re.sub(r'\[[^\]]*\]|"[^"]*"|\\.', "", number_format).lower()


def _value(cell: Any) -> Any:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "f":
        return Fault("this formula has no saved value. Save the workbook in a spreadsheet, or type the cell as text")
    if cell.data_type == "e":
        return Fault(f"this cell holds the error {value}")
    if isinstance(value, datetime) and not (value.hour or value.minute or _shows_hours(cell.number_format)):
        return value.date()
    if isinstance(value, float) and "%" in cell.number_format:
        return Percentage(value)
    return value.strip() if isinstance(value, str) else value


def write_workbook(path: PathLike, sheets: Mapping[str, Iterable[Sequence[Any]]]) -> None:
    """Write sheets of rows. The first row of each sheet is its header."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet.properties import PageSetupProperties

    left, right = Alignment("left", indent=1), Alignment("right")
    wrapped, bold = Alignment("left", indent=1, wrap_text=True), Font(bold=True)

    def cell(value: Any, header: bool, of_numbers: bool) -> Any:
        if not isinstance(value, str | datetime):
            return value
        if isinstance(value, datetime) and value.replace(fold=0).utcoffset() != value.replace(fold=1).utcoffset():
            value = value.isoformat(" ")  # A date cell cannot say which of two equal hours it means.
        made = WriteOnlyCell(
            sheet, name_cell(value, csv=False) if isinstance(value, str) else value.replace(tzinfo=None)
        )
        if isinstance(value, datetime):
            made.number_format = "yyyy-mm-dd hh:mm:ss" if value.second else "yyyy-mm-dd hh:mm"
        elif made.data_type != "s":
            made.data_type, made.quotePrefix = "s", True
        if header:
            made.font = bold
        is_long = isinstance(value, str) and len(value) > WRAPPED
        made.alignment = right if header and of_numbers else wrapped if is_long else left
        return made

    tables = {title: list(rows) for title, rows in zip(_titles(sheets), sheets.values(), strict=True)}
    for title, rows in tables.items():
        limits.check(len(rows) - 1, limits.ROWS, f"{path}: sheet {title}", "a sheet's rows")
        longest = max((len(value) for row in rows for value in row if isinstance(value, str)), default=0)
        limits.check(longest, LONGEST_TEXT // 2, f"{path}: sheet {title}", "the characters in a cell")
    book = Workbook(write_only=True)
    with replacing(path) as scratch, _closing_sheets(book):
        for title, rows in tables.items():
            sheet = book.create_sheet(title)
            sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
            sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
            sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
            sheet.oddHeader.left.text, sheet.oddFooter.right.text = "&A", "&P / &N"
            columns = list(zip(*rows[:200], strict=True))
            of_numbers = [any(isinstance(value, int | float) for value in values) for values in columns]
            for column, values in enumerate(columns, 1):
                widest = max(17 if isinstance(value, datetime) else len(str(value or "")) for value in values)
                sheet.column_dimensions[get_column_letter(column)].width = min(WRAPPED, widest) + 4
            for number, row in enumerate(rows):
                if (longest := max((len(value) for value in row if isinstance(value, str)), default=0)) > WRAPPED:
                    sheet.row_dimensions[number + 1].height = min(400, 15 * -(-longest // WRAPPED))
                sheet.append([cell(value, number == 0, own) for value, own in zip(row, of_numbers, strict=True)])
        book.save(archive := io.BytesIO())
        scratch.write_bytes(archive.getvalue())


@contextmanager
def _closing_sheets(book: Any) -> Iterator[None]:
    """After a failed write, close the temporary file of each sheet, which would complain when it is dropped."""
    try:
        yield
    except OSError:
        for sheet in book.worksheets:
            for part in filter(None, (sheet._rows, sheet._writer and sheet._writer.xf)):
                with suppress(Exception):
                    part.close()
        raise


def _titles(names: Iterable[str]) -> list[str]:
    """Make titles that Excel takes: short, different in any case, and free of some signs."""
    titles: dict[str, str] = {}
    for name in names:
        plain = "".join(c if c.isprintable() and c not in "[]:*?/\\'" else "_" for c in name)
        options = (plain[:31] if n == 1 else f"{plain[:25]} ({n})" for n in range(1, len(titles) + 3))
        title = next(option for option in options if option.casefold() not in (*titles, "history"))
        titles[title.casefold()] = title
    return list(titles.values())
