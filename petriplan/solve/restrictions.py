"""The three restrictions of Weigert, Henlich and Klemmt, as a stricter net that every method can solve."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations
from math import comb

from petriplan.net.builder import merge
from petriplan.net.elements import Bag, Order, Place, Supply, Transition
from petriplan.net.errors import InputError, UnsupportedError, unknown
from petriplan.net.model import Net
from petriplan.plan.model import Plan

MOST_CREWS = 200


@dataclass(frozen=True)
class Restricted:
    """A net whose plans, renamed, are plans of the original that obey the rules."""

    net: Net
    original: dict[str, str]
    """The original name of each transition, but for those that only do the rules' bookkeeping."""

    def translate(self, plan: Plan) -> Plan:
        return tuple(f._replace(transition=self.original[f.transition]) for f in plan if f.transition in self.original)


def restrict(net: Net, alone: str | None, one_at_a_time: str | None, tie_supplies: bool) -> Restricted:
    if net.has_constraints:
        raise UnsupportedError(
            "restrictions are for nets without calendars, people, changeovers, waiting limits or a past"
        )
    restricted = Restricted(without_chance(net), {name: name for name in net.transition})
    for resource in dict.fromkeys(filter(None, (alone, one_at_a_time))):
        restricted = _Crews(restricted, resource, resource == alone, resource == one_at_a_time).build()
    return _tie_supplies(restricted) if tie_supplies else restricted


def _tag(name: str, *marks: object) -> str:
    return f"{name} <{' '.join(map(str, marks))}>"


def _without(bag: Bag, name: str) -> Bag:
    return {place: count for place, count in bag.items() if place != name}


class _Crews:
    """Give each token of a resource a place of its own, and let an order enlist it before it is used.

    `alone` gives an order one ticket to enlist with. `bound` keeps the token until the order has its goal.
    """

    def __init__(self, base: Restricted, resource: str, alone: bool, bound: bool) -> None:
        self.base, self.net, self.resource, self.alone, self.bound = base, base.net, resource, alone, bound
        self._check()
        self.workers = range(1, self.net.place[resource].tokens + 1)
        self.original = dict(base.original)

    def build(self) -> Restricted:
        net, tickets = self.net, {self._slot("ticket", worker) for worker in self.workers}
        places = [place for place in net.places if place.name != self.resource]
        places += [Place(_tag(self.resource, worker), "resource", 1) for worker in self.workers]
        places += [Place(_tag(self.resource, "crew", worker), "part") for worker in self.workers]
        settled = sorted({self._slot("settled", worker) for worker in self.workers}) if self.bound else []
        places += [Place(name, "part") for name in (*sorted(tickets), *settled)]
        goals = list({tuple(order.goal.items()): order.goal for order in net.orders}.values())
        transitions = [variant for transition in net.transitions for variant in self._variants(transition)]
        transitions += [step for worker in self.workers for step in self._bookkeeping(worker, goals)]
        marks = (
            {tuple(goal.items()): _tag(self.resource, "goal", n) for n, goal in enumerate(goals)} if self.bound else {}
        )
        places += [Place(name, "part") for name in marks.values()]
        orders = [
            replace(
                o,
                start=merge(o.start, sorted(tickets), marks.get(tuple(o.goal.items()), ())),
                goal=merge(o.goal, settled),
            )
            for o in net.orders
        ]
        changed = replace(net, places=tuple(places), transitions=tuple(transitions), orders=tuple(orders), locator=None)
        return Restricted(changed, self.original)

    def _check(self) -> None:
        net, name = self.net, self.resource
        resources = [place.name for place in net.places_of("resource")]
        if name not in resources:
            raise InputError(unknown("resource", name, resources))
        for transition in net.transitions:
            wanted = transition.requirements.get(name, 0)
            if wanted != transition.results.get(name, 0) or name in transition.needs:
                raise InputError(
                    f"a restriction needs {name!r} to be used step by step, but {transition.name!r} does more"
                )
            if (
                comb(net.place[name].tokens, min(wanted, MOST_CREWS)) > MOST_CREWS
                or net.place[name].tokens > MOST_CREWS
            ):
                raise InputError(f"a restriction on {name!r} would give {transition.name!r} over {MOST_CREWS} crews")
        if any(supply.place == name for supply in net.supplies) or any(t.resource == name for t in net.objective.terms):
            raise InputError(
                f"a restriction needs a fixed number of {name!r}: no supplies of it, and no peak objective"
            )

    def _slot(self, what: str, worker: int) -> str:
        return _tag(self.resource, what) if self.alone else _tag(self.resource, what, worker)

    def _variants(self, transition: Transition) -> Iterator[Transition]:
        wanted, for_stock = transition.requirements.get(self.resource, 0), self.net.makes_to_stock(transition)
        if not wanted:
            yield transition
        for crew in (
            combinations(self.workers, wanted) if wanted and (wanted == 1 or for_stock or not self.alone) else ()
        ):
            own = [] if for_stock else [_tag(self.resource, "crew", worker) for worker in crew]
            uses, needs = (own, []) if self.bound and own else ([_tag(self.resource, worker) for worker in crew], own)
            name = _tag(transition.name, self.resource, *crew)
            if transition.name in self.original:
                self.original[name] = self.original[transition.name]
            inputs, outputs = (
                merge(_without(bag, self.resource), uses) for bag in (transition.requirements, transition.results)
            )
            yield replace(
                transition, name=name, requirements=inputs, results=outputs, needs=merge(transition.needs, needs)
            )

    def _bookkeeping(self, worker: int, goals: list[Bag]) -> Iterator[Transition]:
        ticket, settled = self._slot("ticket", worker), self._slot("settled", worker)
        crew, token = _tag(self.resource, "crew", worker), _tag(self.resource, worker)
        yield Transition(_tag("enlist", self.resource, worker), merge(ticket, [token] * self.bound), {crew: 1})
        if self.bound:
            yield Transition(_tag("spare", self.resource, worker), {ticket: 1}, {settled: 1})
            for n, goal in enumerate(goals):
                needs = merge(goal, _tag(self.resource, "goal", n))
                yield Transition(_tag("dismiss", self.resource, worker, n), {crew: 1}, merge(token, settled), needs)


