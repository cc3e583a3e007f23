"""Plan again after a disturbance. The past stays as it is, and the search begins at the old plan."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from fractions import Fraction

from petriplan.compile.bounds.heads_and_tails import earliest_times
from petriplan.compile.unfold import compile_net
from petriplan.formats.petri.events import Events, read_events
from petriplan.net.calendars import FOREVER
from petriplan.net.clock import Moment, moment_text, to_moment
from petriplan.net.errors import InputError
from petriplan.net.memory import without_collection
from petriplan.net.model import Net
from petriplan.net.numbers import Number, to_number, to_time
from petriplan.net.past import PlannedStart
from petriplan.operate.events import Update, bring_up_to_date
from petriplan.operate.hindsight import pushed_back
from petriplan.operate.moves import firings_text
from petriplan.operate.revision import DEFAULT_SECONDS, Manner, Revision, revised, revision_of, with_moves
from petriplan.plan.model import Firing, Plan, past_of
from petriplan.plan.verify import verify
from petriplan.search.stop import Stop
from petriplan.solve.options import Options
from petriplan.solve.problem import BuiltIn, with_problem_of
from petriplan.solve.run import Watcher

FEW_FIRINGS = 40
"""So few can be searched freely, and still be taken in at a glance."""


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
    r"""Revise a plan after a disturbance, with a search of at most 2 seconds unless another limit is given.

    Args:
        net: The net.
        plan: A valid plan for the net.
        events: What has happened, in the `.petri` language.
        now: The present, in place of a `now` line in the events.
        near: How far from now a move counts.
        penalty: What each firing adds to the objective that was to start within `near` of now, and moves.
        method: The name of a method, as in `solve`.
        time_limit: The seconds to search for.
        evaluations: The number of plans to try. Without a time limit, the result is then the same every time.
        seed: The seed of all random choices.
        workers: The number of threads. The default is one for each core.
        progress: Called with a `Progress` about twenty times a second.
        source: The name of the events in errors.
        stable: Whether a revision of over 40 firings and without a penalty moves what it must, and then only what pays
            for its move. In any other revision, moves break ties.
        freeze: How long from now only the disturbance itself may move anything.
        stop: Called like `progress`. The search ends when it returns true.
        urgent: The orders that may move for any gain.

    Returns:
        The new result, whose net holds the events and the past, and the firings that moved.

    Raises:
        InputError: The plan is not valid, or the events are faulty.

    Examples:
        >>> net = petriplan.parse("resource saw\npart p\ntransition cut: -> p takes 2 uses saw\norder a: p")
        >>> plan = petriplan.simulate(net).plan
        >>> revision = petriplan.replan(net, plan, "down saw from 0 to 3", now=0, evaluations=100)
        >>> revision.result.objective
        5.0
    """
    limit = DEFAULT_SECONDS if time_limit is None and evaluations is None else time_limit
    options = Options(time_limit=limit, evaluations=evaluations, seed=seed, workers=workers)
    is_stable = stable and method == "auto" and not to_number(penalty)
    manner = Manner(options, method, is_stable, urgent=urgent, progress=progress, stop=stop)
    happened = read_events(events, source, net)
    happened = happened if now is None else happened._replace(now=to_moment(now, net.unit, net.clock))
    return revise(net, tuple(plan), happened, manner, near=near, penalty=penalty, freeze=freeze)


def revise(
    net: Net, plan: Plan, happened: Events, manner: Manner, *, near: Number = "24h", penalty: Number = 0, freeze: Number
) -> Revision:
    """Revise a valid plan of a net. The net of the events may have more orders and steps than that."""
    # A small plan is searched freely. All its starts then count as near, so that none moves for nothing.
    is_small = manner.is_stable and len(plan) - sum(f.start < (happened.now or 0) for f in plan) <= FEW_FIRINGS
    update = updated(net, plan, happened, FOREVER if is_small else to_time(near, net.unit), to_number(penalty))
    manner = manner._replace(
        is_stable=manner.is_stable and not is_small,
        frozen_until=(update.net.now or 0) + to_time(freeze, net.unit),
        goal=_goal(net, plan, happened, manner) if manner.goal is None else manner.goal,
    )
    result = revised(update.net, tuple(update.wanted), manner)
    if update.held_up:
        note = f"taken as not begun, since they could not: {firings_text(update.held_up)}"
        result = replace(result, notes=(*result.notes, note))
    ends = {(fired.transition, fired.order, fired.start): fired.end for fired in update.net.past}
    if longer := [f for f in past_of(net) if f.end <= (net.now or 0) and ends.get(f[:3], f.end) != f.end]:
        note = f"these had ended, and are now taken to have lasted longer for the breakdown: {firings_text(longer)}"
        result = replace(result, notes=(*result.notes, note))
    if result.plan is None:
        result = replace(result, notes=(*result.notes, *_overdue_tokens(update.net)))
    if update.since is None:
        return revision_of(update.ahead, result, update.net.now or Fraction(0), manner.frozen_until)
    return revision_of([f for f in plan if f.start >= update.since], result, update.since, manner.frozen_until)


def _goal(net: Net, plan: Plan, happened: Events, manner: Manner) -> Fraction:
    """Aim at the old plan's objective, unless there is news that could let a plan do better."""
    is_sooner = any(new.time < old.time for old, new in zip(net.supplies, happened.net.supplies, strict=False))
    is_more = len(happened.net.supplies) > len(net.supplies) and len(happened.net.orders) == len(net.orders)
    if is_sooner or is_more or happened.fired or happened.cancelled or manner.urgent:
        return Fraction(0)
    return verify(net, plan).objectives[0]


