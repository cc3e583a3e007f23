"""Iterated local search on a single machine, where each order is one task (after Subramanian and Farias).

A move lets two runs of tasks trade places, which includes or-opt and the swap. A descent tries them all within a
window, and then two random runs trade places. Moves that add much changeover are skipped. Where the machine never
stands idle, each run shifts as a whole, and since prices are convex their slopes bound a move's price in constant
time. The few moves that are left cost a pass from the first change on.
"""

from math import log
from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import Array, record
from petriplan.compile.calendars import FAR
from petriplan.compile.changeovers import FORBIDDEN
from petriplan.compile.objective import FLOW, LATENESS
from petriplan.compile.structures.graph_arrays import Graph
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.search.elite import Elite, Rank, Turn
from petriplan.search.prices import charge, mean_above_zero, new_prices
from petriplan.simulate.jit import helper, inline, kernel
from petriplan.simulate.random_numbers import below, generator, uniform
from petriplan.simulate.reference import refer
from petriplan.simulate.rules.changeovers import changed_by, changeover
from petriplan.simulate.rules.machines import end_of, fit
from petriplan.simulate.solution import measure, new_solution

LONGEST_RUN = 13
WINDOW = 80
MOST_SETUP = 0.8
"""The changeover that a move may add, as a share of a mean one."""
TOLERANCE = 0.15
TINY = 1e-7
BARRED = 10**6

POSITION = record(
    task="i8", family="i8", start="i8", end="i8", setup="i8", own="f8", price="f8", slope="f8", earlier="i8", later="i8"
)
"""`price` and `slope` are sums up to here: of the prices, and of what one tick more would add to them.
The task's `own` price is linear for shifts from `earlier` to `later`."""
CONTROL = record(tolerance="f8", most_setup="i8", least="f8", found="i8", is_dense="?")
"""A descent's end is accepted if it is worse by about `tolerance` at most. A move may add `most_setup`."""
CURRENT, TRIAL, ACCEPTED, BEST = range(4)


class Sequence(NamedTuple):
    rows: Array
    """A row of positions for each of the four sequences. Position 0 is the machine's past."""
    setups: Array
    """The changeovers between the positions of the window, and the one before and after it."""
    releases: Array
    prices: Array
    control: Array
    random: Array


def is_single_machine(graph: TaskGraph) -> bool:
    arrays = graph.arrays
    is_one_each = len(arrays.modes) == graph.size == len(arrays.orders) == arrays.tasks["is_last"].sum() > 2
    return bool(is_one_each and len(arrays.machines) == 1 and graph.slots == graph.size and not graph.changing_levels)


