"""The commands for a plan in use: replan, explain, advise, promise and sweep."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

import petriplan
from petriplan.cli import arguments as common
from petriplan.cli.option_groups import Reading
from petriplan.cli.outputs import Outputs, deliver, with_reasons
from petriplan.cli.show import headline, live_progress, show_answer, show_json, show_notes, show_orders
from petriplan.cli.show_operate import (
    show_advice,
    show_explanation,
    show_moves,
    show_promise,
    show_searches,
    show_simulated_sweep,
    show_sweep,
)
from petriplan.cli.targets import Loaded, is_file, load, load_plan, stored_run
from petriplan.formats.files import read_text
from petriplan.net.errors import InputError, unknown
from petriplan.net.numbers import NUMBER, Number
from petriplan.plan.model import Plan


def replan(
    target: common.OptionalTarget = None,
    plan: common.OptionalPlan = None,
    run: common.Run = None,
    events: Annotated[Path | None, Option(metavar="FILE", help="What has happened, in the language.")] = None,
    now: Annotated[str | None, Option(metavar="TIME", help="The time or date now, if the events do not say.")] = None,
    near: Annotated[
        str | None, Option(metavar="TIME", help="Starts this near should stay. [default: 24h, or all for new data]")
    ] = None,
    penalty: Annotated[str, Option(metavar="NUMBER", help="What it adds to the objective if one of them moves.")] = "0",
    save: Annotated[Path | None, Option(metavar="FILE", help="Write the net with its past, for the next time.")] = None,
    freeze: Annotated[str, Option(metavar="TIME", help="For this time from now, move only what must move.")] = "0",
    free: Annotated[bool, Option("--free", help="Search for the best plan, however much of it moves.")] = False,
    method: common.Method = "auto",
    time_limit: Annotated[float | None, Option(metavar="SECONDS", help="Stop after this time. [default: 2]")] = None,
    evaluations: common.Evaluations = None,
    seed: common.Seed = 0,
    workers: common.Workers = None,
    outputs: Outputs = Outputs(),
    as_json: common.Json = False,
    reading: Reading = Reading(),
    db: common.Database = None,
) -> None:
    """Revise a plan after a disturbance, or for new data."""
    outputs.checked()
    has_new_data = target is not None and events is None and now is None
    loaded, old = load_plan(
        target, None if has_new_data else plan, None if has_new_data else run, reading, db, records=True
    )
    if plan is None and run is None:
        raise InputError("name the plan to revise: PLAN.json after the net, or a stored one with --run")
    with live_progress() as progress:
        limits: dict[str, Any] = {
            "time_limit": time_limit,
            "evaluations": evaluations,
            "seed": seed,
            "workers": workers,
        }
        how: dict[str, Any] = {"penalty": penalty, "stable": not free, "freeze": freeze}
        how |= {} if near is None else {"near": near}
        if has_new_data and loaded.net.clock is not None:
            revision = petriplan.carry_over(
                loaded.net, plan or stored_run(run or 0, db)[1], progress=progress, **how, **limits
            )
        else:
            how["method"] = method
            happened = read_text(events) if events else ""
            old = petriplan.read_plan(plan, loaded.net) if old is None and plan else old or ()
            revision = petriplan.replan(
                loaded.net, old, happened, now=now, progress=progress, source=str(events), **how, **limits
            )
    result = with_reasons(revision.result)

    def show(stored: int | None) -> None:
        show_moves(result.net, revision.moves)
        show_orders(result) if result.answer is None else show_answer(
            {key: rows for key, rows in result.answer.items() if key not in ("operations", "changes")}
        )
        print(headline(result))
        show_notes(result, stored)

    if save:
        petriplan.write(result.net, save)
    deliver(loaded, result, replace(revision, result=result).to_json() if as_json else show, outputs)


def explain(
    target: common.OptionalTarget = None,
    plan: common.OptionalPlan = None,
    run: common.Run = None,
    order: Annotated[list[str] | None, Option(help="Show the waits of this order. [default: the late ones]")] = None,
    time_limit: common.TimeLimit = None,
    as_json: common.Json = False,
    reading: Reading = Reading(),
    db: common.Database = None,
) -> None:
    """Say why orders are late and what the bottleneck is, or why there is no plan."""
    loaded, firings = load_plan(target, plan, run, reading, db)
    net = loaded.net
    for name in (name for name in order or () if name not in net.order):
        raise InputError(unknown("order", name, net.order))
    if firings is None:
        with live_progress() as progress:
            result = with_reasons(petriplan.solve(net, time_limit=time_limit, progress=progress))
        if (firings := result.plan) is None:
            deliver(loaded, result, result.to_json() if as_json else None, Outputs())
    explanation = petriplan.explain(net, firings or ())
    if as_json:
        show_json({"net": net.name, "unit": net.unit} | explanation.to_json())
    else:
        show_explanation(net, explanation, order)


def advise(
    target: common.OptionalTarget = None,
    plan: common.OptionalPlan = None,
    run: common.Run = None,
    apply: Annotated[
        int | None, Option(metavar="NUMBER", help="Take the remedy with this number, and give its plan.")
    ] = None,
    outputs: Outputs = Outputs(),
    as_json: common.Json = False,
    reading: Reading = Reading(),
    db: common.Database = None,
) -> None:
    """Say what would help the late orders: an earlier delivery, overtime, a subcontractor or one more machine."""
    if apply is None and any(outputs):
        raise InputError("say with --apply which remedy's plan is to be written")
    outputs.checked()
    loaded, firings = _plan_in_use(target, plan, run, reading, db, records=apply is not None)
    advice = petriplan.advise(loaded.net, firings, progress=show_searches)
    if apply is not None:
        from petriplan.operate.advice import applied

        what, result = applied(advice, apply)
        result = replace(result, notes=(f"this plan only holds if you {what}",))
        deliver(loaded, result, result.to_json() if as_json else None, outputs)
    elif as_json:
        show_json({"net": loaded.net.name, "unit": loaded.net.unit} | advice.to_json())
    else:
        show_advice(advice)


def _plan_in_use(
    target: str | None, plan: Path | None, run: int | None, reading: Reading, db: str | None, records: bool
) -> tuple[Loaded, Plan]:
    loaded, firings = load_plan(target, plan, run, reading, db, records=records)
    if firings is None:
        raise InputError("name the plan in use: its file after the data, or a stored one with --run")
    return loaded, firings


def promise(
    target: common.OptionalTarget = None,
    plan: common.OptionalPlan = None,
    run: common.Run = None,
    item: Annotated[str | None, Option(help="The item that is asked for.")] = None,
    quantity: Annotated[str, Option(metavar="NUMBER", help="How many of it.")] = "1",
    accept: Annotated[
        str | None, Option(metavar="ORDER", help="Take the order under this name, and give the plan with it.")
    ] = None,
    outputs: Outputs = Outputs(),
    as_json: common.Json = False,
    reading: Reading = Reading(),
    db: common.Database = None,
) -> None:
    """Say when a new order can be complete, without making others late."""
    if item is None:
        raise InputError("say with --item what is asked for")
    if accept is None and any(outputs):
        raise InputError("say with --accept what the order is to be called in the plan that is written")
    outputs.checked()
    loaded, firings = _plan_in_use(target, plan, run, reading, db, records=accept is not None)
    found = petriplan.promise(loaded.net, firings, item, quantity, order=accept)
    answer = {"net": loaded.net.name, "unit": loaded.net.unit} | found.to_json()

    def show(stored: int | None) -> None:
        show_promise(found, item, quantity)
        if stored:
            print(f"The plan with {accept!r} is stored as run {stored}.")
        elif accept is not None and not outputs.export:
            print(f"The plan with {accept!r} is kept nowhere. Write it to a file with --export.")

    if accept is not None:
        from petriplan.operate.promise import accepted

        deliver(loaded, accepted(found), answer if as_json else show, outputs)
    elif as_json:
        show_json(answer)
    else:
        show(None)


def sweep(
    target: common.Target,
    vary: Annotated[
        list[str],
        Argument(metavar="NAME=VALUES...", help="A resource, stock or parameter, such as fitter=1..4 or load=0.5,0.8."),
    ],
    method: common.Method = "auto",
    objective: common.Objective = None,
    time_limit: common.TimeLimit = None,
    evaluations: common.Evaluations = None,
    workers: common.Workers = None,
    rule: Annotated[str | None, Option(help="Simulate under this dispatch rule, in place of solving.")] = None,
    replications: Annotated[int | None, Option(help="Simulate so many runs of each point. [default: 1000]")] = None,
    seed: Annotated[int, Option(help="The seed of the replications, which is the same for each point.")] = 0,
    cluster: common.Cluster = None,
    fresh: common.Fresh = False,
    as_json: common.Json = False,
    reading: Reading = Reading(),
    db: common.Database = None,
) -> None:
    """Solve or simulate the net for several values of resources, stocks and parameters."""
    ranges = dict(map(_range, vary))
    if len(ranges) < len(vary):
        raise InputError("a name is varied twice. Give all its values at once, as in bolt=10,20,40")
    loaded, simulates = load(target, reading, db, records=True), rule is not None or replications is not None
    has_params = is_file(target) and Path(target).suffix.lower() == ".petri"
    subject, params = (target, reading.keywords()["params"]) if has_params else (loaded.net, None)
    with live_progress() as progress:
        options: dict[str, Any] = {"rule": rule, "replications": replications, "seed": seed}
        if not simulates:
            options = {"time_limit": time_limit, "evaluations": evaluations, "workers": workers, "progress": progress}
            options |= {"method": method, "store": loaded.store, "resume": not fresh}
        elif time_limit or evaluations or method != "auto":
            raise InputError("--method, --time-limit and --evaluations are for solving, and this sweep simulates")
        options |= {"params": params, "objective": objective, "cluster": cluster}
        swept = petriplan.sweep(subject, list(ranges), ranges.values(), **options)
    if as_json:
        show_json(swept.to_json())
    elif simulates:
        show_simulated_sweep(swept)
    else:
        show_sweep(loaded.net.with_objective(objective) if objective else loaded.net, swept)
    if not any(outcome.metrics for _, outcome in swept.points):
        raise Exit(1)


def _range(text: str) -> tuple[str, Iterable[Number]]:
    name, sign, values = text.rpartition("=")
    parts: list[Iterable[Number]] = []
    for part in map(str.strip, values.split(",")):
        span = re.fullmatch(r"(\d{1,9})\s*(?:\.\.|-)\s*(\d{1,9})", part)
        if sign and span and int(span[1]) <= int(span[2]):
            parts.append(range(int(span[1]), int(span[2]) + 1))
        elif sign and re.fullmatch(NUMBER, part):
            parts.append([part])
        else:
            raise InputError(f"cannot read {text!r}. Write it like mechanic=1..4 or bolt=10,20,40")
    return name, chain(*parts)
