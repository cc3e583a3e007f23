"""Take back the last firings of a run, at the cost of those alone."""

from petriplan.compile.arrays import NEVER, NetArrays
from petriplan.compile.calendars import FAR
from petriplan.compile.objective import COST, MAKESPAN, MOVED, SETUP
from petriplan.simulate.constrained.state import ConstraintState
from petriplan.simulate.jit import helper, inline
from petriplan.simulate.state import Choices, Run


@helper
def remember(net: NetArrays, run: Run, constraint_state: ConstraintState, position: int, index: int) -> None:
    """Note all that the step may change by firing at this position."""
    step = net.steps[index]
    memo = constraint_state.journal.memos[position]
    planned_start = constraint_state.constraints.modes[index].planned_start
    memo.finish, memo.overrun = run.finish[step.order], run.outcome[0].overrun
    memo.cost, memo.makespan = run.measures[COST], run.measures[MAKESPAN]
    memo.setup, memo.moved = run.measures[SETUP], run.measures[MOVED]
    memo.next_target = constraint_state.next_target[planned_start] if planned_start >= 0 else 0
    for i in range(step.inputs, step.stop):
        place = net.arcs[i].place
        from_top = (
            i < step.outputs
            and not net.places[place].best_fit
            and constraint_state.constraints.rules[place].slack == FAR
        )
        _note_place(run, constraint_state, place, net.arcs[i].count if from_top else NEVER)
    if net.frees_room and step.order >= 0:
        for i in range(net.orders[step.order].rooms, net.orders[step.order].rooms_stop):
            _note_place(run, constraint_state, net.arcs[i].place, NEVER)
    constraint_state.journal.memos[position + 1].entries = constraint_state.journal.tally[0].written


@inline
def _note_place(run: Run, constraint_state: ConstraintState, place: int, tokens: int) -> None:
    """Write an entry for each group, from the top down to the one that makes up so many tokens."""
    entries, tally = constraint_state.journal.entries, constraint_state.journal.tally[0]
    at, unit = run.tops[place], constraint_state.constraints.rules[place].unit
    while True:
        entry = entries[tally.written & (len(entries) - 1)]
        tally.written += 1
        entry.place, entry.top, entry.spare = place, run.tops[place], constraint_state.spare[place]
        entry.at, entry.stamp, entry.count = at, run.groups[at].stamp, run.groups[at].count
        if unit >= 0:
            entry.family, entry.free = constraint_state.units[unit].family, constraint_state.units[unit].free
        tokens -= entry.count
        if tokens <= 0 or entry.stamp >= NEVER:
            return
        at -= 1


@helper
def rewind(
    net: NetArrays, run: Run, choices: Choices, constraint_state: ConstraintState, fired: int, position: int
) -> bool:
    """Go back to just before an earlier position. Return False if the journal does not reach that far."""
    entries, memos, tally = (
        constraint_state.journal.entries,
        constraint_state.journal.memos,
        constraint_state.journal.tally[0],
    )
    memo = memos[position]
    tally.most = max(tally.most, tally.written)
    # The journal is a ring, whose length is a power of two. Here it has been overwritten since that position.
    if tally.most - memo.entries > len(entries):
        return False
    while tally.written > memo.entries:
        tally.written -= 1
        entry = entries[tally.written & (len(entries) - 1)]
        run.tops[entry.place], constraint_state.spare[entry.place] = entry.top, entry.spare
        run.groups[entry.at].stamp, run.groups[entry.at].count = entry.stamp, entry.count
        unit = constraint_state.constraints.rules[entry.place].unit
        if unit >= 0:
            constraint_state.units[unit].family, constraint_state.units[unit].free = entry.family, entry.free
    for undone in range(fired - 1, position - 1, -1):
        step = net.steps[choices.steps[undone]]
        planned_start = constraint_state.constraints.modes[choices.steps[undone]].planned_start
        run.finish[step.order] = memos[undone].finish
        run.unfired[step.order] += net.frees_room and step.order >= 0
        constraint_state.left[step.order] += step.is_firing
        if planned_start >= 0:
            constraint_state.next_target[planned_start] = memos[undone].next_target
    run.outcome[0].overrun = memo.overrun
    run.measures[COST], run.measures[MAKESPAN] = memo.cost, memo.makespan
    run.measures[SETUP], run.measures[MOVED] = memo.setup, memo.moved
    return True
