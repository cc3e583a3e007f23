"""Work orders and the arithmetic of MRP. The expected values are worked out by hand."""

from fractions import Fraction

import pytest

import petriplan
from tests.support import MODELS
from tests.templates.production.support import bought, planned, work

pytestmark = pytest.mark.filterwarnings("ignore::petriplan.InputWarning")
ORDER = "order,item,quantity; A,P,10"
GATE = {"routings": "item,work_centre,run; P,weld,3; C,saw,1", "bom": "item,component,quantity; P,C,2"}


@pytest.mark.parametrize(
    ("routings", "makespan"),
    [
        ("item,work_centre,setup,duration; P,m,5,7", 12),
        ("item,work_centre,Pieces per hour; P,m,120", 5),
        ("item,work_centre,rate; P,m,0.5", 20),
        ("item,work_centre,rate; P,m,40/h", 15),
        ("item,work_centre,setup,run,cycle; P,m,2,9,3", 2 + 4 * 9),
        ("item,work_centre,run,scrap; P,m,1,0.25; P,n,1,10%", 16 + 12),
        ("item,work_centre,run,Yield (%); P,m,1,50", 20),
        ("item,operation,work_centre,run,after; P,1,m,1,; P,2,n,4,1; P,3,o,2,1; P,4,m,1,2+3", 60),
        ("item,operation,work_centre,run,after; P,1,m,1,; P,2,n,4,-", 40),
        ("item,operation,work_centre,run; P,OP20,m,1; P,OP10,n,2; P,OP10,o,1", 20),
        ("item,version,work_centre,run; P,a,m,2; P,a,n,2; P,b,o,3", 30),
        ("item,work_centre,duration,transfer,run; P,m,50,2,; P,n,,,1", 52),
        ("Part No,Work Centre Code,SetupHours,Run time per piece (min); P,m,0.5,2", 50),
    ],
)
def test_the_time_of_a_routing(tmp_path, routings, makespan):
    assert planned(tmp_path, routings=routings, orders=ORDER).objective == makespan


def test_a_work_order_is_made_as_it_stands_and_serves_others_after_stock(tmp_path):
    tables = {"stock": "item,quantity; C,4; P,50", "items": "item,lot_minimum; P,99"}
    result = planned(tmp_path, **GATE, **tables, work_orders="order,item,quantity; A,P,10; B,C,9")
    assert work(result) == [("C", "saw", 7, 7), ("C", "saw", 9, 9), ("P", "weld", 10, 30)]
    assert result.objective == 46


def test_a_child_makes_for_its_parent_alone(tmp_path):
    orders = "order,item,quantity,parent; first,P,1,; second,P,5,; child,C,12,second"
    result = planned(tmp_path, **GATE, work_orders=orders)
    assert [row for row in work(result) if row[0] == "C"] == [("C", "saw", 2, 2), ("C", "saw", 12, 12)]
    times = {row["order"]: row for row in result.answer["operations"]}
    assert times["second"]["start"] >= times["child"]["end"]


def test_a_work_order_that_lacks_material_is_not_counted_on(tmp_path):
    tables = {"bom": GATE["bom"] + "; C,bar,1", "stock": "item,quantity; bar,20"}
    result = planned(tmp_path, **GATE | tables, work_orders="order,item,quantity; A,P,10; B,C,500")
    assert (result.left_out, work(result)) == (("B",), [("C", "saw", 20, 20), ("P", "weld", 10, 30)])


def test_one_table_of_operations_is_a_whole_export(tmp_path):
    rows = "job,item,qty,machine,duration (min); J,x,2,m,3; J,x,2,n,4; K,x,1,m,5; K,y,1,n,1"
    (path := tmp_path / "floor.csv").write_text(rows.replace("; ", "\n"))
    result = petriplan.solve(petriplan.read(path), evaluations=50)
    assert {row["order"]: row["quantity"] for row in result.answer["orders"]} == {"J": 2, "K/1": 1, "K/2": 1}
    assert sum(row[3] for row in work(result)) == 13


