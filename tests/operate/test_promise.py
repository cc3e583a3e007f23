"""A date for a new order."""

import json
import random

import pytest

from petriplan import InputError, Store, carry_over, parse, promise, read, replan, verify
from tests.templates.production.support import export, planned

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


def test_the_sooner_version_of_a_routing_is_taken(tmp_path):
    routings = "item,version,work_centre,run; P,1,m,1; P,2,n,2; R,1,m,1"
    result = planned(tmp_path, settings=SHOP["settings"], routings=routings, orders="order,item,quantity,due; A,R,9,9")
    assert promise(result.net, result.plan, "P", 3).completion == 6


def test_a_plan_with_a_past_buys_from_now_on(tmp_path):
    result = planned(tmp_path, **SHOP, orders="order,item,quantity,due; A,Q,10,60")
    later = replan(result.net, result.plan, now=20, evaluations=50).result
    assert (result.answer["purchases"][0]["quantity"], later.answer["purchases"]) == (16, [])
    found = promise(later.net, later.plan, "Q", 1)
    assert (found.completion, [(row["quantity"], row["order_by"]) for row in found.purchases]) == (71, [(2, 20)])


def test_an_accepted_promise_is_stored_with_its_date_and_its_lots(cli, tmp_path):
    (folder := tmp_path / "tables").mkdir()
    cli("solve", export(folder, **SHOP, orders="order,item; A,Q"), "--evaluations", 50, "--db", "shop.db")
    for run, name in ((1, "first"), (2, "second")):
        asked = "promise", "--run", run, "--db", "shop.db", "--item", "Q", "--quantity", 3, "--json"
        said = json.loads(cli(*asked)[1])
        assert json.loads(cli(*asked, "--accept", name)[1])["run"] == run + 1
        with Store("shop.db") as store:
            stored = store.result(run + 1)
        row = stored.net.problem.answer(stored.plan)["orders"][-1]
        assert (row["order"], row["completion"], row["due"]) == (name, said["completion"], said["completion"])


def test_a_promised_order_that_is_entered_in_the_tables_keeps_its_date(tmp_path):
    orders = "order,item,quantity,due; A,P,4,4; B,P,10,30; C,P,5,19"
    result = planned(tmp_path, **SHOP, orders=orders)
    found = promise(result.net, result.plan, "P", 6)
    (tmp_path / "next").mkdir()
    entered = read(export(tmp_path / "next", **SHOP, orders=f"{orders}; N,P,6,{found.completion}"))
    assert carry_over(entered, result, evaluations=50).result.objective == 0
