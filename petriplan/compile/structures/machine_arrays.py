"""The machines, changeovers, calendars and levels of a task graph, as arrays."""

from collections import Counter
from collections.abc import Iterable
from itertools import product
from typing import Any

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.calendars import FAR, Calendar
from petriplan.compile.changeovers import matrices
from petriplan.compile.constraint_arrays import PERIOD, TIMETABLE
from petriplan.compile.structures.graph_arrays import ARRIVAL, FLOW, GROUP, MACHINE, MODE, Graph
from petriplan.compile.structures.machines import Crew, Flow, Machines
from petriplan.net.elements import Order, Transition
from petriplan.net.holds import Role
from petriplan.net.pins import Pin
from petriplan.plan.changeovers import last_passes


class MachineArrays:
    """Numbers each calendar, family and kind of crew when it is first met."""

    def __init__(self, machines: Machines) -> None:
        self.machines, self.grid, self.net = machines, machines.grid, machines.net
        self.members = [name for group in machines.groups for name in group.members or [None] * len(group.machines)]
        self.settled = max(
            (self.grid.ticks(available.last_change) for available in self.net.calendars.availability.values()),
            default=0,
        )
        """From this tick on, no calendar changes."""
        named = (family for rule in self.net.changeovers for family in (rule.before, rule.after) if family is not None)
        self._families: dict[str | None, int] = {name: number for number, name in enumerate(dict.fromkeys(named))}
        self._side = len(self._families) + 1
        self._calendars: dict[Calendar | None, int] = {None: -1}
        self._timetables: list[tuple[int, int, int]] = []
        self._periods: list[tuple[int, int, int]] = []
        self._kinds: dict[tuple[Crew, bool], int] = {}
        self._kinds_of: dict[tuple[int, bool], list[int]] = {}
        self.pins: dict[int, Pin] = {}
        """By task."""
        self._uses: list[int] = []
        self.roles: list[Role] = []
        """One for each of the uses."""
        self._flows: list[Flow] = []
        self._arrivals: list[tuple[int, int, int, int]] = []
        self._add_supplies()

    def family(self, name: str | None) -> int:
        return self._families.setdefault(name, len(self._families))

    def kind(self, crew: Crew, pauses: bool) -> int:
        return self._kinds.setdefault((crew, pauses), len(self._kinds))

    def kinds_of(self, transition: Transition) -> list[int]:
        crews = self.machines.crews(transition)
        if (key := (id(crews), transition.pauses)) not in self._kinds_of:
            self._kinds_of[key] = [self.kind(crew, transition.pauses) for crew in crews]
        return self._kinds_of[key]

    def enter(self, order: Order, release: int) -> None:
        """Let an order's start tokens take their room."""
        rooms = self.machines.rooms
        self._arrivals += [(release, rooms[name], -count, -1) for name, count in order.start.items() if name in rooms]

    def arrive_at(self, time: int, flows: Iterable[Flow]) -> None:
        self._arrivals += [(time, flow.level, flow.at_end, -1) for flow in flows]

    def totals(self) -> Counter[str]:
        """Return all that each level gets without a task."""
        amounts = self._initial_levels()
        for _, level, count, _ in self._arrivals:
            amounts[level] += count
        return Counter(dict(zip(self.machines.levels, amounts, strict=False)))

    def kind_array(self) -> Array:
        """Return a mode for each kind of crew, with all fields that the kind decides."""
        rows, queues = [], dict[object, int]()
        stocks = {level for name, level in self.machines.levels.items() if self.net.place[name].kind == "stock"}
        for (groups, flows, calendar, roles), pauses in self._kinds:
            held = tuple(flow[:2] for flow in flows if flow.require and flow.level not in stocks)
            queue = queues.setdefault(
                (groups, held, calendar, *(role in ("on", "gives") for role in roles)), len(queues)
            )
            spans = len(self._uses), len(self._uses) + len(groups), len(self._flows), len(self._flows) + len(flows)
            rooms = [self.net.place[self.machines.groups[group].resource].batch for group in groups]
            batch = next(((slot, room) for slot, room in enumerate(rooms) if room), (-1, 0))
            rows.append((0, 0, 0, 0, self._calendar(calendar), 0, queue, *spans, pauses, *batch, 1, FAR))
            self.roles += roles
            self._uses += groups
            self._flows += flows
        return np.array(rows, MODE)

    def arrays(self) -> tuple[Array, Array, Array, Array, Array, int, Array, Array, Array, Array]:
        """Return the fields of the graph from `uses` to `arrivals`."""
        machines, self.setter_calendars = self._machine_array(), self._setter_calendars()
        return (
            np.array(self._uses, np.int32),
            np.array([tuple(flow) for flow in self._flows], FLOW),
            np.array([(group.machines.start, group.machines.stop) for group in self.machines.groups], GROUP),
            machines,
            matrices(self.grid, self._families, self._side).ravel(),
            self._side,
            np.array(self._timetables, TIMETABLE),
            np.array(self._periods, PERIOD),
            np.array(self._initial_levels(), np.int64),
            np.array(sorted(self._arrivals), ARRIVAL),
        )

    def rule_matrices(self) -> Array:
        """Return the number of the rule behind each entry of the changeovers."""
        return matrices(self.grid, self._families, self._side, of_rules=True).ravel()

    def _setter_calendars(self) -> Array:
        """Return for each group of machines and each group of setters the calendar in which both are open."""
        groups, rules = self.machines.groups, self.net.changeover_table
        table = np.full((len(groups) * bool(rules.setters),) * 2, -1, np.int64)
        changed, setters = (
            [n for name in names for n in self.machines.of_resource[name]] for names in (rules.resources, rules.setters)
        )
        for pair in product(changed, setters):
            names = (name for number in pair for name in (groups[number].resource, *groups[number].members[:1]))
            table[pair] = self._calendar(self.grid.calendars.calendar(names))
        return table

    def level_kinds(self, graph: Graph) -> tuple[list[str], Array, Array]:
        """Return each level's name, whether it is a stock, and whether every task just uses up a fixed amount."""
        machines, modes = self.machines, graph.modes
        names = [*map(repr, machines.levels), *(f"the room in {name!r}" for name in machines.rooms)]
        is_stock, is_used_up = np.zeros(len(names), bool), np.arange(len(names)) < len(machines.levels)
        is_stock[: len(machines.levels)] = [self.net.place[name].kind == "stock" for name in machines.levels]
        is_used_up[[flow.level for flow in self._flows if flow.at_end or flow.require != -flow.at_start]] = False
        firsts = modes[graph.tasks["modes"][modes["task"]]]
        spans = np.stack([modes["flows"], modes["flows_stop"], firsts["flows"], firsts["flows_stop"]], axis=1)
        for begin, end, other, stop in np.unique(spans[(spans[:, :2] != spans[:, 2:]).any(axis=1)], axis=0).tolist():
            is_used_up[[flow.level for flow in set(self._flows[begin:end]) ^ set(self._flows[other:stop])]] = False
        return names, is_stock, is_used_up

    def _add_supplies(self) -> None:
        grid, levels, rooms = self.grid, self.machines.levels, self.machines.rooms
        for number, supply in enumerate(self.net.supplies):
            if supply.time < grid.present.now:
                continue
            time = grid.ticks(supply.time)
            self._arrivals.append((time, levels[supply.place], supply.count, number))
            if supply.place in rooms:
                self._arrivals.append((time, rooms[supply.place], -supply.count, number))
        for rest, firing in (running for firings in grid.present.running.values() for running in firings):
            for name, count in rest.results.items():
                if name in levels:
                    self._arrivals.append((grid.ticks(firing.end), levels[name], count, -1))
                if name in rooms and count > rest.requirements.get(name, 0):
                    self._arrivals.append((0, rooms[name], rest.requirements.get(name, 0) - count, -1))

    def _initial_levels(self) -> list[int]:
        present, place = self.grid.present, self.net.place
        there = Counter({name: place[name].tokens for name in {**self.machines.levels, **self.machines.rooms}})
        there.update(present.tokens[None])
        rooms = [(place[name].capacity or 0) - there[name] for name in self.machines.rooms]
        for rest, _ in (running for firings in present.running.values() for running in firings):
            there.subtract(rest.requirements)
        return [*(there[name] for name in self.machines.levels), *rooms]

    def calendar_of(self, number: int) -> Calendar | None:
        return next(calendar for calendar, own in self._calendars.items() if own == number)

    def _calendar(self, calendar: Calendar | None) -> int:
        if calendar is not None and calendar not in self._calendars:
            periods = zip(calendar.periods, calendar.before, strict=True)
            self._calendars[calendar] = self._timetable([(*period, before) for period, before in periods])
        return self._calendars[calendar]

    def _timetable(self, periods: list[tuple[int, int, int]]) -> int:
        self._timetables.append((len(self._periods), len(self._periods) + len(periods), len(self._periods)))
        self._periods += periods
        return len(self._timetables) - 1

    def _machine_array(self) -> Array:
        """Return the machines. The machines of a group that is short-handed are absent from the last one down."""
        rows: list[Any] = []
        offsets = {name: number * self._side**2 for number, name in enumerate(self.net.changeover_table.resources)}
        for number, group in enumerate(self.machines.groups):
            short = [] if group.members else self.machines.short_spans(group.resource)
            counts_heads = self.machines.head_count.get(group.resource) == number
            absences = {0: -1}
            for rank in range(len(group.machines)):
                spans = [(begin, end, 0) for begin, end, count in short if count <= rank]
                if len(spans) not in absences:
                    absences[len(spans)] = self._timetable([*_joined(spans, group.calendar), (FAR, 2 * FAR, 0)])
                matrix = -1 if counts_heads else offsets.get(group.resource, -1)
                rows.append((number, self._calendar(group.calendar), absences[len(spans)], -1, matrix, 0))
        machines = np.array(rows, MACHINE)
        self._occupy(machines)
        return machines

    def _occupy(self, machines: Array) -> None:
        """Give the machines the family and the end of their last firing before now."""
        named, present = {name: number for number, name in enumerate(self.members) if name}, self.grid.present
        nameless = {group.resource: group.machines for group in self.machines.groups if not group.members}
        for name, group in ((group.resource, group) for group in self.machines.groups):
            if (first := self.net.place[name].family) is not None:
                machines["family"][group.machines] = self.family(first)
        for firing in sorted(present.past, key=lambda firing: firing.end):
            step = self.net.transition[firing.transition]
            taken = [named[name] for name in firing.by]
            for name in nameless.keys() & step.requirements.keys() & step.results.keys():
                taken += sorted(nameless[name], key=lambda machine: machines["free"][machine])[
                    : step.requirements[name]
                ]
            machines["free"][taken] = self.grid.ticks(firing.end)
            machines["family"][taken] = self.family(self.net.changeover_table.family(step, firing.order))
        has_other_passes = self.net.tracked_holds or self.net.past_changeovers
        for unit, (family, end) in last_passes(self.net, present.past).items() if has_other_passes else ():
            machine = named[unit] if unit in named else nameless[unit][0]
            machines["family"][machine], machines["free"][machine] = self.family(family), self.grid.ticks(end)
        for own in nameless.values() if present.past else ():
            machines["free"][own] = np.sort(machines["free"][own])[::-1]


def _joined(spans: list[tuple[int, int, int]], calendar: Calendar | None) -> list[tuple[int, int, int]]:
    """Join the absences that have only closed time between them, so that a search for a start skips them at once."""
    joined = spans[:1]
    for begin, end, _ in spans[1:]:
        if calendar and calendar.number(begin) == calendar.number(joined[-1][1]):
            joined[-1] = joined[-1][0], end, 0
        else:
            joined.append((begin, end, 0))
    return joined
