"""Routing lists, order lists and workbooks as planners really have them."""

import json
import re
from datetime import datetime, time
from zipfile import ZipFile

import pytest
from openpyxl import Workbook
from openpyxl.styles import Font

import petriplan
from petriplan import InputError, parse, read, refresh, solve
from petriplan.formats.conventions import collecting_notes
from tests.support import folder_of

pytestmark = pytest.mark.filterwarnings("ignore::petriplan.InputWarning")
LISTS = {
    "routing": "step,inputs,output,duration,resource\nturn,bar,blank,2,Lathe\nmill,blank,shaft,3,Mill",
    "orders": "order,product,quantity\na,shaft,2",
    "deliveries": "item,arrival,quantity\nbar,0,2",
}
START = "start\n2027-05-03 06:00"
BASE = parse("""start 2027-05-03
    stock tube = 9
    part bike
    transition weld: tube -> bike takes 1
    order old: bike""")


def outcome(path, **options):
    with collecting_notes() as notes:
        result = solve(read(path, **options), evaluations=300)
    return result.objective, " ".join([*notes, *result.notes])


def changed(table, old, new):
    return {table: LISTS[table].replace(old, new)}


@pytest.mark.parametrize(
    ("tables", "makespan", "remark"),
    [
        ({}, 8, ""),
        (changed("routing", "Mill", '"VMC 1,VMC 2"'), 7, ""),
        (changed("routing", "mill,blank", "mill,"), 6, "'blank'"),
        (changed("routing", "turn,bar", "turn,0.35 bar") | changed("deliveries", "0,2", "0,0.7"), 8, ""),
        (changed("routing", "bar", "6061 bar") | changed("deliveries", "bar", "6061 bar"), 8, ""),
        (changed("deliveries", "bar,0,2", "bar,,2\nbar,1,0\nglue,0,4"), 8, "glue"),
        (changed("deliveries", "bar,0,2", "bar,0,2\nshaft,0,1"), 5, ""),
        (changed("deliveries", "bar,0", "bar,2027-04-01") | {"settings": START}, 8, ""),
        ({"orders": "order,product,due\na,shaft,2027-04-01", "settings": START}, 5, ""),
        ({"orders": "order,product,due\na,shaft,2027-04-01"}, 5, "the plan begins today"),
    ],
    ids=["plain", "choice", "unused", "fraction", "digits", "stock", "finished", "late", "overdue", "no start"],
)
def test_a_routing_list(tmp_path, tables, makespan, remark):
    value, notes = outcome(folder_of(tmp_path, LISTS | tables))
    assert value == makespan
    assert remark in notes


def test_a_lot_that_orders_could_share(tmp_path):
    routing = "step,inputs,output,duration,cost,shared\ncut,,4 leg,1,50,{}\nfit,2 leg,stool,1,0,"
    tables = {"orders": "order,product\na,stool\nb,stool", "settings": "minimize\ncost"}
    value, notes = outcome(folder_of(tmp_path, tables | {"routing": routing.format("")}))
    assert (value, "shared" in notes) == (100, True)
    assert outcome(folder_of(tmp_path, tables | {"routing": routing.format("yes")}))[0] == 50


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"resources": "resource\nLahte\nMill"}, "Did you mean 'Lahte'"),
        (changed("deliveries", "0,2", "0,1"), "to plan the other orders|only 1"),
        (
            {"settings": START, "shifts": "resource,days,begins,ends\nMill,Mon-Fri,6:00,8:00"},
            "longest shift .* 'pauses'",
        ),
    ],
)
def test_what_stops_a_plan_is_said_plainly(cli, tmp_path, tables, message):
    status, out, err = cli("solve", folder_of(tmp_path, LISTS | tables))
    assert status
    assert re.search(message, " ".join((out + err).split()))


@pytest.fixture
def book():
    own = Workbook()
    own.remove(own.active)
    for name, text in LISTS.items():
        sheet = own.create_sheet(name)
        for line in text.splitlines():
            sheet.append([int(cell) if cell.isdigit() else cell for cell in line.split(",")])
    return own


def saved(book, tmp_path):
    book.save(path := tmp_path / "shop.xlsx")
    return path


def test_merged_hidden_and_wide_sheets(book, tmp_path):
    book["routing"].merge_cells("E2:E3")
    book["orders"].row_dimensions[2].hidden = True
    book["orders"]["AMJ1"].font = Font(bold=True)
    book.create_sheet("calendar").append(list(range(1200)))
    value, notes = outcome(saved(book, tmp_path))
    assert (value, "hidden rows" in notes) == (10, True)


