"""What has changed from one export to the next, in a planner's words."""

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction

from petriplan.net.clock import moment_text
from petriplan.net.model import Net
from petriplan.net.numbers import number_text
from petriplan.templates.production.data import Mode
from petriplan.templates.production.problem import Production

Row = tuple[str, str, str | None, str | None]
HEADER = "what", "of", "was", "is now"


def differences(old: Net, new: Net) -> list[Row]:
    """List what is new, gone or different: orders and resources, and of production tables also the materials."""
    subjects: dict[str, Callable[[Net], Mapping[str, str]]] = {"order": _orders, "resource": _resources}
    if isinstance(old.problem, Production) and isinstance(new.problem, Production):
        subjects |= {"on order": _purchases, "stock": _stock, "progress": _progress, "routing": _routings}
    rows = [row for what, facts in subjects.items() for row in _compared(what, facts(old), facts(new))]
    was, now = _when(old, Fraction(0)), _when(new, Fraction(0))
    return ([("start", new.name, was, now)] if was != now else []) + rows


def _compared(what: str, old: Mapping[str, str], new: Mapping[str, str]) -> Iterator[Row]:
    return ((what, name, old.get(name), new.get(name)) for name in {**new, **old} if old.get(name) != new.get(name))


def _when(net: Net, time: Fraction) -> str:
    return moment_text(time, net.unit, net.clock)


def _orders(net: Net) -> dict[str, str]:
    facts = {own.name: "no due date" if own.due is None else f"due {_when(net, own.due)}" for own in net.orders}
    if isinstance(net.problem, Production):
        facts |= dict.fromkeys(net.problem.plant.rejected, "left out")
        for own in (*net.problem.plant.orders, *net.problem.plant.added):
            facts[own.name] = f"{number_text(own.quantity)} of {own.item}, {facts.get(own.name, 'left out')}"
    return facts


def _resources(net: Net) -> dict[str, str]:
    outside = net.problem.plant.shop.place if isinstance(net.problem, Production) else net.place
    return {name: str(place.tokens) for name, place in outside.items() if place.kind == "resource"}


def _purchases(net: Net) -> dict[str, str]:
    assert isinstance(net.problem, Production)
    return {
        item: ", ".join(f"{number_text(own.quantity)} on {_when(net, own.arrival)}" for own in purchases)
        for item, purchases in net.problem.plant.purchases.items()
    }


def _stock(net: Net) -> dict[str, str]:
    assert isinstance(net.problem, Production)
    return {item: number_text(quantity) for item, quantity in net.problem.plant.stock.items()}


def _routings(net: Net) -> dict[str, str]:
    assert isinstance(net.problem, Production)

    def text(mode: Mode) -> str:
        times = (number_text(time) for time in (mode.setup + mode.duration, mode.run))
        return f"{mode.centre or 'labour'} {' + '.join(times)} {net.unit} each"

    return {
        item: "; ".join(" or ".join(map(text, own.modes)) for routing in routings for own in routing.operations)
        for item, routings in net.problem.plant.routings.items()
    }


def _progress(net: Net) -> dict[str, str]:
    assert isinstance(net.problem, Production)
    return {
        f"{order}: {item}": ", ".join(f"{number_text(own.done)} done at {number_text(n)}" for n, own in reports.items())
        for (order, item), reports in net.problem.plant.progress.items()
    }
