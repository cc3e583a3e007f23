"""The objective in whole numbers, so that solvers compare plans exactly."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from petriplan.net.model import Net
from petriplan.net.numbers import common_divisor

MAKESPAN, TARDINESS, FLOW, COST, LATE, LATENESS, EARLINESS, SETUP, MOVED, LATE_WEIGHT, PEAK = range(11)
"""Positions among the measures. FLOW is the sum of the lead times. One peak a resource follows from PEAK on."""

Score = tuple[int, ...]
"""The value of each level of the objective. Tuples compare as the objective does."""


@dataclass(frozen=True)
class Scoring:
    weights: tuple[tuple[int, ...], ...]
    """For each level, the weight of each measure."""
    units: tuple[Fraction, ...]
    """For each level, what one point is worth to the user."""
    peaks: tuple[str, ...]

    @property
    def size(self) -> int:
        return PEAK + len(self.peaks)

    @property
    def is_timed(self) -> bool:
        """Whether the objective depends on when firings take place."""
        return any(self.uses(measure) for measure in range(PEAK) if measure != COST)

    def uses(self, measure: int) -> bool:
        return any(level[measure] for level in self.weights)

    def uses_only(self, measure: int) -> bool:
        """Return whether there is one level, in which no other measure counts."""
        return len(self.weights) == 1 and sum(self.weights[0]) == self.weights[0][measure]

    def level(self, level: int, measures: Sequence[Any]) -> Any:
        """Return the value of one level, for measures that are numbers or a solver's expressions."""
        return sum(weight * measures[i] for i, weight in enumerate(self.weights[level]) if weight)

    def score(self, measures: Sequence[int]) -> Score:
        return tuple(int(self.level(level, measures)) for level in range(len(self.weights)))


def scoring(net: Net, tick: Fraction, weight_unit: Fraction, cost_unit: Fraction) -> Scoring:
    peaks = tuple(dict.fromkeys(term.resource for term in net.objective.terms if term.resource is not None))
    worth = {
        "makespan": tick,
        "tardiness": tick * weight_unit,
        "lead_time": tick / len(net.orders),
        "cost": cost_unit,
        "late_orders": Fraction(1),
        "max_lateness": tick,
        "earliness": tick * weight_unit,
        "setup": tick,
        "moved": Fraction(1),
        "late_weight": weight_unit,
    } | {f"peak({resource})": Fraction(1) for resource in peaks}
    levels = [
        [sum((term.weight * unit for term in level if term.key == key), Fraction(0)) for key, unit in worth.items()]
        for level in net.objective.levels
    ]
    units = tuple(common_divisor(level) for level in levels)
    weights = tuple(tuple(int(w / unit) for w in level) for level, unit in zip(levels, units, strict=True))
    return Scoring(weights, units, peaks)
