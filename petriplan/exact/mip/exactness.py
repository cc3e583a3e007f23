"""Where the optimum of a generated MIP may differ from that of its net."""

from collections import defaultdict
from graphlib import CycleError, TopologicalSorter

from petriplan.compile.bounds.windows import windows
from petriplan.compile.model import UnfoldedNet
from petriplan.exact.mip.model import Mip
from petriplan.exact.mip.time_indexed import TimeIndexed, most_firings
from petriplan.exact.session import Scope


def relaxations(mip: Mip) -> list[str]:
    """Name what a model allows although the net does not."""
    if not isinstance(mip, TimeIndexed):
        return []
    net, found = mip.net, []
    if _can_wait_in_a_circle(net):
        found.append("it lets starts at one instant each wait for the other, as in a swap without a buffer")
    for index, place in enumerate(net.places):
        makers = [step for step, arc in net.touching[index] if arc.at_end]
        if place.name in net.original.transferred_parts and place.initial + most_firings(mip, makers) > 1:
            return [*found, f"it lets the lots in {place.name!r} be taken in any sequence"]
    return found


def omissions(scope: Scope) -> list[str]:
    """Name the plans that a model leaves out although one of them may be optimal."""
    found = []
    if scope.windows.horizon < windows(scope.net, scope.limits, None).horizon:
        has_no_time = not all(scope.windows.completions)
        found.append("plans that end after its horizon" + (", and so has no solution" if has_no_time else ""))
    if scope.limits.partial:
        found.append("plans with many firings whose results nothing wants")
    if not scope.net.constraints.is_exact:
        found.append("plans in which a lot that is running now is passed on before its end")
    return found


def _can_wait_in_a_circle(net: UnfoldedNet) -> bool:
    """Return whether the starts of one instant may have no sequence in which each finds its tokens.

    A start comes after those that give it tokens at once, and before those that take what it only has to find.
    """
    after: dict[object, list[object]] = defaultdict(list)
    for index, step in enumerate(net.steps):
        for arc in step.arcs:
            change = arc.at_start if step.duration else arc.gain
            if change > 0:
                after["gift", arc.place].append(index)
            if arc.require:
                after[index].append(("gift", arc.place))
            if arc.require > max(0, -change):
                after["test", arc.place].append(index)
            if change < 0:
                after[index].append(("test", arc.place))
    try:
        TopologicalSorter(after).prepare()
    except CycleError:
        return True
    return False
