"""The net of a plant. Each operation of each lot is a lot step, with one transition for each work centre."""

from collections import Counter, defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from petriplan.formats.conventions import note
from petriplan.net import limits
from petriplan.net.calendars import FOREVER
from petriplan.net.elements import Order, Place, Transition
from petriplan.net.errors import InputError, Subject
from petriplan.net.model import Net
from petriplan.net.numbers import number_text, to_amount
from petriplan.net.pins import Pin
from petriplan.templates.production.data import ZERO, Mode, Plant, RowId, ShopOrder
from petriplan.templates.production.durations import Durations
from petriplan.templates.production.explosion import Explosion
from petriplan.templates.production.ledger import Claim, Lot, Output
from petriplan.templates.production.lots import Task
from petriplan.templates.production.netting import task_like
from petriplan.templates.production.stores import Stores

Bag = dict[str, int]
Waits = tuple[Fraction | None, Fraction | None]
NO_WAITS: Waits = None, None
WEIGHTED = ("tardiness", "earliness", "late_weight")


class Doing(NamedTuple):
    """What a transition stands for."""

    item: str
    task: Task
    mode: Mode
    version: str | None
    setup: Fraction = ZERO


class _Ends(NamedTuple):
    """What all routes of a lot share."""

    start: str | None
    """None where each first task has a start of its own."""
    result: str | None
    """None where the last task's own result is that of the lot."""
    outputs: Bag
    """What other orders get from the last task."""
    passes_early: bool
    is_goal: bool


