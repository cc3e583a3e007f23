"""The elements of a net, and the lookups that follow from them."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import chain

from petriplan.net.calendars import Calendars, Downtime, Holiday, Shift
from petriplan.net.chance import Choice, by_parts_taken, unlikely_transitions
from petriplan.net.changeovers import Changeover, ChangeoverTable
from petriplan.net.clock import Clock
from petriplan.net.elements import Kind, Order, Place, Supply, Transition
from petriplan.net.failures import Failure
from petriplan.net.holds import held_places, held_under_transfers
from petriplan.net.in_order import InOrder
from petriplan.net.lags import Lag
from petriplan.net.lots import for_lot
from petriplan.net.objective import Objective
from petriplan.net.past import PastChangeover, PastFiring, PlannedStart
from petriplan.net.people import Crews, Person
from petriplan.net.pins import Pin
from petriplan.net.rates import Rate, Tariff
from petriplan.net.reach import Reach


@dataclass(frozen=True)
class UncheckedNet:
    """What the checks read. A `Net` is one that has passed them. Each lookup is made when it is first asked for."""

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

    # The elements by name and by kind.

    @cached_property
    def place(self) -> dict[str, Place]:
        """The places by name."""
        return {place.name: place for place in self.places}

    @cached_property
    def transition(self) -> dict[str, Transition]:
        """The transitions by name."""
        return {transition.name: transition for transition in self.transitions}

    @cached_property
    def order(self) -> dict[str, Order]:
        """The orders by name."""
        return {order.name: order for order in self.orders}

    def places_of(self, kind: Kind) -> list[Place]:
        """Return the parts, the stocks or the resources."""
        return [place for place in self.places if place.kind == kind]

    @cached_property
    def parts(self) -> frozenset[str]:
        """The names of the part places."""
        return frozenset(place.name for place in self.places if place.kind == "part")

    def makes_to_stock(self, transition: Transition) -> bool:
        """Return whether the transition touches no part place, so that its firings belong to no order."""
        apart = self.parts.isdisjoint
        return apart(transition.requirements) and apart(transition.results) and apart(transition.needs)

    def total_tokens(self, name: str) -> int:
        """Return the tokens that a place has at first, together with all its supplies."""
        return self.place[name].tokens + sum(supply.count for supply in self.supplies if supply.place == name)

    # Routes and chance.

    @cached_property
    def reach(self) -> Reach:
        """What an order can reach by any transitions."""
        return Reach(self.places, self.transitions, self.supplies)

    @cached_property
    def random_choices(self) -> list[Choice]:
        """The transitions of each random choice."""
        return by_parts_taken((step for step in self.transitions if step.chance is not None), self.parts)

    @cached_property
    def unlikely(self) -> frozenset[str]:
        """The transitions of random choices that no plan takes."""
        return unlikely_transitions(self.random_choices, self.reach)

    @cached_property
    def likely_reach(self) -> Reach:
        """What a plan can reach, which takes the likeliest transition of each random choice."""
        return Reach(self.places, self.transitions, self.supplies, self.unlikely) if self.unlikely else self.reach

    # Calendars, people, changeovers and rates.

    @cached_property
    def duty(self) -> Calendars:
        """When resources and people are on duty, by their shifts, holidays and downtime."""
        return Calendars(self.clock, self.unit, self.place, self.shifts, self.holidays, self.downtimes)

    @cached_property
    def calendars(self) -> Calendars:
        """When a plan may use them. A changeover under way keeps its machine and its setter from other work."""
        if not self.past_changeovers:
            return self.duty
        downtimes = list(self.downtimes)
        for changed in self.past_changeovers:
            if self.now is not None and changed.end > self.now:
                downtimes += [
                    Downtime(name, self.now, changed.end, 1) for name in (changed.resource, changed.by) if name
                ]
        return Calendars(self.clock, self.unit, self.place, self.shifts, self.holidays, downtimes)

    @cached_property
    def crews(self) -> Crews:
        """The people and the numbered tokens of each resource."""
        numbered = [*(rule.resource for rule in self.changeovers), *sorted(self.batch_resources)]
        return Crews(self.people, (self.place[name] for name in numbered if name in self.place))

    @cached_property
    def changeover_table(self) -> ChangeoverTable:
        """The changeovers by resource and families."""
        return ChangeoverTable(self.changeovers, self.orders, self.crews)

    @cached_property
    def tariffs(self) -> dict[str, Tariff]:
        """For each resource with rates, their sum over time."""
        rates: dict[str, list[Rate]] = {}
        for rate in self.rates:
            rates.setdefault(rate.resource, []).append(rate)
        return {
            name: Tariff(own, self.clock, self.unit, self.calendars.availability.get(name))
            for name, own in rates.items()
        }

    # Lots and batches.

    @cached_property
    def has_lots(self) -> bool:
        """Whether some transition has a time for each piece."""
        return any(transition.each is not None for transition in self.transitions)

    @cached_property
    def has_fractions(self) -> bool:
        """Whether some amount of stock is no whole number."""
        bags = (bag for t in self.transitions for bag in (t.requirements, t.results, t.needs))
        amounts = chain((p.tokens for p in self.places), (s.count for s in self.supplies), *(b.values() for b in bags))
        return Fraction in set(map(type, amounts))

    @cached_property
    def transferred_parts(self) -> frozenset[str]:
        """The parts that are passed on in transfer lots."""
        return self.parts.intersection(name for t in self.transitions if t.transfer for name in t.results)

    def transition_for(self, name: str, order: str | None) -> Transition:
        """Return a transition as it fires for an order: a lot step has the time and arcs of the whole quantity."""
        step = self.transition[name]
        if step.each is None or order not in self.order:
            return step
        quantity = self.order[order].quantity
        if (name, quantity) not in self._lot_steps:
            self._lot_steps[name, quantity] = for_lot(step, quantity, self.place)
        return self._lot_steps[name, quantity]

    @cached_property
    def _lot_steps(self) -> dict[tuple[str, int], Transition]:
        return {}

    @cached_property
    def batch_resources(self) -> frozenset[str]:
        """The resources, such as ovens, in which several firings share one token."""
        return frozenset(place.name for place in self.places if place.batch is not None)

    def batch_resource_of(self, step: Transition) -> Place | None:
        """Return the batch resource that a step uses, if it has one."""
        if not self.batch_resources:
            return None
        return next((self.place[name] for name in step.requirements if name in self.batch_resources), None)

    def fits_a_batch(self, step: Transition) -> bool:
        """Return whether a firing has room and time in a batch of its own."""
        resource = self.batch_resource_of(step)
        if resource is None:
            return True
        return step.size <= (resource.batch or 0) and (step.at_most is None or step.duration <= step.at_most)

    # Holds.

    @cached_property
    def taken_places(self) -> frozenset[str]:
        """The shared places that some step takes from without giving back."""
        return frozenset(n for t in self.transitions for n in t.requirements if n not in t.results) - self.parts

    @cached_property
    def tracked_holds(self) -> frozenset[str]:
        """The held resources of which it matters who has which token. Any order may give back the others."""
        tracked = {name for step in self.transitions for name in step.on}
        unlike = {*self.changeover_table.resources, *self.crews.members, *(rate.resource for rate in self.rates)}
        for name, available in self.calendars.availability.items():
            if name in self.place and not set(available.counts) <= {0, self.place[name].tokens}:
                unlike.add(name)
        if unlike:
            tracked |= unlike & held_places(self.transitions, self.parts)
        supplied = {supply.place for supply in self.supplies}
        return frozenset(tracked | (held_under_transfers(self.transitions, self.place, self.parts) - supplied))

    # All constraints together.

    @cached_property
    def has_constraints(self) -> bool:
        """Whether a plan has more to obey than the token game."""
        lists = self.shifts, self.holidays, self.downtimes, self.people, self.changeovers, self.past, self.promises
        return any(lists) or bool(self.now or self.rules_beyond_tokens) or any(p.limits_stay for p in self.places)

    @cached_property
    def rules_beyond_tokens(self) -> tuple[str, ...]:
        """The constraints that a search over the tokens cannot keep, in the words of a refusal."""
        has = {
            "transfer lots": self.transferred_parts,
            "batch resources": self.batch_resources,
            "changeovers with 'uses', 'cost' or 'joined'": not self.changeover_table.are_plain,
            "steps on held resources": self.tracked_holds,
            "time lags": self.lags,
            "'in_order'": self.in_order,
            "pins": self.pins,
            "rates": self.rates,
            "optional orders": any(order.optional is not None for order in self.orders),
        }
        return tuple(name for name, is_there in has.items() if is_there)
