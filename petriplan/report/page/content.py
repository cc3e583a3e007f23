"""What the page shows of a plan, as JSON data. A time is a number on the charts' axis."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from fractions import Fraction
from itertools import accumulate
from typing import Any

from petriplan.net.model import Net
from petriplan.operate.load import profiles
from petriplan.plan.game import Game
from petriplan.plan.model import Plan
from petriplan.plan.verify import Verdict
from petriplan.report.timeline import Timeline, axis_of

Changes = dict[str, Counter[Fraction]]
ZERO = Fraction(0)


def plan_content(net: Net, plan: Plan, verdict: Verdict) -> dict[str, Any]:
    x = axis_of(net, plan)

    def series(changed: Counter[Fraction]) -> list[list[Any]]:
        times = sorted({ZERO, *changed})
        return [
            [x(time) for time in times],
            [n if isinstance(n, int) else float(n) for n in accumulate(changed[time] for time in times)],
        ]

    tokens, running = _changes(net, plan, verdict.completions)
    use = profiles(net, plan, float(verdict.metrics["makespan"]) or 1)
    return Timeline(net, plan, verdict.completions).to_json() | {
        "places": [{"name": p.name, "kind": p.kind, "tokens": series(tokens[p.name])} for p in net.places],
        "running": [[n, series(running[t.name])] for n, t in enumerate(net.transitions) if t.name in running],
        "resources": [
            {
                "name": p.name,
                "share": float(verdict.metrics[f"utilisation({p.name})"]),
                "use": [list(map(x, use[p.name].times)), use[p.name].busy.tolist()],
                "count": max(p.tokens, int(verdict.metrics[f"peak({p.name})"])),
            }
            for p in net.places_of("resource")
        ],
    }


def _changes(net: Net, plan: Plan, completions: Mapping[str, Fraction]) -> tuple[Changes, Changes]:
    """Return the changes over time in each place's tokens, and in each transition's firings."""
    tokens: Changes = defaultdict(Counter, {place.name: Counter({ZERO: place.tokens}) for place in net.places})
    running: Changes = defaultdict(Counter)
    left = {order.name: Counter(order.start) for order in net.orders}
    for supply in net.supplies:
        tokens[supply.place][supply.time] += supply.count
    for firing, (takes, gives) in zip(plan, Game(net, plan).arcs, strict=True):
        for bag, time, sign in ((takes, firing.start, -1), (gives, firing.end, 1)):
            running[firing.transition][time] -= sign
            for name, count in bag.items():
                tokens[name][time] += sign * count
                if firing.order is not None and net.place[name].kind == "part":
                    left[firing.order][name] += sign * count
    for order in (order for order in net.orders if order.name in completions):
        for name, count in order.start.items():
            tokens[name][order.release] += count
        for name, count in left[order.name].items():
            tokens[name][completions[order.name]] -= count
    return tokens, running
