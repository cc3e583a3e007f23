"""The repair of a plan: every firing keeps its machine and its turn, and none starts sooner than it was to.

Pinned firings go to their times, and new orders are put in where they do least harm.
"""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.instance import Instance
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.net.clock import moment_text
from petriplan.net.model import Net
from petriplan.net.pins import Pin
from petriplan.operate.insertion import insertions
from petriplan.plan.model import Plan, to_come
from petriplan.simulate.activity_lists import list_for_plan, list_of
from petriplan.simulate.paths import longest_paths
from petriplan.simulate.policies.listing import ActivityList
from petriplan.simulate.simulator import Simulator
from petriplan.simulate.solution import Solution, rank_of

LEADS = (3, 10, 10**6)
"""What leads to a pin is listed so many times its duration before that, where once is not enough."""


class Repair:
    """`best` is the repaired solution, and `planned` has the old start of each task, or -1."""

    def __init__(self, graph: TaskGraph, old: Plan, frozen_until: Fraction) -> None:
        self.graph, self.arrays, self.simulator = graph, graph.arrays, Simulator(graph)
        self.frozen, self.paths = graph.grid.ticks(frozen_until), longest_paths(graph.arrays)
        self.activities, self.planned = list_for_plan(graph, old)
        self.has_all_firings = (self.planned >= 0).sum() + len(graph.resources.pins) >= sum(
            firing.order in graph.grid.net.order for firing in old
        )
        """False if the old plan has firings that the task graph lacks. It cannot be repaired then."""
        listed = self.activities.sequence
        self.is_listed, self.turns = np.isin(range(graph.size), listed), np.zeros(graph.size, int)
        self.turns[listed] = np.arange(len(listed))
        # The list may depart from the sequence of the starts for its setters' sake, and the times must keep that.
        self.activities.times[listed] = np.maximum.accumulate(self.activities.times[listed])
        self.activities.not_before[:] = np.where(self.planned >= 0, self.planned, self.frozen)
        is_new = self.is_listed & (self.planned < 0) & ~graph.is_join & ~graph.rules.tasks["is_pinned"][:-1]
        self.new_orders = np.unique(self.arrays.tasks["order"][is_new]).tolist()
        for order in self.new_orders:
            self._fill_in(order)
        for task in graph.resources.pins:
            self._pin(self.activities, task, 1)
        self.best = self._run(self.activities).clone()

    def attempts(self) -> Iterator[None]:
        """Try one change after the other, and keep each that gains."""
        for lead in LEADS if self.graph.resources.pins else ():
            if not self.best.is_valid:
                activities = self.activities.clone()
                for task in self.graph.resources.pins:
                    self._pin(activities, task, lead)
                self._keep_if_better(self._run(activities))
                yield
        dues = self.arrays.orders["due"]
        for order in sorted(self.new_orders, key=lambda order: self.arrays.orders["due"][order]):
            for solution in insertions(self.simulator, self._best_list(), self._new_tasks(order), dues):
                self._keep_if_better(solution)
                yield

    def is_frozen(self) -> Array:
        """Return for each task whether it was planned, and still starts in the frozen time."""
        return np.asarray((self.planned >= 0) & (self.best.modes >= 0) & (self.best.starts < self.frozen))

    def missed_pins(self) -> dict[Pin, str]:
        """Say for each pin that was not kept when its firing could start, and what it waits for."""
        grid, tasks, links, best = self.graph.grid, self.arrays.tasks, self.arrays.links, self.best

        def when(ticks: int) -> str:
            return moment_text(int(ticks) * grid.tick, grid.net.unit, grid.net.clock)

        reasons = {}
        for task, pin in self.graph.resources.pins.items():
            if best.starts[task] > tasks["latest"][task]:
                before = links["task"][tasks["before"][task] : tasks["before_stop"][task]].tolist()
                last = max(before, key=lambda earlier: best.ends[earlier], default=None)
                cause = "it waits for material or for its resources"
                if last is not None and best.ends[last] > tasks["latest"][task]:
                    cause = (
                        f"{self.graph.transitions[best.modes[last]]!r} comes first, and ends at {when(best.ends[last])}"
                    )
                earliest = f"The earliest start that was found is {when(best.starts[task])}"
                reasons[pin] = f"{pin} was not kept: {cause}. {earliest}"
        return reasons

    def _tasks(self, order: int) -> range:
        return range(self.arrays.orders["first"][order], self.arrays.orders["stop"][order])

    def _new_tasks(self, order: int) -> Array:
        own = np.array(self._tasks(order))
        return np.asarray(own[(self.best.modes[own] >= 0) & (self.planned[own] < 0)])

    def _best_list(self) -> ActivityList:
        """Return the list of the best solution, in which a task may come forward as far as it was planned."""
        activities = list_of(self.graph, self.best)
        activities.not_before[:] = np.minimum(self.activities.not_before, self.best.starts)
        activities.not_before[self.planned < 0] = self.frozen
        return activities

    def _fill_in(self, order: int) -> None:
        """List the new tasks of an order as late as its due date allows, but before its tasks that are planned."""
        own, dates = self._tasks(order), self.arrays.orders[order]
        end = min(dates["due"], dates["deadline"], self.planned.max(initial=0) + 1)
        for task in own:
            if self.planned[task] < 0:
                later = [time for time in self.planned[task : own.stop] if time >= 0]
                self.activities.times[task] = min(
                    [max(self.paths.heads[task], self.frozen, end - 2 * self.paths.tails[task]), *later]
                )

    def _pin(self, activities: ActivityList, task: int, lead: float) -> None:
        """List a pinned task at its time, and what leads to it early enough."""
        tasks, links, pulled = self.arrays.tasks, self.arrays.links, {task}
        keys = activities.times
        keys[task], activities.not_before[task] = tasks["latest"][task], 0
        for later in (
            later for later in range(task, self._tasks(tasks["order"][task]).start - 1, -1) if later in pulled
        ):
            for earlier in links["task"][tasks["before"][later] : tasks["before_stop"][later]].tolist():
                if (latest := keys[later] - lead * tasks["shortest"][earlier]) < keys[earlier]:
                    keys[earlier], activities.not_before[earlier] = latest, 0
                    pulled.add(earlier)

    def _keep_if_better(self, solution: Solution) -> None:
        if self._rank(solution) < self._rank(self.best):
            self.best = solution.clone()

    def _rank(self, solution: Solution) -> tuple[int, ...]:
        *flaws, score = rank_of(self.graph, solution)[:4]
        delayed = self.planned[(self.planned >= 0) & (solution.starts > self.planned)]
        return *flaws, int((delayed < self.frozen).sum()), score, len(delayed)

    def _run(self, activities: ActivityList) -> Solution:
        listed = np.flatnonzero(self.is_listed).astype(np.int32)
        sequence = listed[np.lexsort((self.turns[listed], activities.times[listed]))]
        return self.simulator.complete(activities._replace(sequence=sequence))


def reasons_for_missed_pins(net: Net, old: Plan) -> dict[Pin, str]:
    """Say which pins of a net a repair of the old plan cannot keep, and why."""
    if not net.pins or not (instance := Instance(net)).has_graph:
        return {}
    repair = Repair(instance.graph, to_come(net, old), Fraction(0))
    list(repair.attempts())
    return repair.missed_pins()
