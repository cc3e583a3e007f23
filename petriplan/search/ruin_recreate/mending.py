"""Mend the flaws at the beginning of a large plan, before the rest is planned.

In a whole plan that is full, a change on its first day moves thousands of later tasks, and breaks as much as it mends.
So the plan is cut behind its first flaws, the general search mends what is left, and the dispatcher goes on from there.
"""

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.search.elite import Elite, Turn
from petriplan.search.ruin_recreate import state as kinds
from petriplan.search.ruin_recreate.search import Walker, moves_for
from petriplan.simulate.activity_lists import list_of
from petriplan.simulate.policies.listing import ActivityList
from petriplan.simulate.solution import OVERRUN, Solution

WINDOW = 0.02
"""The flaws within this share of the plan's length after the first are mended together."""
BEYOND = 3
"""The cut lies so many typical durations behind the last of them."""
TEMPERATURE, RIPPLE = 0.3, 1000


class Mender:
    def __init__(self, elite: Elite, worker: int) -> None:
        self.graph = graph = elite.graph
        suits = moves_for(graph)
        suits[[kinds.LEAVE_OUT, kinds.BATCH]] = False
        self.walker = Walker(elite, worker, suits)
        walk = self.walker.walk
        walk.prices["progress"] = 0.2 * walk.prices["timely"]
        walk.control[["temperature", "mending", "is_partial", "most_effort"]] = TEMPERATURE, 1.0, True, RIPPLE

    def beginning(self, solution: Solution, flawed: Array, turn: Turn) -> ActivityList:
        """Return the beginning of a solution with these flawed tasks, mended as far as the turn allows."""
        graph, walker, ends = self.graph, self.walker, np.zeros(len(self.graph.arrays.orders), np.int64)
        # A lag is broken at both its ends, and can only be mended with both.
        np.maximum.at(ends, graph.arrays.tasks["order"][flawed], solution.ends[flawed])
        ends = ends[graph.arrays.tasks["order"][flawed]]
        cut = ends[ends <= ends.min() + WINDOW * solution.ends.max()].max() + BEYOND * graph.typical_duration
        walker.begin_at(activities := self._until(solution, cut))
        begun = activities.sequence
        pins_to_come = len(graph.resources.pins) - graph.rules.tasks["is_pinned"][begun].sum()
        while walker.walk.measures[OVERRUN:].sum() > pins_to_come and not turn.over:
            walker.advance(turn, 100)
        return self._until(walker.simulator.read(), cut)

    def _until(self, solution: Solution, cut: float) -> ActivityList:
        activities = list_of(self.graph, solution, keeps_times=bool(self.walker.suits[kinds.WAIT]))
        return activities._replace(sequence=activities.sequence[solution.starts[activities.sequence] < cut])
