"""Exports that have all columns at once, drawn at random."""

import random

import pytest

from petriplan.compile.instance import Instance
from tests.templates.production.support import planned


def draw(dice):
    def sometimes(share, *values):
        return dice.choice(values) if dice.random() < share else ""

    def table(header, rows):
        return "; ".join([header, *(",".join(map(str, row)) for row in rows)])

    routings, bom, progress = [], [], []
    for item in range(4):
        for version in ["a", "b"] if dice.random() < 0.4 else [""]:
            for step in range(1, dice.randint(2, 4)):
                centre = dice.choice(["m", "n", "m or n", "oven", "vendor"])
                times = ("", "", "", 1) if centre == "vendor" else (5, sometimes(0.7, 1, 2), sometimes(0.2, 3), "")
                after, waits = sometimes(0.3, "-", 1) if step > 1 else "", sometimes(0.15, 7)
                routings.append(
                    (item, version, step, centre, *times, sometimes(0.2, "10%"), after, waits, sometimes(0.2, 2))
                )
        bom += [(item, other, dice.choice([1, 2, 0.5])) for other in dice.sample(range(item + 1, 6), 2)]
        bom += [(item, dice.randrange(6), -1)] if dice.random() < 0.2 else []
    orders = [(f"d{n}", dice.randrange(4), dice.randint(1, 9), dice.randint(0, 900)) for n in range(3)]
    firm = [
        (f"w{n}", dice.randrange(4), dice.randint(1, 9), 99 * n, sometimes(0.3, "d0", f"w{n + 1}")) for n in range(3)
    ]
    progress += [(name, 1, dice.randint(0, 9)) for name, *_ in (*orders, *firm) if dice.random() < 0.2]
    items = [(item, sometimes(0.2, 6), sometimes(0.2, 8), sometimes(0.2, 3), "") for item in range(4)]
    return {
        "routings": table(
            "item,version,operation,work_centre,setup,run,cycle,outside,scrap,after,min_wait,transfer", routings
        ),
        "bom": table("item,component,quantity", bom),
        "orders": table("order,item,quantity,due", orders),
        "work_orders": table("order,item,quantity,due,parent", firm),
        "progress": table("order,operation,done", progress),
        "work_centres": "work_centre,count,batch; m,2,; n,1,; oven,1,20",
        "items": table("item,lot_minimum,lot_maximum,safety_stock,lead_time", [*items, (4, "", "", 5, 60)]),
        "stock": f"item,quantity; 2,3; 5,{dice.choice([150, 99999])}",
    }


@pytest.mark.parametrize("seed", range(30))
def test_any_mix_has_a_plan_on_its_task_graph(tmp_path, seed):
    result = planned(tmp_path, **draw(random.Random(seed)))
    account = result.answer["reconciliation"]
    assert Instance(result.net).has_graph
    assert account["orders"] + account["orders_left_out"] >= 4
    assert all(table["used"] >= 0 for table in account["tables"])