@without_collection()
def updated(net: Net, plan: Plan, happened: Events, near: Fraction, penalty: Fraction) -> Update:
    """Return the net to solve: with its past, the near starts as planned starts, and `moved` in its objective."""
    if errors := verify(net, plan).errors:
        raise InputError(f"the old plan does not fit its net: {errors[0]}. Put what has changed among the events")
    if (time := happened.now) is None:
        raise InputError(
            "say what time it is: with --now, or with a line such as 'now 2027-05-04 10:00' among the events"
        )
    if time < (net.now or 0):
        raise InputError(f"now cannot be before {moment_text(net.now or Fraction(0), net.unit, net.clock)}")
    objective, changed = with_moves(net.objective, penalty, near), happened.net
    if isinstance(changed.problem, BuiltIn) and time > (net.now or 0):
        happened = happened._replace(net=changed.problem.after_purchases(net, plan, changed, time))
    if earlier := pushed_back(net, plan, happened, time):
        update = bring_up_to_date(*earlier, time)._replace(since=earlier[0].now or Fraction(0))
    else:
        update = bring_up_to_date(net, plan, happened, time)
    kept = (firing for firing in update.ahead if firing.order not in happened.cancelled)
    promises = tuple(PlannedStart(*firing[:3]) for firing in kept if time <= firing.start < time + near)
    return update._replace(net=with_problem_of(changed, replace(update.net, promises=promises, objective=objective)))


def _overdue_tokens(source: Net) -> Iterator[str]:
    """Name the parts that are made, and will have stayed too long before any step can take them."""
    if not any(place.max_stay is not None for place in source.places):
        return
    net = compile_net(source)
    heads = earliest_times(net)[0]
    for place, stay in net.constraints.stays.items():
        arcs = [(net.steps[step], heads[step], arc) for step, arc in net.touching[place]]
        made = [time for time, _ in stay.born] + [s.end(head) for s, head, a in arcs if a.at_end and s.mode.running]
        if made and stay.most is not None and net.places[place].kind == "part":
            last = max(made) + stay.most
            if min((head for _, head, arc in arcs if arc.require), default=last) > last:
                yield (
                    f"order {net.jobs[net.places[place].order].name!r} has a token in {net.places[place].name!r} that "
                    f"nothing can take before it spoils at {moment_text(last * net.tick, source.unit, source.clock)}. "
                    "Report what took it, or cancel the order and add it under a new name"
                )
