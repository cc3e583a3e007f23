"""Simulated annealing for the no-wait flow shop, seen as an asymmetric travelling salesman's tour (Wismer).

The distance from one order to the next is the least time between their starts. A move lets two neighbouring runs of
orders trade places (or-3opt), and mostly joins orders that are close. For the makespan it is rated in constant time.
With dates or calendars, the few moves that add little distance cost a pass from their first change on.
"""

from math import log
from typing import Any, NamedTuple

import numpy as np

from petriplan.compile.arrays import Array, record
from petriplan.compile.calendars import FAR
from petriplan.compile.changeovers import FORBIDDEN
from petriplan.compile.objective import MAKESPAN
from petriplan.compile.structures.graph_arrays import Graph
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.search.elite import Elite, Rank, Turn
from petriplan.search.flow_shop import has_stages
from petriplan.search.prices import charge, new_prices, temperatures
from petriplan.simulate.calendars import first_start, period_at
from petriplan.simulate.jit import helper, inline, kernel
from petriplan.simulate.random_numbers import below, generator, uniform
from petriplan.simulate.reference import refer
from petriplan.simulate.rules.changeovers import changed_by, changeover
from petriplan.simulate.serial import in_sequence
from petriplan.simulate.solution import measure, new_solution

MOST_ORDERS = 3000
NEIGHBOURS = 10
TOUR_TEMPERATURES = 0.2, 0.02
DETOUR = 2.0
"""With dates, a move may add so many typical durations of distance."""
SLICE = 100_000

STOP = record(order="i8", start="i8", price="f8", lateness="i8")
"""The sum of the prices and the greatest lateness are those up to here."""
WINDOW = record(release="i8", begin="i8", end="i8")
"""The calendars let an order start from `begin` to `end`, which is the span that was looked up last."""
CONTROL = record(temperature="f8", detour="f8", least="f8", found="i8", is_tour="?")
CURRENT, TRIAL, BEST = range(3)


class Tour(NamedTuple):
    distances: Array
    """The last row and column are those of the depot, from which the first order starts and at which the last ends."""
    neighbours: Array
    offsets: Array
    """Orders by stages: from an order's start to that of its task, and in a last column to its end."""
    rows: Array
    """Three sequences, each from the depot to the depot."""
    positions: Array
    windows: Array
    prices: Array
    control: Array
    random: Array


def is_no_wait_flow_shop(graph: TaskGraph) -> bool:
    arrays = graph.arrays
    is_rigid = (arrays.links["least"] == arrays.links["most"]).all() and (arrays.tasks["latest"] >= FAR).all()
    is_single = len(arrays.machines) == len(arrays.groups) and not (arrays.machines["absences"] >= 0).any()
    return bool(is_rigid and is_single and 2 < len(arrays.orders) <= MOST_ORDERS and has_stages(graph))


@kernel
def reroute(graph: Graph, tour: Tour, trials: int, restart: bool) -> None:
    """Try so many moves. With `restart`, first time the current sequence."""
    graph, tour = refer(graph), refer(tour)
    control, current, size = tour.control[0], tour.rows[CURRENT], len(graph.orders)
    if restart:
        _trade(graph, tour, 1, 1, size + 1, np.inf)
    for _ in range(trials):
        first, second, stop = _cuts(tour, size)
        if first < second < stop:
            added = _change(tour, current, first, second) + _change(tour, current, second, stop)
            added += _change(tour, current, stop, first)
            allowance = -control.temperature * log(1 - uniform(tour.random))
            if added * tour.prices[0].makespan <= allowance if control.is_tour else added <= control.detour:
                _trade(graph, tour, first, second, stop, allowance)


@inline
def _change(tour: Tour, current: Array, cut: int, target: int) -> int:
    """Return what it adds if the order before one cut is followed by that after another."""
    row = tour.distances[current[cut - 1].order]
    return int(row[current[target].order] - row[current[cut].order])


