"""The timed token game, played as plainly as it is defined. It shares no code with any solver."""

from collections import Counter, defaultdict
from fractions import Fraction
from functools import cached_property
from heapq import heapify, heappop, heappush
from math import inf, lcm

from petriplan.net.clock import moment_text
from petriplan.net.constraints import constraint_times
from petriplan.net.elements import Bag, Order, Transition
from petriplan.net.lots import handover_work
from petriplan.net.model import Net
from petriplan.net.numbers import amount_text
from petriplan.plan.model import Firing, Plan

HANDOVER, END, SUPPLY, RELEASE, CHECK = range(5)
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
        times += [*constraint_times(net), *(transition.duration for transition in net.transitions)]
        times += [time for firing in plan for setup in firing.changeovers for time in (setup.start, setup.end)]
        self.scale = lcm(*{time.denominator for time in times})
        """Ticks in the net's unit. Whole numbers are just as exact as fractions, and much faster."""
        self.starts = [self.ticks(firing.start) for firing in plan]
        self.ends = [self.ticks(firing.end) for firing in plan]
        self.by_start = sorted(range(len(plan)), key=self.starts.__getitem__)
        """The positions of the firings, in the order in which they take effect."""
        self.present = self.ticks(net.now) if net.now else 0
        """The net's `now`. A firing that starts before it is part of the past."""
        self.now = 0
        self.orders = net.order
        self.tokens: defaultdict[str | None, defaultdict[str, int]] = defaultdict(lambda: defaultdict(int))
        """Each order's own tokens, and the shared ones under None."""
        self.occupied = {place.name: 0 for place in net.places if place.capacity is not None}
        """For each place with a capacity, the tokens plus the reservations of all orders."""
        self.unfinished = Counter(firing.order for firing in plan)
        self.in_use = {place.name: 0 for place in net.places_of("resource")}
        self.peak = dict(self.in_use)
        self.completion: dict[str, Fraction] = {}
        self.levels: dict[str, list[tuple[int, int]]] = defaultdict(list)
        """By tick, the tokens in each stock and the tokens in use of each resource."""
        self.left_out: list[str] = []
        self._parts = net.parts
        self._releases = {order.name: self.ticks(order.release) for order in net.orders}
        self._events: list[tuple[int, int, int]] = []

    @cached_property
    def steps(self) -> list[Transition]:
        """The transition of each firing, as it fires for its order."""
        return [self.net.transition_for(firing.transition, firing.order) for firing in self.plan]

    @cached_property
    def batches(self) -> dict[tuple[str, int], list[int]]:
        """The firings that start together on a token of a batch resource, by that token and tick."""
        batches: dict[tuple[str, int], list[int]] = defaultdict(list)
        for position in self.by_start if self.net.batch_resources else ():
            if machine := self.net.batch_resource_of(self.steps[position]):
                named = (
                    name for name in self.plan[position].by if self.net.crews.member[name].resource == machine.name
                )
                batches[next(named, machine.name), self.starts[position]].append(position)
        return batches

    @cached_property
    def passengers(self) -> dict[int, str]:
        """The firings that share the token which the first of their load has taken, each with that token."""
        return {position: unit for (unit, _), batch in self.batches.items() for position in batch[1:]}

    @cached_property
    def arcs(self) -> list[tuple[Bag, Bag]]:
        """What each firing takes and gives."""
        arcs = [(step.requirements, step.results) for step in self.steps]
        for position in self.passengers:
            takes, gives = (
                {k: n for k, n in bag.items() if k not in self.net.batch_resources} for bag in arcs[position]
            )
            arcs[position] = takes, gives
        return arcs

    @cached_property
    def handovers(self) -> dict[int, int]:
        """The tick at which each firing with `transfer` has finished its first pieces, and passes on its parts."""
        ticks = {}
        for position, step in enumerate(self.steps if self.net.transferred_parts else ()):
            if step.transfer:
                firing = self.plan[position]
                work = handover_work(step, self.orders[firing.order or ""].quantity)
                done = self.net.calendars.finish([*step.places, *firing.by], firing.start, work)
                ticks[position] = min(self.ticks(done), self.ends[position])
        return ticks

    @property
    def time(self) -> Fraction:
        return Fraction(self.now, self.scale)

    def ticks(self, time: Fraction) -> int:
        return time.numerator * (self.scale // time.denominator)

    def text(self, ticks: int) -> str:
        return moment_text(Fraction(ticks, self.scale), self.net.unit, self.net.clock)

    def play(self) -> None:
        """Play to the last event, or raise at the first rule that is broken."""
        self._arrive(None, {place.name: place.tokens for place in self.net.places if place.kind != "part"})
        fixed = [(self.ticks(supply.time), SUPPLY, i) for i, supply in enumerate(self.net.supplies)]
        fixed += [(release, RELEASE, i) for i, release in enumerate(self._releases.values())]
        self._events = fixed + [(time, CHECK, 0) for time in {time for time, _, _ in fixed}]
        heapify(self._events)
        for position in self.by_start:
            self._advance(self.starts[position])
            self.now = self.starts[position]
            self._start(position)
        self._advance(inf)

    def _advance(self, until: float) -> None:
        """Play the ends, supplies and releases up to a time. Within an instant they come before any start."""
        events, handlers = self._events, (self._hand_over, self._end, self._supply, self._release, self._check_arrivals)
        while events and events[0][0] <= until:
            self.now, kind, position = heappop(events)
            handlers[kind](position)

    def _start(self, position: int) -> None:
        firing = self.plan[position]
        transition, order = self.steps[position], firing.order
        if order is not None and self.now < self._releases[order]:
            raise broken(self.net, firing, f"starts before the order's release at {self.text(self._releases[order])}")
        takes, needs = self.arcs[position][0], transition.needs
        for name in transition.places if needs else takes:
            wanted = takes.get(name, 0) + needs.get(name, 0)
            if (there := self.tokens[order if name in self._parts else None][name]) < wanted:
                raise broken(
                    self.net, firing, f"requires {amount_text(wanted)} of {name!r}, but finds {amount_text(there)}"
                )
        for name, count in takes.items():
            self._change(order, name, -count, count)
        if self.occupied:
            self._occupy(takes, -1)
            self._occupy(transition.results, 1)
            for name in filter(self._overflows, transition.results):
                raise broken(self.net, firing, f"finds no room in {name!r}: {self._crowding(name)}")
        heappush(self._events, (self.ends[position], END, position))
        if position in self.handovers:
            heappush(self._events, (self.handovers[position], HANDOVER, position))

    def _hand_over(self, position: int) -> None:
        for place in self._parts.intersection(results := self.steps[position].results):
            self._change(self.plan[position].order, place, results[place], 0)

    def _end(self, position: int) -> None:
        order, is_handed_over = self.plan[position].order, position in self.handovers
        for place, count in self.arcs[position][1].items():
            if not (is_handed_over and place in self._parts):
                self._change(order, place, count, -count)
        self.unfinished[order] -= 1
        if order is not None and not self.unfinished[order]:
            self._complete(self.orders[order])

    def _supply(self, position: int) -> None:
        supply = self.net.supplies[position]
        self._arrive(None, {supply.place: supply.count})

    def _release(self, position: int) -> None:
        order = self.net.orders[position]
        self._arrive(order.name, order.start)
        if self.unfinished[order.name]:
            return
        if order.optional is not None and any(order.start.get(name, 0) < n for name, n in order.goal.items()):
            self.left_out.append(order.name)
        else:
            self._complete(order)

    def _check_arrivals(self, _: int) -> None:
        for name in self.occupied:
            if self._overflows(name):
                raise BrokenRuleError(f"at {self.text(self.now)}, {name!r} overflows: {self._crowding(name)}")

    def _complete(self, order: Order) -> None:
        tokens = self.tokens.pop(order.name, None) or defaultdict(int)
        for name, count in order.goal.items():
            if tokens[name] < count:
                raise BrokenRuleError(
                    f"order {order.name!r} misses its goal: it ends with {tokens[name]} of {name!r}, not {count}"
                )
        if order.deadline is not None and self.time > order.deadline:
            raise BrokenRuleError(
                f"order {order.name!r} is complete at {self.text(self.now)}, "
                f"after its deadline {moment_text(order.deadline, self.net.unit, self.net.clock)}"
            )
        self._occupy(tokens, -1)
        self.completion[order.name] = self.time

    def _arrive(self, order: str | None, tokens: Bag) -> None:
        self._occupy(tokens, 1)
        for name, count in tokens.items():
            self._change(order, name, count, 0)

    def _occupy(self, tokens: Bag, sign: int) -> None:
        for name in self.occupied.keys() & tokens.keys():
            self.occupied[name] += sign * tokens[name]

    def _change(self, order: str | None, name: str, count: int, taken: int) -> None:
        """Add tokens to a place, and note how many more of them firings have taken."""
        if name in self._parts:
            self.tokens[order][name] += count
            return
        level = self.tokens[None][name] = self.tokens[None][name] + count
        if name in self.in_use:
            level = self.in_use[name] = self.in_use[name] + taken
            self.peak[name] = max(self.peak[name], level)
        self.levels[name].append((self.now, max(0, level)))

    def _overflows(self, name: str) -> bool:
        return name in self.occupied and self.occupied[name] > (self.net.place[name].capacity or 0)

    def _crowding(self, name: str) -> str:
        return f"{self.occupied[name]} tokens and reservations, capacity {self.net.place[name].capacity}"


class Beginning(Game):
    """Plays the first firings of a plan. An order that lacks its goal stays open, and deadlines are not checked."""

    def _complete(self, order: Order) -> None:
        tokens = self.tokens[order.name]
        if all(tokens[name] >= count for name, count in order.goal.items()):
            self._occupy(self.tokens.pop(order.name), -1)
            self.completion[order.name] = self.time

    def _check_arrivals(self, _: int) -> None:
        if self.time < (self.net.now or 0):
            super()._check_arrivals(0)
