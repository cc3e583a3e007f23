"""What the board shows of a run, as JSON data."""

import gzip
import json
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from petriplan.formats.plan_json import plan_grid
from petriplan.formats.plan_tables import when
from petriplan.net.errors import InputError, unknown
from petriplan.net.memory import without_collection
from petriplan.net.model import Net
from petriplan.operate.capacity import present_count
from petriplan.operate.carry_over import in_times_of
from petriplan.operate.differences import HEADER, differences
from petriplan.operate.moves import joined, moves_between, resequenced
from petriplan.operate.naming import unnamed_machines, with_names
from petriplan.plan.model import Firing, Plan
from petriplan.plan.verify import require_valid
from petriplan.report.tables import PlanTables, Table, duration_text, to_json
from petriplan.report.timeline import Timeline
from petriplan.solve.methods import methods_for
from petriplan.solve.result import Result
from petriplan.templates.production.problem import Production

MOST_LANES = 500
MOST_MOVES = 300


@without_collection()
def chart(result: Result) -> bytes:
    """Return the run's figures and Gantt chart as gzipped JSON."""
    net = result.net
    content = {name: getattr(result, name) for name in ("status", "method", "seconds", "gap", "notes")} | {
        "net": net.name,
        "unit": net.unit,
        "grid": float(plan_grid(net)),
        "objectives": list(zip(net.objective.labels(), result.objectives, strict=False)),
        "methods": list(methods_for(net)),
        "resources": {place.name: present_count(net, place.name) for place in net.places_of("resource")},
        "members": {name: own.resource for name, own in net.crews.member.items()} | unnamed_machines(net),
        "items": sorted(net.problem.plant.items) if isinstance(net.problem, Production) else None,
        "left_out": len(result.left_out),
        "answer": None if result.answer is None or "purchases" in result.answer else result.answer,
        "plan": None
        if result.plan is None
        else Timeline(net, result.plan, completions_of(result), MOST_LANES).to_json(),
    }
    return gzip.compress(json.dumps(content, separators=(",", ":")).encode(), 3)


def completions_of(result: Result) -> Mapping[str, Fraction]:
    """Return when each order is complete. A plan that comes from the database is verified again for that."""
    if result.plan is None:
        raise InputError("this run has no plan")
    return result.known_completions or require_valid(result.net, result.plan, "the stored plan is invalid").completions


def order_story(tables: PlanTables, name: str) -> dict[str, Any]:
    """Return each wait of an order, and the reason in short if it is late."""
    net = tables.net
    if (order := net.order.get(name)) is None:
        raise InputError(unknown("order", name, net.order))
    late = max(Fraction(0), tables.completions.get(name, order.due) - order.due) if order.due is not None else 0
    waits = [(w.transition, when(net, w.begin), duration_text(net, w.length), str(w)) for w in tables.waits.of(order)]
    return {
        "late": duration_text(net, Fraction(late)) if late else None,
        "why": tables.reason(order) if late else None,
        "waits": to_json([("step", "from", "for", "because"), *waits]),
    }


@without_collection()
def effects(before: Result, after: Result, unchanged: float | None, is_new_data: bool) -> dict[str, Any]:
    """Return what has moved from one plan to the next, and which orders have become late or punctual.

    `unchanged` is the objective that a search has reached without the change, if one was run.
    """
    net, old, new = after.net, before.plan or (), after.plan or ()
    has_same_times = (before.net.clock, before.net.unit) == (net.clock, net.unit)
    if is_new_data:
        old = in_times_of(before, net)
    elif not has_same_times:
        old = ()
    elif net.crews.member.keys() != before.net.crews.member.keys():
        old = _named_like(before.net, old, net)

    def place(firing: Firing | None, other: Firing | None) -> str | None:
        if firing is None:
            return None
        where: Iterable[str] = firing.by
        if not where and other and other.transition != firing.transition and firing.transition in net.transition:
            where = (name for name in net.transition[firing.transition].requirements if name in pools)
        return " ".join([str(to_json([[when(net, firing.start)]])[0][0]), *where])

    moves, pools = joined(net, moves_between(old, new)), {own.name for own in net.places_of("resource")}
    rows: Table = [(f.order, f.transition, place(a, b), place(b, a)) for a, b in moves[:MOST_MOVES] if (f := b or a)]
    was_late, is_late = _late(before.net, before.plan or ()), _late(net, new)
    found = {
        "firings": len(new),
        "moved": len(moves),
        "resequenced": resequenced(net, tuple(f for f in old if f.transition in net.transition), new),
        "moves": [("order", "step", "was", "is now"), *rows],
        "newly_late": sorted(is_late - was_late),
        "no_longer_late": sorted((was_late - is_late) & net.order.keys()),
    }
    if unchanged is not None and before.objective is not None and after.objective is not None:
        found |= {"gain": unchanged - after.objective, "luck": max(0.0, before.objective - unchanged)}
    if is_new_data:
        found["differences"] = [HEADER, *differences(before.net, net)[:MOST_MOVES]]
    return found


def _named_like(old: Net, plan: Plan, net: Net) -> Plan:
    """Return a plan with the names that a change has given to its machines, as the chart had them."""
    for resource in (net.crews.members.keys() & old.place.keys()) - old.crews.members.keys():
        old, plan = with_names(old, plan, resource) or (old, plan)
    return plan


def _late(net: Net, plan: Plan) -> set[str]:
    return {f.order for f in plan if f.order and (due := net.order[f.order].due) is not None and f.end > due}
