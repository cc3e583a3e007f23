"""What a mode does with a machine, and when the machine and a setter can have it changed over."""

from petriplan.compile.calendars import FAR
from petriplan.compile.structures.graph_arrays import Graph
from petriplan.compile.structures.rule_arrays import TAKES, USES
from petriplan.simulate.calendars import finish
from petriplan.simulate.changeovers import changed_by, rule_of, setting
from petriplan.simulate.dispatcher.state import Dispatcher
from petriplan.simulate.jit import helper, inline


@inline
def role_of(state: Dispatcher, use: int) -> int:
    return int(state.rules.roles[use]) if len(state.rules.roles) > 0 else USES


@inline
def given_back(graph: Graph, state: Dispatcher, index: int, slot: int, start: int) -> int:
    """Return when the machine in a slot is free for other orders at the soonest."""
    mode = graph.modes[index]
    rest = state.rules.tasks[mode.task].hold if role_of(state, mode.uses + slot) == TAKES else 0
    return finish(graph, mode.calendar, start, mode.duration + rest)


@inline
def change_over(graph: Graph, state: Dispatcher, index: int, machine: int, setup: int) -> tuple[int, int]:
    """Return when a machine can have been changed over for a mode, and by which setter, or -1."""
    if setup > 0 and len(state.rules.setup_numbers) > 0:
        return _with_setter(graph, state, index, machine, setup)
    return changed_by(graph, machine, state.machines[machine].free, setup), -1


@helper
def _with_setter(graph: Graph, state: Dispatcher, index: int, machine: int, setup: int) -> tuple[int, int]:
    own, rules = state.machines[machine], state.rules
    rule = rules.setups[rule_of(graph, rules, machine, own.family, graph.modes[index].family)]
    soonest, chosen, latest, joined_at = FAR, -1, 0, state.clock[0].now if rule.joined else -1
    for setter in range(rule.setters, rule.setters_stop):
        free = state.machines[setter].free if setter >= 0 else 0
        end = setting(graph, rules, index, machine, setter, max(free, own.free), setup, joined_at)[1]
        if end < soonest or (end == soonest and free > latest):
            soonest, chosen, latest = end, setter, free
    return soonest, chosen
