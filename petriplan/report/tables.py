"""A planner's tables: orders with their reasons, load by day, materials and dispatch lists.

The board, the report and the workbook all show these. A table's first row is its header.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from fractions import Fraction
from functools import cached_property
from typing import Any

from petriplan.formats.plan_tables import when
from petriplan.net.elements import Order
from petriplan.net.model import Net
from petriplan.net.numbers import SECONDS
from petriplan.operate.load import periods, profiles
from petriplan.operate.waits import Wait, Waits
from petriplan.plan.model import Plan
from petriplan.report.dispatch import DispatchLists

Table = list[Sequence[Any]]
MOST_REASONS = 3


class PlanTables:
    """The tables of a valid plan. `answer` is that of its template, if it has one."""

    def __init__(
        self, net: Net, plan: Plan, completions: Mapping[str, Fraction], answer: Mapping[str, Any] | None
    ) -> None:
        self.net, self.plan, self.completions = net, plan, completions
        self.answer = answer if answer and getattr(net.problem, "speaks_of_orders", "purchases" in answer) else {}

    @cached_property
    def waits(self) -> Waits:
        return Waits(self.net, self.plan)

    @cached_property
    def lists(self) -> DispatchLists:
        return DispatchLists(self.net, self.plan, self.answer)

    def orders(self) -> Table:
        """List the orders that are left out, then the late ones from the latest on, and then the rest."""
        net, known = self.net, {row["order"]: row for row in self.answer.get("orders", ())}
        details = [key for key in ("item", "quantity", "customer") if any(key in row for row in known.values())]
        rows: Table = []
        for order in net.orders:
            done, due = self.completions.get(order.name), order.due
            late = None if due is None or done is None else max(0.0, float(done - due))
            dates = None if due is None else when(net, due), "left out" if done is None else when(net, done)
            why = "leaving it out costs less" if done is None else self.reason(order) if late else None
            rows.append((order.name, *dates, late, why, *(known.get(order.name, {}).get(key) for key in details)))
        reasons: dict[str, str] = {}
        for shortage in self.answer.get("shortages", ()):  # A run that an earlier release has stored has only these.
            reasons |= dict.fromkeys(shortage["orders"], f"{shortage['missing']:g} of {shortage['item']!r} are missing")
        reasons |= {row["order"]: row["reason"] for row in self.answer.get("left_out", ())}
        rows += [(name, None, "left out", None, why, *[None] * len(details)) for name, why in reasons.items()]
        rows.sort(key=lambda row: (row[2] != "left out", -(row[3] or 0)))
        return [("order", "due", "complete", f"late ({net.unit})", "why", *details), *rows]

    def reason(self, order: Order) -> str:
        """Say what an order has waited for longest. Closed time comes last, as it mostly follows from other waits."""
        lengths: dict[str, Fraction] = defaultdict(Fraction)
        for wait in self.waits.of(order):
            member = self.net.crews.member.get(wait.subject or "")
            kind = Wait("", wait.begin, wait.length, wait.cause, member.resource if member else wait.subject)
            lengths["" if wait.cause == "closed" else str(kind)] += wait.length
        closed, done = lengths.pop("", None), self.completions[order.name]
        longest = sorted(lengths.items(), key=lambda item: -item[1])[:MOST_REASONS]
        reasons = [f"{cause} for {duration_text(self.net, length)}" for cause, length in longest]
        if order.due is not None and order.due < order.release:
            reasons.insert(0, "it was overdue before it could begin")
        elif order.due is not None and done - sum(lengths.values()) - (closed or 0) > order.due:
            reasons.insert(0, "its work alone takes longer than it has")
        return "; ".join([*reasons, *([f"{duration_text(self.net, closed)} are closed time"] if closed else [])])

    def load(self) -> Table:
        """List each resource's work and open time by day, in hours if the net has a start date."""
        net = self.net
        edges, names = periods(net, float(max((firing.end for firing in self.plan), default=0)))
        scale, unit = (SECONDS[net.unit] / 3600, "h") if net.clock else (1, net.unit)
        rows: Table = [("resource", "day" if net.clock else "period", f"work ({unit})", f"open ({unit})", "load (%)")]
        for resource, profile in profiles(net, self.plan, edges[-1]).items():
            for name, work, open_time in zip(names, *profile.between(edges), strict=True):
                share = round(100 * work / open_time) if open_time > 1e-9 else None
                rows.append((resource, name, round(float(scale * work), 2), round(float(scale * open_time), 2), share))
        return rows

    def materials(self) -> dict[str, Table]:
        """List what to buy, to chase and to release, and what is short, where the plan is for production tables."""
        columns = {
            "purchases": ("item", "quantity", "order_by_date", "needed_date", "orders"),
            "shortages": ("item", "missing", "orders"),
        }
        if "expedite" in self.answer:
            columns["expedite"] = ("item", "quantity", "arrival_date", "needed_date", "orders")
        if self.answer.get("gross_needs"):
            columns["gross_needs"] = ("item", "quantity")
        if self.answer.get("releases"):
            columns["releases"] = ("order", "release_date")
        tables = {key.replace("_", " "): table_of(self.answer.get(key, ()), own) for key, own in columns.items()}
        return tables if self.answer else {}

    def dispatch_lists(self, names: Iterable[str] | None = None) -> dict[str, Table]:
        """List the work of each resource, person and single machine in turn, or of those that are named."""
        return self.lists.of(names)


def table_of(rows: Iterable[Mapping[str, Any]], keys: Sequence[str]) -> Table:
    """Return rows of an answer as a table. A run that an earlier release has stored may lack a key."""

    def cell(key: str, value: Any) -> Any:
        if isinstance(value, list):
            return ", ".join(value)
        return datetime.fromisoformat(value) if value and key.endswith("_date") else value

    header = tuple(key.removesuffix("_date").replace("_", " ") for key in keys)
    return [header, *(tuple(cell(key, row.get(key)) for key in keys) for row in rows)]


def duration_text(net: Net, length: Fraction) -> str:
    """Write a span in days, hours and minutes if the net has dates, and else in its unit."""
    minutes = round(length * SECONDS[net.unit] / 60)
    if net.clock is None or not minutes:
        return f"{float(length):.6g} {net.unit}"
    parts = zip((minutes // 1440, minutes // 60 % 24, minutes % 60 * (minutes < 1440)), ("d", "h", "min"), strict=True)
    return " ".join(f"{count} {unit}" for count, unit in parts if count)


def to_json(table: Table) -> list[list[Any]]:
    """Return a table whose dates are text on the local clock."""
    return [[f"{cell:%a %F %R}" if isinstance(cell, datetime) else cell for cell in row] for row in table]
