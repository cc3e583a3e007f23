"""What a random choice does to an order's route.

A run knows how often each step is still wanted. For each transition of a choice, the route from its result to the goal
is found once. A draw then adds the difference between two such routes, whatever else the order has under way.
"""

from collections import Counter, deque
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import NetArrays
from petriplan.compile.model import UnfoldedNet
from petriplan.net.errors import InputError
from petriplan.net.limits import FIRINGS
from petriplan.simulate.random_numbers import generator
from petriplan.simulate.replications.draws import draw_share, key_of
from petriplan.simulate.routing import new_router, route_all
from petriplan.simulate.state import new_choices

UNLIKELY = 1000.0
"""The detour, in mean steps, with which an unlikely transition is kept off a route that can do without it."""


class Outcome(NamedTuple):
    step: int | None
    """None if the order can never fire it."""
    upto: float
    """The sum of the chances up to this one."""
    changes: dict[int, int]
    """How much more often each step is wanted after it than after the outcome that was first on a route."""


class RandomChoice(NamedTuple):
    order: int
    key: int
    outcomes: list[Outcome]


def first_crews(net: UnfoldedNet) -> list[int]:
    """Return for each step the first of those that differ from it only in their crew."""
    firsts: dict[object, int] = {}
    keys = ((step.transition, step.order, step.mode.running) for step in net.steps)
    return [firsts.setdefault(key, index) for index, key in enumerate(keys)]


def avoiding_luck(net: UnfoldedNet, arrays: NetArrays) -> NetArrays:
    """Return arrays in which routes keep to the likeliest transitions where they can."""
    steps = arrays.steps.copy()
    steps["detour"][: len(net.steps)] += UNLIKELY * np.array([s.transition in net.original.unlikely for s in net.steps])
    return arrays._replace(steps=steps)


def endless(net: UnfoldedNet, step: int, firings: int) -> InputError:
    return InputError(
        f"a run does not end: it has passed {firings:,} firings, and {net.steps[step].transition!r} still fires. "
        "Check that each cycle of chance has a way out that is likely enough"
    )


