"""Squeaky wheel optimization (Joslin and Clements) over the priorities of the dispatcher.

A solution is a priority rule with a few weights, and a boost for each order. The search tries some classic rules,
tunes the weights of the best, and then raises the orders that were costly in the last run. Each move is one run of
the dispatcher, at n log n for n tasks.
"""

from collections.abc import Iterator
from math import sqrt

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.calendars import FAR
from petriplan.search.elite import Elite, Priorities, Rank, Ranked, Turn
from petriplan.search.priority_rules import PriorityRule
from petriplan.search.random_walk.energy import level_slopes
from petriplan.simulate.activity_lists import list_by, list_for_plan
from petriplan.simulate.simulator import Simulator
from petriplan.simulate.solution import Solution, rank_of

STARTING = 0.1
"""The share of the budget after which no more classic rules are tried."""
SETUPS = 30.0, 80.0, 10.0, 200.0, 3.0
"""The weights of a changeover that are tried."""
TUNING = 0.2
"""The share of a turn that goes to the weights of the rule."""
BOOST = 3.0
"""The most by which a costly order is raised in one move, in typical durations."""
FAR_AHEAD = 1.3
"""A thread whose objective is so many times that of another gives up its own rule."""
FLAW = 0.03
"""The share by which each flaw makes a run count as worse."""
SMALL_SCORE = 0.05
"""So many typical changes for each order are added to a score, so that flaws count where it is 0."""
TIE_BREAK = 1e-6
STUCK = 1e30


