"""The moves on a list of tasks."""

from petriplan.compile.arrays import Array
from petriplan.compile.calendars import FAR
from petriplan.compile.structures.graph_arrays import Graph
from petriplan.compile.structures.rule_arrays import Rules
from petriplan.simulate.jit import helper, inline
from petriplan.simulate.list_scheduler.loop import mode_on
from petriplan.simulate.list_scheduler.state import Genes
from petriplan.simulate.random_numbers import below, uniform
from petriplan.simulate.solution import Solution

SHIFT, SHIFT_ORDER, MODE, MACHINE, JOIN, EXCHANGE, WAIT, MEET_DATE, LEAVE_OUT = range(9)


@helper
def move(graph: Graph, rules: Rules, genes: Genes, current: Solution, kind: int, scratch: Array, random: Array) -> None:
    """Change the genes of the current solution. The first row of the scratch marks tasks, and is left clear."""
    sequence, position = genes.sequence, below(random, len(genes.sequence))
    task = sequence[position]
    own, gene = graph.tasks[task], genes.tasks[task]
    if kind == MODE:
        _change_mode(graph, genes, position, random)
    elif kind == MACHINE:
        mode = graph.modes[gene.mode]
        slot = below(random, mode.uses_stop - mode.uses)
        if mode.uses < mode.uses_stop:
            group = graph.groups[graph.uses[mode.uses + slot]]
            genes.machines[own.slots + slot] = group.first + below(random, group.stop - group.first + 1)
    elif kind == WAIT:
        gene.not_before = _time_to_wait_for(graph, rules, current, task, gene.mode, random)
    elif kind == LEAVE_OUT:
        for _ in range(1 + below(random, 3)):
            order = below(random, len(graph.orders))
            genes.left_out[order] = not genes.left_out[order] and rules.penalties[order] >= 0
    elif kind in (JOIN, EXCHANGE) and graph.modes[gene.mode].oven >= 0:
        _change_load(graph, genes, position, kind == EXCHANGE, scratch, random)
    elif kind == MEET_DATE:
        _meet_date(graph, genes, current, position, scratch, random)
    elif kind == SHIFT_ORDER:
        for other in range(graph.orders[own.order].first, graph.orders[own.order].stop):
            scratch[0, other] = 1
        target = _rival(graph, genes, position, False, random)
        first, last = (target, len(sequence) - 1) if target < position else (0, target)
        _shift(graph, genes, first, last, target < position, scratch)
    else:
        first, last = _load_at(genes, position)
        if first < last and uniform(random) < 0.3:
            first, last, gene.load = position, position, _new_load(graph, random)
        for at in range(first, last + 1):
            scratch[0, sequence[at]] = 1
        low, high = _load_at(genes, _rival(graph, genes, position, False, random))
        _shift(graph, genes, min(first, low), max(last, high), low < first, scratch)
    for other in range(len(sequence)):
        scratch[0, other] = 0


@inline
def _meet_date(graph: Graph, genes: Genes, current: Solution, position: int, scratch: Array, random: Array) -> None:
    """List a task, with those that it waits for, where its order could just be on time. It may join the load there."""
    task, target = genes.sequence[position], position
    order, gene, latest = graph.orders[graph.tasks[task].order], genes.tasks[task], 0
    for later in range(task, order.stop):
        latest -= graph.tasks[later].shortest
    while target > 0 and current.starts[genes.sequence[target - 1]] > order.due + latest:
        target -= 1
    if target < position:
        low, high = _load_at(genes, max(0, target - below(random, 2)))
        gene.mode = graph.tasks[task].modes + below(random, graph.tasks[task].modes_stop - graph.tasks[task].modes)
        joins = graph.modes[gene.mode].oven >= 0 and high < position and uniform(random) < 0.5
        gene.load, scratch[0, task] = genes.tasks[genes.sequence[low]].load if joins else _new_load(graph, random), 1
        _shift(graph, genes, high + 1 if joins else low, position, True, scratch)


@inline
def _new_load(graph: Graph, random: Array) -> int:
    return len(graph.tasks) + below(random, 2**30)


@inline
def _load_at(genes: Genes, position: int) -> tuple[int, int]:
    """Return the first and the last position of a load."""
    first, last, load = position, position, genes.tasks[genes.sequence[position]].load
    while first > 0 and genes.tasks[genes.sequence[first - 1]].load == load:
        first -= 1
    while last + 1 < len(genes.sequence) and genes.tasks[genes.sequence[last + 1]].load == load:
        last += 1
    return first, last


