"""A plan as tables: one list of all firings, and a work list for each resource."""

import json
from collections.abc import Iterable, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

from petriplan.formats.files import PathLike, check_path, write_text
from petriplan.formats.plan_json import firings_to_json
from petriplan.formats.tables import csv_text
from petriplan.formats.workbook import write_workbook
from petriplan.net.errors import InputError
from petriplan.net.model import Net
from petriplan.net.names import names_text
from petriplan.plan.model import Firing, Plan
from petriplan.plan.verify import require_valid


def check_plan_path(path: PathLike) -> None:
    check_path(path, "a plan", ".csv", ".xlsx", ".json")


def write_plan(net: Net, plan: Iterable[Firing], path: PathLike) -> None:
    """Write a valid plan as `.csv`, as `.json`, or as `.xlsx` with a work list for each resource and person."""
    check_plan_path(path)
    verdict = require_valid(net, plan := tuple(plan), "cannot write an invalid plan")
    ending = Path(path).suffix.lower()
    if ending == ".json":
        write_text(path, json.dumps({"net": net.name, "unit": net.unit, "firings": firings_to_json(net, plan)}) + "\n")
    elif ending == ".csv":
        text = csv_text(_rows(net, plan))
        write_text(path, text if text.isascii() else "\ufeff" + text)
    else:
        orders: list[Sequence[Any]] = [("order", "due", "complete", f"late ({net.unit})")]
        for order in net.orders:
            done, due = verdict.completions.get(order.name), order.due
            late = None if due is None or done is None else max(0.0, float(done - due))
            orders.append(
                (
                    order.name,
                    None if due is None else _when(net, due),
                    "left out" if done is None else _when(net, done),
                    late,
                )
            )
        sheets = {"plan": _rows(net, plan), "orders": orders}
        setups = [
            (_when(net, s.start), _when(net, s.end), s.resource, s.by, f.order, f.transition)
            for f in plan
            for s in f.changeovers
        ]
        if setups:
            sheets["changeovers"] = [("start", "end", "resource", "by", "order", "transition"), *setups]
        for name in (*(place.name for place in net.places_of("resource")), *net._crews.member):
            own = tuple(f for f in plan if name in f.by or name in net.transition[f.transition].requirements)
            if own:
                sheets[name + " " * (name in ("plan", "orders"))] = _rows(net, own)
        write_workbook(path, sheets)


def to_frame(net: Net, plan: Iterable[Firing]) -> Any:
    """Return a plan as a pandas DataFrame with one row for each firing."""
    try:
        import pandas
    except ImportError:
        raise InputError("a DataFrame needs pandas. Install it, or petriplan's extra 'pandas'") from None
    header, *rows = _rows(net, tuple(plan))
    return pandas.DataFrame(rows, columns=list(header))


def _when(net: Net, time: Fraction) -> Any:
    return net.date_of(time) if net.clock else float(time)


def _rows(net: Net, plan: Plan) -> list[Sequence[Any]]:
    rows: list[Sequence[Any]] = [("start", "end", "order", "transition", "resources", "by")]
    for firing in sorted(plan, key=lambda firing: firing.start):
        wanted = net.transition[firing.transition].requirements.items()
        used = (
            f"{count} {name}" if count > 1 else name for name, count in wanted if net.place[name].kind == "resource"
        )
        times = _when(net, firing.start), _when(net, firing.end)
        rows.append(
            (
                *times,
                firing.order,
                firing.transition,
                " + ".join(used) or None,
                names_text(firing.by) if any("," in name for name in firing.by) else ", ".join(firing.by) or None,
            )
        )
    return rows
