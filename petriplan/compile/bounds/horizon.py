"""A horizon for nets with calendars, which is mostly much nearer than the time from which no calendar changes."""

from bisect import bisect_right

from petriplan.compile.calendars import FAR
from petriplan.compile.model import UnfoldedNet, UnfoldedTransition
from petriplan.compile.objective import EARLINESS

EFFORT = 100_000


def one_after_another(net: UnfoldedNet, firings: int) -> int:
    """Return when so many firings are done if each waits for all before it and is as slow as any, or FAR.

    Any plan can be made to end by then at no loss, unless waiting pays, a token may spoil, or a rule ties firings.
    """
    constraints = net.constraints
    if net.original.rules_beyond_tokens:
        return FAR
    if (
        net.scoring.uses(EARLINESS)
        or constraints.planned_starts
        or any(s.most is not None for s in constraints.stays.values())
    ):
        return FAR
    kinds = {
        (step.duration, *step.mode[:2], *(a for a in step.arcs if a.place in constraints.short)): step
        for step in net.steps
    }
    steps = [step for step in kinds.values() if not step.mode.running]
    if firings * (len(steps) + len(constraints.units)) > EFFORT:
        return FAR
    time = max(
        [net.last_arrival, *(constraints.now + net.steps[step].duration for step in net.running), constraints.now]
    )
    for _ in range(firings):
        ready = max(
            [
                time + constraints.longest_wait,
                *(unit.ready(time, constraints.longest_wait) for unit in constraints.units.values()),
            ]
        )
        time = max([ready, *(_first_end(net, step, ready) for step in steps)])
        if time >= FAR:
            return FAR
    return time


def _first_end(net: UnfoldedNet, step: UnfoldedTransition, time: int) -> int:
    """Return the first end of a step that has the shop to itself from this time on."""
    while (start := step.first_start(time)) < FAR:
        time, end = start, step.end(start)
        for arc in step.arcs:
            spans = net.constraints.short.get(arc.place, [])
            met = spans[max(0, bisect_right(spans, (start,)) - 1) : bisect_right(spans, (end,))]
            time = max([time, *(until for _, until, on_duty in met if on_duty < arc.require)])
        if time == start:
            return end
    return FAR
