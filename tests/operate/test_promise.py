"""A date for a new order."""

import random

import pytest

from petriplan import InputError, parse, promise, verify
from tests.templates.production.support import planned

pytestmark = pytest.mark.filterwarnings("ignore::petriplan.InputWarning")
SHOP = {
    "settings": "unit,start; h,2027-03-01",
    "routings": "item,work_centre,run; P,m,1; Q,m,1; R,m,1",
    "bom": "item,component,quantity; Q,x,2; R,y,1",
    "stock": "item,quantity; x,4; y,3; P,0",
    "items": "item,lead_time; x,50",
}


@pytest.mark.parametrize(
    ("due", "item", "quantity", "expected"),
    [
        (10, "P", 3, (13, "m", [])),
        (13, "P", 3, (3, None, [])),
        (10, "Q", 2, (12, "m", [])),
        (10, "Q", 5, (55, "x", [("x", 6)])),
    ],
    ids=["behind an urgent order", "before one that has time", "from stock on hand", "after a purchase"],
)
def test_the_date_its_limit_and_its_purchases(tmp_path, due, item, quantity, expected):
    result = planned(tmp_path, **SHOP, orders=f"order,item,quantity,due; A,P,10,{due}")
    found = promise(result.net, result.plan, item, quantity)
    bought = [(row["item"], row["quantity"]) for row in found.purchases]
    assert (found.completion, found.limited_by, bought) == expected


def test_an_item_in_stock_is_there_at_once(tmp_path):
    result = planned(tmp_path, **SHOP | {"stock": "item,quantity; P,5; y,1"}, orders="order,item; A,R")
    assert promise(result.net, result.plan, "P", 5).completion == 0


@pytest.mark.parametrize(
    ("item", "quantity", "words"), [("PP", 1, "item 'PP'"), ("R", 4, "'y' runs out"), ("P", 0, "more than 0")]
)
def test_what_cannot_be_promised_has_its_cause(tmp_path, item, quantity, words):
    result = planned(tmp_path, **SHOP, orders="order,item; A,P")
    with pytest.raises(InputError, match=words):
        promise(result.net, result.plan, item, quantity)


def test_it_needs_tables_and_their_plan(tmp_path):
    with pytest.raises(InputError, match="not one for this data"):
        promise(planned(tmp_path, **SHOP, orders="order,item; A,P").net, (), "P")
    with pytest.raises(InputError, match="production tables"):
        promise(parse("part a, b\ntransition t: a -> b takes 1\norder o: a -> b"), (), "P")


@pytest.mark.parametrize("seed", range(8))
def test_no_other_order_gains_lateness(tmp_path, seed):
    dice = random.Random(seed)
    steps = (f"{item},{n},m{dice.randrange(3)},{dice.randint(1, 3)}" for item in "PQR" for n in (1, 2, 3))
    orders = (f"o{n},{dice.choice('PQR')},{dice.randint(1, 3)},{dice.randint(20, 200)}" for n in range(10))
    result = planned(
        tmp_path,
        settings=SHOP["settings"],
        routings="; ".join(["item,operation,work_centre,run", *steps]),
        bom="item,component,quantity; P,Q,1; Q,x,1",
        stock="item,quantity; x,6",
        items="item,lead_time,lot_multiple; x,30,; Q,,2",
        shifts="resource,days,begins,ends; m0,Mon-Fri,6:00,22:00",
        orders="; ".join(["order,item,quantity,due", *orders]),
    )
    found = promise(result.net, result.plan, "P", 3)
    before, after = verify(result.net, result.plan).completions, verify(found.net, found.plan).completions
    assert after[found.order] == found.completion
    assert all(after[order.name] <= max(before[order.name], order.due) for order in result.net.orders)
