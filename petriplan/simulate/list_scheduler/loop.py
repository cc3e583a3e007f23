"""The list scheduler's pass through its list, and the loads that it forms on the way."""

from petriplan.compile.calendars import FAR
from petriplan.compile.objective import COST, MAKESPAN, MOVED, SETUP
from petriplan.compile.structures.graph_arrays import Graph
from petriplan.compile.structures.rule_arrays import Rules
from petriplan.simulate.calendars import first_start
from petriplan.simulate.jit import helper, inline, kernel
from petriplan.simulate.list_scheduler.in_order import reset_lanes
from petriplan.simulate.list_scheduler.lags import ready_time
from petriplan.simulate.list_scheduler.levels import fit_levels, overflows, reset_levels
from petriplan.simulate.list_scheduler.placing import book, find_start
from petriplan.simulate.list_scheduler.state import BLOCKED, Genes, Run
from petriplan.simulate.reference import refer
from petriplan.simulate.solution import BROKEN, MISSING, OVERRUN, Solution, measure_orders


@kernel
def schedule(graph: Graph, rules: Rules, run: Run, genes: Genes, solution: Solution) -> None:
    follow_list(refer(graph), refer(rules), refer(run), refer(genes), refer(solution))


@helper
def follow_list(graph: Graph, rules: Rules, run: Run, genes: Genes, solution: Solution) -> None:
    """Place the tasks as the genes say, and measure the solution."""
    control, measures = run.control[0], solution.measures
    for position in range(len(genes.sequence)):
        progress = run.progress[genes.sequence[position]]
        progress.position, progress.end_floor = position, 0
        progress.start_floor = genes.tasks[genes.sequence[position]].not_before
    for _ in range(control.passes):
        _reset(graph, rules, run, genes, solution)
        _pass(graph, rules, run, genes, solution)
        if not control.is_raised:
            break
    measures[MISSING], forbidden = len(graph.tasks) - control.placed, measures[OVERRUN]
    for task in range(len(graph.tasks)):
        if run.progress[task].missing >= 0:
            solution.sequence[control.placed], control.placed = task, control.placed + 1
    measure_orders(graph, solution)
    measures[OVERRUN] += forbidden
    measures[BROKEN] += overflows(run)
    for machine in run.machines:
        measures[BROKEN] += machine.holder >= 0
    for task in range(len(graph.tasks)):
        measures[MAKESPAN] = max(measures[MAKESPAN], solution.ends[task])


@inline
def _reset(graph: Graph, rules: Rules, run: Run, genes: Genes, solution: Solution) -> None:
    control, measures = run.control[0], solution.measures
    control.placed, control.pin, control.is_forced, control.is_raised = 0, -1, False, False
    measures[COST], measures[SETUP], measures[MOVED] = graph.past[COST], graph.past[SETUP], graph.past[MOVED]
    measures[OVERRUN] = measures[BROKEN] = 0
    for number in range(len(run.machines)):
        state, first = run.machines[number], rules.machines[number]
        state.free, state.since, state.family = first.free, first.since, graph.machines[number].family
        state.holder, state.taker, state.booking = first.holder, -1, first.bookings
    reset_levels(rules, run)
    reset_lanes(rules, run)
    for order in range(len(graph.orders)):
        measures[COST] += rules.penalties[order] * genes.left_out[order]
    for task in range(len(graph.tasks)):
        own = graph.tasks[task]
        run.progress[task].missing, solution.modes[task] = own.before_stop - own.before, own.modes
        solution.starts[task] = solution.ends[task] = 0
        if genes.left_out[own.order]:
            run.progress[task].missing = solution.modes[task] = -1
            solution.sequence[control.placed], control.placed = task, control.placed + 1
            measures[BROKEN] += rules.tasks[task].pin >= 0


@inline
def _pass(graph: Graph, rules: Rules, run: Run, genes: Genes, solution: Solution) -> None:
    """Take the tasks in turn. After each that is placed, those that had to wait come first."""
    count, waiting, control, size = 0, run.waiting, run.control[0], len(genes.sequence)
    for position in range(size + 1):
        at = count if position < size else 0
        if position < size:
            waiting[count], count = genes.sequence[position], count + 1
        control.is_forced = position == size
        while at < count:
            missing = run.progress[waiting[at]].missing
            if missing > 0 or (missing == 0 and not _place_after_pins(graph, rules, run, genes, solution, waiting[at])):
                at += 1
                continue
            count -= 1
            for later in range(at, count):
                waiting[later] = waiting[later + 1]
            at = 0 if missing == 0 else at


