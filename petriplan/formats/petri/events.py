"""What has happened since a plan was made, in the statements of the language."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from lark import Token

from petriplan.formats.petri.expansion import Expansion
from petriplan.formats.petri.statements import Statements
from petriplan.formats.petri.syntax import parse_lines
from petriplan.formats.petri.words import Node
from petriplan.net.clock import moment_text
from petriplan.net.elements import Supply
from petriplan.net.errors import InputError, Subject, Where, unknown
from petriplan.net.model import Net
from petriplan.net.names import unquote
from petriplan.net.past import PastFiring
from petriplan.net.pins import Pin

STILL_RUNNING = Fraction(-1)
"""In place of the end of a firing that was reported without one."""


class Events(NamedTuple):
    net: Net
    """With the new orders, supplies and closed times."""
    pins: list[Pin]
    """A new pin takes the place of those for the same transition and order."""
    now: Fraction | None
    fired: list[PastFiring]
    waiting: list[tuple[str, str | None]]
    """The transition and order of firings that were due to start, and have not."""
    cancelled: set[str]
    locate: Callable[[int], Where]
    """Where a firing of `fired` was reported."""


def read_events(text: str, source: str, net: Net) -> Events:
    expansion = Expansion(text, source, {})
    reader = _EventReader(expansion, net)
    return reader.read(parse_lines("\n".join(expansion.lines), reader.place, "events"))


class _EventReader(Statements):
    def __init__(self, expansion: Expansion, net: Net) -> None:
        super().__init__(expansion.source, expansion.place)
        self.net, self.unit, self.clock = net, net.unit, net.clock

    def read(self, lines: list[Node]) -> Events:
        def statements(kind: str) -> list[list[Node]]:
            return [line.children for line in lines if line.data == kind]

        net, supplies = self.net, list(self.net.supplies)
        now = self.maybe(self.clauses(line for line in lines if line.data == "now").get("now"), self.moment)
        before = {"supply": net.supplies, "order": net.orders, "downtime": net.downtimes, "holiday": net.holidays}
        counts = {kind: len(elements) for kind, elements in before.items()}
        adding = (line for line in lines if line.data in ("fired", "supply", "order", "down", "holiday", "pin"))
        found = self.elements(adding, counts)
        for line in statements("delay"):
            self._delay(supplies, *line)
        moved = {(pin.transition, pin.order) for pin in found["pin"]}
        pins = [pin for pin in net.pins if (pin.transition, pin.order) not in moved] + found["pin"]
        self.net = net = replace(
            net,
            supplies=(*supplies, *found["supply"]),
            orders=(*net.orders, *found["order"]),
            downtimes=(*net.downtimes, *found["downtime"]),
            holidays=(*net.holidays, *found["holiday"]),
            pins=(),
            locator=self.locate,
        )
        for name, order, *_ in (*statements("fired"), *statements("pin")):
            self._firing(name, order)
        waiting = [self._firing(*line) for line in statements("waiting")]
        cancelled = {self._order(name) for (names,) in statements("cancel") for name in names.children}
        return Events(
            net,
            pins,
            now,
            found["past_firing"],
            waiting,
            cancelled,
            lambda n: self.locate(Subject("past_firing", n), None),
        )

    def _open_end(self, name: Token) -> Fraction:
        return STILL_RUNNING

    def _delay(self, supplies: list[Supply], name: Token, old: Token, new: Token) -> None:
        place, time = unquote(name), self.moment(old)
        positions = [i for i, supply in enumerate(supplies) if (supply.place, supply.time) == (place, time)]
        if not positions:
            times = [moment_text(s.time, self.unit, self.clock) for s in supplies if s.place == place]
            hint = f"Its supplies come at {', '.join(times[:8])}" if times else "It has no supplies"
            raise InputError(f"no supply of {place!r} comes at {old}. {hint}", where=self.at(old))
        for position in positions:
            supplies[position] = replace(supplies[position], time=self.moment(new))

    def _firing(self, name: Token, order: Token | None) -> tuple[str, str | None]:
        if unquote(name) not in self.net.transition:
            raise InputError(unknown("transition", unquote(name), self.net.transition), where=self.at(name))
        return unquote(name), self.maybe(order, self._order)

    def _order(self, name: Token) -> str:
        if unquote(name) not in self.net.order:
            raise InputError(unknown("order", unquote(name), self.net.order), where=self.at(name))
        return unquote(name)
