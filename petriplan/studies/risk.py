"""How a plan or a dispatch rule fares when durations and deliveries vary."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, astuple, dataclass, field, fields
from functools import partial
from math import sqrt
from time import perf_counter
from typing import Any

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.formats.plan_tables import data_frame
from petriplan.net.errors import InputError, choose
from petriplan.net.lots import amount_factors
from petriplan.net.model import Net
from petriplan.plan.model import Firing, Plan
from petriplan.plan.verify import require_valid
from petriplan.search.warm_up.random_walk import warm_up_replications
from petriplan.search.warm_up.task_graph import warm_up_simulator
from petriplan.simulate.sampling import GraphSampler, Samples, measured_stocks, sampler_for
from petriplan.simulate.side_constraints.replications import CAPACITY, LAG, PIN, SUCCESSION, WAITING_LIMIT
from petriplan.simulate.token_dispatch import RULES
from petriplan.solve.options import cores
from petriplan.studies.cluster import in_threads, on_cluster

MOST_SAMPLES = 50_000_000
CHUNK = 2000
"""Runs that share a random generator, and so the unit in which the work can be divided."""
Z = 1.959964
"""Confidence intervals are for 95%."""


@dataclass(frozen=True)
class Estimate:
    """A mean with its confidence interval, and percentiles of the runs."""

    mean: float
    low: float
    high: float
    p5: float
    p50: float
    p95: float


@dataclass(frozen=True)
class Chance:
    """A share of the runs, with its confidence interval."""

    share: float
    low: float
    high: float


@dataclass(frozen=True)
class OrderRisk:
    order: str
    on_time: Chance | None
    """By its due date or, without one, by its deadline."""
    completion: Estimate | None
    """Over the runs in which it is completed."""


@dataclass(frozen=True)
class Risk:
    net: Net = field(repr=False)
    policy: str
    """`plan`, or the name of the rule."""
    replications: int
    seed: int
    orders: tuple[OrderRisk, ...]
    metrics: Mapping[str, Estimate]
    """Over the runs that complete every order."""
    stuck: float
    """The share of runs that do not."""
    broken: float
    """The share that broke a deadline, a waiting limit, a capacity or a forbidden succession."""
    seconds: float = field(compare=False)
    broken_rules: Mapping[str, float] = field(default_factory=dict)
    """The share that broke each rule, by its name in words."""

    def to_frame(self) -> Any:
        """Return a pandas DataFrame with a row for each metric: its mean, confidence interval and percentiles."""
        header = ["metric", *(column.name for column in fields(Estimate))]
        return data_frame([header, *((name, *astuple(estimate)) for name, estimate in self.metrics.items())])

    def to_json(self) -> dict[str, Any]:
        figures = {name: getattr(self, name) for name in ("policy", "replications", "seed", "stuck", "broken")}
        return {"net": self.net.name, "unit": self.net.unit, **figures, "seconds": round(self.seconds, 3)} | {
            "broken_rules": dict(self.broken_rules),
            "orders": [asdict(order) for order in self.orders],
            "metrics": {name: asdict(estimate) for name, estimate in self.metrics.items()},
        }


def replicate(
    net: Net,
    replications: int = 1000,
    *,
    plan: Iterable[Firing] | None = None,
    rule: str = "fifo",
    seed: int = 0,
    cluster: str | None = None,
    variation: float = 0,
) -> Risk:
    """Run a dispatch rule many times or, if one is given, a plan.

    A plan keeps its routes, crews and sequence, and none of its firings starts before its time.
    With a `variation` such as 0.2, a step without a distribution takes up to that share more or less, in a triangle.
    The result is the same here and on a Dask `cluster`.
    """
    rule, firings = choose("rule", rule.lower(), RULES), None if plan is None else tuple(plan)
    most = MOST_SAMPLES // (len(net.orders) + len(measured_stocks(net)) + 1)
    if not 2 <= replications <= most:
        raise InputError(f"this net takes from 2 to {most:,} replications, and not {replications:,}")
    if not 0 <= variation < 1:
        raise InputError(f"the variation is a share from 0 to below 1, and not {variation:g}")
    if firings is not None:
        require_valid(net, firings, "only a valid plan can be replicated")
    if not cluster:
        sampler = sampler_for(net, firings, rule, variation)
        if isinstance(sampler, GraphSampler):
            warm_up_simulator()
        else:
            warm_up_replications()
    began, firsts = perf_counter(), range(0, replications, CHUNK)
    tasks = {n: partial(_sample, net, firings, rule, variation, min(CHUNK, replications - n), seed, n) for n in firsts}
    chunks = dict(on_cluster(tasks, cluster) if cluster else in_threads(tasks, cores(), lambda: None))
    samples = Samples(*map(np.concatenate, zip(*(chunks[first] for first in firsts), strict=True)))
    return _summed_up(net, samples, rule if plan is None else "plan", seed, perf_counter() - began)


def _sample(net: Net, plan: Plan | None, rule: str, variation: float, runs: int, *seed: int) -> Samples:
    return sampler_for(net, plan, rule, variation).sample(runs, *seed)


def _summed_up(net: Net, samples: Samples, policy: str, seed: int, seconds: float) -> Risk:
    def of_orders(name: str) -> Array:
        return np.array([np.inf if (value := getattr(order, name)) is None else float(value) for order in net.orders])

    done, dues, deadlines = samples.completions, of_orders("due"), of_orders("deadline")
    is_left_out = ~np.isfinite(done) & np.isfinite(of_orders("optional"))
    chances, done = done, np.where(is_left_out, np.minimum(of_orders("release"), dues), done)
    whole = np.isfinite(done).all(axis=1) & np.isfinite(samples.makespans)
    lateness = np.where(_is_after(done[whole], dues), done[whole] - dues, 0)
    factors = amount_factors(net)
    values = {
        "makespan": samples.makespans[whole],
        "tardiness": lateness @ of_orders("weight"),
        "late_orders": (lateness > 0).sum(axis=1),
        "lead_time": np.maximum(0, done[whole] - of_orders("release")).mean(axis=1),
    } | {
        f"mean_stock({p.name})": samples.mean_stocks[whole, n] / factors[p.name]
        for n, p in enumerate(measured_stocks(net))
    }
    orders = tuple(
        OrderRisk(
            order.name, _chance(~_is_after(times, date)) if date < np.inf else None, _estimate(times[times < np.inf])
        )
        for order, times, date in zip(net.orders, chances.T, np.where(dues < np.inf, dues, deadlines), strict=True)
    )
    if values["makespan"].all():
        values["throughput"] = np.isfinite(chances[whole]).sum(axis=1) / values["makespan"]
    metrics = {name: estimate for name, runs in values.items() if (estimate := _estimate(runs))}
    missed = _is_after(done, deadlines)
    shares = {f"the deadline of {o.name!r}": runs.mean() for o, runs in zip(net.orders, missed.T, strict=True)}
    shares |= {rule: (samples.broken & bit > 0).mean() for bit, rule in _rules(net).items()}
    rules = {rule: float(share) for rule, share in sorted(shares.items(), key=lambda item: -item[1]) if share}
    broken = float(((samples.broken > 0) | missed.any(axis=1)).mean())
    return Risk(net, policy, len(done), seed, orders, metrics, float(1 - whole.mean()), broken, seconds, rules)


def _rules(net: Net) -> dict[int, str]:
    """Name each kind of rule by the elements of the net that have it."""

    def listed(names: Iterable[object]) -> str:
        own = list(dict.fromkeys(map(str, names)))
        return " or ".join(own[:4]) + " or another" * (len(own) > 4)

    guarded = (repr(rule.resource) for rule in net.changeovers if rule.duration is None)
    return {
        WAITING_LIMIT: f"the waiting limit of {listed(repr(p.name) for p in net.places if p.max_stay is not None)}",
        SUCCESSION: f"a forbidden succession on {listed(guarded)}",
        CAPACITY: f"the capacity of {listed(repr(p.name) for p in net.places if p.capacity is not None) or 'a place'}",
        PIN: listed(net.pins) or "a latest start",
        LAG: listed(net.lags) or "a time lag",
    }


def _is_after(times: Array, dates: Array) -> Array:
    """Return where the times are after the dates by more than rounding."""
    return np.asarray(times > dates + 1e-13 * np.abs(dates))


def _estimate(values: Array) -> Estimate | None:
    """Estimate a mean. Student's t is taken from its series in 1/n, and from a table for the fewest runs."""
    if (free := len(values) - 1) < 1:
        return None
    series = Z + (Z**3 + Z) / (4 * free) + (5 * Z**5 + 16 * Z**3 + 3 * Z) / (96 * free**2)
    t = {1: 12.706, 2: 4.303, 3: 3.182, 4: 2.776, 5: 2.571}.get(free, series)
    mean, half = float(values.mean()), t * float(values.std(ddof=1)) / sqrt(len(values))
    return Estimate(mean, mean - half, mean + half, *np.percentile(values, [5, 50, 95]).tolist())


def _chance(hits: Array) -> Chance:
    """Return Wilson's interval, which also holds near 0 and 1."""
    runs, share = len(hits), float(hits.mean())
    middle, half = share + Z**2 / (2 * runs), Z * sqrt(share * (1 - share) / runs + Z**2 / (4 * runs**2))
    low, high = ((middle + sign * half) / (1 + Z**2 / runs) for sign in (-1, 1))
    return Chance(share, max(0.0, min(low, share)), min(1.0, max(high, share)))
