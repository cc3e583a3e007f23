"""Blind, greedy and threshold search and the genetic algorithm, on the simulator.

Their moves change a route, a mode or a turn at random. The simulator times each, and so keeps every rule of the net.
"""

import random
from collections.abc import Callable
from functools import partial

import numpy as np
from deap import tools

from petriplan.search.elite import Elite, Turn
from petriplan.search.genetic.breeding import drawing_from
from petriplan.search.genetic.ga import PATIENCE, POPULATION
from petriplan.search.ruin_recreate import state as kinds
from petriplan.search.ruin_recreate.search import Walker, moves_for
from petriplan.search.threshold import (
    FIRST_ACCEPTANCES,
    GROWTH,
    LAST_ACCEPTANCE,
    MOST_ACCEPTANCE,
    WITH_CONSTRAINTS,
)
from petriplan.simulate.activity_lists import list_of
from petriplan.simulate.policies.listing import ActivityList
from petriplan.simulate.solution import Solution, rank_of

FIRST_ROUND = 300
"""The moves for each task in the first round of the threshold search."""
POLISHING, SHAKING = 30, 3
"""The moves for each task with which a child is improved, and with which a plan is made a random one."""


def blind(elite: Elite) -> None:
    _in_threads(elite, partial(_walk, acceptance=kinds.BLIND))


def greedy(elite: Elite) -> None:
    _in_threads(elite, partial(_walk, acceptance=kinds.GREEDY))


def threshold(elite: Elite) -> None:
    _in_threads(elite, _rounds)


def random_walker(elite: Elite, worker: int) -> tuple[Walker, Turn]:
    """Return a walker whose moves are drawn at random, at the first solution."""
    suits = moves_for(elite.graph)
    suits[kinds.STRINGS] = False
    walker = Walker(elite, worker, suits)
    walker.control["is_greedy"] = False
    assert elite.first is not None
    walker.begin_at(elite.first.solution)
    return walker, Turn(elite.search_state, worker, 1.0)


def _in_threads(elite: Elite, search: Callable[[Walker, Turn], None]) -> None:
    state = elite.search_state
    state.in_parallel([partial(search, *random_walker(elite, worker)) for worker in range(state.workers)])


def _advance(walker: Walker, turn: Turn, acceptance: int, moves: float) -> None:
    walker.control["acceptance"] = acceptance
    while moves > 0 and not turn.over:
        moves -= walker.advance(turn, int(min(moves, 2**30)) + 1)
        walker.report()


def _walk(walker: Walker, turn: Turn, acceptance: int) -> None:
    _advance(walker, turn, acceptance, np.inf)


def _rounds(walker: Walker, turn: Turn) -> None:
    """Old Bachelor Acceptance. The share of the worse plans that is accepted falls in each round, and rounds grow."""
    length, number = FIRST_ROUND * walker.graph.size, 0
    while not turn.over:
        first = min(MOST_ACCEPTANCE, WITH_CONSTRAINTS * FIRST_ACCEPTANCES[number % len(FIRST_ACCEPTANCES)])
        walker.control["temperature"], moves, rest = 0.05, 0, turn.part(1)
        while (done := max(moves / length, rest.done)) < 1 and not turn.over:
            walker.control["accepted_share"] = first * (LAST_ACCEPTANCE / first) ** done
            _advance(walker, turn, kinds.OLD_BACHELOR, length // 50)
            moves += length // 50
        length, number = int(GROWTH * length), number + 1


class _Individual:
    def __init__(self, walker: Walker) -> None:
        self.solution = walker.simulator.read().clone()
        self.fitness = tuple(-value for value in rank_of(walker.graph, self.solution))


def ga(elite: Elite) -> None:
    """DEAP selects. A child takes each order from one of its parents, and is then improved."""
    state, generator = elite.search_state, random.Random(elite.search_state.seed)
    walkers = [random_walker(elite, worker) for worker in range(state.workers)]
    population, stale = [_Individual(walkers[0][0])], PATIENCE
    while not state.over:
        if stale >= PATIENCE:
            population, stale = population[:1], 0
        with drawing_from(generator):
            parents = [tools.selTournament(population, 2, tournsize=2) for _ in range(POPULATION)]
        pairs = [(mother, father, generator.getrandbits(32)) for mother, father in parents]
        children: list[list[_Individual]] = [[] for _ in walkers]
        shares = (partial(_breed, *own, pairs[n :: len(walkers)], children[n]) for n, own in enumerate(walkers))
        state.in_parallel(list(shares))
        leader = population[0].fitness
        distinct = {one.fitness: one for one in (*population, *(child for share in children for child in share))}
        population = tools.selBest(list(distinct.values()), POPULATION)
        stale = 0 if population[0].fitness > leader else stale + 1


def _breed(
    walker: Walker, turn: Turn, pairs: list[tuple[_Individual, _Individual, int]], children: list[_Individual]
) -> None:
    for mother, father, seed in pairs:
        if turn.over:
            return
        walker.begin_at(crossed(walker, mother.solution, father.solution, np.random.default_rng(seed)))
        if mother is father:
            _advance(walker, turn, kinds.BLIND, min(SHAKING * walker.graph.size, 200))
        _advance(walker, turn, kinds.GREEDY, POLISHING * walker.graph.size)
        children.append(_Individual(walker))


def crossed(walker: Walker, mother: Solution, father: Solution, chance: np.random.Generator) -> ActivityList:
    """Return a list that has each order from one of two solutions."""
    graph, tasks = walker.graph, walker.graph.arrays.tasks
    is_fathers = (chance.random(len(graph.arrays.orders)) < 0.5)[tasks["order"]]
    child, slots = mother.clone(), np.repeat(is_fathers, graph.widths)
    child.modes[is_fathers], child.starts[is_fathers] = father.modes[is_fathers], father.starts[is_fathers]
    child.machines[slots] = father.machines[slots]
    child.sequence[:] = np.argsort(child.starts, kind="stable")
    return list_of(graph, child, keeps_times=bool(walker.suits[kinds.WAIT]))
