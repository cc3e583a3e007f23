"""Waiting limits in the time-indexed model."""

from collections import defaultdict

from petriplan.compile.waiting import Stay
from petriplan.exact.mip.model import total
from petriplan.exact.mip.time_indexed import TimeIndexed, Timeline, delivery, firings_on


def add_stay(mip: TimeIndexed, place: int, stay: Stay) -> None:
    """Ensure that tokens are taken from lots whose age is within the limits."""
    label = mip.place_label(place)
    lots: Timeline = defaultdict(list)
    wants: Timeline = defaultdict(list)
    for time, count in (*stay.born, *mip.net.places[place].arrivals):
        lots[time].append(count)
    for step, arc, run in firings_on(mip, place):
        if arc.require:
            wants[run.start].append(arc.require * run.count)
        else:
            lots[delivery(mip.net, step, arc, run)].append(arc.at_end * run.count)
    if stay.most is None:
        ripe = {time + stay.least: counts for time, counts in lots.items()}
        timeline = {time: [*ripe.get(time, ()), -total(wants.get(time, ()))] for time in {*ripe, *wants}}
        mip.keep_level(("ripe", *label), timeline)
        return
    left = {time: mip.warm(total(counts)) for time, counts in sorted(lots.items())}
    outflows: Timeline = defaultdict(list)
    for time, counts in sorted(wants.items()):
        inflows, lacking = [], mip.warm(total(counts))
        for born in (born for born in left if stay.allows(time - born)):
            warm = min(lacking, left[born])
            left[born], lacking = left[born] - warm, lacking - warm
            inflows.append(mip.variable(("stays", *label, f"t{born}", f"t{time}"), None, warm, whole=False))
            outflows[born].append(inflows[-1])
        mip.require(("fresh", *label, f"t{time}"), total(inflows) == total(counts))
    for born, flows in outflows.items():
        mip.require(("lot", *label, f"t{born}"), total(flows) <= total(lots[born]))
