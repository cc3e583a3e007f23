"""A net to text that reads back as an equal net."""

from collections.abc import Iterator
from itertools import groupby

from petriplan.net.elements import Bag, Order, Place, Transition, default_tokens
from petriplan.net.model import Net
from petriplan.net.names import quote
from petriplan.net.numbers import number_text, time_text

WIDTH = 110


def to_text(net: Net) -> str:
    """Write a net in the `.petri` language."""
    sections = [
        [f"net {quote(net.name)}", f"unit {net.unit}"],
        list(_places(net)),
        [_transition(net, transition) for transition in net.transitions],
        list(_supplies(net)),
        [_order(net, order) for order in net.orders],
        [f"minimize {net.objective}"],
    ]
    return "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"


def _places(net: Net) -> Iterator[str]:
    for (kind, details), places in groupby(net.places, lambda place: (place.kind, _details(place))):
        names = [quote(place.name) for place in places]
        yield from [f"{kind} {name}{details}" for name in names] if details else _wrap(kind, names)


def _details(place: Place) -> str:
    count = "" if place.tokens == default_tokens(place.kind) else f" = {place.tokens}"
    return count + ("" if place.capacity is None else f"  capacity {place.capacity}")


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
    return _line(
        f"transition {quote(transition.name)}: " + f"{inputs} -> {outputs}".strip(),
        takes=time_text(transition.duration, net.unit) if transition.duration else "",
        uses=_bag(uses),
        needs=_bag(transition.needs),
        cost=number_text(transition.cost) if transition.cost else "",
    )


def _supplies(net: Net) -> Iterator[str]:
    for item, supplies in groupby(net.supplies, lambda supply: _bag({supply.place: supply.count})):
        yield from _wrap(f"supply {item} at", [time_text(supply.time, net.unit) for supply in supplies])


def _order(net: Net, order: Order) -> str:
    start = f"{_bag(order.start)} -> " if order.start else ""
    return _line(
        f"order {quote(order.name)}: {start}{_bag(order.goal)}",
        release=time_text(order.release, net.unit) if order.release else "",
        due="" if order.due is None else time_text(order.due, net.unit),
        deadline="" if order.deadline is None else time_text(order.deadline, net.unit),
        weight="" if order.weight == 1 else number_text(order.weight),
    )


def _bag(bag: Bag) -> str:
    return " + ".join(quote(name) if count == 1 else f"{count} {quote(name)}" for name, count in bag.items())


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