@inline
def _cuts(tour: Tour, size: int) -> tuple[int, int, int]:
    """Draw the positions at which the two runs and the rest begin. They are out of order if the draw has failed."""
    current, random = tour.rows[CURRENT], tour.random
    first = 1 + below(random, size + 1)
    if uniform(random) < (0.1 if tour.control[0].is_tour else 0.5):
        short, long = 1 + int(uniform(random) ** 3 * 4), 1 + int(uniform(random) ** 3 * size)
        return first, first + (short if uniform(random) < 0.5 else long), min(size + 1, first + short + long)
    count = tour.neighbours.shape[1]
    second = tour.positions[tour.neighbours[current[first - 1].order, below(random, count)]]
    stop = tour.positions[tour.neighbours[current[second - 1].order, below(random, count)]]
    if second < first and second < stop:
        return second, stop, first
    return (stop, first, second) if stop < first else (first, second, stop)


@helper
def _trade(graph: Graph, tour: Tour, first: int, second: int, stop: int, allowance: float) -> None:
    """Let the runs first:second and second:stop trade places, unless that raises the price by over `allowance`."""
    current, trial, control, price = tour.rows[CURRENT], tour.rows[TRIAL], tour.control[0], tour.prices[0]
    size, turn = len(graph.orders), first + stop - second
    trial[first - 1] = current[first - 1]
    for at in range(first, size + 2):
        here, before = trial[at], trial[at - 1]
        here.order = current[at if at >= stop else at - turn + first if at >= turn else at - first + second].order
        here.start, here.price = before.start + tour.distances[before.order, here.order], before.price
        here.lateness = before.lateness
        if at > size:
            here.price += price.makespan * here.start + price.lateness * here.lateness
        elif not control.is_tour:
            here.start = _start(graph, tour, before, here.order, here.start)
            end = here.start + tour.offsets[here.order, -1]
            here.price += charge(graph, tour.prices, here.order, end)
            here.lateness = max(here.lateness, end - graph.orders[here.order].due)
        if at >= stop and here.price > current[at].price + allowance and (at > size or here.start >= current[at].start):
            return
    for at in range(first, size + 2):
        current[at], tour.positions[trial[at].order] = trial[at], at
    if current[size + 1].price < control.least:
        control.least, control.found = current[size + 1].price, control.found + 1
        for at in range(size + 2):
            tour.rows[BEST, at] = current[at]


