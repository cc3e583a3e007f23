"""Which transitions could ever fire, judged by which places can hold a token at all.

Counts and times are mostly ignored, so whatever is out of reach here is out of reach in every plan.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence

from petriplan.net.elements import Place, Supply, Transition


class Reach:
    def __init__(
        self,
        places: Sequence[Place],
        transitions: Sequence[Transition],
        supplies: Sequence[Supply],
        unlikely: Collection[str] = (),
    ) -> None:
        self._unlikely = unlikely
        self._places = {place.name: place for place in places}
        self._transitions = transitions
        self._total = Counter({place.name: place.tokens for place in places if place.tokens})
        for supply in supplies:
            self._total[supply.place] += supply.count
        self._refilled = {
            name
            for transition in transitions
            for name, count in transition.results.items()
            if count > transition.requirements.get(name, 0)
        }
        self._parts = parts = {place.name for place in places if place.kind == "part"}
        self._unlimited = {place.name for place in places if place.kind == "part" and place.capacity is None}
        self._part_inputs = [[name for name in {**t.requirements, **t.needs} if name in parts] for t in transitions]
        self._waiting_on: dict[str | None, list[int]] = defaultdict(list)
        for position, transition in enumerate(transitions):
            inputs: Iterable[str | None] = self._part_inputs[position] or [None]
            if self.obstacle(transition) is None:
                for name in inputs:
                    self._waiting_on[name].append(position)
        self._explored: dict[frozenset[str], tuple[list[int], set[str]]] = {}

    def obstacle(self, transition: Transition) -> str | None:
        """Return why the shared places never let this transition fire, or chance does not, if that is so."""
        if transition.name in self._unlikely:
            return why_unplanned(transition.name)
        for name in transition.places:
            if name in self._unlimited:
                continue
            place, total = self._places[name], self._total[name]
            wanted = transition.requirements.get(name, 0) + transition.needs.get(name, 0)
            if place.capacity is not None and max(wanted, transition.results.get(name, 0)) > place.capacity:
                return f"{transition.name!r} does not fit the capacity of {name!r}"
            if place.kind == "part" or name in self._refilled or wanted <= total:
                continue
            if total == 0:
                return f"{transition.name!r} requires {name!r}, which is never there"
            if place.kind == "resource":
                return f"{transition.name!r} requires {wanted} of {name!r}, which has only {total}"
        return None

    def explore(self, start: Iterable[str]) -> tuple[list[int], set[str]]:
        """Return the transitions that an order with these start places may fire, and the places it may mark."""
        if (key := frozenset(start)) not in self._explored:
            self._explored[key] = self._explore(set(key))
        return self._explored[key]

    def _explore(self, marked: set[str]) -> tuple[list[int], set[str]]:
        missing: dict[int, int] = {}
        live: list[int] = []
        queue: list[str | None] = [None, *marked]
        while queue:
            for position in self._waiting_on.get(queue.pop(), ()):
                missing[position] = missing.get(position, len(self._part_inputs[position])) - 1
                if missing[position] <= 0:
                    live.append(position)
                    for name in self._transitions[position].results:
                        if name not in marked:
                            marked.add(name)
                            queue.append(name)
        return sorted(live), marked

    def leads_back(self, transition: Transition) -> bool:
        """Return whether the parts that a transition gives can become those that it takes."""
        marked = self.explore(self._parts.intersection(transition.results))[1]
        return self._parts.intersection(transition.requirements) <= marked

    def why_not(self, goal: str, marked: set[str]) -> str:
        """Follow an unmarked part place back to the first thing that is missing."""
        seen = set()
        while goal not in seen:
            seen.add(goal)
            maker = next((i for i, t in enumerate(self._transitions) if goal in t.results), None)
            if maker is None:
                return f"no transition produces {goal!r}, and it is not among the order's start tokens"
            if obstacle := self.obstacle(self._transitions[maker]):
                return obstacle
            goal = min(set(self._part_inputs[maker]) - marked)
        return f"{goal!r} can only be made from itself"


def why_unplanned(transition: str) -> str:
    return f"{transition!r} is not the likeliest of its random choice, so no plan takes it"
