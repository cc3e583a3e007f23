"""Tell whether the parts in a state can all get on, leaving time aside."""

from petriplan.compile.arrays import Array
from petriplan.search.marking_beam.arrays import HELD, Processes, States
from petriplan.simulate.jit import helper, inline


@helper
def is_live(net: Processes, states: States, row: int, holders: Array, count: int, to_goal: bool, free: Array) -> bool:
    """Return whether the holders can be cleared away one by one, each with what is free by then.

    A part is cleared if it can make one move, which finds circular waits. With `to_goal` it must get all the way, which
    is the banker's algorithm: that refuses some good states, and never leads into a deadlock.
    """
    for index in range(len(net.resources)):
        resource = net.resources[index]
        free[index] = 2**40 if resource.supplies < resource.supplies_stop else 0
        for token in range(resource.first, resource.stop):
            free[index] += states.tokens[row, token] < HELD
    at = 0
    while at < count:
        place = states.parts[row, holders[at]].place
        _release(net, place, free, 1)
        if _reaches_goal(net, place, free) if to_goal else _can_move(net, place, free):
            count -= 1
            holders[at], holders[count], at = holders[count], holders[at], 0
        else:
            _release(net, place, free, -1)
            at += 1
    return count == 0


@inline
def _release(net: Processes, place: int, free: Array, sign: int) -> None:
    for use in range(net.places[place].holds, net.places[place].holds_stop):
        free[net.uses[use].resource] += sign * net.uses[use].takes


@inline
def _fits(net: Processes, move: int, free: Array) -> bool:
    mode = net.modes[net.moves[move].main]
    use = mode.uses
    while use < mode.uses_stop and free[net.uses[use].resource] >= net.uses[use].takes:
        use += 1
    return bool(use == mode.uses_stop)


@inline
def _can_move(net: Processes, place: int, free: Array) -> bool:
    for move in range(net.places[place].moves, net.places[place].moves_stop):
        if net.moves[move].swaps or _fits(net, move, free):
            return True
    return bool(net.places[place].moves == net.places[place].moves_stop)


@inline
def _reaches_goal(net: Processes, place: int, free: Array) -> bool:
    """Follow the first move that fits from each place."""
    move = net.places[place].moves
    while move < net.places[place].moves_stop:
        if _fits(net, move, free):
            place = net.moves[move].target
            move = net.places[place].moves
        else:
            move += 1
    return bool(net.places[place].moves == net.places[place].moves_stop)
