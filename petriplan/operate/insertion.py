"""Ways to put new work into a schedule, in which all other work keeps its machine and its turn."""

from collections.abc import Iterator

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.simulate.policies.listing import ActivityList
from petriplan.simulate.simulator import Simulator
from petriplan.simulate.solution import Solution

HASTES = (0.001, 0.1, 1.0, 10.0, 1000.0)
"""How much an insertion prefers its own early end to leaving others alone: from a gap to the head of the queue."""


def insertions(simulator: Simulator, activities: ActivityList, tasks: Array) -> Iterator[Solution]:
    """Yield a list's schedule with some tasks inserted with growing haste, and then with those behind all others."""
    others = activities.sequence[~np.isin(activities.sequence, tasks)]
    tasks = np.sort(tasks).astype(np.int32)
    for haste in HASTES:
        simulator.follow(activities._replace(sequence=others))
        yield simulator.insert(tasks, activities.not_before, haste)
    yield simulator.complete(activities._replace(sequence=np.concatenate([others, tasks])))
