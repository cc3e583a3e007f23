"""The simulator, as Python sees it: one thread's schedule, the policies that fill it, and its solution."""

from collections.abc import Callable

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.calendars import FAR
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.simulate.activity_lists import list_by, list_of
from petriplan.simulate.changes import clear, take_out
from petriplan.simulate.jit import helper, kernel
from petriplan.simulate.measures import measure_all
from petriplan.simulate.policies.dispatching.events import begin_dispatch, dispatch
from petriplan.simulate.policies.dispatching.state import Dispatcher, new_dispatcher
from petriplan.simulate.policies.insertion import insert
from petriplan.simulate.policies.listing import ActivityList, follow_list
from petriplan.simulate.policies.putting_off import settle_for_good
from petriplan.simulate.policies.right_shift import shift_right
from petriplan.simulate.reference import view
from petriplan.simulate.schedule import (
    NONE,
    Schedule,
    begin_change,
    first_booking,
    first_changeover_booking,
    new_schedule,
    slots_of,
)
from petriplan.simulate.solution import Solution, new_solution

PATIENCE = 24
"""In one run, a task is put off for its lags, and postponed behind others, up to so many times each."""
DISPATCH, RESUME, GO_ON, FOLLOW, REMOVE, INSERT, SHIFT, SHIFT_IN_TURN, READ = range(9)
PLACES = 400
"""So many places on each machine are tried for a task that is to go into a gap."""


class Simulator:
    """Each run overwrites `solution`."""

    def __init__(self, graph: TaskGraph, foresees: bool = True) -> None:
        """A simulator that `foresees` puts a task off if a later one would miss its limit. A replication must not."""
        self.graph, self.schedule, self.solution = graph, new_schedule(graph), new_solution(graph)
        self.dispatcher = new_dispatcher(graph)
        self.may_leave_out = foresees
        """Whether optional orders that would fail are left out. That too takes foresight."""
        self.beginning: tuple[ActivityList, int] | None = None
        """A list that each dispatch follows first, and the time from which it goes on."""
        self.dispatcher.clock["patience"] = PATIENCE if foresees else 0
        self._turns, self._no_list = np.zeros(graph.size), list_by(graph, np.zeros(graph.size), np.zeros(0, bool))

    def dispatch(
        self,
        priorities: Array,
        releases: Array,
        not_before: Array | int = 0,
        sort_queues: Callable[[], None] | None = None,
    ) -> Solution:
        """Dispatch all tasks, each from its release on. The weights of the priority rule stand in the dispatcher.

        `sort_queues` may change the priorities whenever queues are about to be served.
        """
        progress, clock = self.dispatcher.progress, self.dispatcher.clock
        progress["priority"], progress["not_before"] = np.clip(priorities, -(2.0**50), 2.0**50), not_before
        progress["release"] = np.maximum(np.where(releases < FAR, releases, 0), not_before)
        self.dispatcher.wishes["places"] = 24
        clock["asks"], clock["now"], policy = sort_queues is not None, 0, DISPATCH
        if self.beginning:
            activities, now = self.beginning
            self.follow(activities)
            clock["now"], policy = now, RESUME
        while not self._advance(policy, self._no_list) and sort_queues:
            sort_queues()
            clock["is_sorted"], policy = True, GO_ON
        return self.without_failed_orders(self.solution)

    def follow(self, activities: ActivityList) -> Solution:
        return self._run(FOLLOW, activities)

    def complete(self, activities: ActivityList) -> Solution:
        """Follow a list, and then leave out the optional orders that get stuck or miss their deadlines."""
        return self.without_failed_orders(self.follow(activities))

    def read(self) -> Solution:
        """Return the schedule as it stands, after a search has worked on it."""
        return self._run(READ, self._no_list)

    def remove(self, tasks: Array) -> Solution:
        """Take tasks out of the last run's schedule, and let the others come forward."""
        return self._run(REMOVE, self._no_list._replace(sequence=tasks.astype(np.int32)))

    def insert(self, tasks: Array, not_before: Array, haste: float = 0.001) -> Solution:
        """Insert tasks into the last run's schedule, one after the other.

        A tick by which one ends later counts `haste` times a tick by which it pushes another, so by default it looks
        for a gap. `not_before` has an entry for every task of the graph.
        """
        self.dispatcher.wishes[["haste", "places", "look_from", "look_back", "noise"]] = haste, PLACES, 0, 0, 0
        return self._run(INSERT, self._no_list._replace(sequence=tasks.astype(np.int32), not_before=not_before))

    def shift_right(self, latest_ends: Array, keeps_turns: bool = False) -> Solution:
        """Start each task of the last run as late as these limits allow, behind others unless it `keeps_turns`."""
        tasks = self.schedule.tasks[:-1]
        tasks["not_before"] = tasks["start"]
        booked = np.flatnonzero(tasks["mode"] != NONE)
        sequence = booked[np.argsort(-tasks["turn"][booked], kind="stable")].astype(np.int32)
        policy = SHIFT_IN_TURN if keeps_turns else SHIFT
        return self._run(policy, self._no_list._replace(sequence=sequence, times=latest_ends.astype(float)))

    def flawed_tasks(self) -> Array:
        """Return the tasks of the last run that are stuck, break a rule, or end their order after its deadline."""
        tasks, graph = self.schedule.tasks[:-1], self.graph.arrays
        is_overdue = graph.tasks["is_last"] & (tasks["end"] > graph.orders["deadline"][graph.tasks["order"]])
        is_flawed = tasks["is_stuck"] | (tasks["broken"] > 0) | (tasks["overrun"] > 0) | is_overdue
        return np.flatnonzero(is_flawed & (tasks["mode"] != NONE))

    def _run(self, policy: int, activities: ActivityList) -> Solution:
        self._advance(policy, activities)
        return self.solution

    def _advance(self, policy: int, activities: ActivityList) -> bool:
        is_done = simulate(self.schedule, policy, self.dispatcher, activities, self.solution, self._turns)
        if is_done:
            self.solution.sequence[:] = np.argsort(self._turns, kind="stable")
        return is_done

    def without_failed_orders(self, solution: Solution) -> Solution:
        """Leave out the optional orders that are stuck or miss their deadlines in the last run."""
        penalties, arrays, tasks = self.graph.rules.penalties, self.graph.arrays, self.schedule.tasks[:-1]
        for share in (0.1, 0.3, 1.0, 1.0) if self.may_leave_out and (penalties >= 0).any() else ():
            has_failed = solution.ends[arrays.orders["stop"] - 1] > arrays.orders["deadline"]
            has_failed[arrays.tasks["order"][tasks["is_stuck"] & (tasks["mode"] != NONE)]] = True
            failed = np.flatnonzero(has_failed & (penalties >= 0))
            if not len(failed):
                break
            cheapest = failed[np.argsort(penalties[failed])[: int(1 + share * len(failed))]]
            activities = list_of(self.graph, solution)._replace(not_before=tasks["not_before"].copy())
            is_kept = ~np.isin(arrays.tasks["order"][activities.sequence], cheapest)
            solution = self.follow(activities._replace(sequence=activities.sequence[is_kept]))
        return solution


