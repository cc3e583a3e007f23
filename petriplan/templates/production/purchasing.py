"""What a plan needs to have bought."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from petriplan.net.model import Net
from petriplan.plan.model import Firing
from petriplan.templates.production.data import ZERO, Plant
from petriplan.templates.production.lots import lot_sizes


def purchases_for(
    plant: Plant, net: Net, stores: Mapping[str, str], firings: Sequence[Firing]
) -> Iterator[dict[str, Any]]:
    """Buy an item whenever an operation takes more than has come by then, and at last for its safety stock.

    `stores` has the place of each item, and the firings are sorted by their starts.
    """
    is_bought = (item not in plant.routings and item not in plant.phantoms for item in plant.terms)
    terms = {item: own for (item, own), bought in zip(plant.terms.items(), is_bought, strict=True) if bought}
    terms = {item: own for item, own in terms.items() if own.lead_time is not None and not plant.is_plentiful}
    items = {place: item for item, place in stores.items() if item in terms}
    levels = {item: plant.stock.get(item, ZERO) for item in terms}
    coming = {item: plant.purchases.get(item, [])[::-1] for item in terms}
    below_safety = {item: ZERO for item, own in terms.items() if levels[item] < own.safety_stock}

    def bought(item: str, lacking: Fraction, needed: Fraction) -> Iterator[dict[str, Any]]:
        for quantity in lot_sizes(terms[item], lacking):
            levels[item] += quantity
            order_by = needed - (terms[item].lead_time or 0)
            yield {"item": item, "quantity": quantity, "order_by": order_by, "needed": needed}

    for firing in firings if items else ():
        taken = net.transition[firing.transition].requirements
        for item, amount in ((items[place], amount) for place, amount in taken.items() if place in items):
            while coming[item] and coming[item][-1][0] <= firing.start:
                levels[item] += coming[item].pop()[1]
            levels[item] -= amount
            if levels[item] < terms[item].safety_stock:
                below_safety.setdefault(item, firing.start)
            if levels[item] < 0:
                yield from bought(item, -levels[item], firing.start)
    for item, since in below_safety.items():
        lacking = terms[item].safety_stock - levels[item] - sum(quantity for _, quantity in coming[item])
        if lacking > 0:
            yield from bought(item, lacking, max(since, terms[item].lead_time or ZERO))
