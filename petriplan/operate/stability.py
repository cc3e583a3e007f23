"""Improve a repaired plan by just those changes that pay for themselves.

To give a firing another machine, turn or start costs a toll, which is higher in the next day. First, delays are
contained. Then one search makes small moves, the most gainful first, and another regroups: it plans all work after the
next day anew, which only pays after a large disturbance. In the end, each firing goes back towards its old start as far
as that harms nothing.
"""

from collections.abc import Callable, Collection
from functools import partial
from math import inf
from threading import Event
from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.calendars import FAR
from petriplan.compile.objective import FLOW, MAKESPAN, PEAK
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.net.numbers import to_time
from petriplan.operate.containment import containments
from petriplan.operate.repair import Repair
from petriplan.search.elite import Elite, Priorities, Rank, Turn
from petriplan.search.prices import first_level_only, new_prices, slopes_of
from petriplan.search.ruin_recreate.search import RuinAndRecreate, Walker
from petriplan.search.ruin_recreate.state import GREEDY
from petriplan.search.squeaky_wheel import SqueakyWheel
from petriplan.search.state import SearchState
from petriplan.search.stop import Budget
from petriplan.simulate.activity_lists import list_of
from petriplan.simulate.policies.listing import ActivityList
from petriplan.simulate.simulator import Simulator
from petriplan.simulate.solution import Solution, rank_of


class Settings(NamedTuple):
    """A toll of 1 is worth a typical change of the objective, such as one order being later by a step's time."""

    near: str = "24h"
    near_toll: float = 0.5
    first_few: int = 100
    """So many of the first firings have the near toll, however far ahead they are."""
    far_toll: float = 0.1
    start_toll: float = 0.05
    """For each firing that gets another start."""
    near_share: float = 0.02
    near_few: int = 6
    """Of the near firings, this share may change their machine or turn, or so many if that is more."""
    first_rise: float = 0.2
    """At first the tolls are higher, by this share of the harm. So the moves that gain most come first."""
    falling: float = 0.8
    """They fall to their true height in this share of a search."""
    containing: float = 0.2
    """The most of the budget that goes to putting delayed tasks into gaps."""
    first_part: float = 0.4
    """The share of the budget for small moves and the free search, before regrouping is tried."""
    moves_in_evaluation: int = 50
    """Under a limit on evaluations, so many small moves count as one."""
    polished_tasks: int = 1000
    """A search that begins anew gives this over the number of tasks of its budget to polishing, up to 70%."""


SETTINGS = Settings()


class Improved(NamedTuple):
    solution: Solution
    free: Solution | None
    """What a search has found that may move anything, if it is better."""


class _Tolled(NamedTuple):
    solution: Solution
    has_paid: Array
    """For each task, whether it may have another machine or turn than in the repair."""


_Search = Callable[[Turn], _Tolled]


def improve(state: SearchState, repair: Repair, goal: int, urgent: Collection[str] = ()) -> Improved:
    """Return the repair's solution, or a better one. The tasks of `urgent` orders pay no toll.

    No gain counts beyond the `goal`, a score of the first objective. So a small harm is mended, and is no reason to
    move what a longer search could have done better all along.
    """
    search = _CalmSearch(repair, goal, urgent)
    graph = search.graph
    start = _Tolled(repair.best, search.tolls == 0)
    if not search.is_enough(repair.best):
        start = start._replace(solution=search.with_good_news())
    (start,) = _side_by_side(state, SETTINGS.containing, partial(search.contain, start))
    if search.is_enough(start.solution):
        return Improved(start.solution, None)
    first = start.solution
    start, free = _side_by_side(state, SETTINGS.first_part, partial(search.move, start), search.free)
    found = [start]
    if not search.is_enough(start.solution):
        regroup = partial(search.regroup, start)
        is_hopeless = search.rank_with_tolls(free) < search.rank_with_tolls(start) and state.workers > 1
        found += _side_by_side(state, 1.0, regroup if is_hopeless else partial(search.move, start), regroup)
        start = min(found, key=search.rank_with_tolls)
        if free.solution.is_valid and not start.solution.is_valid:
            start = free
    best = search.held_back(start.solution) if _rank(graph, start.solution) < _rank(graph, first) else first
    unbound = min((own.solution for own in (free, *found)), key=partial(_rank, graph))
    return Improved(best, unbound if _rank(graph, unbound) < _rank(graph, best) else None)


