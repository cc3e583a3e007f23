"""Results as tables on the terminal. Names go in as plain text, never as markup."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta
from fractions import Fraction
from typing import TYPE_CHECKING, Any, SupportsFloat

import petriplan

if TYPE_CHECKING:
    from petriplan import Net, Progress, Result, Study

MOST_ROWS = 60
Value = str | SupportsFloat | None


def text(value: Value) -> str:
    if value is None:
        return "-"
    if isinstance(value, str):
        return "".join(c if c.isprintable() else repr(c)[1:-1] for c in value)
    return f"{float(value):,.2f}".rstrip("0").rstrip(".") if abs(float(value)) >= 0.1 else f"{float(value):.2g}"


def percent(share: SupportsFloat | None) -> str | None:
    return None if share is None else f"{float(share):.1%}"


def show_json(document: object) -> None:
    print(json.dumps(document))


def show_table(
    headers: Sequence[str], rows: Iterable[Sequence[Value]], most: int | None = MOST_ROWS, total: int = 0
) -> None:
    """Print the first rows. `total` is the number of them all, if only the first are given."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    rows = list(rows)
    if not rows:
        return
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for column, header in enumerate(headers):
        words = any(isinstance(cell := row[column], str) and not cell.endswith("%") for row in rows)
        table.add_column(Text(header), justify="left" if words else "right", overflow="fold")
    for row in rows[:most]:
        table.add_row(*(Text(text(value)) for value in row))
    console = Console()
    if not console.is_terminal:
        console.width = 200
    console.print(table)
    total = total or len(rows)
    print(f"... and {total - most:,} more. --json has them all.\n" if most and total > most else "")


def when(net: Net, time: Fraction | float | None) -> Value:
    """Return a date if the net has a start, rounded to the minute."""
    if time is None or net.clock is None:
        return time
    return f"{net.date_of(time) + timedelta(seconds=30):%a %F %R}"


def show_result(result: Result, run: int | None = None) -> None:
    net = result.net
    if result.answer is not None:
        show_answer(result.answer)
    elif result.plan is not None:
        staffed = bool(net.crews.member)
        firings = [
            (when(net, f.start), when(net, f.end), f.order, f.transition, *[", ".join(f.by)] * staffed)
            for f in result.plan[:MOST_ROWS]
        ]
        show_table(
            ["start" if net.clock else f"start ({net.unit})", "end", "order", "transition", *["by"] * staffed],
            firings,
            total=len(result.plan),
        )
        show_orders(result)
    print(headline(result))
    show_notes(result, run)


def show_orders(result: Result) -> None:
    """Print the orders of a plan, and its figures."""
    if result.plan is not None:
        net, done = result.net, result.known_completions or petriplan.verify(result.net, result.plan).completions
        first = net.orders[:MOST_ROWS]
        late = {o.name: max(0.0, float(done[o.name] - o.due)) for o in first if o.due is not None and o.name in done}
        orders = [
            (
                o.name,
                when(net, o.release),
                when(net, o.due),
                when(net, done[o.name]) if o.name in done else "left out",
                late.get(o.name),
            )
            for o in first
        ]
        show_table(["order", "release", "due", "complete", "late"], orders, total=len(net.orders))
        show_metrics(net, result.metrics)


def show_notes(result: Result, run: int | None) -> None:
    for note in (*result.notes, *["interrupted"] * result.interrupted):
        print(f"Note: {text(note)}")
    if run is not None:
        print(f"Stored as run {run}.")


def show_answer(answer: Mapping[str, Any]) -> None:
    """Print lists of objects as tables, and then everything else a line each."""

    def cell(value: Any) -> Value:
        if isinstance(value, Mapping):
            return ", ".join(f"{key} {text(cell(item))}" for key, item in value.items())
        return " ".join(text(cell(item)) for item in value) if isinstance(value, list | tuple) else value

    tables = {
        key: rows for key, rows in answer.items() if rows and isinstance(rows, list) and isinstance(rows[0], Mapping)
    }
    for rows in (rows for key, rows in tables.items() if key != "front" or "points" not in tables):
        keys = [key for key in rows[0] if not key.endswith("_date") and not (key == "transition" and "item" in rows[0])]
        shown = [
            [_date(row[f"{key}_date"]) if f"{key}_date" in row else cell(row.get(key)) for key in keys]
            for row in rows[:MOST_ROWS]
        ]
        show_table([key.replace("_", " ") for key in keys], shown, total=len(rows))
    for key in (key for key in answer if key not in tables and key != "reconciliation"):
        print(f"{text(key.replace('_', ' '))}: {text(cell(answer[key])) or 'none'}")
    if "reconciliation" in answer:
        show_reconciliation(answer["reconciliation"])


