"""The constraints as arrays of records, for the kernels. Times here are ticks."""

from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from petriplan.compile.arrays import Array, record
from petriplan.compile.calendars import FAR, Calendar
from petriplan.compile.changeovers import FORBIDDEN
from petriplan.compile.model import UnfoldedNet
from petriplan.compile.objective import EARLINESS

MODE = record(
    work="i8", calendar="i8", pauses="?", running="?", family="i8", planned_start="i8", crews="i8", crews_stop="i8"
)
"""`calendar` and `planned_start` are -1 where there is none. The steps crews:crews_stop differ only in their crew."""
TIMETABLE = record(first="i8", stop="i8", cursor="i8")
"""The periods of a calendar, or a resource's short-handed spans. The next look-up begins at `cursor`."""
PERIOD = record(begin="i8", end="i8", value="i8")
"""In a calendar, `value` counts the open ticks before. In a short-handed span it is the tokens on duty."""
RULE = record(short="i8", unit="i8", least="i8", slack="i8")
"""For each place: its timetable and unit, or -1. After the `least` stay, a token keeps for `slack` ticks."""
UNIT = record(calendar="i8", matrix="i8", family="i8", free="i8")
"""`family` is -1 before the first firing."""
PLANNED_START = record(first="i8", stop="i8")
"""Where its times are among the target times."""


class ConstraintArrays(NamedTuple):
    modes: Array
    timetables: Array
    periods: Array
    rules: Array
    units: Array
    changeovers: Array
    """A matrix of families for each unit."""
    families: int
    planned_starts: Array
    target_times: Array
    """The times for which a plan may wait: each order's due date if earliness counts, then the announced starts."""
    due_dates: int
    running: Array
    has_max_lags: bool
    """Whether some place has a greatest stay."""
    has_tight_lags: bool


def to_constraint_arrays(net: UnfoldedNet, steps: int) -> ConstraintArrays:
    """Turn the constraints into arrays. `steps` counts the arrivals too."""
    constraints = net.constraints
    periods: list[tuple[int, int, int]] = []
    calendars: dict[Calendar | None, int] = {None: -1}
    spans: list[tuple[int, int, int]] = []
    for calendar in (
        *(step.mode.calendar for step in net.steps),
        *(unit.calendar for unit in constraints.units.values()),
    ):
        if calendar is not None and calendar not in calendars:
            calendars[calendar] = len(spans)
            spans.append((len(periods), len(periods) + len(calendar.periods), len(periods)))
            periods += [(*period, before) for period, before in zip(calendar.periods, calendar.before, strict=True)]
    names = dict.fromkeys(old for unit in constraints.units.values() for old, _ in unit.times)
    families = {family: number for number, family in enumerate(names)}
    changeovers = np.zeros((len(constraints.units), len(families), len(families)), np.int64)
    units = []
    for number, unit in enumerate(constraints.units.values()):
        for (old, new), time in unit.times.items():
            changeovers[number, families[old], families[new]] = FORBIDDEN if time is None else time
        last = (families[unit.last[0]], unit.last[1]) if unit.last else (-1, 0)
        units.append((calendars[unit.calendar], number * len(families) ** 2, *last))
    target_times = [job.due or 0 for job in net.jobs] if net.scoring.uses(EARLINESS) else []
    due_dates, planned_starts = len(target_times), []
    planned_start_of: dict[int, int] = {}
    for number, (group, times) in enumerate(constraints.planned_starts.items()):
        planned_start_of |= dict.fromkeys(group, number)
        planned_starts.append((len(target_times), len(target_times) + len(times)))
        target_times += times
    alike = groupby(range(len(net.steps)), lambda s: (*net.steps[s][:2], s if net.steps[s].mode.running else -1))
    crews = [(run[0], run[-1] + 1) for run in (list(group) for _, group in alike) for _ in run]
    modes: list[Any] = [
        (
            step.duration,
            calendars[mode.calendar],
            mode.pauses,
            mode.running,
            families.get(mode.family, 0),
            planned_start_of.get(index, -1),
            *crews[index],
        )
        for index, step in enumerate(net.steps)
        for mode in [step.mode]
    ]
    modes += [(0, -1, False, False, 0, -1, index, index + 1) for index in range(len(modes), steps)]
    rules = _rules(net, periods, spans)
    return ConstraintArrays(
        np.array(modes, MODE),
        np.array(spans, TIMETABLE),
        np.array(periods, PERIOD),
        rules,
        np.array(units, UNIT),
        changeovers.ravel(),
        len(families),
        np.array(planned_starts, PLANNED_START),
        np.array(target_times, np.int64),
        due_dates,
        np.array(net.running, np.uint32),
        any(stay.most is not None for stay in constraints.stays.values()),
        net.has_tight_lags,
    )


def _rules(net: UnfoldedNet, periods: list[tuple[int, int, int]], timetables: list[tuple[int, int, int]]) -> Array:
    rules = np.zeros(len(net.places), RULE)
    rules["short"], rules["unit"], rules["slack"] = -1, -1, FAR
    for place, spans in net.constraints.short.items():
        rules["short"][place] = len(timetables)
        timetables.append((len(periods), len(periods) + len(spans) + 1, len(periods)))
        periods += [*spans, (FAR, 2 * FAR, 0)]
    rules["unit"][list(net.constraints.units)] = range(len(net.constraints.units))
    for place, stay in net.constraints.stays.items():
        rules["least"][place], rules["slack"][place] = stay.least, FAR if stay.most is None else stay.most - stay.least
    return rules
