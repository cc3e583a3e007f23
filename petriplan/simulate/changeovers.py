"""Changeovers in kernels: how long one takes on a machine of a task graph, and when it is done."""

from petriplan.compile.calendars import FAR
from petriplan.compile.structures.graph_arrays import Graph
from petriplan.compile.structures.rule_arrays import Rules
from petriplan.simulate.calendars import finish, first_start, open_tick, period_at
from petriplan.simulate.jit import helper, inline


@inline
def changeover(graph: Graph, machine: int, old: int, new: int) -> int:
    """Return the time between two families on a machine, or FORBIDDEN. Family -1 is a machine that has not worked."""
    matrix, other = graph.machines[machine].matrix, graph.families - 1
    if matrix < 0 or old < 0 or (old == new and old >= other):
        return 0
    return int(graph.changeovers[matrix + min(old, other) * graph.families + min(new, other)])


@inline
def changed_by(graph: Graph, machine: int, free: int, setup: int) -> int:
    """Return when a changeover that follows the last task at once is done."""
    return finish(graph, graph.machines[machine].calendar, free, setup) if setup > 0 else free


@inline
def rule_of(graph: Graph, rules: Rules, machine: int, old: int, new: int) -> int:
    """Return the number of the rule for a changeover. Rule 0 has no cost, no setter and no time of its own."""
    matrix, other = graph.machines[machine].matrix, graph.families - 1
    if len(rules.setup_numbers) == 0 or matrix < 0 or old < 0 or (old == new and old >= other):
        return 0
    return int(rules.setup_numbers[matrix + min(old, other) * graph.families + min(new, other)])


@helper
def setting(
    graph: Graph, rules: Rules, index: int, machine: int, setter: int, free: int, setup: int, joined_at: int
) -> tuple[int, int]:
    """Return the begin and end of a changeover for a mode, once the machine and the setter, if any, are `free`.

    Unless `joined_at` is -1, the changeover must end just as the mode starts, which is not before then.
    """
    calendar, absences, pauses = graph.machines[machine].calendar, -1, graph.modes[index].pauses
    if setter >= 0:
        calendar = rules.setter_calendars[graph.machines[machine].group, graph.machines[setter].group]
        absences, free = graph.machines[setter].absences, max(free, rules.now)
    if joined_at >= 0:
        free = max(free, open_tick(graph, calendar, joined_at, -setup) if pauses else joined_at - setup)
    while free < FAR:
        free = first_start(graph, calendar, free, setup if joined_at >= 0 and not pauses else 0)
        if absences < 0:
            break
        absence = graph.periods[period_at(graph, absences, free)]
        if absence.begin >= finish(graph, calendar, free, setup):
            break
        free = absence.end
    return min(free, FAR), finish(graph, calendar, min(free, FAR), setup)
