"""The firing rule on tokens that carry the time from which they are free.

A firing starts as soon as the tokens that it claims are free. Claims need not come in order of time, yet every
sequence of claims gives a valid plan, since no token is used before its stamp or by two firings at once. And
any valid plan, claimed in the order of its starts, comes back with no start later than it was.

Invariant: a place's token groups are sorted, the earliest on top, above an endless one that never comes.
"""

from petriplan.compile.arrays import NEVER, Array, NetArrays
from petriplan.simulate.jit import inline
from petriplan.simulate.state import Choices, Run, signed


@inline
def free_at(groups: Array, top: int, count: int) -> int:
    """Return when so many tokens of a place are free: NEVER if it has too few."""
    while count > groups[top].count:
        count -= groups[top].count
        top -= 1
    stamp: int = groups[top].stamp
    return stamp


@inline
def take(net: NetArrays, run: Run, place: int, count: int, start: int) -> None:
    """Take tokens that are free at `start`. Best fit takes the latest, and leaves earlier ones to others."""
    groups, top = run.groups, signed(run.tops[place])
    while count > 0:
        at = top
        if net.places[place].best_fit:
            while groups[at - 1].stamp <= start:
                at -= 1
        count -= groups[at].count
        if count < 0:
            groups[at].count = -count
        else:
            for i in range(at, top):
                groups[i] = groups[i + 1]
            top -= 1
    run.tops[place] = top


@inline
def give(net: NetArrays, run: Run, place: int, count: int, stamp: int) -> None:
    """Add tokens. In a full stack they join a neighbouring group at the later stamp, which is always safe."""
    groups, top = run.groups, signed(run.tops[place])
    at = top
    while groups[at].stamp < stamp:
        at -= 1
    if groups[at].stamp > stamp and top < net.places[place].ceiling:
        for i in range(top, at, -1):
            groups[i + 1] = groups[i]
        groups[at + 1].stamp = stamp
        groups[at + 1].count = count
        run.tops[place] = top + 1
    elif groups[at].stamp < NEVER:
        groups[at].count += count
    else:
        groups[at + 1].stamp = stamp
        groups[at + 1].count += count


@inline
def earliest_start(net: NetArrays, run: Run, index: int) -> int:
    step = net.steps[index]
    start: int = step.release
    for i in range(step.inputs, step.outputs):
        start = max(start, free_at(run.groups, run.tops[net.arcs[i].place], net.arcs[i].count))
    return start | int(step.is_firing)


@inline
def fire(net: NetArrays, run: Run, index: int, start: int, pause: int) -> None:
    """Fire a step. `pause` is how many stamps longer than its span the firing lasts."""
    step = net.steps[index]
    for i in range(step.inputs, step.outputs):
        take(net, run, net.arcs[i].place, net.arcs[i].count, start)
    for i in range(step.outputs, step.stop):
        give(
            net, run, net.arcs[i].place, net.arcs[i].count, start + net.arcs[i].delay + pause * (net.arcs[i].delay > 0)
        )
    run.finish[step.order] = max(run.finish[step.order], start + step.span + pause)
    if net.frees_room and step.order >= 0:
        run.unfired[step.order] -= 1
        if run.unfired[step.order] == 0:
            leave(net, run, step.order)


@inline
def leave(net: NetArrays, run: Run, order: int) -> None:
    """Free the room that a complete order's tokens took."""
    for i in range(net.orders[order].rooms, net.orders[order].rooms_stop, 2):
        at, count = signed(run.tops[net.arcs[i].place]), 0
        while run.groups[at].stamp < NEVER:
            count += run.groups[at].count
            at -= 1
        if count > 0:
            give(net, run, net.arcs[i + 1].place, count, run.finish[order])


@inline
def reset(net: NetArrays, run: Run, choices: Choices) -> None:
    """Put back the initial marking. A resource whose peak is limited keeps the tokens that come first."""
    for place in range(len(net.tops)):
        run.tops[place] = net.tops[place]
    for i in range(len(net.seeds)):
        run.groups[net.seeds[i].at].stamp = net.seeds[i].stamp
        run.groups[net.seeds[i].at].count = net.seeds[i].count
    for i in range(len(net.peaks)):
        at, left = signed(net.peaks[i].at), choices.limits[i]
        while run.groups[at].stamp < NEVER:
            run.groups[at].count = min(run.groups[at].count, left)
            at, left = at - 1, left - run.groups[at].count
    for order in range(len(run.finish)):
        run.finish[order] = run.unfired[order] = 0
    if net.frees_room:
        for i in range(choices.size[0]):
            run.unfired[net.steps[choices.steps[i]].order] += 1


@inline
def count_of(run: Run, place: int) -> int:
    at, count = signed(run.tops[place]), 0
    while run.groups[at].stamp < NEVER:
        count += run.groups[at].count
        at -= 1
    return count
