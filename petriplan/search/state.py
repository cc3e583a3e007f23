"""The state that the methods and threads of one solve share: the incumbent, the bound and the clock."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from functools import cached_property
from itertools import zip_longest
from math import ceil
from random import Random
from threading import Event, Lock
from time import perf_counter
from typing import NamedTuple

from petriplan.compile.bounds.firings import Limits
from petriplan.compile.instance import Instance
from petriplan.compile.model import Schedule, UnfoldedNet
from petriplan.compile.objective import Score
from petriplan.compile.schedule import from_plan, to_plan
from petriplan.net.model import Net
from petriplan.net.numbers import to_number
from petriplan.plan.model import Plan
from petriplan.plan.verify import Verdict, must_be_valid, verify
from petriplan.search.stop import Budget, Progress

EXTERNAL = 2**31
"""The rank of a plan that no search worker found."""


class Verified(NamedTuple):
    plan: Plan
    verdict: Verdict


Found = Schedule | Verified | Callable[[], Plan]


class Incumbent:
    """The best plan so far, as a schedule or as a plan. The other form is made when it is first asked for."""

    def __init__(self, instance: Instance, score: Score, found: Found) -> None:
        self.score = score
        self._instance, self._found = instance, found

    @property
    def is_schedule(self) -> bool:
        return isinstance(self._found, list)

    @cached_property
    def schedule(self) -> Schedule:
        return self._found if isinstance(self._found, list) else from_plan(self._instance.unfolded, self.plan)

    @cached_property
    def plan(self) -> Plan:
        if isinstance(self._found, Verified):
            return self._found.plan
        return to_plan(self._instance.unfolded, self._found) if isinstance(self._found, list) else self._found()

    @cached_property
    def verdict(self) -> Verdict:
        """The verifier's word on the plan. No plan gets past it."""
        return (
            self._found.verdict
            if isinstance(self._found, Verified)
            else must_be_valid(verify(self._instance.net, self.plan))
        )


