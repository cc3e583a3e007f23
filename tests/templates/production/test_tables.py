"""Production tables. The expected values are worked out by hand, beside each case."""

import json
from datetime import datetime

import pandas
import pytest
from openpyxl import load_workbook

import petriplan
from petriplan import read, solve
from petriplan.formats.conventions import collecting_notes
from tests.support import MODELS, SHARED, folder_of, references

pytestmark = pytest.mark.filterwarnings("ignore::petriplan.InputWarning")
SHOP = {
    "settings": "unit,minimize,start\nmin,makespan,2027-05-03 06:00",
    "routings": "item,operation,work_centre,setup,run\nWelle,10,Säge,10,1.5\nWelle,20,lathe,20,2\npump,10,bench,0,5",
    "bom": "item,component,quantity\npump,Welle,2\nWelle,bar,0.5",
    "orders": "order,item,quantity,due\nA,pump,4,2027-05-13 12:00",
}
MAKESPAN = (10 + 8 * 1.5) + (20 + 8 * 2) + 4 * 5


def planned(tmp_path, **tables):
    return solve(read(folder_of(tmp_path, SHOP | tables)), evaluations=300)


def lots(result):
    return [(row["order"], row["item"], row["operation"], row["quantity"]) for row in result.answer["operations"]]


def test_an_order_is_exploded_into_lots(tmp_path):
    result = planned(tmp_path)
    assert (result.objective, lots(result)) == (
        MAKESPAN,
        [("A", "Welle", 10, 8), ("A", "Welle", 20, 8), ("A", "pump", 10, 4)],
    )
    assert result.answer["orders"][0]["completion_date"] == "2027-05-03T07:18:00+00:00"


def test_stock_goes_first_and_a_surplus_to_later_orders(tmp_path):
    orders = "order,item,quantity,due\nlater,Welle,5,2027-05-20\nA,pump,4,2027-05-13"
    result = planned(
        tmp_path, orders=orders, stock="item,quantity\nWelle,3\nbar,5", items="item,lot_multiple\nWelle,10"
    )
    assert [lot for lot in lots(result) if lot[1] == "Welle"] == [("A", "Welle", 10, 10), ("A", "Welle", 20, 10)]
    assert {row["order"]: row["completion"] for row in result.answer["orders"]}["later"] == 25 + 40


def test_what_to_buy_and_what_is_short(tmp_path):
    result = planned(tmp_path, stock="item,quantity\nbar,1", items="item,lead_time (h),lot_minimum\nbar,2,6")
    assert [(r["item"], r["quantity"], r["order_by"], r["needed"]) for r in result.answer["purchases"]] == [
        ("bar", 6, 0, 120)
    ]
    result = planned(tmp_path, stock="item,quantity\nbar,5", orders=SHOP["orders"] + "\nB,Welle,6,2027-06-01")
    assert (result.objective, result.answer["shortages"]) == (
        MAKESPAN,
        [{"item": "bar", "missing": 2, "orders": ["B"]}],
    )


def test_work_that_has_begun_has_its_setup_and_material(tmp_path):
    progress = "order,item,operation,done,work_centre\nA,Welle,10,8,\nA,Welle,20,5,lathe"
    result = planned(tmp_path, progress=progress, stock="item,quantity\nbar,0")
    assert (result.objective, lots(result)[0]) == (3 * 2 + 20, ("A", "Welle", 20, 3))


@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (lambda text: text.replace(",", ";").replace(".5", ",5"), "cp1252"),
        (lambda text: text.replace(",", "\t"), "utf-16"),
        (lambda text: "Export of Monday\n\n" + text.replace("\n", "\r\n\r\n"), "utf-8-sig"),
        (
            lambda text: text.replace("item", "ITEM").replace("pump,4", "PUMP,4").replace("pump,Welle", "pump,welle"),
            "utf-8",
        ),
        (lambda text: text.replace("2027-05-13", "13.05.2027").replace("2027-05-03", "3 May 2027"), "utf-8"),
        (lambda text: text.replace("2027-05-13", "5/13/2027").replace("2027-05-03", "5/3/2027"), "utf-8"),
    ],
)
def test_tables_saved_another_way_give_the_same_net(tmp_path, change, encoding):
    plain = read(folder_of(tmp_path, SHOP))
    assert read(folder_of(tmp_path, {name: change(text) for name, text in SHOP.items()}, encoding)) == plain


