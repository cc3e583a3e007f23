"""Plan a long list of orders from the front: search the next few, settle their first firings, and take in more.

In a shop, any change ripples through all later nights and changeovers, so a long plan is hard to mend as a whole.
"""

from math import inf

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.model import Compiled
from petriplan.search.chain import Chain, take_steps
from petriplan.search.race import Race
from petriplan.search.zoom import stretch_walk
from petriplan.simulate.simulator import Simulator
from petriplan.simulate.state import Choices
from petriplan.simulate.stretch import stretch_of

SHARE = 0.7
MOST_SECONDS = 60
"""The share of the budget that this takes, and a limit to it."""
LEAST_ORDERS = 12
STRETCHES = 4
"""A shorter plan is searched as a whole."""
SETTLED = 0.3
"""The share of a stretch that is settled once it has been searched."""
FIRST_THRESHOLD, LAST_THRESHOLD = 1.0, 0.02
PENALTY = 50
MOST_TRIES = 60
"""For each firing. A stretch that still breaks a rule gets so many on any budget, as it would void the plan."""


def pays(net: Compiled) -> bool:
    """Whether this is a shop whose many orders are due one after the other."""
    dates = len({(job.release, job.due, job.deadline) for job in net.jobs})
    return bool(net.shop) and not net.scoring.peaks and dates >= STRETCHES and len(net.jobs) >= STRETCHES * _orders(net)


def seconds(race: Race) -> float:
    """When it is through, under a time limit."""
    return min(SHARE * race.budget.seconds, MOST_SECONDS) if pays(race.net) else 0


def _orders(net: Compiled) -> int:
    """So many are searched at once: enough to keep every resource busy."""
    return max(LEAST_ORDERS, sum(min(place.tokens, LEAST_ORDERS) for place in net.net.places_of("resource")))


def roll(chain: Chain) -> None:
    """Move the chain to the plan that this gives, if that is better.

    Some shops fare better without, so only every second worker does it.
    """
    if chain.worker % 2 or not pays(chain.race.net):
        return
    chain.advance(1)
    before, energy = chain.state.current.clone(), chain.energy
    listed = before.clone() if chain.race.given else chain.simulator.routes()
    _Pass(chain, listed).run()
    chain.place(listed)
    chain.advance(1)
    if chain.energy >= energy:
        chain.place(before)


class _Pass:
    def __init__(self, chain: Chain, whole: Choices) -> None:
        net = chain.race.net
        self.chain, self.whole = chain, whole
        self.length = max(2, _orders(net) * int(whole.size[0]) // len(net.jobs))
        self.state = stretch_walk(chain.simulator)
        self.spoiling = _spoiling(net, len(chain.simulator.arrays.steps))
        self.evaluations = 0.0
        """A stretch counts as its share of a plan."""
        self.by_time = chain.allowance == inf
        self.end = seconds(chain.race) if self.by_time else SHARE * (chain.allowance - chain.evaluations)

    @property
    def used(self) -> float:
        return self.chain.race.seconds if self.by_time else self.evaluations

    @property
    def active(self) -> bool:
        return self.chain.active and self.chain.evaluations + self.evaluations + self.length < self.chain.allowance

    def run(self) -> None:
        whole, stretch, first, stop = self.whole, self.state.current, 0, 0
        while stop < (size := int(whole.size[0])) and self.active:
            stop = self._end_of_order(min(size, max(stop + 1, first + self.length)))
            simulator = stretch_of(self.chain.simulator, whole, first, stop)
            stretch.steps[: stop - first], stretch.size[0] = whole.steps[first:stop], stop - first
            stretch.leeways[:] = whole.leeways
            self._anneal(simulator, (self.end - self.used) / (1 + (size - stop) / (SETTLED * self.length)))
            found = _in_order_of_time(simulator, stretch)
            steps = np.concatenate([whole.steps[:first], found, whole.steps[stop:size]])
            if len(steps) <= len(whole.steps):
                whole.steps[: len(steps)], whole.size[0], stop = steps, len(steps), first + len(found)
                whole.leeways[:] = stretch.leeways
            first += self._settled(whole.steps[first:stop])
        self.chain.count(int(self.evaluations))

    def _end_of_order(self, stop: int) -> int:
        owners, steps = self.chain.simulator.arrays.steps["order"], self.whole.steps
        while stop < self.whole.size[0] and owners[steps[stop]] == owners[steps[stop - 1]]:
            stop += 1
        return stop

    def _anneal(self, simulator: Simulator, budget: float) -> None:
        control, began, size = self.state.control[0], self.used, int(self.state.current.size[0])
        control["energy"], control["valid"] = inf, False
        control["penalty"], control["distance"] = PENALTY * self.chain.base_penalty, self.chain.control["distance"]
        done, tries = 0.0, 0
        while (done < 1 or (not control["valid"] and tries < MOST_TRIES)) and self.active:
            control["threshold"] = FIRST_THRESHOLD * (LAST_THRESHOLD / FIRST_THRESHOLD) ** min(1, done)
            take_steps(simulator, self.state, self.length, routes_only=False)
            self.evaluations += self.length * min(1, size / self.chain.size)
            done, tries = (self.used - began) / max(budget, 1e-9), tries + 1

    def _settled(self, steps: Array) -> int:
        """A part's token that spoils should not be left over, as its maker could no longer be put off."""
        wanted = max(0, len(steps) - int((1 - SETTLED) * self.length))
        cuts = np.flatnonzero(np.cumsum(self.spoiling[steps]) <= 0) + 1
        return int(cuts[np.abs(cuts - wanted).argmin()]) if len(cuts) else wanted


def _in_order_of_time(simulator: Simulator, choices: Choices) -> Array:
    """Unless the list then breaks a rule."""
    size, ordered = choices.size[0], choices.clone()
    if simulator.play(choices) is not None:
        ordered.steps[:size] = choices.steps[np.argsort(simulator.run.starts[:size], kind="stable")]
    return (choices if simulator.play(ordered) is None else ordered).steps[:size]


def _spoiling(net: Compiled, steps: int) -> Array:
    """How many tokens each step adds to the parts that have a greatest stay."""
    gains = np.zeros(steps, np.int64)
    for cell, stay in net.shop.stays.items():
        for step, arc in net.touching[cell] if stay.most is not None and net.cells[cell].kind == "part" else ():
            gains[step] += arc.gain
    return gains
