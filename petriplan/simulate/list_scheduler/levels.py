"""The levels of stocks, rooms and large resources over time. A task may use any gap in them."""

from petriplan.compile.structures.graph_arrays import Graph
from petriplan.compile.structures.rule_arrays import Rules
from petriplan.simulate.jit import helper, inline
from petriplan.simulate.list_scheduler.state import BLOCKED, Run


@helper
def fit_levels(graph: Graph, run: Run, index: int, start: int, end: int) -> int:
    """Return the start if a mode finds its levels then. Else return a later one to try, or BLOCKED."""
    mode, events, opens = graph.modes[index], run.events, 2 * start + 1
    for number in range(mode.flows, mode.flows_stop):
        flow = graph.flows[number]
        profile = run.profiles[flow.level]
        if flow.require <= 0:
            continue
        if profile.is_strict and start < profile.last:
            return int(profile.last)
        at = last = profile.base + profile.size - 1
        while True:
            is_first = events[at].stamp <= opens
            need = (
                flow.require
                if is_first
                else -flow.at_start
                if events[at].stamp < 2 * end
                else -flow.at_start - flow.at_end
            )
            if events[at].level < need and need > 0:
                return BLOCKED if at == last else max(start + 1, int(events[at + 1].stamp) // 2)
            if is_first:
                break
            at -= 1
    return start


@helper
def change_levels(graph: Graph, run: Run, index: int, start: int, end: int) -> None:
    for number in range(graph.modes[index].flows, graph.modes[index].flows_stop):
        flow = graph.flows[number]
        if flow.require > 0:
            run.profiles[flow.level].last = max(run.profiles[flow.level].last, start)
        _change(run, flow.level, 2 * start + 1, flow.at_start)
        _change(run, flow.level, max(2 * start + 1, 2 * end), flow.at_end)


@inline
def _change(run: Run, level: int, stamp: int, count: int) -> None:
    profile, events = run.profiles[level], run.events
    if count == 0:
        return
    at = last = profile.base + profile.size - 1
    while events[at].stamp > stamp:
        events[at].level += count
        at -= 1
    if events[at].stamp < stamp:
        for later in range(last, at - 1, -1):
            events[later + 1] = events[later]
        at, profile.size = at + 1, profile.size + 1
    events[at].stamp, events[at].level = stamp, events[at].level + count


@inline
def reset_levels(rules: Rules, run: Run) -> None:
    for level in range(len(rules.profiles)):
        run.profiles[level] = rules.profiles[level]
        for at in range(rules.profiles[level].base, rules.profiles[level].base + rules.profiles[level].size):
            run.events[at] = rules.events[at]


@inline
def overflows(run: Run) -> int:
    count = 0
    for profile in run.profiles:
        for at in range(profile.base, profile.base + profile.size):
            count += run.events[at].level < 0
    return count
