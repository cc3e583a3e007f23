"""Tabu search on one critical path.

Within a block of the path, an operation moves to either end, or an end moves inside (the neighbourhood N7 of
Zhang, Li, Guan and Rao). Any operation of the path may move to another of its machines. Moves are rated from
the heads and tails alone, as Balas and Vazacopoulos do, and only the chosen one is carried out.
"""

from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import Array, record
from petriplan.search.tabu.graph import JobShop, end_of, load, may_follow, may_precede, relocate, update_times
from petriplan.simulate.jit import inline, kernel
from petriplan.simulate.random_numbers import below, uniform
from petriplan.simulate.reference import view

MOVE = record(rating="f8", operation="u4", mode="u4", before="u4", source="i8", target="i8")
"""`source` and `target` are positions on the path, and are equal for a change of machine."""
STATUS = record(iteration="i8", improved_at="i8", best="i8", tenure="i8", mode_tenure="i8", work_weight="f8", stuck="?")
ALLOWED, FORBIDDEN = range(2)
PAIRS = 2**16


class Tabu(NamedTuple):
    until: Array
    """By the hash of two operations: the iteration until which the first may not come before the second."""
    path: Array
    heads: Array
    moves: Array
    """The best move that is allowed, and a random one of those that are not."""
    best_order: Array
    best_modes: Array
    best_starts: Array
    status: Array
    random: Array


def new_tabu(size: int, random: Array) -> Tabu:
    return Tabu(
        until=np.zeros(PAIRS, np.int64),
        path=np.zeros(size, np.uint32),
        heads=np.zeros(size, np.int64),
        moves=np.zeros(2, MOVE),
        best_order=np.zeros(size, np.uint32),
        best_modes=np.zeros(size, np.uint32),
        best_starts=np.zeros(size, np.int64),
        status=np.zeros(1, STATUS),
        random=random,
    )


@kernel
def search(shop: JobShop, tabu: Tabu, iterations: int, restart: bool) -> None:
    """Go on for some iterations. With `restart`, begin anew from `best_order` and `best_modes`."""
    shop, tabu = view(shop), view(tabu)
    status = tabu.status[0]
    if restart:
        load(shop, tabu.best_order, tabu.best_modes)
        status.iteration += 1000
        status.best, status.stuck = 2**62, False
    makespan = update_times(shop, 0, len(shop.order) - 1)
    for left in range(iterations, -1, -1):
        if makespan < status.best:
            status.best, status.improved_at = makespan, status.iteration
            for i in range(len(shop.order)):
                tabu.best_order[i], tabu.best_modes[i] = shop.order[i], shop.nodes[i].mode
                tabu.best_starts[i] = shop.nodes[i].head
        if left == 0:
            break
        status.iteration += 1
        _rate_moves(shop, tabu, _critical_path(shop, tabu, makespan))
        move = tabu.moves[ALLOWED if tabu.moves[ALLOWED].rating < np.inf else FORBIDDEN]
        status.stuck = move.rating == np.inf
        if status.stuck:
            break
        _forbid_return(shop, tabu, move.operation, move.source, move.target)
        makespan = relocate(shop, move.operation, move.mode, move.before)


@inline
def _critical_path(shop: JobShop, tabu: Tabu, makespan: int) -> int:
    """Write one longest path, chosen at random, to `tabu.path`. Return its length."""
    nodes, none = shop.nodes, len(shop.order)
    operation, seen, length = none, 0, 0
    for candidate in range(none):
        if nodes[candidate].tail + shop.releases[candidate] == makespan:
            seen += 1
            operation = candidate if below(tabu.random, seen) == 0 else operation
    while operation != none:
        tabu.path[length] = operation
        length += 1
        node = nodes[operation]
        seen = int(node.after != none and nodes[node.after].tail == node.tail - node.duration)
        following = node.after if seen else none
        for i in range(shop.successor_starts[operation], shop.successor_starts[operation + 1]):
            if nodes[shop.successors[i]].tail == node.tail - node.duration:
                seen += 1
                following = shop.successors[i] if seen == 1 or below(tabu.random, seen) == 0 else following
        operation = following
    return length


