"""Simulated annealing over a permutation of the orders, for flow shops with any number of machines at each stage.

The first stage takes the orders in the permutation's sequence. At each later one, a free machine takes the order
that came first or, in every second thread, the waiting order that is first in the permutation. A move takes one
order to another position or swaps two, and costs one pass over all tasks, at about ten nanoseconds each.
"""

from math import log
from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import Array, record
from petriplan.compile.calendars import FAR
from petriplan.compile.changeovers import FORBIDDEN
from petriplan.compile.objective import MAKESPAN
from petriplan.compile.structures.graph_arrays import Graph
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.search.elite import Elite, Rank, Turn
from petriplan.search.prices import charge, new_prices
from petriplan.simulate.jit import helper, inline, kernel
from petriplan.simulate.random_numbers import below, generator, uniform
from petriplan.simulate.reference import refer
from petriplan.simulate.rules.changeovers import changed_by, changeover
from petriplan.simulate.rules.machines import end_of, fit
from petriplan.simulate.serial import in_sequence
from petriplan.simulate.solution import Solution, measure, new_solution
from petriplan.simulate.state import shift

FIRST_TEMPERATURE, LAST_TEMPERATURE = 0.08, 0.012
LOAD = 0.7
"""The share of the makespan's price that is put on the mean time at which the machines are done."""
NEAR = 8
"""Half of the moves go no further."""
SLICE = 1_000_000
TRIAL = 0.1
"""The share of the first turn for each direction."""

OPERATION = record(duration="i8", release="i8", lag="i8")
"""A task, with the least time from its end to the next one's start."""
TURN = record(order="i8", time="i8")
CONTROL = record(temperature="f8", price="f8", least="f8", exact="f8", setups="f8", found="i8", overtakes="?")
"""`least` is the lowest `exact` price so far, which leaves out the load. `overtakes` lets priority beat arrival."""


class FlowShop(NamedTuple):
    operations: Array
    """Stages by orders."""
    is_plain: Array
    """For each stage, whether it lacks calendars, changeovers and a past, so that its machines are all alike."""
    orders: Array
    """The current permutation, the trial, the best, and the position of each order in the trial."""
    queue: Array
    """The orders by the time at which they leave the stage before."""
    free: Array
    machines: Array
    solution: Solution
    prices: Array
    control: Array
    random: Array


def is_flow_shop(graph: TaskGraph) -> bool:
    return not graph.has_waiting_limits and has_stages(graph)


def has_stages(graph: TaskGraph) -> bool:
    """Return whether each order is a chain of tasks that visits the same groups of machines in the same sequence."""
    arrays, count = graph.arrays, len(graph.arrays.orders)
    stages, modes = graph.size // count, arrays.modes
    if stages < 2 or count < 2 or len(modes) != graph.size or graph.changing_levels:
        return False
    if (arrays.orders["stop"] - arrays.orders["first"] != stages).any() or (
        modes["uses_stop"] - modes["uses"] != 1
    ).any():
        return False
    groups, linked = arrays.uses[modes["uses"]].reshape(count, stages), np.flatnonzero(~arrays.tasks["is_last"])
    is_chain = len(arrays.links) == 2 * len(linked) and (arrays.links["task"][: len(linked)] == linked + 1).all()
    return bool(is_chain and (groups == groups[0]).all() and len(set(groups[0].tolist())) == stages)


@kernel
def permute_flow(graph: Graph, shop: FlowShop, trials: int) -> None:
    """Try so many moves, and leave the schedule of the best permutation in the solution if there is a new one."""
    graph, shop = refer(graph), refer(shop)
    control, orders, random, size = shop.control[0], shop.orders, shop.random, len(graph.orders)
    for _ in range(trials):
        for position in range(size):
            orders[1, position] = orders[0, position]
        source = below(random, size)
        target = below(random, size) if uniform(random) < 0.5 else source + below(random, 2 * NEAR + 1) - NEAR
        target = source if control.price == np.inf else max(0, min(size - 1, target))
        if uniform(random) < 0.5:
            orders[1, source], orders[1, target] = orders[1, target], orders[1, source]
        else:
            shift(orders[1], source, target)
        price = _run(graph, shop, 1, False)
        for position in range(size if control.exact < control.least else 0):
            orders[2, position] = orders[1, position]
        control.found = control.found + (control.exact < control.least)
        control.least = min(control.least, control.exact)
        if price < control.price - control.temperature * log(1 - uniform(random)):
            control.price = price
            for position in range(size):
                orders[0, position] = orders[1, position]
    if control.found:
        _run(graph, shop, 2, True)


