"""Where a move begins: at any task, or on the critical path of a broken rule or a costly order."""

from petriplan.search.ruin_recreate.state import Walk
from petriplan.simulate.jit import helper, inline
from petriplan.simulate.measures import is_flawed
from petriplan.simulate.random_numbers import below, uniform
from petriplan.simulate.schedule import NONE, Schedule, before_batch, first_booking, is_head

LONGEST_PATH = 40
"""A critical path is followed back for up to so many tasks, or a tenth of all."""


@helper
def survey(schedule: Schedule, walk: Walk) -> None:
    """List the tasks that break a rule, and then those that end an order late or last."""
    control, count = walk.control[0], 0
    for task in range(len(schedule.graph.tasks)):
        if is_flawed(schedule, schedule.tasks, task):
            walk.troubles[count] = task
            count += 1
    control.flaws, control.horizon = count, 1
    for order in schedule.graph.orders:
        last = order.stop - 1
        if order.first <= last and schedule.tasks[last].mode != NONE:
            control.horizon = max(control.horizon, schedule.tasks[last].end)
            if _is_costly(walk, schedule.tasks[last].end, order.due):
                walk.troubles[count] = last
                count += 1
    control.troubles, control.surveyed_at = count, schedule.control[0].effort


@inline
def _is_costly(walk: Walk, end: int, due: int) -> bool:
    price = walk.prices[0]
    is_late = end > due and price.tardiness > 0
    is_latest = price.lateness > 0 and end - due > price.lateness_target
    return bool(is_late or is_latest or (price.makespan > 0 and end > price.makespan_target))


@helper
def choose_focus(schedule: Schedule, walk: Walk) -> int:
    """Return a booked task, or NONE if chance has met none."""
    control, random, size = walk.control[0], walk.random, len(schedule.graph.tasks)
    if control.flaws > 0 and uniform(random) < control.mending:
        flawed = walk.troubles[below(random, control.flaws)]
        if is_flawed(schedule, schedule.tasks, flawed):
            return _on_critical_path(schedule, walk, flawed, int(8 * uniform(random) ** 2))
    if control.troubles > 0 and uniform(random) < control.critical:
        last = walk.troubles[below(random, control.troubles)]
        if schedule.tasks[last].mode != NONE:
            return _on_critical_path(schedule, walk, last, max(LONGEST_PATH, size // 10))
    for _ in range(8):
        task = below(random, size)
        if schedule.tasks[task].mode != NONE:
            return task
    return NONE


@helper
def _on_critical_path(schedule: Schedule, walk: Walk, task: int, steps: int) -> int:
    """Return one of the tasks that this one waits for, or itself, each with the same chance."""
    chosen = task
    for seen in range(2, 2 + int(steps * uniform(walk.random) + 0.99)):
        task = critical_predecessor(schedule, task)
        if task == NONE:
            break
        if below(walk.random, seen) == 0:
            chosen = task
    return chosen


@helper
def critical_predecessor(schedule: Schedule, task: int) -> int:
    """Return the task before this one, in its order or on its resources, that ends last, or NONE."""
    graph, found, end = schedule.graph, NONE, schedule.graph.tasks[task].release
    for at in range(graph.tasks[task].before, graph.tasks[task].before_stop):
        other = schedule.tasks[graph.links[at].task]
        if other.mode != NONE and other.end + graph.links[at].least >= end:
            found, end = graph.links[at].task, other.end + graph.links[at].least
    for index in range(first_booking(schedule, task), first_booking(schedule, task + 1)):
        if schedule.bookings[index].is_linked:
            previous = before_batch(schedule, index)
            other = schedule.tasks[schedule.bookings[previous].task]
            if not is_head(schedule, previous) and end < other.end <= schedule.tasks[task].start:
                found, end = schedule.bookings[previous].task, other.end
    return int(found)
