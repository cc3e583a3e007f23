"""Ways to put new work into a schedule, in which all other work keeps its machine and its turn."""

from collections.abc import Iterator

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.calendars import FAR
from petriplan.simulate.policies.listing import ActivityList
from petriplan.simulate.simulator import Simulator
from petriplan.simulate.solution import Solution

HASTES = (1e-9, 0.01, 0.1, 1.0, 10.0, 1000.0)
"""How much an insertion prefers its own early end to leaving others alone: from a gap to the head of the queue."""


def insertions(simulator: Simulator, activities: ActivityList, tasks: Array, dates: Array) -> Iterator[Solution]:
    """Yield a list's schedule with some tasks inserted in several ways. The last is behind all others.

    The first way tries to let no other order end later than it did and than its entry in `dates`.
    """
    others = activities._replace(sequence=activities.sequence[~np.isin(activities.sequence, tasks)])
    tasks = np.sort(tasks).astype(np.int32)
    solution = simulator.follow(others)
    owners = simulator.graph.arrays.tasks["order"]
    limits = np.maximum(dates, simulator.graph.order_ends(solution.ends))[owners]
    limits[np.isin(owners, owners[tasks])] = FAR
    for task in tasks:
        solution = _insert_within(simulator, task, activities.not_before, limits)
    yield solution
    for haste in HASTES:
        simulator.follow(others)
        yield simulator.insert(tasks, activities.not_before, haste)
    yield simulator.complete(activities._replace(sequence=np.concatenate([others.sequence, tasks])))


def _insert_within(simulator: Simulator, task: int, not_before: Array, limits: Array) -> Solution:
    """Insert one task with the greatest haste that keeps the limits, or else into a gap."""
    for haste in reversed(HASTES):
        solution = simulator.insert(np.array([task]), not_before, haste)
        if (solution.ends <= limits).all():
            break
    return solution