@inline
def _start(graph: Graph, tour: Tour, before: Any, order: int, time: int) -> int:
    """Return the first start from this time on that the order's release and the calendars allow."""
    window, stages = tour.windows[order], tour.offsets.shape[1] - 1
    time = min(max(time, window.release), FAR // 8)
    is_changed = before.order < len(graph.orders) and len(graph.changeovers) > 0 and len(graph.periods) > 0
    for stage in range(stages if is_changed else 0):
        old, new = graph.modes[before.order * stages + stage], graph.modes[order * stages + stage]
        machine = graph.groups[graph.uses[new.uses]].first
        free = before.start + tour.offsets[before.order, stage] + old.duration
        ready = changed_by(graph, machine, free, changeover(graph, machine, old.family, new.family))
        time = max(time, ready - tour.offsets[order, stage])
    if window.begin <= time <= window.end:
        return int(time)
    stage, last = 0, FAR
    while stage < stages and time < FAR // 8:
        mode, offset = graph.modes[order * stages + stage], tour.offsets[order, stage]
        later = first_start(graph, mode.calendar, time + offset, mode.duration) - offset
        if mode.calendar >= 0:
            closes = graph.periods[period_at(graph, mode.calendar, later + offset)].end
            last = min(last, closes - offset - max(1, mode.duration))
        stage, time, last = (0, min(later, FAR // 8), FAR) if later > time else (stage + 1, time, last)
    window.begin, window.end = time, last
    return int(time)


class NoWaitSearch:
    def __init__(self, elite: Elite, worker: int) -> None:
        self.elite, self.worker, self.arrays = elite, worker, elite.graph.arrays.for_thread()
        graph, arrays, size = elite.graph, self.arrays, len(self.arrays.orders)
        self.durations = arrays.modes["duration"].reshape(size, -1)
        self.machines = arrays.groups["first"][arrays.uses[arrays.modes["uses"]]].reshape(size, -1)
        lengths = arrays.modes["duration"].copy()
        lengths[~arrays.tasks["is_last"]] += arrays.links["least"][: graph.size - size]
        offsets = np.pad(np.cumsum(lengths.reshape(size, -1), axis=1), ((0, 0), (1, 0)))
        distances, prices, control = self._distances(offsets), new_prices(graph), np.zeros(1, CONTROL)
        prices["makespan_target"] = prices["lateness_target"] = FAR
        control["least"], control["detour"] = np.inf, DETOUR * graph.typical_duration
        tables = np.zeros((3, size + 2), STOP), np.zeros(size + 1, np.int64), np.zeros(size, WINDOW)
        random = generator(elite.search_state.seed, worker, 6)
        self.tour = Tour(distances, _neighbours(distances), offsets, *tables, prices, control, random)
        self.solution = new_solution(graph)
        self.rank: Rank | None = None

    def run(self, turn: Turn) -> None:
        tour, control, arrays, size = self.tour, self.tour.control[0], self.arrays, len(self.arrays.orders)
        if start := self.elite.best if self.rank else self.elite.first:
            starts = start.solution.starts.reshape(size, -1)
            tour.rows["order"][:] = [size, *np.argsort(starts[:, 0], kind="stable"), size]
            releases = np.maximum(
                self.elite.releases_in(start.solution), arrays.machines["free"][self.machines.ravel()]
            )
            tour.windows["release"] = (releases.reshape(size, -1) - tour.offsets[:, :-1]).max(axis=1)
            tour.windows["end"] = -1
        is_dated = tour.windows["release"].any() or len(arrays.periods) or (arrays.orders["deadline"] < FAR).any()
        control["is_tour"] = self.elite.graph.grid.scoring.uses_only(MAKESPAN) and not is_dated
        hot, cold = TOUR_TEMPERATURES if control["is_tour"] else temperatures(self.elite.graph)
        restart = True
        while restart or not turn.over:
            control["temperature"], control["found"] = hot * (cold / hot) ** turn.done, 0
            reroute(arrays, tour, turn.allow(SLICE if control["is_tour"] else 20 * SLICE // size), restart)
            restart = False
            if control["found"]:
                self._report(tour.rows[BEST, 1:-1])

    def _distances(self, offsets: Array) -> Array:
        arrays, size = self.arrays, len(offsets)
        distances, families = np.zeros((size + 1, size + 1), np.int64), arrays.modes["family"].reshape(size, -1)
        for stage, machine in enumerate(arrays.machines[self.machines[0]]):
            old = np.append(families[:, stage], machine["family"])[:, None]
            gaps = np.append(offsets[:, stage] + self.durations[:, stage], machine["free"])[:, None] - offsets[:, stage]
            if machine["matrix"] >= 0:
                side, new = arrays.families, families[:, stage]
                setups = arrays.changeovers[machine["matrix"] + old.clip(0, side - 1) * side + new.clip(0, side - 1)]
                setups[(old < 0) | ((old == new) & (old >= side - 1))] = 0
                gaps += np.where(setups == FORBIDDEN, 10 * offsets[:, -1].sum(), setups)
            np.maximum(distances[:, :size], gaps, out=distances[:, :size])
        distances[:size, size] = offsets[:, -1]
        return distances

    def _report(self, best: Array) -> None:
        solution, starts = self.solution, self.tour.offsets[:, :-1].copy()
        starts[best["order"]] += best["start"][:, None]
        solution.starts[:], solution.ends[:] = starts.ravel(), (starts + self.durations).ravel()
        solution.machines[:] = self.machines.ravel()
        if solution.ends.max() < FAR // 8:
            in_sequence(solution)
            measure(self.arrays, solution)
            rank = self.elite.add(solution, self.worker)
            self.rank = min(rank, self.rank or rank)


def _neighbours(distances: Array) -> Array:
    """Return the likeliest successors of each order: those with the most weight in a soft assignment (Sinkhorn)."""
    costs = distances - distances.min(axis=1, keepdims=True)
    costs -= costs.min(axis=0)
    np.fill_diagonal(costs, costs.max())
    weights = np.exp(-np.minimum(10 * costs / max(1.0, float(np.median(costs))), 200))
    columns = np.ones(len(weights))
    for _ in range(min(100, 10**8 // weights.size)):
        columns = 1 / np.einsum("i,ij", 1 / np.einsum("ij,j", weights, columns), weights)
    return np.ascontiguousarray(np.argsort(-weights * columns, axis=1)[:, :NEIGHBOURS])
