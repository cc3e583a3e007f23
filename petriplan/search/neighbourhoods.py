"""The moves of the compiled searches, one at a time, for a search that judges plans in Python."""

from typing import Any, Protocol

import numpy as np

from petriplan.compile.schedule import to_plan
from petriplan.plan.model import Plan
from petriplan.search.elite import Elite
from petriplan.search.genetic.breeding import Individual, child_of
from petriplan.search.graph_walks import crossed, random_walker
from petriplan.search.random_walk.chain import Chain
from petriplan.search.random_walk.loop import FLAW
from petriplan.search.ruin_recreate.state import BLIND
from petriplan.simulate.solution import Solution
from petriplan.simulate.solution import to_plan as graph_plan
from petriplan.simulate.state import Choices


class Neighbourhood(Protocol):
    """Its solutions are of its own kind. None of its methods changes one."""

    first: Any

    def neighbour(self, solution: Any) -> Any:
        """Return a solution that is one random move away."""

    def child(self, mother: Any, father: Any) -> Any:
        """Return a solution that has each order from one of two."""

    def plan(self, solution: Any) -> Plan:
        """Return the firings of a solution. They may break a rule."""


class OnTokens:
    def __init__(self, chain: Chain) -> None:
        self.chain, state = chain, chain.search_state
        assert state.given is not None
        self.first = self._run(chain.choices_of(state.given), moves=0)

    def neighbour(self, solution: Choices) -> Choices:
        return self._run(solution, moves=1)

    def child(self, mother: Choices, father: Choices) -> Choices:
        return self._run(child_of(self.chain, (Individual(mother, None), Individual(father, None))), moves=0)

    def plan(self, solution: Choices) -> Plan:
        return to_plan(self.chain.search_state.unfolded, self.chain.simulator.schedule(solution))

    def _run(self, solution: Choices, moves: int) -> Choices:
        self.chain.place(solution)
        self.chain.set_threshold(FLAW / 2)
        self.chain.advance(1 + moves)
        return self.chain.state.current.clone()


class OnTasks:
    def __init__(self, elite: Elite) -> None:
        assert elite.best is not None
        self.first, self.chance = elite.best.solution, np.random.default_rng(elite.search_state.seed % 2**63)
        self.walker, self.turn = random_walker(elite, 0)
        # What is critical for the net's own objective says nothing about the user's.
        self.walker.control["acceptance"], self.walker.control["critical"] = BLIND, 0.0

    def neighbour(self, solution: Solution) -> Solution:
        self.walker.begin_at(solution)
        self.walker.advance(self.turn, 1)
        return self.walker.simulator.read().clone()

    def child(self, mother: Solution, father: Solution) -> Solution:
        self.walker.begin_at(crossed(self.walker, mother, father, self.chance))
        return self.walker.simulator.read().clone()

    def plan(self, solution: Solution) -> Plan:
        return graph_plan(self.walker.graph, solution)
