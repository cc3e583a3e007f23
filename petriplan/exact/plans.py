"""The plan of a solution in which firings may end later than their durations say, and changeovers have times."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from petriplan.compile.constraints import PLAIN
from petriplan.compile.instants import sequence
from petriplan.compile.model import SHARED, Start, UnfoldedNet, UnfoldedTransition
from petriplan.plan.model import Firing, Plan, Setup, past_of


class Fired(NamedTuple):
    step: UnfoldedTransition
    start: int
    end: int
    changeovers: list[Setup]


def plan_of(net: UnfoldedNet, firings: Sequence[Fired], peaks: Iterable[int]) -> Plan | None:
    """Return the plan, or None if the starts of some instant cannot be put in order."""
    steps = tuple(_as_plain_step(net, fired) for fired in firings)
    ordered = sequence(replace(net, steps=steps), (Start(at, fired.start) for at, fired in enumerate(firings)), peaks)
    if ordered is None:
        return None
    plan = list(past_of(net.original))
    for step, start, end, changeovers in (firings[at] for at, _ in ordered):
        if not step.mode.running:
            order = None if step.order == SHARED else net.jobs[step.order].name
            firing = Firing(step.transition, order, start * net.tick, end * net.tick)
            plan.append(firing.done_by(*step.mode.by).after(*changeovers))
    return tuple(plan)


def _as_plain_step(net: UnfoldedNet, fired: Fired) -> UnfoldedTransition:
    """Return a step of the firing's length. A lot that is passed on early gives its parts at its start."""
    step = fired.step
    early = net.original.transferred_parts if step.mode.lot and step.mode.lot.transfer else ()
    arcs = (a._replace(at_start=a.gain, at_end=0) if net.places[a.place].name in early else a for a in step.arcs)
    return step._replace(duration=fired.end - fired.start, arcs=tuple(arcs), mode=PLAIN)