@helper
def _run(graph: Graph, shop: FlowShop, row: int, records: bool) -> float:
    """Pass a permutation through the stages, and return its price."""
    queue, control, price, stages = shop.queue, shop.control[0], shop.prices[0], len(shop.is_plain)
    for position in range(len(queue)):
        order = shop.orders[row, position]
        queue[position].order, queue[position].time, shop.orders[3, order] = order, 0, position
    load, control.setups = 0.0, 0.0
    for stage in range(stages):
        load += _stage(graph, shop, stage, records or not shop.is_plain[stage]) * (1 + stages * (stage == stages - 1))
    total, lateness, makespan = control.setups, 0, queue[len(queue) - 1].time
    for turn in queue:
        total += charge(graph, shop.prices, turn.order, turn.time)
        lateness = max(lateness, turn.time - graph.orders[turn.order].due)
    control.exact = total + price.makespan * makespan + price.lateness * lateness
    return float(control.exact + LOAD * price.makespan * (load / (2 * stages) - makespan))


@inline
def _stage(graph: Graph, shop: FlowShop, stage: int, in_full: bool) -> float:
    """Do one stage, and return the mean time at which its machines are done.

    The queue is rewritten in place, sorted by the ends. `free` holds the machines' times in rising order.
    """
    queue, free, operations, positions = shop.queue, shop.free, shop.operations[stage], shop.orders[3]
    group = graph.groups[graph.uses[graph.modes[stage].uses]]
    count, overtakes = group.stop - group.first, shop.control[0].overtakes and stage > 0
    for number in range(count):
        free[number], shop.machines[group.first + number] = 0, graph.machines[group.first + number]
    free[count] = 4 * FAR
    for position in range(len(queue)):
        chosen = other = position
        while overtakes and other < len(queue) and queue[other].time <= free[0]:
            chosen = other if positions[queue[other].order] < positions[queue[chosen].order] else chosen
            other += 1
        order, ready = queue[chosen].order, queue[chosen].time
        for other in range(chosen, position, -1):
            queue[other] = queue[other - 1]
        operation = operations[order]
        ready = max(ready, operation.release)
        end = (
            _book(graph, shop, order * len(shop.is_plain) + stage, ready)
            if in_full
            else max(ready, free[0]) + operation.duration
        )
        free[0] = 0
        for number in range(count):
            free[number] = min(max(free[number], end), free[number + 1])
        other = position
        while other > 0 and queue[other - 1].time > end + operation.lag:
            queue[other] = queue[other - 1]
            other -= 1
        queue[other].order, queue[other].time = order, end + operation.lag
    total = 0.0
    for number in range(count):
        total += free[number]
    return float(total / count)


@helper
def _book(graph: Graph, shop: FlowShop, task: int, ready: int) -> int:
    """Put a task on the machine that can start it first, and return its end."""
    mode, price, solution = graph.modes[task], shop.prices[0], shop.solution
    group, chosen, first, cost = graph.groups[graph.uses[mode.uses]], -1, 0, 0.0
    for number in range(group.first, group.stop):
        machine = shop.machines[number]
        setup = changeover(graph, number, machine.family, mode.family)
        start = fit(graph, number, task, max(ready, changed_by(graph, number, machine.free, setup)))
        extra = price.forbidden if setup == FORBIDDEN else price.setup * setup
        if (
            chosen < 0
            or (start - first) * price.work + extra - cost < (machine.free < shop.machines[chosen].free) * 1e-12
        ):
            chosen, first, cost = number, start, extra
    end = min(FAR, end_of(graph, task, first))
    shop.machines[chosen].family, shop.machines[chosen].free = mode.family, end
    solution.starts[task], solution.ends[task], solution.machines[task] = first, end, chosen
    shop.control[0].setups += cost
    return end


