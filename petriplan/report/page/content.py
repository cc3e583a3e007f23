"""What the page shows of a plan, as JSON data. A time is a number on the charts' axis."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from datetime import UTC
from fractions import Fraction
from itertools import accumulate
from typing import Any

from petriplan.net.model import Net
from petriplan.plan.game import Game
from petriplan.plan.model import Plan
from petriplan.plan.verify import Verdict
from petriplan.report.gantt import PALETTE
from petriplan.report.lanes import changeover_bars, closed_times, lanes

Changes = dict[str, Counter[Fraction]]
ZERO = Fraction(0)


def plan_content(net: Net, plan: Plan, verdict: Verdict) -> dict[str, Any]:
    def x(time: Fraction | None) -> float | None:
        """Return a time on the charts' axis: with a start date, milliseconds on the local clock."""
        if time is None or net.clock is None:
            return None if time is None else float(time)
        return net.date_of(min(time, horizon)).replace(tzinfo=UTC).timestamp() * 1000

    def series(changed: Counter[Fraction]) -> list[list[Any]]:
        times = sorted({ZERO, *changed})
        return [
            [x(time) for time in times],
            [n if isinstance(n, int) else float(n) for n in accumulate(changed[time] for time in times)],
        ]

    end = max([verdict.metrics["makespan"], *verdict.completions.values()])
    horizon, work, number = 10 * end + 1, lanes(net, plan), {id(firing): n for n, firing in enumerate(plan)}
    tokens, running, in_use = _changes(net, plan, verdict.completions)
    return {
        "dated": net.clock is not None,
        "axis": net.clock.zone if net.clock else f"time ({net.unit})",
        "span": [x(ZERO), x(end or Fraction(1))],
        "now": x(net.now),
        "palette": PALETTE,
        "firings": [[f.transition, f.order, x(f.start), x(f.end), f.by] for f in plan],
        "lanes": [
            {
                "name": name,
                "bars": [[number[id(bar.firing)], x(bar.until), bar.layer, bar.layers] for bar in bars],
                "closed": [[x(begin), x(until)] for begin, until in closed_times(net, name, end * Fraction(5, 4))],
            }
            for name, bars in work.items()
        ],
        "changeovers": [[lane, x(begin), x(until)] for lane, begin, until, _ in changeover_bars(net, plan, work)],
        "supplies": [[supply.place, x(supply.time), float(supply.count)] for supply in net.supplies],
        "orders": [[o.name, x(o.due), x(o.deadline), x(verdict.completions.get(o.name))] for o in net.orders],
        "places": [{"name": p.name, "kind": p.kind, "tokens": series(tokens[p.name])} for p in net.places],
        "running": [[n, series(running[t.name])] for n, t in enumerate(net.transitions) if t.name in running],
        "resources": [
            {"name": p.name, "share": float(verdict.metrics[f"utilisation({p.name})"]), "use": series(in_use[p.name])}
            | {"count": max(p.tokens, int(verdict.metrics[f"peak({p.name})"]))}
            for p in net.places_of("resource")
        ],
    }


def _changes(net: Net, plan: Plan, completions: Mapping[str, Fraction]) -> tuple[Changes, Changes, Changes]:
    """Return the changes over time in each place's tokens, each transition's firings, and each resource's use."""
    tokens: Changes = defaultdict(Counter, {place.name: Counter({ZERO: place.tokens}) for place in net.places})
    running: Changes = defaultdict(Counter)
    in_use: Changes = defaultdict(Counter)
    left = {order.name: Counter(order.start) for order in net.orders}
    for supply in net.supplies:
        tokens[supply.place][supply.time] += supply.count
    for firing, (takes, gives) in zip(plan, Game(net, plan).arcs, strict=True):
        for bag, time, sign in ((takes, firing.start, -1), (gives, firing.end, 1)):
            running[firing.transition][time] -= sign
            for name, count in bag.items():
                tokens[name][time] += sign * count
                in_use[name][time] -= sign * count
                if firing.order is not None and net.place[name].kind == "part":
                    left[firing.order][name] += sign * count
    for order in (order for order in net.orders if order.name in completions):
        for name, count in order.start.items():
            tokens[name][order.release] += count
        for name, count in left[order.name].items():
            tokens[name][completions[order.name]] -= count
    return tokens, running, in_use
