"""Netting: the orders are exploded through their bills of material into the lots that are made, and who gets what."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from graphlib import TopologicalSorter
from typing import NamedTuple

from petriplan.net import limits
from petriplan.templates.production.data import (
    NO_TERMS,
    ZERO,
    Component,
    Operation,
    Plant,
    Reports,
    Routing,
    ShopOrder,
    Way,
    of_version,
)
from petriplan.templates.production.lots import Task, before_scrap, good_pieces, lot_sizes, tasks_of

MOST_LEVELS = 100


class Route(NamedTuple):
    version: str | None
    tasks: list[Task]


@dataclass(eq=False)
class Lot:
    label: str
    item: str
    routes: list[Route] = field(default_factory=list)
    """A plan takes one of them. A lot that is finished has none."""
    outputs: list["Output"] = field(default_factory=list)
    """What other claims can take of it."""
    children: list["Lot"] = field(default_factory=list)
    """The work orders whose parent it is."""


@dataclass(eq=False)
class Output:
    """Pieces that can be had without a new lot: stock, what a work order makes, a lot's surplus, or a co-product."""

    lot: Lot | None
    item: str
    name: str
    left: Fraction
    taken: Fraction = ZERO
    operation: Operation | None = None
    """Of a co-product, the operation of the lot's first route that delivers it."""


class Claim(NamedTuple):
    """What an operation or an order waits for: a lot that is made for it, another's output, or an item in store."""

    source: Lot | Output | str
    quantity: Fraction

    @property
    def item(self) -> str:
        return self.source if isinstance(self.source, str) else self.source.item


def explode(plant: Plant, leaves_out: bool = True) -> "Explosion":
    """Others may have counted on a work order that is then left out, so the netting is done again without it."""
    left_out: dict[str, list[str]] = {}
    while (explosion := Explosion(plant, left_out, leaves_out)).has_lost_supply:
        left_out = {name: short for name, short in explosion.left_out.items() if name in explosion.work_orders}
    return explosion


