"""The kernels, as seen from Python."""

from copy import copy
from functools import cached_property
from typing import Self

import numpy as np

from petriplan.compile.arrays import NetArrays, to_arrays
from petriplan.compile.model import SHARED, Schedule, Start, UnfoldedNet
from petriplan.compile.objective import Score
from petriplan.simulate.play import play_once
from petriplan.simulate.random_numbers import generator
from petriplan.simulate.routing import new_router, route_all
from petriplan.simulate.state import Choices, new_choices, new_run
from petriplan.simulate.token_dispatch import RULES, dispatch_once


class Simulator:
    """The net's arrays and one thread's scratch space. `capacity` is the most firings in a plan."""

    def __init__(self, net: UnfoldedNet, capacity: int, seed: tuple[int, ...], arrays: NetArrays | None = None) -> None:
        self.net = net
        self.arrays = arrays or to_arrays(net)
        self.capacity = capacity
        room = max(1, capacity + len(self.arrays.steps) - self.arrays.firing_steps)
        self.run = new_run(self.arrays, room)
        self.router = new_router(self.arrays, room, generator(*seed))

    @cached_property
    def has_hard_times(self) -> bool:
        """Whether a run can fire everything and still be invalid."""
        arrivals = len(self.arrays.steps) > self.arrays.firing_steps
        return arrivals or any(job.deadline is not None for job in self.net.jobs)

    def sibling(self, *seed: int) -> "Simulator":
        """Return a simulator of the same net for another thread."""
        return Simulator(self.net, self.capacity, seed, self.arrays)

    def going_on(self, arrays: NetArrays) -> Self:
        """Return a simulator that begins where the last run has ended. `arrays` hold the marking of that time."""
        later = copy(self)
        later.arrays = arrays
        return later

    def blank(self) -> Choices:
        return new_choices(self.arrays, len(self.run.starts))

    def routes(self, noise: float = 0.0) -> Choices:
        """Order after order, the most urgent first, each on its shortest route unless `noise` strays from it."""
        orders = self.arrays.orders
        urgency = np.lexsort((orders["release"], np.minimum(orders["due"], orders["deadline"])))
        choices = self.blank()
        route_all(self.arrays, self.router, choices, urgency, noise)
        return choices

    def dispatch(self, choices: Choices, rule: str, window: int) -> None:
        dispatch_once(self.arrays, self.run, choices, RULES.index(rule), window)

    def play(self, choices: Choices) -> Score | None:
        """Run the choices. Return their score if they give a valid plan."""
        self._run(choices)
        outcome = self.run.outcome[0]
        return None if outcome["flaws"] or outcome["overrun"] else self.net.scoring.score(self.run.measures.tolist())

    def schedule(self, choices: Choices) -> Schedule:
        """Return the starts of the firings that the choices lead to, up to a dead end if there is one."""
        self.play(choices)
        fired = int(self.run.outcome[0]["fired"])
        by_time = np.argsort(self.run.starts[:fired], kind="stable")
        starts = zip(choices.steps[by_time].tolist(), (self.run.starts[by_time] >> 1).tolist(), strict=True)
        return [Start(step, time) for step, time in starts if step < self.arrays.firing_steps]

    def choices(self, schedule: Schedule, peaks: list[int]) -> Choices:
        """Return choices that give this schedule again, with no start later than it is."""
        arrivals = range(self.arrays.firing_steps, len(self.arrays.steps))
        events = [(int(self.arrays.steps[step]["release"]), step) for step in arrivals]
        events += [(2 * time + 1, step) for step, time in schedule]
        steps = [step for _, step in sorted(events, key=lambda event: event[0])][: len(self.run.starts)]
        choices = self.blank()
        choices.steps[: len(steps)] = steps
        choices.size[0] = len(steps)
        choices.limits[:] = np.minimum(choices.limits, peaks)
        return choices

    def waiting(self, choices: Choices) -> str | None:
        """Name the first firing that a run left at a dead end, and what it waits for."""
        fired = int(self.run.outcome[0]["fired"])
        for index in choices.steps[fired : choices.size[0]].tolist():
            for arc in self.net.steps[index].arcs if index < len(self.net.steps) else ():
                if self._tokens(arc.place) < arc.require:
                    step, place = self.net.steps[index], self.net.places[arc.place]
                    owner = "" if step.order == SHARED else f" of order {self.net.jobs[step.order].name!r}"
                    lacking = "room in" if place.kind == "room" else f"{arc.require} of"
                    return f"{step.transition!r}{owner} waits for {lacking} {place.name!r}"
        return None

    def _run(self, choices: Choices) -> None:
        play_once(self.arrays, self.run, choices)

    def _tokens(self, place: int) -> int:
        bottom = int(self.arrays.places[place - 1]["ceiling"]) + 1 if place else 0
        return int(self.run.groups["count"][bottom + 1 : self.run.tops[place] + 1].sum())
