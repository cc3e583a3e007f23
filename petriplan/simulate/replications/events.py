"""The event loop of the token game. No step waits that could start, and of those that can, the most urgent goes."""

import numpy as np

from petriplan.compile.arrays import NEVER, Array
from petriplan.compile.objective import MAKESPAN
from petriplan.simulate.constrained.firing import reset_constraint_state, start_of
from petriplan.simulate.heap import push, remove
from petriplan.simulate.jit import helper, inline, kernel
from petriplan.simulate.reference import refer
from petriplan.simulate.replications.choices import decide, draw_outcome, watch_choice
from petriplan.simulate.replications.draws import draw
from petriplan.simulate.replications.failures import renew
from petriplan.simulate.replications.firing import best_crew, start_firing, trip_for, wake_takers
from petriplan.simulate.replications.samples import CAPACITY, Sums
from petriplan.simulate.replications.state import (
    BY_ASKING,
    NONE,
    Game,
    enqueue,
    is_wanted,
    last_to_come,
    parts_ready,
    set_alarm,
    urgency,
    watch_queue,
    watch_step,
)
from petriplan.simulate.token_dispatch import SLACK, add_up_work
from petriplan.simulate.tokens import free_at


@kernel
def play_runs(game: Game, seeds: Array, sums: Sums) -> None:
    """Play a run for each seed.

    It returns early from a run that has too many firings, and with candidates if the caller is to choose. The next call
    then goes on with the one that is `chosen`.
    """
    game, sums = refer(game), refer(sums)
    control = game.control[0]
    for row in range(len(seeds)):
        if control.candidates == 0:
            control.seed = seeds[row]
            _begin(game, sums, row)
            _follow_plan(game)
            _watch_all(game)
        _play(game)
        if control.candidates > 0 or control.firings > control.most_firings:
            return
        _measure(game, sums, row)


@helper
def _begin(game: Game, sums: Sums, row: int) -> None:
    net, control = game.net, game.control[0]
    control.now = control.events = control.ready = control.blocked = control.firings = control.broken = 0
    control.chosen, control.has_strayed, control.is_desperate = NONE, False, False
    for node in game.nodes:
        node.wanted, node.drawn, node.fired, node.came_from, node.is_queued = node.listed, 0, 0, NONE, False
    # The steps behind the firings are the arrivals. The delays of supplies are drawn before the run.
    for step in range(net.firing_steps, len(net.steps)):
        time = draw(game.laws, step, control.seed, 0)
        net.steps[step].release = 2 * time
        if game.nodes[step].supply != NONE:
            sums.delays[row, game.nodes[step].supply] = time - game.laws[step].offset
    for watcher in range(len(game.alarms)):
        game.alarms[watcher] = NEVER
    for queue in game.queues:
        queue.size = 0
    for choice in game.choices:
        choice.draws = choice.drawn = 0
    for order in game.orders:
        order.priority, order.has_strayed, order.is_stuck = 0, False, False
    for gauge in range(len(game.areas)):
        game.per_span[gauge] = game.areas[gauge] = 0.0
    renew(game.failures, control.seed)
    reset_constraint_state(net, game.run, game.listed, game.constraint_state)
    if control.rule in (SLACK, BY_ASKING):
        add_up_work(net, game.run, game.listed)


@helper
def _follow_plan(game: Game) -> None:
    """Let the firings of a plan claim their tokens in its sequence, until a draw leaves its route."""
    for position in range(len(game.not_before)):
        step = game.listed.steps[position]
        start = start_of(game.net, game.run, game.constraint_state, step, game.not_before[position])
        if start < NEVER:
            first = game.constraint_state.constraints.modes[step].crews
            node = game.nodes[first]
            if node.choice != NONE and draw_outcome(game, node.choice, node.outcome) != first:
                return
            _start_in_plan(game, step, start)


@helper
def _start_in_plan(game: Game, step: int, start: int) -> None:
    start_firing(game, step, start)


@helper
def _watch_all(game: Game) -> None:
    for step in range(len(game.nodes)):
        watch_step(game, step)
    for choice in range(len(game.choices)):
        watch_choice(game, choice)


@helper
def _play(game: Game) -> None:
    control = game.control[0]
    while control.firings <= control.most_firings:
        step = NONE
        if _has_alarm_now(game):
            time, watcher = game.agenda[0].key, game.agenda[0].item
            control.events = remove(game.agenda, 0, control.events, 0)
            if time == game.alarms[watcher]:
                game.alarms[watcher] = NEVER
                step = _ring(game, watcher)
            if step != NONE and (control.ready > 0 or _has_alarm_now(game)):
                # It has rivals in this instant, so it takes its turn among them.
                control.ready = push(game.ready, 0, control.ready, urgency(game, step), step)
                game.nodes[step].is_queued, step = True, NONE
        elif control.ready > 0:
            step = game.ready[0].item
            control.ready = remove(game.ready, 0, control.ready, 0)
        elif control.candidates > 0:
            if control.chosen == NONE:
                return
            _start_chosen(game)
        elif control.events > 0:
            control.now = game.agenda[0].key
        elif control.blocked > 0 and not control.is_desperate:
            _unblock(game)
            control.is_desperate = True
        else:
            return
        if step != NONE:
            _examine(game, step)


