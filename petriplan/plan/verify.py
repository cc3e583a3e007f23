"""Check a plan against its net."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import cast

from petriplan.net.checks.people import crew_fault
from petriplan.net.errors import InputError, unknown
from petriplan.net.memory import without_collection
from petriplan.net.model import Net
from petriplan.net.numbers import time_text, to_number
from petriplan.net.reach import why_unplanned
from petriplan.plan.batches import check_batches
from petriplan.plan.calendars import OpenTimes, check_calendars
from petriplan.plan.changeovers import check_changeovers
from petriplan.plan.game import BrokenRuleError, Game
from petriplan.plan.holds import check_holds
from petriplan.plan.in_order import check_in_order
from petriplan.plan.lags import check_lags
from petriplan.plan.lots import check_transfers
from petriplan.plan.metrics import measure, objective_values
from petriplan.plan.model import Firing
from petriplan.plan.past import check_past
from petriplan.plan.people import check_people
from petriplan.plan.pins import check_pins
from petriplan.plan.rates import rate_costs
from petriplan.plan.waiting import check_waiting


@dataclass(frozen=True)
class Verdict:
    """What the verifier found: the errors of an invalid plan, or the exact figures of a valid one, which is true."""

    errors: tuple[str, ...] = ()
    """What the plan breaks."""
    objectives: tuple[Fraction, ...] = ()
    """The value of each level of the objective."""
    metrics: Mapping[str, Fraction] = field(default_factory=dict)
    """The plan's figures by name."""
    completions: Mapping[str, Fraction] = field(default_factory=dict)
    """When each order is complete."""
    left_out: tuple[str, ...] = ()
    """The optional orders that the plan leaves out. They have no completion."""

    @property
    def valid(self) -> bool:
        """Whether there are no errors."""
        return not self.errors

    def __bool__(self) -> bool:
        return self.valid


def verify(net: Net, plan: Iterable[Firing]) -> Verdict:
    """Check a plan against every rule of a net.

    Args:
        net: The net.
        plan: The firings.

    Returns:
        The figures of a valid plan. Otherwise its errors name every malformed firing or, if there is none, the first
        rule that the plan breaks.

    Examples:
        >>> net = petriplan.read("models/milling_table.petri")
        >>> plan = petriplan.simulate(net).plan
        >>> petriplan.verify(net, plan).valid, petriplan.verify(net, plan[1:]).valid
        (True, False)
    """
    # A plan is often handed from one function to the next, and each checks it. Neither it nor its net can change.
    for known, its_verdict in net.last_verdict[:]:
        if known is plan:
            return cast(Verdict, its_verdict)
    verdict = _verdict_on(net, plan)
    if verdict and isinstance(plan, tuple):
        net.last_verdict[:] = [(plan, verdict)]
    return verdict


@without_collection()
def _verdict_on(net: Net, plan: Iterable[Firing]) -> Verdict:
    game = Game(net, tuple(map(_exact, plan)))
    faults = ((position, _fault(game, position)) for position in range(len(game.plan)))
    if errors := tuple(f"firing {position + 1}: {fault}" for position, fault in faults if fault):
        return Verdict(errors)
    times = OpenTimes(game)
    try:
        game.play()
        check_past(game)
        check_people(game)
        holds, (setup, cost, setting) = check_holds(game), check_changeovers(game, times)
        work = check_calendars(game, times, holds, setting)
        for check_with_times in (check_batches, check_transfers):
            check_with_times(game, times)
        for check in (check_waiting, check_lags, check_in_order, check_pins):
            check(game)
    except BrokenRuleError as error:
        return Verdict((str(error),))
    setters = Counter[str]()
    for use in setting:
        together = times.of(filter(None, (use.resource, use.by)))
        setters[use.resource] += together.before(use.end) - together.before(use.start)
    metrics = measure(game, work, setters, setup, cost + rate_costs(game))
    return Verdict((), objective_values(net.objective, metrics), metrics, game.completion, tuple(game.left_out))


def require_valid(net: Net, plan: Iterable[Firing], refusal: str) -> Verdict:
    """Verify a plan that the user hands in. `refusal` leads the error if it is invalid."""
    verdict = verify(net, plan)
    if not verdict:
        raise InputError(f"{refusal}: {verdict.errors[0]}")
    return verdict


def must_be_valid(verdict: Verdict) -> Verdict:
    """Return the verdict on a solver's plan. An invalid plan is a fault of the solver, and never reaches the user."""
    if not verdict:
        raise RuntimeError(f"a solver's plan failed verification, which is a bug in petriplan: {verdict.errors[0]}")
    return verdict


def _exact(firing: Firing) -> Firing:
    name, order, start, end = firing
    if isinstance(firing, Firing) and type(start) is type(end) is Fraction:
        return firing
    exact = Firing(name, order, to_number(start), to_number(end))
    return exact.done_by(*getattr(firing, "by", ())).after(*getattr(firing, "changeovers", ()))


def _fault(game: Game, position: int) -> str | None:
    net = game.net
    orders = game.orders
    firing = game.plan[position]
    start = game.starts[position]
    end = game.ends[position]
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
    if start < 0:
        return f"{transition.name!r} starts before time 0"
    if transition.name in net.unlikely and start >= game.present:
        return why_unplanned(transition.name)
    if (firing.by or net.crews.members) and (fault := crew_fault(net, transition, firing.by)):
        return fault
    transition = net.transition_for(transition.name, firing.order)
    if end < start and (transition.pauses or net.now):
        return f"{transition.name!r} ends before it starts"
    if end - start != game.ticks(transition.duration) and not (
        (transition.pauses and net.calendars.availability) or start < game.present or net.batch_resource_of(transition)
    ):
        lasts = time_text((firing.end - firing.start), net.unit)
        return f"{transition.name!r} takes {time_text(transition.duration, net.unit)}, not {lasts}"
    return None
