"""Rates in the time-indexed model."""

from functools import cache

from petriplan.exact.mip.model import Linear, total
from petriplan.exact.mip.time_indexed import TimeIndexed, firings_on
from petriplan.net.rates import Tariff


def rate_costs(mip: TimeIndexed, resource: str, tariff: Tariff) -> Linear:
    """Return what a resource costs. A firing that keeps a token is credited the time before, which its giver pays."""
    net, place = mip.net, mip.net.shared[resource]
    until = cache(lambda time: net.grid.cost(tariff.until(time * net.tick)))
    costs = [
        (until(occupation.run.end) - until(occupation.run.start)) * occupation.run.count
        for occupation in mip.occupations[place]
    ]
    for step, arc, run in firings_on(mip, place):
        if not step.mode.running:
            costs.append((arc.at_end * until(run.end) + arc.at_start * until(run.start)) * run.count)
    return total(costs)
