"""The orders are exploded through their bills of material into the lots that are made, and who gets what."""

from collections import defaultdict
from fractions import Fraction
from graphlib import TopologicalSorter

from petriplan.templates.production.data import (
    Plant,
    ShopOrder,
)
from petriplan.templates.production.ledger import Claim, Ledger, Lot, Output
from petriplan.templates.production.netting import Netting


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
        self.ledger = Ledger(plant)
        self.orders: list[ShopOrder] = []
        """Those that are planned, and then one for each safety stock that has to be made."""
        self.claims: dict[str, list[Claim]] = {}
        self.left_out = dict(left_out)
        """For each order, the items that it lacks."""
        self.has_lost_supply = False
        self.work_orders: dict[str, Lot] = {}
        self._restocked: dict[str, Fraction] = defaultdict(Fraction)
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
            if order.name in self.claims:
                self.orders.append(order)
            self._add_safety_stocks(f" after {order.name}")

    def _in_turn(self) -> list[ShopOrder]:
        """An order for a co-product comes after those of its date that may deliver it, or last if only they can."""
        co_products = {own.item for bill in self.plant.components.values() for own in bill if own.each < 0}
        only_so = {item for item in co_products if not self.ledger.is_made(item)}
        ranks = {due: rank for rank, due in enumerate(sorted({order.due for order in self.plant.orders} - {None}))}  # type: ignore[type-var]
        return sorted(
            self.plant.orders,
            key=lambda order: (order.item in only_so, ranks.get(order.due, len(ranks)), order.item in co_products),
        )

    def _offer_stock_and_work_orders(self, orders: list[ShopOrder]) -> None:
        for item, quantity in self.plant.stock.items():
            if self.ledger.is_made(item):
                self.ledger.supply[item].append(Output(None, item, item, quantity))
        parents = {order.name: order.parent for order in orders}
        for name, short in list(self.left_out.items()):
            while (name := parents[name] or "") and name not in self.left_out:
                self.left_out[name] = short
        for order in (order for order in orders if order.is_work_order and order.name not in self.left_out):
            output = self._open_work_order(order)
            if order.parent:
                self.ledger.children[order.parent].append((order.item, output))
            else:
                self.ledger.supply[order.item].append(output)
        for parent in self.ledger.children.keys() & self.work_orders.keys():
            self.work_orders[parent].children = [output.lot for _, output in self.ledger.children[parent] if output.lot]

    def _open_work_order(self, order: ShopOrder) -> Output:
        lot = self.work_orders[order.name] = Lot(f"{order.name}: {order.item}", order.item)
        lot.outputs.append(Output(lot, lot.item, f"{lot.label} output", order.quantity))
        return lot.outputs[0]

    def _add(self, order: ShopOrder, is_for_stock: bool = False) -> None:
        lot = self.work_orders.get(order.name)
        netting = Netting(self.ledger, order, lot)
        claims = netting.claims(is_for_stock)
        if self._leaves_out and (short := netting.shortages()):
            netting.undo()
            self.left_out[order.name] = short
            self.has_lost_supply |= bool(lot and (order.parent or lot.outputs[0].taken))
        else:
            self.claims[order.name] = claims
        netting.forget_used_up()

    def _withdraw_outputs_that_rest(self) -> None:
        """A lot that must rest gets one more step when another order first takes from it, and may have begun."""

        def would_change(lot: Lot) -> bool:
            lasts = (tasks[-1].operation for _, tasks in lot.routes)
            return any(own and own.min_wait for own in lasts) and not any(output.taken for output in lot.outputs)

        for item, outputs in self.ledger.supply.items():
            self.ledger.supply[item] = [output for output in outputs if not (output.lot and would_change(output.lot))]

    def _add_safety_stocks(self, suffix: str = "") -> None:
        """Make what is lacking at the end. An item comes before its components, since its lot uses those up."""
        wanted = {
            item for item, terms in self.plant.terms.items() if terms.safety_stock and item in self.plant.routings
        }
        needs = {item: [own.item for own in bill if own.each >= 0] for item, bill in self.plant.components.items()}
        in_turn = list(TopologicalSorter(dict.fromkeys(sorted(wanted), ()) | needs).static_order()) if wanted else []
        for item in (item for item in reversed(in_turn) if item in wanted - self.plant.phantoms):
            self.ledger.claimed.add(item)
            there = self._restocked[item] + sum(output.left for output in self.ledger.supply[item])
            if (lacking := self.plant.terms[item].safety_stock - there) > 0:
                self._restocked[item] += lacking
                self._add(order := ShopOrder(f"safety stock of {item}{suffix}", item, lacking), is_for_stock=True)
                if order.name in self.claims:
                    self.orders.append(order)
