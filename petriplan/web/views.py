"""What the board shows of a run, as JSON data."""

import gzip
import json
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from petriplan.formats.plan_json import plan_grid
from petriplan.formats.plan_tables import when
from petriplan.net.errors import InputError, unknown
from petriplan.net.model import Net
from petriplan.operate.moves import moves_between, resequenced
from petriplan.plan.model import Firing, Plan
from petriplan.plan.verify import require_valid
from petriplan.report.tables import PlanTables, Table, duration_text, to_json
from petriplan.report.timeline import timeline
from petriplan.solve.methods import methods_for
from petriplan.solve.result import Result

MOST_LANES = 500
MOST_MOVES = 300


def chart(result: Result) -> bytes:
    """Return the run's figures and Gantt chart as gzipped JSON."""
    net = result.net
    content = {name: getattr(result, name) for name in ("status", "method", "seconds", "gap", "notes")} | {
        "net": net.name,
        "unit": net.unit,
        "grid": float(plan_grid(net)),
        "objectives": list(zip(net.objective.labels(), result.objectives, strict=False)),
        "methods": list(methods_for(net)),
        "resources": {place.name: place.tokens for place in net.places_of("resource")},
        "members": list(net._crews.member),
        "answer": None if result.answer is None or "purchases" in result.answer else result.answer,
        "plan": None if result.plan is None else timeline(net, result.plan, completions_of(result), MOST_LANES),
    }
    return gzip.compress(json.dumps(content, separators=(",", ":")).encode(), 3)


def completions_of(result: Result) -> Mapping[str, Fraction]:
    """Return when each order is complete. A plan that comes from the database is verified again for that."""
    if result.plan is None:
        raise InputError("this run has no plan")
    return result._completions or require_valid(result.net, result.plan, "the stored plan is invalid").completions


def order_story(tables: PlanTables, name: str) -> dict[str, Any]:
    """Return each wait of an order, and the reason in short if it is late."""
    net = tables.net
    if (order := net._order.get(name)) is None:
        raise InputError(unknown("order", name, net._order))
    late = max(Fraction(0), tables.completions.get(name, order.due) - order.due) if order.due is not None else 0
    waits = [(w.transition, when(net, w.begin), duration_text(net, w.length), str(w)) for w in tables.waits.of(order)]
    return {
        "late": duration_text(net, Fraction(late)) if late else None,
        "why": tables.reason(order) if late else None,
        "waits": to_json([("step", "from", "for", "because"), *waits]),
    }


def effects(before: Result, after: Result) -> dict[str, Any]:
    """Return what has moved from one plan to the next, and which orders have become late or punctual."""
    net, old, new = after.net, before.plan or (), after.plan or ()
    if before.net.clock != net.clock or before.net.unit != net.unit:
        old = ()

    def start(firing: Firing | None) -> str | None:
        time = firing and to_json([[when(net, firing.start)]])[0][0]
        return firing and " ".join([str(time), *firing.by])

    moves = moves_between(old, new)
    rows: Table = [(f.order, f.transition, start(a), start(b)) for a, b in moves[:MOST_MOVES] if (f := b or a)]
    was_late, is_late = _late(before.net, before.plan or ()), _late(net, new)
    return {
        "firings": len(new),
        "moved": len(moves),
        "resequenced": resequenced(before.net, old, new),
        "moves": [("order", "step", "was", "is now"), *rows],
        "newly_late": sorted(is_late - was_late),
        "no_longer_late": sorted(was_late - is_late),
    }


def _late(net: Net, plan: Plan) -> set[str]:
    return {f.order for f in plan if f.order and (due := net._order[f.order].due) is not None and f.end > due}
