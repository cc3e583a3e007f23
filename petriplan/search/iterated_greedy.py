"""Iterated greedy (Ruiz and Stützle) for the makespan of a flow shop in which no order overtakes another.

It begins with the heuristic of Nawaz, Enscore and Ham. A round takes a few orders out of the permutation, and puts each
back where it does least harm. Then it does the same with every order in turn, while that gains. With Taillard's heads
and tails, all places for one order are rated in one pass over the tasks, changeovers included.
"""

from math import log
from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import Array, record
from petriplan.compile.changeovers import FORBIDDEN
from petriplan.compile.objective import MAKESPAN
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.search.elite import Elite, Rank, Turn
from petriplan.search.flow_shop import has_stages
from petriplan.simulate.activity_lists import list_by
from petriplan.simulate.jit import helper, inline, kernel
from petriplan.simulate.random_numbers import below, generator, uniform
from petriplan.simulate.reference import refer

REMOVED = 4
TEMPERATURE = 0.04
"""In mean durations."""
SLICE = 3_000_000
MOST_SETUPS = 20_000_000

CONTROL = record(size="i8", idle="i8", turn="i8", trial="i8", current="i8", best="i8", temperature="f8")
"""`size` orders of the trial are placed. The last `idle` reinsertions have gained nothing."""


class Greedy(NamedTuple):
    durations: Array
    """Orders by stages."""
    kinds: Array
    setups: Array
    """The changeover from each kind of order to each, by stages. The last kind stands before and behind all orders."""
    orders: Array
    """The trial, the current permutation and the best."""
    heads: Array
    tails: Array
    control: Array
    random: Array


def is_permutation_flow_shop(graph: TaskGraph) -> bool:
    arrays, grid = graph.arrays, graph.grid
    is_single = len(arrays.machines) == len(arrays.groups) and not grid.net.batch_resources
    is_single = is_single and min(arrays.families, len(arrays.orders)) ** 2 * graph.size <= MOST_SETUPS * len(
        arrays.orders
    )
    return bool(grid.net.in_order and grid.scoring.weights[0][MAKESPAN] and is_single and has_stages(graph))


@kernel
def reinsert(greedy: Greedy, moves: int) -> None:
    greedy = refer(greedy)
    control, orders, count = greedy.control[0], greedy.orders, len(greedy.durations)
    for _ in range(moves):
        is_whole = control.size == count
        if is_whole and control.idle >= count:
            _next_round(greedy)
            continue
        if is_whole:
            control.turn, position = (control.turn + 1) % count, 0
            while orders[0, position] != orders[1, control.turn]:
                position += 1
            _take_out(greedy, position)
        makespan = _insert(greedy)
        control.idle, control.trial = control.idle + 1 if is_whole and makespan >= control.trial else 0, makespan
        if control.size == count and makespan < control.best:
            control.best = makespan
            _copy(orders, 0, 2)


@inline
def _next_round(greedy: Greedy) -> None:
    control = greedy.control[0]
    if control.trial <= control.current - control.temperature * log(1 - uniform(greedy.random)):
        control.current = control.trial
        _copy(greedy.orders, 0, 1)
    _copy(greedy.orders, 1, 0)
    for _ in range(min(REMOVED, control.size - 1)):
        _take_out(greedy, below(greedy.random, control.size))


@inline
def _copy(orders: Array, source: int, target: int) -> None:
    for position in range(orders.shape[1]):
        orders[target, position] = orders[source, position]


@inline
def _take_out(greedy: Greedy, position: int) -> None:
    """Move an order to just behind those that are placed."""
    control, orders = greedy.control[0], greedy.orders
    order, control.size = orders[0, position], control.size - 1
    for at in range(position, control.size):
        orders[0, at] = orders[0, at + 1]
    orders[0, control.size] = order


@inline
def _kind_at(greedy: Greedy, position: int) -> int:
    if 0 <= position < greedy.control[0].size:
        return int(greedy.kinds[greedy.orders[0, position]])
    return len(greedy.setups) - 1


