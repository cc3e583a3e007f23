"""The commands, and how errors become exit statuses: 0 done, 1 no plan or an invalid one, 2 bad input."""

import atexit
import gc
import sys
from typing import Annotated

import typer

from petriplan.cli import files, shop, solving, stored, strategies
from petriplan.net.errors import InputError
from petriplan.version import __version__

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(files.new)
app.command()(solving.solve)
app.command()(solving.compare)
app.command()(solving.pareto)
app.command()(solving.simulate)
app.command()(shop.replan)
app.command()(shop.explain)
app.command()(shop.sweep)
app.command()(strategies.strategies)
app.command()(files.verify)
app.command()(files.convert)
app.command("import")(stored.import_net)
app.command("list")(stored.list_nets)
app.command()(stored.runs)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"petriplan {__version__}")
        raise typer.Exit


@app.callback()
def _petriplan(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Describe a process once, as a timed Petri net, and get verified plans from it."""


def main(arguments: list[str] | None = None) -> None:
    gc.set_threshold(200_000)  # Collecting while the solvers are imported would take a third of the start-up.
    atexit.register(gc.freeze)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="petriplan")
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
