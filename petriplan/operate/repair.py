"""A stable revision: every firing keeps its machine and its turn, and starts no sooner than it was to.

Where a delay would run on through the plan, the firings that cause it are taken out and put into gaps instead, with
what follows them in their orders. New orders are put in where they do least harm. Orders that have become late are
then brought forward one by one, as long as that gains and only a few firings change their turn.
"""

from collections.abc import Collection, Iterator
from fractions import Fraction

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.calendars import FAR
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.net.clock import moment_text
from petriplan.plan.model import Plan
from petriplan.search.prices import typical_duration
from petriplan.search.state import SearchState
from petriplan.simulate.list_scheduler.scheduler import ListScheduler, genes_for_plan
from petriplan.simulate.list_scheduler.state import Genes
from petriplan.simulate.paths import longest_paths
from petriplan.simulate.serial import fill_gaps, new_serial
from petriplan.simulate.solution import Solution, rank_of, to_plan

CHANGED = 0.02
"""The share of the firings that may be brought forward for the sake of late orders, and as many may go into gaps."""
TRIES = 400
FEW_TASKS, CULPRITS = 12, 40


def repair(state: SearchState, old: Plan, frozen_until: Fraction, urgent: Collection[str] = ()) -> None:
    """Submit the repaired plan, unless the old one has other routes than the task graph, or it cannot be mended."""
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
        self.graph, self.arrays, self.frozen, self.lister = graph, graph.arrays, frozen, ListScheduler(graph)
        self.paths = longest_paths(graph.arrays)
        self.genes, self.planned = genes_for_plan(graph, old)
        self.turns = np.argsort(self.genes.sequence)
        self.genes.tasks["not_before"] = np.where(self.planned >= 0, self.planned, frozen)
        self.keys = self.planned.astype(float)
        self.new = np.unique(self.arrays.tasks["order"][self.planned < 0]).tolist()
        for order in self.new:
            self._fill_in(order)
        for task in graph.resources.pins:
            self._pin(self.keys, self.genes, task, 1)
        self.best = self._run(self.keys, self.genes).clone()

    def attempts(self) -> Iterator[None]:
        """Try one change after the other, and keep each that gains."""
        for haste in (3, 10, 10**6) if self.graph.resources.pins else ():
            if not self.best.is_valid:
                keys, genes = self.keys.copy(), self.genes.clone()
                for task in self.graph.resources.pins:
                    self._pin(keys, genes, task, haste)
                self._keep_if_better(keys, genes)
                yield
        first = self.keys, self.genes
        for tolerance in (0, 1, 3) if self.best.is_complete else ():
            yield from self._contain(*first, tolerance * typical_duration(self.graph))
        for order in self.new:
            yield from self._reinsert(order, (0.0, 0.5, 1.0, 2.0, None))
        orders, left = self.arrays.orders, max(FEW_TASKS, CHANGED * self.graph.size)
        lateness = self.best.ends[orders["stop"] - 1] - np.minimum(orders["due"], orders["deadline"])
        is_newly = self.best.starts[orders["stop"] - 1] > self.planned[orders["stop"] - 1]
        for order in np.argsort(-lateness * np.maximum(1, orders["weight"]), kind="stable").tolist():
            size, before = orders["stop"][order] - orders["first"][order], self.best
            if lateness[order] > 0 and (is_newly[order] or order in self.urgent) and 0 < size <= left:
                yield from self._reinsert(order, (1.0, 0.5, 0.0))
                left -= size * (self.best is not before)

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

    def _contain(self, keys: Array, genes: Genes, tolerance: float) -> Iterator[None]:
        """Take out the first task that is later than tolerated, again and again, and try the rest in the gaps."""
        is_free = (self.lister.rules.tasks["pin"] < 0) & (self.planned >= self.frozen) & (self.best.modes >= 0)
        loose, most = np.zeros(self.graph.size, bool), max(FEW_TASKS, CHANGED * self.graph.size)
        for _ in range(CULPRITS):
            solution = self._run(np.where(loose, FAR, keys), genes.clone()).clone()
            if loose.any() and solution.is_complete:
                self._fill_gaps(solution, genes.clone(), np.flatnonzero(loose))
            yield
            late = np.flatnonzero(is_free & ~loose & (solution.starts > self.planned + tolerance))
            if not len(late):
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
            found += [later for later in after if later not in found]
        return found

    def _fill_gaps(self, solution: Solution, genes: Genes, loose: Array) -> None:
        listed, filled, serial = solution.by_start().astype(np.int64), solution.clone(), new_serial(self.graph)
        serial.releases[:] = self.planned
        kept = listed[~np.isin(listed, loose) & (solution.modes[listed] >= 0)]
        fill_gaps(self.lister.arrays, serial, filled, kept, loose)
        genes.tasks["mode"][loose], genes.tasks["not_before"][loose] = filled.modes[loose], filled.starts[loose]
        genes.tasks["load"][loose], genes.machines[:] = self.graph.size + loose, filled.machines
        self._keep_if_better(filled.starts.astype(float), genes)

    def _tasks(self, order: int) -> range:
        return range(self.arrays.orders["first"][order], self.arrays.orders["stop"][order])

    def _fill_in(self, order: int) -> None:
        """List the new tasks of an order as late as its due date allows, but before its tasks that are planned."""
        own, dates = self._tasks(order), self.arrays.orders[order]
        end = min(dates["due"], dates["deadline"], self.planned.max(initial=0) + 1)
        for task in own:
            if self.planned[task] < 0:
                later = [time for time in self.planned[task : own.stop] if time >= 0]
                self.keys[task] = min(
                    [max(self.paths.heads[task], self.frozen, end - 2 * self.paths.tails[task]), *later]
                )

    def _pin(self, keys: Array, genes: Genes, task: int, haste: float) -> None:
        """List a pinned task at its time, and what leads to it early enough."""
        tasks, links, pulled = self.arrays.tasks, self.arrays.links, {task}
        keys[task], genes.tasks["not_before"][task] = self.lister.rules.tasks["pin"][task], 0
        for later in (
            later for later in range(task, self._tasks(tasks["order"][task]).start - 1, -1) if later in pulled
        ):
            for earlier in links["task"][tasks["before"][later] : tasks["before_stop"][later]].tolist():
                if (latest := keys[later] - haste * tasks["shortest"][earlier]) < keys[earlier]:
                    keys[earlier], genes.tasks["not_before"][earlier] = latest, 0
                    pulled.add(earlier)

    def _reinsert(self, order: int, slacks: tuple[float | None, ...]) -> Iterator[None]:
        """Spread an order's tasks over shares of the time until it is due or, for None, put them last."""
        own, dates = np.array(self._tasks(order)), self.arrays.orders[order]
        own = own[
            (self.lister.rules.tasks["pin"][own] < 0) & ~((self.planned[own] >= 0) & (self.planned[own] < self.frozen))
        ]
        if not len(own):
            return
        heads = np.maximum(self.paths.heads[own], self.frozen)
        room = max(
            0, min(dates["due"], dates["deadline"], self.best.ends.max()) - (heads + self.paths.tails[own]).max()
        )
        for slack in slacks:
            keys, genes = self.keys.copy(), self.genes.clone()
            keys[own] = (
                FAR if slack is None else heads + 0.7 * slack * room * (1 + np.arange(len(own))) / (len(own) + 1) - 0.5
            )
            genes.tasks["not_before"][own] = self.frozen
            for task in own.tolist():
                genes.machines[self.arrays.tasks["slots"][task] :][: self.graph.widths[task]] = -1
            self._keep_if_better(keys, genes)
            yield

    def _keep_if_better(self, keys: Array, genes: Genes) -> None:
        solution = self._run(keys, genes)
        if rank_of(self.graph, solution)[:4] < rank_of(self.graph, self.best)[:4]:
            self.keys, self.genes, self.best = keys, genes, solution.clone()

    def _run(self, keys: Array, genes: Genes) -> Solution:
        genes.sequence[:] = np.lexsort((self.turns, keys))
        return self.lister.complete(genes)
