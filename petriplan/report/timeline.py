"""The layout of a Gantt chart. The picture, the report and the board all draw from it."""

from collections.abc import Callable, Mapping
from datetime import UTC
from fractions import Fraction
from functools import cache, cached_property
from typing import Any, NamedTuple

from petriplan.net.calendars import Span
from petriplan.net.model import Net
from petriplan.plan.game import Game
from petriplan.plan.model import Plan
from petriplan.plan.pins import pinned
from petriplan.plan.tokens import Bar
from petriplan.report.lanes import MOST_LANES, breakdowns, changeover_bars, closed_times, lanes, resource_of

MOST_IDLE = 12
"""Where a chart can be zoomed, a resource of up to so many tokens has a lane for each, even if that is never used."""

PALETTE = (
    "#7eb0d5", "#fd9f6f", "#9ed670", "#d8a0d8", "#ffd35a", "#6fd3c7", "#f58fa8", "#c4a484", "#a9a3f0", "#c9d64f",
    "#b9dcf5", "#fdd0b1", "#cdeeb4", "#eed3ee", "#fdeeb0", "#b8ece6", "#fbcdd8", "#e3d1bf", "#d6d3fa", "#e6edaa",
)  # fmt: skip
"""The colours of the orders, in turn."""


class Lane(NamedTuple):
    """A row of the chart: one token of a resource, or steps that have no such row."""

    name: str
    resource: str | None
    bars: list[Bar]
    closed: list[Span]


class Timeline:
    """What a Gantt chart shows of a valid plan, in the net's times."""

    def __init__(
        self,
        net: Net,
        plan: Plan,
        completions: Mapping[str, Fraction],
        most_lanes: int = MOST_LANES,
        most_idle: int = MOST_IDLE,
    ) -> None:
        self.net, self.plan, self.completions = net, plan, completions
        self.end = max([Fraction(0), *(firing.end for firing in plan if firing.order is None), *completions.values()])
        work = lanes(net, plan, most_lanes, most_idle)
        # A chart reaches beyond the plan's end, to show the due dates that are near.
        horizon = self.end * Fraction(4, 3)
        self.lanes = [
            Lane(name, resource_of(net, name), bars, closed_times(net, name, horizon)) for name, bars in work.items()
        ]
        self.changeovers = [(lane, begin, end) for lane, begin, end, _ in changeover_bars(net, plan, work)]
        self.pinned = [position for _, position in pinned(net, plan) if position is not None]
        """The positions in the plan of the firings that keep a pin."""
        self._positions = {id(firing): position for position, firing in enumerate(plan)}

    def position_of(self, bar: Bar) -> int:
        """Return where a bar's firing stands in the plan. Equal firings are told apart."""
        return self._positions[id(bar.firing)]

    @cached_property
    def handovers(self) -> dict[int, float]:
        """When each firing with a transfer lot passes on its first pieces, by its position."""
        game = Game(self.net, self.plan)
        return {position: tick / game.scale for position, tick in game.handovers.items()}

    def to_json(self) -> dict[str, Any]:
        """Return the layout for a browser, with times as numbers on its axis."""
        net, x = self.net, axis_of(self.net, self.plan)
        downtimes = breakdowns(net, {lane.name: lane.bars for lane in self.lanes})
        return {
            "dated": net.clock is not None,
            "axis": net.clock.zone if net.clock else f"time ({net.unit})",
            "span": [x(0), x(self.end or 1)],
            "now": x(net.now or None),
            "palette": PALETTE,
            "firings": [[f.transition, f.order, x(f.start), x(f.end), f.by] for f in self.plan],
            "pinned": self.pinned,
            "lanes": [
                {
                    "name": lane.name,
                    "resource": lane.resource,
                    "is_named": lane.name in net.crews.member,
                    "bars": [[self.position_of(bar), x(bar.until), bar.layer, bar.layers] for bar in lane.bars],
                    "closed": [[x(begin), x(end)] for begin, end in lane.closed],
                    "down": [[x(down.begin), x(down.end)] for down in downtimes[lane.name]],
                }
                for lane in self.lanes
            ],
            "changeovers": [[lane, x(begin), x(end)] for lane, begin, end in self.changeovers],
            "supplies": [[supply.place, x(supply.time), float(supply.count)] for supply in net.supplies],
            "orders": [[o.name, x(o.due), x(o.deadline), x(self.completions.get(o.name))] for o in net.orders],
        }


def axis_of(net: Net, plan: Plan) -> Callable[[Fraction | float | None], float | None]:
    """Return what puts a time on a browser's axis. With a start date, that counts milliseconds on the local clock."""
    horizon = 10 * float(max((firing.end for firing in plan), default=0)) + 400

    @cache
    def dated(time: float) -> float:
        return round(net.date_of(min(time, horizon)).replace(tzinfo=UTC).timestamp() * 1000)

    return lambda time: None if time is None else dated(float(time)) if net.clock else float(time)
