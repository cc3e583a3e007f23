"""How often each step can fire in a plan worth having.

Among the optimal plans there is one from which no firing can be left out. It obeys two sets of linear rules:
the state equation, and purpose: each firing adds to a place, and no place gets much more than is taken from it.
A linear program over these rules bounds the firings. Plain routes are bounded without it.

With constraints, a firing may lack a purpose and still pay, by bridging a changeover or ending on a due date.
Where only the state equation limits those and it does not suffice, the limits are partial and prove nothing.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from math import floor
from typing import Any

from petriplan.compile.bounds.horizon import one_after_another
from petriplan.compile.model import SHARED, Arc, UnfoldedNet
from petriplan.compile.objective import EARLINESS
from petriplan.compile.structures.tasks import certain_tasks, fire_at_most_once, tasks_of
from petriplan.compile.trips import can_rest_anywhere, tracks
from petriplan.net import limits
from petriplan.net.errors import NetError, Subject

MOST_FIRINGS = limits.FIRINGS


class Limits:
    """Raises if the firings cannot be bounded."""

    def __init__(self, net: UnfoldedNet) -> None:
        self.net = net
        self._tasks = {members[0]: tasks_of(net, members[0]) for members in net.order_types}
        self.plain = not net.stock_steps and all(fire_at_most_once(net, *item) for item in self._tasks.items())
        self._program = None if self.plain else _Program(net)
        self.firings = -1 if self.plain and _lacks_stock(net) else self._most([1] * len(net.steps))
        """The most firings in all."""
        self.partial = bool(net.constraints) and self.firings > MOST_FIRINGS
        if self.partial:
            self._program = _Program(net, partial=True)
            self.firings = max(0, self._most([1] * len(net.steps)))
        if self._program and self.firings > MOST_FIRINGS:
            raise net.original.located(self._program.runaway())
        self._check_range()

    def _check_range(self) -> None:
        net, where = self.net, f"net {self.net.original.name!r}"
        if self.infeasible and not self.partial and self._program and self._program.adds_up_at_any_size():
            limits.check(MOST_FIRINGS + 1, MOST_FIRINGS, where, "firings", "Let one token stand for a batch")
        longest = max((step.duration for step in net.steps), default=0) + net.constraints.longest_wait
        horizon = max(net.last_arrival, net.constraints.settled) + max(0, self.firings) * longest
        weighted = sum(job.weight * (horizon + abs(job.due)) for job in net.jobs if job.due is not None)
        largest = max(weighted, len(net.jobs) * horizon, self.firings * max((s.cost for s in net.steps), default=0))
        limits.check_range(horizon, largest, where)

    @property
    def infeasible(self) -> bool:
        """Whether counting tokens already proves that there is no plan."""
        return self.firings < 0

    @cached_property
    def horizon(self) -> int:
        """Some optimal plan ends by then: after the last arrival, it need never stand still."""
        net, wait = self.net, self.net.constraints.longest_wait
        work = max(0, self._most([step.duration + wait for step in net.steps]))
        horizon = max(net.last_arrival, net.constraints.settled) + work
        return min(horizon, one_after_another(net, self.firings)) if net.constraints.settled else horizon

    @cached_property
    def of_step(self) -> list[int]:
        """The most firings of each step."""
        if self._program is None:
            return [1] * len(self.net.steps)
        stock = [self._program.most_of([step]) for step in self.net.stock_steps]
        by_type = [
            [self._program.most_of([step]) for step in self.net.jobs[members[0]].steps]
            for members in self.net.order_types
        ]
        return stock + [limit for job in self.net.jobs for limit in by_type[job.order_type]]

    def of_group(self, steps: list[int]) -> int:
        """Return the most firings of the steps together, which are the modes of one task or the makers of one place."""
        order = self.net.steps[steps[0]].order
        job = self.net.jobs[order]
        shift = job.steps.start - self.net.jobs[self.net.order_types[job.order_type][0]].steps.start
        if self._program is None:
            return len({self._task_of[step - shift] for step in steps})
        return self._program.most_of([step - shift for step in steps])

    @cached_property
    def _task_of(self) -> dict[int, int]:
        return {mode: task.modes[0] for tasks in self._tasks.values() for task in tasks for mode in task.modes}

    def _most(self, weights: list[int]) -> int:
        if self._program:
            return self._program.most_in_all(weights)
        return sum(
            len(members) * max(weights[mode] for mode in task.modes)
            for members in self.net.order_types
            for task in self._tasks[members[0]]
        )


def _lacks_stock(net: UnfoldedNet) -> bool:
    """Return whether the tasks that are on every route use up more of a stock than there will ever be."""
    stocks = {
        place for place in net.shared_places if net.places[place].kind == "stock" and not net.is_fed_by_steps(place)
    }
    wanted: Counter[int] = Counter()
    for members in net.order_types if stocks else ():
        for task in certain_tasks(net, members[0]):
            modes = [{arc.place: -arc.gain for arc in net.steps[mode].arcs} for mode in task.modes]
            for place in stocks.intersection(*modes):
                wanted[place] += len(members) * min(mode[place] for mode in modes)
    return any(count > net.places[place].total for place, count in wanted.items())


class _Program:
    """One column for each step and purpose: for the first order of a type, and for the others together."""

    def __init__(self, net: UnfoldedNet, partial: bool = False) -> None:
        from pyscipopt import LP

        self.net = net
        self.column_steps: list[int] = []
        self.own_columns: dict[int, list[int]] = defaultdict(list)
        self._known: dict[tuple[int, ...], int] = {}
        self._objective: dict[int, float] = {}
        self._partial = partial
        self._tidy = (set(net.rooms.values()) if partial else _tidy_rooms(net)) | _waste(net)
        self._announced = {
            step: len(times) for steps, times in net.constraints.planned_starts.items() for step in steps
        }
        for pin in net.original.pins:
            steps = next((job.steps for job in net.jobs if job.name == pin.order), net.stock_steps)
            for step in (step for step in steps if net.steps[step].transition == pin.transition):
                self._announced[step] = self._announced.get(step, 0) + 1
        self._bounds: list[tuple[float, float]] = []
        self._balance: dict[tuple[int, int], dict[int, int]] = defaultdict(dict)
        self._excess: dict[tuple[int, int], dict[int, int]] = defaultdict(dict)
        self._add_columns(net.stock_steps, 0)
        for first, *others in net.order_types:
            self._add_columns(net.jobs[first].steps, 0)
            if others:
                self._add_columns(net.jobs[first].steps, len(others))
        self.lp: Any = LP(sense="maximize")
        least, most = map(list, zip(*self._bounds, (0.0, 0.0), strict=True))
        self.lp.addCols([[] for _ in least], lbs=least, ubs=most)
        self._add_rows()

    def most_in_all(self, weights: list[int]) -> int:
        return self._maximize({column: weights[step] for column, step in enumerate(self.column_steps)})

    def most_of(self, steps: list[int]) -> int:
        key = tuple(steps)
        if key not in self._known:
            self._known[key] = max(0, self._maximize({c: 1 for step in steps for c in self.own_columns[step]}))
        return self._known[key]

    def adds_up_at_any_size(self) -> bool:
        """Return whether the rules have a solution once the columns, which bound the program, may grow freely."""
        for column, (least, most) in enumerate(self._bounds):
            if most >= 10 * MOST_FIRINGS:
                self.lp.chgBound(column, least, self.lp.infinity())
        return self._maximize({}) >= 0

    def runaway(self) -> NetError:
        """Name the transition that fires most in the last solution, and say how to limit it."""
        counts = self.lp.getPrimal()
        name = self.net.steps[self.column_steps[max(range(len(self.column_steps)), key=counts.__getitem__)]].transition
        return NetError(
            f"the firings of {name!r} cannot be bounded: nothing keeps a plan under the limit of {MOST_FIRINGS:,}. "
            f"Add a stock that each firing uses up, such as 'stock tries = 10', to the requirements of {name!r}. "
            "Take more if a plan uses them all",
            Subject("transition", list(self.net.original.transition).index(name)),
        )

    def _add_columns(self, steps: Iterable[int], others: int) -> None:
        for step in steps:
            arcs = self.net.steps[step].arcs
            for purpose, *bounds in self._purposes(step, max(1, others)):
                column = len(self.column_steps)
                self._bounds.append((float(bounds[0]), float(bounds[1])))
                self.column_steps.append(step)
                if not others:
                    self.own_columns[step].append(column)
                for arc in arcs:
                    row = arc.place, 0 if self.net.places[arc.place].order == SHARED else others
                    self._balance[row][column] = arc.gain
                    self._excess[row][column] = min(0, arc.at_start) + (self._worth(arc) if arc is purpose else 0)

    def _purposes(self, index: int, orders: int) -> list[tuple[Arc | None, int, int]]:
        """Return each purpose for which a step may fire, with the least and most firings for it."""
        step, plenty = self.net.steps[index], 10 * MOST_FIRINGS
        if step.mode.running:
            return [(None, 1, 1)]
        anyway = self._announced.get(index, 0)
        if step.mode.optional:
            few = len(self.net.jobs) if step.order == SHARED else orders * self.net.scoring.uses(EARLINESS)
            anyway += few if self._partial else plenty
        adding = [(arc, 0, plenty) for arc in step.arcs if arc.gain > 0 and arc.place not in self._tidy]
        return [*adding, (None, 0, anyway)] if anyway else [*adding]

    def _worth(self, arc: Arc) -> int:
        """Return how many wanted tokens justify one firing.

        Where tokens spoil, one that is taken is reason enough to make a whole batch.
        """
        stay = self.net.constraints.stays.get(arc.place)
        return 1 if stay and stay.most is not None else arc.gain

    def _add_rows(self) -> None:
        net, infinity = self.net, self.lp.infinity()
        rows: list[tuple[dict[int, int], float, float]] = []
        for (index, others), balance in self._balance.items():
            place, orders = net.places[index], max(1, others)
            goal = 0 if place.order == SHARED else net.jobs[place.order].goal.get(index, 0)
            if place.kind != "room" or place.name in net.shared:
                is_optional = place.order != SHARED and net.jobs[place.order].optional is not None
                rows.append((balance, orders * (goal * (not is_optional) - place.total), infinity))
            if place.kind != "resource" or place.name not in net.scoring.peaks:
                arcs = [arc for _, arc in net.touching[index]]
                spare = max(arc.stays for arc in arcs) + max(1, *(arc.gain for arc in arcs)) - 1
                arriving = max(0, place.initial - place.total)
                rows.append((self._excess[index, others], -infinity, orders * (goal + spare + arriving)))
        rows += [(row, -infinity, 0) for row in self._trip_rows()]
        if rows:
            entries = [[(column, value) for column, value in row.items() if value] for row, _, _ in rows]
            self.lp.addRows(entries, [row[1] for row in rows], [row[2] for row in rows])

    def _trip_rows(self) -> Iterator[dict[int, int]]:
        """Between two uses, a resource need not travel in a circle. So no trip is made more often than it is used."""
        net = self.net
        for track in tracks(net):
            trips = {trip.step for trip in track}
            if not can_rest_anywhere(net, track) or not trips.isdisjoint(self._announced):
                continue
            places = {place for trip in track for place in (trip.origin, trip.target)}
            uses = {
                column: -sum(arc.require for arc in net.steps[step].arcs if arc.place in places)
                for column, step in enumerate(self.column_steps)
                if step not in trips
            }
            for trip in sorted(trips):
                yield uses | dict.fromkeys(self.own_columns[trip], 1)

    def _maximize(self, objective: dict[int, float]) -> int:
        """Return the greatest value, rounded down, or -1 if the rules have no solution."""
        for column, value in (dict.fromkeys(self._objective, 0.0) | objective).items():
            self.lp.chgObj(column, value)
        self._objective = objective
        value = self.lp.solve(dual=False)
        return floor(value * (1 + 1e-9) + 1e-4) if self.lp.isPrimalFeasible() else -1


def _waste(net: UnfoldedNet) -> set[int]:
    """Return the places whose tokens can only be cleared away, one by one, so that no firing is made for their sake."""
    if not net.rooms or net.has_optional_steps:
        return set()
    goals = {place for job in net.jobs for place in job.goal}
    waste = {index for index, place in enumerate(net.places) if place.kind in ("part", "stock") and index not in goals}

    def only_clears(step: int, place: int) -> bool:
        room, arcs = net.rooms.get(net.places[place].name), net.steps[step].arcs
        others = (arc for arc in arcs if arc.gain and arc.place not in (place, room))
        is_single = all(arc.require == -arc.gain == 1 for arc in arcs if arc.place == place)
        return is_single and all(a.place in waste if a.gain > 0 else net.places[a.place].kind == "room" for a in others)

    while used := {c for c in waste if not all(only_clears(step, c) for step, arc in net.touching[c] if arc.require)}:
        waste -= used
    return waste


def _tidy_rooms(net: UnfoldedNet) -> set[int]:
    """Return rooms that no firing need be made to clear, since an unwanted token could be left unmade instead."""
    holders: dict[str, list[int]] = defaultdict(list)
    for index, place in enumerate(net.places if net.rooms else ()):
        if place.kind != "room":
            holders[place.name].append(index)

    def is_tidy(index: int) -> bool:
        touching = net.touching[index]
        makers = [net.steps[step] for step, arc in touching if arc.gain > 0]
        gains = [sum(arc.gain for arc in step.arcs if arc.gain > 0 and arc.place not in tidy) for step in makers]
        plain = all(not arc.stays and not (arc.at_start and arc.at_end) for _, arc in touching)
        unasked = (
            net.constraints.planned_starts
            or net.original.pins
            or any(step.mode.running or step.mode.optional for step in makers)
        )
        return plain and not unasked and not net.places[index].total and all(gain == 1 for gain in gains)

    tidy = set(net.rooms.values())
    while untidy := {room for room in tidy if not all(map(is_tidy, holders[net.places[room].name]))}:
        tidy -= untidy
    return tidy
