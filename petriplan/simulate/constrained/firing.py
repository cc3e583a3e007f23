"""The firing rule for constraints: when a step can start, and what its firing leaves behind."""

import numpy as np

from petriplan.compile.arrays import NEVER, NetArrays
from petriplan.compile.calendars import FAR
from petriplan.compile.changeovers import FORBIDDEN
from petriplan.compile.objective import COST, MAKESPAN, SETUP
from petriplan.simulate.calendars import finish, first_start
from petriplan.simulate.constrained.calendars import first_fully_staffed
from petriplan.simulate.constrained.changeovers import changeover_for
from petriplan.simulate.constrained.state import ConstraintState
from petriplan.simulate.constrained.waiting import overstay
from petriplan.simulate.jit import helper
from petriplan.simulate.state import Choices, Run
from petriplan.simulate.tokens import count_of, earliest_start, fire, reset, take


@helper
def reset_constraint_state(net: NetArrays, run: Run, choices: Choices, constraint_state: ConstraintState) -> None:
    """Put back the state at the net's `now`, with the firings that are running."""
    constraints = constraint_state.constraints
    reset(net, run, choices)
    run.outcome[0].overrun = 0
    for measure in range(len(run.measures)):
        run.measures[measure] = 0
    for i in range(len(constraints.units)):
        constraint_state.units[i].family, constraint_state.units[i].free = (
            constraints.units[i].family,
            constraints.units[i].free,
        )
    for i in range(len(constraints.planned_starts)):
        constraint_state.next_target[i] = constraints.planned_starts[i].first
    for i in range(len(constraint_state.left)):
        constraint_state.left[i] = 0
    for place in range(len(net.places)):
        constraint_state.spare[place] = net.places[place].total
    # Only spoiling tokens and targets at due dates ask what the list has yet to do.
    for i in range(choices.size[0] if constraints.has_max_lags or constraints.due_dates else 0):
        step = net.steps[choices.steps[i]]
        constraint_state.left[step.order] += step.is_firing
        for j in range(step.inputs, step.stop if step.is_firing else step.inputs):
            constraint_state.spare[net.arcs[j].place] += net.arcs[j].count * (-1 if j < step.outputs else 1)
    for index in constraints.running:
        run.unfired[net.steps[index].order] += 1
    for index in constraints.running:
        work(net, run, constraint_state, index, net.steps[index].release | 1, constraints.modes[index].work)


@helper
def start_of(net: NetArrays, run: Run, constraint_state: ConstraintState, index: int, not_before: int) -> int:
    """Return the first stamp at which the step has its tokens, its changeovers are done, and it fits the calendars."""
    constraints, step, start = constraint_state.constraints, net.steps[index], earliest_start(net, run, index)
    mode = constraints.modes[index]
    if start >= NEVER or mode.running:
        return NEVER
    time = max(start >> 1, not_before)
    if not step.is_firing:
        return max(start, 2 * time)
    for i in range(step.inputs, step.outputs):
        unit = constraints.rules[net.arcs[i].place].unit
        if unit >= 0:
            changeover = max(0, changeover_for(constraint_state, unit, index))
            time = max(
                time,
                finish(constraints, constraints.units[unit].calendar, constraint_state.units[unit].free, changeover),
            )
    # Waiting for a full crew may lead into a closed time, and the other way round.
    while True:
        begin = first_start(constraints, mode.calendar, time, 0 if mode.pauses else mode.work)
        end = finish(constraints, mode.calendar, begin, mode.work) if mode.pauses else begin + mode.work
        if max(begin, end) >= FAR:
            return NEVER
        time = begin
        for i in range(step.inputs, step.outputs if mode.work else step.inputs):
            time = max(time, first_fully_staffed(run, constraints, net.arcs[i].place, net.arcs[i].count, begin, end))
        if time == begin:
            return 2 * time + 1


@helper
def fresh_start(net: NetArrays, run: Run, constraint_state: ConstraintState, index: int, not_before: int) -> int:
    """Return the step's start, after giving up spoilt tokens as far as there are others to spare."""
    step = net.steps[index]
    start, i = start_of(net, run, constraint_state, index, not_before), np.int64(step.inputs)
    while i < step.outputs and start < NEVER:
        place, wanted = net.arcs[i].place, net.arcs[i].count
        i += 1
        if overstay(run, constraint_state.constraints, place, start) > 0:
            count = min(run.groups[run.tops[place]].count, constraint_state.spare[place], count_of(run, place) - wanted)
            if count > 0:
                take(net, run, place, count, start)
                constraint_state.spare[place] -= count
                start, i = start_of(net, run, constraint_state, index, not_before), np.int64(step.inputs)
    return start


@helper
def work(net: NetArrays, run: Run, constraint_state: ConstraintState, index: int, start: int, ticks: int) -> int:
    """Fire a step that takes so much working time, and return the tick of its end."""
    constraints, step = constraint_state.constraints, net.steps[index]
    mode = constraints.modes[index]
    end = finish(constraints, mode.calendar, start >> 1, ticks)
    for i in range(step.inputs, step.outputs):
        unit = constraints.rules[net.arcs[i].place].unit
        if unit >= 0 and not mode.running:
            changeover = changeover_for(constraint_state, unit, index)
            run.outcome[0].overrun += mode.work * (changeover == FORBIDDEN)
            run.measures[SETUP] += max(0, changeover)
            constraint_state.units[unit].family, constraint_state.units[unit].free = mode.family, end
    for i in range(step.outputs, step.stop):
        place = net.arcs[i].place  # In a full stack, tokens would pass for younger than they are.
        run.outcome[0].overrun += constraints.rules[place].slack < FAR and run.tops[place] == net.places[place].ceiling
    fire(net, run, index, start, 2 * (end - (start >> 1) - mode.work))
    if step.is_firing:
        run.measures[COST] += step.cost
        run.measures[MAKESPAN] = max(run.measures[MAKESPAN], end)
    else:
        run.outcome[0].overrun += (start - step.release + 1) >> 1
    return end
