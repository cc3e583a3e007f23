"""One suite for every exact back end."""

from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pyscipopt import Model

from petriplan import InputError, compare, parse, read, solve, write_mip
from petriplan.compile.schedule import from_plan, score
from petriplan.compile.unfold import compile_net
from petriplan.exact.cp import solver as cp
from petriplan.exact.mip.solver import build
from petriplan.exact.session import Bound, Found, Session
from tests.random_nets import best_by_enumeration, nets
from tests.support import plan_of, references
from tests.worked import SWAP, WORKED

BACK_ENDS = {
    "cp": {"method": "cp"},
    "time-indexed": {"method": "mip", "formulation": "time-indexed"},
    "continuous": {"method": "mip", "formulation": "continuous"},
}
every_back_end = pytest.mark.parametrize("options", BACK_ENDS.values(), ids=BACK_ENDS)


@every_back_end
@pytest.mark.parametrize("name", WORKED)
def test_worked_optima_are_proven(options, name):
    text, optimum = WORKED[name]
    result = solve(parse(text), **options, time_limit=60)
    assert (result.status, result.objective, result.bound) == ("optimal", optimum, optimum)


@every_back_end
def test_a_deadline_that_cannot_be_met_is_proven(options):
    net = parse(WORKED["held resource"][0].replace("-> done\n", "-> done deadline 9\n") + " deadline 9")
    assert solve(net, **options, time_limit=60).status == "infeasible"


@settings(max_examples=settings().max_examples // 2)
@given(nets(most_orders=2))
def test_back_ends_agree_and_no_search_beats_them(net):
    first = solve(net, "cp", time_limit=60)
    assert first.status in ("optimal", "infeasible"), first.notes
    for formulation in ("time-indexed", "continuous"):
        (other,) = compare(net, ["mip"], formulation=formulation, time_limit=60).results
        refused = formulation == "time-indexed" and "cannot order starts at one instant" in str(other.notes)
        assert refused or (other.status, other.objectives) == (first.status, first.objectives)
    for method in ("blind", "greedy", "threshold", "ga"):
        found = solve(net, method, evaluations=1500)
        assert found.plan is None or (first.plan is not None and found.objectives >= first.objectives)


@settings(max_examples=settings().max_examples // 4)
@given(nets(most_orders=2, most_stages=2))
def test_no_plan_at_all_beats_a_proven_optimum(net):
    result, best = solve(net, "mip", time_limit=60), best_by_enumeration(net, most_firings=4)
    if best is not None:
        assert result.status == "optimal"
        assert result.objectives <= tuple(map(float, best))
    if result.plan is not None and len(result.plan) <= 4:
        assert result.objectives == tuple(map(float, best))


@pytest.mark.parametrize("method", ["mip", "cp", "auto"])
@pytest.mark.parametrize(("path", "row"), references("cases/small"))
def test_reference_values_are_proven(method, path, row):
    result = solve(read(path), method, time_limit=120)
    expected = ("infeasible", None) if row["upper"] == "infeasible" else ("optimal", float(row["upper"]))
    assert (result.status, result.objective) == expected


@pytest.mark.parametrize("options", [{"method": "cp"}, {"method": "mip"}, {"method": "auto"}], ids=str)
def test_a_swap_between_full_places_is_not_taken_for_a_plan(options):
    result = solve(parse(SWAP), **options, time_limit=60)
    assert (result.status, result.objective) == ("optimal", 5)


def test_the_time_indexed_mip_says_what_it_cannot_express():
    result = solve(parse(SWAP), "mip", formulation="time-indexed", time_limit=60)
    assert result.status == "feasible"
    assert "cannot order starts at one instant" in result.notes[0]


@pytest.mark.parametrize("formulation", ["time-indexed", "continuous"])
@pytest.mark.parametrize("name", [*WORKED, "milling"])
def test_scip_accepts_the_warm_start(formulation, name, milling):
    net = milling if name == "milling" else parse(WORKED[name][0])
    compiled = compile_net(net)
    schedule = from_plan(compiled, solve(net, "threshold", evaluations=3000).plan)
    mip = build(Session(compiled, print, best=Found(score(compiled, schedule), schedule)).scope(), formulation)
    assert mip.scip.checkSol(mip.warm_solution(), original=True)


@pytest.mark.parametrize("formulation", ["time-indexed", "continuous"])
@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_a_written_mip_has_readable_names_and_the_same_optimum(tmp_path, ending, formulation):
    text, optimum = WORKED["quantities"]
    write_mip(parse(text.replace("cut", '"cut: Größe 1"')), path := tmp_path / f"model.{ending}", formulation)
    model = Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.optimize()
    assert model.getObjVal() == pytest.approx(optimum)
    assert "fire_cut_Gro_e_1_a" in path.read_text()


def test_an_unfinished_mip_reports_no_false_bound_when_it_is_freed(milling):
    net, findings = compile_net(milling), []
    schedule = from_plan(net, solve(milling, "threshold", evaluations=5).plan)

    def report(finding):
        findings.append(finding)
        if len(findings) == 1:
            mip.scip.interruptSolve()

    session = Session(net, report, best=Found(score(net, schedule), schedule))
    mip = build(session.scope())
    mip.solve(session)
    assert mip.scip.getStatus() == "userinterrupt"
    mip.scip.freeTransform()
    bounds = [finding.score[0] * net.scoring.units[0] for finding in findings if isinstance(finding, Bound)]
    assert max(bounds) <= 27.5 < session.best.score[0] * net.scoring.units[0]


@every_back_end
def test_the_first_level_gives_no_bound_for_the_second(options):
    net = parse("""resource m
        part a, z
        transition short: a -> z takes 1 uses m cost 9
        transition long: a -> z takes 2 uses m cost 9
        transition dear: a -> z takes 1 cost 10
        order o: a -> z
        order p: a -> z
        minimize cost, makespan""")
    slow = plan_of(net, ("long", "o", 0), ("long", "p", 9))
    compiled, findings = compile_net(net), []
    schedule = from_plan(compiled, slow)
    session = Session(compiled, findings.append, best=Found(score(compiled, schedule), schedule))
    cp.solve(session) if options["method"] == "cp" else build(session.scope(), options["formulation"]).solve(session)
    assert max(finding.score for finding in findings if isinstance(finding, Bound)) == session.best.score == (18, 2)


@given(nets(), st.sampled_from(["makespan", "cost", "peak(crew)"]))
def test_the_paths_for_special_structures_agree_with_cp(net, objective):
    """Without supplies, capacities and mixed dates, random nets are projects, assignments and the like."""
    due = {"release": Fraction(0), "deadline": Fraction(7) if objective == "peak(crew)" else None}
    places = tuple(replace(place, capacity=None) for place in net.places)
    try:
        plain = replace(net, places=places, supplies=(), orders=tuple(replace(order, **due) for order in net.orders))
    except InputError:
        assume(False)
    study = compare(plain, ["cp", "auto", "counting", "assignment"], objective=objective, time_limit=60)
    proven, automatic, *special = [(result.status, result.objective) for result in study.results]
    assert automatic == proven
    assert set(special) <= {proven, ("unknown", None)}
    for tuned in compare(plain, ["tabu", "memetic", "crews"], objective=objective, evaluations=500).results:
        assert tuned.plan is None or tuned.bound <= proven[1] <= tuned.objective
