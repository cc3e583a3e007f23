"""Replications on the simulator, which keeps every rule. Each run has its own durations and routes."""

from collections import Counter
from collections.abc import Callable
from functools import partial

import numpy as np

from petriplan.compile.arrays import Array, ranges, to_arrays
from petriplan.compile.instance import Instance
from petriplan.compile.objective import MAKESPAN
from petriplan.compile.schedule import from_plan
from petriplan.compile.structures.graph_builder import task_graph
from petriplan.compile.structures.rule_builder import supplies_of
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.net.distributions import Distribution
from petriplan.net.elements import Transition
from petriplan.net.errors import UnsupportedError
from petriplan.net.limits import FIRINGS
from petriplan.plan.model import Plan
from petriplan.simulate.activity_lists import list_for_plan
from petriplan.simulate.flaws import kind_of_flaw
from petriplan.simulate.priority_rules import RuleRun
from petriplan.simulate.replications.chance import Chances, avoiding_luck
from petriplan.simulate.replications.draws import FIXED, LAW, draw_all, duration_law, key_of, law_of, run_seeds
from petriplan.simulate.replications.failures import FIRING, FailingTokens, Wear, find_repairs
from petriplan.simulate.replications.samples import (
    CAPACITY,
    LAG,
    PIN,
    SUCCESSION,
    TERM,
    WAITING_LIMIT,
    Gauges,
    Samples,
    Sums,
)
from petriplan.simulate.simulator import Simulator
from petriplan.simulate.solution import BROKEN, MISSING, Solution
from petriplan.simulate.token_simulator import Simulator as TokenSimulator

KEPT_GRAPHS = 200
"""So many graphs of drawn routes are kept, as the same routes may be drawn again."""


def coming(graph: TaskGraph, plan: Plan) -> Plan:
    return tuple(firing for firing in plan if firing.start >= graph.grid.present.now)


def fits(graph: TaskGraph, plan: Plan) -> bool:
    """Return whether the firings that are to come are all tasks of the graph."""
    return bool((list_for_plan(graph, coming(graph, plan))[1] >= 0).sum() == len(coming(graph, plan)))


class GraphRuns:
    """Plays a plan, or else each order's shortest route under a rule. Several threads may take samples at once."""

    def __init__(self, instance: Instance, plan: Plan | None, rule: str, variation: float) -> None:
        self.instance, self.plan, self.rule, self.variation = instance, plan, rule, variation
        self.failing = FailingTokens(instance.grid.net, instance.grid.tick)
        self.gauges = Gauges(instance.grid, instance.net, self.failing.resources)
        self.chances = self._chances() if instance.net.random_choices else None
        if not self.chances and plan is not None and not fits(instance.graph, plan):
            raise UnsupportedError("this plan has firings that its orders do not need, and so cannot be replicated")
        self.size = 100 * len(instance.unfolded.steps) if self.chances else 1000 + 5 * instance.graph.size
        """About the work of one run."""

    def sample(self, seed: int, first: int, runs: int) -> Samples:
        sums, replicators = self.gauges.new_sums(runs), dict[object, _Replicator]()
        for row, run_seed in enumerate(run_seeds(seed, first, runs)):
            if self.chances:
                self._run_by_chance(self.chances, replicators, run_seed, sums, row)
            else:
                replicators[None] = replicators.get(None) or _Replicator(self, self.instance.graph, keeps_sequence=True)
                replicators[None].run(run_seed, sums, row)
        return self.gauges.samples(sums)

    def _chances(self) -> Chances:
        net = self.instance.unfolded
        arrays = avoiding_luck(net, to_arrays(net, only_for_routes=True))
        if self.plan is not None:
            return Chances(net, arrays, [step for step, _ in from_plan(net, self.plan)[len(net.running) :]])
        routes = TokenSimulator(net, FIRINGS, (0,), arrays).routes()
        return Chances(net, arrays, routes.steps[: routes.size[0]].tolist())

    def _run_by_chance(
        self, chances: Chances, replicators: "dict[object, _Replicator]", seed: np.uint64, sums: Sums, row: int
    ) -> None:
        drawn = [chances.drawn_route(order, seed) for order in range(len(chances.routes))]
        has_strayed = [
            Counter(route) != Counter(first) for (route, _), first in zip(drawn, chances.routes, strict=True)
        ]
        if (key := tuple(tuple(route) for route, _ in drawn)) not in replicators:
            if len(replicators) == KEPT_GRAPHS:
                replicators.popitem()
            names = [[chances.net.steps[step].transition for step in route] for route, _ in drawn]
            replicators[key] = _Replicator(
                self, task_graph(self.instance.grid, names), keeps_sequence=not any(has_strayed)
            )
        replicators[key].run(seed, sums, row)
        for order, (_, has_goal) in enumerate(drawn):
            if not has_goal and sums.completions[row, order] < np.inf:
                sums.completions[row, order] = np.nan if has_strayed[order] else np.inf


