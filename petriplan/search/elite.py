"""What the searches on one task graph share: its derived data, the best solution so far, and turns at the budget."""

from functools import cached_property, partial
from threading import Lock
from typing import Any, NamedTuple, Protocol

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.objective import Score
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.plan.verify import verify
from petriplan.search.priority_rules import PriorityRule, PriorityRules
from petriplan.search.state import SearchState
from petriplan.simulate.paths import longest_paths
from petriplan.simulate.policies.listing import ActivityList
from petriplan.simulate.simulator import Simulator
from petriplan.simulate.solution import Solution, rank_of, to_plan

Rank = tuple[int, ...]
FAR_BETTER = 3


class Ranked(NamedTuple):
    rank: Rank
    solution: Solution


class Priorities(NamedTuple):
    """What the dispatcher is told, and the merit of its run. Lower is better."""

    merit: float
    rule: PriorityRule
    boosts: Array
    run: Ranked | None = None


class Elite:
    """Keeps the best solution, even one that is still flawed, and offers each valid one to the run."""

    def __init__(self, state: SearchState, graph: TaskGraph) -> None:
        self.search_state, self.graph = state, graph
        self.paths = longest_paths(graph.arrays)
        self.best: Ranked | None = None
        self.first: Ranked | None = None
        """The best before any search, from which searches that are compared all begin."""
        self.priorities: Priorities | None = None
        """The best so far."""
        self.shared: dict[str, Any] = {}
        """What the threads of one search have in common, by its name."""
        self._lock, self._simulating = Lock(), Lock()

    def add(self, solution: Solution, worker: int) -> Rank:
        """Take a copy of a measured solution if it is the best so far. Return its rank."""
        rank = rank_of(self.graph, solution)
        with self._lock:
            if self.best is None or rank < self.best.rank:
                self.best = Ranked(rank, solution := solution.clone())
                if solution.is_valid and self._keeps_past(solution):
                    self.search_state.update_with_plan(rank[3:], partial(to_plan, self.graph, solution), worker)
        return rank

    @property
    def has_plan(self) -> bool:
        return bool(self.best and self.best.solution.is_valid)

    def promising(self, found: Ranked | None) -> Ranked | None:
        """Return a solution, or else the dispatcher's best run if that has a far better score for a few more flaws."""
        run = self.priorities.run if self.priorities else None
        if (
            found
            and run
            and run.solution.is_complete
            and found.solution.is_complete
            and FAR_BETTER * run.rank[3] < found.rank[3]
        ):
            return run
        return found

    def add_priorities(self, priorities: Priorities) -> None:
        with self._lock:
            if self.priorities is None or priorities.merit < self.priorities.merit:
                self.priorities = priorities

    @cached_property
    def rules(self) -> PriorityRules:
        return PriorityRules(self.graph, self.paths)

    def offer(self, activities: ActivityList, worker: int) -> Rank:
        """Let the simulator time a list under all rules, and add the outcome."""
        with self._simulating:
            return self.add(self._simulator.complete(activities), worker)

    @cached_property
    def _simulator(self) -> Simulator:
        return Simulator(self.graph)

    def _keeps_past(self, solution: Solution) -> bool:
        """Return False for the rare solution that overtakes, after a past in which orders have changed places."""
        net = self.graph.grid.net
        return not (net.in_order and net.past) or verify(net, to_plan(self.graph, solution)).valid

    def is_near(self, score: Score, tolerance: float = 0.03) -> bool:
        """Return whether the best solution is valid, and within a few per cent of a score of the run."""
        best = self.best
        return bool(
            best
            and best.solution.is_valid
            and self.search_state.without_past(best.rank[3:])[0] <= (1 + tolerance) * score[0]
        )

    def releases(self, keys: Array) -> Array:
        """Return the tasks' releases when supplies go to the lowest keys."""
        return self.graph.pegging.releases(keys)

    def releases_in(self, solution: Solution) -> Array:
        """Return releases that allow a solution, with its pegging and the planned starts that it has waited for."""
        planned = self.graph.planned_starts
        return np.maximum(self.releases(solution.starts), np.where(planned <= solution.starts, planned, 0))


class Turn:
    """A search's share of the budget: from now until the run has used `until` of it."""

    def __init__(self, state: SearchState, worker: int, until: float) -> None:
        self.search_state, self.worker, self.until = state, worker, until
        self._first = state.used

    @property
    def done(self) -> float:
        return min(1.0, (self.search_state.used - self._first) / max(self.until - self._first, 1e-9))

    @property
    def over(self) -> bool:
        self.search_state.yield_core(self.worker)
        return self.search_state.over or self.search_state.used >= self.until

    def part(self, share: float) -> "Turn":
        """Return a turn that lasts for a share of what is left of this one."""
        return Turn(
            self.search_state, self.worker, self.search_state.used + share * (self.until - self.search_state.used)
        )

    def allow(self, evaluations: int) -> int:
        """Count some evaluations, or fewer under an evaluation budget, and return their number."""
        budget = self.search_state.budget.evaluations
        allowed = int(
            max(1, min(evaluations, (self.until - self._first) * budget / 40, budget - self.search_state.evaluations))
        )
        self.search_state.count(allowed)
        return allowed


class Search(Protocol):
    """A search on a task graph that can be given one turn after another."""

    @property
    def rank(self) -> Rank | None:
        """That of the best solution that it has found itself."""

    def run(self, turn: Turn) -> None: ...
