"""Squeaky wheel optimization (Joslin and Clements) over the priorities of the dispatcher.

A solution is a priority rule with a few weights, and a boost for each order. The search tries some classic rules,
tunes the weights of the best, and then raises the orders that were costly in the last run. Each move is one run of
the dispatcher, at n log n for n tasks.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.calendars import FAR
from petriplan.compile.objective import LATENESS, MAKESPAN
from petriplan.search.elite import Elite, Rank, Turn
from petriplan.search.prices import counts_late_orders, new_prices, typical_duration
from petriplan.simulate.decoder import Decoder
from petriplan.simulate.list_scheduler.scheduler import genes_for_plan
from petriplan.simulate.list_scheduler.state import new_genes
from petriplan.simulate.solution import MISSING, Solution

STARTING = 0.1
"""The share of the budget after which no more classic rules are tried."""
SERIAL_EFFORT = 500_000
"""The serial scheme looks at each machine of a group for each task. It is tried up to so many such looks."""
TUNING = 0.2
"""The share of a turn that goes to the weights of the rule."""
BOOST = 3.0
"""The most by which a costly order is raised in one move, in typical durations."""
FAR_AHEAD = 1.3
"""A thread whose objective is so many times that of another gives up its own rule."""
TO_THE_BACK, FOR_LATER = 1, 2


class Rule(NamedTuple):
    """The weights of a priority rule. A task's key is a time by which it should start, so lower goes first."""

    due: float = 1.0
    pace: float = 0.0
    """Times the work from the task to its order's end."""
    queueing: float = 0.0
    """Times the tasks on that way, in typical durations."""
    spread: float = 0.0
    """Times the task's share of the time from its order's release to its due date."""
    size: float = 0.0
    """Times the order's work over its weight."""
    duration: float = 0.0
    waiting: float = 0.0
    setup: float = 0.0
    detour: float = 5.0
    margin: float = 0.0
    """If orders are given up, that happens so many typical durations before they must be late."""
    notice: float = 0.0
    """Unless it is 0, the dispatcher keeps maximum time lags, and hurries a task from so many typical durations before
    its latest start. At 0, a task with such a lag always goes first."""
    gives_up: int = 0
    """Whether orders that can no longer be on time go last, or are even left for later. That pays where only their
    number counts."""
    punctual: bool = False
    """Whether tasks wait for their announced starts, and orders for their due dates if earliness counts."""
    serial: bool = False
    """Whether the tasks go into gaps in the order of their keys, so that a machine may wait for an urgent one."""


