"""Remedies for late orders, and their gains."""

import json

import pytest

from petriplan import advise, parse, solve, verify
from petriplan.operate.advice import applied
from tests.templates.production.support import export, planned

pytestmark = pytest.mark.filterwarnings("ignore::petriplan.InputWarning")
SHOP = {
    "settings": "unit,start; h,2027-03-01",
    "routings": "item,work_centre,run; P,m,5",
    "work_centres": "work_centre,count,rate; m,1,30",
    "shifts": "resource,days,begins,ends; m,Mon-Fri,8:00,12:00; m,Mon-Fri,12:30,16:30",
    "orders": "order,item,due; A,P,2027-03-01; B,P,2027-03-01",
}


def test_overtime_and_a_machine_each_save_the_second_order(tmp_path):
    result = planned(tmp_path, **SHOP)
    advice = advise(result.net, result.plan)
    assert (advice.objective, advice.unchanged) == (10, 10)
    assert {(own.kind, own.gain, len(own.orders), own.cost) for own in advice.remedies} == {
        ("overtime", 10, 1, 60),
        ("machine", 10, 1, None),
    }
    assert all(verify(own.net, own.plan).objectives[0] == 0 for own in advice.remedies)


def test_a_late_delivery_comes_first(tmp_path):
    castings = {"bom": "item,component,quantity; P,x,1", "purchases": "item,quantity,arrival; x,2,2027-03-10 08:00"}
    result = planned(tmp_path, **SHOP, **castings)
    best = advise(result.net, result.plan).remedies[0]
    assert (best.kind, "'x'" in best.what, best.gain) == ("expedite", True, result.objective - 10)


def test_a_better_sequence_is_no_gain_of_a_remedy():
    net = parse("""resource m
        part a, b
        transition t: a -> b takes 5 uses m
        order slow: a -> b due 99
        order urgent: a -> b due 5
        minimize tardiness""")
    good = solve(net, evaluations=50).plan
    poor = [firing._replace(order="slow" if firing.order == "urgent" else "urgent") for firing in good]
    advice = advise(net, poor)
    assert (advice.objective, advice.unchanged, [own.gain for own in advice.remedies]) == (5, 0, [0])
    assert advise(net, good).remedies == ()


def test_work_is_sent_outside_where_that_is_sooner(tmp_path):
    orders = "order,item,due; A,P,2027-03-08; B,P,2027-03-08"
    result = planned(tmp_path, **SHOP | {"routings": "item,work_centre,run; P,m,40", "orders": orders})
    advice = advise(result.net, result.plan)
    number, remedy = next((n, own) for n, own in enumerate(advice.remedies, 1) if own.kind == "outside")
    assert (remedy.gain, len(remedy.orders)) == (result.objective, 1)
    assert "subcontractor" in {row["work_centre"] for row in applied(advice, number)[1].answer["operations"]}


def test_a_remedy_that_is_applied_has_the_figure_that_was_stated(cli, tmp_path):
    (folder := tmp_path / "tables").mkdir()
    cli("solve", export(folder, **SHOP), "--evaluations", 100, "--db", "shop.db")
    advice = json.loads(cli("advise", "--run", 1, "--db", "shop.db", "--json")[1])
    taken = json.loads(cli("advise", "--run", 1, "--db", "shop.db", "--apply", 1, "--json")[1])
    assert (taken["run"], taken["objective"]) == (2, advice["unchanged"] - advice["remedies"][0]["gain"])
    assert "no remedy with the number 9" in cli("advise", "--run", 1, "--db", "shop.db", "--apply", 9)[2]
