"""The dispatcher's loop over events. Within an instant, ends come first, then arrivals, and then starts."""

from petriplan.compile.calendars import FAR
from petriplan.compile.structures.graph_arrays import Graph
from petriplan.simulate.calendars import finish
from petriplan.simulate.dispatcher.choice import choose, lacking
from petriplan.simulate.dispatcher.state import Dispatcher
from petriplan.simulate.heap import push, remove
from petriplan.simulate.jit import helper, inline, kernel
from petriplan.simulate.machines import fit
from petriplan.simulate.reference import refer
from petriplan.simulate.solution import BROKEN, MISSING, Solution

END, FREE, ARRIVAL, START, INSTANT_END, READY, ALARM = range(7)
"""The kinds of event, in the order in which they happen within an instant."""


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
                _wake(state, index)
        else:
            break
    solution.measures[MISSING] = len(graph.tasks) - clock.started


@inline
def _reset(graph: Graph, state: Dispatcher, solution: Solution) -> None:
    clock = state.clock[0]
    clock.now = clock.events = clock.awake = clock.started = solution.measures[BROKEN] = 0
    clock.is_stuck = False
    for queue in state.queues:
        queue.size, queue.alarm, queue.is_awake = 0, -1, False
    for level in range(len(graph.levels)):
        state.levels[level], state.parked[len(graph.modes) + level] = graph.levels[level], -1
    for group in range(len(graph.groups)):
        state.idle_counts[group] = 0
    for index in range(len(graph.machines)):
        state.machines[index].family, state.machines[index].free = (
            graph.machines[index].family,
            graph.machines[index].free,
        )
        _schedule(state, graph.machines[index].free, FREE, index)
    if len(graph.arrivals) > 0:
        _schedule(state, graph.arrivals[0].time, ARRIVAL, 0)
    for index in range(len(graph.tasks)):
        progress = state.progress[index]
        progress.missing, progress.ready = (
            graph.tasks[index].before_stop - graph.tasks[index].before,
            state.releases[index],
        )
        solution.starts[index] = solution.ends[index] = 0
        if progress.missing == 0:
            _schedule(state, progress.ready, READY, index)


@inline
def _schedule(state: Dispatcher, time: int, kind: int, index: int) -> None:
    if time < FAR:
        state.clock[0].events = push(state.events, 0, state.clock[0].events, 8 * time + kind, index)


@inline
def _happen(graph: Graph, state: Dispatcher, solution: Solution, kind: int, index: int) -> None:
    if kind == READY:
        _enqueue_task(graph, state, index)
    elif kind == ALARM:
        _wake(state, index)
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
        _schedule(state, arrivals[stop].time, ARRIVAL, stop)


@inline
def _end(graph: Graph, state: Dispatcher, solution: Solution, index: int) -> None:
    task, mode, now = graph.tasks[index], graph.modes[solution.modes[index]], state.clock[0].now
    for slot in range(task.slots, task.slots + (mode.uses_stop - mode.uses) * (state.progress[index].missing != -2)):
        _free(graph, state, solution.machines[slot])
    for flow in range(mode.flows, mode.flows_stop):
        _give(graph, state, graph.flows[flow].level, graph.flows[flow].at_end)
    for link in range(task.after, task.after_stop):
        successor = graph.links[link].task
        progress = state.progress[successor]
        progress.missing, progress.ready = progress.missing - 1, max(progress.ready, now + graph.links[link].least)
        if progress.missing == 0 and progress.ready > now:
            _schedule(state, progress.ready, READY, successor)
        elif progress.missing == 0:
            _enqueue_task(graph, state, successor)


@helper
def _free(graph: Graph, state: Dispatcher, machine: int) -> None:
    group = graph.machines[machine].group
    state.idle[graph.groups[group].first + state.idle_counts[group]] = machine
    state.idle_counts[group] += 1
    for user in range(state.user_starts[group], state.user_starts[group + 1]):
        _wake(state, state.users[user])


@helper
def _give(graph: Graph, state: Dispatcher, level: int, count: int) -> None:
    state.levels[level] += count
    if count > 0:
        wanted, first = len(graph.groups) + level, len(graph.modes) + level
        for user in range(state.user_starts[wanted], state.user_starts[wanted + 1]):
            _wake(state, state.users[user])
        while state.parked[first] >= 0:
            mode = state.parked[first]
            state.parked[first] = state.parked[mode]
            _enqueue(graph, state, mode)


@helper
def _give_at_start(graph: Graph, state: Dispatcher, mode: int) -> None:
    """Give back what a task only needed to be there, and the room that it clears."""
    for flow in range(graph.modes[mode].flows, graph.modes[mode].flows_stop):
        _give(graph, state, graph.flows[flow].level, graph.flows[flow].require + graph.flows[flow].at_start)


@helper
def _enqueue_task(graph: Graph, state: Dispatcher, task: int) -> None:
    for mode in range(graph.tasks[task].modes, graph.tasks[task].modes_stop):
        _enqueue(graph, state, mode)


