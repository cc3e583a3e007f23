"""Pins in the time-indexed model."""

from collections import defaultdict

from petriplan.compile.model import SHARED
from petriplan.exact.mip.model import Linear, total
from petriplan.exact.mip.time_indexed import TimeIndexed, steps_of


def add_pins(mip: TimeIndexed) -> None:
    """Let a firing of its own keep each pin."""
    net, orders = mip.net, {job.name: order for order, job in enumerate(mip.net.jobs)}
    kept: dict[tuple[int, int], list[Linear]] = defaultdict(list)
    for pin in (pin for pin in net.original.pins if pin.start >= (net.original.now or 0)):
        start, options = net.grid.ticks(pin.start), []
        for step in steps_of(net, SHARED if pin.order is None else orders[pin.order])[pin.transition]:
            if start in mip.fires[step] and set(pin.by) <= set(net.steps[step].mode.by):
                options.append(mip.variable(("keeps_pin", *mip.label(step), f"t{start}"), 1, 0))
                kept[step, start].append(options[-1])
        mip.require(("pin", pin.transition, pin.order, f"t{start}"), total(options) == 1)
    for (step, start), pins in kept.items():
        mip.require(("pinned", *mip.label(step), f"t{start}"), total(pins) <= mip.fires[step][start])
