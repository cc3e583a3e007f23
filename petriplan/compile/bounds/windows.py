"""When each step can start, in some optimal plan."""

from collections.abc import Mapping, Sequence, Set
from heapq import heappop, heappush
from itertools import accumulate
from typing import NamedTuple

from petriplan.compile.bounds.firings import Limits
from petriplan.compile.calendars import FAR
from petriplan.compile.model import SHARED, Arc, Compiled, Start
from petriplan.compile.objective import FLOW, LATENESS, MAKESPAN, TARDINESS
from petriplan.compile.schedule import completions

NEVER = 2**62


class Windows(NamedTuple):
    starts: list[range]
    """For each step. An empty range means that it never fires."""
    completions: list[range]
    """For each order."""
    pinned: Mapping[int, list[int]]
    """The times of firings that are settled, by step. An order with such firings gets no others."""
    pinned_orders: Set[int]

    @property
    def horizon(self) -> int:
        stops = [window.stop for window in (*self.starts, *self.completions)]
        return max(stops + [time + 1 for times in self.pinned.values() for time in times])

    @property
    def last_end(self) -> int:
        """The time by which every firing ends, which is the last tick within the horizon."""
        return self.horizon - 1


def windows(
    net: Compiled, limits: Limits, best: int | None = None, pinned: Sequence[Start] = (), horizon: int | None = None
) -> Windows:
    """Work out when each step can start, leaving out plans that are worse than a known first score.

    A given horizon stands in for the time by which some optimal plan is known to end.
    """
    heads, soonest = earliest_times(net)
    weights = net.scoring.weights[0]
    times: dict[int, list[int]] = {}
    for index, time in pinned:
        times.setdefault(index, []).append(time)
    settled = {net.steps[index].order for index in times} - {SHARED}
    ends = completions(net, pinned)
    soonest = [ends[order] if order in settled else time for order, time in enumerate(soonest)]
    soonest = [time if job.optional is None else job.release for job, time in zip(net.jobs, soonest, strict=True)]
    if horizon is None:
        horizon = limits.horizon + max((net.steps[index].end(time) for index, time in pinned), default=0)
    if best is not None and weights[MAKESPAN]:
        horizon = min(horizon, best // weights[MAKESPAN])
    floors = [_charge(net, order, time) for order, time in enumerate(soonest)]
    spare = None if best is None else best - sum(floors)
    latest = []
    for job, floor in zip(net.jobs, floors, strict=True):
        limit = horizon if job.deadline is None else min(horizon, job.deadline)
        if spare is not None and weights[FLOW]:
            limit = min(limit, job.release + (spare + floor) // weights[FLOW])
        if spare is not None and weights[TARDINESS] and job.weight and job.due is not None:
            limit = min(limit, job.due + (spare + floor) // (weights[TARDINESS] * job.weight))
        if best is not None and weights[LATENESS] and job.due is not None:
            limit = min(limit, job.due + best // weights[LATENESS])
        latest.append(max(limit, job.release) if job.deadline is None else min(job.deadline, max(limit, job.release)))
    latest = [soonest[order] if order in settled else time for order, time in enumerate(latest)]
    last_use = max(*latest, net.last_arrival) if net.rooms else max(latest)
    last_use = max(
        [
            last_use,
            *(pin.start // net.tick for pin in net.net.pins),
            *(times[-1] for times in net.side_constraints.planned_starts.values()),
        ]
    )
    starts = [
        range(
            head,
            1 + (min(last_use, horizon - step.duration) if step.order == SHARED else latest[step.order] - tail),
        )
        for step, head, tail in zip(net.steps, heads, tails(net), strict=True)
    ]
    for index in net.running:
        starts[index] = range(net.side_constraints.now - 1, net.side_constraints.now)
    starts = [range(0) if step.order in settled else window for step, window in zip(net.steps, starts, strict=True)]
    latest = [
        time if job.optional is None else max(time, job.release) for job, time in zip(net.jobs, latest, strict=True)
    ]
    return Windows(
        starts,
        [range(min(first, last + 1), last + 1) for first, last in zip(soonest, latest, strict=True)],
        times,
        settled,
    )


def _charge(net: Compiled, order: int, completion: int) -> int:
    job, weights = net.jobs[order], net.scoring.weights[0]
    tardiness = 0 if job.due is None or job.optional is not None else job.weight * max(0, completion - job.due)
    return weights[FLOW] * (completion - job.release) + weights[TARDINESS] * tardiness


def earliest_times(net: Compiled) -> tuple[list[int], list[int]]:
    """Return the earliest start of each step and completion of each order, if nothing competed for tokens."""
    heads = [net.release(step) for step in range(len(net.steps))]
    missing = [0] * len(net.steps)
    waiting: dict[int, list[tuple[int, int]]] = {}
    queue: list[tuple[int, int, int]] = []
    for index, step in enumerate(net.steps):
        for arc in step.arcs:
            if net.cells[arc.cell].kind != "room" and arc.require > net.cells[arc.cell].initial:
                missing[index] += 1
                waiting.setdefault(arc.cell, []).append((index, arc.require))
    for cell in net.shared_cells:
        arrivals = net.cells[cell].arrivals if cell in waiting else ()
        totals = accumulate(count for _, count in arrivals)
        for (time, _), total in zip(arrivals, totals, strict=True):
            heappush(queue, (time, cell, net.cells[cell].initial + total))

    def start(index: int) -> None:
        step = net.steps[index]
        heads[index] = step.first_start(heads[index])
        for arc in step.arcs if heads[index] < FAR else ():
            if arc.gain > 0:
                ripening = net.side_constraints.stays[arc.cell].least if arc.cell in net.side_constraints.stays else 0
                done = step.handover(heads[index]) if step.mode.lot else step.end(heads[index])
                heappush(queue, (done + ripening, arc.cell, NEVER))

    for index in range(len(net.steps)):
        if not missing[index]:
            start(index)
    first_token: dict[int, int] = {}
    while queue:
        time, cell, count = heappop(queue)
        first_token.setdefault(cell, time)
        users = waiting.pop(cell, [])
        waiting[cell] = [user for user in users if user[1] > count]
        for index in (index for index, wanted in users if wanted <= count):
            heads[index] = max(heads[index], time)
            missing[index] -= 1
            if not missing[index]:
                start(index)
    soonest = [
        max(
            [
                job.release,
                *(first_token.get(c, NEVER) for c, n in job.goal.items() if n > net.cells[c].initial),
            ]
        )
        for job in net.jobs
    ]
    return [NEVER if lacks or head >= FAR else head for head, lacks in zip(heads, missing, strict=True)], soonest


def tails(net: Compiled) -> list[int]:
    """Return the least time from each step's start to its order's completion, if the firing is of any use."""
    if net.has_optional_steps:
        return [step.duration for step in net.steps]
    by_family = [_tails(net, members[0]) for members in net.families]
    return [net.steps[s].duration for s in net.stock_steps] + [t for job in net.jobs for t in by_family[job.family]]


def _tails(net: Compiled, order: int) -> list[int]:
    job = net.jobs[order]

    def is_an_end(arc: Arc) -> bool:
        return arc.gain > 0 and (arc.cell in job.goal or net.cells[arc.cell].order == SHARED)

    queue = sorted((net.steps[s].duration, s) for s in job.steps if any(map(is_an_end, net.steps[s].arcs)))
    tail: dict[int, int] = {}
    served: set[int] = set()
    while queue:
        time, step = heappop(queue)
        if step in tail:
            continue
        tail[step] = time
        for cell in {arc.cell for arc in net.steps[step].arcs if arc.require and arc.cell in job.cells} - served:
            served.add(cell)
            for maker in (maker for maker, arc in net.touching[cell] if arc.gain > 0):
                heappush(queue, (max(time + net.steps[maker].lead, net.steps[maker].duration), maker))
    return [tail.get(step, net.steps[step].duration) for step in job.steps]