@kernel
def simulate(
    schedule: Schedule, policy: int, dispatcher: Dispatcher, activities: ActivityList, solution: Solution, turns: Array
) -> bool:
    """Run a policy, and write the schedule into the solution. Return False where the dispatcher asks for priorities.

    One kernel for all policies compiles the rules once.
    """
    schedule, dispatcher, activities, solution = view(schedule), view(dispatcher), view(activities), view(solution)
    patience, schedule.control[0].patience = dispatcher.clock[0].patience, 0
    if policy == DISPATCH:
        clear(schedule)
    if policy in (DISPATCH, RESUME):
        begin_dispatch(schedule, dispatcher)
    if policy in (DISPATCH, RESUME, GO_ON):
        if not dispatch(schedule, dispatcher):
            return False
    elif policy == FOLLOW:
        follow_list(schedule, activities, patience)
    elif policy in (SHIFT, SHIFT_IN_TURN):
        shift_right(schedule, activities.sequence, activities.times, policy == SHIFT_IN_TURN)
    elif policy != READ:
        begin_change(schedule)
        for task in activities.sequence:
            if schedule.tasks[task].mode != NONE:
                take_out(schedule, task)
        for at in range(len(activities.sequence) if policy == INSERT else 0):
            dispatcher.wishes[0].not_before = activities.not_before[activities.sequence[at]]
            insert(schedule, dispatcher.wishes, dispatcher.random, activities.sequence[at])
    if policy != READ:
        settle_for_good(schedule, patience)
    measure_all(schedule, solution.measures)
    for task in range(len(turns)):
        turns[task] = copy_task(schedule, task, solution)
    return True


@helper
def copy_task(schedule: Schedule, task: int, solution: Solution) -> float:
    """Write a task into a solution, and return the number by which the solution's sequence sorts it."""
    state, bookings, slots = schedule.tasks[task], schedule.bookings, schedule.graph.tasks[task].slots
    solution.modes[task], solution.starts[task], solution.ends[task] = state.mode, 0, 0
    if state.mode == NONE:
        return -1.0
    solution.starts[task], solution.ends[task] = state.start, state.end
    for slot in range(slots_of(schedule, task)):
        solution.machines[slots + slot] = bookings[first_booking(schedule, task) + slot].resource
        if len(solution.settings) > 0:
            setting, own = solution.settings[slots + slot], bookings[first_changeover_booking(schedule, task) + slot]
            setting.start, setting.end, setting.setter = own.start, own.since, own.resource
    # A batch's leader comes first, so that it has the changeover again when the sequence is followed.
    turn = state.turn if state.leader == task else state.turn + 2.0**-20
    return float(1e20 * (1.0 + turn) if state.is_stuck else turn)
