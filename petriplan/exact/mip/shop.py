"""The rules of a real shop in the time-indexed model, one function a family of constraints."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

from petriplan.compile.model import Arc, Step
from petriplan.compile.objective import EARLINESS, LATE, LATENESS, MOVED, SETUP
from petriplan.compile.schedule import on_unit
from petriplan.compile.shop import Family, Stay, Unit
from petriplan.exact.mip.model import Linear, total
from petriplan.exact.mip.time_indexed import TimeIndexed, Timeline


def add_shop(mip: TimeIndexed) -> None:
    shop = mip.net.shop
    for cell, spans in shop.short.items():
        add_short_handed(mip, cell, spans)
    mip.measures[SETUP] = total(add_changeovers(mip, cell, unit) for cell, unit in shop.units.items())
    for cell, stay in shop.stays.items():
        add_stay(mip, cell, stay)
    mip.measures[MOVED] = total(add_promises(mip, steps, times) for steps, times in shop.promises.items())
    add_due_dates(mip)


def _firings(mip: TimeIndexed, cell: int) -> Iterator[tuple[Step, Arc, int, Linear]]:
    for index, arc in mip.net.touching[cell]:
        yield from ((mip.net.steps[index], arc, time, count) for time, count in mip.fires[index].items())


def add_short_handed(mip: TimeIndexed, cell: int, spans: list[tuple[int, int, int]]) -> None:
    """In each tick of these spans, no more is in use than is on duty."""
    in_use: Timeline = defaultdict(list)
    for step, arc, start, count in _firings(mip, cell):
        for time in range(start, step.end(start)):
            in_use[time].append(arc.require * count)
    for begin, end, on_duty in spans:
        for time in range(begin, min(end, max(in_use, default=0) + 1)):
            mip.require(("on_duty", *mip.cell_label(cell), f"t{time}"), total(in_use[time]) <= on_duty)


def add_changeovers(mip: TimeIndexed, cell: int, unit: Unit) -> Linear:
    """The token flows from the end of a firing, through one changeover, to being ready for a family.

    Return the time spent on changeovers.
    """
    net, label = mip.net, mip.cell_label(cell)
    flows: dict[Family, Timeline] = defaultdict(lambda: defaultdict(list))
    ending: dict[tuple[Family, int] | None, list[Linear]] = defaultdict(list, {unit.last: [1]})
    for step, _, time, count in _firings(mip, cell):
        if not step.manner.running:
            flows[step.manner.family][time].append(-count)
            ending[step.manner.family, step.end(time)].append(count)
    warm = [(net.steps[s].manner.family, net.steps[s].end(time)) for s, time in on_unit(net, mip.warm_schedule, cell)]
    taken = {(before, after[0]) for before, after in pairwise([unit.last, *warm]) if after}
    spent = []
    for before, counts in ending.items():
        name, changes = (*label, *(before or ("first",))), []
        for family in flows:
            if (takes := unit.times[before[0], family] if before else 0) is not None:
                changes.append(mip.variable(("change", *name, "to", family), 1, (before, family) in taken))
                flows[family][unit.ready(before[1], takes) if before else 0].append(changes[-1])
                spent.append(takes * changes[-1])
        mip.require(("one_change", *name), total(changes) <= total(counts))
    for family, timeline in flows.items():
        mip.keep_level(("ready", *label, family), timeline)
    return total(spent)


def add_stay(mip: TimeIndexed, cell: int, stay: Stay) -> None:
    """Tokens are taken from lots whose age is within the limits."""
    label = mip.cell_label(cell)
    lots: Timeline = defaultdict(list)
    wants: Timeline = defaultdict(list)
    for time, count in (*stay.born, *mip.net.cells[cell].arrivals):
        lots[time].append(count)
    for step, arc, time, count in _firings(mip, cell):
        (wants[time] if arc.require else lots[step.end(time)]).append((arc.require or arc.at_end) * count)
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


def add_promises(mip: TimeIndexed, steps: tuple[int, ...], times: list[int]) -> Linear:
    """Return how many of the promised starts are not kept."""
    moved = []
    for time, promised in Counter(times).items():
        name, lacking = (*mip.label(steps[0]), f"t{time}"), promised - total(mip.fires[s].get(time, 0) for s in steps)
        moved.append(mip.variable(("moved", *name), promised, max(0, mip.warm(lacking))))
        mip.require(("promise", *name), moved[-1] >= lacking)
    return total(moved)


def add_due_dates(mip: TimeIndexed) -> None:
    """Late orders, the greatest lateness and earliness. In a shop, each order is a batch of its own."""
    net = mip.net
    mip.measures[LATENESS] = worst = mip.variable(("max_lateness",), None, mip.warm_measures[LATENESS])
    for (batch,) in mip.batches:
        job = net.jobs[batch.orders[0]]
        if job.due is not None:
            lateness = [(time - job.due, done) for time, done in batch.completed.items()]
            mip.require(("lateness", job.name), worst >= total(late * done for late, done in lateness if late > 0))
            mip.measures[LATE] += total(done for late, done in lateness if late > 0)
            mip.measures[EARLINESS] += total(-job.weight * late * done for late, done in lateness if late < 0)
        if job.due is not None and net.scoring.uses(EARLINESS):
            ends: Timeline = defaultdict(list, {job.release: [1]})
            for step in job.steps:
                for time, count in mip.fires[step].items():
                    ends[net.steps[step].end(time)].append(count)
            for time, done in batch.completed.items():
                mip.require(("last_firing", job.name, f"t{time}"), done <= total(ends[time]))
