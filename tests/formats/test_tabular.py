import csv
import json
import shutil
from datetime import date, datetime, time, timedelta
from fractions import Fraction

import pytest
from hypothesis import given, settings
from openpyxl import Workbook, load_workbook

from petriplan import InputError, InputWarning, parse, read, refresh, solve, write, write_plan
from petriplan.formats.files import replacing
from tests.constraint_cases import CASES
from tests.random_nets import nets
from tests.support import AWKWARD, MODELS, awkward_net, folder_of

every_format = pytest.mark.parametrize("name", ["net.xlsx", "net.json", "net", "net.pnml"])
ROUTING = "step,inputs,output,duration,resource\ncut,log,board,3:30,saw\n"
ORDERS = "order,product,due\nGröße,board,2027-04-03 14:30\n"


def round_trip(net, path):
    write(net, path)
    return read(path)


@every_format
def test_every_net_comes_back_as_it_was(tmp_path, name):
    @settings(max_examples=10)
    @given(nets() | nets(shop=True))
    def check(net):
        assert round_trip(net, tmp_path / name) == net

    check()
    fixed = [parse(CASES[case].text) for case in ("the past", "promises", "the night on which the clocks go back")]
    for net in (*fixed, read(MODELS / "cabinet_shop.petri"), *map(awkward_net, AWKWARD)):
        check.hypothesis.inner_test(net)


@every_format
def test_the_milling_table_has_one_optimum(tmp_path, name, milling):
    assert solve(round_trip(milling, tmp_path / name), evaluations=100_000).objective == 27.5


def test_no_name_is_written_as_a_formula(tmp_path):
    net = awkward_net("=SUM(A1)")
    for name in ("net.xlsx", "net"):
        write(net, tmp_path / name)
    for name in ("plan.xlsx", "plan.csv"):
        write_plan(net, solve(net, evaluations=5).plan, tmp_path / name)
    for book in map(load_workbook, tmp_path.glob("*.xlsx")):
        assert {cell.data_type for sheet in book for row in sheet for cell in row if cell.value == "=SUM(A1)"} == {"s"}
    cells = [
        cell for path in tmp_path.rglob("*.csv") for row in csv.reader(path.read_text().splitlines()) for cell in row
    ]
    assert "'=SUM(A1)" in cells
    assert not [cell for cell in cells if cell.startswith("=")]


def shop(folder, routing=ROUTING, orders=ORDERS, saved_as="utf-8", **options):
    files = {
        "routing": routing,
        "orders": orders,
        "settings": "name,start\nshop,2027-01-01\n",
        "deliveries": "item,arrival\nlog,0\n",
    }
    for name, text in files.items():
        (folder / f"{name}.csv").write_bytes(text.encode(saved_as))
    return read(folder, **options)


