"""What kernels read and write, apart from the net. Each thread has its own."""

from typing import Any, NamedTuple

import numpy as np

from petriplan.compile.arrays import NEVER, PLENTY, TOKEN_GROUP, Array, NetArrays, record
from petriplan.simulate.jit import inline

OUTCOME = record(fired="i8", flaws="i8", overrun="i8")
"""`flaws` counts firings that never got their tokens, and missed goals. `overrun` sums the ticks by which
deadlines were missed, arrivals had to wait for room, and constraints were broken.
A run with neither is a valid plan."""

ANY_SLACK = 2**50

signed: Any = np.int64
"""Numba turns the difference of two unsigned numbers into another unsigned one."""


class Choices(NamedTuple):
    """All decisions of a plan: which steps fire, in which order they claim tokens, how many tokens there may be
    of each resource whose peak is minimized, and how much sooner than each target it may be."""

    steps: Array
    size: Array
    """One number: how much of `steps` is in use."""
    limits: Array
    slacks: Array

    def clone(self) -> "Choices":
        return Choices(*(array.copy() for array in self))


class Run(NamedTuple):
    """The marking during a run, and the figures after it."""

    groups: Array
    tops: Array
    """For each place, the position of its earliest token group."""
    finish: Array
    unfired: Array
    work: Array
    """For each order: its latest end so far, and the number and duration of its firings to come."""
    starts: Array
    measures: Array
    outcome: Array


def new_choices(net: NetArrays, capacity: int) -> Choices:
    return Choices(
        np.zeros(capacity, np.uint32), np.zeros(1, np.int64), net.peaks["most"].copy(), np.zeros(0, np.int64)
    )


def new_run(net: NetArrays, capacity: int) -> Run:
    groups = np.empty(int(net.places["ceiling"][-1]) + 1, TOKEN_GROUP)
    groups[:] = (NEVER, PLENTY)
    orders = len(net.orders) + 1  # The last entry, at index SHARED, collects what belongs to no order.
    return Run(
        groups,
        net.tops.copy(),
        np.zeros(orders, np.int64),
        np.zeros(orders, np.int64),
        np.zeros(orders, np.int64),
        np.zeros(capacity, np.int64),
        np.zeros(net.weights.shape[1], np.int64),
        np.zeros(1, OUTCOME),
    )


@inline
def copy_choices(source: Choices, target: Choices) -> None:
    target.size[0] = source.size[0]
    for i in range(source.size[0]):
        target.steps[i] = source.steps[i]
    for i in range(len(source.limits)):
        target.limits[i] = source.limits[i]
    for i in range(len(source.slacks)):
        target.slacks[i] = source.slacks[i]


@inline
def shift(steps: Array, source: int, target: int) -> None:
    """Move one entry, and let those in between close up."""
    step = steps[source]
    for i in range(source, target):
        steps[i] = steps[i + 1]
    for i in range(source, target, -1):
        steps[i] = steps[i - 1]
    steps[target] = step
