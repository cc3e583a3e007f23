"""A new export revises yesterday's plan, and the shop gets its lists."""

import csv

import openpyxl
import pytest

from petriplan import InputError, carry_over, read, read_plan, replan, verify, write_plan
from petriplan.report.tables import PlanTables
from tests.templates.production.support import export, planned

pytestmark = pytest.mark.filterwarnings("ignore::petriplan.InputWarning")
SHOP = {
    "settings": "unit,start; h,2027-03-01",
    "routings": "item,work_centre,run; P,m,8; Q,n,1",
    "shifts": "resource,days,begins,ends; m,Mon-Fri,8:00,16:00",
    "orders": "order,item,due; A,P,2027-03-01; B,P,2027-03-20; C,Q,2027-03-20",
}
CASTINGS = {"bom": "item,component,quantity; P,x,1", "purchases": "item,quantity,arrival; x,2,2027-03-08"}
TWO_IN_A_DAY = {"orders": "order,item,due; A,P,2027-03-01; B,P,2027-03-01; C,Q,2027-03-20"}


def revised(tmp_path, old, new, **how):
    for name in ("old", "new"):
        (tmp_path / name).mkdir()
    earlier = planned(tmp_path / "old", **SHOP | old)
    return earlier, carry_over(read(export(tmp_path / "new", **SHOP | old | new)), earlier, evaluations=300, **how)


@pytest.mark.parametrize("how", [{}, {"stable": False}, {"penalty": 1}])
@pytest.mark.parametrize(
    ("old", "new"),
    [
        (CASTINGS, {"purchases": "item,quantity,arrival; x,2,2027-03-01"}),
        (TWO_IN_A_DAY, {"shifts": "resource,days,begins,ends; m,Mon-Fri,0:00,16:00"}),
        ({}, {"orders": "order,item,due; A,P,2027-03-20; B,P,2027-03-01; C,Q,2027-03-20"}),
    ],
    ids=["an earlier delivery", "a longer shift", "an earlier due date"],
)
def test_good_news_is_used(tmp_path, old, new, how):
    _, revision = revised(tmp_path, old, new, **how)
    assert revision.result.objective == len(revision.moves) * how.get("penalty", 0)
    assert "C" not in {move.after.order for move in revision.moves}


def test_only_the_late_order_comes_forward_and_the_changes_say_so(tmp_path):
    _, revision = revised(tmp_path, CASTINGS, {"purchases": "item,quantity,arrival; x,2,2027-03-01"})
    result, path = revision.result, tmp_path / "plan.xlsx"
    assert [(row["change"], row["order"]) for row in result.answer["changes"]] == [("on time", "A"), ("moved", "A")]
    write_plan(result.net, result.plan, path, changes=result.answer["changes"])
    assert [row[0] for row in openpyxl.load_workbook(path)["changes"].values] == ["change", "on time", "moved"]


@pytest.mark.parametrize("how", [{"freeze": "30 d"}, {"penalty": 10_000}])
def test_a_freeze_or_a_penalty_keeps_the_plan(tmp_path, how):
    _, revision = revised(tmp_path, CASTINGS, {"purchases": "item,quantity,arrival; x,2,2027-03-01"}, **how)
    assert revision.moves == ()


def test_each_machine_has_a_list_with_its_cleaning(tmp_path):
    result = planned(
        tmp_path,
        settings=SHOP["settings"],
        routings="item,operation,work_centre,setup,run,family; P,10,m,1,2,nut; P,20,n,0,1,; Q,10,m,0,3,plain",
        work_centres="work_centre,count; m,1; n,2",
        changeovers="resource,from,to,duration; m,nut,plain,4; m,plain,nut,9",
        bom="item,component,quantity; P,x,1",
        stock="item,quantity; x,1",
        orders="order,item,due; A,P,2027-03-05; B,Q,2027-03-05",
    )
    tables = PlanTables(result.net, result.plan, verify(result.net, result.plan).completions, result.answer)
    header, *rows = (lists := tables.dispatch_lists())["m"]
    first, cleaning, _ = (dict(zip(header, row, strict=True)) for row in rows)
    assert [first[key] for key in ("item", "operation", "setup", "material", "next")] == ["P", 10, 1, "x", "n"]
    assert (cleaning["transition"], cleaning["start"]) == ("changeover from nut to plain", first["end"])
    assert len(lists["n 1"]) == 2

    write_plan(result.net, result.plan, path := tmp_path / "plan.csv")
    row = next(csv.DictReader(path.read_text().splitlines()))
    assert (row["item"], row["operation"]) == ("P", "10")
    assert sorted(read_plan(path, result.net)) == sorted(result.plan)


