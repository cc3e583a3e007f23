"""The searches on a task graph: which of them suit a graph, and how they share the budget.

Every thread first tries its share of the classic dispatch rules. Where several searches suit the graph, each then
gets a short turn from that start, and the one that did best gets most of what is left. Annealing has the last turn.
"""

from collections.abc import Callable
from functools import partial
from threading import Barrier, BrokenBarrierError

from petriplan.compile.instance import Instance
from petriplan.compile.structures.project import Project, as_project
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.net.errors import UnsupportedError
from petriplan.search.annealing.cooling import WHOLE, Annealing
from petriplan.search.elite import Elite, Search, Turn
from petriplan.search.flow_shop import FlowShopSearch, is_flow_shop
from petriplan.search.iterated_greedy import IteratedGreedy, is_permutation_flow_shop
from petriplan.search.list_annealing.loop import ListAnnealing
from petriplan.search.no_wait import NoWaitSearch, is_no_wait_flow_shop
from petriplan.search.order_insertion import OrderInsertion
from petriplan.search.prices import typical_duration
from petriplan.search.rolling_horizon import RollingHorizon, has_long_horizon
from petriplan.search.single_machine import SingleMachineSearch, is_single_machine
from petriplan.search.squeaky_wheel import SqueakyWheel
from petriplan.search.state import SearchState
from petriplan.search.tabu.graph import has_relaxation, is_job_shop
from petriplan.search.tabu.relinking import Pool, TabuSearch
from petriplan.search.unscheduling import suits_unscheduling
from petriplan.search.warm_up.task_graph import warm_up_searches
from petriplan.simulate.paths import can_all_start, lower_bound
from petriplan.simulate.solution import BROKEN
from petriplan.solve.options import Options

TRIAL = 0.2
"""The share of the budget in which the searches are compared."""
MENDABLE = 4
"""An overrun of up to so many typical durations does not count there, as more time is likely to mend it."""
MANY_TASKS = 800
"""From here on, raising priorities may well beat moving single tasks."""
LISTED_TASKS = 3000
POLISH = 0.08
WINDOWS = 0.3
"""The share of the budget for the last turn, in a graph that is annealed as a whole and in a larger one."""
SHARED = 0.35
"""The share of the rest for moving whole orders, if moving single tasks is nearly as good and is to follow."""

Maker = Callable[[Elite, int], Search]


def searches_for(graph: TaskGraph) -> list[str]:
    """Name the searches that suit a graph."""
    if graph.rules:
        is_permutation, net = is_permutation_flow_shop(graph), graph.grid.net
        if is_permutation and len(net._factory_rules) == 1 and not net.changeovers and not len(graph.arrays.timetables):
            return ["iterated_greedy"]
        fitting = {
            "iterated_greedy": is_permutation,
            "squeaky_wheel": graph.size > MANY_TASKS,
            "list_annealing": graph.size <= LISTED_TASKS,
        }
        return [name for name, does in fitting.items() if does]
    if graph.other_levels:
        return ["squeaky_wheel"]
    if is_no_wait_flow_shop(graph):
        return ["no_wait", *["insertion"] * bool(graph.arrays.modes["pauses"].any())]
    if is_single_machine(graph):
        return ["single_machine", *["squeaky_wheel"] * (graph.size > MANY_TASKS)]
    if is_job_shop(graph) and not is_flow_shop(graph):
        return ["tabu", *["squeaky_wheel"] * (graph.size > WHOLE)]
    suits = {
        "squeaky_wheel": graph.size > MANY_TASKS,
        "annealing": graph.size <= WHOLE,
        "rolling_horizon": has_long_horizon(graph),
        "flow_shop": is_flow_shop(graph),
        "tabu": has_relaxation(graph),
        "insertion": graph.has_lags and graph.size <= WHOLE,
    }
    if (
        suits["flow_shop"]
        and len(graph.arrays.machines) > len(graph.arrays.groups)
        and not graph.grid.net._has_side_constraints
    ):
        return ["flow_shop"]
    return [name for name, does in suits.items() if does]


def kernels_for(graph: TaskGraph, names: list[str]) -> list[str]:
    """Name all searches that a run with these may use."""
    if graph.rules:
        return [*names, "list_annealing", *["unscheduling"] * suits_unscheduling(graph)]
    is_polished = not (graph.other_levels or names == ["no_wait"] or (is_job_shop(graph) and "tabu" in names))
    return [*names, *["annealing"] * is_polished]


