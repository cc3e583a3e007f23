"""A plan as a Gantt chart: supplies on top, then the work of each resource, then due dates and completions."""

from __future__ import annotations

from collections import Counter
from datetime import datetime, timedelta
from fractions import Fraction
from itertools import groupby
from typing import TYPE_CHECKING

from petriplan.formats.files import PathLike
from petriplan.net.model import Net
from petriplan.net.numbers import SECONDS
from petriplan.plan.game import Game
from petriplan.plan.model import Plan
from petriplan.plan.pins import pinned
from petriplan.plan.verify import Verdict, require_valid
from petriplan.report.figures import picture, printable
from petriplan.report.lanes import Lanes, changeover_bars, closed_times, lanes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

WIDTH = 12
CHARACTERS = 175
"""About so many small characters fit across the chart."""
MOST_NAMED_ORDERS = 60
MOST_LABELS = 1500
PALETTE = (
    *(
        "#7eb0d5",
        "#fd9f6f",
        "#9ed670",
        "#d8a0d8",
        "#ffd35a",
        "#6fd3c7",
        "#f58fa8",
        "#c4a484",
        "#a9a3f0",
        "#c9d64f",
    ),
    *(
        "#b9dcf5",
        "#fdd0b1",
        "#cdeeb4",
        "#eed3ee",
        "#fdeeb0",
        "#b8ece6",
        "#fbcdd8",
        "#e3d1bf",
        "#d6d3fa",
        "#e6edaa",
    ),
)


def gantt(net: Net, plan: Plan, path: PathLike, title: str | None = None) -> None:
    """Draw a plan as a Gantt chart.

    Args:
        net: The net.
        plan: A valid plan for the net.
        path: A `.png`, `.svg` or `.pdf` file.
        title: The heading of the chart.

    Raises:
        InputError: The ending is unknown, or the file cannot be written.

    Examples:
        >>> net = petriplan.read("models/milling_table.petri")
        >>> plan = petriplan.simulate(net).plan
        >>> petriplan.gantt(net, plan, "plan.svg")
    """
    verdict = require_valid(net, plan := tuple(plan), "cannot draw an invalid plan")
    work = lanes(net, plan)
    stocks = list(dict.fromkeys(supply.place for supply in net.supplies))[:40]
    heights = [0.18 * len(stocks) + 0.1, 0.42 * len(work) + 0.1, 0.17 * min(len(net.orders), MOST_NAMED_ORDERS) + 0.1]
    span = max(float(verdict.metrics["makespan"]), 1e-9)
    dates = [float(date) for order in net.orders for date in (order.due, order.deadline) if date is not None]
    span = max([span, *(date for date in dates if date < 1.3 * span)])
    colours: dict[str | None, str] = {o.name: PALETTE[i % len(PALETTE)] for i, o in enumerate(net.orders)}
    colours[None] = "#d0d0d0"
    with picture(path, WIDTH, sum(heights) + 1.3) as figure:
        shown = heights if stocks else heights[1:]
        *above, middle, bottom = figure.subplots(len(shown), sharex=True, height_ratios=shown)
        if stocks:
            _draw_supplies(above[0], net, stocks)
        _draw_work(middle, work, colours, span)
        _draw_side_constraints(middle, net, plan, work, span)
        _draw_orders(bottom, net, plan, verdict, colours)
        value = f"{net.objective.labels()[0]} {float(verdict.objectives[0]):.6g}"
        figure.axes[0].set_title(printable(title or f"{net.name}: {value}"), fontweight="bold")
        bottom.set(xlim=(-0.01 * span, 1.01 * span), xlabel=f"time ({net.unit})")
        _label_dates(bottom, net, span)


def label_rows(axes: Axes, title: str, names: list[str], rows: int) -> None:
    axes.set_yticks(range(len(names)), [printable(name if len(name) < 30 else name[:27] + "...") for name in names])
    axes.set(ylim=(max(1, rows) - 0.4, -0.6), ylabel=title, axisbelow=True)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x", color="#e8e8e8")


def _draw_supplies(axes: Axes, net: Net, stocks: list[str]) -> None:
    arriving: Counter[tuple[float, int]] = Counter()
    for supply in (supply for supply in net.supplies if supply.place in stocks):
        arriving[float(supply.time), stocks.index(supply.place)] += supply.count
    axes.scatter([time for time, _ in arriving], [row for _, row in arriving], marker="v", s=18, color="#555555")
    for point, count in arriving.items():
        if count > 1 and len(arriving) < 300:
            axes.annotate(f"{float(count):g}", point, (4, -2), textcoords="offset points", fontsize=7)
    label_rows(axes, "supplies", stocks, len(stocks))


