"""One number for the searches on a task graph to lower: the price of each completion, changeover and mode."""

from collections.abc import Sequence

import numpy as np

from petriplan.compile.arrays import Array, record
from petriplan.compile.calendars import FAR
from petriplan.compile.objective import (
    COST,
    EARLINESS,
    FLOW,
    LATE,
    LATE_WEIGHT,
    LATENESS,
    MAKESPAN,
    MOVED,
    SETUP,
    TARDINESS,
)
from petriplan.compile.structures.graph_arrays import Graph
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.search.random_walk.energy import level_slopes
from petriplan.simulate.jit import inline

PRICES = record(
    makespan="f8",
    tardiness="f8",
    flow="f8",
    late="f8",
    late_weight="f8",
    lateness="f8",
    earliness="f8",
    overrun="f8",
    cost="f8",
    setup="f8",
    moved="f8",
    work="f8",
    forbidden="f8",
    stuck="f8",
    timely="f8",
    progress="f8",
    most_tardiness="i8",
    makespan_target="i8",
    lateness_target="i8",
)
"""The makespan and the greatest lateness are charged to every order that passes their target. Unlike a maximum, that
sum rewards each step towards the target. `work` is a small price on the time of modes and changeovers, and
`progress` one on the end of every task, which guides a project of few orders. `timely` is what it costs if one order
ends a tick later."""

FLOW_WEIGHT = 0.15
SPREAD = 0.5
WORK_WEIGHT = 0.1
NEARLY_ON_TIME = 2
"""Where only late orders are counted, tardiness guides the search up to so many typical durations."""
LONG_ORDER = 30
PENALTY = 10.0
"""The prices of finishing later, of working longer and of missing a deadline, for the time of a typical task."""


def counts_late_orders(graph: TaskGraph) -> bool:
    return bool(graph.grid.scoring.uses(LATE) or graph.grid.scoring.uses(LATE_WEIGHT))


def temperatures(graph: TaskGraph) -> tuple[float, float]:
    """Return the first and last temperature of an annealing. A sum needs more heat, as a move changes many orders."""
    is_maximum = any(graph.grid.scoring.weights[0][measure] for measure in (MAKESPAN, LATENESS))
    return (0.5, 0.04) if is_maximum else (5.0, 0.25)


def mean_above_zero(values: Array) -> float:
    return float(values[values > 0].mean()) if (values > 0).any() else 1.0


def slopes_of(graph: TaskGraph, importance: Sequence[float] | None = None) -> Array:
    """Return the price of one unit of each measure. `importance` has a factor for each level of the objective."""
    setup = mean_above_zero(graph.arrays.changeovers)
    weight = mean_above_zero(graph.arrays.orders["weight"])
    cost = mean_above_zero(graph.arrays.modes["cost"])
    return level_slopes(graph.grid.scoring, graph.typical_duration, setup, weight, cost, importance)


def first_level_only(graph: TaskGraph) -> list[float]:
    return [1.0] + [0.0] * (len(graph.grid.scoring.weights) - 1)


def new_prices(graph: TaskGraph, importance: Sequence[float] | None = None) -> Array:
    """Scale the objective so that a typical change in it costs 1."""
    arrays, duration = graph.arrays, graph.typical_duration
    weight = mean_above_zero(arrays.orders["weight"])
    slopes, prices = slopes_of(graph, importance), np.zeros(1, PRICES)
    measures = MAKESPAN, TARDINESS, FLOW, LATE, LATENESS, EARLINESS, COST, SETUP, MOVED
    names = "makespan", "tardiness", "flow", "late", "lateness", "earliness", "cost", "setup", "moved"
    for name, measure in zip(names, measures, strict=True):
        prices[name] = slopes[measure]
    prices["late_weight"], late = slopes[LATE_WEIGHT], slopes[LATE] + slopes[LATE_WEIGHT] * weight
    timely = slopes[MAKESPAN] + slopes[LATENESS] + slopes[FLOW] + slopes[TARDINESS] * weight + late / duration
    prices["most_tardiness"] = FAR
    if not slopes[TARDINESS]:
        prices["tardiness"], prices["most_tardiness"] = 0.1 * late / duration / weight, NEARLY_ON_TIME * duration
    if not slopes[FLOW] and not slopes[EARLINESS]:
        is_summed = slopes[TARDINESS] and not slopes[MAKESPAN] and not slopes[LATENESS]
        prices["flow"] = timely * (FLOW_WEIGHT if is_summed else SPREAD / len(arrays.orders))
    penalty = max(PENALTY, len(arrays.orders))  # One broken rule may bring every order forward.
    prices["work"], prices["overrun"], prices["forbidden"] = WORK_WEIGHT * timely, penalty / duration, 10 * penalty
    prices["stuck"], prices["timely"] = 100 * penalty, timely
    if graph.size > LONG_ORDER * len(arrays.orders) and not slopes[EARLINESS]:
        prices["progress"] = timely * SPREAD / graph.size
    return prices


@inline
def charge(graph: Graph, prices: Array, index: int, end: int) -> float:
    """Return the price of an order whose last task ends at this time."""
    order, price = graph.orders[index], prices[0]
    completion = max(end, order.done)
    total = price.flow * completion + price.overrun * max(0, completion - order.deadline)
    total += price.makespan * max(0, completion - price.makespan_target)
    if order.due < FAR:
        lateness = completion - order.due
        total += price.lateness * max(0, lateness - price.lateness_target)
        if lateness > 0:
            total += (
                price.late + (price.late_weight + price.tardiness * min(lateness, price.most_tardiness)) * order.weight
            )
        total += price.earliness * order.weight * max(0, -lateness)
    return float(total)
