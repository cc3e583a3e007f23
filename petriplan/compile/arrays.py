"""The unfolded net as arrays of records, for the kernels.

Kernels count time in half ticks, called stamps. Ends and supplies happen at even stamps and starts at odd
ones, so comparing stamps also keeps the order of events within an instant.

An arrival in a place with a capacity must find room, so here it is a step of its own with a fixed time.
These steps follow the steps of the unfolded net.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from petriplan.compile.model import SHARED, Arc, UnfoldedNet, UnfoldedTransition
from petriplan.compile.routes import detours

Array = NDArray[Any]

NEVER = 2**61
PLENTY = 2**60
MOST_LOTS = 256


def record(**fields: str) -> np.dtype[Any]:
    """Return a record type. Indices are unsigned ("u4"), which spares kernels the test for negative indices."""
    return np.dtype(list(fields.items()), align=True)


STEP = record(
    inputs="u4",
    outputs="u4",
    stop="u4",
    order="i4",
    release="i8",
    span="i8",
    cost="i8",
    is_firing="i8",
    detour="f8",
)
"""Its arcs are inputs:outputs and outputs:stop. `span` leads from its start stamp to its end stamp."""
ARC = record(place="u4", delay="i8", count="i8", kept="i8")
"""An output appears `delay` after the start. Of an input's count, `kept` come back."""
PLACE = record(ceiling="u4", makers="u4", makers_stop="u4", order="i4", total="i8", best_fit="?", routed="?", made="?")
"""`routed` places limit the choice of routes. `made` places are shared ones that steps make to stock."""
TOKEN_GROUP = record(stamp="i8", count="i8")
SEED = record(at="u4", stamp="i8", count="i8")
ORDER = record(
    release="i8",
    due="i8",
    deadline="i8",
    weight="i8",
    order_type="i8",
    steps="i8",
    steps_stop="i8",
    places="i8",
    places_stop="i8",
    goals="u4",
    rooms="u4",
    rooms_stop="u4",
)
"""Its goal is the arcs goals:rooms. The arcs rooms:rooms_stop name in turn an own place and its room."""
PEAK_PLACE = record(place="u4", at="u4", most="i8", supplied="i8")


class NetArrays(NamedTuple):
    steps: Array
    arcs: Array
    places: Array
    makers: Array
    orders: Array
    seeds: Array
    """The token groups that are there before the first firing, and where they go."""
    tops: Array
    peaks: Array
    weights: Array
    """Levels by measures."""
    firing_steps: int
    reach: int
    """So many firings may wait for tokens at once before a run counts as a dead end."""
    frees_room: bool
    makes_stock: bool


def to_arrays(
    net: UnfoldedNet,
    loose: Sequence[tuple[int, int, int]] = (),
    most_lots: int = MOST_LOTS,
    only_for_routes: bool = False,
) -> NetArrays:
    """Turn an unfolded net into arrays.

    `loose` supplies, as (place, time, count), take the place of their places' arrivals, and are the last steps.
    A place tells `most_lots` times of its tokens apart. Arrays `only_for_routes` may lack rules of the net.
    """
    if not only_for_routes:
        net.refuse_rules_beyond_tokens()
    arcs: list[tuple[int, int, int, int]] = []
    ripening = {place: 2 * stay.least for place, stay in net.constraints.stays.items()}
    steps = [
        _step(step, net.release(i), 1, detour, ripening, arcs)
        for i, (step, detour) in enumerate(zip(net.steps, detours(net), strict=True))
    ]
    steps += [_step(step, time, 0, 0.0, ripening, arcs) for step, time in _arrivals(net, loose)]
    orders = [_order(net, order, arcs) for order in range(len(net.jobs))]
    places, makers, seeds, tops = _places(net, {place for place, _, _ in loose}, most_lots)
    peaks = [(i, net.places[i]) for i in map(net.shared.__getitem__, net.scoring.peaks)]
    seeded = [place.initial if place.name in net.rooms else place.total for _, place in peaks]
    return NetArrays(
        np.array(steps, STEP),
        np.array(arcs, ARC),
        np.array(places, PLACE),
        np.array(makers, np.uint32),
        np.array(orders, ORDER),
        np.array(seeds, SEED),
        np.array(tops, np.uint32),
        np.array([(i, tops[i], n, place.total - n) for (i, place), n in zip(peaks, seeded, strict=True)], PEAK_PLACE),
        np.array(net.scoring.weights, np.int64),
        firing_steps=len(net.steps),
        reach=64 + 2 * max(len(job.steps) for job in net.jobs) + 2 * (len(steps) - len(net.steps)),
        frees_room=any(name not in net.shared for name in net.rooms),
        makes_stock=bool(net.stock_steps),
    )


