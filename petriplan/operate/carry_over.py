"""Plan a new export, and keep of the earlier plan what still fits: its sequence, its times and its pins."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from petriplan.formats.files import PathLike
from petriplan.formats.plan_json import read_earlier_plan
from petriplan.net.calendars import FOREVER
from petriplan.net.checks.pins import PinError
from petriplan.net.clock import moment_text, to_moment
from petriplan.net.errors import InputError
from petriplan.net.model import Net
from petriplan.net.numbers import SECONDS, Number, to_number, to_time
from petriplan.net.past import PlannedStart
from petriplan.net.pins import Pin
from petriplan.operate.naming import has_numbers, numbered, unnamed_machines
from petriplan.operate.repair import reasons_for_missed_pins
from petriplan.operate.revision import DEFAULT_SECONDS, Manner, Revision, revised, revision_of, with_moves
from petriplan.plan.model import Plan
from petriplan.search.stop import Stop
from petriplan.solve.options import Options
from petriplan.solve.problem import with_problem_of
from petriplan.solve.result import Result
from petriplan.solve.run import Watcher


def carry_over(
    net: Net,
    earlier: PathLike | Result,
    *,
    time_limit: float | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Watcher | None = None,
    stable: bool = True,
    penalty: Number = 0,
    near: Number | None = None,
    freeze: Number = 0,
    stop: Stop | None = None,
) -> Revision:
    """Plan a net from new data, and keep an earlier plan where that is possible.

    The earlier plan's pins stay, and a note names each that cannot. Without a limit, a stable revision searches for 2
    seconds, and any other for 10.

    Args:
        net: The net of the new data.
        earlier: The earlier result, or a file with its plan's dates.
        time_limit: The seconds to search for.
        evaluations: The number of plans to try. Without a time limit, the result is then the same every time.
        seed: The seed of all random choices.
        workers: The number of threads. The default is one for each core.
        progress: Called with a `Progress` about twenty times a second.
        stable: Whether a revision of over 40 firings and without a penalty moves what it must, and then only what pays
            for its move. In any other revision, moves break ties.
        penalty: What each firing adds to the objective that was to start within `near` of now, and moves.
        near: How far from now a move counts. By default, every move does.
        freeze: How long from now only the disturbance itself may move anything.
        stop: Called like `progress`. The search ends when it returns true.

    Returns:
        The new result, and the firings that moved.

    Raises:
        InputError: The earlier plan cannot be read.

    Examples:
        >>> monday = petriplan.solve(petriplan.read("models/pump_works.xlsx"), evaluations=100)
        >>> tuesday = petriplan.read("models/pump_works_next_day.xlsx")
        >>> revision = petriplan.carry_over(tuesday, monday, evaluations=100)
        >>> petriplan.verify(revision.result.net, revision.result.plan).valid
        True
    """
    if net.clock is None or (isinstance(earlier, Result) and earlier.net.clock is None):
        raise InputError("an earlier plan is matched by its dates, so both nets need a start date")
    weight, span = to_number(penalty), FOREVER if near is None else to_time(near, net.unit)
    if isinstance(earlier, Result):
        net, notes = _with_names_of(earlier.net, net), _dropped_breakdowns(earlier.net, net)
        old, time = in_times_of(earlier, net), _conversion(earlier.net, net)
        pins = [replace(pin, start=time(pin.start)) for pin in earlier.net.pins]
    else:
        (old, pins), notes = read_earlier_plan(earlier, net), []
    ahead = tuple(firing._replace(start=max(Fraction(0), firing.start)) for firing in old)
    promises = tuple(PlannedStart(*firing[:3]) for firing in old if 0 <= firing.start < span)
    posed = replace(net, promises=promises, objective=with_moves(net.objective, weight, span), locator=None)
    is_stable = stable and not weight
    limit = DEFAULT_SECONDS if is_stable and time_limit is None and evaluations is None else time_limit
    options = Options(time_limit=limit, evaluations=evaluations, seed=seed, workers=workers)
    manner = Manner(options, "auto", is_stable, to_time(freeze, net.unit), Fraction(0), (), progress, stop)
    posed, on_pins = _with_pins(posed, pins)
    notes += on_pins
    result = revised(with_problem_of(net, posed), ahead, manner)
    while result.plan is None and not result.interrupted and posed.pins != net.pins:
        missed = missed_pins(posed, ahead, posed.pins[len(net.pins) :])
        posed, notes = replace(posed, pins=tuple(p for p in posed.pins if p not in missed)), [*notes, *missed.values()]
        result = revised(with_problem_of(net, posed), ahead, manner)
    return revision_of(old, replace(result, notes=(*result.notes, *notes)), Fraction(0), manner.frozen_until)


def in_times_of(earlier: Result, net: Net) -> Plan:
    """Return those firings of an earlier plan that a net still has, in the net's times."""
    time = _conversion(earlier.net, net)
    kept = (f for f in earlier.plan or () if f.transition in net.transition and f.order in net.order)
    return tuple(firing._replace(start=time(firing.start), end=time(firing.end)).after() for firing in kept)