class SqueakyWheel:
    def __init__(self, elite: Elite, worker: int) -> None:
        self.elite, self.worker, self.graph, self.rules = elite, worker, elite.graph, elite.rules
        self.arrays, self.typical = elite.graph.arrays, elite.graph.typical_duration
        self.random = np.random.default_rng([elite.search_state.seed % 2**64, worker])
        self.simulator = Simulator(self.graph)
        self.rank: Rank | None = None
        self.best = Priorities(np.inf, PriorityRule(), np.zeros(len(self.arrays.orders)))
        slopes = level_slopes(self.graph.grid.scoring, self.typical, self.typical, 1.0, 1.0, [1.0, *[0.0] * 20])
        typical_score = self.graph.grid.scoring.weights[0][slopes.argmax()] / max(slopes.max(), 1e-12)
        self._small_score = SMALL_SCORE * len(self.arrays.orders) * typical_score

    def start(self, workers: int) -> None:
        """Try this worker's share of the classic rules, and the plan that the run was given."""
        state, began = self.elite.search_state, self.elite.search_state.used
        if self.worker == 0 and state.given_plan:
            self._follow_plan()
        for rule in self._classic_rules(workers):
            is_late, best = state.used > began + STARTING, self.elite.best
            if state.stopped.is_set() or (
                best and self.rank and (state.over or (is_late and best.solution.is_complete))
            ):
                break
            state.count(1)
            self._try(rule, self.best.boosts)
        if self.worker == workers - 1 and not self.elite.has_plan:
            self._try_order_by_order()

    def go_on_from(self, priorities: Priorities) -> None:
        """Begin with what another search has found on a graph with the same tasks."""
        self._try(priorities.rule, priorities.boosts)

    def imitate(self, solution: Solution, tasks: Array) -> None:
        """Try the best rule with boosts that put each order about where a solution has these of its tasks."""
        rule, owners, count = self.best.rule, self.rules.owners[tasks], len(self.arrays.orders)
        ahead = (self.rules.keys(rule) - solution.starts)[tasks]
        boosts = np.bincount(owners, ahead, count) / np.maximum(1, np.bincount(owners, minlength=count))
        for share in (1.0, 0.5):
            self._try(rule, share * boosts)

    def _classic_rules(self, workers: int) -> Iterator[PriorityRule]:
        """Find the best weight for changeovers first, since that matters most."""
        first, *others = self.rules.classic()
        setups = SETUPS if len(self.arrays.changeovers) else (0.0,)
        for setup in setups[self.worker :: workers]:
            yield first._replace(setup=setup)
        for rule in others[self.worker :: workers]:
            yield rule._replace(setup=(self.elite.priorities or self.best).rule.setup)

    def run(self, turn: Turn) -> None:
        self._tune(turn.part(TUNING))
        self.raise_orders(turn)

    def raise_orders(self, turn: Turn) -> None:
        self._catch_up()
        rule, boosts = self.best.rule, self.best.boosts
        keys = self.rules.keys(rule)
        while not turn.over:
            turn.allow(1)
            solution = self._try(rule, boosts, keys)
            boosts = boosts + self.blame(solution.ends[self.arrays.orders["stop"] - 1], solution)

    def _tune(self, turn: Turn) -> None:
        """Vary the weights of the best rule."""
        while not turn.over:
            turn.allow(1)
            self._catch_up()
            self._try(self.rules.mutated(self.best.rule, self.random), self.best.boosts)

    def _catch_up(self) -> None:
        if self.elite.priorities and FAR_AHEAD * self.elite.priorities.merit < self.best.merit:
            self.best = self.elite.priorities

    def merit_of_rule(self, rule: PriorityRule) -> float:
        """Return the merit of one run, without offering its solution."""
        solution = self._dispatch(rule, self.rules.keys(rule), self.best.boosts)
        return self._merit_of(rank_of(self.graph, solution))

    def _try(self, rule: PriorityRule, boosts: Array, keys: Array | None = None) -> Solution:
        """Dispatch under a rule with these boosts. Keep both if that beats all runs before."""
        solution = self._dispatch(rule, self.rules.keys(rule) if keys is None else keys, boosts)
        rank = self.elite.add(solution, self.worker)
        self.rank = min(rank, self.rank or rank)
        if (merit := self._merit_of(rank)) < self.best.merit:
            self.best = Priorities(merit, rule, boosts, Ranked(rank, solution.clone()))
            self.elite.add_priorities(self.best)
        return solution

    def _dispatch(self, rule: PriorityRule, keys: Array, boosts: Array) -> Solution:
        return self.rules.dispatch(self.simulator, rule, keys, boosts)

    def _merit_of(self, rank: Rank) -> float:
        """Weigh a run's flaws against its score. A few small ones can be mended, and must not hide a good rule."""
        missing, broken, overrun, *score = rank
        if missing:
            return STUCK * missing  # Its times lie so far ahead that their sums mean nothing.
        flaws = len(self.simulator.flawed_tasks()) + sqrt((broken + overrun) / self.typical) if any(rank[:3]) else 0
        total = sum(value * TIE_BREAK**level for level, value in enumerate(score))
        return float((total + self._small_score) * (1 + FLAW * flaws))

    def _try_order_by_order(self) -> None:
        """List one order after the other, by release and due date. That cannot deadlock, and keeps most limits."""
        orders = self.arrays.orders
        ranks = np.argsort(np.lexsort((np.minimum(orders["due"], orders["deadline"]), orders["release"])))
        self.elite.add(self.simulator.complete(list_by(self.graph, ranks[self.rules.owners])), self.worker)

    def _follow_plan(self) -> None:
        """Follow the given plan, with its times and without, and also take its starts as priorities."""
        activities, starts = list_for_plan(self.graph, self.elite.search_state.given_plan or ())
        for not_before in (np.maximum(0, starts), activities.not_before):
            self.elite.add(self.simulator.complete(activities._replace(not_before=not_before)), self.worker)
        keys = np.where(starts >= 0, starts, self.rules.keys(PriorityRule(pace=1, queueing=1)))
        for punctual in (False, True):
            self.elite.add(self._dispatch(PriorityRule(punctual=punctual), keys, self.best.boosts), self.worker)

    def blame(self, ends: Array, solution: Solution) -> Array:
        """Return a boost for each order that is late or flawed, or ends near the makespan or the greatest lateness."""
        orders, prices, step = self.arrays.orders, self.rules.prices, BOOST * self.typical
        blamed = ends > np.minimum(orders["deadline"], orders["due"] if prices["tardiness"] else FAR)
        if prices["makespan"]:
            blamed |= ends > ends.max() - self.typical
        if prices["lateness"]:
            blamed |= ends - orders["due"] > max(0, (ends - orders["due"]).max() - self.typical)
        if not solution.is_valid:
            blamed[self.rules.owners[self.simulator.flawed_tasks()]] = True
        if not solution.is_complete or not blamed.any():
            blamed = self.random.random(len(ends)) < 2 / len(ends)
        weights = np.maximum(1, orders["weight"]) / max(1.0, orders["weight"].mean())
        return np.asarray(blamed * step * self.random.random(len(ends)) * np.sqrt(weights))
