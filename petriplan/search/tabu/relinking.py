"""An elite pool of schedules. Each tabu search starts on the path between two of them."""

from itertools import pairwise
from threading import Lock
from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.objective import MAKESPAN
from petriplan.search.elite import Elite, Rank, Turn
from petriplan.search.tabu.graph import has_long_jobs, relaxed_job_shop
from petriplan.search.tabu.loop import new_tabu, search
from petriplan.search.tabu.projections import new_projections, order_of, project
from petriplan.simulate.activity_lists import list_by
from petriplan.simulate.random_numbers import generator
from petriplan.simulate.solution import Solution

POOL = 12
PATIENCE = 5000
"""A tabu search ends after so many iterations without a new best."""
TENURE = 4
MODE_TENURE = 5
WORK_WEIGHT = 0.3
"""How much a longer processing time counts against a change of machine, beside its effect on the path."""
CLOSE = 0.15
"""Two schedules are the same elite if they are closer than this share of the pool's mean distance at first."""
FILLING = 0.25
"""The share of the budget after which the pool takes no more random starts."""
SLICE = 400_000
LARGE = 2500
"""With more tasks, a search from a random start would not catch up with one from the best solution."""
ROUNDS, FRUITLESS_ROUNDS = 20, 100
"""The projections are timed after so many rounds, and end once so many have gained nothing."""
MEMORIES = 0.95, 0.9
"""For the threads in turn. With a longer memory, the projections take longer and get further."""
REPORT = 200
"""So many iterations lie between two offers, at least."""


class Member(NamedTuple):
    makespan: int
    ranks: Array
    """The position of each operation when they are sorted by start."""
    modes: Array
    machines: Array


class Pool:
    def __init__(self) -> None:
        self.members: list[Member] = []
        self._spread = 0.0
        self._lock = Lock()

    def distance(self, one: Member, other: Member) -> float:
        """Return how far the operations are displaced in their machines' sequences, plus the changes of machine."""
        same = np.flatnonzero(one.modes == other.modes)
        machines = one.machines[same]
        places = [np.argsort(np.lexsort((elite.ranks[same], machines))) for elite in (one, other)]
        return float(np.abs(places[0] - places[1]).sum() / 2 + 2 * (len(one.modes) - len(same)))

    def add(self, elite: Member, used: float) -> None:
        """Keep the best schedules that are far enough apart. Both the pool and that distance shrink with time."""
        with self._lock:
            distances = [self.distance(elite, member) for member in self.members]
            self._spread = max(self._spread, float(np.mean(distances or [0])))
            near = [distance <= CLOSE * self._spread * (1 - used) for distance in distances]
            rivals = [member for member, close in zip(self.members, near, strict=True) if close]
            if all(elite.makespan <= rival.makespan for rival in rivals):
                kept = [elite, *(member for member, close in zip(self.members, near, strict=True) if not close)]
                self.members = sorted(kept, key=lambda member: member.makespan)[: max(3, round(POOL * (1.2 - used)))]