def show_reconciliation(account: Mapping[str, Any]) -> None:
    """Print the rows of each table of an export, and the totals to hold against its system."""
    rows = []
    for table in account["tables"]:
        reasons = "; ".join(f"{count:,}: {reason}" for reason, count in table["reasons"].items())
        rows.append(
            (table["table"], ", ".join(table["read_as"]), table["read"], table["used"], table["left_out"], reasons)
        )
    print()
    show_table(["table", "read as", "rows", "used", "left out", "why"], rows, None)
    totals = f"orders {account['orders']:,}, operations {account['operations']:,}"
    print(f"Planned in all: {totals}, hours of work {text(account['work_hours'])}.")


def _date(text: str | None) -> str | None:
    return text and f"{datetime.fromisoformat(text) + timedelta(seconds=30):%a %F %R}"


def show_metrics(net: Net, metrics: Mapping[str, SupportsFloat]) -> None:
    resources = [
        (p.name, p.tokens, metrics[f"peak({p.name})"], percent(metrics[f"utilisation({p.name})"]))
        for p in net.places_of("resource")
    ]
    show_table(["resource", "count", "peak", "utilisation"], resources)
    levels = ("mean", "max", "final")
    stocks: list[Sequence[Value]] = [
        (p.name, *(metrics[f"{level}_stock({p.name})"] for level in levels)) for p in net.places_of("stock")
    ]
    show_table(["stock", *levels], stocks)
    names = ["makespan", "tardiness", "lead_time"]
    if net.changeovers:
        names.append("setup")
    timed = [f"{name} {text(metrics[name])} {net.unit}" for name in names]
    print(", ".join([*timed, f"cost {text(metrics['cost'])}"]))


def headline(result: Result, with_gap: bool = True) -> str:
    values = zip(result.net.objective.labels(), result.objectives, strict=False)
    facts = [result.status, *(f"{text(label)} {text(value)}" for label, value in values)]
    if with_gap and result.status == "feasible" and result.bound:
        facts.append(f"bound {text(result.bound)}, gap {percent(result.gap)}")
    if result.answer and "reconciliation" in result.answer and result.answer["left_out"]:
        missing = len(result.answer["left_out"])
        facts.append(f"{missing:,} of {missing + len(result.answer['orders']):,} orders left out")
    if result.status == "unknown":
        facts.append("no plan was found")
    effort = f", {result.evaluations:,} plans tried" if result.evaluations > 10 else ""
    return f"{text(result.net.name)}: {', '.join(facts)} ({result.method}, {result.seconds:.1f} s{effort})"


def show_study(study: Study) -> None:
    rows = [
        (
            s.net,
            s.method,
            s.status,
            f"{s.plans}/{s.runs}",
            s.best,
            s.mean,
            s.spread,
            s.seconds_to_best,
            s.bound or None,
            percent(s.gap) if s.gap is not None and s.gap < 1 else None,
        )
        for s in study.summaries()
    ]
    show_table(
        ["net", "method", "status", "plans", "best", "mean", "spread", "to best (s)", "own bound", "gap to best bound"],
        rows,
        None,
    )
    for note in dict.fromkeys(f"{r.net.name}, {r.method}: {note}" for r in study.results for note in r.notes):
        print(f"Note: {text(note)}")


@contextmanager
def live_progress() -> Iterator[Callable[[Progress], None] | None]:
    """Show one line on standard error that follows the solve, if that is a terminal."""
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    console = Console(stderr=True)
    if not console.is_terminal:
        yield None
        return
    with Live(console=console, transient=True, refresh_per_second=5, redirect_stdout=False) as live:
        yield lambda now: live.update(
            Text(f"{now.seconds:5.1f} s   best {text(now.best)}   bound {text(now.bound)}   Ctrl-C keeps the best plan")
        )