class FlowShopSearch:
    """Where time can be turned round, it tries both directions. One is often easier, by where the bottleneck lies."""

    def __init__(self, elite: Elite, worker: int) -> None:
        self.directions = [_Direction(elite, worker, is_mirrored=False)]
        arrays = elite.graph.arrays
        has_times = arrays.tasks["release"].any() or arrays.links["least"].any() or len(arrays.flows)
        has_times = has_times or (arrays.orders["deadline"] < FAR).any() or not self.directions[0].shop.is_plain.all()
        if elite.graph.grid.scoring.uses_only(MAKESPAN) and not has_times:
            self.directions.append(_Direction(elite, worker, is_mirrored=True))

    @property
    def rank(self) -> Rank | None:
        return min((direction.rank for direction in self.directions if direction.rank), default=None)

    def run(self, turn: Turn) -> None:
        if len(self.directions) > 1:
            for direction in self.directions:
                direction.run(turn.part(TRIAL))
            self.directions = [min(self.directions, key=lambda direction: direction.shop.control["least"][0])]
        self.directions[0].run(turn)


class _Direction:
    def __init__(self, elite: Elite, worker: int, is_mirrored: bool) -> None:
        self.elite, self.worker, self.is_mirrored = elite, worker, is_mirrored
        arrays, size = elite.graph.arrays.for_thread(), len(elite.graph.arrays.orders)
        self.arrays = arrays = arrays._replace(modes=self._mirrored(arrays.modes)) if is_mirrored else arrays
        operations, modes = np.zeros(elite.graph.size, OPERATION), arrays.modes.reshape(size, -1)
        operations["duration"], linked = arrays.modes["duration"], ~arrays.tasks["is_last"]
        operations["lag"][linked] = arrays.links["least"][: linked.sum()]
        machines = arrays.machines
        special = (machines["matrix"] >= 0) | (machines["absences"] >= 0) | (machines["free"] > 0)
        is_plain = ~np.isin(arrays.uses[modes["uses"][0]], machines["group"][special]) & (modes["calendar"] < 0).all(
            axis=0
        )
        prices, control = new_prices(elite.graph), np.zeros(1, CONTROL)
        prices["makespan_target"] = prices["lateness_target"] = FAR
        prices["flow"] *= not prices["makespan"][0]
        control["least"], control["overtakes"] = np.inf, worker % 2 == 0
        scratch = (
            np.zeros((4, size), np.int64),
            np.zeros(size, TURN),
            np.zeros(len(machines) + 1, np.int64),
            machines.copy(),
        )
        operations, random = operations.reshape(size, -1).T.copy(), generator(elite.search_state.seed, worker, 3)
        self.shop = FlowShop(operations, is_plain, *scratch, new_solution(elite.graph), prices, control, random)
        self.rank: Rank | None = None

    def run(self, turn: Turn) -> None:
        shop, control, size = self.shop, self.shop.control[0], len(self.arrays.orders)
        if self.rank is None and (best := self.elite.first):
            sequence = np.argsort(best.solution.starts.reshape(size, -1).sum(axis=1), kind="stable")
            shop.orders[2] = sequence[::-1] if self.is_mirrored else sequence
            shop.operations["release"] = self.elite.releases_in(best.solution).reshape(size, -1).T
        shop.orders[0], control["price"] = shop.orders[2], np.inf
        while not turn.over:
            control["temperature"] = FIRST_TEMPERATURE * (LAST_TEMPERATURE / FIRST_TEMPERATURE) ** turn.done
            control["found"] = 0
            permute_flow(self.arrays, shop, turn.allow(1 + SLICE // self.elite.graph.size))
            if control["found"]:
                self._report(shop.solution)

    def _report(self, solution: Solution) -> None:
        if self.is_mirrored:
            end, machines = solution.ends.max(), self._mirrored(solution.machines)
            starts, ends = self._mirrored(end - solution.ends), self._mirrored(end - solution.starts)
            solution = solution._replace(starts=starts, ends=ends, machines=machines)
        in_sequence(solution)
        measure(self.elite.graph.arrays.for_thread(), solution)
        rank = self.elite.add(solution, self.worker)
        self.rank = min(rank, self.rank or rank)

    def _mirrored(self, values: Array) -> Array:
        """Return the values of the tasks with each order's stages the other way round."""
        return values.reshape(len(self.elite.graph.arrays.orders), -1)[:, ::-1].flatten()
