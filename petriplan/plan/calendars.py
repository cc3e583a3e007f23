"""Check that firings keep to the open times of their resources, and to the number of tokens on duty."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable
from fractions import Fraction
from heapq import heappop, heappush
from itertools import accumulate
from typing import NamedTuple

from petriplan.net.calendars import FOREVER, Availability
from petriplan.plan.game import Game, broken
from petriplan.plan.holds import Hold


class Use(NamedTuple):
    """A span in ticks in which tokens of a resource are taken for a firing, for its hold, or for its changeover."""

    resource: str
    by: str | None
    start: int
    end: int
    tokens: int
    position: int


class OpenTime:
    """The time in which some resources are all open, in the game's ticks."""

    def __init__(self, closed: list[tuple[int, int]]) -> None:
        self._begins, self._ends = [begin for begin, _ in closed], [end for _, end in closed]
        self._rested = [0, *accumulate(end - begin for begin, end in closed)]
        self._worked = [begin - rested for begin, rested in zip(self._begins, self._rested, strict=False)]
        """The open time before each closed span."""

    def next_closing(self, time: int) -> float:
        """Return the first closed instant from this time on."""
        index = bisect_right(self._ends, time)
        return max(time, self._begins[index]) if index < len(self._ends) else float("inf")

    def before(self, time: int) -> int:
        """Return how much open time comes before a time."""
        index = bisect_right(self._ends, time)
        return min([time - self._rested[index], *self._worked[index : index + 1]])

    def finish(self, start: int, work: int) -> int:
        """Return when work is done that rests while anything is closed."""
        wanted = self.before(start) + work
        return wanted + self._rested[bisect_left(self._worked, wanted)] if work else start


class OpenTimes:
    def __init__(self, game: Game) -> None:
        self._game, self._availability = game, game.net.calendars.availability
        self._known: dict[tuple[str, ...], OpenTime] = {}
        self.forever = game.ticks(FOREVER)

    def of(self, names: Iterable[str]) -> OpenTime:
        key = tuple([name for name in names if name in self._availability])
        if key not in self._known:
            self._known[key] = OpenTime(self._closed(key))
        return self._known[key]

    def _closed(self, names: Iterable[str]) -> list[tuple[int, int]]:
        spans = (self._availability[name].spans_in(Fraction(1, self._game.scale), self.forever) for name in names)
        closed: list[tuple[int, int]] = []
        for begin, end in sorted(span[:2] for own in spans for span in own if not span[2]):
            if closed and begin <= closed[-1][1]:
                closed[-1] = closed[-1][0], max(end, closed[-1][1])
            else:
                closed.append((begin, end))
        return closed


def check_calendars(game: Game, times: OpenTimes, holds: list[Hold], setting: list[Use]) -> Counter[str]:
    """Raise at the first firing that breaks a calendar. Return the ticks of work of each resource, without rests.

    `setting` is what the setters do in changeovers. It counts against their tokens as a firing does.
    """
    net, availability, work = game.net, game.net.calendars.availability, Counter[str]()
    users: dict[str, list[Use]] = defaultdict(list)
    counted = {n for n, a in availability.items() if n in net.place and not set(a.counts) <= {0, net.place[n].tokens}}
    counted |= net.changeover_table.setters.keys()
    for position in game.by_start if availability or counted else ():
        firing, start, end = game.plan[position], game.starts[position], game.ends[position]
        transition = game.steps[position]
        names = [name for name in (*transition.places, *firing.by) if name in availability]
        together, duration = times.of(names), game.ticks(transition.duration)
        if start < game.present:
            duration = together.before(end) - together.before(start)
        elif together.next_closing(start) < (start + 1 if transition.pauses else max(start + 1, end)):
            raise _closed(game, times, position, names)
        elif (done := together.finish(start, duration)) != end and not net.batch_resource_of(transition):
            when = "never ends" if done >= times.forever else f"ends at {game.text(done)}"
            raise broken(net, firing, f"{when} with its pauses, and not at {game.text(end)}")
        for name, count in game.arcs[position][0].items():
            if name not in net.parts:
                work[name] += count * duration
                if name in counted and name in transition.results:
                    users[name].append(Use(name, None, start, end, count, position))
        for name in (name for name in firing.by if net.crews.member[name].resource in net.changeover_table.setters):
            users[name].append(Use(name, name, start, end, 1, position))
    for hold in (hold for hold in holds if hold.resource in counted):
        span = game.starts[hold.first], game.ends[hold.last]
        users[hold.resource].append(Use(hold.resource, None, *span, 1, hold.first))
    for use in setting:
        for name in filter(None, (use.resource, use.by)):
            users[name].append(use)
    for name, uses in users.items():
        _check_count(game, name, sorted(uses, key=lambda use: use.start))
    return work


def _closed(game: Game, times: OpenTimes, position: int, names: list[str]) -> Exception:
    closing, name = min((times.of([name]).next_closing(game.starts[position]), name) for name in names)
    if closing == game.starts[position]:
        return broken(game.net, game.plan[position], f"starts while {name!r} is closed")
    return broken(game.net, game.plan[position], f"does not pause, but {name!r} closes at {game.text(int(closing))}")


def _check_count(game: Game, name: str, uses: list[Use]) -> None:
    """Check that no more of an open resource is in use than is on duty, and never more than it has."""
    net, last = game.net, max(use.end for use in uses)
    tokens = net.place[name].tokens if name in net.place else 1
    available = net.calendars.availability.get(name, Availability(Fraction(1), [0], [tokens]))
    changes = [begin for begin, _, _ in available.spans_in(Fraction(1, game.scale), game.ticks(FOREVER))]
    running: list[tuple[int, int, int]] = []
    begun = in_use = 0
    for time in sorted({use.start for use in uses} | {time for time in changes if time < last}):
        while begun < len(uses) and uses[begun].start <= time:
            heappush(running, (uses[begun].end, begun, uses[begun].tokens))
            begun, in_use = begun + 1, in_use + uses[begun].tokens
        while running and running[0][0] <= time:
            in_use -= heappop(running)[2]
        if name in game.peak:
            game.peak[name] = max(game.peak[name], in_use)
        if (on_duty := available.counts[bisect_right(changes, time) - 1] or tokens) < in_use:
            latest = uses[max(number for _, number, _ in running)].position
            if game.starts[latest] >= game.present:
                what = f"brings {name!r} to {in_use} in use at {game.text(time)}, with {on_duty} on duty"
                raise broken(net, game.plan[latest], what)
