"""The moves of the general search. Each changes the schedule around one task, and leaves it to be settled."""

from petriplan.compile.calendars import FAR
from petriplan.search.ruin_recreate.focus import critical_predecessor
from petriplan.search.ruin_recreate.recreate import (
    avoid_place,
    holds_machine,
    main_booking,
    recreate,
    remember,
    remove,
    spread,
)
from petriplan.search.ruin_recreate.state import MOST_REMOVED, Walk
from petriplan.simulate.changes import postpone, take_out
from petriplan.simulate.jit import helper, inline
from petriplan.simulate.policies.insertion import main_slot, put
from petriplan.simulate.random_numbers import below, uniform
from petriplan.simulate.rules import rates
from petriplan.simulate.rules.batches import batch_booking, next_in_batch
from petriplan.simulate.rules.precedence import last_predecessor
from petriplan.simulate.schedule import (
    NONE,
    Schedule,
    before_batch,
    first_booking,
    first_changeover_booking,
    is_head,
    just_after,
    locate,
    mark_stale,
    save_task,
    turn_of,
)

LONGEST_STRETCH = 24
"""Of a longer order, only so many tasks move at once."""


@inline
def _any_time(walk: Walk) -> int:
    return below(walk.random, walk.control[0].horizon)


@inline
def _nearby(schedule: Schedule, walk: Walk, task: int) -> int:
    """Return a random time, most often near a task's start, and at times before its due date or anywhere."""
    control = walk.control[0]
    if uniform(walk.random) < 0.15:
        return _any_time(walk)
    order = schedule.graph.orders[schedule.graph.tasks[task].order]
    if schedule.tasks[task].end > order.due > order.release and uniform(walk.random) < 0.2:
        return int(order.release + below(walk.random, order.due - order.release))
    distance = control.typical * spread(walk, -1.0, 3.0)
    return int(schedule.tasks[task].start + distance * (1.5 * uniform(walk.random) - 1))


@helper
def shift(schedule: Schedule, walk: Walk, task: int) -> None:
    """Insert one task somewhere else."""
    time = _nearby(schedule, walk, task)
    avoid_place(schedule, walk, task)
    remove(schedule, walk, task, 0.0)
    recreate(schedule, walk, time, uniform(walk.random) < 0.3)


@helper
def swap(schedule: Schedule, walk: Walk, task: int) -> None:
    """Let a task pass one or a few before it on one of its resources."""
    first, count = (
        first_booking(schedule, task),
        first_changeover_booking(schedule, task) - first_booking(schedule, task),
    )
    if count == 0:
        return
    at = before_batch(schedule, first + below(walk.random, count))
    while not is_head(schedule, at) and uniform(walk.random) < 0.3:
        at = before_batch(schedule, at)
    if is_head(schedule, at):
        return
    other, last = schedule.bookings[at].task, last_predecessor(schedule, task)
    ahead = 0.5 * (turn_of(schedule, at) + max(0.0, turn_of(schedule, before_batch(schedule, at))))
    if last != NONE:
        ahead = max(ahead, just_after(schedule.tasks[last].turn))
    if ahead < schedule.tasks[other].turn and uniform(walk.random) < 0.6:
        postpone(schedule, task, max(ahead, schedule.tasks[other].turn - 2.0**-10))
    else:
        postpone(schedule, other, just_after(schedule.tasks[task].turn))


@inline
def _some_machine(schedule: Schedule, walk: Walk, task: int) -> tuple[int, int]:
    """Return a random mode of a task, and a machine for its main slot or NONE."""
    graph, own = schedule.graph, schedule.graph.tasks[task]
    mode = own.modes + below(walk.random, own.modes_stop - own.modes)
    slot = main_slot(schedule, mode)
    if slot == NONE:
        return mode, NONE
    group = graph.groups[graph.uses[graph.modes[mode].uses + slot]]
    return mode, group.first + below(walk.random, group.stop - group.first)


