"""When the changeover before a task runs, and who does it."""

from petriplan.compile.calendars import FAR
from petriplan.compile.structures.graph_arrays import Graph
from petriplan.compile.structures.rule_arrays import Rules
from petriplan.simulate.changeovers import changed_by, changeover, rule_of, setting
from petriplan.simulate.jit import helper
from petriplan.simulate.list_scheduler.state import Run


@helper
def change_over(graph: Graph, rules: Rules, run: Run, index: int, slot: int, time: int) -> int:
    """Plan the changeover of a slot's machine for a start from this time on. Return the first start that it allows.

    Of the setters who would be done equally soon, it takes the one who has been busy until the latest.
    """
    mode, pick = graph.modes[index], run.picks[slot]
    state = run.machines[pick.machine]
    rule = rules.setups[rule_of(graph, rules, pick.machine, state.family, mode.family)]
    pick.setup, pick.cost = changeover(graph, pick.machine, state.family, mode.family), rule.cost
    pick.start, pick.end, pick.setter = 0, 0, -1
    if rule.is_plain or pick.setup <= 0:
        return max(time, changed_by(graph, pick.machine, state.free, pick.setup))
    pick.end, latest = FAR, 0
    for setter in range(rule.setters, rule.setters_stop):
        free = run.machines[setter].free if setter >= 0 else 0
        for before in range(slot if setter >= 0 else 0):
            free = max(free, run.picks[before].end if run.picks[before].setter == setter else 0)
        begin, end = setting(
            graph, rules, index, pick.machine, setter, max(free, state.free), pick.setup, time if rule.joined else -1
        )
        if end < pick.end or (end == pick.end and free > latest):
            pick.start, pick.end, pick.setter, latest = begin, end, setter, free
    return int(max(time, pick.end))
