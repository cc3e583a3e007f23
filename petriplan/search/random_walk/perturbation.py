"""What a round of search under constraints needs between its slices.

Nights and holidays make the objective jump, so no chain of small gains saves an order that misses the last evening.
When a round stalls, one late order is therefore pulled far forward, and the search mends what that breaks.
"""

import numpy as np

from petriplan.compile.objective import Score
from petriplan.search.random_walk.chain import Chain
from petriplan.search.random_walk.initial import without_waiting
from petriplan.simulate.state import Choices

PATIENCE = 0.1
LAST_PERTURBATION = 0.8
"""Shares of a round. The rest of it refines the best plan."""
PROGRESS = 0.95


class Perturbation:
    def __init__(self, chain: Chain) -> None:
        self.chain = chain
        self.random = np.random.default_rng([chain.search_state.seed % 2**64, chain.worker, chain.evaluations])
        self.best: tuple[Score, Choices] | None = None
        self.since = 0.0
        self.is_perturbed = False

    def steer(self, done: float) -> None:
        chain = self.chain
        if (score := self._sort_by_time()) is not None and (self.best is None or score < self.best[0]):
            if self.best is None or score[0] < PROGRESS * self.best[0][0]:
                self.since = done
            self.best = score, chain.state.current.clone()
        if self.best and done < LAST_PERTURBATION and done - self.since > PATIENCE:
            self.since = done
            self._perturb(self.best[1].clone())
        elif self.best and done >= LAST_PERTURBATION and self.is_perturbed:
            self.is_perturbed = False
            chain.place(self.best[1])

    def _sort_by_time(self) -> Score | None:
        """Sort the list by time, and return its score.

        Moves are between neighbours in the list, and pay most if those are neighbours in time, or tied.
        """
        simulator, current = self.chain.simulator, self.chain.state.current
        if (before := simulator.play(current)) is None:
            return None
        size, ordered = int(current.size[0]), current.clone()
        ordered.steps[:size] = current.steps[:size][np.argsort(simulator.run.starts[:size], kind="stable")]
        if simulator.net.has_tight_lags:
            ordered = without_waiting(simulator, ordered)
        if (after := simulator.play(ordered)) is None or after > before:
            return before
        self.chain.place(ordered)
        return after

    def _perturb(self, choices: Choices) -> None:
        simulator = self.chain.simulator
        simulator.play(choices)
        orders, steps = simulator.arrays.orders, choices.steps[: choices.size[0]]
        odds = (orders["weight"] * np.maximum(0.0, (simulator.run.finish[:-1] >> 1) - orders["due"])) ** 2
        if odds.any():
            hurried = simulator.arrays.steps["order"][steps] == self.random.choice(len(odds), p=odds / odds.sum())
            ranks = np.arange(len(steps)) * np.where(hurried, self.random.uniform(0, 0.6), 1)
            steps[:] = steps[np.argsort(ranks, kind="stable")]
            self.chain.place(choices)
            self.is_perturbed = True
