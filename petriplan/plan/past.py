"""Check that a plan holds the firings from before now, and adds none to the past or to a finished order.

A past firing takes and gives its tokens, but breaks no rule of calendars, skills, changeovers or waiting.
"""

from collections import Counter

from petriplan.net.model import Net
from petriplan.plan.game import Game, broken
from petriplan.plan.model import past_of


def check_past(game: Game) -> None:
    if not game.present:
        return
    net, now = game.net, game.text(game.present)
    early = [game.plan[position] for position in game.by_start if game.starts[position] < game.present]
    # The net has the changeovers of its past apart from the firings.
    known, listed = Counter(past_of(net)), Counter(firing.after() for firing in early)
    for firing in listed - known:
        raise broken(net, firing, f"starts before now, {now}, but has not fired like this")
    for firing in known - listed:
        raise broken(net, firing, "has fired, but is missing from the plan")
    done = _finished_orders(net)
    for firing in (game.plan[position] for position in game.by_start[len(early) :]):
        if firing.order in done:
            raise broken(net, firing, f"belongs to an order that was complete before now, {now}")


def _finished_orders(net: Net) -> set[str]:
    """Return the orders that have their goal before now, and hold no resource."""
    now, tokens = net.now or 0, {order.name: Counter(order.start) for order in net.orders}
    for fired in net.past:
        if fired.order is not None:
            tokens[fired.order].update(net.transition_for(fired.transition, fired.order).results)
            tokens[fired.order].subtract(net.transition_for(fired.transition, fired.order).requirements)
    running = {fired.order for fired in net.past if fired.end >= now}
    return {
        order.name
        for order in net.orders
        if order.release < now
        and order.name not in running
        and all(tokens[order.name][name] >= count for name, count in order.goal.items())
        and all(count >= 0 for name, count in tokens[order.name].items() if net.place[name].kind == "resource")
    }
