"""Small random changes to a plan's choices.

No move has to keep the list in an order that can fire: a step that comes too early waits for its tokens.
"""

from petriplan.compile.arrays import Array, NetArrays
from petriplan.simulate.jit import helper, inline
from petriplan.simulate.random_numbers import below, uniform
from petriplan.simulate.routing import Router, count_firing, find_route, stock_up
from petriplan.simulate.state import Choices, shift, signed

SHIFT, SWAP, SHIFT_ORDER, SWAP_ORDERS, REROUTE, ADD_OR_DROP, LIMIT = range(7)


@inline
def move(net: NetArrays, router: Router, choices: Choices, shares: Array, distance: int, focus: int) -> None:
    """Begin anywhere among the first `focus` firings."""
    move_at(net, router, choices, shares, distance, below(router.random, min(focus, choices.size[0])))


@helper
def move_at(net: NetArrays, router: Router, choices: Choices, shares: Array, distance: int, here: int) -> None:
    """Make one move, or a few close together. `shares` sums up their chances, and `distance` is their reach."""
    random, steps = router.random, choices.steps
    while True:
        size = choices.size[0]
        kind, draw = 0, uniform(random)
        while draw >= shares[kind]:
            kind += 1
        # Moves that follow each other stay close, since one alone often has to be made up for by its neighbours.
        here = max(0, min(size - 1, here + below(random, 7) - 3))
        # A rare move over the whole list keeps every list within reach.
        reach = size if uniform(random) < 0.03 else min(size, distance)
        away = 1 + int(uniform(random) * uniform(random) * reach)
        there = here + away if uniform(random) < 0.5 else here - away
        there = max(0, min(size - 1, there))
        if kind == ADD_OR_DROP or size == 0:
            _add_or_drop(net, random, choices, here)
        elif kind == SHIFT:
            shift(steps, here, there)
        elif kind == SWAP:
            steps[here], steps[there] = steps[there], steps[here]
        elif kind == SHIFT_ORDER:
            shift_order(net, choices, net.steps[steps[here]].order, there - here)
        elif kind == SWAP_ORDERS:
            _swap_orders(net, router, choices, net.steps[steps[here]].order, net.steps[steps[there]].order)
        elif kind == REROUTE:
            _reroute(net, router, choices, here)
        else:
            peak = below(random, len(net.peaks))
            change = 1 + int(uniform(random) ** 4 * choices.limits[peak] / 2)
            limit = choices.limits[peak] + (change if uniform(random) < 0.4 else -change)
            choices.limits[peak] = max(0, min(net.peaks[peak].most, limit))
        if uniform(random) < 0.55:
            return


@inline
def _is_whole(net: NetArrays, order: int) -> bool:
    """Return whether this is an order, and the list goes as far as its goal. A window of a plan may not."""
    return order >= 0 and bool(net.orders[order].goals < net.orders[order].rooms)


@inline
def shift_order(net: NetArrays, choices: Choices, order: int, by: int) -> None:
    """Move all firings of an order past `by` firings of others."""
    size = choices.size[0]
    edge = size - 1 if by > 0 else 0
    for count in range(size):
        i = size - 1 - count if by > 0 else count
        if net.steps[choices.steps[i]].order == order:
            shift(choices.steps, i, min(edge, i + by) if by > 0 else max(edge, i + by))
            edge += -1 if by > 0 else 1


@inline
def _swap_orders(net: NetArrays, router: Router, choices: Choices, one: int, other: int) -> None:
    """Let two orders trade places. Orders of one family trade their routes too."""
    if one == other or not _is_whole(net, one) or not _is_whole(net, other):
        return
    steps, size = choices.steps, choices.size[0]
    if net.orders[one].order_type == net.orders[other].order_type:
        offset = net.orders[other].steps - net.orders[one].steps
        for i in range(size):
            order = net.steps[steps[i]].order
            if (order == one or order == other) and steps[i] < net.firing_steps:  # noqa: SIM109
                steps[i] += offset if order == one else -offset
        return
    j = 0
    for i in range(size):
        router.route[i] = steps[i]
    for i in range(size):
        if net.steps[router.route[i]].order == one:
            while j < size and net.steps[router.route[j]].order != other:
                j += 1
            if j < size:
                steps[i], steps[j] = router.route[j], router.route[i]
                j += 1


