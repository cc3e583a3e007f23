"""Build a net in Python, one statement of the language a call."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import repeat

from petriplan.net.elements import Bag, Order, Place, Supply, Transition
from petriplan.net.errors import choose
from petriplan.net.model import Net
from petriplan.net.numbers import SECONDS, Number, to_number, to_time
from petriplan.net.objective import Objective

Tokens = str | Iterable[str] | Mapping[str, int]
"""One place, several places, or a count for each place."""


class Builder:
    """Collects places, transitions, supplies and orders. `build` checks them and returns the net.

    A time is a number in the net's unit, or text such as `"3:20"` or `"90min"`.
    The methods that add a place return its name.
    """

    def __init__(self, name: str, unit: str = "h") -> None:
        self._name = name
        self._unit = choose("unit", unit, SECONDS)
        self._places: list[Place] = []
        self._transitions: list[Transition] = []
        self._supplies: list[Supply] = []
        self._orders: list[Order] = []
        self._objective = Objective()

    def part(self, name: str, *, capacity: int | None = None) -> str:
        self._places.append(Place(name, "part", 0, capacity))
        return name

    def stock(self, name: str, tokens: int = 0, *, capacity: int | None = None) -> str:
        self._places.append(Place(name, "stock", tokens, capacity))
        return name

    def resource(self, name: str, tokens: int = 1, *, capacity: int | None = None) -> str:
        self._places.append(Place(name, "resource", tokens, capacity))
        return name

    def transition(
        self,
        name: str,
        requirements: Tokens = (),
        results: Tokens = (),
        *,
        takes: Number = 0,
        uses: Tokens = (),
        needs: Tokens = (),
        cost: Number = 0,
    ) -> None:
        arcs = merge(requirements, uses), merge(results, uses), merge(needs)
        self._transitions.append(Transition(name, *arcs, self._time(takes), to_number(cost)))

    def supply(self, place: str, *times: Number, count: int = 1) -> None:
        self._supplies += [Supply(place, self._time(time), count) for time in times]

    def order(
        self,
        name: str,
        *,
        goal: Tokens,
        start: Tokens = (),
        release: Number = 0,
        due: Number | None = None,
        deadline: Number | None = None,
        weight: Number = 1,
    ) -> None:
        limits = [None if time is None else self._time(time) for time in (due, deadline)]
        self._orders.append(
            Order(name, merge(goal), merge(start), self._time(release), limits[0], limits[1], to_number(weight))
        )

    def minimize(self, *levels: str) -> None:
        """Set the objective, as in `minimize("tardiness + 0.1 cost", "makespan")`."""
        self._objective = Objective.parse(", ".join(levels))

    def build(self) -> Net:
        return Net(
            self._name,
            self._unit,
            tuple(self._places),
            tuple(self._transitions),
            tuple(self._supplies),
            tuple(self._orders),
            self._objective,
        )

    def _time(self, value: Number) -> Fraction:
        return to_time(value, self._unit)


def merge(*groups: Tokens) -> Bag:
    """Add up groups of tokens."""
    total: dict[str, int] = {}
    for tokens in filter(None, groups):
        names = [tokens] if isinstance(tokens, str) else tokens
        for name, count in names.items() if isinstance(names, Mapping) else zip(names, repeat(1)):
            total[name] = total.get(name, 0) + count
    return total
