"""The template `production`: its net, and its answer in a planner's words."""

from collections.abc import Iterator, Mapping
from copy import copy
from fractions import Fraction
from functools import cache
from typing import Any

from petriplan.formats.conventions import note
from petriplan.formats.tabular.sheets import Sheet
from petriplan.net.errors import InputError
from petriplan.net.model import Net
from petriplan.net.numbers import number_text
from petriplan.plan.model import Plan
from petriplan.solve.problem import BuiltIn
from petriplan.templates.production.data import ZERO, Plant, Terms
from petriplan.templates.production.explosion import Explosion
from petriplan.templates.production.network import Network

Rows = Iterator[dict[str, Any]]


class Production(BuiltIn):
    """Times in the answer are numbers, as in `firings`. Each has its date beside it, under its key with `_date`."""

    speaks_of_orders = True

    def __init__(self, plant: Plant, routings: Sheet, source: str) -> None:
        self.plant, self.explosion = plant, Explosion(plant)
        whole = Explosion(plant, leaves_out=False) if self.explosion.left_out else self.explosion
        self.missing = {item: whole.missing(item) for item in self.explosion.left_out}
        if plant.demands and not self.explosion.claims:
            raise InputError(f"{source}: no order can be planned. " + ". ".join(self.notes()))
        for key in (key for key in plant.progress if key not in whole.reported):
            note(plant.progress[key].where, f"order {key[0]!r} needs no lot of {key[1]!r}, so this row is not read")
        self.network = Network(plant, self.explosion, routings, source)
        self.current = self.network.net

    def build(self) -> Net:
        return self.network.net

    def revised(self, net: Net) -> "Production":
        revised = copy(self)
        revised.current = net
        return revised

    def notes(self) -> Iterator[str]:
        for item, orders in self.explosion.left_out.items():
            names = ", ".join(orders[:10]) + f" and {len(orders) - 10} more" * (len(orders) > 10)
            yield (
                f"{number_text(self.missing[item])} of {item!r} are missing for good, so these orders are left "
                f"out: {names}"
            )

    def answer(self, plan: Plan) -> Mapping[str, Any]:
        net = self.current
        date = cache(lambda time: net.date_of(time).isoformat())

        def dated(row: dict[str, Any]) -> dict[str, Any]:
            times = {key: row[key] for key in ("due", "completion", "start", "end", "order_by", "needed") if key in row}
            plain = {key: _number(value) if isinstance(value, Fraction) else value for key, value in row.items()}
            return plain | {f"{key}_date": None if time is None else date(float(time)) for key, time in times.items()}

        in_time = sorted(plan, key=lambda firing: float(firing.start))
        shortages = (
            {"item": item, "missing": self.missing[item], "orders": own}
            for item, own in self.explosion.left_out.items()
        )
        tables = self._orders(plan), self._operations(in_time), self._purchases(in_time), shortages
        return dict(
            zip(
                ("orders", "operations", "purchases", "shortages"),
                (list(map(dated, rows)) for rows in tables),
                strict=True,
            )
        )

    def _orders(self, plan: Plan) -> Rows:
        ends = {firing.order: firing.end for firing in sorted(plan, key=lambda firing: float(firing.end))}
        demands = {demand.name: demand for demand in self.plant.demands}
        by_goal = {next(iter(order.goal)): demands[order.name] for order in self.network.net.orders}
        for order in self.current.orders:
            if demand := by_goal.get(next(iter(order.goal))):
                done = ends.get(order.name, order.release)
                late = ZERO if order.due is None else max(ZERO, done - order.due)
                row = {"order": order.name, "item": demand.item, "quantity": demand.quantity, "due": order.due}
                yield (
                    row
                    | {"completion": done, "late": late}
                    | ({"customer": demand.customer} if demand.customer else {})
                )

    def _operations(self, plan: list[Any]) -> Rows:
        for firing in plan:
            if doing := self.network.doings.get(firing.transition):
                (operation, pieces, *_), way = doing.task, doing.way
                yield {
                    "order": firing.order,
                    "item": doing.item,
                    "operation": operation.number,
                    "work_centre": way.centre or next(iter(way.labour), None),
                    "quantity": pieces,
                    "work": self.current._step(firing.transition, firing.order).duration,
                    "start": firing.start,
                    "end": firing.end,
                }

    def _purchases(self, plan: list[Any]) -> Rows:
        """Buy an item whenever an operation takes more than is on hand or has arrived by then."""
        terms, plant = self.plant.terms, self.plant
        items = {
            place: item for item, place in self.network.stores.items() if terms.get(item, Terms()).lead_time is not None
        }
        levels = {item: plant.stock.get(item, ZERO) for item in items.values()}
        coming = {item: plant.purchases.get(item, [])[::-1] for item in levels}
        for firing in plan if items else ():
            taken = self.current.transition[firing.transition].requirements
            for item, amount in ((items[place], amount) for place, amount in taken.items() if place in items):
                while coming[item] and coming[item][-1][0] <= firing.start:
                    levels[item] += coming[item].pop()[1]
                levels[item] -= amount
                if levels[item] < 0:
                    quantity, order_by = terms[item].lot_for(-levels[item]), firing.start - (terms[item].lead_time or 0)
                    levels[item] += quantity
                    yield {"item": item, "quantity": quantity, "order_by": order_by, "needed": firing.start}


def _number(value: Fraction) -> float:
    return value.numerator if value.denominator == 1 else float(value)
