"""The disjunctive graph: changes to its sequences, and their undoing.

Invariant: `current.sequence` lists each task after all that it waits for, in its order and on its machines.
"""

from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import Array, record
from petriplan.compile.structures.graph_arrays import Graph
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.simulate.jit import helper, inline
from petriplan.simulate.sequences import Sequences, link, new_sequences, unlink
from petriplan.simulate.solution import Solution, new_solution

NODE = record(
    release="i8",
    latest_end="i8",
    stamp="i8",
    position="i4",
    width="i4",
    cause="i4",
    visits="i2",
    marked="?",
    is_held="?",
)
"""`cause` is the task whose end decides this one's start. `stamp` is the last move that noted its old times.
A task `is_held` if it could start sooner but for the maximum time lag to a successor."""
OLD_TIMES = record(task="i4", cause="i4", mode="i4", is_held="?", start="i8", end="i8")
OLD_LINK = record(slot="i8", before="i8", family="i8")
"""A slot that was taken from behind `before`, or that was put in if `before` is -1."""

MOVE = record(stamp="i8", times="i8", links="i8", low="i8", high="i8", work="i8", cost="i8", kept="i8", effort="i8")
"""The move being tried: its entries in both journals, the positions between which it changed the sequence, and what
it adds to the tasks' durations, to their costs and to the announced starts that are kept."""
WINDOW = record(first="i8", stop="i8", horizon="i8", price="f8", blur="f8", has_lags="?")
"""Moves begin at the positions first:stop. A task from `horizon` on passes no change on, and is charged `price` for
each tick after its latest end instead. `blur` is the noise on the changeovers by which a block picks its place."""

MOST_MOVED = 64


class Disjunctive(NamedTuple):
    current: Solution
    sequences: Sequences
    nodes: Array
    accepted: Array
    """The sequence before the move."""
    dirty: Array
    """By position: whether the task has to be timed again."""
    carried: Array
    old_times: Array
    old_links: Array
    move: Array
    window: Array
    prices: Array


def new_disjunctive(graph: TaskGraph, prices: Array) -> Disjunctive:
    size, window = graph.size, np.zeros(1, WINDOW)
    window["has_lags"] = graph.has_waiting_limits
    width = 1 + int(graph.widths.max())
    return Disjunctive(
        new_solution(graph),
        new_sequences(graph),
        np.zeros(size, NODE),
        np.zeros(size, np.int32),
        np.zeros(size, np.bool_),
        np.zeros(size, np.int32),
        np.zeros(size, OLD_TIMES),
        np.zeros(4 * MOST_MOVED * width, OLD_LINK),
        np.zeros(1, MOVE),
        window,
        prices,
    )


@inline
def begin(state: Disjunctive) -> None:
    move = state.move[0]
    move.stamp += 1
    move.times = move.links = move.work = move.cost = move.kept = 0
    move.low, move.high = len(state.nodes), -1


@inline
def note(state: Disjunctive, task: int) -> None:
    """Keep a task's times and mode, unless this move has already."""
    move, node, current = state.move[0], state.nodes[task], state.current
    if node.stamp != move.stamp:
        node.stamp, node.visits, old = move.stamp, 0, state.old_times[move.times]
        old.task, old.cause, old.mode = task, node.cause, current.modes[task]
        old.start, old.end, old.is_held = current.starts[task], current.ends[task], node.is_held
        move.times += 1


@helper
def take_out(graph: Graph, state: Disjunctive, task: int) -> None:
    """Take a task off its machines."""
    move, slots = state.move[0], state.sequences.slots
    note(state, task)
    for slot in range(graph.tasks[task].slots, graph.tasks[task].slots + state.nodes[task].width):
        old = state.old_links[move.links]
        old.slot, old.before, old.family = slot, slots[slot].before, slots[slot].family
        move.links += 1
        unlink(graph, state.sequences, slot)


@inline
def set_mode(graph: Graph, state: Disjunctive, task: int, mode: int) -> None:
    move, old, new = state.move[0], graph.modes[state.current.modes[task]], graph.modes[mode]
    move.work += new.duration - old.duration
    move.cost += new.cost - old.cost
    state.current.modes[task], state.nodes[task].width = mode, new.uses_stop - new.uses