def _tie_supplies(base: Restricted) -> Restricted:
    """Deal the tokens of each supplied stock to the orders: equal shares, in the order of both lists."""
    net = base.net
    tied = list(dict.fromkeys(s.place for s in net.supplies if net.place[s.place].kind == "stock"))
    touching = [t for t in net.transitions if any(name in tied for name in t.places)]
    for transition in touching:
        if net.makes_to_stock(transition) or any(name in transition.results for name in tied):
            raise InputError(f"supplies cannot be tied to orders, since {transition.name!r} makes to stock with them")
    if limited := [name for name in tied if net.place[name].capacity is not None]:
        raise InputError(f"supplies of {limited[0]!r} cannot be tied to orders, since it has a capacity")
    places = [place for place in net.places if place.name not in tied]
    supplies = [supply for supply in net.supplies if supply.place not in tied]
    supplies += [share for name in tied for share in _shares(net, name)]
    transitions = [t for t in net.transitions if t not in touching]
    orders: list[Order] = []
    original = dict(base.original)
    for order in net.orders:
        badge = _tag("order", order.name)
        places += [Place(badge, "part"), *(Place(_tag(name, order.name), "stock") for name in tied)]
        orders.append(replace(order, start=merge(order.start, badge)))
        for step in touching:
            inputs, needs = (
                {_tag(n, order.name) if n in tied else n: c for n, c in bag.items()}
                for bag in (step.requirements, step.needs)
            )
            transitions.append(
                replace(step, name=_tag(step.name, order.name), requirements=inputs, needs=merge(needs, badge))
            )
            original[transitions[-1].name] = base.original[step.name]
    parts = tuple(places), tuple(transitions), tuple(supplies), tuple(orders)
    return Restricted(Net(net.name, net.unit, *parts, net.objective), original)


def _shares(net: Net, stock: str) -> Iterator[Supply]:
    lots = sorted(
        [(Fraction(0), net.place[stock].tokens), *((s.time, s.count) for s in net.supplies if s.place == stock)]
    )
    whole, dealt = sum(count for _, count in lots), 0
    if whole % len(net.orders):
        raise InputError(
            f"supplies cannot be tied to orders: {whole} of {stock!r} do not divide among {len(net.orders)}"
        )
    share = whole // len(net.orders)
    for time, count in lots:
        while count:
            given = min(count, share - dealt % share)
            yield Supply(_tag(stock, net.orders[dealt // share].name), time, given)
            dealt, count = dealt + given, count - given


def without_chance(net: Net) -> Net:
    """Return the net with only the transitions that a plan may take. It has the same plans, but for a past."""
    if not net.random_choices:
        return net
    likely = (transition for transition in net.transitions if transition.name not in net.unlikely)
    return replace(net, transitions=tuple(replace(transition, chance=None) for transition in likely), locator=None)
