"""No overtaking, in the time-indexed model: one variable for each two orders says which is ahead."""

from collections import defaultdict
from collections.abc import Callable
from itertools import combinations
from math import inf
from typing import NamedTuple

from petriplan.exact.mip.model import Linear, total
from petriplan.exact.mip.time_indexed import TimeIndexed, Timeline, most_firings, steps_of
from petriplan.net.in_order import InOrder


class _Visit(NamedTuple):
    """An order's first start on a resource. `past` is its time if that lies before now."""

    times: list[int]
    has_come: Callable[[int], Linear]
    past: float = inf


def add_in_order(mip: TimeIndexed, rule: InOrder) -> None:
    jobs = mip.net.jobs
    visits = [[_first_visit(mip, order, name) for name in rule.resources] for order in range(len(jobs))]
    for one, other in combinations(range(len(jobs)), 2):
        pairs = [(own, theirs) for own, theirs in zip(visits[one], visits[other], strict=True) if own and theirs]
        if len(pairs) < 2:
            continue
        name = (rule.resources[0], jobs[one].name, jobs[other].name)
        settled = {own.past < theirs.past for own, theirs in pairs if own.past != theirs.past}
        ahead = None if settled else mip.variable(("ahead", *name), 1, 0)
        for own, theirs in (pair for pair in pairs if pair[0].past == pair[1].past == inf):
            if ahead is not None:
                _keep_ahead(mip, name, own, theirs, 1 - ahead)
                _keep_ahead(mip, name, theirs, own, ahead)
            for is_ahead in settled:
                _keep_ahead(mip, name, *((own, theirs) if is_ahead else (theirs, own)), 0)


def _keep_ahead(mip: TimeIndexed, name: tuple[str, ...], first: _Visit, second: _Visit, unless: Linear) -> None:
    for time in second.times:
        comes_later = first.has_come(first.times[-1]) - first.has_come(time)
        mip.require(("in_order", *name, f"t{time}"), total([comes_later, second.has_come(time)]) <= 1 + unless)


def _first_visit(mip: TimeIndexed, order: int, resource: str) -> _Visit | None:
    net, name = mip.net, mip.net.jobs[order].name

    def comes(transition: str) -> bool:
        return resource in net.original.transition[transition].requirements

    if past := [fired.start for fired in net.original.past if fired.order == name and comes(fired.transition)]:
        return _Visit([], lambda _: 1, net.grid.ticks(min(past)))
    steps = [step for transition, own in steps_of(net, order).items() if comes(transition) for step in own]
    starts: Timeline = defaultdict(list)
    for time, count in (item for step in steps for item in mip.fires[step].items()):
        starts[time].append(count)
    if not starts:
        return None
    count_until = mip.keep_level(("visits", resource, name), starts)
    if (most := most_firings(mip, steps)) <= 1:
        return _Visit(sorted(starts), count_until)
    firsts: Timeline = {time: [mip.variable(("first_visit", resource, name, f"t{time}"), 1, 0)] for time in starts}
    has_come = mip.keep_level(("has_come", resource, name), firsts)
    for time, counts in starts.items():
        mip.require(("is_visit", resource, name, f"t{time}"), firsts[time][0] <= total(counts))
        mip.require(("is_first", resource, name, f"t{time}"), count_until(time) <= most * has_come(time))
    mip.require(("one_first_visit", resource, name), has_come(max(starts)) <= 1)
    return _Visit(sorted(starts), has_come)
