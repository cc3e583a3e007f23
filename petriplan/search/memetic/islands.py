"""Each thread evolves a population of its own. Late in a run they share their best schedule."""

from functools import partial

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.model import Schedule, UnfoldedNet
from petriplan.compile.structures.project import Project, as_project
from petriplan.search.elite import Rank, Turn
from petriplan.search.memetic.evolution import OVERSPENT, evolve, new_population
from petriplan.search.memetic.routes import catalogue, fired_tasks
from petriplan.search.memetic.serial_scheme import check_fits, project_arrays
from petriplan.search.state import SearchState
from petriplan.simulate.random_numbers import generator

KERNEL = evolve
POPULATION = 100
SHIFTS = 12
REACH = 0.3
CROWDING = 0.5
"""Schedules are twins if their starts differ by less than this share of a mean duration. It falls to nothing."""
SHARING = 0.7
"""The share of the budget after which the islands exchange their best."""
SLICE = 30_000


def structure(net: UnfoldedNet) -> Project:
    check_fits(project := as_project(net))
    catalogue(project, None)
    return project


def _owners(project: Project) -> Array:
    return np.array([task.order for task in project.tasks])


def warm_up(project: Project) -> None:
    evolve(project_arrays(project), new_population(1, np.ones((1, 1), bool), _owners(project), generator(0)), 0, 0)


def searchers(state: SearchState, project: Project) -> list[partial[None]]:
    routes = catalogue(project, state.given)
    return [
        partial(Island(state, project, routes, worker).run, Turn(state, worker, 1.0)) for worker in range(state.workers)
    ]


class Island:
    def __init__(self, state: SearchState, project: Project, routes: Array, worker: int) -> None:
        self.search_state = state
        self.project = project
        self.worker = worker
        self.arrays = project_arrays(project)
        self.tasks = len(project.modes)
        self.population = new_population(POPULATION, routes, _owners(project), generator(state.seed, worker))
        self.status = self.population.status[0]
        self.status["size"], self.status["shifts"], self.status["reach"] = POPULATION, SHIFTS, 1 + REACH * self.tasks
        self.random = np.random.default_rng([state.seed % 2**64, worker])
        self.rank: Rank | None = None
        self._inserted = 0
        self.successors = project.successors
        self.mean_durations = [float(self.arrays.durations[modes].mean()) for modes in project.modes]

    def run(self, turn: Turn) -> None:
        state, work = self.search_state, sum(self.mean_durations)
        while self._inserted < POPULATION:
            slot, self._inserted = self._inserted, self._inserted + 1
            self._adopt(slot, state.given) if state.given and not slot else self._insert(slot, *self._sample())
            if turn.over:
                return
        while not turn.over:
            self.status["crowding"] = CROWDING * work * (1 - turn.done)
            self._evolve(int(min(state.budget.evaluations - state.evaluations, 1 + SLICE // self.tasks)), -1)
            best = state.incumbent
            if best and best.score[0] < self.population.fitness[-2] and state.used > SHARING:
                self._adopt(int(self.population.fitness[:-2].argmax()), best.schedule)

    def _sample(self) -> tuple[Array, Array]:
        """List tasks by the length of the longest chain that follows them, under randomly stretched durations."""
        tails = (self.mean_durations * self.random.uniform(0, 2, self.tasks) ** 2).tolist()
        for task in reversed(range(self.tasks)):
            tails[task] += max((tails[other] for other in self.successors[task]), default=0)
        firsts, routes = self.arrays.mode_starts, self.population.routes
        routes[-1] = len(self.population.catalogue) * self.random.random(routes.shape[1]) ** 4
        return np.argsort(np.negative(tails), kind="stable"), self.random.integers(firsts[:-1], firsts[1:])

    def _adopt(self, slot: int, schedule: Schedule) -> None:
        """Insert a schedule, on the routes of the catalogue that are closest to its own."""
        population = self.population
        differences = population.catalogue != fired_tasks(self.project, schedule)
        population.routes[-1] = np.argmin([np.bincount(population.owners, row) for row in differences], axis=0)
        self._insert(slot, *self.project.decisions(schedule))

    def _insert(self, slot: int, order: Array, modes: Array) -> None:
        self.population.orders[-1], self.population.modes[-1] = order, modes
        self._evolve(1, slot)

    def _evolve(self, children: int, slot: int) -> None:
        population = self.population
        evolve(self.arrays, population, children, slot)
        self.search_state.count(children)
        score = (int(population.fitness[-2]),)
        self.rank = (0, 0, 0, *score)
        if score[0] < OVERSPENT and self.search_state.would_improve(score, self.worker):
            active = population.catalogue[population.routes[-2, population.owners], np.arange(self.tasks)]
            starts = np.where(active, population.starts[-2], -1)
            schedule = self.project.schedule(population.orders[-2], population.modes[-2], starts)
            self.search_state.update_incumbent(score, schedule, self.worker)
