"""Rates in the constraint model."""

from petriplan.exact.cp.model import Cp, Expression, total
from petriplan.net.rates import Tariff


def rate_costs(cp: Cp, resource: str, tariff: Tariff) -> Expression:
    """Return what the firings, loads and holds on a resource cost."""
    place, grid, costs = cp.net.shared[resource], cp.grid, []
    times, slopes = list(map(grid.ticks, tariff.times)), [grid.cost(cost * grid.tick) for cost in tariff.costs]
    uses = [(one.activity, one.modes[0], one.flag, one.end, 1) for one in cp.passes.get(place, ())]
    for activity, mode, arc in cp.activities.arcs(place):
        if not arc.gain and not cp.net.steps[mode].mode.running:
            uses.append((activity, mode, cp.chosen[activity][mode], cp.end[activity], arc.require))
    for activity, _, flag, end, tokens in uses:
        costs.append(tokens * (cost := cp.number(0, max(slopes) * cp.horizon)))
        since, until = (cp.integral(tariff, times, slopes, time) for time in (cp.start[activity], end))
        cp.require(cost == until - since, flag)
        cp.require(cost == 0, ~flag)
    return total(costs)
