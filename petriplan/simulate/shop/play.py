"""One complete run in a shop. Where a token would stay too long, its maker is put off and the run is repeated."""

import numpy as np

from petriplan.compile.arrays import NEVER, Array, NetArrays
from petriplan.compile.objective import EARLINESS, LATE, LATENESS, MOVED
from petriplan.simulate.jit import helper, inline, kernel
from petriplan.simulate.play import close_run
from petriplan.simulate.reference import refer
from petriplan.simulate.shop.floor import Floor, fresh_start, open_shop, overstay, work
from petriplan.simulate.shop.hours import start_to_end_by
from petriplan.simulate.state import Choices, Run, shift

PATIENCE = 5
"""After so many repeats in a row that get no further, the sequence is taken to be impossible."""


@kernel
def play_shop_once(net: NetArrays, run: Run, choices: Choices, floor: Floor, slopes: Array) -> None:
    play_shop(refer(net), refer(run), refer(choices), refer(floor), slopes, np.inf)


@helper
def play_shop(net: NetArrays, run: Run, choices: Choices, floor: Floor, slopes: Array, hopeless: float) -> None:
    """Putting firings off seldom gains anything, so it stops once the measures weigh more than `hopeless`."""
    for position in range(choices.size[0]):
        floor.positions[position].not_before = 0
    patience, furthest = PATIENCE, -1
    while patience:
        first = _play(net, run, choices, floor)
        _close(net, run, choices)
        weight = 0.0
        for measure in range(len(slopes)):
            weight += slopes[measure] * run.measures[measure]
        if first < 0 or weight > hopeless:
            break
        patience = PATIENCE if first > furthest else patience - 1
        furthest = max(furthest, first)


@inline
def _close(net: NetArrays, run: Run, choices: Choices) -> None:
    close_run(net, run, choices)
    for index in range(len(net.orders)):
        order = net.orders[index]
        if order.due < NEVER:
            lateness = max(order.release, run.finish[index] >> 1) - order.due
            run.measures[LATE] += lateness > 0
            run.measures[LATENESS] = max(run.measures[LATENESS], lateness)
            run.measures[EARLINESS] += order.weight * max(0, -lateness)


@inline
def _play(net: NetArrays, run: Run, choices: Choices, floor: Floor) -> int:
    """Return the first position that had a maker put off, or -1."""
    open_shop(net, run, choices, floor)
    shop, steps, size = floor.shop, choices.steps, choices.size[0]
    run.measures[MOVED] = len(shop.aims) - shop.due_aims
    fired, probe, first = 0, 0, -1
    while probe < size and probe - fired < net.reach:
        index = steps[probe]
        not_before = max(floor.positions[fired].not_before, _aim(net, choices, floor, index))
        start = fresh_start(net, run, floor, index, not_before)
        if start >= NEVER:
            probe += 1
            continue
        shift(steps, probe, fired)
        if _put_off_makers(net, run, choices, floor, fired, start) and first < 0:
            first = fired
        floor.positions[fired].end = work(net, run, floor, index, start, shop.manners[index].work)
        floor.left[net.steps[index].order] -= net.steps[index].is_firing
        promise = shop.manners[index].promise
        if promise >= 0 and floor.next_aim[promise] < shop.promises[promise].stop:
            run.measures[MOVED] -= shop.aims[floor.next_aim[promise]] == start >> 1
            floor.next_aim[promise] += 1
        run.starts[fired] = start
        fired += 1
        probe = fired
    run.outcome[0].fired = fired
    return first


@inline
def _aim(net: NetArrays, choices: Choices, floor: Floor, index: int) -> int:
    """A firing waits for its promised start, and an order's last for its due date, less the leeway of each."""
    shop, order, time = floor.shop, net.steps[index].order, 0
    if shop.due_aims and order >= 0 and floor.left[order] == 1 and net.steps[index].is_firing:
        time = start_to_end_by(shop, index, shop.aims[order] - choices.leeways[order])
    promise = shop.manners[index].promise
    if promise >= 0 and floor.next_aim[promise] < shop.promises[promise].stop:
        aim = floor.next_aim[promise]
        time = max(time, shop.aims[aim] - choices.leeways[aim])
    return time


@inline
def _put_off_makers(net: NetArrays, run: Run, choices: Choices, floor: Floor, position: int, start: int) -> bool:
    """Count the ticks by which tokens are too old for this start. Return whether a maker can come later."""
    step, helped = net.steps[choices.steps[position]], False
    for i in range(step.inputs, step.outputs):
        cell = net.arcs[i].cell
        excess = overstay(run, floor.shop, cell, start)
        if excess > 0:
            run.outcome[0].overrun += excess
            made = (run.lots[run.tops[cell]].stamp >> 1) - floor.shop.rules[cell].least
            for before in range(position - 1, -1, -1):
                maker = choices.steps[before]
                if floor.positions[before].end == made and _delivers(net, maker, cell):
                    later = start_to_end_by(floor.shop, maker, made + excess)
                    floor.positions[before].not_before = max(floor.positions[before].not_before, later)
                    helped = True
                    break
    return helped


@inline
def _delivers(net: NetArrays, index: int, cell: int) -> bool:
    found = False
    for i in range(net.steps[index].outputs, net.steps[index].stop):
        found = found or net.arcs[i].cell == cell
    return found and net.steps[index].is_firing == 1
