"""The netting, held against the textbook's calculation level by level, which shares no code with it."""

import random
from collections import Counter
from fractions import Fraction
from math import ceil

import pytest

from tests.templates.production.support import planned

GRAMS = {"g": 1, "kg": 1000}


def draw(dice):
    """Items 0 to 5 are made or are kits, each from later ones. Items 6 and 7 are bought, and counted in kg."""
    kits = set(dice.sample(range(1, 6), dice.randint(0, 2)))
    scrap = {i: [dice.choice([0, 0, 10, 25]) for _ in range(dice.randint(1, 3))] for i in range(6) if i not in kits}
    bom = [
        (i, c, dice.randint(1, 4), dice.choice([1, 1, 2]) if c > 5 else 1, dice.choice([*GRAMS]) if c > 5 else "", step)
        for i in range(6)
        for c in dice.sample(range(i + 1, 8), 2)
        for step in [dice.randrange(len(scrap[i])) if i in scrap else None]
    ]
    stock = {i: dice.choice([0, 0, 5, 40]) for i in range(8)}
    demand = [(dice.choice([*scrap, *kits]), dice.randint(1, 30)) for _ in range(dice.randint(1, 3))]
    work_orders = [(dice.choice([*scrap]), dice.randint(1, 30)) for _ in range(dice.randint(0, 3))]
    return scrap, bom, stock, demand, work_orders


def tables_of(scrap, bom, stock, demand, work_orders):
    def table(header, rows):
        return "; ".join([header, *(",".join("" if cell is None else str(cell) for cell in row) for row in rows)])

    steps = ((f"i{i}", n, f"m{n}", 1, f"{share}%") for i, own in scrap.items() for n, share in enumerate(own))
    return {
        "routings": table("item,operation,work_centre,run,scrap", steps),
        "bom": table("item,component,quantity,per,unit,operation", ((f"i{i}", f"i{c}", *r) for i, c, *r in bom)),
        "stock": table("item,quantity", ((f"i{i}", count) for i, count in stock.items())),
        "items": "item,unit,lead_time; i6,kg,0; i7,kg,0",
        "orders": table("order,item,quantity,due", ((f"d{n}", f"i{i}", q, 9 * n) for n, (i, q) in enumerate(demand))),
        "work_orders": table(
            "order,item,quantity,due", ((f"w{n}", f"i{i}", q, 5 * n) for n, (i, q) in enumerate(work_orders))
        ),
    }


def started(shares, size):
    pieces = []
    for share in reversed(shares):
        pieces.insert(0, size := ceil(size / (1 - Fraction(share, 100))))
    return pieces


@pytest.mark.parametrize("seed", range(40))
def test_netting_agrees_with_a_plain_calculation(tmp_path, seed):
    scrap, bom, stock, demand, work_orders = drawn = draw(random.Random(seed))
    answer = planned(tmp_path, **tables_of(*drawn)).answer
    lots = {item: [] for item in scrap}
    for row in answer["operations"]:
        item, step = int(row["item"][1:]), row["operation"]
        if step == len(scrap[item]) - 1:  # The good pieces of a lot follow from those that its last step starts with.
            lots[item].append(int(row["quantity"] * (1 - Fraction(scrap[item][-1], 100))))
    gross = Counter()
    for item, quantity in demand:
        gross[item] += quantity
    for item in range(6):
        firm = [quantity for own, quantity in work_orders if own == item]
        net = max(0, gross[item] - stock[item] - sum(firm))
        if item in scrap:
            assert not Counter(firm) - Counter(lots[item])
            assert sum(lots[item]) == net + sum(firm)
            rows = [(row["operation"], row["quantity"]) for row in answer["operations"] if row["item"] == f"i{item}"]
            assert sorted(rows) == sorted(own for size in lots[item] for own in enumerate(started(scrap[item], size)))
        for _, component, quantity, per, unit, step in (row for row in bom if row[0] == item):
            pieces = sum(started(scrap[item], size)[step] for size in lots[item]) if item in scrap else net
            gross[component] += pieces * Fraction(quantity, per) * (Fraction(GRAMS[unit], 1000) if unit else 1)
    for item in (6, 7):
        ordered = sum(row["quantity"] for row in answer["purchases"] if row["item"] == f"i{item}")
        assert ordered == pytest.approx(float(max(0, gross[item] - stock[item])))
