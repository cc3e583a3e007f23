"""The items in store, as places of the net, and their supplies.

An item has a supply for each open purchase. If it has a lead time, it has one more for all that may be wanted, which
comes that long after now. What a plan takes of that one is to be bought.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction

from petriplan.net.elements import Supply
from petriplan.net.model import Net
from petriplan.net.numbers import to_amount
from petriplan.templates.production.data import NO_TERMS, ZERO, Plant, Purchase


class Stores:
    """`needs` is how much of each item the orders take in all."""

    def __init__(self, plant: Plant, needs: Mapping[str, Fraction]) -> None:
        self.plant, self.needs = plant, needs
        self.places: dict[str, str] = {}
        """By item."""

    def place_of(self, item: str) -> str:
        if item not in self.places:
            is_taken = item in self.plant.shop.place or item in self.plant.shop.crews.member
            self.places[item] = f"{item} (item)" if is_taken else item
        return self.places[item]

    def supplies_of(self, item: str, now: Fraction = ZERO) -> list[Supply]:
        arrivals = [(max(ZERO, own.arrival), own.quantity) for own in self.plant.purchases.get(item, ())]
        if (lead_time := self._lead_time(item)) is not None:
            arrivals.append((now + lead_time, self.needs[item]))
        return [Supply(self.places[item], time, to_amount(quantity)) for time, quantity in arrivals]

    def on_order(self, net: Net) -> dict[str, list[Purchase]]:
        """Return each item's open purchases as a net has them, which may have been revised, by their arrival."""
        items, unordered = {place: item for item, place in self.places.items()}, self._unordered(net).values()
        found: dict[str, list[Purchase]] = defaultdict(list)
        overdue = {item: [own for own in bought if own.arrival <= 0] for item, bought in self.plant.purchases.items()}
        for position in sorted(set(range(len(net.supplies))) - set(unordered)):
            supply = net.supplies[position]
            if item := items.get(supply.place):
                alike = [own for own in overdue.get(item, ()) if not supply.time and own.quantity == supply.count]
                found[item].append(alike[0] if alike else Purchase(supply.time, Fraction(supply.count)))
                if alike:
                    overdue[item].remove(alike[0])
        unused = {item: bought for item, bought in self.plant.purchases.items() if item not in self.places}
        return unused | {item: sorted(bought, key=lambda own: own.arrival) for item, bought in found.items()}

    def ordered(self, net: Net, lines: Iterable[tuple[str, Fraction, Fraction]], now: Fraction) -> tuple[Supply, ...]:
        """Return a net's supplies at a later time, when each of some items was ordered in a quantity at a time."""
        supplies = list(net.supplies)
        for item, position in self._unordered(net).items():
            supplies[position] = replace(supplies[position], time=now + (self._lead_time(item) or ZERO))
        for item, quantity, time in lines:
            supplies.append(Supply(self.place_of(item), time + (self._lead_time(item) or ZERO), to_amount(quantity)))
        return tuple(supplies)

    def extended(self, net: Net, larger: "Stores") -> tuple[Supply, ...]:
        """Return a net's supplies for the greater needs of more orders."""
        supplies = list(net.supplies)
        for item, position in self._unordered(net).items():
            supplies[position] = replace(supplies[position], count=to_amount(larger.needs[item]))
        for item in (item for item in larger.places if item not in self.places):
            supplies += larger.supplies_of(item, net.now or ZERO)
        return tuple(supplies)

    def _lead_time(self, item: str) -> Fraction | None:
        return self.plant.terms.get(item, NO_TERMS).lead_time

    def _unordered(self, net: Net) -> dict[str, int]:
        """Return for each item with a lead time where the net has the supply of what is yet to be bought."""
        items, found = {place: item for item, place in self.places.items()}, {}
        for position, supply in enumerate(net.supplies):
            if (item := items.get(supply.place)) and (lead_time := self._lead_time(item)) is not None:
                # A run that an earlier release has revised still counts the lead time from its start.
                is_in_time = supply.time in (lead_time, (net.now or 0) + lead_time)
                if is_in_time and supply.count == to_amount(self.needs[item]):
                    found[item] = position
        return found
