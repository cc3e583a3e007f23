"""The commands that make plans: solve, simulate, compare and pareto."""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

import petriplan
from petriplan.cli import arguments as common
from petriplan.cli.option_groups import Reading, Variant
from petriplan.cli.outputs import Outputs, check_pictures, deliver, with_reasons
from petriplan.cli.show import headline, live_progress, show_json, show_study, show_table
from petriplan.cli.show_operate import show_risk
from petriplan.cli.targets import load, load_plan
from petriplan.net.errors import InputError
from petriplan.solve.interrupts import on_interrupt
from petriplan.solve.options import DEFAULT_SECONDS

if TYPE_CHECKING:
    from petriplan import Result

FREE_READING = 1.5
"""Seconds."""


def solve(
    target: common.Target,
    method: common.Method = "auto",
    objective: common.Objective = None,
    time_limit: common.TimeLimit = None,
    evaluations: common.Evaluations = None,
    seed: common.Seed = 0,
    starts: Annotated[
        int | None, Option(help="Solve so often, with the seeds from --seed on, and keep the best.")
    ] = None,
    warm_start: Annotated[Path | None, Option(metavar="PLAN.json", help="Start from this plan.")] = None,
    workers: common.Workers = None,
    release_buffer: Annotated[
        str | None, Option(metavar="TIME", help="Start work late, so that orders are complete this long before due.")
    ] = None,
    variant: Variant = Variant(),
    cluster: common.Cluster = None,
    outputs: Outputs = Outputs(),
    as_json: common.Json = False,
    reading: Reading = Reading(),
    db: common.Database = None,
) -> None:
    """Find a plan."""
    outputs.checked()
    began = perf_counter()
    loaded = load(target, reading, db, records=True)
    find: Callable[..., Result] = petriplan.solve
    if starts is not None or cluster:
        find = partial(
            petriplan.multistart, starts=1 if starts is None else starts, store=loaded.store, cluster=cluster
        )
        loaded = loaded._replace(store=None)
    elif time_limit is not None or evaluations is None:
        time_limit = _after_reading(DEFAULT_SECONDS if time_limit is None else time_limit, perf_counter() - began)
    with live_progress() as progress:
        result = find(
            loaded.net,
            method=method,
            objective=objective,
            time_limit=time_limit,
            evaluations=evaluations,
            seed=seed,
            warm_start=None if warm_start is None else petriplan.read_plan(warm_start, loaded.net),
            workers=workers,
            progress=progress,
            **variant._asdict(),
            **({} if release_buffer is None else {"release_buffer": release_buffer}),
        )
    result = with_reasons(result)
    with on_interrupt(lambda: None):
        document = result.to_json() if as_json else None
    deliver(loaded, result, document, outputs)


def _after_reading(limit: float, reading: float) -> float:
    """Return the time that is left for solving. Only the reading of a large file is charged to the limit."""
    return min(limit, max(limit / 4, limit - reading + FREE_READING))


def simulate(
    target: common.OptionalTarget = None,
    plan: common.OptionalPlan = None,
    run: common.Run = None,
    rule: Annotated[str, Option(help="One of fifo, edd, spt, slack, priority.")] = "fifo",
    replications: Annotated[int | None, Option(help="Run so often, with the times that the net lets vary.")] = None,
    variation: Annotated[
        float, Option(metavar="SHARE", help="Let the other times vary too, such as 0.2 for up to 20% either way.")
    ] = 0,
    seed: common.Seed = 0,
    objective: common.Objective = None,
    cluster: common.Cluster = None,
    outputs: Outputs = Outputs(),
    as_json: common.Json = False,
    reading: Reading = Reading(),
    db: common.Database = None,
) -> None:
    """Run the net under a dispatch rule, or replicate a rule or a plan."""
    outputs.checked()
    loaded, firings = load_plan(target, plan, run, reading, db, records=not replications)
    if replications is None:
        if firings is not None:
            raise InputError("a plan is simulated to see its risk. Say how often with --replications")
        if cluster or variation:
            raise InputError(f"--{'cluster' if cluster else 'variation'} is for --replications")
        result = petriplan.simulate(loaded.net, rule, objective=objective)
        deliver(loaded, result, result.to_json() if as_json else None, outputs)
        return
    if any(outputs) or objective:
        raise InputError("--gantt, --export, --report and --objective are for one run, and not for --replications")
    if firings is not None and rule != "fifo":
        raise InputError("a plan has its own sequence, so give either a plan or --rule")
    risk = petriplan.replicate(
        loaded.net, replications, plan=firings, rule=rule, seed=seed, cluster=cluster, variation=variation
    )
    show_json(risk.to_json()) if as_json else show_risk(risk)
    if risk.stuck == 1:
        raise Exit(1)


