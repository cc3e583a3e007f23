"""Read the statements that make up the bulk of a large file without the grammar, which is ten times slower.

Only well-formed places, transitions, orders, supplies, changeovers and lags are read here. Every other line, and every
line that turns out to be wrong, goes to the grammar. So the grammar alone defines the language and words its errors.
"""

import re
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from petriplan.net.changeovers import Changeover
from petriplan.net.clock import Clock, to_arrival, to_due, to_moment
from petriplan.net.elements import Order, Place, Supply, Transition, scaled
from petriplan.net.errors import InputError
from petriplan.net.lags import Lag
from petriplan.net.numbers import to_number, to_time

_NAME = r'(?:[^\W\d]\w*+|"[^"\\\n+]*+")'
_NAMES = re.compile(_NAME)
_ITEM = rf"(?:[1-9][0-9]{{0,8}}+ ++)?+{_NAME}"
_BAG = rf"{_ITEM}(?: *+\+ *+{_ITEM})*+"
_NUMBER = r"[0-9]++(?:[./][0-9]++)?+"
_TIME = r"[0-9][0-9.:/]*+(?:min|s|h|d)?+"
_MOMENT = rf"(?:[0-9]{{4}}-[0-9]{{2}}-[0-9]{{2}}(?: [0-9]{{2}}:[0-9]{{2}})?+|{_TIME})"
_END = r"\s*+(?:#.*)?"


def _clauses(**values: str) -> str:
    """Match clauses in any order, each once at most, as a group under its word."""
    first_time = (rf"{word}(?({n})(?!)){value}" for n, (word, value) in enumerate(values.items(), 4))
    return rf"(?: ++(?:{'|'.join(first_time)}))*{_END}"


_PATTERNS = {
    "part": re.compile(rf"part ++({_NAME}(?: *+, *+{_NAME})*+)(?: ++max_stay ++({_TIME}))?{_END}"),
    "transition": re.compile(
        rf"transition ++({_NAME}) *+: *+({_BAG}) *+-> *+(?!(?:takes|uses|needs|cost)\b)({_BAG})"
        + _clauses(
            takes=rf" ++({_TIME}(?: \+ {_TIME} each)?+)",
            uses=f" ++({_BAG})",
            cost=f" ++({_NUMBER})",
            family=f" ++({_NAME})",
            pauses="()",
            pieces=" ++([1-9][0-9]{0,8})",
            skill=f" ++({_NAME})",
        )
    ),
    "order": re.compile(
        rf"order ++({_NAME}) *+: *+({_BAG}) *+-> *+({_BAG})"
        + _clauses(
            release=f" ++({_MOMENT})",
            due=f" ++({_MOMENT})",
            deadline=f" ++({_MOMENT})",
            weight=f" ++({_NUMBER})",
            family=f" ++({_NAME})",
            quantity=" ++([1-9][0-9]{0,8})",
        )
    ),
    "changeover": re.compile(
        rf"changeover ++({_NAME}) *+: *+({_NAME}) *+-> *+({_NAME}) ++takes ++({_TIME})"
        rf"(?: ++uses ++({_NAME}))?{_END}",
    ),
    "supply": re.compile(rf"supply ++({_ITEM}) ++at ++({_MOMENT}){_END}"),
    "lag": re.compile(
        rf"lag ++(start|end) ++({_NAME}) *+-> *+(start|end) ++({_NAME})"
        rf"(?: ++min ++({_TIME}))?(?: ++max ++({_TIME}))?{_END}"
    ),
}

Shortcut = tuple[str, tuple[Any, ...]]
"""A statement's first word, and the text of its parts."""


def shortcut(line: str) -> Shortcut | None:
    """Split a line into its parts, or return None if it needs the grammar."""
    word = line.partition(" ")[0]
    match = _PATTERNS[word].fullmatch(line) if word in _PATTERNS else None
    return (word, match.groups()) if match else None


