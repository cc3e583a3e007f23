"""The compiled loop of the searches, for a net with constraints."""

import numpy as np

from petriplan.compile.arrays import NEVER, Array, NetArrays
from petriplan.search.random_walk.critical_path import critical_wait, overtake
from petriplan.search.random_walk.loop import FLAW, Walk, energy_of, judge
from petriplan.search.random_walk.moves import move_at, shift_order
from petriplan.simulate.constrained.play import AS_LISTED, REPAIR, REPAIR_OR_QUIT, play_constrained
from petriplan.simulate.constrained.state import ConstraintState, CriticalPaths
from petriplan.simulate.jit import inline, kernel
from petriplan.simulate.random_numbers import below, uniform
from petriplan.simulate.reference import refer
from petriplan.simulate.routing import Router
from petriplan.simulate.state import ANY_SLACK, Choices, Run, copy_choices

OVERTAKING = 0.5
CRITICAL = 0.6
"""The shares of the trials that turn a critical wait round, and that change anything at one."""
WAITING = 0.25
"""The share of the others that change how long something waits, where the net has times to wait for."""
HURRYING = 0.1
WHOLE_ORDERS = 0.6
"""The share of all trials that move one, where waiting limits tie its firings together."""


@kernel
def walk_constrained(
    net: NetArrays,
    run: Run,
    router: Router,
    state: Walk,
    evaluations: int,
    constraint_state: ConstraintState,
    critical: CriticalPaths,
) -> None:
    net, run, router, state = refer(net), refer(run), refer(router), refer(state)
    constraint_state, critical, control = refer(constraint_state), refer(critical), state.control[0]
    for _ in range(evaluations):
        copy_choices(state.current, state.trial)
        if control.energy < np.inf:
            _change(net, run, router, state, constraint_state, critical)
            _repair(net, run, state, constraint_state, REPAIR_OR_QUIT if control.valid else REPAIR)
        else:
            play_constrained(net, run, state.trial, constraint_state, AS_LISTED)
            if run.outcome[0].overrun and constraint_state.constraints.has_max_lags:
                _repair(net, run, state, constraint_state, REPAIR)
        if judge(net, run, state):
            for position in range(state.trial.size[0]):
                critical.positions[position] = constraint_state.positions[position]


@inline
def _repair(net: NetArrays, run: Run, state: Walk, constraint_state: ConstraintState, repair: int) -> None:
    """Run the trial. A list that had to be repaired is run again if it looks promising, and else counts as flawed."""
    control = state.control[0]
    if play_constrained(net, run, state.trial, constraint_state, repair):
        if energy_of(run, state.slopes, control.penalty) < control.energy + control.threshold:
            play_constrained(net, run, state.trial, constraint_state, AS_LISTED)
        else:
            run.outcome[0].flaws += 1


@inline
def _change(
    net: NetArrays, run: Run, router: Router, state: Walk, constraint_state: ConstraintState, critical: CriticalPaths
) -> None:
    control, trial, random = state.control[0], state.trial, router.random
    if constraint_state.constraints.has_tight_lags and uniform(random) < WHOLE_ORDERS:
        _move_order(net, router, trial)
        return
    draw, here = uniform(random), -1
    if draw < CRITICAL and control.energy < FLAW:
        here = critical_wait(net, trial, critical, state.slopes, random)
    if here >= 0 and draw < OVERTAKING:
        overtake(net, router, trial, critical, here)
        return
    if here < 0:
        draw = uniform(random) if len(trial.slacks) else 1.0
        if draw < WAITING:
            _change_slack(constraint_state, trial, random)
        if uniform(random) < HURRYING:
            _hurry(net, run, trial, random)
        if draw < WAITING / 2:
            return
        here = below(random, trial.size[0])
    move_at(net, router, trial, state.shares, control.distance, here)


@inline
def _move_order(net: NetArrays, router: Router, choices: Choices) -> None:
    """List all firings of an order together, before the first or after the last firing of another."""
    steps, size = choices.steps, choices.size[0]
    if size == 0:
        return
    order, other = (
        net.steps[steps[below(router.random, size)]].order,
        net.steps[steps[below(router.random, size)]].order,
    )
    before, target, moved, kept = uniform(router.random) < 0.5, -1, 0, 0
    for position in range(size):
        if net.steps[steps[position]].order == order:
            router.route[moved] = steps[position]
            moved += 1
        else:
            if net.steps[steps[position]].order == other and (target < 0 or not before):
                target = kept + (not before)
            steps[kept] = steps[position]
            kept += 1
    target = kept if target < 0 else target
    for position in range(kept - 1, target - 1, -1):
        steps[position + moved] = steps[position]
    for number in range(moved):
        steps[target + number] = router.route[number]


@inline
def _hurry(net: NetArrays, run: Run, choices: Choices, random: Array) -> None:
    """Pull a late order forward as a whole. To make it before a night or a holiday, all its steps must gain."""
    chosen, worst = -1, 0
    for _ in range(8):
        order = below(random, len(net.orders))
        if net.orders[order].due < NEVER:
            charge = net.orders[order].weight * ((run.finish[order] >> 1) - net.orders[order].due)
            if charge > worst:
                chosen, worst = order, charge
    if chosen >= 0:
        shift_order(net, choices, chosen, -1 - int(uniform(random) ** 2 * choices.size[0] / 2))


@inline
def _change_slack(constraint_state: ConstraintState, choices: Choices, random: Array) -> None:
    """Change how long something waits.

    A planned start is kept or not. A due date can be missed by any time, which changes by up to that of some step.
    """
    target, draw = below(random, len(choices.slacks)), uniform(random)
    slack = choices.slacks[target]
    if (
        target >= constraint_state.constraints.due_dates
        or draw < 0.2
        or slack == ANY_SLACK
        or not len(constraint_state.constraints.modes)
    ):
        choices.slacks[target] = 0 if slack else ANY_SLACK
    else:
        work = constraint_state.constraints.modes[below(random, len(constraint_state.constraints.modes))].work
        change = max(1, work if draw < 0.5 else int(work * uniform(random) ** 2))
        choices.slacks[target] = max(0, slack + (change if uniform(random) < 0.5 else -change))
