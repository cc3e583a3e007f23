"""Pins in the constraint model."""

from collections import defaultdict

from petriplan.exact.cp.firings import Candidates
from petriplan.exact.cp.model import Cp, Expression, total


def add_pins(cp: Cp, firings: Candidates) -> None:
    """Let a firing of its own keep each pin."""
    kept: dict[int, list[Expression]] = defaultdict(list)
    for pin in (pin for pin in cp.net.original.pins if pin.start >= (cp.net.original.now or 0)):
        options = []
        for firing in (firing for firing in firings[pin.order][pin.transition] if not firing.is_past):
            options.append(keeps := cp.model.new_bool_var(""))
            kept[id(firing)].append(keeps)
            cp.require(firing.start == cp.grid.ticks(pin.start), keeps)
            cp.model.add(keeps <= total(flag for crew, flag in firing.crews.items() if set(pin.by) <= set(crew)))
        cp.model.add_exactly_one(options)
    for flags in kept.values():
        cp.model.add_at_most_one(flags)
