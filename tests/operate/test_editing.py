"""A planner's changes to a plan of production tables."""

import pytest

from petriplan import InputError, Store
from petriplan.operate.capacity import present_count
from petriplan.operate.changes import AddShift, Breakdown, Count, MoveFiring, NewOrder, Now, RushOrder
from petriplan.operate.editing import Terms, changed
from tests.templates.production.support import planned

pytestmark = pytest.mark.filterwarnings("ignore::petriplan.InputWarning")
SHOP = {
    "settings": "unit,start; h,2027-03-01",
    "routings": "item,work_centre,run; pump,bench,1",
    "bom": "item,component,quantity; pump,seal,1",
    "stock": "item,quantity; seal,0",
    "items": "item,lead_time; seal,48",
    "orders": "order,item,quantity,due,customer; o1,pump,5,2027-03-20,Waterworks",
}


def after(result, *changes):
    for change in changes:
        result = changed(result, change, Terms(0.2)).result
    return result


def test_a_rush_order_has_lots_and_purchases_of_its_own(tmp_path):
    result = after(planned(tmp_path, **SHOP), RushOrder("rush", "r1", "o1", "2027-03-04"))
    assert sum(row["quantity"] for row in result.answer["purchases"]) == 10
    assert [(row["order"], row.get("customer")) for row in result.answer["orders"]] == [
        ("o1", "Waterworks"),
        ("r1", None),
    ]
    assert {firing.transition for firing in result.plan if firing.order == "r1"} == {"r1: pump 1"}


def test_a_stored_plan_with_a_rush_order_takes_another(tmp_path):
    first = after(planned(tmp_path, **SHOP), Now("now", 10), RushOrder("rush", "r1", "o1", "2027-03-04"))
    with Store(tmp_path / "shop.db") as store:
        stored = store.result(store.record(first))
    second = after(stored, Now("now", 11), RushOrder("rush", "r2", "r1", "2027-03-04"))
    assert [row["order"] for row in second.answer["orders"]] == ["o1", "r1", "r2"]
    assert (second.net.orders[1].due, second.net.orders[1].weight) == (first.net.orders[1].due, 10)
    assert min(firing.start for firing in second.plan if firing.start > 58) >= 11 + 48


def test_a_rush_order_like_a_work_order_has_its_operations(tmp_path):
    operations = "order,work_centre,duration,due; j1,saw,2,2027-03-05; j1,drill,3,2027-03-05"
    result = planned(tmp_path, settings=SHOP["settings"], operations=operations)
    rows = after(result, RushOrder("rush", "j2", "j1", "2027-03-02")).answer["operations"]
    assert [(row["work_centre"], row["work"]) for row in rows if row["order"] == "j2"] == [("saw", 2), ("drill", 3)]


def test_a_new_order_leaves_the_safety_stock(tmp_path):
    tables = {"stock": "item,quantity; seal,99; pump,3", "items": "item,safety_stock; pump,3"}
    result = after(planned(tmp_path, **SHOP | tables), NewOrder("order", "n", "pump", 2, "2027-03-04"))
    assert sum(row["quantity"] for row in result.answer["operations"]) == 5 + 2


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (NewOrder("order", "n", "pmup", 1, 99), "Did you mean 'pump'"),
        (NewOrder("order", "o1", "pump", 1, 99), "there is an order 'o1' already"),
        (RushOrder("rush", "n", "o2", 99), "unknown order 'o2'"),
    ],
)
def test_a_bad_order_is_refused_with_its_cause(tmp_path, change, words):
    with pytest.raises(InputError, match=words):
        after(planned(tmp_path, **SHOP), change)


def test_a_breakdown_may_have_begun_before_now(tmp_path):
    orders = "order,item,quantity,due; a,pump,2,2; b,pump,2,4; c,pump,2,6"
    result = planned(tmp_path, settings=SHOP["settings"], routings=SHOP["routings"], orders=orders)
    result = after(result, Now("now", 5), Breakdown("breakdown", "bench", 1, 2))
    assert sorted(firing[2:] for firing in result.plan) == [(0, 3), (3, 5), (5, 7)]


