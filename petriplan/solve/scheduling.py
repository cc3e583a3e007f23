"""The searches on a task graph: which of them suit a graph, and how they share the budget.

Every thread first tries its share of the classic priority rules. Where several searches suit the graph, each then gets
a short turn from that start, and the one that did best gets most of what is left. The last turn polishes the result.
"""

from collections.abc import Callable
from functools import partial
from threading import Barrier, BrokenBarrierError, Lock
from typing import NamedTuple

import numpy as np

from petriplan.compile.instance import Instance
from petriplan.compile.structures.project import Project, as_project
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.net.errors import UnsupportedError
from petriplan.search.annealing.cooling import WHOLE, Annealing
from petriplan.search.elite import Elite, Search, Turn
from petriplan.search.relaxation import Relaxation, is_plain, relaxed
from petriplan.search.ruin_recreate.search import RuinAndRecreate
from petriplan.search.squeaky_wheel import SqueakyWheel
from petriplan.search.state import SearchState
from petriplan.search.table import GENERAL, MANY_TASKS, SEARCHES, searches_for
from petriplan.search.tabu.graph import is_job_shop
from petriplan.search.warm_up.task_graph import warm_up_searches
from petriplan.simulate.bounds import can_all_start, lower_bound
from petriplan.simulate.flaws import describe_flaws
from petriplan.solve.options import Options


class Shares(NamedTuple):
    """How the searches divide the budget."""

    trial: float = 0.2
    """In this share they are compared."""
    polishing: float = 0.08
    """The last turn."""
    windows: float = 0.3
    """The last turn, if it anneals a large graph in windows."""
    mending: float = 0.4
    """The last turn, if there is no valid plan yet."""
    polished_firings: int = 1400
    after_the_wheel: tuple[float, float] = 0.12, 0.7
    """After the squeaky wheel, the last turn is the polished firings over all firings, within these limits."""
    whole_orders: float = 0.35
    """The share of the rest for moving whole orders, if moving single tasks is nearly as good and is to follow."""
    unscheduling: float = 0.5
    """The serial scheme with unscheduling gets so much from 200 tasks on."""


SHARES = Shares()
MENDABLE = 4
"""In the trial, an overrun of up to so many typical durations does not count, as more time is likely to mend it."""
MISLED = 2.0
"""No specialist is tried on a large graph if a priority rule does so many times worse on the relaxation."""
ALIASES = {"list_annealing": GENERAL}

Maker = Callable[[Elite, int], Search]


def polisher_for(graph: TaskGraph, names: list[str]) -> str | None:
    """Name the search that has the last turn."""
    if not is_plain(graph):
        return GENERAL
    return None if names == ["no_wait"] or (is_job_shop(graph) and "tabu" in names) else "annealing"


def kernels_for(graph: TaskGraph, names: list[str] | None = None) -> list[str]:
    """Name all searches that a run may use, by default with those that support the graph."""
    names = searches_for(graph) if names is None else names
    kernels = [*names, *filter(None, [polisher_for(graph, names)])]
    if "rolling_horizon" in names:
        kernels.append("annealing")
    if graph.has_limits and "squeaky_wheel" in names:
        kernels.append(GENERAL)
    return kernels


