"""A workforce file to the cycles that the line goes through."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cache
from math import inf
from typing import Any, NamedTuple

from petriplan.formats.toml import Table
from petriplan.net.errors import unknown
from petriplan.net.numbers import common_divisor
from petriplan.solve.problem import check_size
from petriplan.templates.precedence import ancestors, check_acyclic
from petriplan.templates.workforce.methods import quick_estimate
from petriplan.templates.workforce.model import Cycle, Operation
from petriplan.templates.workforce.sequence import best_sequences

MOST_CYCLES = 500
MOST_EFFORT = 3_000_000
"""Cycles are estimated until the squares of their operations add up to this."""
Times = dict[int, Fraction]
_Loading = tuple[str, ...]
"""The product at each station in one cycle."""


class PacedLine(NamedTuple):
    cycles: list[Cycle]
    tick: Fraction
    sequence: list[str]
    """Empty for a line with one product."""
    sequences_rated: int
    products: list[dict[str, str]]
    """For each cycle, the product at each station."""


def read_line(table: Table) -> PacedLine:
    cycle_time = table.number("cycle_time", positive=True)
    entries = table.entries("operations", "operation", "station", "work", "times", "workers", "after")
    after = {name: entry.names("after", "operation", entries, []) for name, entry in entries.items()}
    arcs = {(other, name): entries[name] for name in entries for other in after[name]}
    check_acyclic(arcs)
    stations = {name: entry.name("station") for name, entry in entries.items()}
    counts, lags = _counts(table), _lags(table, entries, stations)
    times = {name: {product: _times(entry, product, counts) for product in counts} for name, entry in entries.items()}
    check_size(table.source, sum(counts[p] * len(own[p]) for own in times.values() for p in counts), "about")
    work = [[0.0] * len(counts) for _ in range(max(lags.values()) + 1)]
    for name, own in times.items():
        for kind, product in enumerate(counts):
            work[lags[stations[name]]][kind] += float(min(crew * time for crew, time in own[product].items()))
    sequences, rated = best_sequences(list(counts.values()), work, float(cycle_time))
    tick = common_divisor(
        [cycle_time, *(t for own in times.values() for by_crew in own.values() for t in by_crew.values())]
    )
    ranks = {station: rank for rank, station in enumerate(lags)}
    before = ancestors(entries, arcs)
    order = sorted(
        entries, key=lambda name: (max(ranks[stations[n]] for n in (name, *before[name])), len(before[name]))
    )
    names = list(counts)

    def loadings(kinds: list[int]) -> list[_Loading]:
        return [tuple(names[kinds[(k - lag) % len(kinds)]] for lag in lags.values()) for k in range(len(kinds))]

    @cache
    def cycle_of(loading: _Loading) -> Cycle:
        at = dict(zip(lags, loading, strict=True))
        ticks = {n: {crew: time // tick for crew, time in times[n][at[stations[n]]].items()} for n in order}
        cycle = Cycle([Operation(n, stations[n], ticks[n], tuple(after[n])) for n in order], cycle_time // tick)
        _check_fits(cycle, entries, tick)
        return cycle

    kinds = sequences[_fewest_workers(map(loadings, sequences), cycle_of) if len(sequences) > 1 else 0]
    products = [dict(zip(lags, loading, strict=True)) for loading in loadings(kinds)]
    sequence = [names[kind] for kind in kinds] if "products" in table else []
    return PacedLine(list(map(cycle_of, loadings(kinds))), tick, sequence, rated, products)


def _fewest_workers(sequences: Iterable[list[_Loading]], cycle_of: Callable[[_Loading], Cycle]) -> int:
    """Return the number of the first sequence for which the heuristics need the fewest workers.

    Sequences share most of their cycles, so each cycle is estimated once. A sequence is dropped at its first cycle
    that is no better than the best sequence so far.
    """
    known: dict[_Loading, float] = {}
    chosen, fewest, effort = 0, inf, 0
    for number, loadings in enumerate(sequences):
        for loading in sorted(loadings, key=lambda loading: -known.get(loading, 0)):
            if loading not in known:
                if (effort := effort + len(cycle_of(loading).operations) ** 2) > MOST_EFFORT:
                    return chosen
                known[loading] = quick_estimate(cycle_of(loading))
            if known[loading] >= fewest:
                break
        else:
            chosen, fewest = number, max(map(known.__getitem__, loadings))
    return chosen


def _counts(table: Table) -> dict[str, int]:
    """Return how many of each product one round of the sequence holds."""
    shares = {
        n: e.number("share", positive=True)
        for n, e in table.entries("products", "product", "share", optional=True).items()
    }
    counts = {name: int(share / common_divisor(shares.values())) for name, share in shares.items()}
    if (cycles := sum(counts.values())) > MOST_CYCLES:
        raise table.at("products").error(f"these shares repeat after {cycles:,} cycles, and {MOST_CYCLES} is the limit")
    return counts or {"": 1}


def _lags(table: Table, entries: dict[str, Table], stations: dict[str, str]) -> dict[str, int]:
    """Return, for each station, how many cycles it is behind the first.

    A sub-assembly is one ahead of what it feeds.
    """
    listed = table.entries("stations", "station", "feeds", optional=True)
    main = (
        [name for name, entry in listed.items() if "feeds" not in entry]
        if listed
        else list(dict.fromkeys(stations.values()))
    )
    lags = {}
    for name in listed or main:
        fed = listed[name].name("feeds", name) if listed else name
        if fed not in main:
            raise listed[name].error(unknown("assembly station", fed, main))
        lags[name] = main.index(fed) - (fed != name)
    for name, station in stations.items():
        if station not in lags:
            raise entries[name].error(unknown("station", station, lags))
    return {name: lag - min(lags.values()) for name, lag in lags.items()}


def _times(entry: Table, product: str, products: dict[str, int]) -> Times:
    """Read an operation's times from `work`, or from `times` by crew size. Either may be a table by product."""
    if ("work" in entry) == ("times" in entry):
        raise entry.error("give either 'work' or 'times'")
    key = "work" if "work" in entry else "times"
    value: Any = entry.data[key]
    if isinstance(value, dict) and (key == "work" or not all(map(str.isdecimal, value))):
        for name in value.keys() - products.keys():
            raise entry.error(unknown("product", name, products))
        if product not in value:
            raise entry.error(f"{key!r} lacks the product {product!r}")
        value = value[product]
    bounds: list[Any] = entry.get("workers", list, "a range such as [1, 4]", [1, 1 if key == "work" else 1000])
    if len(bounds) != 2 or not all(type(n) is int for n in bounds) or not 1 <= bounds[0] <= bounds[1] <= 1000:
        raise entry.error(f"'workers' must be a range within 1 to 1000, such as [1, 4], not {bounds}")
    crews = range(bounds[0], bounds[1] + 1)
    if key == "work":
        return {crew: entry.to_number(key, value) / crew for crew in crews}
    listed = {str(crew): time for crew, time in enumerate(value, bounds[0])} if isinstance(value, list) else value
    if (
        not isinstance(listed, dict)
        or not listed
        or not all(crew.isdecimal() and int(crew) in crews for crew in listed)
    ):
        raise entry.error("'times' must give a time for crews within 'workers', such as { 1 = 50, 2 = 30 }")
    return {int(crew): entry.to_number(key, time) for crew, time in listed.items()}


def _check_fits(cycle: Cycle, entries: dict[str, Table], tick: Fraction) -> None:
    ends: dict[str, int] = {}
    for operation in cycle.operations:
        start = max((ends[name] for name in operation.after), default=0)
        ends[operation.name] = start + min(operation.times.values())
        if ends[operation.name] > cycle.length:
            raise entries[operation.name].error(
                f"cannot fit the cycle time {float(cycle.length * tick):g}: with the largest crews it starts at "
                f"{float(start * tick):g} and ends at {float(ends[operation.name] * tick):g}"
            )
