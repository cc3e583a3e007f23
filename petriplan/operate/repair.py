"""A stable revision: every firing keeps its machine and its turn, and starts sooner only for a late order's sake.

Where a delay would run on through the plan, the firings that cause it are taken out and put into gaps instead, with
what follows them in their orders. New orders are put in where they do least harm. Late orders then use any room that
has opened before them, and are brought forward one by one, as long as that gains and few firings change their turn.
"""

from collections.abc import Collection, Iterator
from fractions import Fraction

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.net.clock import moment_text
from petriplan.plan.model import Plan
from petriplan.search.state import SearchState
from petriplan.simulate.activity_lists import list_for_plan
from petriplan.simulate.paths import longest_paths
from petriplan.simulate.policies.listing import ActivityList
from petriplan.simulate.simulator import Simulator
from petriplan.simulate.solution import Solution, rank_of, to_plan

CHANGED = 0.02
"""The share of the firings that may be brought forward for the sake of late orders, and as many may go into gaps."""
TRIES = 400
FEW_TASKS, CULPRITS = 12, 40


def repair(state: SearchState, old: Plan, frozen_until: Fraction, urgent: Collection[str] = ()) -> None:
    """Submit the repaired plan, unless the old one has firings that the task graph lacks, or it cannot be mended."""
    graph = state.instance.graph
    mender = _Mender(graph, old, graph.grid.ticks(frozen_until), urgent)
    if (mender.planned >= 0).sum() + len(graph.resources.pins) < sum(f.order in graph.grid.net._order for f in old):
        return
    for _ in mender.attempts():
        state.count(1)
        if state.stopped.is_set() or (mender.best.is_valid and (state.over or state.evaluations > TRIES)):
            break
    if mender.best.is_valid:
        state.submit(to_plan(graph, mender.best))
    else:
        state.notes += mender.missed_pins()


