"""The serial schedule generation scheme on a relaxation: each task goes into the first gap that holds it.

Where a task would start too long after a predecessor, that one is put off, and the tasks from it on are placed again.
"""

from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.calendars import FAR
from petriplan.compile.changeovers import FORBIDDEN
from petriplan.compile.structures.graph_arrays import Graph
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.simulate.calendars import start_to_end_by
from petriplan.simulate.jit import helper, inline, kernel
from petriplan.simulate.reference import refer
from petriplan.simulate.rules.changeovers import changed_by, changeover
from petriplan.simulate.rules.machines import end_of, fit
from petriplan.simulate.sequences import Sequences, anchor, clear, last_before, link, new_sequences, unlink
from petriplan.simulate.solution import Solution

SETUP_WEIGHT = 1.0
"""How much the changeovers that a task adds count against an earlier end."""
PATIENCE = 2000
"""So often may predecessors be put off for each task, before a maximum time lag is given up."""
MOST_GAPS = 100
"""A task that fits none of so many gaps of a machine goes to its end, which keeps a run linear."""
BARRED = 2**56


class Serial(NamedTuple):
    sequences: Sequences
    releases: Array
    floors: Array
    """The time before which each task must not end, for the sake of a successor."""
    picks: Array
    """The slots behind which the task would go in the mode being tried, and in a second row in the best so far."""


def new_serial(graph: TaskGraph) -> Serial:
    releases, picks = graph.arrays.tasks["release"].copy(), np.zeros((2, 1 + graph.widths.max()), np.int64)
    return Serial(new_sequences(graph), releases, releases.copy(), picks)


@kernel
def extend(graph: Graph, serial: Serial, solution: Solution, listed: Array) -> None:
    """Keep the first tasks, which are listed by their starts, as the solution has them. Place the other orders."""
    graph, serial, solution = refer(graph), refer(serial), refer(solution)
    _keep(graph, serial, solution, listed)
    for order in graph.orders:
        if order.first >= len(listed):
            place(graph, serial, solution, order.first, order.stop)


@helper
def _keep(graph: Graph, serial: Serial, solution: Solution, listed: Array) -> None:
    clear(graph, serial.sequences)
    for index in listed:
        mode = graph.modes[solution.modes[index]]
        for number in range(mode.uses_stop - mode.uses):
            machine = solution.machines[graph.tasks[index].slots + number]
            serial.picks[1, number] = serial.sequences.slots[anchor(serial.sequences, machine)].before
        _book(graph, serial, solution, index, solution.starts[index])


def in_sequence(solution: Solution) -> None:
    """List the tasks of a solution that was placed in gaps in the order of their times."""
    solution.sequence[:] = np.lexsort((solution.ends, solution.starts))


@helper
def place(graph: Graph, serial: Serial, solution: Solution, first: int, stop: int) -> None:
    """Place the tasks first:stop, whose other predecessors are placed."""
    for index in range(first, stop):
        serial.floors[index] = 0
    index, patience = first, PATIENCE * (stop - first)
    while index < stop:
        task, ready, back = graph.tasks[index], serial.releases[index], index
        for at in range(task.before, task.before_stop):
            ready = max(ready, solution.ends[graph.links[at].task] + graph.links[at].least)
        start = _choose_mode(graph, serial, solution, index, ready)
        for at in range(task.before, task.before_stop if patience > 0 and start < FAR else 0):
            other = graph.links[at].task
            if start - solution.ends[other] > graph.links[at].most:
                serial.floors[other], back = start - graph.links[at].most, min(back, other)
        if back < index:
            remove(graph, serial, solution, back, index)
            index, patience = back, patience - 1
        else:
            _book(graph, serial, solution, index, start)
            index += 1


