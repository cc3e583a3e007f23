"""The timed token game, played as plainly as it is defined. It shares no code with any solver."""

from collections import Counter, defaultdict
from fractions import Fraction
from heapq import heapify, heappop, heappush
from math import lcm

from petriplan.net.clock import moment_text
from petriplan.net.elements import Bag, Order
from petriplan.net.model import Net
from petriplan.plan.model import Firing, Plan

END, SUPPLY, RELEASE, CHECK, START = range(5)
"""The kinds of event, in the order in which they happen within one instant."""


class BrokenRuleError(Exception):
    """The plan breaks a rule of the net."""

    firing: Firing | None = None


def broken(net: Net, firing: Firing, what: str) -> BrokenRuleError:
    owner = "" if firing.order is None else f" of order {firing.order!r}"
    error = BrokenRuleError(f"at {moment_text(firing.start, net.unit, net.clock)}, {firing.transition!r}{owner} {what}")
    error.firing = firing
    return error


class Game:
    """Plays a plan whose names and durations are right, and records what happens."""

    def __init__(self, net: Net, plan: Plan) -> None:
        self.net = net
        self.plan = plan
        times = [time for firing in plan for time in (firing.start, firing.end)]
        times += [supply.time for supply in net.supplies] + [order.release for order in net.orders]
        self.scale = lcm(*{time.denominator for time in times})
        """Ticks in the net's unit. Whole numbers are just as exact as fractions, and much faster."""
        self.now = 0
        self.orders = {order.name: order for order in net.orders}
        self.tokens: defaultdict[str | None, Counter[str]] = defaultdict(Counter)
        """Each order's own tokens, and the shared ones under None."""
        self.occupied: Counter[str] = Counter()
        """Tokens plus reservations, over all orders."""
        self.unfinished = Counter(firing.order for firing in plan)
        self.in_use: Counter[str] = Counter()
        self.peak: Counter[str] = Counter()
        self.completion: dict[str, Fraction] = {}
        self.levels: dict[str, list[tuple[int, int]]] = defaultdict(list)
        """By tick, the tokens in each stock and the tokens in use of each resource."""
        self._limited = [place.name for place in net.places if place.capacity is not None]
        self._events: list[tuple[int, int, int]] = []

    @property
    def time(self) -> Fraction:
        return Fraction(self.now, self.scale)

    def ticks(self, time: Fraction) -> int:
        return time.numerator * (self.scale // time.denominator)

    def play(self) -> None:
        """Play to the last event, or raise at the first rule that is broken."""
        self._arrive(None, {place.name: place.tokens for place in self.net.places if place.kind != "part"})
        events = [(supply.time, SUPPLY, i) for i, supply in enumerate(self.net.supplies)]
        events += [(order.release, RELEASE, i) for i, order in enumerate(self.net.orders)]
        events += [(time, CHECK, 0) for time in {time for time, _, _ in events}]
        events += [(firing.start, START, i) for i, firing in enumerate(self.plan)]
        self._events = [(self.ticks(time), kind, position) for time, kind, position in events]
        heapify(self._events)
        handlers = (self._end, self._supply, self._release, self._check_arrivals, self._start)
        while self._events:
            self.now, kind, position = heappop(self._events)
            handlers[kind](position)

    def _start(self, position: int) -> None:
        firing = self.plan[position]
        transition = self.net.transition[firing.transition]
        if firing.order is not None and self.now < self.ticks(release := self.orders[firing.order].release):
            raise broken(self.net, firing, f"starts before the order's release at {self._text(release)}")
        for name in transition.places:
            wanted = transition.requirements.get(name, 0) + transition.needs.get(name, 0)
            if (there := self._bag(firing.order, name)[name]) < wanted:
                raise broken(self.net, firing, f"requires {wanted} of {name!r}, but finds {there}")
        for name, count in transition.requirements.items():
            self.occupied[name] -= count
            self.in_use[name] += count
            self.peak[name] = max(self.peak[name], self.in_use[name])
            self._change(firing.order, name, -count)
        for name, count in transition.results.items():
            self.occupied[name] += count
            if self._overflows(name):
                raise broken(self.net, firing, f"finds no room in {name!r}: {self._crowding(name)}")
        heappush(self._events, (self.ticks(firing.end), END, position))

    def _end(self, position: int) -> None:
        firing = self.plan[position]
        for name, count in self.net.transition[firing.transition].results.items():
            self.in_use[name] -= count
            self._change(firing.order, name, count)
        self.unfinished[firing.order] -= 1
        if firing.order is not None and not self.unfinished[firing.order]:
            self._complete(self.orders[firing.order])

    def _supply(self, position: int) -> None:
        supply = self.net.supplies[position]
        self._arrive(None, {supply.place: supply.count})

    def _release(self, position: int) -> None:
        order = self.net.orders[position]
        self._arrive(order.name, order.start)
        if not self.unfinished[order.name]:
            self._complete(order)

    def _check_arrivals(self, _: int) -> None:
        for name in self._limited:
            if self._overflows(name):
                raise BrokenRuleError(f"at {self._text(self.time)}, {name!r} overflows: {self._crowding(name)}")

    def _complete(self, order: Order) -> None:
        tokens = self.tokens.pop(order.name, Counter())
        for name, count in order.goal.items():
            if tokens[name] < count:
                raise BrokenRuleError(
                    f"order {order.name!r} misses its goal: it ends with {tokens[name]} of {name!r}, not {count}"
                )
        if order.deadline is not None and self.time > order.deadline:
            raise BrokenRuleError(
                f"order {order.name!r} is complete at {self._text(self.time)}, "
                f"after its deadline {self._text(order.deadline)}"
            )
        self.occupied.subtract(tokens)
        self.completion[order.name] = self.time

    def _arrive(self, order: str | None, tokens: Bag) -> None:
        for name, count in tokens.items():
            self.occupied[name] += count
            self._change(order, name, count)

    def _change(self, order: str | None, name: str, count: int) -> None:
        bag, kind = self._bag(order, name), self.net.place[name].kind
        bag[name] += count
        if kind != "part":
            self.levels[name].append((self.now, bag[name] if kind == "stock" else max(0, self.in_use[name])))

    def _bag(self, order: str | None, name: str) -> Counter[str]:
        return self.tokens[order if self.net.place[name].kind == "part" else None]

    def _overflows(self, name: str) -> bool:
        capacity = self.net.place[name].capacity
        return capacity is not None and self.occupied[name] > capacity

    def _crowding(self, name: str) -> str:
        return f"{self.occupied[name]} tokens and reservations, capacity {self.net.place[name].capacity}"

    def _text(self, time: Fraction) -> str:
        return moment_text(time, self.net.unit, self.net.clock)


class Beginning(Game):
    """Plays the first firings of a plan. An order that lacks its goal stays open, and deadlines are not checked."""

    def _complete(self, order: Order) -> None:
        tokens = self.tokens[order.name]
        if all(tokens[name] >= count for name, count in order.goal.items()):
            self.occupied.subtract(self.tokens.pop(order.name))
            self.completion[order.name] = self.time

    def _check_arrivals(self, _: int) -> None:
        if self.time < (self.net.now or 0):
            super()._check_arrivals(0)
