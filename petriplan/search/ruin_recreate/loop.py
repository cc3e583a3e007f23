"""The general search's kernel: make a move, price what it has changed, and keep or undo it."""

from math import log

from petriplan.compile.arrays import Array
from petriplan.compile.objective import LATENESS, MAKESPAN
from petriplan.search.prices import charge
from petriplan.search.ruin_recreate import moves
from petriplan.search.ruin_recreate.focus import choose_focus, survey
from petriplan.search.ruin_recreate.recreate import draw_wish
from petriplan.search.ruin_recreate.state import (
    ANNEALING,
    BATCH,
    BLIND,
    EXCHANGE,
    LEAVE_OUT,
    OLD_BACHELOR,
    ORDERS,
    REROUTE,
    SHIFT,
    STRINGS,
    SWAP,
    WAIT,
    Walk,
)
from petriplan.simulate.changes import commit, settle
from petriplan.simulate.jit import helper, inline, kernel
from petriplan.simulate.measures import add_change, measure_maxima, measure_tasks
from petriplan.simulate.random_numbers import uniform
from petriplan.simulate.reference import view
from petriplan.simulate.schedule import NONE, Schedule, begin_change, first_booking, save_task, slots_of, undo
from petriplan.simulate.simulator import copy_task
from petriplan.simulate.solution import BROKEN, is_better
from petriplan.simulate.timing import broken_at_large, passes_last_check

THRESHOLD_STEP = 0.02
"""The share by which a kept move lowers the threshold of Old Bachelor Acceptance."""
OVERHEAD = 6
"""What a move costs beside its timings, in timings."""


@kernel
def ruin_and_recreate(schedule: Schedule, walk: Walk, most_moves: int, most_effort: int, is_new: bool) -> int:
    """Make moves until either limit is reached, and return their number. `is_new` follows a run of the simulator."""
    schedule, walk = view(schedule), view(walk)
    control, work = walk.control[0], schedule.control[0]
    if is_new:
        _adopt(schedule, walk)
    limit, count = work.effort + most_effort, 0
    while count < most_moves and work.effort < limit:
        if work.effort > control.surveyed_at + len(schedule.graph.tasks):
            survey(schedule, walk)
        kind, chance, began = 0, uniform(walk.random), work.effort
        while walk.moves[kind].chance <= chance:
            kind += 1
        _move(schedule, walk, kind)
        gain = _decide(schedule, walk) if work.saved_tasks > 0 else 0.0
        work.effort += OVERHEAD
        move, count = walk.moves[kind], count + 1
        move.tries, move.effort, move.gain = move.tries + 1, move.effort + work.effort - began, move.gain + gain
    return count


@inline
def _adopt(schedule: Schedule, walk: Walk) -> None:
    control = walk.control[0]
    for task in range(len(schedule.graph.tasks)):
        save_task(schedule, task)
    commit(schedule)
    measure_tasks(schedule, walk.measures)
    control.broken_at_large = broken_at_large(schedule)
    walk.measures[BROKEN] += control.broken_at_large
    walk.best.measures[len(walk.measures) - 1] = len(schedule.tasks)
    _note_changes(schedule, walk)
    _save_if_best(schedule, walk)
    survey(schedule, walk)


@inline
def _move(schedule: Schedule, walk: Walk, kind: int) -> None:
    task = choose_focus(schedule, walk)
    draw_wish(schedule, walk)
    if kind == LEAVE_OUT:
        moves.leave_out(schedule, walk, task)
    elif task == NONE:
        return
    elif kind == SHIFT:
        moves.shift(schedule, walk, task)
    elif kind == SWAP:
        moves.swap(schedule, walk, task)
    elif kind == EXCHANGE:
        moves.exchange(schedule, walk, task)
    elif kind == STRINGS:
        moves.strings(schedule, walk, task)
    elif kind == ORDERS:
        moves.orders(schedule, walk, task)
    elif kind == REROUTE:
        moves.reroute(schedule, walk, task)
    elif kind == BATCH:
        moves.batch(schedule, walk, task)
    elif kind == WAIT:
        moves.wait(schedule, walk, task)


