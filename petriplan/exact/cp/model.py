"""The variables of the constraint model: a start and a choice of mode for each activity."""

from collections.abc import Iterable
from typing import Any

from ortools.sat.python import cp_model

from petriplan.compile.model import Start
from petriplan.exact.activities import Activities, Activity
from petriplan.exact.session import Scope

Expression = Any
"""A number, a variable or a linear expression."""


def total(terms: Iterable[Expression]) -> Expression:
    return cp_model.LinearExpr.sum(list(terms))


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
        self.start: dict[Activity, Expression] = {}
        self.length: dict[Activity, Expression] = {}
        self.end: dict[Activity, Expression] = {}
        self.present: dict[Activity, Expression] = {}
        self.chosen: dict[Activity, dict[int, Expression]] = {}
        self.measures: list[Expression] = [0] * self.net.scoring.size
        self.true = self.model.new_constant(1)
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
        """A number that depends on the mode. It means nothing if the activity is absent."""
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

    def starts(self, solution: Any) -> list[Start]:
        return [
            Start(mode, solution.value(self.start[activity]))
            for activity, modes in self.chosen.items()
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
        durations = {mode: self.net.steps[mode].duration for mode in activity.modes}
        length = self.length[activity] = self.by_mode(activity, durations)
        self.end[activity] = start + length
        if not isinstance(length, int):
            shortest, longest = min(durations.values()), max(durations.values())
            hint = begin + (durations[warm.step] if warm else shortest)
            self.end[activity] = self.number(window.start + shortest, window.stop - 1 + longest, hint)
            self.model.add(self.end[activity] == start + length)
        if activity.follows:
            self.model.add_implication(present, self.present[activity.follows])
            self.require(self.start[activity.follows] <= start, present)
