"""Plain reasons for which a net has no plan, each with what would help."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import islice, pairwise
from math import gcd

from petriplan.net.calendars import FOREVER
from petriplan.net.model import Net
from petriplan.net.numbers import number_text
from petriplan.operate.conflicts import conflict_of
from petriplan.solve.problem import is_shop
from petriplan.solve.result import Result


def with_reasons(result: Result, seconds: float = 5) -> Result:
    """Say why there is no plan, unless a template has its own words. Without a proof, name only plain obstacles."""
    if result.plan is not None or not is_shop(result.net):
        return result
    if (plain := list(islice(obstacles(result.net), 5))) or result.status != "infeasible":
        return replace(result, notes=(*result.notes, *plain))
    facts, lacks_stock = conflict_of(result.net, seconds)
    note = facts[0] if len(facts) == 1 else f"these cannot all hold: {'; '.join(facts)}"
    is_short = lacks_stock and len(result.net.orders) > 1
    advice = (
        "to plan the other orders, add a delivery, or remove the orders that cannot be served. Or give those a cost "
        "of being left out, in the column 'optional_cost' or after 'optional', and add 'cost' to the objective"
    )
    notes = (note, advice) if is_short else (note,)
    return replace(result, notes=(*result.notes, *notes))


def obstacles(net: Net) -> Iterator[str]:
    yield from _too_long(net)
    yield from _odd_quantities(net)


def _too_long(net: Net) -> Iterator[str]:
    """Name the steps that fit into no open period of their resources."""
    calendar, longest = net.calendars, dict[tuple[str, ...], Fraction]()
    steps = {
        (step.name, step.duration): step
        for order in net.orders
        if calendar.availability
        for at in net.reach.explore(order.start)[0]
        if not (step := net.transition_for(net.transitions[at].name, order.name)).pauses
    }
    for step in steps.values():
        if (names := tuple(name for name in step.places if name in calendar.availability)) not in longest:
            closed = [(Fraction(0), Fraction(0)), *calendar.closed(names, Fraction(0), FOREVER), (FOREVER, FOREVER)]
            longest[names] = max(later[0] - earlier[1] for earlier, later in pairwise(closed))
        if step.duration > longest[names] > 0:
            takes, shift = (f"{number_text(time)} {net.unit}" for time in (step.duration, longest[names]))
            yield (
                f"{step.name!r} takes {takes}, but the longest shift of {' and '.join(map(repr, names))} has "
                f"{shift}. With 'pauses' it could rest between shifts"
            )


def _odd_quantities(net: Net) -> Iterator[str]:
    """Name the orders whose pieces come to a step in a number that it cannot take in whole."""
    for order in net.orders:
        steps = [net.transition_for(net.transitions[at].name, order.name) for at in net.reach.explore(order.start)[0]]
        for name, count in order.goal.items() if len(order.start) == len(order.goal) == 1 else ():
            sizes = [
                (gcd(*(int(n) for bag in (s.requirements, s.results) for p, n in bag.items() if p in net.parts)), s)
                for s in steps
            ]
            for size, step in (
                pair for pair in sizes if pair[0] > 1 and count % pair[0] and count == sum(order.start.values())
            ):
                yield (
                    f"order {order.name!r} wants {count} of {name!r}, but {step.name!r} works on {size} at a "
                    f"time, and {count} is no multiple of {size}. A lot step, as in 'takes 2 each', takes any "
                    "quantity"
                )
                break
