"""Insert one task into a schedule: try its modes, machines and turns, and take the place with the lowest rating.

A place need not be a gap. The rating estimates what the task does to the next booking on each of its machines, and
`settle` then gives the true times. The work follows the number of places that are tried, and not the plan's size.
"""

from petriplan.compile.arrays import Array, record
from petriplan.compile.calendars import FAR
from petriplan.compile.changeovers import FORBIDDEN
from petriplan.compile.structures.rule_arrays import ON
from petriplan.simulate.changes import add, propose
from petriplan.simulate.jit import helper, inline
from petriplan.simulate.policies.machine_choice import demanded_machine, point_to_machines, pushed_by
from petriplan.simulate.random_numbers import below, uniform
from petriplan.simulate.rules import batches, in_order, lags, precedence, rates
from petriplan.simulate.rules.changeovers import changeover, rule_of
from petriplan.simulate.rules.pins import allows_mode
from petriplan.simulate.schedule import (
    LAST,
    NONE,
    Schedule,
    first_booking,
    first_changeover_booking,
    is_head,
    just_after,
    locate,
    mark_stale,
    save_task,
    slots_of,
    turn_at,
    turn_of,
)
from petriplan.simulate.timing import find_times

WISH = record(
    not_before="i8",
    look_from="i8",
    look_back="i8",
    target="i8",
    early="f8",
    late="f8",
    haste="f8",
    work="f8",
    push="f8",
    setup="f8",
    cost="f8",
    broken="f8",
    breach="f8",
    forbidden="f8",
    noise="f8",
    avoided="i8",
    only_machine="i8",
    places="i8",
    machines="i8",
    rating="f8",
    turn="f8",
    mode="i8",
    machine="i8",
    leader="i8",
    wait_until="i8",
)
"""What the caller wants of an insertion, and from `rating` on the best place so far.

The task does not start before `not_before`. Places are tried from `look_back` ticks before it is ready, or before
`look_from` if that is later. The prices are for each tick before or after the `target` start, if there is one, for each
tick until the task ends (`haste`), of its `work`, by which it will `push` others, of changeovers, and by which a limit
is `broken`. Each `breach` of a limit has a price of its own. The place after the `avoided` booking is not taken, unless
it is in a batch. Up to so many `places` are tried on each of so many `machines`, or on the `only_machine`."""

UNFIT = 1e15
"""The price of a place that is only taken if there is no other."""


@helper
def insert(schedule: Schedule, wishes: Array, random: Array, task: int) -> None:
    """Book a task at the best place for the wish. The caller has to settle the schedule."""
    graph, wish, own = schedule.graph, wishes[0], schedule.graph.tasks[task]
    count, tried = own.modes_stop - own.modes, 0
    save_task(schedule, task)
    # Only some machines are tried, so the modes and the machines begin at a random one.
    wish.rating, shift = LAST, below(random, count)
    for step in range(count):
        index = own.modes + (step + shift) % count
        if not allows_mode(schedule, task, index):
            continue
        slot, first, stop = main_slot(schedule, index), NONE, 0
        if slot != NONE:
            group = graph.groups[graph.uses[graph.modes[index].uses + slot]]
            first, stop = group.first, group.stop
            schedule.tasks[task].turn = _lowest_turn(schedule, task)
            demanded = demanded_machine(schedule, task, index, slot)
            if demanded != NONE:
                first, stop = demanded, demanded + 1
            elif first <= wish.only_machine < stop:
                first, stop = wish.only_machine, wish.only_machine + 1
            elif wish.only_machine != NONE and not schedule.rules.tasks[task].is_pinned:
                continue
        rotation = below(random, stop - first)
        for number in range(min(stop - first, wish.machines)):
            _try_machine(schedule, wishes, random, task, index, first + (number + rotation) % (stop - first))
            tried += 1
        if tried >= wish.machines and wish.rating < UNFIT:
            break
    put(schedule, task, wish.mode, wish.machine, wish.turn, wish.leader, wish.wait_until)


@inline
def main_slot(schedule: Schedule, index: int) -> int:
    """Return the slot whose machines are all tried: that of a batch, or with changeovers, or else the first."""
    graph, mode = schedule.graph, schedule.graph.modes[index]
    if mode.batch_slot >= 0 or mode.uses == mode.uses_stop:
        return int(mode.batch_slot)
    for slot in range(mode.uses_stop - mode.uses):
        if graph.machines[graph.groups[graph.uses[mode.uses + slot]].first].matrix >= 0:
            return slot
    return 0


@inline
def _lowest_turn(schedule: Schedule, task: int) -> float:
    last = precedence.last_predecessor(schedule, task)
    return 0.0 if last == NONE else just_after(schedule.tasks[last].turn)