@inline
def _rate_moves(shop: JobShop, tabu: Tabu, length: int) -> None:
    tabu.moves[ALLOWED].rating = tabu.moves[FORBIDDEN].rating = np.inf
    first = 0
    for last in range(length):
        _rate_machines(shop, tabu, last)
        if last + 1 < length and shop.nodes[tabu.path[last]].after == tabu.path[last + 1]:
            continue
        # The front of the first block and the back of the last cannot shorten the path.
        front = first > 0 or shop.nodes[tabu.path[0]].head > 0
        back = last + 1 < length or shop.nodes[tabu.path[last]].rest > 0
        for inner in range(first, last):
            for variant in range(4):
                end, other = (last, inner) if variant < 2 else (first, inner + 1)
                source, target = (other, end) if variant % 2 == 0 else (end, other)
                if (back if variant < 2 else front) and (variant % 2 == 0 or abs(end - other) > 1):
                    _rate_shift(shop, tabu, source, target)
        first = last + 1


@inline
def _pair(first: int, second: int) -> int:
    return (first * 40503 + second) & (PAIRS - 1)


@inline
def _rate_shift(shop: JobShop, tabu: Tabu, source: int, target: int) -> None:
    """Rate the longest path through the stretch of a block in which one operation passes the others."""
    nodes, path, operation = shop.nodes, tabu.path, tabu.path[source]
    forward, low, high = source < target, min(source, target), max(source, target)
    if not (may_follow(shop, operation, path[target]) if forward else may_precede(shop, operation, path[target])):
        return
    forbidden, time, offset = False, end_of(shop, nodes[path[low]].before), 1 if forward else -1
    for i in range(low, high + 1):
        other = operation if i == target else path[i + offset]
        tabu.heads[i] = max(time, nodes[other].ready)
        time = tabu.heads[i] + nodes[other].duration
        pair = _pair(other, operation) if forward else _pair(operation, other)
        forbidden |= tabu.until[pair] > tabu.status[0].iteration
    estimate, tail = 0, nodes[nodes[path[high]].after].tail
    for i in range(high, low - 1, -1):
        other = operation if i == target else path[i + offset]
        tail = max(tail, nodes[other].rest) + nodes[other].duration
        estimate = max(estimate, tabu.heads[i] + tail)
    before = path[target] if forward else nodes[path[target]].before
    _consider(tabu, estimate, 0.0, forbidden, nodes[operation].mode, before, source, target)


@inline
def _rate_machines(shop: JobShop, tabu: Tabu, at: int) -> None:
    """Rate the best place for one operation on each of its other machines."""
    nodes, none, operation = shop.nodes, len(shop.order), tabu.path[at]
    node = nodes[operation]
    for mode in range(shop.mode_starts[operation], shop.mode_starts[operation + 1]):
        machine, duration = shop.modes[mode].machine, shop.modes[mode].duration
        if machine == shop.modes[node.mode].machine:
            continue
        before, after, shortest, place = none, shop.firsts[machine], 2**62, none
        while after != none and end_of(shop, after) <= node.ready and may_follow(shop, operation, after):
            before, after = after, nodes[after].after
        while True:
            estimate = max(node.ready, end_of(shop, before)) + duration + max(node.rest, nodes[after].tail)
            if estimate < shortest and (after == none or may_precede(shop, operation, after)):
                shortest, place = estimate, before
            if after == none or nodes[after].tail < node.rest or not may_follow(shop, operation, after):
                break
            before, after = after, nodes[after].after
        if shortest < 2**62:
            forbidden = shop.modes[mode].tabu_until > tabu.status[0].iteration
            _consider(
                tabu, shortest, tabu.status[0].work_weight * (duration - node.duration), forbidden, mode, place, at, at
            )


@inline
def _consider(
    tabu: Tabu, estimate: int, extra: float, forbidden: bool, mode: int, before: int, source: int, target: int
) -> None:
    """Keep a move if it is the best so far.

    A forbidden move is allowed after all if it promises a new best. Ties are broken at random.
    """
    forbidden = forbidden and estimate >= tabu.status[0].best
    move = tabu.moves[FORBIDDEN if forbidden else ALLOWED]
    rating = 0.0 if forbidden else estimate + extra
    if rating < move.rating:
        rating += 0.1 * uniform(tabu.random)
        if rating < move.rating:
            move.rating, move.operation, move.mode, move.before = rating, tabu.path[source], mode, before
            move.source, move.target = source, target


@inline
def _forbid_return(shop: JobShop, tabu: Tabu, operation: int, source: int, target: int) -> None:
    status = tabu.status[0]
    if source == target:
        shop.modes[shop.nodes[operation].mode].tabu_until = (
            status.iteration + status.mode_tenure + below(tabu.random, status.mode_tenure)
        )
    until = status.iteration + status.tenure + below(tabu.random, status.tenure)
    for i in range(source + 1, target + 1):
        tabu.until[_pair(operation, tabu.path[i])] = until
    for i in range(target, source):
        tabu.until[_pair(tabu.path[i], operation)] = until
