"""What each step adds to the work of the shortest route, found without listing any route."""

from collections.abc import Sequence
from heapq import heappop, heappush
from math import inf

from petriplan.compile.model import SHARED, UnfoldedNet, UnfoldedTransition
from petriplan.compile.objective import COST


def detours(net: UnfoldedNet) -> list[float]:
    """Return, for each step the extra work of making its result this way, in units of a mean step.

    Work is time on resources, or cost where cost comes first. This guides choices and proves nothing.
    """
    by_type = [_detours(net, net.jobs[members[0]].steps) for members in net.order_types]
    return _detours(net, net.stock_steps) + [detour for job in net.jobs for detour in by_type[job.order_type]]


def _work(net: UnfoldedNet, step: UnfoldedTransition) -> float:
    if net.scoring.weights[0][COST]:
        return step.cost
    held = sum(arc.require for arc in step.arcs if net.places[arc.place].kind == "resource")
    return step.duration * max(1, held)


def _detours(net: UnfoldedNet, steps: Sequence[int]) -> list[float]:
    """Run Dijkstra's algorithm on the AND/OR graph. A step's results share its work."""
    work = {step: _work(net, net.steps[step]) for step in steps}
    mean = sum(work.values()) / len(work) if any(work.values()) else 1.0
    made = {step: [arc.place for arc in net.steps[step].arcs if arc.gain > 0] for step in steps}
    users: dict[int, list[tuple[int, int]]] = {}
    missing = dict.fromkeys(steps, 0)
    for step in steps:
        for arc in net.steps[step].arcs:
            if arc.require and net.places[arc.place].order != SHARED and not net.places[arc.place].initial:
                users.setdefault(arc.place, []).append((step, -arc.gain))
                missing[step] += 1
    queue = sorted((work[step] / max(1, len(made[step])), step) for step in steps if not missing[step])
    least: dict[int, float] = {}
    detour = dict.fromkeys(steps, inf)
    while queue:
        share, step = heappop(queue)
        for place in made[step]:
            if place not in least:
                least[place] = share
                for user, count in users.get(place, ()):
                    work[user] += share * max(0, count)
                    missing[user] -= 1
                    if not missing[user]:
                        heappush(queue, (work[user] / max(1, len(made[user])), user))
        detour[step] = max((share - least[place] for place in made[step]), default=0.0)
    return [min(detour[step] / mean, 1e6) for step in steps]