class TabuSearch:
    """Searches the job shop that is left of a task graph without its other rules. The simulator adds those again."""

    def __init__(self, elite: Elite, worker: int) -> None:
        self.elite, self.search_state, self.worker = elite, elite.search_state, worker
        self.pool: Pool = elite.shared.setdefault("tabu", Pool())
        self.shop = relaxed_job_shop(elite.graph, elite.graph.arrays.tasks["release"].copy())
        self.tabu = new_tabu(elite.graph.size, generator(self.search_state.seed, worker))
        self.status = self.tabu.status[0]
        self.status["tenure"], self.status["mode_tenure"], self.status["work_weight"] = TENURE, MODE_TENURE, WORK_WEIGHT
        self.random = np.random.default_rng([self.search_state.seed % 2**64, worker])
        self.rank: Rank | None = None
        self._starts = 0

    def run(self, turn: Turn) -> None:
        state, pool = self.search_state, self.pool
        while not turn.over:
            members, best = pool.members, self.elite.best if self._starts else self.elite.first
            is_large = self.elite.graph.size > LARGE
            if is_large and best and not self._starts and has_long_jobs(self.elite.graph):
                start = self._project(best.solution, turn), best.solution.modes
            elif is_large and members and best and members[0].makespan < best.solution.measures[MAKESPAN]:
                start = np.argsort(members[0].ranks), members[0].modes
            elif best and best.solution.is_complete and (not self._starts or is_large):
                self.shop.releases[:] = self.elite.releases(best.solution.starts)
                start = best.solution.by_start(), best.solution.modes
            elif len(members) < 3 or (self._starts < POOL and state.used < FILLING):
                start = self._random_start()
            else:
                start = self._between(*(members[i] for i in self.random.choice(len(members), 2, replace=False)))
            pool.add(self._improve(*start, turn), state.used)
            self._starts += state.workers

    def _project(self, solution: Solution, turn: Turn) -> Array:
        """Return the best order that the projections find in a solution's modes, or else the solution's own."""
        tabu, modes = self.tabu, self.shop.modes[solution.modes]
        projections = new_projections(self.elite.graph, self.elite.paths, modes["machine"], modes["duration"])
        best, least, fruitless = solution.by_start(), np.inf, 0
        tabu.best_modes[:] = solution.modes
        while fruitless < FRUITLESS_ROUNDS and not turn.over:
            project(projections, turn.allow(ROUNDS), MEMORIES[self.worker % len(MEMORIES)])
            order = tabu.best_order[:] = order_of(projections)
            search(self.shop, tabu, 0, True)
            fruitless += ROUNDS
            if self.status["best"] < least:
                least, fruitless = self.status["best"], 0
                best = order if least < solution.measures[MAKESPAN] else best
        return best

    def _random_start(self) -> tuple[Array, Array]:
        """List the tasks by the work before them, blurred, each on the machine that is least loaded by it."""
        shop, modes = self.shop, []
        durations, machines = shop.modes["duration"].tolist(), shop.modes["machine"].tolist()
        loads, keys = [0] * len(shop.firsts), shop.releases.astype(float).tolist()
        noise, predecessors = self.random.random((2, len(keys))).tolist(), shop.predecessors.tolist()
        spans = zip(pairwise(shop.predecessor_starts.tolist()), pairwise(shop.mode_starts.tolist()), strict=True)
        for task, ((first, stop), own) in enumerate(spans):
            mode = min(range(*own), key=lambda m: loads[machines[m]] + (2 + 8 * noise[0][task]) * durations[m])
            modes.append(mode)
            loads[machines[mode]] += durations[mode]
            ready = max([keys[task], *(keys[other] for other in predecessors[first:stop])])
            keys[task] = ready + 2 * noise[1][task] * durations[mode]
        return np.argsort(keys, kind="stable"), np.array(modes)

    def _between(self, one: Member, other: Member) -> tuple[Array, Array]:
        """Return a start on the path between two schedules.

        Mixing the ranks keeps each precedence that both share, and so stays on a shortest path between them.
        """
        share = self.random.uniform(0.3, 0.7)
        modes = np.where(self.random.random(len(one.modes)) < share, one.modes, other.modes)
        return np.argsort(share * one.ranks + (1 - share) * other.ranks, kind="stable"), modes

    def _improve(self, order: Array, modes: Array, turn: Turn) -> Member:
        tabu, status = self.tabu, self.status
        tabu.best_order[:], tabu.best_modes[:] = order, modes
        restart, offered, since = True, None, 0
        while restart or not (status["stuck"] or status["iteration"] - status["improved_at"] > PATIENCE or turn.over):
            iterations = turn.allow(min(1000, 10 + SLICE // len(order)))
            search(self.shop, tabu, iterations, restart)
            restart, since = False, since + iterations
            if status["best"] != offered and since >= REPORT and self._is_promising():
                offered, since = self._report(), 0
        if status["best"] != offered:
            self._report()
        by_start = tabu.best_order[np.argsort(tabu.best_starts[tabu.best_order], kind="stable")]
        modes = tabu.best_modes.copy()
        return Member(int(status["best"]), np.argsort(by_start), modes, self.shop.modes["machine"][modes])

    def _is_promising(self) -> bool:
        return not self.pool.members or self.status["best"] < self.pool.members[0].makespan

    def _report(self) -> int:
        """Let the simulator follow the best schedule under all rules. Return its makespan without them."""
        starts, order = self.tabu.best_starts, self.tabu.best_order.astype(np.int32)
        activities = list_by(self.elite.graph, starts)
        activities.sequence[:], activities.modes[:] = (
            order[np.argsort(starts[order], kind="stable")],
            self.tabu.best_modes,
        )
        rank = self.elite.offer(activities, self.worker)
        self.rank = min(rank, self.rank or rank)
        return int(self.status["best"])
