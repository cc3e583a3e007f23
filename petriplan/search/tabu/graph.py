"""The disjunctive graph of a job shop: operations in sequence on machines, with their heads and tails.

The head of an operation is its earliest start. Its tail is the longest way from its start to the end.
Invariant: `order` lists every operation after all that it waits for, in its job and on its machine.
The index one past the last operation stands for "none", and has no duration, head or tail.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import Array, record
from petriplan.compile.calendars import FAR
from petriplan.compile.objective import LATENESS, MAKESPAN
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.simulate.jit import inline
from petriplan.simulate.state import signed

MODE = record(machine="u4", duration="i8", tabu_until="i8")
NODE = record(
    head="i8",
    tail="i8",
    duration="i8",
    ready="i8",
    rest="i8",
    before="u4",
    after="u4",
    position="u4",
    mode="u4",
    marked="?",
)
"""`ready` is the head that the job alone gives, and `rest` the longest tail among the job's successors."""


class JobShop(NamedTuple):
    predecessor_starts: Array
    predecessors: Array
    successor_starts: Array
    successors: Array
    mode_starts: Array
    releases: Array
    deliveries: Array
    modes: Array
    nodes: Array
    firsts: Array
    """The first operation on each machine."""
    order: Array
    scratch: Array


def has_relaxation(graph: TaskGraph) -> bool:
    """Return whether the objective is a maximum, and the tasks mostly work on one machine that has no twin."""
    scoring = graph.grid.scoring
    first = replace(scoring, weights=scoring.weights[:1])
    is_alone = _machines(graph) < len(graph.arrays.machines)
    return (first.uses_only(MAKESPAN) or first.uses_only(LATENESS)) and bool(is_alone.mean() > 0.5)


def is_job_shop(graph: TaskGraph) -> bool:
    """Return whether the relaxation leaves nothing out."""
    arrays, net = graph.arrays, graph.grid.net
    is_single = (
        len(arrays.machines) == len(arrays.groups) and (arrays.modes["uses_stop"] - arrays.modes["uses"] <= 1).all()
    )
    has_rules = (
        net.has_constraints or len(arrays.flows) or (arrays.orders["deadline"] < FAR).any() or len(arrays.weights) > 1
    )
    return bool(has_relaxation(graph) and is_single and not has_rules)


def has_long_jobs(graph: TaskGraph) -> bool:
    """Return whether most jobs have at least half as much work as the average machine."""
    works = np.bincount(graph.arrays.tasks["order"], graph.arrays.tasks["shortest"])
    return bool(2 * np.median(works) > works.sum() / len(graph.arrays.machines))


def _machines(graph: TaskGraph) -> Array:
    """Return for each mode its first machine that is a group of its own, or else a new one that nothing shares."""
    arrays = graph.arrays
    modes, machines = arrays.modes, len(arrays.machines) + np.arange(len(arrays.modes))
    for slot in reversed(range((modes["uses_stop"] - modes["uses"]).max())):
        wide = np.flatnonzero(modes["uses"] + slot < modes["uses_stop"])
        groups = arrays.groups[arrays.uses[modes["uses"][wide] + slot]]
        is_alone = groups["stop"] - groups["first"] == 1
        machines[wide[is_alone]] = groups["first"][is_alone]
    return machines


def relaxed_job_shop(graph: TaskGraph, releases: Array) -> JobShop:
    """Relax a task graph to a flexible job shop. The greatest lateness becomes a makespan with delivery times."""
    arrays, size = graph.arrays, graph.size
    tasks, half = arrays.tasks, len(arrays.links) // 2
    modes, deliveries = np.zeros(len(arrays.modes), MODE), np.zeros(size, np.int64)
    modes["machine"], modes["duration"] = _machines(graph), arrays.modes["duration"]
    if graph.grid.scoring.weights[0][LATENESS]:
        dues = arrays.orders["due"][tasks["order"]]
        latest = dues[dues < FAR].max(initial=0) + (dues >= FAR).any() * modes["duration"].sum()
        deliveries = np.maximum(0, latest - dues) * tasks["is_last"]
    before, predecessors, after, successors, firsts = (
        numbers.astype(np.uint32)
        for numbers in (
            np.append(tasks["before"], 2 * half) - half,
            arrays.links["task"][half:],
            np.append(tasks["after"], half),
            arrays.links["task"][:half],
            np.searchsorted(arrays.modes["task"], np.arange(size + 1)),
        )
    )
    return JobShop(
        before,
        predecessors,
        after,
        successors,
        firsts,
        releases,
        deliveries,
        modes,
        np.zeros(size + 1, NODE),
        np.zeros(modes["machine"].max() + 1, np.uint32),
        np.zeros(size, np.uint32),
        np.zeros(size, np.uint32),
    )


@inline
def end_of(shop: JobShop, operation: int) -> int:
    return int(shop.nodes[operation].head + shop.nodes[operation].duration)