class Network:
    """`where` names a row of the tables."""

    def __init__(self, plant: Plant, explosion: Explosion, where: Callable[[RowId | None], str]) -> None:
        self.plant, self.shop, self._durations = plant, plant.shop, Durations(plant)
        self.places, self.transitions = list(self.shop.places), list[Transition]()
        self.doings: dict[str, Doing] = {}
        self.stores = Stores(plant, explosion.ledger.needs)
        self.restocking = {own.name for own in explosion.orders} - {own.name for own in (*plant.orders, *plant.added)}
        """The orders that only fill up a safety stock."""
        self.open_waits: list[str] = []
        """The waits that have begun, and of which nothing says when they end."""
        self._down = {own.resource for own in self.shop.downtimes if own.begin == 0 and own.count is None}
        self._order_name, self._starts = "", Bag()
        self._results: dict[Lot, str] = {}
        self._running: list[tuple[str, Transition]] = []
        self._sent_outside: Counter[str] = Counter()
        in_turn = explosion.orders
        if not any(term.metric in WEIGHTED for term in self.shop.objective.terms):
            in_turn = sorted(in_turn, key=lambda order: -order.weight)  # Then the urgent ones at least win the ties.
        orders = [self._order(order, explosion.claims[order.name]) for order in in_turn]
        supplies = [supply for item in self.stores.places for supply in self.stores.supplies_of(item)]
        for item, name in self.stores.places.items():
            self.places.append(Place(name, "stock", to_amount(plant.stock.get(item, ZERO))))

        def locate(subject: Subject, _: str | None) -> str:
            doing = self.doings.get(self.transitions[subject.position].name) if subject.kind == "transition" else None
            return where(doing.mode.row if doing else None)

        # A subcontractor has room for all that can be sent there.
        places = (
            replace(p, tokens=self._sent_outside[p.name]) if p.name in self._sent_outside else p for p in self.places
        )
        parts = {"transitions": tuple(self.transitions), "supplies": tuple(supplies), "orders": tuple(orders)}
        self.net = self._with_pins(replace(self.shop, places=tuple(places), **parts, locator=locate), where(None))  # type: ignore[arg-type]

    def _part(self, name: str, waits: Waits = NO_WAITS) -> str:
        self.places.append(Place(name, "part", 0, None, waits[0] or ZERO, waits[1]))
        return name

    def _start(self, name: str) -> str:
        self._starts[self._part(name)] = 1
        return name

    def _order(self, order: ShopOrder, claims: list[Claim]) -> Order:
        self._order_name, self._starts, self._results = order.name, {}, {}
        claims = [claim for claim in claims if not _is_on_hand(claim)]
        own = claims[0].source if len(claims) == 1 else None
        if isinstance(own, Lot) and not any(_waits_after(tasks[-1])[0] for _, tasks in own.routes):
            goal = self._lot(own, is_goal=True)
        elif claims:
            inputs, goal = self._inputs(claims), self._part(f"{order.name}: complete")
            inputs |= {} if self._starts else {self._start(f"{order.name}: open"): 1}
            self.transitions.append(Transition(f"{order.name}: deliver", inputs, {goal: 1}))
        else:
            goal = self._start(f"{order.name}: from stock")
        return Order(order.name, {goal: 1}, self._starts, order.release, order.due, order.deadline, order.weight)

    def _inputs(self, claims: list[Claim], takes_early: bool = False) -> Bag:
        inputs: Bag = {}
        for source, quantity in (claim for claim in claims if not _is_on_hand(claim)):
            if isinstance(source, Lot):
                if source not in self._results:
                    self._results[source] = self._lot(source, passes_early=takes_early)
                inputs[self._results[source]] = 1
            else:
                name = source.name if isinstance(source, Output) else self.stores.place_of(source)
                inputs[name] = to_amount(inputs[name] + quantity if name in inputs else quantity)
        return inputs

    def _lot(self, lot: Lot, is_goal: bool = False, passes_early: bool = False) -> str:
        """Add the steps of a lot, and return the place in which it ends."""
        taken = [output for output in lot.outputs if output.taken]
        self.places += [Place(name, "stock") for name in dict.fromkeys(output.name for output in taken)]
        shared = {output.name: to_amount(output.taken) for output in taken if output.operation is None}
        is_choice = len(lot.routes) > 1
        routes = [_with_single_ends(tasks, is_choice) for _, tasks in lot.routes]
        waits = {NO_WAITS if is_goal else _waits_after(tasks[-1]) for tasks in routes}
        if len(waits) > 1:
            routes, waits = [[*tasks, Task(None, ZERO, [tasks[-1]], "complete")] for tasks in routes], {NO_WAITS}
        is_stored_later = bool(shared) and any(least for least, _ in waits)
        start = self._start(f"{lot.label} to begin") if is_choice else None
        result = self._part(f"{lot.label} made", *waits) if is_choice else None
        may_pass = passes_early and not is_stored_later and not is_choice
        ends = _Ends(start, result, {} if is_stored_later else shared, may_pass, is_goal)
        for (version, _), tasks in zip(lot.routes, routes, strict=True):
            last = self._route(lot, version, tasks, ends, _co_products(taken, tasks))
        if not is_stored_later:
            return last
        ready = self._part(f"{lot.label} ready")
        self.transitions.append(Transition(f"{lot.label} store", {last: 1}, {ready: 1} | shared))
        return ready

    def _route(
        self, lot: Lot, version: str | None, tasks: list[Task], ends: _Ends, co_products: dict[Task, Bag]
    ) -> str:
        """Add the tasks of one route, with a place between each two that follow each other. Return the last place."""
        followers: dict[Task, list[Task]] = {task: [] for task in tasks}
        for task in tasks:
            for earlier in task.after:
                followers[earlier].append(task)
        arriving: dict[Task, Bag] = defaultdict(dict)
        result, label = "", lot.label if ends.start is None else f"{lot.label} [{version or ''}]"
        for task in tasks:
            inputs, name, later = arriving[task], _name_of(label, task), followers[task]
            if task.claims:
                inputs |= self._inputs(task.claims, _takes_lots(task) and ends.start is None)
            if not task.after and ends.start:
                inputs[ends.start] = 1
            elif not task.after and not any(isinstance(claim.source, Lot) for claim in task.claims):
                inputs[self._start(f"{lot.label if task is tasks[0] else name} to begin")] = 1
            if later:
                names = [
                    f"{name} done" + (f" for {_name_of('', own).strip()}" if len(later) > 1 else "") for own in later
                ]
                outputs = {self._part(own, _waits_after(task)): 1 for own in names}
                for own, place in zip(later, names, strict=True):
                    arriving[own][place] = 1
            else:
                result = ends.result or self._part(f"{name} done", NO_WAITS if ends.is_goal else _waits_after(task))
                outputs = {result: 1} | ends.outputs
            outputs |= co_products.get(task, {})
            may_pass = len(later) == 1 and _takes_lots(later[0]) if later else ends.passes_early
            self._add_steps(Doing(lot.item, task, Mode(None, {}), version), name, inputs, outputs, may_pass)
        limits.check(len(self.places), limits.STEPS, f"order {self._order_name!r}", "the places of all lots")
        return result

    def _add_steps(self, doing: Doing, name: str, inputs: Bag, outputs: Bag, may_pass: bool) -> None:
        task, operation = doing.task, doing.task.operation
        if not task.pieces or operation is None:
            self.transitions.append(Transition(name, inputs, outputs, duration=task.ends or task.wait))
            if task.wait and not task.ends:
                self.open_waits.append(name)
            return
        name, first = f"{name} {operation.name}".strip() if operation.name else name, len(self.transitions)
        # Running work stays on its machine, unless that is down.
        stays = bool(task.centres) and self._down.isdisjoint(task.centres)
        for mode in operation.modes:
            room = self.shop.place[mode.centre].batch if mode.centre and not mode.subcontractor else None
            if (stays and mode.centre not in task.centres) or (room and room < task.pieces):
                continue
            uses = self._resources(mode)
            title = f"{name} on {' + '.join(uses) or 'nothing'}" if len(operation.modes) > 1 else name
            while title in self.doings:
                title += "'"
            family = mode.family or (
                doing.item if mode.centre in self.shop.changeover_table.resources and not room else None
            )
            timing = self._durations.fields(task, mode, list(uses), may_pass, bool(room))
            cost = mode.cost if task.has_cost and not task.has_begun else ZERO
            manner = {"pauses": mode.pauses, "family": family, "skills": mode.skills, "cost": cost}
            self.transitions.append(Transition(title, inputs | uses, outputs | uses, **manner, **timing))  # type: ignore[arg-type]
            self.doings[title] = Doing(doing.item, task, mode, doing.version, self._durations.setup(task, mode))
        if stays and not any(own.pieces or own.after or own.wait for own in task.after):
            self._running.append((self._order_name, self.transitions[first]))

    def _resources(self, mode: Mode) -> Bag:
        if mode.subcontractor:
            self._sent_outside[mode.subcontractor] += 1
        machine = mode.subcontractor or mode.centre
        return mode.labour | {machine: 1 + mode.labour.get(machine, 0)} if machine else mode.labour

    def _with_pins(self, net: Net, source: str) -> Net:
        """Let the operations that are running go on as soon as their work centres are open."""
        pins = []
        for order, step in self._running:
            closed = net.calendars.closed(step.places, ZERO, FOREVER)
            start = closed[0][1] if closed and closed[0][0] == 0 else ZERO
            if net.order[order].release <= start < FOREVER and not any(net.place[name].family for name in step.places):
                pins.append(Pin(step.name, order, start))
        with suppress(InputError):
            return replace(net, pins=tuple(pins)) if pins else net
        note(source, "the operations that are running cannot all go on at once, so they are planned like the others")
        return net


