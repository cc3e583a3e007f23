"""Revisions, reasons and risks as tables on the terminal."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

from petriplan.cli.show import Value, percent, show_answer, show_table, text, when

if TYPE_CHECKING:
    from petriplan import Advice, Explanation, Firing, Net, Promise, Risk, Sweep
    from petriplan.operate.moves import Move


def show_moves(net: Net, moves: Sequence[Move]) -> None:
    def start(firing: Firing | None) -> Value:
        return firing and " ".join([text(when(net, firing.start)), *firing.by])

    rows = [
        (
            firing.order,
            firing.transition,
            start(before),
            start(after),
            after.start - before.start if before and after else None,
        )
        for before, after in moves
        if (firing := after or before)
    ]
    show_table(["order", "transition", "was", "is now", f"later ({net.unit})"], rows)
    new, gone = (sum(move[side] is None for move in moves) for side in (0, 1))
    print(f"{len(moves) - new - gone} firings moved, {new} are new and {gone} are gone.\n")


def show_searches(done: int, total: int) -> None:
    print(f"Search {done + 1} of {total}", file=sys.stderr)


def show_advice(advice: Advice) -> None:
    if not advice.remedies:
        print("No order is late for a cause that a delivery, overtime, a subcontractor or a machine would mend.")
        return
    rows = [(n, own.kind, own.what, own.gain, len(own.orders), own.cost) for n, own in enumerate(advice.remedies, 1)]
    show_table(["number", "kind", "what", "gain", "orders saved", "cost"], rows)
    in_use, unchanged = text(advice.objective), text(advice.unchanged)
    print(f"The plan's objective is {in_use}. Gains count from {unchanged}, the best that was found without a remedy.")


def show_promise(found: Promise, item: str, quantity: str) -> None:
    print(f"{text(quantity)} of {text(item)} can be complete on {text(when(found.net, found.completion))}.")
    print(
        f"The order waits longest for {text(found.limited_by)}." if found.limited_by else "The order waits for nothing."
    )
    if found.purchases:
        print("This must be bought for it:")
        show_answer({"purchases": [{k: v for k, v in row.items() if k != "orders"} for row in found.purchases]})


def show_explanation(net: Net, explanation: Explanation, orders: Sequence[str] | None) -> None:
    worst = sorted(explanation.late, key=lambda order: -explanation.late[order])
    for order in orders or worst[:10]:
        late = f"is {text(explanation.late[order])} {net.unit} late" if order in explanation.late else "is not late"
        waits = explanation.waits[order]
        print(f"Order {text(order)} {late}." + ("" if waits else " It never waits."))
        rows = [(wait.transition, when(net, wait.begin), wait.length, str(wait)) for wait in waits]
        show_table(["step", "from", f"waits ({net.unit})", "because"], rows)
    if not orders:
        print(f"{len(worst)} of {len(net.orders)} orders are late.\n")
    loads = [(load.name, load.waiting, percent(load.utilisation)) for load in explanation.loads]
    show_table(["place", f"orders wait for it ({net.unit})", "utilisation"], loads)
    if explanation.bottleneck:
        print(f"The bottleneck is {text(explanation.bottleneck)}.")


def show_sweep(net: Net, sweep: Sweep) -> None:
    labels, rows = net.objective.labels(), []
    resources = [name for name in sweep.names if name in net.place and net.place[name].kind == "resource"]
    shares = [f"utilisation({name})" for name in resources]
    for point, result in sweep.points:
        objectives = result.objectives or [None] * len(labels)
        used = [percent(result.metrics.get(share)) for share in shares]
        rows.append((*sweep.values(point).values(), result.status, *objectives, *used))
    headings = ["utilisation"] if resources and len(sweep.names) == 1 else shares
    show_table([*sweep.names, "status", *labels, *headings], rows, None)
    _show_notes_at(sweep, [(point, note) for point, result in sweep.points for note in result.notes])


def show_simulated_sweep(sweep: Sweep) -> None:
    """Show the mean of each metric, with half the width of its 95% interval."""
    names, rows = ["throughput", "lead_time", "makespan", "tardiness"], []
    if any("lost_orders" in risk.metrics for _, risk in sweep.points):
        names.append("lost_orders")
    for point, risk in sweep.points:
        estimates = map(risk.metrics.get, names)
        means = [f"{e.mean:.4g} ± {e.high - e.mean:.2g}" if e else None for e in estimates]
        rows.append((*sweep.values(point).values(), *means))
    show_table([*sweep.names, *names], rows, None)
    notes = []
    for point, risk in sweep.points:
        if risk.stuck:
            notes.append((point, f"{percent(risk.stuck)} of the runs met a dead end"))
        if risk.broken:
            commonest = next(iter(risk.broken_rules), "a rule")
            notes.append((point, f"{percent(risk.broken)} of the runs broke a rule, most often {commonest}"))
    _show_notes_at(sweep, notes)


def _show_notes_at(sweep: Sweep, notes: list[tuple[object, str]]) -> None:
    for point, note in (*sweep.refused, *notes):
        values = sweep.values(point)
        words = [f"{text(name)} = {text(value)}" for name, value in values.items()]
        print(f"Note: with {', '.join(words)}: {text(note)}")


def show_risk(risk: Risk) -> None:
    net, orders = risk.net, []
    for order, outcome in zip(net.orders, risk.orders, strict=True):
        chance, done = outcome.on_time, outcome.completion
        odds = (percent(chance.share), f"{percent(chance.low)} to {percent(chance.high)}") if chance else (None, None)
        times = [when(net, time) for time in (done.p5, done.p50, done.p95)] if done else [None] * 3
        orders.append((order.name, when(net, order.deadline if order.due is None else order.due), *odds, *times))
    show_table(["order", "due", "on time", "95% interval", "done: 5%", "50%", "95%"], orders)
    figures = [
        (name, e.mean, f"{text(e.low)} to {text(e.high)}", e.p5, e.p50, e.p95) for name, e in risk.metrics.items()
    ]
    show_table(["metric", "mean", "95% interval", "5%", "50%", "95%"], figures)
    policy = "the plan" if risk.policy == "plan" else f"the rule {risk.policy}"
    print(f"{text(net.name)}: {risk.replications:,} replications of {policy} ({risk.seconds:.1f} s)")
    if risk.stuck:
        print(f"Note: {percent(risk.stuck)} of the runs met a dead end, and are left out of the metrics")
    for note in risk.notes:
        print(f"Note: {text(note)}")
    for rule, share in list(risk.broken_rules.items())[:10]:
        print(f"Note: {percent(share)} of the runs broke {text(rule)}")
