"""Depth-first search over untimed markings, with the additive heuristic of Bonet and Geffner.

It finds a first plan where an order's route is a puzzle, so that working back from the goal ends in a dead end. A
marking is rated by the firings that its goals would need if no firing took a token away. That costs a few sweeps over
the arcs. The ratings are blurred, and the search begins anew after a few steps back.
"""

from itertools import count
from time import perf_counter
from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import Array, record
from petriplan.compile.model import Schedule, UnfoldedNet
from petriplan.search.state import SearchState
from petriplan.simulate.compiling import compiling
from petriplan.simulate.jit import kernel
from petriplan.simulate.token_simulator import Simulator

MOST_STEPS = 20_000
SHARE = 0.6
"""Of the time that is left."""
MOST_MARKINGS = 100_000
"""The limit under an evaluation budget, which has no time."""
PATIENCE = 30
NOISES = (0.1, 0.3, 0.6, 1.2)
HOPELESS = 1e18
ARC = record(step="i8", place="i8", require="i8", gain="i8")


class Relaxation(NamedTuple):
    arcs: Array
    firsts: Array
    """Where each step's arcs begin."""
    goal: Array
    prices: Array
    """For each place, the firings that one more token takes."""


@kernel
def additive_cost(net: Relaxation, marking: Array) -> float:
    for place in range(len(marking)):
        net.prices[place] = HOPELESS
    is_changed, sweeps = True, 0
    while is_changed and sweeps < len(marking):
        is_changed, sweeps = False, sweeps + 1
        for step in range(len(net.firsts) - 1):
            price = 1.0
            for at in range(net.firsts[step], net.firsts[step + 1]):
                arc = net.arcs[at]
                price += max(0, arc.require - marking[arc.place]) * net.prices[arc.place]
            for at in range(net.firsts[step], net.firsts[step + 1] if price < HOPELESS else 0):
                arc = net.arcs[at]
                if arc.gain > 0 and price / arc.gain < 0.999 * net.prices[arc.place]:
                    net.prices[arc.place], is_changed = price / arc.gain, True
    total = 0.0
    for place in range(len(marking)):
        total += max(0, net.goal[place] - marking[place]) * net.prices[place]
    return total


def seek_goal(state: SearchState, simulator: Simulator) -> Schedule | None:
    """Return a valid schedule for a net whose shortest routes lead to none, if one is found in a share of the time."""
    if len(state.unfolded.steps) > MOST_STEPS or simulator.play(simulator.routes()) is not None:
        return None
    if not simulator.run.outcome[0]["flaws"] or len(simulator.arrays.steps) > simulator.arrays.firing_steps:
        return None
    net, first = _relaxation(state.unfolded), np.array([place.total for place in state.unfolded.places], np.int64)
    began = perf_counter()
    with compiling(additive_cost):
        additive_cost(net, first)
    state.started += perf_counter() - began
    search = _Search(state, net, first)
    for attempt in count():
        if (steps := search.attempt(PATIENCE * (1 + attempt // 8))) is not None and len(steps) <= simulator.capacity:
            choices = simulator.blank()
            choices.steps[: len(steps)], choices.size[0] = steps, len(steps)
            if simulator.play(choices) is not None:
                return simulator.schedule(choices)
        if search.is_over or (steps is not None and attempt > 20):
            break
    return None


def _relaxation(net: UnfoldedNet) -> Relaxation:
    arcs = np.array([(n, a.place, a.require, a.gain) for n, step in enumerate(net.steps) for a in step.arcs], ARC)
    goal = np.zeros(len(net.places), np.int64)
    for job in net.jobs:
        goal[list(job.goal)] = list(job.goal.values())
    return Relaxation(arcs, np.searchsorted(arcs["step"], np.arange(len(net.steps) + 1)), goal, np.zeros(len(goal)))


class _Search:
    def __init__(self, state: SearchState, net: Relaxation, first: Array) -> None:
        self.state, self.net, self.first = state, net, first
        self.random, self.until = np.random.default_rng(state.seed % 2**64), state.seconds + SHARE * state.seconds_left
        self.left = MOST_MARKINGS if self.until == np.inf else np.inf

    @property
    def is_over(self) -> bool:
        return self.left <= 0 or self.state.seconds > self.until or self.state.over

    def attempt(self, patience: int) -> list[int] | None:
        """Return steps that reach all goals. Give up after so many steps back."""
        seen, noise = {self.first.tobytes()}, self.random.choice(NOISES)
        path = [(-1, self._successors(self.first, seen, noise))]
        while path and patience and not self.is_over:
            if not path[-1][1]:
                patience -= 1
                path.pop()
                continue
            cost, step, marking = path[-1][1].pop()
            if cost == 0:
                return [*(own for own, _ in path[1:]), step]
            path.append((step, self._successors(marking, seen, noise)))
        self.left = self.left if path else 0
        return None

    def _successors(self, marking: Array, seen: set[bytes], noise: float) -> list[tuple[float, int, Array]]:
        """Return the new markings from which the goals may be reached, each with its rating and step, the best last."""
        arcs, firsts, found = self.net.arcs, self.net.firsts, []
        lacking = np.bincount(arcs["step"], marking[arcs["place"]] < arcs["require"], len(firsts) - 1)
        for step in np.flatnonzero(lacking == 0).tolist():
            own, after = arcs[firsts[step] : firsts[step + 1]], marking.copy()
            after[own["place"]] += own["gain"]
            if after.tobytes() not in seen:
                seen.add(after.tobytes())
                self.left -= 1
                if (cost := additive_cost(self.net, after)) < HOPELESS:
                    found.append((cost * np.exp(noise * self.random.normal()), step, after))
        return sorted(found, key=lambda successor: -successor[0])
