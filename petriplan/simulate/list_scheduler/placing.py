"""Find the machines and the start of one task, and book them."""

from petriplan.compile.calendars import FAR
from petriplan.compile.changeovers import FORBIDDEN
from petriplan.compile.objective import COST, MOVED, SETUP
from petriplan.compile.structures.graph_arrays import Graph
from petriplan.compile.structures.rule_arrays import ON, TAKES, Rules
from petriplan.simulate.calendars import period_at
from petriplan.simulate.changeovers import changed_by, changeover
from petriplan.simulate.jit import helper, inline
from petriplan.simulate.list_scheduler.changeovers import change_over
from petriplan.simulate.list_scheduler.in_order import lane_time, visit_lanes
from petriplan.simulate.list_scheduler.lags import check_lags, put_off
from petriplan.simulate.list_scheduler.levels import change_levels, fit_levels
from petriplan.simulate.list_scheduler.state import BLOCKED, Genes, Run
from petriplan.simulate.machines import end_of, fit
from petriplan.simulate.solution import OVERRUN, Solution

ATTEMPTS = 5000


@helper
def find_start(graph: Graph, rules: Rules, run: Run, genes: Genes, task: int, index: int, time: int, host: int) -> int:
    """Return a mode's first start from this time on, or BLOCKED. Its machines are in the picks, and its end in control.

    With a `host`, it is to join the load on that machine, which ends when control says.
    """
    mode, control = graph.modes[index], run.control[0]
    width, until = mode.uses_stop - mode.uses, control.end if host >= 0 else 0
    time = lane_time(rules, run, index, time) if len(rules.lanes) > 0 else time
    if time == BLOCKED:
        return BLOCKED
    for slot in range(width):
        pick = run.picks[slot]
        pick.setup = pick.cost = pick.start = pick.end = 0
        pick.setter = -1
        pick.machine = (
            host if host >= 0 and slot == mode.oven else _machine(graph, rules, run, genes, task, index, slot, time)
        )
        if pick.machine < 0:
            return BLOCKED
    for _ in range(ATTEMPTS):
        start = time = fit(graph, -1, index, time)
        for slot in range(width):
            machine = run.picks[slot].machine
            if rules.roles[mode.uses + slot] >= ON:
                time = max(time, run.machines[machine].free)
            elif machine != host:
                time = change_over(graph, rules, run, index, slot, time)
                time = fit(graph, machine, index, time) if graph.machines[machine].absences >= 0 else time
        end = max(until, end_of(graph, index, start))
        if time == start and mode.flows < mode.flows_stop:
            time = fit_levels(graph, run, index, start, end)
        if time == BLOCKED or end >= FAR or end - start > mode.at_most:
            return BLOCKED
        if time == start:
            for slot in range(width if len(rules.bookings) > 0 else 0):
                if run.picks[slot].machine != host and _meets_pin(
                    graph, rules, run, task, index, run.picks[slot].machine, end
                ):
                    _urge_pin(rules, run, task, run.picks[slot].machine)
                    return BLOCKED
            control.end = end
            return start
    return BLOCKED


@inline
def _machine(graph: Graph, rules: Rules, run: Run, genes: Genes, task: int, index: int, slot: int, time: int) -> int:
    """Return the machine that a slot prefers, or else the one that lets it start first and leaves the least gap."""
    mode, own = graph.modes[index], graph.tasks[task]
    group, is_held = graph.groups[graph.uses[mode.uses + slot]], rules.roles[mode.uses + slot] >= ON
    holder, pinned = own.order if is_held else -1, rules.pinned[own.slots + slot]
    chosen, soonest, tightest = -1, 0, 0
    for machine in range(group.first, group.stop):
        state, is_taken = run.machines[machine], pinned >= 0 and machine != pinned
        for before in range(slot):
            is_taken = is_taken or run.picks[before].machine == machine
        if is_taken or state.holder != holder:
            continue
        if group.stop - group.first == 1:
            return int(machine)
        setup = 0 if is_held else changeover(graph, machine, state.family, mode.family)
        start = fit(graph, machine, index, max(time, changed_by(graph, machine, state.free, setup)))
        if len(rules.bookings) > 0 and _meets_pin(graph, rules, run, task, index, machine, end_of(graph, index, start)):
            if machine == genes.machines[own.slots + slot] and _urge_pin(rules, run, task, machine):
                return -1
            continue
        if machine == genes.machines[own.slots + slot]:
            return int(machine)
        rating = FAR if setup == FORBIDDEN else start + setup
        if chosen < 0 or rating < soonest or (rating == soonest and state.free > tightest):
            chosen, soonest, tightest = machine, rating, state.free
    return chosen


