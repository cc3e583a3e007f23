"""One thread's walk through the plans of a net, run in short slices so that it can be stopped."""

from itertools import chain
from math import exp, inf

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.model import Schedule
from petriplan.search.goal_search import seek_goal
from petriplan.search.random_walk.constrained_loop import walk_constrained
from petriplan.search.random_walk.energy import move_shares, slopes, typical_duration
from petriplan.search.random_walk.initial import choices_of, initial_plans, without_waiting
from petriplan.search.random_walk.loop import CONTROL, Walk, walk, walk_routes
from petriplan.search.state import SearchState
from petriplan.simulate.constrained.simulator import ConstrainedSimulator, simulator_for
from petriplan.simulate.state import Choices
from petriplan.simulate.token_simulator import Simulator

SLICE = 100_000
"""Firings to simulate between two looks at the clock: about ten milliseconds."""


def new_walk(simulator: Simulator, routes_only: bool) -> Walk:
    net = simulator.net
    control = np.zeros(1, CONTROL)
    control["energy"], control["penalty"] = inf, 1 / typical_duration(net)
    control["threshold"] = control["on_accept"] = control["on_reject"] = 1.0
    control["focus"] = len(simulator.run.starts)
    best_score = np.full(len(net.scoring.weights), inf)
    return Walk(
        simulator.blank(),
        simulator.blank(),
        simulator.blank(),
        best_score,
        slopes(net),
        move_shares(net, routes_only),
        control,
    )


def take_steps(simulator: Simulator, state: Walk, evaluations: int, routes_only: bool) -> None:
    common = simulator.arrays, simulator.run, simulator.router, state, evaluations
    if isinstance(simulator, ConstrainedSimulator):
        walk_constrained(*common, simulator.constraint_state, simulator.critical)
    else:
        (walk_routes if routes_only else walk)(*common)


class Chain:
    def __init__(self, search_state: SearchState, simulator: Simulator, worker: int) -> None:
        self.search_state = search_state
        self.simulator = simulator
        self.worker = worker
        self.state = new_walk(simulator, search_state.routes_only)
        self.control = self.state.control[0]
        self.evaluations = 0
        self.allowance = search_state.share(worker)
        self.base_penalty = float(self.control["penalty"])

    @property
    def size(self) -> int:
        return max(1, int(self.state.current.size[0]))

    @property
    def slice(self) -> int:
        return max(4, SLICE // self.size // (8 if self.search_state.unfolded.constraints else 1))

    @property
    def active(self) -> bool:
        return self.evaluations < self.allowance and not self.search_state.over

    @property
    def energy(self) -> float:
        return float(self.control["energy"])

    def place(self, choices: Choices) -> None:
        """Go on from these choices."""
        for target, source in zip(self.state.current, choices, strict=True):
            target[:] = source
        self.control["energy"] = inf
        self.control["distance"] = 8 + 3 * self.size // len(self.search_state.unfolded.jobs)

    def choices_of(self, schedule: Schedule) -> Choices:
        return choices_of(self.simulator, schedule)

    def start(self) -> None:
        """Begin at the best of a few quick plans, the plan that the run was given, and one from the task graph."""
        best = inf, self.simulator.blank()
        found = self.search_state.incumbent
        dispatched = [self.choices_of(found.schedule)] if found and not found.is_schedule else []
        for choices in chain(dispatched, initial_plans(self.simulator, self.search_state.given)):
            self.place(choices)
            self.advance(1)
            if self.energy < best[0]:
                best = self.energy, self.state.current.clone()
            if not self.active:
                break
        self.place(best[1])

    def random_routes(self) -> Choices:
        choices = self.simulator.routes(noise=1.0)
        self.simulator.dispatch(choices, "edd", int(self.control["distance"]))
        return without_waiting(self.simulator, choices)

    def set_threshold(self, threshold: float, acceptance: float | None = None, speed: float = 0.02) -> None:
        """Fix the threshold, or let it drift to where this share of the worse plans is accepted."""
        self.control["threshold"] = max(threshold, 1e-9)
        self.control["on_reject"] = 1.0 if acceptance is None else exp(speed * acceptance)
        self.control["on_accept"] = 1.0 if acceptance is None else exp(-speed * (1 - acceptance))

    def count(self, evaluations: int) -> None:
        self.evaluations += evaluations
        self.search_state.count(evaluations)

    def advance(self, evaluations: int) -> None:
        evaluations = int(min(evaluations, self.allowance - self.evaluations))
        simulator, found = self.simulator, int(self.control["found"])
        take_steps(simulator, self.state, evaluations, self.search_state.routes_only)
        self.count(evaluations)
        if self.control["found"] > found:
            score = tuple(int(value) for value in self.state.best_score)
            if self.search_state.would_improve(score, self.worker):
                self.search_state.update_incumbent(score, simulator.schedule(self.state.best), self.worker)

    def propose(self, steps: Array) -> None:
        """Run another list of steps, and go on from it unless it is worse by more than the threshold."""
        before, energy, valid = self.state.current.clone(), self.energy, self.control["valid"]
        if len(steps) <= len(before.steps):
            self.state.current.steps[: len(steps)], self.state.current.size[0] = steps, len(steps)
            self.control["energy"] = inf
            self.advance(1)
            if self.energy >= energy + self.control["threshold"]:
                self.place(before)
                self.control["energy"], self.control["valid"] = energy, valid

    def polish(self, choices: Choices) -> None:
        """Mutate and improve a child by a short walk whose threshold falls to nothing."""
        self.adapt_penalty()
        self.place(choices)
        for threshold in (0.3, 0.1, 0.0, 0.0):
            self.set_threshold(threshold)
            self.advance(min(8 * self.size, self.slice))

    def run_at(self, threshold: float) -> None:
        """Walk with a fixed threshold until the run is over."""
        self.start()
        self.set_threshold(threshold)
        while self.active:
            self.advance(self.slice)
            self.adapt_penalty()

    def adapt_penalty(self) -> None:
        """Press harder on missed deadlines while they are missed, and ease off while they are met."""
        if self.simulator.has_hard_times:
            penalty = self.control["penalty"] * (0.7 if self.control["valid"] else 1.5)
            least = (
                5 if self.search_state.unfolded.constraints else 1 / 20
            )  # A broken constraint is seldom repaired by small moves.
            self.control["penalty"] = np.clip(penalty, self.base_penalty * least, self.base_penalty * 1e4)
            self.control["energy"] = inf


def chains(search_state: SearchState, workers: int | None = None) -> list[Chain]:
    first = simulator_for(search_state.unfolded, max(0, search_state.limits.firings), (search_state.seed, 0))
    is_open = not (search_state.incumbent or search_state.given_plan or search_state.unfolded.constraints)
    if is_open and (schedule := seek_goal(search_state, first.sibling(search_state.seed, 0))):
        search_state.given = schedule
    simulators = [
        first,
        *(first.sibling(search_state.seed, worker) for worker in range(1, workers or search_state.workers)),
    ]
    return [Chain(search_state, simulator, worker) for worker, simulator in enumerate(simulators)]
