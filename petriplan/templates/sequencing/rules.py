"""Ways to fill the slots. Each returns the units, by their position in the mix, in the order of the slots."""

from collections import Counter
from collections.abc import Callable
from math import inf

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.templates.sequencing.model import Mix, Unit


def _assign(mix: Mix, tables: tuple[Array, Array], units: list[int], first_slot: int, made: Counter[str]) -> list[str]:
    """Return the products that an assignment of these units puts into the next slots.

    It pairs each product's n-th arrival with its n-th due slot. That is exact unless a unit overtakes one that it
    has to wait for.
    """
    from petriplan.exact.flow import cheapest_pairs

    rows, slots = [], np.arange(first_slot, first_slot + len(units))
    for product in mix.demands:
        first = next((i for i, unit in enumerate(mix.units) if unit.product == product), 0) + made[product]
        own = [i for i in units if mix.units[i].product == product]
        by_due = sorted(own, key=lambda i: mix.units[i].due or 0)
        rows += [(first + n, due, mix.units[i].arrival) for n, (i, due) in enumerate(zip(own, by_due, strict=True))]
    turns, dues, arrivals = np.array(rows).T
    costs = float(mix.usage_weight) / len(mix.units) * tables[0][np.ix_(turns, slots)]
    costs = np.where(
        slots + 1 >= arrivals[:, None], costs + float(mix.due_weight) * tables[1][np.ix_(dues, slots)], inf
    )
    return [mix.units[turns[row]].product for row, _ in sorted(cheapest_pairs(costs, len(units)), key=lambda p: p[1])]


def _units_for(mix: Mix, products: list[str], units: list[int], first_slot: int = 0) -> list[int]:
    """Give each slot the unit of its product that has arrived and is due first, which is best for these products."""
    left, order = {product: [i for i in units if mix.units[i].product == product] for product in mix.demands}, []
    for slot, product in enumerate(products, first_slot + 1):
        order.append(_most_urgent(mix, left[product], slot))
        left[product].remove(order[-1])
    return order


def _most_urgent(mix: Mix, units: list[int], slot: int) -> int:
    return min(units, key=lambda i: (mix.units[i].arrival > slot, mix.units[i].due or 0))


def with_hindsight(mix: Mix) -> list[int]:
    units = list(range(len(mix.units)))
    return _units_for(mix, _assign(mix, mix.tables()[:2], units, 0, Counter()), units)


def rolling(mix: Mix) -> list[int]:
    """Sequence the units that are waiting at each arrival. What has entered the line stays."""
    tables, order = mix.tables()[:2], list[int]()
    for slot in sorted({max(1, unit.arrival) for unit in mix.units}):
        entered = set(order[: slot - 1])
        waiting = [i for i, unit in enumerate(mix.units) if unit.arrival <= slot and i not in entered]
        products = _assign(mix, tables, waiting, slot - 1, Counter(mix.units[i].product for i in entered))
        order[slot - 1 :] = _units_for(mix, products, waiting, slot - 1)
    return order


def _slot_by_slot(mix: Mix, rank: Callable[[Unit, int], float]) -> list[int]:
    """Fill each slot with the lowest in rank of each product's most urgent unit, which is numbered by its turn."""
    left = {product: [i for i, unit in enumerate(mix.units) if unit.product == product] for product in mix.demands}
    order = []
    for slot in range(1, len(mix.units) + 1):
        firsts = {_most_urgent(mix, own, slot): mix.demands[name] - len(own) + 1 for name, own in left.items() if own}
        ready = (i for i in firsts if mix.units[i].arrival <= slot)
        order.append(min(ready, key=lambda i: rank(mix.units[i]._replace(number=firsts[i]), slot)))
        left[mix.units[order[-1]].product].remove(order[-1])
    return order


def goal_chasing(mix: Mix) -> list[int]:
    """Always take the product that is furthest behind its ideal count."""
    return _slot_by_slot(mix, lambda unit, slot: unit.number * len(mix.units) - slot * mix.demands[unit.product])


def earliest_due_date(mix: Mix) -> list[int]:
    return _slot_by_slot(mix, lambda unit, _: inf if unit.due is None else unit.due)


RULES = {"rolling": rolling, "goal-chasing": goal_chasing, "earliest-due-date": earliest_due_date}
