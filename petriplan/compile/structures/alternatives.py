"""The choices of an order: stretches of its shortest route that other operations can replace.

Operations off the shortest route hang together by the parts between them. Each such detour replaces a stretch of the
shortest route, and detours whose stretches overlap form one choice. A choice lists its routes in full, so choices never
nest, and each is made without regard to the others. Operations are named by their positions in a list.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from heapq import heappop, heappush
from typing import NamedTuple, TypeVar

from petriplan.compile.structures.operations import Operation
from petriplan.net.elements import Bag

MOST_ROUTES = 48
"""A choice keeps so many of its routes, those with the least work first."""
MOST_TRIES = 4000

T = TypeVar("T")
Route = list[int]
"""Operations, in an order in which they can fire."""


class Choices(NamedTuple):
    stages: list[list[Route]]
    """Each stage has one route, or several to choose from. A stage comes after those that it waits for."""
    has_all_routes: bool


def choices_of(
    operations: Sequence[Operation],
    works: Sequence[int],
    shortest: Route,
    start: Bag,
    goal: Bag,
    fixed: Collection[str],
) -> Choices | None:
    """Return the stages of an order, or None if its tokens do not pass through each part at most once.

    Every route leaves the same tokens behind in the `fixed` parts.
    """
    supplied = Counter([*start, *(name for index in shortest for name, _ in operations[index].gives)])
    if any(count > 1 for count in supplied.values()):
        return None
    return _Finder(operations, works, shortest, start, goal, fixed).choices()


class _Finder:
    def __init__(
        self,
        operations: Sequence[Operation],
        works: Sequence[int],
        shortest: Route,
        start: Bag,
        goal: Bag,
        fixed: Collection[str],
    ) -> None:
        self.operations, self.works, self.shortest = operations, works, shortest
        self.start, self.goal, self.fixed = start, goal, fixed
        self.has_all_routes = True
        self.maker = {name: index for index in shortest for name, _ in operations[index].gives}
        self.wanted = Counter(goal)
        for index in shortest:
            self.wanted.update(dict(operations[index].takes))
        self.ancestors: dict[int, set[int]] = {}
        """For each operation of the shortest route, itself and all that it waits for."""
        for index in shortest:
            makers = (self.maker[name] for name, _ in operations[index].takes if name in self.maker)
            self.ancestors[index] = {index}.union(*(self.ancestors[maker] for maker in makers))

    def choices(self) -> Choices | None:
        stages = [self._routes(region) for region in self._regions()]
        covered = {index for routes in stages for index in routes[0]}
        stages += [[[index]] for index in self.shortest if index not in covered]
        try:
            return Choices(self._in_firing_order(stages), self.has_all_routes)
        except CycleError:
            return None

    def _regions(self) -> list[set[int]]:
        """Return the operations of each choice, on the shortest route and off it."""
        detours: list[set[int | str]] = []
        for index, operation in enumerate(self.operations):
            if index not in self.ancestors:
                parts = (name for name, _ in operation.takes + operation.gives)
                detours.append({index, *(name for name in parts if name not in self.wanted)})
        regions = []
        for detour in _merged(detours):
            own = {member for member in detour if isinstance(member, int)}
            if stretch := self._replaced_by(own):
                regions.append(own | stretch)
            elif any(name in self.wanted for index in own for name, _ in self.operations[index].gives):
                self.has_all_routes = False
        return _merged(regions)

    def _replaced_by(self, detour: set[int]) -> set[int]:
        """Return the operations of the shortest route that a detour may stand in for."""
        inputs = {name for index in detour for name, _ in self.operations[index].takes}
        outputs = {name for index in detour for name, _ in self.operations[index].gives if name in self.wanted}
        before_outputs = set[int]().union(*(self.ancestors[self.maker[name]] for name in outputs if name in self.maker))
        before_inputs = set[int]().union(*(self.ancestors[self.maker[name]] for name in inputs if name in self.maker))
        rivals = {index for index in self.shortest if not inputs.isdisjoint(dict(self.operations[index].takes))}
        return {index for index in before_outputs if index not in before_inputs or self.ancestors[index] & rivals}

    def _routes(self, region: set[int]) -> list[Route]:
        """Return the stretch of the shortest route in a region, and then the routes that can stand in for it."""
        stretch = [index for index in self.shortest if index in region]
        taken, given = Counter[str](), Counter[str]()
        for index in stretch:
            taken.update(dict(self.operations[index].takes))
            given.update(dict(self.operations[index].gives))
        inputs = Counter({name: count for name, count in taken.items() if name not in given})
        inputs.update({name: count for name, count in self.start.items() if name not in self.wanted})
        outputs = Counter({name: self.wanted[name] - taken[name] for name in given if self.wanted[name] > taken[name]})
        left = self._left_by(stretch, inputs, outputs)
        routes = [stretch]
        for candidate in self._candidates(region, inputs, outputs):
            if candidate == set(stretch):
                continue
            route = self._sorted(candidate)
            if route is None or self._left_by(route, inputs, outputs) is None:
                continue
            if len(routes) == MOST_ROUTES:
                self.has_all_routes = False
                break
            if self._left_by(route, inputs, outputs) == left and self._stays_inside(route, given):
                routes.append(route)
            else:
                self.has_all_routes = False
        return routes

    def _candidates(self, region: set[int], inputs: Bag, outputs: Bag) -> Iterator[set[int]]:
        """Yield the sets of operations that make the outputs from the inputs, by rising work."""
        makers = defaultdict(list)
        for index in sorted(region):
            for name, _ in self.operations[index].gives:
                makers[name].append(index)
        least = self._least_work(region, inputs)
        queue: list[tuple[int, int, tuple[int, ...], tuple[str, ...]]] = [(0, 0, (), tuple(outputs))]
        for _ in range(MOST_TRIES):
            if not queue:
                return
            _, work, chosen, lacking = heappop(queue)
            if not lacking:
                yield set(chosen)
                continue
            for index in makers[lacking[0]]:
                more = (*chosen, index)
                made = {name for own in more for name, _ in self.operations[own].gives}
                needed = dict.fromkeys([*lacking, *(name for name, _ in self.operations[index].takes)])
                rest = tuple(name for name in needed if name not in made and name not in inputs)
                if all(name in least for name in rest):
                    done = work + self.works[index]
                    heappush(queue, (done + max((least[name] for name in rest), default=0), done, more, rest))
        self.has_all_routes = False

    def _least_work(self, region: set[int], inputs: Bag) -> dict[str, int]:
        """Return a lower bound on the work for each part that a region can make. It guides the enumeration."""
        least = dict.fromkeys(inputs, 0)
        is_changing = True
        while is_changing:
            is_changing = False
            for index in sorted(region):
                takes, gives, _ = self.operations[index]
                if all(name in least for name, _ in takes):
                    work = self.works[index] + max((least[name] for name, _ in takes), default=0)
                    for name in (name for name, _ in gives if name not in least or work < least[name]):
                        least[name], is_changing = work, True
        return least

    def _sorted(self, chosen: set[int]) -> Route | None:
        """Return the operations in an order in which they can fire, unless two make one part or they form a loop."""
        made = [(name, index) for index in sorted(chosen) for name, _ in self.operations[index].gives]
        maker = dict(made)
        if len(maker) < len(made):
            return None
        waits = {index: [maker[n] for n, _ in self.operations[index].takes if n in maker] for index in sorted(chosen)}
        try:
            return list(TopologicalSorter(waits).static_order())
        except CycleError:
            return None

    def _left_by(self, route: Route, inputs: Bag, outputs: Bag) -> dict[str, int] | None:
        """Return the tokens that a route leaves in the fixed parts, or None if it lacks tokens."""
        tokens = Counter(inputs)
        for index in route:
            tokens.subtract(dict(self.operations[index].takes))
            if min(tokens.values(), default=0) < 0:
                return None
            tokens.update(dict(self.operations[index].gives))
        if any(tokens[name] < count for name, count in outputs.items()):
            return None
        return {name: count for name, count in tokens.items() if count and name in self.fixed}

    def _stays_inside(self, route: Route, given: Bag) -> bool:
        """Return whether a route makes no part that also comes from outside its region."""
        made = (name for index in route for name, _ in self.operations[index].gives)
        return not any(name not in given and (name in self.maker or name in self.start) for name in made)

    def _in_firing_order(self, stages: list[list[Route]]) -> list[list[Route]]:
        members = [{index for route in routes for index in route} for routes in stages]
        makers = defaultdict(set)
        for stage, own in enumerate(members):
            for name, _ in (arc for index in own for arc in self.operations[index].gives):
                makers[name].add(stage)
        waits = {}
        for stage, own in enumerate(members):
            taken = (name for index in own for name, _ in self.operations[index].takes)
            waits[stage] = sorted({other for name in taken for other in makers[name]} - {stage})
        return [stages[stage] for stage in TopologicalSorter(waits).static_order()]


def _merged(sets: list[set[T]]) -> list[set[T]]:
    """Unite the sets that share a member."""
    merged: list[set[T]] = []
    for own in sets:
        touching = [other for other in merged if not own.isdisjoint(other)]
        merged = [other for other in merged if own.isdisjoint(other)]
        merged.append(own.union(*touching))
    return merged
