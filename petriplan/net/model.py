"""The net: frozen, and valid from the moment it exists."""

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from datetime import datetime
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import Any, Protocol

from petriplan.net.calendars import Calendars, Downtime, Holiday, Shift
from petriplan.net.chance import Choice, random_choices, unlikely_transitions
from petriplan.net.changeovers import Changeover, Changeovers
from petriplan.net.clock import Clock
from petriplan.net.display import Drawable
from petriplan.net.elements import Kind, Order, Place, Supply, Transition
from petriplan.net.errors import InputError, NetError, Subject, all_of
from petriplan.net.failures import Failure
from petriplan.net.holds import tracked_holds
from petriplan.net.in_order import InOrder
from petriplan.net.lags import Lag
from petriplan.net.lots import for_lot
from petriplan.net.memory import without_collection
from petriplan.net.objective import Objective
from petriplan.net.past import PastChangeover, PastFiring, PlannedStart
from petriplan.net.people import Crews, Person
from petriplan.net.pins import Pin
from petriplan.net.rates import Rate, Tariff, tariffs
from petriplan.net.reach import Reach
from petriplan.net.side_constraints import rules_beyond_tokens
from petriplan.net.structure import Structure
from petriplan.net.validate import validate

Locator = Callable[[Subject, str | None], str]
"""Tells where an element, or its mention of a name, was written: a file and line, or a table and row."""


class Origin(Protocol):
    """What a net knows of the problem that it stands for."""

    def answer(self, plan: Any) -> Mapping[str, Any]: ...


