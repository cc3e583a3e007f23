"""Check that a step which starts on the first pieces of a lot does not end before the last ones can have passed it."""

from collections import defaultdict, deque

from petriplan.plan.calendars import OpenTimes
from petriplan.plan.game import Game, broken


def check_transfers(game: Game, times: OpenTimes) -> None:
    """Raise at the first step that ends too soon. Each step takes the pieces that came first."""
    net = game.net
    lots: dict[tuple[str | None, str], deque[tuple[int | None, int]]] = defaultdict(deque)
    for order in net.orders if game.handovers else ():
        for name in net.transferred_parts.intersection(order.start):
            lots[order.name, name].append((None, order.start[name]))
    for position in sorted(game.by_start if game.handovers else (), key=lambda p: game.handovers.get(p, game.ends[p])):
        for name in net.transferred_parts.intersection(results := game.steps[position].results):
            lots[game.plan[position].order, name].append((position, results[name]))
    for position in game.by_start if game.handovers else ():
        firing, step = game.plan[position], game.steps[position]
        for name in net.transferred_parts.intersection(step.requirements):
            wanted, there = step.requirements[name], lots[firing.order, name]
            while wanted > 0 and there:
                maker, count = there.popleft()
                if count > wanted:
                    there.appendleft((maker, count - wanted))
                wanted -= count
                if maker in game.handovers and step.each is not None and game.starts[position] >= game.present:
                    work = (game.steps[maker].transfer or 0) * game.ticks(step.each)
                    soonest = times.of([*step.places, *firing.by] * step.pauses).finish(game.ends[maker], work)
                    if game.ends[position] < soonest:
                        last = f"the last pieces of {game.plan[maker].transition!r}"
                        raise broken(net, firing, f"ends before {game.text(soonest)}, when {last} can have passed it")
