"""Plans that trade two objectives, by DEAP's NSGA-II. Some children are improved along a mix of the two."""

import random
from threading import Lock

from deap import base, tools

from petriplan.compile.model import Schedule
from petriplan.compile.objective import Score
from petriplan.compile.schedule import score
from petriplan.search.genetic.breeding import Individual, Parents, drawing_from, offspring
from petriplan.search.random_walk.chain import Chain, chains
from petriplan.search.random_walk.energy import slopes
from petriplan.search.random_walk.loop import FLAW
from petriplan.search.state import SearchState
from petriplan.simulate.state import Choices

POPULATION = 24
UNFIT = 1e30


class _Both(base.Fitness):  # type: ignore[misc]
    weights = (-1.0, -1.0)


class Archive:
    """The plans that no other plan found so far beats in both objectives."""

    def __init__(self) -> None:
        self.plans: dict[Score, Schedule] = {}
        self._lock = Lock()

    def wants(self, point: Score) -> bool:
        return not any(kept[0] <= point[0] and kept[1] <= point[1] for kept in self.plans)

    def add(self, point: Score, schedule: Schedule) -> None:
        with self._lock:
            if self.wants(point):
                kept = {old: plan for old, plan in self.plans.items() if old[0] < point[0] or old[1] < point[1]}
                self.plans = kept | {point: schedule}


def nsga(state: SearchState, archive: Archive) -> None:
    walkers, generator = chains(state), random.Random(state.seed)
    dice = [random.Random(generator.random()) for _ in walkers]

    def improve(chain: Chain, choices: Choices) -> Individual:
        mix = min(0.99, max(0.01, 1.4 * dice[chain.worker].random() - 0.2))
        chain.state.slopes[:] = slopes(state.unfolded, (mix, 1 - mix))
        if dice[chain.worker].random() < 0.3:
            chain.polish(choices)
        else:  # A weighted sum only ever leads to the front's convex hull. Plain mutation reaches the rest.
            chain.place(choices)
            chain.set_threshold(FLAW / 2)
            chain.advance(3)
        point = chain.simulator.play(child := chain.state.current.clone())
        for found in (child, chain.state.best) if chain.control["found"] else (child,):
            if (values := chain.simulator.play(found)) is not None and archive.wants(values):
                schedule = chain.simulator.schedule(found)
                archive.add(score(state.unfolded, schedule), schedule)
        return Individual(child, _Both(point or (UNFIT + chain.energy * 1e15,) * 2))

    state.in_parallel([chain.start for chain in walkers])
    population = [improve(walkers[0], walkers[0].state.current.clone())]
    while any(chain.active for chain in walkers):
        with drawing_from(generator):
            pairs: list[Parents | None] = [tuple(tools.selRandom(population, 2)) for _ in range(POPULATION)]
        pairs[: POPULATION // 6] = [None] * (POPULATION // 6)
        distinct = {one.fitness.values: one for one in population + offspring(walkers, pairs, improve)}
        population = tools.selNSGA2(list(distinct.values()), POPULATION)
    if state.incumbent:
        archive.add(score(state.unfolded, state.incumbent.schedule), state.incumbent.schedule)
