"""Keep a delay from running on through a plan: take out the tasks that pass it on, and put them into gaps."""

from collections.abc import Iterator

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.simulate.activity_lists import list_of
from petriplan.simulate.simulator import Simulator
from petriplan.simulate.solution import Solution

MOST_CULPRITS = 40


def containments(
    graph: TaskGraph, solution: Solution, planned: Array, is_free: Array, tolerance: float
) -> Iterator[tuple[Solution, Array]]:
    """Yield ever more contained solutions, each with whether each task was put into a gap.

    The culprit is the first free task that starts later than tolerated. It takes along what follows it in its order.
    """
    simulator, activities, is_free = Simulator(graph), list_of(graph, solution), is_free.copy()
    activities.not_before[:] = np.where(planned >= 0, np.minimum(planned, solution.starts), solution.starts)
    is_loose, starts = np.zeros(graph.size, bool), solution.starts
    for _ in range(MOST_CULPRITS):
        delayed = np.flatnonzero(is_free & ~is_loose & (planned >= 0) & (starts > planned + tolerance))
        if not len(delayed):
            return
        culprit = delayed[np.argmin(planned[delayed])]
        following = _with_successors(graph, solution, culprit)
        if not is_free[following].all():
            is_free[culprit] = False
            continue
        is_loose[following] = True
        others = activities._replace(sequence=activities.sequence[~is_loose[activities.sequence]])
        starts = simulator.follow(others).starts.copy()
        yield simulator.insert(np.flatnonzero(is_loose), activities.not_before), is_loose.copy()


def _with_successors(graph: TaskGraph, solution: Solution, task: int) -> list[int]:
    tasks, found = graph.arrays.tasks, [task]
    for own in found:
        after = graph.arrays.links["task"][tasks["after"][own] : tasks["after_stop"][own]].tolist()
        found += [later for later in after if solution.modes[later] >= 0 and later not in found]
    return found