@inline
def _add_or_drop(net: NetArrays, random: Array, choices: Choices, here: int) -> None:
    """Reach firings that no goal asks for, such as one that only clears a full place."""
    size, draw = choices.size[0], uniform(random)
    if draw < 0.7 and size > 0 and choices.steps[here] < net.firing_steps:
        shift(choices.steps, here, size - 1)
        size -= 1
    if draw > 0.4 and size < len(choices.steps) and net.firing_steps > 0:
        stock_steps = net.orders[0].steps
        choices.steps[size] = below(random, stock_steps if stock_steps and draw > 0.55 else net.firing_steps)
        if uniform(random) < 0.5:
            choices.steps[size] = below(random, net.firing_steps)
        shift(choices.steps, size, min(here, size))
        size += 1
    choices.size[0] = size


@inline
def _reroute(net: NetArrays, router: Router, choices: Choices, here: int) -> None:
    """Make a result of one firing in another way, and keep as much of the order's route as still fits."""
    steps, size = choices.steps, choices.size[0]
    old = net.steps[steps[here]]
    order = old.order
    if not _is_whole(net, order) or not old.is_firing or old.stop == old.outputs:
        return
    place = net.places[net.arcs[old.outputs].place]
    stock_up(net, router, net.makes_stock)
    for i in range(size):
        if net.steps[steps[i]].order == order:
            router.steps[steps[i]].keep += uniform(router.random) < 0.9
        elif net.makes_stock and steps[i] < net.firing_steps:
            count_firing(net, router, steps[i], 1)
    router.steps[steps[here]].keep = 0
    makers = signed(place.makers_stop) - signed(place.makers)
    if place.order == order and makers > 1:
        # Draw among the other makers: the comparison below steps over the present one.
        pick = place.makers + below(router.random, makers - 1)
        router.steps[net.makers[pick + (net.makers[pick] >= steps[here])]].keep += 2
    length = find_route(net, router, order, 4.0 * uniform(router.random))
    _forget(net, router, order)
    if length >= 0:
        _replace_route(net, router, choices, order, length, here)
        _forget(net, router, order)
        if net.makes_stock:
            _drop_surplus(net, router, choices)


@inline
def _forget(net: NetArrays, router: Router, order: int) -> None:
    for index in range(net.orders[order].steps, net.orders[order].steps_stop):
        router.steps[index].keep = 0
    for index in range(net.orders[0].steps):
        router.steps[index].keep = 0


@inline
def _replace_route(net: NetArrays, router: Router, choices: Choices, order: int, length: int, here: int) -> None:
    """Put an order on its new route.

    Firings of both routes stay where they are. New ones fill the gaps that the others leave.
    """
    steps, size, gap = choices.steps, choices.size[0], len(net.steps)
    for i in range(length):
        router.steps[router.route[i]].keep += 1
    for i in range(size):
        if net.steps[steps[i]].order == order and steps[i] < net.firing_steps:
            if router.steps[steps[i]].keep > 0:
                router.steps[steps[i]].keep -= 1
            else:
                steps[i] = gap
    new = kept = 0
    for i in range(size):
        if steps[i] == gap:
            while new < length and router.steps[router.route[new]].keep == 0:
                new += 1
            if new == length:
                continue
            steps[i], here = router.route[new], kept + 1
            router.steps[steps[i]].keep -= 1
            new += 1
        steps[kept] = steps[i]
        kept += 1
    for i in range(new, length):
        if router.steps[router.route[i]].keep > 0 and kept < len(steps):
            router.steps[router.route[i]].keep -= 1
            steps[kept] = router.route[i]
            shift(steps, kept, min(here, kept))
            kept += 1
            here += 1
    choices.size[0] = kept


@inline
def _drop_surplus(net: NetArrays, router: Router, choices: Choices) -> None:
    """Drop the last firing that makes to stock what the new routes no longer use."""
    for i in range(choices.size[0] - 1, -1, -1):
        step = net.steps[choices.steps[i]]
        spare = step.order < 0 and step.is_firing == 1
        for j in range(step.outputs, step.stop):
            spare = spare and router.places[net.arcs[j].place].present >= net.arcs[j].count
        if spare and uniform(router.random) < 0.8:
            choices.size[0] -= 1
            shift(choices.steps, i, choices.size[0])
            return
