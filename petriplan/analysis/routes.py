"""Count an order's routes without listing them. A route is a set of firings that just leads to the goal.

Working back from the goal, the first token that is lacking is made in each possible way. What is lacking then
is all that the rest depends on, so equal remainders are counted once. Shared places are taken to be plenty.
"""

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from math import gcd, isqrt
from time import perf_counter
from typing import NamedTuple

from petriplan.net.elements import Order, Transition, one_piece, scaled
from petriplan.net.model import Net

LONGEST = 400
SECONDS = 3.0


class Route(NamedTuple):
    work: Fraction
    steps: tuple[str, ...]


@dataclass(frozen=True)
class Routes:
    """For the fewest pieces that can go through, of the orders that have the same start and goal.

    All but `orders` is None if the routes are too many.
    """

    orders: tuple[str, ...]
    count: int | None = None
    shortest: Route | None = None
    longest: Route | None = None


class _TooManyError(Exception):
    pass


_Found = tuple[int, Route, Route] | None
_Balance = dict[tuple[bool, str], int]
"""By place, the tokens beyond what is wanted. With True, those that were ever there beyond what is only needed."""


def routes_of(net: Net) -> list[Routes]:
    groups: dict[object, list[Order]] = defaultdict(list)
    for order in net.orders:
        groups[order.quantity * net.has_lots, *(frozenset(bag.items()) for bag in one_piece(order))].append(order)
    until = perf_counter() + SECONDS
    return [_Counter(net, orders[0], until).routes(tuple(order.name for order in orders)) for orders in groups.values()]


class _Counter:
    def __init__(self, net: Net, order: Order, until: float) -> None:
        self.net, self.order, self.until = net, order, until
        self.makers: dict[str, list[Transition]] = defaultdict(list)
        self.read: dict[str, int] = {}
        for step in (
            net.transition_for(net.transitions[position].name, order.name)
            for position in net.reach.explore(order.start)[0]
        ):
            for name in (name for name in step.places if net.place[name].kind == "part"):
                if _gain(step, name) > 0:
                    self.makers[name].append(step)
                if _only_needs(step, name):
                    self.read[name] = max(self.read.get(name, 0), _only_needs(step, name))
        self.known: dict[object, _Found] = {}
        self.open: set[object] = set()

    def routes(self, orders: tuple[str, ...]) -> Routes:
        pieces = gcd(*self.order.start.values(), *self.order.goal.values())
        sizes = sorted({size for n in range(1, isqrt(pieces) + 1) if not pieces % n for size in (n, pieces // n)})
        try:
            found = next(filter(None, map(self._for_pieces, sizes)), None)
        except _TooManyError:
            return Routes(orders)
        count, shortest, longest = found or (0, None, None)
        return Routes(orders, count, shortest, longest)

    def _for_pieces(self, pieces: int) -> _Found:
        start, goal = (scaled(bag, pieces) for bag in one_piece(self.order))
        balance = {(False, name): start.get(name, 0) - goal.get(name, 0) for name in (*goal, *start)}
        return self._complete(balance | {(True, name): n for name, n in start.items() if name in self.read}, {}, None)

    def _complete(self, balance: _Balance, needed: dict[str, int], last: tuple[str, int] | None) -> _Found:
        """Count the ways to complete a partial route.

        A place's makers are taken in their order, from the `last` one on, so that no set counts twice.
        """
        lacking = [name for (ever, name), count in balance.items() if count < 0 and not ever]
        lacking += [name for name, count in needed.items() if balance.get((True, name), 0) < count]
        if not lacking:
            return 1, Route(Fraction(0), ()), Route(Fraction(0), ())
        place = min(
            lacking,
            key=lambda name: (name in self.makers, not last or name != last[0], len(self.makers.get(name, ())), name),
        )
        first = last[1] if last and last[0] == place else 0
        key = frozenset(item for item in balance.items() if item[1]), frozenset(needed.items()), place, first
        if key in self.open:  # A loop, which only leads back here.
            return None
        if len(self.open) > LONGEST or perf_counter() > self.until:
            raise _TooManyError
        if key not in self.known:
            self.open.add(key)
            ways = []
            for number, step in list(enumerate(self.makers.get(place, ())))[first:]:
                if rest := self._complete(*self._after(step, balance, needed), (place, number)):
                    ways.append((rest[0], *(Route(r.work + step.duration, (*r.steps, step.name)) for r in rest[1:])))
            self.open.remove(key)
            counts, shortest, longest = zip(*ways, strict=True) if ways else ((), (), ())
            self.known[key] = (sum(counts), min(shortest), max(longest)) if ways else None
        return self.known[key]

    def _after(self, step: Transition, balance: _Balance, needed: dict[str, int]) -> tuple[_Balance, dict[str, int]]:
        balance, needed = dict(balance), dict(needed)
        for name in (name for name in step.places if self.net.place[name].kind == "part"):
            balance[False, name] = balance.get((False, name), 0) + _gain(step, name)
            if name in self.read:
                balance[True, name] = min(self.read[name], balance.get((True, name), 0) + max(0, _gain(step, name)))
                needed[name] = max(needed.get(name, 0), _only_needs(step, name))
        return balance, {name: count for name, count in needed.items() if count > balance[True, name]}


def _gain(step: Transition, name: str) -> int:
    return step.results.get(name, 0) - step.requirements.get(name, 0)


def _only_needs(step: Transition, name: str) -> int:
    return step.needs.get(name, 0) + min(step.requirements.get(name, 0), step.results.get(name, 0))
