"""Time a cycle anew for a given number of workers, so that teams stay together and finish one station at a time."""

from random import Random

from petriplan.templates.workforce.model import Cycle, Timing
from petriplan.templates.workforce.stationwise import Station, run_station, stations_of

TRIES = 60
MOST_TICKS = 1_000_000


def tours(cycle: Cycle, workers: int) -> Timing | None:
    """Return, of some random splits into teams, the one with the fewest moves.

    Raises if stations wait for each other.
    """
    stations, random = stations_of(cycle), Random(0)
    sizes = range(1, min(workers, max(max(operation.times) for operation in cycle.operations)) + 1)
    runs = {size: [run_station(cycle, station, [size] * len(station)) for station in stations] for size in sizes}
    lengths = {size: {i: run.marks[-1] for i, run in enumerate(own) if run} for size, own in runs.items()}
    found = [
        _split(cycle, lengths, len(stations), workers, random) for _ in range(TRIES * (cycle.length <= MOST_TICKS))
    ]
    teams = min(filter(None, found), key=lambda own: sum(size * (len(tour) - 1) for size, tour in own), default=None)
    timing: Timing = {}
    for size, tour in teams or ():
        operations: Station = [operation for station in tour for operation in stations[station]]
        timing |= run.timing if (run := run_station(cycle, operations, [size] * len(operations))) else {}
    return timing or None


def _split(
    cycle: Cycle, lengths: dict[int, dict[int, int]], stations: int, workers: int, random: Random
) -> list[tuple[int, list[int]]] | None:
    """Return form one team after the other, and give each the stations that fill its cycle best."""
    left, teams, largest = set(range(stations)), [], random.random()
    while left and workers:
        size = min(workers, len(lengths) if random.random() < largest else random.randint(1, len(lengths)))
        own = [(station, length) for station, length in lengths[size].items() if station in left]
        tour = _fullest(sorted(own, key=lambda item: -item[1] * random.uniform(0.5, 1)), cycle.length)
        if tour:
            teams.append((size, tour))
        left, workers = left - set(tour), workers - size
    return None if left else teams


def _fullest(items: list[tuple[int, int]], room: int) -> list[int]:
    """Solve a subset sum on bit sets, preferring the first items."""
    reachable = [1]
    for _, length in items:
        reachable.append((reachable[-1] | reachable[-1] << length) & ((2 << room) - 1))
    load, chosen = reachable.pop().bit_length() - 1, []
    for (item, length), before in zip(reversed(items), reversed(reachable), strict=True):
        if not length or not before >> load & 1:
            chosen.append(item)
            load -= length
    return sorted(chosen)