def test_a_formula_with_an_empty_value_is_an_empty_cell(book, tmp_path):
    book["routing"]["E3"] = '=""'
    with ZipFile(saved(book, tmp_path)) as old, ZipFile(path := tmp_path / "saved.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'<c r="E3">', b'<c r="E3" t="str">'))
    assert outcome(path)[0] == 7


def test_a_time_cell_under_minutes_is_not_guessed(book, tmp_path):
    book["routing"]["D1"], book["routing"]["D2"] = "Duration (min)", time(2, 30)
    with pytest.raises(InputError, match="150 minutes, or 2 min 30 s"):
        read(saved(book, tmp_path))


def test_operation_numbers_are_steps_in_turn(tmp_path):
    routing = "Part,Op,Machine,Setup (min),Run (min)\nP,10,A,5,1\nP,20,B,5,2"
    tables = {"routing": routing, "orders": "order,part,qty\n1,P,10", "settings": "minimize\nmakespan"}
    assert outcome(folder_of(tmp_path, tables))[0] == 40


@pytest.mark.parametrize(
    ("cell_format", "midnight", "due"),
    [("[$-de-CH]dd.mm.yyyy", None, 48), ("yyyy-mm-dd hh:mm:ss", None, 24), ("yyyy-mm-dd hh:mm:ss", "end", 48)],
)
def test_a_due_date_at_midnight(book, tmp_path, cell_format, midnight, due):
    book["orders"]["D1"], book["orders"]["D2"] = "due", datetime(2027, 5, 4)
    book["orders"]["D2"].number_format = cell_format
    with collecting_notes() as notes:
        net = read(saved(book, tmp_path), start="2027-05-03", midnight=midnight)
    assert (net.orders[0].due, any("--midnight" in note for note in notes)) == (due, due == 24)


@pytest.mark.parametrize(
    ("text", "orders", "supplies"),
    [
        ("order,product,due\nn,bike,20270504", [("n", 48)], []),
        ("Job,Item,Qty,Due\nn,BIKE,1,2027-05-04\nTotal,,1,", [("n", 48)], []),
        ("order,product,type,due\nn,bike,rush,5/4/2027\nm,bike,normal,5/13/2027", [("n", 48), ("m", 264)], []),
        ("Order,Item,Qty,Date\nPO-1,tube,5,2027-05-04", [("old", None)], [(24, 5)]),
    ],
)
def test_lists_for_refresh(tmp_path, text, orders, supplies):
    (path := tmp_path / "new.csv").write_text(text)
    net = refresh(BASE, path)
    assert ([(o.name, o.due) for o in net.orders], [(s.time, s.count) for s in net.supplies]) == (orders, supplies)


def test_refresh_says_what_is_missing_and_takes_workbooks(book, tmp_path):
    (path := tmp_path / "new.csv").write_text("product,due\nbike,4")
    with pytest.raises(InputError, match="order") as error:
        refresh(BASE, path)
    assert "_at" not in str(error.value)
    path.write_text("order,product\n")
    with pytest.warns(petriplan.InputWarning, match="all 1 orders are removed"):
        refresh(BASE, path)
    net = read(saved(book, tmp_path))
    book["orders"]["A2"] = "fresh"
    assert [order.name for order in refresh(net, saved(book, tmp_path)).orders] == ["fresh"]


def test_a_plan_comes_back_from_its_workbook_over_a_change_of_the_clocks(tmp_path):
    net = parse("""start 2027-10-31 00:30 zone Europe/Berlin
        resource m
        part a
        transition t: -> a takes 1 uses m
        order o: a quantity 5 due 3""")
    plan = solve(net, evaluations=20).plan
    petriplan.write_plan(net, plan, path := tmp_path / "plan.xlsx")
    petriplan.write(net, tmp_path / "net.xlsx")
    assert (petriplan.read_plan(path, net), read(tmp_path / "net.xlsx")) == (plan, net)
    petriplan.write_plan(net, plan, path := tmp_path / "plan.json")
    edited = json.loads(path.read_text())
    edited["firings"][1]["starts_at"] = "2027-11-02T08:00:00+01:00"
    path.write_text(json.dumps(edited))
    with pytest.raises(InputError, match="firing 2: 'starts_at' of 't'"):
        petriplan.read_plan(path, net)
