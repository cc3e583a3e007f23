"""The commands that work on the database: import, list and runs."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import petriplan
from petriplan.cli import arguments as common
from petriplan.cli.option_groups import Reading
from petriplan.cli.outputs import Outputs
from petriplan.cli.show import show_json, show_result, show_table, text
from petriplan.cli.targets import DEFAULT_DATABASE, existing_store, stored_run
from petriplan.net.errors import InputError


def import_net(
    file: Annotated[Path, Argument(metavar="FILE", help="The net to store.")],
    reading: Reading = Reading(),
    db: common.Database = None,
) -> None:
    """Store a net, in place of any with the same name."""
    net = petriplan.read(file, **reading.keywords())
    with petriplan.Store(db or DEFAULT_DATABASE) as store:
        verb = "Replaced" if store.save(net) else "Stored"
        size = f"{len(net.places)} places, {len(net.transitions)} transitions, {len(net.orders)} orders"
        print(f"{verb} {text(net.name)} in {store}: {size}.")


def list_nets(as_json: common.Json = False, db: common.Database = None) -> None:
    """List the stored nets."""
    store = existing_store(db)
    nets = store.catalogue() if store else []
    if as_json:
        show_json({"nets": nets})
    elif nets:
        show_table(list(nets[0]), [list(net.values()) for net in nets], None)
    else:
        print("No nets are stored. Add one with: petriplan import FILE")


def runs(
    net: Annotated[str | None, Argument(metavar="[NET]", help="Only the runs of this net.")] = None,
    show: Annotated[int | None, Option(metavar="RUN", help="Verify this run, and show its plan.")] = None,
    gantt: common.Gantt = None,
    export: common.Export = None,
    as_json: common.Json = False,
    db: common.Database = None,
) -> None:
    """List the stored results, or show one."""
    if show is not None:
        _show_run(stored_run(show, db)[1], as_json, gantt, export)
        return
    store = existing_store(db)
    if gantt or export:
        raise InputError(f"--{'gantt draws' if gantt else 'export writes'} one run. Name it with --show")
    listed = store.runs(net) if store else []
    if as_json:
        show_json({"runs": [asdict(run) | {"created": run.created.isoformat()} for run in listed]})
    elif listed:
        headers = [
            "run",
            "net",
            "method",
            "seed",
            "status",
            "objective",
            "bound",
            "seconds",
            "version",
            "when (UTC)",
        ]
        rows = [
            (
                r.id,
                r.net,
                r.method,
                r.seed,
                r.status,
                r.objective,
                r.bound,
                r.seconds,
                r.version,
                f"{r.created:%F %R}",
            )
            for r in listed
        ]
        show_table(headers, rows, None)
    else:
        print("No runs are stored. Solving a stored net adds one.")


def _show_run(result: "petriplan.Result", as_json: bool, gantt: Path | None, export: Path | None) -> None:
    if result.plan is not None and (errors := petriplan.verify(result.net, result.plan).errors):
        show_json({"valid": False, "errors": errors}) if as_json else print(f"The plan is invalid: {text(errors[0])}")
        raise Exit(1)
    show_json(result.to_json()) if as_json else show_result(result)
    Outputs(gantt, export).write(result)
