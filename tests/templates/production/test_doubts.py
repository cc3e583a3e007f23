"""Nothing is misread in silence, a bad order blocks no other, and every row is accounted for."""

import json

import pytest
from openpyxl import Workbook

from petriplan import InputError, read, solve
from petriplan.formats.conventions import collecting_notes
from petriplan.net.numbers import SECONDS
from tests.templates.production.support import export, planned

pytestmark = pytest.mark.filterwarnings("ignore::petriplan.InputWarning")
SHOP = {
    "routings": "item,work_centre,run; P,Saw,1; P,Mill,1; Q,Saw,1",
    "bom": "item,component,quantity; P,BRACKET-7,1",
    "stock": "item,quantity; BRACKET-7,50",
    "orders": "order,item,quantity; A,P,2; B,Q,3",
}


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (
            {"stock": SHOP["stock"] + "; BRAKET-7,9"},
            "row 3, column item: nothing uses 'BRAKET-7'. Did you mean 'BRACKET-7'?",
        ),
        ({"routings": SHOP["routings"] + "; Q,Swa,1"}, "row 5: 'Swa' is used once"),
        (
            {"routings": "item,work_centre,run,Cooling (h); P,m,1,2; Q,m,1,"},
            "column Cooling (h): this column is not read",
        ),
        ({"routings": "item,work_centre,run,extra; P,m,1,5 min; Q,m,1,"}, "but looks like a time"),
        ({"stock": "item,quantity,in; BRACKET-7,50,kg"}, "but looks like a unit"),
        ({"routings": "item,work_centre,Processing Time; P,m,1; Q,m,1"}, "is read as that for one piece"),
        ({"orders": SHOP["orders"] + "; A,Q,1"}, "is planned as A/1, A/2"),
        (
            {
                "routings": "item,machine,run,family; P,m,1,white; Q,m,1,black",
                "changeovers": "from,to,time; whte,black,1",
            },
            "no operation has 'whte'. Did you mean 'white'?",
        ),
        ({"kalender": "tag,von; Mo,8"}, "the table 'kalender' is not read"),
    ],
)
def test_a_doubt_is_in_every_result(tmp_path, tables, words):
    assert [note for note in planned(tmp_path, **SHOP | tables).notes if words in note and note.startswith("check")]


def test_names_that_differ_in_a_number_raise_no_doubt(tmp_path):
    tables = {"stock": SHOP["stock"] + "; BRACKET-8,9", "routings": SHOP["routings"] + "; Q,Saw 2,1"}
    assert planned(tmp_path, **SHOP | tables).notes == ()


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"routings": "item,work_centre,tz; P,m,1"}, "no column is known to be the time of the routings.*'tz'"),
        ({"routings": SHOP["routings"] + "; Q,Mill,"}, "routings.csv: row 5: this operation has no time"),
        ({"orders": "order,item,Pcs wanted; A,P,2"}, "column Pcs wanted: is this the order's quantity"),
        ({"stock": "item,quantity,unit; BRACKET-7,5,kg; BRACKET-7,5,m"}, "row 3, column unit: .* 'kg', and 'm' cannot"),
        ({"routings": "item,operation,work_centre,run,after; P,1,m,1,2; P,2,m,1,"}, "column after: .* wait for each"),
        ({"routings": "item,work_centre,run,scrap; P,m,1,100%"}, "column scrap: the scrap must be below 100%"),
        ({"orders": "order,item; A,X; B,Y"}, r"unknown item 'X'(?s:.*)unknown item 'Y'"),
    ],
)
def test_what_cannot_be_right_is_refused(tmp_path, tables, message):
    with pytest.raises(InputError, match=message):
        read(export(tmp_path, **SHOP | tables))


