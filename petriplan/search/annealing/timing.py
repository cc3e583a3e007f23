"""The incremental update of the times in a disjunctive graph, after a move has changed its links."""

import numpy as np

from petriplan.compile.calendars import FAR
from petriplan.compile.structures.graph_arrays import Graph
from petriplan.search.annealing.graph import Disjunctive, note, set_times
from petriplan.search.prices import charge
from petriplan.simulate.calendars import start_to_end_by
from petriplan.simulate.jit import helper, inline
from petriplan.simulate.rules.changeovers import changed_by
from petriplan.simulate.rules.machines import end_of, fit

MOST_VISITS = 10
"""A task that maximum time lags push so often is taken to lie on a cycle of positive length."""


@helper
def propagate(graph: Graph, state: Disjunctive, allowance: float, is_loading: bool) -> float:
    """Time the noted tasks again, and all whose start that changes. Return by how much the orders' price rises.

    The work stops, with infinity, once the rise is over the allowance and nothing is left that could end sooner.
    Tasks that maximum time lags tie together would hold each other up for ever, so they are timed from the first on.
    """
    nodes, current, dirty, window, move = state.nodes, state.current, state.dirty, state.window[0], state.move[0]
    slots, position, last, rise = state.sequences.slots, len(nodes), -1, 0.0
    for entry in range(move.times):
        at = nodes[state.old_times[entry].task].position
        dirty[at], position, last = True, min(position, at), max(last, at)
    hopeful = last
    while position <= last:
        if not dirty[position]:
            position += 1
            continue
        index, dirty[position], following = current.sequence[position], False, position + 1
        task, node = graph.tasks[index], nodes[index]
        note(state, index)
        for at in range(task.before, task.before_stop if window.has_lags and not is_loading else 0):
            other = graph.links[at].task
            if graph.links[at].most < FAR and nodes[other].is_held and not _is_timed(state, other):
                dirty[nodes[other].position] = dirty[position] = True
                following = min(following, nodes[other].position)
        if following < position:
            position = following
            continue
        old_start, old_end = current.starts[index], current.ends[index]
        start = _earliest_start(graph, state, index, is_loading)
        end = end_of(graph, current.modes[index], start)
        node.visits += 1
        move.effort += 1
        if (
            (position > hopeful and rise > allowance)
            or node.visits > MOST_VISITS * (1 + 50 * is_loading)
            or end >= FAR
            or start > task.latest
        ):
            for at in range(position, last + 1):
                dirty[at] = False
            return np.inf
        set_times(graph, state, index, start, end)
        move.kept += int(start == task.planned_start) - int(old_start == task.planned_start)
        if end != old_end and position >= window.horizon:
            rise += window.price * (max(0, end - node.latest_end) - max(0, old_end - node.latest_end))
        elif end != old_end:
            if task.is_last:
                rise += charge(graph, state.prices, task.order, end) - charge(graph, state.prices, task.order, old_end)
            furthest = -1
            for at in range(task.after, task.after_stop):
                other = nodes[graph.links[at].task].position
                dirty[other], furthest = True, max(furthest, other)
            for slot in range(task.slots, task.slots + node.width):
                successor = slots[slots[slot].after].task
                if successor >= 0:
                    dirty[nodes[successor].position], furthest = True, max(furthest, nodes[successor].position)
            last = max(last, furthest)
            hopeful = max(hopeful, furthest) if end < old_end else hopeful
        for at in range(task.after, task.after_stop if window.has_lags and node.visits == 1 and not is_loading else 0):
            other = graph.links[at].task
            if current.starts[other] - end >= graph.links[at].most and nodes[other].position < window.horizon:
                dirty[nodes[other].position], last = True, max(last, nodes[other].position)
        for at in range(task.before, task.before_stop if window.has_lags else 0):
            other = graph.links[at].task
            if start - current.ends[other] > graph.links[at].most:
                dirty[nodes[other].position], following = True, min(following, nodes[other].position)
        position = following
    return rise


@inline
def _is_timed(state: Disjunctive, task: int) -> bool:
    return bool(state.nodes[task].stamp == state.move[0].stamp and state.nodes[task].visits > 0)


@inline
def _earliest_start(graph: Graph, state: Disjunctive, index: int, is_loading: bool) -> int:
    task, node, current, slots = graph.tasks[index], state.nodes[index], state.current, state.sequences.slots
    start, cause, mode = node.release, -1, current.modes[index]
    for at in range(task.before, task.before_stop):
        ready = current.ends[graph.links[at].task] + graph.links[at].least
        if ready >= start:
            start, cause = ready, graph.links[at].task
    has_absences = False
    for at in range(task.slots, task.slots + node.width):
        slot = slots[at]
        ready = changed_by(graph, slot.machine, slots[slot.before].end, slot.setup)
        if ready >= start:
            start, cause = ready, slots[slot.before].task
        has_absences |= graph.machines[slot.machine].absences >= 0
    # A maximum lag works backwards: the task must not end too long before its successor starts.
    node.is_held = False
    for at in range(task.after, task.after_stop if state.window[0].has_lags else 0):
        timing, other = graph.modes[mode], graph.links[at].task
        end = current.starts[other] - graph.links[at].most
        if end > start and (
            is_loading or _is_timed(state, other) or state.nodes[other].position >= state.window[0].horizon
        ):
            ready = start_to_end_by(graph, timing.calendar, timing.duration, timing.pauses, end)
            node.is_held |= ready >= start
            if ready > start:
                start, cause = ready, other
    node.cause, start, settled = cause, fit(graph, -1, mode, start), -1
    # Stepping over one machine's absence may lead into another's.
    while has_absences and settled != start:
        settled = start
        for at in range(task.slots, task.slots + node.width):
            start = fit(graph, slots[at].machine, mode, start)
    return int(start)
