"""One thread's list scheduler, and the genes that follow a solution or a plan."""

from collections import defaultdict

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.structures.rule_builder import rule_arrays
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.plan.model import Firing, Plan
from petriplan.simulate.list_scheduler.loop import schedule
from petriplan.simulate.list_scheduler.state import Genes, new_genes, new_run
from petriplan.simulate.list_scheduler.tokens import assign_machines
from petriplan.simulate.solution import MISSING, Solution, new_solution


class ListScheduler:
    """Each run overwrites `solution`."""

    def __init__(self, graph: TaskGraph) -> None:
        self.graph, self.arrays, self.rules = graph, graph.arrays.for_thread(), graph.rules or rule_arrays(graph)
        self.run, self.solution = new_run(graph, self.rules), new_solution(graph)

    def schedule(self, genes: Genes) -> Solution:
        schedule(self.arrays, self.rules, self.run, genes, self.solution)
        return self.solution

    def complete(self, genes: Genes) -> Solution:
        """Schedule the genes. Optional orders that get stuck or miss their deadlines are then left out of them."""
        solution, orders = self.schedule(genes), self.arrays.orders
        for share in (0.1, 0.3, 1.0, 1.0) if (self.rules.penalties >= 0).any() else ():
            failed = solution.ends[orders["stop"] - 1] > orders["deadline"]
            failed[self.arrays.tasks["order"][solution.sequence[self.graph.size - solution.measures[MISSING] :]]] = True
            if len(dropped := np.flatnonzero(failed & (self.rules.penalties >= 0))):
                genes.left_out[dropped[np.argsort(self.rules.penalties[dropped])[: int(1 + share * len(dropped))]]] = (
                    True
                )
                solution = self.schedule(genes)
        return solution


def genes_of(
    graph: TaskGraph, solution: Solution, not_before: Array | None = None, turns: Array | None = None
) -> Genes:
    """Return genes with a solution's modes, machines and loads, in the sequence of its starts or of other `turns`.

    Tasks that it lacks come last.
    """
    genes, done = new_genes(graph), solution.sequence[: graph.size - solution.measures[MISSING]]
    genes.left_out[graph.arrays.tasks["order"][solution.modes < 0]] = True
    done = done[solution.modes[done] >= 0]
    genes.tasks["mode"][done], genes.machines[:] = solution.modes[done], solution.machines
    genes.tasks["not_before"] = 0 if not_before is None else not_before
    keys = np.full(graph.size, np.inf)
    keys[done] = np.minimum(solution.starts if turns is None else turns, graph.arrays.tasks["latest"])[done]
    _form_loads(graph, genes, keys, np.concatenate([done, np.setdiff1d(genes.sequence, done)]))
    return genes


def genes_for_plan(graph: TaskGraph, plan: Plan, keys: Array | None = None) -> tuple[Genes, Array]:
    """Return genes that follow a plan as far as it fits the graph, and the start that it gives each task, or -1.

    The tasks that it lacks are listed by their `keys` or, without those, as early as they can be.
    """
    net, tasks, genes, grid = graph.grid.net, graph.arrays.tasks, new_genes(graph), graph.grid
    planned: dict[object, list[tuple[int, Firing]]] = defaultdict(list)
    for turn, firing in sorted(enumerate(plan), key=lambda item: item[1].start)[::-1]:
        planned[firing[:2]].append((turn, firing))
    starts, turns, matcher = np.full(graph.size, -1), np.full(graph.size, len(plan)), _Crews(graph)
    ends = starts.copy()
    for index, (order, first, stop, slots, is_stock) in enumerate(
        tasks[["order", "modes", "modes_stop", "slots", "is_stock"]].tolist()
    ):
        owner = None if is_stock else net.orders[order].name
        if found := [own for name in graph.transitions[first:stop] if (own := planned.get((name, owner)))]:
            turns[index], firing = min(found, key=lambda own: own[-1][1].start).pop()
            starts[index], ends[index] = grid.ticks(firing.start), grid.ticks(firing.end)
            genes.tasks["mode"][index], machines = matcher.mode_of(firing, first, stop)
            genes.machines[slots : slots + len(machines)] = machines
    assign_machines(graph, genes, starts, ends)
    is_planned = np.bincount(tasks["order"], starts >= 0, len(net.orders)) > 0
    genes.left_out[:] = ~is_planned & np.array([order.optional is not None for order in grid.orders])
    times = np.where(starts >= 0, starts, 0 if keys is None else keys).astype(float)
    for index, pin in graph.resources.pins.items():
        times[index] = grid.ticks(pin.start)
    _form_loads(graph, genes, times, np.argsort(turns, kind="stable"))
    return genes, starts


class _Crews:
    def __init__(self, graph: TaskGraph) -> None:
        self.names, self.uses = graph.transitions, graph.arrays.uses.tolist()
        self.spans, groups = graph.arrays.modes[["uses", "uses_stop"]].tolist(), graph.arrays.machines["group"].tolist()
        self.machines = {name: (groups[machine], machine) for machine, name in enumerate(graph.members) if name}

    def mode_of(self, firing: Firing, first: int, stop: int) -> tuple[int, list[int]]:
        """Return the mode that has most of a firing's crew, and the machine of each slot where the firing names it."""
        options = []
        for mode in (mode for mode in range(first, stop) if self.names[mode] == firing.transition):
            crew, machines = [self.machines[name] for name in firing.by if name in self.machines], []
            for group in self.uses[slice(*self.spans[mode])]:
                at = next((at for at, (own, _) in enumerate(crew) if own == group), None)
                machines.append(-1 if at is None else crew.pop(at)[1])
            options.append((len(crew), mode, machines))
        return min(options)[1:]


def _form_loads(graph: TaskGraph, genes: Genes, times: Array, ties: Array) -> None:
    """List the tasks by their times, and let those that start together in one oven follow each other as a load."""
    turns, modes = np.argsort(ties), graph.arrays.modes[genes.tasks["mode"]]
    firsts: dict[object, int] = {}
    for task in ties[modes["oven"][ties] >= 0].tolist():
        use, slot = modes["uses"][task] + modes["oven"][task], graph.arrays.tasks["slots"][task] + modes["oven"][task]
        group = graph.arrays.groups[graph.arrays.uses[use]]
        first = firsts.setdefault(
            (times[task], group["first"], genes.machines[slot] * (group["stop"] - group["first"] > 1)), task
        )
        genes.tasks["load"][task], turns[task] = first, turns[first]
    genes.sequence[:] = np.lexsort((turns, times))
