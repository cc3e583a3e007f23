"""Squeaky wheel optimization (Joslin and Clements) over the priorities of the dispatcher.

A solution is a priority rule with a few weights, and a boost for each order. The search tries some classic rules,
tunes the weights of the best, and then raises the orders that were costly in the last run. Each move is one run of
the dispatcher, at n log n for n tasks.
"""

from collections.abc import Iterator
from functools import cached_property
from math import ceil, sqrt
from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.calendars import FAR
from petriplan.compile.objective import LATENESS, MAKESPAN
from petriplan.compile.structures.rule_arrays import GIVES, TAKES
from petriplan.search.elite import Elite, Rank, Turn
from petriplan.search.prices import counts_late_orders, new_prices
from petriplan.search.random_walk.energy import level_slopes
from petriplan.search.ruin_recreate.mending import Mender
from petriplan.simulate.activity_lists import list_by, list_for_plan
from petriplan.simulate.paths import latest_starts
from petriplan.simulate.policies.listing import ActivityList
from petriplan.simulate.simulator import Simulator
from petriplan.simulate.solution import MISSING, Solution

STARTING = 0.1
"""The share of the budget after which no more classic rules are tried."""
TUNING = 0.2
"""The share of a turn that goes to the weights of the rule."""
BOOST = 3.0
"""The most by which a costly order is raised in one move, in typical durations."""
FAR_AHEAD = 1.3
"""A thread whose objective is so many times that of another gives up its own rule."""
FLAW = 0.03
"""The share by which each flaw makes a run count as worse."""
TIE_BREAK = 1e-6
SAFE_WAIT = 1
"""Supplies come so early for a pin or a deadline that each step can wait for so many typical durations."""
MENDED_FROM = 800
"""With more tasks, the flaws of the best run are mended from the plan's beginning on."""
BEFORE_MENDING, MENDING, MENDING_TURN = 0.3, 0.06, 0.5
"""That begins after this share of the time for raising orders, and each step may take this share of what is left. It
is not done in a trial, which ends before this share of the budget."""
TO_THE_BACK, FOR_LATER = 1, 2


class PriorityRule(NamedTuple):
    """The weights of a priority rule. A task's key is a time by which it should start, so lower goes first."""

    due: float = 1.0
    pace: float = 0.0
    """Times the time that the work from the task to its order's end takes in its calendars."""
    queueing: float = 0.0
    """Times the tasks on that way, in typical durations."""
    spread: float = 0.0
    """Times the task's share of the time from its order's release to its due date."""
    size: float = 0.0
    """Times the order's work over its weight."""
    duration: float = 0.0
    holding: float = 20.0
    """Typical durations by which a task is raised while its order holds a resource."""
    waiting: float = 0.0
    setup: float = 0.0
    detour: float = 5.0
    crowding: float = 1.0
    """Times the work that is queued ahead on a route. At 0, every order takes its shortest."""
    leeway: float = 0.0
    """If orders are given up, that happens so many typical durations before they must be late."""
    notice: float = 2.0
    """A task with a latest start is hurried from so many typical durations before it, for each step that is left."""
    margin: float = 0.5
    """So many typical durations of waiting are expected before each step that a limit ties to an earlier one."""
    gives_up: int = 0
    """Whether orders that can no longer be on time go last, or are even left for later. That pays where only their
    number counts."""
    punctual: bool = False
    """Whether tasks wait for their announced starts, and orders for their due dates if earliness counts."""


