"""The flows of section 2.3, day by day. Arriving parts are drawn with replacement from a sample."""

from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.exact.flow import RESOLUTION, cheapest_flow
from petriplan.templates.pairing.samples import expected_costs
from petriplan.templates.pairing.strategies import FITTING, STRATEGIES, Day, Settings, choose_pairs

DAYS = 5
WEEK = np.dtype([(name, float) for name in ("made", "missing", "fitted", "scrapped", "delayed", "cost")])


class World(NamedTuple):
    """All that is random. Every strategy meets the same."""

    costs: Array
    seen: Array
    clean: Array
    firsts: Array
    seconds: Array
    """The samples in the order in which they arrive."""


class Outcome(NamedTuple):
    weeks: Array
    entered: tuple[int, int]
    left: tuple[int, int]


def new_world(costs: Array, settings: Settings, weeks: int, seed: int, uncertain: bool) -> World:
    firsts, seconds, errors = np.random.default_rng(seed % 2**64).spawn(3)
    view = costs, costs < FITTING * settings.missing_cost
    seen, clean = expected_costs(costs, settings.missing_cost, settings.noise, errors) if uncertain else view
    days = DAYS * (weeks + 3) + settings.first_buffer + settings.second_buffer
    most_firsts = days * settings.pairs * (2 + settings.first_buffer // max(1, settings.life // 2))
    arrivals = (
        firsts.integers(len(costs), size=2 * most_firsts),
        seconds.integers(costs.shape[1], size=days * settings.pairs),
    )
    return World(costs, seen, clean, *arrivals)


class _Buffer:
    def __init__(self, stream: Array, size: int) -> None:
        self.stream, self.size, self.entered = stream, size, 0
        self.parts, self.since = stream[:0], stream[:0]

    def refill(self, today: int) -> Array:
        new = self.stream[self.entered : self.entered + self.size - len(self.parts)]
        self.parts = np.concatenate([self.parts, new])
        self.since = np.concatenate([self.since, np.full(len(new), today)])
        self.entered += len(new)
        return new

    def remove(self, positions: Array | list[int]) -> None:
        self.parts, self.since = np.delete(self.parts, positions), np.delete(self.since, positions)


def run(world: World, settings: Settings, strategy: str, weeks: int) -> Outcome:
    pairs, possible, totals = settings.pairs, np.isfinite(world.costs), np.zeros(weeks, WEEK)
    firsts = _Buffer(world.firsts, pairs * settings.first_buffer)
    seconds = _Buffer(world.seconds, pairs * settings.second_buffer)
    matches, yesterday = np.zeros(len(possible)), -1
    for week, weekday in np.ndindex(weeks, DAYS):
        today, total = 7 * week + weekday, totals[week]
        expired = np.flatnonzero(today - firsts.since > settings.life)
        firsts.remove(expired)
        total["scrapped"] += len(expired)
        total["delayed"] += np.sum(
            (today - seconds.since > settings.patience) & (yesterday - seconds.since <= settings.patience)
        )
        firsts.refill(today)
        matches += possible[:, seconds.refill(today)].sum(axis=1)
        # Two weekly batches are known on Monday, and are inspected at the pace of production.
        announced = world.firsts[firsts.entered :][: pairs * (2 * DAYS - weekday)]
        working_days = 1 + np.arange(len(announced)) // pairs
        waits = working_days + 2 * ((weekday + working_days) // DAYS)
        next_match = np.where(possible[announced][:, seconds.parts], waits[:, None], np.inf).min(axis=0, initial=np.inf)
        here, rates = np.ix_(firsts.parts, seconds.parts), matches[firsts.parts] / seconds.entered
        day = Day(
            world.seen[here], world.clean[here], today - firsts.since, today - seconds.since, rates, next_match, weekday
        )
        rows, columns = np.array(choose_pairs(day, STRATEGIES[strategy](day, settings)), int).reshape(-1, 2).T
        costs = world.costs[firsts.parts[rows], seconds.parts[columns]]
        total["made"] += len(costs)
        total["fitted"] += np.sum(costs >= FITTING * settings.missing_cost)
        total["cost"] += costs.sum()
        firsts.remove(rows)
        seconds.remove(columns)
        yesterday = today
    totals["missing"] = DAYS * pairs - totals["made"]
    totals["cost"] += settings.missing_cost * totals["missing"] + settings.scrap_cost * totals["scrapped"]
    totals["cost"] += settings.delay_cost * totals["delayed"]
    return Outcome(totals, (firsts.entered, seconds.entered), (len(firsts.parts), len(seconds.parts)))


def hindsight(world: World, settings: Settings, weeks: int) -> float:
    """Return a lower bound on the weekly cost: the cheapest pairs among all parts that arrive, whenever they do.

    A part that arrives only because another was scrapped, or a pair that is missing, is charged the lesser penalty.
    """
    amount, (rows, columns) = DAYS * weeks * settings.pairs, np.nonzero(np.isfinite(world.costs))
    height, width = world.costs.shape
    left = np.bincount(world.firsts[: amount + settings.pairs * settings.first_buffer], minlength=height)
    right = np.bincount(world.seconds[: amount + settings.pairs * settings.second_buffer], minlength=width)
    costs = np.append(world.costs[rows, columns], min(settings.missing_cost, settings.scrap_cost))
    scale = RESOLUTION / (costs.max() or 1)
    whole = np.floor(costs * scale).astype(np.int64)
    sides = np.append(left, amount), np.append(right, amount), np.append(rows, height), np.append(columns, width)
    flows = cheapest_flow(*sides, whole, amount)
    assert flows is not None
    return float(flows @ whole / scale / weeks)
