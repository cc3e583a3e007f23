"""Plan again after a disturbance. The past stays as it is, and the search begins at the old plan."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import zip_longest
from typing import Any, NamedTuple

from petriplan.compile.bounds.windows import earliest_times
from petriplan.compile.unfold import compile_net
from petriplan.formats.petri.events import read_events
from petriplan.formats.plan_json import firings_to_json
from petriplan.net.clock import Moment, moment_text, to_moment
from petriplan.net.errors import InputError
from petriplan.net.model import Net
from petriplan.net.numbers import Number, to_number, to_time
from petriplan.net.objective import Objective, Term
from petriplan.net.past import PlannedStart
from petriplan.operate.events import Update, bring_up_to_date
from petriplan.plan.model import Firing
from petriplan.plan.verify import verify
from petriplan.solve.options import Options
from petriplan.solve.result import Result
from petriplan.solve.run import Watcher, solve_from

DEFAULT_SECONDS = 2.0


class Move(NamedTuple):
    """A firing as it was planned and as it is now. One that is new has no `before`, and one that is gone no `after`."""

    before: Firing | None
    after: Firing | None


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
) -> Revision:
    """Revise a valid plan, for at most 2 seconds unless another limit is given.

    `events` tells what has happened, in the language, and `source` names that text in errors. Each firing that was
    to start within `near` of now and moves adds `penalty` to the objective. At 0, moves only break ties.
    """
    limit = DEFAULT_SECONDS if time_limit is None and evaluations is None else time_limit
    options = Options(time_limit=limit, evaluations=evaluations, seed=seed, workers=workers)
    update = updated(net, plan, events, now=now, near=near, penalty=penalty, source=source)
    result = solve_from(update.net, tuple(update.ahead), method, options, progress)
    if update.held_up:
        names = [f"{f.transition!r}" + (f" of {f.order!r}" if f.order else "") for f in update.held_up]
        note = f"taken as not begun, since they could not: {', '.join(names[:8])}" + ", ..." * (len(names) > 8)
        result = replace(result, notes=(*result.notes, note))
    if result.plan is None:
        result = replace(result, notes=(*result.notes, *_overdue_tokens(update.net)))
    coming = [firing for firing in result.plan or () if firing.start >= (update.net.now or 0)]
    moves = _moves(update.ahead, coming) if result.plan is not None else iter(())
    return Revision(result, tuple(sorted(moves, key=lambda move: min(firing.start for firing in move if firing))))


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
    if weight < 0 or span < 0:
        raise InputError("the penalty and the near future cannot be negative")
    update = bring_up_to_date(net, plan, happened, time)
    kept = (firing for firing in update.ahead if firing.order not in happened.cancelled)
    promises = tuple(PlannedStart(*firing[:3]) for firing in kept if time <= firing.start < time + span)
    levels = [terms for level in net.objective.levels if (terms := tuple(t for t in level if t.metric != "moved"))]
    if weight and levels:
        levels[0] += (Term("moved", weight),)
    else:
        levels.append((Term("moved"),))
    return update._replace(net=replace(update.net, promises=promises, objective=Objective(tuple(levels))))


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


def _moves(old: list[Firing], new: list[Firing]) -> Iterator[Move]:
    """Yield what has moved.

    Firings of one transition and order are paired in order of time, once those that stayed are set aside.
    """
    groups: dict[object, tuple[list[Firing], list[Firing]]] = defaultdict(lambda: ([], []))
    for side, firings in enumerate((old, new)):
        for firing in sorted(firings, key=lambda firing: firing.start):
            groups[firing[:2]][side].append(firing)
    for before, after in groups.values():
        for firing in list(before):
            if same := [n for n, other in enumerate(after) if (other.start, other.by) == (firing.start, firing.by)]:
                del after[same[0]], before[next(n for n, other in enumerate(before) if other is firing)]
        yield from (Move(*pair) for pair in zip_longest(before, after))