@helper
def _decide(schedule: Schedule, walk: Walk) -> float:
    """Keep or undo a move, and return what it has gained."""
    control, price = walk.control[0], walk.prices[0]
    if not settle(schedule, control.most_effort):
        undo(schedule)
        return 0.0
    rise, at_large = 0.0, control.broken_at_large
    for at in range(schedule.control[0].saved_tasks):
        task = schedule.saved_tasks[at]
        rise += _price(schedule, walk, schedule.tasks, task) - _price(schedule, walk, schedule.old_tasks, task)
        if len(walk.tolls) > 0 and _is_displaced(schedule, task):
            rise += walk.tolls[task]
    limit = _most_rise(walk)
    # That takes a look at the whole plan, which a move need not have that is refused anyway.
    if control.checks_at_large and (rise <= limit or at_large > 0):
        at_large = broken_at_large(schedule)
        rise += price.overrun * control.typical * (at_large - control.broken_at_large)
    if control.acceptance == OLD_BACHELOR and rise > 0:
        step = -THRESHOLD_STEP if rise <= limit else THRESHOLD_STEP * control.accepted_share
        control.temperature = max(1e-6, min(control.temperature * (1 + step), 1e6))
    if rise > limit:
        undo(schedule)
        return 0.0
    if len(walk.tolls) > 0:
        _pay_tolls(schedule, walk)
    add_change(schedule, walk.measures)
    walk.measures[BROKEN] += at_large - control.broken_at_large
    control.broken_at_large = at_large
    commit(schedule)
    _note_changes(schedule, walk)
    _save_if_best(schedule, walk)
    return min(max(0.0, -rise), 10 * control.temperature + 1)


@helper
def _is_displaced(schedule: Schedule, task: int) -> bool:
    """Return whether the move has given a task another machine or turn. To be pushed along is neither."""
    new, old, first = schedule.tasks[task], schedule.old_tasks[task], first_booking(schedule, task)
    if new.mode != old.mode or new.mode == NONE:
        return bool(old.mode != NONE)
    for index in range(first, first + slots_of(schedule, task)):
        now, before = schedule.bookings[index], schedule.old_bookings[index]
        if now.saved_in == schedule.control[0].change:
            has_other_neighbours = now.previous != before.previous or now.next != before.next
            if now.resource != before.resource or (new.turn != old.turn and has_other_neighbours):
                return True
    return False


@inline
def _pay_tolls(schedule: Schedule, walk: Walk) -> None:
    for at in range(schedule.control[0].saved_tasks):
        if _is_displaced(schedule, schedule.saved_tasks[at]):
            walk.tolls[schedule.saved_tasks[at]] = 0.0


@inline
def _price(schedule: Schedule, walk: Walk, states: Array, task: int) -> float:
    own, state, price = schedule.graph.tasks[task], states[task], walk.prices[0]
    if state.mode == NONE:
        total = price.stuck * schedule.rules.tasks[task].is_pinned
        return float(total + price.cost * schedule.rules.penalties[own.order] if own.is_last else total)
    total = price.cost * state.cost + price.setup * state.setup - price.moved * (state.start == own.planned_start)
    total += price.work * (state.setup + schedule.graph.modes[state.mode].duration * (state.leader == task))
    total += price.progress * state.end
    if state.broken > 0 or state.overrun > 0 or state.is_stuck:
        total += price.overrun * (state.broken + walk.control[0].typical * (state.broken > 0))
        total += price.forbidden * (state.overrun > 0) + price.stuck * state.is_stuck
    return float(total + charge(schedule.graph, walk.prices, own.order, state.end) if own.is_last else total)


@inline
def _most_rise(walk: Walk) -> float:
    """Return by how much a move may raise the price and still be kept."""
    control = walk.control[0]
    if control.acceptance == ANNEALING:
        return float(-control.temperature * log(1 - uniform(walk.random)))
    if control.acceptance == OLD_BACHELOR:
        return float(control.temperature)
    return float(walk.prices[0].stuck / 2) if control.acceptance == BLIND else 0.0


@inline
def _note_changes(schedule: Schedule, walk: Walk) -> None:
    for at in range(schedule.control[0].saved_tasks):
        _note_unsaved(walk, schedule.saved_tasks[at])
    begin_change(schedule)


@inline
def _note_unsaved(walk: Walk, task: int) -> None:
    if not walk.is_unsaved[task]:
        walk.is_unsaved[task], walk.unsaved[walk.control[0].unsaved] = True, task
        walk.control[0].unsaved += 1


@helper
def _save_if_best(schedule: Schedule, walk: Walk) -> None:
    control, price = walk.control[0], walk.prices[0]
    if control.has_maxima:
        measure_maxima(schedule, walk.measures)
    if not is_better(schedule.graph, walk.measures, walk.best.measures):
        return
    if walk.measures[BROKEN] == 0 and not passes_last_check(schedule):
        return
    measure_maxima(schedule, walk.measures)
    for at in range(control.unsaved):
        walk.best_turns[walk.unsaved[at]] = copy_task(schedule, walk.unsaved[at], walk.best)
        walk.is_unsaved[walk.unsaved[at]] = False
    for index in range(len(walk.measures)):
        walk.best.measures[index] = walk.measures[index]
    control.unsaved, control.has_found = 0, True
    price.makespan_target, price.lateness_target = walk.measures[MAKESPAN] - 1, max(0, walk.measures[LATENESS] - 1)
