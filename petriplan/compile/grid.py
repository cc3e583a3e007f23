"""The units in which a net's times, costs and weights are whole numbers."""

from fractions import Fraction
from typing import NamedTuple

from petriplan.compile.calendars import FAR, TickCalendars
from petriplan.compile.objective import scoring
from petriplan.compile.past import Present
from petriplan.net import limits
from petriplan.net.amounts import with_whole_amounts
from petriplan.net.checks.chance import unreached_goal
from petriplan.net.constraints import constraint_times
from petriplan.net.elements import Order
from petriplan.net.errors import InputError, NetError, Subject
from petriplan.net.model import Net
from petriplan.net.numbers import common_divisor
from petriplan.net.objective import DATED


class Terms(NamedTuple):
    """An order's dates and weight. A due date that the objective does not look at is None."""

    release: int
    due: int | None
    deadline: int | None
    weight: int


def whole(value: Fraction, unit: Fraction) -> int:
    """Return `value // unit`, several times faster."""
    return value.numerator * unit.denominator // (value.denominator * unit.numerator)


class Grid:
    """A net's tick and other units, its objective and calendars in those, and its state at `now`."""

    def __init__(self, net: Net, longest_tick: Fraction | None = None, by_chance: bool = False) -> None:
        """A grid `by_chance` is for replications, which may take any transition of a random choice."""
        if not net.orders:
            raise net.located(NetError(f"net {net.name!r} has no orders, so there is nothing to plan", Subject("net")))
        limits.check_size(len(net.transitions), len(net.orders), f"net {net.name!r}")
        if not by_chance and (error := unreached_goal(net)):
            raise net.located(error)
        self.net = net = with_whole_amounts(net)
        self.reach = net.reach if by_chance else net.likely_reach
        self.drawn = {step.name for choice in net.random_choices for step in choice} if by_chance else set()
        """The transitions that may fire by chance, whether or not they lead to a goal."""
        self._timely = any(term.metric in DATED for term in net.objective.terms)
        times = [t.duration for t in net.transitions] + [supply.time for supply in net.supplies]
        times += [order.release for order in net.orders]
        times += [order.due for order in net.orders if order.due is not None and self._timely]
        if net.rates or any(term.metric == "earliness" for term in net.objective.terms):
            times += [order.deadline for order in net.orders if order.deadline is not None]
        if by_chance:
            times += [time for f in net.failures for time in (f.after, f.repair) if isinstance(time, Fraction)]
        self.tick = self._unit("times", [*times, *constraint_times(net)])
        if longest_tick:
            self.tick /= -(-self.tick // longest_tick)
        costs = [transition.cost for transition in net.transitions] + [rule.cost for rule in net.changeovers]
        costs += [cost * self.tick for tariff in net.tariffs.values() for cost in set(tariff.costs)]
        self.cost_unit = self._unit("costs", costs + [order.optional for order in net.orders if order.optional])
        self.weight_unit = self._unit("weights", [order.weight for order in net.orders])
        self.scoring = scoring(net, self.tick, self.weight_unit, self.cost_unit)
        self._unit("objective's weights", [Fraction(weight) for level in self.scoring.weights for weight in level])
        self.calendars = TickCalendars(net, self.tick)
        self.present = Present(net, self.tick)
        self.orders = [self.present.order(order) for order in net.orders]
        """What is left of each order."""

    def ticks(self, time: Fraction) -> int:
        return whole(time, self.tick)

    def cost(self, cost: Fraction) -> int:
        return whole(cost, self.cost_unit)

    def terms(self, order: Order) -> Terms:
        return Terms(
            self.ticks(order.release),
            self.ticks(order.due) if order.due is not None and self._timely else None,
            None if order.deadline is None else min(self.ticks(order.deadline), FAR),
            whole(order.weight, self.weight_unit),
        )

    def _unit(self, what: str, values: list[Fraction]) -> Fraction:
        distinct = list({id(value): value for value in values}.values())
        unit = common_divisor(distinct)
        if max((abs(whole(value, unit)) for value in distinct), default=0) > limits.RANGE:
            raise InputError(
                f"net {self.net.name!r}: the {what} range from steps of {float(unit):.3g} to "
                f"{float(max(values)):.3g}, which passes the limit on the integer range, {limits.RANGE:,} steps. "
                "Round them to fewer digits"
            )
        return unit