@pytest.mark.filterwarnings("ignore::petriplan.InputWarning")
@pytest.mark.parametrize(
    "variant",
    [
        *({"saved_as": encoding} for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        {"saved_as": "cp850", "encoding": "cp850"},
        {"routing": ROUTING.replace("\n", "\r\n")},
        {"routing": "step;inputs;output;duration;resource\ncut;log;board;3,5;saw\n"},
        {"routing": "sep=|\n" + ROUTING.replace(",", "|")},
        {
            "routing": "Routing, week 14\n\n Resource ,OUTPUT,Step,Inputs,Duration (min),Notes\n"
            ",,,,\nsaw , board,cut,log,210,new\n\n"
        },
        *(
            {"routing": ROUTING.replace("3:30", text)}
            for text in ('"3,5 h"', "03:30:00", "3h 30min", "210 minutes", "7/2")
        ),
        *(
            {"orders": ORDERS.replace("2027-04-03 14:30", text)}
            for text in (
                "3.4.2027 14:30",
                "2027/04/03 14:30:00",
                "2027-04-03T14:30",
                "3-Apr-27 2:30 pm",
                '"Sat, April 3rd, 2027 14:30"',
            )
        ),
        {"orders": ORDERS.replace("2027-04-03", "03/04/2027"), "dates": "dmy"},
        {"orders": ORDERS.replace("2027-04-03", "04/03/2027"), "dates": "mdy"},
    ],
    ids=str,
)
def test_a_file_as_people_save_it_is_the_clean_one(tmp_path, variant):
    assert shop(tmp_path, **variant) == shop(tmp_path)


def workbook(path, duration, due=8):
    book = Workbook()
    book.active.title = "Routing"
    for row in (["Our routing"], [], ["Step", "Output", "Duration"], [10, 4711, duration]):
        book.active.append(row)
    for title, rows in {
        "Orders": [["Order", "Product", "Due"], [1, 4711, due]],
        "Settings": [["Start"], [date(2027, 4, 1)]],
    }.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return read(path)


@pytest.mark.parametrize(
    ("cell", "hours"),
    [
        (time(3, 20), Fraction(10, 3)),
        (timedelta(hours=27, minutes=30), 27.5),
        (datetime(1900, 1, 1, 3, 30), 27.5),
        (10 / 3, Fraction(10, 3)),
    ],
)
def test_excel_cells_are_durations(tmp_path, cell, hours):
    assert workbook(tmp_path / "shop.xlsx", cell).transition["10"].duration == hours


def test_excel_dates_and_formulas(tmp_path):
    dues = [workbook(tmp_path / "shop.xlsx", 1, due).orders[0].due for due in (date(2027, 4, 2), datetime(2027, 4, 2))]
    assert dues == [48, 24]
    with pytest.raises(InputError, match="sheet Routing: row 4, column Duration: this formula has no saved value"):
        workbook(tmp_path / "shop.xlsx", "=1+1")


def test_all_errors_come_at_once_with_the_option_that_settles_them(tmp_path):
    routing = "step;output;duration;cost\ncut;board;soon;1.250\n;plank;-1;\n"
    with pytest.raises(InputError) as error:
        shop(tmp_path, routing, "order,product,due,deadlin\na,bord,03/04/2027,\n")
    expected = [
        "orders.csv: row 1: unknown column 'deadlin'. Did you mean 'deadline'?",
        "routing.csv: row 3, column step: the step is missing",
        "routing.csv: row 2, column duration: 'soon' is not a time",
        "routing.csv: row 3, column duration: -1 is negative",
        "routing.csv: row 2, column cost: in '1.250', the mark may be for decimals or for thousands. Settle it"
        " with --decimal",
        "orders.csv: row 2, column due: '03/04/2027' may be day/month or month/day. Settle it with --dates",
        "orders.csv: row 2, column product: unknown place 'bord'. Did you mean 'board'?",
    ]
    assert [part for part in expected if part not in str(error.value)] == []


def test_a_grouping_mark_is_settled_by_the_option(tmp_path):
    routing = "step;inputs;output;duration\ncut;log;board;1.250\n"
    assert [shop(tmp_path, routing, decimal=mark).transitions[0].duration for mark in ("point", "comma")] == [
        1.25,
        1250,
    ]


def test_what_is_not_read_is_said(tmp_path):
    with pytest.warns(InputWarning, match="the column 'customer' is not read"):
        shop(tmp_path, orders="order,product,customer\na,board,b\n")
    with pytest.raises(InputError, match="row 2: '5' stands under no heading"):
        shop(tmp_path, "step,output,duration\ncut,board,3,5\n")


def test_what_would_be_misread_is_refused(tmp_path):
    with pytest.raises(InputError, match="row 3, column resource: 'Saw' looks like 'saw'"):
        shop(tmp_path, ROUTING + "trim,log,board,1,Saw\n")
    with pytest.raises(InputError, match="46480 may be a spreadsheet's number of a day"):
        shop(tmp_path, orders="order,product,due\na,board,46480\n")
    with pytest.raises(InputError, match=r"orders\.csv: this file is empty"):
        shop(tmp_path, orders="")


def test_a_step_on_either_of_two_machines(tmp_path):
    net = shop(tmp_path, ROUTING + "cut,log,board,1,2 jigsaw\n", "order,product\na,board\n")
    assert [t.name for t in net.transitions] == ["cut (saw)", "cut (jigsaw)"]


def test_orders_or_supplies_are_refreshed(tmp_path):
    net = parse("stock s\nsupply s at 1\npart a, z\ntransition t: a + s -> z\norder old: a -> z quantity 2")
    (path := tmp_path / "new.csv").write_text("Order;Product;Qty\nnew;z;3\n")
    (order,) = (fresh := refresh(net, path)).orders
    assert (order.name, order.start, order.goal, fresh.supplies) == ("new", {"a": 3}, {"z": 3}, net.supplies)
    path.write_text("item,date,quantity\ns,4,5\n")
    assert [(s.time, s.count) for s in refresh(net, path).supplies] == [(4, 5)]
    path.write_text("type,name,product,date\nsupply,,t,4\n")
    with pytest.warns(InputWarning) as notes:
        assert refresh(net, path).supplies == net.supplies
    assert ["'t'" in str(notes[0].message), "the old supplies of that stay" in str(notes[1].message)] == [True, True]


def test_the_starter_workbook_gives_work_lists_and_a_frame(cli, tmp_path):
    assert cli("new", "shop.xlsx")[0] == 0
    status, out, err = cli("solve", "shop.xlsx", "--evaluations", 500, "--export", "plan.xlsx", "--json")
    book, firings = load_workbook("plan.xlsx"), json.loads(out)["firings"]
    sheets = ["plan", "orders", "load", "fitter", "booth", "fitter 1", "fitter 2"]
    assert (status, "Note" in err, book.sheetnames) == (0, False, sheets)
    assert (book["plan"].max_row, book["booth"].max_row, book["plan"]["A2"].value) == (
        len(firings) + 1,
        6,
        datetime(2027, 5, 3, 8),
    )
    frame = solve(read("shop.xlsx"), evaluations=500).to_frame()
    assert frame["transition"].tolist() == [firing["transition"] for firing in firings]
    assert frame["start"].dt.year.max() == 2027


def test_outputs_are_replaced_whole_or_not_at_all(tmp_path, milling):
    (path := tmp_path / "net.petri").write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [(found.name, found.read_text()) for found in tmp_path.iterdir()] == [("net.petri", "old")]
    folder = shutil.copytree(MODELS / "milling_routing", tmp_path / "lists")
    with pytest.raises(InputError, match=r"holds '\w+\.csv', and was left as it is"):
        write(milling, folder)


def test_minutes_that_all_look_like_days_get_a_note(tmp_path):
    tables = {
        "routing": ROUTING,
        "orders": "order,product,due\na,board,46480",
        "settings": "unit,start\nmin,2027-03-01",
    }
    with pytest.warns(InputWarning, match="46480 may be a spreadsheet's number of a day"):
        read(folder_of(tmp_path, tables | {"deliveries": "item,arrival\nlog,0"}))


def test_a_lacking_column_is_named_by_a_heading_that_is_read(tmp_path):
    tables = {
        "routing": ROUTING,
        "orders": ORDERS,
        "settings": "start\n2027-03-01",
        "deliveries": "item,arrival\nlog,0",
    }
    with pytest.raises(InputError, match="the header lacks begins"):
        read(folder_of(tmp_path, tables | {"shifts": "resource,days,ends\nsaw,Mon-Fri,14:00"}))
    assert read(folder_of(tmp_path, tables | {"shifts": "resource,days,begins,ends\nsaw,Mon-Fri,6:00,14:00"})).shifts
