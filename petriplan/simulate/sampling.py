"""Replications of a net: draw its durations and deliveries, run them, and measure each run."""

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import NEVER, Array, to_arrays
from petriplan.compile.bounds.firings import MOST_FIRINGS
from petriplan.compile.instance import Instance
from petriplan.compile.model import SHARED, Compiled
from petriplan.compile.objective import MAKESPAN
from petriplan.compile.schedule import completions, from_plan, running_starts, unmet
from petriplan.compile.structures.rule_builder import level_profiles
from petriplan.compile.structures.subgraph import ranges
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.net.distributions import Distribution
from petriplan.net.elements import Place
from petriplan.net.errors import UnsupportedError
from petriplan.net.model import Net
from petriplan.plan.model import Plan
from petriplan.simulate.list_scheduler.scheduler import ListScheduler, genes_for_plan
from petriplan.simulate.priority_rules import RuleRun, has_one_route
from petriplan.simulate.side_constraints.replications import CAPACITY, LAG, PIN, SUCCESSION, WAITING_LIMIT, Replications
from petriplan.simulate.side_constraints.simulator import SideSimulator
from petriplan.simulate.solution import BROKEN, MISSING, OVERRUN, Solution
from petriplan.simulate.token_dispatch import LOOK_AHEAD

RESOLUTION = 1000
"""Ticks in the shortest time that a distribution names."""
MOST_DRAWS = 2_000_000


class Samples(NamedTuple):
    """One row for each run, in the net's unit. An order that is never complete has infinity."""

    completions: Array
    makespans: Array
    mean_stocks: Array
    broken: Array
    """A bit for each kind of rule that the run broke."""


def sampler_for(net: Net, plan: Plan | None, rule: str, variation: float = 0) -> "Sampler | RuleSampler":
    """Choose how to run a net. With a `variation`, the steps without a distribution vary by that share."""
    spreads = [spread for spread in (*(t.spread for t in net.transitions), *(s.delay for s in net.supplies)) if spread]
    times = [value for spread in spreads for value in spread.values]
    times += [step.duration or step.each or Fraction(0) for step in net.transitions] if variation else []
    shortest = min(filter(None, times), default=None)
    instance = Instance(net, shortest and shortest / RESOLUTION)
    if net._factory_rules or (variation and instance.has_graph and (plan is None or _fits(instance.graph, plan))):
        return ListSampler(instance.graph, plan, rule, variation)
    if plan is None and instance.has_graph and has_one_route(instance.graph):
        return RuleSampler(instance.graph, rule)
    return Sampler(instance.compiled, plan, rule, variation)


def _fits(graph: TaskGraph, plan: Plan) -> bool:
    """Return whether the firings that are to come are all tasks of the graph."""
    coming = tuple(firing for firing in plan if firing.start >= graph.grid.present.now)
    return bool((genes_for_plan(graph, coming)[1] >= 0).sum() == len(coming))


def _varied(random: np.random.Generator, ticks: Array, variation: float) -> Array:
    return np.asarray(np.ceil(ticks * random.triangular(1 - variation, 1, 1 + variation, ticks.shape)))