@helper
def _meets_pin(graph: Graph, rules: Rules, run: Run, task: int, index: int, machine: int, end: int) -> bool:
    """Return whether a mode with this end would be in the way of the next pinned task on a machine."""
    state, stop = run.machines[machine], rules.machines[machine].bookings_stop
    while state.booking < stop and run.progress[rules.bookings[state.booking].task].missing < 0:
        state.booking += 1
    if state.booking == stop or run.control[0].is_forced or state.holder >= 0:
        return False
    booking = rules.bookings[state.booking]
    setup = changeover(graph, machine, graph.modes[index].family, booking.family)
    is_own = booking.time == max(rules.tasks[task].pin, run.control[0].pin)
    return bool(not is_own and changed_by(graph, machine, end, setup) > booking.time)


@inline
def _urge_pin(rules: Rules, run: Run, task: int, machine: int) -> bool:
    """Ask for the next pinned task on a machine to be placed before this one. Return whether it can be."""
    pinned = rules.bookings[run.machines[machine].booking].task
    if pinned != task and run.progress[pinned].missing == 0:
        run.control[0].urgent = pinned
    return bool(run.control[0].urgent >= 0)


@helper
def book(
    graph: Graph, rules: Rules, run: Run, solution: Solution, task: int, index: int, start: int, host: int
) -> None:
    """Place a task as `find_start` has just found."""
    own, mode, control, measures = graph.tasks[task], graph.modes[index], run.control[0], solution.measures
    end, run.progress[task].missing = control.end, -1
    solution.sequence[control.placed], control.placed = task, control.placed + 1
    solution.modes[task], solution.starts[task], solution.ends[task] = index, start, end
    for slot in range(mode.uses_stop - mode.uses):
        pick, role = run.picks[slot], rules.roles[mode.uses + slot]
        state, solution.machines[own.slots + slot] = run.machines[pick.machine], pick.machine
        if len(solution.settings) > 0:
            setting = solution.settings[own.slots + slot]
            setting.start, setting.end, setting.setter = pick.start, pick.end, pick.setter
        if pick.setter >= 0:
            run.machines[pick.setter].free = max(run.machines[pick.setter].free, pick.end)
        if role <= TAKES:
            state.family, state.since, state.taker = mode.family, start, task
        state.free, state.holder = end, own.order if role in (TAKES, ON) else -1
        absences = graph.machines[pick.machine].absences
        if (role >= ON or host >= 0) and absences >= 0:
            absence = graph.periods[period_at(graph, absences, state.since)]
            if absence.begin < end:
                put_off(run, solution, state.taker, absence.end - state.since, False)
        measures[SETUP], measures[COST] = measures[SETUP] + max(0, pick.setup), measures[COST] + pick.cost
        measures[OVERRUN] += mode.duration * (pick.setup == FORBIDDEN)
    measures[COST], measures[MOVED] = measures[COST] + mode.cost, measures[MOVED] - (start == own.aim)
    for at in range(rules.modes[index].charges, rules.modes[index].charges_stop):
        charge = rules.charges[at]
        if host < 0 or not charge.is_oven:
            measures[COST] += charge.gives * _cost_until(rules, at, end) - charge.takes * _cost_until(rules, at, start)
    if mode.flows < mode.flows_stop:
        change_levels(graph, run, index, start, end)
    if len(rules.lanes) > 0:
        visit_lanes(rules, run, index, start)
    check_lags(graph, rules, run, solution, task)
    for link in range(own.after, own.after_stop):
        run.progress[graph.links[link].task].missing -= 1


@inline
def _cost_until(rules: Rules, charge: int, time: int) -> int:
    low, high = rules.charges[charge].first, rules.charges[charge].stop
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if rules.tariffs[middle].begin <= time else (low, middle)
    return int(rules.tariffs[low].before + rules.tariffs[low].slope * (time - rules.tariffs[low].begin))
