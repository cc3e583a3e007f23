"""The processes of a net as arrays, and the rows of states that the beam keeps.

Times are stamps: a tick times TURNS, plus the number of moves in that instant that had to come first.
"""

from collections import Counter
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from petriplan.compile.arrays import Array, record
from petriplan.compile.calendars import FAR
from petriplan.compile.constraint_arrays import to_constraint_arrays
from petriplan.compile.model import UnfoldedNet
from petriplan.compile.structures.processes import Move, Process

TURNS = 64
HELD = FAR
"""The stamp of a token that a part holds."""

PLACE = record(moves="i4", moves_stop="i4", holds="i4", holds_stop="i4", rest="f8", work="f8", key="i8")
"""`holds` lead into the uses. `rest` is the least time to the goal, and `work` the mean load on the way there."""
MOVE = record(modes="i4", main="i4", modes_stop="i4", target="i4", resource="i4", swaps="?", cost="f8")
"""`resource` is the first that its main mode takes, or -1. A move that `swaps` lets go before it takes."""
MODE = record(step="i4", calendar="i4", family="i4", uses="i4", uses_stop="i4", pauses="?", duration="i8", wait="i8")
USE = record(resource="i4", takes="i4", at_start="i4", at_end="i4")
RESOURCE = record(first="i4", stop="i4", unit="i4", supplies="i4", supplies_stop="i4")
"""Its tokens are first:stop. A stock has one entry there, which counts what is used up of its supplies."""
SUPPLY = record(total="i8", stamp="i8")
PART = record(order="i4", start="i4", twin="i4", is_last="?", key="i8", due="i8", deadline="i8", weight="f8")
"""A part does not start before its `twin`, which is like it. `is_last` marks the last part of an order."""

WHERE = record(place="i8", ready="i8")
USAGE = record(load="f8", busy="f8", family="i8")
HEAD = record(now="i8", last="i8", key="i8", spent="f8", left="i8")
"""The stamp and the part of the last move, a hash of the parts' places, the price of costs and changeovers so far,
and the number of parts that are not done."""


class Processes(NamedTuple):
    places: Array
    moves: Array
    modes: Array
    uses: Array
    resources: Array
    supplies: Array
    parts: Array
    loads: Array
    """For each place and resource, the mean time that a part will yet hold it, over its tokens."""
    units: Array
    changeovers: Array
    families: int
    timetables: Array
    periods: Array


class States(NamedTuple):
    heads: Array
    parts: Array
    tokens: Array
    """When each token is free, in rising order within its resource."""
    usage: Array

    def rows(self, count: int) -> "States":
        """Return room for so many states, the first of which is the first of these."""
        states = States(*(np.empty((count, *array.shape[1:]), array.dtype) for array in self))
        for new, old in zip(states, self, strict=True):
            new[0] = old[0]
        return states