@helper
def remove(graph: Graph, serial: Serial, solution: Solution, first: int, stop: int) -> None:
    """Take back the tasks first:stop, which were the last to be placed."""
    for index in range(stop - 1, first - 1, -1):
        slots, mode = graph.tasks[index].slots, graph.modes[solution.modes[index]]
        for slot in range(slots, slots + mode.uses_stop - mode.uses):
            unlink(graph, serial.sequences, slot)


@inline
def _book(graph: Graph, serial: Serial, solution: Solution, index: int, start: int) -> None:
    mode, first = graph.modes[solution.modes[index]], graph.tasks[index].slots
    solution.starts[index], solution.ends[index] = start, min(FAR, end_of(graph, solution.modes[index], start))
    for number in range(mode.uses_stop - mode.uses):
        slot = serial.sequences.slots[first + number]
        slot.family, slot.start, slot.end = mode.family, start, solution.ends[index]
        link(graph, serial.sequences, first + number, serial.picks[1, number])
        solution.machines[first + number] = slot.machine


@inline
def _choose_mode(graph: Graph, serial: Serial, solution: Solution, index: int, ready: int) -> int:
    """Give the task the mode in which it ends first, and return its start."""
    chosen, least = 0, np.inf
    for number in range(graph.tasks[index].modes, graph.tasks[index].modes_stop):
        mode = graph.modes[number]
        start, width = ready, mode.uses_stop - mode.uses
        if serial.floors[index] > ready:
            start = max(ready, start_to_end_by(graph, mode.calendar, mode.duration, mode.pauses, serial.floors[index]))
        if start + 2 * mode.duration >= least:
            continue
        start, agreed, slot, loss = fit(graph, -1, number, start), 0, 0, 0
        while agreed < width:
            later, added = _choose_gap(graph, serial, number, slot, agreed, start)
            agreed, loss = (agreed + 1, loss + added) if later == start else (1, added)
            start, slot = later, slot + 1 if slot + 1 < width else 0
        rating = end_of(graph, number, start) + mode.duration + SETUP_WEIGHT * loss
        if rating < least:
            chosen, least, solution.modes[index] = start, rating, number
            for slot in range(width):
                serial.picks[1, slot] = serial.picks[0, slot]
    return chosen


@inline
def _choose_gap(graph: Graph, serial: Serial, index: int, slot: int, agreed: int, time: int) -> tuple[int, int]:
    """Pick the best gap in a group for one slot of a mode. Return the start in it, and the changeover that it adds.

    The `agreed` slots before this one, in a circle, have their machines. Of equal gaps, the tightest is taken.
    """
    mode, slots, picks = graph.modes[index], serial.sequences.slots, serial.picks
    group, width = graph.groups[graph.uses[mode.uses + slot]], mode.uses_stop - mode.uses
    best, loss, least, tightest = FAR, 0, np.inf, -1
    for machine in range(group.first, group.stop):
        taken = False
        for back in range(1, agreed + 1):
            taken = taken or slots[picks[0, slot - back + (width if back > slot else 0)]].machine == machine
        if taken:
            continue
        at, passed = last_before(serial.sequences, machine, time), 0
        while True:
            before, after = slots[at], slots[slots[at].after]
            if after.start - max(time, before.end) >= mode.duration:
                setup = changeover(graph, machine, before.family, mode.family)
                start = fit(graph, machine, index, max(time, changed_by(graph, machine, before.end, setup)))
                if after.task < 0:
                    added = BARRED if setup == FORBIDDEN else setup
                    break
                onward = changeover(graph, machine, mode.family, after.family)
                if (
                    min(setup, onward) >= 0
                    and changed_by(graph, machine, end_of(graph, index, start), onward) <= after.start
                ):
                    added = setup + onward - max(0, after.setup)
                    break
            at = before.after if passed < MOST_GAPS else slots[anchor(serial.sequences, machine)].before
            passed = passed + 1
        rating = start + SETUP_WEIGHT * added
        if rating < least or (rating == least and before.end > tightest):
            best, loss, least, tightest, picks[0, slot] = start, added, rating, before.end, at
    return best, loss
