"""Time lags in the time-indexed model, with one row for each tick as Christofides and others have for precedence."""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from petriplan.compile.model import SHARED
from petriplan.exact.mip.model import Linear, total
from petriplan.exact.mip.time_indexed import TimeIndexed, Timeline, most_firings, steps_of
from petriplan.net.lags import Lag


class _Point(NamedTuple):
    """The start or the end of a transition in one order."""

    times: list[int]
    count_until: Callable[[int], Linear]
    most: int
    is_past: bool
    is_repeated: Linear
    """A lag only holds between steps that fire once."""


def add_lags(mip: TimeIndexed, order: int) -> None:
    name = None if order == SHARED else mip.net.jobs[order].name
    steps = steps_of(mip.net, order)
    past = {fired.transition for fired in mip.net.original.past if fired.order == name}
    for number, lag in enumerate(mip.net.original.lags, 1):
        if all(transition in steps or transition in past for transition in (lag.first, lag.second)):
            first = _point(mip, name, lag.first, lag.first_point, steps[lag.first])
            second = _point(mip, name, lag.second, lag.second_point, steps[lag.second])
            if not (first.is_past and second.is_past):
                _add_limits(mip, (f"lag{number}", name), lag, first, second)


def _point(mip: TimeIndexed, order: str | None, transition: str, point: str, steps: list[int]) -> _Point:
    timeline: Timeline = defaultdict(list)
    past = [fired for fired in mip.net.original.past if (fired.transition, fired.order) == (transition, order)]
    for fired in past:
        timeline[mip.net.grid.ticks(getattr(fired, point))].append(1)
    for run in (run for step in steps for run in mip.runs[step]):
        timeline[getattr(run, point)].append(run.count)
    count_until = mip.keep_level(("so_far", point, transition, order), timeline)
    most, is_repeated = len(past) + most_firings(mip, steps), 0
    if most > 1:
        is_repeated = mip.variable(("repeated", transition, order), 1, 0)
        mip.require(("twice", transition, order), 2 * is_repeated <= count_until(max(timeline, default=0)))
    return _Point(sorted(timeline), count_until, most, bool(past), is_repeated)


def _add_limits(mip: TimeIndexed, name: tuple[object, ...], lag: Lag, first: _Point, second: _Point) -> None:
    if lag.least is not None:
        _keep_apart(mip, ("min", *name), first, second, mip.net.grid.ticks(lag.least))
    if lag.most is not None:
        _keep_apart(mip, ("max", *name), second, first, -mip.net.grid.ticks(lag.most))


def _keep_apart(mip: TimeIndexed, name: tuple[object, ...], early: _Point, late: _Point, least: int) -> None:
    """Ensure that one point is not at a tick or after it while the other comes less than so many ticks later."""
    waived = (early.most + late.most) * (early.is_repeated + late.is_repeated)
    for time in early.times:
        from_now_on = early.count_until(early.times[-1]) - early.count_until(time - 1)
        mip.require((*name, f"t{time}"), total([from_now_on, late.count_until(time + least - 1)]) <= 1 + waived)
