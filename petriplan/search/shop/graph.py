"""The disjunctive graph of a shop: operations in sequence on machines, with their heads and tails.

The head of an operation is its earliest start. Its tail is the longest way from its start to the end.
Invariant: `order` lists every operation after all that it waits for, in its job and on its machine.
The index one past the last operation stands for "none", and has no duration, head or tail.
"""

from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import Array, record
from petriplan.compile.project import Project, adjacency
from petriplan.net.errors import UnsupportedError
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


class Shop(NamedTuple):
    predecessor_starts: Array
    predecessors: Array
    successor_starts: Array
    successors: Array
    mode_starts: Array
    releases: Array
    modes: Array
    nodes: Array
    firsts: Array
    """The first operation on each machine."""
    order: Array
    scratch: Array


def machines_of(project: Project) -> list[int]:
    """The machine of each mode. A mode that needs none gets one to itself."""
    demands, count = project.demands(project.resources), len(project.resources)
    if not project.is_fixed:
        raise UnsupportedError("the net has alternative routes")
    if project.budgets or any(project.net.cells[cell].initial != 1 for cell in project.resources):
        raise UnsupportedError("the net has stocks, or resources with several tokens")
    if any(len(demand) > 1 for demand in demands):
        raise UnsupportedError("the net has steps that use several resources at once")
    return [next(iter(demand), count + mode) for mode, demand in enumerate(demands)]


def new_shop(project: Project) -> Shop:
    machines, size = machines_of(project), len(project.modes)
    return Shop(
        *adjacency(project.predecessors),
        *adjacency(project.successors),
        np.array([0, *(modes.stop for modes in project.modes)], np.uint32),
        project.releases,
        np.array([(machine, duration, 0) for machine, duration in zip(machines, project.durations, strict=True)], MODE),
        np.zeros(size + 1, NODE),
        np.zeros(max(machines) + 1, np.uint32),
        np.zeros(size, np.uint32),
        np.zeros(size, np.uint32),
    )


@inline
def end_of(shop: Shop, operation: int) -> int:
    return int(shop.nodes[operation].head + shop.nodes[operation].duration)


@inline
def update_times(shop: Shop, first: int, last: int) -> int:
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
        operation, rest = shop.order[position], 0
        for i in range(shop.successor_starts[operation], shop.successor_starts[operation + 1]):
            rest = max(rest, nodes[shop.successors[i]].tail)
        nodes[operation].rest = rest
        nodes[operation].tail = nodes[operation].duration + max(rest, nodes[nodes[operation].after].tail)
    makespan = 0
    for operation in range(len(shop.order)):
        makespan = max(makespan, nodes[operation].head + nodes[operation].tail)
    return makespan


@inline
def load(shop: Shop, order: Array, modes: Array) -> None:
    """Put the operations on their machines in the given order."""
    none = len(shop.order)
    for machine in range(len(shop.firsts)):
        shop.firsts[machine] = none
    for position in range(none - 1, -1, -1):
        operation = shop.order[position] = order[position]
        shop.nodes[operation].position = position
        _link(shop, operation, modes[operation], none)


@inline
def _link(shop: Shop, operation: int, mode: int, before: int) -> None:
    node, machine = shop.nodes[operation], shop.modes[mode].machine
    node.mode, node.duration, node.before = mode, shop.modes[mode].duration, before
    if before == len(shop.order):
        node.after, shop.firsts[machine] = shop.firsts[machine], operation
    else:
        node.after, shop.nodes[before].after = shop.nodes[before].after, operation
    shop.nodes[node.after].before = operation


@inline
def may_follow(shop: Shop, operation: int, other: int) -> bool:
    """True only if no successor in the operation's job leads to `other`, so that it can go behind that."""
    target = shop.nodes[other]
    for i in range(shop.successor_starts[operation], shop.successor_starts[operation + 1]):
        node = shop.nodes[shop.successors[i]]
        leads = node.head + node.duration <= target.head and node.tail - node.duration >= target.tail
        if shop.successors[i] == other or (leads and node.position < target.position):
            return False
    return True


@inline
def may_precede(shop: Shop, operation: int, other: int) -> bool:
    """True only if `other` leads to no predecessor in the operation's job."""
    source = shop.nodes[other]
    for i in range(shop.predecessor_starts[operation], shop.predecessor_starts[operation + 1]):
        node = shop.nodes[shop.predecessors[i]]
        leads = source.head + source.duration <= node.head and source.tail - source.duration >= node.tail
        if shop.predecessors[i] == other or (leads and source.position < node.position):
            return False
    return True


@inline
def relocate(shop: Shop, operation: int, mode: int, before: int) -> int:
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
def _carry(shop: Shop, source: int, target: int, direction: int, starts: Array, links: Array) -> None:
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
