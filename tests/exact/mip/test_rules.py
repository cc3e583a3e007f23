"""The time-indexed MIP keeps every rule: it agrees with CP-SAT, and with the reference cases."""

import pytest

from petriplan import UnsupportedError, parse, read, solve
from petriplan.compile.unfold import compile_net
from petriplan.exact.mip import solver
from petriplan.exact.session import Bound, Session
from tests.random_factories import random_factory
from tests.support import references


@pytest.mark.parametrize(("path", "row"), references("cases/factory-rules"))
def test_the_value_of_a_reference_case_is_proven(path, row):
    result = solve(read(path), "mip", time_limit=300)
    if row["upper"] == "infeasible":
        assert result.status == "infeasible"
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(float(row["upper"]), abs=1e-3))


@pytest.mark.parametrize("seed", [*range(23), *range(29, 38)])
def test_the_model_on_its_own_has_the_optimum_of_cp(seed):
    """No first plan and no other solver helps, so a rule that is missing or too strict shows."""
    if (net := random_factory(seed, orders=2)) is None:
        pytest.skip("the draw is no valid net")
    proof, findings = solve(net, "cp", time_limit=300), []
    session = Session(compiled := compile_net(net), findings.append)
    assert solver.build(session.scope()).solve(session)
    if proof.status == "infeasible":
        assert Bound(None) in findings
    else:
        values = [float(points * unit) for points, unit in zip(session.best.score, compiled.scoring.units, strict=True)]
        assert values == pytest.approx(proof.objectives)


def test_the_continuous_model_refuses_a_rule_by_name():
    net = parse("resource oven batch 2\npart a\ntransition bake: -> a takes 1 uses oven\norder o: a\norder p: a")
    with pytest.raises(UnsupportedError, match=r"continuous MIP cannot.*(load|batch)"):
        solver.build(Session(compile_net(net), report=lambda _: None).scope(), "continuous")
