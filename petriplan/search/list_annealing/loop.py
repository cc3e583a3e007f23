"""The annealing itself."""

from math import exp, log
from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import Array, record
from petriplan.compile.calendars import FAR
from petriplan.compile.objective import COST, EARLINESS, FLOW, LATENESS, MAKESPAN, MOVED, SETUP, TARDINESS
from petriplan.compile.structures.graph_arrays import Graph
from petriplan.compile.structures.rule_arrays import Rules
from petriplan.search.elite import Elite, Rank, Turn
from petriplan.search.list_annealing import moves
from petriplan.search.list_annealing.moves import move
from petriplan.search.prices import charge, counts_late_orders, new_prices
from petriplan.simulate.jit import helper, kernel
from petriplan.simulate.list_scheduler.loop import follow_list
from petriplan.simulate.list_scheduler.scheduler import ListScheduler, genes_of
from petriplan.simulate.list_scheduler.state import Genes, Run
from petriplan.simulate.random_numbers import generator, uniform
from petriplan.simulate.reference import refer
from petriplan.simulate.solution import BROKEN, MISSING, OVERRUN, Solution, copy_solution, is_better, new_solution

FIRST_SHARE, LAST_SHARE = 0.25, 0.004
"""The share of the worse solutions that is accepted in a graph of ten tasks. In a larger one it is less."""
ADAPTATION = 0.05
ROUNDS = 200
"""A graph of n tasks is cooled ROUNDS / n times."""
SLICE = 100_000

CONTROL = record(temperature="f8", share="f8", price="f8", found="?")


class Walk(NamedTuple):
    genes: Genes
    trial: Genes
    best_genes: Genes
    current: Solution
    solution: Solution
    best: Solution
    chances: Array
    prices: Array
    scratch: Array
    control: Array
    random: Array


@kernel
def anneal_list(graph: Graph, rules: Rules, run: Run, walk: Walk, trials: int) -> None:
    """Try so many moves. The first only prices the current genes."""
    graph, rules, run, walk = refer(graph), refer(rules), refer(run), refer(walk)
    control, trial, solution = walk.control[0], walk.trial, walk.solution
    for turn in range(trials + 1):
        _copy(walk.genes, trial)
        while turn > 0:
            kind, drawn = 0, uniform(walk.random)
            while walk.chances[kind] < drawn:
                kind += 1
            move(graph, rules, trial, walk.current, kind, walk.scratch, walk.random)
            if uniform(walk.random) > 0.2:
                break
        follow_list(graph, rules, run, trial, solution)
        if is_better(graph, solution.measures, walk.best.measures):
            copy_solution(solution, walk.best)
            _copy(trial, walk.best_genes)
            control.found = True
        price = _price(graph, walk.prices, solution)
        is_accepted = turn == 0 or price <= control.price - control.temperature * log(1 - uniform(walk.random))
        if turn > 0 and price > control.price + 1e-9:
            control.temperature *= exp(ADAPTATION * (control.share - is_accepted) / control.share**0.5)
        if is_accepted:
            control.price = price
            _copy(trial, walk.genes)
            copy_solution(solution, walk.current)


@helper
def _price(graph: Graph, prices: Array, solution: Solution) -> float:
    price, measures, total = prices[0], solution.measures, 0.0
    for order in range(len(graph.orders)):
        own = graph.orders[order]
        if own.stop > own.first and solution.modes[own.stop - 1] >= 0:
            total += charge(graph, prices, order, solution.ends[own.stop - 1])
    total += price.makespan * measures[MAKESPAN] + price.lateness * measures[LATENESS]
    total += price.cost * measures[COST] + price.setup * measures[SETUP] + price.moved * measures[MOVED]
    flaws = measures[BROKEN] + measures[OVERRUN]
    return float(total + price.overrun * flaws + (flaws > 0) + price.forbidden * measures[MISSING])


