import json
from dataclasses import replace
from fractions import Fraction

import pytest

import petriplan
from benchmarks.factories import factory
from petriplan import UnsupportedError, parse, read, solve
from tests.random_factories import random_factory
from tests.random_shops import SEEDS
from tests.support import ROOT, references

EVERY = ROOT / "tests/fixtures/every_statement.petri"


@pytest.fixture(scope="module")
def planned():
    return solve(read(EVERY), evaluations=20_000)


@pytest.mark.parametrize(("path", "row"), references("cases/factory-rules"))
def test_reference_case(path, row):
    proof, found = solve(net := read(path), "cp"), solve(net, evaluations=50_000)
    best = None if row["upper"] == "infeasible" else float(row["upper"])
    assert (proof.status, proof.objective, found.objective) == ("optimal" if best else "infeasible", best, best)


@pytest.mark.parametrize("method", ["threshold", "ga"])
@pytest.mark.parametrize(("path", "row"), references("cases/factory-rules"))
def test_the_papers_methods_reach_each_reference_case(path, row, method):
    best = None if row["upper"] == "infeasible" else float(row["upper"])
    assert solve(read(path), method, evaluations=30_000).objective == best


@pytest.mark.parametrize("method", ["blind", "greedy", "threshold", "ga", "annealing"])
def test_a_search_keeps_every_statement(method):
    assert solve(read(EVERY), method, evaluations=3000).plan


@pytest.mark.parametrize("seed", [seed for seed in SEEDS if random_factory(seed)])
def test_search_never_beats_the_proof_and_a_revision_goes_on_from_it(seed):
    proof, found = solve(net := random_factory(seed), "cp", workers=1), solve(net, evaluations=2000)
    assert proof.status in ("optimal", "infeasible")
    assert (found.plan is None) if proof.plan is None else found.objectives >= proof.objectives
    if found.plan:
        assert found.history[-1][1] == pytest.approx(found.objective)
        revised = petriplan.replan(net, found.plan, now=4, evaluations=500).result
        assert revised.plan is None or revised.history[-1][1] == pytest.approx(revised.objective)


@pytest.mark.parametrize("ending", [".petri", ".json", ".xlsx", ".pnml", ""])
def test_every_statement_comes_back_from_each_format(ending, tmp_path):
    for net in (read(EVERY), parse("part p\ntransition t: -> p takes 1\norder o: p due -2.5")):
        petriplan.write(net, path := tmp_path / f"net{ending}")
        assert read(path) == net
        assert petriplan.to_text(read(path)) == petriplan.to_text(net)


def test_a_plan_keeps_its_changeovers_and_names_what_is_left_out(planned, tmp_path):
    (path := tmp_path / "plan.json").write_text(json.dumps(planned.to_json()))
    assert any(setup.by for firing in planned.plan for setup in firing.changeovers)
    assert [firing.changeovers for firing in petriplan.read_plan(path, planned.net)] == [
        f.changeovers for f in planned.plan
    ]
    assert planned.to_json()["left_out"] == ["d"]


def test_a_plan_is_explained_replicated_and_drawn(planned, tmp_path):
    net, plan = planned.net, planned.plan
    assert "pin" in {wait.cause for wait in petriplan.explain(net, plan).waits["b"]}
    risk = petriplan.replicate(net, 2, plan=plan)
    assert (risk.metrics["makespan"].mean, risk.broken, risk.stuck) == (planned.metrics["makespan"], 0, 0)
    petriplan.gantt(net, plan, path := tmp_path / "plan.svg")
    assert all(word in path.read_text() for word in ("pinned", "first pieces", "changeover", "left out"))
    petriplan.write_report(planned, tmp_path / "report.html")
    petriplan.write_plan(net, plan, tmp_path / "plan.xlsx")


def test_only_the_setup_of_a_lot_varies():
    net = parse("part p\ntransition t: -> p takes uniform(1, 3) + 10 each\norder o: p quantity 5")
    for plan in (None, solve(net, evaluations=10).plan):
        assert 51 <= (time := petriplan.replicate(net, 200, plan=plan).metrics["makespan"]).p5 < time.p95 <= 53


@pytest.mark.parametrize("method", ["cyclic", "memetic", "marking_beam"])
def test_other_methods_refuse_by_name(method):
    with pytest.raises(UnsupportedError, match=r"batch resources.*pins"):
        solve(read(EVERY), method)


def test_the_mip_keeps_lots_a_first_family_and_late_weight():
    net = parse("""resource m family a
        stock s = 1.5
        changeover m: * -> * takes 2
        part p
        transition t: 0.25 s -> p takes 1 + 1 each uses m
        order x: p quantity 2 family b due 5 weight 3
        order y: p quantity 4 family a due 5 weight 2
        minimize late_weight""")
    assert (solve(net, "mip").status, solve(net, "mip").objective) == ("optimal", 2)


def test_a_factory_with_an_oven_a_setter_and_pins_stays_on_its_task_graph(monkeypatch):
    net = factory(300, rules=["oven", "setters", "pins"])
    monkeypatch.setattr("petriplan.compile.instance.unfold", None)
    assert solve(net, evaluations=300).metrics["late_orders"] <= 15


def test_notes_point_to_pin_and_to_on():
    net = parse("""resource m
        down m from 9 to 10
        part a, b, c, d
        transition load: a + m -> b takes 1
        transition run: b -> c takes 1
        transition unload: c -> d + m
        order o: a -> d
        planned load for o at 3""")
    planned, unbound = solve(net, evaluations=50).notes
    assert "use 'pin'" in planned
    assert "'run' runs while its order holds 'm', but lacks 'on'" in unbound


def test_a_pin_is_an_event(planned):
    events = "pin drilling for b at 2027-05-03 12:00"
    revised = petriplan.replan(planned.net, planned.plan, events, now=100, evaluations=2000).result
    assert revised.net.pins == (replace(planned.net.pins[0], start=Fraction(360)),)
    assert ("drilling", "b", 360) in [firing[:3] for firing in revised.plan]