class Scheduler:
    """Runs some searches on a run's task graph. `others` makes those that are not in this module's table."""

    def __init__(
        self, state: SearchState, names: list[str], workers: int, others: dict[str, Maker] | None = None
    ) -> None:
        self.search_state, self.names, self.workers = state, [*names, *(others or {})], workers
        self.elite = Elite(state, state.instance.graph)
        self.polishes = "annealing" in kernels_for(self.elite.graph, names)
        self._makers: dict[str, Maker] = {
            "squeaky_wheel": SqueakyWheel,
            "annealing": Annealing,
            "flow_shop": FlowShopSearch,
            "no_wait": NoWaitSearch,
            "single_machine": SingleMachineSearch,
            "rolling_horizon": RollingHorizon,
            "insertion": OrderInsertion,
            "list_annealing": ListAnnealing,
            "iterated_greedy": IteratedGreedy,
            "tabu": partial(TabuSearch, pool=Pool()),
            **(others or {}),
        }
        self._searches: dict[tuple[str, int], Search] = {}
        self._barrier = Barrier(workers)

    def start(self) -> bool:
        """Try the classic rules. Return whether one of them gives a solution that the searches can go on from."""
        if self.elite.graph.is_certain and not can_all_start(self.elite.graph):
            self.search_state.raise_bound(None)
            return False
        wheels = [SqueakyWheel(self.elite, worker) for worker in range(self.workers)]
        self._searches |= {("squeaky_wheel", wheel.worker): wheel for wheel in wheels}
        for wheel in wheels:
            wheel.peers = wheels
        self.search_state.in_parallel([partial(wheel.start, self.workers) for wheel in wheels])
        self.elite.first = self.elite.best
        if self.elite.best is None:
            return False
        solution, graph = self.elite.best.solution, self.elite.graph
        if not graph.rules and (not solution.is_complete or (graph.other_levels and solution.measures[BROKEN])):
            return False
        if self.elite.graph.is_certain:
            bound = lower_bound(self.elite.graph, self.elite.paths)
            self.search_state.raise_bound(bound and self.search_state.without_past(bound))
        return True

    def work(self, worker: int, until: float = 1.0) -> None:
        """Do one thread's part, until the run has used this share of its budget."""
        whole, name = Turn(self.search_state, worker, until), self.names[0]
        if len(self.names) > 1:
            name = self._compare(worker, whole.part(TRIAL))
        last = 0 if not self.polishes or name == "memetic" else POLISH if self.elite.graph.size <= WHOLE else WINDOWS
        shares_turn = name == "insertion" and self._is_near("annealing", name)
        self._search(name, worker).run(whole.part(SHARED if shares_turn else 1 - last))
        if last:
            annealing = self._search("annealing", worker)
            assert isinstance(annealing, Annealing)
            annealing.polish(whole.part(1), is_long=shares_turn)

    def _compare(self, worker: int, trial: Turn) -> str:
        """Run this thread's share of the searches, and return the name of the best of all threads."""
        rounds = -(-len(self.names) // self.workers)
        for number in range(rounds):
            name = self.names[(number * self.workers + worker) % len(self.names)]
            self._search(name, worker).run(trial.part(1 / (rounds - number)))
        try:
            self._barrier.wait(timeout=0.3 if self.search_state.reserved_cores == 0 else 0.05)
        except BrokenBarrierError:
            self._barrier.abort()
        found = [(search.rank, name) for (name, _), search in list(self._searches.items()) if name in self.names]
        slight = MENDABLE * typical_duration(self.elite.graph)
        ranked = [((*rank[:2], rank[2] // slight, *rank[3:]), name) for rank, name in found if rank]
        return min(ranked, default=((), self.names[0]))[1]

    def _is_near(self, name: str, other: str) -> bool:
        """Return whether one search has come within a few per cent of another."""
        searches = list(self._searches.items())
        scores = [[s.rank[3] for (n, _), s in searches if n == wanted and s.rank] for wanted in (name, other)]
        return all(scores) and min(scores[0]) <= 1.15 * min(scores[1])

    def _search(self, name: str, worker: int) -> Search:
        if (name, worker) not in self._searches:
            self._searches[name, worker] = self._makers[name](self.elite, worker)
        return self._searches[name, worker]


def unfolds(name: str, instance: Instance) -> bool:
    """Return whether a search on its own needs more than the task graph. Raises if it does not fit the net."""
    try:
        if name == "tabu":
            _check_job_shop(as_project(instance.compiled))
        graph = instance.graph
        if graph.other_levels and name not in ("squeaky_wheel", "list_annealing"):
            raise UnsupportedError(f"the net has steps that hold, make or choose {graph.other_levels[0]}")
        if name == "flow_shop" and not is_flow_shop(graph):
            raise UnsupportedError("the net's orders do not all visit the same resources in the same sequence")
        if name == "iterated_greedy" and not is_permutation_flow_shop(graph):
            raise UnsupportedError("the net is no flow shop of single machines with 'in_order' and a makespan")
        if name == "no_wait" and not is_no_wait_flow_shop(graph):
            raise UnsupportedError("the net's orders do not all pass the same single machines without waiting")
        if name == "single_machine" and not is_single_machine(graph):
            raise UnsupportedError("the net's orders are not three or more single steps on one machine")
    except UnsupportedError as reason:
        raise UnsupportedError(f"the method {name!r} does not fit: {reason}. Use the method 'auto'") from None
    return name == "tabu"


def _check_job_shop(project: Project) -> None:
    if not project.is_fixed:
        raise UnsupportedError("the net has alternative routes")
    if project.budgets or any(project.net.cells[cell].initial != 1 for cell in project.resources):
        raise UnsupportedError("the net has stocks, or resources with several tokens")
    if any(len(demand) > 1 for demand in project.demands(project.resources)):
        raise UnsupportedError("the net has steps that use several resources at once")


def prepare(name: str, instance: Instance) -> None:
    warm_up_searches(
        [name, *["annealing"] * (name == "rolling_horizon"), *["list_annealing"] * bool(instance.graph.rules)]
    )


def run(name: str, state: SearchState, _: Options) -> None:
    scheduler = Scheduler(state, [name], state.workers)
    scheduler.polishes = name == "annealing"
    if scheduler.start() or name in ("squeaky_wheel", "list_annealing"):
        state.in_parallel([partial(scheduler.work, worker) for worker in range(state.workers)])
