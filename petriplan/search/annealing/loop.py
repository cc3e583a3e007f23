"""The compiled loop of the annealing: pick a task, make a move, and accept or undo it."""

from math import log
from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import Array, record
from petriplan.compile.calendars import FAR
from petriplan.compile.changeovers import FORBIDDEN
from petriplan.compile.objective import COST, LATENESS, MAKESPAN, MOVED, SETUP
from petriplan.compile.structures.graph_arrays import Graph
from petriplan.search.annealing.graph import Disjunctive, accept, begin, note, restore_order, set_times, undo
from petriplan.search.annealing.moves import change
from petriplan.search.annealing.reinsertion import Scratch
from petriplan.search.annealing.timing import propagate
from petriplan.search.prices import charge
from petriplan.simulate.calendars import open_tick
from petriplan.simulate.jit import helper, inline, kernel
from petriplan.simulate.random_numbers import below, uniform
from petriplan.simulate.reference import view
from petriplan.simulate.sequences import anchor, clear, link
from petriplan.simulate.solution import BROKEN, OVERRUN, Solution, copy_solution, is_better, measure_orders

CONTROL = record(temperature="f8", critical="f8", typical="i8", path="i8", found="i8")
"""`critical` is the share of moves that begin on a critical path, of which `path` tasks are known. `typical` is the
duration of a typical task, and `found` counts new best solutions."""
PATH_LIFE = 12
"""So many moves begin on one critical path."""


class Annealer(NamedTuple):
    graph: Disjunctive
    best: Solution
    scratch: Scratch
    shares: Array
    """The running sum of the chances of the kinds of move."""
    path: Array
    control: Array


@kernel
def anneal(graph: Graph, annealer: Annealer, moves: int, reload: bool) -> None:
    """Try so many moves. With `reload`, first build the graph anew from the current solution, and time all of it."""
    graph, annealer = view(graph), view(annealer)
    state, control, random = annealer.graph, annealer.control[0], annealer.scratch.random
    window, move, size = state.window[0], state.move[0], len(graph.tasks)
    if reload:
        _load(graph, state, control.typical)
        _keep_if_best(graph, annealer)
    checked = move.effort - size
    for trial in range(moves):
        if trial % PATH_LIFE == 0:
            mends = state.sequences.totals[0].forbidden > 0 and uniform(random) < 0.5
            control.path = _forbidden_tasks(graph, annealer) if mends else _critical_path(graph, annealer)
        if control.path > 0 and uniform(random) < control.critical:
            task = annealer.path[below(random, control.path)]
        else:
            task = state.current.sequence[window.first + below(random, window.stop - window.first)]
        if _try(graph, annealer, task) and window.horizon == size and move.effort - checked >= len(graph.orders) // 8:
            checked = move.effort + size // 2 * _keep_if_best(graph, annealer)


@inline
def _try(graph: Graph, annealer: Annealer, task: int) -> bool:
    """Return whether a move was accepted that lowers the price."""
    state, control, random = annealer.graph, annealer.control[0], annealer.scratch.random
    move, totals, price = state.move[0], state.sequences.totals[0], state.prices[0]
    setup, forbidden, kind, draw = totals.setup, totals.forbidden, 0, uniform(random)
    while draw >= annealer.shares[kind]:
        kind += 1
    begin(state)
    if not change(graph, state, annealer.scratch, kind, task):
        return False
    setup, forbidden = totals.setup - setup, totals.forbidden - forbidden
    allowance = -control.temperature * log(1 - uniform(random))
    rise = price.work * (move.work + setup) + price.setup * setup + price.cost * move.cost + price.forbidden * forbidden
    if not restore_order(graph, state):
        undo(graph, state)
        return False
    rise += propagate(graph, state, allowance - rise, False)
    rise -= price.moved * move.kept
    if rise > allowance:
        undo(graph, state)
        return False
    accept(state)
    state.current.measures[COST] += move.cost
    state.current.measures[MOVED] -= move.kept
    return bool(rise < 0)


@helper
def _keep_if_best(graph: Graph, annealer: Annealer) -> bool:
    state, best = annealer.graph, annealer.best
    measures, totals = state.current.measures, state.sequences.totals[0]
    measure_orders(graph, state.current)
    measures[SETUP] = graph.past[SETUP] + totals.setup
    measures[OVERRUN] += totals.forbidden * annealer.control[0].typical
    if not is_better(graph, measures, best.measures):
        return False
    copy_solution(state.current, best)
    state.prices[0].makespan_target = min(state.prices[0].makespan_target, measures[MAKESPAN] - 1)
    state.prices[0].lateness_target = min(state.prices[0].lateness_target, max(0, measures[LATENESS] - 1))
    annealer.control[0].found += 1
    return True


