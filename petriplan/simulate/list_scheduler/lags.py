"""The times that a task owes to others: its predecessors, their transfer lots, and time lags."""

from petriplan.compile.calendars import FAR
from petriplan.compile.structures.graph_arrays import Graph
from petriplan.compile.structures.rule_arrays import Rules
from petriplan.simulate.calendars import start_to_end_by
from petriplan.simulate.jit import helper, inline
from petriplan.simulate.list_scheduler.state import Run
from petriplan.simulate.lots import first_end, handover
from petriplan.simulate.solution import BROKEN, Solution


@inline
def _handover(graph: Graph, rules: Rules, solution: Solution, maker: int, index: int) -> int:
    return handover(graph, rules, solution.modes[maker], solution.starts[maker], solution.ends[maker], index)


@helper
def ready_time(graph: Graph, rules: Rules, run: Run, solution: Solution, task: int, index: int) -> int:
    """Return the first start of a mode that the tasks which are placed allow."""
    own, mode = graph.tasks[task], graph.modes[index]
    start, end = max(own.release, run.progress[task].start_floor), run.progress[task].end_floor
    for at in range(own.before, own.before_stop):
        maker = graph.links[at].task
        start = max(start, _handover(graph, rules, solution, maker, index) + graph.links[at].least)
        end = max(end, first_end(graph, rules, solution.modes[maker], solution.ends[maker], index))
    for at in range(rules.tasks[task].lags, rules.tasks[task].lags_stop):
        lag = rules.lags[at]
        time = _other_end(rules, run, solution, at, index)
        if time >= 0 and lag.at_end:
            end = max(end, time + lag.least)
        elif time >= 0:
            start = max(start, time + lag.least)
    if end > start:
        start = max(start, start_to_end_by(graph, mode.calendar, mode.duration, mode.pauses, end))
    return int(start)


@helper
def check_lags(graph: Graph, rules: Rules, run: Run, solution: Solution, task: int) -> None:
    """Count by how much a task that was just placed is too late, and put off the tasks that it is too late for."""
    own, index, start = graph.tasks[task], solution.modes[task], solution.starts[task]
    solution.measures[BROKEN] += max(0, start - own.latest)
    for at in range(own.before, own.before_stop):
        link = graph.links[at]
        excess = start - _handover(graph, rules, solution, link.task, index) - link.most if link.most < FAR else 0
        if excess > 0:
            put_off(run, solution, link.task, excess, True)
    for at in range(rules.tasks[task].lags, rules.tasks[task].lags_stop):
        lag = rules.lags[at]
        time = _other_end(rules, run, solution, at, index)
        if time >= 0:
            gap = (solution.ends[task] if lag.at_end else start) - time
            solution.measures[BROKEN] += max(0, lag.least - gap)
            if gap > lag.most:
                put_off(run, solution, -1 if lag.other == task else lag.other, gap - lag.most, lag.from_end)


@inline
def put_off(run: Run, solution: Solution, task: int, excess: int, at_end: bool) -> None:
    solution.measures[BROKEN] += min(excess, 2**40)
    if task >= 0:
        progress, run.control[0].is_raised = run.progress[task], True
        if at_end:
            progress.end_floor = max(progress.end_floor, solution.ends[task] + excess)
        else:
            progress.start_floor = max(progress.start_floor, solution.starts[task] + excess)


@inline
def _other_end(rules: Rules, run: Run, solution: Solution, at: int, index: int) -> int:
    """Return the time at the other end of a lag, or -1 if the lag does not hold, or not yet."""
    lag = rules.lags[at]
    if not lag.modes <= index < lag.modes_stop:
        return -1
    if lag.other < 0:
        return 0
    if run.progress[lag.other].missing >= 0 or not lag.theirs <= solution.modes[lag.other] < lag.theirs_stop:
        return -1
    return int(solution.ends[lag.other] if lag.from_end else solution.starts[lag.other])
