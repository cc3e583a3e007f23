"""The compiled loop of the genetic algorithm. An individual is an order of the tasks, their modes, and routes."""

from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import Array, record
from petriplan.search.memetic.serial_scheme import ProjectArrays, build, overspend, sort_for_other_direction, switch
from petriplan.simulate.jit import inline, kernel
from petriplan.simulate.random_numbers import below, uniform
from petriplan.simulate.reference import refer

UNBORN = 2**62
OVERSPENT = 2**40
"""Added to the fitness for each unit by which a budget is passed."""
STATUS = record(size="i8", best="i8", shifts="i8", reach="i8", crowding="f8")


class Population(NamedTuple):
    orders: Array
    modes: Array
    starts: Array
    routes: Array
    fitness: Array
    """The last row of each is the child in the making, and the one before it the best ever."""
    catalogue: Array
    """Routes by tasks: whether the task is on that route of its order."""
    owners: Array
    taken: Array
    status: Array
    random: Array


def new_population(size: int, catalogue: Array, owners: Array, random: Array) -> Population:
    tasks = len(owners)
    shape = size + 2, tasks
    return Population(
        np.zeros(shape, np.uint32),
        np.zeros(shape, np.int64),
        np.zeros(shape, np.int32),
        np.zeros((size + 2, owners.max() + 1), np.int64),
        np.full(size + 2, UNBORN, np.int64),
        catalogue,
        owners,
        np.zeros(tasks, np.bool_),
        np.zeros(1, STATUS),
        random,
    )


@kernel
def evolve(arrays: ProjectArrays, population: Population, children: int, slot: int) -> None:
    """Breed so many children. With a `slot`, just improve the child that is there, and put it in that slot."""
    arrays, population = refer(arrays), refer(population)
    fitness, child, best = population.fitness, len(population.fitness) - 1, len(population.fitness) - 2
    for _ in range(children):
        if slot < 0:
            _cross(population, _select(population), _select(population))
            _mutate(arrays, population)
        fitness[child] = _improve(arrays, population)
        if fitness[child] < fitness[best]:
            _copy(population, best)
        place = slot if slot >= 0 else _place(population)
        if place >= 0:
            _copy(population, place)


@inline
def _copy(population: Population, row: int) -> None:
    population.fitness[row] = population.fitness[-1]
    for order in range(population.routes.shape[1]):
        population.routes[row, order] = population.routes[-1, order]
    for i in range(len(population.taken)):
        population.orders[row, i], population.modes[row, i] = population.orders[-1, i], population.modes[-1, i]
        population.starts[row, i] = population.starts[-1, i]


@inline
def _select(population: Population) -> int:
    one = below(population.random, population.status[0].size)
    other = below(population.random, population.status[0].size)
    return one if population.fitness[one] <= population.fitness[other] else other


@inline
def _cross(population: Population, mother: int, father: int) -> None:
    """Make a child by two-point crossover: the tasks between the points come in the father's order, with his modes."""
    size, taken = len(population.taken), population.taken
    one, other = below(population.random, size + 1), below(population.random, size + 1)
    hers = his = 0
    for order in range(population.routes.shape[1]):
        population.routes[-1, order] = population.routes[father if uniform(population.random) < 0.2 else mother, order]
    if uniform(population.random) < 0.3:
        population.routes[-1, below(population.random, population.routes.shape[1])] = below(
            population.random, len(population.catalogue)
        )
    for i in range(size):
        taken[i] = False
    for i in range(size):
        while taken[population.orders[mother, hers]]:
            hers += 1
        while taken[population.orders[father, his]]:
            his += 1
        parent, at = (father, his) if min(one, other) <= i < max(one, other) else (mother, hers)
        task = population.orders[-1, i] = population.orders[parent, at]
        population.modes[-1, task], taken[task] = population.modes[parent, task], True


@inline
def _mutate(arrays: ProjectArrays, population: Population) -> None:
    """Move some tasks, no further than their predecessors and successors allow, and change some modes."""
    order, random, status = population.orders[-1], population.random, population.status[0]
    for _ in range(below(random, status.shifts + 1)):
        at, direction = below(random, len(order)), 1 if uniform(random) < 0.5 else -1
        task = order[at]
        starts, links = (
            (arrays.successor_starts, arrays.successors)
            if direction > 0
            else (arrays.predecessor_starts, arrays.predecessors)
        )
        for _ in range(1 + below(random, status.reach)):
            blocked = not 0 <= at + direction < len(order)
            for i in range(starts[task], starts[task + 1]):
                blocked = blocked or links[i] == order[at + direction]
            if blocked:
                break
            order[at], order[at + direction] = order[at + direction], task
            at += direction
        if uniform(random) < 0.5:
            population.modes[-1, task] = _any_mode(arrays, random, task)


@inline
def _any_mode(arrays: ProjectArrays, random: Array, task: int) -> int:
    return int(arrays.mode_starts[task] + below(random, arrays.mode_starts[task + 1] - arrays.mode_starts[task]))


@inline
def _meet_budgets(arrays: ProjectArrays, modes: Array, random: Array) -> int:
    """Change modes at random, never for the worse, until the budgets hold. Return the excess that is left."""
    for budget in range(len(arrays.slack)):
        arrays.slack[budget] = arrays.budgets[budget]
        for mode in modes:
            arrays.slack[budget] -= arrays.costs[mode, budget]
    excess = overspend(arrays, modes[0], modes[0])
    for _ in range(10 * len(modes)):
        if excess == 0:
            break
        task = below(random, len(modes))
        mode = _any_mode(arrays, random, task)
        if overspend(arrays, modes[task], mode) <= excess:
            excess = overspend(arrays, modes[task], mode)
            switch(arrays, modes, task, mode)
    return excess


@inline
def _improve(arrays: ProjectArrays, population: Population) -> int:
    """Build the child, push all its tasks to the right, and then to the left again. Return its fitness."""
    order, modes = population.orders[-1], population.modes[-1]
    for task in range(len(order)):
        arrays.active[task] = population.catalogue[population.routes[-1, population.owners[task]], task]
    excess = _meet_budgets(arrays, modes, population.random)
    flexible = len(arrays.durations) > len(order) and excess == 0
    makespan = 0
    for sweep in range(3):
        if sweep:
            sort_for_other_direction(arrays, order, makespan)
        makespan = build(arrays, order, modes, sweep == 1, flexible and uniform(population.random) < 0.4)
    for task in range(len(order)):
        population.starts[-1, task] = arrays.ends[task] - arrays.durations[modes[task]] * arrays.active[task]
    for i in range(1, len(order)):
        task, at = order[i], i
        while at > 0 and population.starts[-1, order[at - 1]] > population.starts[-1, task]:
            order[at] = order[at - 1]
            at -= 1
        order[at] = task
    return makespan + OVERSPENT * excess


@inline
def _place(population: Population) -> int:
    """Return the row that the child takes.

    The child competes with a near twin if it has one, and else with the worst. -1 if it loses.
    """
    fitness, size = population.fitness, population.status[0].size
    worst = first = below(population.random, size)
    for row in range(size):
        if fitness[row] > fitness[worst]:
            worst = row
    if fitness[-1] > fitness[worst]:
        return -1
    for count in range(size):
        row, distance = first + count - (size if first + count >= size else 0), 0
        for task in range(len(population.taken)):
            distance += abs(population.starts[row, task] - population.starts[-1, task])
            if distance > population.status[0].crowding:
                break
        if distance <= population.status[0].crowding:
            return row if fitness[-1] <= fitness[row] else -1
    return worst