def _is_on_hand(claim: Claim) -> bool:
    """Return whether a claim is for the stock of a made item, or for the output of a lot that is finished."""
    return isinstance(claim.source, Output) and (claim.source.lot is None or not claim.source.lot.routes)


def _takes_lots(task: Task) -> bool:
    return bool(task.pieces) and task.pieces.denominator == 1


def _waits_after(task: Task) -> Waits:
    return (task.operation.min_wait, task.operation.max_wait) if task.operation and task.pieces else NO_WAITS


def _name_of(label: str, task: Task) -> str:
    name = f"{label} {number_text(task.operation.number)}" if task.operation else label
    return f"{name} {task.title}" if task.title else name


def _with_single_ends(tasks: list[Task], needs_one_start: bool) -> list[Task]:
    """Add a task that joins the last ones, if there are several. One of several routes also needs one first task."""
    followed = {earlier for task in tasks for earlier in task.after}
    if len(followed) < len(tasks) - 1:
        tasks = [*tasks, Task(None, ZERO, [task for task in tasks if task not in followed], "all")]
    if needs_one_start and len(firsts := [task for task in tasks if not task.after]) > 1:
        tasks = [fork := Task(None, ZERO, [], "begin"), *tasks]
        for task in firsts:
            task.after = [fork]
    return tasks


def _co_products(outputs: list[Output], tasks: list[Task]) -> dict[Task, Bag]:
    """Return what each task delivers of the co-products that are taken. The loads of an operation share them."""
    bags: dict[Task, Bag] = defaultdict(dict)
    for output in outputs:
        if output.operation:
            operation = task_like(output.operation, [task for task in tasks if task.operation]).operation
            makers = [task for task in tasks if task.operation is operation and task.pieces]
            for task in makers:
                amount = output.taken * task.pieces / sum(own.pieces for own in makers)
                bags[task][output.name] = to_amount(bags[task].get(output.name, 0) + amount)
    return bags
