"""The variables of the constraint model: a start and a choice of mode for each activity."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from petriplan.compile.calendars import FAR, Calendar
from petriplan.compile.grid import Grid
from petriplan.compile.model import SHARED, Start
from petriplan.exact.activities import Activities, Activity
from petriplan.exact.plans import Fired
from petriplan.exact.session import Scope
from petriplan.net.errors import UnsupportedError
from petriplan.plan.model import Setup

Expression = Any
"""A number, a variable or a linear expression."""


def total(terms: Iterable[Expression]) -> Expression:
    return cp_model.LinearExpr.sum(list(terms))


class Pass(NamedTuple):
    """A firing, load or hold on a resource. It begins with its activity, in one of these modes."""

    activity: Activity
    modes: list[int]
    flag: Expression
    end: Expression


class Setting(NamedTuple):
    """A changeover with a time of its own, before an activity, and done by this setter if it has one."""

    activity: Activity
    unit: str
    setter: tuple[str, ...]
    calendar: Calendar | None
    work: int
    flag: Expression
    begin: Expression
    interval: Expression


class Cp:
    def __init__(self, scope: Scope) -> None:
        self.net = scope.net
        self.windows = scope.windows
        self.activities = Activities(scope)
        self.model: Any = cp_model.CpModel()
        self.hinted = scope.warm is not None
        self.horizon = max(scope.windows.horizon, self.net.last_arrival) + max(
            [0, *(s.duration for s in self.net.steps)]
        )
        if self.net.constraints:
            ends = (
                step.end(window.stop)
                for step, window in zip(self.net.steps, scope.windows.starts, strict=True)
                if window
            )
            self.horizon = max([self.horizon, *(min(end, scope.limits.horizon) for end in ends)])
        if self.net.original.rules_beyond_tokens:
            lasts = (step.end(w.stop) for step, w in zip(self.net.steps, scope.windows.starts, strict=True) if w)
            self.horizon = max([self.horizon, *(end for end in lasts if end < FAR)])
        self.start: dict[Activity, Expression] = {}
        self.length: dict[Activity, Expression] = {}
        self.end: dict[Activity, Expression] = {}
        self.present: dict[Activity, Expression] = {}
        self.chosen: dict[Activity, dict[int, Expression]] = {}
        self.measures: list[Expression] = [0] * self.net.scoring.size
        self.true = self.model.new_constant(1)
        self.work_end: dict[Activity, Expression] = {}
        """For an activity that may be in a load, when it would end on its own."""
        self.passes: dict[int, list[Pass]] = {}
        """By place, the loads or holds on a resource."""
        self.settings: list[Setting] = []
        self._pieces: dict[tuple[int, int], tuple[Expression, Expression]] = {}
        started = {self.net.steps[start.step].order for start in self.activities.warm}
        self.kept = [
            self.true if job.optional is None else self.flag(n in started) for n, job in enumerate(self.net.jobs)
        ]
        for activity in self.activities.all:
            self._add_activity(activity)
        done = zip(self.windows.completions, self.activities.warm_completions, strict=True)
        self.completion = [self.number(window.start, window.stop - 1, warm) for window, warm in done]

    def number(self, least: int, most: int, hint: int | None = None) -> Expression:
        variable = self.model.new_int_var(least, max(least, most), "")
        if self.hinted and hint is not None:
            self.model.add_hint(variable, min(max(least, hint), max(least, most)))
        return variable

    def flag(self, hint: bool) -> Expression:
        variable = self.model.new_bool_var("")
        if self.hinted:
            self.model.add_hint(variable, hint)
        return variable

    def by_mode(self, activity: Activity, values: dict[int, int]) -> Expression:
        """Return a number that depends on the mode. It means nothing if the activity is absent."""
        least, most = min(values.values()), max(values.values())
        if least == most:
            return least
        variable = self.model.new_int_var_from_domain(cp_model.Domain.from_values(sorted(set(values.values()))), "")
        for mode, value in values.items():  # From these, CP-SAT sees how much energy each mode takes.
            self.model.add(variable == value).only_enforce_if(self.chosen[activity][mode])
        if self.hinted:
            self.model.add_hint(variable, values[activity.warm.step] if activity.warm else least)
        return variable

    def require(self, constraint: Any, *conditions: Expression) -> None:
        self.model.add(constraint).only_enforce_if([flag for flag in conditions if flag is not self.true])

    def within(self, variable: Expression, spans: list[range], condition: Expression) -> None:
        domain = cp_model.Domain.from_intervals([[span.start, span.stop - 1] for span in spans])
        self.model.add_linear_expression_in_domain(variable, domain).only_enforce_if(condition)

    @property
    def grid(self) -> Grid:
        return self.net.grid

    def any_of(self, flags: list[Expression]) -> Expression:
        """Return a flag for several of which at most one holds."""
        if len(flags) == 1:
            return flags[0]
        self.model.add(total(flags) == (flag := self.model.new_bool_var("")))
        return flag

    def span(self, start: Expression, end: Expression, flag: Expression) -> Expression:
        return self.model.new_optional_interval_var(start, self.number(0, self.horizon), end, flag, "")

    def integral(self, key: object, times: Sequence[int], slopes: Sequence[int], time: Expression) -> Expression:
        """Return the area up to a time under a step function that begins at 0, and is known by a key."""
        if (known := (id(key), id(time))) not in self._pieces:
            edges, pieces, area = [*times[: bisect_right(times, self.horizon)], self.horizon + 1], [], 0
            for (begin, end), slope in zip(pairwise(edges), slopes, strict=False):
                pieces.append((begin, end, area + slope * (time - begin)))
                area += slope * (end - begin)
            value = pieces[0][2] if len(pieces) == 1 else self.number(0, area)
            flags = [self.model.new_bool_var("") for _ in pieces if len(pieces) > 1]
            for flag, (begin, end, line) in zip(flags, pieces, strict=False):
                self.model.add_linear_constraint(time, begin, end - 1).only_enforce_if(flag)
                self.require(value == line, flag)
            self.model.add_exactly_one(flags or [self.true])
            self._pieces[known] = time, value
        return self._pieces[known][1]

    def open_time(self, calendar: Calendar | None, time: Expression) -> Expression:
        """Return the open ticks before a time."""
        if calendar is None:
            return time
        edges = [0, *(edge for period in calendar.periods for edge in period)]
        return self.integral(calendar, edges, [number % 2 for number in range(len(edges))], time)

    def interval(self, activity: Activity, mode: int) -> Expression:
        """Return the time of the activity, present if it runs in this mode."""
        step, start, flag = self.net.steps[mode], self.start[activity], self.chosen[activity][mode]
        if step.mode.batch_machine or (step.mode.pauses and step.mode.calendar):
            return self.model.new_optional_interval_var(start, self.length[activity], self.end[activity], flag, "")
        return self.model.new_optional_fixed_size_interval_var(start, step.duration, flag, "")

    def starts(self, solution: Any) -> list[Start]:
        return [
            Start(mode, solution.value(self.start[activity]))
            for activity, modes in self.chosen.items()
            for mode, flag in modes.items()
            if solution.value(flag)
        ]

    def firings(self, solution: Any) -> list[Fired]:
        tick, setups = self.net.tick, defaultdict(list)
        for setting in (setting for setting in self.settings if solution.value(setting.flag)):
            begin, by = solution.value(setting.begin), setting.setter[1] if len(setting.setter) > 1 else None
            end = setting.calendar.finish(begin, setting.work) if setting.calendar else begin + setting.work
            setups[setting.activity].append(Setup(setting.unit, begin * tick, end * tick, by))
        return [
            Fired(self.net.steps[mode], solution.value(self.start[one]), solution.value(self.end[one]), setups[one])
            for one, modes in self.chosen.items()
            for mode, flag in modes.items()
            if solution.value(flag)
        ]

    def _add_activity(self, activity: Activity) -> None:
        window, warm = activity.window, activity.warm
        begin = warm.time if warm else window.start
        start = self.start[activity] = self.number(window.start, window.stop - 1, begin)
        present = self.present[activity] = self.true if activity.certain else self.flag(warm is not None)
        self.chosen[activity] = {activity.modes[0]: present}
        if len(activity.modes) > 1:
            self.chosen[activity] = {mode: self.flag(warm is not None and warm.step == mode) for mode in activity.modes}
            self.model.add_exactly_one([*self.chosen[activity].values(), *([] if activity.certain else [~present])])
        if any(self.net.steps[mode].mode.calendar for mode in activity.modes):
            length, shortest, longest = self._add_calendar(activity)
        else:
            durations = {mode: self.net.steps[mode].duration for mode in activity.modes}
            length = self.by_mode(activity, durations)
            shortest = min(durations.values())
            longest = max(durations.values())
        self.length[activity], self.end[activity] = length, start + length
        if not isinstance(length, int):
            hint = self.net.steps[warm.step].end(begin) if warm else begin + shortest
            self.end[activity] = self.number(window.start + shortest, window.stop - 1 + longest, hint)
            self.model.add(self.end[activity] == start + length)
        if any(self.net.steps[mode].mode.batch_machine for mode in activity.modes):
            self.work_end[activity], self.end[activity] = self.end[activity], self.number(0, self.horizon)
            self.length[activity] = self.number(shortest, self.horizon)
            self.model.add(self.end[activity] == start + self.length[activity])
        if activity.order != SHARED and self.kept[activity.order] is not self.true:
            self.model.add_implication(present, self.kept[activity.order])
        if activity.follows:
            self.model.add_implication(present, self.present[activity.follows])
            self.require(self.start[activity.follows] <= start, present)

    def _add_calendar(self, activity: Activity) -> tuple[Expression, int, int]:
        """Let the activity start only where its mode fits. Return its length, and the least and most of that.

        The length of a step that pauses takes few values, each for a set of starts.
        """
        warm, start = activity.warm, self.start[activity]
        lengths = {mode: self.net.steps[mode].lengths(activity.window) for mode in activity.modes}
        values = sorted({value for groups in lengths.values() for value in groups}) or [0]
        hint = self.net.steps[warm.step].end(warm.time) - warm.time if warm else values[0]
        length = values[0] if len(values) == 1 else self.number(values[0], values[-1], hint)
        for mode, groups in lengths.items():
            flags = [self.flag(bool(warm and warm.step == mode and value == hint)) for value in groups]
            self.model.add(total(flags) == self.chosen[activity][mode])
            for flag, (value, starts) in zip(flags, groups.items(), strict=True):
                self.within(start, starts, flag)
                self.require(length == value, flag)
        return length, values[0], values[-1]


MOST_PAIRS = 250_000


def check_pairs(pairs: int, place: str) -> None:
    if pairs > MOST_PAIRS:
        raise UnsupportedError(f"the CP model would pair {pairs:,} firings on {place!r}. Use a search method")