class _Replicator:
    """One thread's simulator of one graph."""

    def __init__(self, runs: GraphRuns, graph: TaskGraph, keeps_sequence: bool) -> None:
        self.runs, self.graph, self.net = runs, graph, graph.grid.net
        self.simulator, self._simulate = self._policy(keeps_sequence)
        self.arrays = self.simulator.schedule.graph
        tasks = self.arrays.tasks[self.arrays.modes["task"]]
        owners = [
            None if is_stock else self.net.orders[n].name for n, is_stock in tasks[["order", "is_stock"]].tolist()
        ]
        self.steps = [
            name and self.net.transition_for(name, owner) for name, owner in zip(graph.transitions, owners, strict=True)
        ]
        self._laws, self._counts = self._duration_laws(owners)
        self._delay_laws = np.array([self._delay_law(number) for number in range(len(self.net.supplies))], LAW)
        terms = [runs.gauges.terms(step) if step else [] for step in self.steps]
        self._terms = np.array([term for own in terms for term in own], TERM)
        self._term_stops = np.cumsum([0, *map(len, terms)])
        # With memory in the time to a failure, the firings that it meets depend on the failures before it.
        has_memory = any(getattr(failure.after, "kind", None) != "exponential" for failure in self.net.failures)
        self._needs_repeating = has_memory or bool(self.net.batch_resources)

    def run(self, seed: np.uint64, sums: Sums, row: int) -> None:
        durations, delays = np.zeros(len(self._laws), np.int64), np.zeros(len(self._delay_laws), np.int64)
        draw_all(self._laws, seed, self._counts, durations)
        draw_all(self._delay_laws, seed, np.zeros_like(delays), delays)
        solution, lengthened, repeats = self._timed(durations, delays), durations, 0
        # Each repeat settles at least the first failure that was not settled before.
        while self.net.failures and (repeats == 0 or self._needs_repeating):
            before, (lengthened, repairs) = lengthened, self._with_repairs(seed, solution, durations)
            sums.repairs[row], repeats = repairs, repeats + 1
            if np.array_equal(before, lengthened):
                break
            solution = self._timed(lengthened, delays)
            if repeats > 10 + 2 * np.count_nonzero(lengthened - durations):
                break
        sums.delays[row] = delays
        self._measure(solution, lengthened, sums, row)

    def _policy(self, keeps_sequence: bool) -> tuple[Simulator, Callable[[], Solution]]:
        if self.runs.plan is None:
            rule_run = RuleRun(self.graph, self.runs.rule)
            rule_run.simulator.may_leave_out = False
            return rule_run.simulator, rule_run.run
        activities, starts = list_for_plan(self.graph, coming(self.graph, self.runs.plan))
        activities.not_before[:] = np.maximum(0, starts)
        simulator, orders = Simulator(self.graph, foresees=False), self.graph.arrays.tasks["order"]
        if keeps_sequence:
            return simulator, partial(simulator.follow, activities)
        # A task that the plan lacks is as urgent as the last of its order that the plan has.
        priorities = starts.copy()
        for task in np.flatnonzero((starts[1:] < 0) & (orders[1:] == orders[:-1])).tolist():
            priorities[task + 1] = priorities[task]
        releases = self.graph.arrays.tasks["release"]
        return simulator, partial(simulator.dispatch, priorities, releases, activities.not_before)

    def _duration_laws(self, owners: list[str | None]) -> tuple[Array, Array]:
        """Return each mode's law, and how many tasks of its order have had its transition before."""
        laws, counts, tasks_of = [], [], dict[object, dict[int, int]]()
        modes = self.arrays.modes[["task", "duration"]].tolist()
        for step, owner, (task, ticks) in zip(self.steps, owners, modes, strict=True):
            name, spread = (step.name, step.spread) if step else (None, None)
            key = key_of(name, owner) if spread or self.runs.variation else 0
            laws.append(duration_law(key, ticks, spread, self.graph.grid.tick, self.runs.variation))
            tasks = tasks_of.setdefault((name, owner), {})
            counts.append(tasks.setdefault(task, len(tasks)))
        return np.array(laws, LAW), np.array(counts, np.int64)

    def _delay_law(self, number: int) -> tuple[object, ...]:
        delay: Distribution | None = self.net.supplies[number].delay
        return law_of(key_of("supply", number), delay, self.graph.grid.tick) if delay else (0, FIXED, 0, 0, 0, 0, 0)

    def _timed(self, durations: Array, delays: Array) -> Solution:
        simulator, modes, rules = self.simulator, self.arrays.modes.copy(), self.simulator.schedule.rules
        # Nobody knows at its start that a step will take longer, so it may have to rest until its calendar reopens.
        modes["pauses"] |= durations > modes["duration"]
        modes["duration"], modes["at_most"] = durations, np.maximum(modes["at_most"], durations)
        arrays = self.arrays._replace(modes=modes)
        if (self._delay_laws["kind"] != FIXED).any():
            arrivals = arrays.arrivals.copy()
            arrivals["time"] += np.append(delays, 0)[arrivals["supply"]]
            arrays = arrays._replace(arrivals=arrivals[np.argsort(arrivals["time"], kind="stable")])
            rules = rules._replace(supplies=supplies_of(arrays)[1])
        simulator.schedule = simulator.schedule._replace(graph=arrays, rules=rules)
        return self._simulate()

    def _lengths(self, solution: Solution, tasks: Array, durations: Array) -> tuple[Array, Array]:
        """Return the working time of some tasks, and which follow a leader. A batch is as long as its longest task."""
        leaders, longest = self.simulator.schedule.tasks["leader"][tasks], np.zeros(self.graph.size, np.int64)
        np.maximum.at(longest, leaders, durations[solution.modes[tasks]])
        return longest[leaders], leaders != tasks

    def _with_repairs(self, seed: np.uint64, solution: Solution, durations: Array) -> tuple[Array, Array]:
        """Wear the tokens out in the sequence of a run. Return the durations with repairs, and each token's repairs."""
        tasks = solution.by_start()
        tasks = tasks[solution.modes[tasks] >= 0]
        lengths, is_follower = self._lengths(solution, tasks, durations)
        firings, wears = np.zeros(len(tasks), FIRING), list[Wear]()
        for at, task in enumerate(tasks.tolist()):
            if step := self.steps[solution.modes[task]]:
                wears += self._wears(solution, task, step, bool(is_follower[at]))
            firings["wears_stop"][at] = len(wears)
        firings["wears"][1:], firings["order"] = firings["wears_stop"][:-1], self.arrays.tasks["order"][tasks]
        firings["work"], firings["end"] = lengths, solution.ends[tasks]
        failures = self.runs.failing.arrays(wears)
        find_repairs(failures, seed, firings)
        lengthened, is_hit = durations.copy(), firings["repair"] > 0
        hit = self.arrays.tasks[tasks[is_hit]]
        widths = hit["modes_stop"] - hit["modes"]
        lengthened[ranges(hit["modes"], hit["modes_stop"])] = np.repeat((lengths + firings["repair"])[is_hit], widths)
        return lengthened, failures.tokens["repaired"]

    def _wears(self, solution: Solution, task: int, step: Transition, is_follower: bool) -> list[Wear]:
        if not any(step.tokens_of(failure.resource) for failure in self.net.failures):
            return []
        mode, first = self.arrays.modes[solution.modes[task]], self.arrays.tasks["slots"][task]
        machines = solution.machines[first : first + mode["uses_stop"] - mode["uses"]].tolist()
        by = [name for machine in machines if (name := self.graph.members[machine])]
        return self.runs.failing.wears(step, by, self.net.batch_resources if is_follower else ())

    def _measure(self, solution: Solution, durations: Array, sums: Sums, row: int) -> None:
        orders, booked = self.arrays.orders, np.flatnonzero(solution.modes >= 0)
        ends = np.where(solution.modes >= 0, solution.ends, np.inf)
        stuck = solution.sequence[len(solution.sequence) - solution.measures[MISSING] :]
        ends[stuck] = ends[orders["stop"][self.arrays.tasks["order"][stuck]] - 1] = np.inf
        last_ends = np.where(orders["stop"] > orders["first"], ends[orders["stop"] - 1], 0)
        sums.completions[row] = np.maximum(orders["done"], last_ends)
        sums.makespans[row] = ends[booked].max(initial=self.arrays.past[MAKESPAN])
        sums.broken[row] = self._broken(solution)
        if self.runs.gauges.number and sums.makespans[row] < np.inf:
            self._add_terms(solution, booked, durations, sums, row)
            self._add_setters(solution, booked, sums.areas[row])

    def _add_terms(self, solution: Solution, tasks: Array, durations: Array, sums: Sums, row: int) -> None:
        modes, number = solution.modes[tasks], self.runs.gauges.number
        counts = self._term_stops[modes + 1] - self._term_stops[modes]
        terms = self._terms[ranges(self._term_stops[modes], self._term_stops[modes + 1])]
        lengths, is_follower = self._lengths(solution, tasks, durations)
        area = terms["per_start"] * np.repeat(solution.starts[tasks], counts)
        area += terms["per_end"] * np.repeat(solution.ends[tasks], counts)
        area += terms["per_work"] * np.repeat(lengths, counts)
        is_batched = np.isin(terms["gauge"], [number[name] for name in self.net.batch_resources if name in number])
        area[is_batched & np.repeat(is_follower, counts)] = 0  # A batch counts once.
        sums.per_span[row] = np.bincount(terms["gauge"], terms["per_span"], len(number))
        sums.areas[row] = np.bincount(terms["gauge"], area, len(number))

    def _add_setters(self, solution: Solution, tasks: Array, areas: Array) -> None:
        if not self.net.changeover_table.setters:
            return
        modes, first = self.arrays.modes[solution.modes[tasks]], self.arrays.tasks["slots"][tasks]
        counts = modes["uses_stop"] - modes["uses"]
        settings = solution.settings[ranges(first, first + counts)]
        # A changeover that rests over a closed time lasts longer than its setter works.
        setups = np.repeat(self.simulator.schedule.tasks["setup"][tasks], counts)
        work = np.where(settings["setter"] >= 0, np.minimum(settings["end"] - settings["start"], setups), 0)
        by_group = np.bincount(self.arrays.machines["group"][settings["setter"]], work)
        for group, ticks in zip(self.graph.resources.machines.groups, by_group, strict=False):
            if ticks:
                areas[self.runs.gauges.number[group.resource]] += ticks

    def _broken(self, solution: Solution) -> int:
        """Return a bit for each kind of rule that a run broke, deadlines aside."""
        if solution.is_valid:
            return 0
        bits = {"succession": SUCCESSION, "pin": PIN, "waiting limit": WAITING_LIMIT, "lag": LAG}
        kinds = {bits.get(kind_of_flaw(self.simulator, task), 0) for task in self.simulator.flawed_tasks().tolist()}
        return sum(kinds) or CAPACITY * bool(solution.measures[BROKEN])
