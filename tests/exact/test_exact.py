"""One suite for every exact back end."""

import pytest
from hypothesis import given, settings

from petriplan import parse, read, solve
from tests.random_nets import best_by_enumeration, nets
from tests.support import references
from tests.worked import WORKED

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


@given(nets())
def test_back_ends_agree_and_no_search_beats_them(net):
    first, *others = [solve(net, **options, time_limit=60) for options in BACK_ENDS.values()]
    assert first.status in ("optimal", "infeasible"), first.notes
    assert all((other.status, other.objectives) == (first.status, first.objectives) for other in others)
    for method in ("blind", "greedy", "threshold", "ga"):
        found = solve(net, method, evaluations=1500)
        assert found.plan is None or (first.plan is not None and found.objectives >= first.objectives)


@settings(max_examples=settings().max_examples // 3)
@given(nets(most_orders=2, most_stages=2))
def test_no_plan_at_all_beats_a_proven_optimum(net):
    result, best = solve(net, "mip", time_limit=60), best_by_enumeration(net, most_firings=4)
    if best is not None:
        assert result.status == "optimal"
        assert result.objectives <= tuple(map(float, best))
    if result.plan is not None and len(result.plan) <= 4:
        assert result.objectives == tuple(map(float, best))


@every_back_end
@pytest.mark.parametrize(("path", "row"), references("cases/small"))
def test_reference_values_are_proven(options, path, row):
    result = solve(read(path), **options, time_limit=120)
    expected = ("infeasible", None) if row["upper"] == "infeasible" else ("optimal", float(row["upper"]))
    assert (result.status, result.objective) == expected
