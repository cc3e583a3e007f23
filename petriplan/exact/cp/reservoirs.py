"""The rule for any place, whatever is done to it: its level never falls below what a start requires.

A reservoir is written as a cumulative constraint: what was taken, plus what has yet to be given, fits into
all that there will ever be. Each tick is divided into moments, so that the order within an instant counts.
"""

from typing import NamedTuple

from petriplan.compile.model import Arc
from petriplan.exact.activities import Activity
from petriplan.exact.cp.model import Cp, Expression, total


class Change(NamedTuple):
    moment: Expression
    count: Expression
    flag: Expression


class Moments:
    """Lenient moments put all that starts give before all that they test or take. That allows every plan, and
    some cycles that are none. Strict moments give each start a turn of its own, and are exact but slower."""

    def __init__(self, cp: Cp, strict: bool) -> None:
        self.cp = cp
        self.strict = strict
        self.scale = 2 * len(cp.activities.all) + 2 if strict else 4
        self.last = self.scale * (cp.horizon + 1)
        self._turns: dict[Activity, Expression] = {}

    def takes(self, activity: Activity) -> Expression:
        first = self.scale * self.cp.start[activity]
        if not self.strict:
            return first + 3
        if activity not in self._turns:
            self._turns[activity] = self.cp.number(0, self.last)
            self.cp.model.add_linear_constraint(self._turns[activity] - first, 1, self.scale - 2)
        return self._turns[activity]

    def gives_at_once(self, activity: Activity) -> Expression:
        return self.takes(activity) + (1 if self.strict else -2)

    def ends(self, activity: Activity, mode: int) -> Expression:
        step = self.cp.net.steps[mode]
        end = self.cp.end[activity] if step.mode.is_elastic else self.cp.start[activity] + step.duration
        return self.scale * end if step.duration else self.gives_at_once(activity)

    def completes(self, order: int) -> Expression:
        if not self.strict:
            return self.scale * self.cp.completion[order]
        moment = self.cp.number(self.scale * self.cp.net.jobs[order].release, self.last)
        for activity, modes in self.cp.chosen.items():
            for mode, flag in modes.items() if activity.order == order else ():
                self.cp.require(moment >= self.ends(activity, mode), flag)
        return moment


def add_reservoir(cp: Cp, moments: Moments, place: int, peak: Expression | None = None) -> None:
    """Keep a place's level from falling below what a start requires.

    With `peak`, the place is counted as if it had that many tokens, none supplied and none only needed.
    """
    level = _Level(cp, moments, cp.net.places[place].initial if peak is None else peak)
    tests = []
    for activity, mode, arc in cp.activities.arcs(place):
        counted = arc if peak is None else arc._replace(require=-arc.at_start)
        if test := level.add_firing(activity, mode, counted):
            tests.append(test)
    for time, count in cp.net.places[place].arrivals if peak is None else ():
        level.change(moments.scale * time, count, cp.true)
    if cp.net.places[place].kind == "room":
        _add_leaving(cp, level, place)
    level.require()
    for test in tests:
        level.require(test)


def _add_leaving(cp: Cp, level: "_Level", room: int) -> None:
    """Let a complete order free the room of the tokens that it has left."""
    for order in range(len(cp.net.jobs)):
        for place in (place for place, its_room in cp.net.left_rooms(order) if its_room == room):
            made = total(arc.gain * cp.chosen[activity][mode] for activity, mode, arc in cp.activities.arcs(place))
            left = cp.number(0, cp.net.places[room].initial)
            cp.model.add(left == cp.net.places[place].initial + made)
            level.give(Change(level.moments.completes(order), left, cp.true), left)


class _Level:
    def __init__(self, cp: Cp, moments: Moments, initial: Expression) -> None:
        self.cp = cp
        self.moments = moments
        self.ever = [initial]
        self.intervals: list[Expression] = []
        self.demands: list[Expression] = []

    def add_firing(self, activity: Activity, mode: int, arc: Arc) -> Change | None:
        """Add what the firing takes and gives. Return the test that this leaves to be made, if any."""
        moments, flag, duration = self.moments, self.cp.chosen[activity][mode], self.cp.net.steps[mode].duration
        takes, gives = moments.takes(activity), moments.gives_at_once(activity)
        now, later = (arc.at_start, arc.at_end) if duration else (arc.gain, 0)
        if moments.strict:
            self.change(takes, -arc.require, flag)
            self.change(gives, arc.require + now, flag)
        elif now < 0 and now + later == 0 and not self.cp.net.steps[mode].mode.is_elastic:
            self._hold(takes, moments.scale * duration - 3, -now, flag)
            later = 0
        else:
            self.change(gives if now > 0 else takes, now, flag)
        self.change(moments.ends(activity, mode), later, flag)
        return None if moments.strict or arc.require <= max(0, -now) else Change(takes - 1, arc.require, flag)

    def change(self, moment: Expression, count: int, flag: Expression) -> None:
        if count > 0:
            self.give(Change(moment, count, flag), count * flag)
        elif count < 0:
            self._hold(moment, self.moments.last + 1 - moment, -count, flag, self.moments.last + 1)

    def give(self, change: Change, amount: Expression) -> None:
        self._hold(0, change.moment, change.count, change.flag)
        self.ever.append(amount)

    def require(self, test: Change | None = None) -> None:
        model = self.cp.model
        capacity = self.cp.number(0, 2**45)
        model.add(capacity == total(self.ever))
        probe = [model.new_optional_fixed_size_interval_var(test.moment, 1, test.flag, "")] if test else []
        model.add_cumulative(self.intervals + probe, self.demands + ([test.count] if test else []), capacity)

    def _hold(
        self, start: Expression, size: Expression, count: Expression, flag: Expression, end: int | None = None
    ) -> None:
        stop = start + size if end is None else end
        self.intervals.append(self.cp.model.new_optional_interval_var(start, size, stop, flag, ""))
        self.demands.append(count)