class ProcessArrays:
    """Lays out the processes, and the state in which they begin. Parts are listed by their due dates."""

    def __init__(self, net: UnfoldedNet, processes: list[Process]) -> None:
        self.net, self.constraints = net, to_constraint_arrays(net, len(net.steps))
        self.random = np.random.default_rng(0)
        self.count = sum(
            process.parts * len(members) for process, members in zip(processes, net.order_types, strict=True)
        )
        self.places = [place for place in net.shared_places if net.touching[place]]
        self.number = {place: number for number, place in enumerate(self.places)}
        self.tables: dict[str, list[Any]] = {name: [] for name in ("places", "moves", "modes", "uses", "loads")}
        resources, supplies, tokens = self._resources()
        self.sizes = np.array([stop - first for first, stop, *_ in resources], float)
        parts, where = self._parts(processes, [self._add_process(process) for process in processes])
        self.arrays = arrays = Processes(
            np.array(self.tables["places"], PLACE),
            np.array(self.tables["moves"], MOVE),
            np.array(self.tables["modes"], MODE),
            np.array(self.tables["uses"], USE),
            np.array(resources, RESOURCE),
            np.array(supplies, SUPPLY),
            parts,
            np.array(self.tables["loads"]).reshape(len(self.tables["places"]), len(resources)),
            self.constraints.units,
            self.constraints.changeovers,
            self.constraints.families,
            self.constraints.timetables,
            self.constraints.periods,
        )
        usage, head = np.zeros(len(resources), USAGE), np.zeros(1, HEAD)
        usage["load"] = arrays.loads[where["place"]].sum(axis=0)
        usage["family"] = np.append(self.constraints.units["family"], -1)[arrays.resources["unit"]]
        places = arrays.places[where["place"]]
        head["last"], head["left"] = -1, (places["moves_stop"] > places["moves"]).sum()
        self.first = States(head, where[None], np.array([tokens], np.int64), usage[None])

    def _resources(self) -> tuple[list[Any], list[Any], list[int]]:
        net, resources, supplies, tokens = self.net, list[Any](), list[Any](), list[int]()
        for place in self.places:
            groups = [(0, net.places[place].initial), *net.places[place].arrivals]
            first, first_supply, unit = len(tokens), len(supplies), int(self.constraints.rules["unit"][place])
            if net.is_fed_by_steps(place):
                most = self.count * sum({arc.require for _, arc in net.touching[place]})
                free = int(self.constraints.units["free"][unit]) if unit >= 0 else 0
                tokens += [TURNS * max(free, time) for time, count in groups for _ in range(min(count, most))][:most]
            else:
                tokens.append(0)
                supplies += zip(accumulate(count for _, count in groups), (TURNS * t for t, _ in groups), strict=True)
            resources.append((first, len(tokens), unit, first_supply, len(supplies)))
        return resources, supplies, tokens

    def _add_process(self, process: Process) -> int:
        """Add the places of a process, and return the number of its start."""
        places, moves, loads, numbers = self.tables["places"], self.tables["moves"], self.tables["loads"], {}
        for place, ways in process.moves.items():
            first, numbers[place] = len(moves), len(places)
            onward = [self._add_move(move, process.holds[place], numbers[move.target]) for move in ways]
            loads.append(np.mean([load for load, _ in onward] or [np.zeros(len(self.places))], axis=0))
            holds = self._add_uses([(place, count, 0, 0) for place, count in process.holds[place].items()])
            rest = min((time for _, time in onward), default=0)
            places.append((first, len(moves), *holds, rest, loads[-1].sum(), self.random.integers(2**62)))
        return numbers[process.start]

    def _add_move(self, move: Move, holds: Counter[int], target: int) -> tuple[Array, float]:
        """Add a move. Return the load and the least time from its start to the goal."""
        net, modes, held = self.net, self.tables["modes"], holds.copy()
        first, load, time = len(modes), self.tables["loads"][target].copy(), self.tables["places"][target][4]
        for index in move.steps:
            step, mode = net.steps[index], self.constraints.modes[index]
            arcs = [arc for arc in step.arcs if arc.place in self.number]
            wait = max(int(self.constraints.rules["least"][arc.place]) for arc in step.arcs if arc.at_end)
            uses = self._add_uses([(arc.place, arc.require, max(0, arc.at_start), arc.at_end) for arc in arcs])
            modes.append((index, mode["calendar"], mode["family"], *uses, mode["pauses"], step.duration, wait))
            held.subtract({arc.place: arc.at_start for arc in arcs if net.is_fed_by_steps(arc.place)})
            for place, count in held.items():
                load[self.number[place]] += count * step.duration / max(1, self.sizes[self.number[place]])
            held.subtract({arc.place: arc.at_end for arc in arcs})
            time += step.duration + wait
        taken = [arc.place for arc in net.steps[move.step].arcs if arc.require and arc.place in self.number]
        swaps = bool(move.before) and not any(place in net.constraints.units for place in taken)
        cost, resource = sum(net.steps[step].cost for step in move.steps), self.number[taken[0]] if taken else -1
        self.tables["moves"].append((first, first + len(move.before), len(modes), target, resource, swaps, cost))
        return load, time

    def _add_uses(self, uses: list[tuple[int, int, int, int]]) -> tuple[int, int]:
        table = self.tables["uses"]
        table += [(self.number[place], *counts) for place, *counts in uses]
        return len(table) - len(uses), len(table)

    def _parts(self, processes: list[Process], starts: list[int]) -> tuple[Array, Array]:
        net, parts, where = self.net, list[Any](), list[Any]()
        alike: dict[object, tuple[int, int]] = {}
        dates = [[FAR if date is None else date for date in (job.due, job.deadline)] for job in net.jobs]
        for order in sorted(range(len(net.jobs)), key=lambda order: (min(dates[order]), net.jobs[order].release)):
            job, release = net.jobs[order], max(net.jobs[order].release, net.constraints.now)
            for left in range(processes[job.order_type].parts, 0, -1):
                kind = job.order_type, release, job.weight
                twin, key = alike.get(kind, (-1, int(self.random.integers(2**62)) | 1))
                alike[kind] = len(parts), key
                parts.append((order, starts[job.order_type], twin, left == 1, key, *dates[order], job.weight))
                where.append((starts[job.order_type], TURNS * release))
        return np.array(parts, PART), np.array(where, WHERE)
