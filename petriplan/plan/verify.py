"""Check a plan against its net."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from petriplan.net.errors import InputError, unknown
from petriplan.net.model import Net
from petriplan.net.numbers import time_text, to_number
from petriplan.net.validate_shop import crew_fault
from petriplan.plan.game import BrokenRuleError, Game
from petriplan.plan.metrics import measure, objective_values
from petriplan.plan.model import Firing
from petriplan.plan.shop_rules import check_shop


@dataclass(frozen=True)
class Verdict:
    """What the verifier found: the errors of an invalid plan, or the exact figures of a valid one."""

    errors: tuple[str, ...] = ()
    objectives: tuple[Fraction, ...] = ()
    metrics: Mapping[str, Fraction] = field(default_factory=dict)
    completions: Mapping[str, Fraction] = field(default_factory=dict)

    @property
    def valid(self) -> bool:
        return not self.errors

    def __bool__(self) -> bool:
        return self.valid


def verify(net: Net, plan: Iterable[Firing]) -> Verdict:
    """Report every malformed firing or, if there is none, the first rule that the plan breaks."""
    firings = tuple(map(_exact, plan))
    orders = {order.name for order in net.orders}
    faults = [(number, _fault(net, orders, firing)) for number, firing in enumerate(firings, 1)]
    if errors := tuple(f"firing {number}: {fault}" for number, fault in faults if fault):
        return Verdict(errors)
    game = Game(net, firings)
    try:
        game.play()
        check_shop(net, firings)
    except BrokenRuleError as error:
        return Verdict((str(error),))
    metrics = measure(game)
    return Verdict((), objective_values(net.objective, metrics), metrics, game.completion)


def require_valid(net: Net, plan: Iterable[Firing], refusal: str) -> Verdict:
    """For a plan that the user hands in. `refusal` leads the error if it is invalid."""
    verdict = verify(net, plan)
    if not verdict:
        raise InputError(f"{refusal}: {verdict.errors[0]}")
    return verdict


def _exact(firing: Firing) -> Firing:
    name, order, start, end = firing
    exact = Firing(name, order, to_number(start), to_number(end))
    return exact.done_by(*by) if (by := getattr(firing, "by", ())) else exact


def _fault(net: Net, orders: Collection[str], firing: Firing) -> str | None:
    transition = net.transition.get(firing.transition)
    if transition is None:
        return unknown("transition", firing.transition, net.transition)
    if net.makes_to_stock(transition):
        if firing.order is not None:
            return f"{transition.name!r} touches no part place, so it belongs to no order"
    elif firing.order is None:
        return f"{transition.name!r} touches a part place, so it must name its order"
    elif firing.order not in orders:
        return unknown("order", firing.order, orders)
    if firing.start < 0:
        return f"{transition.name!r} starts before time 0"
    if (firing.by or net._crews.members) and (fault := crew_fault(net, transition, firing.by)):
        return fault
    if firing.end < firing.start and (transition.pauses or net.now):
        return f"{transition.name!r} ends before it starts"
    if firing.end - firing.start != transition.duration and not (
        (transition.pauses and net._calendar.duties) or firing.start < (net.now or 0)
    ):
        lasts = time_text((firing.end - firing.start), net.unit)
        return f"{transition.name!r} takes {time_text(transition.duration, net.unit)}, not {lasts}"
    return None
