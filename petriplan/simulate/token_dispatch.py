"""The named dispatch rules, and how they sort a list of steps for a search to begin at."""

from petriplan.compile.arrays import NEVER, NetArrays
from petriplan.simulate.jit import inline, kernel
from petriplan.simulate.reference import refer
from petriplan.simulate.state import Choices, Run, shift
from petriplan.simulate.tokens import earliest_start, fire, free_at, reset

RULES = ("fifo", "edd", "spt", "slack", "priority")
FIFO, EDD, SPT, SLACK, PRIORITY = range(5)


@kernel
def dispatch_once(net: NetArrays, run: Run, choices: Choices, rule: int, window: int) -> None:
    dispatch(refer(net), refer(run), refer(choices), rule, window)


@inline
def dispatch(net: NetArrays, run: Run, choices: Choices, rule: int, window: int) -> None:
    """Put the listed steps in the order in which the rule starts them, looking `window` steps ahead.

    Steps that never get their tokens stay at the end.
    """
    reset(net, run, choices)
    steps, size, work = choices.steps, choices.size[0], run.work
    add_up_work(net, run, choices)
    for fired in range(size):
        chosen, first, urgency = -1, NEVER - 1, 0
        for i in range(fired, min(size, fired + window)):
            start = earliest_start(net, run, steps[i])
            if start <= first:
                key = urgency_of(net, run, steps[i], rule)
                if goes_first(start, key, steps[i], first, urgency, steps[chosen]):
                    chosen, first, urgency = i, start, key
        if chosen < 0:
            break
        shift(steps, chosen, fired)
        fire(net, run, steps[fired], first, 0)
        work[net.steps[steps[fired]].order] -= (net.steps[steps[fired]].span + 1) >> 1


@inline
def add_up_work(net: NetArrays, run: Run, choices: Choices) -> None:
    for order in range(len(run.work)):
        run.work[order] = 0
    for i in range(choices.size[0]):
        run.work[net.steps[choices.steps[i]].order] += (net.steps[choices.steps[i]].span + 1) >> 1


@inline
def goes_first(start: int, urgency: int, step: int, other_start: int, other_urgency: int, other: int) -> bool:
    """Return whether one step goes before another that starts no sooner."""
    return start < other_start or urgency < other_urgency or (urgency == other_urgency and step < other)


@inline
def urgency_of(net: NetArrays, run: Run, index: int, rule: int) -> int:
    """Lower goes first. What makes to stock goes before any order, which may be waiting for it."""
    step = net.steps[index]
    if rule == SPT:
        return int(step.span)
    if step.order < 0:
        return -NEVER
    order = net.orders[step.order]
    if rule == PRIORITY:
        return int(-order.weight)
    if rule == FIFO:
        waiting_since: int = step.release
        for i in range(step.inputs, step.outputs):
            arc = net.arcs[i]
            if net.places[arc.place].order >= 0:
                waiting_since = max(waiting_since, free_at(run.groups, run.tops[arc.place], arc.count))
        return waiting_since
    return int(min(order.due, order.deadline) - (run.work[step.order] if rule == SLACK else 0))
