"""The commands, and how errors become exit statuses: 0 done, 1 no plan or an invalid one, 2 bad input."""

import atexit
import gc
import os
import re
import sys
import warnings
from collections.abc import Callable
from typing import Annotated

import typer

from petriplan.cli import analyze_draw_report, new_verify_convert, operate, serve, solve, store, strategies
from petriplan.cli.help import Command, Commands
from petriplan.cli.option_groups import with_groups
from petriplan.net.errors import InputError, InputWarning
from petriplan.version import __version__

app = typer.Typer(
    cls=Commands, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)
_COMMANDS: dict[str, list[tuple[Callable[..., None], str]]] = {
    "Begin": [
        (new_verify_convert.new, "new shop.xlsx --template production"),
        (serve.serve, "serve shop.xlsx"),
        (solve.solve, "solve shop.xlsx --export plan.xlsx --gantt plan.png"),
    ],
    "Work with a plan": [
        (operate.explain, "explain shop.xlsx plan.xlsx --order 1001"),
        (operate.advise, "advise shop.xlsx plan.xlsx"),
        (operate.promise, "promise shop.xlsx plan.xlsx --item P-100 --quantity 20"),
        (operate.replan, "replan shop.petri plan.json --events today.events --freeze 4h"),
        (solve.simulate, "simulate shop.xlsx plan.xlsx --replications 1000 --variation 0.2"),
        (analyze_draw_report.report, "report shop.xlsx -o report.html"),
        (new_verify_convert.verify, "verify shop.xlsx plan.xlsx"),
    ],
    "Study a model": [
        (solve.compare, "compare shop.petri --methods threshold,ga,cp --seeds 3"),
        (operate.sweep, "sweep shop.petri fitter=1..4"),
        (solve.pareto, "pareto shop.petri --objective 'tardiness, lead_time'"),
        (strategies.strategies, "strategies pairing.toml --uncertain"),
        (analyze_draw_report.analyze, "analyze shop.petri"),
        (analyze_draw_report.draw, "draw shop.petri net.svg"),
    ],
    "Files and the database": [
        (new_verify_convert.mapping, "mapping export.xlsx"),
        (new_verify_convert.convert, "convert shop.petri shop.xlsx"),
        (new_verify_convert.refresh, "refresh shop orders.csv"),
        (store.import_net, "import shop.petri"),
        (store.list_nets, "list"),
        (store.runs, "runs --show 3 --export plan.xlsx"),
    ],
}
for heading, commands in _COMMANDS.items():
    for command, example in commands:
        register = app.command(example.split()[0], cls=Command, epilog=f"petriplan {example}", rich_help_panel=heading)
        register(with_groups(command))


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"petriplan {__version__}")
        raise typer.Exit


@app.callback()
def _petriplan(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Describe a process once, as a timed Petri net, and get verified plans from it."""


def _check_for_passwords(arguments: list[str]) -> None:
    """Refuse a database URL that is out of place, since the usual error would repeat its password."""
    for before, argument in zip(["", *arguments], arguments, strict=False):
        is_in_place = before in ("--db", "--source") or argument.startswith(("--db=", "--source="))
        if re.search(r"://[^/]*:.*@|[?&]password=", argument) and not is_in_place:
            raise InputError("a database URL belongs after --db or --source")


def main(arguments: list[str] | None = None) -> None:
    gc.set_threshold(200_000)  # Collecting while the solvers are imported would take a third of the start-up.
    atexit.register(gc.freeze)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        _check_for_passwords(sys.argv[1:] if arguments is None else arguments)
        with warnings.catch_warnings():
            warnings.simplefilter("default", InputWarning)
            warnings.showwarning = lambda message, *_, **__: print(f"Note: {message}", file=sys.stderr)
            try:
                app(arguments, prog_name="petriplan")
            finally:
                sys.stdout.flush()
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        try:
            if error.filename is None:
                sys.stdout.write("\n")
            sys.stdout.flush()
            where = error.filename or "petriplan"
        except OSError:
            where = "standard output"
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python flushes once more as it exits.
        if not isinstance(error, BrokenPipeError):
            print(f"{where}: {error.strerror or error}", file=sys.stderr)
        sys.exit(2)
