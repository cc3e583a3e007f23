"""Runs that never look ahead, each with its own durations and deliveries: under a rule, or in a plan's sequence."""

from typing import NamedTuple

from petriplan.compile.arrays import NEVER, Array, NetArrays
from petriplan.simulate.jit import helper, inline, kernel
from petriplan.simulate.reference import refer
from petriplan.simulate.side_constraints.changeovers import is_forbidden
from petriplan.simulate.side_constraints.firing import fresh_start, reset_side_state, start_of, work
from petriplan.simulate.side_constraints.state import SideState
from petriplan.simulate.side_constraints.waiting import overstay
from petriplan.simulate.state import Choices, Run, shift
from petriplan.simulate.token_dispatch import add_up_work, goes_first, urgency_of
from petriplan.simulate.tokens import earliest_start

IN_SEQUENCE = -1
"""In place of a rule."""
WAITING_LIMIT, SUCCESSION, CAPACITY, PIN, LAG = (1 << bit for bit in range(5))


class Replications(NamedTuple):
    """The tables have a row for each run, and a column for each position in the first list of steps."""

    listed: Array
    not_before: Array
    """For each column."""
    draws: Array
    """The working time of a firing, or the time of an arrival."""
    starts: Array
    ends: Array
    """NEVER for what did not take place."""
    broken: Array
    """For each run, a bit for each kind of rule that it broke."""
    columns: Array
    """The column of each position in the list as it is now."""
    seen: Array
    """For each step, the last position for which it was looked at."""


@kernel
def replicate_runs(
    net: NetArrays, run: Run, choices: Choices, side_state: SideState, trials: Replications, rule: int, window: int
) -> None:
    """Run the steps once for each row of draws. The choices are left in the order of the last run."""
    net, run, choices, side_state, trials = refer(net), refer(run), refer(choices), refer(side_state), refer(trials)
    for trial in range(len(trials.broken)):
        for column in range(len(trials.listed)):
            choices.steps[column], trials.columns[column] = trials.listed[column], column
            trials.starts[trial, column] = trials.ends[trial, column] = NEVER
            if not net.steps[trials.listed[column]].is_firing:
                net.steps[trials.listed[column]].release = 2 * trials.draws[trial, column]
        for step in range(len(trials.seen)):
            trials.seen[step] = -1
        trials.broken[trial] = 0
        reset_side_state(net, run, choices, side_state)
        add_up_work(net, run, choices)
        for position in range(len(trials.listed)):
            chosen = _choose(net, run, choices, side_state, trials, position, rule, window)
            if chosen < 0:
                break
            shift(choices.steps, chosen, position)
            shift(trials.columns, chosen, position)
            _start(net, run, side_state, trials, trial, trials.columns[position], choices.steps[position])
        if run.outcome[0].overrun > 0 and trials.broken[trial] == 0:
            trials.broken[trial] = CAPACITY


@helper
def _choose(
    net: NetArrays,
    run: Run,
    choices: Choices,
    side_state: SideState,
    trials: Replications,
    position: int,
    rule: int,
    window: int,
) -> int:
    """Return the position of the next step.

    A rule takes the crew that can start first, and a forbidden succession only if nothing else is left.
    """
    steps = choices.steps
    chosen, first, urgency = -1, NEVER - 1, 0
    for i in range(position, min(len(trials.listed), position + window)):
        if trials.seen[steps[i]] == position:
            continue
        trials.seen[steps[i]] = position
        if rule == IN_SEQUENCE:
            if start_of(net, run, side_state, steps[i], trials.not_before[trials.columns[i]]) < NEVER:
                return i
            continue
        start, mode = NEVER, side_state.side.modes[steps[i]]
        for step in range(mode.crews, mode.crews_stop if earliest_start(net, run, steps[i]) < NEVER else 0):
            soonest = start_of(net, run, side_state, step, 0) + NEVER // 2 * is_forbidden(net, side_state, step)
            if soonest < start:
                start, steps[i] = soonest, step
        if start <= first:
            key = urgency_of(net, run, steps[i], rule)
            if goes_first(start, key, steps[i], first, urgency, steps[chosen]):
                chosen, first, urgency = i, start, key
    return chosen


@inline
def _start(
    net: NetArrays, run: Run, side_state: SideState, trials: Replications, trial: int, column: int, index: int
) -> None:
    """Start a firing. A firing is fitted into the calendar by its nominal time. Work beyond that rests over a break."""
    step, start = net.steps[index], fresh_start(net, run, side_state, index, trials.not_before[column])
    if start < NEVER:
        for i in range(step.inputs, step.outputs):
            trials.broken[trial] |= WAITING_LIMIT * (overstay(run, side_state.side, net.arcs[i].cell, start) > 0)
        trials.broken[trial] |= SUCCESSION * (step.is_firing and is_forbidden(net, side_state, index))
        trials.starts[trial, column] = start >> 1
        trials.ends[trial, column] = work(
            net, run, side_state, index, start, trials.draws[trial, column] * step.is_firing
        )
        run.work[step.order] -= (step.span + 1) >> 1
