"""The general search as Python sees it: its settings, its cooling, and the chances of its moves."""

from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.calendars import FAR
from petriplan.compile.objective import COST, EARLINESS, LATENESS, MAKESPAN
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.search.elite import Elite, Rank, Ranked, Turn
from petriplan.search.prices import new_prices, temperatures
from petriplan.search.ruin_recreate import state as kinds
from petriplan.search.ruin_recreate.loop import ruin_and_recreate
from petriplan.search.ruin_recreate.state import Walk
from petriplan.simulate.activity_lists import list_of
from petriplan.simulate.paths import latest_starts
from petriplan.simulate.policies.insertion import WISH
from petriplan.simulate.policies.listing import ActivityList
from petriplan.simulate.random_numbers import generator
from petriplan.simulate.simulator import Simulator
from petriplan.simulate.solution import OVERRUN, Solution, new_solution


class Settings(NamedTuple):
    critical: float = 0.65
    """The share of the moves that begin on a critical path."""
    mending: float = 0.8
    """The share of the moves that begin at a flaw, while there is one."""
    least_penalty: float = 25.0
    penalty_step: float = 1.2
    """The price of breaking a limit by a typical duration, and its rise with each slice that ends in a flawed plan."""
    patience: int = 4
    """Within a move, a task is put off and postponed up to so many times each."""
    ripple: int = 4000
    """A move is given up after so many timings, or in a small graph after four for each task."""
    slice: int = 60_000
    """The timings between two looks at the clock: about ten milliseconds."""
    even_share: float = 0.4
    """The share of the time that all kinds of move get alike. The rest goes by what they have gained."""
    scales: tuple[float, ...] = 0.4, 1.4, 0.15, 0.8
    """Each thread multiplies the temperatures by one of these, since no one scale suits every objective."""
    polishing_heat: float = 0.2
    """Between 0 for the last temperature and 1 for the first."""
    memory: float = 0.9
    """How much of what the moves have cost and gained is remembered after each slice."""


SETTINGS = Settings()


def pays_to_wait(graph: TaskGraph) -> bool:
    """Return whether a plan can gain from idle time."""
    has_tariff = len(graph.rules.tariffs) > len(graph.grid.net.tariffs) or graph.rules.has_holds
    is_charged = bool(len(graph.rules.charges)) and graph.grid.scoring.uses(COST)
    can_overflow = graph.rules.levels["can_overflow"].any()
    is_timed = graph.grid.scoring.uses(EARLINESS) or (graph.planned_starts >= 0).any()
    return bool((has_tariff and is_charged) or is_timed or can_overflow)


def moves_for(graph: TaskGraph) -> Array:
    """Return for each kind of move whether it can change a plan of this graph."""
    arrays, suits = graph.arrays, np.ones(kinds.MOVES, bool)
    suits[kinds.ORDERS] = len(arrays.orders) < graph.size
    suits[kinds.REROUTE] = len(arrays.routes) > 0
    suits[kinds.BATCH] = (arrays.modes["batch_slot"] >= 0).any()
    suits[kinds.WAIT] = pays_to_wait(graph)
    suits[kinds.LEAVE_OUT] = (graph.rules.penalties >= 0).any()
    return suits


