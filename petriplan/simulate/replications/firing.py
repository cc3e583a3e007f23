"""One firing in the token game: who can do it, the trip that brings its resource, and what it leaves behind."""

from petriplan.compile.arrays import NEVER
from petriplan.simulate.constrained.changeovers import is_forbidden
from petriplan.simulate.constrained.firing import fresh_start, start_of, work
from petriplan.simulate.constrained.waiting import overstay
from petriplan.simulate.jit import helper, inline
from petriplan.simulate.replications.choices import watch_choice
from petriplan.simulate.replications.draws import draw
from petriplan.simulate.replications.failures import release, wear_out
from petriplan.simulate.replications.samples import SUCCESSION, WAITING_LIMIT
from petriplan.simulate.replications.state import NONE, ON_TRACK, Game, watch_queue, watch_step
from petriplan.simulate.tokens import earliest_start, free_at


@helper
def best_crew(game: Game, index: int) -> tuple[int, int]:
    """Return the step of the crew that can start first, and its start.

    A forbidden succession is only taken if nothing else is left.
    """
    net, constraint_state, control = game.net, game.constraint_state, game.control[0]
    best, first = index, NEVER
    for step in range(
        constraint_state.constraints.modes[index].crews, constraint_state.constraints.modes[index].crews_stop
    ):
        if control.is_desperate or not net.steps[step].is_firing or not is_forbidden(net, constraint_state, step):
            start = start_of(net, game.run, constraint_state, step, control.now >> 1)
            if start < first:
                best, first = step, start
    return best, first


@helper
def trip_for(game: Game, index: int) -> int:
    """Return the empty trip that brings a resource nearer to a step that lacks it, or NONE."""
    net, run = game.net, game.run
    for at in range(game.nodes[index].shared, net.steps[index].outputs):
        place = net.arcs[at].place
        if game.queue_of[at] == ON_TRACK and free_at(run.groups, run.tops[place], net.arcs[at].count) >= NEVER:
            for way in range(game.ways[place].first, game.ways[place].stop):
                if earliest_start(net, run, game.trips[way]) < NEVER and not _strands_others(game, game.trips[way]):
                    return int(game.trips[way])
    return NONE


@inline
def _strands_others(game: Game, trip: int) -> bool:
    """Return whether a trip with no way back leaves places where the resource is still needed, and is not brought."""
    needed = 0
    for at in range(game.nodes[trip].stranded, game.nodes[trip].stranded_stop):
        needed += game.counts[at].count * max(0, game.nodes[game.counts[at].index].wanted)
    return needed > 0 and not game.control[0].is_desperate


@inline
def start_firing(game: Game, index: int, start: int) -> None:
    """Fire a step. It was fitted into the calendar by its nominal time, so work beyond that rests over a break."""
    net, control, own = game.net, game.control[0], game.nodes[index]
    step, first = net.steps[index], game.constraint_state.constraints.modes[index].crews
    if game.has_constraints:
        start = _lawful_start(game, index, start)
        if start >= NEVER:
            return
    # The crews of one step share a node, so what is drawn for its n-th firing does not depend on who does it.
    node, ticks = game.nodes[first], 0
    if step.is_firing:
        ticks = draw(game.laws, first, control.seed, node.fired)
    if own.wears < own.wears_stop:
        ticks += wear_out(game.failures, control.seed, own.wears, own.wears_stop, step.order, ticks)
    end = work(net, game.run, game.constraint_state, index, start, ticks)
    if own.wears < own.wears_stop:
        release(game.failures, own.wears, own.wears_stop, end)
    for at in range(own.terms, own.terms_stop):
        term = game.terms[at]
        game.per_span[term.gauge] += term.per_span
        game.areas[term.gauge] += term.per_start * (start >> 1) + term.per_end * end + term.per_work * ticks
    if node.planned + node.fired < node.planned_stop:
        game.orders[step.order].priority = game.planned[node.planned + node.fired]
    if node.choice != NONE:
        node.drawn -= 1
        game.choices[node.choice].drawn -= 1
    node.wanted, node.fired = node.wanted - 1, node.fired + 1
    game.run.work[step.order] -= (step.span + 1) >> 1
    if control.firings < len(game.history):
        game.history[control.firings] = index
    control.firings, control.last = control.firings + 1, index


@helper
def _lawful_start(game: Game, index: int, start: int) -> int:
    """Return a step's start once spoilt tokens are given up, and note the rules that it still breaks."""
    net, run, constraint_state, control = game.net, game.run, game.constraint_state, game.control[0]
    step = net.steps[index]
    if constraint_state.constraints.has_max_lags:
        start = fresh_start(net, run, constraint_state, index, start >> 1)
        for at in range(step.inputs, step.outputs if start < NEVER else step.inputs):
            if overstay(run, constraint_state.constraints, net.arcs[at].place, start) > 0:
                control.broken |= WAITING_LIMIT
    if step.is_firing and is_forbidden(net, constraint_state, index):
        control.broken |= SUCCESSION
    return start


@inline
def wake_takers(game: Game, index: int) -> None:
    """Set the alarms of all that wait for what a firing gives, or for the room that its order leaves."""
    net, step = game.net, game.net.steps[index]
    for at in range(step.outputs, step.stop):
        _wake_watchers(game, net.arcs[at].place)
    if net.frees_room and step.order >= 0 and game.run.unfired[step.order] == 0:
        for at in range(net.orders[step.order].rooms, net.orders[step.order].rooms_stop, 2):
            _wake_watchers(game, net.arcs[at + 1].place)


@helper
def _wake_watchers(game: Game, place: int) -> None:
    steps, choices = len(game.nodes), len(game.choices)
    for at in range(game.watched[place].first, game.watched[place].stop):
        watcher = game.watchers[at]
        if watcher < steps:
            watch_step(game, watcher)
        elif watcher < steps + choices:
            watch_choice(game, watcher - steps)
        else:
            watch_queue(game, watcher - steps - choices)