class RuleSampler:
    """Runs the event-driven dispatcher under a rule."""

    def __init__(self, graph: TaskGraph, rule: str) -> None:
        self.run, self.grid = RuleRun(graph, rule), graph.grid
        self.arrays = arrays = self.run.graph.arrays
        net, self.modes = graph.grid.net, arrays.modes[arrays.tasks["modes"]]
        names = [graph.transitions[mode] for mode in arrays.tasks["modes"].tolist()]
        self.spreads = _grouped(net.transition[name].spread if name else None for name in names)
        self.delays = _grouped(net.supplies[n].delay if n >= 0 else None for n in arrays.arrivals["supply"].tolist())
        self.stocks = [graph.level_names.index(repr(place.name)) for place in measured_stocks(net)]

    def sample(self, runs: int, *seed: int) -> Samples:
        random, tick = np.random.default_rng([part % 2**64 for part in seed]), self.grid.tick
        decoder, rows = self.run.decoder, []
        for _ in range(runs):
            for spread, tasks in self.spreads.items():
                decoder.dispatcher.works[tasks] = np.clip(
                    np.rint(
                        _draw(random, spread, tick, (1, len(tasks)))
                        + self.modes["duration"][tasks]
                        - float(spread.nominal / tick)
                    ),
                    1,
                    2.0**50,
                )
            arrivals = self._arrivals(random)
            decoder.arrays = decoder.arrays._replace(arrivals=arrivals)
            rows.append(self._measure(self.run.run(), arrivals))
        completions, makespans, stocks, broken = map(np.array, zip(*rows, strict=True))
        return Samples(completions * float(tick), makespans * float(tick), stocks, broken)

    def _arrivals(self, random: np.random.Generator) -> Array:
        arrivals = self.arrays.arrivals.copy()
        for spread, late in self.delays.items():
            supplies, of_row = np.unique(arrivals["supply"][late], return_inverse=True)
            delays = np.clip(np.rint(_draw(random, spread, self.grid.tick, (1, len(supplies)))), 0, 2.0**50)
            arrivals["time"][late] += delays[0, of_row].astype(np.int64)
        return np.asarray(arrivals[np.argsort(arrivals["time"], kind="stable")])

    def _measure(self, solution: Solution, arrivals: Array) -> tuple[Array, float, Array, int]:
        arrays, ends = self.arrays, np.full(len(solution.ends), np.inf)
        started = solution.sequence[: len(ends) - solution.measures[MISSING]]
        ends[started], orders = solution.ends[started], arrays.orders
        completions = np.maximum(
            orders["done"], np.where(orders["stop"] > orders["first"], ends[orders["stop"] - 1], 0)
        )
        makespan, areas = max(ends.max(), arrays.past[MAKESPAN]), arrays.levels.astype(float)
        if self.stocks and 0 < makespan < np.inf:
            counts, areas = self.modes["flows_stop"] - self.modes["flows"], areas * makespan
            flows = arrays.flows[ranges(self.modes["flows"], self.modes["flows_stop"])]
            np.add.at(areas, arrivals["level"], arrivals["count"] * np.maximum(0, makespan - arrivals["time"]))
            for times, change in ((solution.starts, "at_start"), (solution.ends, "at_end")):
                np.add.at(areas, flows["level"], flows[change] * (makespan - np.repeat(times, counts)))
            areas /= makespan
        return completions, makespan, areas[self.stocks], self._broken(solution, completions)

    def _broken(self, solution: Solution, completions: Array) -> int:
        """Return a bit for each kind of rule that a run broke, deadlines aside."""
        tasks, links = self.arrays.tasks, self.arrays.links
        kinds = SUCCESSION * bool(solution.measures[OVERRUN] and (completions <= self.arrays.orders["deadline"]).all())
        if not solution.measures[BROKEN]:
            return kinds
        before = links[ranges(tasks["before"], tasks["before_stop"])]
        stays = np.repeat(solution.starts, tasks["before_stop"] - tasks["before"]) - solution.ends[before["task"]]
        is_late, is_pinned = solution.starts > tasks["latest"], tasks["latest"] == tasks["release"]
        found = WAITING_LIMIT * bool((stays > before["most"]).any() or (is_late & ~is_pinned).any())
        found |= PIN * bool((is_late & is_pinned).any())
        return kinds | (found or (LAG if self.grid.net.lags else CAPACITY))


class ListSampler(RuleSampler):
    """Runs the list scheduler, on a plan or behind the dispatcher. An order that is left out is never complete."""

    def __init__(self, graph: TaskGraph, plan: Plan | None, rule: str, variation: float) -> None:
        super().__init__(graph, rule)
        self.variation = variation
        self.graph, self.lister, self.genes = graph, ListScheduler(graph), None
        if plan is not None:
            coming = tuple(firing for firing in plan if firing.start >= graph.grid.present.now)
            self.genes, starts = genes_for_plan(graph, coming)
            self.genes.tasks["not_before"] = starts
            if (starts >= 0).sum() < len(coming):
                raise UnsupportedError(
                    "a plan for a net with these rules can only be replicated on the shortest routes"
                )
        self.spreads = _grouped(graph.grid.net.transition[name].spread if name else None for name in graph.transitions)

    def sample(self, runs: int, *seed: int) -> Samples:
        random, tick, rows = np.random.default_rng([part % 2**64 for part in seed]), self.grid.tick, []
        decoder, modes, nominal = self.run.decoder, self.arrays.modes.copy(), self.arrays.modes["duration"]
        for _ in range(runs):
            if self.variation:
                modes["duration"] = _varied(random, nominal, self.variation)
            for spread, own in self.spreads.items():
                drawn = np.maximum(0, _draw(random, spread, tick, (1, len(own)))[0]) - float(spread.nominal / tick)
                modes["duration"][own] = np.clip(np.rint(nominal[own] + drawn), 1, 2.0**50)
            modes["at_most"] = np.maximum(self.arrays.modes["at_most"], modes["duration"])
            arrivals = self._arrivals(random)
            decoder.arrays, decoder.lister = decoder.arrays._replace(arrivals=arrivals, modes=modes), self.lister
            self.lister.arrays = self.lister.arrays._replace(modes=modes)
            if self.delays:
                profiles, events = level_profiles(self.graph, arrivals)
                self.lister.rules = self.lister.rules._replace(profiles=profiles, events=events)
            solution = self.lister.schedule(self.genes) if self.genes else self.run.run()
            self.modes = modes[solution.modes]
            self.modes["flows_stop"][solution.modes < 0] = self.modes["flows"][solution.modes < 0]
            rows.append(self._measure(solution, arrivals))
            rows[-1][0][self.arrays.tasks["order"][solution.modes < 0]] = np.inf
        completions, makespans, stocks, broken = map(np.array, zip(*rows, strict=True))
        return Samples(completions * float(tick), makespans * float(tick), stocks, broken)


