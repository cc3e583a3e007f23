"""A rolling horizon for long lists of orders: anneal the next few, settle their first tasks, and take in more.

Any change ripples through all later nights and changeovers, so a long plan is hard to mend as a whole. Here the
later orders do not exist yet, and a move costs no more than in a small shop.
"""

import numpy as np

from petriplan.compile.arrays import Array, ranges
from petriplan.compile.calendars import FAR
from petriplan.compile.objective import FLOW, LATE, TARDINESS
from petriplan.compile.structures.subgraph import subgraph
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.search.annealing.cooling import Cooling
from petriplan.search.elite import Elite, Rank, Turn
from petriplan.search.prices import new_prices
from petriplan.simulate.random_numbers import generator
from petriplan.simulate.serial import extend, in_sequence, new_serial
from petriplan.simulate.solution import BROKEN, Solution, measure, new_solution

LEAST_ORDERS = 20
SETTLED = 0.3
"""The share of a window's tasks that is settled once it has been annealed."""
FIRST_HEAT = 0.6
OVERTIME = 100
"""Moves for each task of a window."""


def window_orders(graph: TaskGraph) -> int:
    """Return how many orders are planned at once: enough to keep every machine busy."""
    return max(LEAST_ORDERS, len(graph.arrays.machines) * 3 // 2)


def has_long_horizon(graph: TaskGraph) -> bool:
    """Return whether the orders are many, and are released or due one after the other."""
    orders, scoring = graph.arrays.orders, graph.grid.scoring
    dates = len(np.unique(orders[["release", "due", "deadline"]]))
    return any(map(scoring.uses, (TARDINESS, LATE, FLOW))) and dates >= 4 and len(orders) >= 3 * window_orders(graph)


class RollingHorizon:
    def __init__(self, elite: Elite, worker: int) -> None:
        self.elite, self.worker, self.graph = elite, worker, elite.graph
        self.random, self.prices = generator(elite.search_state.seed, worker, 5), new_prices(self.graph)
        orders = self.graph.arrays.orders
        dates = np.minimum(orders["due"], orders["deadline"])
        listed = np.lexsort((orders["release"], np.where(dates < FAR, dates, FAR // 2 + orders["release"])))
        self.orders = orders[listed[(orders["stop"] > orders["first"])[listed]]]
        keys = np.zeros(self.graph.size, np.int64)
        keys[ranges(self.orders["first"], self.orders["stop"])] = np.arange(self.graph.size)
        self.releases = elite.releases(keys)
        self.rank: Rank | None = None

    def run(self, turn: Turn) -> None:
        """Make one pass through the orders."""
        graph, orders, size = self.graph, self.orders, window_orders(self.graph)
        whole, machines = new_solution(graph), graph.arrays.machines.copy()
        active, listed, taken, settled = np.zeros(0, np.int64), np.zeros(0, np.int32), 0, 0
        while settled < graph.size and not self.elite.search_state.over:
            more = max(1, size - int(graph.arrays.tasks["is_last"][active].sum()))
            new, taken = orders[taken : taken + more], taken + more
            active = np.concatenate([active, ranges(new["first"], new["stop"])])
            part = subgraph(graph, active, self.releases, whole.ends, machines)
            count = len(active) if taken >= len(orders) else max(1, int(SETTLED * len(active)))
            share = min(1.0, SETTLED * len(active) / max(1, graph.size - settled - (1 - SETTLED) * len(active)))
            found = self._improve(part, self._start(part, whole, active, listed), turn.part(share))
            self._store(found, whole, active)
            by_start = found.by_start()
            whole.sequence[settled : settled + count] = active[by_start[:count]]
            self._occupy(machines, whole, active[by_start[:count]])
            is_left, settled = ~np.isin(np.arange(len(active)), by_start[:count]), settled + count
            active, listed = active[is_left], (np.cumsum(is_left) - 1)[by_start[count:]].astype(np.int32)
        if settled == graph.size:
            measure(graph.arrays.for_thread(), whole)
            rank = self.elite.add(whole, self.worker)
            self.rank = min(rank, self.rank or rank)

    def _slots(self, tasks: Array) -> Array:
        firsts = self.graph.arrays.tasks["slots"][tasks]
        return ranges(firsts, firsts + self.graph.widths[tasks])

    def _start(self, part: TaskGraph, whole: Solution, active: Array, listed: Array) -> Solution:
        """Keep the listed tasks, which are left from the last window, and put the new ones into the gaps."""
        solution = new_solution(part)
        solution.modes[:], solution.machines[:] = whole.modes[active], whole.machines[self._slots(active)]
        solution.starts[:], solution.ends[:] = whole.starts[active], whole.ends[active]
        extend(part.arrays, new_serial(part), solution, listed)
        in_sequence(solution)
        measure(part.arrays, solution)
        return solution

    def _improve(self, part: TaskGraph, solution: Solution, turn: Turn) -> Solution:
        """Anneal a window. One that still breaks a rule goes on past its turn, as it would void the plan."""
        if solution.measures[BROKEN] or (turn.over and solution.is_valid):
            return solution
        cooling, overtime = Cooling(part, self.random, self.prices), 0
        cooling.adopt(solution, part.arrays.tasks["release"])
        current, best = cooling.state.current, cooling.annealer.best
        while not turn.over:
            cooling.advance(turn.allow(min(cooling.slice, 4 * part.size)), FIRST_HEAT * (1 - turn.done), reload=True)
        while not best.is_valid and overtime < OVERTIME and not self.elite.search_state.over:
            cooling.advance(turn.allow(part.size), FIRST_HEAT, reload=True)
            overtime += 1
        measure(part.arrays, current)
        return current if current.is_valid else best

    def _store(self, found: Solution, whole: Solution, active: Array) -> None:
        whole.modes[active], whole.machines[self._slots(active)] = found.modes, found.machines
        whole.starts[active], whole.ends[active] = found.starts, found.ends

    def _occupy(self, machines: Array, whole: Solution, tasks: Array) -> None:
        """Leave each machine as the last of these tasks on it does."""
        modes, firsts = self.graph.arrays.modes[whole.modes[tasks]], self.graph.arrays.tasks["slots"][tasks]
        widths = modes["uses_stop"] - modes["uses"]
        used, lasts = np.unique(whole.machines[ranges(firsts, firsts + widths)][::-1], return_index=True)
        machines["free"][used] = np.repeat(whole.ends[tasks], widths)[::-1][lasts]
        machines["family"][used] = np.repeat(modes["family"], widths)[::-1][lasts]
