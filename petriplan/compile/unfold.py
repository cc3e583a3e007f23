"""From a net to its unfolded form. Each order gets only the transitions that can be of use to it."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from math import gcd
from typing import NamedTuple

from petriplan.compile.constraint_builder import constraints_of
from petriplan.compile.constraints import Mode
from petriplan.compile.grid import Grid, whole
from petriplan.compile.model import SHARED, Arc, Job, UnfoldedNet, UnfoldedPlace, UnfoldedTransition
from petriplan.compile.modes import Modes
from petriplan.net import limits
from petriplan.net.elements import Order, Transition
from petriplan.net.holds import role_of
from petriplan.net.memory import without_collection
from petriplan.net.model import Net

_arc = lru_cache(maxsize=10_000)(Arc)
"""Most arcs of a large net are alike, and looking one up is faster than making it."""


class _OrderType(NamedTuple):
    """What orders with the same start and goal share. Arcs to the order's own places count from 0."""

    number: int
    places: dict[str, int]
    steps: list[tuple[UnfoldedTransition, list[Arc]]]
    arcs: set[Arc]
    least_firings: int
    lots: dict[str, int]
    """For the places whose tokens only move in whole lots, the pieces that one token stands for."""


def compile_net(net: Net, longest_tick: Fraction | None = None) -> UnfoldedNet:
    """Spell out the net on its own grid, or on a finer one."""
    return unfold(Grid(net, longest_tick))


@without_collection()
def unfold(grid: Grid) -> UnfoldedNet:
    return _Unfolding(grid).unfolded()


