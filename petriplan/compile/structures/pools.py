"""Orders whose tokens can be mixed in a model, because any plan of the mix splits into one for each order.

That holds where every firing has one part as its result, so that firings form a tree for each finished part:
either parts are only assembled from stock, or each order is one token that moves from place to place.
"""

from collections import defaultdict, deque
from collections.abc import Iterable, Set

from petriplan.compile.model import SHARED, Start, UnfoldedNet


def pools(net: UnfoldedNet, apart: Set[int] = frozenset()) -> list[list[int]]:
    """Return the orders in groups. Those of a group have the same family and release."""
    mixable = [is_mixable(net, members[0]) for members in net.order_types]
    groups: dict[tuple[int, int], list[int]] = defaultdict(list)
    for order, job in enumerate(net.jobs):
        groups[
            (job.order_type, job.release) if mixable[job.order_type] and order not in apart else (SHARED, order)
        ].append(order)
    return list(groups.values())


def is_mixable(net: UnfoldedNet, order: int) -> bool:
    if net.constraints:
        return False
    job = net.jobs[order]
    own = [[arc for arc in net.steps[step].arcs if arc.place in job.places] for step in job.steps]
    if any(sum(arc.at_end for arc in arcs) != 1 or any(arc.stays for arc in arcs) for arcs in own):
        return False
    start_tokens = sum(net.places[place].initial for place in job.places)
    if start_tokens:
        return start_tokens == sum(job.goal.values()) == 1 and all(sum(a.require for a in arcs) == 1 for arcs in own)
    # A tree that no order wants is dropped, so it must not have done anything for the shared places.
    arcs = (arc for step in job.steps for arc in net.steps[step].arcs)
    return not any(arc.gain > 0 and net.places[arc.place].name in net.shared for arc in arcs)


def split(
    net: UnfoldedNet, pool: list[int], starts: Iterable[Start], completions: dict[int, int]
) -> list[Start] | None:
    """Give each order the firings that led to the tokens with which it is completed.

    `starts` name the steps of the pool's first order. None if tokens came out of an instant cycle.
    """
    job = net.jobs[pool[0]]
    free: dict[int, deque[list[Start]]] = {
        place: deque([] for _ in range(net.places[place].initial * len(pool))) for place in job.places
    }
    starting: dict[int, list[int]] = defaultdict(list)
    for index, time in starts:
        starting[time].append(index)
    completing: dict[int, list[int]] = defaultdict(list)
    for order in pool:
        completing[completions[order]].append(order)
    ending: dict[int, list[tuple[int, list[Start]]]] = defaultdict(list)
    ends = {time + net.steps[step].duration for time, steps in starting.items() for step in steps}

    def take(wants: Iterable[tuple[int, int]]) -> list[Start] | None:
        wants = [(place, count) for place, count in wants if place in free]
        if any(len(free[place]) < count for place, count in wants):
            return None
        return [start for place, count in wants for _ in range(count) for start in free[place].popleft()]

    result = []
    for time in sorted({*starting, *completing, *ends}):
        pending, stuck = deque(sorted(starting[time], key=lambda step: net.steps[step].duration)), 0
        while ending[time] or pending:
            for place, past in ending.pop(time, ()):
                free[place].append(past)
            if not pending:
                break
            step = net.steps[index := pending.popleft()]
            history = take((arc.place, arc.require) for arc in step.arcs)
            stuck = stuck + 1 if history is None else 0
            if history is not None:
                made = next(arc.place for arc in step.arcs if arc.at_end and arc.place in free)
                ending[time + step.duration].append((made, [*history, Start(index, time)]))
            elif stuck > len(pending):
                return None
            else:
                pending.append(index)
        for order in completing[time]:
            if (history := take(job.goal.items())) is None:
                return None
            offset = net.jobs[order].steps.start - job.steps.start
            result += [Start(step + offset, start) for step, start in history]
    return result