@helper
def _enqueue(graph: Graph, state: Dispatcher, index: int) -> None:
    mode, rule = graph.modes[index], state.rule[0]
    queue, detour = state.queues[mode.queue], mode.duration - graph.tasks[mode.task].shortest
    extra = rule.waiting * state.progress[mode.task].ready + rule.duration * mode.duration + rule.detour * detour
    queue.size = push(state.entries, queue.base, queue.size, state.keys[mode.task] + int(extra), index)
    _wake(state, mode.queue)


@helper
def _wake(state: Dispatcher, index: int) -> None:
    """Let a queue be served. Queues are served in the order of their most urgent tasks."""
    queue = state.queues[index]
    if queue.size > 0 and not queue.is_awake:
        queue.is_awake = True
        state.clock[0].awake = push(state.awake, 0, state.clock[0].awake, state.entries[queue.base].key, index)


@inline
def _serve(graph: Graph, state: Dispatcher, solution: Solution, index: int) -> None:
    queue, clock, at = state.queues[index], state.clock[0], choose(graph, state, index)
    if at >= 0:
        mode = state.entries[queue.base + at].item
        queue.size = remove(state.entries, queue.base, queue.size, at)
        _start(graph, state, solution, mode)
        _wake(state, index)
    elif clock.alarm < FAR:
        has_room = clock.events < len(graph.tasks) + 2 * len(state.queues)
        if queue.alarm <= clock.now or (clock.alarm < queue.alarm and has_room):
            queue.alarm = clock.alarm
            _schedule(state, clock.alarm, ALARM, index)


@inline
def _start(graph: Graph, state: Dispatcher, solution: Solution, index: int) -> None:
    """Commit a task. It takes its machines and levels now, even if a changeover puts its start off."""
    mode, clock = graph.modes[index], state.clock[0]
    task, start, width = mode.task, clock.start, mode.uses_stop - mode.uses
    end = finish(graph, mode.calendar, start, mode.duration if state.works[task] < 0 else state.works[task])
    solution.sequence[clock.started], solution.modes[task] = task, index
    solution.starts[task], solution.ends[task] = start, end
    clock.started, clock.is_stuck, state.progress[task].missing = clock.started + 1, False, -1
    for slot in range(width):
        solution.machines[graph.tasks[task].slots + slot] = state.idle[state.picks[1, slot]]
    for slot in range(width):
        machine, group = solution.machines[graph.tasks[task].slots + slot], graph.uses[mode.uses + slot]
        state.machines[machine].family, state.machines[machine].free = mode.family, end
        state.idle_counts[group] -= 1
        last, at = graph.groups[group].first + state.idle_counts[group], state.picks[1, slot]
        state.idle[at] = state.idle[last]
        for other in range(slot + 1, width):
            state.picks[1, other] = at if state.picks[1, other] == last else state.picks[1, other]
    for flow in range(mode.flows, mode.flows_stop):
        state.levels[graph.flows[flow].level] -= graph.flows[flow].require
    if mode.flows < mode.flows_stop:
        _schedule(state, start, START, task)
    if mode.oven >= 0 and width == 1:
        end = _fill_load(graph, state, solution, index)
    _schedule(state, end, END if end > start else INSTANT_END, task)


@helper
def _fill_load(graph: Graph, state: Dispatcher, solution: Solution, index: int) -> int:
    """Let the most urgent tasks that fit join a load which has just started. Return its end."""
    mode, clock, queue = graph.modes[index], state.clock[0], state.queues[graph.modes[index].queue]
    start, end, first = solution.starts[mode.task], solution.ends[mode.task], clock.started - 1
    room, latest, passed = mode.room - mode.size, start + mode.at_most, 0
    while queue.size > 0 and room > 0 and passed < len(state.passed):
        state.passed[passed] = state.entries[queue.base]
        number, queue.size = state.passed[passed].item, remove(state.entries, queue.base, queue.size, 0)
        other = graph.modes[number]
        if state.progress[other.task].missing != 0:
            continue
        until = max(end, finish(graph, other.calendar, start, other.duration))
        fits = other.family == mode.family and other.size <= room and until <= min(latest, start + other.at_most)
        if not fits or lacking(graph, state, number) >= 0 or fit(graph, -1, number, start) > start:
            passed += 1
            continue
        room, latest, end = room - other.size, min(latest, start + other.at_most), until
        solution.sequence[clock.started], solution.modes[other.task], solution.starts[other.task] = (
            other.task,
            number,
            start,
        )
        solution.machines[graph.tasks[other.task].slots] = solution.machines[graph.tasks[mode.task].slots]
        clock.started, state.progress[other.task].missing = clock.started + 1, -2
        for flow in range(other.flows, other.flows_stop):
            state.levels[graph.flows[flow].level] -= graph.flows[flow].require
    for at in range(passed):
        queue.size = push(state.entries, queue.base, queue.size, state.passed[at].key, state.passed[at].item)
    for at in range(first, clock.started):
        solution.ends[solution.sequence[at]] = end
        if at > first:
            _schedule(state, start, START, solution.sequence[at])
            _schedule(state, end, END, solution.sequence[at])
    state.machines[solution.machines[graph.tasks[mode.task].slots]].free = end
    return int(end)
