"""Old Bachelor Acceptance (Hu, Kahng and Tsao): each rejection raises the threshold, each acceptance lowers it.

The ratio of the two changes sets the share of worse plans that is accepted, whatever the objective's scale.
That share falls during a round. Rounds grow longer, and the last one is fitted to the budget that is left.
A solution is a list of steps. The moves are those of `random_walk`, and each costs one run of the list.
"""

from collections.abc import Callable
from functools import partial
from itertools import cycle
from math import inf

from petriplan.search.random_walk.chain import Chain, chains
from petriplan.search.random_walk.perturbation import Perturbation
from petriplan.search.state import SearchState

FIRST_ACCEPTANCES = (0.01, 0.1, 0.03)
"""Rounds take these in turn. The cool one refines the best plan, and the others begin on random routes."""
LAST_ACCEPTANCE = 0.0005
WITH_CONSTRAINTS = 10
MOST_ACCEPTANCE = 0.2
"""Under constraints the shares are so many times higher, up to a limit: few of its moves are hopeless."""
GROWTH = 1.1


def threshold(state: SearchState) -> None:
    state.in_parallel([partial(run_rounds, chain) for chain in chains(state)])


def run_rounds(chain: Chain, between_slices: Callable[[Chain], None] = lambda _: None) -> None:
    chain.start()
    length = chain.size**3 // 30 + 2000
    for acceptance in cycle(FIRST_ACCEPTANCES):
        _round(chain, length, acceptance, between_slices)
        if not chain.active:
            return
        length = int(length * GROWTH)
        resume = acceptance == FIRST_ACCEPTANCES[-1] and chain.control["found"]
        chain.place(chain.state.best if resume else chain.random_routes())


def _round(chain: Chain, length: int, acceptance: float, between_slices: Callable[[Chain], None]) -> None:
    state, first, began = chain.search_state, chain.evaluations, chain.search_state.seconds
    length = int(min(length, chain.allowance - first))
    seconds = state.seconds_left if chain.allowance == inf else inf
    level, done, perturbation = 0.05, 0.0, Perturbation(chain) if state.unfolded.constraints else None
    while done < 1 and chain.active:
        share = acceptance * (LAST_ACCEPTANCE / acceptance) ** done
        chain.set_threshold(
            level, min(MOST_ACCEPTANCE, WITH_CONSTRAINTS * share) if state.unfolded.constraints else share
        )
        chain.advance(min(chain.slice, length // 20 + 1))
        chain.adapt_penalty()
        if perturbation:
            perturbation.steer(done)
        between_slices(chain)
        level = min(max(float(chain.control["threshold"]), 1e-6), 1e6)
        done = max((chain.evaluations - first) / length, (state.seconds - began) / max(seconds, 1e-9))
