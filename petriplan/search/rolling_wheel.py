"""The squeaky wheel for a large graph: after some runs of the whole plan, it goes on one stretch at a time.

In a whole plan that is full, a change on its first day moves thousands of later tasks, and breaks as much as it mends.
So only the next stretch and a little more is dispatched, again and again. The best of these runs is cut off behind the
stretch or behind its first flaw, the general search mends that flaw, and all later runs go on from there.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.calendars import FAR
from petriplan.compile.objective import COST, SETUP
from petriplan.search.elite import Turn
from petriplan.search.ruin_recreate.mending import Mender
from petriplan.search.squeaky_wheel import SqueakyWheel
from petriplan.simulate.paths import latest_starts
from petriplan.simulate.solution import Solution


class Settings(NamedTuple):
    least_tasks: int = 800
    """A smaller graph is only dispatched as a whole. So is any in a turn that ends before the `trial` share."""
    trial: float = 0.5
    whole: float = 0.3
    """The share of a turn for runs of the whole plan. These go on to its end if most of them have no flaw."""
    quick: float = 0.3
    """The share of that for a first pass, while there is no plan."""
    stretches: int = 16
    ahead: float = 1.0
    """A run looks so many stretches further."""
    flaw: float = 50.0
    """The price of a flawed task in a run, in typical changes."""
    beyond: float = 1.5
    """A run is cut off so many typical durations behind its first flaw."""
    mending: float = 0.06
    """The share of all the time that is left in which that flaw has to be mended."""


SETTINGS = Settings()


class RollingWheel(SqueakyWheel):
    def run(self, turn: Turn) -> None:
        if self.graph.size <= SETTINGS.least_tasks or turn.until <= SETTINGS.trial:
            super().run(turn)
            return
        whole = turn.part(SETTINGS.whole)
        # One thread makes a quick pass at once, so that there is a plan if the run is stopped early.
        if self.worker == self.elite.search_state.workers - 1 and not self.elite.has_plan:
            self._roll(whole.part(SETTINGS.quick))
        super().run(whole)
        if 2 * self.flawed_runs > self.runs:
            self._roll(turn)
        self.raise_orders(turn)

    def _roll(self, turn: Turn) -> None:
        """Make one pass through the plan. Once the turn is over, each stretch gets one run, and is still mended."""
        mender, state = Mender(self.elite, self.worker), self.elite.search_state
        simulator = self.simulator = mender.simulator
        _, rule, boosts, _ = self.elite.priorities or self.best
        self.rules.apply(simulator, rule, keys := self.rules.keys(rule), boosts)
        solution, advance = simulator.extend(0), float(self._stretch)
        while simulator.tasks_to_come and not state.over:
            was_booked, runs = solution.modes >= 0, turn.part(min(0.9, advance / simulator.tasks_to_come))
            start = best = simulator.save()
            least, is_whole = np.inf, False
            while least == np.inf or not runs.over:
                turn.allow(1)
                self.rules.apply(simulator, rule, keys, boosts)
                simulator.restore(start)
                solution = simulator.extend(int((1 + SETTINGS.ahead) * self._stretch))
                ends = self._expected_ends(solution)
                if (price := self._price(solution, ends)) < least:
                    least, best, is_whole = price, simulator.save(), not simulator.tasks_to_come
                boosts = boosts + self.blame(ends, solution)
            simulator.restore(best)
            solution = simulator.read()
            new = solution.by_start()
            new = new[(solution.modes[new] >= 0) & ~was_booked[new]]
            kept = len(new) if is_whole else int(len(new) / (1 + SETTINGS.ahead)) + 1
            kept = min(kept, self._until_first_flaw(solution, new, mender.new_flaws()))
            mender.mend(simulator.remove(new[kept:][::-1]), Turn(state, self.worker, 1.0).part(SETTINGS.mending))
            solution, advance = simulator.extend(0), max(0.2 * self._stretch, (advance + kept) / 2)
        if not state.stopped.is_set():
            rank = self.elite.add(simulator.without_failed_orders(simulator.extend(self.graph.size)), self.worker)
            self.rank = min(rank, self.rank or rank)

    @property
    def _stretch(self) -> int:
        return self.graph.size // SETTINGS.stretches + 1

    def _until_first_flaw(self, solution: Solution, new: Array, flawed: Array) -> int:
        """Count the new tasks that start up to just behind the first flaw."""
        if not len(flawed):
            return len(new)
        # A lag is broken at both its ends, and can only be mended with both.
        owners, starts = self.rules.owners[flawed], solution.starts[flawed]
        first = min(starts[owners == order].max() for order in np.unique(owners))
        return int(np.searchsorted(solution.starts[new], first + SETTINGS.beyond * self.typical)) + 1

    @cached_property
    def _tails(self) -> Array:
        """The time from each task's start to its order's end. Before a due date, closed times are known and count."""
        dues = self.arrays.orders["due"]
        before_due = dues[self.rules.owners] - latest_starts(self.arrays, dues, 0)
        return np.where(dues[self.rules.owners] < FAR, before_due, self.elite.paths.tails)

    def _expected_ends(self, solution: Solution) -> Array:
        """Return when each order ends, if what is left of it starts now and never waits."""
        dispatcher, orders = self.simulator.dispatcher, self.arrays.orders
        is_left = ~dispatcher.progress["is_done"] & dispatcher.progress["is_expected"]
        ends = np.where(is_left, dispatcher.clock["now"] + self._tails, solution.ends)
        latest = np.maximum.reduceat(np.append(ends, 0), orders["first"])
        return np.where(orders["stop"] > orders["first"], latest, 0)

    def _price(self, solution: Solution, ends: Array) -> float:
        orders, prices = self.arrays.orders, self.rules.prices
        lateness = np.maximum(0, ends - orders["due"])
        flaws = len(self.simulator.flawed_tasks()) + (ends > orders["deadline"]).sum()
        total = prices["tardiness"] * (lateness @ orders["weight"]) + prices["makespan"] * ends.max()
        total += (lateness > 0) @ (prices["late"] + prices["late_weight"] * orders["weight"])
        total += prices["setup"] * solution.measures[SETUP] + prices["cost"] * solution.measures[COST]
        return float(total + SETTINGS.flaw * flaws)
