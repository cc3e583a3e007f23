"""Make a planner's change to a plan: revise it, or search anew."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from petriplan.compile.instance import Instance
from petriplan.formats.petri.events import Events, read_events
from petriplan.net.clock import moment_text
from petriplan.net.errors import InputError
from petriplan.net.model import Net
from petriplan.net.numbers import to_time
from petriplan.operate import advice, changes
from petriplan.operate.carry_over import carry_over, missed_pins
from petriplan.operate.changes import Change, Disturbance, without_planned_starts
from petriplan.operate.naming import unnamed_machines, with_names
from petriplan.operate.obstacles import with_reasons
from petriplan.operate.promise import accepted, promise
from petriplan.operate.repair import reasons_for_missed_pins
from petriplan.operate.replan import revise
from petriplan.operate.revision import Manner, Revision, revised
from petriplan.plan.model import Plan, to_come
from petriplan.plan.verify import verify
from petriplan.search.stop import Stop
from petriplan.solve.notes import notes_on
from petriplan.solve.options import Options
from petriplan.solve.problem import with_problem_of
from petriplan.solve.result import Result, result_for
from petriplan.solve.run import solve

REVISION_SECONDS, REASON_SECONDS = 1.2, 1.5
MOST_REASONS = 3
FIRINGS_A_SECOND = 2500
"""A large plan gets longer for its revision, which ends as soon as the harm is mended."""


class Terms(NamedTuple):
    """What holds for a change, whatever it is."""

    seconds: float = 10
    """For a new search."""
    freeze: str = "0"
    stop: Stop | None = None
    export: Net | None = None
    """The newest data, for a change that goes on with it."""
    progress: Callable[[int, int], None] | None = None


class Changed(NamedTuple):
    label: str
    result: Result
    unchanged: float | None = None
    """After a change of capacity, the objective that the same search reaches without it."""


def changed(before: Result, wanted: Change, terms: Terms) -> Changed:
    """Make a change. One that leaves no plan is refused with the reason."""
    if isinstance(wanted, changes.ApplyRemedy):
        found = advice.advise(before.net, _plan_of(before), freeze=terms.freeze, progress=terms.progress)
        what, result = advice.applied(found, wanted.number)
        return Changed(what[0].upper() + what[1:], result, found.unchanged)
    if isinstance(wanted, changes.AcceptPromise):
        return _promised(before, wanted, terms)
    if isinstance(wanted, changes.NewExport):
        outcome = _carried_over(before, terms)
    elif isinstance(wanted, Disturbance):
        outcome = _disturbed(before, wanted, terms)
    else:
        outcome = _searched_again(before, wanted, terms)
    if outcome.result.plan is None and before.plan is not None:
        usual = set(notes_on(outcome.result.net))
        reasons = [note for note in with_reasons(outcome.result, REASON_SECONDS).notes if note not in usual]
        # The repair's word on a pin names its cause, and is of more use than what a search has tried.
        reasons = list(reasons_for_missed_pins(outcome.result.net, before.plan).values()) or reasons[:MOST_REASONS]
        raise InputError("\n".join(reasons) or f"no plan was found in {outcome.result.seconds:.0f} s")
    return outcome._replace(result=with_reasons(outcome.result))


def _plan_of(result: Result) -> Plan:
    if result.plan is None:
        raise InputError("this change revises a plan, and there is none")
    return result.plan


def _promised(before: Result, wanted: changes.AcceptPromise, terms: Terms) -> Changed:
    net, plan = before.net, _plan_of(before)
    how = {"order": wanted.order, "customer": wanted.customer}
    found = promise(net, plan, wanted.item, wanted.quantity, freeze=terms.freeze, **how)
    return Changed(f"Promise {found.order!r} for {moment_text(found.completion, net.unit, net.clock)}", accepted(found))


def _carried_over(before: Result, terms: Terms) -> Changed:
    assert terms.export is not None
    _plan_of(before)
    result = carry_over(terms.export, before, freeze=terms.freeze, stop=terms.stop).result
    return Changed(f"Go on with the data of {moment_text(Fraction(0), result.net.unit, result.net.clock)}", result)


def _disturbed(before: Result, wanted: Disturbance, terms: Terms) -> Changed:
    old, plan = before.net, before.plan
    machine = getattr(wanted, "resource", None) or getattr(wanted, "to", None)
    pool = unnamed_machines(old).get(machine or "")
    if plan and pool and (named := with_names(old, plan, pool)):
        old, plan = with_problem_of(old, named[0]), named[1]
    edit = wanted.edit(old, plan or ())
    net = old if edit.net is old else with_problem_of(old, edit.net)
    if plan is None and not (edit.events or edit.now is not None or edit.larger):
        return Changed(edit.label, _search(net, None, terms))
    happened = read_events(edit.events, "change", edit.larger or net)
    happened = happened._replace(now=(net.now or Fraction(0)) if edit.now is None else edit.now)
    manner = Manner(Options(time_limit=max(REVISION_SECONDS, len(plan or ()) / FIRINGS_A_SECOND)), stop=terms.stop)
    if isinstance(wanted, changes.DueDate):
        goal = min(verify(own, plan or ()).objectives[0] for own in (old, net))
        manner = manner._replace(urgent=[wanted.order], goal=goal)
    elif isinstance(wanted, changes.Unpin) and wanted.order:
        manner = manner._replace(urgent=[wanted.order])
    run = partial(revise, net, plan or _plan_of(before), manner=manner, freeze=terms.freeze)
    if isinstance(wanted, changes.Breakdown):
        return Changed(edit.label, _despite_pins(run, happened, plan or ()))
    return Changed(edit.label, run(happened).result)


def _despite_pins(run: Callable[[Events], Revision], happened: Events, plan: Plan) -> Result:
    """A breakdown is a fact, so the pins that it rules out give way."""
    net, down = happened.net, happened.net.downtimes[-1]
    hit = {
        firing[:3]
        for firing in to_come(net, plan)
        if firing.start < down.end and firing.end > down.begin
        if down.resource in (*firing.by, *net.transition[firing.transition].places)
    }
    in_the_way = (pin for pin in happened.pins if (pin.transition, pin.order, pin.start) in hit)
    lost = {pin: f"{pin} was not kept: the breakdown falls into its time" for pin in in_the_way}
    while True:
        kept = [pin for pin in happened.pins if pin not in lost]
        result = run(happened._replace(pins=kept)).result
        if result.plan is not None or result.interrupted or not result.net.pins:
            return replace(result, notes=(*result.notes, *lost.values()))
        lost |= missed_pins(result.net, to_come(result.net, plan), result.net.pins)


def _searched_again(
    before: Result, wanted: changes.AddShift | changes.Count | changes.Rewrite | changes.Search, terms: Terms
) -> Changed:
    old, plan = before.net, before.plan
    edit = wanted.edit(old, plan or ())
    net = without_planned_starts(old if edit.net == old else edit.net)
    net = net if net is old else with_problem_of(old, net)
    if plan is None or isinstance(wanted, changes.Rewrite):
        return Changed(edit.label, _search(net, plan, terms))
    if isinstance(wanted, changes.Search):
        result, kept = _search(net, plan, terms), result_for(net, plan, before.method)
        if result.plan is not None and result.objectives < kept.objectives:
            return Changed(edit.label, result)
        status = "optimal" if result.status == "optimal" else kept.status
        return Changed(f"{edit.label}: none was found", replace(kept, status=status, bound=result.bound))
    # The gain of more capacity must not be the luck of a longer search, so the unchanged net gets as much.
    half, same = terms._replace(seconds=terms.seconds / 2), without_planned_starts(old)
    control = _search(same, plan, half).plan or plan
    result = _search(net, control, half)
    found = advice.best_unchanged(same, [control, result.plan or control])
    return Changed(edit.label, result, float(verify(same, found).objectives[0]))


def _search(net: Net, plan: Plan | None, terms: Terms) -> Result:
    """Search freely, but for the frozen hours. The plan to begin at need not be valid."""
    frozen = to_time(terms.freeze, net.unit)
    is_valid = plan is not None and verify(net, plan).valid
    if plan is None or (not frozen and (is_valid or not Instance(net).has_graph)):
        return solve(net, time_limit=terms.seconds, warm_start=plan if is_valid else None, stop=terms.stop)
    coming = (firing for firing in to_come(net, plan) if firing.transition in net.transition)
    known = tuple(firing for firing in coming if firing.order is None or firing.order in net.order)
    manner = Manner(Options(time_limit=terms.seconds), is_stable=False, frozen_until=(net.now or 0) + frozen)
    return revised(net, known, manner._replace(stop=terms.stop))