MILLS = {
    "settings": SHOP["settings"],
    "routings": "item,work_centre,run; P,mill,12",
    "work_centres": "work_centre,count; mill,2",
    "shifts": "resource,days,begins,ends,count; mill,Mon-Fri,8:00,16:00,2",
    "orders": "order,item,due; a,P,2027-03-01; b,P,2027-03-01; c,P,2027-03-01",
}


@pytest.mark.parametrize("machine", [{"resource": "mill", "count": 1}, {"resource": "mill 1"}, {"resource": "mill 2"}])
def test_a_breakdown_from_now_on_stops_one_of_two_running_machines(tmp_path, machine):
    result = after(planned(tmp_path, **MILLS), Now("now", 10), Breakdown("breakdown", begin=10, end=13, **machine))
    assert sorted(firing.end for firing in result.plan if firing.start < 10) == [36, 39]


def test_a_new_shift_leaves_the_past_and_speeds_up_what_is_running(tmp_path):
    before = after(planned(tmp_path, **MILLS), Now("now", 18))
    result = after(before, AddShift("shift", "Mon-Fri", "16:00-22:00"))
    assert result.net.duty.closed(["mill"], 0, 18) == before.net.duty.closed(["mill"], 0, 18)
    assert [firing[2:] for firing in result.plan if firing.start < 18] == [(8, 22), (8, 22)]


@pytest.mark.parametrize(("count", "end"), [(3, 38), (1, 64)])
def test_a_count_holds_from_now_on_and_in_shifts_with_their_own(tmp_path, count, end):
    before = after(planned(tmp_path, **MILLS), Now("now", 10))
    result = after(before, Count("count", "mill", count))
    duty = result.net.duty.availability["mill"]
    assert (duty.at(9), duty.at(60), max(firing.end for firing in result.plan)) == (2, count, end)


@pytest.mark.parametrize(("begin", "cause"), [(11, "the breakdown falls into its time"), (1, "'a: P 1' comes first")])
def test_a_pin_gives_way_to_a_breakdown(tmp_path, begin, cause):
    tables = {"routings": "item,work_centre,run; P,saw,4; P,mill,4", "orders": "order,item,due; a,P,99"}
    result = after(planned(tmp_path, settings=SHOP["settings"], **tables), MoveFiring("move", "a: P 2", "a", 10))
    result = after(result, Breakdown("breakdown", "mill" if begin > 10 else "saw", begin, 20))
    assert (result.net.pins, f"was not kept: {cause}" in result.notes[-1]) == ((), True)


def test_a_machine_that_is_removed_gets_no_more_work(tmp_path):
    orders = "; ".join(["order,item,due", *(f"o{number},P,2027-03-01" for number in range(6))])
    result = after(planned(tmp_path, **MILLS | {"orders": orders}), Now("now", 10), Count("count", "mill", 1))
    assert {firing.by for firing in result.plan if firing.start >= 10} == {("mill 1",)}
    assert present_count(result.net, "mill") == 1
    assert present_count(after(result, Count("count", "mill", 3)).net, "mill") == 3


def test_a_rush_order_queues_behind_frozen_work(tmp_path):
    orders = "; ".join(["order,item,due", *(f"o{number},pump,99" for number in range(50))])
    before = planned(tmp_path, settings=SHOP["settings"], routings="item,work_centre,run; pump,m,2", orders=orders)
    result = changed(before, RushOrder("rush", "r", "o1", 1), Terms(freeze="7h")).result
    assert [f for f in result.plan if f.start < 7] == [f for f in before.plan if f.start < 7]
    assert next(firing.start for firing in result.plan if firing.order == "r") == 8


def test_a_refused_move_gives_its_cause_alone(tmp_path):
    with pytest.raises(InputError, match=r"^the pin of 'o1: pump 1' for 'o1' was not kept: it waits for material"):
        after(planned(tmp_path, **SHOP), Now("now", 1), MoveFiring("move", "o1: pump 1", "o1", 2))


def test_a_database_does_not_name_the_folder_of_its_export(tmp_path):
    with Store(path := tmp_path / "shop.db") as store:
        (tmp_path / "tables").mkdir()
        assert store.result(store.record(planned(tmp_path / "tables", **SHOP))).net.problem
    assert str(tmp_path).encode() not in path.read_bytes()
