"""Transfer lots in the constraint model."""

from petriplan.exact.activities import Activity
from petriplan.exact.cp.model import Cp, Expression
from petriplan.net.errors import UnsupportedError


def is_transferred(cp: Cp, place: int) -> bool:
    """Return whether some step passes a place's tokens on early. Raises unless they are one lot."""
    arcs = (
        cp.activities.arcs(place) if cp.net.original.transferred_parts and cp.net.places[place].kind == "part" else ()
    )
    if not any(arc.at_end and (lot := cp.net.steps[mode].mode.lot) and lot.transfer for _, mode, arc in arcs):
        return False
    if (name := cp.net.places[place].name) not in cp.net.original.transferred_parts:
        return False
    if not cp.activities.is_single(place):
        raise UnsupportedError(f"the CP model cannot follow several lots of one order through {name!r} with 'transfer'")
    return True


def handover_time(cp: Cp, maker: Activity) -> Expression:
    """Return when a firing has finished its first pieces."""
    time = cp.number(0, cp.horizon)
    last_tick = time - 1
    for mode, flag in cp.chosen[maker].items():
        step = cp.net.steps[mode]
        if not step.mode.lot or not step.mode.lot.transfer:
            cp.require(time == cp.end[maker], flag)
        elif not (step.mode.calendar and step.mode.pauses and step.lead):
            cp.require(time == cp.start[maker] + step.lead, flag)
        else:
            begun = cp.open_time(step.mode.calendar, cp.start[maker])
            cp.require(cp.open_time(step.mode.calendar, time) == begun + step.lead, flag)
            cp.model.add((before := cp.number(0, cp.horizon)) == last_tick).only_enforce_if(flag)
            cp.require(cp.open_time(step.mode.calendar, before) < begun + step.lead, flag)
    return time


def add_handover(cp: Cp, maker: Activity, user: Activity) -> None:
    """Let a step start on the first pieces of a lot, and end no sooner than the last ones allow."""
    both = cp.present[maker], cp.present[user]
    cp.require(handover_time(cp, maker) <= cp.start[user], *both)
    for made, making in cp.chosen[maker].items():
        for used, using in cp.chosen[user].items():
            given, mode = cp.net.steps[made].mode.lot, cp.net.steps[used].mode
            if given and given.transfer and mode.lot:
                calendar = mode.calendar if mode.pauses and mode.lot.each else None
                after = cp.open_time(calendar, cp.end[user]) - cp.open_time(calendar, cp.end[maker])
                cp.require(after >= given.transfer * mode.lot.each, making, using)
