"""The unfolded net: one flat net in whole numbers, with each order's own places and transitions spelt out.

There is one rule about tokens: no place goes below what a starting firing requires. So a capacity becomes a further
place, which counts the free room. Places and transitions go by their numbers, and a *step* is such a transition.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Literal, NamedTuple

from petriplan.compile.constraints import PLAIN, Constraints, Mode
from petriplan.compile.grid import Grid
from petriplan.compile.objective import Scoring
from petriplan.net.constraints import refuse_rules_beyond_tokens
from petriplan.net.errors import UnsupportedError
from petriplan.net.model import Net

SHARED = -1
"""In place of an order: the place is shared, or the step makes to stock."""


class Arc(NamedTuple):
    """What a step requires of one place, and how it changes the place at its start and at its end."""

    place: int
    require: int
    at_start: int
    at_end: int

    @property
    def gain(self) -> int:
        return self.at_start + self.at_end

    @property
    def stays(self) -> int:
        """The tokens that must be there at the start without being taken."""
        return self.require + min(0, self.at_start)


class UnfoldedPlace(NamedTuple):
    """A count of tokens or of free room, with its original's name. An order's own has `initial` from the release."""

    kind: Literal["part", "stock", "resource", "room"]
    name: str
    order: int
    initial: int
    arrivals: tuple[tuple[int, int], ...] = ()
    """Fixed changes as (time, count), in order of time. What arrives in a place is taken from its room."""

    @property
    def total(self) -> int:
        return self.initial + sum(count for _, count in self.arrivals)


class UnfoldedTransition(NamedTuple):
    """A transition, bound to one order."""

    transition: str
    order: int
    duration: int
    cost: int
    arcs: tuple[Arc, ...]
    mode: Mode = PLAIN

    def first_start(self, time: int) -> int:
        """Return the step's first start from this time on, as far as its calendar goes."""
        calendar = self.mode.calendar
        return calendar.first_start(time, 0 if self.mode.pauses else self.duration) if calendar else time

    def end(self, start: int) -> int:
        calendar = self.mode.calendar
        return calendar.finish(start, self.duration) if calendar and self.mode.pauses else start + self.duration

    @property
    def lead(self) -> int:
        """The working time after which its parts can be taken."""
        return self.mode.lot.handover if self.mode.lot else self.duration

    def handover(self, start: int) -> int:
        """Return when a firing passes on its parts: at its end, or with a transfer lot after its first pieces."""
        return self._replace(duration=self.lead).end(start)

    def lengths(self, window: range) -> dict[int, list[range]]:
        """Return the ticks of the window at which its calendar lets it start, by the time that it then lasts."""
        if self.mode.calendar is None:
            return {self.duration: [window]}
        last = max(0, self.duration - 1)
        groups = self.mode.calendar.distances(last, window).items()
        return {away + bool(self.duration): starts for away, starts in groups if self.mode.pauses or away == last}


class Job(NamedTuple):
    """An order. Jobs of one `order_type` have the same start and goal, and so the same steps and places."""

    name: str
    order_type: int
    release: int
    due: int | None
    deadline: int | None
    weight: int
    steps: range
    places: range
    goal: Mapping[int, int]
    optional: int | None = None
    """The cost of leaving it out."""


class Start(NamedTuple):
    step: int
    time: int


Schedule = list[Start]
"""A plan in whole numbers, in the order in which its starts take effect."""


