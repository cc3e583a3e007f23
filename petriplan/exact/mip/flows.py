"""Equations 9 to 16 for any place: each firing gets its tokens from lots that are there before it starts.

In the paper the lots are deliveries. Here they are also results of firings, tokens given back, and freed room.
"""

from typing import NamedTuple

from petriplan.exact.mip.continuous import Continuous, Event
from petriplan.exact.mip.model import Linear, total


class Lot(NamedTuple):
    event: Event
    count: Linear
    most: int


def add_flows(mip: Continuous, place: int, peak: Linear | None = None) -> None:
    """Let each firing get its tokens of a place from earlier lots.

    With `peak`, the place is counted as if it had that many tokens, none supplied and none only needed.
    """
    sources, sinks = _lots(mip, place, peak)
    label = mip.place_label(place) if peak is None else ("spare", *mip.place_label(place))
    warm = _warm_flows(mip, sources, sinks)
    outflows: list[list[Linear]] = [[] for _ in sources]
    for j, sink in enumerate(sinks):
        inflows, fixed_times = [], []
        for i, source in enumerate(sources):
            ready = _ready_for(source.event, sink.event)
            if ready.earliest > sink.event.latest or (ready.turn is not None and ready.turn is sink.event.turn):
                continue
            name, most = (*label, *ready.name, "to", *sink.event.name), min(source.most, sink.most)
            flow = linked = mip.variable(("flow", *name), most, warm.get((i, j), 0))
            if most > 1 and ready.latest >= sink.event.earliest:
                linked = mip.variable(("link", *name), 1, (i, j) in warm)
                mip.require(("linked", *name), flow <= most * linked)
            if sink.most == 1 and ready.earliest == ready.latest and ready.turn is None:
                fixed_times.append(ready.earliest * flow)
            else:
                mip.order("flow", ready, sink.event, 1 - linked)
            inflows.append(flow)
            outflows[i].append(flow)
        mip.require(("gets", *label, *sink.event.name), total(inflows) == sink.count)
        mip.require(("delivered", *label, *sink.event.name), total(fixed_times) <= sink.event.time)
    for source, flows in zip(sources, outflows, strict=True):
        mip.require(("gives", *label, *source.event.name), total(flows) <= source.count)


def _ready_for(source: Event, sink: Event) -> Event:
    """Return from when a lot can serve a taker.

    Arrivals come before the starts of their instant, so a start must make room for them a tick sooner.
    """
    if sink.turn is None and source.turn is not None and not isinstance(source.turn, int):
        return Event(source.name, source.time + 1, source.earliest + 1, source.latest + 1)
    return source


def _lots(mip: Continuous, index: int, peak: Linear | None) -> tuple[list[Lot], list[Lot]]:
    place = mip.net.places[index]
    sources = [
        Lot(
            Event(("start",), 0, 0, 0),
            place.initial if peak is None else peak,
            place.initial if peak is None else 10**9,
        )
    ]
    sinks: list[Lot] = []
    for time, count in place.arrivals if peak is None else ():
        (sources if count > 0 else sinks).append(Lot(Event((f"t{time}",), time, time, time), abs(count), abs(count)))
    for activity, mode, arc in mip.activities.arcs(index):
        flag, start = mip.chosen[activity][mode], mip.start[activity]
        wanted = arc.require if peak is None else -arc.at_start
        sinks.append(Lot(start, wanted * flag, wanted))
        sources.append(Lot(start, (wanted + arc.at_start) * flag, wanted + arc.at_start))
        sources.append(Lot(mip.end(activity, [mode]), arc.at_end * flag, arc.at_end))
    for order in range(len(mip.net.jobs) if place.kind == "room" else 0):
        for own in (own for own, room in mip.net.left_rooms(order) if room == index):
            made = total(arc.gain * mip.chosen[activity][mode] for activity, mode, arc in mip.activities.arcs(own))
            sources.append(Lot(mip.completion[order], mip.net.places[own].initial + made, place.initial))
    return [lot for lot in sources if lot.most], [lot for lot in sinks if lot.most]


def _warm_flows(mip: Continuous, sources: list[Lot], sinks: list[Lot]) -> dict[tuple[int, int], int]:
    """Work out the flows of the warm start, first in, first out."""

    def in_time(lots: list[Lot]) -> list[list[int]]:
        ranked = sorted(range(len(lots)), key=lambda i: (mip.warm(lots[i].event.time), mip.warm_turn(lots[i].event)))
        return [[i, count] for i in ranked if (count := round(mip.warm(lots[i].count))) > 0]

    flows, left = {}, in_time(sources)[::-1]
    for j, wanted in in_time(sinks):
        while wanted and left:
            flows[left[-1][0], j] = taken = min(wanted, left[-1][1])
            wanted, left[-1][1] = wanted - taken, left[-1][1] - taken
            if not left[-1][1]:
                left.pop()
    return flows
