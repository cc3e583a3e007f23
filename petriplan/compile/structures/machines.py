"""The shared places of a net as a scheduler sees them: groups of identical machines, and levels of stock.

A resource that firings only borrow becomes machines, one for each token. People with the same skills and calendar
form one group, so a task has a mode for each kind of crew, and not for each crew. Any other shared place, and the
room in a place with a capacity, is a level that tasks lower and raise.
"""

from collections import Counter, defaultdict
from itertools import combinations_with_replacement, product
from math import comb, prod
from typing import NamedTuple

from petriplan.compile.calendars import Calendar
from petriplan.compile.grid import Grid
from petriplan.compile.people import check_crews
from petriplan.net.elements import Transition
from petriplan.net.errors import UnsupportedError
from petriplan.net.holds import Role, role_of

MOST_MACHINES = 2000
MOST_AT_ONCE = 4
"""A larger resource, or one of which a task takes more tokens, is a level unless its tokens differ."""


class Group(NamedTuple):
    resource: str
    members: tuple[str, ...]
    """The names by which a plan calls the machines, if it does."""
    machines: range
    calendar: Calendar | None


class Flow(NamedTuple):
    """What a task requires of a level, and how it changes the level at its start and at its end."""

    level: int
    require: int
    at_start: int
    at_end: int


class Crew(NamedTuple):
    """One way to do a transition."""

    groups: tuple[int, ...]
    """The group of each machine that it takes."""
    flows: tuple[Flow, ...]
    calendar: Calendar | None
    roles: tuple[Role, ...] = ()
    """What it does with each of those machines."""


class Machines:
    def __init__(self, grid: Grid) -> None:
        self.grid, self.net = grid, grid.net
        self.groups: list[Group] = []
        self.of_resource: dict[str, list[int]] = defaultdict(list)
        """The groups of a resource's people, or its one group of nameless tokens."""
        self.head_count: dict[str, int] = {}
        """A second group of a resource with people, if its own calendar limits how many of them work at once."""
        self.levels: dict[str, int] = {}
        self._shared = {p.name for p in self.net.places if p.kind != "part" or p.capacity is not None}
        self._crews: dict[object, list[Crew]] = {}
        demands = self._demands()
        for place in self.net.places:
            if place.kind == "stock" and place.limits_stay:
                raise UnsupportedError(f"the stock {place.name!r} has a waiting limit")
            if place.kind == "resource" and self._has_machines(place.name, demands[place.name]):
                self._add_groups(place.name)
            elif place.kind != "part":
                self.levels[place.name] = len(self.levels)
        limited = (place.name for place in self.net.places if place.capacity is not None)
        self.rooms = {name: level for level, name in enumerate(limited, len(self.levels))}

    @property
    def count(self) -> int:
        return self.groups[-1].machines.stop if self.groups else 0

    def crews(self, transition: Transition) -> list[Crew]:
        """Return the ways to do a transition. Transitions with the same arcs to shared places get the same list."""
        if (key := self._arcs(transition)) not in self._crews:
            self._crews[key] = self._new_crews(transition)
        return self._crews[key]

    def short_spans(self, resource: str) -> list[tuple[int, int, int]]:
        """Return the spans in which a resource is open with fewer than all its tokens, and how many it has then."""
        spans = self.grid.calendars.spans(resource) if resource in self.net.calendars.availability else []
        return [span for span in spans if 0 < span[2] < self.net.place[resource].tokens]

    def _arcs(self, transition: Transition) -> tuple[object, ...]:
        shared, takes, gives = self._shared, transition.requirements, transition.results
        arcs = [(name, takes.get(name, 0), gives.get(name, 0)) for name in {**takes, **gives} if name in shared]
        return *arcs, transition.skills, transition.on, *transition.needs.items()

    def _demands(self) -> dict[str, float]:
        """Return the most tokens that a transition borrows of each resource, or infinity if one does more."""
        most: dict[str, float] = defaultdict(float, {supply.place: float("inf") for supply in self.net.supplies})
        for transition in self.net.transitions:
            takes, gives = transition.requirements, transition.results
            for name in self._shared.intersection({**takes, **gives, **transition.needs}):
                is_borrowed = takes.get(name) == gives.get(name) and name not in transition.needs
                most[name] = max(most[name], takes[name] if is_borrowed else float("inf"))
        return most

    def _has_machines(self, name: str, demand: float) -> bool:
        crews, tokens = self.net.crews, self.net.place[name].tokens
        special = (
            crews.members,
            self.net.batch_resources,
            self.net.tracked_holds,
            self.net.changeover_table.resources,
            self.net.changeover_table.setters,
        )
        if any(name in names for names in special) or self.short_spans(name):
            if tokens > MOST_MACHINES:
                raise UnsupportedError(f"{name!r} has over {MOST_MACHINES:,} tokens, and only some are on duty")
            return True
        return 0 < demand <= MOST_AT_ONCE and 0 < tokens <= MOST_MACHINES

    def _add_groups(self, name: str) -> None:
        def add(members: tuple[str, ...], size: int) -> int:
            machines = range(self.count, self.count + size)
            self.groups.append(Group(name, members, machines, self.grid.calendars.calendar([name, *members[:1]])))
            return len(self.groups) - 1

        alike: dict[object, list[str]] = defaultdict(list)
        for person in self.net.crews.members.get(name, ()):
            alike[frozenset(person.skills), self.grid.calendars.calendar([person.name])].append(person.name)
        self.of_resource[name] = [add(tuple(members), len(members)) for members in alike.values()]
        if not alike:
            self.of_resource[name].append(add((), self.net.place[name].tokens))
        elif self.short_spans(name):
            if name in self.net.batch_resources or name in self.net.changeover_table.setters:
                raise UnsupportedError(f"{name!r} has named tokens, of which only some are on duty")
            self.head_count[name] = add((), self.net.place[name].tokens)

    def _new_crews(self, transition: Transition) -> list[Crew]:
        able, choices, flows = self.net.crews.able(transition), [], []
        for name in filter(self._shared.__contains__, transition.places):
            takes, gives = transition.requirements.get(name, 0), transition.results.get(name, 0)
            if name in self.levels:
                flows.append(Flow(self.levels[name], takes + transition.needs.get(name, 0), -takes, gives))
            elif name in self.of_resource:
                groups = [
                    g for g in self.of_resource[name] if name not in able or self.groups[g].members[0] in able[name]
                ]
                choices.append((groups, count := transition.tokens_of(name)))
                if name in self.head_count:
                    choices.append(([self.head_count[name]], count))
            if name in self.rooms and takes != gives:
                flows.append(Flow(self.rooms[name], max(0, gives - takes), takes - gives, 0))
        check_crews(prod(comb(len(groups) + count - 1, count) for groups, count in choices), transition)
        crews = []
        for choice in product(*(combinations_with_replacement(groups, count) for groups, count in choices)):
            taken = tuple(group for groups in choice for group in groups)
            if all(count <= len(self.groups[group].machines) for group, count in Counter(taken).items()):
                names = [*transition.places, *(name for group in taken for name in self.groups[group].members[:1])]
                roles = tuple(role_of(transition, self.groups[group].resource) for group in taken)
                crews.append(Crew(taken, tuple(flows), self.grid.calendars.calendar(names), roles))
        return crews
