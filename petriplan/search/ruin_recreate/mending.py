"""Mend the flaws of a partial plan with the general search, without harming the tasks that are still to come."""

from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.calendars import FAR
from petriplan.compile.structures.subgraph import ranges
from petriplan.search.elite import Elite, Turn
from petriplan.search.ruin_recreate.search import Walker, moves_for
from petriplan.search.ruin_recreate.state import LEAVE_OUT
from petriplan.simulate.paths import latest_starts
from petriplan.simulate.solution import Solution


class Settings(NamedTuple):
    queueing: float = 4.0
    """An order is safe if each of its further steps can wait for so many typical durations."""
    throughput: float = 0.1
    """The price of ending a typical task later, against that of an order that is late."""
    reach: float = 20.0
    """Moves begin up to so many typical durations before the first flaw."""
    temperature: float = 0.05
    ripple: int = 1000
    """A move is given up after so many timings."""
    moves: int = 200
    """The moves between two looks at the flaws."""


SETTINGS = Settings()


class Mender:
    def __init__(self, elite: Elite, worker: int) -> None:
        self.graph, suits = elite.graph, moves_for(elite.graph)
        suits[LEAVE_OUT] = False
        self.walker = Walker(elite, worker, suits)
        self.simulator, walk, tasks = self.walker.simulator, self.walker.walk, self.graph.arrays.tasks
        walk.control[["is_partial", "has_maxima", "mending"]] = True, False, 1.0
        walk.control[["temperature", "most_effort"]] = SETTINGS.temperature, SETTINGS.ripple
        walk.prices["throughput"] = SETTINGS.throughput * walk.prices["timely"] / self.graph.typical_duration
        self._makers = np.repeat(np.arange(self.graph.size), tasks["after_stop"] - tasks["after"])
        self._takers = self.graph.arrays.links["task"][ranges(tasks["after"], tasks["after_stop"])]
        late = walk.outlooks["late"] = self._latest_ends(0)
        safe = self._latest_ends(int(SETTINGS.queueing * self.graph.typical_duration))
        walk.outlooks["safe"] = np.minimum(safe, late - 1)
        weights = self.graph.arrays.orders["weight"][tasks["order"]]
        self._prices = np.where(late < FAR // 2, walk.prices["tardiness"] * weights, 0)
        self._given_up = np.zeros(0, int)

    def new_flaws(self) -> Array:
        """Return the flawed tasks in the simulator's schedule, other than those that could not be mended."""
        return np.setdiff1d(self.simulator.flawed_tasks(), self._given_up)

    def mend(self, solution: Solution, turn: Turn) -> None:
        """Work on the simulator's schedule, which this solution shows, until it has no new flaws."""
        if not len(flawed := self.new_flaws()):
            return
        walk, is_booked = self.walker.walk, solution.modes >= 0
        begin = max(0, solution.starts[flawed].min() - SETTINGS.reach * self.graph.typical_duration)
        window = np.union1d(np.flatnonzero(is_booked & (solution.starts >= begin)), flawed)
        walk.window[: len(window)] = window
        walk.control[["window", "begin"]] = len(window), begin
        is_followed = np.bincount(self._makers, is_booked[self._takers], self.graph.size) > 0
        walk.outlooks["price"] = np.where(is_followed, 0, self._prices)
        self.walker.adopt()
        while len(self.new_flaws()) and not turn.over:
            self.walker.advance(turn, SETTINGS.moves)
        self._given_up = self.simulator.flawed_tasks()

    def _latest_ends(self, wait: int) -> Array:
        """Return when each task must end for its order's due date, if each later step first waits so long."""
        ends, arrays = np.full(self.graph.size, FAR), self.graph.arrays
        np.minimum.at(ends, self._makers, latest_starts(arrays, arrays.orders["due"], wait)[self._takers])
        return ends
