"""The moves of the annealing. Each begins at one task, and only changes links: the times follow later."""

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.changeovers import FORBIDDEN
from petriplan.compile.structures.graph_arrays import Graph
from petriplan.search.annealing.graph import MOST_MOVED, Disjunctive, put_in, take_out
from petriplan.search.annealing.order_moves import move_order, trade_orders
from petriplan.search.annealing.reinsertion import Scratch, insert, move_by, remember_crew
from petriplan.simulate.jit import helper, inline
from petriplan.simulate.random_numbers import below, uniform
from petriplan.simulate.rules.changeovers import changeover
from petriplan.simulate.sequences import last_before

SHIFT, REASSIGN, BLOCK, SWAP, ORDER, TRADE = range(6)
LONGEST_BLOCK = 24
SCAN = 200
"""So many places are looked at for a block."""


def move_shares(graph: Graph) -> Array:
    """Return the running sum of the chances of the kinds of move."""
    has_choices = (graph.tasks["modes_stop"] - graph.tasks["modes"] > 1).any() or len(graph.machines) > len(
        graph.groups
    )
    chances = np.array([3, 3, 0.3, 1.5, 0.6, 0.9] if has_choices else [3, 0.5, 0.3, 0.5, 0.6, 0.6])
    chances[BLOCK] += 2.7 * (len(graph.changeovers) > 0)
    chances[[ORDER, TRADE]] *= len(graph.links) > 0
    return np.append(np.cumsum(chances)[:-1] / chances.sum(), 1.0)


@helper
def change(graph: Graph, state: Disjunctive, scratch: Scratch, kind: int, task: int) -> bool:
    """Make a move of a kind. Return False, with nothing changed, if there is none at this task."""
    if kind == ORDER:
        return move_order(graph, state, scratch, task)
    if kind == TRADE:
        return trade_orders(graph, state, scratch, task)
    if state.nodes[task].width == 0 and kind != REASSIGN:
        return False
    slot = _busiest_slot(graph, state, scratch.random, task)
    if kind == SHIFT:
        return _shift(graph, state, scratch, task, slot)
    if kind == BLOCK:
        return _move_block(graph, state, scratch, task, slot)
    return _reassign(graph, state, scratch, task, slot, kind == SWAP)


@inline
def _busiest_slot(graph: Graph, state: Disjunctive, random: Array, task: int) -> int:
    """Return the slot in which the task waits for its machine, or else any of its slots."""
    first, node, slots = graph.tasks[task].slots, state.nodes[task], state.sequences.slots
    for slot in range(first, first + node.width):
        if node.width == 1 or (slots[slots[slot].before].task == node.cause and uniform(random) < 0.7):
            return int(slot)
    return int(first + below(random, node.width))