class Shortcuts:
    """Turns the parts of a line into elements. A value that recurs is converted once."""

    def __init__(self, unit: str, clock: Clock | None) -> None:
        self._time = cache(partial(to_time, unit=unit))
        self._moment = cache(partial(to_moment, unit=unit, clock=clock, end_of_day=True))
        self._arrival, self._due = (cache(partial(read, unit=unit, clock=clock)) for read in (to_arrival, to_due))
        self._number = cache(to_number)
        self._readers: dict[str, tuple[str, Callable[..., list[Any]]]] = {
            "part": ("place", self._parts),
            "transition": ("transition", self._transition),
            "order": ("order", self._order),
            "changeover": ("changeover", self._changeover),
            "supply": ("supply", self._supply),
            "lag": ("lag", self._lag),
        }

    def read(self, line: Shortcut) -> tuple[str, list[Any]] | None:
        """Return the kind of the line's elements and the elements, or None if a value is wrong."""
        kind, reader = self._readers[line[0]]
        try:
            return kind, reader(*line[1])
        except InputError:
            return None

    def _parts(self, names: str, max_stay: str | None) -> list[Place]:
        places = [Place(name.strip('"'), "part") for name in _NAMES.findall(names)]
        if max_stay:
            places[-1] = Place(places[-1].name, "part", max_stay=self._time(max_stay))
        return places

    def _transition(
        self,
        name: str,
        inputs: str,
        outputs: str,
        takes: str,
        uses: str,
        cost: str,
        family: str,
        pauses: str | None,
        pieces: str | None,
        skill: str | None,
    ) -> list[Transition]:
        bags = (_bag(f"{inputs}+{uses}"), _bag(f"{outputs}+{uses}")) if uses else (_bag(inputs), _bag(outputs))
        setup, _, piece = (takes or "0").removesuffix(" each").partition(" + ")
        duration, price, each = self._time(setup), self._number(cost or "0"), self._time(piece) if piece else None
        return [
            Transition(
                name.strip('"'),
                bags[0],
                bags[1],
                {},
                duration,
                price,
                pauses is not None,
                _name(family),
                skills=(skill.strip('"'),) if skill else (),
                each=each,
                pieces=int(pieces) if pieces else None,
            )
        ]

    def _order(
        self, name: str, start: str, goal: str, release: str, due: str, deadline: str, weight: str, family: str, n: str
    ) -> list[Order]:
        bags = scaled(_bag(goal), int(n or 1)), scaled(_bag(start), int(n or 1))
        soft, hard = self._due(due) if due else None, self._moment(deadline) if deadline else None
        begin, importance = self._arrival(release or "0"), self._number(weight or "1")
        return [
            Order(name.strip('"'), bags[0], bags[1], begin, soft, hard, importance, _name(family), None, int(n or 1))
        ]

    def _changeover(self, resource: str, before: str, after: str, takes: str, setter: str | None) -> list[Changeover]:
        return [Changeover(resource.strip('"'), before.strip('"'), after.strip('"'), self._time(takes), _name(setter))]

    def _supply(self, item: str, moment: str) -> list[Supply]:
        return [Supply(place, self._arrival(moment), count) for place, count in _bag(item).items()]

    def _lag(self, one: str, first: str, other: str, second: str, least: str | None, most: str | None) -> list[Lag]:
        limits = (self._time(time) if time else None for time in (least, most))
        return [Lag(one, first.strip('"'), other, second.strip('"'), *limits)]


def _name(text: str | None) -> str | None:
    return text and text.strip('"')


def _bag(text: str) -> dict[str, int]:
    bag: dict[str, int] = {}
    for item in text.split("+"):
        name, count = item.strip(" "), 1
        if "1" <= name[0] <= "9":
            digits, name = name.split(None, 1)
            count = int(digits)
        name = name.strip('"')
        bag[name] = bag.get(name, 0) + count
    return bag
