"""The plan of a solution in which firings may end later than their durations say, and changeovers have times."""

from dataclasses import replace
from typing import Any

from petriplan.compile.instants import sequence
from petriplan.compile.model import SHARED, Start, Step
from petriplan.compile.objective import PEAK
from petriplan.compile.side_constraints import PLAIN
from petriplan.exact.cp.model import Cp
from petriplan.plan.model import Firing, Plan, Setup, past_of


def plan_of(cp: Cp, solution: Any) -> Plan | None:
    """Return the plan, or None if the starts of some instant cannot be put in order."""
    net, setups = cp.net, dict[object, list[Setup]]()
    for setting in (setting for setting in cp.settings if solution.value(setting.flag)):
        begin, by = solution.value(setting.begin), setting.setter[1] if len(setting.setter) > 1 else None
        end = setting.calendar.finish(begin, setting.work) if setting.calendar else begin + setting.work
        setups.setdefault(setting.activity, []).append(Setup(setting.unit, begin * net.tick, end * net.tick, by))
    fired = [
        (a, net.steps[mode]) for a, modes in cp.chosen.items() for mode, flag in modes.items() if solution.value(flag)
    ]
    spans = [(solution.value(cp.start[activity]), solution.value(cp.end[activity])) for activity, _ in fired]
    steps = tuple(_as_fired(cp, step, end - start) for (_, step), (start, end) in zip(fired, spans, strict=True))
    peaks = [solution.value(peak) for peak in cp.measures[PEAK:]]
    ordered = sequence(replace(net, steps=steps), (Start(at, start) for at, (start, _) in enumerate(spans)), peaks)
    if ordered is None:
        return None
    plan = list(past_of(net.net))
    for at, start in ordered:
        activity, step = fired[at]
        if not step.mode.running:
            order = None if step.order == SHARED else net.jobs[step.order].name
            firing = Firing(step.transition, order, start * net.tick, spans[at][1] * net.tick)
            plan.append(firing.done_by(*step.mode.by).after(*setups.get(activity, ())))
    return tuple(plan)


def _as_fired(cp: Cp, step: Step, length: int) -> Step:
    """Return a plain step of this length. A lot that is passed on early gives its parts at its start."""
    early = cp.net.net._transferred if step.mode.lot and step.mode.lot.transfer else ()
    arcs = (a._replace(at_start=a.gain, at_end=0) if cp.net.cells[a.cell].place in early else a for a in step.arcs)
    return step._replace(duration=length, arcs=tuple(arcs), mode=PLAIN)
