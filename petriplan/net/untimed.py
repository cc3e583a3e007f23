"""A net as a plain place/transition net: each order has its own copy of the parts, and time is left out."""

from collections import Counter
from typing import NamedTuple

from petriplan.net import limits
from petriplan.net.amounts import with_whole_amounts
from petriplan.net.builder import merge
from petriplan.net.elements import Bag, Order, Transition
from petriplan.net.model import Net


class Move(NamedTuple):
    name: str
    transition: str | None
    """None for a delivery, a release or a completion."""
    takes: Bag
    gives: Bag


class Untimed:
    """A capacity is a place that holds the free room. Supplies and start tokens are there from the beginning,
    unless they have to wait for room. A goal stays where it is, unless it takes up room."""

    def __init__(self, net: Net) -> None:
        self.net = net = with_whole_amounts(net)
        self.marking = {place.name: place.tokens for place in net.places if place.kind != "part"}
        self.origin = {name: name for name in self.marking}
        """For each place that is a copy, the place of the net."""
        self.rooms = {
            p.name: self._fresh(f"room in {p.name}", p.capacity - p.tokens)
            for p in net.places
            if p.capacity is not None
        }
        self.moves = [
            self._move(transition, None, {}) for transition in net.transitions if net.makes_to_stock(transition)
        ]
        self.goal: Counter[str] = Counter()
        supplied = merge(*({supply.place: supply.count} for supply in net.supplies))
        for name, count in supplied.items():
            if name in self.rooms:
                coming = self._fresh(f"{name} to come", count)
                self.moves.append(Move(f"deliver {name}", None, {coming: 1, self.rooms[name]: 1}, {name: 1}))
            else:
                self.marking[name] += count
        for order in net.orders:
            self._add_order(order)
            limits.check(len(self.moves), limits.STEPS, f"net {net.name!r}", "the transitions of all orders together")

    def _fresh(self, name: str, tokens: int) -> str:
        while name in self.marking or name in self.net.place:
            name += "'"
        self.marking[name] = tokens
        return name

    def _add_order(self, order: Order) -> None:
        net, alone = self.net, len(self.net.orders) == 1
        live = [
            net.transitions[n] for n in (range(len(net.transitions)) if alone else net.reach.explore(order.start)[0])
        ]
        steps = [
            net.transition_for(transition.name, order.name) for transition in live if not net.makes_to_stock(transition)
        ]
        used = (name for group in (order.start, *(step.places for step in steps), order.goal) for name in group)
        parts = [name for name in dict.fromkeys(net.place if alone else used) if net.place[name].kind == "part"]
        own = {name: name if alone else self._fresh(f"{name} of {order.name}", 0) for name in parts}
        self.marking |= dict.fromkeys(own.values(), 0)
        self.origin |= {copy: name for name, copy in own.items()}
        self.moves += [self._move(step, None if alone else order.name, own) for step in steps]
        start, goal = ({own[name]: count for name, count in bag.items()} for bag in (order.start, order.goal))
        wanted, freed = (
            {self.rooms[p]: n for p, n in bag.items() if p in self.rooms} for bag in (order.start, order.goal)
        )
        if wanted and not alone:
            self.moves.append(
                Move(f"release {order.name}", None, {self._fresh(f"{order.name} to come", 1): 1} | wanted, start)
            )
        else:
            self.marking |= start | {room: max(0, self.marking[room] - count) for room, count in wanted.items()}
        if freed and not alone:
            done, is_open = self._fresh(f"{order.name} complete", 0), self._fresh(f"{order.name} open", 1)
            self.moves.append(Move(f"complete {order.name}", None, goal | {is_open: 1}, freed | {done: 1}))
            goal = {done: 1}
        self.goal.update(goal)

    def _move(self, transition: Transition, order: str | None, own: dict[str, str]) -> Move:
        takes, gives = (
            {own.get(name, name): count for name, count in merge(bag, transition.needs).items()}
            for bag in (transition.requirements, transition.results)
        )
        for name in (name for name in transition.places if name in self.rooms):
            if gain := transition.results.get(name, 0) - transition.requirements.get(name, 0):
                (takes if gain > 0 else gives)[self.rooms[name]] = abs(gain)
        return Move(
            transition.name if order is None else f"{transition.name} of {order}", transition.name, takes, gives
        )
