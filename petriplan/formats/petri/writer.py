"""A net to text that reads back as an equal net."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import groupby

from petriplan.net.calendars import days_text, minutes_text
from petriplan.net.clock import moment_text
from petriplan.net.distributions import random_time_text
from petriplan.net.elements import Bag, Order, Place, Transition, default_tokens
from petriplan.net.failures import Failure
from petriplan.net.model import Net
from petriplan.net.names import names_text, quote
from petriplan.net.numbers import amount_text, number_text, time_text
from petriplan.net.past import PastFiring, PlannedStart
from petriplan.net.pins import Pin
from petriplan.net.rates import Rate

WIDTH = 110


def to_text(net: Net) -> str:
    """Write a net in the `.petri` language.

    Args:
        net: The net.

    Returns:
        A text that `parse` reads as the same net.

    Examples:
        >>> net = petriplan.read("models/milling_table.petri")
        >>> petriplan.parse(petriplan.to_text(net)) == net
        True
    """
    start = [f"start {_moment(net, Fraction(0))}  zone {net.clock.zone}"] if net.clock else []
    sections = [
        [f"net {quote(net.name)}", f"unit {net.unit}", *start],
        list(_places(net)),
        [_line(f"person {quote(p.name)}: {quote(p.resource)}", skills=names_text(p.skills)) for p in net.people],
        list(_calendar(net)),
        list(_changeovers(net)),
        [_failure(net, failure) for failure in net.failures],
        [_transition(net, transition) for transition in net.transitions],
        list(_supplies(net)),
        [_order(net, order) for order in net.orders],
        [*_sequences(net), *(_rate(net, rate) for rate in net.rates)],
        list(_present(net)),
        [f"minimize {net.objective}"],
    ]
    return "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"


def _places(net: Net) -> Iterator[str]:
    for (kind, details), places in groupby(net.places, lambda place: (place.kind, _details(net, place))):
        names = [quote(place.name) for place in places]
        yield from [f"{kind} {name}{details}" for name in names] if details else _wrap(kind, names)


def _details(net: Net, place: Place) -> str:
    count = "" if place.tokens == default_tokens(place.kind) else f" = {amount_text(place.tokens)}"
    return _line(
        count,
        capacity="" if place.capacity is None else str(place.capacity),
        min_stay=time_text(place.min_stay, net.unit) if place.min_stay else "",
        max_stay="" if place.max_stay is None else time_text(place.max_stay, net.unit),
        batch=str(place.batch or ""),
        family=quote(place.family) if place.family else "",
    )


def _calendar(net: Net) -> Iterator[str]:
    for shift in net.shifts:
        hours = f"{shift.days_text} {minutes_text(shift.begin)}-{minutes_text(shift.end)}"
        yield _line(f"shift {quote(shift.resource)}: {hours}", count=str(shift.count or ""))
    for holiday in net.holidays:
        yield f"holiday {holiday.day}" + ("" if holiday.resource is None else f" for {quote(holiday.resource)}")
    for down in net.downtimes:
        span = f"from {_moment(net, down.begin)} to {_moment(net, down.end)}"
        yield _line(f"down {quote(down.resource)} {span}", count=str(down.count or ""))


def _changeovers(net: Net) -> Iterator[str]:
    for rule in net.changeovers:
        families = " -> ".join("*" if family is None else quote(family) for family in (rule.before, rule.after))
        takes = "forbidden" if rule.duration is None else f"takes {time_text(rule.duration, net.unit)}"
        uses, cost = quote(rule.uses) if rule.uses else "", number_text(rule.cost) if rule.cost else ""
        yield (
            _line(f"changeover {quote(rule.resource)}: {families}  {takes}", uses=uses, cost=cost)
            + "  joined" * rule.joined
        )


def _failure(net: Net, failure: Failure) -> str:
    after, repair = (random_time_text(time, net.unit) for time in (failure.after, failure.repair))
    return _line(f"fail {quote(failure.resource)}", after=after, repair=repair)


def _sequences(net: Net) -> Iterator[str]:
    for lag in net.lags:
        ends = f"{lag.first_point} {quote(lag.first)} -> {lag.second_point} {quote(lag.second)}"
        yield _line(f"lag {ends}", min=_time(net, lag.least), max=_time(net, lag.most))
    yield from (f"in_order {names_text(rule.resources)}" for rule in net.in_order)


def _rate(net: Net, rate: Rate) -> str:
    when = ""
    if rate.hours:
        when = f": {days_text(rate.days)} {'-'.join(map(minutes_text, rate.hours))}"
    elif rate.begin is not None:
        when = f" from {_moment(net, rate.begin)}" + ("" if rate.end is None else f" to {_moment(net, rate.end)}")
    return f"rate {quote(rate.resource)}{when}  costs {number_text(rate.cost)}"


def _time(net: Net, time: Fraction | None) -> str:
    return "" if time is None else time_text(time, net.unit)


def _present(net: Net) -> Iterator[str]:
    def firing(which: PastFiring | PlannedStart | Pin) -> str:
        return quote(which.transition) + ("" if which.order is None else f" for {quote(which.order)}")

    if net.now is not None:
        yield f"now {_moment(net, net.now)}"
    for fired in net.past:
        span = f"from {_moment(net, fired.start)} to {_moment(net, fired.end)}"
        yield _line(f"fired {firing(fired)} {span}", by=names_text(fired.by))
    for changed in net.past_changeovers:
        span = f"from {_moment(net, changed.start)} to {_moment(net, changed.end)}"
        family, setter = (quote(name) if name else "" for name in (changed.family, changed.by))
        yield _line(f"changed {quote(changed.resource)} {span}", family=family, by=setter)
    yield from (f"planned {firing(promise)} at {_moment(net, promise.start)}" for promise in net.promises)
    yield from (_line(f"pin {firing(pin)} at {_moment(net, pin.start)}", by=names_text(pin.by)) for pin in net.pins)


def _moment(net: Net, time: Fraction | None) -> str:
    return "" if time is None else moment_text(time, net.unit, net.clock)


def _transition(net: Net, transition: Transition) -> str:
    uses = {
        name: count
        for name, count in transition.requirements.items()
        if net.place[name].kind == "resource" and transition.results.get(name) == count
    }
    inputs, outputs = (
        _bag({name: count for name, count in bag.items() if name not in uses})
        for bag in (transition.requirements, transition.results)
    )
    takes = transition.spread.text(net.unit) if transition.spread else time_text(transition.duration, net.unit)
    has_manner = transition.pauses or transition.family or transition.skills or transition.on
    if transition.chance is not None and not outputs:
        has_manner = True  # Straight after the arrow, the word would be read as a place.
    if transition.each is not None:
        takes, has_manner = f"{takes} + {_time(net, transition.each)} each", True
    return _line(
        f"transition {quote(transition.name)}: " + f"{inputs} -> {outputs}".strip(),
        takes=takes + " pauses" * transition.pauses if transition.duration or has_manner else "",
        uses=_bag(uses),
        needs=_bag(transition.needs),
        cost=number_text(transition.cost) if transition.cost else "",
        family=quote(transition.family) if transition.family else "",
        skill=names_text(transition.skills),
        pieces=str(transition.pieces or ""),
        transfer=str(transition.transfer or ""),
        size="" if transition.size == 1 else str(transition.size),
        at_most=_time(net, transition.at_most),
        on=names_text(transition.on),
        chance="" if transition.chance is None else number_text(transition.chance),
    )


def _supplies(net: Net) -> Iterator[str]:
    for (item, delay), supplies in groupby(net.supplies, lambda s: (_bag({s.place: s.count}), s.delay)):
        lines = _wrap(f"supply {item} at", [_moment(net, supply.time) for supply in supplies])
        yield from (_line(line, late=delay.text(net.unit) if delay else "") for line in lines)


def _order(net: Net, order: Order) -> str:
    quantity = order.quantity if net.has_lots else 1
    start, goal = (_bag({name: n // quantity for name, n in bag.items()}) for bag in (order.start, order.goal))
    return _line(
        f"order {quote(order.name)}: {start}{' -> ' if start else ''}{goal}",
        quantity="" if quantity == 1 else str(quantity),
        release=_moment(net, order.release or None),
        due=_moment(net, order.due),
        deadline=_moment(net, order.deadline),
        weight="" if order.weight == 1 else number_text(order.weight),
        family=quote(order.family) if order.family else "",
        optional="" if order.optional is None else number_text(order.optional),
    )


def _bag(bag: Bag) -> str:
    return " + ".join(
        quote(name) if count == 1 else f"{amount_text(count)} {quote(name)}" for name, count in bag.items()
    )


def _line(head: str, **clauses: str) -> str:
    return "  ".join([head, *(f"{keyword} {value}" for keyword, value in clauses.items() if value)])


def _wrap(head: str, items: list[str]) -> Iterator[str]:
    """Spread a long list over several statements with the same head."""
    line = f"{head} {items[0]}"
    for item in items[1:]:
        if len(line) + len(item) + 2 > WIDTH:
            yield line
            line = f"{head} {item}"
        else:
            line += f", {item}"
    yield line
