"""Make a planner's change to a plan: revise it, or search anew."""

from fractions import Fraction

from petriplan.formats.petri.events import read_events
from petriplan.net.clock import moment_text
from petriplan.net.errors import InputError
from petriplan.operate import advice
from petriplan.operate.changes import (
    AcceptPromise,
    ApplyRemedy,
    Change,
    Disturbance,
    DueDate,
    Rewrite,
    Unpin,
    without_promises,
)
from petriplan.operate.obstacles import with_reasons
from petriplan.operate.promise import accepted, promise
from petriplan.operate.replan import revise
from petriplan.operate.revision import Manner
from petriplan.plan.verify import verify
from petriplan.search.stop import Stop
from petriplan.solve.options import Options
from petriplan.solve.problem import with_problem_of
from petriplan.solve.result import Result
from petriplan.solve.run import solve

REVISION_SECONDS, REASON_SECONDS = 1.2, 1.5


def changed(before: Result, wanted: Change, seconds: float, freeze: str, stop: Stop) -> tuple[str, Result]:
    """Return a change in words, and the result after it. A change that leaves no plan is refused with the reason."""
    old, plan = before.net, before.plan
    if isinstance(wanted, ApplyRemedy):
        what, result = advice.applied(advice.advise(old, plan or ()), wanted.number)
        return what[0].upper() + what[1:], result
    if isinstance(wanted, AcceptPromise):
        found = promise(old, plan or (), wanted.item, wanted.quantity, order=wanted.order, customer=wanted.customer)
        return f"Promise {found.order!r} for {moment_text(found.completion, old.unit, old.clock)}", accepted(found)
    edit = wanted.edit(old)
    net = old if isinstance(wanted, Rewrite) and edit.net == old else edit.net
    if isinstance(wanted, Disturbance) and plan is not None:
        net = net if net is old else with_problem_of(old, net)
        urgent = [wanted.order] if isinstance(wanted, DueDate | Unpin) and wanted.order else []
        happened = read_events(edit.events, "change", edit.larger or net)
        happened = happened._replace(now=(net.now or Fraction(0)) if edit.now is None else edit.now)
        manner = Manner(Options(time_limit=REVISION_SECONDS), urgent=urgent, stop=stop)
        result = revise(net, plan, happened, manner, freeze=freeze).result
    elif edit.events or edit.now is not None or edit.larger:
        raise InputError("this change revises a plan, and there is none")
    else:
        net = without_promises(net)
        net = net if net is old else with_problem_of(old, net)
        start = plan if plan is not None and verify(net, plan) else None
        result = solve(net, time_limit=seconds, warm_start=start, stop=stop)
    if result.plan is None and plan is not None:
        reasons = with_reasons(result, REASON_SECONDS).notes
        raise InputError("\n".join(reasons) or f"no plan was found in {result.seconds:.0f} s")
    return edit.label, with_reasons(result)
