"""Batches in the time-indexed model. A machine runs one of a family from a start to an end, or none."""

from collections import defaultdict

from petriplan.compile.changeovers import Family
from petriplan.compile.constraints import BatchMachine
from petriplan.compile.model import UnfoldedTransition
from petriplan.exact.mip.model import total
from petriplan.exact.mip.time_indexed import Occupation, Run, TimeIndexed


def add_batches(mip: TimeIndexed) -> None:
    net = mip.net
    contents: dict[tuple[str, str, Family, int, int], list[tuple[UnfoldedTransition, BatchMachine, Run]]] = defaultdict(
        list
    )
    for index, runs in mip.runs.items():
        step = net.steps[index]
        if batch := step.mode.batch_machine:
            for run in runs:
                contents[batch.resource, batch.unit, step.mode.family, run.start, run.end].append((step, batch, run))
    free = {unit: _free_from(mip, unit) for unit in {key[1] for key in contents}}
    for (resource, unit, family, start, end), members in contents.items():
        name, room = (unit, family or "any", f"t{start}", f"until{end}"), net.original.place[resource].batch or 0
        is_run = mip.variable(("batch", *name), int(start >= free[unit]), 0)
        mip.require(("room", *name), total(batch.size * run.count for _, batch, run in members) <= room * is_run)
        longest = total(run.count for step, _, run in members if step.end(start) == end)
        mip.require(("ends_with_longest", *name), is_run <= longest)
        for step, batch, run in members:
            # The row for the room implies this, but is much weaker in the linear relaxation.
            most = min(run.count.getUbOriginal(), room // batch.size)
            mip.require(("in_batch", step.transition, *name), run.count <= most * is_run)
        pausing = total(run.count for step, _, run in members if step.mode.pauses)
        for place in {net.shared[unit], net.shared[resource]}:
            mip.occupations[place].append(Occupation(family, Run(start, end, is_run), pausing))


def _free_from(mip: TimeIndexed, unit: str) -> int:
    """Return when the last batch from before now leaves a machine."""
    net = mip.net.original
    own = (fired for fired in net.past if unit in fired.by or unit in net.transition[fired.transition].requirements)
    return max((mip.net.grid.ticks(fired.end) for fired in own), default=0)
