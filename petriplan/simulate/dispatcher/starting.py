"""Commit a task that was chosen, with the load that joins it, and let its successors go on."""

from petriplan.compile.structures.graph_arrays import Graph
from petriplan.compile.structures.rule_arrays import ON, TAKES
from petriplan.simulate.calendars import finish, start_to_end_by
from petriplan.simulate.changeovers import changeover
from petriplan.simulate.dispatcher.choice import is_barred, lacking
from petriplan.simulate.dispatcher.machines import change_over, role_of
from petriplan.simulate.dispatcher.queues import END, INSTANT_END, READY, START, make_ready, schedule
from petriplan.simulate.dispatcher.reservations import after_start, must_wait
from petriplan.simulate.dispatcher.state import JOINED, STARTED, Dispatcher
from petriplan.simulate.heap import push, remove
from petriplan.simulate.jit import helper, inline
from petriplan.simulate.lots import first_end, handover, transfers
from petriplan.simulate.machines import fit
from petriplan.simulate.solution import Solution


@inline
def start_task(graph: Graph, state: Dispatcher, solution: Solution, index: int) -> None:
    """Commit a mode. It takes its machines and levels now, even if a changeover puts its start off."""
    mode, clock = graph.modes[index], state.clock[0]
    task, start, width, first = mode.task, clock.start, mode.uses_stop - mode.uses, clock.started
    end = finish(graph, mode.calendar, start, mode.duration if state.works[task] < 0 else state.works[task])
    clock.is_stuck, clock.polls = False, 0
    _commit(graph, state, solution, index, STARTED)
    for slot in range(width):
        solution.machines[graph.tasks[task].slots + slot] = state.idle[state.picks[1, slot]]
    if mode.oven >= 0 and width == 1:
        end = _fill_load(graph, state, solution, index, end)
    for slot in range(width):
        _take_machine(graph, state, index, slot, end)
    for at in range(first, clock.started):
        task = solution.sequence[at]
        index, solution.ends[task] = solution.modes[task], end
        if graph.modes[index].flows < graph.modes[index].flows_stop:
            schedule(state, start, START, task)
        schedule(state, end, END if end > start else INSTANT_END, task)
        if state.rule[0].notice > 0:
            after_start(graph, state, solution, index)
        if transfers(state.rules, index):
            release_successors(graph, state, solution, task)


@helper
def release_successors(graph: Graph, state: Dispatcher, solution: Solution, task: int) -> None:
    """Tell a task's successors when they can have its parts. That is known at its start if it has transfer lots."""
    made, start, end = solution.modes[task], solution.starts[task], solution.ends[task]
    for link in range(graph.tasks[task].after, graph.tasks[task].after_stop):
        successor = graph.links[link].task
        progress, index = state.progress[successor], graph.tasks[successor].modes
        ready = handover(graph, state.rules, made, start, end, index) + graph.links[link].least
        if transfers(state.rules, made):
            mode, last = graph.modes[index], first_end(graph, state.rules, made, end, index)
            ready = max(ready, start_to_end_by(graph, mode.calendar, mode.duration, mode.pauses, last))
        progress.missing, progress.ready = progress.missing - 1, max(progress.ready, ready)
        if progress.missing == 0:
            progress.ready = max(progress.ready, _after_lags(graph, state, solution, successor))
            if progress.ready > state.clock[0].now:
                schedule(state, progress.ready, READY, successor)
            else:
                make_ready(graph, state, successor)


@inline
def _after_lags(graph: Graph, state: Dispatcher, solution: Solution, task: int) -> int:
    """Return the first start that the minimum time lags from tasks which have started allow."""
    ready, rules = 0, state.rules
    if len(rules.lags) > 0:
        for at in range(rules.tasks[task].lags, rules.tasks[task].lags_stop):
            lag = rules.lags[at]
            if lag.other < 0 or state.progress[lag.other].missing < 0:
                time = 0 if lag.other < 0 else solution.ends[lag.other] if lag.from_end else solution.starts[lag.other]
                ready = max(ready, time + lag.least - lag.at_end * graph.tasks[task].shortest)
    return ready


@helper
def _commit(graph: Graph, state: Dispatcher, solution: Solution, index: int, how: int) -> None:
    mode, clock = graph.modes[index], state.clock[0]
    solution.sequence[clock.started] = mode.task
    solution.modes[mode.task] = index
    solution.starts[mode.task] = clock.start
    state.progress[mode.task].missing, state.progress[mode.task].chosen = how, clock.now
    clock.started += 1
    for flow in range(mode.flows, mode.flows_stop):
        state.levels[graph.flows[flow].level] -= graph.flows[flow].require


@inline
def _take_machine(graph: Graph, state: Dispatcher, index: int, slot: int, end: int) -> None:
    mode, at = graph.modes[index], state.picks[1, slot]
    number, group = state.idle[at], graph.uses[mode.uses + slot]
    machine = state.machines[number]
    role = role_of(state, mode.uses + slot)
    state.claims[number].holder = graph.tasks[mode.task].order if role in (TAKES, ON) else -1
    if role <= TAKES:
        if len(state.rules.setup_numbers) > 0:
            setup = changeover(graph, number, machine.family, mode.family)
            done, setter = change_over(graph, state, index, number, setup)
            if setter >= 0:
                state.machines[setter].free = max(state.machines[setter].free, done)
        machine.family = mode.family
    machine.free = end
    state.idle_counts[group] -= 1
    last = graph.groups[group].first + state.idle_counts[group]
    state.idle[at] = state.idle[last]
    for other in range(slot + 1, mode.uses_stop - mode.uses):
        state.picks[1, other] = at if state.picks[1, other] == last else state.picks[1, other]


@helper
def _fill_load(graph: Graph, state: Dispatcher, solution: Solution, index: int, end: int) -> int:
    """Let the most urgent tasks that fit join a load which has just started. Return its end."""
    mode, start, queue = graph.modes[index], state.clock[0].start, state.queues[graph.modes[index].queue]
    room, latest, passed = mode.room - mode.size, start + mode.at_most, 0
    state.picks[0, 0] = state.picks[1, 0]
    while queue.size > 0 and room > 0 and passed < len(state.passed):
        state.passed[passed] = state.entries[queue.base]
        number, queue.size = state.passed[passed].item, remove(state.entries, queue.base, queue.size, 0)
        other = graph.modes[number]
        if state.progress[other.task].missing != 0:
            continue
        until = max(end, finish(graph, other.calendar, start, other.duration))
        fits = other.family == mode.family and other.size <= room and until <= min(latest, start + other.at_most)
        fits = fits and lacking(graph, state, number) < 0 and fit(graph, -1, number, start) == start
        fits = fits and not is_barred(graph, state, number, 0, state.idle[state.picks[0, 0]], start)
        if not fits or must_wait(graph, state, solution, number, start):
            passed += 1
            continue
        room, latest, end = room - other.size, min(latest, start + other.at_most), until
        _commit(graph, state, solution, number, JOINED)
        solution.machines[graph.tasks[other.task].slots] = solution.machines[graph.tasks[mode.task].slots]
    for at in range(passed):
        queue.size = push(state.entries, queue.base, queue.size, state.passed[at].key, state.passed[at].item)
    return end
