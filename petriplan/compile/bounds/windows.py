"""When each step can start, in some optimal plan."""

from collections.abc import Iterator, Mapping, Sequence, Set
from typing import NamedTuple

from petriplan.compile.bounds.firings import Limits
from petriplan.compile.bounds.heads_and_tails import earliest_times, tails
from petriplan.compile.model import SHARED, Job, Start, UnfoldedNet
from petriplan.compile.objective import FLOW, LATENESS, MAKESPAN, TARDINESS
from petriplan.compile.schedule import completions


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
    net: UnfoldedNet, limits: Limits, best: int | None = None, pinned: Sequence[Start] = (), horizon: int | None = None
) -> Windows:
    """Work out when each step can start, leaving out plans that are worse than a known first score.

    A given horizon stands in for the time by which some optimal plan is known to end.
    """
    heads, soonest = earliest_times(net)
    pinned_times: dict[int, list[int]] = {}
    for index, time in pinned:
        pinned_times.setdefault(index, []).append(time)
    ends = completions(net, pinned)
    settled = {order: ends[order] for order in {net.steps[index].order for index in pinned_times} - {SHARED}}
    for order, job in enumerate(net.jobs):
        soonest[order] = settled.get(order, soonest[order]) if job.optional is None else job.release
    if horizon is None:
        horizon = limits.horizon + max((net.steps[index].end(time) for index, time in pinned), default=0)
    if best is not None and (weight := net.scoring.weights[0][MAKESPAN]):
        horizon = min(horizon, best // weight)
    latest = _latest_completions(net, soonest, horizon, best)
    for order in settled:
        latest[order] = soonest[order]
    starts = _start_windows(net, heads, latest, horizon, settled.keys())
    completion_windows = []
    for job, first, last in zip(net.jobs, soonest, latest, strict=True):
        stop = 1 + (last if job.optional is None else max(last, job.release))
        completion_windows.append(range(min(first, stop), stop))
    return Windows(starts, completion_windows, pinned_times, set(settled))


def _latest_completions(net: UnfoldedNet, soonest: list[int], horizon: int, best: int | None) -> list[int]:
    """An order may use up what the best score leaves when all other orders are complete as soon as they can be."""
    least_charges = [_charge(net, order, time) for order, time in enumerate(soonest)]
    total, latest = sum(least_charges), []
    for job, charge in zip(net.jobs, least_charges, strict=True):
        limit = horizon
        if best is not None:
            limit = min([limit, *_limits_by_score(net, job, best, share=best - total + charge)])
        limit = max(limit, job.release)
        latest.append(limit if job.deadline is None else min(limit, job.deadline))
    return latest


def _limits_by_score(net: UnfoldedNet, job: Job, best: int, share: int) -> Iterator[int]:
    """Yield for each measure the completion after which the order alone takes more than its share of the score."""
    weights = net.scoring.weights[0]
    if weights[FLOW]:
        yield job.release + share // weights[FLOW]
    if job.due is not None and weights[TARDINESS] and job.weight:
        yield job.due + share // (weights[TARDINESS] * job.weight)
    if job.due is not None and weights[LATENESS]:
        yield job.due + best // weights[LATENESS]


def _start_windows(
    net: UnfoldedNet, heads: list[int], latest: list[int], horizon: int, settled: Set[int]
) -> list[range]:
    now, running, last_use = net.constraints.now, set(net.running), _last_use_of_stock(net, latest)
    starts = []
    for index, (step, head, tail) in enumerate(zip(net.steps, heads, tails(net), strict=True)):
        if step.order in settled:
            starts.append(range(0))
        elif index in running:
            starts.append(range(now - 1, now))
        elif step.order == SHARED:
            starts.append(range(head, 1 + min(last_use, horizon - step.duration)))
        else:
            starts.append(range(head, 1 + latest[step.order] - tail))
    return starts


def _last_use_of_stock(net: UnfoldedNet, latest: list[int]) -> int:
    """Return the last time at which making to stock can serve an order, a pin or a planned start, or clear a place."""
    times = [*latest, *(pin.start // net.tick for pin in net.original.pins)]
    times += [starts[-1] for starts in net.constraints.planned_starts.values()]
    if net.rooms:
        times.append(net.last_arrival)
    return max(times)


def _charge(net: UnfoldedNet, order: int, completion: int) -> int:
    job, weights = net.jobs[order], net.scoring.weights[0]
    tardiness = 0 if job.due is None or job.optional is not None else job.weight * max(0, completion - job.due)
    return weights[FLOW] * (completion - job.release) + weights[TARDINESS] * tardiness