@helper
def _slack(graph: Graph, state: Disjunctive, index: int) -> tuple[int, int]:
    """Return the times between which a task could start without a change to its order's other tasks."""
    task, current, window = graph.tasks[index], state.current, state.window[0]
    first = max(state.nodes[index].release, current.starts[current.sequence[window.first]] if window.first else 0)
    last = current.ends[current.sequence[window.stop - 1]] + graph.modes[current.modes[index]].duration
    for at in range(task.before, task.before_stop):
        first = max(first, current.ends[graph.links[at].task] - task.shortest // 2)
    for at in range(task.after, task.after_stop):
        last = min(last, current.starts[graph.links[at].task])
    return first, max(first, last)


@inline
def _some_time(graph: Graph, state: Disjunctive, random: Array, task: int, near: float) -> int:
    """Draw a time within a task's slack: with the chance `near` one close to its start."""
    first, last = _slack(graph, state, task)
    if uniform(random) < near:
        reach = 1 + state.current.ends[task] - state.current.starts[task]
        first, last = max(first, state.current.starts[task] - reach), min(last, state.current.starts[task] + reach)
    return first + below(random, max(0, last - first) + 1)


@inline
def _shift(graph: Graph, state: Disjunctive, scratch: Scratch, task: int, slot: int) -> bool:
    """Let a task pass some neighbours on a machine. One that waits for another order's task mostly passes that."""
    slots, random = state.sequences.slots, scratch.random
    waits = slots[slots[slot].before].task == state.nodes[task].cause >= 0
    forward, passed = uniform(random) < (0.25 if waits else 0.85), slot
    first, last = _slack(graph, state, task)
    while True:
        onward = slots[passed].after if forward else slots[passed].before
        if slots[onward].task < 0 or (passed != slot and (slots[onward].start > last or slots[onward].end < first)):
            break
        passed = onward
        if uniform(random) < 0.4:
            break
    if passed == slot:
        return False
    by, first, stop = slots[passed].start + forward - state.current.starts[task], task, task + 1
    if state.window[0].has_lags and uniform(random) < 0.7:
        stop = min(graph.tasks[task].block_stop, task + MOST_MOVED // 2)
        while first > max(0, task - MOST_MOVED // 2) and graph.tasks[first - 1].block_stop > task:
            first -= 1
    move_by(graph, state, scratch, first, stop, by)
    return True


@helper
def _draw_crew(graph: Graph, state: Disjunctive, scratch: Scratch, task: int, mode: int, renewed: int) -> None:
    """Fill the last row with machines for a mode. The task keeps those that fit, except that of the slot `renewed`."""
    first, crew, slots = graph.tasks[task].slots, scratch.crews, state.sequences.slots
    for number in range(graph.modes[mode].uses_stop - graph.modes[mode].uses):
        group = graph.groups[graph.uses[graph.modes[mode].uses + number]]
        machine = slots[first + number].machine
        if first + number == renewed or number >= state.nodes[task].width or not group.first <= machine < group.stop:
            machine = group.first + below(scratch.random, group.stop - group.first)
        crew[2, number], other = machine, 0
        while other < number:
            if crew[2, other] == crew[2, number]:
                crew[2, number], other = crew[2, number] + 1 if crew[2, number] + 1 < group.stop else group.first, -1
            other += 1


@inline
def _added_setup(graph: Graph, state: Disjunctive, before: int, first_family: int, last_family: int) -> float:
    """Return the changeover that tasks add which go behind a slot."""
    slots = state.sequences.slots
    machine, after = slots[before].machine, slots[slots[before].after]
    if graph.machines[machine].matrix < 0:
        return 0.0
    into = changeover(graph, machine, slots[before].family, first_family)
    onward = changeover(graph, machine, last_family, after.family) if after.task >= 0 else 0
    return 1e18 if into == FORBIDDEN or onward == FORBIDDEN else float(into + onward - after.setup)


@inline
def _reassign(graph: Graph, state: Disjunctive, scratch: Scratch, index: int, slot: int, swaps: bool) -> bool:
    """Give a task the most promising of a few random modes, machines and times. It may trade places with a task."""
    task, slots, random, crews = graph.tasks[index], state.sequences.slots, scratch.random, scratch.crews
    old_mode, old_start, options = state.current.modes[index], state.current.starts[index], task.modes_stop - task.modes
    least, mode, time = np.inf, old_mode, 0
    for _ in range(1 + below(random, 4 + min(options, 24) // 2)):
        number = task.modes + below(random, options)
        candidate, when = graph.modes[number], _some_time(graph, state, random, index, 0.5)
        # A rating is seldom below the duration, so this mode is not worth rating.
        if candidate.duration >= least:
            continue
        _draw_crew(graph, state, scratch, index, number, slot)
        rating = float(candidate.duration)
        for at in range(candidate.uses_stop - candidate.uses):
            before = last_before(state.sequences, crews[2, at], when)
            if slots[before].task == index or slots[slots[before].after].task == index:
                # Putting the task back where it is would waste the move.
                rating += 1e17 * (number == old_mode and task.slots + at == slot)
            elif not swaps:
                rating += _added_setup(graph, state, before, candidate.family, candidate.family)
                rating += 0.2 * max(
                    0, max(when, slots[before].end) + candidate.duration - slots[slots[before].after].start
                )
        if rating < least:
            least, mode, time = rating, number, when
            for at in range(candidate.uses_stop - candidate.uses):
                crews[0, at] = crews[2, at]
    if least >= 1e17:
        return False
    other = other_mode = -1
    if swaps and slot - task.slots < graph.modes[mode].uses_stop - graph.modes[mode].uses:
        rival = slots[last_before(state.sequences, crews[0, slot - task.slots], time + 1)]
        other, time = rival.task, rival.start
        other_mode = -1 if other < 0 or other == index else _mode_on(graph, state, scratch, other, slot, rival.machine)
    if swaps and other_mode < 0:
        return False
    take_out(graph, state, index)
    if swaps:
        take_out(graph, state, other)
        insert(graph, state, scratch, other, other_mode, 1, old_start)
    insert(graph, state, scratch, index, mode, 0, time)
    return True


@helper
def _mode_on(graph: Graph, state: Disjunctive, scratch: Scratch, index: int, slot: int, leaves: int) -> int:
    """Find a mode in which a task leaves one machine for that of a slot. Its crew goes to row 1. Return -1 if none."""
    task, slots, old = graph.tasks[index], state.sequences.slots, state.current.modes[index]
    machine, width = slots[slot].machine, state.nodes[index].width
    remember_crew(graph, state, scratch, index, 1)
    for number in range(width):
        if scratch.crews[1, number] == machine:
            return int(old)
    for number in range(width):
        scratch.crews[1, number] = machine if scratch.crews[1, number] == leaves else scratch.crews[1, number]
    for mode in range(task.modes, task.modes_stop):
        fits = graph.modes[mode].uses_stop - graph.modes[mode].uses == width
        for number in range(width):
            fits = (
                fits and graph.uses[graph.modes[mode].uses + number] == graph.machines[scratch.crews[1, number]].group
            )
        if fits:
            return mode
    return -1


@inline
def _move_block(graph: Graph, state: Disjunctive, scratch: Scratch, index: int, slot: int) -> bool:
    """Move a run of neighbours on a machine to another place in its group (or-opt), where it adds little changeover."""
    slots, random, block = state.sequences.slots, scratch.random, scratch.block
    # The cube makes short blocks the most frequent.
    machine, length, wanted = slots[slot].machine, 0, 1 + int(uniform(random) ** 3 * LONGEST_BLOCK)
    for _ in range(below(random, wanted)):
        slot = slots[slot].before if slots[slots[slot].before].task >= 0 else slot
    while length < wanted and slots[slot].task >= 0:
        block[length], slot, length = slot, slots[slot].after, length + 1
    head, tail, group = slots[block[0]], slots[block[length - 1]], graph.groups[graph.machines[machine].group]
    other = group.first + below(random, group.stop - group.first)
    first, last = _slack(graph, state, index)
    before, least, target = last_before(state.sequences, other, first + 1), 1e17, -1
    for _ in range(SCAN):
        after = slots[before].after
        if before != head.before and (other != machine or not head.start <= slots[before].start <= tail.start):
            rating = _added_setup(graph, state, before, head.family, tail.family) + state.window[0].blur * uniform(
                random
            )
            if rating < least:
                least, target = rating, before
        if slots[after].start > last:
            break
        before = after
    if target < 0:
        return False
    # No task of the block may already have another slot on the machine to which the block goes.
    for number in range(length):
        task = slots[block[number]].task
        for at in range(graph.tasks[task].slots, graph.tasks[task].slots + state.nodes[task].width):
            if at == target or (at != block[number] and slots[at].machine == slots[target].machine):
                return False
    for number in range(length):
        task = slots[block[number]].task
        time = min(slots[slots[target].after].start, slots[target].end if number == 0 else slots[target].start + 1)
        take_out(graph, state, task)
        for at in range(graph.tasks[task].slots, graph.tasks[task].slots + state.nodes[task].width):
            before = target if at == block[number] else last_before(state.sequences, slots[at].machine, time)
            put_in(graph, state, at, before, time)
        target = block[number]
    return True