def _rank(graph: TaskGraph, solution: Solution) -> Rank:
    """Return a solution's flaws and the first level of its objective."""
    return rank_of(graph, solution)[:4]


def _with_freeze(repair: Repair) -> TaskGraph:
    """Return the graph in which the frozen tasks have their repaired starts, and no other starts in frozen time."""
    graph, best = repair.graph, repair.best
    if repair.frozen <= graph.grid.ticks(graph.grid.present.now):
        return graph
    tasks = graph.arrays.tasks.copy()
    is_frozen, is_limited = repair.is_frozen(), (tasks["latest"] < FAR) | graph.is_join
    # A task that the disturbance has pushed out of the frozen time may come back as far as its old start.
    earliest = np.where(repair.planned >= 0, np.minimum(repair.planned, repair.frozen), repair.frozen) * ~is_limited
    tasks["release"] = np.maximum(tasks["release"], np.where(is_frozen, best.starts, earliest))
    tasks["latest"][is_frozen] = np.minimum(tasks["latest"], best.starts)[is_frozen]
    return graph.with_tasks(tasks)


def _side_by_side(state: SearchState, share: float, *searches: _Search) -> list[_Tolled]:
    """Give searches a share of the budget that is left: together if there are threads for that, and else in turn."""
    in_turn = state.workers < len(searches)
    seconds = max(1e-3, share * state.seconds_left / (len(searches) if in_turn else 1))
    budget = Budget(seconds, max(1, share * (state.budget.evaluations - state.evaluations) / len(searches)))
    found, seed = dict[int, _Tolled](), state.seed // 2 + state.evaluations
    is_perfect = Event()  # Nothing can beat a first search that has no flaw and a score of 0.

    def run(number: int) -> None:
        own = SearchState(state.instance, budget, seed + number, 1, parent=(state, 0))
        own.stopped = is_perfect
        found[number] = searches[number](Turn(own, 0, 1.0))
        if number == 0 and not any(_rank(state.instance.graph, found[number].solution)):
            is_perfect.set()
        state.count(own.evaluations)

    tasks = [partial(run, number) for number in range(len(searches))]
    for together in ([task] for task in tasks) if in_turn else [tasks]:
        state.in_parallel(together)
    return [found[number] for number in range(len(searches))]


def _search_on(wheel: SqueakyWheel, turn: Turn) -> Solution:
    """Go on with a squeaky wheel that has a first run, and polish what it finds."""
    wheel.run(turn.part(1 - min(0.7, SETTINGS.polished_tasks / wheel.graph.size)))
    RuinAndRecreate(wheel.elite, 0).polish(turn.part(1))
    assert wheel.elite.best is not None
    return wheel.elite.best.solution


class _InBulk(Turn):
    """Counts many small moves as one evaluation, as the other searches time a whole plan in each of theirs."""

    def allow(self, evaluations: int) -> int:
        if self.search_state.budget.evaluations == inf:
            return super().allow(evaluations)
        return SETTINGS.moves_in_evaluation * super().allow(1)