class _Unfolding:
    def __init__(self, grid: Grid) -> None:
        self.grid, self.tick = grid, grid.tick
        self.net = net = grid.net
        self.present, self.modes, self.orders = grid.present, Modes(grid), grid.orders
        shared = [place.name for place in net.places if place.kind != "part"] + list(net.crews.member)
        limited = [place.name for place in net.places if place.capacity is not None]
        self.shared = {name: place for place, name in enumerate(shared)}
        self.rooms = {name: place for place, name in enumerate(limited, len(shared))}
        self.places = self._shared_places()
        stock = [t for t in net.transitions if net.makes_to_stock(t) and not net.reach.obstacle(t)]
        self.steps = [step for step, _ in self._steps(stock, None, {})]
        self.order_types: dict[object, _OrderType] = {}

    def unfolded(self) -> UnfoldedNet:
        order_types = self._order_types()
        jobs = tuple(self._job(position, order, order_types[position]) for position, order in enumerate(self.orders))
        places, steps = tuple(self.places), tuple(self.steps)
        net = UnfoldedNet(self.net, self.tick, places, steps, jobs, self.shared, self.rooms, self.grid.scoring)
        return replace(net, constraints=constraints_of(net, self.present, self.modes))

    def _shared_places(self) -> list[UnfoldedPlace]:
        arriving: dict[str, Counter[int]] = defaultdict(Counter)
        for supply in self.present.supplies:
            arriving[supply.place][supply.time // self.tick] += supply.count
        for order in self.orders:
            for name in order.start.keys() & self.rooms.keys():
                arriving[name][order.release // self.tick] += order.start[name]
        places, gained = [], self.present.tokens[None]
        for name in self.shared:
            kind, tokens = (place.kind, place.tokens) if (place := self.net.place.get(name)) else ("resource", 1)
            places.append(
                UnfoldedPlace(kind, name, SHARED, tokens + gained[name], tuple(sorted(arriving[name].items())))
            )
        for place in map(self.net.place.__getitem__, self.rooms):
            arrivals = tuple((time, -count) for time, count in sorted(arriving[place.name].items()))
            places.append(
                UnfoldedPlace(
                    "room", place.name, SHARED, (place.capacity or 0) - place.tokens - gained[place.name], arrivals
                )
            )
        return places

    def _order_types(self) -> list[_OrderType]:
        """Return the type of each order. The limits are checked before any order is spelt out."""
        order_types, steps, firings, where = [], 0, 0, f"net {self.net.name!r}"
        for order in self.orders:
            apart = (
                self.present.running.get(order.name)
                or order.name in self.modes.announced
                or order.name in self.modes.pinned
            )
            ends = (frozenset(order.start.items()), frozenset(order.goal.items()))
            pieces = order.quantity if self.net.has_lots else None
            key = order.name if apart else (*ends, order.family, pieces, order.optional is None)
            if key not in self.order_types:
                self.order_types[key] = self._order_type(order)
            order_types.append(order_type := self.order_types[key])
            steps, firings = steps + len(order_type.steps), firings + order_type.least_firings
            limits.check(
                steps, limits.STEPS, where, "the transitions of all orders together", "Plan fewer orders at once"
            )
            limits.check(firings, limits.FIRINGS, where, "firings", "Let one token stand for a batch")
        return order_types

    def _job(self, position: int, order: Order, order_type: _OrderType) -> Job:
        first_place, first_step = len(self.places), len(self.steps)
        self.places += [
            UnfoldedPlace("part", name, position, order.start.get(name, 0) // order_type.lots.get(name, 1))
            for name in order_type.places
        ]
        moved = {arc: Arc(first_place + arc.place, *arc[1:]) for arc in order_type.arcs}
        for step, own in order_type.steps:
            arcs = (*map(moved.__getitem__, own), *step.arcs)
            self.steps.append(UnfoldedTransition(step.transition, position, step.duration, step.cost, arcs, step.mode))
        return Job(
            order.name,
            order_type.number,
            *self.grid.terms(order),
            steps=range(first_step, len(self.steps)),
            places=range(first_place, len(self.places)),
            goal={
                first_place + order_type.places[name]: count // order_type.lots.get(name, 1)
                for name, count in order.goal.items()
            },
            optional=None if order.optional is None else self.grid.cost(order.optional),
        )

    def _order_type(self, order: Order) -> _OrderType:
        running = [transition for transition, _ in self.present.running.get(order.name, ())]
        marked = [*order.start, *(name for transition in running for name in transition.results)]
        live = (self.net.transitions[position] for position in self.grid.reach.explore(marked)[0] if order.goal)
        own_steps = (self.net.transition_for(t.name, order.name) for t in live if not self.net.makes_to_stock(t))
        useful = self._useful(order, [step for step in own_steps if self.net.fits_a_batch(step)])
        names = [*marked, *(name for t in useful for name in t.places), *order.goal]
        own = dict.fromkeys(name for name in names if name not in self.shared)
        places = {name: place for place, name in enumerate(own)}
        steps = list(self._steps(useful, order, places))
        lots = self._lots(order, places, steps) if self.net.has_lots else {}
        if lots:
            sizes = [lots.get(name, 1) for name in places]
            steps = [(step, [Arc(a.place, *(n // sizes[a.place] for n in a[1:])) for a in own]) for step, own in steps]
        arcs = {arc for _, own in steps for arc in own}
        lacking = max(
            [0, *((count - order.start.get(name, 0)) // lots.get(name, 1) for name, count in order.goal.items())]
        )
        return _OrderType(
            len(self.order_types), places, steps, arcs, lacking // max([1, *(arc.gain for arc in arcs)]), lots
        )

    def _lots(
        self, order: Order, places: dict[str, int], steps: list[tuple[UnfoldedTransition, list[Arc]]]
    ) -> dict[str, int]:
        sizes = [gcd(order.start.get(name, 0), order.goal.get(name, 0)) for name in places]
        for arc in (arc for _, own in steps for arc in own):
            sizes[arc.place] = gcd(sizes[arc.place], *arc[1:])
        return {name: size for name, size in zip(places, sizes, strict=True) if size > 1 and name not in self.rooms}

    def _useful(self, order: Order, transitions: list[Transition]) -> list[Transition]:
        """Keep what leads to the goal, adds to a shared place, makes room that may be wanted, or may pay anyway."""
        adding: dict[tuple[str, str], list[Transition]] = defaultdict(list)
        for transition in transitions:
            for name in transition.places:
                gain = transition.results.get(name, 0) - transition.requirements.get(name, 0)
                if gain > 0 or (gain < 0 and name in self.rooms):
                    adding["tokens" if gain > 0 else "room", name].append(transition)
        announced = {*self.modes.announced.get(order.name, ()), *self.modes.pinned.get(order.name, ())}
        adding["anyway", ""] = [
            t
            for t in transitions
            if t.name in announced or t.name in self.grid.drawn or self.modes.is_optional(t, order)
        ]
        wanted = [("anyway", ""), *(("tokens", name) for name in (*order.goal, *self.shared))]
        wanted += [("room", name) for rest, _ in self.present.running.get(order.name, ()) for name in rest.results]
        wanted += [("room", name) for name in (*order.start, *self.shared)]
        useful: set[str] = set()
        while wanted:
            for transition in adding.pop(wanted.pop(), ()):
                useful.add(transition.name)
                wanted += [("tokens", name) for name in (*transition.requirements, *transition.needs)]
                wanted += [("room", name) for name in transition.results]
                holding = (t for t in transitions if not set(transition.on).isdisjoint(t.requirements))
                if transition.on:
                    wanted.append(("holder", transition.name))
                adding["holder", transition.name] = (
                    [t for t in holding if t.name not in useful] if transition.on else []
                )
        return [transition for transition in transitions if transition.name in useful]

    def _steps(
        self, transitions: list[Transition], order: Order | None, own_places: dict[str, int]
    ) -> Iterator[tuple[UnfoldedTransition, list[Arc]]]:
        for transition in transitions:
            yield from (self._step(transition, mode, own_places) for mode in self.modes.of(transition, order))
        for rest, firing in self.present.running.get(order.name if order else None, ()):
            yield self._step(rest, Mode(by=firing.by, running=True), own_places)

    def _step(
        self, transition: Transition, mode: Mode, own_places: dict[str, int]
    ) -> tuple[UnfoldedTransition, list[Arc]]:
        """Return a step with the arcs to shared places, and apart from it the arcs to the order's own."""
        own, shared = self._arcs_of_crew(transition, mode, own_places)
        for name in transition.places:
            if name in self.net.batch_resources or (name in transition.on and name not in transition.results):
                continue
            takes, gives = transition.requirements.get(name, 0), transition.results.get(name, 0)
            require = takes + transition.needs.get(name, 0)
            if name in self.shared:
                shared.append(_arc(self.shared[name], require, -takes, gives))
            else:
                own.append(_arc(own_places[name], require, -takes, gives))
            if name in self.rooms and takes != gives:
                shared.append(Arc(self.rooms[name], max(0, gives - takes), takes - gives, 0))
        duration, cost = self.grid.ticks(transition.duration), whole(transition.cost, self.grid.cost_unit)
        return UnfoldedTransition(transition.name, SHARED, duration, cost, tuple(shared), mode), own

    def _arcs_of_crew(
        self, transition: Transition, mode: Mode, own_places: dict[str, int]
    ) -> tuple[list[Arc], list[Arc]]:
        """Return the arcs to named tokens, and to the order's own places that say which tokens it holds."""
        member, own, shared = self.net.crews.member, [], []
        nameless = (
            name for name in transition.places if name in self.net.tracked_holds and name not in self.net.crews.members
        )
        for unit in (*mode.by, *(nameless if self.net.tracked_holds else ())):
            resource = member[unit].resource if unit in member else unit
            role = "uses" if mode.running or resource not in self.net.tracked_holds else role_of(transition, resource)
            takes, gives = role in ("uses", "takes"), role in ("uses", "gives")
            if unit in member and resource not in self.net.batch_resources and role != "on":
                shared.append(_arc(self.shared[unit], int(takes), -takes, int(gives)))
            if role != "uses":
                place = own_places.setdefault(f"{unit} (held)", len(own_places))
                own.append(_arc(place, int(not takes), takes - 1, int(not gives)))
        return own, shared
