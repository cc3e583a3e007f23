"""A pin fixes a task's start, which is then its release and its latest start, and may name its machines."""

from petriplan.simulate.jit import helper, inline
from petriplan.simulate.schedule import NONE, Schedule


@inline
def book(schedule: Schedule, task: int) -> None:
    """Count the ticks by which a task misses its pin, or the waiting limit of a token that was there at the outset."""
    state = schedule.tasks[task]
    state.broken += max(0, state.start - schedule.graph.tasks[task].latest)


@helper
def named_machine(schedule: Schedule, task: int, index: int, slot: int) -> int:
    """Return the machine that a task's pin names for a slot of a mode, or NONE."""
    graph, rules, uses = schedule.graph, schedule.rules, schedule.graph.modes[index].uses
    group, skipped = graph.uses[uses + slot], 0
    for earlier in range(slot):
        skipped += graph.uses[uses + earlier] == group
    for at in range(rules.tasks[task].pinned, rules.tasks[task].pinned_stop):
        if graph.machines[rules.pinned[at]].group == group:
            if skipped == 0:
                return int(rules.pinned[at])
            skipped -= 1
    return NONE


@inline
def allows_mode(schedule: Schedule, task: int, index: int) -> bool:
    """Return whether a mode has a slot for each machine that the task's pin names."""
    own, mode = schedule.rules.tasks[task], schedule.graph.modes[index]
    lacking = own.pinned_stop - own.pinned
    if lacking > 0:
        for slot in range(mode.uses_stop - mode.uses):
            lacking -= named_machine(schedule, task, index, slot) != NONE
    return bool(lacking == 0)
