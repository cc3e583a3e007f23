"""Late release: start the work of a plan as late as its orders allow."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.instance import Instance
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.plan.verify import verify
from petriplan.search.warm_up.task_graph import warm_up_simulator
from petriplan.simulate.activity_lists import list_for_plan
from petriplan.simulate.simulator import Simulator
from petriplan.simulate.solution import Solution, to_plan
from petriplan.solve.result import Result, plan_fields

MOST_PASSES = 6
"""A task that moves leaves a gap for those that have had their turn, so there are passes until none moves."""


def released_late(result: Result, buffer: Fraction | None) -> Result:
    """Shift a result's firings to the right. An order may then be complete as late as the buffer before it is due.

    Without a buffer, each order is complete when it was.
    """
    net, instance = result.net, Instance(result.net)
    if result.plan is None:
        return result
    if not instance.has_graph:
        return _unchanged(result, buffer, "the net has no task graph")
    warm_up_simulator()
    graph, simulator = instance.graph, Simulator(instance.graph)
    activities, starts = list_for_plan(graph, tuple(f for f in result.plan if f.start >= (net.now or 0)))
    activities.not_before[:] = np.maximum(0, starts)
    solution = simulator.follow(activities)
    is_the_plan = solution.is_valid and np.array_equal(solution.starts[starts >= 0], starts[starts >= 0])
    if not is_the_plan:
        return _unchanged(result, buffer, "the simulator cannot follow this plan")
    latest_ends = _latest_ends(graph, solution, buffer)
    for _ in range(MOST_PASSES):
        before = solution.starts.copy()
        solution = simulator.shift_right(latest_ends)
        if np.array_equal(before, solution.starts):
            break
    if not (verdict := verify(net, plan := to_plan(graph, solution))):
        return _unchanged(result, buffer, f"a later start would break a rule: {verdict.errors[0]}")
    fields = plan_fields(plan, verdict)
    if fields["objectives"] <= result.objectives:
        return replace(result, **fields)
    return result if buffer is None else replace(result, status="feasible", **fields)


def _latest_ends(graph: TaskGraph, solution: Solution, buffer: Fraction | None) -> Array:
    """Return for each task the time by which its order is to be complete."""
    orders, tick = graph.arrays.orders, graph.grid.tick
    ends = np.where(orders["stop"] > orders["first"], solution.ends[orders["stop"] - 1], 0)
    for number, order in enumerate(graph.grid.orders):
        date = order.deadline if order.due is None else order.due
        if buffer is not None and date is not None:
            ends[number] = max(ends[number], min((date - buffer) // tick, orders["deadline"][number]))
    return np.asarray(ends[graph.arrays.tasks["order"]])


def _unchanged(result: Result, buffer: Fraction | None, reason: str) -> Result:
    if buffer is None:
        return result
    return replace(result, notes=(*result.notes, f"the work is not released late, as {reason}"))
