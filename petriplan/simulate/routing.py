"""Find one route for an order by working back from its goal, so that no list of routes is ever needed.

To get a token, pick a step that makes it, and first get what that step requires. Tokens that a step
produces along the way serve later wants. A step whose wants cannot be met is taken back and the next is tried.
"""

from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import PLENTY, Array, NetArrays, record
from petriplan.simulate.jit import inline, kernel
from petriplan.simulate.random_numbers import uniform
from petriplan.simulate.reference import refer
from petriplan.simulate.state import Choices, signed

STOCK = record(present="i8", claimed="i8", wanted="?")
PREFERENCE = record(keep="i8", tried_for="i8")
WANT = record(place="i8", count="i8", claims="?", step="i8", cursor="i8", mark="i8", ticket="i8")
"""A want in the making: `step` is being tried for it, `cursor` counts the inputs of that step that are met,
and `mark` is the length that the route had before."""

PATIENCE = 20
"""A search gives up after so many attempts for each place that the order has."""


class Router(NamedTuple):
    places: Array
    steps: Array
    """`keep` is how many firings of the step to prefer, because the old route had them."""
    wants: Array
    route: Array
    tickets: Array
    random: Array


def new_router(net: NetArrays, capacity: int, random: Array) -> Router:
    return Router(
        np.zeros(len(net.places), STOCK),
        np.zeros(len(net.steps), PREFERENCE),
        np.zeros(len(net.places) + 1, WANT),
        np.zeros(capacity, np.uint32),
        np.zeros(1, np.int64),
        random,
    )


@inline
def count_firing(net: NetArrays, router: Router, index: int, sign: int) -> None:
    step = net.steps[index]
    for i in range(step.inputs, step.stop):
        router.places[net.arcs[i].place].present += net.arcs[i].count * (-sign if i < step.outputs else sign)


@inline
def stock_up(net: NetArrays, router: Router, counted: bool) -> None:
    """Set the shared places to all that they will ever get, or to plenty where they are not to be counted."""
    for place in range(net.orders[0].places):
        scarce = net.places[place].made or (counted and net.places[place].routed)
        router.places[place].present = net.places[place].total if scarce else PLENTY


@inline
def find_route(net: NetArrays, router: Router, order: int, noise: float) -> int:
    """Write a route to `router.route`, in an order in which it can fire. Return its length, or -1."""
    job = net.orders[order]
    for place in range(job.places, job.places_stop):
        router.places[place].present = net.places[place].total
        router.places[place].claimed = 0
    size, depth, goal = 0, 0, signed(job.goals)
    patience = PATIENCE * (job.places_stop - job.places + 8)
    while depth > 0 or goal < job.rooms:
        if depth == 0:
            depth = _want(router, depth, net.arcs[goal].place, net.arcs[goal].count, True)
            goal += 1
        want = router.wants[depth - 1]
        stock = router.places[want.place]
        if want.step < 0 and stock.present - (stock.claimed if want.claims else 0) >= want.count:
            stock.claimed += want.count if want.claims else 0
            stock.wanted = False
            depth -= 1
            if depth > 0:
                router.wants[depth - 1].cursor += 1
            continue
        if want.step < 0:
            want.step, want.cursor, want.mark = _pick(net, router, depth, noise, patience), 0, size
            if want.step < 0:
                stock.wanted = False
                depth -= 1
                if depth == 0:
                    _take_back(net, router, size, 0)
                    return -1
                size = _abandon(net, router, depth, size)
                patience -= 1
            continue
        step = net.steps[want.step]
        inputs = signed(step.outputs) - signed(step.inputs)
        if want.cursor < 2 * inputs:
            # First claim all that the step uses up, then see to what only has to be there.
            arc = net.arcs[step.inputs + want.cursor % inputs]
            claims = want.cursor < inputs
            count = arc.count - arc.kept if claims else arc.count
            there = router.places[arc.place]
            if there.present - (there.claimed if claims else 0) >= count or count <= 0:
                there.claimed += max(0, count) if claims else 0
                want.cursor += 1
            elif there.wanted:
                size = _abandon(net, router, depth, size)
                patience -= 1
            else:
                depth = _want(router, depth, arc.place, count, claims)
        elif size < len(router.route):
            _release_claims(net, router, want.step, inputs)
            count_firing(net, router, want.step, 1)
            router.steps[want.step].keep -= 1
            router.route[size] = want.step
            size += 1
            want.step = -1
            want.ticket = _ticket(router)
        else:
            size = _abandon(net, router, depth, size)
            patience = 0
    return size


@inline
def _ticket(router: Router) -> int:
    router.tickets[0] += 1
    return int(router.tickets[0])


@inline
def _want(router: Router, depth: int, place: int, count: int, claims: bool) -> int:
    want = router.wants[depth]
    want.place, want.count, want.claims, want.step, want.ticket = place, count, claims, -1, _ticket(router)
    router.places[place].wanted = True
    return depth + 1


@inline
def _pick(net: NetArrays, router: Router, depth: int, noise: float, patience: int) -> int:
    """Return the most promising maker that this want has not tried, or -1."""
    want = router.wants[depth - 1]
    chosen, least = -1, np.inf
    for i in range(net.places[want.place].makers, net.places[want.place].makers_stop):
        maker = signed(net.makers[i])
        if router.steps[maker].tried_for != want.ticket and patience > 0:
            rank = (
                net.steps[maker].detour
                + noise * uniform(router.random)
                - 1e7 * router.steps[maker].keep * (router.steps[maker].keep > 0)
            )
            if rank < least:
                chosen, least = maker, rank
    if chosen >= 0:
        router.steps[chosen].tried_for = want.ticket
    return int(chosen)


@inline
def _release_claims(net: NetArrays, router: Router, index: int, met: int) -> None:
    step = net.steps[index]
    for i in range(signed(step.inputs), min(step.inputs + met, signed(step.outputs))):
        router.places[net.arcs[i].place].claimed -= max(0, net.arcs[i].count - net.arcs[i].kept)


@inline
def _take_back(net: NetArrays, router: Router, size: int, mark: int) -> None:
    for i in range(mark, size):
        count_firing(net, router, router.route[i], -1)
        router.steps[router.route[i]].keep += 1


@inline
def _abandon(net: NetArrays, router: Router, depth: int, size: int) -> int:
    """Give up the step that the innermost want is trying, with all that was routed for it."""
    want = router.wants[depth - 1]
    _release_claims(net, router, want.step, want.cursor)
    _take_back(net, router, size, want.mark)
    want.step = -1
    return int(want.mark)


@kernel
def route_all(net: NetArrays, router: Router, choices: Choices, orders: Array, noise: float) -> None:
    """List a route for each of the orders in turn: one that the stock allows, if there is one."""
    net, router, size = refer(net), refer(router), 0
    for index in range(net.firing_steps, len(net.steps)):
        choices.steps[size] = index
        size += 1
    stock_up(net, router, len(orders) > 0)
    for order in orders:
        for attempt in range(8):
            length = find_route(net, router, order, noise + attempt % 4)
            if length >= 0:
                break
            if attempt == 3:
                for place in range(net.orders[0].places):
                    router.places[place].present = PLENTY
        for i in range(length):
            router.steps[router.route[i]].keep = 0
            if size < len(choices.steps):
                choices.steps[size] = router.route[i]
                size += 1
    choices.size[0] = size
