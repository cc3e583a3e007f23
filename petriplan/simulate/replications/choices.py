"""Random choices in the token game. A part's way is drawn when it arrives, before it waits for any resource."""

from petriplan.compile.arrays import NEVER
from petriplan.simulate.jit import helper, inline
from petriplan.simulate.replications.draws import uniform_at
from petriplan.simulate.replications.state import NONE, Game, set_alarm, watch_step
from petriplan.simulate.tokens import free_at


@inline
def _planned_outcome(game: Game, index: int) -> int:
    """Return the outcome that the route has for the next part, or NONE if it has no more parts come here."""
    for outcome in range(game.choices[index].first, game.choices[index].stop):
        step = game.outcomes[outcome].step
        if step != NONE and game.nodes[step].wanted > game.nodes[step].drawn:
            return outcome
    return NONE


@helper
def _next_arrival(game: Game, index: int) -> int:
    choice, run = game.choices[index], game.run
    if _planned_outcome(game, index) == NONE:
        return NEVER
    time: int = choice.release
    for at in range(choice.parts, choice.parts_stop):
        time = max(
            time, free_at(run.groups, run.tops[game.counts[at].index], (choice.drawn + 1) * game.counts[at].count)
        )
    return time


@inline
def watch_choice(game: Game, index: int) -> None:
    set_alarm(game, len(game.nodes) + index, _next_arrival(game, index))


@helper
def decide(game: Game, index: int) -> None:
    """Draw for each part that has arrived."""
    while _next_arrival(game, index) <= game.control[0].now:
        step = draw_outcome(game, index, _planned_outcome(game, index))
        if step != NONE:
            watch_step(game, step)
    watch_choice(game, index)


@helper
def draw_outcome(game: Game, index: int, planned: int) -> int:
    """Draw for one part, and change its order's route if need be. Return the step that the part is to take."""
    choice, drawn = game.choices[index], game.choices[index].first
    share = uniform_at(game.control[0].seed, choice.key, choice.draws)
    while share >= game.outcomes[drawn].upto:
        drawn += 1
    choice.draws, choice.drawn, step = choice.draws + 1, choice.drawn + 1, game.outcomes[drawn].step
    if step == NONE:
        game.orders[choice.order].is_stuck = True
    else:
        game.nodes[step].drawn += 1
    if drawn != planned:
        game.control[0].has_strayed = game.orders[choice.order].has_strayed = True
        _change_route(game, drawn, 1)
        _change_route(game, planned, -1)
    return int(step)


@helper
def _change_route(game: Game, outcome: int, sign: int) -> None:
    for at in range(game.outcomes[outcome].first, game.outcomes[outcome].stop):
        index, node = game.counts[at].index, game.nodes[game.counts[at].index]
        step, before = game.net.steps[index], max(0, node.wanted)
        node.wanted += sign * game.counts[at].count
        game.run.unfired[step.order] += max(0, node.wanted) - before
        game.run.work[step.order] += (max(0, node.wanted) - before) * ((step.span + 1) >> 1)
        if node.choice == NONE:
            watch_step(game, index)
        else:
            watch_choice(game, node.choice)