@kernel
def resequence(graph: Graph, state: Sequence, descents: int) -> None:
    """Go on from the accepted sequence, with so many perturbations and descents."""
    graph, state = refer(graph), refer(state)
    control, random, rows, size = state.control[0], state.random, state.rows, len(graph.tasks)
    _time(graph, state, ACCEPTED, 1, size + 2)
    for _ in range(descents):
        _copy(state, ACCEPTED, CURRENT)
        width = min(size, WINDOW)
        low = 1 + max(0, min(size - width, below(random, size) - width // 2))
        one, other = 1 + below(random, min(width // 3, LONGEST_RUN)), 1 + below(random, min(width // 3, LONGEST_RUN))
        between = below(random, width - one - other + 1)
        first = low + below(random, width - one - other - between + 1)
        _trade(graph, state, first, first + one, first + one + between, first + one + between + other, True)
        _descend(graph, state, low, low + width)
        price = rows[CURRENT, size].price
        if price < rows[ACCEPTED, size].price - control.tolerance * log(1 - uniform(random)):
            _copy(state, CURRENT, ACCEPTED)
        if price < control.least:
            control.least, control.found = price, control.found + 1
            _copy(state, CURRENT, BEST)


@helper
def _copy(state: Sequence, source: int, target: int) -> None:
    for position in range(state.rows.shape[1]):
        state.rows[target, position] = state.rows[source, position]


@inline
def _descend(graph: Graph, state: Sequence, low: int, high: int) -> None:
    """Make improving moves among the positions low:high, until none begins at any of them."""
    _tabulate(graph, state, low, high)
    first, idle = low + below(state.random, high - low), 0
    while idle < high - low:
        if _improve_at(graph, state, first, low, high):
            _tabulate(graph, state, low, high)
            idle = 0
        else:
            first, idle = first + 1 if first + 1 < high else low, idle + 1


@helper
def _tabulate(graph: Graph, state: Sequence, low: int, high: int) -> None:
    current, setups = state.rows[CURRENT], state.setups
    for row in range(high - low + 1):
        setups[row, high - low + 1] = 0
        for column in range(1, min(high + 1, len(current)) - low + 1):
            setup = changeover(graph, 0, current[low - 1 + row].family, current[low - 1 + column].family)
            setups[row, column] = FAR // 8 if setup == FORBIDDEN else setup


@inline
def _improve_at(graph: Graph, state: Sequence, first: int, low: int, high: int) -> bool:
    """Make the first improving move whose first run begins at this position. Letters are places in `setups`."""
    setups, most, a, end = state.setups, state.control[0].most_setup, first - low + 1, high - low + 1
    for b in range(a + 1, end):
        opened = setups[a - 1, b] - setups[a - 1, a] - setups[b - 1, b]
        for d in range(
            b + 1, 1 + (end if b - a <= LONGEST_RUN else min(end, b + LONGEST_RUN)) if opened <= most else 0
        ):
            added = opened + setups[d - 1, a] + setups[b - 1, d] - setups[d - 1, d]
            if added <= most and _try(graph, state, first, low - 1 + b, low - 1 + b, low - 1 + d):
                return True
        if b > a + 1:
            added = setups[a - 1, b] + setups[b, a + 1] + setups[b - 1, a] + setups[a, b + 1]
            added -= setups[a - 1, a] + setups[a, a + 1] + setups[b - 1, b] + setups[b, b + 1]
            if added <= most and _try(graph, state, first, first + 1, low - 1 + b, low + b):
                return True
    return False


@helper
def _try(graph: Graph, state: Sequence, first: int, second: int, third: int, stop: int) -> bool:
    """Let the runs first:second and third:stop trade places if that lowers the price."""
    current, price = state.rows[CURRENT], state.prices[0]
    if state.control[0].is_dense and current[len(current) - 1].price < BARRED:
        into = changeover(graph, 0, current[first - 1].family, current[third].family)
        ahead = current[first - 1].end + into - current[third].start
        time, family, between = current[stop - 1].end + ahead, current[stop - 1].family, 0
        if second < third:
            between = time + changeover(graph, 0, family, current[second].family) - current[second].start
            time, family = current[third - 1].end + between, current[third - 1].family
        behind = time + changeover(graph, 0, family, current[first].family) - current[first].start
        rest = current[second - 1].end + behind - current[stop - 1].end
        if stop < len(current):
            rest += changeover(graph, 0, current[second - 1].family, current[stop].family) - current[stop].setup
        rise = price.setup * rest + ahead * (current[stop - 1].slope - current[third - 1].slope)
        rise += between * (current[third - 1].slope - current[second - 1].slope)
        rise += behind * (current[second - 1].slope - current[first - 1].slope)
        rise += rest * (current[len(current) - 1].slope - current[stop - 1].slope)
        rise = _refined(graph, state, first, second, behind, rise)
        rise = _refined(graph, state, third, stop, ahead, rise)
        rise = _refined(graph, state, stop, len(current), rest, rise)
        if _refined(graph, state, second, third, between, rise) > -TINY:
            return False
    return _trade(graph, state, first, second, third, stop, False)


@inline
def _refined(graph: Graph, state: Sequence, first: int, stop: int, shift: int, rise: float) -> float:
    """Replace the slopes of a run by its prices in a bound on the rise, until that shows the move to be useless."""
    current = state.rows[CURRENT]
    for position in range(stop - 1, first - 1, -1):
        if rise > -TINY:
            break
        here = current[position]
        if not here.earlier <= shift <= here.later:
            linear = here.own + shift * (here.slope - current[position - 1].slope)
            rise += charge(graph, state.prices, here.task, here.end + shift) - linear
    return rise


@helper
def _trade(graph: Graph, state: Sequence, first: int, second: int, third: int, stop: int, anyway: bool) -> bool:
    rows, at, size = state.rows, first, len(graph.tasks)
    rows[TRIAL, first - 1] = rows[CURRENT, first - 1]
    for begin, end in ((third, stop), (second, third), (first, second), (stop, size + 1)):
        for position in range(begin, end):
            rows[TRIAL, at].task = rows[CURRENT, position].task
            at += 1
    if not _time(graph, state, TRIAL, first, size + 2 if anyway else stop):
        return False
    for position in range(first, size + 1):
        rows[CURRENT, position] = rows[TRIAL, position]
    return True


@helper
def _time(graph: Graph, state: Sequence, row: int, first: int, stop: int) -> bool:
    """Time a row from a position on. Unless `stop` lies beyond it, give up once it cannot beat the current sequence."""
    positions, current, price = state.rows[row], state.rows[CURRENT], state.prices[0]
    for position in range(first, len(positions)):
        here, before = positions[position], positions[position - 1]
        task = here.task
        here.family = graph.modes[task].family
        here.setup = changeover(graph, 0, before.family, here.family)
        here.start = fit(graph, 0, task, max(state.releases[task], changed_by(graph, 0, before.end, here.setup)))
        here.end = min(FAR, end_of(graph, task, here.start))
        here.own = charge(graph, state.prices, task, here.end)
        here.price = before.price + here.own + (BARRED if here.setup == FORBIDDEN else price.setup * here.setup)
        here.slope = before.slope + charge(graph, state.prices, task, here.end + 1) - here.own
        here.earlier, here.later, order = -FAR, FAR, graph.orders[task]
        for kink in (order.due, order.deadline, order.due + price.lateness_target):
            here.earlier = max(here.earlier, kink - here.end) if kink <= here.end else here.earlier
            here.later = min(here.later, kink - here.end) if kink > here.end else here.later
        if position >= stop and here.end >= current[position].end and here.price > current[position].price - TINY:
            return False
    return bool(stop > len(positions) or positions[len(positions) - 1].price < current[len(positions) - 1].price - TINY)


class SingleMachineSearch:
    def __init__(self, elite: Elite, worker: int) -> None:
        self.elite, self.worker, self.arrays = elite, worker, elite.graph.arrays.for_thread()
        graph, machine = elite.graph, self.arrays.machines[0]
        rows, prices = np.zeros((4, graph.size + 1), POSITION), new_prices(graph)
        rows["family"][:, 0] = machine["family"]
        rows["end"][:, 0] = machine["free"]
        rows["task"] = range(-1, graph.size)
        prices["setup"] += prices["makespan"] + 1e-3 * prices["work"]  # On one machine, the setups decide the makespan.
        prices["makespan_target"], prices["flow"] = FAR, prices["flow"] * graph.grid.scoring.uses(FLOW)
        prices["overrun"] *= len(self.arrays.orders)
        setups, releases = np.zeros((WINDOW + 2, WINDOW + 2), np.int64), self.arrays.tasks["release"].copy()
        self.state = Sequence(
            rows, setups, releases, prices, np.zeros(1, CONTROL), generator(elite.search_state.seed, worker, 4)
        )
        self.solution = new_solution(graph)
        self.rank: Rank | None = None

    def run(self, turn: Turn) -> None:
        state, control, arrays = self.state, self.state.control[0], self.arrays
        if start := self.elite.best if self.rank else self.elite.first:
            state.rows["task"][ACCEPTED, 1:] = start.solution.by_start()
            state.releases[:] = self.elite.releases_in(start.solution)
            state.prices["lateness_target"] = max(0, start.solution.measures[LATENESS] - 1)
        is_idle = len(arrays.timetables) or (state.releases > arrays.machines["free"][0]).any()
        control["is_dense"], control["least"] = not is_idle and not state.prices["late"][0], np.inf
        while not turn.over:
            control["most_setup"] = MOST_SETUP * mean_above_zero(arrays.changeovers[:10_000])
            control["tolerance"], control["found"] = TOLERANCE * (1 - turn.done), 0
            resequence(arrays, state, turn.allow(20 if control["is_dense"] else 1))
            if control["found"]:
                self._report(state.rows[BEST, 1:])

    def _report(self, best: Array) -> None:
        solution, tasks = self.solution, best["task"]
        solution.sequence[:], solution.starts[tasks], solution.ends[tasks] = tasks, best["start"], best["end"]
        measure(self.arrays, solution)
        rank = self.elite.add(solution, self.worker)
        self.rank = min(rank, self.rank or rank)
