"""Breadth-first search through the markings of an untimed net.

A marking is a row of 64-bit words, in which each place has `width` bits. The rows are the queue as well, so the
first marking found with some property is one of the nearest.
"""

from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import Array, record
from petriplan.simulate.jit import inline, kernel
from petriplan.simulate.reference import refer
from petriplan.simulate.state import signed

ARC = record(place="u4", count="i8")
MOVE = record(tests="u4", changes="u4", stop="u4", fired="?")
"""Its arcs are tests:changes, which it needs, and changes:stop, which it adds."""
STATUS = record(found="i8", done="i8", edges="i8", dead="i8", stuck="i8", covered="i8", halt="i8")
"""`dead` is the first marking with nothing enabled, and `stuck` the first such that lacks the goal, or -1."""
RUNNING, TOO_NARROW, FULL, UNBOUNDED = range(4)


class Space(NamedTuple):
    moves: Array
    arcs: Array
    goal: Array
    width: int
    rows: Array
    parents: Array
    via: Array
    """For each marking, the one that it was found from, and by which move."""
    table: Array
    """A hash table of row numbers plus 1, with a length that is a power of 2."""
    bounds: Array
    current: Array
    status: Array


@kernel
def explore(space: Space, markings: int) -> None:
    """Follow the edges of so many more markings, or halt. The last row is kept free for trying a move."""
    space = refer(space)
    status = space.status[0]
    if status.found == 0:
        _is_new(space, 0)
        status.found = 1
    while markings > 0 and status.done < status.found and status.halt == RUNNING:
        _expand(space, status.done)
        status.done += 1
        markings -= 1


@inline
def _tokens(space: Space, row: int, place: int) -> int:
    bit = place * space.width
    return int((space.rows[row, bit >> 6] >> (bit & 63)) & ((1 << min(space.width, 62)) - 1))


@inline
def _expand(space: Space, row: int) -> None:
    status, current = space.status[0], space.current
    for place in range(len(current)):
        current[place] = _tokens(space, row, place)
    before = status.edges
    for index in range(len(space.moves)):
        move = space.moves[index]
        i = signed(move.tests)
        while i < move.changes and current[space.arcs[i].place] >= space.arcs[i].count:
            i += 1
        if i == move.changes and status.halt == RUNNING:
            status.edges += 1
            move.fired = True
            _follow(space, row, index)
    if status.edges == before:
        status.dead = row if status.dead < 0 else status.dead
        for i in range(len(space.goal)):
            if status.stuck < 0 and current[space.goal[i].place] < space.goal[i].count:
                status.stuck = row


@inline
def _follow(space: Space, row: int, index: int) -> None:
    status, move, new, suspect = space.status[0], space.moves[index], space.status[0].found, False
    for word in range(space.rows.shape[1]):
        space.rows[new, word] = space.rows[row, word]
    for i in range(move.changes, move.stop):
        place, change = space.arcs[i].place, space.arcs[i].count
        bit, tokens = place * space.width, space.current[place] + change
        space.rows[new, bit >> 6] += change << (bit & 63)
        if tokens > space.bounds[place]:
            # A marking that covers an ancestor is looked for when a place is fuller than ever: at first each
            # time, and later whenever that has doubled.
            suspect = suspect or tokens < 64 or (tokens ^ space.bounds[place]) > space.bounds[place]
            space.bounds[place] = tokens
            if tokens >> min(space.width, 61):
                status.halt = TOO_NARROW
    if status.halt == RUNNING and _is_new(space, new):
        space.parents[new], space.via[new] = row, index
        status.found += 1
        if suspect and _covers_an_ancestor(space, new):
            status.halt = UNBOUNDED
        elif status.found == len(space.parents):
            status.halt = FULL


@inline
def _is_new(space: Space, row: int) -> bool:
    """Look the row up, and enter it if it is not there."""
    slot = _slot(space, row)
    is_new = space.table[slot] == 0
    if is_new:
        space.table[slot] = row + 1
    return bool(is_new)


@inline
def _slot(space: Space, row: int) -> int:
    """Return the slot of the table that has this row's marking, or else the free one where it belongs."""
    rows, mixed = space.rows, np.uint64(0)
    for word in range(rows.shape[1]):
        mixed = (mixed ^ np.uint64(rows[row, word])) * np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(29)
    slot = np.int64((mixed * np.uint64(0xBF58476D1CE4E5B9)) >> np.uint64(32)) & (len(space.table) - 1)
    while space.table[slot]:
        other, word = space.table[slot] - 1, 0
        while word < rows.shape[1] and rows[other, word] == rows[row, word]:
            word += 1
        if word == rows.shape[1]:
            break
        slot = (slot + 1) & (len(space.table) - 1)
    return int(slot)


@kernel
def mark_ways_to_goal(space: Space, leads_to_goal: Array, queue: Array) -> None:
    """Mark the markings of a complete state space from which the goal can be reached, by searching backwards."""
    space, size = refer(space), 0
    for row in range(len(leads_to_goal)):
        leads_to_goal[row] = True
        for i in range(len(space.goal)):
            if _tokens(space, row, signed(space.goal[i].place)) < space.goal[i].count:
                leads_to_goal[row] = False
        if leads_to_goal[row]:
            queue[size] = row
            size += 1
    done = 0
    while done < size:
        for index in range(len(space.moves)):
            earlier = _predecessor(space, queue[done], index)
            if earlier >= 0 and not leads_to_goal[earlier]:
                leads_to_goal[earlier], queue[size] = True, earlier
                size += 1
        done += 1


@inline
def _predecessor(space: Space, row: int, index: int) -> int:
    """Return the marking from which a move leads to this one, or -1 if none that can be reached does."""
    move, spare, is_possible = space.moves[index], space.status[0].found, True
    for word in range(space.rows.shape[1]):
        space.rows[spare, word] = space.rows[row, word]
    for i in range(move.changes, move.stop):
        place, change = signed(space.arcs[i].place), space.arcs[i].count
        is_possible = is_possible and 0 <= _tokens(space, row, place) - change <= space.bounds[place]
        space.rows[spare, place * space.width >> 6] -= change << (place * space.width & 63)
    for i in range(move.tests, move.changes):
        is_possible = is_possible and _tokens(space, spare, signed(space.arcs[i].place)) >= space.arcs[i].count
    return int(space.table[_slot(space, spare)]) - 1 if is_possible else -1


@inline
def _covers_an_ancestor(space: Space, row: int) -> bool:
    """Return whether a marking covers one that it was reached from.

    The moves since such an ancestor can be repeated for ever, and gain tokens each time.
    """
    ancestor = row
    while ancestor > 0:
        ancestor, place = signed(space.parents[ancestor]), 0
        while place < len(space.current) and _tokens(space, ancestor, place) <= _tokens(space, row, place):
            place += 1
        if place == len(space.current):
            space.status[0].covered = ancestor
            return True
    return False
