"""Simulate the strategies side by side: the paper's tables 2 and 3, and sweeps over the settings."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.net.errors import InputError, choose
from petriplan.net.model import Net
from petriplan.solve.problem import problem_of
from petriplan.templates.pairing.flows import DAYS, hindsight, new_world, run
from petriplan.templates.pairing.problem import Pairing
from petriplan.templates.pairing.strategies import STRATEGIES

BATCHES = 20
STUDENT = 2.093
"""The 97.5% point of Student's t for so many batches."""
SWEEPS = {
    "life": 1,
    "patience": 0,
    "life_warning": 0,
    "patience_warning": 0,
    "first_buffer": 1,
    "second_buffer": 1,
    "noise": 0.01,
}
"""The settings that can be swept, with their least values."""


def compare_strategies(
    net: Net,
    *,
    weeks: int = 400,
    seed: int = 0,
    uncertain: bool = False,
    sweep: Mapping[str, Sequence[float]] | None = None,
) -> list[dict[str, Any]]:
    """Simulate each pairing strategy on the same arrivals.

    Args:
        net: The net of a pairing file.
        weeks: The number of weeks to simulate.
        seed: The seed of all random choices.
        uncertain: Whether arrivals differ from what was announced.
        sweep: The values to try for each setting, such as `life` or `patience`.

    Returns:
        One row for each strategy and each combination of the swept settings. Shares are of the pairs asked for. Each
        figure has a `_margin`, which is half its 95% interval by batch means.

    Raises:
        InputError: The net is not from a pairing file with costs, or a setting is out of its range.

    Examples:
        >>> rows = petriplan.compare_strategies(petriplan.read("models/pairing_generated.toml"), weeks=20)
        >>> "myopic" in [row["strategy"] for row in rows]
        True
    """
    problem, sweep = problem_of(net), sweep or {}
    if not isinstance(problem, Pairing) or not problem.sample.size or not problem.settings.pairs:
        raise InputError("strategies are compared on a pairing file with costs, and with pairs to make")
    if not BATCHES <= weeks <= 100_000:
        raise InputError(f"the weeks must be from {BATCHES} to 100,000, not {weeks}")
    for name, values in sweep.items():
        if not values or not SWEEPS[choose("setting", name, SWEEPS)] <= min(values) <= max(values) <= 1000:
            raise InputError(f"the values of {name} must be from {SWEEPS[name]} to 1000")
        if name != "noise" and any(value % 1 for value in values):
            raise InputError(f"the values of {name} must be whole numbers")
        if name == "noise" and not uncertain:
            raise InputError("the noise only counts with --uncertain")
    rows = []
    for values in product(*sweep.values()):
        point: dict[str, Any] = dict(zip(sweep, values, strict=True))
        settings = replace(problem.settings, **point)
        world = new_world(problem.sample, settings, weeks, seed, uncertain)
        bound = hindsight(world, settings, weeks)
        for strategy in STRATEGIES:
            totals, row = run(world, settings, strategy, weeks).weeks, {**point, "strategy": strategy}
            for name in ("delayed", "missing", "scrapped", "fitted"):
                row |= _estimate(name, totals[name] / (DAYS * settings.pairs))
            rows.append(row | _estimate("weekly_cost", totals["cost"]) | {"hindsight": bound})
    return rows


def _estimate(name: str, weekly: Array) -> dict[str, float]:
    means = [batch.mean() for batch in np.array_split(weekly, BATCHES)]
    return {name: float(weekly.mean()), f"{name}_margin": float(STUDENT * np.std(means, ddof=1) / BATCHES**0.5)}
