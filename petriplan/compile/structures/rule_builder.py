"""Build the arrays of the list scheduler for a task graph. Each rule costs time only where the net has it."""

from collections import defaultdict
from itertools import accumulate
from typing import Any

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.calendars import FAR
from petriplan.compile.modes import lot_of
from petriplan.compile.structures import rule_arrays as records
from petriplan.compile.structures.rule_arrays import Rules
from petriplan.compile.structures.subgraph import ranges
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.net.errors import UnsupportedError
from petriplan.net.lags import Lag
from petriplan.net.pins import Pin

_ROLES = {"uses": records.USES, "takes": records.TAKES, "on": records.ON, "gives": records.GIVES}
_Doer = tuple[int, int, int]
"""A task, with the first of its modes that are one transition, and their stop."""


def rule_arrays(graph: TaskGraph) -> Rules:
    return _Builder(graph).build()


def level_profiles(graph: TaskGraph, arrivals: Array) -> tuple[Array, Array]:
    """Return each level over time before any task is placed, with room for an event at each start and end."""
    arrays, modes = graph.arrays, graph.arrays.modes
    flows = arrays.flows[ranges(modes["flows"], modes["flows_stop"])]
    is_instant = np.repeat(modes["duration"] == 0, modes["flows_stop"] - modes["flows"])
    profiles, count = np.zeros(len(arrays.levels), records.PROFILE), len(arrays.levels)
    sizes = 1 + np.bincount(arrivals["level"], minlength=count) + 2 * np.bincount(flows["level"], minlength=count)
    profiles["base"], events = np.cumsum(sizes) - sizes, np.zeros(sizes.sum(), records.EVENT)
    profiles["is_strict"][flows["level"][is_instant | (flows["require"] + flows["at_start"] > 0)]] = True
    changes = [{0: level} for level in arrays.levels.tolist()]
    for time, level, amount, _ in sorted(arrivals.tolist()):
        changes[level][2 * time] = changes[level].get(2 * time, 0) + amount
    for profile, own in zip(profiles, changes, strict=True):
        profile["size"] = len(own)
        events[profile["base"] :][: len(own)] = list(zip(own, accumulate(own.values()), strict=True))
    return profiles, events


