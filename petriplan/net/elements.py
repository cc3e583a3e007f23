"""The elements of a net. Times are exact fractions of the net's unit."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from math import gcd
from typing import Literal

from petriplan.net.distributions import Distribution

Kind = Literal["part", "stock", "resource"]
Bag = Mapping[str, int]
"""Token counts by the name of their place. The amount of a stock may also be a fraction."""


@dataclass(frozen=True)
class Place:
    """Holds each order's own tokens (`part`), or shared ones that are used up or given back."""

    name: str
    """The name, which is unique among the places."""
    kind: Kind
    """`part`, `stock` or `resource`."""
    tokens: int = 0
    """The tokens at time 0. A part has none."""
    capacity: int | None = None
    """The most tokens that it can hold."""
    min_stay: Fraction = Fraction(0)
    """The time for which a token must have been here before a firing can take it."""
    max_stay: Fraction | None = None
    """The time after which no firing can take a token any more."""
    batch: int | None = None
    """The room in one load, if firings can share a token of this resource."""
    family: str | None = None
    """The family for which the resource is set up at the start."""

    @property
    def limits_stay(self) -> bool:
        """Whether it has one of these two limits."""
        return self.max_stay is not None or bool(self.min_stay)


@dataclass(frozen=True)
class Transition:
    """A work step. A firing takes its requirements at its start and delivers its results at its end."""

    name: str
    """The name, which is unique among the transitions."""
    requirements: Bag = field(default_factory=dict)
    """The tokens that a firing takes at its start, by place. A resource that it uses is here and in `results`."""
    results: Bag = field(default_factory=dict)
    """The tokens that it delivers at its end."""
    needs: Bag = field(default_factory=dict)
    """The tokens that must be there at its start, and that it does not take."""
    duration: Fraction = Fraction(0)
    """The working time of a firing."""
    cost: Fraction = Fraction(0)
    """What a firing adds to the objective `cost`."""
    pauses: bool = False
    """Whether the work may rest while one of its resources is closed."""
    family: str | None = None
    """For changeovers. It goes before the family of the order."""
    skills: tuple[str, ...] = ()
    """What the people who do it must be able to do."""
    spread: Distribution | None = None
    """How the duration varies. `duration` is its nominal value."""
    each: Fraction | None = None
    """The time for each piece, which makes this a lot step. `duration` is then its setup time."""
    transfer: int | None = None
    """The pieces of a lot that must be finished before the next step may start."""
    size: int = 1
    """The room that a firing takes in a batch."""
    at_most: Fraction | None = None
    """The longest that a firing may stay in a batch."""
    on: tuple[str, ...] = ()
    """The resources on whose token it runs, which its order holds from an earlier step."""
    pieces: int | None = None
    """The size of its lot, in place of the order's quantity. Its arcs then count once."""
    chance: Fraction | None = None
    """How likely it is among the transitions with a chance that take the same parts."""

    @property
    def places(self) -> list[str]:
        """Every place that the transition touches, once."""
        touched = {**self.requirements, **self.needs, **self.results}
        return list(touched | dict.fromkeys(self.on, 1) if self.on else touched)

    def tokens_of(self, resource: str) -> int:
        """Return how many tokens of a resource a firing takes, runs on or gives back."""
        return self.requirements.get(resource) or self.results.get(resource) or int(resource in self.on)


@dataclass(frozen=True)
class Supply:
    """Tokens that arrive in a shared place at a fixed time."""

    place: str
    """The name of a stock or a resource."""
    time: Fraction
    """When they arrive."""
    count: int = 1
    """How many arrive."""
    delay: Distribution | None = None
    """How much later they may come. Planning counts on none."""


@dataclass(frozen=True)
class Order:
    """A demand to turn the start tokens into the goal. `due` is soft and `deadline` is hard."""

    name: str
    """The name, which is unique among the orders."""
    goal: Bag
    """The tokens that it must have in the end, by part."""
    start: Bag = field(default_factory=dict)
    """The tokens that it has from its release, by part."""
    release: Fraction = Fraction(0)
    """The time before which none of its firings starts."""
    due: Fraction | None = None
    """The time after which it is late."""
    deadline: Fraction | None = None
    """The time by which it must be complete."""
    weight: Fraction = Fraction(1)
    """The factor of its tardiness."""
    family: str | None = None
    """Its family for changeovers, where a transition has none."""
    optional: Fraction | None = None
    """What it costs to leave the order out, if that is allowed."""
    quantity: int = field(default=1, compare=False)
    """The pieces of a lot step. The start and the goal are already multiplied by it."""


def scaled(bag: Bag, quantity: int) -> Bag:
    return {name: count * quantity for name, count in bag.items()}


def one_piece(order: Order) -> tuple[dict[str, int], dict[str, int]]:
    """Return the start and the goal of an order, without its quantity."""
    pieces = gcd(*order.goal.values(), *order.start.values())
    start, goal = ({name: count // pieces for name, count in bag.items()} for bag in (order.start, order.goal))
    return start, goal


def default_tokens(kind: Kind) -> int:
    return 1 if kind == "resource" else 0
