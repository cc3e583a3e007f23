"""Prove that every plan ends in a deadlock, by playing the token game without time, and say who waits for whom.

Without time a firing gives its results at once, so the game allows all that any plan does. It is played for a few
orders at a time, while the shared places have all that the other orders could ever add to them.
"""

from collections import Counter
from collections.abc import Iterator

from petriplan.compile.model import SHARED, UnfoldedNet

Marking = tuple[int, ...]
PLENTY = 2**40
NAMED = 6
"""So many orders are named in a message."""


class _OutOfEffortError(Exception):
    pass


def certain_deadlock(net: UnfoldedNet, effort: int) -> str | None:
    """Describe a deadlock if no plan can avoid one. Give up after looking at about so many arcs."""
    held = (arc.place for step in net.steps for arc in step.arcs if arc.gain < 0)
    if not any(net.places[place].kind in ("resource", "room") for place in held):
        return None
    if net.original.tracked_holds or any(job.optional is not None for job in net.jobs):
        return None
    left = [effort]
    try:
        gains = [_Game(net, members[:1], None, left).most_gains() for members in net.order_types]
        givers = [order for order, job in enumerate(net.jobs) if gains[job.order_type] or _holds_at_first(net, order)]
        for orders in (givers, *(members[:1] for members in net.order_types), list(range(len(net.jobs)))):
            others = set(range(len(net.jobs))) - set(orders)
            extra = sum((gains[net.jobs[order].order_type] for order in others), Counter[int]())
            if orders and (found := _Game(net, orders, extra, left).deadlock()):
                return found
    except _OutOfEffortError:
        pass
    return None


def _holds_at_first(net: UnfoldedNet, order: int) -> Counter[int]:
    job = net.jobs[order]
    held = Counter({room: net.places[place].initial for place, room in net.left_rooms(order)})
    for fired in (fired for fired in net.original.past if fired.order == job.name):
        transition = net.original.transition[fired.transition]
        for name in net.shared.keys() & transition.places:
            held[net.shared[name]] += transition.requirements.get(name, 0) - transition.results.get(name, 0)
    return +held


