"""Holds in the time-indexed model. An order's own place says which token it holds, so little is left to add."""

from collections import defaultdict
from collections.abc import Iterator

from petriplan.compile.changeovers import Family
from petriplan.exact.mip.model import Linear, total
from petriplan.exact.mip.time_indexed import TimeIndexed, Timeline, firings_on
from petriplan.net.errors import UnsupportedError


def add_holds(mip: TimeIndexed) -> None:
    """Let the orders give back all that they take."""
    net = mip.net
    for hold in (hold for hold in net.grid.present.holds if hold.is_open):
        raise UnsupportedError(f"the MIP cannot go on from a past in which an order still holds {hold.unit!r}")
    for resource in sorted(net.original.tracked_holds):
        firings = firings_on(mip, net.shared[resource])
        gains = total(arc.gain * run.count for step, arc, run in firings if not step.mode.running)
        mip.require(("given_back", resource), gains == 0)


def ends_of_holds(mip: TimeIndexed, place: int) -> Iterator[tuple[Family, int, Linear]]:
    """Yield whether a hold of a single token ends at a time, for each family of the steps that may have taken it."""
    firings = [(step, arc, run) for step, arc, run in firings_on(mip, place) if not step.mode.running]
    held: dict[Family, Timeline] = defaultdict(lambda: defaultdict(list))
    for step, _, run in (firing for firing in firings if firing[1].gain < 0):
        held[step.mode.family][run.end].append(run.count)
    giving: dict[tuple[int, int], list[Linear]] = defaultdict(list)
    for _, _, run in (firing for firing in firings if firing[1].gain > 0):
        giving[run.start, run.end].append(run.count)
    for (start, end), counts in giving.items():
        name = (*mip.place_label(place), f"t{start}", f"until{end}")
        shares = {family: mip.variable(("gives_back", family, *name), 1, 0, whole=False) for family in held}
        mip.require(("one_family", *name), total(shares.values()) == total(counts))
        for family, share in shares.items():
            held[family][start].append(-share)
            yield family, end, share
    for family, changes in held.items():
        mip.keep_level(("held", *mip.place_label(place), family), changes)
