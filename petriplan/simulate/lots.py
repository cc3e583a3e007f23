"""Transfer lots in kernels: when the next step can begin on a lot, and when it can end."""

from petriplan.compile.structures.graph_arrays import Graph
from petriplan.compile.structures.rule_arrays import Rules
from petriplan.simulate.calendars import finish
from petriplan.simulate.jit import inline


@inline
def transfers(rules: Rules, made: int) -> bool:
    return bool(len(rules.modes) > 0 and rules.modes[made].transfer > 0)


@inline
def handover(graph: Graph, rules: Rules, made: int, start: int, end: int, index: int) -> int:
    """Return when a mode can take the parts that the mode `made` makes between these times."""
    if not transfers(rules, made) or rules.modes[index].each < 0:
        return end
    return finish(graph, graph.modes[made].calendar, start, rules.modes[made].handover)


@inline
def first_end(graph: Graph, rules: Rules, made: int, end: int, index: int) -> int:
    """Return the first end of a mode that the last transfer lot of the mode `made` allows, or 0."""
    if not transfers(rules, made):
        return 0
    calendar = graph.modes[index].calendar if graph.modes[index].pauses else -1
    return finish(graph, calendar, end, rules.modes[made].transfer * max(0, rules.modes[index].each))
