"""How a plan or a dispatch rule fares when durations, deliveries and choices vary, and resources fail."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import asdict, astuple, dataclass, field, fields
from functools import partial
from math import sqrt
from time import perf_counter
from typing import Any

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.formats.plan_tables import data_frame
from petriplan.net.errors import InputError, choose
from petriplan.net.model import Net
from petriplan.plan.model import Firing, Plan
from petriplan.plan.verify import require_valid
from petriplan.search.warm_up.random_walk import warm_up_token_runs
from petriplan.search.warm_up.task_graph import warm_up_simulator
from petriplan.simulate.replications.graph_runs import GraphRuns
from petriplan.simulate.replications.samplers import sampler_for
from petriplan.simulate.replications.samples import CAPACITY, LAG, PIN, SUCCESSION, WAITING_LIMIT, Samples, mean_names
from petriplan.simulate.token_dispatch import RULES
from petriplan.solve.options import cores
from petriplan.studies.cluster import in_threads, on_cluster
from petriplan.studies.undrawn import unsaid_choices

MOST_SAMPLES = 50_000_000
CHUNK = 2000
"""The runs in one task on a cluster."""
SLICE = 2_000_000
"""About so many firings are played between two looks for Ctrl-C."""
PERCENTILES = np.array([0.05, 0.5, 0.95])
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
    """What many simulated runs with random times have shown."""

    net: Net = field(repr=False)
    """The net."""
    policy: str
    """`plan`, or the name of the rule."""
    replications: int
    """The number of runs."""
    seed: int
    """The seed of their random numbers."""
    orders: tuple[OrderRisk, ...]
    """For each order, when it is complete and how often it is late."""
    metrics: Mapping[str, Estimate]
    """The mean and the percentiles of each metric, over the runs that meet no dead end."""
    stuck: float
    """The share of runs that meet a dead end."""
    broken: float
    """The share that broke a deadline, a waiting limit, a capacity or a forbidden succession."""
    seconds: float = field(compare=False)
    """The time that all runs took."""
    broken_rules: Mapping[str, float] = field(default_factory=dict)
    """The share that broke each rule, by its name in words."""
    notes: tuple[str, ...] = ()
    """What a reader should know."""

    def to_frame(self) -> Any:
        """Return a pandas DataFrame with a row for each metric: its mean, confidence interval and percentiles."""
        header = ["metric", *(column.name for column in fields(Estimate))]
        return data_frame([header, *((name, *astuple(estimate)) for name, estimate in self.metrics.items())])

    def to_json(self) -> dict[str, Any]:
        """Return the object that the command prints with `--json`."""
        figures = {name: getattr(self, name) for name in ("policy", "replications", "seed", "stuck", "broken")}
        return {"net": self.net.name, "unit": self.net.unit, **figures, "seconds": round(self.seconds, 3)} | {
            "broken_rules": dict(self.broken_rules),
            "notes": list(self.notes),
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
    """Run a dispatch rule or a plan many times, with the net's random times, choices and failures.

    A plan keeps its routes, crews and sequence, and none of its firings starts before its time. Once a draw leaves its
    route, the run goes on with the planned starts as priorities.

    Args:
        net: The net.
        replications: The number of runs.
        plan: A valid plan to follow, in place of the rule.
        rule: The name of a dispatch rule, as in `simulate`.
        seed: The seed of all random choices.
        cluster: The address of a Dask scheduler. By default, the runs are made on this machine.
        variation: A share such as 0.2. A step without a distribution takes up to that much more or less, in a triangle.

    Returns:
        The statistics of each order and each metric. They are the same here and on a cluster.

    Raises:
        InputError: The rule is unknown, or the plan is not valid.

    Examples:
        >>> net = petriplan.read("models/milling_table.petri")
        >>> plan = petriplan.simulate(net).plan
        >>> petriplan.replicate(net, 50, plan=plan, variation=0.2).replications
        50
    """
    if callable(rule):
        raise InputError("replications take a rule by its name. A function is for a single run of 'simulate'")
    if plan is not None and not isinstance(plan, Iterable):
        raise InputError(f"a plan is a list of firings, such as result.plan, and not a {type(plan).__name__}")
    rule, firings = choose("rule", rule.lower(), RULES), None if plan is None else tuple(plan)
    most = MOST_SAMPLES // (len(net.orders) + len(mean_names(net)) + 1)
    if not 2 <= replications <= most:
        raise InputError(f"this net takes from 2 to {most:,} replications, and not {replications:,}")
    if not 0 <= variation < 1:
        raise InputError(f"the variation is a share from 0 to below 1, and not {variation:g}")
    if firings is not None:
        require_valid(net, firings, "only a valid plan can be replicated")
    if cluster:
        began, sample = perf_counter(), partial(_sample, net, firings, rule, variation)
        chunks = dict(on_cluster(_tasks(sample, seed, replications, CHUNK), cluster))
    else:
        sampler = sampler_for(net, firings, rule, variation)
        if isinstance(sampler, GraphRuns):
            warm_up_simulator()
        else:
            warm_up_token_runs()
        began, runs = perf_counter(), max(1, min(SLICE // sampler.size, -(-replications // cores())))
        chunks = dict(in_threads(_tasks(sampler.sample, seed, replications, runs), cores(), lambda: None))
    samples = Samples(*map(np.concatenate, zip(*(chunks[first] for first in sorted(chunks)), strict=True)))
    return _summed_up(net, samples, rule if plan is None else "plan", seed, perf_counter() - began)


def _tasks(sample: Callable[..., Samples], seed: int, runs: int, at_once: int) -> dict[int, Callable[[], Samples]]:
    return {first: partial(sample, seed, first, min(at_once, runs - first)) for first in range(0, runs, at_once)}


def _sample(net: Net, plan: Plan | None, rule: str, variation: float, seed: int, first: int, runs: int) -> Samples:
    return sampler_for(net, plan, rule, variation).sample(seed, first, runs)


def _summed_up(net: Net, samples: Samples, policy: str, seed: int, seconds: float) -> Risk:
    def of_orders(name: str) -> Array:
        return np.array([np.inf if (value := getattr(order, name)) is None else float(value) for order in net.orders])

    ends, dues, deadlines = samples.completions, of_orders("due"), of_orders("deadline")
    is_done, is_lost = np.isfinite(ends), np.isnan(ends)
    # An order that is left out or lost adds nothing to tardiness or lead time.
    is_dropped = is_lost | (~is_done & np.isfinite(of_orders("optional")))
    done = np.where(is_dropped, np.minimum(of_orders("release"), dues), ends)
    whole = np.isfinite(done).all(axis=1) & np.isfinite(samples.makespans)
    lateness = np.where(_is_after(done[whole], dues), done[whole] - dues, 0)
    served, flow = (~is_lost[whole]).sum(axis=1), np.maximum(0, done[whole] - of_orders("release")).sum(axis=1)
    values = {
        "makespan": samples.makespans[whole],
        "tardiness": lateness @ of_orders("weight"),
        "late_orders": ((lateness > 0) | (is_lost[whole] & (dues < np.inf))).sum(axis=1),
        "lead_time": flow[served > 0] / served[served > 0],
    }
    if values["makespan"].all():
        values["throughput"] = is_done[whole].sum(axis=1) / values["makespan"]
    if is_lost.any():
        values["lost_orders"] = is_lost[whole].sum(axis=1)
    values |= dict(zip(mean_names(net), samples.means[whole].T, strict=False))
    orders = []
    for order, times, date in zip(net.orders, ends.T, np.where(dues < np.inf, dues, deadlines), strict=True):
        on_time = _chance(np.isfinite(times) & ~_is_after(times, date)) if date < np.inf else None
        orders.append(OrderRisk(order.name, on_time, _estimate(times[np.isfinite(times)])))
    metrics = {name: estimate for name, runs in values.items() if (estimate := _estimate(runs))}
    missed = _is_after(done, deadlines)
    shares = {f"the deadline of {o.name!r}": runs.mean() for o, runs in zip(net.orders, missed.T, strict=True)}
    shares |= {rule: (samples.broken & bit > 0).mean() for bit, rule in _rules(net).items()}
    rules = {rule: float(share) for rule, share in sorted(shares.items(), key=lambda item: -item[1]) if share}
    broken = float(((samples.broken > 0) | missed.any(axis=1)).mean())
    stuck, notes = float(1 - whole.mean()), tuple(_notes(net, policy, float(is_lost.any(axis=1).mean())))
    return Risk(net, policy, len(done), seed, tuple(orders), metrics, stuck, broken, seconds, rules, notes)


def _notes(net: Net, policy: str, with_losses: float) -> Iterator[str]:
    yield from unsaid_choices(net, only_loops=policy == "plan")
    if with_losses:
        yield (
            f"in {with_losses:.1%} of the runs, chance leaves an order without a way to its goal. Such an order "
            "counts as late if it has a due date, and adds nothing to tardiness and lead time"
        )
    by_piece = [step.name for choice in net.random_choices for step in choice if step.each is None]
    if with_losses and by_piece and net.has_lots:
        yield (
            f"{by_piece[0]!r} draws for each piece, and a lot step only takes a whole lot. To draw once for the lot, "
            "add 'takes 0 each' to the transitions with a chance"
        )
    for name in dict.fromkeys(failure.resource for failure in net.failures):
        if name in net.changeover_table.setters:
            yield f"{name!r} only fails during steps, and never during its changeovers"


def _rules(net: Net) -> dict[int, str]:
    """Name each kind of rule by the elements of the net that have it."""

    def listed(names: Iterable[object]) -> str:
        own = list(dict.fromkeys(map(str, names)))
        return " or ".join(own[:4]) + (" or another" if len(own) > 4 else "")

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
    # This is what np.percentile gives, in a tenth of its time. That counts with thousands of orders.
    percentiles = np.interp(PERCENTILES * free, np.arange(free + 1), np.sort(values))
    return Estimate(mean, mean - half, mean + half, *percentiles.tolist())


def _chance(hits: Array) -> Chance:
    """Return Wilson's interval, which also holds near 0 and 1."""
    runs, share = len(hits), float(hits.mean())
    middle, half = share + Z**2 / (2 * runs), Z * sqrt(share * (1 - share) / runs + Z**2 / (4 * runs**2))
    low, high = ((middle + sign * half) / (1 + Z**2 / runs) for sign in (-1, 1))
    return Chance(share, max(0.0, min(low, share)), min(1.0, max(high, share)))
