"""The cooling schedule of the annealing, and its windows in a large graph.

A large graph is annealed in one window of time after another, while the sequences outside it are kept.
"""

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.changeovers import FORBIDDEN
from petriplan.compile.objective import LATENESS, MAKESPAN
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.search.annealing.graph import MOST_MOVED, new_disjunctive
from petriplan.search.annealing.loop import CONTROL, Annealer, anneal
from petriplan.search.annealing.moves import move_shares
from petriplan.search.annealing.reinsertion import Scratch
from petriplan.search.elite import Elite, Rank, Ranked, Turn
from petriplan.search.prices import mean_above_zero, new_prices, temperatures
from petriplan.simulate.random_numbers import generator
from petriplan.simulate.solution import BROKEN, MISSING, Solution, measure, new_solution

POLISH_HEATS = 0.2, 0.7
"""For a short last turn, and for a long one."""
CRITICAL = 0.8
SLICE = 600_000
"""Tasks to time between two looks at the clock: about ten milliseconds."""
WHOLE = 3000
"""A graph of more tasks is annealed in windows."""
WINDOW = 300
WINDOW_HEATS = np.linspace(-0.5, -1.5, 6)
WINDOW_MOVES = 5
"""The least tasks in a window, the steps of its cooling, and the moves for each task at each step."""
OVERSHOOT = 0.3
"""The price of ending a typical duration too late for what follows the window."""


class Cooling:
    """The annealing's kernel on one graph, as seen from Python."""

    def __init__(self, graph: TaskGraph, random: Array, prices: Array) -> None:
        self.arrays, self.size, self.typical = graph.arrays.for_thread(), graph.size, graph.typical_duration
        self.state, control = new_disjunctive(graph, prices.copy()), np.zeros(1, CONTROL)
        scratch = Scratch(np.zeros((3, 1 + graph.widths.max()), np.int64), np.zeros(MOST_MOVED, np.int64), random)
        path = np.zeros(min(graph.size, 4000), np.int64)
        self.annealer = Annealer(self.state, new_solution(graph), scratch, move_shares(graph.arrays), path, control)
        control["typical"], control["critical"] = max(1, self.typical), CRITICAL
        self.state.window["blur"] = 2 * mean_above_zero(graph.arrays.changeovers[:10_000])
        self._hot, self._cold = temperatures(graph)
        self.slice = 200
        """The moves that fit between two looks at the clock."""
        self._is_timed = True
        """Whether all tasks have their times. Those beyond a window's horizon do not."""

    def adopt(self, solution: Solution, releases: Array) -> None:
        for current, best, source in zip(self.state.current, self.annealer.best, solution, strict=True):
            current[:] = best[:] = source
        self.state.nodes["release"], prices = releases, self.state.prices[0]
        prices["makespan_target"] = solution.measures[MAKESPAN] - 1
        prices["lateness_target"] = max(0, solution.measures[LATENESS] - 1)
        self.focus(0, self.size, self.size)
        self._is_timed = True

    def focus(self, first: int, stop: int, horizon: int) -> None:
        window = self.state.window[0]
        window["first"], window["stop"], window["horizon"] = first, stop, horizon
        window["price"] = OVERSHOOT / self.typical

    def advance(self, moves: int, heat: float, reload: bool) -> None:
        """Make some moves, at a heat between 0 for the last temperature and 1 for the first."""
        move, current = self.state.move[0], self.state.current
        if reload and self._is_timed:
            current.sequence[:] = current.by_start()
        self._is_timed = self.state.window["horizon"][0] == self.size
        self.annealer.control["temperature"], move["effort"] = self._cold * (self._hot / self._cold) ** heat, 0
        anneal(self.arrays, self.annealer, moves, reload)
        self.slice = int(np.clip(moves * SLICE / (move["effort"] + 15 * moves + 1), 50, 2 * self.slice))


class Annealing:
    def __init__(self, elite: Elite, worker: int) -> None:
        self.elite, self.worker = elite, worker
        self.cooling = Cooling(elite.graph, generator(elite.search_state.seed, worker), new_prices(elite.graph))
        self.random = np.random.default_rng([elite.search_state.seed % 2**64, worker, 1])
        self.rank: Rank | None = None

    def run(self, turn: Turn) -> None:
        """Anneal from the start of all searches at first, and later from the best solution."""
        self._anneal(turn, 1.0, self.elite.best if self.rank else self.elite.first)

    def polish(self, turn: Turn, is_long: bool = False) -> None:
        """Anneal the best solution, from a temperature at which it keeps its shape."""
        self._anneal(turn, POLISH_HEATS[is_long], self.elite.best)

    def _anneal(self, turn: Turn, heat: float, start: Ranked | None) -> None:
        cooling = self.cooling
        while start and not start.solution.measures[[BROKEN, MISSING]].any() and not turn.over:
            cooling.adopt(start.solution, self.elite.releases_in(start.solution))
            while cooling.size <= WHOLE and not turn.over:
                cooling.advance(turn.allow(cooling.slice), heat * (1 - turn.done), reload=True)
                self._report()
            if cooling.size > WHOLE:
                self._window(turn)
            start = self.elite.best

    def _window(self, turn: Turn) -> None:
        """Cool one window quickly, and let a timing of the whole graph judge the outcome."""
        cooling, size = self.cooling, self.cooling.size
        length = min(size // 2, max(WINDOW, 4 * len(cooling.arrays.machines)))
        first = int(np.clip(self._middle() - length // 2, 0, size - length // 2))
        cooling.focus(first, min(size, first + length), min(size - 1, first + 2 * length))
        for step, heat in enumerate(WINDOW_HEATS):
            if not (step and turn.over):
                cooling.advance(turn.allow(WINDOW_MOVES * length), heat, reload=step == 0)
        cooling.focus(0, size, size)
        cooling.advance(0, 0, reload=True)
        self._report()

    def _middle(self) -> int:
        """Return the position of a forbidden succession if there is one, and else any."""
        cooling = self.cooling
        if not cooling.state.current.is_valid:
            cooling.advance(0, 0, reload=True)
            slots = cooling.state.sequences.slots
            if len(tasks := slots["task"][slots["setup"] == FORBIDDEN]):
                return int(cooling.state.nodes["position"][self.random.choice(tasks)])
        return int(self.random.integers(cooling.size))

    def _report(self) -> None:
        control, best = self.cooling.annealer.control[0], self.cooling.annealer.best
        if control["found"]:
            control["found"] = 0
            measure(self.cooling.arrays, best)
            rank = self.elite.add(best, self.worker)
            self.rank = min(rank, self.rank or rank)