def test_the_plan_chooses_a_version_by_load_unless_the_order_names_one(tmp_path):
    result = planned(
        tmp_path,
        routings="item,version,work_centre,run; P,1,m,1; P,2,n,1.5",
        bom="item,version,component,quantity; P,1,x,1; P,2,y,1",
        orders="order,item,quantity,version; A,P,10,1; B,P,10,",
        stock="item,quantity; x,20",
    )
    assert {row["order"]: row["version"] for row in result.answer["operations"]} == {"A": "1", "B": "2"}


@pytest.mark.parametrize(
    ("tables", "lots", "purchases"),
    [
        ({"bom": "item,component,quantity,per,unit; P,x,500,2,g", "stock": "item,quantity,unit; x,1,kg"}, [10], [1.5]),
        ({"bom": "item,component,quantity,per_lot; P,x,1,3", "stock": "item,quantity; x,0"}, [10], [13]),
        ({"bom": "item,component,quantity; P,kit,2; kit,x,3", "stock": "item,quantity; kit,5"}, [10], [45]),
        ({"items": "item,lot_maximum,lot_multiple; P,5,2"}, [2, 4, 4], []),
        ({"items": "item,safety_stock; P,6", "stock": "item,quantity; P,12; x,4"}, [4], []),
        ({"items": "item,lead_time,safety_stock; x,0,5", "stock": "item,quantity; x,12"}, [10], [3]),
        ({"work_centres": "work_centre,batch; m,4"}, [2, 4, 4], []),
    ],
)
def test_lots_and_purchases(tmp_path, tables, lots, purchases):
    usual = {"items": "item,lead_time; x,0", "bom": "item,component,quantity; P,x,1"}
    result = planned(tmp_path, **usual | tables, routings="item,work_centre,run; P,m,1", orders=ORDER)
    assert ([row[2] for row in work(result)], [row[1] for row in bought(result)]) == (lots, purchases)


def test_a_co_product_serves_another_order(tmp_path):
    tables = {"bom": "item,component,quantity; P,offcut,-0.5", "orders": "order,item,quantity; B,offcut,7; A,P,10"}
    result = planned(tmp_path, routings="item,work_centre,run; P,m,1; offcut,m,2", **tables)
    assert work(result) == [("P", "m", 10, 10), ("offcut", "m", 2, 4)]


@pytest.mark.parametrize(
    ("tables", "day"),
    [
        ({}, "03-08"),
        ({"holidays": "day; 2027-03-05"}, "03-09"),
        ({"shifts": "resource,days,begins,ends; plater,Mon-Sat,8:00,12:00"}, "03-06"),
        ({"progress": "order,operation,done,ends; A,2,0,2027-03-04 01:00; B,2,0,2027-03-03 09:00"}, "03-04"),
    ],
)
def test_outside_work_takes_working_days_and_has_no_queue(tmp_path, tables, day):
    routings = "item,work_centre,duration,outside; P,-,60,; P,plater,,5"
    result = planned(tmp_path, routings=routings, orders=ORDER + "; B,P,1", **tables)
    assert result.answer["orders"][0]["completion_date"][5:16] == f"{day}T01:00"
    assert result.objective == result.answer["orders"][0]["completion"]


def test_groups_have_shifts_and_a_matrix_of_changeovers(tmp_path):
    result = planned(
        tmp_path,
        routings="item,work_centre,duration; red,booths,10; blue,booths,10; green,booths,10",
        orders="order,item; 1,red; 2,blue; 3,green",
        work_centres="machine,group; b1,booths; b2,booths",
        shifts="resource,days,begins,ends; booths,Tue,0:00,8:00; booths,1.3.2027,1:00,2:00",
        colour_changes=",red,blue,green; red,,9,8; blue,7,,6; green,5,4,",
    )
    assert result.objective == 60 + 10 + 4 + 10


