"""The dispatcher and the searches on a task graph, held against the verifier and against proven optima."""

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from petriplan import UnsupportedError, parse, solve
from petriplan.compile.instance import Instance
from tests.random_nets import nets
from tests.random_shops import SEEDS, random_shop
from tests.support import with_past

METHODS = ["squeaky_wheel", "annealing", "rolling_horizon", "insertion", "flow_shop", "single_machine"]


def found_by_each(net, evaluations):
    """The results of the methods that take the net. `solve` raises if the verifier rejects a plan."""
    for method in METHODS:
        try:
            result = solve(net, method, evaluations=evaluations // (30 if method in METHODS[::5] else 1))
        except UnsupportedError:
            continue
        if result.plan is not None:
            assert result.history[-1][1] == pytest.approx(result.objective) or "moved" in str(net.objective)
        yield result


@given(st.booleans().flatmap(lambda shop: nets(shop=shop)), st.integers(0, 4))
def test_no_search_beats_a_proven_optimum(net, now):
    assume(Instance(net).has_graph)
    proven = solve(net, "cp", time_limit=60)
    if proven.plan and now:
        net = with_past(net, proven.plan, "", now=now, near=4)
        proven = solve(net, "cp", time_limit=60)
    for result in found_by_each(net, 900):
        if proven.status == "optimal":
            assert result.status != "infeasible"
            assert result.bound <= proven.objective
            assert result.plan is None or result.objectives >= proven.objectives
            assert result.status != "optimal" or result.objectives == proven.objectives
        elif proven.status == "infeasible":
            assert result.plan is None


@pytest.mark.parametrize("seed", SEEDS)
def test_every_plan_of_a_random_shop_verifies_and_so_does_its_revision(seed):
    results = list(found_by_each(net := random_shop(seed), 1500))
    assert len(results) >= 3
    for result in results[:1] if results[0].plan else ():
        revised = with_past(net, result.plan, "", now=result.metrics["makespan"] // 3, near=8)
        assert all(later.status != "infeasible" for later in found_by_each(revised, 600))


def test_a_method_names_what_it_cannot_keep():
    held = parse("""resource jig
        part a, b, c
        transition mount: a + jig -> b takes 1
        transition free: b -> c + jig takes 1
        order o: a -> c
        order p: a -> c""")
    assert solve(held, "squeaky_wheel", evaluations=10).objective == 4
    assert solve(held, "annealing", evaluations=1000).objective == 4
    with pytest.raises(UnsupportedError, match=r"'no_wait' does not fit: the net's orders do not all pass"):
        solve(held, "no_wait")
