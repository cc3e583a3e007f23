"""When the changeover before a task runs, and who does it."""

from petriplan.compile.calendars import FAR
from petriplan.compile.structures.graph_arrays import Graph
from petriplan.compile.structures.rule_arrays import Rules
from petriplan.simulate.calendars import finish, first_start, open_tick, period_at
from petriplan.simulate.changeovers import changed_by, changeover
from petriplan.simulate.jit import helper, inline
from petriplan.simulate.list_scheduler.state import Run


@helper
def change_over(graph: Graph, rules: Rules, run: Run, index: int, slot: int, time: int) -> int:
    """Plan the changeover of a slot's machine for a start from this time on. Return the first start that it allows."""
    mode, pick = graph.modes[index], run.picks[slot]
    machine, state = graph.machines[pick.machine], run.machines[pick.machine]
    pick.setup = changeover(graph, pick.machine, state.family, mode.family)
    pick.cost = pick.start = pick.end = 0
    pick.setter, other = -1, graph.families - 1
    number = 0
    if (
        len(rules.setup_numbers) > 0
        and machine.matrix >= 0
        and state.family >= 0
        and not other <= state.family == mode.family
    ):
        number = rules.setup_numbers[
            machine.matrix + min(state.family, other) * graph.families + min(mode.family, other)
        ]
    rule = rules.setups[number]
    pick.cost = rule.cost
    if rule.is_plain or pick.setup <= 0:
        return max(time, changed_by(graph, pick.machine, state.free, pick.setup))
    pick.end = FAR
    for setter in range(rule.setters, rule.setters_stop):
        calendar, begin, absences = machine.calendar, state.free, -1
        if setter >= 0:
            calendar, absences = (
                rules.setter_calendars[machine.group, graph.machines[setter].group],
                graph.machines[setter].absences,
            )
            begin = max(begin, rules.now, run.machines[setter].free)
            for before in range(slot):
                begin = max(begin, run.picks[before].end if run.picks[before].setter == setter else 0)
        if rule.joined:
            begin = max(begin, open_tick(graph, calendar, time, -pick.setup) if mode.pauses else time - pick.setup)
        begin = _first_begin(graph, calendar, absences, begin, pick.setup, rule.joined and not mode.pauses)
        end = finish(graph, calendar, begin, pick.setup)
        if end < pick.end:
            pick.start, pick.end, pick.setter = begin, end, setter
    return int(max(time, pick.end))


@inline
def _first_begin(graph: Graph, calendar: int, absences: int, time: int, work: int, is_unbroken: bool) -> int:
    while time < FAR:
        time = first_start(graph, calendar, time, work if is_unbroken else 0)
        if absences < 0:
            break
        absence = graph.periods[period_at(graph, absences, time)]
        if absence.begin >= finish(graph, calendar, time, work):
            break
        time = absence.end
    return min(time, FAR)
