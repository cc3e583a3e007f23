"""The event-driven token game, as Python sees it."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from math import inf
from typing import Any

import numpy as np

from petriplan.compile.arrays import MOST_LOTS, NEVER, Array, NetArrays, to_arrays
from petriplan.compile.constraint_arrays import to_constraint_arrays
from petriplan.compile.instance import Instance
from petriplan.compile.model import SHARED
from petriplan.compile.schedule import from_plan
from petriplan.compile.trips import left_for_good, tracks, trips_of, trips_towards
from petriplan.net.limits import FIRINGS
from petriplan.plan.model import Plan
from petriplan.simulate.constrained.state import new_constraint_state
from petriplan.simulate.heap import ENTRY
from petriplan.simulate.priority_rules import Candidate, OwnRule, candidate_of, key_for
from petriplan.simulate.replications import state as records
from petriplan.simulate.replications.chance import Chances, avoiding_luck, endless
from petriplan.simulate.replications.draws import FIXED, LAW, Law, duration_law, key_of, law_of, run_seeds
from petriplan.simulate.replications.events import play_runs
from petriplan.simulate.replications.failures import FailingTokens, Wear
from petriplan.simulate.replications.samples import TERM, Gauges, Samples, Sums, Term
from petriplan.simulate.replications.state import BY_ASKING, BY_PLAN, NONE, OF_CREW, ON_TRACK, Game
from petriplan.simulate.state import Choices, new_run
from petriplan.simulate.token_dispatch import RULES
from petriplan.simulate.token_simulator import Simulator

MOST_STAMPS = 4096
"""A place tells so many times of its tokens apart at most. Further ones count as the next later time."""


class TokenRuns:
    """Plays a plan, or else each order's shortest route under a rule. Several threads may take samples at once.

    On an instance that is not `by_chance`, nothing is drawn: times are nominal, and no resource fails.
    """

    def __init__(self, instance: Instance, plan: Plan | None, rule: str | OwnRule, variation: float = 0) -> None:
        self.net = net = instance.unfolded
        self.grid, self.rule, self._is_random = instance.grid, rule, instance.by_chance
        self._tracks, self._late = tracks(net), self._uncertain_supplies()
        self.arrays = self._net_arrays()
        self.constraints = to_constraint_arrays(net, len(self.arrays.steps))
        self.steps, not_before = self._listed(plan)
        self.failing = FailingTokens(net.original, net.tick)
        self.gauges = Gauges(self.grid, instance.net, self.failing.resources)
        self.size = len(self.arrays.steps) + len(self.steps)
        """About the work of one run."""
        self._game = self._new_game(plan is not None, not_before, variation)

    def sample(self, seed: int, first: int, runs: int) -> Samples:
        sums = self.gauges.new_sums(runs)
        self._play(self._own_game(), run_seeds(seed, first, runs), sums)
        last = max((fired.end / self.net.tick for fired in self.net.original.past), default=0)
        return self.gauges.samples(sums._replace(makespans=np.maximum(sums.makespans, float(last))))

    def sequence(self) -> Array:
        """Play one run. Return its steps as they fire, and then those that never did."""
        game = self._own_game()._replace(history=np.zeros(FIRINGS, np.uint32))
        control, sums, seeds = game.control[0], self.gauges.new_sums(1), run_seeds(0, 0, 1)
        control["most_firings"] = FIRINGS
        self._play(game, seeds, sums)
        while control["candidates"] and callable(self.rule):
            keys = [key_for(self.rule, self._candidate(game, at)) for at in range(control["candidates"])]
            control["chosen"] = min(range(len(keys)), key=lambda at: (keys[at], game.candidates["step"][at]))
            self._play(game, seeds, sums)
        left = np.where(game.nodes["is_trip"], 0, np.maximum(0, game.nodes["wanted"]))
        firsts = self.constraints.modes["crews"][self.steps]
        unfired = firsts[np.sort(np.unique(firsts, return_index=True)[1])]
        return np.concatenate([game.history[: control["firings"]], np.repeat(unfired, left[unfired])])[:FIRINGS]

    def _play(self, game: Game, seeds: Array, sums: Sums) -> None:
        play_runs(game, seeds, sums)
        control = game.control[0]
        if control["firings"] > control["most_firings"]:
            raise endless(self.net, int(control["last"]), int(control["most_firings"]))

    def _candidate(self, game: Game, at: int) -> Candidate:
        step = self.net.steps[game.candidates["step"][at]]
        times = step.duration, game.run.work[step.order], game.candidates["since"][at] // 2, game.control["now"][0] // 2
        return candidate_of(self.grid, step.transition, None if step.order == SHARED else step.order, *times)

    def _uncertain_supplies(self) -> list[int]:
        """Return the supplies to come of each place that may be supplied late. Each is a step of its own."""
        net = self.net.original
        places = {supply.place for supply in net.supplies if supply.delay and self._is_random}
        return [n for n, supply in enumerate(net.supplies) if supply.place in places and supply.time >= (net.now or 0)]

    def _net_arrays(self) -> NetArrays:
        net, supplies = self.net, map(self.net.original.supplies.__getitem__, self._late)
        tokens = max(
            sum(job.goal.values()) + sum(net.places[place].initial for place in job.places) for job in net.jobs
        )
        loose = [(net.shared[supply.place], supply.time // net.tick, supply.count) for supply in supplies]
        arrays = avoiding_luck(net, to_arrays(net, loose, min(max(MOST_LOTS, tokens), MOST_STAMPS)))
        # The unfolded net only has due dates where the objective counts them.
        dues = [inf if order.due is None else order.due // net.tick for order in self.grid.orders]
        arrays.orders["due"] = np.clip(dues, -NEVER // 2, NEVER // 2)
        # Trips are made when a step calls for them, so routes have none.
        places = [place for track in self._tracks for trip in track for place in (trip.origin, trip.target)]
        arrays.places["made"][places] = arrays.places["routed"][places] = False
        return arrays

    def _listed(self, plan: Plan | None) -> tuple[Array, list[int]]:
        """Return the firings and arrivals of a run in which nothing strays, and their starts in the plan."""
        net, steps = self.net, self.arrays.steps
        if plan is None:
            routes = Simulator(net, FIRINGS, (0,), self.arrays).routes()
            return routes.steps[: routes.size[0]].copy(), []
        finds_room = steps["inputs"] < steps["outputs"]  # Other arrivals come first, so that any firing can use them.
        events = [(int(steps["release"][s]) * finds_room[s], s, 0) for s in range(len(net.steps), len(steps))]
        events += [(2 * time + 1, step, time) for step, time in from_plan(net, plan)[len(net.running) :]]
        events.sort(key=lambda event: event[0])
        return np.array([step for _, step, _ in events], np.uint32), [time for *_, time in events]

    def _new_game(self, has_plan: bool, not_before: list[int], variation: float) -> Game:
        arrays, firsts = self._without_needless_stamps(), self.constraints.modes["crews"][self.steps]
        nodes, control = np.zeros(len(arrays.steps), records.NODE), np.zeros(1, records.CONTROL)
        nodes["listed"] = np.bincount(firsts, minlength=len(nodes))
        nodes[["choice", "outcome", "supply"]] = NONE, NONE, NONE
        nodes["supply"][len(nodes) - len(self._late) :] = self._late
        nodes["is_trip"][[trip.step for track in self._tracks for trip in track]] = True
        planned = np.array(not_before, np.int64)
        if has_plan:
            nodes["planned_stop"] = np.cumsum(nodes["listed"])
            nodes["planned"] = nodes["planned_stop"] - nodes["listed"]
        control["rule"] = BY_PLAN if has_plan else BY_ASKING if callable(self.rule) else RULES.index(self.rule)
        control["most_firings"] = 2 * FIRINGS + 20 * len(self.steps)
        terms, wears = self._terms_and_wears(nodes)
        choices, outcomes, counts = self._choice_arrays(nodes)
        queues, queue_of, watched, watchers = self._queue_arrays(nodes, choices, counts)
        watcher_count = len(nodes) + len(choices) + len(queues)
        run = new_run(self.arrays, 1)
        return Game(
            net=arrays,
            run=run,
            constraint_state=new_constraint_state(arrays, self.constraints, 1),
            listed=Choices(self.steps, np.array([len(self.steps)]), arrays.peaks["most"].copy(), np.zeros(0, np.int64)),
            not_before=planned,
            planned=planned[np.argsort(firsts, kind="stable")] if has_plan else planned,
            has_constraints=bool(self.net.constraints),
            nodes=nodes,
            laws=np.array(self._laws(variation), LAW),
            terms=np.array(terms, TERM),
            failures=self.failing.arrays(wears),
            orders=np.zeros(len(arrays.orders) + 1, records.ORDER),  # The last is for what belongs to no order.
            choices=choices,
            outcomes=outcomes,
            counts=counts,
            queues=queues,
            queue_of=queue_of,
            waiting=np.zeros((queue_of >= 0).sum(), ENTRY),
            watched=watched,
            watchers=watchers,
            **dict(zip(("ways", "trips"), self._way_arrays(), strict=True)),
            alarms=np.zeros(watcher_count, np.int64),
            agenda=np.zeros(2 * watcher_count + 16, ENTRY),
            ready=np.zeros(len(nodes), ENTRY),
            blocked=np.zeros(len(nodes), np.int64),
            candidates=np.zeros(len(nodes) if callable(self.rule) else 0, records.CANDIDATE),
            history=np.zeros(0, np.uint32),
            per_span=np.zeros(len(self.gauges.number)),
            areas=np.zeros(len(self.gauges.number)),
            control=control,
        )

    def _own_game(self) -> Game:
        """Return a copy of the game for one thread."""

        def copied(value: Any) -> Any:
            if isinstance(value, tuple):
                return type(value)(*map(copied, value))
            return value.copy() if isinstance(value, np.ndarray) else value

        game: Game = copied(self._game)
        return game

    def _without_needless_stamps(self) -> NetArrays:
        """Let the tokens that no step takes share one time. Else each of them would move all that came before."""
        places, is_taken = (
            self.arrays.places.copy(),
            [any(arc.require for _, arc in arcs) for arcs in self.net.touching],
        )
        has_limit = [place in self.net.constraints.stays for place in range(len(places))]
        is_final = ~np.array(is_taken) & ~np.array(has_limit)
        places["ceiling"][is_final] = np.minimum(places["ceiling"], self.arrays.tops + 1)[is_final]
        return self.arrays._replace(places=places)

    def _laws(self, variation: float) -> list[Law]:
        """Return the law of each step's duration, and of each arrival's time."""
        net, source, laws = self.net, self.net.original, []
        for step in net.steps:
            spread = source.transition[step.transition].spread if self._is_random else None
            is_drawn = spread or (variation and step.duration)
            key = key_of(step.transition, net.jobs[step.order].name if step.order >= 0 else None) if is_drawn else 0
            laws.append(duration_law(key, step.duration, spread, net.tick, variation))
        times = (self.arrays.steps["release"][len(net.steps) :] >> 1).tolist()
        laws += [(0, FIXED, 0.0, 0.0, 0.0, time, 0) for time in times]
        for at, number in enumerate(self._late, len(laws) - len(self._late)):
            if delay := source.supplies[number].delay:
                laws[at] = law_of(key_of("supply", number), delay, net.tick, offset=laws[at][5])
        return laws

    def _terms_and_wears(self, nodes: Array) -> tuple[list[Term], list[Wear]]:
        net, terms, wears = self.net, list[Term](), list[Wear]()
        spans: dict[object, tuple[int, ...]] = {}
        rows = []
        for step in net.steps if self._is_random else ():
            order = net.jobs[step.order].name if step.order >= 0 else None
            transition = net.original.transition_for(step.transition, order)
            if (key := (id(transition), step.mode.by)) not in spans:
                firsts = len(terms), len(wears)
                terms += self.gauges.terms(transition)
                wears += self.failing.wears(transition, step.mode.by)
                spans[key] = firsts[0], len(terms), firsts[1], len(wears)
            rows.append(spans[key])
        nodes[["terms", "terms_stop", "wears", "wears_stop"]][: len(rows)] = rows
        return terms, wears

    def _choice_arrays(self, nodes: Array) -> tuple[Array, Array, Array]:
        net, choices, outcomes, counts = self.net, list[Any](), list[Any](), list[tuple[int, int]]()
        is_drawn = self._is_random and net.original.random_choices
        for choice in Chances(net, self.arrays, self.steps.tolist()).choices if is_drawn else ():
            first, parts = len(outcomes), len(counts)
            step = next(outcome.step for outcome in choice.outcomes if outcome.step is not None)
            arcs = (arc for arc in net.steps[step].arcs if net.places[arc.place].order != SHARED)
            counts += [(arc.place, -arc.at_start) for arc in arcs if arc.at_start < 0]
            spans = first, first + len(choice.outcomes), parts, len(counts)
            for outcome in choice.outcomes:
                if outcome.step is not None:
                    nodes["choice"][outcome.step], nodes["outcome"][outcome.step] = len(choices), len(outcomes)
                own = NONE if outcome.step is None else outcome.step
                outcomes.append((own, len(counts), len(counts) + len(outcome.changes), outcome.upto))
                counts += outcome.changes.items()
            choices.append((choice.key, choice.order, *spans, 2 * net.release(step), 0, 0))
        self._add_stranded(nodes, counts)
        return np.array(choices, records.CHOICE), np.array(outcomes, records.OUTCOME), np.array(counts, records.COUNT)

    def _add_stranded(self, nodes: Array, counts: list[tuple[int, int]]) -> None:
        for track in self._tracks:
            for trip in track:
                arcs = (arc for place in left_for_good(track, trip) for arc in self.net.touching[place])
                nodes["stranded"][trip.step] = len(counts)
                counts += [(step, -arc.gain) for step, arc in arcs if not nodes["is_trip"][step]]
                nodes["stranded_stop"][trip.step] = len(counts)

    def _queue_arrays(self, nodes: Array, choices: Array, counts: Array) -> tuple[Array, Array, Array, Array]:
        """Return the queues, the queue of each arc, and who watches each place."""
        net, arrays = self.net, self.arrays
        people = {net.shared[name] for name in net.original.crews.member}
        on_track = {place for track in self._tracks for trip in track for place in (trip.origin, trip.target)}
        arcs, queue_of = arrays.arcs[["place", "count"]].tolist(), np.full(len(arrays.arcs), NONE, np.int32)
        numbers: dict[tuple[int, int], int] = {}
        watchers: dict[int, list[int]] = defaultdict(list)
        firsts, shared = self.constraints.modes["crews"].tolist(), []
        for index, (inputs, outputs) in enumerate(arrays.steps[["inputs", "outputs"]].tolist()):
            own = [place for place, _ in arcs[inputs:outputs] if place not in net.shared_places]
            shared.append(inputs + len(own))
            for place in own if firsts[index] == index else ():
                watchers[place].append(index)
            for at in range(shared[-1], outputs):
                if arcs[at][0] in people or arcs[at][0] in on_track:
                    queue_of[at] = OF_CREW if arcs[at][0] in people else ON_TRACK
                else:
                    queue_of[at] = numbers.setdefault(arcs[at], len(numbers))
        nodes["shared"] = shared
        for number, (first, stop) in enumerate(choices[["parts", "parts_stop"]].tolist(), len(nodes)):
            for place in counts["index"][first:stop].tolist():
                watchers[place].append(number)
        queues, sizes = np.zeros(len(numbers), records.QUEUE), np.bincount(queue_of[queue_of >= 0])
        returns = {trip.step for trip in trips_of(net)}
        for (place, count), number in numbers.items():
            makers = arrays.makers[arrays.places["makers"][place] : arrays.places["makers_stop"][place]].tolist()
            if net.places[place].kind != "stock":
                makers = [step for step, arc in net.touching[place] if arc.gain > 0 and step in returns]
            maker = min(makers, key=arrays.steps["detour"].__getitem__, default=NONE)
            queues[number] = place, 0, 0, firsts[maker] if makers else NONE, count
            watchers[place].append(len(nodes) + len(choices) + number)
        queues["base"] = np.cumsum(sizes) - sizes
        return queues, queue_of, *self._by_place(lambda place: watchers.get(place, ()))

    def _way_arrays(self) -> tuple[Array, Array]:
        ways = {place: track for track in self._tracks for place in {trip.target for trip in track}}
        return self._by_place(lambda place: trips_towards(self.net, ways[place], place) if place in ways else ())

    def _by_place(self, items_of: Callable[[int], Iterable[int]]) -> tuple[Array, Array]:
        """Return a span for each place, and the items of all."""
        items: list[int] = []
        spans: list[Sequence[int]] = []
        for place in range(len(self.net.places)):
            first = len(items)
            items += items_of(place)
            spans.append((first, len(items)))
        return np.array(spans, records.SPAN), np.array(items, np.int64)
