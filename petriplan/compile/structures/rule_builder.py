"""Build the simulator's arrays of rules for a task graph. Each rule costs time only where the net has it."""

from collections import Counter, defaultdict
from fractions import Fraction
from itertools import accumulate, combinations, pairwise, product
from typing import Any, NamedTuple

import numpy as np

from petriplan.compile.arrays import Array, block_stops, ranges
from petriplan.compile.calendars import FAR
from petriplan.compile.grid import Grid
from petriplan.compile.modes import lot_of
from petriplan.compile.structures import rule_arrays as records
from petriplan.compile.structures.graph_arrays import Graph
from petriplan.compile.structures.machine_arrays import MachineArrays
from petriplan.compile.structures.rule_arrays import Rules
from petriplan.net.errors import UnsupportedError
from petriplan.net.lags import Lag
from petriplan.net.past import PastFiring

_ROLES = {"uses": records.USES, "takes": records.TAKES, "on": records.ON, "gives": records.GIVES}


class RepeatedLagError(UnsupportedError):
    """A lag would not bind an order, which no method may pass over in silence."""


class _Doer(NamedTuple):
    """A task, with those of its modes that are one transition."""

    task: int
    modes: int
    modes_stop: int


def supplies_of(graph: Graph) -> tuple[Array, Array]:
    """Return the levels, and what each has over time before any task is planned."""
    count, arrivals, flows = len(graph.levels), graph.arrivals, graph.flows
    owners = np.concatenate([np.arange(count), arrivals["level"]])
    ordered = np.argsort(owners, kind="stable")
    levels, supplies = np.zeros(count, records.LEVEL), np.zeros(len(owners), records.SUPPLY)
    edges = np.searchsorted(owners[ordered], np.arange(count + 1))
    levels["first"], levels["stop"], levels["is_used_up"] = edges[:-1], edges[1:], True
    levels["is_used_up"][flows["level"][(flows["at_end"] != 0) | (flows["require"] != -flows["at_start"])]] = False
    levels["can_overflow"][arrivals["level"][arrivals["count"] < 0]] = True
    totals = np.cumsum(np.concatenate([graph.levels, arrivals["count"]])[ordered])
    supplies["time"] = np.concatenate([np.zeros(count, np.int64), arrivals["time"]])[ordered]
    supplies["total"] = totals - np.append(0, totals)[edges[owners[ordered]]]
    return levels, supplies


def _edges(sizes: Any) -> list[int]:
    return [0, *accumulate(sizes)]