@pytest.mark.parametrize(
    ("tables", "reason"),
    [
        ({"orders": "order,item,quantity; A,P,2; B,Q,three"}, "orders.csv: row 3, column quantity"),
        ({"orders": "order,item,quantity; A,P,2; B,QQ,3"}, "Did you mean 'Q'?"),
        ({"orders": "order,item,quantity; B,P,51; A,P,2"}, "3 of 'BRACKET-7' are missing"),
        ({"progress": "order,operation,done; B,7,1"}, "'Q' has no operation 7"),
        ({"operations": "order,work_centre,duration; B,m,soon"}, "operations.csv: row 2, column duration"),
    ],
)
def test_a_bad_order_is_named_and_counted(cli, tmp_path, tables, reason):
    folder = export(tmp_path, **SHOP | tables)
    result = json.loads(cli("solve", folder, "--evaluations", 20, "--json")[1])
    assert (result["left_out"], [row["order"] for row in result["answer"]["orders"]]) == (["B"], ["A"])
    assert reason in result["answer"]["left_out"][0]["reason"]
    assert "1 of 2 orders left out" in cli("solve", folder, "--evaluations", 20)[1]


def test_a_parent_is_left_out_with_its_child(tmp_path):
    orders = "order,item,parent; top,P,; child,Z,top; loop,Q,loop"
    assert set(planned(tmp_path, **SHOP, work_orders=orders).left_out) == {"top", "child", "loop"}


def test_a_plan_without_work_is_not_optimal(tmp_path):
    result = planned(tmp_path, **SHOP | {"stock": "item,quantity; P,9; Q,9"})
    assert (result.status, result.bound, "no work" in result.notes[0]) == ("feasible", None, True)


def test_the_reconciliation_accounts_for_every_row(cli, tmp_path):
    orders = "order,item,quantity,status,delivered; A,P,30,,; B,Q,3,closed,; C,Q,4,,4; D,X,1,,; Total,,38,,"
    folder = export(tmp_path, **SHOP | {"orders": orders})
    account = json.loads(cli("solve", folder, "--evaluations", 20, "--json")[1])["answer"]["reconciliation"]
    tables = {
        row["table"]: (row["read"], row["used"], row["left_out"], len(row["reasons"])) for row in account["tables"]
    }
    assert (tables["orders"], tables["routings"], tables["stock"]) == ((5, 1, 4, 4), (3, 2, 1, 1), (1, 1, 0, 0))
    assert [account[key] for key in ("orders", "orders_left_out", "operations", "work_hours")] == [1, 1, 2, 1]
    assert "orders 1, operations 2, hours of work 1." in cli("solve", folder, "--evaluations", 20)[1]


def test_a_workbook_beside_csv_files_is_read_and_an_old_one_is_named(tmp_path):
    folder, book = export(tmp_path, **SHOP), Workbook()
    for row in (["resource", "days", "begins", "ends"], ["Saw", "Mon", "8:00", "9:00"]):
        book.active.append(row)
    book.save(folder / "shifts.xlsx")
    assert len(read(folder).shifts) == 1
    (folder / "holidays.xls").write_bytes(b"\xd0\xcf\x11\xe0")
    for path in (folder, folder / "holidays.xls"):
        with pytest.raises(InputError, match=r"holidays\.xls.*save it as \.xlsx"):
            read(path)


def test_an_open_quantity_is_not_reduced_again(tmp_path):
    purchases = "Item,Outstanding Qty,Received,ETA; BRACKET-7,2,8,2027-03-02"
    assert planned(tmp_path, **SHOP | {"stock": "item,quantity", "purchases": purchases}).left_out == ()


@pytest.mark.parametrize(("time", "unit", "minutes"), [(2, "hours", 120), (90, "minutes", 90)])
def test_the_unit_of_bare_times_is_guessed_aloud(tmp_path, time, unit, minutes):
    folder = export(tmp_path, settings="start; 2027-03-01", operations=f"order,work_centre,duration; A,saw,{time}")
    with collecting_notes() as notes:
        net = read(folder)
    assert f"times without a unit are read as {unit}" in " ".join(notes)
    assert solve(net, evaluations=9).metrics["makespan"] * SECONDS[net.unit] == 60 * minutes


def test_purchases_of_an_item_that_is_made_are_not_counted(tmp_path):
    tables = {"routings": "item,work_centre,run; P,saw,2", "orders": "order,item; A,P"}
    with collecting_notes() as notes:
        net = read(export(tmp_path, **tables, purchases="item,quantity,arrival; P,5,0"))
    assert "Their purchases are not counted: P" in " ".join(notes)
    assert solve(net, evaluations=9).metrics["makespan"] == 2
