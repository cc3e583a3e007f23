"""Priority rules with weights that a search can tune, and how the dispatcher is set to one."""

from collections.abc import Iterator
from math import ceil
from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.calendars import FAR
from petriplan.compile.structures.rule_arrays import GIVES, TAKES
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.search.prices import counts_late_orders, new_prices
from petriplan.simulate.paths import Paths, latest_starts
from petriplan.simulate.policies.dispatching.state import usual_waits
from petriplan.simulate.simulator import Simulator
from petriplan.simulate.solution import Solution

SAFE_WAIT = 1
"""Supplies come so early for a pin or a deadline that each step can wait for so many typical durations."""
TO_THE_BACK, FOR_LATER = 1, 2
FINE_WEIGHTS = "queueing", "spread", "waiting", "duration", "margin"
"""These are tuned in smaller steps."""


class PriorityRule(NamedTuple):
    """The weights of a priority rule. A task's key is a time by which it should start, so lower goes first."""

    due: float = 1.0
    pace: float = 0.0
    """Times the time that the work from the task to its order's end takes in its calendars."""
    queueing: float = 0.0
    """Times the time that the usual waits on that way add."""
    spread: float = 0.0
    """Times the task's share of the time from its order's release to its due date."""
    size: float = 0.0
    """Times the order's work over its weight."""
    duration: float = 0.0
    holding: float = 10.0
    """Typical durations by which a task is raised while its order holds a resource."""
    waiting: float = 0.0
    setup: float = 0.0
    detour: float = 5.0
    filling: float = 5.0
    """Times the time of a batch machine that a family's waiting tasks would leave unused."""
    crowding: float = 1.0
    """Times the work that is queued ahead on a route. At 0, every order takes its shortest."""
    leeway: float = 0.0
    """If orders are given up, that happens so many typical durations before they must be late."""
    look_ahead: float = 0.7
    """A task with a latest start is hurried from so many usual waits before it, for each step that is left."""
    margin: float = 0.5
    """So many typical durations of waiting are expected before each step that a limit ties to an earlier one."""
    lead: float = 3.0
    """Its key lies at least so many typical durations before that time."""
    pushing: float = 15.0
    """To keep a limit, other orders are held up by so many typical durations at most, all together."""
    retries: float = 5.0
    """Where that fails, a run may take back so many times the tasks of the graph."""
    gives_up: int = 0
    """Whether orders that can no longer be on time go last, or are even left for later. That pays where only their
    number counts."""
    punctual: bool = False
    """Whether tasks wait for their announced starts, and orders for their due dates if earliness counts."""


BY_OPERATION_DUE_DATE = PriorityRule(pace=1, queueing=0.75, duration=1)
"""A task's key is the time by which it must end, if the later ones of its order have their usual waits."""


