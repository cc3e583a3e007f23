"""The firings that a plan may hold, for the models that give each its own start time."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from petriplan.compile.model import SHARED, Arc, Schedule, Start
from petriplan.compile.schedule import completions, measures
from petriplan.compile.structures.pools import is_mixable
from petriplan.compile.structures.tasks import Task, certain_tasks, tasks_of
from petriplan.exact.session import Scope

LONGEST_QUEUE = 50


@dataclass(eq=False)
class Activity:
    """One possible firing, of one of the steps in `modes`."""

    order: int
    modes: list[int]
    window: range
    certain: bool
    follows: "Activity | None" = None
    """An identical activity that is used first, and starts no later."""
    warm: Start | None = None
    rank: int = 0
    """Its position in the warm start."""


class Load(NamedTuple):
    """So many tokens of a resource must do this work between `since` and the order's completion."""

    order: int
    work: list[tuple[Activity, int, int]]
    tokens: int
    since: int


Touches = dict[Activity, dict[int, Arc]]
"""The activities that touch a place, with the arc of each mode that does."""


class Activities:
    def __init__(self, scope: Scope) -> None:
        self.net, self.limits, self.windows, _ = scope
        self.warm = self._in_turn(scope.warm or [])
        self.warm_completions = completions(self.net, self.warm)
        self.warm_measures = measures(self.net, self.warm)
        self._mixable = [is_mixable(self.net, members[0]) for members in self.net.order_types]
        self.all = list(self._pinned())
        for step in self.net.stock_steps:
            self.all += self._copies(Task(SHARED, (), [step]), self.net.steps[step].mode.running)
        for order in sorted(set(range(len(self.net.jobs))) - self.windows.pinned_orders):
            certain = {task.modes[0] for task in certain_tasks(self.net, order)}
            for task in tasks_of(self.net, order):
                self.all += self._copies(task, task.modes[0] in certain)
        self.of_step: dict[int, list[Activity]] = defaultdict(list)
        for activity in self.all:
            for mode in activity.modes:
                self.of_step[mode].append(activity)
        self._match_warm_start()
        self.touching: dict[int, Touches] = defaultdict(lambda: defaultdict(dict))
        for activity in self.all:
            for mode in activity.modes:
                for arc in self.net.steps[mode].arcs:
                    self.touching[arc.place][activity][mode] = arc

    @cached_property
    def queues(self) -> list[list[int]]:
        """Orders that differ only in their due dates. Some optimal plan completes them in this order."""
        groups: dict[object, list[int]] = defaultdict(list)
        for order, job in sorted(enumerate(self.net.jobs), key=lambda item: item[1].due or 0):
            if order not in self.windows.pinned_orders and not self.net.constraints:
                groups[job.order_type, job.release, job.weight, job.deadline, job.due is None].append(order)
        return [orders for orders in groups.values() if len(orders) > 1]

    def loads(self) -> Iterator[Load]:
        """Yield, for each resource and each of the first orders of a queue, the work of that order and those before."""
        for place in (place for place in self.net.shared_places if self.is_borrowed(place)):
            by_order = defaultdict(list)
            for activity, mode, arc in self.arcs(place):
                by_order[activity.order].append((activity, mode, arc.require * self.net.steps[mode].duration))
            for queue in self.queues:
                work: list[tuple[Activity, int, int]] = []
                for order in queue[:LONGEST_QUEUE]:
                    work = work + by_order[order]
                    since = min([self.windows.completions[order].start, *(a.window.start for a, _, _ in work)])
                    yield Load(order, work, self.net.places[place].initial, since)

    def leaves_nothing(self, order: int) -> bool:
        """Return whether the order can be taken to end with its goal and no other token."""
        free = order != SHARED and order not in self.windows.pinned_orders
        return free and not self.net.original.rules_beyond_tokens and self._mixable[self.net.jobs[order].order_type]

    def arcs(self, place: int) -> Iterator[tuple[Activity, int, Arc]]:
        return ((activity, mode, arc) for activity, arcs in self.touching[place].items() for mode, arc in arcs.items())

    def is_borrowed(self, place: int) -> bool:
        """Return whether firings only hold the place's tokens while they run, and none does so for an instant."""
        return self.net.is_reusable(place) and all(self.net.steps[mode].duration for _, mode, _ in self.arcs(place))

    def is_budget(self, place: int) -> bool:
        """Return whether the place's tokens are all there from the start, and are only used up."""
        plain = all(arc.gain == -arc.require for _, _, arc in self.arcs(place))
        return plain and not self.net.places[place].arrivals and self.net.places[place].kind != "room"

    def is_single(self, place: int) -> bool:
        """Return whether an order's place gets at most one token, which is then only read or used up."""
        arcs = [arc for _, _, arc in self.arcs(place)]
        if self.net.places[place].order == SHARED or any(a.require + a.at_end > 1 for a in arcs):
            return False
        makers = [activity for activity, arcs in self.touching[place].items() if next(iter(arcs.values())).at_end]
        spare = 1 - self.net.places[place].initial
        if len(makers) <= max(0, spare) or self.net.places[place].order in self.windows.pinned_orders:
            return len(makers) <= spare
        return self.limits.of_group([step for step, arc in self.net.touching[place] if arc.at_end]) <= spare

    def _pinned(self) -> Iterator[Activity]:
        for step, times in self.windows.pinned.items():
            yield from (Activity(self.net.steps[step].order, [step], range(t, t + 1), True) for t in times)

    def _copies(self, task: Task, certain: bool) -> list[Activity]:
        modes = [mode for mode in task.modes if self.windows.starts[mode]]
        if not modes:
            return []
        windows = [self.windows.starts[mode] for mode in modes]
        window = range(min(window.start for window in windows), max(window.stop for window in windows))
        count = self.limits.of_step[modes[0]] if task.order == SHARED else self.limits.of_group(task.modes)
        copies: list[Activity] = []
        for _ in range(count):
            copies.append(Activity(task.order, modes, window, certain and not copies, copies[-1] if copies else None))
        return copies

    def _in_turn(self, schedule: Schedule) -> Schedule:
        """Rename the orders of each queue so that they are completed in turn, which never costs anything."""
        done, jobs = completions(self.net, schedule), self.net.jobs
        shift = {
            old: jobs[new].steps.start - jobs[old].steps.start
            for queue in self.queues
            for old, new in zip(sorted(queue, key=done.__getitem__), queue, strict=True)
        }
        return [Start(step + shift.get(self.net.steps[step].order, 0), time) for step, time in schedule]

    def _match_warm_start(self) -> None:
        for rank, start in enumerate(self.warm):
            for activity in self.of_step[start.step]:
                if activity.warm is None and start.time in activity.window:
                    activity.warm, activity.rank = start, rank
                    break
