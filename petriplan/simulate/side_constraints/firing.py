"""The firing rule for side constraints: when a step can start, and what its firing leaves behind."""

import numpy as np

from petriplan.compile.arrays import NEVER, NetArrays
from petriplan.compile.calendars import FAR
from petriplan.compile.changeovers import FORBIDDEN
from petriplan.compile.objective import COST, MAKESPAN, SETUP
from petriplan.simulate.calendars import finish, first_start
from petriplan.simulate.jit import helper
from petriplan.simulate.side_constraints.calendars import first_fully_staffed
from petriplan.simulate.side_constraints.changeovers import changeover_for
from petriplan.simulate.side_constraints.state import SideState
from petriplan.simulate.side_constraints.waiting import overstay
from petriplan.simulate.state import Choices, Run
from petriplan.simulate.tokens import count_of, earliest_start, fire, reset, take


@helper
def reset_side_state(net: NetArrays, run: Run, choices: Choices, side_state: SideState) -> None:
    """Put back the state at the net's `now`, with the firings that are running."""
    side = side_state.side
    reset(net, run, choices)
    run.outcome[0].overrun = 0
    for measure in range(len(run.measures)):
        run.measures[measure] = 0
    for i in range(len(side.units)):
        side_state.units[i].family, side_state.units[i].free = side.units[i].family, side.units[i].free
    for i in range(len(side.planned_starts)):
        side_state.next_aim[i] = side.planned_starts[i].first
    for i in range(len(side_state.left)):
        side_state.left[i] = 0
    for cell in range(len(net.cells)):
        side_state.spare[cell] = net.cells[cell].total
    # Only spoiling tokens and aims at due dates ask what the list has yet to do.
    for i in range(choices.size[0] if side.has_max_lags or side.due_aims else 0):
        step = net.steps[choices.steps[i]]
        side_state.left[step.order] += step.is_firing
        for j in range(step.inputs, step.stop if step.is_firing else step.inputs):
            side_state.spare[net.arcs[j].cell] += net.arcs[j].count * (-1 if j < step.outputs else 1)
    for index in side.running:
        run.unfired[net.steps[index].order] += 1
    for index in side.running:
        work(net, run, side_state, index, net.steps[index].release | 1, side.modes[index].work)


@helper
def start_of(net: NetArrays, run: Run, side_state: SideState, index: int, not_before: int) -> int:
    """Return the first stamp at which the step has its tokens, its changeovers are done, and it fits the calendars."""
    side, step, start = side_state.side, net.steps[index], earliest_start(net, run, index)
    mode = side.modes[index]
    if start >= NEVER or mode.running:
        return NEVER
    time = max(start >> 1, not_before)
    if not step.is_firing:
        return max(start, 2 * time)
    for i in range(step.inputs, step.outputs):
        unit = side.rules[net.arcs[i].cell].unit
        if unit >= 0:
            changeover = max(0, changeover_for(side_state, unit, index))
            time = max(time, finish(side, side.units[unit].calendar, side_state.units[unit].free, changeover))
    while True:
        begin = first_start(side, mode.calendar, time, 0 if mode.pauses else mode.work)
        end = finish(side, mode.calendar, begin, mode.work) if mode.pauses else begin + mode.work
        if max(begin, end) >= FAR:
            return NEVER
        time = begin
        for i in range(step.inputs, step.outputs if mode.work else step.inputs):
            time = max(time, first_fully_staffed(run, side, net.arcs[i].cell, net.arcs[i].count, begin, end))
        if time == begin:
            return 2 * time + 1


@helper
def fresh_start(net: NetArrays, run: Run, side_state: SideState, index: int, not_before: int) -> int:
    """Return the step's start, after giving up spoilt tokens as far as there are others to spare."""
    step = net.steps[index]
    start, i = start_of(net, run, side_state, index, not_before), np.int64(step.inputs)
    while i < step.outputs and start < NEVER:
        cell, wanted = net.arcs[i].cell, net.arcs[i].count
        i += 1
        if overstay(run, side_state.side, cell, start) > 0:
            count = min(run.lots[run.tops[cell]].count, side_state.spare[cell], count_of(run, cell) - wanted)
            if count > 0:
                take(net, run, cell, count, start)
                side_state.spare[cell] -= count
                start, i = start_of(net, run, side_state, index, not_before), np.int64(step.inputs)
    return start


@helper
def work(net: NetArrays, run: Run, side_state: SideState, index: int, start: int, ticks: int) -> int:
    """Fire a step that takes so much working time, and return the tick of its end."""
    side, step = side_state.side, net.steps[index]
    mode = side.modes[index]
    end = finish(side, mode.calendar, start >> 1, ticks)
    for i in range(step.inputs, step.outputs):
        unit = side.rules[net.arcs[i].cell].unit
        if unit >= 0 and not mode.running:
            changeover = changeover_for(side_state, unit, index)
            run.outcome[0].overrun += mode.work * (changeover == FORBIDDEN)
            run.measures[SETUP] += max(0, changeover)
            side_state.units[unit].family, side_state.units[unit].free = mode.family, end
    for i in range(step.outputs, step.stop):
        cell = net.arcs[i].cell  # In a full stack, tokens would pass for younger than they are.
        run.outcome[0].overrun += side.rules[cell].slack < FAR and run.tops[cell] == net.cells[cell].ceiling
    fire(net, run, index, start, 2 * (end - (start >> 1) - mode.work))
    if step.is_firing:
        run.measures[COST] += step.cost
        run.measures[MAKESPAN] = max(run.measures[MAKESPAN], end)
    else:
        run.outcome[0].overrun += (start - step.release + 1) >> 1
    return end
