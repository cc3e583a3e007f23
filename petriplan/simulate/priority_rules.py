"""The named priority rules of `simulate`, on the event-driven dispatcher."""

from dataclasses import replace
from math import inf

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.simulate.simulator import Simulator
from petriplan.simulate.solution import Solution
from petriplan.simulate.token_dispatch import LOOK_AHEAD

SOONEST_FIRST = 2.0**20
"""The weight of a changeover. A task that needs none can start sooner, and so goes first under every rule."""
UNDATED = 2.0**48
"""In place of a date. It is small enough that a tick of work still changes a key."""
NOTICE = 1
"""A task is hurried from so many usual waits before a pin or a limit would be missed."""


def has_one_route(graph: TaskGraph) -> bool:
    """Return whether the dispatcher runs the net as it is. Otherwise the rule has to follow its tokens."""
    return bool(graph.grid.net._rules_beyond_tokens) or (graph.has_fixed_routes and not graph.has_waiting_limits)


class RuleRun:
    """Runs a graph under one rule.

    Each order keeps to its shortest route, and each task to its transition with the least work, with any crew.
    """

    def __init__(self, graph: TaskGraph, rule: str) -> None:
        self.graph = replace(graph, arrays=graph.arrays._replace(tasks=_least_work(graph)))
        self.simulator, self._keys = Simulator(self.graph), _keys(self.graph, rule)
        weights = self.simulator.dispatcher.weights[0]
        weights["notice"] = NOTICE
        weights["waiting"], weights["duration"] = rule == "fifo", rule == "spt"
        weights["setup"], weights["look_ahead"] = SOONEST_FIRST, LOOK_AHEAD if len(graph.arrays.timetables) else 256

    def run(self) -> Solution:
        return self.simulator.dispatch(self._keys, self.graph.arrays.tasks["release"])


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


def _keys(graph: TaskGraph, rule: str) -> Array:
    tasks = graph.arrays.tasks
    orders = graph.arrays.orders[tasks["order"]]
    # The graph only has due dates where the objective counts them.
    dues = np.array([inf if order.due is None else float(order.due / graph.grid.tick) for order in graph.grid.orders])
    dates = np.minimum(np.minimum(dues[tasks["order"]], orders["deadline"]), UNDATED)
    before = np.append(0, np.cumsum(graph.arrays.modes["duration"][tasks["modes"]] * graph.is_default))
    keys = {"edd": dates, "slack": dates - (before[orders["stop"]] - before[:-1]), "priority": -orders["weight"]}
    return np.asarray(keys.get(rule, np.zeros(len(tasks), np.int64)))
