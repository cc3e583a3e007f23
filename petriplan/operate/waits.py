"""What an order waited for: follow its last firing back through the firings that it got its tokens from."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

from petriplan.net.batches import oven_of
from petriplan.net.elements import Order
from petriplan.net.holds import role_of
from petriplan.net.model import Net
from petriplan.plan.changeovers import changes
from petriplan.plan.game import Game
from petriplan.plan.model import Firing, Plan
from petriplan.plan.pins import pinned

ZERO = Fraction(0)
_WORDS = {
    "resource": "{} is busy",
    "stock": "{} is lacking",
    "room": "{} is full",
    "changeover": "{} is changed over",
    "min_stay": "it must stay in {}",
    "closed": "{} is closed",
    "duty": "{} is short-handed",
    "pin": "it is pinned",
    "lag": "a time lag ties it to {}",
    "load": "it shares a load of {}",
    "in_order": "it must not overtake on {}",
    "now": "it had not begun by now",
    "plan": "the plan holds it back",
}


@dataclass(frozen=True)
class Wait:
    """A span in which a step of an order waited, or rested."""

    transition: str
    begin: Fraction
    length: Fraction
    cause: str
    """`resource`, `stock`, `room`, `changeover`, `min_stay`, `closed`, `duty`, `pin`, `lag`, `load`,
    `in_order`, `now` or `plan`."""
    subject: str | None = None
    behind: Firing | None = None
    """The firing that ended the wait."""

    def __str__(self) -> str:
        owner = f" of {self.behind.order!r}" if self.behind and self.behind.order else ""
        until = f", until {self.behind.transition!r}{owner}" if self.behind else ""
        return _WORDS[self.cause].format(repr(self.subject)) + until


class _Event(NamedTuple):
    time: Fraction
    turn: float
    change: int
    firing: int | None


class _Ready(NamedTuple):
    time: Fraction
    cause: str
    subject: str | None = None
    firing: int | None = None


class Waits:
    """For a valid plan."""

    def __init__(self, net: Net, plan: Plan) -> None:
        self.net, self.plan = net, tuple(sorted(plan, key=lambda firing: firing.start))
        self._events: dict[tuple[str, str, str | None], list[_Event]] = defaultdict(list)
        self._last: dict[str | None, int] = {}
        self._game = Game(net, self.plan)
        self._pinned = {keeper for _, keeper in pinned(net, self.plan)}
        self._add_arrivals()
        for turn in sorted(range(len(self.plan)), key=lambda turn: self.plan[turn].end):
            self._add_firing(turn)
        for events in self._events.values():
            events.sort(key=lambda event: event[:2])
        self._levels = {key: list(accumulate(event.change for event in events)) for key, events in self._events.items()}
        self._changes = defaultdict(list)
        for change in changes(net, self.plan):
            self._changes[id(change.after)].append(_Ready(change.span(net)[1], "changeover", change.unit))

    def of(self, order: Order) -> list[Wait]:
        """Return an order's waits in order of time.

        With the work on that path, they add up to the order's lead time.
        """
        waits: list[Wait] = []
        turn = self._last.get(order.name)
        while turn is not None:
            conditions = list(self._conditions(turn))
            own = max(
                [_Ready(order.release, "part"), *(c for c in conditions if c.cause == "part")],
                key=lambda c: (c.time, c.firing is not None),
            )
            waits[:0] = sorted(self._before(turn, own.time, conditions), key=lambda wait: wait.begin)
            turn = own.firing
        return waits

    def _key(self, name: str, order: str | None) -> tuple[str, str, str | None]:
        kind = self.net.place[name].kind if name in self.net.place else "resource"
        return kind, name, order if kind == "part" else None

    def _add_arrivals(self) -> None:
        net = self.net
        arrivals: list[tuple[str, str | None, Fraction, int]] = [(p.name, None, ZERO, p.tokens) for p in net.places]
        arrivals += [(name, None, ZERO, 1) for name in net._crews.member]
        arrivals += [(supply.place, None, supply.time, supply.count) for supply in net.supplies]
        arrivals += [(name, o.name, o.release, count) for o in net.orders for name, count in o.start.items()]
        for name, order, time, count in arrivals:
            self._events[self._key(name, order)].append(_Event(time, -1, count, None))

    def _add_firing(self, turn: int) -> None:
        firing = self.plan[turn]
        (takes, gives), game = self._game.arcs[turn], self._game
        crew = dict.fromkeys(self._crew(turn), 1)
        self._last[firing.order] = turn
        for name, count in {**takes, **crew}.items():
            self._events[self._key(name, firing.order)].append(_Event(firing.start, turn, -count, turn))
        for name, count in {**gives, **crew}.items():
            time = (
                Fraction(game.handovers[turn], game.scale)
                if turn in game.handovers and name in self.net._parts
                else firing.end
            )
            end = _Event(time, -1 if time > firing.start else turn + 0.5, count, turn)
            self._events[self._key(name, firing.order)].append(end)

    def _crew(self, turn: int) -> list[str]:
        """Return the named tokens that a firing takes for itself alone."""
        step, member = self._game.steps[turn], self.net._crews.member
        own = (name for name in self.plan[turn].by if name != self._game.passengers.get(turn))
        return [name for name in own if role_of(step, member[name].resource) == "uses"]

    def _conditions(self, turn: int) -> Iterator[_Ready]:
        """Return since when each thing that the firing needs has been there."""
        firing, net = self.plan[turn], self.net
        transition = self._game.steps[turn]
        for name in (*{**self._game.arcs[turn][0], **transition.needs}, *self._crew(turn)):
            key = self._key(name, firing.order)
            wanted = transition.requirements.get(name, 0) + transition.needs.get(name, 0) or 1
            at = bisect_left(self._events[key], (firing.start, float(turn)), key=lambda event: event[:2]) - 1
            while at > 0 and self._levels[key][at - 1] >= wanted:
                at -= 1
            event = self._events[key][at]
            yield _Ready(event.time, key[0], name, event.firing)
            if name in net.place and net.place[name].min_stay:
                yield _Ready(event.time + net.place[name].min_stay, "min_stay", name)
        for name in (name for name in transition.results if net.place[name].capacity is not None):
            taking = (
                e for (_, place, _), events in self._events.items() if place == name for e in events if e.change < 0
            )
            if freeing := next((e for e in taking if e.time == firing.start and e.turn < turn), None):
                yield _Ready(firing.start, "room", name, freeing.firing)
        yield from self._changes.get(id(firing), ())
        for changed in net.past_changeovers:
            if changed.resource in (*self._game.steps[turn].places, *firing.by) and changed.end <= firing.start:
                yield _Ready(changed.end, "changeover", changed.resource)
        if net.now and firing.start >= net.now:
            yield _Ready(net.now, "now")

    def _before(self, turn: int, ready: Fraction, conditions: list[_Ready]) -> Iterator[Wait]:
        """Divide the time up to a firing's end among its causes. Closed time is set apart, whatever was lacking."""
        firing, calendar = self.plan[turn], self.net._duty
        names = [name for name in (*self._game.steps[turn].places, *firing.by) if name in calendar.availability]
        latest = max([ready, *(condition.time for condition in conditions)])
        conditions = [*sorted(conditions, key=lambda condition: condition.time), self._last_cause(turn, names, latest)]
        time = ready
        for until, cause, subject, other in conditions:
            if (until := min(until, firing.start)) > time:
                closed = [] if cause in ("closed", "min_stay") else calendar.closed(names, time, until)
                edges = [time, *(edge for span in closed for edge in span), until]
                for begin, end in zip(edges[::2], edges[1::2], strict=True):
                    if end > begin:
                        yield Wait(
                            firing.transition,
                            begin,
                            end - begin,
                            cause,
                            subject,
                            None if other is None else self.plan[other],
                        )
                yield from self._rests(firing, names, closed)
                time = until
        yield from self._rests(firing, names, calendar.closed(names, firing.start, firing.end))

    def _rests(self, firing: Firing, names: list[str], spans: list[tuple[Fraction, Fraction]]) -> Iterator[Wait]:
        for begin, end in spans:
            name = max(names, key=lambda name: _length(self.net._duty.closed([name], begin, end)))
            yield Wait(firing.transition, begin, end - begin, "closed", name)

    def _last_cause(self, turn: int, names: list[str], since: Fraction) -> _Ready:
        """Return why the firing waited on after it had all that it needs."""
        firing, net, step = self.plan[turn], self.net, self._game.steps[turn]
        if turn in self._pinned:
            return _Ready(firing.start, "pin")
        if (oven := oven_of(net, step)) and any(turn in load and len(load) > 1 for load in self._game.loads.values()):
            return _Ready(firing.start, "load", oven.name)
        for name in names:
            counts = {count for *_, count in net._duty.availability[name].spans(since, firing.start)}
            if 0 in counts or (name in net.place and counts - {net.place[name].tokens}):
                return _Ready(firing.start, "closed" if 0 in counts else "duty", name)
        for lag in (lag for lag in net.lags if step.name in (lag.first, lag.second)):
            return _Ready(firing.start, "lag", lag.first if lag.second == step.name else lag.second)
        lanes = (name for rule in net.in_order for name in rule.resources if name in step.requirements)
        return next((_Ready(firing.start, "in_order", name) for name in lanes), _Ready(firing.start, "plan"))


def _length(spans: list[tuple[Fraction, Fraction]]) -> Fraction:
    return sum((end - begin for begin, end in spans), ZERO)
