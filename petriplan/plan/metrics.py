"""The figures of a plan that was played to its end."""

from collections import Counter
from collections.abc import Mapping
from fractions import Fraction
from itertools import pairwise

from petriplan.net.objective import Objective
from petriplan.plan.game import Game
from petriplan.plan.shop_rules import changes

ZERO = Fraction(0)


def measure(game: Game) -> dict[str, Fraction]:
    """Every objective, then the use of each resource and the level of each stock up to the makespan."""
    net, done = game.net, game.completion
    makespan = max((firing.end for firing in game.plan), default=ZERO)
    lateness = [(order, done[order.name] - order.due) for order in net.orders if order.due is not None]
    metrics = {
        "makespan": makespan,
        "tardiness": sum((order.weight * late for order, late in lateness if late > 0), ZERO),
        "lead_time": sum((done[o.name] - o.release for o in net.orders), ZERO) / max(1, len(net.orders)),
        "cost": sum((net.transition[firing.transition].cost for firing in game.plan), ZERO),
        "late_orders": Fraction(sum(late > 0 for _, late in lateness)),
        "max_lateness": max([ZERO, *(late for _, late in lateness)]),
        "earliness": sum((-order.weight * late for order, late in lateness if late < 0), ZERO),
        "setup": sum((change.duration or ZERO for change in changes(net, game.plan)), ZERO),
        "moved": Fraction(_moved(game)),
    }
    span = game.ticks(makespan)
    for place in net.places_of("resource"):
        arrivals = sorted((game.ticks(s.time), s.count) for s in net.supplies if s.place == place.name)
        present = place.tokens * span + sum(count * (span - at) for at, count in arrivals if at < span)
        busy = _area(game.levels[place.name], span)
        metrics[f"peak({place.name})"] = Fraction(game.peak[place.name])
        metrics[f"utilisation({place.name})"] = Fraction(busy, present or 1)
        if net._calendar.duties and (share := _share_of_duty(game, place.name, makespan)) is not None:
            metrics[f"utilisation({place.name})"] = share
    for place in net.places_of("stock"):
        levels = [(time, level) for time, level in game.levels[place.name] if time <= span]
        metrics[f"mean_stock({place.name})"] = Fraction(_area(levels, span), span or 1)
        metrics[f"max_stock({place.name})"] = Fraction(max(level for _, level in levels))
        metrics[f"final_stock({place.name})"] = Fraction(levels[-1][1])
    return metrics


def objective_values(objective: Objective, metrics: Mapping[str, Fraction]) -> tuple[Fraction, ...]:
    return tuple(sum((term.weight * metrics[term.key] for term in level), ZERO) for level in objective.levels)


def _moved(game: Game) -> int:
    promised = Counter((promise.transition, promise.order, promise.start) for promise in game.net.promises)
    return (promised - Counter(firing[:3] for firing in game.plan)).total() if promised else 0


def _share_of_duty(game: Game, resource: str, until: Fraction) -> Fraction | None:
    """The work of a resource over its time on duty, if it or one of its people has a calendar and none holds it."""
    net, duties = game.net, game.net._calendar.duties
    members = [person.name for person in net._crews.members.get(resource, ())]
    is_held = any(t.requirements.get(resource) != t.results.get(resource) for t in net.transitions)
    if is_held or duties.keys().isdisjoint([resource, *members]):
        return None

    def on_duty(name: str, tokens: int) -> Fraction:
        spans = duties[name].spans(ZERO, until) if name in duties else [(ZERO, until, tokens)]
        return sum((count * (end - begin) for begin, end, count in spans), ZERO)

    available = on_duty(resource, net.place[resource].tokens)
    if members:
        available = min(available, sum((on_duty(name, 1) for name in members), ZERO))
    work = ZERO
    for firing in game.plan:
        step = net.transition[firing.transition]
        if count := step.requirements.get(resource):
            rests = net._calendar.closed([*step.places, *firing.by], firing.start, firing.end)
            work += count * (firing.end - firing.start - sum(end - begin for begin, end in rests))
    return work / available if available else ZERO


def _area(levels: list[tuple[int, int]], until: int) -> int:
    steps = [*(step for step in levels if step[0] < until), (until, 0)]
    return sum(level * (end - begin) for (begin, level), (end, _) in pairwise(steps))
