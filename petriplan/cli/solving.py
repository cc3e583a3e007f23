"""The commands that make plans."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

import petriplan
from petriplan.cli import arguments as common
from petriplan.cli.show import headline, live_progress, show_json, show_result, show_study, show_table
from petriplan.cli.targets import Loaded, Reading, load
from petriplan.report.figures import check_picture_path
from petriplan.solve.methods import METHODS

if TYPE_CHECKING:
    from petriplan import Result


def solve(
    target: common.Target,
    method: Annotated[str, Option(help=f"One of {', '.join(METHODS)}, or a template's own.")] = "auto",
    objective: common.Objective = None,
    time_limit: common.TimeLimit = None,
    evaluations: common.Evaluations = None,
    seed: common.Seed = 0,
    warm_start: Annotated[Path | None, Option(metavar="PLAN.json", help="Start from this plan.")] = None,
    workers: common.Workers = None,
    routes_only: common.RoutesOnly = False,
    formulation: common.Formulation = None,
    batch: common.Batch = None,
    alone: common.Alone = None,
    one_at_a_time: common.OneAtATime = None,
    tie_supplies: common.TieSupplies = False,
    gantt: common.Gantt = None,
    as_json: common.Json = False,
    format: common.Format = None,
    cycle_time: common.CycleTime = None,
    stations: common.Stations = None,
    db: common.Database = None,
) -> None:
    """Find a plan."""
    _check_pictures(gantt)
    loaded = load(target, Reading(format, cycle_time, stations), db, records=True)
    with live_progress() as progress:
        result = petriplan.solve(
            loaded.net,
            method,
            objective=objective,
            time_limit=time_limit,
            evaluations=evaluations,
            seed=seed,
            warm_start=None if warm_start is None else petriplan.read_plan(warm_start, loaded.net),
            workers=workers,
            routes_only=routes_only,
            formulation=formulation,
            batch=batch,
            alone=alone,
            one_at_a_time=one_at_a_time,
            tie_supplies=tie_supplies,
            progress=progress,
        )
    _deliver(loaded, result, as_json, gantt)


def simulate(
    target: common.Target,
    rule: Annotated[str, Option(help="One of fifo, edd, spt, slack, priority.")] = "fifo",
    objective: common.Objective = None,
    gantt: common.Gantt = None,
    as_json: common.Json = False,
    format: common.Format = None,
    cycle_time: common.CycleTime = None,
    stations: common.Stations = None,
    db: common.Database = None,
) -> None:
    """Run the net once under a dispatch rule."""
    _check_pictures(gantt)
    loaded = load(target, Reading(format, cycle_time, stations), db, records=True)
    _deliver(loaded, petriplan.simulate(loaded.net, rule, objective=objective), as_json, gantt)


def compare(
    targets: Annotated[list[str], Argument(metavar="TARGET...", help="Files, or names of stored nets.")],
    methods: Annotated[str, Option(help="Methods, separated by commas.")] = "threshold,ga,mip",
    seeds: Annotated[int, Option(help="Runs for each net and method.")] = 1,
    objective: common.Objective = None,
    time_limit: common.TimeLimit = None,
    evaluations: common.Evaluations = None,
    workers: common.Workers = None,
    routes_only: common.RoutesOnly = False,
    formulation: common.Formulation = None,
    batch: common.Batch = None,
    alone: common.Alone = None,
    one_at_a_time: common.OneAtATime = None,
    tie_supplies: common.TieSupplies = False,
    plot: Annotated[Path | None, Option(metavar="FILE", help="Draw the best value over time.")] = None,
    csv: Annotated[Path | None, Option(metavar="FILE", help="Write one row for each run.")] = None,
    gantt: Annotated[Path | None, Option(metavar="FILE", help="Draw the best plan of the first net.")] = None,
    as_json: common.Json = False,
    format: common.Format = None,
    cycle_time: common.CycleTime = None,
    stations: common.Stations = None,
    db: common.Database = None,
) -> None:
    """Run methods side by side."""
    _check_pictures(gantt, plot)
    loaded = [load(target, Reading(format, cycle_time, stations), db, records=True) for target in targets]
    nets = [source.net.with_objective(objective) if objective else source.net for source in loaded]
    sources = {id(net): source for net, source in zip(nets, loaded, strict=True)}

    def finished(result: Result) -> None:
        sources[id(result.net)].record(result)
        print(headline(result), file=sys.stderr)

    with live_progress() as progress:
        study = petriplan.compare(
            nets,
            [method.strip() for method in methods.split(",") if method.strip()],
            seeds=seeds,
            on_result=finished,
            time_limit=time_limit,
            evaluations=evaluations,
            workers=workers,
            routes_only=routes_only,
            formulation=formulation,
            batch=batch,
            alone=alone,
            one_at_a_time=one_at_a_time,
            tie_supplies=tie_supplies,
            progress=progress,
        )
    show_json(study.to_json()) if as_json else show_study(study)
    if csv:
        study.write_csv(csv)
    if plot:
        petriplan.plot_convergence(study, plot)
    planned = [result for result in study.results if result.plan is not None]
    if candidates := [result for result in planned if result.net is nets[0]]:
        _draw(min(candidates, key=lambda result: result.objectives), gantt)
    if not planned:
        raise Exit(1)


def pareto(
    target: common.Target,
    objective: Annotated[str | None, Option(help="The two objectives, such as 'tardiness, lead_time'.")] = None,
    time_limit: common.TimeLimit = None,
    evaluations: common.Evaluations = None,
    seed: common.Seed = 0,
    workers: common.Workers = None,
    plot: Annotated[Path | None, Option(metavar="FILE", help="Draw the front.")] = None,
    as_json: common.Json = False,
    format: common.Format = None,
    cycle_time: common.CycleTime = None,
    stations: common.Stations = None,
    db: common.Database = None,
) -> None:
    """Find plans that trade two objectives."""
    _check_pictures(plot)
    loaded = load(target, Reading(format, cycle_time, stations), db, records=True)
    limits: dict[str, Any] = {"time_limit": time_limit, "evaluations": evaluations, "seed": seed, "workers": workers}
    with live_progress() as progress:
        front = petriplan.pareto(loaded.net, objective, progress=progress, **limits)
    rows = [(*point.objectives, *filter(None, [loaded.record(point)])) for point in front.points]
    if as_json:
        show_json(front.to_json())
    else:
        show_table([*front.net.objective.labels(), *["run"] * bool(loaded.store)], rows, None)
        print(f"{len(rows)} plans on the front." if rows else "No plan was found.")
    if not rows:
        raise Exit(1)
    if plot:
        petriplan.plot_front(front, plot)


def _check_pictures(*paths: Path | None) -> None:
    """Before the solve, so that its time is not lost."""
    for path in filter(None, paths):
        check_picture_path(path)


def _deliver(loaded: Loaded, result: Result, as_json: bool, gantt: Path | None) -> None:
    run = None
    try:
        run = loaded.record(result)
    finally:
        show_json(result.to_json() | ({"run": run} if run else {})) if as_json else show_result(result, run)
    if result.plan is None:
        raise Exit(1)
    _draw(result, gantt)


def _draw(result: Result, path: Path | None) -> None:
    if path and result.plan is not None:
        petriplan.plot(result, path)