class _Game:
    """Plays some orders. `extra` is what the others add to the shared places: None makes those inexhaustible."""

    def __init__(self, net: UnfoldedNet, orders: list[int], extra: Counter[int] | None, effort: list[int]) -> None:
        self.net, self.orders, self.effort = net, orders, effort
        self.steps = [net.steps[step] for order in orders for step in net.jobs[order].steps]
        if extra is not None:
            self.steps += [net.steps[step] for step in net.stock_steps]
        own = [place for order in orders for place in net.jobs[order].places]
        shared = sorted({arc.place for step in self.steps for arc in step.arcs} & set(net.shared_places))
        self.at = {place: position for position, place in enumerate([*own, *shared])}
        self.cost = len(self.at) + sum(len(step.arcs) for step in self.steps)
        levels = [PLENTY if extra is None else self._most(place) + extra[place] for place in shared]
        self.first = (*(net.places[place].initial for place in own), *levels, *(1 for _ in orders))

    def most_gains(self) -> Counter[int]:
        """Return the most by which the orders can raise each shared place."""
        gains = Counter[int]()
        for marking, _ in self._markings():
            gains |= Counter({place: marking[at] - self.first[at] for place, at in self._shared()})
        return gains

    def deadlock(self) -> str | None:
        """Return who waits for what in a dead end, if the orders cannot all be completed."""
        dead: Marking | None = None
        for marking, is_dead in self._markings():
            if not any(marking[-len(self.orders) :]):
                return None
            dead = dead or (marking if is_dead and self._waits(marking) else None)
        waits = self._waits(dead) if dead else []
        more = [f"and so do {len(waits) - NAMED} more orders"] if len(waits) > NAMED else []
        return f"every plan ends in a deadlock, such as this: {'; '.join([*waits[:NAMED], *more])}" if waits else None

    def _shared(self) -> Iterator[tuple[int, int]]:
        return ((place, at) for place, at in self.at.items() if self.net.places[place].order == SHARED)

    def _most(self, place: int) -> int:
        """Return a place's level after all that adds to it, and after the arrivals at the start that take its room."""
        now, arrivals = self.net.constraints.now, self.net.places[place].arrivals
        return self.net.places[place].initial + sum(count for time, count in arrivals if count > 0 or time <= now)

    def _markings(self) -> Iterator[tuple[Marking, bool]]:
        """Yield each marking that can be reached, depth first, and whether it is dead. Open orders end in a 1."""
        seen, stack = {self.first}, [self.first]
        while stack:
            self.effort[0] -= self.cost
            if self.effort[0] < 0:
                raise _OutOfEffortError
            marking = stack.pop()
            onward = list(self._successors(marking))
            yield marking, not onward
            stack += [other for other in onward if other not in seen]
            seen.update(onward)

    def _successors(self, marking: Marking) -> Iterator[Marking]:
        net, at, flags = self.net, self.at, dict(zip(self.orders, range(-len(self.orders), 0), strict=True))
        for step in self.steps:
            is_open = step.order == SHARED or marking[flags[step.order]]
            if is_open and all(marking[at[arc.place]] >= arc.require for arc in step.arcs if arc.require):
                after = list(marking)
                for arc in step.arcs:
                    after[at[arc.place]] += arc.gain
                yield tuple(after)
        for order, flag in flags.items():
            if marking[flag] and all(marking[at[place]] >= count for place, count in net.jobs[order].goal.items()):
                after = list(marking)
                for place, room in (pair for pair in net.left_rooms(order) if pair[1] in at):
                    after[at[room]] += after[at[place]]
                after[flag] = 0
                yield tuple(after)

    def _waits(self, marking: Marking) -> list[str]:
        """Say for each order that waits for a resource or for room where its parts are, and what it waits for."""
        net, at, waits = self.net, self.at, []
        for order, is_open in zip(self.orders, marking[-len(self.orders) :], strict=True):
            job = net.jobs[order]
            for step in (net.steps[index] for index in job.steps if is_open):
                lacking = [net.places[a.place] for a in step.arcs if a.require and marking[at[a.place]] < a.require]
                if lacking and all(place.kind in ("resource", "room") for place in lacking):
                    places = " and ".join(repr(net.places[place].name) for place in job.places if marking[at[place]])
                    wanted = " and ".join(
                        f"room in {place.name!r}" if place.kind == "room" else repr(place.name) for place in lacking
                    )
                    where = (f" in {places}" if places else "") + self._holding(marking, order)
                    waits.append(f"order {job.name!r}{where} waits for {wanted} to start {step.transition!r}")
                    break
        return waits

    def _holding(self, marking: Marking, order: int) -> str:
        """Name the resources that the steps took, and did not give back, which led to the order's parts."""
        net, held = self.net, Counter[str]()
        wanted, done = [place for place in net.jobs[order].places if marking[self.at[place]]], set[int]()
        for fired in (fired for fired in net.original.past if fired.order == net.jobs[order].name):
            held.update(net.original.transition[fired.transition].requirements)
            held.subtract(net.original.transition[fired.transition].results)
        while wanted:
            maker = next((step for step, arc in net.touching[wanted[-1]] if arc.gain > 0), None)
            if not net.places[wanted.pop()].initial and maker is not None and maker not in done:
                done.add(maker)
                held.subtract({net.places[a.place].name: a.gain for a in net.steps[maker].arcs})
                wanted += [a.place for a in net.steps[maker].arcs if a.gain < 0 and net.places[a.place].order == order]
        names = [
            repr(name) for name in +held if name in net.original.place and net.original.place[name].kind == "resource"
        ]
        return f" holds {' and '.join(names)}, and" if names else ""
