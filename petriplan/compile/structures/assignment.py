"""Nets that are assignment problems: each step meets one want of the goal with one token of some supply."""

from collections import defaultdict
from typing import NamedTuple

from petriplan.compile.model import UnfoldedNet
from petriplan.compile.objective import COST
from petriplan.net.errors import UnsupportedError

FREE = -1
"""In place of a supply: the step takes nothing that others could want."""


class Assignment(NamedTuple):
    wants: dict[int, int]
    supplies: dict[int, int]
    """Both by place."""
    options: list[tuple[int, int]]
    """The want and the supply of each step."""


def as_assignment(net: UnfoldedNet) -> Assignment:
    net.refuse_constraints()
    if not net.scoring.uses_only(COST) or any(job.deadline is not None for job in net.jobs):
        raise UnsupportedError("the net has deadlines, or an objective other than cost")
    wants = {place: count - net.places[place].initial for job in net.jobs for place, count in job.goal.items()}
    borrowed = {place for place in net.shared_places if net.is_reusable(place)}
    steps_of: dict[int, list[set[int]]] = defaultdict(list)
    rows = []
    for step in net.steps:
        arcs = [arc for arc in step.arcs if arc.place not in borrowed]
        made = [arc.place for arc in arcs if arc[1:] == (0, 0, 1) and arc.place in wants]
        taken = {arc.place for arc in arcs if arc[1:] == (1, -1, 0) and arc.place not in wants}
        if len(made) != 1 or len(taken) + 1 != len(arcs) or net.rooms:
            raise UnsupportedError(f"{step.transition!r} does more than turn single tokens into one token of a goal")
        rows.append((made[0], taken))
        steps_of[made[0]].append(taken)
    # A token that every step of one want takes, and no other step, only stands for that want.
    tickets = {
        place
        for want, steps in steps_of.items()
        for place in set.intersection(*steps)
        if len(net.touching[place]) == len(steps) and net.places[place].total >= wants[want]
    }
    if any(len(taken - tickets) > 1 for _, taken in rows):
        raise UnsupportedError("the net has steps that compete for two supplies at once")
    options = [(want, min(taken - tickets, default=FREE)) for want, taken in rows]
    supplies = {supply: net.places[supply].total for _, supply in options if supply != FREE}
    return Assignment({place: count for place, count in wants.items() if count > 0}, supplies, options)
