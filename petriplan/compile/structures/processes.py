"""Nets in which each part is a sequential process that takes resources, holds them, and gives them back.

Such nets can deadlock. A part rests only in a *place*, and a *move* leads it to the next. A move is one step that has
to wait for resources, with the steps that cannot but go with it: those before it that let go of a resource in the same
instant, and those after it that wait for nothing.
"""

from collections import Counter
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from petriplan.compile.model import Compiled
from petriplan.net.errors import UnsupportedError

NOTHING = -1
"""In place of a cell: the part is yet to be made from stock."""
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
    """The ways of one part, in the cells and steps of the first order of a family."""

    start: int
    goal: int
    parts: int
    moves: dict[int, list[Move]]
    """From each place. A place comes after all that it leads to."""
    holds: dict[int, Counter[int]]
    """The shared tokens that a part has taken when it is in a cell, and will give back."""


def processes(net: Compiled) -> list[Process]:
    """Return the process of each family. Raises, naming the reason, if the net is of another kind."""
    if net.stock_steps or net.running:
        raise UnsupportedError(_NO_PROCESSES)
    return [_Reader(net, members[0]).process() for members in net.families]


def holdings(net: Compiled) -> dict[int, Counter[int]]:
    """Return what a part holds in each cell of the first order of a family. Raises unless the net is of processes."""
    if net.stock_steps or net.running:
        raise UnsupportedError(_NO_PROCESSES)
    return {cell: held for members in net.families for cell, held in _Reader(net, members[0]).holds.items()}


class _Reader:
    def __init__(self, net: Compiled, order: int) -> None:
        self.net, self.job = net, net.jobs[order]
        marked = [(cell, net.cells[cell].initial) for cell in self.job.cells if net.cells[cell].initial]
        if len(marked) > 1 or len(self.job.goal) > 1 or self._ends_take_room(marked):
            raise UnsupportedError(f"order {self.job.name!r} begins or ends in several places, or in a limited one")
        ((self.goal, self.parts),) = self.job.goal.items() or [(NOTHING, 0)]
        self.start, given = marked[0] if marked else (NOTHING, self.parts)
        if given != self.parts:
            raise UnsupportedError(f"order {self.job.name!r} begins with more or fewer parts than it ends with")
        self.ways: dict[int, list[tuple[int, int]]] = {cell: [] for cell in (NOTHING, *self.job.cells)}
        for step in self.job.steps:
            source, target = self._ends(step)
            self.ways[source].append((step, target))
        self.cells = self._useful_cells()
        self.holds = self._holds()

    def process(self) -> Process:
        moves, wanted = dict[int, list[Move]](), {self.start}
        for cell in reversed(self.cells):
            if cell in wanted:
                if self._has_limit(cell) or (cell == self.start and cell in self.net.side_constraints.stays):
                    raise UnsupportedError(f"parts cannot wait freely in {self.net.cells[cell].place!r}")
                moves[cell] = self._moves(cell, [])
                wanted.update(move.target for move in moves[cell])
        return Process(self.start, self.goal, self.parts, dict(reversed(moves.items())), self.holds)

    def _ends_take_room(self, marked: list[tuple[int, int]]) -> bool:
        return any(self.net.cells[cell].place in self.net.rooms for cell in (*dict(marked), *self.job.goal))

    def _ends(self, index: int) -> tuple[int, int]:
        step = self.net.steps[index]
        own = [arc for arc in step.arcs if arc.cell in self.job.cells]
        sources, targets = [arc.cell for arc in own if arc.require], [arc.cell for arc in own if arc.at_end]
        is_plain = all(not arc.stays for arc in step.arcs) and all(arc.require + arc.at_end == 1 for arc in own)
        if not is_plain or len(targets) != 1 or len(sources) > 1 or not (sources or self.start == NOTHING):
            raise UnsupportedError(f"{step.transition!r} does more than move one part")
        return sources[0] if sources else NOTHING, targets[0]

    def _useful_cells(self) -> list[int]:
        """Return the cells that lead to the goal, each after all that it leads to, and drop the ways to others."""
        try:
            ordered = TopologicalSorter({cell: [t for _, t in ways] for cell, ways in self.ways.items()}).static_order()
            useful = {self.goal: None}
            for cell in ordered:
                self.ways[cell] = [way for way in self.ways[cell] if way[1] in useful and cell != self.goal]
                useful |= {cell: None} if self.ways[cell] else {}
        except CycleError:
            raise UnsupportedError(f"the parts of order {self.job.name!r} can go round in a circle") from None
        return list(useful)

    def _holds(self) -> dict[int, Counter[int]]:
        net, holds = self.net, {self.start: Counter[int]()}
        for cell in (cell for cell in reversed(self.cells) if cell in holds):
            for step, target in self.ways[cell]:
                held = holds[cell].copy()
                for arc in net.steps[step].arcs:
                    if arc.gain and arc.cell not in self.job.cells and net.is_fed_by_steps(arc.cell):
                        held[arc.cell] -= arc.gain
                if -held or holds.setdefault(target, +held) != +held or (target == self.goal and +held):
                    raise UnsupportedError(f"{net.steps[step].transition!r} makes or keeps shared tokens")
        return holds

    def _moves(self, cell: int, before: list[int]) -> list[Move]:
        moves = []
        for step, target in self.ways[cell]:
            if self._cannot_wait(target) and not self.net.steps[step].duration and not self._takes(step):
                moves += self._moves(target, [*before, step])
                continue
            after = []
            while len(ways := self.ways[target]) == 1 and not self._takes(ways[0][0]):
                if self._has_limit(target) or self._has_limit(ways[0][1]):
                    break
                after.append(ways[0][0])
                target = ways[0][1]
            moves.append(Move(before, step, after, target))
        return moves

    def _takes(self, step: int) -> bool:
        return any(arc.require for arc in self.net.steps[step].arcs if arc.cell not in self.job.cells)

    def _has_limit(self, cell: int) -> bool:
        stay = self.net.side_constraints.stays.get(cell)
        return stay is not None and stay.most is not None

    def _cannot_wait(self, cell: int) -> bool:
        return self._has_limit(cell) and not self.net.side_constraints.stays[cell].most
