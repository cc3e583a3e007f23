"""The eight heuristics of section 2.4. The operations of a station run one after the other."""

from collections.abc import Sequence
from itertools import product
from random import Random
from typing import NamedTuple

from petriplan.net.errors import UnsupportedError
from petriplan.templates.workforce.model import Cycle, Operation, Timing

Station = list[Operation]


class Run(NamedTuple):
    timing: Timing
    marks: list[int]
    """The start of each operation, and then the end of the last."""


def stations_of(cycle: Cycle) -> list[Station]:
    stations: dict[str, Station] = {}
    for operation in cycle.operations:
        own = stations.setdefault(operation.station, [])
        if outside := set(operation.after) - {other.name for other in own}:
            raise UnsupportedError(
                f"this heuristic keeps stations apart, but {operation.name!r} waits for {min(outside)!r}"
            )
        own.append(operation)
    return list(stations.values())


def run_station(cycle: Cycle, station: Station, workers: Sequence[int], wait: tuple[int, int] = (0, 0)) -> Run | None:
    """Run a station with so many workers at each operation. `wait` holds one operation until a given time."""
    timing, marks, time = {}, [], 0
    for position, (operation, present) in enumerate(zip(station, workers, strict=True)):
        if (crew := operation.crew_of(present)) is None:
            return None
        time = max(time, wait[1]) if position == wait[0] else time
        timing[operation.name] = time, crew
        marks.append(time)
        time += operation.times[crew]
    return Run(timing, [*marks, time]) if time <= cycle.length else None


def _largest_crew(stations: list[Station]) -> int:
    return max(max(operation.times) for station in stations for operation in station)


def _alone(cycle: Cycle, station: Station) -> tuple[int, Run]:
    """Return the smallest team that gets a station done on its own."""
    for team in range(1, _largest_crew([station]) + 1):
        if run := run_station(cycle, station, [team] * len(station)):
            return team, run
    raise UnsupportedError(
        f"this heuristic runs a station's operations in turn, and {station[0].station!r} then overruns"
    )


def same_station(cycle: Cycle, random: Random) -> Timing:
    return {name: slot for station in stations_of(cycle) for name, slot in _alone(cycle, station)[1].timing.items()}


def sequential_stations(cycle: Cycle, random: Random, shuffle: bool = False) -> Timing:
    """Let a full crew serve as many stations in a row as it can. The last crew is as small as it can be."""
    stations = stations_of(cycle)
    timing: Timing = {}
    if shuffle:
        random.shuffle(stations)
    full, tour = _largest_crew(stations), stations[0]
    for station in stations[1:]:
        if run_station(cycle, tour + station, [full] * len(tour + station)):
            tour = tour + station
        else:
            timing |= (run_station(cycle, tour, [full] * len(tour)) or _alone(cycle, tour)[1]).timing
            tour = station
    return timing | _alone(cycle, tour)[1].timing


class _Visit(NamedTuple):
    team: int
    leaves: int
    idle: int
    timing: Timing


def _visit(cycle: Cycle, station: Station, arrives: int) -> _Visit:
    """Return the smallest team for a station that a helper joins at `arrives`, and which lets one worker go soonest.

    The one who goes is of the team, and does at least the first operation. The helper stays, so nobody moves twice.
    """
    size, visits = len(station), []
    for team in range(_alone(cycle, station)[0] + 1):
        for stays, joins in product(range(1 if team else size, size + 1), range(size + 1)):
            workers = [team - (i >= stays) + (i >= joins) for i in range(size)]
            if run := run_station(cycle, station, workers, (joins, arrives)):
                start, crew = run.timing[station[stays - 1].name]
                leaves = start + station[stays - 1].times[crew] if team else cycle.length
                work = sum(op.times[run.timing[op.name][1]] * run.timing[op.name][1] for op in station)
                visits.append(_Visit(team, leaves, team * cycle.length + leaves - arrives - work, run.timing))
        if visits:
            break
    return min(visits, key=lambda visit: visit.leaves)


def traveling_worker(cycle: Cycle, random: Random, choice: str = "sequential") -> Timing:
    """Let one worker of each station move on to the next: in line order, where least is then idle, or at random."""
    stations, free_from = stations_of(cycle), cycle.length
    timing: Timing = {}
    if choice == "random":
        random.shuffle(stations)
    while stations:
        visits = [_visit(cycle, station, free_from) for station in (stations if choice == "min-idle" else stations[:1])]
        best = min(range(len(visits)), key=lambda i: visits[i].idle)
        timing |= visits[best].timing
        free_from = visits[best].leaves
        del stations[best]
    return timing


def _helped(cycle: Cycle, station: Station) -> list[tuple[int, int, Timing]]:
    """Return the spans in which a helper saves a station that has one worker fewer, each as short as can be."""
    team, size, options = _alone(cycle, station)[0] - 1, len(station), []
    for first in range(size):
        for stop in range(first + 1, size + 1):
            if run := run_station(cycle, station, [team + (first <= i < stop) for i in range(size)]):
                options.append((run.marks[first], run.marks[stop], run.timing))
                break
    return options


def additional_workers(cycle: Cycle, random: Random) -> Timing:
    """Send a helper from station to station until there is one that it cannot reach in time. Then another begins."""
    timing: Timing = {}
    free_from = 0
    for station in stations_of(cycle):
        options = _helped(cycle, station)
        _, free_from, own = next((option for option in options if option[0] >= free_from), options[0])
        timing |= own
    return timing


def additional_workers_improved(cycle: Cycle, random: Random) -> Timing:
    """Give each station its shortest span of help or a random one. Helpers then cover these intervals."""
    timing: Timing = {}
    boldness = random.random()
    for station in stations_of(cycle):
        options = _helped(cycle, station)
        shortest = min(options, key=lambda option: option[1] - option[0])
        timing |= (random.choice(options) if random.random() < boldness else shortest)[2]
    return timing
