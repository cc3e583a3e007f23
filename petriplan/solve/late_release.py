"""Late release: start the work of a plan as late as its orders allow."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.instance import Instance
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.plan.model import Firing, Plan, to_come
from petriplan.plan.verify import verify
from petriplan.search.warm_up.task_graph import warm_up_simulator
from petriplan.simulate.activity_lists import list_for_plan, list_of
from petriplan.simulate.policies.listing import ActivityList
from petriplan.simulate.simulator import Simulator
from petriplan.simulate.solution import Solution, rank_of, to_plan
from petriplan.solve.result import Result, plan_fields

MOST_PASSES = 12
"""A task that moves leaves a gap for those that have had their turn, so there are passes until none moves."""


def postponed(result: Result, instance: Instance, wishes: Sequence[Mapping[Firing, Fraction]]) -> Result:
    """Grant each wish for later starts that leaves the first objective as good, and adds to no order's lateness."""
    if not result.plan or not instance.has_graph or not (simulator := _following(instance.graph, result.plan)):
        return result
    graph, best = instance.graph, simulator.solution.clone()
    latest_ends, first_level = _latest_ends(graph, best, Fraction(0)), rank_of(graph, best)[:4]
    names = [order.name for order in graph.grid.net.orders]
    booked, orders = np.flatnonzero(best.modes >= 0).tolist(), graph.arrays.tasks["order"].tolist()
    tasks = {(graph.transitions[best.modes[task]], names[orders[task]]): task for task in booked}
    for wish in wishes:
        activities = list_of(graph, best, keeps_times=True)
        for firing, start in wish.items():
            if (task := tasks.get(firing[:2])) is not None:
                activities.not_before[task] = max(activities.not_before[task], graph.grid.ticks(start))
        trial = simulator.follow(activities)
        if rank_of(graph, trial)[:4] <= first_level and (trial.ends <= latest_ends).all():
            best = trial.clone()
    return _with_plan(result, to_plan(graph, best)) or result


def _following(graph: TaskGraph, plan: Plan) -> Simulator | None:
    """Return a simulator whose schedule is a plan, if it can be."""
    warm_up_simulator()
    activities, starts = list_for_plan(graph, to_come(graph.grid.net, plan))
    activities.not_before[:] = np.maximum(0, starts)
    solution = (simulator := Simulator(graph)).follow(activities)
    return (
        simulator if solution.is_valid and np.array_equal(solution.starts[starts >= 0], starts[starts >= 0]) else None
    )


def _with_plan(result: Result, plan: Plan) -> Result | None:
    """Return the result with another plan, unless that is invalid. It is only optimal if it is as good."""
    if not (verdict := verify(result.net, plan)):
        return None
    fields = plan_fields(plan, verdict)
    return replace(result, status=result.status if fields["objectives"] <= result.objectives else "feasible", **fields)


def released_late(result: Result, instance: Instance, buffer: Fraction | None, kept: Plan = ()) -> Result:
    """Shift a result's firings to the right. An order may then be complete as late as the buffer before it is due.

    Without a buffer, each order is complete when it was. The `kept` firings stay where they are.
    """
    if result.plan is None:
        return result
    if not instance.has_graph:
        return _unchanged(result, buffer, "the net has no task graph")
    if (simulator := _following(instance.graph, result.plan)) is None:
        return _unchanged(result, buffer, "the simulator cannot follow this plan")
    graph, solution = instance.graph, simulator.solution
    latest_ends = _latest_ends(graph, solution, buffer)
    is_kept = list_for_plan(graph, kept)[1] >= 0 if kept else False
    latest_ends, quiet = np.where(is_kept, solution.ends, latest_ends), 0
    for number in range(MOST_PASSES):
        before = solution.clone()
        if not np.array_equal(
            simulator.follow(_with_room_behind(graph, before, number % 2 == 1)).starts, before.starts
        ):
            simulator.follow(list_of(graph, before, keeps_times=True))
        solution = simulator.shift_right(latest_ends)
        quiet = quiet + 1 if np.array_equal(before.starts, solution.starts) else 0
        if quiet == 2:
            break
    if (late := _with_plan(result, to_plan(graph, solution))) is None:
        return _unchanged(result, buffer, "the verifier refuses the later starts")
    return result if buffer is None and late.objectives > result.objectives else late


def _with_room_behind(graph: TaskGraph, solution: Solution, takes_last: bool) -> ActivityList:
    """Give each task the machine, of those that are alike and have no name, that has been free longest.

    No task then has another right behind it while a machine of its kind stands idle. Of two that come free together,
    only one can be spared, so passes take the first and the last in turn.
    """
    activities, machines = list_of(graph, solution, keeps_times=True), graph.arrays.machines
    kinds = machines[["group", "calendar", "absences"]].tolist()
    alike: dict[object, dict[int, tuple[int, int]]] = defaultdict(dict)
    for machine, kind in enumerate(kinds):
        if not graph.members[machine] and not graph.rules.has_holds:
            alike[kind][machine] = int(machines["free"][machine]), 0
    modes, slots = graph.arrays.modes[["uses", "uses_stop"]].tolist(), graph.arrays.tasks["slots"].tolist()
    for task in activities.sequence.tolist():
        first, stop = modes[solution.modes[task]]
        for slot in range(slots[task], slots[task] + stop - first):
            if len(free := alike[kinds[solution.machines[slot]]]) > 1:
                activities.machines[slot] = machine = min(free, key=free.__getitem__)
                free[machine] = int(solution.ends[task]), -task if takes_last else task
    return activities


def _latest_ends(graph: TaskGraph, solution: Solution, buffer: Fraction | None) -> Array:
    """Return for each task the time by which its order is to be complete."""
    orders, tick = graph.arrays.orders, graph.grid.tick
    ends = graph.order_ends(solution.ends)
    for number, order in enumerate(graph.grid.orders):
        date = order.deadline if order.due is None else order.due
        if buffer is not None and date is not None:
            ends[number] = max(ends[number], min((date - buffer) // tick, orders["deadline"][number]))
    return np.asarray(ends[graph.arrays.tasks["order"]])


def _unchanged(result: Result, buffer: Fraction | None, reason: str) -> Result:
    if buffer is None:
        return result
    return replace(result, notes=(*result.notes, f"the work is not released late, as {reason}"))
