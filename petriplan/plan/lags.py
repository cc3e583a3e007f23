"""Check the time lags between the steps of each order."""

from collections import defaultdict
from fractions import Fraction

from petriplan.net.numbers import time_text
from petriplan.plan.game import Game, broken
from petriplan.plan.model import Firing


def check_lags(game: Game) -> None:
    net = game.net
    firings: dict[str, dict[str | None, list[Firing]]] = defaultdict(lambda: defaultdict(list))
    for firing in game.plan if net.lags else ():
        firings[firing.transition][firing.order].append(firing)
    for lag in net.lags:
        for order, (first, *more) in firings[lag.first].items():
            if more or len(seconds := firings[lag.second].get(order, [])) != 1:
                continue
            time: Fraction = getattr(seconds[0], lag.second_point) - getattr(first, lag.first_point)
            is_short, is_long = lag.least is not None and time < lag.least, lag.most is not None and time > lag.most
            if (is_short or is_long) and max(first.start, seconds[0].start) >= (net.now or 0):
                limit = time_text((lag.least if is_short else lag.most) or Fraction(0), net.unit)
                side = "below its min" if is_short else "above its max"
                raise broken(net, seconds[0], f"makes {lag} {time_text(time, net.unit)}, {side} of {limit}")
