"""The template `production`: its net, and its answer in a planner's words."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from fractions import Fraction
from typing import Any

from petriplan.net.elements import Order
from petriplan.net.errors import InputError, unknown
from petriplan.net.model import Net
from petriplan.net.numbers import SECONDS, number_text
from petriplan.plan.model import Firing, Plan
from petriplan.solve.problem import BuiltIn
from petriplan.templates.production.answer import dated, operation_rows, order_rows
from petriplan.templates.production.data import ZERO, Plant, ShopOrder
from petriplan.templates.production.explosion import explode
from petriplan.templates.production.network import Network
from petriplan.templates.production.pitfalls import advise_on
from petriplan.templates.production.purchasing import Purchasing
from petriplan.templates.production.rows.plant import PlantReader

MOST_NAMES = 10
_NAMED = ("places", "transitions", "orders")


class Production(BuiltIn):
    """Times in the answer are numbers, as in `firings`. Each has its date beside it, under its key with `_date`."""

    speaks_of_orders = True

    def __init__(self, reader: PlantReader) -> None:
        self.plant: Plant = reader.plant
        self.release_buffer = self.plant.release_buffer
        explosion = explode(self.plant)
        self.shortages: dict[str, list[str]] = defaultdict(list)
        """The orders that are left out for lack of each item."""
        for name, items in explosion.left_out.items():
            for item in items:
                self.shortages[item].append(name)
        whole = explode(self.plant, leaves_out=False) if self.shortages else explosion
        self.missing = {item: whole.ledger.missing(item) for item in self.shortages}
        self.left_out = self.plant.rejected | {name: self._lack(items) for name, items in explosion.left_out.items()}
        if self.plant.orders and not explosion.claims:
            raise InputError("no order can be planned. " + ". ".join(self._left_out_notes()), where=reader.where(None))
        self.gross_needs = dict(explosion.ledger.needs) if self.plant.is_plentiful else {}
        self.network = Network(self.plant, explosion, reader.where)
        self.current = self.network.net
        self.has_work = any(step.duration or step.each for step in self.current.transitions)
        self.holds_an_optimum = self.has_work
        advise_on(self.plant, self.network, reader)
        self.tables, self.doubts = reader.close_account(explosion), reader.cells.account.doubts

    def build(self) -> Net:
        return self.network.net

    def revised(self, net: Net) -> "Production":
        revised = copy(self)
        revised.current = net
        return revised

    def with_order(self, order: ShopOrder, like: str | None = None) -> "Production":
        """Return the problem with one more row of orders. Its net keeps its past and all other changes.

        With `like`, it is made in the version and by the operations of that order.
        """
        plant, net = self.plant, self.current
        if order.item not in plant.items and like is None:
            raise InputError(unknown("item", order.item, sorted(plant.items)))
        if order.name in net.order or order.name in self.left_out:
            raise InputError(f"there is an order {order.name!r} already")
        if order.quantity <= 0:
            raise InputError("the quantity must be more than 0")
        row = {"order": order.name, "item": order.item, "quantity": str(order.quantity)}
        row |= {key: value for key, value in (("customer", order.customer), ("like", like)) if value}
        dates = {"due": order.due, "weight": order.weight, "release": net.now or ZERO}
        larger = self._rebuilt(row, **dates)
        old, new = self.network.net, larger.network.net
        parts: dict[str, Any] = {name: _merged(*(getattr(own, name) for own in (net, old, new))) for name in _NAMED}
        supplies = self.network.stores.extended(net, larger.network.stores)
        # Unless the net was edited, it gets the very steps that were just built, which need no second check.
        larger.current = replace(net, **parts, supplies=supplies, locator=None, structure=new.structure)
        return larger

    def with_additions(self, rows: Sequence[Mapping[str, str]]) -> "Production":
        larger = self._rebuilt(*rows)
        larger.current = larger.network.net
        return larger

    def _rebuilt(self, *rows: Mapping[str, str], **dates: Any) -> "Production":
        """Add rows of orders, and build the net again. The rows are kept with the files, and their dates in the net."""
        larger = copy(self)
        for row in rows:
            order = ShopOrder(
                row["order"], row["item"], Fraction(row["quantity"]), customer=row.get("customer"), **dates
            )
            if like := larger.order_named(row["like"]) if "like" in row else None:
                order = order._replace(version=like.version, routings=like.routings, is_work_order=like.is_work_order)
            larger.plant = replace(larger.plant, added=(*larger.plant.added, order))
        explosion = explode(larger.plant)
        for order in larger.plant.added:
            if short := explosion.left_out.get(order.name):
                lacking = f"{', '.join(map(repr, short))} runs out, and has no lead time"
                raise InputError(f"{number_text(order.quantity)} of {order.item!r} can never be made: {lacking}")
        larger.gross_needs = dict(explosion.ledger.needs) if self.plant.is_plentiful else {}
        larger.network = Network(larger.plant, explosion, lambda _: self.current.name)
        if self.read_from:
            larger.read_from = self.read_from._replace(additions=(*self.read_from.additions, *rows))
        return larger

    def order_named(self, name: str) -> ShopOrder:
        orders = {order.name: order for order in (*self.plant.orders, *self.plant.added)}
        if name not in orders:
            raise InputError(unknown("order", name, orders))
        return orders[name]

    def after_purchases(self, net: Net, plan: Plan, changed: Net, now: Fraction) -> Net:
        lines = self._purchasing(net, plan).purchases()
        placed = [(own["item"], own["quantity"], own["order_by"]) for own in lines if own["order_by"] < now]
        placed = [line for line in placed if line[0] in self.network.stores.places]
        return replace(changed, supplies=self.network.stores.ordered(changed, placed, now))

    def is_just_in_time(self, net: Net) -> bool:
        return any(term.metric == "earliness" for term in net.objective.terms)

    def fits(self, net: Net) -> bool:
        built = self.network.net
        own = ((step, built.transition.get(step.name)) for step in net.transitions if step.pieces)
        goals = ((order, built.order.get(order.name)) for order in net.orders)
        return all(known and known.pieces == step.pieces for step, known in own) and all(
            known is None or (known.goal, known.start) == (order.goal, order.start) for order, known in goals
        )

    def notes(self) -> Iterator[str]:
        yield from self._left_out_notes()
        yield from self.doubts
        if self.gross_needs:
            yield "purchases were not worked out, as there is no table of stock. 'gross_needs' has all that is used"
        if self.current.now and len(self.current.supplies) > len(self.network.net.supplies):
            yield "what was to be ordered before now is taken as ordered, and is no longer among the purchases"
        if not self.has_work:
            yield "this plan has no work in it: each order is served from stock, is done, or has only times of 0"
        counts_cost = any(term.metric == "cost" for term in self.current.objective.terms)
        if not counts_cost and any(step.cost for step in self.current.transitions):
            yield "costs only count where the objective has them. Add 'cost' to 'minimize' in the settings"

    def _left_out_notes(self) -> Iterator[str]:
        for item, orders in self.shortages.items():
            more = f" and {len(orders) - MOST_NAMES:,} more" if len(orders) > MOST_NAMES else ""
            names = ", ".join(orders[:MOST_NAMES]) + more
            yield f"{self._lack([item])} for good, so these orders are left out: {names}"
        for name, reason in list(self.plant.rejected.items())[:MOST_NAMES]:
            yield f"order {name!r} is left out: {reason}"
        if len(self.plant.rejected) > MOST_NAMES:
            yield f"{len(self.plant.rejected) - MOST_NAMES:,} more orders are left out, which 'left_out' lists"

    def _lack(self, items: list[str]) -> str:
        return "; ".join(f"{number_text(self.missing[item])} of {item!r} are missing" for item in items)

    def postponements(self, plan: Plan) -> Iterator[dict[Firing, Fraction]]:
        return self._purchasing(self.current, plan).waits_for_open_purchases()

    def _purchasing(self, net: Net, plan: Iterable[Firing]) -> Purchasing:
        return Purchasing(self.network.stores, net, sorted(plan, key=lambda firing: float(firing.start)))

    def purchases(self, plan: Plan) -> list[dict[str, Any]]:
        """Return the list to buy from alone, as the answer has it."""
        return dated(self.current, self._purchasing(self.current, plan).purchases())

    def answer(self, plan: Plan) -> Mapping[str, Any]:
        net, in_time = self.current, sorted(plan, key=lambda firing: float(firing.start))
        orders, operations = list(order_rows(self.network, net, plan)), list(operation_rows(self.network, net, in_time))
        purchasing = self._purchasing(net, in_time)
        first_starts = {row["order"]: row["start"] for row in operations[::-1]}
        tables: dict[str, Iterable[dict[str, Any]]] = {
            "orders": orders,
            "operations": operations,
            "releases": (
                {"order": name, "release": first_starts[name]}
                for name in sorted(first_starts, key=first_starts.__getitem__)
            ),
            "purchases": purchasing.purchases(),
            "expedite": purchasing.expedite({row["order"]: row["late"] for row in orders}),
            "shortages": ({"item": i, "missing": self.missing[i], "orders": own} for i, own in self.shortages.items()),
            "left_out": ({"order": name, "reason": reason} for name, reason in self.left_out.items()),
        }
        if self.gross_needs:
            tables["gross_needs"] = (
                {"item": item, "quantity": amount} for item, amount in sorted(self.gross_needs.items())
            )
        answer: dict[str, Any] = {key: dated(net, rows) for key, rows in tables.items()}
        answer["reconciliation"] = {
            "tables": self.tables,
            "orders": len(orders),
            "orders_left_out": len(self.left_out),
            "operations": len(operations),
            "work_hours": sum(row["work"] for row in answer["operations"]) * SECONDS[net.unit] / 3600,
        }
        return answer


def _merged(current: Sequence[Any], old: Sequence[Any], new: Sequence[Any]) -> tuple[Any, ...]:
    """Return the current places, steps or orders, with those that a new build has changed or added."""
    if current is old:
        return tuple(new)
    before = {element.name: element for element in old}
    changed = {element.name: element for element in new if before.get(element.name) != element}
    # An order that was added earlier has its dates in the net alone.
    kept = [own if isinstance(own, Order) else changed.get(own.name, own) for own in current]
    return *kept, *(element for name, element in changed.items() if name not in before)
