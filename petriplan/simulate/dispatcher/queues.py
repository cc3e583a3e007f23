"""The dispatcher's agenda of events, and the queues in which the modes of ready tasks wait."""

from petriplan.compile.calendars import FAR
from petriplan.compile.structures.graph_arrays import Graph
from petriplan.simulate.calendars import open_tick
from petriplan.simulate.dispatcher.state import NOT_PARKED, Dispatcher
from petriplan.simulate.heap import push
from petriplan.simulate.jit import helper, inline

END, FREE, ARRIVAL, START, INSTANT_END, READY, URGENT, ALARM = range(8)
"""The kinds of event, in the order in which they happen within an instant."""
FIRST = -(2**58)
"""With its latest start, the key of a task that is urgent."""


@inline
def schedule(state: Dispatcher, time: int, kind: int, index: int) -> None:
    if time < FAR:
        state.clock[0].events = push(state.events, 0, state.clock[0].events, 8 * time + kind, index)


@helper
def urgent_from(graph: Graph, state: Dispatcher, task: int, latest: int) -> int:
    if latest >= FAR:
        return FAR
    return open_tick(graph, graph.modes[graph.tasks[task].modes].calendar, latest, -state.rule[0].notice)


@helper
def make_ready(graph: Graph, state: Dispatcher, task: int) -> None:
    """Queue a task whose predecessors let it start now."""
    state.progress[task].is_queued = True
    if urgent_from(graph, state, task, state.progress[task].latest) > state.clock[0].now:
        for mode in range(graph.tasks[task].modes, graph.tasks[task].modes_stop):
            enqueue(graph, state, mode)
    check_urgency(graph, state, task)


@helper
def check_urgency(graph: Graph, state: Dispatcher, task: int) -> None:
    """Put a queued task before all others if its latest start is near, or else note when to do so."""
    progress = state.progress[task]
    if progress.latest < FAR and progress.missing == 0 and progress.is_queued and not progress.is_urgent:
        time = urgent_from(graph, state, task, progress.latest)
        if time > state.clock[0].now:
            schedule(state, time, URGENT, task)
            return
        progress.is_urgent = True
        for mode in range(graph.tasks[task].modes, graph.tasks[task].modes_stop):
            if state.parked[mode] == NOT_PARKED:
                enqueue(graph, state, mode)


@helper
def enqueue(graph: Graph, state: Dispatcher, index: int) -> None:
    mode, rule, progress = graph.modes[index], state.rule[0], state.progress[graph.modes[index].task]
    queue, detour = state.queues[mode.queue], mode.duration - graph.tasks[mode.task].shortest
    key = state.keys[mode.task] + int(
        rule.waiting * progress.ready + rule.duration * mode.duration + rule.detour * detour
    )
    key = FIRST + progress.latest + detour if progress.is_urgent else key
    queue.size = push(state.entries, queue.base, queue.size, key, index)
    wake(state, mode.queue)


@helper
def wake(state: Dispatcher, index: int) -> None:
    """Let a queue be served. Queues are served in the order of their most urgent tasks."""
    queue = state.queues[index]
    if queue.size > 0 and not queue.is_awake:
        queue.is_awake = True
        state.clock[0].awake = push(state.awake, 0, state.clock[0].awake, state.entries[queue.base].key, index)


@helper
def wake_users(state: Dispatcher, wanted: int) -> None:
    """Wake the queues that want a group or, counted after the groups, a level."""
    for user in range(state.user_starts[wanted], state.user_starts[wanted + 1]):
        wake(state, state.users[user])
