"""Chains that work on one plan together: whichever has fallen behind takes over the leader's choices.

That pays on large nets, where one round takes all the time there is and progress is steady.
"""

from math import inf
from threading import Lock

from petriplan.search.chain import Chain
from petriplan.simulate.state import Choices

LARGE = 250
"""From so many firings on."""


class Team:
    def __init__(self) -> None:
        self._posts: dict[int, tuple[float, Choices]] = {}
        self._adopted: object = None
        self._lock = Lock()

    def meet(self, chain: Chain) -> None:
        best = chain.race.best
        with self._lock:
            if best is not None and chain.race.best_is_foreign and best is not self._adopted:
                self._adopted = best
                chain.place(chain.choices_of(best[1]))
            elif chain.size >= LARGE and chain.energy < inf:
                others = (post for worker, post in self._posts.items() if worker != chain.worker)
                energy, choices = min(others, key=lambda post: post[0], default=(inf, None))
                self._posts = {chain.worker: (chain.energy, chain.state.current.clone())}
                if choices is not None and energy < chain.energy:
                    chain.place(choices)
