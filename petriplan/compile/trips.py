"""Empty trips: steps of no order that only move a resource, such as a robot, from one place to another."""

from collections import defaultdict
from heapq import heappop, heappush
from typing import NamedTuple

from petriplan.compile.model import Compiled


class Trip(NamedTuple):
    step: int
    origin: int
    target: int
    """The cells from which and to which it moves a token."""


def trips_of(net: Compiled) -> list[Trip]:
    return [trip for step in net.stock_steps if (trip := _trip(net, step))]


def tracks(net: Compiled) -> list[list[Trip]]:
    """Return the sets of connected trips on which a token has a choice of ways, or can go round in a circle."""
    trips = trips_of(net)
    touching: dict[int, list[Trip]] = defaultdict(list)
    for trip in trips:
        touching[trip.origin].append(trip)
        touching[trip.target].append(trip)
    found, seen = [], set[int]()
    for cells in ([trip.origin] for trip in trips if trip.origin not in seen):
        seen.add(cells[0])
        for cell in cells:
            ends = {end for trip in touching[cell] for end in (trip.origin, trip.target)} - seen
            seen |= ends
            cells += sorted(ends)
        track = sorted({trip for cell in cells for trip in touching[cell]})
        ways = {(trip.origin, trip.target) for trip in track}
        has_fork = len({origin for origin, _ in ways}) < len(ways)
        if has_fork or len(ways) >= len(cells):
            found.append(track)
    return found


def trips_towards(net: Compiled, track: list[Trip], cell: int) -> list[int]:
    """Return the first trip of the quickest way to a cell from each other place of its track, the nearest first."""
    leading_to: dict[int, list[Trip]] = defaultdict(list)
    for trip in track:
        leading_to[trip.target].append(trip)
    steps, reached = [], set[int]()
    nearest = [(0, -1, cell)]
    while nearest:
        distance, step, place = heappop(nearest)
        if place not in reached:
            reached.add(place)
            steps.append(step)
            for trip in leading_to[place]:
                heappush(nearest, (distance + net.steps[trip.step].duration, trip.step, trip.origin))
    return steps[1:]


def can_rest_anywhere(net: Compiled, track: list[Trip]) -> bool:
    """Return whether a round trip is never better than standing still.

    It may be where it makes room, shortens a changeover, keeps a token from spoiling or changes a peak.
    """
    steps = [net.steps[trip.step] for trip in track]
    cells = {arc.cell for step in steps for arc in step.arcs if arc.gain}
    return not (
        any(step.mode.optional for step in steps)
        or any(net.cells[cell].kind == "room" or net.cells[cell].place in net.scoring.peaks for cell in cells)
        or any(cell in net.side_constraints.stays for cell in cells)
    )


def _trip(net: Compiled, index: int) -> Trip | None:
    """A trip may also borrow resources, and use up stock."""
    step = net.steps[index]
    changing = [arc for arc in step.arcs if arc.gain and net.cells[arc.cell].kind != "room"]
    moved = sorted((arc.gain, arc.cell) for arc in changing if arc.gain > 0 or net.cells[arc.cell].kind != "stock")
    are_resources = all(net.cells[cell].kind == "resource" for _, cell in moved)
    if step.mode.running or [gain for gain, _ in moved] != [-1, 1] or not are_resources:
        return None
    return Trip(index, moved[0][1], moved[1][1])


def left_for_good(track: list[Trip], trip: Trip) -> set[int]:
    """Return the cells that a token can reach by trips before this one, and not after it."""

    def reachable(cell: int) -> set[int]:
        cells = {cell}
        while further := {other.target for other in track if other.origin in cells} - cells:
            cells |= further
        return cells

    return reachable(trip.origin) - reachable(trip.target)
