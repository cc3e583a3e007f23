"""What the policies that fill a schedule from its beginning do about a task that comes too late or too soon.

While they run, the rules put off and postpone nothing by themselves: in a full plan, putting off one task makes others
too late in turn. It is tried where a flaw appears, when few tasks have been booked since, and undone unless it gains.
"""

from petriplan.compile.calendars import FAR
from petriplan.simulate import timing
from petriplan.simulate.calendars import open_between
from petriplan.simulate.changes import settle
from petriplan.simulate.jit import helper
from petriplan.simulate.measures import is_flawed
from petriplan.simulate.schedule import NONE, Schedule, begin_change, mark_stale, undo

RIPPLE = 300
"""A change is undone if it takes more timings than this."""
EFFORT = 40
"""The timings for each task after which the rules stop postponing, and count what is broken."""
ENDLESS = 2**33
"""Without putting off and postponing, every schedule settles long before so many timings."""


@helper
def settle_behind(schedule: Schedule, task: int, patience: int, most_delay: int) -> None:
    """Settle the schedule after a task was added. If it comes too late for those before it, let them wait."""
    settle(schedule, ENDLESS)
    if schedule.tasks[task].broken > 0 and patience > 0:
        begin_change(schedule)
        mark_stale(schedule, task)
        if added_flaws(schedule, patience, NONE) >= 0 or harms_others(schedule, task, most_delay):
            undo(schedule)
    schedule.control[0].is_saving = False


@helper
def added_flaws(schedule: Schedule, patience: int, new: int) -> int:
    """Settle a change, and return by how much more the tasks other than a new one break their limits, or FAR."""
    control = schedule.control[0]
    control.patience = patience
    added = 0 if settle(schedule, RIPPLE) else FAR
    control.patience = 0
    for at in range(control.saved_tasks):
        task = schedule.saved_tasks[at]
        state, old = schedule.tasks[task], schedule.old_tasks[task]
        if state.is_stuck and (task == new or not old.is_stuck):
            return FAR
        if task != new:
            added += state.broken - old.broken
    return added


@helper
def harms_others(schedule: Schedule, task: int, most_delay: int) -> bool:
    """Return whether a change gives other orders than this task's a flaw, or delays them by too much open time."""
    graph, delay = schedule.graph, 0
    for at in range(schedule.control[0].saved_tasks):
        other = schedule.saved_tasks[at]
        state, old = schedule.tasks[other], schedule.old_tasks[other]
        if graph.tasks[other].order == graph.tasks[task].order:
            continue
        if is_flawed(schedule, schedule.tasks, other) and not is_flawed(schedule, schedule.old_tasks, other):
            return True
        if state.end > old.end:
            delay += open_between(graph, graph.modes[state.mode].calendar, old.end, state.end)
    return delay > most_delay


@helper
def settle_for_good(schedule: Schedule, patience: int) -> None:
    """Postpone the tasks that wait for later ones, and settle the schedule however long that takes."""
    control = schedule.control[0]
    control.patience = patience
    begin_change(schedule)
    for task in range(len(schedule.graph.tasks)):
        state = schedule.tasks[task]
        if state.mode != NONE and (state.is_stuck or state.broken > 0) and timing.blocker(schedule, task) != NONE:
            mark_stale(schedule, task)
    if not settle(schedule, EFFORT * len(schedule.tasks) + 2000):
        control.patience = 0
        settle(schedule, ENDLESS)
