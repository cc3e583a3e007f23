"""What a plan takes from the stores: what to buy for it, and which open purchases to chase."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta
from fractions import Fraction
from typing import Any, NamedTuple

from petriplan.net.clock import to_moment
from petriplan.net.model import Net
from petriplan.net.numbers import SECONDS
from petriplan.plan.model import Firing
from petriplan.templates.production.data import NO_TERMS, ZERO, Purchase
from petriplan.templates.production.lots import lot_sizes
from petriplan.templates.production.stores import Stores

Rows = Iterator[dict[str, Any]]
SATURDAY = 5


class _Need(NamedTuple):
    time: Fraction
    amount: Fraction
    firing: Firing | None
    """None for what is to be left as safety stock."""


class Purchasing:
    """The firings are sorted by their starts."""

    def __init__(self, stores: Stores, net: Net, firings: Sequence[Firing]) -> None:
        self.plant, self.net, self.now = stores.plant, net, net.now or ZERO
        self.on_order = stores.on_order(net)
        self.needs: dict[str, list[_Need]] = defaultdict(list)
        self._days_off = {holiday.day for holiday in net.holidays if holiday.resource is None}
        items = {place: item for item, place in stores.places.items()}
        for firing in firings if items else ():
            for place, amount in net.transition[firing.transition].requirements.items():
                if place in items:
                    self.needs[items[place]].append(_Need(firing.start, Fraction(amount), firing))

    def purchases(self) -> list[dict[str, Any]]:
        """Return a line for each item and day to order it, by that day."""
        plant = self.plant
        made = plant.routings.keys() | plant.phantoms
        bought = (item for item, terms in plant.terms.items() if terms.lead_time is not None and item not in made)
        lines = [line for item in bought for line in self._lines(item)] if not plant.is_plentiful else []
        return sorted(lines, key=lambda line: (line["order_by"], line["item"]))

    def expedite(self, lateness: Mapping[str, Fraction]) -> Rows:
        """Yield the open purchases that are overdue, or that come after a late order had to start on them."""
        for item, purchases in self.on_order.items():
            served = self._served_by(item)
            for number, purchase in enumerate(purchases):
                wanted = [
                    (max(self.now, own.start - lateness.get(own.order or "", ZERO)), own) for own in served[number]
                ]
                if not purchase.is_overdue:
                    wanted = [
                        (time, own) for time, own in wanted if time < purchase.arrival and lateness.get(own.order or "")
                    ]
                if purchase.is_overdue or (wanted and purchase.arrival > self.now):
                    yield {
                        "item": item,
                        "quantity": purchase.quantity,
                        "arrival": purchase.arrival,
                        "needed": min((time for time, _ in wanted), default=None),
                        "orders": list(dict.fromkeys(own.order for _, own in wanted)),
                    }

    def waits_for_open_purchases(self) -> Iterator[dict[Firing, Fraction]]:
        """For each item that is bought although some is on order, yield the starts that would wait for that instead."""
        for item, needs in self.needs.items():
            lead_time, purchases = self.plant.terms.get(item, NO_TERMS).lead_time, self.on_order.get(item, [])
            if lead_time is None or not purchases or purchases[-1].arrival <= self.now + lead_time:
                continue
            on_hand = self.plant.stock.get(item, ZERO)
            unavoidable = sum(need.amount for need in needs) - on_hand - sum(own.quantity for own in purchases)
            coming = sorted([*purchases, Purchase(self.now + lead_time, max(ZERO, unavoidable))], reverse=True)
            starts, time = {}, ZERO
            for need in needs:
                on_hand -= need.amount
                while on_hand < 0:
                    time, on_hand = coming[-1].arrival, on_hand + coming.pop().quantity
                if need.firing and time > need.time:
                    starts[need.firing] = time
            if starts:
                yield starts

    def _lines(self, item: str) -> Rows:
        terms, level = self.plant.terms[item], self.plant.stock.get(item, ZERO)
        coming, lead_time = self.on_order.get(item, [])[::-1], terms.lead_time or ZERO
        needs = self.needs.get(item, [])
        if terms.safety_stock:  # It is to be there at the end, when all that is on order has come.
            last = max(
                [self.now + lead_time, *(need.time for need in needs[-1:]), *(own.arrival for own in coming[:1])]
            )
            needs = [*needs, _Need(last, terms.safety_stock, None)]
        lacking, unmet = ZERO, list[_Need]()
        for need in needs:
            if unmet and not self._is_same_day(unmet[0].time, need.time, lead_time):
                yield (line := self._line(item, lacking, unmet))
                level, lacking, unmet = level + line["quantity"], ZERO, []
            while coming and coming[-1].arrival <= need.time:
                level += coming.pop().quantity
            level -= need.amount
            if level < 0:
                lacking, unmet = max(lacking, -level), [*unmet, need]
        if unmet:
            yield self._line(item, lacking, unmet)

    def _line(self, item: str, lacking: Fraction, unmet: list[_Need]) -> dict[str, Any]:
        terms = self.plant.terms[item]
        return {
            "item": item,
            "quantity": sum(lot_sizes(terms, lacking)),
            "order_by": self._order_by(unmet[0].time, terms.lead_time or ZERO),
            "needed": unmet[0].time,
            "orders": list(dict.fromkeys(need.firing.order for need in unmet if need.firing)),
        }

    def _is_same_day(self, first: Fraction, later: Fraction, lead_time: Fraction) -> bool:
        """Return whether two needs are within 24 hours of each other, or have the same day to order."""
        days = {self.net.date_of(self._order_by(time, lead_time)).date() for time in (first, later)}
        return len(days) == 1 or (later - first) * SECONDS[self.net.unit] <= SECONDS["d"]

    def _order_by(self, needed: Fraction, lead_time: Fraction) -> Fraction:
        """Go back to a day from Monday to Friday that is no holiday, but not before now."""
        day = usual = self.net.date_of(needed - lead_time)
        while day.weekday() >= SATURDAY or day.date() in self._days_off:
            day -= timedelta(days=1)
        time = needed - lead_time if day == usual else to_moment(day, self.net.unit, self.net.clock, overdue=True)
        return max(self.now, time)

    def _served_by(self, item: str) -> dict[int, list[Firing]]:
        """Return the firings that take from each open purchase. Stock goes first, and then what has come first."""
        served, left, number = defaultdict[int, list[Firing]](list), self.plant.stock.get(item, ZERO), -1
        purchases = self.on_order[item]
        for time, amount, firing in self.needs.get(item, ()):
            while amount > 0:
                if left > 0:
                    if firing:
                        served[number].append(firing)
                    amount, left = amount - left, left - amount
                elif number + 1 < len(purchases) and purchases[number + 1].arrival <= time:
                    number += 1
                    left = purchases[number].quantity
                else:
                    break  # The rest is newly bought.
        return served
