"""Simulated annealing over a permutation of the orders, which the serial scheme places one after the other.

A move takes one order to another position, or swaps two. Only the orders from the first change on are placed again,
and that stops once the move is hopeless. It suits flow shops, and shops in which waiting limits tie an order's tasks
together so that it can only move as a whole.
"""

from math import log
from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import Array, record
from petriplan.compile.calendars import FAR
from petriplan.compile.structures.graph_arrays import Graph
from petriplan.search.elite import Elite, Rank, Turn
from petriplan.search.prices import charge, new_prices, temperatures
from petriplan.simulate.jit import helper, inline, kernel
from petriplan.simulate.random_numbers import below, generator, uniform
from petriplan.simulate.reference import refer
from petriplan.simulate.sequences import clear
from petriplan.simulate.serial import Serial, in_sequence, new_serial, place, remove
from petriplan.simulate.solution import BROKEN, Solution, copy_solution, measure, new_solution
from petriplan.simulate.state import shift

MARGIN = 3.0
"""A trial ends once, past its changes, it is worse by so many typical changes more than could be accepted."""
SLICE = 100_000
"""Tasks to place between two looks at the clock."""

PREFIX = record(total="f8", makespan="i8", lateness="i8", price="f8")
"""The figures of the orders before a position: the sum of their prices, their maxima, and both together."""
CONTROL = record(temperature="f8", placed="i8", cursor="i8", least="f8", found="i8")
"""The first `placed` orders of the current permutation are on the machines. `least` is the price of the best."""


class Permutation(NamedTuple):
    serial: Serial
    solution: Solution
    best: Solution
    orders: Array
    prefixes: Array
    """Both have a row for the current permutation and one for the trial. `orders` has a third for the best."""
    prices: Array
    control: Array
    random: Array


@kernel
def permute(graph: Graph, state: Permutation, trials: int, restart: bool) -> None:
    """Try so many moves. With `restart`, the first trial is the current permutation itself."""
    graph, state = refer(graph), refer(state)
    control, orders, size = state.control[0], state.orders, len(graph.orders)
    if restart:
        clear(graph, state.serial.sequences)
        control.placed, state.prefixes[0, size].price = 0, np.inf
    for trial in range(trials):
        for position in range(size):
            orders[1, position] = orders[0, position]
        first, last = (0, size) if restart and trial == 0 else _change(state, size)
        allowance = -control.temperature * log(1 - uniform(state.random))
        if _evaluate(graph, state, first, last, allowance):
            for position in range(first, size):
                orders[0, position] = orders[1, position]
                state.prefixes[0, position + 1] = state.prefixes[1, position + 1]
            if state.prefixes[0, size].price < control.least:
                control.least, control.found = state.prefixes[0, size].price, control.found + 1
                copy_solution(state.solution, state.best)
                for position in range(size):
                    orders[2, position] = orders[0, position]


@inline
def _change(state: Permutation, size: int) -> tuple[int, int]:
    """Change the trial, and return the first and last position that differ. The first sweeps through the list."""
    control, random, trial = state.control[0], state.random, state.orders[1]
    control.cursor += 1 + below(random, 3)
    first = control.cursor = control.cursor if control.cursor < size - 1 else 0
    last = min(size - 1, first + 1 + int(uniform(random) ** 2 * (size - 1 - first)))
    draw = uniform(random)
    if draw < 0.3:
        trial[first], trial[last] = trial[last], trial[first]
    else:
        source, target = (first, last) if uniform(random) < 0.5 else (last, first)
        for _ in range(1 if draw < 0.85 else 2 + below(random, 3)):
            shift(trial, source, target)
    return first, last


