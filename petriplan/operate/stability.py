"""When a repair is not good enough for a stable revision, and what a move may cost in the search that follows it."""

from collections.abc import Collection
from dataclasses import replace
from fractions import Fraction
from statistics import median

from petriplan.net.model import Net
from petriplan.net.objective import Objective, Term
from petriplan.net.past import PlannedStart
from petriplan.plan.model import Plan

BEARABLE = 0.04
"""The share of the orders that a repair may make late. In a shop of up to 25 orders, that is none."""


def has_done_harm(net: Net, old: Plan, new: Plan, urgent: Collection[str]) -> bool:
    """Return whether too many orders end both after their due date and later than before.

    For an order without a due date, the end of the old plan stands in.
    """
    before, after = (_last_ends(plan, net.now or Fraction(0)) for plan in (old, new))
    horizon, harmed = max(before.values(), default=0), 0
    for order in (order for order in net.orders if order.name in after):
        promised = 0 if order.name in urgent else before.get(order.name, 0)
        harmed += after[order.name] > max(promised, horizon if order.due is None else order.due)
    return harmed > max(0, BEARABLE * len(net.orders) - 1)


def _last_ends(plan: Plan, now: Fraction) -> dict[str | None, Fraction]:
    return {firing.order: firing.end for firing in sorted(plan, key=lambda firing: firing.end) if firing.end > now}


def with_price_on_moves(net: Net, old: Plan) -> Net:
    """Announce every start of the old plan, and add a price for each that moves to the first level of the objective."""
    coming = (f for f in old if f.start >= (net.now or 0) and (f.order is None or f.order in net._order))
    first, *others = net.objective._levels_without("moved")
    price = max(term.weight * _worth_of_a_move(net, old, term.metric) for term in first)
    levels = (*first, Term("moved", Fraction(f"{float(price):.1g}"))), *others
    return replace(net, promises=tuple(PlannedStart(*firing[:3]) for firing in coming), objective=Objective(levels))


def _worth_of_a_move(net: Net, old: Plan, metric: str) -> Fraction:
    """Return what a move should gain in a metric: about half a step's time for one order, or a tenth of a late one."""
    step = median([firing.end - firing.start for firing in old if firing.end > firing.start] or [Fraction(1)])
    weight = median([order.weight for order in net.orders if order.weight] or [Fraction(1)])
    costs = [cost for firing in old if (cost := net.transition[firing.transition].cost)]
    worths = {
        "tardiness": weight * step / 2,
        "earliness": weight * step / 2,
        "lead_time": step / 2 / len(net.orders),
        "late_orders": Fraction(1, 10),
        "late_weight": weight / 10,
        "cost": median(costs or [Fraction(1)]) / 10,
    }
    return worths.get(metric, step / 10)
