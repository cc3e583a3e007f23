"""Keeping maximum time lags: a task starts only when those that must follow it can, and reserves their machines.

This is a look ahead and no guarantee. A lag that is broken all the same is mended after the run.
"""

from petriplan.compile.calendars import FAR
from petriplan.compile.changeovers import FORBIDDEN
from petriplan.compile.structures.graph_arrays import Graph
from petriplan.compile.structures.rule_arrays import ON
from petriplan.simulate.calendars import last_start, open_tick, start_to_end_by
from petriplan.simulate.changeovers import changed_by, changeover, rule_of
from petriplan.simulate.dispatcher.machines import given_back, role_of
from petriplan.simulate.dispatcher.max_lags import ASIDE, END, NEXT, RIVAL, START
from petriplan.simulate.dispatcher.queues import check_urgency, urgent_from, wake, wake_users
from petriplan.simulate.dispatcher.state import Dispatcher
from petriplan.simulate.jit import helper, inline
from petriplan.simulate.lots import handover
from petriplan.simulate.machines import end_of, fit
from petriplan.simulate.solution import Solution

POLLS = 200
"""After so many alarms without a start, no task asks for another."""
LOOKS = 100
"""A run looks ahead so often for each task at most, which keeps it linear."""


@inline
def has_max_lags(state: Dispatcher, task: int) -> bool:
    return bool(state.rule[0].notice > 0 and state.max_lag_starts[task] < state.max_lag_starts[task + 1])