def pinned(tmp_path, ending):
    """Return an earlier plan in which B is pinned on Wednesday, as a result or as a file."""
    (tmp_path / "old").mkdir()
    first = planned(tmp_path / "old", **SHOP)
    result = replan(first.net, first.plan, 'pin "B: P 1" for B at 2027-03-03 08:00', now=0, evaluations=50).result
    if ending:
        write_plan(result.net, result.plan, tmp_path / f"plan.{ending}")
    (tmp_path / "new").mkdir()
    return tmp_path / f"plan.{ending}" if ending else result


@pytest.mark.parametrize("ending", [None, "json", "csv", "xlsx"])
def test_a_pin_stays_in_the_next_export(tmp_path, ending):
    earlier = pinned(tmp_path, ending)
    tuesday = read(export(tmp_path / "new", **SHOP | {"settings": "unit,start; h,2027-03-02"}))
    result = carry_over(tuesday, earlier, stable=False, evaluations=300).result
    assert [(pin.order, pin.start) for pin in result.net.pins] == [("B", 32)]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"settings": "unit,start; h,2027-03-04"}, "its time has passed"),
        ({"orders": "order,item,due; A,P,2027-03-01"}, "the new data has no such work"),
        ({"shifts": "resource,days,begins,ends; m,Thu,8:00,16:00"}, "it finds 'm' closed"),
        (CASTINGS, "it waits for material"),
    ],
)
def test_a_pin_that_cannot_stay_is_named(tmp_path, change, cause):
    earlier = pinned(tmp_path, None)
    result = carry_over(read(export(tmp_path / "new", **SHOP | change)), earlier, evaluations=300).result
    assert result.plan
    assert f"the pin of 'B: P 1' for 'B' was not kept: {cause}" in " ".join(result.notes)


def test_frozen_work_that_has_to_move_is_named(tmp_path):
    _, revision = revised(tmp_path, {}, CASTINGS, freeze="2 d")
    assert "frozen, but the disturbance moves them: 'A: P 1' of 'A'" in revision.result.notes[-1]


def test_a_plan_of_other_data_is_refused(tmp_path):
    earlier = pinned(tmp_path, "json")
    with pytest.raises(InputError, match="a plan of other data"):
        carry_over(read(export(tmp_path / "new", **SHOP | {"orders": "order,item; X,P"})), earlier)


def test_an_absence_moves_only_the_work_that_needs_the_absent(tmp_path):
    jobs = "; ".join(f"J{number},{'GM'[number % 2]},{200 + number}" for number in range(12))
    shop = {
        "routings": "item,operation,work_centre,run; G,10,mill,2; G,20,grinder,3; M,10,mill,2",
        "shifts": "resource,days,begins,ends; mill,Mon-Fri,8:00,16:00; grinder,Mon-Fri,8:00,16:00",
        "orders": f"order,item,due; {jobs}",
    }
    sick = {"downtimes": "resource,begins,ends; grinder,2027-03-01 00:00,2027-03-03 00:00"}
    _, revision = revised(tmp_path, shop, sick)
    assert {move.after.transition[-4:] for move in revision.moves} == {"G 20"}


def test_a_revision_keeps_the_release_buffer(tmp_path):
    late = {"settings": "unit,start,release_buffer; h,2027-03-01,24"}
    earlier, revision = revised(tmp_path, late, {"orders": SHOP["orders"] + "; D,Q,2027-03-10"})
    assert [(move.before, move.after.end) for move in revision.moves] == [(None, 9 * 24)]
    assert replan(earlier.net, earlier.plan, now=1, evaluations=300).moves == ()


def test_frozen_work_does_not_queue_behind_work_that_lacks_its_material(tmp_path):
    shop = {"routings": "item,work_centre,run; P,m,2; Q,m,2", "orders": "order,item,due; A,P,10; C,Q,12"}
    _, revision = revised(tmp_path, shop, CASTINGS, freeze="1 d")
    assert [move.after.order for move in revision.moves] == ["A"]
