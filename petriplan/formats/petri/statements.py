"""Each kind of statement to the elements that it adds to a net."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import product
from typing import Any

from lark import Token

from petriplan.formats.petri.words import Node, Words
from petriplan.net import limits
from petriplan.net.builder import merge
from petriplan.net.calendars import Downtime, Holiday, Shift, to_days, to_days_or_date, to_hours
from petriplan.net.changeovers import Changeover
from petriplan.net.clock import to_day
from petriplan.net.distributions import Distribution, to_duration
from petriplan.net.elements import Order, Place, Supply, Transition, default_tokens, scaled
from petriplan.net.errors import MOST_ERRORS, InputError, Subject
from petriplan.net.failures import Failure
from petriplan.net.in_order import InOrder
from petriplan.net.lags import Lag
from petriplan.net.names import unquote
from petriplan.net.numbers import to_amount
from petriplan.net.past import PastChangeover, PastFiring, PlannedStart
from petriplan.net.people import Person
from petriplan.net.pins import Pin
from petriplan.net.rates import Rate

ZERO = Fraction(0)
_KINDS: dict[type, str] = {
    PastFiring: "past_firing",
    PastChangeover: "past_changeover",
    PlannedStart: "planned_start",
    InOrder: "in_order",
}
Elements = Iterator[tuple[Token, Any]]
"""Each element with the word that stands for it in errors."""


class Statements(Words):
    """A method for each statement, named as the grammar names it."""

    def elements(self, lines: Iterable[Node], before: dict[str, int] | None = None) -> dict[str, list[Any]]:
        """Return the elements by kind. `before` tells how many of each kind the net has already."""
        found: dict[str, list[Any]] = defaultdict(list)
        errors: list[InputError] = []
        for line in lines:
            try:
                for token, element in getattr(self, line.data)(*line.children):
                    kind = _KINDS.get(type(element)) or type(element).__name__.lower()
                    self.begin(Subject(kind, (before or {}).get(kind, 0) + len(found[kind])), token)
                    found[kind].append(element)
            except InputError as error:
                errors.append(error)
                if len(errors) > MOST_ERRORS:
                    break
        if errors:
            raise InputError.of_all(errors)
        return found

    def places(self, kind: Node, *places: Node) -> Elements:
        for name, *rest in (place.children for place in places):
            given = self.clauses(rest)
            tokens = self.convert(given["tokens"], to_amount) if "tokens" in given else default_tokens(kind)
            least, most = (self.maybe(given.get(limit), self.time) for limit in ("min_stay", "max_stay"))
            capacity = self.maybe(given.get("capacity"), self.count)
            batch, family = self.maybe(given.get("batch"), self.count), self.maybe(given.get("family"), unquote)
            yield name, Place(unquote(name), kind.value, tokens, capacity, least or ZERO, most, batch, family)

    def transition(self, name: Token, inputs: Node, *rest: Node) -> Elements:
        def listed(kind: str) -> list[Node]:
            return [child for clause in rest if clause.data == kind for child in clause.children]

        bags = self.bag(inputs), self.bag(rest[0] if rest and rest[0].data == "bag" else None)
        uses, needs = ([self.bag(bag) for bag in listed(kind)] for kind in ("uses", "needs"))
        given = self.clauses(clause for clause in rest if clause.data not in ("bag", "uses", "needs", "skill", "on"))
        duration, spread = self.maybe(given.get("takes"), self._duration) or (ZERO, None)
        each = next(iter(listed("takes")[1:]), None)
        if each is not None and each.type == "EACH":
            duration, each = ZERO, given["takes"]
        lot = self.maybe(each, self.time), self.maybe(given.get("transfer"), self.count)
        load = self.count(given["size"]) if "size" in given else 1, self.maybe(given.get("at_most"), self.time)
        on = tuple(merge(map(self.mention, listed("on"))))
        arcs = merge(bags[0], *uses), merge(bags[1], *uses), merge(*needs)
        cost, family = self.maybe(given.get("cost"), self.number) or ZERO, self.maybe(given.get("family"), unquote)
        skills = tuple(merge(map(self.mention, listed("skill"))))
        yield (
            name,
            Transition(
                unquote(name),
                *arcs,
                duration,
                cost,
                "pauses" in given,
                family,
                skills,
                spread,
                *lot,
                *load,
                on,
                self.maybe(given.get("pieces"), self.count),
                self.maybe(given.get("chance"), self.number),
            ),
        )

    def supply(self, item: Node, moments: Node, late: Token | None) -> Elements:
        delay = None if late is None else self.convert(late, lambda text: Distribution.parse(text, self.unit))
        for moment in moments.children:
            place, count = self.item(item)
            yield item.children[1], Supply(place, self.arrival(moment), count, delay)

    def order(self, name: Token, *rest: Node) -> Elements:
        bags = [self.bag(node) for node in rest if node is None or node.data == "bag"]
        given = self.clauses(rest[len(bags) :])
        quantity = self.count(given["quantity"]) if "quantity" in given else 1
        if quantity < 1:
            raise InputError(f"a quantity is at least 1, not {quantity}", where=self.at(given["quantity"]))
        readers: dict[str, Any] = {"release": self.arrival, "due": self.due_date, "family": unquote}
        readers |= dict.fromkeys(("weight", "optional"), self.number)
        values = {
            key: readers.get(key, self.closing_moment)(token) for key, token in given.items() if key != "quantity"
        }
        start = bags[0] if len(bags) == 2 else {}
        yield (
            name,
            Order(unquote(name), scaled(bags[-1], quantity), scaled(start, quantity), quantity=quantity, **values),
        )

    def shift(self, names: Node, days: Token, hours: Token, count: Token | None) -> Elements:
        (weekdays, on), (begin, end) = self.convert(days, to_days_or_date), self.convert(hours, to_hours)
        for name in names.children:
            yield name, Shift(unquote(name), weekdays, begin, end, self.maybe(count, self.count), on)

    def holiday(self, days: Node, names: Node) -> Elements:
        for day, name in product(days.children, names.children if names else [None]):
            yield day, Holiday(self.convert(day, to_day), self.maybe(name, self.mention))

    def down(self, names: Node, begin: Token, end: Token, count: Token | None) -> Elements:
        for name in names.children:
            yield (
                name,
                Downtime(unquote(name), self.moment(begin), self.closing_moment(end), self.maybe(count, self.count)),
            )

    def person(self, names: Node, resource: Token, skills: Node) -> Elements:
        for name in names.children:
            yield (
                name,
                Person(
                    unquote(name), self.mention(resource), tuple(merge(map(unquote, skills.children if skills else ())))
                ),
            )

    def changeover(self, names: Node, before: Node, after: Node, *rest: Node) -> Elements:
        given = self.clauses(rest)
        duration = None if "forbidden" in given else self.maybe(given.get("time"), self.time) or ZERO
        setter, cost = self.maybe(given.get("setter"), self.mention), self.maybe(given.get("cost"), self.number) or ZERO
        size = len(names.children) * len(before.children) * len(after.children)
        limits.check(size, limits.ROWS, self.at(rest[0].children[0]), "the rows that a statement stands for")
        pairs = list(
            product(*([None if f.type == "ANY" else unquote(f) for f in side.children] for side in (before, after)))
        )
        for name, (old, new) in product(names.children, pairs):
            if old != new or len(pairs) == 1:  # Two lists name the changes between them, and no family that stays.
                yield name, Changeover(unquote(name), old, new, duration, setter, cost, "joined" in given)

    def lag(self, one: Node, first: Token, other: Node, second: Token, *rest: Node) -> Elements:
        given = self.clauses(rest)
        ends = (str(one.children[0]), self.mention(first), str(other.children[0]), self.mention(second))
        least, most = (self.maybe(given.get(word), self.signed_time) for word in ("min", "max"))
        yield first, Lag(*ends, least, most)

    def in_order(self, names: Node) -> Elements:
        yield names.children[0], InOrder(tuple(map(self.mention, names.children)))

    def pin(self, name: Token, order: Token | None, start: Token, by: Node) -> Elements:
        crew = tuple(sorted(map(self.mention, by.children if by else ())))
        yield name, Pin(unquote(name), self.maybe(order, self.mention), self.moment(start), crew)

    def rate(self, name: Token, when: Node, cost: Token) -> Elements:
        resource, price = unquote(name), self.number(cost)
        first, second = when.children if when else [when, when]
        if when and when.data == "weekly":
            yield name, Rate(resource, price, days=self.convert(first, to_days), hours=self.convert(second, to_hours))
        else:
            yield name, Rate(resource, price, self.maybe(first, self.arrival), self.maybe(second, self.closing_moment))

    def fail(self, names: Node, *times: Token) -> Elements:
        after, repair = (spread or time for time, spread in map(self._duration, times))
        for name in names.children:
            yield name, Failure(unquote(name), after, repair)

    def fired(self, name: Token, order: Token | None, start: Token, end: Token | None, by: Node) -> Elements:
        crew = tuple(sorted(map(unquote, by.children if by else ())))
        until = self._open_end(name) if end is None else self.moment(end)
        yield name, PastFiring(unquote(name), self.maybe(order, self.mention), self.moment(start), until, crew)

    def changed(self, name: Token, start: Token, end: Token, family: Node, by: Token | None) -> Elements:
        new = unquote(family.children[0]) if family else None
        yield (
            name,
            PastChangeover(unquote(name), self.moment(start), self.moment(end), new, self.maybe(by, self.mention)),
        )

    def planned(self, name: Token, order: Token | None, start: Token) -> Elements:
        yield name, PlannedStart(unquote(name), self.maybe(order, self.mention), self.moment(start))

    def _open_end(self, name: Token) -> Fraction:
        raise InputError(f"say with 'to' when {unquote(name)!r} ended, or is expected to", where=self.at(name))

    def _duration(self, token: Token) -> tuple[Fraction, Distribution | None]:
        if token.type == "TIME":
            return self.time(token), None
        return self.convert(token, lambda text: to_duration(text, self.unit))
