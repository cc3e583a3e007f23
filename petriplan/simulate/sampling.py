"""Replications of a net: draw its durations and deliveries, run them, and measure each run."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import NEVER, Array, to_arrays
from petriplan.compile.bounds.firings import MOST_FIRINGS
from petriplan.compile.instance import Instance
from petriplan.compile.model import SHARED, Compiled
from petriplan.compile.objective import MAKESPAN
from petriplan.compile.schedule import completions, from_plan, running_starts, unmet
from petriplan.compile.structures.rule_builder import supplies_of
from petriplan.compile.structures.subgraph import ranges
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.net.distributions import Distribution
from petriplan.net.elements import Place
from petriplan.net.errors import UnsupportedError
from petriplan.net.model import Net
from petriplan.plan.model import Plan
from petriplan.plan.verify import verify
from petriplan.simulate.activity_lists import list_for_plan
from petriplan.simulate.flaws import kind_of_flaw
from petriplan.simulate.priority_rules import RuleRun, has_one_route
from petriplan.simulate.side_constraints.replications import CAPACITY, LAG, PIN, SUCCESSION, WAITING_LIMIT, Replications
from petriplan.simulate.side_constraints.simulator import SideSimulator
from petriplan.simulate.simulator import Simulator
from petriplan.simulate.solution import BROKEN, MISSING, Solution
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


def sampler_for(net: Net, plan: Plan | None, rule: str, variation: float = 0) -> "Sampler | GraphSampler | PastSampler":
    """Choose how to run a net. With a `variation`, the steps without a distribution vary by that share."""
    if plan is not None and net.now and all(firing.start < net.now for firing in plan):
        return PastSampler(net, plan)
    spreads = [spread for spread in (*(t.spread for t in net.transitions), *(s.delay for s in net.supplies)) if spread]
    times = [value for spread in spreads for value in spread.values]
    times += [step.duration or step.each or Fraction(0) for step in net.transitions] if variation else []
    shortest = min(filter(None, times), default=None)
    instance = Instance(net, shortest and shortest / RESOLUTION)
    if instance.has_graph and plan is None and (variation or has_one_route(instance.graph)):
        return GraphSampler(instance.graph, None, rule, variation)
    if net._rules_beyond_tokens or (
        variation and instance.has_graph and plan is not None and _fits(instance.graph, plan)
    ):
        return GraphSampler(instance.graph, plan, rule, variation)
    return Sampler(instance.compiled, plan, rule, variation)


def _coming(graph: TaskGraph, plan: Plan) -> Plan:
    return tuple(firing for firing in plan if firing.start >= graph.grid.present.now)


def _fits(graph: TaskGraph, plan: Plan) -> bool:
    """Return whether the firings that are to come are all tasks of the graph."""
    coming = _coming(graph, plan)
    return bool((list_for_plan(graph, coming)[1] >= 0).sum() == len(coming))


def _varied(random: np.random.Generator, ticks: Array, variation: float) -> Array:
    return np.asarray(np.ceil(ticks * random.triangular(1 - variation, 1, 1 + variation, ticks.shape)))


class PastSampler:
    """Stands for a plan in which every firing has begun, so that nothing is left to vary."""

    def __init__(self, net: Net, plan: Plan) -> None:
        verdict = verify(net, plan)
        self.completions = [float(verdict.completions.get(order.name, np.inf)) for order in net.orders]
        self.makespan = float(verdict.metrics["makespan"])

    def sample(self, runs: int, *_: int) -> Samples:
        completions = np.tile(self.completions, (runs, 1))
        return Samples(completions, np.full(runs, self.makespan), np.zeros((runs, 0)), np.zeros(runs, np.int64))


class GraphSampler:
    """Runs the simulator, on a plan or under a rule. An order that is left out is never complete."""

    def __init__(self, graph: TaskGraph, plan: Plan | None, rule: str, variation: float) -> None:
        self.grid, self.variation, net = graph.grid, variation, graph.grid.net
        self.run: Callable[[], Solution]
        if plan is None:
            rule_run = RuleRun(graph, rule)
            self.simulator, self.run = rule_run.simulator, rule_run.run
        else:
            self._follow(graph, plan)
        self.arrays = self.simulator.schedule.graph
        self.spreads = _grouped(net.transition[name].spread if name else None for name in graph.transitions)
        supplies = self.arrays.arrivals["supply"].tolist()
        self.delays = _grouped(net.supplies[number].delay if number >= 0 else None for number in supplies)
        self.stocks = [graph.level_names.index(repr(place.name)) for place in measured_stocks(net)]

    def _follow(self, graph: TaskGraph, plan: Plan) -> None:
        if not _fits(graph, plan):
            raise UnsupportedError("this plan has firings that its orders do not need, and so cannot be replicated")
        activities, starts = list_for_plan(graph, _coming(graph, plan))
        activities.not_before[:] = np.maximum(0, starts)
        self.simulator = Simulator(graph, foresees=False)
        self.run = partial(self.simulator.follow, activities)

    def sample(self, runs: int, *seed: int) -> Samples:
        random, tick, rows = np.random.default_rng([part % 2**64 for part in seed]), self.grid.tick, []
        simulator, modes, nominal = self.simulator, self.arrays.modes.copy(), self.arrays.modes["duration"]
        for _ in range(runs):
            if self.variation:
                modes["duration"] = _varied(random, nominal, self.variation)
            for spread, own in self.spreads.items():
                drawn = np.maximum(0, _draw(random, spread, tick, (1, len(own)))[0]) - float(spread.nominal / tick)
                modes["duration"][own] = np.clip(np.rint(nominal[own] + drawn), 1, 2.0**50)
            # Nobody knows at its start that a step will take longer, so it may have to rest until its calendar reopens.
            modes["pauses"] = self.arrays.modes["pauses"] | (modes["duration"] > nominal)
            modes["at_most"] = np.maximum(self.arrays.modes["at_most"], modes["duration"])
            arrays, rules = self.arrays._replace(modes=modes, arrivals=self._arrivals(random)), simulator.schedule.rules
            if self.delays:
                rules = rules._replace(supplies=supplies_of(arrays)[1])
            simulator.schedule = simulator.schedule._replace(graph=arrays, rules=rules)
            rows.append(self._measure(self.run(), arrays.arrivals))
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
        arrays, orders, booked = self.arrays, self.arrays.orders, np.flatnonzero(solution.modes >= 0)
        ends = np.where(solution.modes >= 0, solution.ends, np.inf)
        ends[self._never_started(solution)] = np.inf
        last_ends = np.where(orders["stop"] > orders["first"], ends[orders["stop"] - 1], 0)
        makespan, areas = ends[booked].max(initial=arrays.past[MAKESPAN]), arrays.levels.astype(float)
        if self.stocks and 0 < makespan < np.inf:
            modes = arrays.modes[solution.modes[booked]]
            counts, areas = modes["flows_stop"] - modes["flows"], areas * makespan
            flows = arrays.flows[ranges(modes["flows"], modes["flows_stop"])]
            np.add.at(areas, arrivals["level"], arrivals["count"] * np.maximum(0, makespan - arrivals["time"]))
            for times, change in ((solution.starts, "at_start"), (solution.ends, "at_end")):
                np.add.at(areas, flows["level"], flows[change] * (makespan - np.repeat(times[booked], counts)))
            areas /= makespan
        return np.maximum(orders["done"], last_ends), makespan, areas[self.stocks], self._broken(solution)

    def _never_started(self, solution: Solution) -> Array:
        """Return the tasks that are stuck, and the last tasks of their orders."""
        stuck = solution.sequence[len(solution.sequence) - solution.measures[MISSING] :]
        return np.concatenate([stuck, self.arrays.orders["stop"][self.arrays.tasks["order"][stuck]] - 1])

    def _broken(self, solution: Solution) -> int:
        """Return a bit for each kind of rule that a run broke, deadlines aside."""
        if solution.is_valid:
            return 0
        bits = {"succession": SUCCESSION, "pin": PIN, "waiting limit": WAITING_LIMIT, "lag": LAG}
        kinds = {bits.get(kind_of_flaw(self.simulator, task), 0) for task in self.simulator.flawed_tasks().tolist()}
        return sum(kinds) or CAPACITY * bool(solution.measures[BROKEN])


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
