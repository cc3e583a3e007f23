"""What an order waited for: follow its last firing back through the firings that it got its tokens from."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

from petriplan.net.calendars import FOREVER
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
    "down": "{} is down",
    "duty": "{} is short-handed",
    "pin": "it is pinned",
    "lag": "a time lag ties it to {}",
    "load": "it shares a load of {}",
    "in_order": "it must not overtake on {}",
    "now": "it was left waiting",
    "plan": "the plan holds it back",
}


@dataclass(frozen=True)
class Wait:
    """A span in which a step of an order waited, or rested."""

    transition: str
    begin: Fraction
    length: Fraction
    cause: str
    """`resource`, `stock`, `room`, `changeover`, `min_stay`, `closed`, `down`, `duty`, `pin`, `lag`, `load`,
    `in_order`, `now` or `plan`."""
    subject: str | None = None
    behind: Firing | None = None
    """The firing that ended the wait."""

    @property
    def end(self) -> Fraction:
        return self.begin + self.length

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


class _Lack(NamedTuple):
    """A span in which something was not there, and the firing that ended it."""

    begin: Fraction
    end: Fraction
    cause: str
    subject: str | None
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
        self._shortages: dict[object, list[_Lack]] = {}
        self._changeovers: dict[int, list[_Lack]] = defaultdict(list)
        for change in sorted(changes(net, self.plan), key=lambda change: change.span(net)):
            self._changeovers[id(change.after)].append(_Lack(*change.span(net), "changeover", change.unit))
        self._breakdowns: dict[str, list[_Lack]] = defaultdict(list)
        """The downtimes that close a resource or a person."""
        for down in net.downtimes:
            if down.count is None or down.resource not in net.place or down.count >= net.place[down.resource].tokens:
                self._breakdowns[down.resource].append(_Lack(down.begin, down.end, "down", down.resource))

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
            waits[:0] = self._before(turn, own.time, conditions)
            turn = own.firing
        return waits

    def _key(self, name: str, order: str | None) -> tuple[str, str, str | None]:
        kind = self.net.place[name].kind if name in self.net.place else "resource"
        return kind, name, order if kind == "part" else None

    def _add_arrivals(self) -> None:
        net = self.net
        arrivals: list[tuple[str, str | None, Fraction, int]] = [(p.name, None, ZERO, p.tokens) for p in net.places]
        arrivals += [(name, None, ZERO, 1) for name in net.crews.member]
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
                if turn in game.handovers and name in self.net.parts
                else firing.end
            )
            end = _Event(time, -1 if time > firing.start else turn + 0.5, count, turn)
            self._events[self._key(name, firing.order)].append(end)

    def _crew(self, turn: int) -> list[str]:
        """Return the named tokens that a firing takes for itself alone."""
        step, member = self._game.steps[turn], self.net.crews.member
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
        if net.now and firing.start >= net.now:
            yield _Ready(net.now, "now")

    def _before(self, turn: int, ready: Fraction, conditions: list[_Ready]) -> list[Wait]:
        """Divide the time up to a firing's end among its causes, from its start backwards.

        Each instant belongs to the condition that was met last, of those that were lacking then.
        """
        firing, calendar = self.plan[turn], self.net.duty
        names = [name for name in (*self._game.steps[turn].places, *firing.by) if name in calendar.availability]
        lacks = list(self._lacks(turn, ready, conditions, names)) if ready < firing.start else []
        givers = {subject: other for _, _, subject, other in conditions}
        waits, time = list[Wait](), firing.start
        while time > ready:
            before = [own[at] for own in lacks if (at := bisect_left(own, time, key=lambda lack: lack.begin) - 1) >= 0]
            last = max(before, key=lambda lack: lack.end, default=None)
            if last and last.end >= time:
                # A token that this firing takes at once is lacking beyond its start, so ask who gave it.
                other = last.firing if last.end <= firing.start else givers.get(last.subject)
                begin, behind = max(ready, last.begin), None if other is None else self.plan[other]
                waits.append(Wait(firing.transition, begin, time - begin, last.cause, last.subject, behind))
            else:
                begin = max(ready, last.end) if last else ready
                waits += reversed(list(self._idle(turn, names, begin, time)))
            time = begin
        rests = self._rests(firing, names, calendar.closed(names, firing.start, firing.end))
        return [*_joined(waits[::-1]), *rests]

    def _lacks(self, turn: int, ready: Fraction, conditions: list[_Ready], names: list[str]) -> Iterator[list[_Lack]]:
        """Yield for each thing that a firing needs the spans in which it was lacking, in order of time."""
        firing, step = self.plan[turn], self._game.steps[turn]
        for time, cause, name, other in conditions:
            if name and cause in ("resource", "stock"):
                wanted = step.requirements.get(name, 0) + step.needs.get(name, 0) or 1
                yield self._short_of(self._key(name, firing.order), wanted)
            elif cause in ("min_stay", "room", "now"):
                yield [_Lack(ready, time, cause, name, other)]
        yield self._changeovers.get(id(firing), [])
        for changed in self.net.past_changeovers:
            if changed.resource in (*step.places, *firing.by) and changed.end <= firing.start:
                yield [_Lack(changed.start, changed.end, "changeover", changed.resource)]
        for name in names:
            yield from ([lack] for lack in self._breakdowns[name] if lack.begin < firing.start and lack.end > ready)

    def _short_of(self, key: tuple[str, str, str | None], wanted: int) -> list[_Lack]:
        """Return the spans in which a place has fewer tokens than wanted. A token that passes straight on ends none."""
        if (key, wanted) not in self._shortages:
            lacks, since = list[_Lack](), None
            for event, level in zip(self._events[key], self._levels[key], strict=True):
                if level < wanted and since is None:
                    since = lacks.pop().begin if lacks and lacks[-1].end == event.time else event.time
                elif level >= wanted and since is not None:
                    if since < event.time:
                        lacks.append(_Lack(since, event.time, key[0], key[1], event.firing))
                    since = None
            self._shortages[key, wanted] = lacks + ([] if since is None else [_Lack(since, FOREVER, key[0], key[1])])
        return self._shortages[key, wanted]

    def _idle(self, turn: int, names: list[str], begin: Fraction, end: Fraction) -> Iterator[Wait]:
        """Yield the waits of a span in which nothing was lacking but open time, or else a reason of the plan's own."""
        firing, closed = self.plan[turn], self.net.duty.closed(names, begin, end)
        for since, until in (*closed, (end, end)):
            if since > begin:
                _, cause, subject, _ = self._last_cause(turn, names, begin, since)
                yield Wait(firing.transition, begin, since - begin, cause, subject)
            if until > since:
                yield from self._rests(firing, names, [(since, until)])
            begin = until

    def _rests(self, firing: Firing, names: list[str], spans: list[tuple[Fraction, Fraction]]) -> Iterator[Wait]:
        for begin, end in spans:
            name = max(names, key=lambda name: _length(self.net.duty.closed([name], begin, end)))
            breakdowns = (lack for own in names for lack in self._breakdowns[own] if lack.begin < end)
            for down in sorted(breakdowns, key=lambda lack: lack.begin):
                since, until = max(begin, down.begin), min(end, down.end)
                if since < until:
                    if begin < since:
                        yield Wait(firing.transition, begin, since - begin, "closed", name)
                    yield Wait(firing.transition, since, until - since, "down", down.subject)
                    begin = until
            if begin < end:
                yield Wait(firing.transition, begin, end - begin, "closed", name)

    def _last_cause(self, turn: int, names: list[str], since: Fraction, until: Fraction) -> _Ready:
        """Return why the firing waited on in open time, although it had all that it needs."""
        net, step = self.net, self._game.steps[turn]
        if turn in self._pinned:
            return _Ready(until, "pin")
        if (machine := net.batch_resource_of(step)) and any(
            turn in load and len(load) > 1 for load in self._game.batches.values()
        ):
            return _Ready(until, "load", machine.name)
        for name in (name for name in names if name in net.place):
            if any(count < net.place[name].tokens for *_, count in net.duty.availability[name].spans(since, until)):
                is_down = any(own.resource == name and own.begin < until and own.end > since for own in net.downtimes)
                return _Ready(until, "down" if is_down else "duty", name)
        for name in names if not step.pauses else ():
            if net.duty.closed([name], since, since + step.duration):
                return _Ready(until, "closed", name)  # It would not be done before that closes.
        for lag in (lag for lag in net.lags if step.name in (lag.first, lag.second)):
            return _Ready(until, "lag", lag.first if lag.second == step.name else lag.second)
        lanes = (name for rule in net.in_order for name in rule.resources if name in step.requirements)
        return next((_Ready(until, "in_order", name) for name in lanes), _Ready(until, "plan"))


def _joined(waits: list[Wait]) -> list[Wait]:
    """Make one wait of those that have one cause, and of the nights between them."""
    joined: list[Wait] = []
    for wait in waits:
        is_bridged = len(joined) > 1 and joined[-1].cause == "closed" and wait.cause in ("resource", "down", "duty")
        for back in (1, 2) if is_bridged else (1,):
            if joined and (joined[-back].cause, joined[-back].subject) == (wait.cause, wait.subject):
                begin = joined[-back].begin
                del joined[-back:]
                wait = replace(wait, begin=begin, length=wait.end - begin)
                break
        joined.append(wait)
    return joined


def _length(spans: list[tuple[Fraction, Fraction]]) -> Fraction:
    return sum((end - begin for begin, end in spans), ZERO)