class _Builder:
    def __init__(self, graph: TaskGraph) -> None:
        self.graph, self.arrays, self.grid, self.net = graph, graph.arrays, graph.grid, graph.grid.net
        self.groups = graph.resources.machines.groups
        self.tasks = np.zeros(graph.size, records.TASK_RULES)
        self.modes = np.zeros(len(graph.transitions), records.MODE_RULES)
        self.machines = np.zeros(len(self.arrays.machines), records.MACHINE_RULES)
        self.tasks["pin"] = self.tasks["pinned_mode"] = self.modes["each"] = self.machines["holder"] = -1
        self.machines["free"] = self.arrays.machines["free"]
        self.roles = np.array([_ROLES[role] for role in graph.resources.roles], np.int8)

    def build(self) -> Rules:
        self._add_lots()
        self._add_holders()
        self._add_holds()
        pinned, bookings = self._pins()
        penalties = [-1 if order.optional is None else self.grid.cost(order.optional) for order in self.grid.orders]
        return Rules._make(
            (
                *(self.tasks, self.modes, self.roles, pinned, self.machines, bookings, self._lags()),
                *(*self._rates(), *self._lanes(), *self._setups(), self.graph.resources.setter_calendars),
                *level_profiles(self.graph, self.arrays.arrivals),
                *(np.array(penalties, np.int64), self.grid.ticks(self.grid.present.now)),
            )
        )

    def _doers(self, order: int) -> dict[str, list[_Doer]]:
        """Return the tasks of an order that can be done by each transition."""
        found: dict[str, list[_Doer]] = defaultdict(list)
        for task in range(*self.arrays.orders[["first", "stop"]][order].item()):
            first, stop = self.arrays.tasks[["modes", "modes_stop"]][task].item()
            for name in filter(None, dict.fromkeys(names := self.graph.transitions[first:stop])):
                found[name].append((task, first + names.index(name), first + names.index(name) + names.count(name)))
        return found

    def _add_lots(self) -> None:
        owners = self.arrays.tasks["order"][self.arrays.modes["task"]].tolist() if self.net._transferred else []
        for mode, (name, owner) in enumerate(zip(self.graph.transitions, owners, strict=False)):
            order = self.net.orders[owner]
            if name and (lot := lot_of(self.grid, self.net._step(name, order.name), order.quantity)):
                self.modes[mode] = *lot, 0, 0, 0, 0

    def _add_holders(self) -> None:
        present, members = self.grid.present, self.graph.members
        taken: set[int] = set()
        for hold in present.holds:
            first, last = present.past[hold.first], present.past[hold.last]
            for group in (group for group in self.groups if group.resource == hold.resource):
                own = [m for m in group.machines if m not in taken and members[m] in (None, hold.unit)]
                for machine in sorted(own, key=lambda machine: self.machines["free"][machine])[:1]:
                    holder = list(self.net._order).index(first.order or "") if hold.is_open else -1
                    self.machines[machine] = 0, 0, holder, self.grid.ticks(present.now), self.grid.ticks(last.end)
                    taken.add(machine)

    def _add_holds(self) -> None:
        if not self.net._holds:
            return
        tasks, links, roles = self.arrays.tasks, self.arrays.links.tolist(), self.roles.tolist()
        spans = self.arrays.modes[["uses", "uses_stop"]][tasks["modes"]].tolist()
        afters, durations = tasks[["after", "after_stop"]].tolist(), tasks["shortest"].tolist()
        rests = [0] * len(tasks)
        for task in reversed(range(len(tasks))):
            for other, least, _ in links[slice(*afters[task])]:
                if own := [role for role in roles[slice(*spans[other])] if role >= records.ON]:
                    rest = least + durations[other] + rests[other] * (records.ON in own)
                    rests[task] = max(rests[task], rest)
        self.tasks["hold"] = rests

    def _pins(self) -> tuple[Array, Array]:
        """Book machines for the pinned tasks, in order of time."""
        pinned, booked = np.full(self.graph.slots, -1, np.int32), defaultdict[int, list[Any]](list)
        for index, pin in self.graph.resources.pins.items():
            task, start = self.arrays.tasks[index], self.grid.ticks(pin.start)
            options = [(mode, self._book(mode, pin, booked)) for mode in range(task["modes"], task["modes_stop"])]
            _, mode, machines = min((found[0], mode, found[1]) for mode, found in options)
            if not set(pin.by) <= {self.graph.members[machine] for machine in machines}:
                raise UnsupportedError(f"no crew can keep {pin}")
            self.tasks["pin"][index], self.tasks["pinned_mode"][index] = start, mode
            way = self.arrays.modes[mode]
            for slot, machine in enumerate(machines):
                if self.roles[way["uses"] + slot] <= records.TAKES or self.graph.members[machine] in pin.by:
                    pinned[task["slots"] + slot] = machine
                if self.roles[way["uses"] + slot] <= records.TAKES:
                    booked[machine].append((index, way["family"], start, start + way["duration"]))
        edges = [0, *accumulate(len(booked[machine]) for machine in range(len(self.machines)))]
        self.machines["bookings"], self.machines["bookings_stop"] = edges[:-1], edges[1:]
        return pinned, np.array([row[:3] for machine in sorted(booked) for row in booked[machine]], records.BOOKING)

    def _book(self, mode: int, pin: Pin, booked: dict[int, list[Any]]) -> tuple[tuple[int, ...], list[int]]:
        """Choose the machines of a mode for a pin. Return how badly they suit, and the machines."""
        way, start, chosen = self.arrays.modes[mode], self.grid.ticks(pin.start), list[int]()

        def is_busy(machine: int) -> bool:
            shares = booked[machine] and booked[machine][-1][2] == start and way["oven"] == len(chosen)
            return not shares and max([self.machines["free"][machine], *(row[3] for row in booked[machine])]) > start

        busy = 0
        for group in self.arrays.uses[way["uses"] : way["uses_stop"]]:
            free = (machine for machine in self.groups[group].machines if machine not in chosen)
            best = min(free, key=lambda machine: (self.graph.members[machine] not in pin.by, is_busy(machine)))
            busy += is_busy(best)
            chosen.append(best)
        names = [name for machine in chosen if (name := self.graph.members[machine])]
        closed = self.net._calendar.closed(
            names, pin.start, pin.start + self.grid.tick * (1 if way["pauses"] else max(1, int(way["duration"])))
        )
        return (len(set(pin.by) - set(names)), busy + bool(closed)), chosen

    def _lags(self) -> Array:
        rows: dict[int, list[tuple[Any, ...]]] = defaultdict(list)
        starting, past = defaultdict[str, list[Lag]](list), defaultdict[object, list[Any]](list)
        for lag in self.net.lags:
            starting[lag.first].append(lag)
        for firing in self.net.past if starting else ():
            past[firing.order].append(firing)
        for number, order in enumerate(self.net.orders if starting else ()):
            points: dict[str, list[Any]] = defaultdict(list, self._doers(number))
            for firing in past[order.name]:
                points[firing.transition].append(firing)
            for lag in (lag for name in list(points) for lag in starting.get(name, ())):
                ends = points[lag.first], points[lag.second]
                if all(ends) and not all(map(self._is_sure, (own for own in ends if len(own) > 1))):
                    raise UnsupportedError(f"order {order.name!r} may or may not fire a step of {lag} twice")
                if len(ends[0]) == len(ends[1]) == 1:
                    self._add_lag(rows, lag, ends[0][0], ends[1][0])
        edges = [0, *accumulate(len(rows.get(task, ())) for task in range(self.graph.size))] if rows else [0, 0]
        self.tasks["lags"], self.tasks["lags_stop"] = edges[:-1], edges[1:]
        return np.array([row for task in sorted(rows) for row in rows[task]], records.LAG)

    def _is_sure(self, doers: list[Any]) -> bool:
        """Return whether at least two of these fire the transition, whatever modes are chosen."""
        spans = self.arrays.tasks[["modes", "modes_stop"]]
        return sum(not isinstance(doer, tuple) or spans[doer[0]].item() == doer[1:] for doer in doers) > 1

    def _add_lag(self, rows: dict[int, list[tuple[Any, ...]]], lag: Lag, first: Any, second: Any) -> None:
        """Tell each task of a lag about the other end. A firing of the past is a fixed time."""
        least = -FAR if lag.least is None else self.grid.ticks(lag.least)
        most = FAR if lag.most is None else self.grid.ticks(lag.most)
        sides = (
            (second, lag.second_point, first, lag.first_point, least, most),
            (first, lag.first_point, second, lag.second_point, -most, -least),
        )
        for own, point, other, other_point, low, high in sides:
            if isinstance(own, tuple):
                time = 0 if isinstance(other, tuple) else self.grid.ticks(getattr(other, other_point))
                task, *theirs = other if isinstance(other, tuple) else (-1, 0, 0)
                rows[own[0]].append(
                    (task, *own[1:], *theirs, point == "end", other_point == "end", low + time, high + time)
                )

    def _rates(self) -> tuple[Array, Array]:
        tariffs: list[tuple[int, int, int]] = []
        spans, grid = {}, self.grid
        for name, tariff in self.net._tariffs.items():
            spans[name] = len(tariffs), len(tariffs) + len(tariff.times)
            steps = zip(tariff.times, tariff.costs, strict=True)
            tariffs += [
                (grid.ticks(time), grid.cost(tariff.until(time)), grid.cost(cost * grid.tick)) for time, cost in steps
            ]
        charges: list[tuple[Any, ...]] = []
        for mode, doer in enumerate(self.graph.transitions if spans else ()):
            self.modes["charges"][mode] = len(charges)
            for resource in spans.keys() & self.net.transition[doer].places if doer else ():
                step = self.net.transition[doer or ""]
                counts = step.requirements.get(resource, 0), step.results.get(resource, 0)
                charges.append((*spans[resource], *counts, resource in self.net._ovens))
            self.modes["charges_stop"][mode] = len(charges)
        return np.array(charges, records.CHARGE), np.array(tariffs, records.TARIFF)

    def _lanes(self) -> tuple[Array, Array, Array, Array]:
        """Return the visits of the modes, all visits, the runners, and where each lane's queue begins."""
        visits: list[tuple[int, int, bool, bool]] = []
        runners: list[tuple[int, int, int]] = []
        of_mode, net = defaultdict[int, list[int]](list), self.net
        firsts = [0, *accumulate(len(rule.resources) for rule in net.in_order)]
        begun: dict[object, dict[str, int]] = defaultdict(dict)
        for rank, firing in enumerate(self.grid.present.past if net.in_order else ()):
            begun[firing.order] = (
                dict.fromkeys(net.transition[firing.transition].requirements, rank) | begun[firing.order]
            )
        for number, order in enumerate(net.orders if net.in_order else ()):
            users: dict[str, list[_Doer]] = defaultdict(list)
            for name, doers in self._doers(number).items():
                for resource in (
                    net.transition[name].requirements if not net.makes_to_stock(net.transition[name]) else ()
                ):
                    users[resource] += doers
            for rule, first_lane in zip(net.in_order, firsts, strict=False):
                first, past = len(visits), begun[order.name]
                for lane, resource in enumerate(rule.resources, first_lane):
                    for mode in (mode for _, low, high in users[resource] for mode in range(low, high)):
                        of_mode[mode].append(len(visits))
                    is_certain = bool(users[resource]) and self._is_sure([*users[resource], None])
                    visits.append((lane, len(runners), is_certain, resource in past))
                runners.append(
                    (first, len(visits), min((past[name] for name in rule.resources if name in past), default=-1))
                )
        if of_mode:
            edges = [0, *accumulate(len(of_mode.get(mode, ())) for mode in range(len(self.modes)))]
            self.modes["visits"], self.modes["visits_stop"] = edges[:-1], edges[1:]
        table = np.array(runners, records.RUNNER)
        table["rank"][table["rank"] >= 0] = np.argsort(np.argsort(table["rank"][table["rank"] >= 0]))
        visiting = np.array([visit for mode in sorted(of_mode) for visit in of_mode[mode]], np.int32)
        return visiting, np.array(visits, records.VISIT), table, np.arange(firsts[-1], dtype=np.int64) * len(net.orders)

    def _setups(self) -> tuple[Array, Array]:
        rows = [(0, -1, 0, False, True)]
        if self.net._changeovers.are_plain:
            return np.zeros(0, np.int64), np.array(rows, records.SETUP_RULE)
        for rule in self.net.changeovers:
            own = [
                self.groups[group].machines
                for group in self.graph.resources.machines.of_resource.get(rule.uses or "", ())
            ]
            setters = (own[0].start, own[-1].stop) if own else (-1, 0)
            rows.append((self.grid.cost(rule.cost), *setters, rule.joined, rule.is_plain))
        return self.graph.resources.rule_matrices(), np.array(rows, records.SETUP_RULE)