@helper
def _insert(greedy: Greedy) -> int:
    """Place the next order where the makespan is least, and return that. Ties go to the place with least idle time."""
    durations, orders, heads, tails = greedy.durations, greedy.orders, greedy.heads, greedy.tails
    size, stages = greedy.control[0].size, durations.shape[1]
    # With the heads and tails of the partial sequence, each place is rated in one pass over the stages. This is
    # Taillard's acceleration.
    for stage in range(stages):
        tails[size, stage] = 0
    for at in range(size):
        head = tail = 0
        early, late, back = orders[0, at], orders[0, size - 1 - at], size - 1 - at
        before = greedy.setups[_kind_at(greedy, at - 1), greedy.kinds[early]]
        behind = greedy.setups[greedy.kinds[late], _kind_at(greedy, back + 1)]
        for stage in range(stages):
            head = heads[at + 1, stage] = max(head, heads[at, stage] + before[stage]) + durations[early, stage]
            last = stages - 1 - stage
            tail = tails[back, last] = max(tail, tails[back + 1, last] + behind[last]) + durations[late, last]
    order, chosen, least, tightest = orders[0, size], 0, 2**62, 0
    for at in range(size + 1):
        end = makespan = total = 0
        before = greedy.setups[_kind_at(greedy, at - 1), greedy.kinds[order]]
        behind = greedy.setups[greedy.kinds[order], _kind_at(greedy, at)]
        for stage in range(stages):
            end = max(end, heads[at, stage] + before[stage]) + durations[order, stage]
            path = end + behind[stage] + tails[at, stage]
            makespan, total = max(makespan, path), total + path
        if makespan < least or (makespan == least and total < tightest):
            chosen, least, tightest = at, makespan, total
    for at in range(size, chosen, -1):
        orders[0, at] = orders[0, at - 1]
    orders[0, chosen], greedy.control[0].size = order, size + 1
    return least


def _setups(graph: TaskGraph, stages: int) -> tuple[Array, Array]:
    """Return the kind of each order, by its families, and the changeovers between the kinds."""
    arrays, other = graph.arrays, graph.arrays.families - 1
    machines = arrays.machines[arrays.groups["first"][arrays.uses[arrays.modes["uses"][:stages]]]]
    families = np.minimum(arrays.modes["family"].reshape(-1, stages), other) * (machines["matrix"] >= 0)
    rows, kinds = np.unique(families, axis=0, return_inverse=True)
    setups = np.zeros((len(rows) + 1, len(rows) + 1, stages), np.int64)
    for stage in np.flatnonzero(machines["matrix"] >= 0):
        matrix = arrays.changeovers[machines["matrix"][stage] :][: (other + 1) ** 2].reshape(other + 1, -1)
        matrix = np.where(matrix == FORBIDDEN, arrays.modes["duration"].sum(), matrix)
        setups[:-1, :-1, stage] = matrix[np.ix_(rows[:, stage], rows[:, stage])]
        if (first := machines["family"][stage]) >= 0:
            setups[-1, :-1, stage] = matrix[min(first, other), rows[:, stage]]
    return kinds.ravel().astype(np.int64), setups


class IteratedGreedy:
    """The simulator times each new best permutation, and so adds whatever other rules the net has."""

    def __init__(self, elite: Elite, worker: int) -> None:
        self.elite, self.worker = elite, worker
        durations = elite.graph.arrays.modes["duration"].reshape(len(elite.graph.arrays.orders), -1).copy()
        control, paths = np.zeros(1, CONTROL), np.zeros((2, len(durations) + 1, durations.shape[1]), np.int64)
        control["current"], control["best"], control["temperature"] = 2**62, 2**62, TEMPERATURE * durations.mean()
        orders = np.tile(np.argsort(-durations.sum(axis=1), kind="stable"), (3, 1))
        self.greedy = Greedy(
            durations,
            *_setups(elite.graph, durations.shape[1]),
            orders,
            paths[0],
            paths[1],
            control,
            generator(elite.search_state.seed, worker, 13),
        )
        self.rank: Rank | None = None

    def run(self, turn: Turn) -> None:
        greedy, graph = self.greedy, self.elite.graph
        while not turn.over:
            best = int(greedy.control["best"][0])
            reinsert(greedy, turn.allow(1 + SLICE // greedy.durations.size))
            if greedy.control["best"][0] < best:
                ranks = np.argsort(greedy.orders[2])[graph.arrays.tasks["order"]]
                rank = self.elite.offer(list_by(graph, ranks), self.worker)
                self.rank = min(rank, self.rank or rank)
