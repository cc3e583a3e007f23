"""The commands, and how errors become exit statuses: 0 done, 1 no plan or an invalid one, 2 bad input."""

import atexit
import gc
import re
import sys
import warnings
from collections.abc import Callable
from typing import Annotated

import typer

from petriplan.cli import analyze_draw_report, new_verify_convert, operate, solve, store, strategies
from petriplan.cli.option_groups import with_groups
from petriplan.net.errors import InputError, InputWarning
from petriplan.version import __version__

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
_COMMANDS: dict[str, Callable[..., None]] = {
    "new": new_verify_convert.new,
    "mapping": new_verify_convert.mapping,
    "solve": solve.solve,
    "compare": solve.compare,
    "pareto": solve.pareto,
    "simulate": solve.simulate,
    "replan": operate.replan,
    "explain": operate.explain,
    "sweep": operate.sweep,
    "strategies": strategies.strategies,
    "analyze": analyze_draw_report.analyze,
    "draw": analyze_draw_report.draw,
    "report": analyze_draw_report.report,
    "verify": new_verify_convert.verify,
    "convert": new_verify_convert.convert,
    "refresh": new_verify_convert.refresh,
    "import": store.import_net,
    "list": store.list_nets,
    "runs": store.runs,
}
for name, command in _COMMANDS.items():
    app.command(name)(with_groups(command))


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
        if re.search(r"://[^/]*:.*@|[?&]password=", argument) and before != "--db" and not argument.startswith("--db="):
            raise InputError("a database URL belongs after --db")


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
            app(arguments, prog_name="petriplan")
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
