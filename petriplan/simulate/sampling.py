"""Replications of a net: draw its durations and deliveries, run them, and measure each run."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import NEVER, Array, to_arrays
from petriplan.compile.limits import MOST_FIRINGS
from petriplan.compile.model import SHARED, Compiled
from petriplan.compile.schedule import completions, from_plan, running_starts, unmet
from petriplan.compile.unfold import compile_net
from petriplan.net.distributions import Distribution
from petriplan.net.elements import Place
from petriplan.net.model import Net
from petriplan.plan.model import Plan
from petriplan.simulate.dispatch import LOOK_AHEAD
from petriplan.simulate.shop.simulator import ShopSimulator
from petriplan.simulate.shop.trials import Trials

RESOLUTION = 1000
"""Ticks in the shortest time that a distribution names."""
MOST_DRAWS = 2_000_000


class Samples(NamedTuple):
    """One row for each run, in the net's unit. An order that is never complete has infinity."""

    completions: Array
    makespans: Array
    mean_stocks: Array
    broken: Array


class Sampler:
    """Follows a plan, in which no firing starts before its time, or else a rule."""

    def __init__(self, net: Net, plan: Plan | None, rule: str) -> None:
        spreads = [
            spread for spread in (*(t.spread for t in net.transitions), *(s.delay for s in net.supplies)) if spread
        ]
        shortest = min((value for spread in spreads for value in spread.values if value), default=None)
        self.net = compiled = compile_net(net, shortest and shortest / RESOLUTION)
        self.rule = rule if plan is None else None
        uncertain = {supply.place for supply in net.supplies if supply.delay}
        loose = [supply for supply in net.supplies if supply.place in uncertain and supply.time >= (net.now or 0)]
        arrays = to_arrays(compiled, [(compiled.shared[s.place], s.time // compiled.tick, s.count) for s in loose])
        self.simulator = ShopSimulator(compiled, MOST_FIRINGS if plan is None else len(plan), (0,), arrays)
        self.steps, self.not_before = self._listed(plan)
        by_step = [net.transition[step.transition].spread for step in compiled.steps]
        by_step += [None] * (len(arrays.steps) - len(by_step) - len(loose)) + [supply.delay for supply in loose]
        self.columns: dict[Distribution, list[int]] = {}
        for column, step in enumerate(self.steps.tolist()):
            if spread := by_step[step]:
                self.columns.setdefault(spread, []).append(column)

    def sample(self, runs: int, *seed: int) -> Samples:
        random, simulator = np.random.default_rng([part % 2**64 for part in seed]), self.simulator
        nominal, is_firing = simulator.nominal(self.steps), self.steps < len(self.net.steps)
        batch, parts = max(1, MOST_DRAWS // max(1, len(self.steps))), []
        for first in range(0, runs, batch):
            draws = np.tile(nominal, (min(batch, runs - first), 1))
            for spread, columns in self.columns.items():
                ticks = np.rint(_draw(random, spread, self.net.tick, (len(draws), len(columns))))
                drawn = np.clip(ticks, is_firing[columns], 2.0**50).astype(np.int64)
                draws[:, columns] = drawn + nominal[columns] * ~is_firing[columns]
            choices = simulator.blank()
            choices.steps[: len(self.steps)], choices.size[0] = self.steps, len(self.steps)
            parts.append(self._measure(simulator.trials(choices, draws, self.rule, LOOK_AHEAD, self.not_before)))
        return Samples(*map(np.concatenate, zip(*parts, strict=True)))

    def _listed(self, plan: Plan | None) -> tuple[Array, list[int]]:
        if plan is None:
            routes = self.simulator.routes()
            return routes.steps[: routes.size[0]].copy(), []
        steps = self.simulator.arrays.steps
        finds_room = steps["inputs"] < steps["outputs"]  # Other arrivals come first, so that any firing can use them.
        events = [(int(steps["release"][s]) * finds_room[s], s, 0) for s in range(len(self.net.steps), len(steps))]
        events += [(2 * time + 1, step, time) for step, time in from_plan(self.net, plan)[len(self.net.running) :]]
        events.sort(key=lambda event: event[0])
        return np.array([step for _, step, _ in events], np.uint32), [time for *_, time in events]

    def _measure(self, trials: Trials) -> Samples:
        net, running = self.net, running_starts(self.net)
        starts, ends = (np.where(times < NEVER, times, np.inf) for times in (trials.starts, trials.ends))
        is_firing, orders = self.steps < len(net.steps), self.simulator.arrays.steps["order"][self.steps]
        done = np.tile(np.array(completions(net, running), float), (len(ends), 1))
        for column in np.flatnonzero(is_firing & (orders != SHARED)):
            np.maximum(done[:, orders[column]], ends[:, column], out=done[:, orders[column]])
        done[:, sorted(unmet(net, [*net.running, *self.steps[is_firing].tolist()]))] = np.inf
        last = max((fact.end / net.tick for fact in net.net.past), default=0)
        makespans = ends[:, is_firing].max(axis=1, initial=float(last))
        stocks = [_mean_level(net, net.shared[p.name], self, starts, ends, makespans) for p in measured_stocks(net.net)]
        tick = float(net.tick)
        return Samples(done * tick, makespans * tick, np.array(stocks).reshape(-1, len(ends)).T, trials.broken)


def measured_stocks(net: Net) -> list[Place]:
    return [] if net.now else net.places_of("stock")


def _mean_level(net: Compiled, cell: int, sampler: Sampler, starts: Array, ends: Array, until: Array) -> Array:
    """Each change of the level counts for the time that is left after it."""
    arrays, span = sampler.simulator.arrays, np.where(np.isfinite(until), until, 0)[:, np.newaxis]
    changes = np.zeros((len(arrays.steps), 2))
    for step, arc in net.touching[cell]:
        changes[step] = arc.at_start, arc.at_end
    for step in range(len(net.steps), len(arrays.steps)):
        given = arrays.arcs[arrays.steps["outputs"][step]]
        changes[step, 1] = given["count"] * (given["cell"] == cell)
    fixed = [(0, net.cells[cell].initial), *(() if changes[len(net.steps) :].any() else net.cells[cell].arrivals)]
    area = sum(count * np.maximum(0, span[:, 0] - time) for time, count in fixed)
    for times, counts in zip((starts, ends), changes[sampler.steps].T, strict=True):
        area = area + np.maximum(0, span - times[:, counts != 0]) @ counts[counts != 0]
    return np.asarray(area / np.maximum(1, span[:, 0]))


def _draw(random: np.random.Generator, spread: Distribution, tick: Fraction, shape: tuple[int, int]) -> Array:
    values = [float(value / tick) for value in spread.values]
    if spread.kind == "lognormal":
        variance = np.log1p((values[1] / values[0]) ** 2)
        values = [np.log(values[0]) - variance / 2, np.sqrt(variance)]
    return np.asarray(getattr(random, spread.kind)(*values, size=shape))