def _draw_work(axes: Axes, work: Lanes, colours: dict[str | None, str], span: float) -> None:
    for row, bars in enumerate(work.values()):
        holding = [(float(bar.firing.end), float(bar.until - bar.firing.end)) for bar in bars]
        axes.broken_barh(
            holding, (row - 0.15, 0.3), facecolors=[colours[bar.firing.order] for bar in bars], linewidth=0
        )
        for (layer, layers), own in groupby(sorted(bars, key=lambda bar: bar[2:]), lambda bar: (bar.layer, bar.layers)):
            firings, height = [bar.firing for bar in own], 0.84 / layers
            running, top = [(float(f.start), float(f.end - f.start)) for f in firings], row - 0.42 + layer * height
            faces = [colours[firing.order] for firing in firings]
            axes.broken_barh(
                running, (top, height), facecolors=faces, edgecolor="#444444", linewidth=0.4 * (len(bars) < 200)
            )
            for firing, (start, length) in (
                zip(firings, running, strict=True) if layers <= 4 and len(bars) < 2000 else ()
            ):
                step = firing.transition.removeprefix(f"{firing.order}: ")
                words = [w for w in (firing.order, step) if w and len(w) <= CHARACTERS * length / span]
                if words and len(axes.texts) < MOST_LABELS:
                    label = "\n".join(map(printable, words[: 2 if layers == 1 else 1]))
                    axes.text(
                        start + length / 2, top + height / 2, label, ha="center", va="center", fontsize=7, zorder=3
                    )
    label_rows(axes, "work", list(work), len(work))


def _draw_side_constraints(axes: Axes, net: Net, plan: Plan, work: Lanes, span: float) -> None:
    """Veil closed times, draw changeovers as black bars and now as a line, and mark pins and transfer lots."""
    rows = {lane: row for row, lane in enumerate(work)}
    for lane, row in rows.items():
        closed = [(float(begin), float(end - begin)) for begin, end in closed_times(net, lane, Fraction(span))]
        axes.broken_barh(closed, (row - 0.5, 1), facecolor="#ececec", alpha=0.8, linewidth=0, zorder=2)
    setups = [(rows[lane], float(begin), float(end)) for lane, begin, end, _ in changeover_bars(net, plan, work)]
    if setups:
        axes.hlines(*zip(*setups, strict=True), color="black", linewidth=7, label="changeover")
    pins = {id(plan[keeper]) for _, keeper in pinned(net, plan) if keeper is not None}
    game = Game(net, plan)
    handovers = {id(plan[at]): tick / game.scale for at, tick in game.handovers.items()}
    placed = [(bar.firing, row) for row, bars in enumerate(work.values()) for bar in bars]
    for label, marker, points in (
        ("pinned", "P", [(float(firing.start), row - 0.36) for firing, row in placed if id(firing) in pins]),
        ("first pieces passed on", "v", [(handovers[id(f)], row + 0.36) for f, row in placed if id(f) in handovers]),
    ):
        if points:
            xs, ys = zip(*points, strict=True)
            axes.scatter(xs, ys, marker=marker, s=40, color="#c62828", zorder=4, label=label)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 0.99), ncols=3, borderpad=0, fontsize=8)
    if net.now:
        axes.axvline(float(net.now), color="#c62828", linewidth=1)


def _label_dates(axes: Axes, net: Net, span: float) -> None:
    """Mark midnights, or hours where the plan is short."""
    hours = span * SECONDS[net.unit] / 3600
    if net.clock is None or not 2 <= hours < 10**6:
        return
    step = next((step for step in (1, 2, 3, 6, 12) if hours / step <= 14), 24 * (int(hours / 24 / 14) + 1))
    midnight = datetime.combine(net.clock.start, datetime.min.time())
    marks = (midnight + timedelta(hours=hour) for hour in range(0, int(hours) + 48, step))
    shown = {time: mark for mark in marks if 0 <= (time := net.clock.seconds(mark) / SECONDS[net.unit]) <= span}
    axes.set_xticks(list(shown), [f"{mark:%a %d %b}" if mark.hour == 0 else f"{mark:%R}" for mark in shown.values()])
    axes.set_xlabel(f"{net.clock.start.year}, {net.clock.zone}")


def _draw_orders(axes: Axes, net: Net, plan: Plan, verdict: Verdict, colours: dict[str | None, str]) -> None:
    begins = {firing.order: firing.start for firing in sorted(plan, key=lambda firing: -firing.start)}
    rows, names = range(len(net.orders)), [order.name for order in net.orders]
    done = [float(verdict.completions.get(order.name, order.release)) for order in net.orders]
    first = [float(begins.get(order.name, order.release)) for order in net.orders]
    thickness = min(5.0, 150 / max(1, len(rows)) + 0.3)
    axes.hlines(rows, first, done, [colours[name] for name in names], linewidth=thickness)
    dues = [(row, float(order.due)) for row, order in enumerate(net.orders) if order.due is not None]
    deadlines = [(row, float(order.deadline)) for row, order in enumerate(net.orders) if order.deadline is not None]
    if late := [(row, due, done[row]) for row, due in dues if done[row] > due and names[row] in verdict.completions]:
        axes.hlines(*zip(*late, strict=True), color="#c62828", linewidth=thickness / 2.5, label="late")
    for label, marker, points in (("due", "D", dues), ("deadline", "X", deadlines)):
        if points:
            ys, xs = zip(*points, strict=True)
            axes.scatter(xs, ys, marker=marker, s=3 * thickness, color="black", zorder=3, label=label, linewidths=0)
    if dues or deadlines:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 0.98), ncols=3, borderpad=0, fontsize=8)
    for row in (row for row in rows if names[row] not in verdict.completions):
        axes.text(first[row], row, " left out", va="center", fontsize=7, color="#c62828", style="italic")
    every = -(-len(names) // MOST_NAMED_ORDERS) or 1
    label_rows(axes, "orders", [], len(names))
    axes.set_yticks(rows[::every], [printable(name[:29]) for name in names[::every]])
