"""What the list scheduler is told, and what it reads and writes during a run. Each thread has its own."""

from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import Array, record
from petriplan.compile.structures.rule_arrays import Rules
from petriplan.compile.structures.task_graph import TaskGraph

GENE = record(mode="i4", load="i4", not_before="i8")
"""Tasks that follow each other in the list and have the same `load` share one, as far as they can."""
PROGRESS = record(missing="i4", position="i4", start_floor="i8", end_floor="i8")
"""`missing` counts the predecessors that are not placed, and is -1 for a task that is."""
MACHINE_STATE = record(free="i8", since="i8", family="i4", holder="i4", taker="i4", booking="i4")
PICK = record(machine="i8", setup="i8", cost="i8", start="i8", end="i8", setter="i8")
"""The machine for a slot, and the changeover on it."""
LANE = record(head="i8", tail="i8", time="i8", rank="i8")
"""A queue of the visits that are sure to come, and the time and rank of the last that has."""
CONTROL = record(placed="i8", ranks="i8", end="i8", passes="i8", urgent="i8", pin="i8", is_forced="?", is_raised="?")
"""A run that `is_forced` lets tasks get in the way of pins. A floor that `is_raised` calls for one more pass.
A pinned task is `urgent` when another has run into it, and it could be placed. `pin` is the pinned start of the
load that is being placed, or -1."""
BLOCKED = -1
PASSES = 60_000
"""A run is made again until about so many tasks have been placed, and at least thrice."""


class Genes(NamedTuple):
    sequence: Array
    tasks: Array
    machines: Array
    """The machine that each slot prefers, or -1."""
    left_out: Array

    def clone(self) -> "Genes":
        return Genes(*(array.copy() for array in self))


class Run(NamedTuple):
    progress: Array
    machines: Array
    picks: Array
    waiting: Array
    load: Array
    profiles: Array
    events: Array
    lanes: Array
    queues: Array
    visited: Array
    ranks: Array
    control: Array


def new_genes(graph: TaskGraph) -> Genes:
    """Return genes that take the orders one after the other."""
    tasks = np.zeros(graph.size, GENE)
    tasks["mode"], tasks["load"] = graph.arrays.tasks["modes"], np.arange(graph.size)
    orders = np.zeros(len(graph.arrays.orders), np.bool_)
    return Genes(np.arange(graph.size, dtype=np.int32), tasks, np.full(graph.slots, -1, np.int32), orders)


def new_run(graph: TaskGraph, rules: Rules) -> Run:
    control = np.zeros(1, CONTROL)
    control["passes"] = np.clip(PASSES // graph.size, 3, 40)
    return Run(
        progress=np.zeros(graph.size, PROGRESS),
        machines=np.zeros(len(rules.machines), MACHINE_STATE),
        picks=np.zeros(1 + graph.widths.max(), PICK),
        waiting=np.zeros(graph.size, np.int32),
        load=np.zeros((graph.size, 2), np.int32),
        profiles=rules.profiles.copy(),
        events=rules.events.copy(),
        lanes=np.zeros(len(rules.lanes), LANE),
        queues=np.zeros(len(rules.lanes) * len(rules.penalties), np.int32),
        visited=np.zeros(len(rules.visits), np.int64),
        ranks=np.zeros(len(rules.runners), np.int64),
        control=control,
    )