@inline
def _evaluate(graph: Graph, state: Permutation, first: int, last: int, allowance: float) -> bool:
    """Place the trial from its first change on. Return whether it is accepted, and else take it off again."""
    control, prefixes, size = state.control[0], state.prefixes, len(graph.orders)
    _take_off(graph, state, 0, first)
    for position in range(control.placed, first):
        _put_on(graph, state, state.orders[0, position], 0, position)
    prefixes[1, first], control.placed = prefixes[0, first], first
    while control.placed < size:
        _put_on(graph, state, state.orders[1, control.placed], 1, control.placed)
        control.placed += 1
        price = prefixes[1, control.placed].price - allowance
        if price > prefixes[0, size].price or (
            control.placed > last + 2 and price > prefixes[0, control.placed].price + MARGIN
        ):
            _take_off(graph, state, 1, first)
            return False
    return True


@helper
def _take_off(graph: Graph, state: Permutation, row: int, first: int) -> None:
    control = state.control[0]
    while control.placed > first:
        control.placed -= 1
        order = graph.orders[state.orders[row, control.placed]]
        remove(graph, state.serial, state.solution, order.first, order.stop)


@helper
def _put_on(graph: Graph, state: Permutation, index: int, row: int, position: int) -> None:
    order = graph.orders[index]
    solution = state.solution
    price = state.prices[0]
    totals = state.serial.sequences.totals[0]
    before = state.prefixes[row, position]
    after = state.prefixes[row, position + 1]
    setup = totals.setup
    forbidden = totals.forbidden
    place(graph, state.serial, solution, order.first, order.stop)
    end = solution.ends[order.stop - 1] if order.stop > order.first else order.done
    total = before.total + charge(graph, state.prices, index, end) + price.setup * (totals.setup - setup)
    for task in range(order.first, order.stop):
        total += price.cost * graph.modes[solution.modes[task]].cost
        total += price.moved * (solution.starts[task] != graph.tasks[task].planned_start >= 0)
        total += price.overrun * max(0, solution.starts[task] - graph.tasks[task].latest)
    after.total = total + price.forbidden * (totals.forbidden - forbidden)
    after.makespan, after.lateness = max(before.makespan, end), max(before.lateness, end - order.due)
    after.price = after.total + price.makespan * after.makespan + price.lateness * after.lateness


class OrderInsertion:
    def __init__(self, elite: Elite, worker: int) -> None:
        self.elite, self.worker, self.arrays = elite, worker, elite.graph.arrays.for_thread()
        graph, size = elite.graph, len(elite.graph.arrays.orders)
        solutions, prices = (new_solution(graph), new_solution(graph)), new_prices(graph)
        prices["makespan_target"] = prices["lateness_target"] = FAR
        tables = np.zeros((3, size), np.int64), np.zeros((2, size + 1), PREFIX)
        self.state = Permutation(
            new_serial(graph),
            *solutions,
            *tables,
            prices,
            np.zeros(1, CONTROL),
            generator(elite.search_state.seed, worker, 2),
        )
        self.control = self.state.control[0]
        self.control["least"] = np.inf
        self.rank: Rank | None = None

    def run(self, turn: Turn) -> None:
        state, restart = self.state, True
        hot, cold = temperatures(self.elite.graph)
        if self.rank is None and self.elite.first:
            self._adopt(self.elite.first.solution)
        else:
            state.orders[0] = state.orders[2]
        while restart or not turn.over:
            self.control["temperature"] = hot * (cold / hot) ** turn.done
            found = int(self.control["found"])
            permute(self.arrays, state, turn.allow(1 + SLICE // self.elite.graph.size), restart)
            restart = False
            if self.control["found"] > found:
                in_sequence(state.best)
                state.best.measures[BROKEN] = 0
                measure(self.arrays, state.best)
                rank = self.elite.add(state.best, self.worker)
                self.rank = min(rank, self.rank or rank)

    def _adopt(self, solution: Solution) -> None:
        """List the orders by the mean start of their tasks."""
        owners, size = self.arrays.tasks["order"], len(self.arrays.orders)
        means = np.bincount(owners, solution.starts, size) / np.maximum(1, np.bincount(owners, minlength=size))
        self.state.orders[:] = np.argsort(means, kind="stable")
        self.state.serial.releases[:] = self.elite.releases_in(solution)
