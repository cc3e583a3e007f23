"""The figures of a plan that was played to its end."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Mapping
from fractions import Fraction
from itertools import pairwise
from operator import itemgetter

from petriplan.net.holds import held_places
from petriplan.net.model import Net
from petriplan.net.objective import Objective
from petriplan.plan.game import Game

ZERO = Fraction(0)


def measure(
    game: Game, work: Mapping[str, int], setters: Mapping[str, int], setup: Fraction, cost: Fraction
) -> dict[str, Fraction]:
    """Return every objective, then the use of each resource and the level of each stock up to the makespan.

    `work` is the ticks that each resource has worked in a net with calendars, and `setters` those in changeovers.
    `setup` is the time of all changeovers, and `cost` what they and the rates cost.
    """
    net, done, span = game.net, game.completion, max(game.ends, default=0)
    makespan, transitions = Fraction(span, game.scale), net.transition
    orders = [order for order in net.orders if order.name in done]
    cost += sum(net.order[name].optional or 0 for name in game.left_out)
    lateness = [(order, done[order.name] - order.due) for order in orders if order.due is not None]
    flow = sum(game.ticks(done[order.name]) - game.ticks(order.release) for order in orders)
    metrics = {
        "makespan": makespan,
        "tardiness": sum((order.weight * late for order, late in lateness if late > 0), ZERO),
        "lead_time": Fraction(flow, game.scale * max(1, len(net.orders))),
        "cost": sum((own for firing in game.plan if (own := transitions[firing.transition].cost)), cost),
        "late_orders": Fraction(sum(late > 0 for _, late in lateness)),
        "late_weight": sum((order.weight for order, late in lateness if late > 0), ZERO),
        "max_lateness": max([ZERO, *(late for _, late in lateness)]),
        "earliness": sum((-order.weight * late for order, late in lateness if late < 0), ZERO),
        "setup": setup,
        "moved": Fraction(_moved(game)),
    }
    supplies: dict[str, list[tuple[int, int]]] = defaultdict(list)
    for supply in net.supplies:
        supplies[supply.place].append((game.ticks(supply.time), supply.count))
    held = held_places(net.transitions, net.parts) if net.calendars.availability else set()
    for place in net.places_of("resource"):
        present = place.tokens * span + sum(count * (span - at) for at, count in supplies[place.name] if at < span)
        busy = _area(game.levels[place.name], span) + setters[place.name]
        metrics[f"peak({place.name})"] = Fraction(game.peak[place.name])
        metrics[f"utilisation({place.name})"] = Fraction(busy, present or 1)
        if place.name not in held and (available := _time_on_duty(net, place.name, makespan)) is not None:
            metrics[f"utilisation({place.name})"] = (
                Fraction(work[place.name] + setters[place.name], game.scale) / available if available else ZERO
            )
    for place in net.places_of("stock"):
        levels = [(time, level) for time, level in game.levels[place.name] if time <= span]
        metrics[f"mean_stock({place.name})"] = Fraction(_area(levels, span), span or 1)
        metrics[f"max_stock({place.name})"] = Fraction(max(level for _, level in levels))
        metrics[f"final_stock({place.name})"] = Fraction(levels[-1][1])
    return metrics


def objective_values(objective: Objective, metrics: Mapping[str, Fraction]) -> tuple[Fraction, ...]:
    return tuple(sum((term.weight * metrics[term.key] for term in level), ZERO) for level in objective.levels)


def _moved(game: Game) -> int:
    announced = Counter((planned.transition, planned.order, planned.start) for planned in game.net.promises)
    return (announced - Counter(firing[:3] for firing in game.plan)).total() if announced else 0


def _time_on_duty(net: Net, resource: str, until: Fraction) -> Fraction | None:
    """Return the time on duty of a resource's tokens, if it or one of its people has a calendar."""
    availability = net.duty.availability
    members = [person.name for person in net.crews.members.get(resource, ())]
    if availability.keys().isdisjoint([resource, *members]):
        return None

    def on_duty(name: str, tokens: int) -> Fraction:
        spans = availability[name].spans(ZERO, until) if name in availability else [(ZERO, until, tokens)]
        return sum((count * (end - begin) for begin, end, count in spans), ZERO)

    available = on_duty(resource, net.place[resource].tokens)
    return min(available, sum((on_duty(name, 1) for name in members), ZERO)) if members else available


def _area(levels: list[tuple[int, int]], until: int) -> int:
    steps = [*levels[: bisect_left(levels, until, key=itemgetter(0))], (until, 0)]
    return sum([level * (end - begin) for (begin, level), (end, _) in pairwise(steps)])
