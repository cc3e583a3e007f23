"""Check that every token is taken within the waiting limits of its place."""

from collections import defaultdict, deque

from petriplan.net.elements import Place
from petriplan.net.numbers import time_text
from petriplan.plan.game import Game, broken

Event = tuple[int, int, str | None, int, int | None]
"""A tick, a turn within it, the owner and the number of some tokens, and the firing that takes them, if one does."""


def check_waiting(game: Game) -> None:
    """Raise at the first token that is taken too soon or too late.

    Each firing takes the oldest tokens that have not stayed too long. No other choice can do better.
    """
    for name, events in _events(game).items():
        lots: dict[str | None, deque[tuple[int, int]]] = defaultdict(deque)
        for time, _, owner, count, taker in sorted(events, key=lambda event: event[:2]):
            if taker is None:
                if count:
                    lots[owner].append((time, count))
            else:
                _take(game, game.net.place[name], lots[owner], taker, count)


def _events(game: Game) -> dict[str, list[Event]]:
    net = game.net
    events: dict[str, list[Event]] = {p.name: [(0, -1, None, p.tokens, None)] for p in net.places if p.limits_stay}
    for supply in (supply for supply in net.supplies if supply.place in events):
        events[supply.place].append((game.ticks(supply.time), -1, None, supply.count, None))
    for order in net.orders if events else ():
        for name in events.keys() & order.start.keys():
            events[name].append((game.ticks(order.release), -1, order.name, order.start[name], None))
    for turn, position in enumerate(game.by_start if events else ()):
        firing, start, end = game.plan[position], game.starts[position], game.ends[position]
        transition = game.steps[position]
        for name in filter(events.__contains__, transition.places):
            owner = firing.order if name in net.parts else None
            if name in transition.requirements:
                events[name].append((start, turn, owner, transition.requirements[name], position))
            if name in transition.results:
                came = game.handovers.get(position, end) if name in net.parts else end
                events[name].append((came, turn if came == start else -1, owner, transition.results[name], None))
    return events


def _take(game: Game, place: Place, lots: deque[tuple[int, int]], position: int, count: int) -> None:
    start, least = game.starts[position], game.ticks(place.min_stay)
    while lots and place.max_stay is not None and start - lots[0][0] > game.ticks(place.max_stay):
        lots.popleft()
    while count and lots and (start - lots[0][0] >= least or start < game.present):
        since, there = lots.popleft()
        if there > count:
            lots.appendleft((since, there - count))
        count -= min(count, there)
    if count and start >= game.present:
        limit = f"less than its min_stay of {time_text(place.min_stay, game.net.unit)}"
        if not lots and place.max_stay is not None:
            limit = f"more than its max_stay of {time_text(place.max_stay, game.net.unit)}"
        raise broken(game.net, game.plan[position], f"takes a token that has been in {place.name!r} for {limit}")