@helper
def _copy(source: Genes, target: Genes) -> None:
    for task in range(len(source.sequence)):
        target.sequence[task], target.tasks[task] = source.sequence[task], source.tasks[task]
    for slot in range(len(source.machines)):
        target.machines[slot] = source.machines[slot]
    for order in range(len(source.left_out)):
        target.left_out[order] = source.left_out[order]


class ListAnnealing:
    def __init__(self, elite: Elite, worker: int) -> None:
        self.elite, self.worker, self.graph = elite, worker, elite.graph
        self.lister, self.prices = ListScheduler(self.graph), new_prices(self.graph)
        self.prices["makespan_target"] = self.prices["lateness_target"] = FAR
        if counts_late_orders(
            self.graph
        ):  # The many orders that are very late must not outweigh one that could be saved.
            for name in (
                name
                for name, own in (("tardiness", TARDINESS), ("flow", FLOW))
                if not self.graph.grid.scoring.uses(own)
            ):
                self.prices[name] *= min(1.0, 10 / self.graph.size) ** 2
        self.random = generator(elite.search_state.seed, worker, 11)
        self.rank: Rank | None = None

    def run(self, turn: Turn) -> None:
        walk, lister, size = self._walk(), self.lister, self.graph.size
        control, rounds, flow = walk.control[0], max(1, ROUNDS // size), self.prices["flow"][0]
        is_guide = not self.graph.grid.scoring.uses(FLOW)
        while not turn.over:
            done = turn.done * rounds % 1
            control["share"] = FIRST_SHARE * min(1, 10 / size) ** 0.5 * (LAST_SHARE / FIRST_SHARE) ** done
            control["found"], walk.prices["flow"] = False, flow * (1 - done) ** (3 * is_guide)
            anneal_list(lister.arrays, lister.rules, lister.run, walk, turn.allow(2 + min(200, SLICE // size)))
            if control["found"]:
                rank = self.elite.add(walk.best, self.worker, walk.best_genes)
                self.rank = min(rank, self.rank or rank)

    def _walk(self) -> Walk:
        """Begin at the best solution of all searches."""
        assert self.elite.best is not None
        graph, (_, solution, genes) = self.graph, self.elite.best
        genes, best, control = (genes or genes_of(graph, solution)).clone(), new_solution(graph), np.zeros(1, CONTROL)
        best.measures[MISSING], control["temperature"] = graph.size + 1, 0.02
        genes.machines[:] = genes.machines if graph.size > ROUNDS else -1
        solutions, scratch = (solution.clone(), solution.clone(), best), np.zeros((2, graph.size), np.int32)
        return Walk(
            genes,
            genes.clone(),
            genes.clone(),
            *solutions,
            self._chances(),
            self.prices.copy(),
            scratch,
            control,
            self.random,
        )

    def _chances(self) -> Array:
        """Return the running sum of the chances of the moves. Moves that cannot change this graph get none."""
        arrays, rules, chances = self.graph.arrays, self.lister.rules, np.zeros(moves.LEAVE_OUT + 1)
        pays_to_wait = len(rules.tariffs) > len(self.graph.grid.net._tariffs) or (self.graph.aims >= 0).any()
        chances[moves.SHIFT] = 4
        chances[moves.SHIFT_ORDER] = (1 < len(arrays.orders) < self.graph.size) * (4 if len(rules.lanes) else 1)
        chances[moves.MODE] = 2 * (len(arrays.modes) > self.graph.size)
        chances[moves.MACHINE] = len(arrays.machines) > len(arrays.groups)
        chances[[moves.JOIN, moves.EXCHANGE]] = (arrays.modes["oven"] >= 0).mean() ** 0.5 * np.array([4, 2])
        chances[moves.WAIT] = (
            3 if pays_to_wait or self.graph.grid.scoring.uses(EARLINESS) else 0.5 * bool(len(rules.tariffs))
        )
        chances[moves.MEET_DATE] = 2 * counts_late_orders(self.graph)
        chances[moves.LEAVE_OUT] = 2 * (rules.penalties >= 0).any()
        return np.asarray(np.cumsum(chances) / chances.sum() + 1e-9)