@inline
def must_wait(graph: Graph, state: Dispatcher, solution: Solution, index: int, start: int) -> bool:
    """Return whether a mode should not start on its picks for the sake of its lags. If so, set the alarm."""
    mode, clock = graph.modes[index], state.clock[0]
    latest = state.progress[mode.task].latest
    if not has_max_lags(state, mode.task) or clock.is_stuck or clock.now >= latest:
        return False
    clock.looks += 1
    if clock.looks > LOOKS * (100 + clock.started):
        return False
    delay = follow_lags(graph, state, solution, index, start, False)
    if delay > 0:
        end = min(FAR, end_of(graph, index, start) + delay)
        time = start_to_end_by(graph, mode.calendar, mode.duration, mode.pauses, end) if end < FAR else FAR
        time = max(time, clock.now + 1 + state.rule[0].notice // 32) if clock.polls < POLLS else FAR
        clock.alarm = min(clock.alarm, time, latest)
    return delay > 0


@inline
def misses_latest(graph: Graph, state: Dispatcher, index: int, slot: int, machine: int, start: int) -> bool:
    """Return whether a mode would miss its own latest start on a machine, or that of a task which has reserved it.

    If so, set the alarm for when that start has passed.
    """
    claim, clock, latest = state.claims[machine], state.clock[0], state.progress[graph.modes[index].task].latest
    if clock.now <= latest < start:
        clock.alarm = min(clock.alarm, latest + 1)
        return True
    if not _is_claimed(state, machine, graph.modes[index].task):
        return False
    role, done = role_of(state, graph.modes[index].uses + slot), given_back(graph, state, index, slot, start)
    done = changed_by(
        graph, machine, done, _with_margin(graph, state, machine, graph.modes[index].family, claim.family)
    )
    is_in_the_way = role < ON and done > claim.time
    if is_in_the_way:
        clock.alarm = min(clock.alarm, claim.time + 1)
    return bool(is_in_the_way)


@helper
def follow_lags(graph: Graph, state: Dispatcher, solution: Solution, first: int, start: int, commits: bool) -> int:
    """Follow the lags from a mode along the chain of its successors. Return by how much it would have to end later.

    If it `commits`, it has started. The tasks then get their latest starts and their machines, as far as they can.
    """
    index, end = first, end_of(graph, first, start)
    while index >= 0:
        task, following, next_start = graph.modes[index].task, -1, 0
        for at in range(state.max_lag_starts[task], state.max_lag_starts[task + 1]):
            lag = state.max_lags[at]
            progress, way = state.progress[lag.task], graph.tasks[lag.task].modes
            if progress.missing < 0:
                continue
            handed = handover(graph, state.rules, index, start, end, way)
            since = start if lag.since == START else end if lag.since == END else handed
            latest = max(0, since + lag.most)
            if lag.kind == NEXT:
                ready = max(since + lag.least, _ready(graph, state, solution, lag.task, task, handed))
                way, soonest = _soonest_mode(graph, state, lag.task, ready, -1 if commits else first, end)
                if soonest > latest and not commits:
                    return soonest - latest
                is_link = has_max_lags(state, lag.task)
                following, next_start = (way, soonest) if is_link else (following, next_start)
                unbroken = 0 if graph.modes[way].pauses else graph.modes[way].duration
                latest = (
                    soonest if is_link else max(soonest, last_start(graph, graph.modes[way].calendar, latest, unbroken))
                )
                if commits and urgent_from(graph, state, lag.task, latest) <= soonest < FAR:
                    _reserve(graph, state, way, latest)
            else:
                latest = open_tick(
                    graph, graph.modes[way].calendar, latest, -lag.lead - lag.steps * state.rule[0].notice
                )
                is_far_behind = lag.kind == ASIDE or (lag.kind == RIVAL and progress.missing > 0)
                if is_far_behind and not commits and urgent_from(graph, state, lag.task, latest) < start:
                    return FAR
                if progress.ready > latest and not commits:
                    return int(progress.ready - latest)
            if commits and index == first and latest < progress.latest:
                progress.latest = latest
                check_urgency(graph, state, lag.task)
        index, start = following if next_start < FAR else -1, next_start
        end = end_of(graph, index, start) if index >= 0 else end
    return 0


@inline
def after_start(graph: Graph, state: Dispatcher, solution: Solution, index: int) -> None:
    """Commit a mode's lags, and wake those who waited for it to start or for the machines that it had reserved."""
    mode = graph.modes[index]
    task = graph.tasks[mode.task]
    if has_max_lags(state, mode.task):
        follow_lags(graph, state, solution, index, solution.starts[mode.task], True)
    for use in range(mode.uses, mode.uses_stop if state.progress[mode.task].latest < FAR else 0):
        wake_users(state, graph.uses[use])
    for link in range(task.after, task.after_stop):
        successor = graph.tasks[graph.links[link].task]
        for at in range(successor.before, successor.before_stop):
            other = graph.links[at].task
            if state.progress[other].missing == 0 and has_max_lags(state, other):
                for way in range(graph.tasks[other].modes, graph.tasks[other].modes_stop):
                    wake(state, graph.modes[way].queue)


@inline
def _is_claimed(state: Dispatcher, machine: int, task: int) -> bool:
    """Return whether a machine is reserved for another task than this."""
    claim = state.claims[machine]
    return bool(claim.time >= state.clock[0].now and claim.task != task and state.progress[claim.task].missing >= 0)


@inline
def _with_margin(graph: Graph, state: Dispatcher, machine: int, old: int, new: int) -> int:
    """Return the time to allow for a changeover: more if it may wait for a setter, and much more if it is forbidden."""
    setup, rule = changeover(graph, machine, old, new), rule_of(graph, state.rules, machine, old, new)
    if setup == FORBIDDEN:
        return int(4 * state.rule[0].notice)
    return 2 * setup if rule > 0 and state.rules.setups[rule].setters >= 0 else setup


@inline
def _ready(graph: Graph, state: Dispatcher, solution: Solution, task: int, maker: int, handed: int) -> int:
    """Return when a task can start, as far as its predecessors have, if one hands over at this time."""
    ready = state.progress[task].ready
    for at in range(graph.tasks[task].before, graph.tasks[task].before_stop):
        link = graph.links[at]
        ready = max(ready, (handed if link.task == maker else solution.ends[link.task]) + link.least)
    return int(ready)


@helper
def _soonest_mode(graph: Graph, state: Dispatcher, task: int, ready: int, picked: int, end: int) -> tuple[int, int]:
    """Return the mode of a task that can start first, and when. The picks of the mode `picked` are busy until `end`."""
    chosen, soonest = graph.tasks[task].modes, FAR
    for index in range(graph.tasks[task].modes, graph.tasks[task].modes_stop):
        start = ready
        for use in range(graph.modes[index].uses, graph.modes[index].uses_stop):
            first, group = FAR, graph.groups[graph.uses[use]]
            for machine in range(group.first, group.stop):
                first = min(first, _start_on(graph, state, index, machine, ready, picked, end))
            start = max(start, first)
        start = fit(graph, -1, index, start)
        if start < soonest:
            chosen, soonest = index, start
    return chosen, soonest


@helper
def _start_on(graph: Graph, state: Dispatcher, index: int, machine: int, ready: int, picked: int, end: int) -> int:
    """Return when a mode could start on a machine.

    One that another order has claimed counts as busy for a while, and the alarm is set for when its reservation ends.
    """
    free, family = state.machines[machine].free, state.machines[machine].family
    for slot in range(graph.modes[picked].uses_stop - graph.modes[picked].uses if picked >= 0 else 0):
        if state.idle[state.picks[0, slot]] == machine:
            free, family = end, graph.modes[picked].family
    claim, task = state.claims[machine], graph.modes[index].task
    is_reserved = _is_claimed(state, machine, task) and graph.tasks[claim.task].order != graph.tasks[task].order
    if is_reserved:
        state.clock[0].alarm = min(state.clock[0].alarm, max(claim.time, state.clock[0].now + 1))
    if is_reserved or 0 <= claim.holder != graph.tasks[task].order:
        return int(max(claim.time if is_reserved else free, ready) + state.rule[0].notice)
    setup = _with_margin(graph, state, machine, family, graph.modes[index].family) if claim.holder < 0 else 0
    if claim.holder < 0 and changeover(graph, machine, family, graph.modes[index].family) == FORBIDDEN:
        return FAR
    ready = max(ready, changed_by(graph, machine, free, setup))
    return fit(graph, machine, index, ready) if graph.machines[machine].absences >= 0 else ready


@helper
def _reserve(graph: Graph, state: Dispatcher, index: int, time: int) -> None:
    """Reserve for each slot of a mode the machine that loses least, by its changeover and by standing idle."""
    mode = graph.modes[index]
    for use in range(mode.uses, mode.uses_stop):
        for machine in range(graph.groups[graph.uses[use]].first, graph.groups[graph.uses[use]].stop):
            state.claims[machine].time = -1 if state.claims[machine].task == mode.task else state.claims[machine].time
    for use in range(mode.uses, mode.uses_stop):
        chosen, least = -1, FAR
        for machine in range(graph.groups[graph.uses[use]].first, graph.groups[graph.uses[use]].stop):
            own = state.machines[machine]
            loss = 4 * changeover(graph, machine, own.family, mode.family) - max(own.free, state.clock[0].now)
            is_free = loss < least and not _is_claimed(state, machine, -1)
            if is_free and _start_on(graph, state, index, machine, time, -1, 0) == time:
                chosen, least = machine, loss
        if chosen >= 0:
            claim = state.claims[chosen]
            claim.task, claim.family, claim.time = mode.task, mode.family, time