def _conversion(old: Net, net: Net) -> Callable[[Fraction], Fraction]:
    since = to_moment(old.date_of(0), net.unit, net.clock, overdue=True)
    scale = Fraction(SECONDS[old.unit], SECONDS[net.unit])
    return lambda time: since + scale * time


def _with_names_of(earlier: Net, net: Net) -> Net:
    """Keep the names that a planner has given to like machines by speaking of one."""
    unnamed = set(unnamed_machines(net).values())
    pools = [own for own in net.places if own.name in unnamed and own.name in earlier.place]
    people = [one for own in pools if has_numbers(earlier, own.name) for one in numbered(own.name, own.tokens)]
    with suppress(InputError):
        return with_problem_of(net, replace(net, people=(*net.people, *people), locator=None)) if people else net
    return net


def _dropped_breakdowns(old: Net, net: Net) -> list[str]:
    """Name the breakdowns that are not over, and that the new data does not have."""
    known = {(net.changeover_table.resource_of(d.resource), net.date_of(d.end)) for d in net.downtimes}
    return [
        f"{down.resource!r} was to be down until {moment_text(down.end, old.unit, old.clock)}, but the new data does "
        "not say so. Enter that again if it still holds"
        for down in old.downtimes
        if (end := old.date_of(down.end)) > net.date_of(0)
        and (old.changeover_table.resource_of(down.resource), end) not in known
    ]


def _with_pins(net: Net, pins: Iterable[Pin]) -> tuple[Net, list[str]]:
    """Add the pins that the net allows, and say why the others are not kept. Work that is done or runs needs none."""
    running, notes = {(pin.transition, pin.order) for pin in net.pins}, []
    wanted = []
    for pin in (pin for pin in pins if (pin.transition, pin.order) not in running):
        if pin.transition not in net.transition or pin.order not in net.order:
            if pin.start >= 0:
                notes.append(f"{pin} was not kept: the new data has no such work")
        elif pin.start < 0:
            notes.append(f"{pin} was not kept: its time has passed, and the work is not reported as begun")
        else:
            wanted.append(pin)
    with suppress(InputError):
        return (replace(net, pins=(*net.pins, *wanted)) if wanted else net), notes
    for pin in wanted:
        try:
            net = replace(net, pins=(*net.pins, pin), locator=None)
        except InputError as error:
            first = error.errors[0]
            reason = f"it {first.predicate}" if isinstance(first, PinError) and first.pin is pin else first.cause
            notes.append(f"{pin} was not kept: {reason}")
    return net, notes


def missed_pins(net: Net, old: Plan, pins: tuple[Pin, ...]) -> dict[Pin, str]:
    """Return those of some pins that stand in the way of a plan, each with the reason. If that is not clear, all."""
    missed = {pin: reason for pin, reason in reasons_for_missed_pins(net, old).items() if pin in pins}
    return missed or {pin: f"{pin} was not kept: no plan was found with it" for pin in pins}
