"""The sequence of tasks on each machine, as a circular linked list of their slots.

After the tasks' slots comes one for each machine, which closes its circle. Seen as a predecessor it is the machine's
past, and seen as a successor it starts at a time that no plan reaches.
"""

from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import Array, record
from petriplan.compile.calendars import FAR
from petriplan.compile.changeovers import FORBIDDEN
from petriplan.compile.structures.graph_arrays import Graph
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.simulate.jit import helper, inline
from petriplan.simulate.rules.changeovers import changeover

SLOT = record(before="i4", after="i4", machine="i4", task="i4", family="i8", start="i8", end="i8", setup="i8")
TOTALS = record(setup="i8", forbidden="i8")
"""The sum of the changeovers, and the number of those that are forbidden."""


class Sequences(NamedTuple):
    slots: Array
    cursors: Array
    """For each machine, the slot at which the next look-up begins."""
    totals: Array


def new_sequences(graph: TaskGraph) -> Sequences:
    machines = len(graph.arrays.machines)
    slots = np.zeros(graph.slots + machines, SLOT)
    slots["task"] = np.searchsorted(graph.arrays.tasks["slots"], np.arange(len(slots)), side="right") - 1
    slots["task"][graph.slots :] = -1
    return Sequences(slots, np.zeros(machines, np.int64), np.zeros(1, TOTALS))


@helper
def clear(graph: Graph, sequences: Sequences) -> None:
    sequences.totals[0].setup = sequences.totals[0].forbidden = 0
    for machine in range(len(graph.machines)):
        index = sequences.cursors[machine] = anchor(sequences, machine)
        slot = sequences.slots[index]
        slot.before, slot.after, slot.machine, slot.setup = index, index, machine, 0
        slot.family, slot.start, slot.end = graph.machines[machine].family, 4 * FAR, graph.machines[machine].free


@inline
def anchor(sequences: Sequences, machine: int) -> int:
    return len(sequences.slots) - len(sequences.cursors) + machine


@inline
def last_before(sequences: Sequences, machine: int, time: int) -> int:
    """Return the last slot of a machine that starts before a time, or its anchor."""
    slots, at = sequences.slots, sequences.cursors[machine]
    while slots[at].task >= 0 and slots[at].start >= time:
        at = slots[at].before
    while slots[slots[at].after].start < time:
        at = slots[at].after
    sequences.cursors[machine] = at
    return int(at)


@helper
def link(graph: Graph, sequences: Sequences, index: int, before: int) -> None:
    """Put a slot, whose family is set, behind another."""
    slots = sequences.slots
    slot, after = slots[index], slots[before].after
    slot.before, slot.after, slot.machine, slot.setup = before, after, slots[before].machine, 0
    slots[before].after = slots[after].before = index
    if graph.machines[slot.machine].matrix >= 0:
        _renew_setup(graph, sequences, index)
        _renew_setup(graph, sequences, after)


@helper
def unlink(graph: Graph, sequences: Sequences, index: int) -> None:
    slots = sequences.slots
    slot = slots[index]
    slots[slot.before].after, slots[slot.after].before = slot.after, slot.before
    sequences.cursors[slot.machine] = slot.before
    if graph.machines[slot.machine].matrix >= 0:
        _set_setup(sequences, index, 0)
        _renew_setup(graph, sequences, slot.after)


@inline
def _renew_setup(graph: Graph, sequences: Sequences, index: int) -> None:
    slot = sequences.slots[index]
    if slot.task >= 0:
        _set_setup(sequences, index, changeover(graph, slot.machine, sequences.slots[slot.before].family, slot.family))


@inline
def _set_setup(sequences: Sequences, index: int, setup: int) -> None:
    slot, totals = sequences.slots[index], sequences.totals[0]
    totals.setup += max(0, setup) - max(0, slot.setup)
    totals.forbidden += int(setup == FORBIDDEN) - int(slot.setup == FORBIDDEN)
    slot.setup = setup