class Explosion:
    """Orders claim items in the order of their due dates. One that would run an item short for good is left out."""

    def __init__(self, plant: Plant, left_out: dict[str, list[str]], leaves_out: bool) -> None:
        self.plant, self._leaves_out = plant, leaves_out
        self.orders: list[ShopOrder] = []
        """Those that are planned, and then one for each safety stock that has to be made."""
        self.claims: dict[str, list[Claim]] = {}
        self.left_out = dict(left_out)
        """For each order, the items that it lacks."""
        self.has_lost_supply = False
        self.needs: dict[str, Fraction] = defaultdict(Fraction)
        """Of each item that is bought."""
        self.claimed: set[str] = set()
        self.made: dict[str, set[str]] = {"routings": set(), "bom": set()}
        """The items whose rows in these tables are used."""
        self.reported: set[tuple[str, str]] = set()
        self.without_routing: set[str] = set()
        self.work_orders: dict[str, Lot] = {}
        self._ovens = {place.name: place.batch for place in plant.shop.places if place.batch}
        self._bought = {item: sum(bought.quantity for bought in own) for item, own in plant.purchases.items()}
        self._supply: dict[str, list[Output]] = defaultdict(list)
        self._children: dict[str, list[tuple[str, Output]]] = defaultdict(list)
        self._restocked: dict[str, Fraction] = defaultdict(Fraction)
        self._tasks = 0
        self._begin(ShopOrder("", "", ZERO))
        in_turn = self._in_turn()
        self._offer_stock_and_work_orders(in_turn)
        for order in (order for order in in_turn if order.name not in self.left_out):
            self._add(order)
        self.orders = [order for order in plant.orders if order.name in self.claims]
        self._add_safety_stocks()
        for order in plant.added:
            self._withdraw_outputs_that_rest()
            if order.is_work_order:
                self._open_work_order(order)
            self._add(order)
            self.orders += [order] if order.name in self.claims else []
            self._add_safety_stocks(f" after {order.name}")

    def missing(self, item: str) -> Fraction:
        if self.plant.is_plentiful or self.plant.terms.get(item, NO_TERMS).lead_time is not None:
            return ZERO
        return self.needs[item] - self.plant.stock.get(item, ZERO) - self._bought.get(item, 0)

    def _is_made(self, item: str) -> bool:
        return item in self.plant.routings or item in self.plant.phantoms

    def _in_turn(self) -> list[ShopOrder]:
        """An order for a co-product comes after those of its date that may deliver it, or last if only they can."""
        co_products = {own.item for bill in self.plant.components.values() for own in bill if own.each < 0}
        only_so = {item for item in co_products if not self._is_made(item)}
        ranks = {due: rank for rank, due in enumerate(sorted({order.due for order in self.plant.orders} - {None}))}  # type: ignore[type-var]
        return sorted(
            self.plant.orders,
            key=lambda order: (order.item in only_so, ranks.get(order.due, len(ranks)), order.item in co_products),
        )

    def _offer_stock_and_work_orders(self, orders: list[ShopOrder]) -> None:
        for item, quantity in self.plant.stock.items():
            if self._is_made(item):
                self._supply[item].append(Output(None, item, item, quantity))
        parents = {order.name: order.parent for order in orders}
        for name, short in list(self.left_out.items()):
            while (name := parents[name] or "") and name not in self.left_out:
                self.left_out[name] = short
        for order in (order for order in orders if order.is_work_order and order.name not in self.left_out):
            output = self._open_work_order(order)
            if order.parent:
                self._children[order.parent].append((order.item, output))
            else:
                self._supply[order.item].append(output)
        for parent in self._children.keys() & self.work_orders.keys():
            self.work_orders[parent].children = [output.lot for _, output in self._children[parent] if output.lot]

    def _open_work_order(self, order: ShopOrder) -> Output:
        lot = self.work_orders[order.name] = Lot(f"{order.name}: {order.item}", order.item)
        lot.outputs.append(Output(lot, lot.item, f"{lot.label} output", order.quantity))
        return lot.outputs[0]

    def _begin(self, order: ShopOrder) -> None:
        self._order, self._own_lot = order, self.work_orders.get(order.name)
        self._taken: list[tuple[Output, Fraction]] = []
        self._from_store: list[tuple[str, Fraction]] = []
        self._offered: list[Output] = []
        self._lots: Counter[str] = Counter()
        self._passed: dict[str, Fraction] = {}
        """Of each item with progress, the pieces that its reports count and that are not for the next lot."""
        self._waits_for = list(self._children.get(order.name, ()))

    def _add(self, order: ShopOrder, is_for_stock: bool = False) -> None:
        self._begin(order)
        if self._own_lot:
            self.claimed.add(order.item)
            self._lots[order.item] = 1
            self._passed[order.item] = order.delivered
            self._fill(self._own_lot, order.quantity, order.version, order.delivered, 0)
            claims = [Claim(self._own_lot, order.quantity)] if self._own_lot.routes else []
        elif is_for_stock:
            claims = self._new_lots(order.item, order.quantity, None, ZERO, 0)
        else:
            claims = self._claim(order.item, order.quantity, order.version, order.delivered, 0)
        self._wait_for_other_children(claims)
        bought = dict.fromkeys(item for item, _ in self._from_store if self._leaves_out)
        if short := [item for item in bought if self.missing(item) > 0]:
            self._leave_out(short)
        else:
            self.claims[order.name] = claims
        for item in self._lots:  # What is used up need not be looked at again.
            self._supply[item] = [output for output in self._supply[item] if output.left]

    def _leave_out(self, short: list[str]) -> None:
        for output, quantity in self._taken:
            output.left, output.taken = output.left + quantity, output.taken - quantity
        for item, quantity in self._from_store:
            self.needs[item] -= quantity
        for output in (*self._offered, *(self._own_lot.outputs if self._own_lot else ())):
            output.left = ZERO
        self.left_out[self._order.name] = short
        self.has_lost_supply |= bool(self._own_lot and (self._order.parent or self._own_lot.outputs[0].taken))

    def _withdraw_outputs_that_rest(self) -> None:
        """A lot that must rest gets one more step when another order first takes from it, and may have begun."""

        def would_change(lot: Lot) -> bool:
            lasts = (tasks[-1].operation for _, tasks in lot.routes)
            return any(own and own.min_wait for own in lasts) and not any(output.taken for output in lot.outputs)

        for item, outputs in self._supply.items():
            self._supply[item] = [output for output in outputs if not (output.lot and would_change(output.lot))]

    def _add_safety_stocks(self, suffix: str = "") -> None:
        """Make what is lacking at the end. An item comes before its components, since its lot uses those up."""
        wanted = {
            item for item, terms in self.plant.terms.items() if terms.safety_stock and item in self.plant.routings
        }
        needs = {item: [own.item for own in bill if own.each >= 0] for item, bill in self.plant.components.items()}
        in_turn = list(TopologicalSorter(dict.fromkeys(sorted(wanted), ()) | needs).static_order()) if wanted else []
        for item in (item for item in reversed(in_turn) if item in wanted - self.plant.phantoms):
            self.claimed.add(item)
            there = self._restocked[item] + sum(output.left for output in self._supply[item])
            if (lacking := self.plant.terms[item].safety_stock - there) > 0:
                self._restocked[item] += lacking
                self._add(order := ShopOrder(f"safety stock of {item}{suffix}", item, lacking), is_for_stock=True)
                self.orders += [order] if order.name in self.claims else []

    def _claim(
        self, item: str, quantity: Fraction, version: str | None, delivered: Fraction, level: int
    ) -> list[Claim]:
        """Take an item from the order's children, from stock, from what others make, and last from a new lot.

        `delivered` is how much more of it went into the pieces that the order has delivered.
        """
        self.claimed.add(item)
        claims: list[Claim] = []
        for output in self._children_with(item):
            quantity -= output.left
            claims.append(self._take(output, output.left))
        is_made = self._is_made(item)
        if quantity <= 0:
            return claims
        # The pieces that are under way are made anyway, and so take no stock.
        own = self._under_way(item, quantity, delivered) if is_made else self._in_store(item, quantity)
        quantity -= own
        for output in self._supply.get(item, ()):
            if output.left and quantity and not self._waits_for_own_lot(output):
                claims.append(self._take(output, min(quantity, output.left)))
                quantity -= claims[-1].quantity
        quantity += own
        if quantity and is_made:
            return claims + self._new_lots(item, quantity, version, delivered, level)
        if quantity:
            self.needs[item] += quantity
            self._from_store.append((item, quantity))
            claims += [] if self.plant.is_plentiful else [Claim(item, quantity)]
        return claims

    def _children_with(self, item: str) -> list[Output]:
        outputs = [output for own, output in self._waits_for if own == item]
        if outputs:
            self._waits_for = [(own, output) for own, output in self._waits_for if own != item]
        return outputs

    def _take(self, output: Output, quantity: Fraction) -> Claim:
        output.left, output.taken = output.left - quantity, output.taken + quantity
        self._taken.append((output, quantity))
        return Claim(output, quantity)

    def _in_store(self, item: str, quantity: Fraction) -> Fraction:
        if item not in self._supply:
            return quantity
        return min(quantity, max(ZERO, self.plant.stock.get(item, ZERO) - self.needs[item]))

    def _under_way(self, item: str, quantity: Fraction, delivered: Fraction) -> Fraction:
        if not (reports := self.plant.progress.get((self._order.name, item))) or self._lots[item]:
            return ZERO
        # The lot holds what is done, and more than that where it is running. Its own size is not reported.
        rest = quantity - sum(output.left for output in self._supply.get(item, ()))
        usual = sum(lot_sizes(self.plant.terms.get(item, NO_TERMS), rest)) if rest > 0 else ZERO
        done = max(ZERO, *(report.done - delivered for report in reports.values()))
        running = [report.done - delivered for report in reports.values() if report.centres or report.ends]
        if any(pieces >= max(usual, done) for pieces in running) and usual < quantity:
            return quantity
        return min(quantity, done) if usual < done else ZERO

    def _waits_for_own_lot(self, output: Output) -> bool:
        """Return whether an output depends on the work order that would take it, so that neither could be made."""
        if self._own_lot is None or output.lot is None:
            return False
        is_awaited = self._own_lot.outputs[0].taken or self._order.parent
        unseen, seen = [output.lot], {output.lot}
        while unseen and (is_awaited or unseen[0] is self._own_lot):
            if (lot := unseen.pop()) is self._own_lot:
                return True
            unseen += (found := set(_lots_needed_by(lot)) - seen)
            seen |= found
        return False

    def _new_lots(
        self, item: str, quantity: Fraction, version: str | None, delivered: Fraction, level: int
    ) -> list[Claim]:
        limits.check(level, MOST_LEVELS, f"order {self._order.name!r}", "the levels of a bill of material")
        if item in self.plant.phantoms and all(own.each >= 0 for own in self.plant.components[item]):
            self.made["bom"].add(item)
            self.without_routing.add(item)
            parts = self._bill(item, version)
            wanted = ((c, c.each * quantity + c.per_lot, c.each * delivered) for c in parts)
            return [
                claim
                for c, now, before in wanted
                for claim in self._claim(c.item, now, c.own_version, before, level + 1)
            ]
        claims, terms = [], self.plant.terms.get(item)
        if (self._order.name, item) in self.plant.progress:
            self._passed[item] = self._passed.get(item, ZERO) + delivered
        for size in lot_sizes(terms, quantity) if terms else [quantity]:
            self._lots[item] += 1
            lot = Lot(f"{self._order.name}: {item}" + (f" ({self._lots[item]})" if self._lots[item] > 1 else ""), item)
            self._fill(lot, size, version, delivered, level)
            claims += [Claim(lot, size)] if lot.routes else []
            # Nothing could make another order take a surplus before it spoils.
            spoils = any(tasks[-1].operation and tasks[-1].operation.max_wait is not None for _, tasks in lot.routes)
            if size > quantity and not spoils:
                self._offer(item, Output(lot, item, f"{lot.label} surplus", size - quantity))
            quantity, delivered = quantity - size, ZERO
        return claims

    def _offer(self, item: str, output: Output) -> None:
        assert output.lot is not None
        output.lot.outputs.append(output)
        self._supply[item].append(output)
        self._offered.append(output)

    def _bill(self, item: str, version: str | None) -> list[Component]:
        """Return the components of a version, or else of the first."""
        bill = self.plant.components.get(item, [])
        versions = [own.version for own in bill if own.version is not None]
        if not versions:
            return bill
        is_known = version in versions or any(
            own.version == version for own in self.plant.routings.get(item, ()) if version
        )
        return [own for own in bill if own.version in (None, version if is_known else versions[0])]

    def _routings(self, lot: Lot, version: str | None, reports: Reports) -> list[Routing]:
        """Return the routings that a lot can take. Work that has begun has settled on one."""
        if lot is self._own_lot and self._order.routings:
            routings = of_version(self._order.routings, version)
        else:
            self.made["routings"].add(lot.item)
            known = [] if lot.item in self.plant.phantoms else self.plant.routings.get(lot.item, [])
            is_in_bill = any(own.version == version for own in self.plant.components.get(lot.item, ()))
            routings = of_version(known, version) or ([] if is_in_bill else known)
        if reports and len(routings) > 1:
            routings = [max(routings, key=lambda routing: _agreement(routing, reports))]
        if not routings:
            self.without_routing.add(lot.item)
        return routings or [Routing(version, [Operation(10, ways=[Way(None, {})])])]

    def _fill(self, lot: Lot, size: Fraction, version: str | None, delivered: Fraction, level: int) -> None:
        """Give a lot its tasks, and those their claims. All routes have the components of the first."""
        key = self._order.name, lot.item
        reports, passed = self.plant.progress.get(key, {}), self._passed.get(lot.item, ZERO)
        routings = self._routings(lot, version, reports)
        routes = [tasks_of(own, size, reports, passed, self._lots[lot.item] == 1, self._ovens) for own in routings]
        self._tasks += sum(map(len, routes))
        if self._tasks > limits.TRANSITIONS:
            where, what = f"order {self._order.name!r}", "the operations of all lots"
            limits.check(self._tasks, limits.TRANSITIONS, where, what, "Plan fewer orders at once")
        if reports:
            self.reported.add(key)
            self._passed[lot.item] = passed + size
        if bill := self._bill(lot.item, version or routings[0].version):
            self.made["bom"].add(lot.item)
            self._add_components(lot, bill, routings[0], routes, size, delivered, level)
        lot.routes = [Route(own.version, tasks) for own, tasks in zip(routings, routes, strict=True) if tasks]

    def _add_components(
        self,
        lot: Lot,
        bill: list[Component],
        routing: Routing,
        routes: list[list[Task]],
        size: Fraction,
        delivered: Fraction,
        level: int,
    ) -> None:
        good, by_operation = good_pieces(routing, size), defaultdict(list)
        for component in bill:
            by_operation[(component.operation and routing.find(component.operation)) or routing.operations[0]].append(
                component
            )
        co_products = []
        for operation in (operation for operation in routing.operations if operation in by_operation):
            tasks = [task for task in routes[0] if task.operation is operation]
            started = before_scrap(operation, good[operation])
            for own in by_operation[operation]:
                if own.each < 0:
                    share = sum(task.share for task in tasks if task.pieces)
                    name, pieces = f"{lot.label} gives {own.item}", -own.each * started * share
                    output = Output(lot, own.item, name, pieces, operation=operation)
                    co_products.append((own.item, output))
                elif not tasks or tasks[0].has_begun:
                    self._children_with(own.item)  # It has its components.
                else:
                    wanted = own.each * started + own.per_lot if own.per_lot else own.each * started
                    claims = self._claim(
                        own.item, wanted, own.own_version, delivered and own.each * delivered, level + 1
                    )
                    for route in routes:
                        task_like(operation, route).claims += claims
        for item, output in co_products:
            self._offer(item, output)

    def _wait_for_other_children(self, claims: list[Claim]) -> None:
        """Let a work order's first step that has not begun, or else the order, take what no bill of material has."""
        others = [self._take(output, output.left) for _, output in self._waits_for]
        routes = self._own_lot.routes if self._own_lot and others else []
        firsts = [next((task for task in tasks if not task.has_begun), None) for _, tasks in routes]
        for task in filter(None, firsts):
            task.claims += others
        claims += [] if any(firsts) else others


def task_like(operation: Operation, tasks: list[Task]) -> Task:
    """Return the task of a route that takes the components of an operation: one with its number, or else the first."""
    own = (task for task in tasks if task.is_first and task.operation and task.operation.number == operation.number)
    return next(own, tasks[0])


def _agreement(routing: Routing, reports: Reports) -> int:
    operations = [operation for operation in routing.operations if operation.number in reports]
    return sum(
        any(way.centre in (reports[own.number].centres or [way.centre]) for way in own.ways) for own in operations
    )


def _lots_needed_by(lot: Lot) -> Iterator[Lot]:
    yield from lot.children
    for task in lot.routes[0].tasks if lot.routes else ():
        for source, _ in task.claims:
            if isinstance(source, Lot):
                yield source
            elif isinstance(source, Output) and source.lot:
                yield source.lot
