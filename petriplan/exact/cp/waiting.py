"""Waiting limits in the constraint model."""

from collections.abc import Mapping

from petriplan.compile.waiting import Stay
from petriplan.exact.activities import Activity
from petriplan.exact.cp.changeovers import least_gap
from petriplan.exact.cp.lots import handover_time, is_transferred
from petriplan.exact.cp.model import Cp, Expression, check_pairs, total
from petriplan.net.errors import UnsupportedError


def _refuse_running_lot(cp: Cp, place: int, stay: Stay) -> None:
    """The model passes on a running lot at its end, and would count the waiting time from there."""
    net, name = cp.net.original, cp.net.places[place].name
    steps = (cp.net.steps[step] for step, arc in cp.net.touching[place] if arc.at_end)
    if stay.most is not None and any(s.mode.running and net.transition[s.transition].transfer for s in steps):
        raise UnsupportedError(f"the CP model cannot keep the max_stay of {name!r} while a lot is passed on into it")


def add_stay(cp: Cp, place: int, stay: Stay) -> None:
    """Ensure that each firing gets its tokens from lots whose age is within the limits."""
    _refuse_running_lot(cp, place, stay)
    touching = cp.activities.touching[place]
    lots: list[tuple[Expression, Expression, int]] = [
        (time, n, n) for time, n in (*stay.born, *cp.net.places[place].arrivals)
    ]
    makers: list[Activity | None] = [None] * len(lots)
    takers = []
    for activity, arcs in touching.items():
        if gives := {mode: arc.at_end for mode, arc in arcs.items() if arc.at_end}:
            lots.append(
                (
                    handover_time(cp, activity) if is_transferred(cp, place) else cp.end[activity],
                    _amount(cp, activity, gives),
                    max(gives.values()),
                )
            )
            makers.append(activity)
        if takes := {mode: arc.require for mode, arc in arcs.items() if arc.require}:
            takers.append((activity, takes))
    check_pairs(len(lots) * len(takers), cp.net.places[place].name)
    outflows: list[list[Expression]] = [[] for _ in lots]
    for activity, takes in takers:
        for flows, (time, _, most), maker in zip(outflows, lots, makers, strict=True):
            linked, most = cp.model.new_bool_var(""), min(most, max(takes.values()))
            flows.append(linked if most == 1 else cp.number(0, most))
            cp.model.add(flows[-1] <= most * linked)
            cp.require(cp.start[activity] >= time + max(stay.least, least_gap(cp, maker, activity)), linked)
            if stay.most is not None:
                cp.require(cp.start[activity] <= time + stay.most, linked)
        cp.model.add(total(flows[-1] for flows in outflows) == _amount(cp, activity, takes))
    for flows, (_, count, _) in zip(outflows, lots, strict=True):
        cp.model.add(total(flows) <= count)


def _amount(cp: Cp, activity: Activity, counts: Mapping[int, int]) -> Expression:
    return total(count * cp.chosen[activity][mode] for mode, count in counts.items())
