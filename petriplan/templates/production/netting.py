"""Netting: one order takes what is there, and gets new lots for the rest."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from fractions import Fraction

from petriplan.net import limits
from petriplan.templates.production.data import (
    NO_TERMS,
    ZERO,
    Component,
    Mode,
    Operation,
    Reports,
    Routing,
    ShopOrder,
    of_version,
)
from petriplan.templates.production.ledger import Claim, Ledger, Lot, Output, Route
from petriplan.templates.production.lots import Task, before_scrap, good_pieces, lot_sizes, tasks_of

MOST_LEVELS = 100


class Netting:
    """The claims of one order. It remembers what it takes, so that the order can be left out after all."""

    def __init__(self, ledger: Ledger, order: ShopOrder, own_lot: Lot | None) -> None:
        self.ledger, self.plant, self._order, self._own_lot = ledger, ledger.plant, order, own_lot
        self._taken: list[tuple[Output, Fraction]] = []
        self._from_store: list[tuple[str, Fraction]] = []
        self._offered: list[Output] = []
        self._lots: Counter[str] = Counter()
        self._passed: dict[str, Fraction] = {}
        """Of each item with progress, the pieces that its reports count and that are not for the next lot."""
        self._waits_for = list(ledger.children.get(order.name, ()))

    def claims(self, is_for_stock: bool) -> list[Claim]:
        """Claim all that the order needs, down through its bill of material, and return what it waits for itself."""
        order = self._order
        if self._own_lot:
            self.ledger.claimed.add(order.item)
            self._lots[order.item] = 1
            self._passed[order.item] = order.delivered
            self._fill(self._own_lot, order.quantity, order.version, order.delivered, 0)
            claims = [Claim(self._own_lot, order.quantity)] if self._own_lot.routes else []
        elif is_for_stock:
            claims = self._new_lots(order.item, order.quantity, None, ZERO, 0)
        else:
            claims = self._claim(order.item, order.quantity, order.version, order.delivered, 0)
        self._wait_for_other_children(claims)
        return claims

    def shortages(self) -> list[str]:
        """Name the bought items that the order runs short for good."""
        bought = dict.fromkeys(item for item, _ in self._from_store)
        return [item for item in bought if self.ledger.missing(item) > 0]

    def undo(self) -> None:
        for output, quantity in self._taken:
            output.left, output.taken = output.left + quantity, output.taken - quantity
        for item, quantity in self._from_store:
            self.ledger.needs[item] -= quantity
        for output in (*self._offered, *(self._own_lot.outputs if self._own_lot else ())):
            output.left = ZERO

    def forget_used_up(self) -> None:
        """Spare later orders a look at the outputs of which nothing is left."""
        for item in self._lots:
            self.ledger.supply[item] = [output for output in self.ledger.supply[item] if output.left]

    def _claim(
        self, item: str, quantity: Fraction, version: str | None, delivered: Fraction, level: int
    ) -> list[Claim]:
        """Take an item from the order's children, from stock, from what others make, and last from a new lot.

        `delivered` is how much more of it went into the pieces that the order has delivered.
        """
        self.ledger.claimed.add(item)
        claims: list[Claim] = []
        for output in self._children_with(item):
            quantity -= output.left
            claims.append(self._take(output, output.left))
        is_made = self.ledger.is_made(item)
        if quantity <= 0:
            return claims
        # The pieces that are under way are made anyway, and so take no stock.
        own = self._under_way(item, quantity, delivered) if is_made else self._in_store(item, quantity)
        quantity -= own
        for output in self.ledger.supply.get(item, ()):
            if output.left and quantity and not self._waits_for_own_lot(output):
                claims.append(self._take(output, min(quantity, output.left)))
                quantity -= claims[-1].quantity
        quantity += own
        if quantity and is_made:
            return claims + self._new_lots(item, quantity, version, delivered, level)
        if quantity:
            self.ledger.needs[item] += quantity
            self._from_store.append((item, quantity))
            if not self.plant.is_plentiful:
                claims.append(Claim(item, quantity))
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
        if item not in self.ledger.supply:
            return quantity
        return min(quantity, max(ZERO, self.plant.stock.get(item, ZERO) - self.ledger.needs[item]))

    def _under_way(self, item: str, quantity: Fraction, delivered: Fraction) -> Fraction:
        if not (reports := self.plant.progress.get((self._order.name, item))) or self._lots[item]:
            return ZERO
        # The lot holds what is done, and more than that where it is running. Its own size is not reported.
        rest = quantity - sum(output.left for output in self.ledger.supply.get(item, ()))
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
            self.ledger.made["bom"].add(item)
            self.ledger.without_routing.add(item)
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
            if lot.routes:
                claims.append(Claim(lot, size))
            # Nothing could make another order take a surplus before it spoils.
            spoils = any(tasks[-1].operation and tasks[-1].operation.max_wait is not None for _, tasks in lot.routes)
            if size > quantity and not spoils:
                self._offer(item, Output(lot, item, f"{lot.label} surplus", size - quantity))
            quantity, delivered = quantity - size, ZERO
        return claims

    def _offer(self, item: str, output: Output) -> None:
        assert output.lot is not None
        output.lot.outputs.append(output)
        self.ledger.supply[item].append(output)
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
            self.ledger.made["routings"].add(lot.item)
            known = [] if lot.item in self.plant.phantoms else self.plant.routings.get(lot.item, [])
            is_in_bill = any(own.version == version for own in self.plant.components.get(lot.item, ()))
            routings = of_version(known, version) or ([] if is_in_bill else known)
        if reports and len(routings) > 1:
            routings = [max(routings, key=lambda routing: _agreement(routing, reports))]
        if not routings:
            self.ledger.without_routing.add(lot.item)
        return routings or [Routing(version, [Operation(10, modes=[Mode(None, {})])])]

    def _fill(self, lot: Lot, size: Fraction, version: str | None, delivered: Fraction, level: int) -> None:
        """Give a lot its tasks, and those their claims. All routes have the components of the first."""
        key = self._order.name, lot.item
        reports, passed = self.plant.progress.get(key, {}), self._passed.get(lot.item, ZERO)
        routings = self._routings(lot, version, reports)
        routes = [
            tasks_of(own, size, reports, passed, self._lots[lot.item] == 1, self.ledger.batch_sizes) for own in routings
        ]
        self.ledger.tasks += sum(map(len, routes))
        if self.ledger.tasks > limits.TRANSITIONS:
            where, what = f"order {self._order.name!r}", "the operations of all lots"
            limits.check(self.ledger.tasks, limits.TRANSITIONS, where, what, "Plan fewer orders at once")
        if reports:
            self.ledger.reported.add(key)
            self._passed[lot.item] = passed + size
        if bill := self._bill(lot.item, version or routings[0].version):
            self.ledger.made["bom"].add(lot.item)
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
        if not any(firsts):
            claims += others


def task_like(operation: Operation, tasks: list[Task]) -> Task:
    """Return the task of a route that takes the components of an operation: one with its number, or else the first."""
    own = (task for task in tasks if task.is_first and task.operation and task.operation.number == operation.number)
    return next(own, tasks[0])


def _agreement(routing: Routing, reports: Reports) -> int:
    operations = [operation for operation in routing.operations if operation.number in reports]
    return sum(
        any(mode.centre in (reports[own.number].centres or [mode.centre]) for mode in own.modes) for own in operations
    )


def _lots_needed_by(lot: Lot) -> Iterator[Lot]:
    yield from lot.children
    for task in lot.routes[0].tasks if lot.routes else ():
        for source, _ in task.claims:
            if isinstance(source, Lot):
                yield source
            elif isinstance(source, Output) and source.lot:
                yield source.lot
