"""One complete run: from choices to start times and the objective's measures."""

from petriplan.compile.arrays import NEVER, NetArrays
from petriplan.compile.objective import COST, FLOW, MAKESPAN, PEAK, TARDINESS
from petriplan.simulate.jit import inline, kernel
from petriplan.simulate.reference import refer
from petriplan.simulate.state import Choices, Run, shift
from petriplan.simulate.tokens import earliest_start, fire, free_at, reset


@kernel
def play_once(net: NetArrays, run: Run, choices: Choices) -> None:
    play(refer(net), refer(run), refer(choices))


@inline
def play(net: NetArrays, run: Run, choices: Choices) -> None:
    """Run a list, always firing the first step that has its tokens. The list is left in the order of firing."""
    reset(net, run, choices)
    steps, size = choices.steps, choices.size[0]
    fired = probe = cost = overrun = makespan = 0
    # The look ahead is limited, or a list that is stuck would cost the square of its length.
    while probe < size and probe - fired < net.reach:
        index = steps[probe]
        start = earliest_start(net, run, index)
        if start >= NEVER:
            probe += 1
            continue
        if probe > fired:
            shift(steps, probe, fired)
        fire(net, run, index, start, 0)
        step = net.steps[index]
        if step.is_firing:
            cost += step.cost
            makespan = max(makespan, start + step.span)
        # An arrival is a step with a fixed time. Waiting for room makes it late, which counts as a flaw.
        else:
            overrun += (start - step.release + 1) >> 1
        run.starts[fired] = start
        fired += 1
        probe = fired
    run.outcome[0].fired = fired
    run.outcome[0].overrun = overrun
    run.measures[MAKESPAN] = makespan >> 1
    run.measures[COST] = cost
    close_run(net, run, choices)


@inline
def close_run(net: NetArrays, run: Run, choices: Choices) -> None:
    for i in range(len(net.peaks)):
        run.measures[PEAK + i] = choices.limits[i] + net.peaks[i].supplied
    tardiness = flow = overrun = missed = 0
    for index in range(len(net.orders)):
        order = net.orders[index]
        completion = max(order.release, run.finish[index] >> 1)
        tardiness += order.weight * max(0, completion - order.due)
        overrun += max(0, completion - order.deadline)
        flow += completion - order.release
        for i in range(order.goals, order.rooms):
            missed += free_at(run.groups, run.tops[net.arcs[i].place], net.arcs[i].count) >= NEVER
    run.measures[TARDINESS] = tardiness
    run.measures[FLOW] = flow
    run.outcome[0].flaws = choices.size[0] - run.outcome[0].fired + missed
    run.outcome[0].overrun += overrun
