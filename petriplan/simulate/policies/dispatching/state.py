"""What the dispatcher is told, and what it keeps beside the schedule: its agenda and its queues."""

from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import Array, ranges, record
from petriplan.compile.calendars import FAR
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.simulate.heap import ENTRY, FLOAT_ENTRY, push
from petriplan.simulate.jit import helper, inline
from petriplan.simulate.policies.insertion import WISH
from petriplan.simulate.random_numbers import generator
from petriplan.simulate.schedule import NONE, Schedule

READY, ENTER, URGENT, OVERDUE, SERVE, KINDS = range(6)
"""The kinds of event, in the order in which they happen within an instant."""
FIRST, GIVEN_UP = -(2.0**52), 2.0**52
"""These are added to the priority of a task that is urgent, and of one that can no longer be on time."""

WEIGHTS = record(
    waiting="f8",
    duration="f8",
    setup="f8",
    detour="f8",
    crowding="f8",
    cost="f8",
    look_ahead="f8",
    margin="i8",
    lead="f8",
    most_delay="i8",
    resume="i8",
    compared="i8",
    filling="f8",
    retries="f8",
    meets_deadlines="?",
)
"""A mode's priority is its task's, plus these weights times the task's ready time, the mode's duration, its changeover,
its detour over the shortest mode, and the time of a batch machine that it leaves unused (`filling`). The lowest goes
first.

A route is chosen by its length, its `cost`, and `crowding` times the work that is queued ahead of it. If that is 0,
every order takes its default route.

A task is urgent from `look_ahead` usual waits before its latest start for each step that is left, and a wait of
`margin` ticks is expected before each. Its priority lies at least `lead` before then. To keep a limit, work of other
orders is held up by `most_delay` at most. Where that fails, the run backtracks, until it has taken back `retries` times
the graph's tasks. Tasks that are given up do not start before `resume`. Up to `compared` modes of a queue are
compared."""

PROGRESS = record(
    usual_wait="f8",
    priority="f8",
    release="i8",
    not_before="i8",
    given_up_at="i8",
    ready="i8",
    latest="i8",
    urgent_at="i8",
    caution="i8",
    claimed="i4",
    missing="i4",
    refusals="i4",
    is_ready="?",
    is_done="?",
    is_expected="?",
    is_foreseen="?",
    reserves="?",
)
"""The fields up to `given_up_at` are the caller's. `missing` counts the predecessors that are not done. A task
`is_done` when it is booked or its route is ruled out. It `is_expected` if it is on the chosen route, or else on the
default. One that must follow a booked task soon has `claimed` the machines of a mode, and else that is NONE. Its
`caution` multiplies the weights' look-ahead and delay. One that has missed a date for want of a fixture or
the like `reserves` it until it starts."""
QUEUE = record(base="i8", size="i8", alarm="i8", busy_until="i8", claims="i8", family="i4", is_awake="?", is_parked="?")
"""`claims` is the work that has claimed its machines, and `family` that of the last claim."""
WAIT = record(next="i4", is_waiting="?", is_urgent="?")
"""A mode `is_waiting` in its queue, on the agenda, or in a list of those that lack a stock."""
CLOCK = record(
    now="i8",
    events="i8",
    awake="i8",
    parked="i8",
    done="i8",
    flawed="i8",
    spare_tasks="i8",
    alarm="i8",
    typical="i8",
    patience="i8",
    is_stuck="?",
    asks="?",
    is_sorted="?",
)
"""A task that has just been booked may be `flawed`. Backtracking may still take back the `spare_tasks`. `patience` is
the schedule's for the changes that put tasks off. A run that `asks` stops before it serves a queue, unless the caller
has just marked the queues as sorted."""


class Dispatcher(NamedTuple):
    weights: Array
    progress: Array
    queues: Array
    entries: Array
    """The heaps of all queues. An item is twice a mode, plus 1 if it is urgent."""
    waits: Array
    lacking: Array
    """For each level, the first mode that waits for more of it."""
    reserved: Array
    """For each level, the tokens that other tasks must leave."""
    is_stock: Array
    is_chosen: Array
    """For each choice, at its first route."""
    agenda: Array
    awake: Array
    parked: Array
    """The queues that wait until some task gives something back."""
    waiting_sizes: Array
    """For each family, the sum of the sizes in the queue that is being served."""
    idle: Array
    picks: Array
    stack: Array
    wishes: Array
    random: Array
    clock: Array


MOST_IDLE = 64
"""So many idle machines of a group are compared."""


