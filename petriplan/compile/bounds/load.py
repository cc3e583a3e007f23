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
from petriplan.compile.model import Compiled
from petriplan.compile.structures.processes import holdings
from petriplan.net.errors import UnsupportedError

MOST_STEPS = 5000


def mixed_load_bound(net: Compiled, heads: list[int], known: int) -> int:
    """Return the bound, or `known` if that is higher. `heads` are the earliest starts of the steps."""
    firsts = [members[0] for members in net.families]
    steps = [*net.stock_steps, *(step for order in firsts for step in net.jobs[order].steps)]
    if len(steps) > MOST_STEPS:
        return known
    loads, tail, soonest = _loads(net, steps), tails(net), heads.copy()
    for job in net.jobs:
        for step, twin in zip(net.jobs[firsts[job.family]].steps, job.steps, strict=True):
            soonest[step] = min(soonest[step], heads[twin])
    steps = [step for step in steps if soonest[step] < FAR]
    users: dict[int, list[int]] = defaultdict(list)
    for step in steps:
        for cell in loads[step]:
            users[cell].append(step)
    needs, rows = _state_equation(net)
    load_rows = {cell: row for row, cell in enumerate(users, len(needs))}
    for cell, own in users.items():
        idle = min(soonest[step] for step in own) + min(tail[step] - net.steps[step].duration for step in own)
        needs.append(net.cells[cell].total * min(idle, known))  # The best mix may not use this resource at all.
    latest = known + MOST_FIRINGS * max([1, *(net.steps[step].duration for step in steps)])
    columns = [Column(1, latest, [(row, net.cells[cell].total) for cell, row in load_rows.items()])]
    for step in steps:
        gains = [(rows[arc.cell], arc.gain) for arc in net.steps[step].arcs if arc.gain and arc.cell in rows]
        columns.append(Column(0, MOST_FIRINGS, [*gains, *((load_rows[c], -load) for c, load in loads[step].items())]))
    return max(known, ceil(least_cost(columns, needs) or 0)) if users else known


def _state_equation(net: Compiled) -> tuple[list[int], dict[int, int]]:
    """Return what the stocks, and the cells of all orders of each family together, have to gain; and their rows."""
    needs = {cell: -net.cells[cell].total for cell in net.shared_cells if net.cells[cell].kind == "stock"}
    for members in net.families:
        job = net.jobs[members[0]]
        needs |= {cell: len(members) * (job.goal.get(cell, 0) - net.cells[cell].initial) for cell in job.cells}
    return list(needs.values()), {cell: row for row, cell in enumerate(needs)}


def _loads(net: Compiled, steps: list[int]) -> dict[int, dict[int, int]]:
    """Return for each step the token time that it takes of each shared cell whose tokens all come back."""
    holds: dict[int, Counter[int]] = {}
    kept = {cell for cell in net.shared_cells if net.is_reusable(cell)}
    with suppress(UnsupportedError):
        holds = holdings(net)
        fixed = (cell for cell in net.shared_cells if not net.cells[cell].arrivals)
        kept |= {cell for cell in fixed if net.is_fed_by_steps(cell)}
    loads = {}
    for index in steps:
        step, held = net.steps[index], Counter[int]()
        for arc in step.arcs:
            held.update(holds.get(arc.cell, {}) if arc.require else {})
            held[arc.cell] -= arc.at_start
        loads[index] = {cell: n * step.duration for cell, n in (+held).items() if cell in kept and step.duration}
    return loads