def _grouped(spreads: Iterable[Distribution | None]) -> dict[Distribution, list[int]]:
    """Return the positions of each distribution."""
    positions: dict[Distribution, list[int]] = {}
    for position, spread in enumerate(spreads):
        if spread:
            positions.setdefault(spread, []).append(position)
    return positions


class Sampler:
    """Follows the tokens: of a plan, in which no firing starts before its time, or else under a rule."""

    def __init__(self, compiled: Compiled, plan: Plan | None, rule: str, variation: float) -> None:
        self.net, net, self.variation = compiled, compiled.net, variation
        self.rule = rule if plan is None else None
        uncertain = {supply.place for supply in net.supplies if supply.delay}
        loose = [supply for supply in net.supplies if supply.place in uncertain and supply.time >= (net.now or 0)]
        arrays = to_arrays(compiled, [(compiled.shared[s.place], s.time // compiled.tick, s.count) for s in loose])
        self.simulator = SideSimulator(compiled, MOST_FIRINGS if plan is None else len(plan), (0,), arrays)
        self.steps, self.not_before = self._listed(plan)
        by_step = [net.transition[step.transition].spread for step in compiled.steps]
        by_step += [None] * (len(arrays.steps) - len(by_step) - len(loose)) + [supply.delay for supply in loose]
        self.columns = _grouped(by_step[step] for step in self.steps.tolist())

    def sample(self, runs: int, *seed: int) -> Samples:
        random, simulator = np.random.default_rng([part % 2**64 for part in seed]), self.simulator
        nominal, is_firing = simulator.nominal(self.steps), self.steps < len(self.net.steps)
        batch, parts = max(1, MOST_DRAWS // max(1, len(self.steps))), []
        for first in range(0, runs, batch):
            draws = np.tile(nominal, (min(batch, runs - first), 1))
            if self.variation:
                draws[:, is_firing] = _varied(random, draws[:, is_firing], self.variation)
            for spread, columns in self.columns.items():
                ticks = np.rint(_draw(random, spread, self.net.tick, (len(draws), len(columns))))
                drawn = np.clip(ticks, is_firing[columns], 2.0**50).astype(np.int64)
                draws[:, columns] = drawn + nominal[columns] - spread.nominal // self.net.tick * is_firing[columns]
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

    def _measure(self, trials: Replications) -> Samples:
        net, running = self.net, running_starts(self.net)
        starts, ends = (np.where(times < NEVER, times, np.inf) for times in (trials.starts, trials.ends))
        is_firing, orders = self.steps < len(net.steps), self.simulator.arrays.steps["order"][self.steps]
        done = np.tile(np.array(completions(net, running), float), (len(ends), 1))
        for column in np.flatnonzero(is_firing & (orders != SHARED)):
            np.maximum(done[:, orders[column]], ends[:, column], out=done[:, orders[column]])
        done[:, sorted(unmet(net, [*net.running, *self.steps[is_firing].tolist()]))] = np.inf
        last = max((fired.end / net.tick for fired in net.net.past), default=0)
        makespans = ends[:, is_firing].max(axis=1, initial=float(last))
        stocks = [_mean_level(net, net.shared[p.name], self, starts, ends, makespans) for p in measured_stocks(net.net)]
        tick = float(net.tick)
        return Samples(done * tick, makespans * tick, np.array(stocks).reshape(-1, len(ends)).T, trials.broken)


def measured_stocks(net: Net) -> list[Place]:
    return [] if net.now else net.places_of("stock")


def _mean_level(net: Compiled, cell: int, sampler: Sampler, starts: Array, ends: Array, until: Array) -> Array:
    """Return a stock's mean level in each run. Each change of the level counts for the time that is left after it."""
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
