"""One number for the search to lower, and the mix of moves that suits a net."""

from collections.abc import Sequence
from statistics import fmean

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.model import UnfoldedNet
from petriplan.compile.objective import (
    COST,
    EARLINESS,
    FLOW,
    LATE,
    LATE_WEIGHT,
    LATENESS,
    MAKESPAN,
    MOVED,
    PEAK,
    SETUP,
    TARDINESS,
    Scoring,
)
from petriplan.search.random_walk import moves

NEXT_LEVEL = 0.02
"""How much a typical change in one level of the objective counts against one in the level before."""
FLOW_WEIGHT = 0.05
"""How much finishing orders early counts. It gives a slope where the objective is flat."""


def typical_duration(net: UnfoldedNet) -> float:
    return fmean([step.duration for step in net.steps if step.duration] or [1])


def level_slopes(
    scoring: Scoring,
    duration: float,
    setup: float,
    weight: float,
    cost: float,
    importance: Sequence[float] | None = None,
) -> Array:
    """Return the energy of one unit of each measure, such that a change by the typical values costs 1."""
    typical, result = np.ones(scoring.size), np.zeros(scoring.size)
    typical[[MAKESPAN, FLOW, LATENESS]], typical[SETUP] = duration, setup
    typical[[TARDINESS, EARLINESS]], typical[COST] = duration * weight, cost
    typical[LATE_WEIGHT] = weight
    for level, weights in enumerate(np.array(scoring.weights, float)):
        result += (importance[level] if importance else NEXT_LEVEL**level) * weights / max(1.0, weights @ typical)
    return result


def slopes(net: UnfoldedNet, importance: Sequence[float] | None = None) -> Array:
    """Return the slopes of the objective, with small ones added where it is flat."""
    duration, weight = typical_duration(net), max(1.0, fmean(job.weight for job in net.jobs))
    setup = fmean([t for unit in net.constraints.units.values() for t in unit.times.values() if t] or [1])
    cost = fmean([step.cost for step in net.steps if step.cost] or [1])
    result = level_slopes(net.scoring, duration, setup, weight, cost, importance)
    if not result[TARDINESS]:
        result[TARDINESS] = (
            FLOW_WEIGHT
            * ((result[LATE] + weight * result[LATE_WEIGHT]) / duration + result[LATENESS])
            * duration
            / (duration * weight)
        )
    if not result[FLOW] and not result[EARLINESS]:
        calm = 0.02 if result[SETUP] or result[MOVED] else 1
        result[FLOW] = calm * FLOW_WEIGHT / duration / (len(net.jobs) if result[MAKESPAN] else 1)
    return result


def move_shares(net: UnfoldedNet, routes_only: bool = False) -> Array:
    """Return the running sum of the chances of the moves. Moves that cannot change this net get none."""
    side_effects = any(arc.gain > 0 for place in net.shared_places for _, arc in net.touching[place])
    spare_steps = net.has_optional_steps and any(net.steps[step].mode.optional for step in net.stock_steps)
    several = len(net.jobs) > 1
    chances = np.zeros(moves.LIMIT + 1)
    chances[moves.REROUTE] = 3 * (net.has_choices or routes_only)
    if not routes_only:
        chances[[moves.SHIFT, moves.SWAP]] = 4, 1
        chances[[moves.SHIFT_ORDER, moves.SWAP_ORDERS]] = 0.7 * several, 0.7 * several
        chances[moves.ADD_OR_DROP] = (
            0.7 if side_effects else 0.3 if spare_steps else 0.03 * (net.has_choices or net.has_optional_steps)
        )
        chances[moves.LIMIT] = net.scoring.size > PEAK
    shares = np.cumsum(chances / chances.sum())
    shares[np.flatnonzero(chances)[-1] :] = 1.0
    return shares