@helper
def put(schedule: Schedule, task: int, mode: int, machine: int, turn: float, leader: int, not_before: int) -> None:
    """Book a task with this machine in its main slot, in the batch of a leader or on its own."""
    _propose(schedule, task, mode, machine, turn, leader, not_before)
    add(schedule, task)
    mark_stale(schedule, task)


@helper
def _propose(schedule: Schedule, task: int, mode: int, machine: int, turn: float, leader: int, not_before: int) -> None:
    propose(schedule, task, mode, turn, leader)
    state, slot = schedule.tasks[task], main_slot(schedule, mode)
    state.not_before = not_before
    ready = max(schedule.graph.tasks[task].release, not_before, precedence.earliest(schedule, task, mode))
    if slot != NONE:
        schedule.bookings[first_booking(schedule, task) + slot].resource = machine
    point_to_machines(schedule, task, ready)


@helper
def _try_machine(schedule: Schedule, wishes: Array, random: Array, task: int, mode: int, machine: int) -> None:
    """Step through the turns at which the task meets other neighbours, until it would start too late to gain."""
    wish, state, bookings = wishes[0], schedule.tasks[task], schedule.bookings
    lowest = _lowest_turn(schedule, task)
    ready = max(schedule.graph.tasks[task].release, wish.not_before, precedence.earliest(schedule, task, mode))
    turn = max(lowest, float(max(ready, wish.look_from) - wish.look_back))
    if machine != NONE:
        running = locate(schedule, machine, turn, task)
        if not is_head(schedule, running) and bookings[running].end > turn:
            turn = max(lowest, turn_of(schedule, running) - 2.0**-8)
    places = wish.places
    in_line = in_order.turn_in_line(schedule, task, mode) if len(schedule.rules.stations) > 0 else NONE
    if in_line != NONE and wish.avoided == NONE:
        turn, places = max(lowest, just_after(in_line)), 1
    for _ in range(places):
        _propose(schedule, task, mode, machine, turn, task, wish.not_before)
        find_times(schedule, task)
        schedule.control[0].effort += 1
        start, following = state.start, _next_turn(schedule, task)
        if not state.is_stuck and wish.rating <= _price_of_delay(wishes, start, state.end):
            break
        if not state.is_stuck and (wish.early > 0 or len(schedule.rules.charges) > 0):
            _wait_if_it_pays(schedule, wishes, task)
        # Any turn up to the next booking gives the same times. One near the start suits the tasks that follow.
        near_start = turn_at(schedule, task, state.start)
        _rate(schedule, wishes, random, task, machine, near_start if turn < near_start < following else turn)
        if schedule.graph.modes[mode].batch_slot >= 0:
            _try_batch(schedule, wishes, random, task, machine, lowest, ready)
        if following == LAST:
            break
        turn = just_after(following)
    state.mode = NONE


@inline
def _price_of_delay(wishes: Array, start: int, end: int) -> float:
    wish = wishes[0]
    return float(wish.haste * end + (wish.late * max(0, start - wish.target) if wish.target >= 0 else 0.0))


@inline
def _price_of_excess(wishes: Array, ticks: int) -> float:
    return float(wishes[0].breach + wishes[0].broken * ticks) if ticks > 0 else 0.0


@inline
def _next_turn(schedule: Schedule, task: int) -> float:
    """Return the lowest turn of the bookings that would follow a proposed task, or LAST."""
    turn = LAST
    for index in range(first_booking(schedule, task), first_changeover_booking(schedule, task)):
        following = schedule.bookings[schedule.bookings[index].previous].next
        if not is_head(schedule, following):
            turn = min(turn, turn_of(schedule, following))
    return turn


@helper
def _wait_if_it_pays(schedule: Schedule, wishes: Array, task: int) -> None:
    """Let a timed task wait for its target, or for a lower rate, as far as the gap on its machines allows."""
    graph, wish, state, bookings = schedule.graph, wishes[0], schedule.tasks[task], schedule.bookings
    duration, due = state.end - state.start, graph.orders[graph.tasks[task].order]
    last = min(graph.tasks[task].latest, due.deadline - duration)
    for index in range(first_booking(schedule, task), first_booking(schedule, task) + slots_of(schedule, task)):
        following = bookings[bookings[index].previous].next
        if not is_head(schedule, following):
            last = min(last, bookings[following].start - duration)
    if wish.early > 0:
        start = wish.target if wish.early > wish.push else min(wish.target, last)
    else:
        start = rates.cheapest_start(schedule, state.mode, state.start, last) if wish.cost > 0 else 0
    if start > state.start:
        state.not_before = start
        find_times(schedule, task)


