"""A parse tree to a net, remembering where each element was written."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from pathlib import PurePath
from typing import Any, TypeVar

from lark import Token, Tree

from petriplan.formats.petri.syntax import parse_tree
from petriplan.net.builder import merge
from petriplan.net.elements import Bag, Order, Place, Supply, Transition, default_tokens
from petriplan.net.errors import InputError, Subject, choose
from petriplan.net.model import Net
from petriplan.net.names import unquote
from petriplan.net.numbers import SECONDS, to_number, to_time
from petriplan.net.objective import Objective

T = TypeVar("T")
Node = Any
"""A child in the parse tree. The grammar says whether it is a tree, a token or None."""


def parse(text: str, source: str = "net.petri") -> Net:
    """Read a net from text. `source` is named in errors, and names a net that has no `net` line."""
    return _Reader(source).read(parse_tree(text.replace("\r\n", "\n"), source))


class _Reader:
    def __init__(self, source: str) -> None:
        self.source = source
        self.unit = "h"
        self.written: dict[Subject, tuple[Token, dict[str, Token]]] = {}
        self.mentions: dict[str, Token] = {}

    def read(self, tree: Node) -> Net:
        def statements(kind: str) -> list[Node]:
            return [statement for statement in tree.children if statement.data == kind]

        settings = self._clauses(statements("net") + statements("unit") + statements("minimize"))
        name, objective = PurePath(self.source).stem, Objective()
        if token := settings.get("net"):
            name = unquote(self._note("net", 0, token))
        if token := settings.get("unit"):
            self.unit = self._convert(token, lambda text: choose("unit", text, SECONDS))
        if token := settings.get("minimize"):
            objective = self._convert(self._note("objective", 0, token), Objective.parse)
        places = [(line.children[0], place) for line in statements("places") for place in line.children[1:]]
        supplies = [(line.children[0], time) for line in statements("supply") for time in line.children[1:]]
        return Net(
            name,
            self.unit,
            tuple(self._place(i, *place) for i, place in enumerate(places)),
            tuple(self._transition(i, *line.children) for i, line in enumerate(statements("transition"))),
            tuple(self._supply(i, *supply) for i, supply in enumerate(supplies)),
            tuple(self._order(i, *line.children) for i, line in enumerate(statements("order"))),
            objective,
            _locator=self._locate,
        )

    def _place(self, position: int, kind: Node, place: Node) -> Place:
        name = unquote(self._note("place", position, place.children[0]))
        counts = {key: self._count(token) for key, token in self._clauses(place.children[1:]).items()}
        return Place(name, kind.value, counts.get("tokens", default_tokens(kind)), counts.get("capacity"))

    def _transition(self, position: int, name: Token, inputs: Node, outputs: Node, *rest: Node) -> Transition:
        self._note("transition", position, name)
        uses = [self._bag(bag) for clause in rest if clause.data == "uses" for bag in clause.children]
        needs = [self._bag(bag) for clause in rest if clause.data == "needs" for bag in clause.children]
        clauses = self._clauses(clause for clause in rest if clause.data in ("takes", "cost"))
        return Transition(
            unquote(name),
            merge(self._bag(inputs), *uses),
            merge(self._bag(outputs), *uses),
            merge(*needs),
            self._time(clauses["takes"]) if "takes" in clauses else Fraction(0),
            self._convert(clauses["cost"], to_number) if "cost" in clauses else Fraction(0),
        )

    def _supply(self, position: int, item: Node, time: Token) -> Supply:
        self._note("supply", position, item.children[1])
        place, count = self._item(item)
        return Supply(place, self._time(time), count)

    def _order(self, position: int, name: Token, *rest: Node) -> Order:
        self._note("order", position, name)
        bags = [self._bag(node) for node in rest if node is None or node.data == "bag"]
        clauses = self._clauses(rest[len(bags) :])
        values = {
            key: self._convert(token, to_number) if key == "weight" else self._time(token)
            for key, token in clauses.items()
        }
        return Order(unquote(name), bags[-1], bags[0] if len(bags) == 2 else {}, **values)

    def _bag(self, bag: Node) -> Bag:
        return merge(*(dict([self._item(item)]) for item in bag.children)) if bag else {}

    def _item(self, item: Node) -> tuple[str, int]:
        number, token = item.children
        name, count = unquote(token), self._count(number) if number else 1
        if count < 1:
            raise InputError(f"{self._at(number)}: the number of {name!r} must be at least 1, not {count}")
        self.mentions.setdefault(name, token)
        return name, count

    def _clauses(self, clauses: Iterable[Tree[Token]]) -> dict[str, Token]:
        """The value of each clause, where a clause may stand once."""
        values: dict[str, Node] = {}
        for clause in clauses:
            value: Node = clause.children[0]
            if clause.data in values:
                raise InputError(f"{self._at(value)}: {str(clause.data)!r} is given twice")
            values[str(clause.data)] = value
        return values

    def _count(self, token: Token) -> int:
        count = self._convert(token, to_number)
        if count.denominator != 1:
            raise InputError(f"{self._at(token)}: tokens are counted in whole numbers, not {token}")
        return int(count)

    def _time(self, token: Token) -> Fraction:
        time = self._convert(token, lambda text: to_time(text, self.unit))
        if time < 0:
            raise InputError(f"{self._at(token)}: negative time {token}")
        return time

    def _convert(self, token: Token, convert: Callable[[str], T]) -> T:
        try:
            return convert(str(token))
        except InputError as error:
            raise InputError(f"{self._at(token)}: {error}") from None

    def _note(self, kind: str, position: int, token: Token) -> Token:
        """Begin an element. The names read from now on are mentions in it."""
        self.mentions = {}
        self.written[Subject(kind, position)] = token, self.mentions
        return token

    def _locate(self, subject: Subject, mention: str | None) -> str:
        if subject not in self.written:
            return self.source
        token, mentions = self.written[subject]
        return self._at(mentions.get(mention or "", token))

    def _at(self, token: Token) -> str:
        return f"{self.source}:{token.line}:{token.column}"
