"""Dispatch rules on a list of steps under constraints, which give a search its first lists."""

from petriplan.compile.arrays import NEVER, Array, NetArrays
from petriplan.simulate.constrained.changeovers import is_forbidden
from petriplan.simulate.constrained.firing import fresh_start, reset_constraint_state, start_of, work
from petriplan.simulate.constrained.state import ConstraintState
from petriplan.simulate.jit import helper, kernel
from petriplan.simulate.reference import refer
from petriplan.simulate.state import Choices, Run, shift
from petriplan.simulate.token_dispatch import add_up_work, goes_first, urgency_of
from petriplan.simulate.tokens import earliest_start


@kernel
def dispatch_constrained_once(
    net: NetArrays, run: Run, choices: Choices, constraint_state: ConstraintState, seen: Array, rule: int, window: int
) -> None:
    """Put the listed steps in the order in which the rule starts them, looking `window` steps ahead.

    `seen` begins below 0, and has for each step the last position for which it was looked at.
    """
    net, run, choices, constraint_state = refer(net), refer(run), refer(choices), refer(constraint_state)
    reset_constraint_state(net, run, choices, constraint_state)
    add_up_work(net, run, choices)
    for position in range(choices.size[0]):
        chosen = _choose(net, run, choices, constraint_state, seen, position, rule, window)
        if chosen < 0:
            break
        shift(choices.steps, chosen, position)
        index = choices.steps[position]
        start = fresh_start(net, run, constraint_state, index, 0)
        if start < NEVER:
            work(net, run, constraint_state, index, start, constraint_state.constraints.modes[index].work)
            run.work[net.steps[index].order] -= (net.steps[index].span + 1) >> 1


@helper
def _choose(
    net: NetArrays,
    run: Run,
    choices: Choices,
    constraint_state: ConstraintState,
    seen: Array,
    position: int,
    rule: int,
    window: int,
) -> int:
    """Return the position of the next step.

    A rule takes the crew that can start first, and a forbidden succession only if nothing else is left.
    """
    steps = choices.steps
    chosen, first, urgency = -1, NEVER - 1, 0
    for i in range(position, min(choices.size[0], position + window)):
        if seen[steps[i]] == position:
            continue
        seen[steps[i]] = position
        start, mode = NEVER, constraint_state.constraints.modes[steps[i]]
        for step in range(mode.crews, mode.crews_stop if earliest_start(net, run, steps[i]) < NEVER else 0):
            soonest = start_of(net, run, constraint_state, step, 0) + NEVER // 2 * is_forbidden(
                net, constraint_state, step
            )
            if soonest < start:
                start, steps[i] = soonest, step
        if start <= first:
            key = urgency_of(net, run, steps[i], rule)
            if goes_first(start, key, steps[i], first, urgency, steps[chosen]):
                chosen, first, urgency = i, start, key
    return chosen
