"""Exact numbers and times, to and from text."""

import re
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from math import gcd, isfinite, lcm
from typing import Any

from petriplan.net.errors import InputError

SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86400}
NUMBER = r"(?:\d{1,40}/\d{1,40}|(?:\d{1,40}(?:\.\d{0,40})?|\.\d{1,40})(?:[eE][+-]?\d{1,2})?)"

Number = int | float | Fraction | Decimal | str

_NUMBER = re.compile(rf"[+-]?{NUMBER}")
_CLOCK = re.compile(r"(-?)(\d{1,40}):([0-5]\d)(?::([0-5]\d))?")
_WITH_UNIT = re.compile(rf"([+-]?{NUMBER})\s*(s|min|h|d)?")


def to_number(value: Number) -> Fraction:
    """Read a number exactly. A float stands for the simple fraction it rounds from, such as 10/3."""
    if isinstance(value, Fraction):
        return value
    if isinstance(value, int):
        return Fraction(value)
    if isinstance(value, float) and isfinite(value):
        simple = Fraction(value).limit_denominator(10**6)
        return simple if float(simple) == value else Fraction(str(value))
    text = str(value).strip()
    if not _NUMBER.fullmatch(text) or re.search(r"/0+$", text):
        raise InputError(f"{text!r} is not a number")
    return Fraction(text)


def to_time(value: Number, unit: str) -> Fraction:
    """Read a time such as `2.5`, `10/3`, `200min` or `3:20` (hours and minutes), in the given unit."""
    if not isinstance(value, str):
        return to_number(value)
    text = value.strip()
    if clock := _CLOCK.fullmatch(text):
        sign, hours, minutes, seconds = clock.groups("0")
        total = int(hours) * 3600 + int(minutes) * 60 + int(seconds)
        return Fraction(-total if sign else total, SECONDS[unit])
    if plain := _WITH_UNIT.fullmatch(text):
        return to_number(plain[1]) * SECONDS[plain[2] or unit] / SECONDS[unit]
    raise InputError(f"{text!r} is not a time. Write it like 2.5, 90min or 3:20")


def number_text(value: Fraction | int) -> str:
    """Write a number without loss: as a short decimal if it is one, else as a fraction."""
    if value.denominator == 1 or 10**6 % value.denominator:
        return str(value)
    whole, millionths = divmod(int(abs(Fraction(value)) * 10**6), 10**6)
    return f"{'-' if value < 0 else ''}{whole}.{millionths:06}".rstrip("0")


def time_text(value: Fraction, unit: str) -> str:
    """Write a time without loss, so that `to_time` reads it back."""
    if value.denominator == 1:
        return str(value.numerator)
    minutes = value * SECONDS[unit] / 60
    if unit == "h" and value > 0 and minutes.denominator == 1:
        return f"{minutes // 60}:{int(minutes % 60):02}"
    return number_text(value)


def common_divisor(values: Iterable[Fraction]) -> Fraction:
    """Return the greatest number of which all values are whole multiples, or 1 if all are zero."""
    numerator, denominator = 0, 1
    for value in values:
        numerator, denominator = gcd(numerator, value.numerator), lcm(denominator, value.denominator)
    return Fraction(numerator or 1, denominator)


def to_amount(value: Number) -> Any:
    """Read the amount of a place: a whole number where it is one, and else an exact fraction."""
    number = value if type(value) is int else to_number(value)
    return number.numerator if number.denominator == 1 else number


def amount_text(amount: Any) -> str:
    return number_text(Fraction(amount))