def compare(
    targets: Annotated[list[str], Argument(metavar="TARGET...", help="Files, or names of stored nets.")],
    methods: Annotated[str, Option(help="Methods, separated by commas.")] = "threshold,ga,mip",
    seeds: Annotated[int, Option(help="Runs for each net and method.")] = 1,
    objective: common.Objective = None,
    time_limit: common.TimeLimit = None,
    evaluations: common.Evaluations = None,
    workers: common.Workers = None,
    variant: Variant = Variant(),
    cluster: common.Cluster = None,
    fresh: common.Fresh = False,
    plot: Annotated[Path | None, Option(metavar="FILE", help="Draw the best value over time.")] = None,
    csv: Annotated[Path | None, Option(metavar="FILE", help="Write one row for each run.")] = None,
    gantt: Annotated[Path | None, Option(metavar="FILE", help="Draw the best plan of the first net.")] = None,
    report: common.Report = None,
    as_json: common.Json = False,
    reading: Reading = Reading(),
    db: common.Database = None,
) -> None:
    """Run methods side by side."""
    check_pictures(plot)
    Outputs(gantt, report=report).checked()
    loaded = [load(target, reading, db, records=True) for target in targets]
    nets = [source.net.with_objective(objective) if objective else source.net for source in loaded]
    sources = {id(net): source for net, source in zip(nets, loaded, strict=True)}
    store = loaded[0].store if all(source.store for source in loaded) else None

    def finished(result: Result) -> None:
        if not store:
            sources[id(result.net)].record(result)
        print(headline(result, with_gap=False), file=sys.stderr)  # A later run may bring a better bound.

    with live_progress() as progress:
        study = petriplan.compare(
            nets,
            common.listed(methods),
            seeds=seeds,
            on_result=finished,
            store=store,
            resume=not fresh,
            cluster=cluster,
            time_limit=time_limit,
            evaluations=evaluations,
            workers=workers,
            progress=progress,
            **variant._asdict(),
        )
    show_json(study.to_json()) if as_json else show_study(study)
    if csv:
        study.write_csv(csv)
    if plot:
        petriplan.plot_convergence(study, plot)
    if report:
        petriplan.write_report(study, report)
    planned = [result for result in study.results if result.plan is not None]
    if candidates := [result for result in planned if result.net is nets[0]]:
        Outputs(gantt).write(min(candidates, key=lambda result: result.objectives))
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
    reading: Reading = Reading(),
    db: common.Database = None,
) -> None:
    """Find plans that trade two objectives."""
    check_pictures(plot)
    loaded = load(target, reading, db, records=True)
    limits: dict[str, Any] = {"time_limit": time_limit, "evaluations": evaluations, "seed": seed, "workers": workers}
    with live_progress() as progress:
        front = petriplan.pareto(loaded.net, objective, progress=progress, **limits)
    rows = [(*point.objectives, *filter(None, [loaded.record(point)])) for point in front.points]
    if as_json:
        show_json(front.to_json())
    else:
        header = list(front.net.objective.labels())
        if loaded.store:
            header.append("run")
        show_table(header, rows, None)
        print(f"{len(rows)} plans on the front." if rows else "No plan was found.")
    if not rows:
        raise Exit(1)
    if plot:
        petriplan.plot_front(front, plot)
