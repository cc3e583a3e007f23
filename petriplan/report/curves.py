"""Plots of a study and of a front."""

from __future__ import annotations

from itertools import groupby
from typing import TYPE_CHECKING

from petriplan.formats.files import PathLike
from petriplan.report.figures import picture

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from petriplan.solve.result import Result
    from petriplan.studies.compare import Study
    from petriplan.studies.pareto import Front


def plot_convergence(study: Study, path: PathLike) -> None:
    """Plot the best value over time: a panel for each net, a colour for each method, a line for each seed.

    Args:
        study: What `compare` has returned.
        path: A `.png`, `.svg` or `.pdf` file.

    Raises:
        InputError: The ending is unknown, or the file cannot be written.

    Examples:
        >>> net = petriplan.read("models/milling_table.petri")
        >>> petriplan.plot_convergence(petriplan.compare(net, ["threshold"], evaluations=200), "convergence.svg")
    """
    nets = [list(runs) for _, runs in groupby(study.results, lambda result: id(result.net))]
    methods = list(dict.fromkeys(result.method for result in study.results))
    columns = min(3, len(nets))
    rows = -(-len(nets) // columns)
    with picture(path, 2 + 4.5 * columns, 3.6 * rows) as figure:
        for panel, runs in enumerate(nets, 1):
            _draw_runs(figure.add_subplot(rows, columns, panel), runs, methods)


def _draw_runs(axes: Axes, runs: list[Result], methods: list[str]) -> None:
    lines = {}
    for run in (run for run in runs if run.history):
        times, values = zip(*run.history, (run.seconds, run.history[-1][1]), strict=True)
        colour = f"C{methods.index(run.method)}"
        (lines[run.method],) = axes.step(times, values, where="post", color=colour, alpha=0.8, linewidth=1.3)
        axes.plot(times[-1], values[-1], "*" if run.status == "optimal" else ".", color=colour, markersize=9)
    bound = max((run.bound or 0 for run in runs), default=0)
    if lines and bound > 0.5 * min(run.objective for run in runs if run.objective is not None):
        lines["bound"] = axes.axhline(bound, color="grey", linestyle=":")
    axes.set(title=runs[0].net.name, xscale="log", xlabel="seconds", ylabel=runs[0].net.objective.labels()[0])
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter("")
    axes.legend(list(lines.values()), list(lines))


def plot_front(front: Front, path: PathLike) -> None:
    """Plot a Pareto front, with an axis for each objective.

    Args:
        front: What `pareto` has returned.
        path: A `.png`, `.svg` or `.pdf` file.

    Raises:
        InputError: The ending is unknown, or the file cannot be written.

    Examples:
        >>> net = petriplan.read("models/milling_table.petri")
        >>> petriplan.plot_front(petriplan.pareto(net, "tardiness, lead_time", evaluations=500), "front.svg")
    """
    with picture(path, 6.5, 4.2) as figure:
        axes, (first, second) = figure.add_subplot(), front.net.objective.labels()
        xs, ys = ([point.objectives[level] for point in front.points] for level in (0, 1))
        axes.step(xs, ys, where="post", color="#b0b0b0", linewidth=1)
        axes.plot(xs, ys, "o")
        axes.set(title=f"{front.net.name}: {len(xs)} plans on the front", xlabel=first, ylabel=second)