@dataclass(frozen=True)
class Net(Drawable):
    """A timed Petri net with its orders, supplies and objective. Make one with `Builder` or `read`."""

    name: str
    unit: str = "h"
    places: tuple[Place, ...] = ()
    transitions: tuple[Transition, ...] = ()
    supplies: tuple[Supply, ...] = ()
    orders: tuple[Order, ...] = ()
    objective: Objective = field(default_factory=Objective)
    clock: Clock | None = None
    shifts: tuple[Shift, ...] = ()
    holidays: tuple[Holiday, ...] = ()
    downtimes: tuple[Downtime, ...] = ()
    people: tuple[Person, ...] = ()
    changeovers: tuple[Changeover, ...] = ()
    now: Fraction | None = None
    """A plan holds the firings of `past`, and no other that starts before this time."""
    past: tuple[PastFiring, ...] = ()
    promises: tuple[PlannedStart, ...] = ()
    lags: tuple[Lag, ...] = ()
    in_order: tuple[InOrder, ...] = ()
    pins: tuple[Pin, ...] = ()
    rates: tuple[Rate, ...] = ()
    past_changeovers: tuple[PastChangeover, ...] = ()
    failures: tuple[Failure, ...] = ()
    _locator: Locator | None = field(default=None, compare=False, repr=False, kw_only=True)
    problem: Origin | None = field(default=None, compare=False, repr=False, kw_only=True)
    """The problem that a template built this net from. Results get their answer from it."""
    _structure: Structure | None = field(default=None, compare=False, repr=False, kw_only=True)
    """It is a field so that `dataclasses.replace` hands it on."""

    @without_collection()
    def __post_init__(self) -> None:
        known = self._structure if self._structure and self._structure.is_that_of(self) else None
        vars(self).update(known.properties_for(self) if known else {})
        if errors := [self._located(error) for error in validate(self, has_valid_steps=known is not None)]:
            raise errors[0] if len(errors) == 1 else all_of(list(dict.fromkeys(map(str, errors))))
        vars(self)["_structure"] = Structure(self)

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_locator": None, "problem": None}

    @cached_property
    def place(self) -> dict[str, Place]:
        """The places by name."""
        return {place.name: place for place in self.places}

    @cached_property
    def transition(self) -> dict[str, Transition]:
        """The transitions by name."""
        return {transition.name: transition for transition in self.transitions}

    @cached_property
    def _parts(self) -> frozenset[str]:
        return frozenset(place.name for place in self.places if place.kind == "part")

    @cached_property
    def _reach(self) -> Reach:
        return Reach(self.places, self.transitions, self.supplies)

    @cached_property
    def random_choices(self) -> list[Choice]:
        """The transitions of each random choice."""
        return random_choices(self)

    @cached_property
    def unlikely(self) -> frozenset[str]:
        """The transitions of random choices that no plan takes."""
        return unlikely_transitions(self)

    @cached_property
    def likely_reach(self) -> Reach:
        """What a plan can reach, which takes the likeliest transition of each random choice."""
        return Reach(self.places, self.transitions, self.supplies, self.unlikely) if self.unlikely else self._reach

    @cached_property
    def _order(self) -> dict[str, Order]:
        return {order.name: order for order in self.orders}

    @cached_property
    def _calendar(self) -> Calendars:
        return Calendars(self)

    @cached_property
    def _duty(self) -> Calendars:
        """The calendars as a user knows them. For a plan, a changeover under way also closes its machine and setter."""
        return Calendars(self, with_changeovers=False) if self.past_changeovers else self._calendar

    @cached_property
    def _crews(self) -> Crews:
        return Crews(self)

    @cached_property
    def _changeovers(self) -> Changeovers:
        return Changeovers(self)

    @cached_property
    def _has_side_constraints(self) -> bool:
        """Whether a plan has more to obey than the token game."""
        lists = self.shifts, self.holidays, self.downtimes, self.people, self.changeovers, self.past, self.promises
        return any(lists) or bool(self.now or self._rules_beyond_tokens) or any(p.limits_stay for p in self.places)

    @cached_property
    def _rules_beyond_tokens(self) -> tuple[str, ...]:
        return rules_beyond_tokens(self)

    @cached_property
    def _ovens(self) -> frozenset[str]:
        return frozenset(place.name for place in self.places if place.batch is not None)

    @cached_property
    def _holds(self) -> frozenset[str]:
        return tracked_holds(self)

    @cached_property
    def _taken(self) -> frozenset[str]:
        """The shared places that some step takes from without giving back."""
        return frozenset(n for t in self.transitions for n in t.requirements if n not in t.results) - self._parts

    @cached_property
    def _transferred(self) -> frozenset[str]:
        return self._parts.intersection(name for t in self.transitions if t.transfer for name in t.results)

    @cached_property
    def _tariffs(self) -> dict[str, Tariff]:
        return tariffs(self)

    @cached_property
    def _has_lots(self) -> bool:
        return any(transition.each is not None for transition in self.transitions)

    @cached_property
    def _has_fractions(self) -> bool:
        bags = (bag for t in self.transitions for bag in (t.requirements, t.results, t.needs))
        amounts = chain((p.tokens for p in self.places), (s.count for s in self.supplies), *(b.values() for b in bags))
        return Fraction in set(map(type, amounts))

    @cached_property
    def _last_verdict(self) -> list[tuple[Any, Any]]:
        """The last plan that was found valid, if any, with its verdict."""
        return []

    @cached_property
    def _lot_steps(self) -> dict[tuple[str, int], Transition]:
        return {}

    def _step(self, transition: str, order: str | None) -> Transition:
        """Return a transition as it fires for an order: a lot step has the time and arcs of the whole quantity."""
        step = self.transition[transition]
        if step.each is None or order not in self._order:
            return step
        if (key := (transition, self._order[order].quantity)) not in self._lot_steps:
            self._lot_steps[key] = for_lot(self, step, key[1])
        return self._lot_steps[key]

    def date_of(self, time: Fraction | float) -> datetime:
        """Return the local date and time of one of the net's times. The net must have a start date."""
        if self.clock is None:
            raise InputError(f"net {self.name!r} has no start date")
        return self.clock.date_of(time, self.unit)

    def places_of(self, kind: Kind) -> list[Place]:
        return [place for place in self.places if place.kind == kind]

    def makes_to_stock(self, transition: Transition) -> bool:
        """Return whether the transition touches no part place, so that its firings belong to no order."""
        apart = self._parts.isdisjoint
        return apart(transition.requirements) and apart(transition.results) and apart(transition.needs)

    def with_objective(self, objective: str) -> "Net":
        """Return the same net with another objective, written as after `minimize`."""
        changed = replace(self, objective=Objective.parse(objective), _locator=None)
        object.__setattr__(changed, "_locator", self._locator)
        return changed

    def posed_by(self, problem: Origin | None) -> "Net":
        """Return the same net as that of a problem, without checking it again."""
        posed = copy(self)
        posed.__dict__.update(_locator=self._locator, problem=problem)
        return posed

    def _located(self, error: NetError) -> InputError:
        if self._locator is None or error.subject is None:
            return error
        return InputError(f"{self._locator(error.subject, error.mention)}: {error}")
