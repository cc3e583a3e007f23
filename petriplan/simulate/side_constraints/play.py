"""One complete run under side constraints.

Where a token would stay too long, the run goes back and puts its maker off.
"""

from petriplan.compile.arrays import NEVER, NetArrays
from petriplan.compile.objective import EARLINESS, LATE, LATE_WEIGHT, LATENESS, MOVED
from petriplan.simulate.calendars import start_to_end_by
from petriplan.simulate.jit import helper, inline, kernel
from petriplan.simulate.play import close_run
from petriplan.simulate.reference import refer
from petriplan.simulate.side_constraints.changeovers import changeover_for
from petriplan.simulate.side_constraints.firing import fresh_start, reset_side_state, work
from petriplan.simulate.side_constraints.journal import remember, rewind
from petriplan.simulate.side_constraints.state import SideState
from petriplan.simulate.side_constraints.waiting import PATIENCE, YIELDING, delay_maker, list_maker_later
from petriplan.simulate.state import Choices, Run, shift
from petriplan.simulate.tokens import free_at

AS_LISTED, REPAIR, REPAIR_OR_QUIT = range(3)
"""To repair, a maker that is put off may give up its turn. To quit is to end at a token that still spoils."""
EFFORT = 100
"""A run takes back at most so many times its length."""


@kernel
def play_side_once(net: NetArrays, run: Run, choices: Choices, side_state: SideState) -> None:
    play_side(refer(net), refer(run), refer(choices), refer(side_state), AS_LISTED)


@helper
def play_side(net: NetArrays, run: Run, choices: Choices, side_state: SideState, repair: int) -> bool:
    """Return whether the list was repaired. The figures are then only a guess at what a run of the new list gives."""
    positions, steps, size = side_state.positions, choices.steps, choices.size[0]
    for position in range(size):
        positions[position].not_before = positions[position].tries = 0
    _open(net, run, choices, side_state)
    fired = probe = furthest = undone = 0
    repaired = False
    while probe < size and probe - fired < net.reach:
        index, here = steps[probe], positions[fired]
        if side_state.side.has_max_lags:
            remember(net, run, side_state, fired, index)
        start = fresh_start(net, run, side_state, index, max(here.not_before, _aim(net, choices, side_state, index)))
        if start >= NEVER:
            probe += 1
            continue
        shift(steps, probe, fired)
        maker, overrun, furthest = -1, run.outcome[0].overrun, max(furthest, fired)
        if side_state.side.has_max_lags:
            if undone > EFFORT * size:
                here.tries = PATIENCE
            elif here.furthest != furthest and here.tries < PATIENCE:
                here.tries, here.furthest = 0, furthest
            maker = delay_maker(net, run, choices, side_state, fired, start)
        if maker >= 0:
            taker, fired, undone = fired, maker, undone + fired - maker
            if not rewind(net, run, choices, side_state, taker, maker):
                _open(net, run, choices, side_state)
                fired = 0
            if repair != AS_LISTED and here.tries >= YIELDING:
                list_maker_later(run, choices, side_state, maker, taker)
                repaired = True
        elif repair == REPAIR_OR_QUIT and run.outcome[0].overrun > overrun:
            break
        else:
            _note_wait(net, run, side_state, fired, index)
            _fire(net, run, side_state, fired, index, start)
            fired += 1
        probe = fired
    run.outcome[0].fired = fired
    _close(net, run, choices)
    return repaired


@inline
def _open(net: NetArrays, run: Run, choices: Choices, side_state: SideState) -> None:
    reset_side_state(net, run, choices, side_state)
    run.measures[MOVED] = len(side_state.side.aims) - side_state.side.due_aims
    side_state.journal.tally[0].written = side_state.journal.tally[0].most = 0


@inline
def _note_wait(net: NetArrays, run: Run, side_state: SideState, position: int, index: int) -> None:
    """Find the token that was the last to be ready, with its changeover."""
    rules, here = side_state.side.rules, side_state.positions[position]
    latest, here.cell = 0, -1
    for i in range(net.steps[index].inputs, net.steps[index].outputs):
        cell = net.arcs[i].cell
        free = free_at(run.lots, run.tops[cell], net.arcs[i].count) >> 1
        ready = free + (max(0, changeover_for(side_state, rules[cell].unit, index)) if rules[cell].unit >= 0 else 0)
        if ready >= latest:
            latest, here.cell, here.since = ready, cell, free - rules[cell].least
    if here.not_before <= latest:
        here.taker = -1


@inline
def _fire(net: NetArrays, run: Run, side_state: SideState, position: int, index: int, start: int) -> None:
    side, planned_start = side_state.side, side_state.side.modes[index].planned_start
    run.starts[position] = start
    side_state.positions[position].end = work(net, run, side_state, index, start, side.modes[index].work)
    side_state.left[net.steps[index].order] -= net.steps[index].is_firing
    if planned_start >= 0 and side_state.next_aim[planned_start] < side.planned_starts[planned_start].stop:
        run.measures[MOVED] -= side.aims[side_state.next_aim[planned_start]] == start >> 1
        side_state.next_aim[planned_start] += 1


@inline
def _close(net: NetArrays, run: Run, choices: Choices) -> None:
    close_run(net, run, choices)
    for index in range(len(net.orders)):
        order = net.orders[index]
        if order.due < NEVER:
            lateness = max(order.release, run.finish[index] >> 1) - order.due
            run.measures[LATE] += lateness > 0
            run.measures[LATE_WEIGHT] += order.weight * (lateness > 0)
            run.measures[LATENESS] = max(run.measures[LATENESS], lateness)
            run.measures[EARLINESS] += order.weight * max(0, -lateness)


@inline
def _aim(net: NetArrays, choices: Choices, side_state: SideState, index: int) -> int:
    """Return the time that a step waits for.

    A firing waits for its announced start, and an order's last for its due date, less the slack of each.
    """
    side, order, time = side_state.side, net.steps[index].order, 0
    if side.due_aims and order >= 0 and side_state.left[order] == 1 and net.steps[index].is_firing:
        mode, end = side.modes[index], side.aims[order] - choices.slacks[order]
        time = start_to_end_by(side, mode.calendar, mode.work, mode.pauses, end)
    planned_start = side.modes[index].planned_start
    if planned_start >= 0 and side_state.next_aim[planned_start] < side.planned_starts[planned_start].stop:
        aim = side_state.next_aim[planned_start]
        time = max(time, side.aims[aim] - choices.slacks[aim])
    return time
