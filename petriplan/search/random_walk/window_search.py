"""Search one window of a long plan, at the cost of simulating that window alone.

The marking before the window becomes the initial marking of a smaller problem. Only its first part is changed,
and the rest shows the consequences. What comes out is a proposal, which a complete run then judges.
"""

import numpy as np

from petriplan.compile.objective import FLOW, MAKESPAN, TARDINESS
from petriplan.search.random_walk.chain import Chain, new_walk
from petriplan.search.random_walk.loop import Walk, walk
from petriplan.search.random_walk.moves import ADD_OR_DROP
from petriplan.simulate.token_simulator import Simulator
from petriplan.simulate.window import window_of

FOCUS = 2.0
WINDOW = 5.0
"""The lengths of the part that is changed and of the whole window, in routes."""
LEAST_ROUTE = 8
MOVES = 3
"""For each firing in focus."""
CARRY = 0.5
"""How much it counts to end the window's orders sooner, for the sake of those that follow."""


def window_walk(simulator: Simulator) -> Walk:
    state = new_walk(simulator, routes_only=False)
    chances = np.diff(state.shares, prepend=0)
    chances[ADD_OR_DROP] = 0
    state.shares[:] = np.cumsum(chances) / np.cumsum(chances)[-1]
    state.slopes[FLOW] += CARRY * (state.slopes[TARDINESS] + state.slopes[MAKESPAN])
    return state


class WindowSearch:
    def __init__(self, chain: Chain) -> None:
        self.chain = chain
        self.state = window_walk(chain.simulator)
        self.random = np.random.default_rng([chain.search_state.seed % 2**64, chain.worker])

    @property
    def route(self) -> int:
        return max(LEAST_ROUTE, self.chain.size // len(self.chain.search_state.unfolded.jobs))

    @property
    def pays(self) -> bool:
        net = self.chain.search_state.unfolded
        return self.chain.size > 3 * WINDOW * self.route and not net.scoring.peaks and not net.constraints

    def improve(self) -> None:
        """Search a random window, and let the chain accept or reject the outcome."""
        chain, simulator, window = self.chain, self.chain.simulator, self.state.current
        whole, focus = chain.state.current, int(FOCUS * self.route)
        first = int(np.clip(self.random.integers(-focus // 2, chain.size - focus // 2), 0, chain.size - focus))
        stop = min(chain.size, first + int(WINDOW * self.route))
        arrays = window_of(simulator, whole, first, stop).arrays
        window.steps[: stop - first], window.size[0] = whole.steps[first:stop], stop - first
        control = self.state.control[0]
        control["energy"], control["focus"] = np.inf, focus
        for name in ("threshold", "penalty", "distance"):
            control[name] = chain.control[name]
        walk(arrays, simulator.run, simulator.router, self.state, MOVES * focus)
        chain.propose(
            np.concatenate([whole.steps[:first], window.steps[: window.size[0]], whole.steps[stop : chain.size]])
        )
