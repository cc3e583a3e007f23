"""The checks of time lags, each alone and all together."""

from collections.abc import Iterator
from fractions import Fraction
from math import lcm

from petriplan.net.checks.faults import Faults
from petriplan.net.errors import NetError, Subject, unknown
from petriplan.net.lags import POINTS, Lag
from petriplan.net.unchecked import UncheckedNet


def lag_faults(net: UncheckedNet, lag: Lag) -> Faults:
    for point, name in ((lag.first_point, lag.first), (lag.second_point, lag.second)):
        if point not in POINTS:
            yield f"a lag leads from a 'start' or an 'end', and not from {point!r}", None
        if name not in net.transition:
            yield unknown("transition", name, net.transition), name
        elif net.makes_to_stock(net.transition[name]):
            yield f"a lag holds within an order, but {name!r} touches no part", name
    if lag.least is None and lag.most is None:
        yield f"{lag} needs a 'min' or a 'max'", None
    elif lag.least is not None and lag.most is not None and lag.least > lag.most:
        yield f"{lag} has a 'min' above its 'max'", None


def contradictions(net: UncheckedNet) -> Iterator[NetError]:
    """Find lags that put a step after itself, as a positive cycle by the algorithm of Bellman and Ford.

    Steps that are alternatives never meet in an order, so only steps that alone take their parts are looked at.
    """
    takers: dict[str, int] = {}
    for name in (name for step in net.transitions if net.lags for name in step.requirements if name in net.parts):
        takers[name] = takers.get(name, 0) + 1
    named = (net.transition[name] for lag in net.lags for name in (lag.first, lag.second))
    sure = {step.name: step for step in named if all(takers.get(name, 1) == 1 for name in step.requirements)}
    arcs: list[tuple[tuple[str, str], tuple[str, str], Fraction, int]] = []
    for position, lag in enumerate(net.lags):
        one, other = (lag.first, lag.first_point), (lag.second, lag.second_point)
        if lag.first in sure and lag.second in sure:
            if lag.least is not None:
                arcs.append((one, other, lag.least, position))
            if lag.most is not None:
                arcs.append((other, one, -lag.most, position))
    for name, step in sure.items():
        arcs.append(((name, "start"), (name, "end"), step.duration, -1))
        if not step.pauses and step.each is None and net.batch_resources.isdisjoint(step.requirements):
            arcs.append(((name, "end"), (name, "start"), -step.duration, -1))
    if cycle := sorted({arcs[at][3] for at in _positive_cycle([arc[:3] for arc in arcs])} - {-1}):
        others = ", and ".join(str(net.lags[position]) for position in cycle[:-1][:4])
        message = f"{net.lags[cycle[-1]]} contradicts {others or 'the time that the step takes'}"
        yield NetError(message, Subject("lag", cycle[-1]))


def _positive_cycle(arcs: list[tuple[object, object, Fraction]]) -> list[int]:
    scale = lcm(*(length.denominator for *_, length in arcs))
    number = {node: at for at, node in enumerate(dict.fromkeys(node for arc in arcs for node in arc[:2]))}
    whole = [(number[one], number[other], int(length * scale)) for one, other, length in arcs]
    times, via, node = [0] * len(number), [-1] * len(number), -1
    for _ in range(len(number) + 1):
        node = -1
        for at, (one, other, length) in enumerate(whole):
            if times[one] + length > times[other]:
                times[other], via[other], node = times[one] + length, at, other
        if node < 0:
            return []
    path: list[int] = []
    while via[node] not in path:
        path.append(via[node])
        node = whole[via[node]][0]
    return path[path.index(via[node]) :]
