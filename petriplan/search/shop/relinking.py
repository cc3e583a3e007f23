"""An elite pool of schedules. Each tabu search starts on the path between two of them."""

from functools import partial
from threading import Lock
from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.model import Compiled
from petriplan.compile.project import Project, as_project
from petriplan.search.race import Race
from petriplan.search.shop.graph import machines_of, new_shop
from petriplan.search.shop.tabu import new_tabu, search
from petriplan.simulate.chance import generator

KERNEL = search
POOL = 12
PATIENCE = 5000
"""A tabu search ends after so many iterations without a new best."""
TENURE = 4
MODE_TENURE = 5
THRIFT = 0.3
"""How much a longer processing time counts against a change of machine, beside its effect on the path."""
CLOSE = 0.15
"""Two schedules are the same elite if they are closer than this share of the pool's mean distance at first."""
FILLING = 0.25
"""The share of the budget after which the pool takes no more random starts."""
SLICE = 400_000


class Elite(NamedTuple):
    makespan: int
    ranks: Array
    """The position of each operation when they are sorted by start."""
    modes: Array


class Pool:
    def __init__(self, machines: Array) -> None:
        self.members: list[Elite] = []
        self._machines = machines
        self._spread = 0.0
        self._lock = Lock()

    def distance(self, one: Elite, other: Elite) -> float:
        """How far the operations are displaced in their machines' sequences, plus the changes of machine."""
        same = np.flatnonzero(one.modes == other.modes)
        machines = self._machines[one.modes[same]]
        places = [np.argsort(np.lexsort((elite.ranks[same], machines))) for elite in (one, other)]
        return float(np.abs(places[0] - places[1]).sum() / 2 + 2 * (len(one.modes) - len(same)))

    def add(self, elite: Elite, used: float) -> None:
        """Keep the best schedules that are far enough apart. Both the pool and that distance shrink with time."""
        with self._lock:
            distances = [self.distance(elite, member) for member in self.members]
            self._spread = max(self._spread, float(np.mean(distances or [0])))
            near = [distance <= CLOSE * self._spread * (1 - used) for distance in distances]
            rivals = [member for member, close in zip(self.members, near, strict=True) if close]
            if all(elite.makespan <= rival.makespan for rival in rivals):
                kept = [elite, *(member for member, close in zip(self.members, near, strict=True) if not close)]
                self.members = sorted(kept, key=lambda member: member.makespan)[: max(3, round(POOL * (1.2 - used)))]


def structure(net: Compiled) -> Project:
    machines_of(project := as_project(net))
    return project


def warm_up(project: Project) -> None:
    if not search.signatures:  # type: ignore[attr-defined]
        tabu = new_tabu(len(project.modes), generator(0))
        tabu.best_order[:], tabu.best_modes[:] = range(len(project.modes)), [modes[0] for modes in project.modes]
        search(new_shop(project), tabu, 0, True)


def searchers(race: Race, project: Project) -> list[partial[None]]:
    pool = Pool(new_shop(project).modes["machine"])
    return [partial(_Searcher(race, project, worker).run, pool) for worker in range(race.workers)]


class _Searcher:
    def __init__(self, race: Race, project: Project, worker: int) -> None:
        self.race = race
        self.project = project
        self.worker = worker
        self.shop = new_shop(project)
        self.tabu = new_tabu(len(project.modes), generator(race.seed, worker))
        self.status = self.tabu.status[0]
        self.status["tenure"], self.status["mode_tenure"], self.status["thrift"] = TENURE, MODE_TENURE, THRIFT
        self.random = np.random.default_rng([race.seed % 2**64, worker])
        self.left = race.share(worker)

    def run(self, pool: Pool) -> None:
        start = self.project.decisions(self.race.given) if self.race.given else self._random_start()
        starts = 0
        while self.left > 0:
            pool.add(self._improve(*start), self.race.used)
            if self.race.over:
                return
            starts += self.race.workers
            members = pool.members
            if len(members) < 3 or (starts < POOL and self.race.used < FILLING):
                start = self._random_start()
            else:
                start = self._between(*(members[i] for i in self.random.choice(len(members), 2, replace=False)))

    def _random_start(self) -> tuple[Array, Array]:
        """Operations by the work that lies before them, blurred, each on the machine that is least loaded by it."""
        modes, durations, machines = [], self.shop.modes["duration"].tolist(), self.shop.modes["machine"].tolist()
        loads, keys = [0] * len(self.shop.firsts), self.project.releases.astype(float).tolist()
        noise = self.random.random((2, len(keys))).tolist()
        for task, before in enumerate(self.project.predecessors):
            mode = min(
                self.project.modes[task], key=lambda m: loads[machines[m]] + (2 + 8 * noise[0][task]) * durations[m]
            )
            modes.append(mode)
            loads[machines[mode]] += durations[mode]
            keys[task] = max([keys[task], *(keys[other] for other in before)]) + 2 * noise[1][task] * durations[mode]
        return np.argsort(keys, kind="stable"), np.array(modes)

    def _between(self, one: Elite, other: Elite) -> tuple[Array, Array]:
        """Mixing the ranks keeps each precedence that both share, and so stays on a shortest path between them."""
        share = self.random.uniform(0.3, 0.7)
        modes = np.where(self.random.random(len(one.modes)) < share, one.modes, other.modes)
        return np.argsort(share * one.ranks + (1 - share) * other.ranks, kind="stable"), modes

    def _improve(self, order: Array, modes: Array) -> Elite:
        race, tabu, status = self.race, self.tabu, self.status
        tabu.best_order[:], tabu.best_modes[:] = order, modes
        restart = True
        while restart or not (status["stuck"] or status["iteration"] - status["improved_at"] > PATIENCE):
            iterations = int(min(self.left, 1000, 10 + SLICE // len(order)))
            search(self.shop, tabu, iterations, restart)
            restart, self.left = False, self.left - iterations
            race.count(iterations)
            if race.wants(score := (int(status["best"]),), self.worker):
                race.offer(
                    score, self.project.schedule(tabu.best_order, tabu.best_modes, tabu.best_starts), self.worker
                )
            race.give_way(self.worker)
            if race.over or self.left <= 0:
                break
        by_start = tabu.best_order[np.argsort(tabu.best_starts[tabu.best_order], kind="stable")]
        return Elite(int(status["best"]), np.argsort(by_start), tabu.best_modes.copy())