class _CalmSearch:
    def __init__(self, repair: Repair, goal: int, urgent: Collection[str]) -> None:
        self.graph = graph = _with_freeze(repair)
        self.planned, self.repaired, self.goal, self.simulator = repair.planned, repair.best, goal, Simulator(graph)
        grid = graph.grid
        self.soon = max(repair.frozen, grid.ticks(grid.present.now + to_time(SETTINGS.near, grid.net.unit)))
        self.is_near = (self.planned >= 0) & (np.minimum(self.planned, repair.best.starts) < self.soon)
        last_of_few = np.sort(self.planned[self.planned >= 0])[: SETTINGS.first_few].max(initial=0)
        is_dear = self.is_near | (self.planned <= last_of_few)
        self.tolls = np.where(is_dear, SETTINGS.near_toll, SETTINGS.far_toll) * (self.planned >= 0)
        self.tolls[np.array([order.name in urgent for order in grid.net.orders])[graph.arrays.tasks["order"]]] = 0
        self.tolls[repair.is_frozen()] = np.inf
        self.slopes = slopes_of(graph, first_level_only(graph))[:PEAK]
        self.near_moves = max(SETTINGS.near_few, int(SETTINGS.near_share * self.is_near.sum()))
        is_touched = (repair.best.modes >= 0) & ~graph.is_join & (repair.best.starts != self.planned)
        firsts = np.where(self.planned >= 0, self.planned, graph.arrays.tasks["release"])[is_touched]
        self.untouched = int(firsts.min()) if len(firsts) else 0
        """Up to this time, the repair has changed nothing."""
        self.priorities: Priorities | None = None
        """Those of the free search, which are a good start for regrouping."""

    def is_enough(self, solution: Solution) -> bool:
        return _rank(self.graph, solution) <= (0, 0, 0, self.goal)

    def with_good_news(self) -> Solution:
        """Return the repair, in which those tasks start sooner that the objective gains from."""
        earliest = self.simulator.follow(list_of(self.graph, self.repaired)).clone()
        if _rank(self.graph, earliest) < _rank(self.graph, self.repaired):
            return self.held_back(earliest)
        return self.repaired

    def contain(self, start: _Tolled, turn: Turn) -> _Tolled:
        """Put the tasks that pass a delay on into gaps, as far as that pays."""
        graph, best, rank = self.graph, start, self.rank_with_tolls(start)
        is_free = (start.solution.modes >= 0) & np.isfinite(self.tolls) & ~graph.rules.tasks["is_pinned"][:-1]
        for tolerance in (0, graph.typical_duration) if start.solution.is_complete else ():
            for solution, is_loose in containments(graph, start.solution, self.planned, is_free, tolerance):
                found = _Tolled(solution, start.has_paid | is_loose)
                if turn.over or (is_loose & self.is_near).sum() > self.near_moves:
                    break
                if self.rank_with_tolls(found) < rank:
                    best, rank = found._replace(solution=solution.clone()), self.rank_with_tolls(found)
        return best

    def move(self, start: _Tolled, turn: Turn) -> _Tolled:
        """Make the small moves that gain more than their tolls."""
        walker, has_paid = self._walker(turn), start.has_paid
        walker.begin_at(self._loosened(start))
        harm = self._price(_rank(self.graph, start.solution)[3] - self.goal)
        best, rise = walker.walk.best, 1 + SETTINGS.first_rise * max(0.0, harm) / SETTINGS.near_toll
        in_bulk = _InBulk(turn.search_state, 0, turn.until)
        while not turn.over and not self.is_enough(best):
            tolls = self.tolls * rise ** max(0.0, 1 - turn.done / SETTINGS.falling)
            if best.is_valid and (has_paid & self.is_near).sum() >= self.near_moves:
                tolls[self.is_near] = np.inf
            walker.walk.tolls[:] = np.where(has_paid, 0, tolls)
            walker.advance(in_bulk)
            has_paid = walker.walk.tolls == 0
        best.sequence[:] = np.argsort(walker.walk.best_turns, kind="stable")
        return _Tolled(best, has_paid)

    def _walker(self, turn: Turn) -> Walker:
        tasks = self.graph.arrays.tasks.copy()
        tasks["planned_start"] = self.planned
        graph = self.graph.with_tasks(tasks)
        walker, prices = Walker(Elite(turn.search_state, graph), 0), new_prices(graph, first_level_only(graph))
        prices["flow"], prices["work"], prices["progress"] = self.slopes[FLOW], 0, 0  # Only the objective pays a toll.
        prices["moved"] = SETTINGS.start_toll
        walker.walk = walker.walk._replace(prices=prices, tolls=np.zeros(graph.size))
        walker.control["acceptance"] = GREEDY
        walker.control["most_effort"] = 200 + 4 * graph.size  # A move in the next day may delay all that follows.
        return walker

    def regroup(self, start: _Tolled, turn: Turn) -> _Tolled:
        """Keep the beginning of a plan, with nearly all its near tasks, and dispatch the rest anew."""
        tasks, solution = self.graph.arrays.tasks.copy(), start.solution
        near = np.sort(solution.starts[self.is_near & ~start.has_paid])
        spare = max(0, self.near_moves - (self.is_near & start.has_paid).sum())
        until = max(self.soon, self.untouched, near[: max(0, len(near) - spare)].max(initial=0) + 1)
        is_kept = (solution.modes >= 0) & (solution.starts < until)
        tasks["release"] = np.maximum(tasks["release"], np.where(is_kept, solution.starts, until))
        tasks["latest"][is_kept] = np.minimum(tasks["latest"], solution.starts)[is_kept]  # So they keep their supplies.
        elite = Elite(turn.search_state, self.graph.with_tasks(tasks))
        wheel, activities = SqueakyWheel(elite, 0), list_of(self.graph, solution)
        beginning = activities._replace(sequence=activities.sequence[is_kept[activities.sequence]])
        wheel.simulator.beginning = beginning, until
        assert self.priorities is not None
        wheel.go_on_from(self.priorities)
        wheel.imitate(solution, ~is_kept)
        elite.add(solution, 0)
        return _Tolled(_search_on(wheel, turn), start.has_paid | ~is_kept)

    def free(self, turn: Turn) -> _Tolled:
        """Search without regard to the old plan."""
        elite = Elite(turn.search_state, self.graph)
        wheel = SqueakyWheel(elite, 0)
        wheel.start(1)
        wheel.imitate(self.repaired, self.planned >= 0)
        solution, self.priorities = _search_on(wheel, turn), elite.priorities
        return _Tolled(solution, np.ones(self.graph.size, bool))

    def rank_with_tolls(self, found: _Tolled) -> tuple[Rank, float]:
        tolls = self.tolls[found.has_paid & np.isfinite(self.tolls)].sum()
        tolls += SETTINGS.start_toll * ((found.solution.starts != self.planned) & (self.planned >= 0)).sum()
        *flaws, score = _rank(self.graph, found.solution)
        return tuple(flaws), self._price(max(score, self.goal)) + tolls

    def held_back(self, solution: Solution) -> Solution:
        """Start each task as near to its old start as it can, in its turn, while the objective stays as good."""
        graph, orders, tasks = self.graph, self.graph.arrays.orders, self.graph.arrays.tasks
        limits = graph.order_ends(solution.ends)
        if not self.slopes[FLOW]:
            limits = np.maximum(limits, np.minimum(orders["due"], orders["deadline"]))
        if self.slopes[MAKESPAN]:
            limits = np.minimum(limits, solution.ends.max())
        is_old = (self.planned >= 0) | graph.is_join
        wanted = np.where(is_old, np.minimum(self.repaired.ends, limits[tasks["order"]]), 0)
        activities = list_of(graph, solution, keeps_times=True)
        self.simulator.follow(activities)
        latest = self.simulator.shift_right(np.maximum(solution.ends, wanted), keeps_turns=True)
        activities.not_before[:] = np.maximum(solution.starts, np.minimum(latest.starts, self.planned))
        held = self.simulator.follow(activities)
        return held.clone() if _rank(graph, held) <= _rank(graph, solution) else solution

    def _loosened(self, start: _Tolled) -> ActivityList:
        """Return a list in which a task may come forward to its old start, or further if it has moved or is late."""
        graph, solution = self.graph, start.solution
        is_late = (graph.order_ends(solution.ends) > graph.arrays.orders["due"])[graph.arrays.tasks["order"]]
        activities = list_of(graph, solution)
        activities.not_before[:] = np.where(is_late | start.has_paid, 0, np.minimum(solution.starts, self.planned))
        if _rank(graph, Simulator(graph).follow(activities)) <= _rank(graph, solution):
            return activities
        return list_of(graph, solution, keeps_times=True)

    def _price(self, score: int) -> float:
        """Return what a score of the first objective is worth in tolls."""
        measure = int(self.slopes.argmax())
        return float(score * self.slopes[measure] / max(1, self.graph.grid.scoring.weights[0][measure]))
