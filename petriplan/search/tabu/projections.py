"""A first sequence for a large shop of long jobs, by the alternating direction method of multipliers (ADMM).

Each operation has a time on its machine and one in its job, and both plans end at the lower bound of the makespan. A
round moves the first times as little as it takes to keep the machines, and the second ones to keep the jobs. Prices on
their difference then draw the two together. That mends all paths at once, where the tabu search mends one place on one.
All times are the middles of operations.
"""

from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import Array, ranges, record
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.simulate.jit import helper, inline, kernel
from petriplan.simulate.paths import Paths
from petriplan.simulate.reference import view

OPERATION = record(duration="f8", wish="f8", time="f8", price="f8", turn="f8")
"""A projection moves the `time` as near to the `wish` as it can. The `turn` is no less than that of a predecessor."""
CHAIN = record(first="i8", stop="i8", begin="f8", slack="f8")
"""Operations that follow each other. The idle time before the last of them is at most the `slack`."""
BLOCK = record(total="f8", count="i8")
"""Operations with no idle time between them, and the sum of the idle times that they wish to have before them."""


class Projections(NamedTuple):
    operations: Array
    machines: Array
    by_machine: Array
    jobs: Array
    by_job: Array
    """The chains lead into these two lists of operations."""
    links: Array
    """Pairs of an operation and one that waits for it, by the second."""
    blocks: Array


def new_projections(graph: TaskGraph, paths: Paths, machines: Array, durations: Array) -> Projections:
    """Spread each job evenly over the time. A job that joins or splits becomes several chains."""
    tasks, numbers = graph.arrays.tasks, np.arange(graph.size)
    lengths, loads = paths.heads + paths.tails, np.bincount(machines, durations)
    makespan = max(lengths.max(), loads.max())
    operations = np.zeros(graph.size, OPERATION)
    operations["duration"] = durations
    operations["time"] = (paths.heads + durations / 2) / np.maximum(1, lengths) * makespan

    by_machine = np.lexsort((operations["time"], machines))
    edges = np.searchsorted(machines[by_machine], np.arange(len(loads) + 1))
    machine_chains = _chains(edges, 0, makespan - loads)

    makers = np.repeat(numbers, tasks["after_stop"] - tasks["after"])
    takers = graph.arrays.links["task"][ranges(tasks["after"], tasks["after_stop"])]
    firsts = np.setdiff1d(numbers, takers[takers == makers + 1])
    job_chains = _chains(np.append(firsts, graph.size), paths.heads[firsts], makespan - lengths[firsts])
    links = np.stack([makers, takers], axis=1)[np.argsort(takers, kind="stable")]
    return Projections(operations, machine_chains, by_machine, job_chains, numbers, links, np.zeros(graph.size, BLOCK))


def order_of(state: Projections) -> Array:
    """Return the operations by their times, each after those that it waits for."""
    return np.argsort(state.operations["turn"], kind="stable")


def _chains(edges: Array, begins: Array | int, slacks: Array) -> Array:
    chains = np.zeros(len(edges) - 1, CHAIN)
    chains["first"], chains["stop"], chains["begin"], chains["slack"] = edges[:-1], edges[1:], begins, slacks
    return chains


@kernel
def project(state: Projections, rounds: int, memory: float) -> None:
    """Make some rounds, which leave the times of the jobs. Each keeps a share of the prices, the `memory`."""
    state = view(state)
    for _ in range(rounds):
        for operation in state.operations:
            operation.wish = operation.time - operation.price
        for chain in range(len(state.machines)):
            _sort_by_wish(state, state.machines[chain].first, state.machines[chain].stop)
            _project(state, state.machines, chain, state.by_machine)
        for operation in state.operations:
            operation.wish = operation.time + operation.price
        for chain in range(len(state.jobs)):
            _project(state, state.jobs, chain, state.by_job)
        for operation in state.operations:
            on_machine = operation.wish - operation.price
            operation.price = memory * operation.price + on_machine - operation.time
    for operation in state.operations:
        operation.turn = operation.time
    for link in range(len(state.links)):
        maker, taker = state.operations[state.links[link, 0]], state.operations[state.links[link, 1]]
        taker.turn = max(taker.turn, maker.turn)


@inline
def _sort_by_wish(state: Projections, first: int, stop: int) -> None:
    """Sort by insertion, since one round changes the sequence little."""
    listed = state.by_machine
    for last in range(first + 1, stop):
        moved, at = listed[last], last
        while at > first and state.operations[listed[at - 1]].wish > state.operations[moved].wish:
            listed[at] = listed[at - 1]
            at -= 1
        listed[at] = moved


@helper
def _project(state: Projections, chains: Array, number: int, listed: Array) -> None:
    """Give a chain the times nearest to its wishes at which nothing overlaps, by pooling adjacent violators."""
    chain, blocks, size, work = chains[number], state.blocks, 0, chains[number].begin
    for at in range(chain.first, chain.stop):
        operation = state.operations[listed[at]]
        operation.time = work + operation.duration / 2
        work += operation.duration
        total, count = operation.wish - operation.time, 1
        while size > 0 and blocks[size - 1].total * count > total * blocks[size - 1].count:
            size -= 1
            total, count = total + blocks[size].total, count + blocks[size].count
        blocks[size].total, blocks[size].count = total, count
        size += 1
    at = chain.first
    for block in range(size):
        idle = max(0.0, min(blocks[block].total / blocks[block].count, chain.slack))
        for _ in range(blocks[block].count):
            state.operations[listed[at]].time += idle
            at += 1