class Chances:
    """The random choices that the orders can meet, if they begin on these routes."""

    def __init__(self, net: UnfoldedNet, arrays: NetArrays, firings: Sequence[int]) -> None:
        self.net, self._first = net, first_crews(net)
        self.routes: list[list[int]] = [[] for _ in net.jobs]
        for step in firings:
            if step < len(net.steps) and net.steps[step].order >= 0:
                self.routes[net.steps[step].order].append(self._first[step])
        self._choice_of = {step.name: choice for choice in net.original.random_choices for step in choice}
        places = arrays.places.copy()
        places["made"][: len(net.shared_places)] = places["routed"][: len(net.shared_places)] = False
        self._arrays, self._totals = arrays._replace(places=places), arrays.places["total"]
        self._router, self._listed = new_router(arrays, FIRINGS, generator(0)), new_choices(arrays, FIRINGS)
        self._changes: list[dict[int, dict[int, int]]] = [
            {} for _ in range(1 + max(job.order_type for job in net.jobs))
        ]
        """For each order type, with steps counted from an order's first."""
        self.choices: list[RandomChoice] = []
        for order, route in enumerate(self.routes if self._choice_of else ()):
            self._explore(order, self._start(order), route)
        for order in range(len(net.jobs) if self._choice_of else 0):
            self.choices += self._choices_of(order)
        self._by_step = {o.step: (n, o) for n, choice in enumerate(self.choices) for o in choice.outcomes}

    def drawn_route(self, order: int, seed: np.uint64) -> tuple[list[int], bool]:
        """Play an order's parts without time. Return its firings in a run, and whether they reach its goal."""
        wanted, tokens, route = Counter(self.routes[order]), self._start(order), list[int]()
        draws = Counter[int]()
        while ready := [step for step, count in wanted.items() if count > 0 and self._has_parts(tokens, step)]:
            step: int | None = ready[0]
            if step in self._by_step:
                number, planned = self._by_step[step]
                share = draw_share(seed, np.uint64(self.choices[number].key), draws[number])
                drawn = next(outcome for outcome in self.choices[number].outcomes if share < outcome.upto)
                draws[number], step = draws[number] + 1, drawn.step
                wanted.update(drawn.changes)
                wanted.subtract(planned.changes)
            if step is None:
                break
            wanted[step] -= 1
            self._fire(tokens, step)
            route.append(step)
            if len(route) > FIRINGS:
                raise endless(self.net, step, FIRINGS)
        return route, self._has_goal(order, tokens)

    def _start(self, order: int) -> dict[int, int]:
        return {place: int(self._totals[place]) for place in self.net.jobs[order].places}

    def _parts(self, step: int, sign: int) -> list[int]:
        """Return the parts that a step takes, or with a sign of 1 gives."""
        arcs = (arc for arc in self.net.steps[step].arcs if (arc.at_end if sign > 0 else arc.at_start))
        return [arc.place for arc in arcs if self._is_part(arc.place)]

    def _is_part(self, place: int) -> bool:
        return self.net.places[place].kind == "part" and self.net.places[place].name in self.net.original.parts

    def _has_parts(self, tokens: dict[int, int], step: int) -> bool:
        return all(tokens[arc.place] >= arc.require for arc in self.net.steps[step].arcs if self._is_part(arc.place))

    def _has_goal(self, order: int, tokens: dict[int, int]) -> bool:
        return all(tokens[place] >= count for place, count in self.net.jobs[order].goal.items())

    def _fire(self, tokens: dict[int, int], step: int) -> None:
        for arc in self.net.steps[step].arcs:
            if arc.place in tokens:
                tokens[arc.place] += arc.gain

    def _steps_by_name(self, order: int) -> dict[str, int]:
        steps = self.net.jobs[order].steps
        return {self.net.steps[s].transition: self._first[s] for s in steps if not self.net.steps[s].mode.running}

    def _explore(self, order: int, tokens: dict[int, int], route: list[int]) -> None:
        """Work out the choices on a route that its order type has not met yet, and then those that they lead to."""
        job, changes = self.net.jobs[order], self._changes[self.net.jobs[order].order_type]
        names = {step: self.net.steps[step].transition for step in route}
        if all(name not in self._choice_of or step - job.steps.start in changes for step, name in names.items()):
            return
        tokens, own = dict(tokens), self._steps_by_name(order)
        known = {*job.goal, *(place for step in names for sign in (-1, 1) for place in self._parts(step, sign))}
        for step in route:
            if names[step] in self._choice_of and step - job.steps.start not in changes:
                outcomes = [own[other.name] for other in self._choice_of[names[step]] if other.name in own]
                onward = {outcome: self._onward(order, tokens, outcome, known) for outcome in outcomes}
                usual = Counter([step, *onward[step][0], *(onward[step][1] or ())])
                for outcome, (clearing, rest) in onward.items():
                    # Without a way to the goal, the order's other parts still go on as they were to.
                    counts = Counter([outcome, *clearing, *((onward[step][1] or ()) if rest is None else rest)])
                    counts.subtract(usual)
                    changes[outcome - job.steps.start] = {s - job.steps.start: n for s, n in counts.items() if n}
                for outcome, (clearing, rest) in onward.items():
                    self._explore(order, tokens, [outcome, *clearing, *(rest or ())])
            self._fire(tokens, step)

    def _onward(
        self, order: int, tokens: dict[int, int], outcome: int, known: set[int]
    ) -> tuple[list[int], list[int] | None]:
        """Return the steps that clear away what an outcome has spoilt, and the route to the goal, if there is one."""
        tokens, clearing, preferred = dict(tokens), list[int](), list[int]()
        self._fire(tokens, outcome)
        for place in (place for place in self._parts(outcome, 1) if place not in known):
            if (way := self._way_back(place, known)) is None:
                clearing += self._way_out(place)
            preferred += way or ()
        for step in clearing:
            self._fire(tokens, step)
        return clearing, self._route(order, tokens, preferred)

    def _takers(self, place: int) -> list[int]:
        steps = {self._first[step] for step, arc in self.net.touching[place] if arc.at_start < 0}
        return sorted(steps, key=lambda step: (self._arrays.steps["detour"][step], step))

    def _way_back(self, place: int, known: set[int]) -> list[int] | None:
        """Return the fewest steps that bring a part back to the route. Without them, it might be made anew."""
        ways, seen = deque([(place, list[int]())]), {place}
        while ways:
            place, way = ways.popleft()
            if place in known:
                return way
            for step in self._takers(place):
                ways += [(made, [*way, step]) for made in self._parts(step, 1) if made not in seen]
                seen.update(self._parts(step, 1))
        return None

    def _way_out(self, place: int) -> list[int]:
        """Return the steps that a scrapped part goes through on its own. They may give back a resource."""
        way, places = list[int](), [place]
        for place in places:
            for step in [step for step in self._takers(place) if self._parts(step, -1) == [place]][:1]:
                if step not in way:
                    way.append(step)
                    places += self._parts(step, 1)
        return way

    def _route(self, order: int, tokens: dict[int, int], preferred: list[int]) -> list[int] | None:
        self._arrays.places["total"][list(tokens)] = list(tokens.values())
        self._router.steps["keep"][preferred] = 1
        route_all(self._arrays, self._router, self._listed, np.array([order]), 0.0)
        self._router.steps["keep"][preferred] = 0
        listed = self._listed.steps[: self._listed.size[0]].tolist()
        route, tokens = [self._first[step] for step in listed if step in self.net.jobs[order].steps], dict(tokens)
        for step in route:
            self._fire(tokens, step)
        return route if self._has_goal(order, tokens) else None

    def _choices_of(self, order: int) -> list[RandomChoice]:
        job, own, choices = self.net.jobs[order], self._steps_by_name(order), []
        changes, first = self._changes[job.order_type], job.steps.start
        met = (self._choice_of[self.net.steps[first + step].transition] for step in changes)
        for choice in {choice[0].name: choice for choice in met}.values():
            outcomes = []
            for transition, upto in zip(choice, accumulate(step.chance or 0 for step in choice), strict=True):
                step = own.get(transition.name)
                moved = {} if step is None else {first + s: n for s, n in changes[step - first].items()}
                outcomes.append(Outcome(step, float(upto), moved))
            choices.append(RandomChoice(order, key_of("choice", choice[0].name, job.name), outcomes))
        return choices
