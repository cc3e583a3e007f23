"""The picture of a template's answer."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from petriplan.formats.files import PathLike
from petriplan.net.errors import InputError
from petriplan.report.figures import picture, printable, svg_of
from petriplan.report.gantt import CHARACTERS, WIDTH, gantt, label_rows
from petriplan.report.timeline import PALETTE
from petriplan.solve.problem import Bars, BuiltIn, Curves, problem_of

if TYPE_CHECKING:
    from petriplan.solve.result import Result


def plot(result: Result, path: PathLike) -> None:
    """Draw a result as its template does or, where there is no such picture, as a Gantt chart.

    Args:
        result: A result with a plan.
        path: A `.png`, `.svg` or `.pdf` file.

    Raises:
        InputError: The ending is unknown, or the file cannot be written.

    Examples:
        >>> net = petriplan.read("models/milling_table.petri")
        >>> petriplan.plot(petriplan.simulate(net), "plan.svg")
    """
    if result.plan is None:
        raise InputError("there is no plan to draw")
    if (chart := chart_of(result)) is None:
        gantt(result.net, result.plan, path)
    elif isinstance(chart, Bars):
        _draw_bars(chart, path)
    else:
        _draw_curves(chart, path)


def to_svg(result: Result) -> str | None:
    """Return the picture of a result as SVG, or None if it has no plan."""
    return None if result.plan is None else svg_of(lambda path: plot(result, path))


def chart_of(result: Result) -> Bars | Curves | None:
    problem = problem_of(result.net)
    return problem.chart(result.answer) if isinstance(problem, BuiltIn) and result.answer else None


def _draw_bars(chart: Bars, path: PathLike) -> None:
    from matplotlib.patches import Patch

    groups = dict.fromkeys(group for bars in chart.rows.values() for *_, group in bars)
    colours = {group: PALETTE[index % len(PALETTE)] for index, group in enumerate(groups)}
    span = chart.limit or max((end for bars in chart.rows.values() for _, end, *_ in bars), default=0) or 1
    with picture(path, WIDTH, min(60, 1.5 + 0.32 * len(chart.rows))) as figure:
        axes = figure.add_subplot()
        for row, bars in enumerate(chart.rows.values()):
            faces = [colours[group] for *_, group in bars]
            axes.broken_barh(
                [(a, b - a) for a, b, *_ in bars],
                (row - 0.4, 0.8),
                facecolors=faces,
                edgecolor="#444444",
                linewidth=0.4,
            )
            for start, end, label, _ in bars:
                if len(label) <= CHARACTERS * (end - start) / span:
                    axes.text((start + end) / 2, row, printable(label), ha="center", va="center", fontsize=7)
        if chart.limit:
            axes.axvline(chart.limit, color="#c62828", linestyle=":")
        label_rows(axes, "", list(chart.rows), len(chart.rows))
        axes.set(xlabel=chart.axis, xlim=(0, 1.01 * span))
        axes.set_title(printable(chart.title), fontweight="bold")
        if 1 < len(groups) <= 40:
            handles = [Patch(color=colour) for colour in colours.values()]
            figure.legend(
                handles,
                list(map(printable, colours)),
                loc="outside lower center",
                ncols=min(14, len(groups)),
                fontsize=8,
            )


def _draw_curves(chart: Curves, path: PathLike) -> None:
    with picture(path, 8, 4.6) as figure:
        axes, colours = figure.add_subplot(), dict.fromkeys(label for label, *_ in chart.series if label)
        handles: dict[str, Any] = {}
        for label, style, points in (series for series in chart.series if series[2]):
            colour = f"C{list(colours).index(label) % 10}" if label else "#b0b0b0"
            xs, ys = zip(*points, strict=True)
            drawn = "steps-post" if style == "steps" else "default"
            (line,) = axes.plot(
                xs, ys, {"points": "o", "steps": "-", "guide": ":"}[style], color=colour, drawstyle=drawn, markersize=4
            )
            handles.setdefault(label, line)
        handles.pop("", None)
        axes.legend(list(handles.values()), list(map(printable, handles)))
        axes.ticklabel_format(style="plain")
        axes.set(xlabel=chart.x, ylabel=chart.y)
        axes.set_title(printable(chart.title), fontweight="bold")
