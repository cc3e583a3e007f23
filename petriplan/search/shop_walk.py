"""The compiled loop of the searches, for a net with rules of the shop."""

import numpy as np

from petriplan.compile.arrays import NEVER, Array, NetArrays
from petriplan.search.moves import move, shift_order
from petriplan.search.walk import Walk, judge
from petriplan.simulate.chance import below, uniform
from petriplan.simulate.jit import inline, kernel
from petriplan.simulate.reference import refer
from petriplan.simulate.routing import Router
from petriplan.simulate.shop.floor import Floor
from petriplan.simulate.shop.play import play_shop
from petriplan.simulate.state import ANY_LEEWAY, Choices, Run, copy_choices

WAITING = 0.25
"""The share of the trials that change how long something waits, where the net has times to wait for."""
HURRYING = 0.1


@kernel
def walk_shop(net: NetArrays, run: Run, router: Router, state: Walk, evaluations: int, floor: Floor) -> None:
    net, run, router, state, floor = refer(net), refer(run), refer(router), refer(state), refer(floor)
    for _ in range(evaluations):
        copy_choices(state.current, state.trial)
        if state.control[0].energy < np.inf:
            draw = uniform(router.random) if len(state.trial.leeways) else 1.0
            if draw < WAITING:
                _change_leeway(floor, state.trial, router.random)
            if uniform(router.random) < HURRYING:
                _hurry(net, run, state.trial, router.random)
            if draw > WAITING / 2:
                move(net, router, state.trial, state.shares, state.control[0].distance, state.control[0].focus)
        play_shop(net, run, state.trial, floor, state.slopes, state.control[0].energy + state.control[0].threshold)
        judge(net, run, state)


@inline
def _hurry(net: NetArrays, run: Run, choices: Choices, random: Array) -> None:
    """Pull a late order forward as a whole. To make it before a night or a holiday, all its steps must gain."""
    chosen, worst = -1, 0
    for _ in range(8):
        order = below(random, len(net.orders))
        if net.orders[order].due < NEVER:
            charge = net.orders[order].weight * ((run.finish[order] >> 1) - net.orders[order].due)
            if charge > worst:
                chosen, worst = order, charge
    if chosen >= 0:
        shift_order(net, choices, chosen, -1 - int(uniform(random) ** 2 * choices.size[0] / 2))


@inline
def _change_leeway(floor: Floor, choices: Choices, random: Array) -> None:
    """A promise is kept or not. A due date can be missed by any time, which changes by up to that of some step."""
    aim, draw = below(random, len(choices.leeways)), uniform(random)
    leeway = choices.leeways[aim]
    if aim >= floor.shop.due_aims or draw < 0.2 or leeway == ANY_LEEWAY or not len(floor.shop.manners):
        choices.leeways[aim] = 0 if leeway else ANY_LEEWAY
    else:
        work = floor.shop.manners[below(random, len(floor.shop.manners))].work
        change = max(1, work if draw < 0.5 else int(work * uniform(random) ** 2))
        choices.leeways[aim] = max(0, leeway + (change if uniform(random) < 0.5 else -change))
