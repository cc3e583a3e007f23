"""The words of a parse tree as values, with errors that say where they were written."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, TypeVar

from lark import Token

from petriplan.formats.petri.syntax import Place
from petriplan.net.builder import merge
from petriplan.net.clock import Clock, to_arrival, to_due, to_moment
from petriplan.net.elements import Bag
from petriplan.net.errors import InputError, Subject, TextPosition, Where
from petriplan.net.names import unquote
from petriplan.net.numbers import to_amount, to_number, to_time

T = TypeVar("T")
Node = Any
"""A child in the parse tree. The grammar says whether it is a tree, a token or None."""


class Words:
    def __init__(self, source: str, place: Place | None = None) -> None:
        self.source = source
        self.place: Place = place or (lambda line, column: TextPosition(source, line, column))
        self.unit = "h"
        self.clock: Clock | None = None
        self._written: dict[Subject, tuple[Token, dict[str, Token]]] = {}
        self._mentions: dict[str, Token] = {}

    def begin(self, subject: Subject, token: Token) -> None:
        """Note where an element stands. The names read since the last element are its mentions."""
        self._written[subject] = token, self._mentions
        self._mentions = {}

    def locate(self, subject: Subject, mention: str | None) -> Where:
        if subject not in self._written:
            return self.source
        token, mentions = self._written[subject]
        return self.at(mentions.get(mention or "", token))

    def at(self, token: Token) -> TextPosition:
        return self.place(token.line or 0, token.column or 0)

    def convert(self, token: Token, convert: Callable[[str], T]) -> T:
        try:
            return convert(str(token))
        except InputError as error:
            raise InputError(error, where=self.at(token)) from None

    def clauses(self, clauses: Iterable[Node]) -> dict[str, Token]:
        """Return the value of each clause, where a clause may stand once."""
        values: dict[str, Token] = {}
        for clause in clauses:
            if clause.data in values:
                word = {"clock": "start", "time": "takes", "setter": "uses"}.get(clause.data, str(clause.data))
                raise InputError(f"{word!r} is given twice", where=self.at(clause.children[0]))
            values[str(clause.data)] = clause.children[0]
        return values

    def mention(self, token: Token) -> str:
        self._mentions.setdefault(name := unquote(token), token)
        return name

    def maybe(self, token: Token | None, read: Callable[[Token], T]) -> T | None:
        return None if token is None else read(token)

    def bag(self, bag: Node) -> Bag:
        return merge(*(dict([self.item(item)]) for item in bag.children)) if bag else {}

    def item(self, item: Node) -> tuple[str, int]:
        number, token = item.children
        name, count = self.mention(token), self.convert(number, to_amount) if number else 1
        if count <= 0:
            raise InputError(f"the number of {name!r} must be above 0, not {number}", where=self.at(number))
        return name, count

    def number(self, token: Token) -> Fraction:
        return self.convert(token, to_number)

    def count(self, token: Token) -> int:
        count = self.number(token)
        if count.denominator != 1:
            raise InputError(f"tokens are counted in whole numbers, not {token}", where=self.at(token))
        return int(count)

    def time(self, token: Token) -> Fraction:
        return self._not_negative(token, self.convert(token, lambda text: to_time(text, self.unit)))

    def moment(self, token: Token) -> Fraction:
        return self._not_negative(token, self.convert(token, lambda text: to_moment(text, self.unit, self.clock)))

    def arrival(self, token: Token) -> Fraction:
        return self._not_negative(token, self.convert(token, lambda text: to_arrival(text, self.unit, self.clock)))

    def due_date(self, token: Token) -> Fraction:
        return self.convert(token, lambda text: to_due(text, self.unit, self.clock))

    def signed_time(self, token: Token) -> Fraction:
        return self.convert(token, lambda text: to_time(text, self.unit))

    def closing_moment(self, token: Token) -> Fraction:
        """Read a time at which something ends: a date alone is the end of its day."""
        time = self.convert(token, lambda text: to_moment(text, self.unit, self.clock, end_of_day=True))
        return self._not_negative(token, time)

    def _not_negative(self, token: Token, time: Fraction) -> Fraction:
        if time < 0:
            raise InputError(f"negative time {token}", where=self.at(token))
        return time