def new_dispatcher(graph: TaskGraph) -> Dispatcher:
    arrays, slots = graph.arrays, 1 + graph.widths.max()
    sizes = 2 * np.bincount(arrays.modes["queue"])
    queues, progress, clock = np.zeros(len(sizes), QUEUE), np.zeros(graph.size, PROGRESS), np.zeros(1, CLOCK)
    queues["base"], progress["given_up_at"] = np.cumsum(sizes) - sizes, FAR
    progress["usual_wait"] = usual_waits(graph)
    clock["typical"] = max(1, graph.typical_duration)
    weights, wishes = np.zeros(1, WEIGHTS), np.zeros(1, WISH)
    weights[["compared", "lead", "most_delay"]] = 256, -np.inf, FAR // 64
    wishes[["target", "avoided", "only_machine", "places", "machines"]] = NONE, NONE, NONE, 12, 32
    wishes[["push", "setup", "broken"]] = 1, 1, 100
    wishes["breach"], wishes["forbidden"] = 100 * clock["typical"], 1e4 * clock["typical"]
    return Dispatcher(
        weights=weights,
        progress=progress,
        queues=queues,
        entries=np.zeros(sizes.sum(), FLOAT_ENTRY),
        waits=np.zeros(len(arrays.modes), WAIT),
        lacking=np.zeros(len(arrays.levels), np.int32),
        reserved=np.zeros(len(arrays.levels), np.int64),
        is_stock=graph.is_stock,
        is_chosen=np.zeros(len(arrays.routes), np.bool_),
        agenda=np.zeros(4 * len(arrays.modes) + 6 * graph.size + 4 * len(queues), ENTRY),
        awake=np.zeros(len(queues), FLOAT_ENTRY),
        parked=np.zeros(len(queues), np.int32),
        waiting_sizes=np.zeros(arrays.modes["family"].max() + 1, np.int64),
        idle=np.zeros((slots, MOST_IDLE + 1), np.int32),
        picks=np.zeros((2, slots), np.int32),
        stack=np.zeros(128, np.int64),
        wishes=wishes,
        random=generator(0),
        clock=clock,
    )


def usual_waits(graph: TaskGraph) -> Array:
    """Return about how long each task waits if it is urgent. That is longer where few machines do long tasks."""
    arrays, modes = graph.arrays, graph.arrays.modes
    groups = arrays.uses[ranges(modes["uses"], modes["uses_stop"])]
    users = np.repeat(np.arange(len(modes)), modes["uses_stop"] - modes["uses"])
    sizes = arrays.groups["stop"] - arrays.groups["first"]
    counts = np.maximum(1, np.bincount(groups, minlength=len(sizes)))
    intervals = np.bincount(groups, modes["duration"][users], len(sizes)) / counts / np.maximum(1, sizes)
    longest = np.zeros(graph.size)
    np.maximum.at(longest, modes["task"][users], intervals[groups])
    return graph.typical_duration / 2 + 2 * longest


@helper
def note(dispatcher: Dispatcher, time: int, kind: int, index: int) -> None:
    """Put an event on the agenda. A task whose event finds no room is booked with those that are left at the end."""
    clock = dispatcher.clock[0]
    if time < FAR and clock.events < len(dispatcher.agenda):
        clock.events = push(dispatcher.agenda, 0, clock.events, KINDS * max(time, clock.now) + kind, index)


@helper
def enqueue(schedule: Schedule, dispatcher: Dispatcher, index: int) -> None:
    """Put a mode into its queue. If it is urgent, it may stand there twice."""
    mode, weights, wait = schedule.graph.modes[index], dispatcher.weights[0], dispatcher.waits[index]
    progress, queue = dispatcher.progress[mode.task], dispatcher.queues[mode.queue]
    detour = mode.duration - schedule.graph.tasks[mode.task].shortest
    if progress.urgent_at > dispatcher.clock[0].now:
        priority = min(progress.priority, progress.urgent_at - weights.lead)
        key = priority + weights.waiting * progress.ready + weights.duration * mode.duration
        key += weights.detour * detour + weights.cost * mode.cost
        queue.size = push(dispatcher.entries, queue.base, queue.size, key, 2 * index)
    elif not wait.is_urgent:
        wait.is_urgent = True
        queue.size = push(dispatcher.entries, queue.base, queue.size, FIRST + progress.latest + detour, 2 * index + 1)
    if queue.busy_until <= dispatcher.clock[0].now:
        wake(dispatcher, mode.queue)
    else:
        set_alarm(dispatcher, mode.queue, queue.busy_until)


@inline
def wake(dispatcher: Dispatcher, index: int) -> None:
    """Let a queue be served. Queues are served in the order of their first tasks."""
    queue, clock = dispatcher.queues[index], dispatcher.clock[0]
    if queue.size > 0 and not queue.is_awake:
        queue.is_awake = True
        clock.awake = push(dispatcher.awake, 0, clock.awake, dispatcher.entries[queue.base].key, index)


@inline
def set_alarm(dispatcher: Dispatcher, index: int, time: int) -> None:
    queue = dispatcher.queues[index]
    if time < queue.alarm:
        queue.alarm = time
        note(dispatcher, time, SERVE, index)


@inline
def park(dispatcher: Dispatcher, index: int) -> None:
    queue, clock = dispatcher.queues[index], dispatcher.clock[0]
    if not queue.is_parked:
        queue.is_parked, dispatcher.parked[clock.parked] = True, index
        clock.parked += 1


@inline
def first_free(schedule: Schedule, index: int) -> int:
    """Return when each group of a mode has a machine that has done all its bookings."""
    graph, time = schedule.graph, 0
    for use in range(graph.modes[index].uses, graph.modes[index].uses_stop):
        soonest = FAR
        for machine in range(graph.groups[graph.uses[use]].first, graph.groups[graph.uses[use]].stop):
            soonest = min(soonest, schedule.bookings[schedule.bookings[machine].previous].end)
        time = max(time, soonest)
    return time
