"""Threshold search and the genetic algorithm for an objective that is a Python function.

Each is a generator. It yields a solution, and is sent its value, which is infinite if the solution breaks a rule.
The caller thus keeps the clock and the best plan, and calls the user's function from the user's own thread.
"""

import random
from collections.abc import Generator
from itertools import cycle
from math import inf
from typing import Any, NamedTuple

from deap import tools

from petriplan.search.genetic.breeding import drawing_from
from petriplan.search.genetic.ga import PATIENCE, POPULATION
from petriplan.search.neighbourhoods import Neighbourhood

Trials = Generator[Any, float, None]

FIRST_ROUND, GROWTH = 200, 1.5
"""The trials of the first round of the threshold search, and the factor from each round to the next."""
ACCEPTANCES = 0.3, 0.1
LAST_ACCEPTANCE = 0.005
"""The share of the worse plans that is accepted falls from one of the former to the latter in each round."""
THRESHOLD_STEP = 0.2
SHAKING, POLISHING = 10, 30
"""The random moves that make a new individual, and the trials with which a child is improved."""


class _Individual(NamedTuple):
    solution: Any
    value: float

    @property
    def fitness(self) -> float:
        return -self.value


def threshold(moves: Neighbourhood, _: random.Random) -> Trials:
    """Old Bachelor Acceptance: each rejection raises the threshold, and each acceptance lowers it."""
    best = _Individual(moves.first, (yield moves.first))
    length, level = FIRST_ROUND, None
    for first_share in cycle(ACCEPTANCES):
        current = best
        for number in range(length):
            solution = moves.neighbour(current.solution)
            trial = _Individual(solution, (yield solution))
            if trial.value <= current.value:
                current = trial
            elif trial.value < inf:
                # The scale of the user's values is unknown, so the first rise gives it.
                rise = trial.value - current.value
                level = level or rise / 2
                share = first_share * (LAST_ACCEPTANCE / first_share) ** (number / length)
                if rise < level:
                    current, level = trial, level * (1 - THRESHOLD_STEP * (1 - share))
                else:
                    level *= 1 + THRESHOLD_STEP * share
            if current.value < best.value:
                best = current
        length = int(GROWTH * length)


def ga(moves: Neighbourhood, generator: random.Random) -> Trials:
    """DEAP selects. Each child is improved by the moves that make it no worse."""
    population, stale = [_Individual(moves.first, (yield moves.first))], PATIENCE
    while True:
        if stale >= PATIENCE:
            population, stale = population[:1], 0
        children = []
        for _ in range(POPULATION):
            with drawing_from(generator):
                mother, father = tools.selTournament(population, 2, tournsize=2)
            child = moves.child(mother.solution, father.solution)
            for _ in range(SHAKING if mother is father else 0):
                child = moves.neighbour(child)
            children.append((yield from _polished(moves, child)))
        leader = population[0].value
        distinct = {one.value: one for one in (*population, *children)}
        population = tools.selBest(list(distinct.values()), POPULATION)
        stale = 0 if population[0].value < leader else stale + 1


def _polished(moves: Neighbourhood, solution: Any) -> Generator[Any, float, _Individual]:
    current = _Individual(solution, (yield solution))
    for _ in range(POLISHING):
        solution = moves.neighbour(current.solution)
        if (value := (yield solution)) <= current.value:
            current = _Individual(solution, value)
    return current


SEARCHES = {"threshold": threshold, "ga": ga}