class SqueakyWheel:
    def __init__(self, elite: Elite, worker: int) -> None:
        self.elite, self.worker, self.graph = elite, worker, elite.graph
        self.arrays = arrays = elite.graph.arrays
        self.random = np.random.default_rng([elite.search_state.seed % 2**64, worker])
        self.decoder = Decoder(self.graph)
        self.solution = self.decoder.solution
        self.typical, self.prices = typical_duration(self.graph), new_prices(self.graph)[0]
        self.owners, self.lasts = arrays.tasks["order"].astype(np.int64), arrays.orders["stop"] - 1
        self.rank: Rank | None = None
        self.rule, self.boosts = Rule(), np.zeros(len(arrays.orders))
        self._best_boosts = self.boosts.copy()
        self.peers: list[SqueakyWheel] = []
        lags = np.append(0, np.cumsum(arrays.links["most"] < FAR))
        self._cannot_wait = lags[arrays.tasks["before_stop"]] > lags[arrays.tasks["before"]]
        """The tasks that must start within some time of a predecessor."""
        self._leads_to_pin = np.zeros(self.graph.size, bool)
        for index in self.graph.resources.pins:
            self._leads_to_pin[arrays.orders["first"][self.owners[index]] : index + 1] = True
        self._features = self._key_features()

    def start(self, workers: int) -> None:
        """Try this worker's share of the classic rules, and the plan that the run was given."""
        state, began = self.elite.search_state, self.elite.search_state.used
        if self.worker == 0 and state.given_plan:
            self._follow_plan()
        if self.worker == 0 and (lister := self.decoder.lister):
            given = [genes_for_plan(self.graph, state.given_plan)[0]] if state.given_plan else []
            for genes in (*given, new_genes(self.graph)):
                self.elite.add(lister.complete(genes), self.worker, genes)
        for rule in list(self._classic_rules())[self.worker :: workers]:
            is_late, best = state.used > began + STARTING, self.elite.best
            if state.stopped.is_set() or (
                best and self.rank and (state.over or (is_late and best.solution.is_complete))
            ):
                break
            state.count(1)
            self._try(rule)

    def run(self, turn: Turn) -> None:
        tuning, self.boosts = turn.part(TUNING), self._best_boosts.copy()
        while not tuning.over:
            turn.allow(1)
            self._catch_up()
            self._try(self._mutated(self.rule))
        base = self._keys(self.rule)
        while not turn.over:
            turn.allow(1)
            self._try(self.rule, base)
            self._blame()

    def _catch_up(self) -> None:
        """Take the rule and the boosts of another thread's search, if that is far ahead."""
        for peer in self.peers:
            ours, theirs = self.rank, peer.rank
            if ours and theirs and (*theirs[:3], FAR_AHEAD * theirs[3]) < ours[:4]:
                self.rank, self.rule, self._best_boosts = theirs, peer.rule, peer._best_boosts
                self.boosts = self._best_boosts.copy()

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
                -paths.tails,
                -paths.steps * self.typical,
                -shares,
                sizes[owners],
                self.arrays.tasks["shortest"],
            ]
        )

    def _classic_rules(self) -> Iterator[Rule]:
        """Yield rules by slack, due date, work remaining, operation due date, shortest work and arrival."""
        setups = (10.0, 3.0, 30.0, 80.0) if len(self.arrays.changeovers) else (0.0,)
        if self.decoder.has_max_lags.any():
            yield from (Rule(pace=1, queueing=2, setup=setup, notice=n) for setup in setups[::2] for n in (4, 8, 16))
        for pace, queueing in ((1, 2), (1, 0), (0, 0), (2, 6)):
            for setup in setups:
                yield Rule(pace=pace, queueing=queueing, setup=setup)
        yield Rule(spread=1, setup=setups[0])
        if counts_late_orders(self.graph):
            yield from (
                Rule(pace=pace, setup=setups[0], gives_up=how) for how in (FOR_LATER, TO_THE_BACK) for pace in (0, -3)
            )
        largest = (self.arrays.groups["stop"] - self.arrays.groups["first"]).max(initial=1)
        if not self.graph.other_levels and not self.graph.rules and self.graph.size * largest <= SERIAL_EFFORT:
            yield from (
                Rule(spread=1, duration=0.5, serial=True),
                Rule(pace=1, duration=0.5, serial=True),
                Rule(size=0.1, serial=True),
            )
        yield Rule(pace=-1, setup=setups[0])
        yield Rule(due=0.1, size=1, setup=setups[0])
        yield Rule(due=0.01, waiting=1, setup=setups[0])
        if (self.graph.aims > 0).any():
            yield from (Rule(pace=pace, setup=setups[0], punctual=True) for pace in (0, 1))

    def _mutated(self, rule: Rule) -> Rule:
        names = [
            *Rule._fields[1 : 9 if len(self.arrays.modes) > self.graph.size else 8],
            *["margin"] * bool(rule.gives_up),
            *["notice"] * bool(rule.notice),
        ]
        changes = {}
        for name in self.random.choice([n for n in names if n != "setup" or len(self.arrays.changeovers)], 2):
            value, small = getattr(rule, name), 0.1 if name in ("spread", "waiting", "duration") else 0.5
            changes[name] = (
                value * np.exp(0.4 * self.random.normal()) + small * self.random.normal() * self.random.random()
            )
            changes[name] = changes[name] if name == "pace" else max(0.0, changes[name])
        return rule._replace(**changes)

    def _keys(self, rule: Rule) -> Array:
        return np.asarray(sum(weight * row for weight, row in zip(rule, self._features, strict=False)))

    def _try(self, rule: Rule, base: Array | None = None) -> None:
        """Dispatch under a rule with the current boosts. Keep both if that beats all runs before."""
        keys = (self._keys(rule) if base is None else base) - self.boosts[self.owners]
        self.solution = self._decode(keys, rule)
        rank = self.elite.add(self.solution, self.worker, self.decoder.genes)
        if self.rank is None or rank < self.rank:
            self.rank, self.rule, self._best_boosts = rank, rule, self.boosts.copy()

    def _decode(self, keys: Array, rule: Rule) -> Solution:
        releases, weights = self.elite.releases(keys, rule.punctual), self.decoder.rule
        weights["waiting"], weights["setup"], weights["detour"] = rule.waiting, rule.setup, rule.detour
        self._set_giving_up(rule)
        if rule.serial:
            return self.decoder.insert(keys, releases)
        weights["notice"] = np.ceil(rule.notice * self.typical)
        goes_first = self._leads_to_pin if rule.notice else self._leads_to_pin | self._cannot_wait
        return self.decoder.dispatch(keys - np.ptp(keys) * goes_first, releases)

    def _set_giving_up(self, rule: Rule) -> None:
        """Tell the dispatcher from when each task is given up for late, and when such tasks may start again."""
        last_starts, weights = self.decoder.dispatcher.last_starts, self.decoder.rule
        last_starts[:], weights["resume"] = FAR, 0
        if rule.gives_up:
            margin = int(rule.margin * self.typical)
            last_starts[:] = self.arrays.orders["due"][self.owners] - self.elite.paths.tails - margin
        if rule.gives_up == FOR_LATER:
            weights["resume"] = last_starts[last_starts < FAR // 2].max(initial=0)

    def _follow_plan(self) -> None:
        """Take the starts of the given plan as keys. Tasks that it lacks go by their slack."""
        starts: dict[object, list[int]] = {}
        for firing in sorted(self.elite.search_state.given_plan or (), key=lambda firing: -firing.start):
            starts.setdefault(firing[:2], []).append(self.graph.grid.ticks(firing.start))
        keys, orders = self._keys(Rule(pace=1, queueing=2)), self.graph.grid.net.orders
        for index, (order, first, stop) in enumerate(self.arrays.tasks[["order", "modes", "modes_stop"]].tolist()):
            found = (starts.get((name, orders[order].name)) for name in self.graph.transitions[first:stop])
            keys[index] = times.pop() if (times := next(filter(None, found), None)) else keys[index]
        for punctual in (False, True):
            self.elite.add(self._decode(keys, Rule(punctual=punctual)), self.worker, self.decoder.genes)

    def _blame(self) -> None:
        """Raise each order that was late, or that ended near the makespan or the greatest lateness."""
        orders, prices, measures = self.arrays.orders, self.prices, self.solution.measures
        ends, step = self.solution.ends[self.lasts], BOOST * self.typical
        blamed = ends > np.minimum(orders["deadline"], orders["due"] if prices["tardiness"] else FAR)
        if prices["makespan"]:
            blamed |= ends > measures[MAKESPAN] - self.typical
        if prices["lateness"]:
            blamed |= ends - orders["due"] > max(0, measures[LATENESS] - self.typical)
        if measures[MISSING] or not blamed.any():
            blamed = self.random.random(len(ends)) < 2 / len(ends)
        weights = np.maximum(1, orders["weight"]) / max(1.0, orders["weight"].mean())
        self.boosts += blamed * step * self.random.random(len(ends)) * np.sqrt(weights)
