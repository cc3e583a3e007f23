"""Take back the last firings of a run, at the cost of those alone."""

from petriplan.compile.arrays import NEVER, NetArrays
from petriplan.compile.calendars import FAR
from petriplan.compile.objective import COST, MAKESPAN, MOVED, SETUP
from petriplan.simulate.jit import helper, inline
from petriplan.simulate.side_constraints.state import SideState
from petriplan.simulate.state import Choices, Run


@helper
def remember(net: NetArrays, run: Run, side_state: SideState, position: int, index: int) -> None:
    """Note all that the step may change by firing at this position."""
    step = net.steps[index]
    memo = side_state.journal.memos[position]
    planned_start = side_state.side.modes[index].planned_start
    memo.finish, memo.overrun = run.finish[step.order], run.outcome[0].overrun
    memo.cost, memo.makespan = run.measures[COST], run.measures[MAKESPAN]
    memo.setup, memo.moved = run.measures[SETUP], run.measures[MOVED]
    memo.next_aim = side_state.next_aim[planned_start] if planned_start >= 0 else 0
    for i in range(step.inputs, step.stop):
        cell = net.arcs[i].cell
        from_top = i < step.outputs and not net.cells[cell].best_fit and side_state.side.rules[cell].slack == FAR
        _note_cell(run, side_state, cell, net.arcs[i].count if from_top else NEVER)
    if net.frees_room and step.order >= 0:
        for i in range(net.orders[step.order].rooms, net.orders[step.order].rooms_stop):
            _note_cell(run, side_state, net.arcs[i].cell, NEVER)
    side_state.journal.memos[position + 1].entries = side_state.journal.tally[0].written


@inline
def _note_cell(run: Run, side_state: SideState, cell: int, tokens: int) -> None:
    """Write an entry for each lot, from the top down to the one that makes up so many tokens."""
    entries, tally = side_state.journal.entries, side_state.journal.tally[0]
    at, unit = run.tops[cell], side_state.side.rules[cell].unit
    while True:
        entry = entries[tally.written & (len(entries) - 1)]
        tally.written += 1
        entry.cell, entry.top, entry.spare = cell, run.tops[cell], side_state.spare[cell]
        entry.at, entry.stamp, entry.count = at, run.lots[at].stamp, run.lots[at].count
        if unit >= 0:
            entry.family, entry.free = side_state.units[unit].family, side_state.units[unit].free
        tokens -= entry.count
        if tokens <= 0 or entry.stamp >= NEVER:
            return
        at -= 1


@helper
def rewind(net: NetArrays, run: Run, choices: Choices, side_state: SideState, fired: int, position: int) -> bool:
    """Go back to just before an earlier position. Return False if the journal does not reach that far."""
    entries, memos, tally = side_state.journal.entries, side_state.journal.memos, side_state.journal.tally[0]
    memo = memos[position]
    tally.most = max(tally.most, tally.written)
    if tally.most - memo.entries > len(entries):
        return False
    while tally.written > memo.entries:
        tally.written -= 1
        entry = entries[tally.written & (len(entries) - 1)]
        run.tops[entry.cell], side_state.spare[entry.cell] = entry.top, entry.spare
        run.lots[entry.at].stamp, run.lots[entry.at].count = entry.stamp, entry.count
        unit = side_state.side.rules[entry.cell].unit
        if unit >= 0:
            side_state.units[unit].family, side_state.units[unit].free = entry.family, entry.free
    for undone in range(fired - 1, position - 1, -1):
        step = net.steps[choices.steps[undone]]
        planned_start = side_state.side.modes[choices.steps[undone]].planned_start
        run.finish[step.order] = memos[undone].finish
        run.unfired[step.order] += net.frees_room and step.order >= 0
        side_state.left[step.order] += step.is_firing
        if planned_start >= 0:
            side_state.next_aim[planned_start] = memos[undone].next_aim
    run.outcome[0].overrun = memo.overrun
    run.measures[COST], run.measures[MAKESPAN] = memo.cost, memo.makespan
    run.measures[SETUP], run.measures[MOVED] = memo.setup, memo.moved
    return True