@helper
def put_in(graph: Graph, state: Disjunctive, slot: int, before: int, time: int) -> None:
    """Put a slot behind another. Until it is timed, look-ups see it at the given time."""
    move, entry = state.move[0], state.sequences.slots[slot]
    entry.family, entry.start = graph.modes[state.current.modes[entry.task]].family, time
    state.old_links[move.links].slot, state.old_links[move.links].before = slot, -1
    move.links += 1
    link(graph, state.sequences, slot, before)


@helper
def restore_order(graph: Graph, state: Disjunctive) -> bool:
    """Make the sequence topological again after the links have changed. Return False if they form a cycle."""
    slots, nodes, move = state.sequences.slots, state.nodes, state.move[0]
    for entry in range(move.links):
        old = state.old_links[entry]
        for side in range(2):
            if old.before < 0:
                first = slots[old.slot].before if side else old.slot
            elif side or not _is_linked(graph, state, old.before):
                continue
            else:
                first = old.before
            one, other = slots[first].task, slots[slots[first].after].task
            if other >= 0:
                note(state, other)
                if one >= 0 and nodes[one].position > nodes[other].position and not _carry(graph, state, other, one):
                    return False
    return True


@inline
def _is_linked(graph: Graph, state: Disjunctive, slot: int) -> bool:
    task = state.sequences.slots[slot].task
    return bool(task < 0 or slot < graph.tasks[task].slots + state.nodes[task].width)


@inline
def _carry(graph: Graph, state: Disjunctive, source: int, target: int) -> bool:
    """Move a task behind the target in the sequence, with all between them that wait for it."""
    nodes, sequence, slots, move = state.nodes, state.current.sequence, state.sequences.slots, state.move[0]
    first, last = nodes[source].position, nodes[target].position
    move.low, move.high, move.effort = min(move.low, first), max(move.high, last), move.effort + (last - first) // 4
    nodes[source].marked, carried, write = True, 0, first
    for position in range(first, last + 1):
        index = sequence[position]
        if not nodes[index].marked:
            sequence[write], nodes[index].position = index, write
            write += 1
            continue
        state.carried[carried], task = index, graph.tasks[index]
        carried += 1
        for at in range(task.after, task.after_stop):
            nodes[graph.links[at].task].marked |= nodes[graph.links[at].task].position <= last
        for slot in range(task.slots, task.slots + nodes[index].width):
            other = slots[slots[slot].after].task
            if other >= 0 and position < nodes[other].position <= last:
                nodes[other].marked = True
    is_acyclic = not nodes[target].marked
    for number in range(carried):
        index = sequence[write + number] = state.carried[number]
        nodes[index].position, nodes[index].marked = write + number, False
    return is_acyclic


@inline
def set_times(graph: Graph, state: Disjunctive, task: int, start: int, end: int) -> None:
    state.current.starts[task], state.current.ends[task] = start, end
    for slot in range(graph.tasks[task].slots, graph.tasks[task].slots + state.nodes[task].width):
        state.sequences.slots[slot].start, state.sequences.slots[slot].end = start, end


@helper
def accept(state: Disjunctive) -> None:
    move = state.move[0]
    for position in range(move.low, move.high + 1):
        state.accepted[position] = state.current.sequence[position]
    for entry in range(move.links):
        slot = state.old_links[entry].slot
        state.current.machines[slot] = state.sequences.slots[slot].machine


@helper
def undo(graph: Graph, state: Disjunctive) -> None:
    move, current = state.move[0], state.current
    for entry in range(move.links - 1, -1, -1):
        old = state.old_links[entry]
        if old.before < 0:
            unlink(graph, state.sequences, old.slot)
        else:
            state.sequences.slots[old.slot].family = old.family
            link(graph, state.sequences, old.slot, old.before)
    for entry in range(move.times):
        old = state.old_times[entry]
        if current.modes[old.task] != old.mode:
            set_mode(graph, state, old.task, old.mode)
        state.nodes[old.task].cause, state.nodes[old.task].is_held = old.cause, old.is_held
        set_times(graph, state, old.task, old.start, old.end)
    for position in range(move.low, move.high + 1):
        current.sequence[position] = state.accepted[position]
        state.nodes[state.accepted[position]].position = position