@inline
def _place_after_pins(graph: Graph, rules: Rules, run: Run, genes: Genes, solution: Solution, task: int) -> bool:
    """Place a task, after each pinned one that it runs into. So it keeps its machine, and its turn among the rest."""
    control, current = run.control[0], task
    while True:
        control.urgent = -1
        if _place(graph, rules, run, genes, solution, current):
            if current == task:
                return True
            current = task
        elif control.urgent < 0 or current != task:
            return False
        else:
            current = control.urgent


@helper
def _place(graph: Graph, rules: Rules, run: Run, genes: Genes, solution: Solution, task: int) -> bool:
    """Place a task in its own mode or, if that is blocked, in another. Return whether one could be."""
    own, pinned = graph.tasks[task], rules.tasks[task].pinned_mode
    count = own.modes_stop - own.modes
    for turn in range(count):
        index = pinned if pinned >= 0 and turn == 0 else own.modes + (genes.tasks[task].mode - own.modes + turn) % count
        if graph.modes[index].oven >= 0 and _place_load(graph, rules, run, genes, solution, task, index):
            return True
        ready = ready_time(graph, rules, run, solution, task, index)
        start = find_start(graph, rules, run, genes, task, index, ready, -1)
        if start != BLOCKED:
            book(graph, rules, run, solution, task, index, start, -1)
            return True
        if pinned >= 0 or run.control[0].urgent >= 0:
            break
    return False


@helper
def _place_load(graph: Graph, rules: Rules, run: Run, genes: Genes, solution: Solution, task: int, index: int) -> bool:
    """Place the longest task of a load when all are ready, and let the others join it. Return whether this one has."""
    count, ready, leader = _gather(graph, rules, run, genes, solution, task, index)
    first, first_mode = run.load[leader, 0], run.load[leader, 1]
    for at in range(count):
        run.control[0].pin = max(run.control[0].pin, rules.tasks[run.load[at, 0]].pin)
    start = find_start(graph, rules, run, genes, first, first_mode, ready, -1) if count > 1 else BLOCKED
    pin, run.control[0].pin = run.control[0].pin, -1
    if start == BLOCKED or 0 <= pin < start:
        return False
    host, end = run.picks[graph.modes[first_mode].oven].machine, run.control[0].end
    book(graph, rules, run, solution, first, first_mode, start, -1)
    for at in range(count):
        other, number = run.load[at, 0], run.load[at, 1]
        mode, run.control[0].end = graph.modes[number], end
        if at == leader or (not mode.pauses and first_start(graph, mode.calendar, start, end - start) != start):
            continue
        if len(rules.lags) > 0 and ready_time(graph, rules, run, solution, other, number) > start:
            continue
        pinned = rules.pinned[graph.tasks[other].slots + mode.oven]
        if (
            pinned in (-1, host)
            and find_start(graph, rules, run, genes, other, number, start, host) == start
            and run.control[0].end == end
        ):
            book(graph, rules, run, solution, other, number, start, host)
    return bool(run.progress[task].missing < 0)


@inline
def _gather(
    graph: Graph, rules: Rules, run: Run, genes: Genes, solution: Solution, task: int, index: int
) -> tuple[int, int, int]:
    """List the tasks and modes that could share a load with this one. Return their number, time and longest."""
    mode, count, ready, leader = graph.modes[index], 0, 0, 0
    group, room, shortest, longest = graph.uses[mode.uses + mode.oven], mode.room, 0, FAR
    for position in range(run.progress[task].position, len(genes.sequence)):
        other = genes.sequence[position]
        if genes.tasks[other].load != genes.tasks[task].load:
            break
        number = index if other == task else mode_on(graph, genes, other, group)
        if number < 0 or run.progress[other].missing != 0 or rules.tasks[other].pinned_mode not in (-1, number):
            continue
        way = graph.modes[number]
        if way.family == mode.family and way.size <= room and max(shortest, way.duration) <= min(longest, way.at_most):
            time = ready_time(graph, rules, run, solution, other, number)
            ready = max(ready, time, fit_levels(graph, run, number, time, time + way.duration))
            run.load[count, 0], run.load[count, 1] = other, number
            leader, count = count if way.duration > shortest else leader, count + 1
            room, shortest, longest = room - way.size, max(shortest, way.duration), min(longest, way.at_most)
    return count, ready, leader


@inline
def mode_on(graph: Graph, genes: Genes, task: int, group: int) -> int:
    """Return a mode of a task whose oven is in this group, its own if that is one, or -1."""
    own = graph.tasks[task]
    for turn in range(-1, own.modes_stop - own.modes):
        index = genes.tasks[task].mode if turn < 0 else own.modes + turn
        if graph.modes[index].oven >= 0 and graph.uses[graph.modes[index].uses + graph.modes[index].oven] == group:
            return int(index)
    return -1
