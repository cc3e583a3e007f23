"""Plan again after a disturbance. The past stays as it is, and the search begins at the old plan."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from math import inf
from typing import Any

from petriplan.compile.bounds.windows import earliest_times
from petriplan.compile.instance import Instance
from petriplan.compile.unfold import compile_net
from petriplan.formats.files import PathLike
from petriplan.formats.petri.events import read_events
from petriplan.formats.plan_json import firings_to_json, read_earlier_plan
from petriplan.net.calendars import FOREVER
from petriplan.net.clock import Moment, moment_text, to_moment
from petriplan.net.errors import InputError
from petriplan.net.model import Net
from petriplan.net.numbers import SECONDS, Number, to_number, to_time
from petriplan.net.objective import Objective, Term
from petriplan.net.past import PlannedStart
from petriplan.net.pins import Pin
from petriplan.operate.events import Update, bring_up_to_date
from petriplan.operate.moves import Move, change_rows, moves_between
from petriplan.operate.repair import repair
from petriplan.operate.stability import has_done_harm, with_price_on_moves
from petriplan.plan.model import Firing, Plan
from petriplan.plan.verify import verify
from petriplan.search.state import SearchState
from petriplan.search.stop import Budget, Stop
from petriplan.search.warm_up.task_graph import warm_up_simulator
from petriplan.solve.notes import notes_on
from petriplan.solve.options import Options
from petriplan.solve.problem import with_problem_of
from petriplan.solve.result import Result, plan_fields, with_answer
from petriplan.solve.run import Watcher, result_of, solve_from, supervise

DEFAULT_SECONDS = 2.0
FEW_FIRINGS, MANY_FIRINGS = 40, 600
"""Between these, a search can improve on a repair and still leave most firings where they are."""
HARMFUL = (
    "keeping the old sequence makes many orders late. A free search may do much better, but moves most firings. "
    "Ask for it with --free, or with Improve on the board"
)


@dataclass(frozen=True)
class Revision:
    """The new plan and what moved. `result.net` holds the past, and is the net of any later revision."""

    result: Result
    moves: tuple[Move, ...]

    def to_json(self) -> dict[str, Any]:
        def firing(which: Firing | None) -> dict[str, Any] | None:
            return which and firings_to_json(self.result.net, (which,))[0]

        moves = [{"before": firing(move.before), "after": firing(move.after)} for move in self.moves]
        return self.result.to_json() | {"now": float(self.result.net.now or 0), "moves": moves}


def replan(
    net: Net,
    plan: Iterable[Firing],
    events: str = "",
    *,
    now: Moment | None = None,
    near: Number = "24h",
    penalty: Number = 0,
    method: str = "auto",
    time_limit: float | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Watcher | None = None,
    source: str = "events",
    stable: bool = True,
    freeze: Number = 0,
    stop: Stop | None = None,
    urgent: Collection[str] = (),
) -> Revision:
    """Revise a valid plan, for at most 2 seconds unless another limit is given.

    `events` tells what has happened, in the language, and `source` names that text in errors. Each firing that was
    to start within `near` of now and moves adds `penalty` to the objective. Without a penalty, a `stable`
    revision of over 40 firings moves only what it must to keep orders on time, and any other lets moves break
    ties. For the time `freeze`,
    only the disturbance itself moves anything. A stable revision brings forward the orders that have become late, and
    those that are named as `urgent`.
    """
    limit = DEFAULT_SECONDS if time_limit is None and evaluations is None else time_limit
    options = Options(time_limit=limit, evaluations=evaluations, seed=seed, workers=workers)
    update = updated(net, plan, events, now=now, near=near, penalty=penalty, source=source)
    revised, frozen = with_problem_of(net, update.net), (update.net.now or 0) + to_time(freeze, net.unit)
    is_stable = stable and method == "auto" and not to_number(penalty)
    ahead = tuple(update.wanted)
    result = _revised(revised, ahead, method, options, is_stable, frozen, progress, stop, FEW_FIRINGS, urgent)
    if update.held_up:
        names = [f"{f.transition!r}" + (f" of {f.order!r}" if f.order else "") for f in update.held_up]
        note = f"taken as not begun, since they could not: {', '.join(names[:8])}" + ", ..." * (len(names) > 8)
        result = replace(result, notes=(*result.notes, note))
    if result.plan is None:
        result = replace(result, notes=(*result.notes, *_overdue_tokens(update.net)))
    return _revision(update.ahead, result)


def carry_over(
    net: Net,
    earlier: PathLike | Result,
    *,
    time_limit: float | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Watcher | None = None,
    stable: bool = True,
    penalty: Number = 0,
    near: Number | None = None,
    freeze: Number = 0,
) -> Revision:
    """Plan a net from new data, keeping an earlier plan where it can: a result, or a file with the plan's dates.

    `stable`, `penalty`, `near` and `freeze` are as in `replan`, but by default every start counts as near.
    """
    if net.clock is None or (isinstance(earlier, Result) and earlier.net.clock is None):
        raise InputError("an earlier plan is matched by its dates, so both nets need a start date")
    weight, span = to_number(penalty), FOREVER if near is None else to_time(near, net.unit)
    old = _shifted(earlier, net) if isinstance(earlier, Result) else read_earlier_plan(earlier, net)
    ahead = tuple(firing._replace(start=max(Fraction(0), firing.start)) for firing in old)
    promises = tuple(PlannedStart(*firing[:3]) for firing in old if 0 <= firing.start < span)
    revised = replace(net, promises=promises, objective=_with_moves(net.objective, weight, span), _locator=None)
    options = Options(time_limit=time_limit, evaluations=evaluations, seed=seed, workers=workers)
    is_stable, frozen = stable and not weight, to_time(freeze, net.unit)
    # A due date may have been pulled in, which the earlier plan does not show. So all its late orders are hurried.
    late = {f.order for f in old if f.order and (due := net._order[f.order].due) is not None and f.end > due}
    revised = with_problem_of(net, revised)
    result = _revised(revised, ahead, "auto", options, is_stable, frozen, progress, None, 0, hurried=late)
    return _revision(list(old), result)


def _with_moves(objective: Objective, penalty: Fraction, near: Fraction) -> Objective:
    """Add the moves to the first level at a penalty or, without one, let them break ties."""
    if penalty < 0 or near < 0:
        raise InputError("the penalty and the near future cannot be negative")
    levels = list(objective._levels_without("moved"))
    if penalty and levels:
        levels[0] += (Term("moved", penalty),)
    else:
        levels.append((Term("moved"),))
    return Objective(tuple(levels))


def _shifted(earlier: Result, net: Net) -> Plan:
    since = to_moment(earlier.net.date_of(0), net.unit, net.clock, overdue=True)
    scale = Fraction(SECONDS[earlier.net.unit], SECONDS[net.unit])
    kept = (f for f in earlier.plan or () if f.transition in net.transition and f.order in net._order)
    return tuple(f._replace(start=since + scale * f.start, end=since + scale * f.end).after() for f in kept)


def _revised(
    net: Net,
    old: Plan,
    method: str,
    options: Options,
    is_stable: bool,
    frozen: Fraction,
    progress: Watcher | None,
    stop: Stop | None,
    few: int,
    urgent: Collection[str] = (),
    hurried: Collection[str] = (),
) -> Result:
    """Repair the old plan, or search from it. A search keeps the frozen firings as the repair has them.

    The repair tries to bring forward the `urgent` and `hurried` orders. If an urgent one stays late, that is harm.
    """
    is_stable, is_frozen = is_stable and len(old) > few, frozen > (net.now or 0)
    posed, start, repaired = net, old, None
    if (is_stable or is_frozen) and (instance := Instance(net)).has_graph:
        warm_up_simulator()
        state = SearchState(instance, Budget(options.seconds, options.evaluations or inf), options.seed, 1)
        state.notes += notes_on(net)
        interrupted = supervise(state, lambda: repair(state, old, frozen, {*urgent, *hurried}), progress, stop)
        repaired = result_of(state, method)
        if repaired.plan and is_stable:
            if interrupted or not has_done_harm(net, old, repaired.plan, urgent):
                return with_answer(repaired)
            if len(old) > MANY_FIRINGS:
                return with_answer(replace(repaired, notes=(*repaired.notes, HARMFUL)))
            if not options.evaluations:
                options = replace(options, time_limit=options.seconds * max(0.1, 1 - state.used))
        if repaired.plan and is_frozen:
            posed = _with_pinned(net, (f for f in repaired.plan if (net.now or 0) <= f.start < frozen))
            start = repaired.plan[len(net.past) :]
    elif is_frozen:
        raise InputError("the next hours can only be frozen in a net with a task graph")
    if is_stable and net.objective._levels_without("moved"):
        posed = with_price_on_moves(posed, old)
    result = solve_from(posed, start, method, options, progress, stop)
    if repaired and repaired.plan and is_stable and not _beats(result, repaired.plan):
        return with_answer(repaired)
    if repaired and result.plan is None:
        result = replace(result, notes=tuple(dict.fromkeys((*result.notes, *repaired.notes))))
    return with_answer(result if posed is net else _as_result_of(net, result))


def _beats(result: Result, plan: Plan) -> bool:
    return result.plan is not None and result.objectives < tuple(map(float, verify(result.net, plan).objectives))


def _with_pinned(net: Net, firings: Iterable[Firing]) -> Net:
    fixed = {(pin.transition, pin.order) for pin in net.pins}
    pins = (Pin(*f[:3], f.by) for f in firings if f[:2] not in fixed)
    return replace(net, pins=(*net.pins, *pins))


def _as_result_of(net: Net, result: Result) -> Result:
    """Return for a net what a search has found with more pins or another objective. Its proofs may not carry over."""
    if result.plan is None:
        return replace(result, net=net, status=result.status if result.net.pins == net.pins else "unknown", bound=None)
    fields = plan_fields(result.plan, verify(net, result.plan))
    history = ((result.seconds, fields["objectives"][0]),)
    return replace(result, net=net, status="feasible", bound=None, history=history, **fields)


def _revision(old: list[Firing], result: Result) -> Revision:
    coming = [firing for firing in result.plan or () if firing.start >= (result.net.now or 0)]
    moves = () if result.plan is None else tuple(moves_between(old, coming))
    if result.answer and getattr(result.net.problem, "speaks_of_orders", False):
        result = replace(result, answer={**result.answer, "changes": change_rows(result.net, old, coming, moves)})
    return Revision(result, moves)


def updated(
    net: Net,
    plan: Iterable[Firing],
    events: str,
    *,
    now: Moment | None,
    near: Number,
    penalty: Number,
    source: str = "events",
) -> Update:
    """Return the net to solve: with its past, the near starts as planned starts, and `moved` in its objective."""
    if errors := verify(net, plan := tuple(plan)).errors:
        raise InputError(f"the old plan does not fit its net: {errors[0]}. Put what has changed among the events")
    happened, weight, span = read_events(events, source, net), to_number(penalty), to_time(near, net.unit)
    time = happened.now if now is None else to_moment(now, net.unit, net.clock)
    if time is None:
        raise InputError(
            "say what time it is: with --now, or with a line such as 'now 2027-05-04 10:00' among the events"
        )
    if time < (net.now or 0):
        raise InputError(f"now cannot be before {moment_text(net.now or Fraction(0), net.unit, net.clock)}")
    objective = _with_moves(net.objective, weight, span)
    update = bring_up_to_date(net, plan, happened, time)
    kept = (firing for firing in update.ahead if firing.order not in happened.cancelled)
    promises = tuple(PlannedStart(*firing[:3]) for firing in kept if time <= firing.start < time + span)
    return update._replace(net=replace(update.net, promises=promises, objective=objective))


def _overdue_tokens(source: Net) -> Iterator[str]:
    """Name the parts that are made, and will have stayed too long before any step can take them."""
    if not any(place.max_stay is not None for place in source.places):
        return
    net = compile_net(source)
    heads = earliest_times(net)[0]
    for cell, stay in net.side_constraints.stays.items():
        arcs = [(net.steps[step], heads[step], arc) for step, arc in net.touching[cell]]
        made = [time for time, _ in stay.born] + [s.end(head) for s, head, a in arcs if a.at_end and s.mode.running]
        if made and stay.most is not None and net.cells[cell].kind == "part":
            last = max(made) + stay.most
            if min((head for _, head, arc in arcs if arc.require), default=last) > last:
                yield (
                    f"order {net.jobs[net.cells[cell].order].name!r} has a token in {net.cells[cell].place!r} that "
                    f"nothing can take before it spoils at {moment_text(last * net.tick, source.unit, source.clock)}. "
                    "Report what took it, or cancel the order and add it under a new name"
                )
