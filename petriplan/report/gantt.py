"""A plan as a Gantt chart: supplies on top, then the work of each resource, then due dates and completions."""

from __future__ import annotations

from collections import Counter
from datetime import datetime, timedelta
from itertools import groupby
from typing import TYPE_CHECKING

from petriplan.formats.files import PathLike
from petriplan.net.model import Net
from petriplan.net.numbers import SECONDS
from petriplan.plan.model import Plan
from petriplan.plan.tokens import Bar
from petriplan.plan.verify import require_valid
from petriplan.report.figures import picture, printable
from petriplan.report.timeline import PALETTE, Timeline

if TYPE_CHECKING:
    from matplotlib.axes import Axes

WIDTH = 12
CHARACTERS = 175
"""About so many small characters fit across the chart."""
MOST_NAMED_ORDERS = 60
MOST_LABELS = 1500
RED, STOCK_COLOUR = "#c62828", "#d0d0d0"

Colours = dict[str | None, str]
"""By order."""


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
    timeline = Timeline(net, plan, verdict.completions, most_idle=0)
    stocks = list(dict.fromkeys(supply.place for supply in net.supplies))[:40]
    heights = [
        0.18 * len(stocks) + 0.1,
        0.42 * len(timeline.lanes) + 0.1,
        0.17 * min(len(net.orders), MOST_NAMED_ORDERS) + 0.1,
    ]
    span = max(float(verdict.metrics["makespan"]), 1e-9)
    dates = [float(date) for order in net.orders for date in (order.due, order.deadline) if date is not None]
    span = max([span, *(date for date in dates if date < 1.3 * span)])
    colours: Colours = {o.name: PALETTE[i % len(PALETTE)] for i, o in enumerate(net.orders)}
    colours[None] = STOCK_COLOUR
    with picture(path, WIDTH, sum(heights) + 1.3) as figure:
        shown = heights if stocks else heights[1:]
        *above, middle, bottom = figure.subplots(len(shown), sharex=True, height_ratios=shown)
        if stocks:
            _draw_supplies(above[0], net, stocks)
        _draw_work(middle, timeline, colours, span)
        _draw_constraints(middle, timeline)
        _draw_orders(bottom, timeline, colours)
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


def _draw_work(axes: Axes, timeline: Timeline, colours: Colours, span: float) -> None:
    for row, lane in enumerate(timeline.lanes):
        holding = [(float(bar.firing.end), float(bar.until - bar.firing.end)) for bar in lane.bars]
        faces = [colours[bar.firing.order] for bar in lane.bars]
        axes.broken_barh(holding, (row - 0.15, 0.3), facecolors=faces, linewidth=0)
        outline = 0.4 if len(lane.bars) < 200 else 0
        for (layer, layers), group in groupby(sorted(lane.bars, key=_layer_of), _layer_of):
            bars, height = list(group), 0.84 / layers
            top = row - 0.42 + layer * height
            running = [(float(bar.firing.start), float(bar.firing.end - bar.firing.start)) for bar in bars]
            faces = [colours[bar.firing.order] for bar in bars]
            axes.broken_barh(running, (top, height), facecolors=faces, edgecolor="#444444", linewidth=outline)
            if layers <= 4 and len(lane.bars) < 2000:
                _label_bars(axes, bars, top + height / 2, span)
    label_rows(axes, "work", [lane.name for lane in timeline.lanes], len(timeline.lanes))


def _layer_of(bar: Bar) -> tuple[int, int]:
    return bar.layer, bar.layers


def _label_bars(axes: Axes, bars: list[Bar], y: float, span: float) -> None:
    """Write the order and the step into each bar, as far as they fit."""
    for bar in bars:
        firing = bar.firing
        start, length = float(firing.start), float(firing.end - firing.start)
        step = firing.transition.removeprefix(f"{firing.order}: ")
        words = [word for word in (firing.order, step) if word and len(word) <= CHARACTERS * length / span]
        if words and len(axes.texts) < MOST_LABELS:
            lines = words if bar.layers == 1 else words[:1]
            label = "\n".join(map(printable, lines))
            axes.text(start + length / 2, y, label, ha="center", va="center", fontsize=7, zorder=3)


def _draw_constraints(axes: Axes, timeline: Timeline) -> None:
    """Veil closed times, draw changeovers as black bars and now as a line, and mark pins and transfer lots."""
    pinned = set(timeline.pinned)
    pins, handovers = [], []
    for row, lane in enumerate(timeline.lanes):
        closed = [(float(begin), float(end - begin)) for begin, end in lane.closed]
        axes.broken_barh(closed, (row - 0.5, 1), facecolor="#ececec", alpha=0.8, linewidth=0, zorder=2)
        for bar in lane.bars:
            position = timeline.position_of(bar)
            if position in pinned:
                pins.append((float(bar.firing.start), row - 0.36))
            if position in timeline.handovers:
                handovers.append((timeline.handovers[position], row + 0.36))
    rows = {lane.name: row for row, lane in enumerate(timeline.lanes)}
    if setups := [(rows[lane], float(begin), float(end)) for lane, begin, end in timeline.changeovers]:
        axes.hlines(*zip(*setups, strict=True), color="black", linewidth=7, label="changeover")
    for label, marker, points in (("pinned", "P", pins), ("first pieces passed on", "v", handovers)):
        if points:
            xs, ys = zip(*points, strict=True)
            axes.scatter(xs, ys, marker=marker, s=40, color=RED, zorder=4, label=label)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 0.99), ncols=3, borderpad=0, fontsize=8)
    if timeline.net.now:
        axes.axvline(float(timeline.net.now), color=RED, linewidth=1)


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


def _draw_orders(axes: Axes, timeline: Timeline, colours: Colours) -> None:
    net, plan, completions = timeline.net, timeline.plan, timeline.completions
    begins = {firing.order: firing.start for firing in sorted(plan, key=lambda firing: -firing.start)}
    rows, names = range(len(net.orders)), [order.name for order in net.orders]
    done = [float(completions.get(order.name, order.release)) for order in net.orders]
    first = [float(begins.get(order.name, order.release)) for order in net.orders]
    thickness = min(5.0, 150 / max(1, len(rows)) + 0.3)
    axes.hlines(rows, first, done, [colours[name] for name in names], linewidth=thickness)
    dues = [(row, float(order.due)) for row, order in enumerate(net.orders) if order.due is not None]
    deadlines = [(row, float(order.deadline)) for row, order in enumerate(net.orders) if order.deadline is not None]
    if late := [(row, due, done[row]) for row, due in dues if done[row] > due and names[row] in completions]:
        axes.hlines(*zip(*late, strict=True), color=RED, linewidth=thickness / 2.5, label="late")
    for label, marker, points in (("due", "D", dues), ("deadline", "X", deadlines)):
        if points:
            ys, xs = zip(*points, strict=True)
            axes.scatter(xs, ys, marker=marker, s=3 * thickness, color="black", zorder=3, label=label, linewidths=0)
    if dues or deadlines:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 0.98), ncols=3, borderpad=0, fontsize=8)
    for row in (row for row in rows if names[row] not in completions):
        axes.text(first[row], row, " left out", va="center", fontsize=7, color=RED, style="italic")
    every = -(-len(names) // MOST_NAMED_ORDERS) or 1
    label_rows(axes, "orders", [], len(names))
    axes.set_yticks(rows[::every], [printable(name[:29]) for name in names[::every]])