def _step(
    step: UnfoldedTransition, release: int, is_firing: int, detour: float, ripening: dict[int, int], arcs: list[Any]
) -> tuple[Any, ...]:
    span = max(0, 2 * step.duration - 1)
    inputs = len(arcs)
    arcs += [(place, 0, require, require + start + end) for place, require, start, end in step.arcs if require]
    outputs = len(arcs)
    for place, require, at_start, at_end in step.arcs:
        if require + at_start:
            arcs.append((place, 0, require + at_start, 0))
        if at_end:
            arcs.append((place, span + ripening.get(place, 0), at_end, 0))
    return inputs, outputs, len(arcs), step.order, 2 * release, span, step.cost, is_firing, detour


def _arrivals(net: UnfoldedNet, loose: Sequence[tuple[int, int, int]]) -> Iterator[tuple[UnfoldedTransition, int]]:
    def arrival(place: int, room: int | None, count: int) -> UnfoldedTransition:
        fits = [] if room is None else [Arc(room, count, -count, 0)]
        return UnfoldedTransition("", net.places[place].order, 0, 0, (*fits, Arc(place, 0, 0, count)))

    for name, room in net.rooms.items():
        if name in net.shared and all(place != net.shared[name] for place, _, _ in loose):
            yield from ((arrival(net.shared[name], room, -n), time) for time, n in net.places[room].arrivals)
    for order, job in enumerate(net.jobs):
        for place, room in net.left_rooms(order):
            if net.places[place].initial:
                yield arrival(place, room, net.places[place].initial), job.release
    yield from ((arrival(place, net.rooms.get(net.places[place].name), count), time) for place, time, count in loose)


def _order(net: UnfoldedNet, order: int, arcs: list[Any]) -> tuple[int, ...]:
    job, goals = net.jobs[order], len(arcs)
    arcs += [(place, 0, count, 0) for place, count in job.goal.items()]
    rooms = len(arcs)
    arcs += [(place, 0, 0, 0) for pair in net.left_rooms(order) for place in pair]
    due, deadline = (NEVER if time is None else time for time in (job.due, job.deadline))
    spans = job.steps.start, job.steps.stop, job.places.start, job.places.stop, goals, rooms, len(arcs)
    return job.release, due, deadline, job.weight, job.order_type, *spans


def _places(net: UnfoldedNet, loose: set[int], most_lots: int) -> tuple[list[Any], list[int], list[Any], list[int]]:
    """Give each place a stack of token groups, the latest at the bottom, on top of one that never comes."""
    places: list[Any] = []
    makers: list[int] = []
    seeds: list[Any] = []
    tops = []
    crowd = [2 * max(sum(net.places[c].initial for c in job.places), 1, *job.goal.values()) for job in net.jobs]
    bottom = 0
    for index, place in enumerate(net.places):
        touching, first_maker = net.touching[index], len(makers)
        adding = [(step, arc.gain) for step, arc in touching if arc.gain > 0]
        coming = sum(gain for step, gain in adding if net.steps[step].mode.running)
        makers += [s for s, _ in adding if net.steps[s].order == place.order and not net.steps[s].mode.running]
        made = place.order == SHARED and len(makers) > first_maker
        stay = net.constraints.stays.get(index)
        fixed = [] if place.name in net.rooms or index in loose else list(place.arrivals)
        if place.order == SHARED or (place.initial and place.name not in net.rooms):
            fixed[:0] = stay.born if stay else [(0, place.initial)]
        groups = [(2 * (time + (stay.least if stay else 0)), count) for time, count in reversed(fixed)]
        seeds += [(bottom + height, *group) for height, group in enumerate(groups, 1)]
        tops.append(bottom + len(groups))
        if place.order == SHARED or stay:
            spare = most_lots + len(net.jobs) * (place.order == SHARED)
        else:
            spare = min(most_lots, crowd[place.order] * max([1, *(arc.require for _, arc in touching)]))
        ceiling = tops[-1] + spare
        best_fit = place.kind == "resource" or (place.order == SHARED and not stay and net.is_fed_by_steps(index))
        routed = place.kind in ("part", "stock") or made
        places.append((ceiling, first_maker, len(makers), place.order, place.total + coming, best_fit, routed, made))
        bottom = ceiling + 1
    return places, makers, seeds, tops


def block_stops(size: int, ties: Array) -> Array:
    """Return for each task the first that no chain of these ties, each from a task to a later one, leads to."""
    reach = np.arange(size)
    np.maximum.at(reach, ties[:, 0], ties[:, 1])
    stops = np.flatnonzero(np.maximum.accumulate(reach) == np.arange(size)) + 1
    return np.asarray(stops[np.searchsorted(stops, np.arange(size), side="right")])


def ranges(firsts: Array, stops: Array) -> Array:
    """Return the numbers of several ranges, one range after the other."""
    counts = stops - firsts
    return np.asarray(np.arange(counts.sum()) + np.repeat(firsts - np.cumsum(counts) + counts, counts))
