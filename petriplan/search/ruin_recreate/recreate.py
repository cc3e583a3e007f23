"""Take tasks out of the schedule, and insert them again under prices that chance varies from move to move."""

from math import exp

from petriplan.compile.calendars import FAR
from petriplan.compile.structures.rule_arrays import USES
from petriplan.search.ruin_recreate.state import MOST_REMOVED, Walk
from petriplan.simulate.changes import take_out
from petriplan.simulate.jit import helper, inline
from petriplan.simulate.policies.insertion import insert, main_slot
from petriplan.simulate.random_numbers import uniform
from petriplan.simulate.schedule import NONE, Schedule, before_batch, first_booking


@inline
def spread(walk: Walk, low: float, high: float) -> float:
    """Return a random number whose logarithm is uniform between these two."""
    return exp(low + (high - low) * uniform(walk.random))


@inline
def main_booking(schedule: Schedule, task: int) -> int:
    slot = main_slot(schedule, schedule.tasks[task].mode)
    return NONE if slot == NONE else first_booking(schedule, task) + slot


@inline
def holds_machine(schedule: Schedule, task: int) -> bool:
    mode = schedule.graph.modes[schedule.tasks[task].mode]
    for use in range(mode.uses, mode.uses_stop if schedule.rules.has_holds else 0):
        if schedule.rules.roles[use] != USES:
            return True
    return False


@helper
def remove(schedule: Schedule, walk: Walk, task: int, key: float) -> None:
    """Take out a task, to be inserted in the order of the keys. The tasks of a hold only move together."""
    if schedule.tasks[task].mode == NONE or walk.control[0].removed == MOST_REMOVED:
        return
    order = schedule.graph.orders[schedule.graph.tasks[task].order]
    first, stop = (order.first, order.stop) if holds_machine(schedule, task) else (task, task + 1)
    for other in range(first, stop):
        if other == task or (schedule.tasks[other].mode != NONE and holds_machine(schedule, other)):
            booking = main_booking(schedule, other)
            if remember(walk, other, key, NONE if booking == NONE else schedule.bookings[booking].resource):
                take_out(schedule, other)


@inline
def remember(walk: Walk, task: int, key: float, machine: int) -> bool:
    """Note that a task has to be inserted, and return whether there was room for that."""
    control = walk.control[0]
    if control.removed == MOST_REMOVED:
        return False
    entry = walk.removed[control.removed]
    entry.task, entry.key, entry.machine, entry.is_pending = task, key, machine, True
    control.removed += 1
    return True


@helper
def draw_wish(schedule: Schedule, walk: Walk) -> None:
    """Begin a move. Its insertions lie anywhere between hurrying and sparing the tasks that are there."""
    wish, price, typical = walk.wishes[0], walk.prices[0], walk.control[0].typical
    walk.control[0].removed = 0
    wish.push = (price.timely + 0.02 / typical) * spread(walk, -2.0, 1.0)
    wish.haste, wish.work = price.timely * spread(walk, -3.0, 0.5), price.timely * spread(walk, -1.5, 1.5)
    wish.setup, wish.cost = price.setup + wish.work, price.cost
    wish.broken, wish.forbidden = 20 * (wish.push + wish.haste), price.forbidden
    wish.breach = wish.broken * typical * uniform(walk.random)
    wish.noise = spread(walk, -4.0, 0.0) if walk.control[0].is_greedy else 1e9
    wish.not_before, wish.look_from, wish.avoided, wish.only_machine = 0, 0, NONE, NONE
    wish.look_back = int(typical * spread(walk, -1.0, 1.0)) if uniform(walk.random) < 0.4 else 0
    wish.places, wish.machines = int(spread(walk, 1.0, 2.7)), int(spread(walk, 0.5, 3.0))


@inline
def avoid_place(schedule: Schedule, walk: Walk, task: int) -> None:
    """Keep the first insertion from putting a task just where it is."""
    booking, wish = main_booking(schedule, task), walk.wishes[0]
    if booking != NONE:
        wish.avoided = before_batch(schedule, booking)


@helper
def recreate(schedule: Schedule, walk: Walk, look_from: int, keeps_machines: bool) -> None:
    """Insert the removed tasks by their keys, but each after those that it waits for."""
    wish, count = walk.wishes[0], walk.control[0].removed
    for _ in range(count):
        entry = walk.removed[_next_to_insert(schedule, walk)]
        entry.is_pending = False
        wish.look_from, wish.only_machine = look_from, entry.machine if keeps_machines else NONE
        _set_target(schedule, walk, entry.task)
        insert(schedule, walk.wishes, walk.random, entry.task)
        wish.avoided = NONE


@inline
def _next_to_insert(schedule: Schedule, walk: Walk) -> int:
    """Tasks are numbered behind their predecessors, so the first of an order that is pending never waits."""
    tasks, removed, best = schedule.graph.tasks, walk.removed, NONE
    for at in range(walk.control[0].removed):
        if removed[at].is_pending and (best == NONE or removed[at].key < removed[best].key):
            best = at
    for _ in range(walk.control[0].removed):
        earlier = best
        for link in range(tasks[removed[best].task].before, tasks[removed[best].task].before_stop):
            maker = schedule.graph.links[link].task
            for at in range(walk.control[0].removed if schedule.tasks[maker].mode == NONE else 0):
                if removed[at].is_pending and removed[at].task == maker:
                    earlier = at
        if earlier == best:
            break
        best = earlier
    return best


@inline
def _set_target(schedule: Schedule, walk: Walk, task: int) -> None:
    """Price the distance from the start for which it pays to wait, if the task has one."""
    wish, price, own = walk.wishes[0], walk.prices[0], schedule.graph.tasks[task]
    wish.target, wish.early, wish.late = walk.targets[task], 0.0, 0.0
    if wish.target == NONE:
        if walk.latest[task] < FAR:
            wish.target, wish.late = (
                max(0, walk.latest[task] - int(walk.control[0].typical * uniform(walk.random))),
                wish.push,
            )
            wish.late *= spread(walk, -1.0, 3.0)
        return
    if own.planned_start != NONE:
        wish.early = wish.late = price.moved / walk.control[0].typical
    else:
        weight = schedule.graph.orders[own.order].weight
        wish.early, wish.late = price.earliness * weight, price.tardiness * weight
    if uniform(walk.random) < 0.7:
        wish.look_from = wish.target - int(walk.control[0].typical * spread(walk, -1.0, 1.5))