class SearchState:
    def __init__(
        self,
        instance: Instance,
        budget: Budget,
        seed: int,
        workers: int,
        routes_only: bool = False,
        parent: "tuple[SearchState, int] | None" = None,
    ) -> None:
        self.instance = instance
        self.random = Random(seed)
        self.submitted: list[Plan] = []
        """The plans that a template's own method has handed in, better or not."""
        self.budget = budget
        self.seed = seed
        self.workers = workers
        self.routes_only = routes_only
        self.started = perf_counter()
        self.evaluations = 0
        self.incumbent: Incumbent | None = None
        self.given_plan: Plan | None = None
        """A plan to start from. It need not be valid."""
        self.bound: Score = (0,) * len(instance.net.objective.levels)
        """No plan has a lower score, in lexicographic order."""
        self.infeasible = instance.is_unfolded and instance.limits.infeasible
        self.history: list[tuple[float, float]] = []
        """When each better value of the first objective was found."""
        self.external_gains = 0
        """How many of those came from outside the walk over the net's tokens."""
        self.notes: list[str] = []
        self.lapsing_notes: set[str] = set()
        """Those that say why a solver gives no proof. They lapse if another gives one."""
        self.has_deadlock = False
        """Whether a first look has proven a deadlock that every plan runs into."""
        self.obstacles: Callable[[], list[str]] = list
        """Says what the best attempt at a plan breaks."""
        self.stopped = Event()
        self.interrupted = False
        self.reserved_cores = 0
        """An exact solver has the cores of so many of the last search threads."""
        self._parent = parent
        """The run, and the worker in it, that this one is run for."""
        self._rank = self._shared_from = 0
        self._lock = Lock()

    @property
    def net(self) -> Net:
        return self.instance.net

    @property
    def unfolded(self) -> UnfoldedNet:
        return self.instance.unfolded

    @property
    def limits(self) -> Limits:
        return self.instance.limits

    @property
    def _spent(self) -> Score:
        """Return what the past adds to each level. An unfolded net's scores leave it out, and then so do those here."""
        return self.unfolded.constraints.spent if self.instance.is_unfolded else ()

    @cached_property
    def given(self) -> Schedule | None:
        return None if self.given_plan is None else from_plan(self.unfolded, self.given_plan)

    @property
    def seconds(self) -> float:
        return perf_counter() - self.started

    @property
    def seconds_left(self) -> float:
        return self.budget.seconds - self.seconds

    @property
    def used(self) -> float:
        """The share of the budget that is gone. Evaluations count before time, as they are repeatable."""
        by_time = self.budget.evaluations == float("inf")
        return min(1.0, self.seconds / self.budget.seconds if by_time else self.evaluations / self.budget.evaluations)

    @property
    def proven(self) -> bool:
        return self.incumbent.score <= self.bound if self.incumbent else self.infeasible

    @property
    def over(self) -> bool:
        if self._parent and self._parent[0].over:
            return True
        return self.proven or self.stopped.is_set() or self.budget(self.progress())

    @property
    def incumbent_is_external(self) -> bool:
        """Whether the best plan came from outside the search."""
        return self._rank == EXTERNAL or bool(self.incumbent and not self.incumbent.is_schedule)

    def progress(self) -> Progress:
        best = self.value(self.incumbent.score) if self.incumbent else None
        return Progress(self.seconds, self.evaluations, best, self.value(self.bound))

    def value(self, score: Score) -> float:
        return float((score[0] + sum(self._spent[:1])) * self.instance.grid.scoring.units[0])

    def would_improve(self, score: Score, rank: int = EXTERNAL) -> bool:
        """Return whether a plan would replace the incumbent.

        Of equal plans the lowest rank wins, so that it does not matter which thread came first.
        """
        return self.incumbent is None or (score, rank) < (self.incumbent.score, self._rank)

    def update_incumbent(self, score: Score, found: Found, rank: int = EXTERNAL) -> None:
        with self._lock:
            if self.would_improve(score, rank):
                if self.incumbent is None or score[0] < self.incumbent.score[0]:
                    self.history.append((self.seconds, self.value(score)))
                    self.external_gains += rank == EXTERNAL
                self.incumbent, self._rank = Incumbent(self.instance, score, found), rank

    def update_with_plan(self, total: Score, plan: Callable[[], Plan], rank: int = EXTERNAL) -> None:
        """Offer a plan by its score with the past, and by a function that makes it."""
        self.update_incumbent(self.without_past(total), plan, rank)

    def submit(self, plan: Plan, verdict: Verdict | None = None) -> None:
        """Verify a plan, unless its verdict is at hand, and make it the incumbent if it is better."""
        verdict = must_be_valid(verdict or verify(self.net, plan))
        self.submitted.append(plan)
        self.update_incumbent(self.without_past(self._points(verdict.objectives)), Verified(plan, verdict))

    def prove(self, bound: Fraction | float | None) -> None:
        """Note that no plan has a lower first objective or, with None, that there is no plan."""
        self.raise_bound(None if bound is None else self.without_past(self._points([to_number(bound)]))[:1])

    def _points(self, values: Sequence[Fraction]) -> Score:
        return tuple(ceil(value / unit) for value, unit in zip(values, self.instance.grid.scoring.units, strict=False))

    def without_past(self, total: Score) -> Score:
        return tuple(value - spent for value, spent in zip_longest(total, self._spent, fillvalue=0))

    def note_no_proof(self, text: str) -> None:
        if text not in self.lapsing_notes:
            self.notes.append(text)
            self.lapsing_notes.add(text)

    def raise_bound(self, bound: Score | None) -> None:
        """Raise the bound. A bound may cover only the first levels. None says that there is no plan."""
        with self._lock:
            if bound is None:
                self.infeasible = True
            else:
                self.bound = max(self.bound, bound + (0,) * (len(self.bound) - len(bound)))

    def count(self, evaluations: int) -> None:
        with self._lock:
            self.evaluations += evaluations

    def share_the_rest(self) -> None:
        """Let `share` divide only the evaluations that are left."""
        self._shared_from = self.evaluations

    def share(self, worker: int) -> float:
        """Return this worker's part of the evaluation budget."""
        whole = self.budget.evaluations - self._shared_from
        return whole if whole == float("inf") else (whole + self.workers - 1 - worker) // self.workers

    def yield_core(self, worker: int) -> None:
        if self._parent:
            self._parent[0].yield_core(self._parent[1])
        while self.workers - self.reserved_cores <= worker < self.workers and not self.over:
            self.stopped.wait(0.01)

    def in_parallel(self, tasks: Sequence[Callable[[], object]]) -> None:
        """Run each task in a thread. If one fails, halt the others and raise its error."""

        def guarded(task: Callable[[], object]) -> None:
            try:
                task()
            except BaseException:
                self.stopped.set()
                raise

        with ThreadPoolExecutor(len(tasks)) as pool:
            list(pool.map(guarded, tasks))