@dataclass(frozen=True, eq=False)
class UnfoldedNet:
    original: Net
    tick: Fraction
    """The length of one unit of time here, in the net's unit."""
    places: tuple[UnfoldedPlace, ...]
    steps: tuple[UnfoldedTransition, ...]
    jobs: tuple[Job, ...]
    shared: Mapping[str, int]
    """The place of each stock and resource."""
    rooms: Mapping[str, int]
    """By the name of each place with a capacity, the place that counts its free room."""
    scoring: Scoring
    constraints: Constraints = field(default_factory=Constraints)

    @cached_property
    def touching(self) -> list[list[tuple[int, Arc]]]:
        """For each place, the steps that touch it, with their arcs."""
        touching: list[list[tuple[int, Arc]]] = [[] for _ in self.places]
        for index, step in enumerate(self.steps):
            for arc in step.arcs:
                touching[arc.place].append((index, arc))
        return touching

    @cached_property
    def order_types(self) -> list[list[int]]:
        """The orders of each type."""
        members: dict[int, list[int]] = {}
        for order, job in enumerate(self.jobs):
            members.setdefault(job.order_type, []).append(order)
        return list(members.values())

    @cached_property
    def running(self) -> list[int]:
        """The steps that are the rest of a firing from before now."""
        return [index for index, step in enumerate(self.steps) if step.mode.running] if self.original.now else []

    @cached_property
    def has_optional_steps(self) -> bool:
        """Whether a plan worth having may hold firings whose results nothing wants."""
        constraints = self.constraints
        return bool(
            constraints
            and (
                self.running
                or constraints.planned_starts
                or self.original.pins
                or any(step.mode.optional for step in self.steps)
            )
        )

    @cached_property
    def has_tight_lags(self) -> bool:
        """Whether most steps take a part that spoils, so that an order can hardly move but as a whole."""
        stays = self.constraints.stays.items()
        places = [place for place, stay in stays if stay.most is not None and self.places[place].kind == "part"]
        takers = {step for place in places for step, arc in self.touching[place] if arc.require}
        return bool(takers) and 2 * len(takers) >= len(self.steps)

    @property
    def stock_steps(self) -> range:
        return range(self.jobs[0].steps.start)

    @property
    def shared_places(self) -> range:
        return range(self.jobs[0].places.start)

    @cached_property
    def last_arrival(self) -> int:
        """The time of the last supply or release."""
        supplies = (time for place in self.shared_places for time, _ in self.places[place].arrivals)
        return max(max(job.release for job in self.jobs), max(supplies, default=0))

    @cached_property
    def has_choices(self) -> bool:
        """Whether some place has several makers."""
        return any(sum(arc.gain > 0 for _, arc in self.touching[place]) > 1 for place in self._typical_places())

    def _typical_places(self) -> list[int]:
        return [*self.shared_places, *(place for members in self.order_types for place in self.jobs[members[0]].places)]

    def release(self, step: int) -> int:
        order = self.steps[step].order
        now = self.constraints.now - self.steps[step].mode.running
        return now if order == SHARED else max(now, self.jobs[order].release)

    def value(self, points: int) -> float:
        """Return what so many points in the first level of the objective are to the user."""
        return float((points + sum(self.constraints.spent[:1])) * self.scoring.units[0])

    def refuse_constraints(self, who: str = "") -> None:
        """Raise if the net has constraints, on behalf of a method that handles only tokens."""
        if self.constraints:
            raise UnsupportedError(f"{who}the net has {' and '.join(self.constraints.features)}")

    def refuse_rules_beyond_tokens(self) -> None:
        refuse_rules_beyond_tokens(self.original, "this method")

    @property
    def grid(self) -> Grid:
        """The units for the rules that are read from the net itself. Only a net with constraints keeps them."""
        assert self.constraints.grid is not None
        return self.constraints.grid

    def is_reusable(self, place: int) -> bool:
        """Return whether the place has a fixed count that firings only borrow while they run."""
        arcs = (arc for _, arc in self.touching[place])
        return not self.places[place].arrivals and all(arc.gain == 0 and arc.stays == 0 for arc in arcs)

    def is_fed_by_steps(self, place: int) -> bool:
        return place in self._fed

    @cached_property
    def _fed(self) -> set[int]:
        return {arc.place for step in self.steps for arc in step.arcs if arc.at_start > 0 or arc.at_end > 0}

    def left_rooms(self, order: int) -> list[tuple[int, int]]:
        """Return the order's places that have a capacity, each with the room that its completion frees."""
        if not self.rooms:
            return []
        names = {place: self.places[place].name for place in self.jobs[order].places}
        return [(place, self.rooms[name]) for place, name in names.items() if name in self.rooms]