@helper
def _rival(graph: Graph, genes: Genes, position: int, to_join: bool, random: Array) -> int:
    """Return the position of a task, mostly a near one, that shares a machine with this one or could share a load."""
    size, task = len(genes.sequence), genes.sequence[position]
    mode, step = graph.modes[genes.tasks[task].mode], 1 if uniform(random) < 0.5 else -1
    group = graph.uses[mode.uses + below(random, mode.uses_stop - mode.uses)] if mode.uses < mode.uses_stop else -1
    left, found, at = int((size + 1) ** uniform(random) ** 1.5), position, position + step
    while left > 0 and 0 <= at < size:
        gene = genes.tasks[genes.sequence[at]]
        other, is_rival = graph.modes[gene.mode], group < 0
        for use in range(other.uses, other.uses_stop):
            is_rival = is_rival or graph.uses[use] == group
        if to_join:
            is_rival = (
                other.oven >= 0
                and other.family == mode.family
                and max(mode.duration, other.duration) <= min(mode.at_most, other.at_most)
            )
            is_rival = is_rival and mode_on(graph, genes, task, graph.uses[other.uses + other.oven]) >= 0
        if is_rival and gene.load != genes.tasks[task].load:
            left, found = left - 1, at
        at += step
    return found


@helper
def _shift(graph: Graph, genes: Genes, first: int, last: int, to_front: bool, scratch: Array) -> None:
    """Move the marked tasks to one end of a stretch of the list, with the tasks that they are linked to."""
    sequence, count, step = genes.sequence, 0, -1 if to_front else 1
    write = last if to_front else first
    for at in range(write, (first if to_front else last) + step, step):
        task, own = sequence[at], graph.tasks[sequence[at]]
        for link in range(own.after, own.after_stop) if to_front else range(own.before, own.before_stop):
            scratch[0, task] |= scratch[0, graph.links[link].task]
        if scratch[0, task]:
            scratch[1, count], count = task, count + 1
        else:
            sequence[write], write = task, write + step
    for number in range(count):
        sequence[write + step * number] = scratch[1, number]


@inline
def _change_mode(graph: Graph, genes: Genes, position: int, random: Array) -> None:
    """Give a task another mode. Its load goes with it, or it leaves that."""
    task, (first, last) = genes.sequence[position], _load_at(genes, position)
    own, gene = graph.tasks[task], genes.tasks[task]
    gene.mode = own.modes + below(random, own.modes_stop - own.modes)
    mode = graph.modes[gene.mode]
    for at in range(first, last + 1 if mode.oven >= 0 else first):
        other = genes.sequence[at]
        index = mode_on(graph, genes, other, graph.uses[mode.uses + mode.oven])
        if index >= 0:
            genes.tasks[other].mode = index


@inline
def _change_load(graph: Graph, genes: Genes, position: int, exchanges: bool, scratch: Array, random: Array) -> None:
    """Let a task, or its whole load, join another load, or let two tasks exchange theirs."""
    target, sequence = _rival(graph, genes, position, True, random), genes.sequence
    task, other = sequence[position], sequence[target]
    own, theirs = graph.modes[genes.tasks[task].mode], graph.modes[genes.tasks[other].mode]
    back, load = mode_on(graph, genes, other, graph.uses[own.uses + own.oven]), genes.tasks[other].load
    first, last = _load_at(genes, position) if not exchanges and uniform(random) < 0.2 else (position, position)
    high = _load_at(genes, target)[1]
    if exchanges and back >= 0:
        genes.tasks[other].mode, genes.tasks[other].load = back, genes.tasks[task].load
    for at in range(first, last + 1):
        gene = genes.tasks[sequence[at]]
        index = mode_on(graph, genes, sequence[at], graph.uses[theirs.uses + theirs.oven])
        gene.mode, gene.load, scratch[0, sequence[at]] = gene.mode if index < 0 else index, load, 1
    if exchanges and back >= 0:
        sequence[position], sequence[target] = other, task
    elif target < position:
        _shift(graph, genes, min(high + 1, first), last, True, scratch)
    elif target > position:
        _shift(graph, genes, first, high, False, scratch)


@inline
def _time_to_wait_for(graph: Graph, rules: Rules, current: Solution, task: int, index: int, random: Array) -> int:
    """Return a start at which a rate changes, or that ends there, or one that a date or an announcement suggests."""
    own, length, kind = graph.tasks[task], graph.modes[index].duration, below(random, 8)
    order, charges = graph.orders[own.order], rules.modes[index]
    if kind < 4 and charges.charges < charges.charges_stop:
        charge = rules.charges[charges.charges + below(random, charges.charges_stop - charges.charges)]
        at = charge.first
        while at + 1 < charge.stop and rules.tariffs[at].begin < current.starts[task]:
            at += 1
        at = max(charge.first, min(charge.stop - 1, at - 2 + below(random, 5)))
        return int(max(0, rules.tariffs[at].begin - length * below(random, 2)))
    if kind < 5 and own.aim >= 0:
        return int(own.aim)
    if kind < 6 and min(order.due, order.deadline) < FAR:
        return int(max(0, min(order.due, order.deadline) - length))
    return int(max(0, current.starts[task] + below(random, 2 * length + 3) - length - 1)) if kind == 6 else 0