class Walker:
    """One thread's walk from plan to plan, under any rule of acceptance."""

    def __init__(self, elite: Elite, worker: int, suits: Array | None = None) -> None:
        self.elite, self.worker, self.graph = elite, worker, elite.graph
        graph, self.simulator = self.graph, Simulator(elite.graph)
        deadlines, can_overflow = graph.arrays.orders["deadline"], graph.rules.levels["can_overflow"].any()
        self.suits = moves_for(graph) if suits is None else suits
        self.walk = Walk(
            control=np.zeros(1, kinds.CONTROL),
            prices=new_prices(graph),
            moves=np.zeros(kinds.MOVES, kinds.MOVE),
            wishes=np.zeros(1, WISH),
            removed=np.zeros(kinds.MOST_REMOVED, kinds.REMOVED),
            troubles=np.zeros(2 * graph.size, np.int32),
            targets=graph.planned_starts,
            latest=np.where(graph.arrays.tasks["route"] < 0, latest_starts(graph.arrays, deadlines, 0), FAR),
            tolls=np.zeros(0),
            measures=new_solution(graph).measures,
            best=new_solution(graph),
            best_turns=np.zeros(graph.size),
            unsaved=np.zeros(graph.size, np.int32),
            is_unsaved=np.zeros(graph.size, np.bool_),
            random=generator(elite.search_state.seed, worker, 11),
        )
        self.control = control = self.walk.control[0]
        control["typical"], control["critical"], control["is_greedy"] = graph.typical_duration, SETTINGS.critical, True
        control["mending"] = SETTINGS.mending
        control["most_effort"] = min(SETTINGS.ripple, 200 + 4 * graph.size)
        control["has_maxima"] = graph.grid.scoring.uses(MAKESPAN) or graph.grid.scoring.uses(LATENESS)
        control["checks_at_large"] = (
            graph.rules.has_holds or can_overflow or not graph.rules.stations["is_in_line"].all()
        )
        self.rank: Rank | None = None
        """That of the best solution since it began."""
        self._history = np.zeros((3, kinds.MOVES))
        self._slice = 20
        self._learn()

    def begin_at(self, start: Solution | ActivityList) -> None:
        if isinstance(start, Solution):
            start = list_of(self.graph, start, keeps_times=bool(self.suits[kinds.WAIT]))
        self.simulator.follow(start)
        self.walk.prices["overrun"] = SETTINGS.least_penalty / self.graph.typical_duration
        ruin_and_recreate(self.simulator.schedule, self.walk, 0, 0, True)

    def advance(self, turn: Turn, most_moves: int | None = None) -> int:
        """Make the moves of one slice, and return their number."""
        control = self.simulator.schedule.control[0]
        control["patience"] = SETTINGS.patience
        moves, effort = turn.allow(min(self._slice, most_moves or self._slice)), int(control["effort"])
        ruin_and_recreate(self.simulator.schedule, self.walk, moves, 2**60, False)
        self._slice = int(np.clip(moves * SETTINGS.slice / (1 + control["effort"] - effort), 5, 2 * self._slice))
        self._learn()
        self._adapt_penalty()
        return moves

    def _adapt_penalty(self) -> None:
        """Raise the price of a broken limit while the plan has one, and lower it while it has none."""
        price, is_flawed = self.walk.prices[0], self.walk.measures[OVERRUN:].any()
        penalty = price["overrun"] * self.graph.typical_duration * (SETTINGS.penalty_step if is_flawed else 0.95)
        price["overrun"] = np.clip(penalty, SETTINGS.least_penalty, price["stuck"] / 100) / self.graph.typical_duration

    def report(self) -> None:
        """Offer the best solution, if it is new."""
        if self.control["has_found"]:
            self.control["has_found"] = False
            self.walk.best.sequence[:] = np.argsort(self.walk.best_turns, kind="stable")
            self.rank = self.elite.add(self.walk.best, self.worker)

    def _learn(self) -> None:
        """Share the time among the kinds of move by what they have gained for it."""
        moves = self.walk.moves
        self._history = SETTINGS.memory * self._history + [moves["tries"], moves["effort"], moves["gain"]]
        moves[["tries", "effort", "gain"]] = 0, 0, 0.0
        tries, effort, gain = self._history
        rates = self.suits * (gain + 1e-6) / (effort + 100)
        shares = SETTINGS.even_share * self.suits / self.suits.sum() + (1 - SETTINGS.even_share) * rates / rates.sum()
        chances = np.cumsum(shares * (tries + 1) / (effort + 100))
        moves["chance"] = chances / chances[-1]


class RuinAndRecreate:
    """Anneals, from the start of all searches at first, and later from the best solution."""

    def __init__(self, elite: Elite, worker: int) -> None:
        self.elite, self.walker = elite, Walker(elite, worker)

    @property
    def rank(self) -> Rank | None:
        return self.walker.rank

    def run(self, turn: Turn) -> None:
        self._anneal(turn, 1.0, self.elite.best if self.rank else self.elite.first)

    def polish(self, turn: Turn) -> None:
        """Anneal the best solution, from a temperature at which it keeps its shape."""
        self._anneal(turn, SETTINGS.polishing_heat, self.elite.best)

    def _anneal(self, turn: Turn, heat: float, start: Ranked | None) -> None:
        walker, start = self.walker, self.elite.promising(start)
        assert start is not None
        scale = SETTINGS.scales[walker.worker % len(SETTINGS.scales)]
        hot, cold = (scale * temperature for temperature in temperatures(walker.graph))
        walker.begin_at(start.solution)
        walker.report()
        while not turn.over:
            walker.control["temperature"] = cold * (hot / cold) ** (heat * (1 - turn.done))
            walker.advance(turn)
            walker.report()