class SqueakyWheel:
    def __init__(self, elite: Elite, worker: int) -> None:
        self.elite, self.worker, self.graph = elite, worker, elite.graph
        self.arrays = arrays = elite.graph.arrays
        self.random = np.random.default_rng([elite.search_state.seed % 2**64, worker])
        self.simulator = Simulator(self.graph)
        self.solution = self.simulator.solution
        self.typical, self.prices = self.graph.typical_duration, new_prices(self.graph)[0]
        self.owners, self.lasts = arrays.tasks["order"].astype(np.int64), arrays.orders["stop"] - 1
        self.rank: Rank | None = None
        self.rule, self.boosts = PriorityRule(), np.zeros(len(arrays.orders))
        self._best_boosts = self.boosts.copy()
        self.peers: list[SqueakyWheel] = []
        self._safe_starts = latest_starts(arrays, arrays.orders["deadline"], ceil(SAFE_WAIT * self.typical))
        self._begun: ActivityList | None = None
        """The beginning of the plan, once its flaws have been mended."""
        self._merit, self._best_run, self._flawed = np.inf, self.solution, np.zeros(0, int)
        slopes = level_slopes(self.graph.grid.scoring, self.typical, self.typical, 1.0, 1.0, [1.0, *[0.0] * 20])
        self._small_score = (
            0.05 * len(arrays.orders) * self.graph.grid.scoring.weights[0][slopes.argmax()] / max(slopes.max(), 1e-12)
        )
        self._features = self._key_features()

    def start(self, workers: int) -> None:
        """Try this worker's share of the classic rules, and the plan that the run was given."""
        state, began = self.elite.search_state, self.elite.search_state.used
        if self.worker == 0 and state.given_plan:
            self._follow_plan()
        for rule in list(self._classic_rules())[self.worker :: workers]:
            is_late, best = state.used > began + STARTING, self.elite.best
            if state.stopped.is_set() or (
                best and self.rank and (state.over or (is_late and best.solution.is_complete))
            ):
                break
            state.count(1)
            self._try(rule)
        if self.worker == workers - 1 and not (self.elite.best and self.elite.best.solution.is_valid):
            self._try_order_by_order()

    def run(self, turn: Turn) -> None:
        tuning, self.boosts = turn.part(TUNING), self._best_boosts.copy()
        while not tuning.over:
            turn.allow(1)
            self._catch_up()
            self._try(self._mutated(self.rule))
        base, mending_from = self._keys(self.rule), turn.done + (1 - turn.done) * BEFORE_MENDING
        can_mend = self.graph.has_limits and self.graph.size > MENDED_FROM
        while not turn.over:
            turn.allow(1)
            self._try(self.rule, base)
            self._blame()
            if can_mend and len(self._flawed) and turn.done > mending_from and turn.until > MENDING_TURN:
                self._mend(turn.part(MENDING))

    def _mend(self, turn: Turn) -> None:
        """Mend the first flaws of the best run. All later runs keep the plan up to there."""
        self._begun = self._mender.beginning(self._best_run, self._flawed, turn)
        self._merit, self.boosts = np.inf, self._best_boosts.copy()

    @cached_property
    def _mender(self) -> Mender:
        return Mender(self.elite, self.worker)

    def _catch_up(self) -> None:
        """Take the rule and the boosts of another thread's search, if that is far ahead."""
        for peer in self.peers:
            if FAR_AHEAD * peer._merit < self._merit and peer._begun is None and self._begun is None:
                self._merit, self.rule, self._best_boosts = peer._merit, peer.rule, peer._best_boosts
                self.boosts, self._best_run, self._flawed = self._best_boosts.copy(), peer._best_run, peer._flawed

    def _key_features(self) -> Array:
        """Return a row of task values for each weight of a rule that enters the keys."""
        orders, paths, owners = self.arrays.orders, self.elite.paths, self.owners
        lengths = np.zeros(len(orders))
        np.maximum.at(lengths, owners, paths.tails)
        dates = np.minimum(orders["due"], orders["deadline"]).astype(float)
        load = self.arrays.tasks["shortest"].sum() / max(1, len(self.arrays.machines))
        horizon = max(load, (orders["release"] + lengths).max(), dates[dates < FAR].max(initial=0))
        dates = np.where(dates < FAR, dates, horizon)
        weights = np.maximum(orders["weight"], 0.1) / max(1.0, orders["weight"].mean())
        sizes = np.bincount(owners, self.arrays.tasks["shortest"], len(orders)) / weights
        shares = paths.tails / np.maximum(1, lengths[owners]) * np.maximum(lengths, dates - orders["release"])[owners]
        return np.array(
            [
                dates[owners],
                latest_starts(self.arrays, dates, 0) - dates[owners],
                -paths.steps * self.typical,
                -shares,
                sizes[owners],
                self.arrays.tasks["shortest"],
                -self.typical * self._is_holding(),
            ]
        )

    def _is_holding(self) -> Array:
        """Return for each task whether those before it in its order have taken a resource, and not given it back."""
        arrays, graph = self.arrays, self.graph
        is_resource = ~graph.is_stock[arrays.flows["level"]]
        kept = np.append(0, np.cumsum(-(arrays.flows["at_start"] + arrays.flows["at_end"]) * is_resource))
        taken = np.append(0, np.cumsum((graph.rules.roles == TAKES).astype(int) - (graph.rules.roles == GIVES)))
        modes = arrays.modes[arrays.tasks["modes"]]
        changes = kept[modes["flows_stop"]] - kept[modes["flows"]] + taken[modes["uses_stop"]] - taken[modes["uses"]]
        before = np.append(0, np.cumsum(changes * graph.is_default))
        return np.asarray(before[:-1] > before[arrays.orders["first"][self.owners]])

    def _classic_rules(self) -> Iterator[PriorityRule]:
        """Yield rules by slack, due date, work remaining, operation due date, shortest work and arrival."""
        setups = (30.0, 80.0, 10.0, 3.0) if len(self.arrays.changeovers) else (0.0,)
        for pace, queueing in ((1, 2), (1, 0), (0, 0), (2, 6)):
            for setup in setups:
                yield PriorityRule(pace=pace, queueing=queueing, setup=setup)
        yield PriorityRule(spread=1, setup=setups[0])
        if len(self.arrays.routes):
            yield from (PriorityRule(pace=1, queueing=2, setup=setups[0], crowding=share) for share in (0, 0.3, 3))
        if counts_late_orders(self.graph):
            yield from (
                PriorityRule(pace=pace, setup=setups[0], gives_up=how)
                for how in (FOR_LATER, TO_THE_BACK)
                for pace in (0, -3)
            )
        yield PriorityRule(pace=-1, setup=setups[0])
        yield PriorityRule(due=0.1, size=1, setup=setups[0])
        yield PriorityRule(due=0.01, waiting=1, setup=setups[0])
        if (self.graph.planned_starts > 0).any():
            yield from (PriorityRule(pace=pace, setup=setups[0], punctual=True) for pace in (0, 1))

    def _mutated(self, rule: PriorityRule) -> PriorityRule:
        names = ["pace", "queueing", "spread", "size", "duration", "waiting"]
        if len(self.arrays.changeovers):
            names.append("setup")
        if len(self.arrays.modes) > self.graph.size:
            names.append("detour")
        if len(self.arrays.routes):
            names.append("crowding")
        if self._features[PriorityRule._fields.index("holding")].any():
            names.append("holding")
        if rule.gives_up:
            names.append("leeway")
        if self.graph.has_limits:
            names += ["notice", "margin"]
        changes = {}
        for name in self.random.choice(names, 2):
            value, small = getattr(rule, name), 0.1 if name in ("spread", "waiting", "duration", "margin") else 0.5
            changes[name] = (
                value * np.exp(0.4 * self.random.normal()) + small * self.random.normal() * self.random.random()
            )
            changes[name] = changes[name] if name == "pace" else max(0.0, changes[name])
        return rule._replace(**changes)

    def _keys(self, rule: PriorityRule) -> Array:
        return np.asarray(sum(weight * row for weight, row in zip(rule, self._features, strict=False)))

    def _try(self, rule: PriorityRule, base: Array | None = None) -> None:
        """Dispatch under a rule with the current boosts. Keep both if that beats all runs before."""
        keys = (self._keys(rule) if base is None else base) - self.boosts[self.owners]
        self.solution = self._decode(keys, rule)
        rank = self.elite.add(self.solution, self.worker)
        self.rank = min(rank, self.rank or rank)
        flawed = self.simulator.flawed_tasks() if any(rank[:3]) else np.zeros(0, int)
        if (merit := self._merit_of(rank, len(flawed))) < self._merit:
            self._merit, self.rule, self._best_boosts = merit, rule, self.boosts.copy()
            self._best_run, self._flawed = self.solution.clone(), flawed

    def _merit_of(self, rank: Rank, flawed: int) -> float:
        """Weigh a run's flaws against its score. A few small ones can be mended, and must not hide a good rule."""
        missing, broken, overrun, *score = rank
        flaws = flawed + sqrt((broken + overrun) / self.typical)
        total = sum(value * TIE_BREAK**level for level, value in enumerate(score))
        return float((total + self._small_score) * (1 + FLAW * flaws) * (1 + missing))

    def _decode(self, keys: Array, rule: PriorityRule) -> Solution:
        weights = self.simulator.dispatcher.weights[0]
        weights["waiting"], weights["setup"], weights["detour"] = rule.waiting, rule.setup, rule.detour
        weights["notice"], weights["margin"] = rule.notice * self.typical, rule.margin * self.typical
        weights["crowding"], weights["meets_deadlines"] = rule.crowding, True
        weights["cost"] = self.prices["cost"] / max(self.prices["timely"], 1e-3 / self.typical)
        self._set_giving_up(rule)
        not_before = np.maximum(0, self.graph.planned_starts) if rule.punctual else 0
        return self.simulator.dispatch(keys, self.elite.releases(self._for_supplies(keys)), not_before, self._begun)

    def _for_supplies(self, keys: Array) -> Array:
        """Return the keys for giving out supplies. A task that leads to a pin or a deadline gets them in time."""
        return np.asarray(np.minimum(keys, self._safe_starts - self.boosts[self.owners]))

    def _set_giving_up(self, rule: PriorityRule) -> None:
        """Tell the dispatcher from when each task is given up for late, and when such tasks may start again."""
        times, weights = self.simulator.dispatcher.progress["given_up_at"], self.simulator.dispatcher.weights[0]
        times[:], weights["resume"] = FAR, 0
        if rule.gives_up:
            times[:] = self.arrays.orders["due"][self.owners] - self.elite.paths.tails - int(rule.leeway * self.typical)
        if rule.gives_up == FOR_LATER:
            weights["resume"] = times[times < FAR // 2].max(initial=0)

    def _try_order_by_order(self) -> None:
        """List one order after the other, by release and due date. That cannot deadlock, and keeps most limits."""
        orders = self.arrays.orders
        ranks = np.argsort(np.lexsort((np.minimum(orders["due"], orders["deadline"]), orders["release"])))
        self.elite.add(self.simulator.complete(list_by(self.graph, ranks[self.owners])), self.worker)

    def _follow_plan(self) -> None:
        """Follow the given plan, with its times and without, and also take its starts as priorities."""
        activities, starts = list_for_plan(self.graph, self.elite.search_state.given_plan or ())
        for not_before in (np.maximum(0, starts), activities.not_before):
            self.elite.add(self.simulator.complete(activities._replace(not_before=not_before)), self.worker)
        keys = np.where(starts >= 0, starts, self._keys(PriorityRule(pace=1, queueing=2)))
        for punctual in (False, True):
            self.elite.add(self._decode(keys, PriorityRule(punctual=punctual)), self.worker)

    def _blame(self) -> None:
        """Raise each order that was late, or that ended near the makespan or the greatest lateness."""
        orders, prices, measures = self.arrays.orders, self.prices, self.solution.measures
        ends, step = self.solution.ends[self.lasts], BOOST * self.typical
        blamed = ends > np.minimum(orders["deadline"], orders["due"] if prices["tardiness"] else FAR)
        if prices["makespan"]:
            blamed |= ends > measures[MAKESPAN] - self.typical
        if prices["lateness"]:
            blamed |= ends - orders["due"] > max(0, measures[LATENESS] - self.typical)
        if not self.solution.is_valid:
            blamed[self.owners[self.simulator.flawed_tasks()]] = True
        if measures[MISSING] or not blamed.any():
            blamed = self.random.random(len(ends)) < 2 / len(ends)
        weights = np.maximum(1, orders["weight"]) / max(1.0, orders["weight"].mean())
        self.boosts += blamed * step * self.random.random(len(ends)) * np.sqrt(weights)
