"""Changeovers in the kernels that follow tokens."""

from petriplan.compile.arrays import NetArrays
from petriplan.compile.changeovers import FORBIDDEN
from petriplan.simulate.constrained.state import ConstraintState
from petriplan.simulate.jit import inline


@inline
def changeover_for(constraint_state: ConstraintState, unit: int, index: int) -> int:
    constraints, last = constraint_state.constraints, constraint_state.units[unit].family
    if last < 0:
        return 0
    return int(
        constraints.changeovers[
            constraints.units[unit].matrix + last * constraints.families + constraints.modes[index].family
        ]
    )


@inline
def is_forbidden(net: NetArrays, constraint_state: ConstraintState, index: int) -> bool:
    found = False
    for i in range(net.steps[index].inputs, net.steps[index].outputs):
        unit = constraint_state.constraints.rules[net.arcs[i].place].unit
        found = found or (unit >= 0 and changeover_for(constraint_state, unit, index) == FORBIDDEN)
    return found
