"""Gather the constraints for a net whose tokens are compiled."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from petriplan.compile.changeovers import past_setup, units_of
from petriplan.compile.constraints import Constraints
from petriplan.compile.grid import Grid
from petriplan.compile.model import SHARED, UnfoldedNet, UnfoldedPlace
from petriplan.compile.modes import Modes
from petriplan.compile.objective import COST, EARLINESS, FLOW, LATE, LATE_WEIGHT, LATENESS, MOVED, SETUP
from petriplan.compile.past import Present
from petriplan.compile.waiting import Stay, stay_in
from petriplan.net.errors import UnsupportedError


def constraints_of(net: UnfoldedNet, present: Present, modes: Modes) -> Constraints:
    source, scoring = net.original, net.scoring
    features = {
        "calendars": source.calendars.availability,
        "people": source.people,
        "changeovers": source.changeovers,
        "waiting limits": any(place.limits_stay for place in source.places),
        "a past": source.now,
        "an objective of late orders, lateness, earliness or moves": any(
            map(scoring.uses, (LATE, LATE_WEIGHT, LATENESS, EARLINESS, MOVED))
        ),
    } | dict.fromkeys(source.rules_beyond_tokens, True)
    if not any(features.values()):
        return Constraints()
    if source.now and scoring.peaks:
        raise UnsupportedError("a peak cannot be minimized in a net that has a past. Choose another objective")
    dates = [available.last_change for available in source.calendars.availability.values()] + [
        p.start for p in source.promises
    ]
    dates += [order.due for order in source.orders if order.due and scoring.uses(EARLINESS)]
    dates += [*(pin.start for pin in source.pins), *(tariff.times[-1] for tariff in source.tariffs.values())]
    planned_starts = _planned_starts(net, modes)
    spent = [0] * scoring.size
    spent[FLOW] = sum(
        job.release - order.release // net.tick for job, order in zip(net.jobs, source.orders, strict=True)
    )
    spent[COST] = modes.grid.cost(present.cost)
    announced = Counter(
        (planned_start.transition, planned_start.order, planned_start.start) for planned_start in source.promises
    )
    spent[MOVED] = (announced - Counter(firing[:3] for firing in present.past)).total() - sum(
        map(len, planned_starts.values())
    )
    units = {net.shared[name]: unit for name, unit in units_of(modes.grid, modes.families)}
    spent[SETUP] = past_setup(modes.grid)
    return Constraints(
        tuple(name for name, has in features.items() if has),
        present.now // net.tick,
        {
            net.shared[name]: spans
            for name in source.calendars.availability
            if (spans := list(_short(net, name, modes)))
        },
        units,
        {index: stay for index, place in enumerate(net.places) if (stay := _stay(modes.grid, place))}
        if features["waiting limits"]
        else {},
        planned_starts,
        max([present.now, *dates]) // net.tick,
        scoring.score(spent),
        modes.grid,
        max((abs(time) // net.tick for lag in source.lags for time in (lag.least, lag.most) if time), default=0),
    )


def _short(net: UnfoldedNet, name: str, modes: Modes) -> Iterator[tuple[int, int, int]]:
    """Yield the spans in which a resource is open but short-handed.

    Firings that are running count as on duty, since they cannot be called off.
    """
    place, now = net.shared[name], (net.original.now or 0) // net.tick
    steps = ((net.steps[index], arc) for index, arc in net.touching[place])
    running = [(now - 1 + step.duration, arc.require) for step, arc in steps if step.mode.running]
    for begin, end, count in modes.spans(name):
        if 0 < count < net.places[place].initial and end > now:
            begin = max(begin, now)
            for since, until in pairwise(sorted({begin, end, *(time for time, _ in running if begin < time < end)})):
                yield since, until, max(count, sum(tokens for time, tokens in running if time > since))


def _stay(grid: Grid, place: UnfoldedPlace) -> Stay | None:
    original = grid.net.place.get(place.name) if place.kind != "room" else None
    stay = (
        stay_in(grid, original, None if place.order == SHARED else grid.net.orders[place.order]) if original else None
    )
    if stay and grid.net.has_lots and (pieces := sum(count for _, count in stay.born)) > place.initial:
        return stay._replace(born=tuple((time, count * place.initial // pieces) for time, count in stay.born))
    return stay


def _planned_starts(net: UnfoldedNet, modes: Modes) -> dict[tuple[int, ...], list[int]]:
    owners = {None: net.stock_steps} | {job.name: job.steps for job in net.jobs}
    planned_starts = {}
    for order, transitions in modes.announced.items():
        for name, times in transitions.items():
            steps = tuple(s for s in owners[order] if net.steps[s].transition == name and not net.steps[s].mode.running)
            if steps:
                planned_starts[steps] = sorted(time // net.tick for time in times)
    return planned_starts
