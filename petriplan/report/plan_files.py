"""A plan as a file: JSON, a list of firings, or a workbook with a planner's tables."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from petriplan.formats.conventions import note
from petriplan.formats.files import PathLike, check_path, write_text
from petriplan.formats.plan_json import firings_to_json
from petriplan.formats.plan_tables import firing_rows, when
from petriplan.formats.tables import csv_text
from petriplan.formats.workbook import write_workbook
from petriplan.net.model import Net
from petriplan.net.pins import pinned_starts
from petriplan.plan.model import Firing
from petriplan.plan.verify import require_valid
from petriplan.report.tables import PlanTables, Table, table_of

Rows = Iterable[Mapping[str, Any]]


def check_plan_path(path: PathLike) -> None:
    check_path(path, "a plan", ".csv", ".xlsx", ".json")


def write_plan(net: Net, plan: Iterable[Firing], path: PathLike, *, changes: Rows | None = None) -> None:
    """Write a plan to a file.

    Args:
        net: The net.
        plan: A valid plan for the net.
        path: A `.csv` or `.json` file, or an `.xlsx` file, which also gets the orders, load, purchases and dispatch
            lists.
        changes: Those in the answer of a revision. They get a sheet of their own.

    Raises:
        InputError: The plan is not valid, the ending is unknown, or the file cannot be written.

    Examples:
        >>> net = petriplan.read("models/milling_table.petri")
        >>> plan = petriplan.simulate(net).plan
        >>> petriplan.write_plan(net, plan, "plan.csv")
    """
    check_plan_path(path)
    verdict = require_valid(net, plan := tuple(plan), "cannot write an invalid plan")
    ending = Path(path).suffix.lower()
    if ending == ".json":
        write_text(path, json.dumps({"net": net.name, "unit": net.unit, "firings": firings_to_json(net, plan)}) + "\n")
        return
    answer = net.problem.answer(plan) if net.problem and getattr(net.problem, "speaks_of_orders", False) else None
    tables = PlanTables(net, plan, verdict.completions, answer)
    if ending == ".csv":
        if any(firing.changeovers for firing in plan):
            note(str(path), "a CSV file has no times of changeovers. To read this plan back, write .xlsx or .json")
        text = csv_text(_firings(tables))
        write_text(path, text if text.isascii() else "\ufeff" + text)
    else:
        write_workbook(path, _sheets(tables, changes))


def _firings(tables: PlanTables) -> Table:
    header, *rows = firing_rows(tables.net, tables.plan)
    firings, pinned = sorted(tables.plan, key=lambda firing: firing.start), pinned_starts(tables.net.pins)
    if tables.answer:
        header = (*header, "item", "operation")
        rows = [(*row, *tables.lists.item_and_operation(firing)) for row, firing in zip(rows, firings, strict=True)]
    if tables.answer or pinned:
        header = (*header, "pinned")
        rows = [(*row, "yes" if firing[:3] in pinned else None) for row, firing in zip(rows, firings, strict=True)]
    return [header, *rows]


def _sheets(tables: PlanTables, changes: Rows | None) -> dict[str, Table]:
    net, lists = tables.net, tables.dispatch_lists()
    sheets = {"plan": _firings(tables), "orders": tables.orders()}
    if setups := [(setup, firing) for firing in tables.plan for setup in firing.changeovers]:
        rows = ((when(net, s.start), when(net, s.end), s.resource, s.by, f.order, f.transition) for s, f in setups)
        sheets["changeovers"] = [("start", "end", "resource", "by", "order", "transition"), *rows]
    others = {"load": tables.load(), **tables.materials()}
    if changes is not None:
        others["changes"] = table_of(changes, ("change", "order", "transition", "before_date", "after_date"))
    sheets |= {f"{name} " if name in lists else name: table for name, table in others.items()}
    return sheets | {f"{name} " if name in sheets else name: table for name, table in lists.items()}
