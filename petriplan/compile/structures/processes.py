"""Nets in which each part is a sequential process that takes resources, holds them, and gives them back.

Such nets can deadlock. A part rests only in a *place*, and a *move* leads it to the next. A move is one step that has
to wait for resources, with the steps that cannot but go with it: those before it that let go of a resource in the same
instant, and those after it that wait for nothing.
"""

from collections import Counter
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from petriplan.compile.model import UnfoldedNet
from petriplan.net.errors import UnsupportedError

NOTHING = -1
"""Stands for a place where the part is yet to be made from stock."""
_NO_PROCESSES = "the net has steps that make to stock, or that are running"


class Move(NamedTuple):
    before: list[int]
    step: int
    after: list[int]
    target: int

    @property
    def steps(self) -> list[int]:
        return [*self.before, self.step, *self.after]


class Process(NamedTuple):
    """The ways of one part, in the places and steps of the first order of a type."""

    start: int
    goal: int
    parts: int
    moves: dict[int, list[Move]]
    """From each place. A place comes after all that it leads to."""
    holds: dict[int, Counter[int]]
    """The shared tokens that a part has taken when it is in a place, and will give back."""


def processes(net: UnfoldedNet) -> list[Process]:
    """Return the process of each family. Raises, naming the reason, if the net is of another kind."""
    if net.stock_steps or net.running:
        raise UnsupportedError(_NO_PROCESSES)
    return [_Reader(net, members[0]).process() for members in net.order_types]


def holdings(net: UnfoldedNet) -> dict[int, Counter[int]]:
    """Return what a part holds in each place of the first order of a type. Raises unless the net is of processes."""
    if net.stock_steps or net.running:
        raise UnsupportedError(_NO_PROCESSES)
    return {place: held for members in net.order_types for place, held in _Reader(net, members[0]).holds.items()}


class _Reader:
    def __init__(self, net: UnfoldedNet, order: int) -> None:
        self.net, self.job = net, net.jobs[order]
        marked = [(place, net.places[place].initial) for place in self.job.places if net.places[place].initial]
        if len(marked) > 1 or len(self.job.goal) > 1 or self._ends_take_room(marked):
            raise UnsupportedError(f"order {self.job.name!r} begins or ends in several places, or in a limited one")
        ((self.goal, self.parts),) = self.job.goal.items() or [(NOTHING, 0)]
        self.start, given = marked[0] if marked else (NOTHING, self.parts)
        if given != self.parts:
            raise UnsupportedError(f"order {self.job.name!r} begins with more or fewer parts than it ends with")
        self.successors: dict[int, list[tuple[int, int]]] = {place: [] for place in (NOTHING, *self.job.places)}
        for step in self.job.steps:
            source, target = self._ends(step)
            self.successors[source].append((step, target))
        self.places = self._useful_places()
        self.holds = self._holds()

    def process(self) -> Process:
        moves, wanted = dict[int, list[Move]](), {self.start}
        for place in reversed(self.places):
            if place in wanted:
                if self._has_limit(place) or (place == self.start and place in self.net.constraints.stays):
                    raise UnsupportedError(f"parts cannot wait freely in {self.net.places[place].name!r}")
                moves[place] = self._moves(place, [])
                wanted.update(move.target for move in moves[place])
        return Process(self.start, self.goal, self.parts, dict(reversed(moves.items())), self.holds)

    def _ends_take_room(self, marked: list[tuple[int, int]]) -> bool:
        return any(self.net.places[place].name in self.net.rooms for place in (*dict(marked), *self.job.goal))

    def _ends(self, index: int) -> tuple[int, int]:
        step = self.net.steps[index]
        own = [arc for arc in step.arcs if arc.place in self.job.places]
        sources, targets = [arc.place for arc in own if arc.require], [arc.place for arc in own if arc.at_end]
        is_plain = all(not arc.stays for arc in step.arcs) and all(arc.require + arc.at_end == 1 for arc in own)
        if not is_plain or len(targets) != 1 or len(sources) > 1 or not (sources or self.start == NOTHING):
            raise UnsupportedError(f"{step.transition!r} does more than move one part")
        return sources[0] if sources else NOTHING, targets[0]

    def _useful_places(self) -> list[int]:
        """Return the places that lead to the goal, each after all that it leads to, and drop the ways to others."""
        try:
            ordered = TopologicalSorter(
                {place: [t for _, t in successors] for place, successors in self.successors.items()}
            ).static_order()
            useful = {self.goal: None}
            for place in ordered:
                self.successors[place] = [
                    successor for successor in self.successors[place] if successor[1] in useful and place != self.goal
                ]
                useful |= {place: None} if self.successors[place] else {}
        except CycleError:
            raise UnsupportedError(f"the parts of order {self.job.name!r} can go round in a circle") from None
        return list(useful)

    def _holds(self) -> dict[int, Counter[int]]:
        net, holds = self.net, {self.start: Counter[int]()}
        for place in (place for place in reversed(self.places) if place in holds):
            for step, target in self.successors[place]:
                held = holds[place].copy()
                for arc in net.steps[step].arcs:
                    if arc.gain and arc.place not in self.job.places and net.is_fed_by_steps(arc.place):
                        held[arc.place] -= arc.gain
                if -held or holds.setdefault(target, +held) != +held or (target == self.goal and +held):
                    raise UnsupportedError(f"{net.steps[step].transition!r} makes or keeps shared tokens")
        return holds

    def _moves(self, place: int, before: list[int]) -> list[Move]:
        moves = []
        for step, target in self.successors[place]:
            if self._cannot_wait(target) and not self.net.steps[step].duration and not self._takes(step):
                moves += self._moves(target, [*before, step])
                continue
            after = []
            while len(successors := self.successors[target]) == 1 and not self._takes(successors[0][0]):
                if self._has_limit(target) or self._has_limit(successors[0][1]):
                    break
                after.append(successors[0][0])
                target = successors[0][1]
            moves.append(Move(before, step, after, target))
        return moves

    def _takes(self, step: int) -> bool:
        return any(arc.require for arc in self.net.steps[step].arcs if arc.place not in self.job.places)

    def _has_limit(self, place: int) -> bool:
        stay = self.net.constraints.stays.get(place)
        return stay is not None and stay.most is not None

    def _cannot_wait(self, place: int) -> bool:
        return self._has_limit(place) and not self.net.constraints.stays[place].most
