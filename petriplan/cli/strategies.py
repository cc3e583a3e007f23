"""The command that compares pairing strategies."""

from typing import Annotated

from typer import Argument, Option

import petriplan
from petriplan.cli import arguments as common
from petriplan.cli.option_groups import Reading
from petriplan.cli.show import show_json, show_table, text
from petriplan.net.errors import InputError


def strategies(
    file: Annotated[str, Argument(metavar="FILE", help="A pairing file, whose costs are the sample of arrivals.")],
    weeks: Annotated[int, Option(help="Weeks to simulate.")] = 400,
    uncertain: Annotated[bool, Option("--uncertain", help="Decide on expected costs, and pay the real ones.")] = False,
    sweep: Annotated[list[str] | None, Option(metavar="NAME=A,B", help="Try these values of a setting.")] = None,
    seed: common.Seed = 0,
    as_json: common.Json = False,
    reading: Reading = Reading(),
) -> None:
    """Simulate the pairing strategies side by side."""
    swept = dict(map(_setting, sweep or ()))
    rows = petriplan.compare_strategies(
        petriplan.read(file, **reading.keywords()), weeks=weeks, seed=seed, uncertain=uncertain, sweep=swept
    )
    if as_json:
        show_json({"strategies": rows})
        return
    scales = {"delayed": 100, "missing": 100, "scrapped": 100, "fitted": 100, "weekly_cost": 1}
    cells = [
        [row[name] for name in (*swept, "strategy")]
        + [f"{text(scale * row[name])} ± {text(scale * row[f'{name}_margin'])}" for name, scale in scales.items()]
        + [row["hindsight"]]
        for row in rows
    ]
    show_table(
        [*swept, "strategy", *(f"{name} %" for name in list(scales)[:4]), "weekly cost", "hindsight"], cells, None
    )


def _setting(word: str) -> tuple[str, list[float]]:
    name, _, values = word.partition("=")
    try:
        return name.replace("-", "_"), [float(value) if "." in value else int(value) for value in values.split(",")]
    except ValueError:
        raise InputError(f"cannot read --sweep {word!r}. Write it like first_buffer=3,5,8") from None
