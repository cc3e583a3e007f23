"""One complete run under constraints.

Where a token would stay too long, the run goes back and puts its maker off.
"""

from petriplan.compile.arrays import NEVER, NetArrays
from petriplan.compile.objective import EARLINESS, LATE, LATE_WEIGHT, LATENESS, MOVED
from petriplan.simulate.calendars import start_to_end_by
from petriplan.simulate.constrained.changeovers import changeover_for
from petriplan.simulate.constrained.firing import fresh_start, reset_constraint_state, work
from petriplan.simulate.constrained.journal import remember, rewind
from petriplan.simulate.constrained.state import ConstraintState
from petriplan.simulate.constrained.waiting import PATIENCE, YIELDING, delay_maker, list_maker_later
from petriplan.simulate.jit import helper, inline, kernel
from petriplan.simulate.play import close_run
from petriplan.simulate.reference import refer
from petriplan.simulate.state import Choices, Run, shift
from petriplan.simulate.tokens import free_at

AS_LISTED, REPAIR, REPAIR_OR_QUIT = range(3)
"""To repair, a maker that is put off may give up its turn. To quit is to end at a token that still spoils."""
EFFORT = 100
"""A run takes back at most so many times its length."""


@kernel
def play_constrained_once(net: NetArrays, run: Run, choices: Choices, constraint_state: ConstraintState) -> None:
    play_constrained(refer(net), refer(run), refer(choices), refer(constraint_state), AS_LISTED)


@helper
def play_constrained(
    net: NetArrays, run: Run, choices: Choices, constraint_state: ConstraintState, repair: int
) -> bool:
    """Return whether the list was repaired. The figures are then only a guess at what a run of the new list gives."""
    positions, steps, size = constraint_state.positions, choices.steps, choices.size[0]
    for position in range(size):
        positions[position].not_before = positions[position].tries = 0
    _open(net, run, choices, constraint_state)
    fired = probe = furthest = undone = 0
    repaired = False
    while probe < size and probe - fired < net.reach:
        index, here = steps[probe], positions[fired]
        if constraint_state.constraints.has_max_lags:
            remember(net, run, constraint_state, fired, index)
        start = fresh_start(
            net,
            run,
            constraint_state,
            index,
            max(here.not_before, _target_start(net, choices, constraint_state, index)),
        )
        if start >= NEVER:
            probe += 1
            continue
        shift(steps, probe, fired)
        maker, overrun, furthest = -1, run.outcome[0].overrun, max(furthest, fired)
        if constraint_state.constraints.has_max_lags:
            # Going back may never end. Past this effort, a token is left to spoil, and the run is charged for it.
            if undone > EFFORT * size:
                here.tries = PATIENCE
            elif here.furthest != furthest and here.tries < PATIENCE:
                here.tries, here.furthest = 0, furthest
            maker = delay_maker(net, run, choices, constraint_state, fired, start)
        # A token would spoil here, so the run goes back to its maker, which now has a later start.
        if maker >= 0:
            taker, fired, undone = fired, maker, undone + fired - maker
            # The journal is a ring. If it has lost that position, the run begins again.
            if not rewind(net, run, choices, constraint_state, taker, maker):
                _open(net, run, choices, constraint_state)
                fired = 0
            if repair != AS_LISTED and here.tries >= YIELDING:
                list_maker_later(run, choices, constraint_state, maker, taker)
                repaired = True
        elif repair == REPAIR_OR_QUIT and run.outcome[0].overrun > overrun:
            break
        else:
            _note_wait(net, run, constraint_state, fired, index)
            _fire(net, run, constraint_state, fired, index, start)
            fired += 1
        # A firing may have given tokens to steps that were passed over.
        probe = fired
    run.outcome[0].fired = fired
    _close(net, run, choices)
    return repaired


@inline
def _open(net: NetArrays, run: Run, choices: Choices, constraint_state: ConstraintState) -> None:
    reset_constraint_state(net, run, choices, constraint_state)
    run.measures[MOVED] = len(constraint_state.constraints.target_times) - constraint_state.constraints.due_dates
    constraint_state.journal.tally[0].written = constraint_state.journal.tally[0].most = 0


@inline
def _note_wait(net: NetArrays, run: Run, constraint_state: ConstraintState, position: int, index: int) -> None:
    """Find the token that was the last to be ready, with its changeover."""
    rules, here = constraint_state.constraints.rules, constraint_state.positions[position]
    latest, here.place = 0, -1
    for i in range(net.steps[index].inputs, net.steps[index].outputs):
        place = net.arcs[i].place
        free = free_at(run.groups, run.tops[place], net.arcs[i].count) >> 1
        ready = free + (
            max(0, changeover_for(constraint_state, rules[place].unit, index)) if rules[place].unit >= 0 else 0
        )
        if ready >= latest:
            latest, here.place, here.since = ready, place, free - rules[place].least
    if here.not_before <= latest:
        here.taker = -1


@inline
def _fire(net: NetArrays, run: Run, constraint_state: ConstraintState, position: int, index: int, start: int) -> None:
    constraints, planned_start = constraint_state.constraints, constraint_state.constraints.modes[index].planned_start
    run.starts[position] = start
    constraint_state.positions[position].end = work(
        net, run, constraint_state, index, start, constraints.modes[index].work
    )
    constraint_state.left[net.steps[index].order] -= net.steps[index].is_firing
    if (
        planned_start >= 0
        and constraint_state.next_target[planned_start] < constraints.planned_starts[planned_start].stop
    ):
        run.measures[MOVED] -= constraints.target_times[constraint_state.next_target[planned_start]] == start >> 1
        constraint_state.next_target[planned_start] += 1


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
def _target_start(net: NetArrays, choices: Choices, constraint_state: ConstraintState, index: int) -> int:
    """Return the time that a step waits for.

    A firing waits for its announced start, and an order's last for its due date, less the slack of each.
    """
    constraints, order, time = constraint_state.constraints, net.steps[index].order, 0
    if constraints.due_dates and order >= 0 and constraint_state.left[order] == 1 and net.steps[index].is_firing:
        mode, end = constraints.modes[index], constraints.target_times[order] - choices.slacks[order]
        time = start_to_end_by(constraints, mode.calendar, mode.work, mode.pauses, end)
    planned_start = constraints.modes[index].planned_start
    if (
        planned_start >= 0
        and constraint_state.next_target[planned_start] < constraints.planned_starts[planned_start].stop
    ):
        target = constraint_state.next_target[planned_start]
        time = max(time, constraints.target_times[target] - choices.slacks[target])
    return time
