"""The commands that write or check files: new, verify, convert and refresh."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import petriplan
from petriplan.cli import arguments as common
from petriplan.cli.option_groups import Reading
from petriplan.cli.show import show_json, show_metrics, text
from petriplan.cli.targets import is_file, load
from petriplan.formats.files import check_path, write_text
from petriplan.net.errors import InputError, choose
from petriplan.net.names import quote


def new(
    path: Annotated[
        Path | None, Argument(metavar="FILE", help="The file to write, such as shop.xlsx. [default: shop.petri]")
    ] = None,
    template: Annotated[
        str | None,
        Option(help="production, workforce, line-balancing, modular-line, transfer-line, pairing or sequencing."),
    ] = None,
) -> None:
    """Write a starter file to edit."""
    from petriplan.formats.tabular.starter import write_starter
    from petriplan.templates.catalogue import STARTERS, starter

    if template == "production" or (template is None and path and path.stem == "production"):
        _new_production(path or Path("production.xlsx"))
        return
    if template is None:
        template = path.stem if path and path.stem in STARTERS and path.suffix != ".petri" else "net"
    content, ending = starter(template), STARTERS[template]
    path = path or Path("shop" if template == "net" else template)
    path = path if path.suffix or not path.name else path.with_suffix(ending)
    as_workbook = template == "net" and path.suffix.lower() == ".xlsx"
    if path.suffix.lower() != ending and not as_workbook:
        raise InputError(f"this starter ends in {ending}. For another, name it with --template", where=path)
    if path.exists():
        raise InputError("this file exists already, and was left as it is", where=path)
    if as_workbook:
        write_starter(path, path.stem)
    else:
        write_text(path, content.replace("net starter", f"net {quote(path.stem)}"))
    print(f"Wrote {path}. Try: petriplan solve {path} --gantt plan.png")


def _new_production(path: Path) -> None:
    from petriplan.templates.production.starter import write_starter

    check_path(path := path if path.suffix else path.with_suffix(".xlsx"), "this starter", ".xlsx")
    if path.exists():
        raise InputError("this file exists already, and was left as it is", where=path)
    write_starter(path, path.stem)
    print(f"Wrote {path}. Try: petriplan solve {path} --export plan.xlsx")


def mapping(
    source: Annotated[Path, Argument(metavar="EXPORT", help="A workbook or a folder. With --source, any name.")],
    out: Annotated[Path, Argument(metavar="[OUT]", help="The file to write.")] = Path("mapping.toml"),
    reading: Reading = Reading(),
) -> None:
    """Draft a file that names an export's tables and columns."""
    from petriplan.formats.tabular.books import read_tables
    from petriplan.templates.production.exports.database import samples_of
    from petriplan.templates.production.exports.draft import draft

    check_path(out, "a mapping", ".toml")
    if out.exists():
        raise InputError("this file exists already, and was left as it is", where=out)
    write_text(
        out, draft(samples_of(reading.database) if reading.database else read_tables(source)[0], bool(reading.database))
    )
    rest = " --source URL" if reading.database else ""
    print(f"Wrote {out}. Fill in what is missing, and then try: petriplan solve {source} --mapping {out}{rest}")


def verify(
    target: common.Target,
    plan: Annotated[Path, Argument(metavar="PLAN.json", help="A plan as 'solve --json' prints it.")],
    second: Annotated[str | None, Option("--with", metavar="snakes", help="Replay it there as well.")] = None,
    objective: common.Objective = None,
    gantt: common.Gantt = None,
    export: common.Export = None,
    as_json: common.Json = False,
    reading: Reading = Reading(),
    db: common.Database = None,
) -> None:
    """Check a plan against its net."""
    net = load(target, reading, db).net
    net = net.with_objective(objective) if objective else net
    firings = petriplan.read_plan(plan, net)
    verdict = petriplan.verify(net, firings)
    opinion: dict[str, bool] = {}
    if second is not None:
        choose("second opinion", second.lower(), ["snakes"])
        doubts = petriplan.replay_in_snakes(net, firings)
        verdict, opinion = petriplan.Verdict((*verdict.errors, *doubts)) if doubts else verdict, {"snakes": not doubts}
    values = [float(value) for value in verdict.objectives]
    if as_json:
        metrics = {name: float(value) for name, value in verdict.metrics.items()}
        figures = {
            "objective": next(iter(values), None),
            "objectives": values,
            "unit": net.unit,
            "metrics": metrics,
        }
        show_json({"net": net.name, "valid": verdict.valid, "errors": list(verdict.errors)} | figures | opinion)
    elif verdict:
        show_metrics(net, verdict.metrics)
        print(f"The plan is valid: {text(net.objective.labels()[0])} {text(values[0])}")
        if opinion:
            print("SNAKES can fire it too.")
    else:
        print("The plan is invalid:", *(f"  {text(error)}" for error in verdict.errors), sep="\n")
    if not verdict:
        raise Exit(1)
    if gantt:
        petriplan.gantt(net, firings, gantt)
    if export:
        petriplan.write_plan(net, firings, export)


def convert(
    target: common.Target,
    out: Annotated[
        Path,
        Argument(
            metavar="OUT", help="A .petri, .xlsx, .json or .pnml file, a folder for CSV, or .lp or .mps for the MIP."
        ),
    ],
    objective: common.Objective = None,
    formulation: common.Formulation = None,
    horizon: Annotated[
        str | None, Option(metavar="TIME", help="Let every firing of the MIP end by then, such as 40 or 90min.")
    ] = None,
    final_marking: Annotated[
        bool, Option("--final-marking", help="Add the goals to a PNML file for ProM and pm4py, outside the standard.")
    ] = False,
    reading: Reading = Reading(),
    db: common.Database = None,
) -> None:
    """Write the net in another format, or its MIP."""
    net = load(target, reading, db).net
    net = net.with_objective(objective) if objective else net
    if out.suffix.lower() in (".lp", ".mps"):
        for note in petriplan.write_mip(net, out, formulation, horizon=horizon):
            print(f"Note: {note}")
    elif horizon is not None:
        raise InputError("--horizon is for a MIP, which is written as .lp or .mps", where=out)
    else:
        petriplan.write(net, out, final_marking=final_marking)
    print(f"Wrote {out}.")


def refresh(
    target: common.Target,
    file: Annotated[Path, Argument(metavar="FILE", help="Orders, supplies or both, as CSV or a workbook.")],
    out: Annotated[Path | None, Option(metavar="FILE", help="Write the net here, and change nothing else.")] = None,
    reading: Reading = Reading(),
    db: common.Database = None,
) -> None:
    """Give a net new orders or supplies."""
    if out is None and is_file(target):
        raise InputError("a file is left as it is. Say with --out where the refreshed net goes", where=target)
    net, store = load(target, reading, db)
    if out:
        petriplan.write(net := petriplan.refresh(net, file), out)
    elif store:
        net = store.refresh(target, file)
    print(f"{text(str(out or target))} has {len(net.orders)} orders and {len(net.supplies)} supplies.")
