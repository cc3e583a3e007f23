"""Build the task graph of a net, in time that is linear in its tasks and modes."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.calendars import FAR
from petriplan.compile.changeovers import past_setup
from petriplan.compile.grid import Grid, whole
from petriplan.compile.objective import COST, FLOW, MAKESPAN, MOVED, SETUP
from petriplan.compile.structures import graph_arrays as records
from petriplan.compile.structures.graph_arrays import Graph
from petriplan.compile.structures.machine_arrays import MachineArrays
from petriplan.compile.structures.machines import Crew, Flow, Machines
from petriplan.compile.structures.routings import GIVEN, Routing, Tokens, given_routing, routing
from petriplan.compile.structures.subgraph import connect
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.net import limits
from petriplan.net.elements import Order, Transition
from petriplan.net.errors import UnsupportedError
from petriplan.net.memory import without_collection


@without_collection()
def task_graph(grid: Grid, routes: Sequence[Sequence[str]] | None = None) -> TaskGraph:
    """Return the tasks of all orders and routes, or only those of the given `routes`, which list each order's firings.

    Raises, naming the reason, if the net cannot be seen as tasks.
    """
    if grid.scoring.peaks:
        raise UnsupportedError("the net has a peak in its objective")
    return _Builder(grid, routes).build()


def _transitions_by_order(firings: Iterable[Any]) -> dict[str | None, set[str]]:
    names = defaultdict(set)
    for firing in firings:
        names[firing.order].add(firing.transition)
    return names


class _Builder:
    def __init__(self, grid: Grid, routes: Sequence[Sequence[str]] | None) -> None:
        self.grid, self.net = grid, grid.net
        self.given_routes = routes and {order.name: route for order, route in zip(grid.orders, routes, strict=True)}
        self.machines = Machines(grid)
        self.resources = MachineArrays(self.machines)
        self.now = grid.ticks(grid.present.now)
        self.stays = {
            place.name: (grid.ticks(place.min_stay), FAR if place.max_stay is None else grid.ticks(place.max_stay))
            for place in self.net.places
            if place.limits_stay
        }
        self.has_fixed_routes = grid.present.is_exact
        self.batched: list[tuple[int, int, int]] = []
        """The modes that are part of a batch, each with its size and its longest stay."""
        self.orders_with_other_routes = 0
        self.routes: list[tuple[int, int, int, int]] = []
        self.pinned = _transitions_by_order(pin for pin in self.net.pins if pin.start >= grid.present.now)
        self.planned = _transitions_by_order(self.net.promises if grid.scoring.uses(MOVED) else ())
        self.orders: list[tuple[int, ...]] = []
        self.first_modes: list[int] = []
        self.modes: list[int] = []
        """Four numbers for each mode: duration, cost, family and kind of crew."""
        self.names: list[str | None] = []
        self.links: list[int] = []
        """Four numbers for each link: its two tasks, and its least and greatest time."""
        self.given: list[tuple[int, int, int]] = []
        self.stock_tasks: list[int] = []
        self._routings: dict[object, Routing] = {}
        self._stock = self.resources.totals()
        self._stock_makers = self._makers_to_stock()

    def build(self) -> TaskGraph:
        routes, firings = [], 0
        for order in self.grid.orders:
            routes.append(self._routing(order))
            firings += len(routes[-1].tasks)
            self._check_size(firings)
        for order, route in zip(self.grid.orders, routes, strict=True):
            self._add_order(order, route)
        if not self.first_modes:
            raise UnsupportedError("the net has no steps to plan")
        modes, orders = self._mode_array(), np.array(self.orders, records.ORDER)
        tasks, widths = self._task_array(modes, orders)
        links = connect(tasks, np.array(self.links, np.int64).reshape(-1, 4))
        weights = np.array(self.grid.scoring.weights, np.int64)
        choices = np.array(self.routes, records.ROUTE)
        graph = Graph(tasks, links, modes, *self.resources.arrays(), orders, choices, self._past(), weights)
        self._check_range(graph)
        result = TaskGraph(
            self.grid,
            graph,
            widths,
            self.names,
            self.resources.members,
            self.has_fixed_routes,
            self.orders_with_other_routes,
            *self.resources.level_kinds(graph),
            self.resources,
        )
        can_save = bool(self.routes or self.given_routes) or any(
            order.optional is not None for order in self.grid.orders
        )
        if result.pegging.is_short and not can_save:
            raise UnsupportedError("the shortest routes use up more of a stock than there is")
        result.rules  # noqa: B018  Building them raises if the tasks cannot keep one.
        return result

    def _check_size(self, firings: int) -> None:
        limits.check(firings, limits.FIRINGS, f"net {self.net.name!r}", "firings", "Let one token stand for a batch")

    def _check_range(self, graph: Graph) -> None:
        waits = int(graph.changeovers.max(initial=0)) + int(graph.links["least"].max(initial=0))
        fixed = max(
            int(graph.tasks["release"].max()), int(graph.arrivals["time"].max(initial=0)), self.resources.settled
        )
        horizon = fixed + len(graph.tasks) * (int(graph.modes["duration"].max()) + waits)
        dated = graph.orders[graph.orders["due"] < FAR]
        weighted = sum(
            w * (horizon + abs(due)) for w, due in zip(dated["weight"].tolist(), dated["due"].tolist(), strict=True)
        )
        costs = len(graph.tasks) * int(graph.modes["cost"].max())
        limits.check_range(horizon, max(weighted, len(graph.orders) * horizon, costs), f"net {self.net.name!r}")

    def _routing(self, order: Order) -> Routing:
        """Return an order's routing.

        Orders with the same start and goal share their routing, unless the age of a token matters.
        """
        present = self.grid.present
        tokens: Tokens = {}
        for name, count in order.start.items():
            ages = present.ages(name, self.net.order[order.name]) if name in self.stays else [(order.release, count)]
            tokens[name] = [(GIVEN, self.grid.ticks(time) * (name in self.stays), count) for time, count in ages]
        for rest, firing in present.running.get(order.name, ()):
            for name in self.net.parts.intersection(rest.results):
                time = self.grid.ticks(present.handover(firing))
                tokens.setdefault(name, []).append((GIVEN, time, rest.results[name]))
        if self.given_routes:
            return given_routing(self.grid, order, tokens, self.given_routes[order.name])
        pinned, planned = frozenset(self.pinned[order.name]), frozenset(self.planned[order.name])
        key = *((name, *there) for name, there in tokens.items()), order.quantity, *order.goal.items(), pinned, planned
        if key not in self._routings:
            self._routings[key] = routing(self.grid, order, tokens, pinned, planned)
        return self._routings[key]

    def _add_order(self, order: Order, route: Routing) -> None:
        first, terms = len(self.first_modes), self.grid.terms(order)
        if self._stock_makers:
            spare = {task for choice in route.choices for tasks in choice[1:] for task in tasks}
            for task in (task for task in range(len(route.tasks)) if task not in spare):
                self._make_stock_for(route.tasks[task][0], ())
        own = len(self.first_modes)
        for transitions in route.tasks:
            self._add_task(transitions, order.family)
        for choice in route.choices:
            span = len(self.routes), len(self.routes) + len(choice)
            self.routes += [(own + tasks.start, own + tasks.stop, *span) for tasks in choice]
        for maker, taker, place in route.handovers:
            self.links += (own + maker, own + taker, *self.stays.get(place, (0, FAR)))
        for time, taker, place in route.given:
            if time or place in self.stays:
                least, most = self.stays.get(place, (0, FAR))
                self.given.append((own + taker, time + least, min(FAR, time + most)))
        running = self.grid.present.running.get(order.name, ())
        done = max([terms.release, *(self.grid.ticks(firing.end) for _, firing in running)])
        self._join(route, own, done)
        self.resources.enter(order, terms.release)
        self.has_fixed_routes &= route.has_fixed_route
        self.orders_with_other_routes += not route.has_all_routes or own > first
        due, deadline = (FAR if date is None else date for date in (terms.due, terms.deadline))
        self.orders.append((terms.release, due, deadline, terms.weight, first, len(self.first_modes), done))

    def _join(self, route: Routing, own: int, done: int) -> None:
        """End an order with one task, which also frees the room that its tokens take."""
        rooms = self.machines.rooms
        freed = tuple(Flow(rooms[name], 0, 0, count) for name, count in route.left.items() if name in rooms)
        if not route.tasks:
            self.resources.arrive_at(done, freed)
            return
        makers = {maker for maker, _, _ in route.handovers}
        ends_in_choice = any(choice[-1].stop == len(route.tasks) for choice in route.choices)
        if freed or ends_in_choice or len(makers) < len(route.tasks) - 1:
            join = len(self.first_modes)
            self.first_modes.append(len(self.names))
            self.modes += (0, 0, 0, self.resources.kind(Crew((), freed, None), pauses=False))
            self.names.append(None)
            if freed:
                self.given.append((join, done, FAR))
            for task in (task for task in range(len(route.tasks)) if task not in makers):
                self.links += (own + task, join, 0, FAR)

    def _add_task(self, transitions: list[Transition], family: str | None) -> None:
        self.first_modes.append(len(self.names))
        grid, resources = self.grid, self.resources
        for transition in transitions:
            terms = grid.ticks(transition.duration), whole(transition.cost, grid.cost_unit)
            for kind in resources.kinds_of(transition):
                self.modes += (*terms, resources.family(transition.family or family), kind)
                if transition.size > 1 or transition.at_most is not None:
                    longest = FAR if transition.at_most is None else grid.ticks(transition.at_most)
                    self.batched.append((len(self.names), transition.size, longest))
                self.names.append(transition.name)
        if len(self.names) == self.first_modes[-1]:
            raise UnsupportedError(f"no crew can do {transitions[0].name!r}")
        limits.check(len(self.names), limits.STEPS, f"net {self.net.name!r}", "the transitions of all orders together")

    def _makers_to_stock(self) -> dict[str, list[Transition]]:
        """Return the transitions of no order that add to each stock, the quickest first."""
        makers: dict[str, list[Transition]] = {}
        stock_steps = (t for t in self.net.transitions if self.net.makes_to_stock(t) and not self.net.reach.obstacle(t))
        for transition in sorted(stock_steps, key=lambda transition: transition.duration):
            self.has_fixed_routes = False
            for name, count in transition.results.items():
                if count > transition.requirements.get(name, 0):
                    makers.setdefault(name, []).append(transition)
        return makers

    def _make_stock_for(self, transition: Transition, making: tuple[str, ...]) -> None:
        """Add the firings to stock without which the transition would never get its tokens."""
        for name, count in transition.requirements.items():
            wanted = count + transition.needs.get(name, 0)
            while name in self._stock_makers and name not in making and self._stock[name] < wanted:
                maker, before = self._maker_of(name, {*making}) or self._stock_makers[name][0], self._stock[name]
                self._make_stock_for(maker, (*making, name))
                if self._stock[name] <= before:
                    raise UnsupportedError(f"the steps that add to {name!r} take as much from it")
                self.stock_tasks.append(len(self.first_modes))
                self._add_task([maker], None)
                self._check_size(len(self.first_modes))
            self._stock[name] -= count
        self._stock.update(transition.results)

    def _maker_of(self, name: str, visited: set[str]) -> Transition | None:
        """Return the quickest maker whose inputs are there or can be made. So a robot is fetched from where it is."""
        visited.add(name)
        for maker in self._stock_makers.get(name, ()):
            lacking = [other for other, count in maker.requirements.items() if self._stock[other] < count]
            if all(other not in visited and self._maker_of(other, visited) for other in lacking):
                return maker
        return None

    def _mode_array(self) -> Array:
        columns = np.array(self.modes, np.int64).reshape(-1, 4)
        modes = self.resources.kind_array()[columns[:, 3]]
        modes["duration"], modes["cost"], modes["family"] = columns[:, :3].T
        modes["unbroken"] = np.where(modes["pauses"], 0, modes["duration"])
        loaded, sizes, longest = np.array(self.batched, np.int64).reshape(-1, 3).T
        modes["size"][loaded], modes["at_most"][loaded] = sizes, longest
        modes["task"] = np.repeat(np.arange(len(self.first_modes)), np.diff([*self.first_modes, len(modes)]))
        return modes

    def _task_array(self, modes: Array, orders: Array) -> tuple[Array, Array]:
        tasks = np.zeros(len(self.first_modes), records.TASK)
        tasks["order"] = np.repeat(np.arange(len(orders)), orders["stop"] - orders["first"])
        tasks["modes"], tasks["modes_stop"] = self.first_modes, [*self.first_modes[1:], len(modes)]
        widths = np.maximum.reduceat(modes["uses_stop"] - modes["uses"], tasks["modes"])
        tasks["slots"] = np.cumsum(widths) - widths
        tasks["shortest"] = np.minimum.reduceat(modes["duration"], tasks["modes"])
        tasks["is_stock"][self.stock_tasks] = True
        tasks["is_last"][orders["stop"][orders["stop"] > orders["first"]] - 1] = True
        tasks["release"] = np.maximum(self.now, orders["release"][tasks["order"]] * ~tasks["is_stock"])
        tasks["latest"], tasks["planned_start"], tasks["route"] = FAR, -1, -1
        for number, (first, stop, _, _) in enumerate(self.routes):
            tasks["route"][first:stop] = number
        given = np.array(self.given, np.int64).reshape(-1, 3)
        np.maximum.at(tasks["release"], given[:, 0], given[:, 1])
        np.minimum.at(tasks["latest"], given[:, 0], given[:, 2])
        self._pin(tasks, orders)
        self._announce(tasks)
        return tasks, widths

    def _pin(self, tasks: Array, orders: Array) -> None:
        """Give each pin to a task, which then has one start, and only the modes of that transition."""
        numbers = {order.name: number for number, order in enumerate(self.net.orders)} if self.net.pins else {}
        for pin in sorted(
            (pin for pin in self.net.pins if pin.start >= self.grid.present.now), key=lambda pin: pin.start
        ):
            own = (
                self.stock_tasks if pin.order is None else range(*orders[["first", "stop"]][numbers[pin.order]].item())
            )
            for index in (index for index in own if index not in self.resources.pins):
                task = tasks[index]
                if pin.transition in (names := self.names[task["modes"] : task["modes_stop"]]):
                    task["modes"] += names.index(pin.transition)
                    task["modes_stop"] = task["modes"] + names.count(pin.transition)
                    task["latest"] = min(task["latest"], start := self.grid.ticks(pin.start))
                    task["release"], self.resources.pins[index] = max(task["release"], start), pin
                    break
            else:
                raise UnsupportedError(f"{pin} is on no route that the task graph has")

    def _announce(self, tasks: Array) -> None:
        """Give the announced starts of each transition and order to its tasks, in turn."""
        starts: dict[Any, list[int]] = defaultdict(list)
        for planned_start in sorted(self.net.promises, key=lambda planned_start: -planned_start.start):
            if planned_start.start >= self.grid.present.now:
                starts[planned_start.transition, planned_start.order].append(self.grid.ticks(planned_start.start))
        for task in tasks if starts and self.grid.scoring.uses(MOVED) else ():
            order = None if task["is_stock"] else self.net.orders[task["order"]].name
            waiting = (starts.get((name, order)) for name in self.names[task["modes"] : task["modes_stop"]])
            if times := next(filter(None, waiting), None):
                task["planned_start"] = times.pop()
                self._keep_transition(task, order, starts)

    def _keep_transition(self, task: Any, order: str | None, starts: dict[Any, list[int]]) -> None:
        """Leave a task with an announced start only the modes of the transition that was announced."""
        names = self.names[task["modes"] : task["modes_stop"]]
        name = next(name for name in names if (name, order) in starts)
        self.has_fixed_routes &= len(set(names)) == 1
        task["modes"] += names.index(name)
        task["modes_stop"] = task["modes"] + names.count(name)

    def _past(self) -> Array:
        grid, past = self.grid, self.grid.present.past
        measures = np.zeros(grid.scoring.size, np.int64)
        measures[MAKESPAN] = max((grid.ticks(firing.end) for firing in past), default=0)
        if past or self.now:
            measures[FLOW] = sum(
                row[0] - grid.ticks(o.release) for row, o in zip(self.orders, self.net.orders, strict=True)
            )
        measures[COST] = grid.cost(grid.present.cost)
        measures[SETUP] = past_setup(grid)
        announced = Counter(
            (planned_start.transition, planned_start.order, planned_start.start) for planned_start in self.net.promises
        )
        measures[MOVED] = (announced - Counter(firing[:3] for firing in past)).total()
        return measures
