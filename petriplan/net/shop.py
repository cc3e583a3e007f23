"""What a real shop adds to a net: working times, people, changeovers, and what has already happened."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction
from itertools import groupby

from petriplan.net.elements import Place
from petriplan.net.errors import InputError

DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


@dataclass(frozen=True)
class Shift:
    """Weekly working time of a resource or person. `count` is how many are on duty: None for all."""

    resource: str
    days: tuple[int, ...]
    """Monday is 0."""
    begin: int
    end: int
    """Minutes on the local clock. A shift that ends no later than it begins runs into the next day."""
    count: int | None = None


@dataclass(frozen=True)
class Holiday:
    """A day off for one resource or person or, with None, for all that have shifts."""

    day: date
    resource: str | None = None


@dataclass(frozen=True)
class Downtime:
    """A span in which `count` tokens of a resource are out: None for all."""

    resource: str
    begin: Fraction
    end: Fraction
    count: int | None = None


@dataclass(frozen=True)
class Person:
    """One named token of a resource."""

    name: str
    resource: str
    skills: tuple[str, ...] = ()


@dataclass(frozen=True)
class Changeover:
    """The time between firings of two families on a resource. A family of None stands for any other,
    and a duration of None forbids the succession."""

    resource: str
    before: str | None
    after: str | None
    duration: Fraction | None


@dataclass(frozen=True)
class Fact:
    """A firing that began before now, with its real or expected end."""

    transition: str
    order: str | None
    start: Fraction
    end: Fraction
    by: tuple[str, ...] = ()


@dataclass(frozen=True)
class Promise:
    """A start that an earlier plan announced. The objective `moved` counts those that a plan does not keep."""

    transition: str
    order: str | None
    start: Fraction


def staffed(places: Iterable[Place], people: Iterable[Person]) -> tuple[Place, ...]:
    """A resource that was left at its default count has as many tokens as people."""
    crews = Counter(person.resource for person in people)
    return tuple(replace(p, tokens=crews[p.name]) if p.name in crews and p.tokens == 1 else p for p in places)


def to_days(text: str) -> tuple[int, ...]:
    """Read days such as `Mon-Fri` or `Mon, Wed, Sat-Sun`."""
    days: set[int] = set()
    for part in text.split(","):
        first, _, last = part.partition("-")
        begin, end = _day(first), _day(last or first)
        days.update((begin + step) % 7 for step in range((end - begin) % 7 + 1))
    return tuple(sorted(days))


def _day(word: str) -> int:
    start = word.strip().capitalize()
    for number, day in enumerate(DAYS):
        if len(start) >= 2 and day.startswith(start):
            return number
    raise InputError(f"{word.strip()!r} is not a day of the week. Write days like Mon-Fri or Sat, Sun")


def days_text(days: Iterable[int]) -> str:
    runs = ([DAYS[day][:3] for _, day in run] for _, run in groupby(enumerate(days), lambda item: item[1] - item[0]))
    return ", ".join(run[0] if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs)


def to_minutes(text: str) -> int:
    """Read a time of day, from `0:00` to `24:00`."""
    match = re.fullmatch(r"\s*(\d\d?)(?::([0-5]\d)(?::00)?)?\s*", text)
    if not match or (minutes := 60 * int(match[1]) + int(match[2] or 0)) > 1440:
        raise InputError(f"{text.strip()!r} is not a time of day. Write it like 6:00 or 22:30")
    return minutes


def to_hours(text: str) -> tuple[int, int]:
    """Read a span of the day, such as `6:00-14:00`."""
    begin, dash, end = text.partition("-")
    if not dash:
        raise InputError(f"write the hours of a shift like 6:00-14:00, and not {text!r}")
    return to_minutes(begin), to_minutes(end)


def minutes_text(minutes: int) -> str:
    return f"{minutes // 60}:{minutes % 60:02}"
