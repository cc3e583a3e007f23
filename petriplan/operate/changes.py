"""What a planner can change in a plan or its net.

A time is a date or a number in the net's unit. A disturbance is followed by a revision, and any other change by a
new search.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

from petriplan.formats.petri.reader import parse
from petriplan.net import calendars
from petriplan.net.clock import moment_text, to_due, to_moment
from petriplan.net.elements import Order, Transition
from petriplan.net.errors import InputError, unknown
from petriplan.net.model import Net
from petriplan.net.names import names_text, quote
from petriplan.net.numbers import number_text, to_number
from petriplan.net.objective import Objective
from petriplan.operate.capacity import with_count, with_shifts
from petriplan.operate.naming import unnamed_machines
from petriplan.plan.model import Plan
from petriplan.templates.production.data import ShopOrder
from petriplan.templates.production.problem import Production

Time = str | float


@dataclass(frozen=True)
class Edit:
    """A change in words, the net after it, and the events that a revision has to take in."""

    label: str
    net: Net
    events: str = ""
    now: Fraction | None = None
    larger: Net | None = None
    """The net with a new order of production tables. The old plan is one of `net`, and not of this."""


@dataclass(frozen=True)
class MoveFiring:
    """Pin a firing at a time. With a resource, a person or a numbered machine, it is to be done there."""

    kind: Literal["move"]
    transition: str
    order: str | None
    start: Time
    to: str | None = None

    def edit(self, net: Net, plan: Plan) -> Edit:
        step, start = self._step(net), _text(net, self.start)
        own = [firing for firing in plan if firing[:2] == (self.transition, self.order)]
        if own and all(firing.start < (net.now or 0) for firing in own):
            state = "is finished" if all(firing.end <= (net.now or 0) for firing in own) else "has begun"
            raise InputError(f"{self.transition!r} {state}, and so cannot be moved")
        if to_moment(self.start, net.unit, net.clock) < (net.now or 0):
            raise InputError(f"{start} has passed, so nothing can be moved there")
        owner = "" if self.order is None else f" for {quote(_order(net, self.order).name)}"
        by = f" by {names_text([self.to])}" if self.to in net.crews.member and self.to else ""
        label = f"Move {self.transition!r} to {start}" + (f" on {self.to!r}" if self.to else "")
        return Edit(label, _unpinned(net, self.transition, self.order), f"pin {quote(step.name)}{owner} at {start}{by}")

    def _step(self, net: Net) -> Transition:
        """Return the transition that does the same work on the wanted resource."""
        if (own := net.transition.get(self.transition)) is None:
            raise InputError(unknown("step", self.transition, net.transition))
        if self.to is None or (resource := _resource(net, self.to)) in own.places:
            return own

        def parts(step: Transition) -> list[dict[str, int]]:
            return [{p: n for p, n in bag.items() if p in net.parts} for bag in (step.requirements, step.results)]

        alike = [step for step in net.transitions if step.results.keys() & parts(own)[1] and parts(step) == parts(own)]
        if (found := next((step for step in alike if resource in step.places), None)) is None:
            able = sorted({p for step in (own, *alike) for p in step.places if net.place[p].kind == "resource"})
            raise InputError(f"{own.name!r} cannot be done on {self.to!r}. It uses {', '.join(able) or 'no resource'}")
        return found


@dataclass(frozen=True)
class Unpin:
    """Let a pinned firing move again."""

    kind: Literal["unpin"]
    transition: str
    order: str | None

    def edit(self, net: Net, plan: Plan) -> Edit:
        if (changed := _unpinned(net, self.transition, self.order)) is net:
            raise InputError(f"{self.transition!r} is not pinned")
        return Edit(f"Unpin {self.transition!r}", changed)


@dataclass(frozen=True)
class Breakdown:
    """A machine or person is out. Of a resource with several, `count` are out, and without a count all."""

    kind: Literal["breakdown"]
    resource: str
    begin: Time
    end: Time
    count: int | None = None

    def edit(self, net: Net, plan: Plan) -> Edit:
        pool = _resource(net, self.resource)
        span = f"from {_text(net, self.begin)} to {_text(net, self.end)}"
        count = "" if self.count is None or self.resource in net.crews.member else f" count {self.count}"
        who, count = (pool, " count 1") if self.resource in unnamed_machines(net) else (self.resource, count)
        is_part = who == self.resource and count and (self.count or 0) < net.place[pool].tokens
        label = f"{self.count} of {self.resource!r}" if is_part else repr(self.resource)
        return Edit(f"{label} is down {span}", net, f"down {quote(who)} {span}{count}")


@dataclass(frozen=True)
class RushOrder:
    """One more order for the same product and quantity as the order `like`."""

    kind: Literal["rush"]
    order: str
    like: str
    due: Time
    weight: float = 10

    def edit(self, net: Net, plan: Plan) -> Edit:
        if self.order in net.order:
            raise InputError(f"there is an order {self.order!r} already")
        label = f"Rush order {self.order!r}, like {self.like!r}"
        if isinstance(net.problem, Production):
            row = net.problem.order_named(self.like)
            new = NewOrder("order", self.order, row.item, float(row.quantity + row.delivered), self.due, self.weight)
            return replace(new.edit(net, plan, self.like), label=label)
        like, due = _order(net, self.like), to_due(self.due, net.unit, net.clock)

        def bag(tokens: dict[str, int]) -> str:
            return " + ".join(f"{count // like.quantity} {quote(name)}" for name, count in tokens.items())

        terms = f"due {moment_text(due, net.unit, net.clock)} weight {to_number(self.weight)} quantity {like.quantity}"
        family = "" if like.family is None else f" family {quote(like.family)}"
        events = f"order {quote(self.order)}: {bag(dict(like.start))} -> {bag(dict(like.goal))} {terms}{family}"
        return Edit(label, net, events)


@dataclass(frozen=True)
class NewOrder:
    """One more row of the production tables' orders. It gets lots and purchases of its own."""

    kind: Literal["order"]
    order: str
    item: str
    quantity: float
    due: Time
    weight: float = 1
    customer: str | None = None

    def edit(self, net: Net, plan: Plan, like: str | None = None) -> Edit:
        if not isinstance(net.problem, Production):
            raise InputError(f"{net.name!r} has no items, as it is not from production tables. Add a rush order")
        due, quantity = to_due(self.due, net.unit, net.clock), to_number(self.quantity)
        row = ShopOrder(self.order, self.item, quantity, due, weight=to_number(self.weight), customer=self.customer)
        larger = net.problem.revised(net).with_order(row, like)
        label = f"New order {self.order!r} for {number_text(quantity)} of {self.item!r}"
        return Edit(label, net, larger=larger.current.posed_by(larger))