def test_frames_give_the_same_plan(tmp_path):
    frames = {path.stem: pandas.read_csv(path) for path in folder_of(tmp_path, SHOP).iterdir()}
    frames["orders"]["due"] = pandas.to_datetime(frames["orders"]["due"])
    assert solve(read(frames), evaluations=300).answer == planned(tmp_path).answer


EXPORTS = {
    "sap": {
        "PLPO": "Material;Activity;Work Center;Base Quantity;Setup;Unit;Machine;Unit\nP;0010;M1;10;0,5;H;20;MIN",
        "COOIS": "Order;Material;Order Quantity;Basic Finish Date;System Status\n"
        "1;P;30;13.05.2027;REL\n2;P;9;13.05.2027;REL TECO",
    },
    "odoo": {
        "mrp.routing.workcenter": "Bill of Material,Sequence,Work Center,Manual Duration\n[P] Pump,1,M1,1\n,2,M1,2",
        "mrp.production": "Reference,Product,Quantity To Produce,Deadline,State\n"
        "1,[P] Pump,30,2027-05-13,Confirmed\n2,[P] Pump,9,,Done",
    },
    "erpnext": {
        "BOM Operation": "parent,idx,workstation,time_in_mins,batch_size\nBOM-P-001,1,M1,6,2",
        "Work Order": "name,production_item,qty,produced_qty,status\n1,P,40,10,In Process\n2,P,9,9,Completed",
    },
}


@pytest.mark.parametrize("system", EXPORTS)
def test_an_export_is_recognised_and_says_how(tmp_path, system):
    with collecting_notes() as notes:
        net = read(folder_of(tmp_path, EXPORTS[system]), start="2027-05-03")
    assert sum(row["work"] for row in solve(net, evaluations=50).answer["operations"]) == 90
    assert ([order.name for order in net.orders], sum(", with " in note for note in notes)) == (["1"], 2)
    assert any("left out as closed" in note for note in notes)


def test_a_drafted_mapping_is_filled_in(cli, tmp_path):
    folder = folder_of(tmp_path, {"AFO": "Teil,Nr,Platz,te\nP,1,M,90", "orders": "order,item,quantity\n1,P,2"})
    assert "petriplan mapping" in cli("solve", folder)[2]
    assert cli("mapping", folder)[0] == 0
    draft = (tmp_path / "mapping.toml").read_text()
    assert '"AFO" has the columns "Teil", "Nr", "Platz", "te"' in draft
    own = '[routings]\ntable = "AFO"\nitem = "Teil"\noperation = "Nr"\nwork_centre = "Platz"\nrun = "te"\n'
    (tmp_path / "mapping.toml").write_text(draft + own + 'run_unit = "s"')
    result = json.loads(cli("solve", folder, "--mapping", "mapping.toml", "--json", "--evaluations", 50)[1])
    assert [row["work"] for row in result["answer"]["operations"]] == [3]


def test_a_frepple_model_names_what_it_ignores(tmp_path):
    def entry(model, name, **fields):
        return {"model": f"input.{model}", "pk": name, "fields": fields}

    entries = [
        entry("item", "P"),
        entry("location", "here"),
        entry("resource", "M", maximum=1),
        entry("operation", "make P", item="P", type="time_per", duration="1:00:00", duration_per="0:30:00", cost=7),
        entry("operationresource", 1, operation="make P", resource="M", quantity=1),
        entry("demand", "D", item="P", quantity=4, due="2027-05-13T00:00:00", status="open"),
    ]
    (path := tmp_path / "model.json").write_text(json.dumps(entries))
    with collecting_notes() as notes:
        (operation,) = solve(read(path), evaluations=50).answer["operations"]
    assert (operation["work_centre"], operation["work"], any("cost" in note for note in notes)) == ("M", 3, True)


def test_all_bad_rows_are_named_and_nothing_is_stored(cli, tmp_path):
    assert cli("import", folder_of(tmp_path, SHOP))[0] == 0
    before = petriplan.Store("petriplan.db").load("shop")
    bad = {
        "bom": SHOP["bom"] + "\nWelle,pump,1",
        "work_centres": "work_centre\nSäge\nlahte\nbench",
        "orders": "order,item,quantity,due\nA,pump,4,\nD,pump,1,\nB,pomp,1,\nC,pump,1,04/05/2027",
    }
    status, _, errors = cli("import", folder_of(tmp_path, SHOP | bad))
    for line in (
        "routings.csv: row 3, column work_centre: 'lathe' is not among the work centres. Did you mean 'lahte'?",
        "column component: an item cannot be made from itself",
        "orders.csv: row 4, column item: unknown item 'pomp'",
        "orders.csv: row 5, column due: '04/05/2027' may be day/month or month/day",
    ):
        assert line in errors
    assert (status, petriplan.Store("petriplan.db").load("shop")) == (2, before)