class Scheduler:
    """Runs some searches on a run's task graph. `others` makes those that are not in the table."""

    def __init__(
        self, state: SearchState, names: list[str], workers: int, others: dict[str, Maker] | None = None
    ) -> None:
        self.search_state, self.names, self.workers = state, [*names, *(others or {})], workers
        self.elite = Elite(state, state.instance.graph)
        self.polisher = polisher_for(self.elite.graph, names)
        self._others = others or {}
        self._winner: str | None = None
        self._searches: dict[tuple[str, int], Search] = {}
        self._relaxation: Relaxation | None = None
        self._barrier, self._lock = Barrier(workers), Lock()

    def start(self) -> bool:
        """Try the classic rules. Return whether one of them gives a solution that the searches can go on from."""
        state, graph = self.search_state, self.elite.graph
        if graph.has_fixed_routes and not can_all_start(graph):
            state.raise_bound(None)
        wheels = [SqueakyWheel(self.elite, worker) for worker in range(self.workers)]
        self._searches |= {("squeaky_wheel", wheel.worker): wheel for wheel in wheels}
        state.in_parallel([partial(wheel.start, self.workers) for wheel in wheels])
        self.elite.first = self.elite.best
        state.obstacles = self._obstacles
        if self.elite.best is None or state.infeasible:
            return False
        if len(graph.arrays.routes):
            self._choose_routes_for_specialists()
        if len(self.names) > 1 and graph.size > MANY_TASKS and not is_plain(graph) and self._relaxation_misleads():
            self.names = [name for name in self.names if not self._is_specialist(name)]
        if self.names == ["squeaky_wheel", GENERAL] and self.polisher == GENERAL:
            self.names = ["squeaky_wheel"]  # The general search follows it anyway.
        if graph.has_fixed_routes:
            bound = lower_bound(graph, self.elite.paths)
            state.raise_bound(bound and state.without_past(bound))
        if "unscheduling" in self.names:
            state.in_parallel([partial(self._unschedule, worker) for worker in range(self.workers)])
            self.names = [GENERAL]
        return self.elite.best.solution.is_complete or self.polisher == GENERAL

    def _choose_routes_for_specialists(self) -> None:
        """Keep the default routes if a specialist was chosen for a structure that the best solution's routes lack."""
        tests = [SEARCHES[name].supports for name in self.names if self._is_specialist(name)]
        if any(supports(relaxed(self.elite.graph)) and not supports(self._relaxed().graph) for supports in tests):
            self._relaxation = Relaxation(self.elite, on_default_routes=True)

    def _relaxation_misleads(self) -> bool:
        """Return whether the best priority rule does much worse on the relaxation. A trial is then futile."""
        best = self.elite.priorities
        if best is None:
            return False
        return SqueakyWheel(self._relaxed(), 0).merit_of_rule(best.rule._replace(retries=0)) > MISLED * best.merit

    def _unschedule(self, worker: int) -> None:
        """Find a plan within maximum time lags, which the other searches and CP-SAT seldom do in a large project."""
        share = SHARES.unscheduling * min(1.0, self.elite.graph.size / 200) ** 2
        self._search("unscheduling", worker).run(Turn(self.search_state, worker, 1).part(share))

    def _obstacles(self) -> list[str]:
        return describe_flaws(self.elite.graph, self.elite.best.solution) if self.elite.best else []

    def compare(self, worker: int, until: float) -> None:
        """Give each search of this thread's share a turn, and note which of all threads has done best."""
        trial, rounds = Turn(self.search_state, worker, until), -(-len(self.names) // self.workers)
        for number in range(rounds):
            name = self.names[(number * self.workers + worker) % len(self.names)]
            self._search(name, worker).run(trial.part(1 / (rounds - number)))
        try:
            self._barrier.wait(timeout=0.3 if self.search_state.reserved_cores == 0 else 0.05)
        except BrokenBarrierError:
            self._barrier.abort()
        found = [(search.rank, name) for (name, _), search in list(self._searches.items()) if name in self.names]
        slight = MENDABLE * self.elite.graph.typical_duration
        # Of equals, the general search goes on, since it can reach every plan.
        ranked = [((*rank[:2], rank[2] // slight, *rank[3:], name != GENERAL), name) for rank, name in found if rank]
        self._winner = min(ranked, default=((), self.names[0]))[1]

    @property
    def specialist_leads(self) -> bool:
        """Whether a specialist has won the trial, and no plan of the run is better than the graph's."""
        incumbent = self.search_state.incumbent
        has_won = self._winner is not None and self._is_specialist(self._winner)
        return bool(has_won and incumbent and self.elite.is_near(incumbent.score, tolerance=0))

    def work(self, worker: int, until: float = 1.0) -> None:
        """Do one thread's part, until the run has used this share of its budget."""
        whole = Turn(self.search_state, worker, until)
        if self._winner is None and len(self.names) > 1:
            self.compare(worker, whole.part(SHARES.trial).until)
        name = self._winner or self.names[0]
        last = self._last_share(name)
        shares_turn = name == "insertion" and self._is_near("annealing", name)
        self._search(name, worker).run(whole.part(SHARES.whole_orders if shares_turn else 1 - last))
        if last and self.polisher:
            polisher = self._search(self.polisher, worker)
            if isinstance(polisher, Annealing):
                polisher.polish(whole.part(1), is_long=shares_turn)
            elif isinstance(polisher, RuinAndRecreate):
                polisher.polish(whole.part(1))

    def _last_share(self, name: str) -> float:
        if self.polisher is None or name in ("memetic", GENERAL):
            return 0.0
        if self.polisher == "annealing":
            return SHARES.polishing if self.elite.graph.size <= WHOLE else SHARES.windows
        if name == "squeaky_wheel":
            return float(np.clip(SHARES.polished_firings / max(1, self.elite.graph.firings), *SHARES.after_the_wheel))
        return SHARES.polishing if self.elite.has_plan else SHARES.mending

    def _is_near(self, name: str, other: str) -> bool:
        """Return whether one search has come within a few per cent of another."""
        searches = list(self._searches.items())
        scores = [[s.rank[3] for (n, _), s in searches if n == wanted and s.rank] for wanted in (name, other)]
        return all(scores) and min(scores[0]) <= 1.15 * min(scores[1])

    def _search(self, name: str, worker: int) -> Search:
        if (name, worker) not in self._searches:
            make = self._others[name] if name in self._others else SEARCHES[name].make
            self._searches[name, worker] = make(self._elite_for(name), worker)
        return self._searches[name, worker]

    def _is_specialist(self, name: str) -> bool:
        return name not in self._others and SEARCHES[name].is_specialist

    def _elite_for(self, name: str) -> Elite:
        return self._relaxed() if self._is_specialist(name) and not is_plain(self.elite.graph) else self.elite

    def _relaxed(self) -> Relaxation:
        with self._lock:
            self._relaxation = self._relaxation or Relaxation(self.elite)
        return self._relaxation


def unfolds(name: str, instance: Instance) -> bool:
    """Return whether a search on its own needs more than the task graph. Raises if it does not fit the net."""
    try:
        if name == "tabu":
            _check_job_shop(as_project(instance.unfolded))
        entry = SEARCHES[ALIASES.get(name, name)]
        if not entry.fits(relaxed(instance.graph)):
            raise UnsupportedError(entry.misfit)
    except UnsupportedError as reason:
        raise UnsupportedError(f"the method {name!r} does not fit: {reason}. Use the method 'auto'") from None
    return name == "tabu"


def _check_job_shop(project: Project) -> None:
    if not project.is_fixed:
        raise UnsupportedError("the net has alternative routes")
    if project.budgets or any(project.net.places[place].initial != 1 for place in project.resources):
        raise UnsupportedError("the net has stocks, or resources with several tokens")
    if any(len(demand) > 1 for demand in project.demands(project.resources)):
        raise UnsupportedError("the net has steps that use several resources at once")


def first_plan(state: SearchState) -> None:
    """Search briefly, so that an exact solver has a plan to start from."""
    if state.instance.has_graph and (scheduler := Scheduler(state, [GENERAL], 1)).start():
        RuinAndRecreate(scheduler.elite, 0).run(Turn(state, 0, min(0.05, 0.1 / state.budget.seconds)))


def prepare(name: str, instance: Instance) -> None:
    warm_up_searches(kernels_for(instance.graph, [ALIASES.get(name, name)]))


def run(name: str, state: SearchState, _: Options) -> None:
    scheduler = Scheduler(state, [ALIASES.get(name, name)], state.workers)
    if name != "annealing" and scheduler.polisher == "annealing":
        scheduler.polisher = None
    can_go_on = scheduler.start()
    if can_go_on or (scheduler.elite.best and not SEARCHES[scheduler.names[0]].is_specialist):
        state.in_parallel([partial(scheduler.work, worker) for worker in range(state.workers)])