class RuleBuilder:
    def __init__(
        self,
        grid: Grid,
        arrays: Graph,
        transitions: list[str | None],
        members: list[str | None],
        resources: MachineArrays,
        is_join: Array,
    ) -> None:
        """The arguments are those of a `TaskGraph`."""
        self.grid, self.net, self.arrays, self.size = grid, grid.net, arrays, len(arrays.tasks)
        self.transitions, self.members, self.resources = transitions, members, resources
        self.groups = resources.machines.groups
        self.all_tasks = np.zeros(self.size + 1, records.TASK_RULES)
        self.tasks = self.all_tasks[:-1]
        self.tasks["is_join"] = is_join
        self.modes = np.zeros(len(transitions), records.MODE_RULES)
        self.machines = np.zeros(len(self.arrays.machines), records.MACHINE_RULES)
        self.modes["each"] = self.machines["holder"] = -1
        self.machines["free"] = self.arrays.machines["free"]

    def build(self) -> Rules:
        self._add_lots()
        self._add_holders()
        lags = self._lags()
        self._add_ties(lags)
        charges, tariffs = self._rates()
        stations, stations_of_modes, visitors, visits = self._stations()
        setup_numbers, setups = self._setups()
        levels, supplies = supplies_of(self.arrays)
        self._add_bookings(len(self.machines) + len(levels) + len(stations))
        penalties = [-1 if order.optional is None else self.grid.cost(order.optional) for order in self.grid.orders]
        return Rules(
            tasks=self.all_tasks,
            modes=self.modes,
            roles=np.array([_ROLES[role] for role in self.resources.roles], np.int8),
            machines=self.machines,
            pinned=self._pins(),
            lags=lags,
            charges=charges,
            tariffs=tariffs,
            stations=stations,
            stations_of_modes=stations_of_modes,
            visitors=visitors,
            visits=visits,
            setup_numbers=setup_numbers,
            setups=setups,
            setter_calendars=self.resources.setter_calendars,
            levels=levels,
            supplies=supplies,
            penalties=np.array(penalties, np.int64),
            now=self.grid.ticks(self.grid.present.now),
            has_holds=bool(self.net.tracked_holds),
            has_changeover_rules=not self.net.changeover_table.are_plain,
        )

    def build_plain(self, whole: Rules) -> Rules:
        """Return the arrays for a relaxation, which has none of the rules of the whole graph."""
        self._add_ties(whole.lags[:0])
        levels, supplies = supplies_of(self.arrays)
        self._add_bookings(len(self.machines) + len(levels))
        return whole._replace(
            tasks=self.all_tasks,
            modes=self.modes,
            roles=np.full_like(whole.roles, records.USES),
            machines=self.machines,
            lags=whole.lags[:0],
            charges=whole.charges[:0],
            stations=whole.stations[:0],
            levels=levels,
            supplies=supplies,
            penalties=np.full_like(whole.penalties, -1),
            has_holds=False,
            has_changeover_rules=False,
        )

    def _add_bookings(self, resources: int) -> None:
        """Give each task room for the bookings of its widest mode, after one booking that heads each resource."""
        modes, per_slot = self.arrays.modes, 1 if self.net.changeover_table.are_plain else 2
        counts = per_slot * (modes["uses_stop"] - modes["uses"]) + modes["flows_stop"] - modes["flows"]
        widths = np.zeros(self.size, np.int64)
        np.maximum.at(widths, modes["task"], counts + self.modes["visits_stop"] - self.modes["visits"])
        self.all_tasks["bookings"] = resources + np.append(0, np.cumsum(widths))

    def _doers(self, order: int) -> dict[str, list[_Doer]]:
        """Return the tasks of an order that can be done by each transition."""
        found: dict[str, list[_Doer]] = defaultdict(list)
        for task in range(*self.arrays.orders[["first", "stop"]][order].item()):
            first, stop = self.arrays.tasks[["modes", "modes_stop"]][task].item()
            for name in filter(None, dict.fromkeys(names := self.transitions[first:stop])):
                found[name].append(
                    _Doer(task, first + names.index(name), first + names.index(name) + names.count(name))
                )
        return found

    def _add_lots(self) -> None:
        owners = self.arrays.tasks["order"][self.arrays.modes["task"]].tolist() if self.net.transferred_parts else []
        for mode, (name, owner) in enumerate(zip(self.transitions, owners, strict=False)):
            order = self.net.orders[owner]
            if name and (lot := lot_of(self.grid, self.net.transition_for(name, order.name), order.quantity)):
                self.modes[mode] = *lot, 0, 0, 0, 0

    def _add_holders(self) -> None:
        present, members = self.grid.present, self.members
        taken: set[int] = set()
        for hold in present.holds:
            first, last = present.past[hold.first], present.past[hold.last]
            for group in (group for group in self.groups if group.resource == hold.resource):
                own = [m for m in group.machines if m not in taken and members[m] in (None, hold.unit)]
                for machine in sorted(own, key=lambda machine: self.machines["free"][machine])[:1]:
                    holder = list(self.net.order).index(first.order or "") if hold.is_open else -1
                    self.machines[machine] = holder, self.grid.ticks(present.now), self.grid.ticks(last.end)
                    taken.add(machine)

    def _pins(self) -> Array:
        """Return the machines that the pins name."""
        numbers = {name: machine for machine, name in enumerate(self.members) if name}
        pinned: list[int] = []
        for index, pin in self.resources.pins.items():
            named = [numbers[name] for name in pin.by]
            modes = self.arrays.modes[slice(*self.arrays.tasks[["modes", "modes_stop"]][index].item())]
            wanted = Counter(self.arrays.machines["group"][named].tolist())
            if not any(wanted <= Counter(self.arrays.uses[m["uses"] : m["uses_stop"]].tolist()) for m in modes):
                raise UnsupportedError(f"no crew can keep {pin}")
            task = self.tasks[index]
            task["is_pinned"], task["pinned"], task["pinned_stop"] = True, len(pinned), len(pinned) + len(named)
            pinned += named
        return np.array(pinned, np.int32)

    def _lags(self) -> Array:
        rows: dict[int, list[tuple[Any, ...]]] = defaultdict(list)
        starting, past = defaultdict[str, list[Lag]](list), defaultdict[object, list[PastFiring]](list)
        for lag in self.net.lags:
            starting[lag.first].append(lag)
        for firing in self.net.past if starting else ():
            past[firing.order].append(firing)
        for number, order in enumerate(self.net.orders if starting else ()):
            points: dict[str, list[Any]] = defaultdict(list, self._doers(number))
            for firing in past[order.name]:
                points[firing.transition].append(firing)
            for lag in (lag for name in list(points) for lag in starting.get(name, ())):
                firsts, seconds = points[lag.first], points[lag.second]
                if (
                    firsts
                    and seconds
                    and self._fires_once(firsts, lag, order.name) & self._fires_once(seconds, lag, order.name)
                ):
                    for first, second in product(firsts, seconds):
                        self._add_lag(rows, lag, first, second)
        self._follow_running_lots(rows)
        if rows:
            edges = _edges(len(rows.get(task, ())) for task in range(self.size))
            self.tasks["lags"], self.tasks["lags_stop"] = edges[:-1], edges[1:]
        return np.array([row for task in sorted(rows) for row in rows[task]], records.LAG)

    def _follow_running_lots(self, rows: dict[int, list[tuple[Any, ...]]]) -> None:
        """Keep each step that takes a running lot from ending before its last pieces can have passed it."""
        for number, order in enumerate(self.net.orders if self.net.transferred_parts else ()):
            for rest, firing in self.grid.present.running.get(order.name, ()):
                transfer = self.net.transition[firing.transition].transfer
                for name, doers in self._doers(number).items() if transfer else ():
                    step = self.net.transition[name]
                    if self.net.parts.isdisjoint(step.requirements.keys() & rest.results.keys()):
                        continue
                    work = (transfer or 0) * self.grid.ticks(step.each or Fraction(0))
                    for task, first, stop in doers:
                        for mode in range(first, stop):
                            end = self._end_after(mode, self.grid.ticks(firing.end), work)
                            rows[task].append((-1, mode, mode + 1, 0, 0, True, False, end, FAR))

    def _end_after(self, mode: int, time: int, work: int) -> int:
        """Return when a mode has done some work that it begins at a time."""
        calendar = self.resources.calendar_of(self.arrays.modes["calendar"][mode])
        return calendar.finish(time, work) if calendar and self.arrays.modes["pauses"][mode] else time + work

    def _fires_once(self, points: list[Any], lag: Lag, order: str) -> bool:
        """Return whether a plan has at most one of these tasks and firings. Raises if that depends on the plan."""
        if all(self._exclude_each_other(*pair) for pair in combinations(points, 2)):
            return True
        if sum(map(self._is_sure, points)) < 2:
            raise UnsupportedError(f"order {order!r} may or may not fire a step of {lag} twice")
        if not any(isinstance(point, _Doer) for point in points):
            return False
        raise RepeatedLagError(
            f"order {order!r} fires a step of {lag} several times, and a lag only holds between steps that fire once. "
            "Give each piece an order of its own, make them one lot with 'each', or use 'min_stay' and 'max_stay'"
        )

    def _exclude_each_other(self, one: Any, other: Any) -> bool:
        """Return whether two tasks lie on different routes of one choice."""
        if not isinstance(one, _Doer) or not isinstance(other, _Doer):
            return False
        routes = self.arrays.tasks["route"][[one.task, other.task]]
        return bool(
            routes.min() >= 0 and routes[0] != routes[1] and len(set(self.arrays.routes["choice"][routes])) == 1
        )

    def _is_sure(self, point: Any) -> bool:
        """Return whether this fires its transition, whatever routes and modes are chosen."""
        if not isinstance(point, _Doer):
            return True
        task = self.arrays.tasks[point.task]
        return bool(task["route"] < 0 and (task["modes"], task["modes_stop"]) == point[1:])

    def _add_lag(self, rows: dict[int, list[tuple[Any, ...]]], lag: Lag, first: Any, second: Any) -> None:
        """Tell each task of a lag about the other end. A firing of the past is a fixed time."""
        least = -FAR if lag.least is None else self.grid.ticks(lag.least)
        most = FAR if lag.most is None else self.grid.ticks(lag.most)
        sides = (
            (second, lag.second_point, first, lag.first_point, least, most),
            (first, lag.first_point, second, lag.second_point, -most, -least),
        )
        for own, point, other, other_point, low, high in sides:
            if isinstance(own, _Doer):
                time = 0 if isinstance(other, _Doer) else self.grid.ticks(getattr(other, other_point))
                task, *theirs = other if isinstance(other, _Doer) else (-1, 0, 0)
                rows[own.task].append(
                    (task, *own[1:], *theirs, point == "end", other_point == "end", low + time, high + time)
                )

    def _add_ties(self, lags: Array) -> None:
        tasks, size = self.arrays.tasks, self.size
        links = self.arrays.links[ranges(tasks["after"], tasks["after_stop"])]
        makers = np.repeat(np.arange(size), tasks["after_stop"] - tasks["after"])
        owners = np.repeat(np.arange(size), self.tasks["lags_stop"] - self.tasks["lags"])
        waits = np.stack([makers, links["task"]], axis=1)[links["most"] < FAR]
        ties = np.concatenate([waits, np.stack([owners, np.maximum(owners, lags["other"])], axis=1)])
        self.tasks["is_tied"][ties.ravel()], self.tasks["block_stop"] = True, block_stops(size, ties)

    def _rates(self) -> tuple[Array, Array]:
        tariffs: list[tuple[int, int, int]] = []
        spans, grid = {}, self.grid
        for name, tariff in self.net.tariffs.items():
            spans[name] = len(tariffs), len(tariffs) + len(tariff.times)
            steps = zip(tariff.times, tariff.costs, strict=True)
            tariffs += [
                (grid.ticks(time), grid.cost(tariff.until(time)), grid.cost(cost * grid.tick)) for time, cost in steps
            ]
        charges: list[tuple[Any, ...]] = []
        for mode, doer in enumerate(self.transitions if spans else ()):
            self.modes["charges"][mode] = len(charges)
            for resource in spans.keys() & self.net.transition[doer].places if doer else ():
                step = self.net.transition[doer or ""]
                counts = step.requirements.get(resource, 0), step.results.get(resource, 0)
                charges.append((*spans[resource], *counts, resource in self.net.batch_resources))
            self.modes["charges_stop"][mode] = len(charges)
        return np.array(charges, records.CHARGE), np.array(tariffs, records.TARIFF)

    def _stations(self) -> tuple[Array, Array, Array, Array]:
        """Return the stations of all `in_order` rules, those of each mode, the orders at each, and their visits."""
        net, past = self.net, self.grid.present.past
        names = [name for rule in net.in_order for name in rule.resources]
        first_visits: dict[tuple[str | None, str], int] = {}
        for turn, firing in enumerate(past if names else (), -len(past)):
            for name in net.transition[firing.transition].requirements:
                first_visits.setdefault((firing.order, name), turn)
        of_mode: dict[int, list[int]] = defaultdict(list)
        visitors, visits = [], list[tuple[int, int, int]]()
        for number, order in enumerate(net.orders if names else ()):
            doers = [(net.transition[name], doer) for name, own in self._doers(number).items() for doer in own]
            for station, name in enumerate(names):
                first = len(visits)
                for step, doer in doers:
                    if name in step.requirements and not net.makes_to_stock(step):
                        for mode in range(doer.modes, doer.modes_stop):
                            visits.append((doer.task, mode, len(of_mode[mode])))
                            of_mode[mode].append(station)
                visitors.append((first, len(visits), first_visits.get((order.name, name), 0)))
        if of_mode:
            edges = _edges(len(of_mode.get(mode, ())) for mode in range(len(self.modes)))
            self.modes["visits"], self.modes["visits_stop"] = edges[:-1], edges[1:]
        of_modes = np.array([station for mode in sorted(of_mode) for station in of_mode[mode]], np.int32)
        all_visitors, all_visits = np.array(visitors, records.VISITOR), np.array(visits, records.VISIT)
        stations = []
        for first, stop in pairwise(_edges(len(rule.resources) for rule in net.in_order)):
            may_tie = past or not net.batch_resources.isdisjoint(names[first:stop])
            if not may_tie and self._is_line(all_visitors.reshape(-1, len(names))[:, first:stop], all_visits):
                stations += [(max(first, own - 1), min(stop, own + 2), True) for own in range(first, stop)]
            else:
                stations += [(first, stop, False) for _ in range(first, stop)]
        return np.array(stations, records.STATION), of_modes, all_visitors, all_visits

    def _is_line(self, visitors: Array, visits: Array) -> bool:
        """Return whether each order comes to these stations once and in turn, in all modes of one route, or to none."""
        visitors = visitors[(visitors["stop"] > visitors["first"]).any(axis=1)]
        counts = visitors["stop"] - visitors["first"]
        if not counts.all():
            return False
        numbers = visits["task"][visitors["first"]]
        tasks = self.arrays.tasks[numbers]
        is_once = (numbers == visits["task"][visitors["stop"] - 1]) & (counts == tasks["modes_stop"] - tasks["modes"])
        return bool(is_once.all() and (np.diff(numbers) > 0).all() and not np.diff(tasks["route"]).any())

    def _setups(self) -> tuple[Array, Array]:
        rows = [(0, 0, 0, False, True)]
        if self.net.changeover_table.are_plain:
            return np.zeros(0, np.int64), np.array(rows, records.SETUP_RULE)
        for rule in self.net.changeovers:
            own = [
                self.groups[group].machines for group in self.resources.machines.of_resource.get(rule.uses or "", ())
            ]
            setters = (own[0].start, own[-1].stop) if own else (0, 0)
            rows.append((self.grid.cost(rule.cost), *setters, rule.joined, rule.is_plain))
        return self.resources.rule_matrices(), np.array(rows, records.SETUP_RULE)
