"""What the kernels for constraints read and write, beside the run. Each thread has its own."""

from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import Array, NetArrays, record
from petriplan.compile.constraint_arrays import ConstraintArrays

POSITION = record(end="i8", place="i8", since="i8", not_before="i8", taker="i8", tries="i8", furthest="i8")
"""A firing waited longest for a token that came into `place` at `since`, unless it was put off to `not_before` for
the position `taker`. Its own makers were put off in so many `tries` since the run got as far as `furthest`."""
ENTRY = record(place="u4", top="u4", at="u4", family="i4", spare="i8", stamp="i8", count="i8", free="i8")
"""One token group of a place, with the place's other figures."""
MEMO = record(
    entries="i8", finish="i8", overrun="i8", cost="i8", makespan="i8", setup="i8", moved="i8", next_target="i8"
)
"""The figures before a position fired, and how many entries there were."""
TALLY = record(written="i8", most="i8")
ENTRIES = 2**14
"""A power of two."""


class Journal(NamedTuple):
    """What the last firings have overwritten. The entries are a ring."""

    entries: Array
    memos: Array
    tally: Array


class ConstraintState(NamedTuple):
    """The constraints, and their state during a run."""

    constraints: ConstraintArrays
    units: Array
    spare: Array
    """For each place, the tokens that the listed steps can do without."""
    positions: Array
    next_target: Array
    """For each planned start."""
    left: Array
    """For each order, its listed firings that are yet to come."""
    journal: Journal


class CriticalPaths(NamedTuple):
    """The positions of the run that a search last accepted, and scratch space for following them."""

    positions: Array
    lasts: Array
    """For each order."""
    tied: Array
    """For each place."""


def new_constraint_state(net: NetArrays, constraints: ConstraintArrays, capacity: int) -> ConstraintState:
    return ConstraintState(
        constraints._replace(timetables=constraints.timetables.copy()),
        constraints.units.copy(),
        np.zeros(len(net.places), np.int64),
        np.zeros(capacity, POSITION),
        np.zeros(len(constraints.planned_starts), np.int64),
        np.zeros(len(net.orders) + 1, np.int64),
        Journal(np.zeros(ENTRIES, ENTRY), np.zeros(capacity + 1, MEMO), np.zeros(1, TALLY)),
    )


def new_critical_paths(constraint_state: ConstraintState) -> CriticalPaths:
    return CriticalPaths(
        constraint_state.positions.copy(), constraint_state.left.copy(), np.zeros(len(constraint_state.spare), bool)
    )
