"""What a planner meets in a week: purchases, work that has begun, and the reasons for late orders."""

import pytest

from petriplan import explain
from tests.templates.production.support import planned, work

pytestmark = pytest.mark.filterwarnings("ignore::petriplan.InputWarning")
DAY = 1440
SHOP = {
    "settings": "unit,start; min,2027-03-01",
    "routings": "item,work_centre,run; P,m,10",
    "bom": "item,component,quantity; P,x,1",
    "stock": "item,quantity; x,0",
    "items": "item,lead_time (d),lot_multiple; x,2,5",
}


def lines(result, key, *columns):
    return [tuple(row[column] for column in columns) for row in result.answer[key]]


def test_one_line_for_each_item_and_working_day(tmp_path):
    orders = "order,item,quantity,release; A,P,2,; B,P,2,; C,P,7,2027-03-08 09:00; D,P,1,2027-03-09 09:00"
    result = planned(tmp_path, **SHOP, orders=orders)
    assert lines(result, "purchases", "quantity", "order_by") == [(5, 0), (10, 4 * DAY + 540)]
    assert [sorted(row["orders"]) for row in result.answer["purchases"]] == [["A", "B"], ["C", "D"]]
    assert lines(result, "releases", "order", "release")[2:] == [("C", 7 * DAY + 540), ("D", 8 * DAY + 540)]


@pytest.mark.parametrize(("due", "bought"), [("2027-03-20", []), ("2027-03-04", [(5,)])])
def test_nothing_is_bought_that_comes_in_time(tmp_path, due, bought):
    tables = {"orders": f"order,item,quantity,due; A,P,3,{due}", "purchases": "item,quantity,arrival; x,3,2027-03-10"}
    result = planned(tmp_path, **SHOP, **tables)
    assert (result.objective, lines(result, "purchases", "quantity")) == (0, bought)


def test_purchases_to_chase_are_overdue_or_make_an_order_late(tmp_path):
    tables = {
        "orders": "order,item,due; A,P,2027-03-01; B,P,2027-03-02; C,P,2027-03-20",
        "purchases": "item,quantity,arrival; x,1,2027-02-20; x,1,2027-03-05; x,1,2027-03-06",
        "items": "item",
    }
    result = planned(tmp_path, **SHOP | tables)
    (overdue, _), (late, orders) = lines(result, "expedite", "arrival", "orders")
    assert (overdue, late, orders) == (-9 * DAY, 4 * DAY, ["B"])
    explanation = explain(result.net, result.plan)
    assert (explanation.bottleneck, [(wait.cause, wait.end) for wait in explanation.waits["B"]]) == (
        "x",
        [("stock", late)],
    )


def test_without_stock_the_gross_needs_are_given(tmp_path):
    result = planned(tmp_path, routings=SHOP["routings"], bom=SHOP["bom"], orders="order,item,quantity; A,P,3")
    assert (lines(result, "gross_needs", "item", "quantity"), "not worked out" in result.notes[0]) == ([("x", 3)], True)


@pytest.mark.parametrize(
    ("progress", "is_down", "end"),
    [("A,1,4,m", False, 6), ("A,1,4,", False, 11), ("A,1,4,m", True, 11), ("A,1,2,m; A,1,3,n", False, 3)],
)
def test_begun_work_has_its_setup_only_where_it_is(tmp_path, progress, is_down, end):
    result = planned(
        tmp_path,
        routings="item,work_centre,setup,run; P,m or n,5,1",
        orders="order,item,quantity; A,P,10",
        progress=f"order,operation,done,work_centre; {progress}",
        downtimes="resource,begins,ends" + "; m,0,999" * is_down,
    )
    assert result.objective == end


def test_a_surplus_that_spoils_is_not_kept_for_a_later_order(tmp_path):
    tables = {"routings": "item,work_centre,duration,max_wait; x,tank,5,60; P,m,1,", "items": "item,lot_minimum; x,9"}
    result = planned(tmp_path, **SHOP | tables, orders="order,item,release; A,P,0; B,P,900")
    assert [row[0] for row in work(result)] == ["P", "P", "x", "x"]


def test_like_machines_have_numbers_and_one_operation_at_a_time(tmp_path):
    tables = {
        "routings": SHOP["routings"],
        "work_centres": "work_centre,count; m,2",
        "orders": "order,item; A,P; B,P; C,P",
    }
    assert sorted(lines(planned(tmp_path, **tables), "operations", "start", "machine")) == [
        (0, "m 1"),
        (0, "m 2"),
        (10, "m 1"),
    ]


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (
            {
                "routings": "item,work_centre,setup; P,m,2 d",
                "shifts": "resource,days,begins,ends; m,Mon-Fri,8:00,16:00",
            },
            "'outside'",
        ),
        (
            {
                "routings": "item,work_centre,labour,duration; P,m,hand,9 h",
                "people": "name,resource; early,hand; late,hand",
                "shifts": "resource,days,begins,ends; early,Mon-Fri,6:00,14:00; late,Mon-Fri,14:00,22:00",
            },
            "give the shifts to 'hand' itself",
        ),
    ],
)
def test_a_pitfall_is_named(tmp_path, tables, words):
    assert words in planned(tmp_path, **tables, orders="order,item; A,P").notes[0]
