"""Holds in the constraint model: each firing that takes a token is paired with one of its order that gives it back."""

from collections import defaultdict

from petriplan.exact.activities import Activity
from petriplan.exact.cp.model import Cp, Expression, Pass, total
from petriplan.net.errors import UnsupportedError


def add_holds(cp: Cp) -> None:
    source = cp.net.original
    for hold in (hold for hold in cp.grid.present.holds if hold.is_open):
        raise UnsupportedError(f"the CP model cannot go on from a past in which an order still holds {hold.unit!r}")
    for resource in sorted(source.tracked_holds):
        for name in (resource, *(member.name for member in source.crews.members.get(resource, ()))):
            _pair(cp, cp.net.shared[name])


def _pair(cp: Cp, place: int) -> None:
    arcs = [(a, mode, arc) for a, mode, arc in cp.activities.arcs(place) if not cp.net.steps[mode].mode.running]
    givers: dict[int, list[tuple[Activity, int, list[Expression]]]] = defaultdict(list)
    for activity, mode, _ in (item for item in arcs if item[2].gain > 0):
        givers[activity.order].append((activity, mode, []))
    for activity, mode, _ in (item for item in arcs if item[2].gain < 0):
        end, options = cp.number(0, cp.horizon), []
        for giver, _, takers in givers[activity.order]:
            options.append(is_paired := cp.model.new_bool_var(""))
            takers.append(is_paired)
            cp.require(cp.end[activity] <= cp.start[giver], is_paired)
            cp.require(end == cp.end[giver], is_paired)
        cp.model.add(total(options) == cp.chosen[activity][mode])
        cp.passes.setdefault(place, []).append(Pass(activity, [mode], cp.chosen[activity][mode], end))
    for giver, mode, takers in (giver for own in givers.values() for giver in own):
        cp.model.add(total(takers) == cp.chosen[giver][mode])
