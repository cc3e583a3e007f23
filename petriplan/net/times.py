"""The times that a shop adds to a net, from which the grid of its plans follows."""

from collections.abc import Iterator
from fractions import Fraction

from petriplan.net.model import Net


def shop_times(net: Net) -> Iterator[Fraction]:
    if net._has_shop:
        yield from (time for duty in net._calendar.duties.values() for time in duty.times)
        yield from (rule.duration for rule in net.changeovers if rule.duration)
        yield from (time for place in net.places for time in (place.min_stay, place.max_stay) if time)
        yield from (time for fact in net.past for time in (fact.start, fact.end))
        yield from (promise.start for promise in net.promises)
        yield net.now or Fraction(0)
