"""Waiting limits in the kernels that follow tokens: keep a maximum time lag by delaying the maker of the token."""

from petriplan.compile.arrays import Array, NetArrays
from petriplan.compile.calendars import FAR
from petriplan.compile.constraint_arrays import ConstraintArrays
from petriplan.simulate.calendars import start_to_end_by
from petriplan.simulate.constrained.state import ConstraintState
from petriplan.simulate.jit import helper, inline
from petriplan.simulate.state import Choices, Run, shift

PATIENCE = 5
"""A firing whose makers are put off so often, while the run gets no further, is taken to be impossible."""
YIELDING = 2
"""By this try, it is likely that the maker itself holds the taker up, by way of the firings between them."""


@inline
def maker_of(net: NetArrays, steps: Array, positions: Array, position: int, place: int, time: int) -> int:
    """Return the last position before this one whose firing delivered to the place at that time, or -1."""
    for before in range(position - 1, -1, -1):
        if positions[before].end == time and net.steps[steps[before]].is_firing:
            for i in range(net.steps[steps[before]].outputs, net.steps[steps[before]].stop):
                if net.arcs[i].place == place:
                    return before
    return -1


@helper
def delay_maker(
    net: NetArrays, run: Run, choices: Choices, constraint_state: ConstraintState, position: int, start: int
) -> int:
    """Delay a maker and return its position, or return -1 after counting the ticks by which tokens are too old."""
    step, here, missed = net.steps[choices.steps[position]], constraint_state.positions[position], 0
    for i in range(step.inputs, step.outputs):
        place = net.arcs[i].place
        excess = overstay(run, constraint_state.constraints, place, start)
        if excess > 0 and here.tries < PATIENCE:
            made = (run.groups[run.tops[place]].stamp >> 1) - constraint_state.constraints.rules[place].least
            before = maker_of(net, choices.steps, constraint_state.positions, position, place, made)
            if before >= 0:
                here.tries += 1
                maker = constraint_state.constraints.modes[choices.steps[before]]
                later = start_to_end_by(
                    constraint_state.constraints, maker.calendar, maker.work, maker.pauses, made + excess
                )
                constraint_state.positions[before].not_before = later
                constraint_state.positions[before].taker = position
                return before
        missed += max(0, excess)
    run.outcome[0].overrun += missed
    return -1


@inline
def list_maker_later(run: Run, choices: Choices, constraint_state: ConstraintState, maker: int, taker: int) -> None:
    """List a maker behind those that started before it now can. If that has not helped, right before its taker."""
    positions, target, time = constraint_state.positions, maker, constraint_state.positions[maker].not_before
    for position in range(maker + 1, taker):
        if run.starts[position] >> 1 < time or positions[taker].tries > YIELDING:
            target = position
    tries = positions[maker].tries
    for position in range(maker, target):
        positions[position] = positions[position + 1]
    positions[target].not_before, positions[target].taker, positions[target].tries = time, taker, tries
    shift(choices.steps, maker, target)


@inline
def overstay(run: Run, constraints: ConstraintArrays, place: int, start: int) -> int:
    """Return by how many ticks the oldest token of the place has stayed too long."""
    if constraints.rules[place].slack == FAR:
        return 0
    while run.groups[run.tops[place]].count == 0:
        run.tops[place] -= 1
    return int((start >> 1) - (run.groups[run.tops[place]].stamp >> 1) - constraints.rules[place].slack)
