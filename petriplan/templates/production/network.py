"""The net of a plant. Each operation of each lot is a lot step, with one transition for each work centre."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from math import lcm
from typing import Any, NamedTuple

from petriplan.formats.conventions import note
from petriplan.formats.tabular.sheets import Errors, Sheet
from petriplan.net.calendars import FOREVER
from petriplan.net.elements import Order, Place, Supply, Transition
from petriplan.net.errors import InputError
from petriplan.net.model import Net
from petriplan.net.numbers import SECONDS, number_text, to_amount
from petriplan.net.pins import Pin
from petriplan.templates.production.data import ZERO, Demand, Plant, Way
from petriplan.templates.production.explosion import Claim, Explosion, Lot, Task

FINEST = 5000
"""Times are exact while they are whole multiples of this part of a second. Otherwise they are rounded to hundredths."""


class Doing(NamedTuple):
    """What a transition stands for."""

    item: str
    task: Task
    way: Way


class Network:
    """`routings` is the sheet whose rows the errors name."""

    def __init__(self, plant: Plant, explosion: Explosion, routings: Sheet, source: str) -> None:
        self.plant, self.shop, self.routings, self.source = plant, plant.shop, routings, source
        self.places, self.transitions, self.errors = list(self.shop.places), list[Transition](), Errors()
        self.doings: dict[str, Doing] = {}
        self.stores: dict[str, str] = {}
        """The place of each item that is taken from a store."""
        self._taken: dict[str, Fraction] = defaultdict(Fraction)
        self._starts: dict[str, int] = {}
        self._running: list[tuple[str, Transition]] = []
        ways = [way for operations in plant.routings.values() for operation in operations for way in operation.ways]
        self._second = Fraction(1, SECONDS[self.shop.unit])
        self._is_exact = (
            lcm(*{(time / self._second).denominator for time in {t for way in ways for t in way[2:4]}}) <= FINEST
        )
        orders = [
            self._order(demand, explosion.claims[demand.name])
            for demand in plant.demands
            if demand.name in explosion.claims
        ]
        supplies = [supply for item in self.stores for supply in self._store(item)]
        self.errors.check()
        net = replace(
            self.shop,
            places=tuple(self.places),
            transitions=tuple(self.transitions),
            supplies=tuple(supplies),
            orders=tuple(orders),
            _locator=lambda subject, _: self._locate(subject.kind, subject.position),
        )
        self.net = self._with_pins(net)

    def _locate(self, kind: str, position: int) -> str:
        doing = self.doings.get(self.transitions[position].name) if kind == "transition" else None
        return self.routings.where(doing.way.row, None) if doing else self.source

    def _part(self, name: str, least: Fraction | None = None, most: Fraction | None = None) -> str:
        self.places.append(Place(name, "part", 0, None, least or ZERO, most))
        return name

    def _start(self, name: str) -> str:
        self._starts[self._part(name)] = 1
        return name

    def _order(self, demand: Demand, claims: list[Claim]) -> Order:
        self._starts = {}
        own = claims[0].source if len(claims) == 1 and claims[0].is_own else None
        if isinstance(own, Lot) and not own.tasks[-1].operation.min_wait:
            goal = self._lot(demand, own, is_last=True)
        elif claims:
            inputs, goal = self._inputs(demand, claims), self._part(f"{demand.name}: complete")
            inputs |= {} if self._starts else {self._start(f"{demand.name}: open"): 1}
            self.transitions.append(Transition(f"{demand.name}: deliver", inputs, {goal: 1}))
        else:
            goal = self._start(f"{demand.name}: from stock")
        return Order(demand.name, {goal: 1}, self._starts, demand.release, demand.due, demand.deadline, demand.weight)

    def _inputs(self, demand: Demand, claims: list[Claim], takes_early: bool = False) -> dict[str, int]:
        inputs: dict[str, int] = {}
        for source, quantity, is_own in claims:
            if isinstance(source, Lot):
                name = self._lot(demand, source, passes_early=takes_early) if is_own else f"{source.label} surplus"
            else:
                name = self.stores.setdefault(
                    source, source + " (item)" * (source in self.shop.place or source in self.shop._crews.member)
                )
                self._taken[source] += quantity
            inputs[name] = to_amount(inputs.get(name, 0) + (1 if is_own else quantity))
        return inputs

    def _lot(self, demand: Demand, lot: Lot, is_last: bool = False, passes_early: bool = False) -> str:
        """Add the steps of a lot, and return the place in which it ends."""
        inputs, result = dict[str, int](), ""
        surplus = {f"{lot.label} surplus": to_amount(lot.shared)} if lot.shared else {}
        self.places += [Place(name, "stock") for name in surplus]
        for position, task in enumerate(lot.tasks, 1):
            operation, is_end = task.operation, position == len(lot.tasks)
            inputs |= self._inputs(demand, task.claims, task.pieces.denominator == 1)
            if position == 1 and not any(claim.is_own for claim in task.claims):
                inputs[self._start(f"{lot.label} to begin")] = 1
            name = f"{lot.label} {number_text(operation.number)}"
            result = self._part(
                f"{name} done", *(() if is_end and is_last else (operation.min_wait, operation.max_wait))
            )
            outputs = {result: 1} | (surplus if is_end and not operation.min_wait else {})
            may_pass = (
                passes_early and not (surplus and operation.min_wait)
                if is_end
                else lot.tasks[position].pieces.denominator == 1
            )
            steps = self._steps(demand, lot, task, f"{name} {operation.name or ''}".strip(), inputs, outputs, may_pass)
            self._running += [(demand.name, steps[0])] if task.centre and position == 1 and steps else []
            inputs = {result: 1}
        if surplus and lot.tasks[-1].operation.min_wait:
            result = self._part(f"{lot.label} ready")
            self.transitions.append(Transition(f"{lot.label} store", inputs, {result: 1} | surplus))
        return result

    def _steps(
        self,
        demand: Demand,
        lot: Lot,
        task: Task,
        name: str,
        inputs: dict[str, int],
        outputs: dict[str, int],
        may_pass: bool,
    ) -> list[Transition]:
        ways, steps = [way for way in task.operation.ways if task.centre in (None, way.centre)], []
        rooms = [self.shop.place[way.centre].batch if way.centre else None for way in ways]
        if all(room and room < task.pieces for room in rooms):
            largest = f"a load of {ways[0].centre!r} holds {rooms[0]}"
            self.errors.add(
                self.routings.where(ways[0].row, "work_centre"),
                f"order {demand.name!r} needs a lot of {number_text(task.pieces)} {lot.item!r}, but {largest}. "
                "Split the order",
            )
        for way, room in (
            (way, room) for way, room in zip(ways, rooms, strict=True) if not room or room >= task.pieces
        ):
            uses = way.labour | ({way.centre: 1 + way.labour.get(way.centre, 0)} if way.centre else {})
            title = name + f" on {' + '.join(uses) or 'nothing'}" * (len(task.operation.ways) > 1)
            while title in self.doings:
                title += "'"
            family = way.family or (lot.item if way.centre in self.shop._changeovers.resources and not room else None)
            timing = self._timing(task, way, may_pass and not room, room)
            steps.append(
                Transition(
                    title, inputs | uses, outputs | uses, pauses=way.pauses, family=family, skills=way.skills, **timing
                )
            )
            self.doings[title] = Doing(lot.item, task, way)
        self.transitions += steps
        return steps

    def _timing(self, task: Task, way: Way, may_pass: bool, room: int | None) -> dict[str, Any]:
        """Return the fields of a lot step, or of a plain one where the lot is no whole number of pieces."""
        setup = ZERO if task.has_begun else self._rounded(way.setup)
        if task.pieces.denominator > 1:
            return {
                "duration": setup + self._rounded(way.run * task.pieces, True),
                "size": -(-task.pieces // 1) if room else 1,
            }
        each, pieces = self._rounded(way.run, downwards=True), task.pieces.numerator
        setup = setup if self._is_exact else setup + self._rounded((way.run - each) * pieces)
        return {"duration": setup, "each": each, "pieces": pieces, "transfer": way.transfer if may_pass else None}

    def _rounded(self, time: Fraction, always: bool = False, downwards: bool = False) -> Fraction:
        if self._is_exact and not always:
            return time
        grain = self._second / 100
        return (time // grain if downwards else round(time / grain)) * grain

    def _store(self, item: str) -> list[Supply]:
        """Add the place of an item, and return its supplies. With a lead time, all that may be wanted comes then."""
        place = self.stores[item]
        self.places.append(Place(place, "stock", to_amount(self.plant.stock.get(item, ZERO))))
        arrivals = list(self.plant.purchases.get(item, ()))
        if item in self.plant.terms and (lead_time := self.plant.terms[item].lead_time) is not None:
            arrivals.append((lead_time, self._taken[item]))
        return [Supply(place, time, to_amount(quantity)) for time, quantity in arrivals]

    def _with_pins(self, net: Net) -> Net:
        """Let the operations that are running go on as soon as their work centres are open."""
        pins = []
        for order, step in self._running:
            closed = net._calendar.closed(step.places, ZERO, FOREVER)
            start = closed[0][1] if closed and closed[0][0] == 0 else ZERO
            if net._order[order].release <= start < FOREVER and not any(net.place[name].family for name in step.places):
                pins.append(Pin(step.name, order, start))
        with suppress(InputError):
            return replace(net, pins=tuple(pins)) if pins else net
        note(
            self.source, "the operations that are running cannot all go on at once, so they are planned like the others"
        )
        return net
