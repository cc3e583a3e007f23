"""Empty trips: steps of no order that only move a resource, such as a robot, from one place to another."""

from collections import defaultdict
from heapq import heappop, heappush
from typing import NamedTuple

from petriplan.compile.model import UnfoldedNet


class Trip(NamedTuple):
    step: int
    origin: int
    target: int
    """The places from which and to which it moves a token."""


def trips_of(net: UnfoldedNet) -> list[Trip]:
    return [trip for step in net.stock_steps if (trip := _trip(net, step))]


def tracks(net: UnfoldedNet) -> list[list[Trip]]:
    """Return the sets of connected trips on which a token has a choice of ways, or can go round in a circle."""
    trips = trips_of(net)
    touching: dict[int, list[Trip]] = defaultdict(list)
    for trip in trips:
        touching[trip.origin].append(trip)
        touching[trip.target].append(trip)
    found, seen = [], set[int]()
    for places in ([trip.origin] for trip in trips if trip.origin not in seen):
        seen.add(places[0])
        for place in places:
            ends = {end for trip in touching[place] for end in (trip.origin, trip.target)} - seen
            seen |= ends
            places += sorted(ends)
        track = sorted({trip for place in places for trip in touching[place]})
        ways = {(trip.origin, trip.target) for trip in track}
        has_fork = len({origin for origin, _ in ways}) < len(ways)
        if has_fork or len(ways) >= len(places):
            found.append(track)
    return found


def trips_towards(net: UnfoldedNet, track: list[Trip], place: int) -> list[int]:
    """Return the first trip of the quickest way to a place from each other place of its track, the nearest first."""
    leading_to: dict[int, list[Trip]] = defaultdict(list)
    for trip in track:
        leading_to[trip.target].append(trip)
    steps, reached = [], set[int]()
    nearest = [(0, -1, place)]
    while nearest:
        distance, step, origin = heappop(nearest)
        if origin not in reached:
            reached.add(origin)
            steps.append(step)
            for trip in leading_to[origin]:
                heappush(nearest, (distance + net.steps[trip.step].duration, trip.step, trip.origin))
    return steps[1:]


def can_rest_anywhere(net: UnfoldedNet, track: list[Trip]) -> bool:
    """Return whether a round trip is never better than standing still.

    It may be where it makes room, shortens a changeover, keeps a token from spoiling or changes a peak.
    """
    steps = [net.steps[trip.step] for trip in track]
    places = {arc.place for step in steps for arc in step.arcs if arc.gain}
    return not (
        any(step.mode.optional for step in steps)
        or any(net.places[place].kind == "room" or net.places[place].name in net.scoring.peaks for place in places)
        or any(place in net.constraints.stays for place in places)
    )


def _trip(net: UnfoldedNet, index: int) -> Trip | None:
    """A trip may also borrow resources, and use up stock."""
    step = net.steps[index]
    changing = [arc for arc in step.arcs if arc.gain and net.places[arc.place].kind != "room"]
    moved = sorted((arc.gain, arc.place) for arc in changing if arc.gain > 0 or net.places[arc.place].kind != "stock")
    are_resources = all(net.places[place].kind == "resource" for _, place in moved)
    if step.mode.running or [gain for gain, _ in moved] != [-1, 1] or not are_resources:
        return None
    return Trip(index, moved[0][1], moved[1][1])


def left_for_good(track: list[Trip], trip: Trip) -> set[int]:
    """Return the places that a token can reach by trips before this one, and not after it."""

    def reachable(place: int) -> set[int]:
        places = {place}
        while further := {other.target for other in track if other.origin in places} - places:
            places |= further
        return places

    return reachable(trip.origin) - reachable(trip.target)