@helper
def _try_batch(
    schedule: Schedule, wishes: Array, random: Array, task: int, machine: int, lowest: float, ready: int
) -> None:
    """Rate joining the batch that would follow the proposed task."""
    graph, bookings, state = schedule.graph, schedule.bookings, schedule.tasks[task]
    index, following = state.mode, bookings[bookings[batches.batch_booking(schedule, task)].previous].next
    leader = bookings[following].task
    batch = schedule.tasks[leader]
    if is_head(schedule, following) or batch.leader != leader or batch.turn < lowest:
        return
    if batches.batch_booking(schedule, leader) != following or not batches.has_room(schedule, leader, index, NONE):
        return
    _propose(schedule, task, index, machine, batch.turn, leader, wishes[0].not_before)
    state.start, state.is_stuck = max(ready, batch.start), False
    state.end = state.start + max(batch.end - batch.start, graph.modes[index].duration)
    _rate(schedule, wishes, random, task, machine, batch.turn)


@helper
def _rate(schedule: Schedule, wishes: Array, random: Array, task: int, machine: int, turn: float) -> None:
    """Rate a proposed and timed task, and keep its place if it is the best so far."""
    graph, wish, state = schedule.graph, wishes[0], schedule.tasks[task]
    mode, first = graph.modes[state.mode], first_booking(schedule, task)
    rating = _price_of_delay(wishes, state.start, state.end) + wish.noise * uniform(random) + UNFIT * state.is_stuck
    rating += wish.early * max(0, wish.target - state.start)
    cost = mode.cost
    if len(schedule.rules.charges) > 0:
        cost += rates.cost(schedule, state.mode, state.start, state.end, state.leader == task)
    rating += wish.cost * cost
    # A task that joins a batch only adds the work by which it lengthens that.
    if state.leader == task:
        rating += wish.work * mode.duration
    else:
        batch = schedule.tasks[state.leader]
        rating += (wish.push + wish.haste) * (state.end - batch.end)
        rating += wish.work * max(0, mode.duration - batch.end + batch.start)
    if schedule.rules.tasks[task].is_tied or graph.tasks[task].latest < FAR:
        rating += _price_of_excess(wishes, state.start - lags.latest(schedule, task, state.mode))
    if graph.tasks[task].is_last:
        rating += _price_of_excess(wishes, state.end - graph.orders[graph.tasks[task].order].deadline)
    for slot in range(slots_of(schedule, task)):
        # The machines cost the most time to rate, so they come last, and only while this place can still win.
        if rating < wish.rating:
            rating += _price_on_machine(schedule, wishes, task, slot)
    slot = main_slot(schedule, state.mode)
    if slot != NONE and schedule.bookings[first + slot].previous == wish.avoided:
        rating += UNFIT * (state.leader == task)
    if rating < wish.rating:
        wish.rating, wish.mode, wish.machine, wish.turn = rating, state.mode, machine, turn
        wish.leader, wish.wait_until = state.leader, state.not_before


@inline
def _price_on_machine(schedule: Schedule, wishes: Array, task: int, slot: int) -> float:
    """Price the changeovers that a task adds on a slot's machine, and the delay of the next booking there."""
    graph, bookings, wish, state = schedule.graph, schedule.bookings, wishes[0], schedule.tasks[task]
    mode, own = graph.modes[state.mode], bookings[first_booking(schedule, task) + slot]
    previous, is_held = bookings[own.previous], schedule.rules.roles[mode.uses + slot] >= ON
    following, price = bookings[previous.next], 0.0
    if previous.holder != NONE and not is_held:
        price += wish.broken * (1 + mode.duration)
    if graph.machines[own.resource].matrix >= 0 and not is_held:
        price += _price_of_changeover(schedule, wishes, own.resource, previous.family, mode.family)
        if not is_head(schedule, previous.next):
            price += _price_of_changeover(schedule, wishes, own.resource, mode.family, following.family)
            price -= _price_of_changeover(schedule, wishes, own.resource, previous.family, following.family)
    if is_head(schedule, previous.next):
        return price
    push = pushed_by(schedule, own.previous, mode.family, state.end)
    other = following.task
    if push > 0 and (schedule.rules.tasks[other].is_tied or graph.tasks[other].latest < FAR):
        slack = lags.latest(schedule, other, schedule.tasks[other].mode) - schedule.tasks[other].start
        price += _price_of_excess(wishes, push - max(0, slack))
    return float(price + wish.push * push)


@inline
def _price_of_changeover(schedule: Schedule, wishes: Array, machine: int, old: int, new: int) -> float:
    setup, wish = changeover(schedule.graph, machine, old, new), wishes[0]
    if setup == FORBIDDEN:
        return float(wish.forbidden)
    return float(wish.setup * setup + wish.cost * schedule.rules.setups[rule_of(schedule, machine, old, new)].cost)