class PriorityRules:
    """The priority rules for one task graph."""

    def __init__(self, graph: TaskGraph, paths: Paths) -> None:
        self.graph, self.arrays, self.paths, self.typical = graph, graph.arrays, paths, graph.typical_duration
        self.owners, self.prices = graph.arrays.tasks["order"].astype(np.int64), new_prices(graph)[0]
        self._safe_starts = latest_starts(self.arrays, self.arrays.orders["deadline"], ceil(SAFE_WAIT * self.typical))
        self._features = self._key_features()

    def classic(self) -> Iterator[PriorityRule]:
        """Yield rules by operation due date, slack, due date, work remaining, shortest work and arrival."""
        yield BY_OPERATION_DUE_DATE
        for pace, queueing in ((1, 0.8), (1, 0), (0, 0), (2, 2.5)):
            yield PriorityRule(pace=pace, queueing=queueing)
        yield PriorityRule(spread=1)
        if len(self.arrays.routes):
            yield from (BY_OPERATION_DUE_DATE._replace(crowding=share) for share in (0, 0.3, 3))
        if counts_late_orders(self.graph):
            yield from (PriorityRule(pace=pace, gives_up=how) for how in (FOR_LATER, TO_THE_BACK) for pace in (0, -3))
        yield PriorityRule(pace=-1)
        yield PriorityRule(due=0.1, size=1)
        yield PriorityRule(due=0.01, waiting=1)
        if (self.graph.planned_starts > 0).any():
            yield from (PriorityRule(pace=pace, punctual=True) for pace in (0, 1))

    def mutated(self, rule: PriorityRule, random: np.random.Generator) -> PriorityRule:
        names = ["pace", "queueing", "spread", "size", "duration", "waiting"]
        if len(self.arrays.changeovers):
            names += ["setup", "setup"]  # It matters most, and so is drawn twice as often.
        if len(self.arrays.modes) > self.graph.size:
            names.append("detour")
        if len(self.arrays.routes):
            names.append("crowding")
        if self._features[PriorityRule._fields.index("holding")].any():
            names.append("holding")
        if (self.arrays.modes["batch_slot"] >= 0).any():
            names.append("filling")
        if rule.gives_up:
            names.append("leeway")
        if self.graph.has_limits:
            names += ["look_ahead", "margin", "lead", "pushing"]
        changes = {}
        for name in random.choice(names, 2):
            value, small = getattr(rule, name), 0.1 if name in FINE_WEIGHTS else 0.5
            changes[name] = value * np.exp(0.4 * random.normal()) + small * random.normal() * random.random()
            changes[name] = changes[name] if name == "pace" else max(0.0, changes[name])
        return rule._replace(**changes)

    def keys(self, rule: PriorityRule) -> Array:
        return np.asarray(sum(weight * row for weight, row in zip(rule, self._features, strict=False)))

    def dispatch(self, simulator: Simulator, rule: PriorityRule, keys: Array, boosts: Array) -> Solution:
        """Run a simulator under a rule. Each order's keys are lowered by its boost."""
        weights = simulator.dispatcher.weights[0]
        weights["waiting"], weights["setup"], weights["detour"] = rule.waiting, rule.setup, rule.detour
        weights["look_ahead"], weights["margin"] = rule.look_ahead, rule.margin * self.typical
        weights["lead"], weights["most_delay"] = rule.lead * self.typical, rule.pushing * self.typical
        weights["filling"], weights["retries"] = rule.filling, rule.retries
        weights["crowding"], weights["meets_deadlines"] = rule.crowding, True
        weights["cost"] = self.prices["cost"] / max(self.prices["timely"], 1e-3 / self.typical)
        self._set_giving_up(simulator, rule)
        # A task that leads to a pin or a deadline gets its supplies in time.
        releases = self.graph.pegging.releases(np.minimum(keys, self._safe_starts) - boosts[self.owners])
        not_before = np.maximum(0, self.graph.planned_starts) if rule.punctual else 0
        return simulator.dispatch(keys - boosts[self.owners], releases, not_before)

    def _set_giving_up(self, simulator: Simulator, rule: PriorityRule) -> None:
        """Tell the dispatcher from when each task is given up for late, and when such tasks may start again."""
        times, weights = simulator.dispatcher.progress["given_up_at"], simulator.dispatcher.weights[0]
        times[:], weights["resume"] = FAR, 0
        if rule.gives_up:
            times[:] = self.arrays.orders["due"][self.owners] - self.paths.tails - int(rule.leeway * self.typical)
        if rule.gives_up == FOR_LATER:
            weights["resume"] = times[times < FAR // 2].max(initial=0)

    def _key_features(self) -> Array:
        """Return a row of task values for each weight of a rule that enters the keys."""
        orders, paths, owners = self.arrays.orders, self.paths, self.owners
        lengths = np.zeros(len(orders))
        np.maximum.at(lengths, owners, paths.tails)
        dates = np.minimum(orders["due"], orders["deadline"]).astype(float)
        load = self.arrays.tasks["shortest"].sum() / max(1, len(self.arrays.machines))
        horizon = max(load, (orders["release"] + lengths).max(), dates[dates < FAR].max(initial=0))
        dates = np.where(dates < FAR, dates, horizon)
        weights = np.maximum(orders["weight"], 0.1) / max(1.0, orders["weight"].mean())
        sizes = np.bincount(owners, self.arrays.tasks["shortest"], len(orders)) / weights
        shares = paths.tails / np.maximum(1, lengths[owners]) * np.maximum(lengths, dates - orders["release"])[owners]
        latest, queued = latest_starts(self.arrays, dates, 0), self.arrays._replace(tasks=self.arrays.tasks.copy())
        queued.tasks["shortest"] += usual_waits(self.graph).astype(np.int64)
        return np.array(
            [
                dates[owners],
                latest - dates[owners],
                latest_starts(queued, dates, 0) - latest,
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