@inline
def _has_alarm_now(game: Game) -> bool:
    return bool(game.control[0].events > 0 and game.agenda[0].key <= game.control[0].now)


@inline
def _ring(game: Game, watcher: int) -> int:
    """Answer an alarm. Return the step that is now to be looked at, or NONE."""
    steps, choices = len(game.nodes), len(game.choices)
    if watcher < steps:
        return NONE if game.nodes[watcher].is_queued else watcher
    if watcher < steps + choices:
        decide(game, watcher - steps)
        return NONE
    queue = game.queues[watcher - steps - choices]
    if queue.size == 0:
        return NONE
    step = game.waiting[queue.base].item
    queue.size = remove(game.waiting, queue.base, queue.size, 0)
    game.nodes[step].came_from = watcher - steps - choices
    return int(step)


@inline
def _examine(game: Game, step: int) -> None:
    """Start a step, or else let it wait where it will be woken."""
    control, node = game.control[0], game.nodes[step]
    came_from, node.came_from, node.is_queued = node.came_from, NONE, False
    since = parts_ready(game, step) if is_wanted(game, step) else NEVER
    if since > control.now:
        set_alarm(game, step, since)
    else:
        lacking = last_to_come(game, step, control.now | 1)
        if lacking != NONE:
            enqueue(game, lacking, step)
        elif game.has_constraints or len(game.trips) > 0 or control.rule == BY_ASKING:
            _examine_in_full(game, step, since)
        else:
            _start(game, step, step, control.now | game.net.steps[step].is_firing)
    if came_from != NONE:
        watch_queue(game, came_from)


@helper
def _examine_in_full(game: Game, step: int, since: int) -> None:
    """Look at a step that has its tokens, but may lack a crew, open time, a changeover or a resource that travels."""
    control, trip = game.control[0], trip_for(game, step)
    doer, start = best_crew(game, step if trip == NONE else trip)
    if start >= NEVER:
        game.blocked[control.blocked], game.nodes[step].is_queued = step, True
        control.blocked += 1
    elif start > control.now | 1:
        set_alarm(game, step, start)
    elif control.rule == BY_ASKING and step < game.net.firing_steps:
        candidate, game.nodes[step].is_queued = game.candidates[control.candidates], True
        candidate.step, candidate.doer, candidate.since = step, doer, since
        control.candidates += 1
    else:
        _start(game, step, doer, start)


@helper
def _start(game: Game, step: int, doer: int, start: int) -> None:
    """Fire a step with one of its crews, or a trip on its behalf."""
    control, firings = game.control[0], game.control[0].firings
    start_firing(game, doer, start)
    if control.firings == firings:
        return  # Its fresh tokens never come, so it is stuck.
    control.is_desperate = False
    wake_takers(game, doer)
    watch_step(game, step)
    if control.blocked > 0:
        _unblock(game)


@helper
def _unblock(game: Game) -> None:
    control = game.control[0]
    for at in range(control.blocked):
        game.nodes[game.blocked[at]].is_queued = False
        watch_step(game, game.blocked[at])
    control.blocked = 0


@helper
def _start_chosen(game: Game) -> None:
    control, chosen = game.control[0], game.candidates[game.control[0].chosen]
    for at in range(control.candidates):
        game.nodes[game.candidates[at].step].is_queued = False
        watch_step(game, game.candidates[at].step)
    control.candidates, control.chosen = 0, NONE
    _start(game, chosen.step, chosen.doer, control.now | 1)


@helper
def _measure(game: Game, sums: Sums, row: int) -> None:
    net, run, control = game.net, game.run, game.control[0]
    for step in range(len(game.nodes)):
        if game.nodes[step].is_queued:
            game.orders[net.steps[step].order].is_stuck = True
    for index in range(len(net.orders)):
        order, has_goal = net.orders[index], True
        for at in range(order.goals, order.rooms):
            has_goal &= free_at(run.groups, run.tops[net.arcs[at].place], net.arcs[at].count) < NEVER
        if game.orders[index].is_stuck or not (has_goal or game.orders[index].has_strayed):
            sums.completions[row, index] = np.inf
        else:
            sums.completions[row, index] = max(order.release, run.finish[index] >> 1) if has_goal else np.nan
    sums.makespans[row] = run.measures[MAKESPAN]
    sums.broken[row] = CAPACITY if run.outcome[0].overrun > 0 and control.broken == 0 else control.broken
    for gauge in range(len(game.areas)):
        sums.per_span[row, gauge], sums.areas[row, gauge] = game.per_span[gauge], game.areas[gauge]
    for token in range(len(game.failures.tokens)):
        sums.repairs[row, token] = game.failures.tokens[token].repaired