class _Mender:
    def __init__(self, graph: TaskGraph, old: Plan, frozen: int, urgent: Collection[str]) -> None:
        self.urgent = {number for number, order in enumerate(graph.grid.net.orders) if order.name in urgent}
        self.graph, self.arrays, self.frozen, self.simulator = graph, graph.arrays, frozen, Simulator(graph)
        self.paths, self.is_pinned = longest_paths(graph.arrays), graph.rules.tasks["is_pinned"][:-1]
        self.dues = np.minimum(graph.arrays.orders["due"], graph.arrays.orders["deadline"])
        self.activities, self.planned = list_for_plan(graph, old)
        listed = self.activities.sequence
        self.is_listed, self.turns = np.isin(range(graph.size), listed), np.zeros(graph.size, int)
        self.turns[listed] = np.arange(len(listed))
        # The list may depart from the sequence of the starts for its setters' sake, and the times must keep that.
        self.activities.times[listed] = np.maximum.accumulate(self.activities.times[listed])
        self.activities.not_before[:] = np.where(self.planned >= 0, self.planned, frozen)
        is_new = self.is_listed & (self.planned < 0) & ~graph.is_join
        self.new = np.unique(self.arrays.tasks["order"][is_new]).tolist()
        for order in self.new:
            self._fill_in(order)
        for task in graph.resources.pins:
            self._pin(self.activities, task, 1)
        self.best = self._run(self.activities).clone()

    def attempts(self) -> Iterator[None]:
        """Try one change after the other, and keep each that gains."""
        for haste in (3, 10, 10**6) if self.graph.resources.pins else ():
            if not self.best.is_valid:
                activities = self.activities.clone()
                for task in self.graph.resources.pins:
                    self._pin(activities, task, haste)
                self._keep_if_better(activities)
                yield
        first = self.activities
        for tolerance in (0, 1, 3) if self.best.is_complete else ():
            yield from self._contain(first, tolerance * self.graph.typical_duration)
        for order in self.new:
            yield from self._reinsert(order, (0.0, 0.5, 1.0, 2.0, None))
        if self.best.is_valid:
            self._use_room()
            yield
        orders, left = self.arrays.orders, max(FEW_TASKS, CHANGED * self.graph.size)
        lateness = self.best.ends[orders["stop"] - 1] - self.dues
        is_later = (self.best.starts > self.planned) & self.is_listed & ~self.graph.is_join
        is_newly = np.bincount(self.arrays.tasks["order"], is_later & self._ends_order(), len(orders)) > 0
        for order in np.argsort(-lateness * np.maximum(1, orders["weight"]), kind="stable").tolist():
            size, before = self.is_listed[self._tasks(order)].sum(), self.best
            if lateness[order] > 0 and (is_newly[order] or order in self.urgent) and 0 < size <= left:
                yield from self._catch_up(order)
                if self.best.ends[orders["stop"][order] - 1] > self.dues[order]:
                    yield from self._reinsert(order, (1.0, 0.5, 0.0))
                left -= size * (self.best is not before)

    def _use_room(self) -> None:
        """Use good news: start sooner, in the same sequence, just those tasks that a late order waits for."""
        orders, before = self.arrays.orders, self.best
        lasts, dues = orders["stop"] - 1, self.dues
        if not (before.ends[lasts] > dues).any():
            return
        activities = self.activities.clone()
        activities.not_before[:] = np.minimum(activities.not_before, self.frozen)
        activities.modes[:], activities.machines[:] = before.modes, before.machines
        earliest = self._run(activities)
        if rank_of(self.graph, earliest)[:4] >= rank_of(self.graph, before)[:4]:
            return
        ends = np.minimum(before.ends, dues[self.arrays.tasks["order"]])
        is_early = before.ends[lasts] <= np.maximum(dues, earliest.ends[lasts])
        ends = np.where(is_early[self.arrays.tasks["order"]], before.ends, ends)
        shifted = self.simulator.shift_right(np.maximum(earliest.ends, ends))
        activities.not_before[:] = np.where(shifted.modes >= 0, np.minimum(shifted.starts, before.starts), self.frozen)
        self._keep_if_better(activities)

    def _ends_order(self) -> Array:
        """Return for each task whether it ends as its order is complete."""
        lasts = self.arrays.orders["stop"][self.arrays.tasks["order"]] - 1
        return np.asarray(self.best.ends == self.best.ends[lasts])

    def missed_pins(self) -> Iterator[str]:
        """Say for each pin that was not kept when its firing could start, and what it waits for."""
        grid, tasks, links, best = self.graph.grid, self.arrays.tasks, self.arrays.links, self.best

        def when(ticks: int) -> str:
            return moment_text(int(ticks) * grid.tick, grid.net.unit, grid.net.clock)

        for task, pin in self.graph.resources.pins.items():
            if best.starts[task] > tasks["latest"][task]:
                before = links["task"][tasks["before"][task] : tasks["before_stop"][task]].tolist()
                last = max(before, key=lambda earlier: best.ends[earlier], default=None)
                cause = "it waits for material or for its resources"
                if last is not None and best.ends[last] > tasks["latest"][task]:
                    cause = (
                        f"{self.graph.transitions[best.modes[last]]!r} comes first, and ends at {when(best.ends[last])}"
                    )
                yield f"{pin} was not kept: {cause}. The earliest start that was found is {when(best.starts[task])}"

    def _contain(self, activities: ActivityList, tolerance: float) -> Iterator[None]:
        """Take out the first task that is later than tolerated, again and again, and try the rest in the gaps."""
        is_free = ~self.is_pinned & (self.planned >= self.frozen) & (self.best.modes >= 0)
        is_free |= self.is_listed & (self.planned < 0) & ~np.isin(self.arrays.tasks["order"], self.new)
        loose, most = np.zeros(self.graph.size, bool), max(FEW_TASKS, CHANGED * self.graph.size)
        for _ in range(CULPRITS):
            solution = self.simulator.follow(self._sorted(activities, self.is_listed & ~loose))
            is_late = is_free & ~loose & (self.planned >= 0) & (solution.starts > self.planned + tolerance)
            if loose.any():
                self._fill_gaps(activities.clone(), np.flatnonzero(loose))
            yield
            if not len(late := np.flatnonzero(is_late)):
                return
            following = self._from(culprit := late[np.argmin(self.planned[late])])
            if is_free[following].all():
                loose[following] = True
            else:
                is_free[culprit] = False
            if loose.sum() > most:
                return

    def _from(self, task: int) -> list[int]:
        """Return a task and all that wait for it."""
        tasks, found = self.arrays.tasks, [task]
        for own in found:
            after = self.arrays.links["task"][tasks["after"][own] : tasks["after_stop"][own]].tolist()
            found += [later for later in after if self.is_listed[later] and later not in found]
        return found

    def _fill_gaps(self, activities: ActivityList, loose: Array) -> None:
        """Insert tasks into the simulator's schedule, which lacks them, and try the list that this gives."""
        filled = self.simulator.insert(loose, activities.not_before)
        activities.modes[loose], activities.not_before[loose] = filled.modes[loose], filled.starts[loose]
        activities.batches[loose], activities.machines[:] = self.graph.size + loose, filled.machines
        activities.times[:] = self.simulator.schedule.tasks["turn"][:-1]
        self._keep_if_better(activities)

    def _tasks(self, order: int) -> range:
        return range(self.arrays.orders["first"][order], self.arrays.orders["stop"][order])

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

    def _pin(self, activities: ActivityList, task: int, haste: float) -> None:
        """List a pinned task at its time, and what leads to it early enough."""
        tasks, links, pulled = self.arrays.tasks, self.arrays.links, {task}
        keys = activities.times
        keys[task], activities.not_before[task] = tasks["latest"][task], 0
        for later in (
            later for later in range(task, self._tasks(tasks["order"][task]).start - 1, -1) if later in pulled
        ):
            for earlier in links["task"][tasks["before"][later] : tasks["before_stop"][later]].tolist():
                if (latest := keys[later] - haste * tasks["shortest"][earlier]) < keys[earlier]:
                    keys[earlier], activities.not_before[earlier] = latest, 0
                    pulled.add(earlier)

    def _catch_up(self, order: int) -> Iterator[None]:
        """Let the delayed tasks of an order go first wherever they are ready, and leave its other tasks alone."""
        own = np.array(self._tasks(order))
        own = own[self.is_listed[own] & (self.planned[own] >= 0)]
        is_delayed = (self.best.starts[own] > self.planned[own]) & ~self.is_pinned[own]
        if not len(delayed := own[is_delayed & (self.planned[own] >= self.frozen)]):
            return
        ready = self.best.ends[own[own < delayed[0]]].max(initial=self.frozen)
        activities, heads = self.activities.clone(), self.paths.heads[delayed]
        activities.times[self.is_listed] = self.best.starts[self.is_listed]
        activities.times[delayed] = np.maximum(self.planned[delayed], ready + heads - heads.min()) - 0.5
        self._keep_if_better(activities)
        yield

    def _reinsert(self, order: int, slacks: tuple[float | None, ...]) -> Iterator[None]:
        """Spread an order's tasks over shares of the time until it is due or, for None, put them last."""
        own, dates = np.array(self._tasks(order)), self.arrays.orders[order]
        own = own[
            self.is_listed[own] & ~self.is_pinned[own] & ~((self.planned[own] >= 0) & (self.planned[own] < self.frozen))
        ]
        if not len(own):
            return
        heads = np.maximum(self.paths.heads[own], self.frozen)
        room = max(
            0, min(dates["due"], dates["deadline"], self.best.ends.max()) - (heads + self.paths.tails[own]).max()
        )
        for slack in slacks:
            activities = self.activities.clone()
            if slack is None:
                activities.times[own] = self.best.ends.max() + 1 + np.arange(len(own))
            else:
                activities.times[own] = heads + 0.7 * slack * room * (1 + np.arange(len(own))) / (len(own) + 1) - 0.5
            activities.not_before[own] = self.frozen
            for task in own.tolist():
                activities.machines[self.arrays.tasks["slots"][task] :][: self.graph.widths[task]] = -1
            self._keep_if_better(activities)
            yield

    def _keep_if_better(self, activities: ActivityList) -> None:
        solution = self._run(activities)
        if rank_of(self.graph, solution)[:4] < rank_of(self.graph, self.best)[:4]:
            self.activities, self.best = activities, solution.clone()

    def _run(self, activities: ActivityList) -> Solution:
        return self.simulator.complete(self._sorted(activities, self.is_listed))

    def _sorted(self, activities: ActivityList, is_listed: Array) -> ActivityList:
        listed = np.flatnonzero(is_listed).astype(np.int32)
        return activities._replace(sequence=listed[np.lexsort((self.turns[listed], activities.times[listed]))])