@inline
def update_times(shop: JobShop, first: int, last: int) -> int:
    """Recompute the heads from position `first` on, and the tails up to `last`. Return the makespan."""
    nodes = shop.nodes
    for position in range(first, len(shop.order)):
        operation = shop.order[position]
        ready = shop.releases[operation]
        for i in range(shop.predecessor_starts[operation], shop.predecessor_starts[operation + 1]):
            ready = max(ready, end_of(shop, shop.predecessors[i]))
        nodes[operation].ready = ready
        nodes[operation].head = max(ready, end_of(shop, nodes[operation].before))
    for position in range(last, -1, -1):
        operation = shop.order[position]
        rest = shop.deliveries[operation]
        for i in range(shop.successor_starts[operation], shop.successor_starts[operation + 1]):
            rest = max(rest, nodes[shop.successors[i]].tail)
        nodes[operation].rest = rest
        nodes[operation].tail = nodes[operation].duration + max(rest, nodes[nodes[operation].after].tail)
    makespan = 0
    for operation in range(len(shop.order)):
        makespan = max(makespan, nodes[operation].head + nodes[operation].tail)
    return makespan


@inline
def load(shop: JobShop, order: Array, modes: Array) -> None:
    """Put the operations on their machines in the given order."""
    none = len(shop.order)
    for machine in range(len(shop.firsts)):
        shop.firsts[machine] = none
    for position in range(none - 1, -1, -1):
        operation = shop.order[position] = order[position]
        shop.nodes[operation].position = position
        _link(shop, operation, modes[operation], none)


@inline
def _link(shop: JobShop, operation: int, mode: int, before: int) -> None:
    node, machine = shop.nodes[operation], shop.modes[mode].machine
    node.mode, node.duration, node.before = mode, shop.modes[mode].duration, before
    if before == len(shop.order):
        node.after, shop.firsts[machine] = shop.firsts[machine], operation
    else:
        node.after, shop.nodes[before].after = shop.nodes[before].after, operation
    shop.nodes[node.after].before = operation


@inline
def may_follow(shop: JobShop, operation: int, other: int) -> bool:
    """Return True only if no successor in the operation's job leads to `other`, so that it can go behind that."""
    target = shop.nodes[other]
    for i in range(shop.successor_starts[operation], shop.successor_starts[operation + 1]):
        node = shop.nodes[shop.successors[i]]
        leads = node.head + node.duration <= target.head and node.tail - node.duration >= target.tail
        if shop.successors[i] == other or (leads and node.position < target.position):
            return False
    return True


@inline
def may_precede(shop: JobShop, operation: int, other: int) -> bool:
    """Return True only if `other` leads to no predecessor in the operation's job."""
    source = shop.nodes[other]
    for i in range(shop.predecessor_starts[operation], shop.predecessor_starts[operation + 1]):
        node = shop.nodes[shop.predecessors[i]]
        leads = source.head + source.duration <= node.head and source.tail - source.duration >= node.tail
        if shop.predecessors[i] == other or (leads and source.position < node.position):
            return False
    return True


@inline
def relocate(shop: JobShop, operation: int, mode: int, before: int) -> int:
    """Move an operation behind `before` on the mode's machine. Return the new makespan."""
    nodes, none = shop.nodes, len(shop.order)
    node = nodes[operation]
    if node.before == none:
        shop.firsts[shop.modes[node.mode].machine] = node.after
    nodes[node.before].after, nodes[node.after].before = node.after, node.before
    _link(shop, operation, mode, before)
    first = last = signed(node.position)
    if before != none and nodes[before].position > last:
        last = signed(nodes[before].position)
        _carry(shop, first, last, 1, shop.predecessor_starts, shop.predecessors)
    elif node.after != none and nodes[node.after].position < first:
        first = signed(nodes[node.after].position)
        _carry(shop, last, first, -1, shop.successor_starts, shop.successors)
    return update_times(shop, first, last)


@inline
def _carry(shop: JobShop, source: int, target: int, direction: int, starts: Array, links: Array) -> None:
    """Restore the order: take the operation at `source` past `target`, with all between that depend on it."""
    nodes, carried, write = shop.nodes, 0, source
    for position in range(source, target + direction, direction):
        operation = shop.order[position]
        node = nodes[operation]
        node.marked = position == source or nodes[node.before if direction > 0 else node.after].marked
        for i in range(starts[operation], starts[operation + 1]):
            node.marked |= nodes[links[i]].marked
        if node.marked:
            shop.scratch[carried] = operation
            carried += 1
        else:
            shop.order[write], node.position = operation, write
            write += direction
    for i in range(carried):
        shop.order[write] = shop.scratch[i]
        nodes[shop.scratch[i]].position, nodes[shop.scratch[i]].marked = write, False
        write += direction
