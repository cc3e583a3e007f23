from datetime import datetime
from xml.etree import ElementTree

import pytest
from openpyxl import load_workbook

import petriplan
from petriplan.report.page.content import plan_content

WEEKEND = petriplan.parse("""start 2027-05-07 06:00
    resource saw
    shift saw: Mon-Fri 6:00-14:00
    part z
    transition cut: -> z takes 5 pauses uses saw
    order early: z due 2027-05-07 deadline 5
    order late: z due 2027-05-07
    minimize tardiness""")


def test_the_workbook_has_reasons_and_a_load_in_which_the_weekend_is_free(tmp_path):
    plan = petriplan.solve(WEEKEND, evaluations=50).plan
    petriplan.write_plan(WEEKEND, plan, path := tmp_path / "plan.xlsx")
    book = load_workbook(path)
    why = "'saw' is busy for 5 h; 2 d 16 h are closed time"
    assert list(book["orders"].values)[1] == ("late", datetime(2027, 5, 8), datetime(2027, 5, 10, 8), 56, why)
    assert [row[2:] for row in book["load"].values][1:] == [(8, 8, 100), (0, 0, None), (0, 0, None), (2, 8, 25)]
    assert (book["saw"].page_setup.orientation, book["saw"].print_title_rows) == ("landscape", "$1:$1")
    assert plan_content(WEEKEND, plan, petriplan.verify(WEEKEND, plan))["resources"][0]["use"][1] == [1, 1, 0, 1, 0]


def test_a_chart_takes_control_characters_and_thousands_of_parallel_firings(tmp_path):
    net = petriplan.parse('part z\ntransition "t\x01": -> z takes 1\norder "o\x02": 5000 z')
    petriplan.gantt(net, [petriplan.Firing("t\x01", "o\x02", 0, 1)] * 5000, path := tmp_path / "plan.svg")
    assert ElementTree.parse(path).getroot().tag.endswith("svg")
    assert "o\\x02" in path.read_text()


def test_a_csv_file_says_that_it_lacks_the_times_of_changeovers(tmp_path):
    net = petriplan.parse("""resource booth, setter
        part p
        transition spray: -> p takes 1 uses booth
        changeover booth: * -> * takes 1 uses setter
        order a: p family red
        order b: p family blue""")
    plan = petriplan.solve(net, evaluations=50).plan
    with pytest.warns(petriplan.InputWarning, match="no times of changeovers"):
        petriplan.write_plan(net, plan, tmp_path / "plan.csv")
