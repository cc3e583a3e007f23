"""What an interactive Gantt chart shows of a plan, as JSON data. The report and the board both draw from it."""

from collections.abc import Callable, Mapping
from datetime import UTC
from fractions import Fraction
from functools import cache
from typing import Any

from petriplan.net.model import Net
from petriplan.plan.model import Plan
from petriplan.plan.pins import pinned
from petriplan.report.gantt import PALETTE
from petriplan.report.lanes import MOST_LANES, breakdowns, changeover_bars, closed_times, lanes, resource_of

MOST_IDLE = 12


def axis_of(net: Net, plan: Plan) -> Callable[[Fraction | float | None], float | None]:
    """Return what puts a time on the chart's axis. With a start date, that counts milliseconds on the local clock."""
    horizon = 10 * float(max((firing.end for firing in plan), default=0)) + 400

    @cache
    def dated(time: float) -> float:
        return round(net.date_of(min(time, horizon)).replace(tzinfo=UTC).timestamp() * 1000)

    return lambda time: None if time is None else dated(float(time)) if net.clock else float(time)


def timeline(net: Net, plan: Plan, completions: Mapping[str, Fraction], most_lanes: int = MOST_LANES) -> dict[str, Any]:
    x, end = axis_of(net, plan), max([Fraction(0), *(f.end for f in plan if f.order is None), *completions.values()])
    work, number = lanes(net, plan, most_lanes, MOST_IDLE), {id(firing): n for n, firing in enumerate(plan)}
    down = breakdowns(net, work)
    return {
        "dated": net.clock is not None,
        "axis": net.clock.zone if net.clock else f"time ({net.unit})",
        "span": [x(0), x(end or 1)],
        "now": x(net.now or None),
        "palette": PALETTE,
        "firings": [[f.transition, f.order, x(f.start), x(f.end), f.by] for f in plan],
        "pinned": [keeper for _, keeper in pinned(net, plan) if keeper is not None],
        "lanes": [
            {
                "name": name,
                "resource": resource_of(net, name),
                "is_named": name in net.crews.member,
                "bars": [[number[id(bar.firing)], x(bar.until), bar.layer, bar.layers] for bar in bars],
                "closed": [[x(begin), x(until)] for begin, until in closed_times(net, name, end * Fraction(5, 4))],
                "down": [[x(own.begin), x(own.end)] for own in down[name]],
            }
            for name, bars in work.items()
        ],
        "changeovers": [[lane, x(begin), x(until)] for lane, begin, until, _ in changeover_bars(net, plan, work)],
        "supplies": [[supply.place, x(supply.time), float(supply.count)] for supply in net.supplies],
        "orders": [[o.name, x(o.due), x(o.deadline), x(completions.get(o.name))] for o in net.orders],
    }