@inline
def _mode_on(schedule: Schedule, task: int, machine: int) -> int:
    """Return a mode of a task with a machine in its main slot, its own if that is one, or NONE."""
    graph, own = schedule.graph, schedule.graph.tasks[task]
    for step in range(-1, own.modes_stop - own.modes):
        mode = schedule.tasks[task].mode if step < 0 else own.modes + step
        slot = main_slot(schedule, mode)
        if slot != NONE and graph.uses[graph.modes[mode].uses + slot] == graph.machines[machine].group:
            return int(mode)
    return NONE


@inline
def _is_free_to_go(schedule: Schedule, task: int) -> bool:
    return not schedule.rules.tasks[task].is_pinned and not holds_machine(schedule, task)


@inline
def _mate_of(schedule: Schedule, task: int) -> int:
    return next_in_batch(schedule, task) if schedule.tasks[task].leader == task else int(schedule.tasks[task].leader)


@helper
def exchange(schedule: Schedule, walk: Walk, task: int) -> None:
    """Let two tasks change places, on one machine or two, in batches or not."""
    tasks, bookings, own = schedule.tasks, schedule.bookings, main_booking(schedule, task)
    mode, machine = _some_machine(schedule, walk, task)
    if own == NONE or machine == NONE:
        return
    time = _nearby(schedule, walk, task) + walk.control[0].typical
    at = locate(schedule, machine, float(max(0, time)), task)
    # Lean towards the first task of a batch, but leave the others a chance.
    while not is_head(schedule, at) and bookings[at].previous != before_batch(schedule, at):
        if uniform(walk.random) < 0.3:
            break
        at = bookings[at].previous
    other, old_machine = bookings[at].task, bookings[own].resource
    if is_head(schedule, at) or tasks[other].leader == tasks[task].leader or main_booking(schedule, other) != at:
        return
    other_mode = _mode_on(schedule, other, old_machine)
    if other_mode == NONE or not _is_free_to_go(schedule, task) or not _is_free_to_go(schedule, other):
        return
    turn, other_turn, mate, other_mate = (
        tasks[task].turn,
        tasks[other].turn,
        _mate_of(schedule, task),
        _mate_of(schedule, other),
    )
    wait, other_wait = tasks[task].not_before, tasks[other].not_before
    # Where tasks wait on purpose, the wait may belong to the place as well as to the task, so both are tried.
    if walk.targets[task] != NONE and uniform(walk.random) < 0.5:
        wait, other_wait = other_wait, wait
    take_out(schedule, task)
    take_out(schedule, other)
    _put_beside(schedule, task, mode, machine, other_turn, other_mate, other_wait)
    _put_beside(schedule, other, other_mode, old_machine, turn, mate, wait)


@inline
def _put_beside(schedule: Schedule, task: int, mode: int, machine: int, turn: float, mate: int, wait: int) -> None:
    joins = mate != NONE and schedule.graph.modes[mode].batch_slot >= 0
    put(schedule, task, mode, machine, turn, schedule.tasks[mate].leader if joins else task, wait)


@helper
def strings(schedule: Schedule, walk: Walk, task: int) -> None:
    """Take out runs of tasks that follow each other, at about one time on a few machines, and insert them again."""
    bookings, turn, time = schedule.bookings, schedule.tasks[task].turn, schedule.tasks[task].start
    at, sorting = main_booking(schedule, task), below(walk.random, 3)
    if at == NONE:
        return
    longest = spread(walk, 0.7, 2.3)
    for _ in range(1 + below(walk.random, 3)):
        length = 1 + int(longest * uniform(walk.random))
        for _ in range(below(walk.random, length)):
            at = at if is_head(schedule, bookings[at].previous) else bookings[at].previous
        seed = task
        for _ in range(length):
            if is_head(schedule, at) or not bookings[at].is_linked:
                break
            seed, at = bookings[at].task, bookings[at].next
            time = min(time, schedule.tasks[seed].start)
            remove(schedule, walk, seed, _key(schedule, walk, seed, sorting))
        machine = _related_machine(schedule, walk, seed)
        if machine == NONE:
            break
        at = locate(schedule, machine, turn if uniform(walk.random) < 0.7 else float(_any_time(walk)), task)
    recreate(schedule, walk, time - int(walk.control[0].typical * spread(walk, -2.0, 1.5)), False)


