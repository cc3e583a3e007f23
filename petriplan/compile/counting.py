"""Nets in which time does not matter: the least cost depends only on which steps fire, in any order that works."""

from collections import deque
from graphlib import TopologicalSorter

from petriplan.compile.bounds.firings import Limits
from petriplan.compile.model import Schedule, UnfoldedNet
from petriplan.compile.objective import COST
from petriplan.compile.schedule import in_turn


def is_timeless(net: UnfoldedNet, limits: Limits) -> bool:
    """Return whether each step fires once at most, each own place gets one token at most, and no shared place is
    refilled.
    """
    if not net.scoring.uses_only(COST) or not limits.plain or net.rooms or net.constraints:
        return False
    if any(job.deadline is not None for job in net.jobs):
        return False
    spent = (all(arc.gain == -arc.require for _, arc in net.touching[place]) for place in net.shared_places)
    if not all(used_up or net.is_reusable(place) for place, used_up in enumerate(spent)):
        return False
    return all(_is_single(net, place) for members in net.order_types for place in net.jobs[members[0]].places)


def _is_single(net: UnfoldedNet, place: int) -> bool:
    """Return whether a place gets one token at most, which is either read or used up."""
    arcs = [arc for _, arc in net.touching[place]]
    if any(arc.require + arc.at_end > 1 for arc in arcs) or (
        any(a.stays for a in arcs) and any(a.at_start for a in arcs)
    ):
        return False
    makers = [step for step, arc in net.touching[place] if arc.at_end]
    if len(makers) + net.places[place].initial <= 1:
        return True
    inputs = (arc.place for arc in net.steps[makers[0]].arcs if arc.gain < 0) if makers else ()
    rations = (other for other in inputs if net.places[other].total <= 1 and not net.is_fed_by_steps(other))
    takers = ({step for step, arc in net.touching[other] if arc.gain < 0} for other in rations)
    return not net.places[place].initial and any(steps.issuperset(makers) for steps in takers)


def _waits(net: UnfoldedNet, steps: list[int]) -> dict[int, dict[int, int]]:
    """Return, for each step, the steps that it waits for, each with a place that it waits on."""
    maker = {arc.place: step for step in steps for arc in net.steps[step].arcs if arc.gain > 0}
    return {s: {maker[a.place]: a.place for a in net.steps[s].arcs if a.require and a.place in maker} for s in steps}


def short_cycles(net: UnfoldedNet, steps: list[int]) -> list[list[int]]:
    """Return a shortest cycle of places for each step that waits for itself. Each place is made from the one before."""
    waits, cycles = _waits(net, steps), {}
    for step in steps:
        paths: dict[int, list[int]] = {}
        queue = deque([step])
        while queue and step not in paths:
            current = queue.popleft()
            for other in waits[current].keys() - paths.keys():
                paths[other] = [waits[current][other], *(paths[current] if current != step else [])]
                queue.append(other)
        if step in paths:
            cycles[frozenset(paths[step])] = paths[step]
    return list(cycles.values())


def one_by_one(net: UnfoldedNet, steps: list[int]) -> Schedule:
    """Fire steps that have no cycle in turn, once everything has arrived."""
    return in_turn(net, TopologicalSorter(_waits(net, steps)).static_order())
