"""The priority rules of `simulate`, named or the user's own, on the event-driven dispatcher."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf, isnan
from typing import Any

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.grid import Grid
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.net.errors import InputError
from petriplan.simulate.policies.dispatching.state import FIRST
from petriplan.simulate.simulator import Simulator
from petriplan.simulate.solution import Solution

SOONEST_FIRST = 2.0**20
"""The weight of a changeover. A task that needs none can start sooner, and so goes first under every rule."""
UNDATED = 2.0**48
"""In place of a date. It is small enough that a tick of work still changes a key."""
LOOK_AHEAD = 1
"""A task is hurried from so many usual waits before a pin or a limit would be missed."""
COMPARED = 10_000
"""Where calendars keep some waiting tasks from starting, so many are looked at."""


@dataclass(frozen=True)
class Candidate:
    """A firing that waits for its turn, as a dispatch rule sees it. Times are in the net's unit."""

    transition: str
    """The name of the transition."""
    order: str | None
    """The name of the order, or None for a firing that makes to stock."""
    duration: float
    """How long the firing takes."""
    due: float
    """Its order's due date, or else its deadline, or else infinity."""
    remaining_work: float
    """The durations of its order's firings that have not started, its own among them."""
    waiting_since: float
    """From this time on, it has had its order's parts."""
    now: float
    """The time of the decision."""


OwnRule = Callable[[Candidate], Any]
"""Gives a key. The candidate with the least starts first."""


def key_for(rule: OwnRule, candidate: Candidate) -> Any:
    if (key := rule(candidate)) is None or (isinstance(key, float) and isnan(key)):
        raise InputError(f"the rule must return a key that can be compared, and it returned {key!r} for {candidate}")
    return key


def candidate_of(grid: Grid, transition: str, order: int | None, *ticks: int) -> Candidate:
    """Make a candidate from its duration, its remaining work, the beginning of its wait, and now."""
    duration, work, since, now = (float(int(count) * grid.tick) for count in ticks)
    if order is None:
        return Candidate(transition, None, duration, inf, duration, since, now)
    own = grid.net.orders[order]
    date = own.deadline if own.due is None else own.due
    return Candidate(transition, own.name, duration, inf if date is None else float(date), work, since, now)


def has_one_route(graph: TaskGraph) -> bool:
    """Return whether the dispatcher runs the net as it is. Otherwise the rule has to follow its tokens."""
    return bool(graph.grid.net.rules_beyond_tokens) or (graph.has_fixed_routes and not graph.has_waiting_limits)


class RuleRun:
    """Runs a graph under one rule.

    Each order keeps to its shortest route, and each task to its transition with the least work, with any crew.
    """

    def __init__(self, graph: TaskGraph, rule: str | OwnRule) -> None:
        self.rule, self.graph = rule, replace(graph, arrays=graph.arrays._replace(tasks=_least_work(graph)))
        self.simulator, self._keys = Simulator(self.graph), _keys(self.graph, rule)
        weights = self.simulator.dispatcher.weights[0]
        weights["look_ahead"] = LOOK_AHEAD
        weights["waiting"], weights["duration"] = rule == "fifo", rule == "spt"
        weights["setup"], weights["compared"] = SOONEST_FIRST, COMPARED if len(graph.arrays.timetables) else 256

    def run(self) -> Solution:
        releases, asks = self.graph.arrays.tasks["release"], self._sort_queues if callable(self.rule) else None
        return self.simulator.dispatch(self._keys, releases, sort_queues=asks)

    def _sort_queues(self) -> None:
        """Sort the queues that are about to be served by the user's keys. An urgent task stays ahead."""
        assert callable(self.rule)
        dispatcher, task_of = self.simulator.dispatcher, self.graph.arrays.modes["task"]
        awake = dispatcher.awake[: dispatcher.clock["awake"][0]]
        heaps = [
            dispatcher.entries[base : base + size]
            for base, size in dispatcher.queues[["base", "size"]][awake["item"]].tolist()
        ]
        waiting = {mode for heap in heaps for mode in (heap["item"] // 2).tolist()}
        modes = sorted(mode for mode in waiting if not dispatcher.progress["is_done"][task_of[mode]])
        keys = {mode: key_for(self.rule, self._candidate(mode)) for mode in modes if self.graph.transitions[mode]}
        ranks = {mode: rank for rank, mode in enumerate(sorted(keys, key=keys.__getitem__))}
        for at, heap in enumerate(heaps):
            own = [ranks.get(mode, -1) for mode in (heap["item"] // 2).tolist()]
            heap["key"] = np.where(heap["key"] < FIRST / 2, heap["key"], own)
            heap.sort(order=["key", "item"])
            awake["key"][at] = heap["key"][0] if len(heap) else 0
        awake.sort(order=["key", "item"])

    def _candidate(self, index: int) -> Candidate:
        arrays, dispatcher = self.graph.arrays, self.simulator.dispatcher
        mode = arrays.modes[index]
        task = arrays.tasks[mode["task"]]
        own = slice(*arrays.orders[["first", "stop"]][task["order"]].item())
        is_left = dispatcher.progress["is_expected"][own] & ~dispatcher.progress["is_done"][own]
        work = arrays.modes["duration"][arrays.tasks["modes"][own]][is_left & ~arrays.tasks["is_stock"][own]].sum()
        times = mode["duration"], work, dispatcher.progress["ready"][mode["task"]], dispatcher.clock["now"][0]
        order = None if task["is_stock"] else int(task["order"])
        return candidate_of(self.graph.grid, self.graph.transitions[index] or "", order, *times)


def _least_work(graph: TaskGraph) -> Array:
    tasks, modes, net = graph.arrays.tasks.copy(), graph.arrays.modes, graph.grid.net

    def work(mode: int) -> int:
        requirements = net.transition[graph.transitions[mode] or ""].requirements
        held = sum(count for name, count in requirements.items() if net.place[name].kind == "resource")
        return int(
            modes["cost"][mode] if net.objective.terms[0].metric == "cost" else modes["duration"][mode] * max(1, held)
        )

    for task in np.flatnonzero(tasks["modes_stop"] - tasks["modes"] > 1).tolist():
        own = range(tasks["modes"][task], tasks["modes_stop"][task])
        name = graph.transitions[min(own, key=work)]
        crews = [mode for mode in own if graph.transitions[mode] == name]
        tasks["modes"][task], tasks["modes_stop"][task] = crews[0], crews[-1] + 1
    return tasks


def _keys(graph: TaskGraph, rule: str | OwnRule) -> Array:
    tasks = graph.arrays.tasks
    orders = graph.arrays.orders[tasks["order"]]
    # The graph only has due dates where the objective counts them.
    dues = np.array([inf if order.due is None else float(order.due / graph.grid.tick) for order in graph.grid.orders])
    dates = np.minimum(np.minimum(dues[tasks["order"]], orders["deadline"]), UNDATED)
    before = np.append(0, np.cumsum(graph.arrays.modes["duration"][tasks["modes"]] * graph.is_default))
    keys = {"edd": dates, "slack": dates - (before[orders["stop"]] - before[:-1]), "priority": -orders["weight"]}
    return np.asarray(keys.get(str(rule), np.zeros(len(tasks), np.int64)))