@inline
def _key(schedule: Schedule, walk: Walk, task: int, sorting: int) -> float:
    """Return a key that sorts tasks at random, by their orders' due dates, or with the longest first."""
    if sorting == 0:
        return uniform(walk.random)
    due = schedule.graph.orders[schedule.graph.tasks[task].order].due
    if sorting == 1 and due < FAR:
        return float(due + uniform(walk.random) * walk.control[0].typical)
    return float(-schedule.graph.tasks[task].shortest * (1 + 0.3 * uniform(walk.random)))


@inline
def _related_machine(schedule: Schedule, walk: Walk, task: int) -> int:
    """Return a machine that could do a task, or one of its neighbours in its order."""
    own = schedule.graph.tasks[task]
    if uniform(walk.random) < 0.3:
        order = schedule.graph.orders[own.order]
        task = max(order.first, min(order.stop - 1, task + 2 * below(walk.random, 2) - 1))
    return _some_machine(schedule, walk, task)[1]


@helper
def orders(schedule: Schedule, walk: Walk, task: int) -> None:
    """Take out an order, at times with its neighbour on a machine, and insert them sooner or later."""
    graph, booking = schedule.graph, main_booking(schedule, task)
    neighbour = NONE
    if booking != NONE and uniform(walk.random) < 0.3 and not is_head(schedule, before_batch(schedule, booking)):
        neighbour = schedule.bookings[before_batch(schedule, booking)].task
    first = _remove_order(schedule, walk, task, 0.0)
    time = _nearby(schedule, walk, first)
    if neighbour != NONE and graph.tasks[neighbour].order != graph.tasks[task].order:
        _remove_order(schedule, walk, neighbour, 1.0)
    recreate(schedule, walk, time, uniform(walk.random) < 0.4)


@inline
def _remove_order(schedule: Schedule, walk: Walk, task: int, key: float) -> int:
    """Take out an order, or a stretch of it around a task, and return the task that started first."""
    order = schedule.graph.orders[schedule.graph.tasks[task].order]
    first, stop, earliest = order.first, order.stop, task
    if stop - first > LONGEST_STRETCH or uniform(walk.random) < 0.4:
        length = int(spread(walk, 0.7, 2.5))
        first = max(first, task - below(walk.random, length))
        stop = min(stop, first + length)
    for other in range(first, stop):
        if schedule.tasks[other].mode != NONE:
            earliest = other if schedule.tasks[other].start < schedule.tasks[earliest].start else earliest
            remove(schedule, walk, other, key)
    return earliest


@helper
def reroute(schedule: Schedule, walk: Walk, task: int) -> None:
    """Change one choice of a task's order, the task's own if it has one, and at times insert what follows anew."""
    graph, order = schedule.graph, schedule.graph.orders[schedule.graph.tasks[task].order]
    for _ in range(32):
        if graph.tasks[task].route != NONE and schedule.tasks[task].mode != NONE:
            break
        task = order.first + below(walk.random, order.stop - order.first)
    else:
        return
    old = graph.routes[graph.tasks[task].route]
    other = old.choice + below(walk.random, old.choice_stop - old.choice - 1)
    new, time = graph.routes[other + (other >= graph.tasks[task].route)], FAR
    if new.stop - new.first > MOST_REMOVED // 2:
        return
    for other in range(old.first, old.stop):
        time = min(time, schedule.tasks[other].start)
        take_out(schedule, other)
    for other in range(new.first, new.stop):
        remember(walk, other, 0.0, NONE)
    stop = graph.routes[old.choice_stop - 1].stop
    for other in range(stop, min(order.stop, stop + LONGEST_STRETCH) if uniform(walk.random) < 0.4 else stop):
        remove(schedule, walk, other, 1.0)
    recreate(schedule, walk, time - int(walk.control[0].typical * spread(walk, -1.0, 3.0)), False)


