"""The state space of the untimed net."""

from collections.abc import Mapping
from dataclasses import dataclass
from time import perf_counter

import numpy as np

from petriplan.net.untimed import Untimed
from petriplan.simulate.compiling import compiling
from petriplan.simulate.reachability import (
    ARC,
    FULL,
    MOVE,
    RUNNING,
    STATUS,
    TOO_NARROW,
    UNBOUNDED,
    Space,
    explore,
    mark_ways_to_goal,
)

MEMORY = 2**30
"""Bytes for the markings."""
SLICE = 5_000_000
"""Places and moves to look at between two looks at the clock."""


@dataclass(frozen=True)
class Witness:
    """After `prefix`, `cycle` can fire for ever, and these places gain tokens each time."""

    prefix: tuple[str, ...]
    cycle: tuple[str, ...]
    places: tuple[str, ...]


@dataclass(frozen=True)
class StateSpace:
    """Where the search was cut off, the figures describe what it saw."""

    states: int
    edges: int
    cut_off: str | None
    bounds: Mapping[str, int]
    fired: frozenset[str]
    deadlock: tuple[str, ...] | None
    """A shortest trace to a marking in which nothing is enabled."""
    stuck: tuple[str, ...] | None
    """The same, where some order lacks its goal."""
    witness: Witness | None
    livelock: tuple[str, ...] | None
    """Where no deadlock lacks a goal, a shortest trace to a marking from which the goals cannot all be reached."""


def state_space(net: Untimed, most_states: int, seconds: float) -> StateSpace:
    """Begin with few bits for each place, and again with twice as many whenever that is too few."""
    width = next(bits for bits in (4, 8, 16, 32, 64) if max(net.marking.values(), default=0) < 2**bits)
    space = _space(net, width, most_states)
    with compiling(explore):
        explore(space, 0)
    until = perf_counter() + seconds
    step = max(1, SLICE // (1 + len(net.marking) + len(net.moves) * len(space.rows[0])))
    while (
        (status := space.status[0])["done"] < status["found"] and status["halt"] == RUNNING and perf_counter() < until
    ):
        explore(space, step)
        if status["halt"] == TOO_NARROW and space.width < 64:
            space = _space(net, 2 * space.width, most_states)
            explore(space, 0)
    reasons = {
        RUNNING: f"the limit of {seconds:g} s was reached" if status["done"] < status["found"] else None,
        TOO_NARROW: "a place has more tokens than can be counted",
        FULL: f"the limit of {len(space.parents) - 1:,} states was reached",
        UNBOUNDED: "the net is unbounded",
    }
    bounds: dict[str, int] = {}
    for name, bound in zip(net.marking, space.bounds.tolist(), strict=True):
        if name in net.origin:
            bounds[net.origin[name]] = max(bound, bounds.get(net.origin[name], 0))
    fired = frozenset(
        move.transition for move, seen in zip(net.moves, space.moves["fired"], strict=True) if seen and move.transition
    )
    dead, stuck = (None if status[kind] < 0 else _names(net, _path(space, status[kind])) for kind in ("dead", "stuck"))
    witness = _witness(net, space) if status["halt"] == UNBOUNDED else None
    cut_off = reasons[status["halt"]]
    livelock = _livelock(net, space) if net.goal and stuck is None and not cut_off else None
    return StateSpace(
        int(status["found"]), int(status["edges"]), cut_off, bounds, fired, dead, stuck, witness, livelock
    )


def _livelock(net: Untimed, space: Space) -> tuple[str, ...] | None:
    leads_to_goal = np.zeros(space.status[0]["found"], np.bool_)
    with compiling(mark_ways_to_goal):
        mark_ways_to_goal(space, leads_to_goal, np.zeros(len(leads_to_goal), np.int64))
    return None if leads_to_goal.all() else _names(net, _path(space, int(leads_to_goal.argmin())))


def _space(net: Untimed, width: int, most_states: int) -> Space:
    number = {name: place for place, name in enumerate(net.marking)}
    moves, arcs = [], list[tuple[int, int]]()
    for move in net.moves:
        changes = {name: move.gives.get(name, 0) - move.takes.get(name, 0) for name in (*move.takes, *move.gives)}
        own = [(number[name], count) for bag in (move.takes, changes) for name, count in bag.items() if count]
        moves.append((len(arcs), len(arcs) + len(move.takes), len(arcs) + len(own), False))
        arcs += own
    marking, words = np.array(list(net.marking.values()), np.int64), max(1, -(-len(number) * width // 64))
    size = 1 + max(1, min(most_states, MEMORY // (8 * words + 24)))
    rows, bits = np.zeros((size, words), np.int64), np.arange(len(number)) * width
    np.add.at(rows[0], bits >> 6, marking << (bits & 63))
    goal = np.array([(number[name], count) for name, count in net.goal.items()], ARC)
    lists = (np.zeros(length, np.int32) for length in (size, size, 1 << (2 * size).bit_length()))
    parents, via, table = lists
    status = np.array([(0, 0, 0, -1, -1, -1, RUNNING)], STATUS)
    return Space(
        np.array(moves, MOVE),
        np.array(arcs, ARC),
        goal,
        width,
        rows,
        parents,
        via,
        table,
        marking,
        marking.copy(),
        status,
    )


def _path(space: Space, row: int) -> list[int]:
    moves = []
    while row:
        moves.append(int(space.via[row]))
        row = space.parents[row]
    return moves[::-1]


def _names(net: Untimed, moves: list[int]) -> tuple[str, ...]:
    return tuple(net.moves[move].name for move in moves)


def _witness(net: Untimed, space: Space) -> Witness:
    prefix, whole = (_path(space, row) for row in (space.status[0]["covered"], space.status[0]["found"] - 1))
    cycle = [net.moves[move] for move in whole[len(prefix) :]]
    growing = (p for p in net.marking if sum(move.gives.get(p, 0) - move.takes.get(p, 0) for move in cycle) > 0)
    return Witness(_names(net, prefix), _names(net, whole[len(prefix) :]), tuple(growing))
