"""The shapes and meanings of SAP, Odoo, ERPNext and frePPLe, on generated exports."""

import json
from datetime import datetime, timedelta

import pytest
from openpyxl import Workbook

from petriplan import InputError, read, solve
from petriplan.formats.conventions import collecting_notes
from tests.templates.production.support import bought, export, planned, work

pytestmark = pytest.mark.filterwarnings("ignore::petriplan.InputWarning")
MO = "Reference,Product,Quantity To Produce,Bill of Material,Source"
STEPS = "Bill of Material,Sequence,Operation,Work Center,Manual Duration"
ODOO = {"mrp__production": f"{MO}; M1,[D] Desk,6,,SO7", "mrp__routing__workcenter": f"{STEPS}; [D] Desk,1,Fit,Bench,5"}
DESK = ("D", "Bench", 6, 30)
WO = {"Work Order": "ID,Item To Manufacture,BOM No,Qty To Manufacture; W,A-100,BOM-A-100-002,8"}
COOIS = {"COOIS": "Order,Material,Target qty; 1,77,20"}
CA03 = "Material,PLNAL,Operation,Work center,Machine,Unit,Labor,Unit,LOEKZ"
CASES = {
    "odoo: cycles, and a setup that efficiency does not divide": (
        ODOO
        | {
            "Work Center (mrp.workcenter)": "Work Center,Capacity,Time Efficiency,Setup Time,Cleanup Time; "
            "Bench,4,50,7,2"
        },
        [("D", "Bench", 6, 9 + 2 * 10)],
    ),
    "odoo: an alternative work centre": (
        ODOO
        | {
            "mrp__workcenter": "Work Center,Time Efficiency,Alternative Workcenters; Bench,50,Slow; ,,Quick; "
            "Slow,20,; Quick,200,"
        },
        [("D", "Quick", 6, 15)],
    ),
    "odoo: titles, codes and a child": (
        {
            "mrp__production": f"{MO}; M1,[D] Desk,6,,; M2,[T] Top,6,,M1",
            "mrp__routing__workcenter": f"{STEPS}; Desk,1,Fit,Bench,5; [T] Top,1,Cut,Saw,1",
            "mrp__bom": "Product,Quantity,BoM Lines/Component,BoM Lines/Quantity; Desk,2,Top,2",
        },
        [DESK, ("T", "Saw", 6, 6)],
    ),
    "odoo: the bill that is named, or else the first": (
        {
            "mrp__production": f"{MO}; M1,[D] Desk,6,,; M2,[D] Desk,1,V2: [D] Desk,",
            "mrp__routing__workcenter": ODOO["mrp__routing__workcenter"] + "; V2: [D] Desk,1,Fit,Robot,1",
        },
        [DESK, ("D", "Robot", 1, 1)],
    ),
    "odoo: a variant, and operations inside the bill": (
        {
            "mrp__production": f"{MO}; M1,[D-O] Desk (Oak),6,,",
            "mrp__bom": "Product,BoM Lines/Component,BoM Lines/Quantity,Operations/Operation,Operations/Work Center,"
            "Operations/Manual Duration,Operations/Apply on Variants; Desk,Top,1,Fit,Bench,5,; "
            ",,,Oil,Booth,1,Wood: Oak; "
            ",Leg,4,Paint,Booth,9,Wood: Pine",
        },
        [("D-O", "Bench", 6, 30), ("D-O", "Booth", 6, 6)],
    ),
    "odoo: work orders with their own times": (
        ODOO
        | {
            "mrp__workorder": "Manufacturing Order,Work Order,Work Center,Expected Duration,Status; "
            "M1,Cut,Saw,9,Done; M1,Fit,Bench,41,To Do"
        },
        [("D", "Bench", 6, 41)],
    ),
    "erpnext: the dialog's export, for the bill's quantity": (
        WO
        | {
            "BOM": "ID,Item,Quantity,Item Code (Items),Qty (Items),Workstation (Operations),"
            "Operation Time (Operations); "
            "BOM-A-100-001,A-100,1,x,1,Old,1; BOM-A-100-002,A-100,4,B,12,Bench,10; ,,,,,Dock,2; "
            "BOM-B-001-1,B,1,x,1,Saw,1"
        },
        [("A-100", "Bench", 8, 20), ("A-100", "Dock", 8, 4), ("B", "Saw", 24, 24)],
    ),
    "erpnext: a type of workstation, and an amended bill": (
        WO
        | {
            "BOM Operation": "parent,idx,operation,workstation_type,workstation,time_in_mins,fixed_time; "
            "BOM-A-100-002,1,Fit,Benches,,10,1; BOM-B-200-001-1,1,Cut,,Saw,1,0",
            "BOM Item": "parent,item_code,qty,uom,stock_qty,operation; BOM-A-100-002,B-200,1,Pair,2,Fit",
            "Workstation": "name,workstation_type; B1,Benches",
        },
        [("A-100", "B1", 8, 10), ("B-200", "Saw", 16, 16)],
    ),
    "sap: one whole alternative, labour as a time, and deleted rows": (
        COOIS
        | {
            "CA03": f"{CA03}; 77,1,10,A,3,MIN,0,MIN,; 77,2,10,B,0,MIN,60,S,; 77,2,20,C,1,MIN,1,MIN,; "
            "77,2,30,D,1,H,0,H,X"
        },
        [("77", "B", 20, 20), ("77", "C", 20, 20)],
    ),
    "sap: a printed list with what is confirmed": (
        {
            "CA03": f"{CA03}; 000077,1,10,A,3,MIN,0,MIN,",
            "COOIS": "--------; |Order|Material|Target qty|Confirmed quantity|System Status|; |-------|; "
            "|1|77| 20|15|REL PCNF|; |2|77| 9|0|REL CNF|",
        },
        [("77", "A", 5, 15)],
    ),
    "sap: raw tables": (
        {
            "AFKO": "AUFNR,PLNBEZ,GAMNG,PLNNR,PLNAL; 1,77,20,5,02",
            "MAPL": "MATNR,PLNTY,PLNNR,PLNAL; 000077,N,5,01; 000077,N,5,02; 000088,N,6,01",
            "PLAS": "PLNNR,PLNAL,PLNKN; 5,01,1; 5,02,2; 6,01,1",
            "PLPO": "PLNTY,PLNNR,PLNKN,VORNR,ARBID,BMSCH,VGW02,VGE02; N,5,1,10,91,1,1,MIN; N,5,2,10,92,10,1,H; "
            "N,6,1,10,91,1,1,MIN",
            "CRHD": "OBJID,ARBPL; 91,A; 92,B",
            "MAST": "MATNR,STLNR,STLAL; 000077,3,01",
            "STKO": "STLNR,STLAL,BMENG; 3,01,10",
            "STPO": "STLNR,IDNRK,MENGE; 3,000088,5",
            "EKET": "EBELN,EBELP,MENGE,WEMNG,EINDT; 4,10,5,0,20270302",
            "EKPO": "EBELN,EBELP,MATNR; 4,00010,000099",
        },
        [("000088", "A", 10, 10), ("77", "B", 20, 120)],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_an_export(tmp_path, case):
    tables, expected = CASES[case]
    result = planned(tmp_path, **tables)
    assert (work(result), [note for note in result.notes if "gross_needs" not in note]) == (expected, [])


def test_odoo_counts_stock_and_purchases_in_one_unit(tmp_path):
    tables = {
        "mrp__bom": "Product,Quantity,BoM Lines/Component,BoM Lines/Quantity,BoM Lines/Product Unit of Measure; "
        "[D] Desk,1,Glue,500,g",
        "stock__quant": "Product,Location,Quantity,Unit of Measure; Glue,WH/Stock,1,kg; Glue,Partners/Vendors,-7,kg",
        "purchase__order__line": "Product,Quantity,Expected Arrival,Status; Glue,0.5,2027-02-01,done; "
        "Glue,9,2027-02-01,RFQ",
    }
    assert bought(planned(tmp_path, **ODOO, **tables, items="item,lead_time; Glue,0")) == [("Glue", 1.5)]


def test_erpnext_runs_one_sequence_side_by_side_and_buys_in_boxes(tmp_path):
    steps = "; ".join(f"BOM-A-100-002,{row}" for row in ("1,a,1", "2,b,2", "2,c,3", "3,a,1"))
    tables = {
        "BOM Operation": f"parent,sequence_id,workstation,time_in_mins; {steps}",
        "BOM Item": "parent,item_code,qty; BOM-A-100-002,nut,25",
        "Purchase Order Item": "item_code,qty,conversion_factor,received_qty,schedule_date; nut,3,100,1,2027-02-01",
    }
    assert planned(tmp_path, **WO, **tables).objective == 8 * (1 + 3 + 1)


def test_a_point_in_a_german_list_is_a_question(tmp_path):
    tables = {
        "CA03": f"{CA03}; 77,1,10,A,1,S,0,S,",
        "COOIS": "Order\tMaterial\tTarget qty\tBasic finish date; 1\t77\t2.400\t13.05.2027",
    }
    with pytest.raises(InputError, match="may be for decimals or for thousands"):
        read(folder := export(tmp_path, **tables))
    assert solve(read(folder, decimal="comma"), evaluations=9).objective == 40


MODEL = {
    "parameter": [{"name": "currentdate", "value": "2027-03-01 00:00:00"}],
    "item": [{"name": "P"}],
    "location": [{"name": "here"}],
    "demand": [{"name": "D", "item": "P", "quantity": 4}],
    "resource": [{"name": "m", "location": "here"}, {"name": "n"}],
    "operation": [{"name": "make", "item": "P", "type": "time_per", "duration_per": "1:00:00"}],
    "operationresource": [{"operation": "make", "resource": "m"}],
}
NEEDS_X = {"operationmaterial": [{"operation": "make", "item": "x", "quantity": -1, "quantity_fixed": -1}]}
OFFERS = [{"item": "x", "leadtime": "1 d", "priority": 0}, {"item": "x", "leadtime": "2 d 06:00:00"}]
HOURS = {"calendar": "hours", "value": 1, "startdate": "2027-01-01", "starttime": "08:00:00", "endtime": "10:00:00"}


def purchase(status):
    return NEEDS_X | {
        "itemsupplier": OFFERS,
        "purchaseorder": [{"item": "x", "quantity": 5, "status": status, "receipt date": "2027-03-02"}],
    }


@pytest.mark.parametrize(
    ("tables", "hours"),
    [
        (NEEDS_X | {"itemsupplier": OFFERS}, 54 + 4),
        (purchase("confirmed"), 24 + 4),
        (purchase("completed"), 4),
        (purchase("proposed"), 54 + 4),
        ({"operation": [{"name": "make", "item": "P", "duration": "1 02:00:00"}]}, 26),
        (
            {
                "operation": [
                    {"name": "old", "item": "P", "duration": "9 d", "effective_end": "2026-01-01"},
                    *MODEL["operation"],
                ]
            },
            4,
        ),
        ({"demand": MODEL["demand"] * 2}, 8),
        (
            {
                "demand": MODEL["demand"] * 2,
                "operationresource": [{"operation": "make", "resource": r, "name": "any"} for r in "mn"],
            },
            4,
        ),
        (
            {
                "operationplan": [
                    {"type": "MO", "reference": "M", "status": "approved", "operation": "make", "quantity": 6}
                ]
            },
            6,
        ),
        (
            {
                "location": [{"name": "here", "available": "closures"}],
                "resource": [{"name": "m", "location": "here", "available": "hours"}],
                "calendar": [{"name": "closures", "defaultvalue": 1}],
                "calendarbucket": [
                    HOURS | {"enddate": "2027-04-01"},
                    {"calendar": "closures", "startdate": "2027-03-02", "enddate": "2027-03-03"},
                ],
            },
            48 + 10,
        ),
    ],
)
def test_a_frepple_model(tmp_path, tables, hours):
    entries = [{"model": f"input.{name}", "fields": own} for name, rows in (MODEL | tables).items() for own in rows]
    (path := tmp_path / "model.json").write_text(json.dumps(entries))
    assert solve(read(path), evaluations=200).metrics["makespan"] == hours


def step(name, hours, **fields):
    return {"name": name, "duration": f"{hours}:00:00", **fields}


def uses(resource, *operations):
    return [{"operation": name, "resource": resource} for name in operations]


def takes(item, quantity=-1, **fields):
    return {"operation": "make", "item": item, "quantity": quantity, **fields}


def with_steps(kind):
    steps = [step("slow", 3, owner="make", priority=1), step("quick", 2, owner="make", priority=2)]
    return {
        "operation": [{"name": "make", "item": "P", "type": kind}, *steps],
        "operationresource": uses("m", "slow") + uses("n", "quick"),
    }


MAKE, TWO_DEMANDS = MODEL["operation"][0], {"demand": MODEL["demand"] * 2}
ON_WEEKDAYS = {"calendar": "hours", "value": 1, "startdate": "2027-01-01", "enddate": "2028-01-01", "monday": False}
FEATURES = {
    "a routing": (with_steps("routing"), 5, ""),
    "an alternate": (with_steps("alternate"), 2, ""),
    "a split": (with_steps("split"), 2, "a split is planned as a choice"),
    "two operations": ({"operation": [MAKE, step("other", 1, item="P", priority=2)]}, 4, "of several operations"),
    "a least lot": ({"operation": [MAKE | {"sizeminimum": 6}]}, 6, ""),
    "a later end": ({"operation": [MAKE | {"effective_end": "2028-01-01"}]}, 4, "is taken to stay so"),
    "a delivery": (
        {"operation": [MAKE, step("ship", 2)], "demand": [MODEL["demand"][0] | {"operation": "ship"}]},
        6,
        "",
    ),
    "a dependency": (
        {
            "operation": [MAKE, step("prepare", 2)],
            "operationdependency": [{"operation": "make", "blockedby": "prepare"}],
        },
        6,
        "",
    ),
    "stock on hand": (NEEDS_X | {"itemsupplier": OFFERS, "buffer": [{"item": "x", "onhand": 5}]}, 4, ""),
    "no supplier": (NEEDS_X, 4, "can be had at once"),
    "a supplier's resource": (NEEDS_X | {"itemsupplier": [OFFERS[1] | {"resource": "n"}]}, 58, "is an operation"),
    "alternate materials": (
        {"operationmaterial": [takes("y", name="any", priority=1), takes("x", name="any", priority=2)]}
        | {"itemsupplier": OFFERS},
        4,
        "of alternate materials",
    ),
    "a tool": (
        {"operationmaterial": [takes("x", 0, quantity_fixed=-1), takes("x", 0, quantity_fixed=1)]},
        4,
        "tools in buffers",
    ),
    "no limit": (TWO_DEMANDS | {"resource": [{"name": "m", "type": "infinite"}]}, 4, "do not limit the plan"),
    "a changing maximum": (
        TWO_DEMANDS
        | {
            "resource": [{"name": "m", "maximum_calendar": "size"}],
            "calendarbucket": [{"calendar": "size", "value": 2}],
        },
        4,
        "taken at its greatest",
    ),
    "a day off": (
        {"resource": [{"name": "m", "available": "hours"}], "calendarbucket": [ON_WEEKDAYS]},
        24 + 4,
        "",
    ),
    "a closure of two days": (
        {
            "resource": [{"name": "m", "available": "hours"}],
            "calendar": [{"name": "hours", "defaultvalue": 1}],
            "calendarbucket": [{"calendar": "hours", "startdate": "2027-03-01", "enddate": "2027-03-03"}],
        },
        48 + 4,
        "",
    ),
    "two locations": ({"location": [{"name": "here"}, {"name": "there"}]}, 4, "all locations are taken as one"),
    "another table": ({"customer": [{"name": "C"}]}, 4, "table 'customer' is ignored"),
}


@pytest.mark.parametrize(("tables", "hours", "note"), FEATURES.values(), ids=FEATURES)
def test_a_feature_of_frepple_is_planned_or_named_in_a_note(tmp_path, tables, hours, note):
    entries = [{"model": f"input.{name}", "fields": own} for name, rows in (MODEL | tables).items() for own in rows]
    (path := tmp_path / "model.json").write_text(json.dumps(entries))
    with collecting_notes() as notes:
        net = read(path)
    assert solve(net, evaluations=200).metrics["makespan"] == hours
    assert note in " ".join(notes)


@pytest.mark.parametrize(("in_days", "hours"), [("true", 36), ("false", 1.5 / 3600)])
def test_a_frepple_workbook_may_count_in_days_and_begin_now(tmp_path, in_days, hours):
    parameters = [{"name": "currentdate", "value": "now"}, {"name": "excel_duration_in_days", "value": in_days}]
    book = Workbook()
    for name, rows in (
        MODEL | {"parameter": parameters, "operation": [{"name": "make", "item": "P", "duration": 1.5}]}
    ).items():
        sheet = book.create_sheet(name)
        for line in (rows[0], *(row.values() for row in rows)):
            sheet.append(list(line))
    book.save(path := tmp_path / "model.xlsx")
    before, net = datetime.now() - timedelta(minutes=1), read(path)
    assert before <= net.clock.start.replace(tzinfo=None) <= datetime.now()
    assert solve(net, evaluations=9).metrics["makespan"] == pytest.approx(hours)