@dataclass(frozen=True)
class AcceptPromise:
    """Take a new order, with the date and the plan that a promise for it has."""

    kind: Literal["promise"]
    order: str
    item: str
    quantity: float = 1
    customer: str | None = None


@dataclass(frozen=True)
class ApplyRemedy:
    """Take one of the remedies that the advice on the present plan lists. The first has the `number` 1."""

    kind: Literal["remedy"]
    number: int


@dataclass(frozen=True)
class DueDate:
    kind: Literal["due"]
    order: str
    due: Time

    def edit(self, net: Net, plan: Plan) -> Edit:
        old, due = _order(net, self.order), to_due(self.due, net.unit, net.clock)
        orders = tuple(replace(order, due=due) if order is old else order for order in net.orders)
        label = f"{self.order!r} is due at {moment_text(due, net.unit, net.clock)}"
        return Edit(label, replace(net, orders=orders, locator=None))


@dataclass(frozen=True)
class Now:
    """Time has passed, and the plan was followed until now."""

    kind: Literal["now"]
    now: Time

    def edit(self, net: Net, plan: Plan) -> Edit:
        return Edit(f"It is now {_text(net, self.now)}", net, now=to_moment(self.now, net.unit, net.clock))


@dataclass(frozen=True)
class AddShift:
    """One more shift, such as `Mon-Fri` and `22:00-6:00`, for a resource or, without one, for all with shifts."""

    kind: Literal["shift"]
    days: str
    hours: str
    resource: str | None = None

    def edit(self, net: Net, plan: Plan) -> Edit:
        working = list(dict.fromkeys(shift.resource for shift in net.shifts))
        if not (names := [name for name in working if self.resource in (None, name, _resource(net, name))]):
            who = "nothing has" if self.resource is None else f"{self.resource!r} has no"
            raise InputError(f"{who} shifts, and what has none works around the clock")
        hours = calendars.to_hours(self.hours)
        shifts = [calendars.Shift.parse(name, self.days, *hours) for name in names]
        label = f"A shift {self.days} {self.hours} for " + ("all" if self.resource is None else repr(self.resource))
        return Edit(label, with_shifts(net, plan, shifts))


@dataclass(frozen=True)
class Count:
    """Another number of machines or workers of a resource."""

    kind: Literal["count"]
    resource: str
    count: int

    def edit(self, net: Net, plan: Plan) -> Edit:
        name = _resource(net, self.resource)
        return Edit(f"The number of {name!r} becomes {self.count}", with_count(net, plan, name, self.count))


@dataclass(frozen=True)
class Rewrite:
    """The whole net anew, in the language."""

    kind: Literal["text"]
    text: str

    def edit(self, net: Net, plan: Plan) -> Edit:
        return Edit("Edit the net's text", parse(self.text, "text"))


@dataclass(frozen=True)
class Search:
    """No change but a new search, in which all that is not pinned, frozen or past may move."""

    kind: Literal["search"]

    def edit(self, net: Net, plan: Plan) -> Edit:
        return Edit("Search for a better plan", net)


@dataclass(frozen=True)
class NewExport:
    """Go on with the newest version of the stored data, and keep the plan, its pins and its freeze where they fit."""

    kind: Literal["export"]


Disturbance = MoveFiring | Unpin | Breakdown | RushOrder | NewOrder | DueDate | Now
Change = Disturbance | AddShift | Count | Rewrite | Search | AcceptPromise | ApplyRemedy | NewExport


def without_planned_starts(net: Net) -> Net:
    """Return a net whose objective no longer cares for the starts that an earlier plan announced."""
    levels = net.objective.levels_without("moved")
    if not levels or (levels == net.objective.levels and not net.promises):
        return net
    return replace(net, promises=(), objective=Objective(levels), locator=None)


def _text(net: Net, time: Time) -> str:
    return moment_text(to_moment(time, net.unit, net.clock), net.unit, net.clock)


def _order(net: Net, name: str) -> Order:
    if name not in net.order:
        raise InputError(unknown("order", name, net.order))
    return net.order[name]


def _resource(net: Net, name: str) -> str:
    """Return the resource of this name, or that to which a person or a numbered machine belongs."""
    owners = {p.name: p.name for p in net.places_of("resource")} | {n: m.resource for n, m in net.crews.member.items()}
    owners |= unnamed_machines(net)
    if name not in owners:
        raise InputError(unknown("resource", name, owners))
    return owners[name]


def _unpinned(net: Net, transition: str, order: str | None) -> Net:
    pins = tuple(pin for pin in net.pins if (pin.transition, pin.order) != (transition, order))
    return net if pins == net.pins else replace(net, pins=pins, locator=None)