@pytest.mark.parametrize(
    ("tables", "left"),
    [
        (
            {"orders": "order,item,quantity,delivered; A,P,10,4", "progress": "order,operation,done; A,1,7; A,2,4"},
            3 + 6,
        ),
        ({"stock": "item,quantity; P,10", "progress": "order,operation,done,work_centre; A,2,7,n"}, 3 + 3),
        ({"progress": "order,operation,done,ends; A,1,6,; A,2,2,2027-03-01 00:25"}, 4 + 8),
        ({"operations": "order,machine,run,Completed Qty; A,m,1,10; A,n,2,4"}, 12),
        ({"progress": "order,operation,done,work_centre,ends; A,2,1,n,2027-03-01 00:25"}, 25),
    ],
)
def test_progress(tmp_path, tables, left):
    result = planned(tmp_path, **{"routings": "item,work_centre,run; P,m,1; P,n,1", "orders": ORDER} | tables)
    assert sum(row[3] for row in work(result)) == left


def test_a_wait_that_has_begun_is_not_over(tmp_path):
    routings = "item,work_centre,run,min_wait; P,m,1,100; P,n,1,"
    result = planned(tmp_path, routings=routings, orders=ORDER, progress="order,operation,done; A,1,10")
    assert (result.objective, "column 'ends'" in result.notes[0]) == (110, True)


def test_a_priority_in_words(tmp_path):
    orders = "order,item,priority; 1,P,Low; 2,P,2 - High; 3,P,URGENT"
    result = planned(tmp_path, routings="item,work_centre,run; P,m,1", orders=orders)
    assert [row["order"] for row in result.answer["operations"]] == ["3", "2", "1"]


@pytest.mark.parametrize(
    ("settings", "first"), [("release_buffer; min,2027-03-01,1h", 90), ("minimize; min,2027-03-01,earliness", 150)]
)
def test_work_starts_late(tmp_path, settings, first):
    tables = {
        "routings": "item,version,work_centre,run; P,a,m,2; P,a,n,3; P,b,o,90",
        "orders": "order,item,quantity,due; A,P,10,200",
    }
    result = planned(tmp_path, settings=f"unit,start,{settings}", **tables)
    assert [row["start"] for row in result.answer["operations"]] == [first, first + 20]


def test_after_a_late_release_no_order_is_later_and_no_operation_can_wait():
    net = petriplan.read(MODELS / "pump_works.xlsx")
    early, late = (petriplan.solve(net, evaluations=500, release_buffer=buffer) for buffer in (None, "1d"))
    assert late.objective <= early.objective
    assert sum(firing.start for firing in late.plan) > sum(firing.start for firing in early.plan)
    done = petriplan.verify(net, late.plan).completions
    for at, firing in enumerate(late.plan):
        shifted = firing._replace(start=firing.start + 1, end=firing.end + 1)
        moved = sorted([*late.plan[:at], shifted, *late.plan[at + 1 :]], key=lambda own: own.start)
        if petriplan.verify(net, moved):
            assert shifted.end > max(done[firing.order], net.order[firing.order].due - Fraction(1440)), firing


@pytest.mark.parametrize("ending", [".petri", ".json", ".xlsx", ".pnml"])
def test_a_shift_on_one_date_is_worked_on_a_holiday_and_survives_each_format(tmp_path, ending):
    net = petriplan.parse("""start 2027-03-01
        resource m
        shift m: Fri 8:00-16:00
        shift m: 2027-03-02 6:00-7:00
        holiday 2027-03-02
        part z
        transition t: -> z takes 1 uses m
        order o: z""")
    petriplan.write(net, path := tmp_path / f"net{ending}")
    assert (petriplan.read(path) == net, petriplan.simulate(net).objective) == (True, 31)


def test_a_closed_operation_has_had_its_components_and_can_be_followed(tmp_path):
    operations = (
        "order,item,operation,machine,duration,Op Status,after; J,P,1,m,,done,; J,P,2,n,4,open,1; K,P,1,m,5,done,"
    )
    result = planned(tmp_path, operations=operations, bom="item,component,quantity; P,x,1", stock="item,quantity; x,0")
    assert (work(result), len(result.answer["orders"]), result.left_out) == ([("P", "n", 1, 4)], 1, ())


def test_a_heading_may_name_the_unit_of_a_quantity(tmp_path):
    tables = {
        "bom": "item,component,Qty (g); P,x,300",
        "stock": "item,Quantity (kg); x,1",
        "items": "item,lead_time; x,0",
    }
    assert bought(planned(tmp_path, routings="item,work_centre,run; P,m,1", orders=ORDER, **tables)) == [("x", 2)]