@helper
def batch(schedule: Schedule, walk: Walk, task: int) -> None:
    """Move a whole batch, or break it up among the others."""
    if batch_booking(schedule, task) == NONE:
        return
    member, time = schedule.tasks[task].leader, _nearby(schedule, walk, task)
    avoid_place(schedule, walk, member)
    is_kept = uniform(walk.random) < 0.5
    while member != NONE:
        following, last = next_in_batch(schedule, member), last_predecessor(schedule, member)
        ready = schedule.graph.tasks[member].release if last == NONE else schedule.tasks[last].end
        remove(schedule, walk, member, -float(ready) if is_kept else uniform(walk.random))
        member = following if following == NONE or schedule.tasks[following].mode != NONE else NONE
    recreate(schedule, walk, time, False)


@helper
def wait(schedule: Schedule, walk: Walk, task: int) -> None:
    """Let a task start at its target, at a lower rate, at once, or a little sooner or later."""
    state, chance = schedule.tasks[task], uniform(walk.random)
    step = max(1, int(walk.control[0].typical * spread(walk, -3.5, 0.5)))
    start = state.start + (step if uniform(walk.random) < 0.5 else -step)
    if chance < 0.1:
        start = 0
    elif chance < 0.5 and walk.targets[task] != NONE:
        start = walk.targets[task]
    elif chance < 0.5 and len(schedule.rules.charges) > 0:
        start = rates.cheapest_start(schedule, state.mode, max(0, state.start - 2 * step), state.start + 2 * step)
    if start > state.start:
        save_task(schedule, task)
        state.not_before = start
        mark_stale(schedule, task)
    else:
        _hurry(schedule, task, state.start - max(0, start), uniform(walk.random) < 0.7)


@inline
def _hurry(schedule: Schedule, task: int, ticks: int, takes_others: bool) -> None:
    """Let a task start sooner, and with it those on its critical path that wait on purpose."""
    for _ in range(LONGEST_STRETCH if takes_others else 1):
        state = schedule.tasks[task]
        save_task(schedule, task)
        state.not_before = min(state.not_before, max(0, state.start - ticks))
        mark_stale(schedule, task)
        task = critical_predecessor(schedule, task)
        if task == NONE:
            return
        ticks -= state.start - schedule.tasks[task].end
        if ticks <= 0:
            return


@helper
def leave_out(schedule: Schedule, walk: Walk, task: int) -> None:
    """Leave out a task's order if it is optional, take in one that is left out, or both."""
    graph, penalties, chance = schedule.graph, schedule.rules.penalties, uniform(walk.random)
    number, time = below(walk.random, len(graph.orders)), 0
    for _ in range(len(graph.orders) if chance < 0.7 else 0):
        order = graph.orders[number]
        if penalties[number] >= 0 and order.first < order.stop and schedule.tasks[order.stop - 1].mode == NONE:
            if order.stop - order.first > MOST_REMOVED:
                return
            for other in range(order.first, order.stop):
                route = graph.tasks[other].route
                if route == NONE or route == graph.routes[route].choice:
                    remember(walk, other, 0.0, NONE)
            break
        number = (number + 1) % len(graph.orders)
    if task != NONE and penalties[graph.tasks[task].order] >= 0 and (chance > 0.35 or walk.control[0].removed == 0):
        order = graph.orders[graph.tasks[task].order]
        time = _nearby(schedule, walk, task)
        for other in range(order.first, order.stop):
            if schedule.tasks[other].mode != NONE:
                take_out(schedule, other)
    recreate(schedule, walk, time if uniform(walk.random) < 0.5 else 0, False)