@inline
def _load(graph: Graph, state: Disjunctive, typical: int) -> None:
    current, sequences, window = state.current, state.sequences, state.window[0]
    clear(graph, sequences)
    begin(state)
    current.measures[COST], current.measures[MOVED] = graph.past[COST], graph.past[MOVED]
    for position in range(len(graph.tasks)):
        index = state.accepted[position] = current.sequence[position]
        mode, node = graph.modes[current.modes[index]], state.nodes[index]
        node.position, node.width = position, mode.uses_stop - mode.uses
        for slot in range(graph.tasks[index].slots, graph.tasks[index].slots + node.width):
            sequences.slots[slot].family = mode.family
            link(graph, sequences, slot, sequences.slots[anchor(sequences, current.machines[slot])].before)
        set_times(graph, state, index, current.starts[index], current.ends[index])
        note(state, index)
        current.measures[COST] += mode.cost
        current.measures[MOVED] -= current.starts[index] == graph.tasks[index].planned_start
    horizon, window.horizon = window.horizon, len(graph.tasks)
    current.measures[BROKEN] = propagate(graph, state, np.inf, True) == np.inf
    current.measures[MOVED] -= state.move[0].kept
    window.horizon = horizon
    if horizon < len(graph.tasks):
        _latest_ends(graph, state, typical)


@inline
def _latest_ends(graph: Graph, state: Disjunctive, typical: int) -> None:
    """Find when each task beyond the horizon must end to cost no order more. A costly one is asked to gain a little."""
    current, slots, price = state.current, state.sequences.slots, state.prices[0]
    for position in range(len(graph.tasks) - 1, state.window[0].horizon - 1, -1):
        index = current.sequence[position]
        task, latest = graph.tasks[index], FAR // 2
        if task.is_last:
            order = graph.orders[task.order]
            latest = min(latest, order.deadline, order.due if price.tardiness > 0 else FAR)
            latest = min(latest, price.makespan_target if price.makespan > 0 else FAR)
            latest = min(latest, order.due + price.lateness_target if price.lateness > 0 else FAR)
            latest = max(latest if latest < FAR // 2 else 0, current.ends[index] - 4 * typical)
        for at in range(task.after, task.after_stop):
            latest = min(latest, _latest_start(graph, state, graph.links[at].task, 0) - graph.links[at].least)
        for slot in range(task.slots, task.slots + state.nodes[index].width):
            after = slots[slots[slot].after]
            if after.task >= 0:
                latest = min(latest, _latest_start(graph, state, after.task, max(0, after.setup)))
        state.nodes[index].latest_end = latest


@helper
def _latest_start(graph: Graph, state: Disjunctive, task: int, setup: int) -> int:
    mode = graph.modes[state.current.modes[task]]
    return open_tick(graph, mode.calendar, state.nodes[task].latest_end, -mode.duration - setup)


@helper
def _forbidden_tasks(graph: Graph, annealer: Annealer) -> int:
    """List the tasks in the window on either side of a forbidden succession. Return how many they are."""
    state, length = annealer.graph, 0
    slots = state.sequences.slots
    for position in range(state.window[0].first, state.window[0].stop):
        task = state.current.sequence[position]
        for slot in range(graph.tasks[task].slots, graph.tasks[task].slots + state.nodes[task].width):
            if min(slots[slot].setup, slots[slots[slot].after].setup) == FORBIDDEN and length < len(annealer.path):
                annealer.path[length] = task
                length += 1
    return length


@helper
def _critical_path(graph: Graph, annealer: Annealer) -> int:
    """List the tasks in the window on the chain of waits behind a costly end. Return how many they are."""
    state, random, typical = annealer.graph, annealer.scratch.random, annealer.control[0].typical
    current, window, task, total = state.current, state.window[0], -1, 0.0
    is_whole = window.horizon == len(graph.tasks)
    count = len(graph.orders) if is_whole else min(len(graph.tasks), 2 * window.horizon - window.stop) - window.first
    for number in range(min(count, 48)):
        drawn = number if count <= 48 else below(random, count)
        index = max(0, graph.orders[drawn].stop - 1) if is_whole else current.sequence[window.first + drawn]
        end, order, gain = current.ends[index], graph.tasks[index].order, 0.0
        if state.nodes[index].position >= window.horizon:
            gain = window.price * typical * (end > state.nodes[index].latest_end)
        elif graph.tasks[index].is_last:
            gain = charge(graph, state.prices, order, end) - charge(graph, state.prices, order, end - typical)
        # Draw one end in a single pass, each with a chance that follows what ending sooner would gain.
        total += max(0.0, gain)
        if uniform(random) * total < gain:
            task = index
    length = 0
    for _ in range(len(annealer.path)):
        if task < 0 or state.nodes[task].position < window.first:
            break
        if state.nodes[task].position < window.stop:
            annealer.path[length] = task
            length += 1
        task = state.nodes[task].cause
    return length
