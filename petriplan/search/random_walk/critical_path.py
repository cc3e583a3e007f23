"""Moves on the chain of waits that leads to a costly completion. No other change can bring that one forward."""

from petriplan.compile.arrays import Array, NetArrays
from petriplan.compile.objective import FLOW, MAKESPAN, TARDINESS
from petriplan.simulate.constrained.state import CriticalPaths
from petriplan.simulate.constrained.waiting import maker_of
from petriplan.simulate.jit import helper, inline
from petriplan.simulate.random_numbers import uniform
from petriplan.simulate.routing import Router
from petriplan.simulate.state import Choices

FURTHER = 0.4
"""The chance that a firing overtakes one more."""


@helper
def critical_wait(net: NetArrays, choices: Choices, critical: CriticalPaths, slopes: Array, random: Array) -> int:
    """Return a random position on such a chain whose firing waited for another's shared token, or -1."""
    position, chosen, waits = _costly_end(net, choices, critical, slopes, random), -1, 0
    for _ in range(choices.size[0]):
        if not 0 <= position < choices.size[0]:
            break
        here = critical.positions[position]
        if here.taker > position:
            position = here.taker
            continue
        before = maker_of(net, choices.steps, critical.positions, position, here.place, here.since)
        if before >= 0 and net.places[here.place].order < 0:
            waits += 1
            if uniform(random) * waits < 1:
                chosen = position
        position = before
    return chosen


@inline
def _costly_end(net: NetArrays, choices: Choices, critical: CriticalPaths, slopes: Array, random: Array) -> int:
    """Return the last firing of the plan or of an order, drawn by what it would gain to end sooner."""
    positions, lasts = critical.positions, critical.lasts
    last, chosen, total = 0, -1, 0.0
    for order in range(len(lasts)):
        lasts[order] = -1
    for position in range(choices.size[0]):
        order = net.steps[choices.steps[position]].order
        if positions[position].end >= positions[last].end:
            last = position
        if lasts[order] < 0 or positions[position].end >= positions[lasts[order]].end:
            lasts[order] = position
    for order in range(len(net.orders)):
        if lasts[order] >= 0:
            end, job = positions[lasts[order]].end, net.orders[order]
            gain = slopes[FLOW] + (end > job.due) * slopes[TARDINESS] * job.weight + (end > job.deadline)
            total += gain
            if uniform(random) * total < gain:
                chosen = lasts[order]
    return last if uniform(random) * (total + slopes[MAKESPAN]) >= total else chosen


@helper
def overtake(net: NetArrays, router: Router, choices: Choices, critical: CriticalPaths, position: int) -> None:
    """Let a firing go before those that it waited for in a row, or let the first of them go behind it."""
    positions, place, first = critical.positions, critical.positions[position].place, position
    while positions[first].place == place:
        before = maker_of(net, choices.steps, positions, first, place, positions[first].since)
        first = first if before < 0 else before
        if before < 0 or uniform(router.random) > FURTHER:
            break
    source, target = (position, first) if uniform(router.random) < 0.5 else (first, position)
    _carry(net, router, choices.steps, critical.tied, source, target, place)


@inline
def _carry(net: NetArrays, router: Router, steps: Array, tied: Array, source: int, target: int, place: int) -> None:
    """Move a firing past the target, with those in between that share an own or single token with what moves.

    So the sequence changes on the one place alone. No place is `tied` before or after.
    """
    direction, carried, free = 1 if target > source else -1, 0, source
    for position in range(source, target + direction, direction):
        step, moves = net.steps[steps[position]], position == source
        for i in range(step.inputs, step.stop):
            moves = moves or (tied[net.arcs[i].place] and position != target)
        if moves:
            for i in range(step.inputs, step.stop):
                other = net.arcs[i].place
                tied[other] = other != place and (net.places[other].order >= 0 or net.places[other].total == 1)
            router.route[carried] = steps[position]
            carried += 1
        else:
            steps[free] = steps[position]
            free += direction
    for number in range(carried):
        index = steps[free + number * direction] = router.route[number]
        for i in range(net.steps[index].inputs, net.steps[index].stop):
            tied[net.arcs[i].place] = False
