"""Numbers, times, dates and names as people write them in cells, turned into the language's spelling."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from math import isclose

from petriplan.formats.conventions import conventions, setting
from petriplan.net.errors import InputError
from petriplan.net.names import QUOTED, quote, unquote
from petriplan.net.numbers import SECONDS, to_number

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_UNITS = {
    word: unit
    for unit, words in {
        "s": "s sec secs second seconds",
        "min": "m mn min mins minute minutes minuten",
        "h": "h hr hrs hour hours std stunden",
        "d": "d day days tag tage",
    }.items()
    for word in words.split()
}
_AMOUNT = re.compile(r"([\d.,/]+) ?([a-z]+)\.?,? ?")
_TIME_OF_DAY = re.compile(r"(?:^|[ t,]+)(\d\d?)(:\d\d(?::\d\d)?)?(?:\.0+)? ?(am|pm|z|[+-]\d\d:\d\d)?$")
_SLASHED = re.compile(r"([0-3]?\d)[-/]([0-3]?\d)[-/](?:\d\d){1,2}\b")
_FORMULA = re.compile(r"'*\s*[=+\-@]")


class AmbiguityError(InputError):
    """A cell can be read in two ways. That is a question about its whole file, and no fault of one row."""


def spell_number(text: str, decimal_comma: bool) -> str:
    """Spell a cell's number as the language does.

    `decimal_comma` is what the file suggests. It does not settle a mark that may as well group thousands.
    """
    if text.isdigit():
        return text
    text = re.sub(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))", "", text.replace("\u2212", "-"))
    text = f"-{text[:-1]}" if re.fullmatch(r"[\d.,]+-", text) else text  # SAP writes the sign last.
    grouped = re.fullmatch(r"[+-]?[1-9]\d{0,2}([.,])\d{3}((?:\1\d{3})*)((?!\1)[.,]\d+)?", text)
    if grouped and not (grouped[2] or grouped[3]):
        stated, is_comma = conventions().decimal, grouped[1] == ","
        if stated is None and is_comma != decimal_comma:
            raise AmbiguityError(
                f"in {text!r}, the mark may be for decimals or for thousands. "
                f"Settle it with {setting('decimal', 'comma', 'point')}"
            )
        grouped = grouped if stated and is_comma != (stated == "comma") else None
    text = (text.replace(grouped[1], "") if grouped else text).replace(",", ".")
    return spell_float(float(text)) if re.fullmatch(r"\d{1,9}\.\d{12,18}", text) else text


def spell_float(value: float) -> str:
    """Spell a float exactly.

    A spreadsheet keeps 15 digits, so a cell that agrees with a simple fraction in these is that fraction.
    """
    simple = to_number(value).limit_denominator(10**5)
    return str(simple if isclose(simple, value, rel_tol=1e-14) else to_number(value))


def unit_of(word: str) -> str | None:
    return _UNITS.get(word.lower().rstrip("."))


def spell_time(value: object, decimal_comma: bool, unit: str = "") -> str:
    """Spell a duration or a distribution. `unit` is that of a bare number, where its column names one."""
    text = " ".join(str(value).lower().split()).replace("'-", "-")  # In CSV, a mark keeps -1:30 from being a formula.
    if unit in ("min", "s") and (pair := re.fullmatch(r"0?(\d{1,9}):(\d\d)" + ":00" * isinstance(value, time), text)):
        first, second = int(pair[1]), int(pair[2])
        raise AmbiguityError(
            f"{first}:{second:02} under a heading in {unit} may be {first} h {second} min, which is "
            f"{60 * first + second} minutes, "
            f"or {first} min {second} s. Write it as one of those"
        )
    if isinstance(value, date | time | timedelta):
        return _from_time_cell(value)
    if call := re.fullmatch(r"([a-z]+) ?\((.*)\)", text):
        parts = re.split(";" if ";" in text else ", " if ", " in text else ",", call[2])
        return f"{call[1]}({', '.join(spell_time(part.strip(), decimal_comma, unit) for part in parts)})"
    if clock := re.fullmatch(r"(?:(\d{1,9}) days?,? )?(\d{1,9})(:\d\d(?::\d\d)?)(?: ?h)?", text):
        return f"{24 * int(clock[1] or 0) + int(clock[2])}{clock[3]}"
    amounts = _AMOUNT.findall(text) if len(text) < 80 and not _AMOUNT.sub("", text) else []
    if amounts and all(word in _UNITS for _, word in amounts):
        return f"{sum(to_number(spell_number(n, decimal_comma)) * SECONDS[_UNITS[word]] for n, word in amounts)}s"
    if not re.fullmatch(r"[+-]?[\d.,' ]+(e[+-]?\d+)?", text):
        return str(value)
    return (spell_number(text, decimal_comma) if isinstance(value, str) else spell_float(float(text))) + unit


def _from_time_cell(value: date | time | timedelta) -> str:
    """Read a cell that is formatted as a time.

    Excel shows a time past 24 hours as a date early in 1900, unless the cell's format says otherwise.
    """
    if isinstance(value, time):
        value = datetime.combine(date(1899, 12, 31), value)
    if isinstance(value, datetime) and value.year <= 1900:
        value = value - datetime(1899, 12, 31 if value < datetime(1900, 3, 1) else 30)
    if not isinstance(value, timedelta):
        raise InputError(f"expected a duration, but found the date {value}")
    return f"{Fraction(round(value / timedelta(milliseconds=1)), 1000)}s"


def spell_hour(value: object) -> str:
    """Spell a time of day."""
    if isinstance(value, date | time | timedelta):
        minutes = round(Fraction(_from_time_cell(value)[:-1]) / 60)
        return f"{minutes // 60}:{minutes % 60:02}"
    clock = _TIME_OF_DAY.fullmatch(str(value).lower())
    return _clock_text(clock) if clock else str(value)


def _clock_text(clock: re.Match[str]) -> str:
    hour, suffix = int(clock[1]), clock[3] or ""
    if suffix in ("am", "pm"):
        hour, suffix = hour % 12 + 12 * (suffix == "pm"), ""
    return f"{hour}{clock[2] or ':00'}{suffix.upper()}"


def order_of_dates(cells: Iterable[object]) -> str | None:
    """Return dmy or mdy if the dates among these cells that can be read only one way all agree."""
    pairs = (_SLASHED.match(cell) for cell in cells if isinstance(cell, str) and cell[:1].isdigit())
    orders = {"dmy" if int(pair[1]) > 12 else "mdy" for pair in pairs if pair and max(int(pair[1]), int(pair[2])) > 12}
    return orders.pop() if len(orders) == 1 else None


def undo_compact_date(text: str) -> str:
    """Spell a date such as 20270504 with its dashes, and leave all other text as it is."""
    compact = re.fullmatch(r"(199\d|20\d\d)(0[1-9]|1[0-2])([0-3]\d)", text)
    return "-".join(compact.groups()) if compact else text


def spell_date(value: object) -> str | None:
    """Spell a date as year-month-day, with its time of day if it has one. None if it does not look like a date."""
    if isinstance(value, datetime):
        return f"{value + timedelta(milliseconds=500):%F %T}" if value.year > 1900 else None
    if isinstance(value, date):
        return value.isoformat()
    text = re.sub(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ", "", " ".join(str(value).lower().split()))
    clock = _TIME_OF_DAY.search(text)
    clock = clock if clock and (clock[2] or clock[3] in ("am", "pm")) else None
    day = _day(text[: clock.start()] if clock else text, str(value))
    return day and day + (f" {_clock_text(clock)}" if clock else "")


def _day(text: str, shown: str) -> str | None:
    parts = re.split(r"[-./, ]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text).rstrip("."))
    named = [n for n, part in enumerate(parts) if part.isalpha() and part[:3] in _MONTHS]
    numbers = [part for n, part in enumerate(parts) if n not in named]
    if len(parts) != 3 or len(named) > 1 or not all(re.fullmatch("[0-9]{1,4}", part) for part in numbers):
        return None
    if not named and not re.fullmatch(r"\d+([-./]) ?\d\d?\1 ?\d+\.?", text):
        return None
    if named:
        month = _MONTHS.index(parts[named[0]][:3]) + 1
        year, day = map(int, numbers if len(numbers[0]) == 4 else reversed(numbers))
    elif len(numbers[0]) == 4:
        year, month, day = map(int, numbers)
    else:
        day, month, year = map(int, numbers)
        order = conventions().dates or (
            "dmy" if "." in text or day > 12 or day == month else "mdy" if month > 12 else None
        )
        if order is None:
            advice = f"Settle it with {setting('dates', 'dmy', 'mdy')}"
            raise AmbiguityError(f"{shown!r} may be day/month or month/day. {advice}")
        day, month = (day, month) if order == "dmy" else (month, day)
    return f"{year + 2000 * (year < 100):04}-{month:02}-{day:02}"


def spell_name(value: object) -> str:
    """Undo `name_cell`. A number that a spreadsheet made of a name is that name."""
    if not isinstance(value, str):
        return str(int(value) if isinstance(value, float) and value.is_integer() else value)
    if re.fullmatch(QUOTED, value):
        return re.sub(r"\\u([0-9a-f]{4})|\\.", _unescaped, value[1:-1])
    return value[1:] if value.startswith("'") and _FORMULA.match(value) else value


def _unescaped(escape: re.Match[str]) -> str:
    return chr(int(escape[1], 16)) if escape[1] else unquote(f'"{escape[0]}"')


def name_cell(name: str, *, csv: bool) -> str:
    """Write a name so that it comes back as it is, though readers trim cells.

    In CSV, no spreadsheet runs it as a formula.
    """
    if name != name.strip() or not name.isprintable() or re.fullmatch(QUOTED, name):
        return re.sub("[\0-\x1f\ufeff\ufffe\uffff]", lambda found: f"\\u{ord(found[0]):04x}", quote(name))
    return "'" + name if _FORMULA.match(name) and (csv or name.startswith("'")) else name
