"""The dispatcher's loop over events. Within an instant, ends come first, then arrivals, and then starts."""

from petriplan.compile.calendars import FAR
from petriplan.compile.structures.graph_arrays import Graph
from petriplan.simulate.dispatcher.choice import choose
from petriplan.simulate.dispatcher.queues import (
    ALARM,
    ARRIVAL,
    FREE,
    READY,
    START,
    URGENT,
    check_urgency,
    enqueue,
    make_ready,
    schedule,
    wake,
    wake_users,
)
from petriplan.simulate.dispatcher.starting import release_successors, start_task
from petriplan.simulate.dispatcher.state import JOINED, NOT_PARKED, Dispatcher
from petriplan.simulate.heap import remove
from petriplan.simulate.jit import helper, inline, kernel
from petriplan.simulate.lots import transfers
from petriplan.simulate.reference import refer
from petriplan.simulate.solution import BROKEN, MISSING, Solution


@kernel
def dispatch(graph: Graph, state: Dispatcher, solution: Solution) -> None:
    """Run the graph under the state's keys and rule. Of the measures, only BROKEN and MISSING are set."""
    graph, state, solution = refer(graph), refer(state), refer(solution)
    clock, events = state.clock[0], state.events
    _reset(graph, state, solution)
    while True:
        if clock.events > 0 and (events[0].key >> 3 <= clock.now or clock.awake == 0):
            kind, index, clock.now = events[0].key & 7, events[0].item, events[0].key >> 3
            clock.events = remove(events, 0, clock.events, 0)
            _happen(graph, state, solution, kind, index)
        elif clock.awake > 0:
            index = state.awake[0].item
            clock.awake = remove(state.awake, 0, clock.awake, 0)
            state.queues[index].is_awake = False
            _serve(graph, state, solution, index)
        elif clock.started < len(graph.tasks) and not clock.is_stuck:
            clock.is_stuck = True
            for index in range(len(state.queues)):
                wake(state, index)
        else:
            break
    solution.measures[MISSING] = len(graph.tasks) - clock.started


@inline
def _reset(graph: Graph, state: Dispatcher, solution: Solution) -> None:
    clock = state.clock[0]
    clock.now = clock.events = clock.awake = clock.started = clock.polls = clock.looks = solution.measures[BROKEN] = 0
    clock.is_stuck = False
    for queue in state.queues:
        queue.size, queue.alarm, queue.is_awake = 0, -1, False
    for mode in range(len(graph.modes)):
        state.parked[mode] = NOT_PARKED
    for level in range(len(graph.levels)):
        state.levels[level], state.parked[len(graph.modes) + level] = graph.levels[level], -1
    for group in range(len(graph.groups)):
        state.idle_counts[group] = 0
    for index in range(len(graph.machines)):
        machine, claim = state.machines[index], state.claims[index]
        machine.family, machine.free = graph.machines[index].family, graph.machines[index].free
        claim.holder, claim.time = state.rules.machines[index].holder if len(state.rules.machines) > 0 else -1, -1
        schedule(state, machine.free, FREE, index)
    if len(graph.arrivals) > 0:
        schedule(state, graph.arrivals[0].time, ARRIVAL, 0)
    for index in range(len(graph.tasks)):
        task, progress = graph.tasks[index], state.progress[index]
        progress.missing, progress.ready = task.before_stop - task.before, state.releases[index]
        progress.latest = task.latest if state.rule[0].notice > 0 else FAR
        progress.is_queued = progress.is_urgent = False
        solution.starts[index] = solution.ends[index] = 0
        if progress.missing == 0:
            schedule(state, progress.ready, READY, index)


@inline
def _happen(graph: Graph, state: Dispatcher, solution: Solution, kind: int, index: int) -> None:
    if kind == READY:
        make_ready(graph, state, index)
    elif kind == URGENT:
        check_urgency(graph, state, index)
    elif kind == ALARM:
        state.clock[0].polls += 1
        wake(state, index)
    elif kind == FREE:
        _free(graph, state, index)
    elif kind == ARRIVAL:
        _arrive(graph, state, solution, index)
    elif kind == START:
        _give_at_start(graph, state, solution.modes[index])
    else:
        _end(graph, state, solution, index)


@inline
def _arrive(graph: Graph, state: Dispatcher, solution: Solution, first: int) -> None:
    stop, arrivals = first, graph.arrivals
    while stop < len(arrivals) and arrivals[stop].time == arrivals[first].time:
        _give(graph, state, arrivals[stop].level, arrivals[stop].count)
        stop += 1
    for index in range(first, stop):
        solution.measures[BROKEN] += state.levels[arrivals[index].level] < 0
    if stop < len(arrivals):
        schedule(state, arrivals[stop].time, ARRIVAL, stop)


@inline
def _end(graph: Graph, state: Dispatcher, solution: Solution, index: int) -> None:
    task, mode = graph.tasks[index], graph.modes[solution.modes[index]]
    for slot in range((mode.uses_stop - mode.uses) * (state.progress[index].missing != JOINED)):
        _free(graph, state, solution.machines[task.slots + slot])
    for flow in range(mode.flows, mode.flows_stop):
        _give(graph, state, graph.flows[flow].level, graph.flows[flow].at_end)
    if not transfers(state.rules, solution.modes[index]):
        release_successors(graph, state, solution, index)


@helper
def _free(graph: Graph, state: Dispatcher, machine: int) -> None:
    group = graph.machines[machine].group
    state.idle[graph.groups[group].first + state.idle_counts[group]] = machine
    state.idle_counts[group] += 1
    wake_users(state, group)


@helper
def _give(graph: Graph, state: Dispatcher, level: int, count: int) -> None:
    state.levels[level] += count
    if count > 0:
        first = len(graph.modes) + level
        wake_users(state, len(graph.groups) + level)
        while state.parked[first] >= 0:
            mode = state.parked[first]
            state.parked[first], state.parked[mode] = state.parked[mode], NOT_PARKED
            enqueue(graph, state, mode)


@helper
def _give_at_start(graph: Graph, state: Dispatcher, mode: int) -> None:
    """Give back what a task only needed to be there, and the room that it clears."""
    for flow in range(graph.modes[mode].flows, graph.modes[mode].flows_stop):
        _give(graph, state, graph.flows[flow].level, graph.flows[flow].require + graph.flows[flow].at_start)


@inline
def _serve(graph: Graph, state: Dispatcher, solution: Solution, index: int) -> None:
    queue, clock, at = state.queues[index], state.clock[0], choose(graph, state, solution, index)
    if at >= 0:
        mode = state.entries[queue.base + at].item
        queue.size = remove(state.entries, queue.base, queue.size, at)
        start_task(graph, state, solution, mode)
        wake(state, index)
    elif clock.alarm < FAR:
        has_room = clock.events < len(graph.tasks) + 2 * len(state.queues)
        if queue.alarm <= clock.now or (clock.alarm < queue.alarm and has_room):
            queue.alarm = clock.alarm
            schedule(state, clock.alarm, ALARM, index)
