"""From an old plan and a net that has changed, to a new plan: by a repair and a calm search, or by a free search."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from fractions import Fraction
from math import floor, inf
from time import perf_counter
from typing import Any, NamedTuple

from petriplan.compile.instance import Instance
from petriplan.formats.plan_json import firings_to_json
from petriplan.net.errors import InputError
from petriplan.net.memory import without_collection
from petriplan.net.model import Net
from petriplan.net.numbers import number_text
from petriplan.net.objective import Objective, Term
from petriplan.net.past import PastFiring
from petriplan.operate.moves import Move, change_rows, firings_text, moves_between
from petriplan.operate.repair import Repair
from petriplan.operate.stability import improve
from petriplan.plan.model import Firing, Plan, to_come
from petriplan.plan.verify import verify
from petriplan.search.state import SearchState
from petriplan.search.stop import Budget, Stop
from petriplan.search.table import GENERAL
from petriplan.search.warm_up.task_graph import warm_up_searches
from petriplan.simulate.solution import rank_of, to_plan
from petriplan.solve.late_release import released_late
from petriplan.solve.notes import notes_on
from petriplan.solve.options import Options
from petriplan.solve.problem import BuiltIn
from petriplan.solve.result import Result, plan_fields, with_answer
from petriplan.solve.run import Watcher, result_of, solve_from, supervise

DEFAULT_SECONDS = 2.0
WORTH_SAYING = 0.01
"""A free plan is mentioned if it is better by this share."""


@dataclass(frozen=True)
class Revision:
    """A new plan, and what has moved since the old one."""

    result: Result
    """The new plan. Its `net` holds the past, and is the net of any later revision."""
    moves: tuple[Move, ...]
    """Each firing that differs, as `before` and `after`. One that is new or gone has None on one side."""

    def to_json(self) -> dict[str, Any]:
        """Return the object that the command prints with `--json`."""

        def firing(which: Firing | None) -> dict[str, Any] | None:
            return which and firings_to_json(self.result.net, (which,))[0]

        moves = [{"before": firing(move.before), "after": firing(move.after)} for move in self.moves]
        return self.result.to_json() | {"now": float(self.result.net.now or 0), "moves": moves}


class Manner(NamedTuple):
    """How a plan is to be revised."""

    options: Options
    method: str = "auto"
    is_stable: bool = True
    frozen_until: Fraction = Fraction(0)
    goal: Fraction | None = None
    """A value of the first objective at which a stable revision is content. The default is that of the old plan."""
    urgent: Collection[str] = ()
    progress: Watcher | None = None
    stop: Stop | None = None


def revised(net: Net, old: Plan, manner: Manner) -> Result:
    """Return the revised plan with its answer. Under a release buffer, what is new or has moved starts late too."""
    instance = Instance(net)
    result = _new_plan(instance, old, manner)
    if result.plan and isinstance(net.problem, BuiltIn) and (buffer := net.problem.release_buffer) is not None:
        announced = {(own.transition, own.order, own.start) for own in net.promises}
        announced |= {firing[:3] for firing in old} if manner.is_stable else set()
        kept = tuple(f for f in to_come(net, result.plan) if f.start < manner.frozen_until or f[:3] in announced)
        result = released_late(result, instance, buffer, kept)
    return with_answer(result)


def _new_plan(instance: Instance, old: Plan, manner: Manner) -> Result:
    """Repair and improve the old plan, or search from it. A search keeps the frozen firings as the repair has them."""
    net, options = instance.net, manner.options
    is_frozen = manner.frozen_until > (net.now or 0)
    repaired, began = None, perf_counter()
    if (manner.is_stable or is_frozen) and instance.has_graph:
        compiling = min(perf_counter() - began, options.seconds / 3)
        warm_up_searches([GENERAL] if manner.is_stable else [])
        budget = Budget(options.seconds - compiling, options.evaluations or inf)
        state = SearchState(instance, budget, options.seed, options.threads)
        state.notes += notes_on(net)
        supervise(state, lambda: _repair(state, old, manner), manner.progress, manner.stop)
        repaired = result_of(state, manner.method)
        if repaired.plan and manner.is_stable:
            return repaired
        if repaired.plan and is_frozen:
            return _searched_after(repaired, manner)
    elif is_frozen:
        raise InputError("the next hours can only be frozen in a net with a task graph")
    result = solve_from(net, old, manner.method, options, manner.progress, manner.stop)
    if repaired and result.plan is None:
        result = replace(result, notes=tuple(dict.fromkeys((*result.notes, *repaired.notes))))
    return result


@without_collection()
def _repair(state: SearchState, old: Plan, manner: Manner) -> None:
    graph = state.instance.graph
    repair = Repair(graph, old, manner.frozen_until)
    if not repair.has_all_firings:
        return
    for _ in repair.attempts():
        if state.stopped.is_set() or (repair.best.is_valid and state.used > 0.5):
            break
    best, free = repair.best, None
    if manner.is_stable:
        best, free = improve(state, repair, (manner.goal or 0) // graph.grid.scoring.units[0], manner.urgent)
    if not best.is_valid:
        state.notes += repair.missed_pins().values()
        return
    verdict = verify(state.net, plan := to_plan(graph, best))
    state.submit(plan, verdict)
    if free and rank_of(graph, free)[3] < (1 - WORTH_SAYING) * rank_of(graph, best)[3]:
        state.notes += _on_free_plan(state.net, to_plan(graph, free), verdict.objectives[0])


def _on_free_plan(net: Net, plan: Plan, objective: Fraction) -> list[str]:
    if not (verdict := verify(net, plan)):
        return []
    value, late = verdict.objectives[0], verdict.metrics.get("late_orders", 0)
    share = floor(100 - 100 * value / objective)
    return [
        f"a free plan would be better by at least {share}%: a short search has found one with an objective of "
        f"{number_text(round(value, 2))} and {late} late {'order' if late == 1 else 'orders'}, but it moves more. "
        "A free revision, or Improve on the board, looks for such a plan"
    ]


def _searched_after(repaired: Result, manner: Manner) -> Result:
    """Search freely behind the frozen hours, which count as the past meanwhile. Its proofs do not hold for the net."""
    net, until = repaired.net, manner.frozen_until
    frozen = tuple(firing for firing in repaired.plan or () if firing.start < until)
    later = replace(net, now=until, past=tuple(PastFiring(*firing, firing.by) for firing in frozen))
    coming = to_come(later, repaired.plan or ())
    found = solve_from(later, coming, manner.method, manner.options, manner.progress, manner.stop)
    plan = *frozen, *to_come(later, found.plan or ())
    if (
        found.plan is None
        or not (verdict := verify(net, plan))
        or tuple(map(float, verdict.objectives)) > repaired.objectives
    ):
        return replace(repaired, seconds=found.seconds, interrupted=found.interrupted)
    fields = plan_fields(plan, verdict)
    history = ((found.seconds, fields["objectives"][0]),)
    return replace(found, net=net, status="feasible", bound=None, history=history, **fields)


def with_moves(objective: Objective, penalty: Fraction, near: Fraction) -> Objective:
    """Add the moves to the first level at a penalty or, without one, let them break ties."""
    if penalty < 0 or near < 0:
        raise InputError("the penalty and the near future cannot be negative")
    levels = list(objective.levels_without("moved"))
    if penalty and levels:
        levels[0] += (Term("moved", penalty),)
    else:
        levels.append((Term("moved"),))
    return Objective(tuple(levels))


@without_collection()
def revision_of(old: Collection[Firing], result: Result, since: Fraction, frozen_until: Fraction) -> Revision:
    """Compare the new plan from a time on with the old firings, and name the frozen ones that have moved."""
    if result.plan is None:
        return Revision(result, ())
    now, coming = result.net.now or 0, [firing for firing in result.plan if firing.start >= since]
    moves, pinned = tuple(moves_between(old, coming)), {(pin.transition, pin.order) for pin in result.net.pins}
    thawed = [was for was, new in moves if was and new and now <= was.start < frozen_until and new[:2] not in pinned]
    if thawed:
        note = f"these were frozen, but the disturbance moves them: {firings_text(thawed)}"
        result = replace(result, notes=(*result.notes, note))
    if result.answer and getattr(result.net.problem, "speaks_of_orders", False):
        result = replace(result, answer={**result.answer, "changes": change_rows(result.net, old, coming, moves)})
    return Revision(result, moves)
