"""Units, and what it costs to put each in each slot. Slots count from 1."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from math import floor
from typing import Any, NamedTuple

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.formats.toml import Table

MOST_UNITS = 2000


class Unit(NamedTuple):
    product: str
    number: int
    """A product's units are numbered as they arrive, and those that arrive together as they are due."""
    due: int | None
    arrival: int


class Mix(NamedTuple):
    units: list[Unit]
    demands: dict[str, int]
    usage_weight: Fraction
    due_weight: Fraction

    def overtaking(self) -> set[str]:
        """Return the products of which a unit arrives after another and is due before it.

        The units of any other product are best made in the order of their numbers.
        """
        return {b.product for a, b in pairwise(self.units) if a.product == b.product and (a.due or 0) > (b.due or 0)}

    def usage(self, products: Sequence[str]) -> Fraction:
        """Return the sum, over slots and products, of the squared distance from the ideal count."""
        size, made, total = len(self.units), Counter[str](), 0
        for slot, product in enumerate(products, 1):
            made[product] += 1
            total += sum((size * made[name] - slot * demand) ** 2 for name, demand in self.demands.items())
        return Fraction(total, size**2)

    def tables(self) -> tuple[Array, Array, Fraction]:
        """Return two tables of units by slots: the costs of Kubiak and Sethi times the number of units, and the slots
        late. In the first, a unit's row is for the one that is made as its product's n-th.

        The usage of a sequence is the sum of its costs and the constant that is returned too.
        """
        size, slots = len(self.units), np.arange(1, len(self.units) + 1)
        numbers, demands = np.array([(unit.number, self.demands[unit.product]) for unit in self.units]).T
        # With the unit made, a slot's square grows by (j - k r)^2 - (j - 1 - k r)^2, and so does each later one's.
        growth = size * (2 * numbers[:, None] - 1) - 2 * slots * demands[:, None]
        costs = growth[:, ::-1].cumsum(axis=1)[:, ::-1]
        least = costs.min(axis=1, keepdims=True)
        nothing_made = Fraction(int((slots**2).sum()) * sum(demand**2 for demand in self.demands.values()), size**2)
        dues = np.array([size if unit.due is None else unit.due for unit in self.units])
        return costs - least, np.maximum(0, slots - dues[:, None]), nothing_made + Fraction(int(least.sum()), size)


def slack(due: Fraction, processing: Fraction, travel: Fraction, enters: Fraction) -> Fraction:
    """Return a unit's slack by equation 2.

    Its sum over all units is the same for every sequence, since each slot is used once.
    """
    return due - processing - enters - travel


def read_mix(table: Table) -> Mix:
    table.allow("template", "usage_weight", "due_weight", "slot_time", "products")
    entries = table.entries("products", "product", "demand", "due", "due_time", "processing", "travel", "arrival")
    demands = {name: entry.integer("demand", least=0) for name, entry in entries.items()}
    if not 0 < sum(demands.values()) <= MOST_UNITS:
        raise table.at("products").error(f"the demands add up to {sum(demands.values()):,}, not 1 to {MOST_UNITS:,}")
    units = []
    for name, entry in entries.items():
        dues: Sequence[int | None] = _due_slots(table, entry) or [None] * demands[name]
        arrivals = _slots(entry, "arrival") or [1] * demands[name]
        pairs = sorted(zip(dues, arrivals, strict=True), key=lambda pair: (pair[1], pair[0] or 0))
        units += [Unit(name, n, *pair) for n, pair in enumerate(pairs, 1)]
    for slot, arrival in enumerate(sorted(unit.arrival for unit in units), 1):
        if arrival > slot:
            raise table.at("products").error(
                f"only {slot - 1} units have arrived by slot {slot}, so the line would stop"
            )
    return Mix(units, demands, table.number("usage_weight", 1), table.number("due_weight", 1))


def _values(entry: Table, key: str) -> list[Fraction]:
    values: list[Any] = entry.get(key, list, "a list with one number for each unit", [])
    if key in entry and len(values) != (demand := entry.integer("demand", least=0)):
        raise entry.error(f"the demand is {demand}, but {key!r} has {len(values)} entries")
    return [entry.to_number(key, value) for value in values]


def _slots(entry: Table, key: str) -> list[int]:
    if any(value.denominator > 1 or value > 10**6 for value in _values(entry, key)):
        raise entry.error(f"{key!r} counts slots, in whole numbers up to a million")
    return list(map(int, _values(entry, key)))


def _due_slots(table: Table, entry: Table) -> list[int]:
    """Return the last slot with a slack that is not negative. Slot k enters the line at (k - 1) slot times."""
    if "due_time" not in entry:
        if "processing" in entry or "travel" in entry:
            raise entry.error("'processing' and 'travel' only count together with 'due_time'")
        return _slots(entry, "due")
    if "due" in entry:
        raise entry.error("give either 'due' or 'due_time'")
    times = entry.data.get("processing", 0)
    processing = sum(
        (entry.to_number("processing", t) for t in (times if isinstance(times, list) else [times])), Fraction(0)
    )
    spare = [slack(due, processing, entry.number("travel", 0), Fraction(0)) for due in _values(entry, "due_time")]
    return [max(-(10**6), min(10**6, floor(time / table.number("slot_time", positive=True)) + 1)) for time in spare]
