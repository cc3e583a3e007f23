"""A bound on the makespan from the load of the resources, under the best mix of routes that the state equation allows.

A resource is loaded by the steps that use it, and by those during which a part holds it.
"""

from collections import Counter, defaultdict
from contextlib import suppress
from math import ceil

from petriplan.compile.bounds.duality import Column, least_cost
from petriplan.compile.bounds.firings import MOST_FIRINGS
from petriplan.compile.bounds.heads_and_tails import tails
from petriplan.compile.calendars import FAR
from petriplan.compile.model import UnfoldedNet
from petriplan.compile.structures.processes import holdings
from petriplan.net.errors import UnsupportedError

MOST_STEPS = 5000


def mixed_load_bound(net: UnfoldedNet, heads: list[int], known: int) -> int:
    """Return the bound, or `known` if that is higher. `heads` are the earliest starts of the steps."""
    firsts = [members[0] for members in net.order_types]
    steps = [*net.stock_steps, *(step for order in firsts for step in net.jobs[order].steps)]
    if len(steps) > MOST_STEPS:
        return known
    loads, tail, soonest = _loads(net, steps), tails(net), heads.copy()
    for job in net.jobs:
        for step, twin in zip(net.jobs[firsts[job.order_type]].steps, job.steps, strict=True):
            soonest[step] = min(soonest[step], heads[twin])
    steps = [step for step in steps if soonest[step] < FAR]
    users: dict[int, list[int]] = defaultdict(list)
    for step in steps:
        for place in loads[step]:
            users[place].append(step)
    needs, rows = _state_equation(net)
    load_rows = {place: row for row, place in enumerate(users, len(needs))}
    for place, own in users.items():
        idle = min(soonest[step] for step in own) + min(tail[step] - net.steps[step].duration for step in own)
        needs.append(net.places[place].total * min(idle, known))  # The best mix may not use this resource at all.
    latest = known + MOST_FIRINGS * max([1, *(net.steps[step].duration for step in steps)])
    columns = [Column(1, latest, [(row, net.places[place].total) for place, row in load_rows.items()])]
    for step in steps:
        gains = [(rows[arc.place], arc.gain) for arc in net.steps[step].arcs if arc.gain and arc.place in rows]
        columns.append(Column(0, MOST_FIRINGS, [*gains, *((load_rows[c], -load) for c, load in loads[step].items())]))
    return max(known, ceil(least_cost(columns, needs) or 0)) if users else known


def _state_equation(net: UnfoldedNet) -> tuple[list[int], dict[int, int]]:
    """Return what the stocks, and the places of all orders of each type together, have to gain; and their rows."""
    needs = {place: -net.places[place].total for place in net.shared_places if net.places[place].kind == "stock"}
    for members in net.order_types:
        job = net.jobs[members[0]]
        needs |= {place: len(members) * (job.goal.get(place, 0) - net.places[place].initial) for place in job.places}
    return list(needs.values()), {place: row for row, place in enumerate(needs)}


def _loads(net: UnfoldedNet, steps: list[int]) -> dict[int, dict[int, int]]:
    """Return for each step the token time that it takes of each shared place whose tokens all come back."""
    holds: dict[int, Counter[int]] = {}
    kept = {place for place in net.shared_places if net.is_reusable(place)}
    with suppress(UnsupportedError):
        holds = holdings(net)
        fixed = (place for place in net.shared_places if not net.places[place].arrivals)
        kept |= {place for place in fixed if net.is_fed_by_steps(place)}
    loads = {}
    for index in steps:
        step, held = net.steps[index], Counter[int]()
        for arc in step.arcs:
            held.update(holds.get(arc.place, {}) if arc.require else {})
            held[arc.place] -= arc.at_start
        loads[index] = {place: n * step.duration for place, n in (+held).items() if place in kept and step.duration}
    return loads