def test_the_starter_gives_a_workbook_in_which_text_stays_text(cli):
    assert cli("new", "shop.xlsx", "--template", "production")[0] == 0
    book = load_workbook("shop.xlsx")
    book["orders"]["A2"], book["orders"]["A2"].data_type = "=1+1", "s"
    book.save("shop.xlsx")
    assert cli("solve", "shop.xlsx", "--evaluations", 300, "--export", "plan.xlsx")[0] == 0
    plan = load_workbook("plan.xlsx")
    assert {cell.data_type for sheet in plan for row in sheet for cell in row if cell.value == "=1+1"} == {"s"}
    assert [cell.value for cell in plan["purchases"][2]][:2] == ["casting", 20]
    assert isinstance(plan["purchases"]["C2"].value, datetime)


def test_the_next_morning_keeps_yesterdays_plan(tmp_path):
    orders = SHOP["orders"] + "".join(f"\nW{n},Welle,{5 + n},2027-05-20" for n in range(6))
    shop = SHOP | {"settings": SHOP["settings"].replace("makespan", "tardiness")}
    yesterday = planned(tmp_path, **shop | {"orders": orders})
    petriplan.write_plan(yesterday.net, yesterday.plan, path := tmp_path / "plan.xlsx")
    today = read(folder_of(tmp_path, shop | {"orders": orders + "\nnew,Welle,3,2027-06-01"}), start="2027-05-03 05:00")
    for earlier in (path, yesterday):
        revision = petriplan.carry_over(today, earlier)
        assert {(move.before, move.after.order) for move in revision.moves} == {(None, "new")}
    monday = solve(read(MODELS / "pump_works.xlsx"), evaluations=300)
    tuesday = petriplan.carry_over(read(MODELS / "pump_works_next_day.xlsx"), monday).result
    assert len(tuesday.answer["orders"]) == len(monday.answer["orders"]) + 1 == 29


@pytest.mark.parametrize(("path", "row"), references("cases/exports"))
def test_reference_exports(path, row):
    net = read(path, start="2027-05-03")
    operations = solve(net, evaluations=50).answer["operations"]
    minutes = sum(own["work"] for own in operations) * {"min": 1, "h": 60}[net.unit]
    if path.name in ("odoo", "erpnext"):
        # The reference reads work orders as demand, and so makes shafts and housings a second time for the pumps.
        tables = {file.stem: pandas.read_csv(file) for file in path.iterdir()}
        tables["orders"] = tables.pop("mrp.production" if path.name == "odoo" else "Work Order")
        assert len(operations) < int(row["operations"])
        operations = solve(read(tables, start="2027-05-03"), evaluations=50).answer["operations"]
        minutes = sum(own["work"] for own in operations)
    assert (len(operations), round(minutes)) == (int(row["operations"]), int(row["work_minutes"]))


@pytest.mark.parametrize(("path", "row"), references("cases/production"))
def test_reference_shops(path, row):
    result = solve(read(path), time_limit=120)
    assert (result.status, result.objective) == ("optimal", pytest.approx(float(row["upper"])))


@pytest.mark.parametrize("path", sorted((SHARED / "data/frepple").glob("*.*[xn]")), ids=lambda path: path.stem)
def test_frepples_own_models(path):
    assert solve(read(path), evaluations=50).answer["operations"]


def test_dates_that_have_lost_their_format_are_not_read_as_minutes(tmp_path):
    with pytest.raises(
        petriplan.InputError, match=r"row 2, column due: 46520\.5 may be a spreadsheet's number of a day"
    ):
        planned(tmp_path, orders="order,item,quantity,due\nA,pump,4,46520.5")
    result = planned(tmp_path, orders="order,item,quantity,due\nA,pump,4,46520\nB,pump,4,900")
    assert [order.due for order in result.net.orders] in ([46520, 900], [900, 46520])


def test_a_row_of_totals_is_no_work_centre_and_an_empty_table_is_named(tmp_path):
    tables = {"work_centres": "work_centre,count\nSäge,1\nlathe,2\nbench,1\nTotal,4", "purchases": ""}
    with collecting_notes() as notes:
        net = read(folder_of(tmp_path, SHOP | tables))
    assert "Total" not in net.place
    assert any("the table 'purchases' is empty" in note for note in notes)
