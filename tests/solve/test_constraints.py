"""The rules of a real shop, in every method that takes them."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from petriplan import Firing, UnsupportedError, compare, parse, simulate, solve, to_text, verify
from petriplan.compile.unfold import compile_net
from petriplan.exact.cp import solver
from petriplan.exact.session import Session
from tests.constraint_cases import CASES
from tests.random_nets import nets
from tests.support import with_past

every_case = pytest.mark.parametrize("case", CASES.values(), ids=CASES)


@every_case
def test_search_and_exact_methods_reach_the_worked_optimum(case):
    net = parse(case.text)
    for method in ("cp", "mip"):
        result = solve(net, method, time_limit=60)
        assert (result.status, result.objective) == ("optimal", case.optimum), method
    for method in ("threshold", "ga"):
        assert solve(net, method, evaluations=5000).objective == case.optimum, method


@every_case
def test_the_verifier_rejects_the_broken_plan(case):
    (error,) = verify(parse(case.text), [Firing(*row[:4]).done_by(*row[4:]) for row in case.broken]).errors
    assert re.search(case.complaint, error), error


@every_case
def test_the_language_writes_what_it_reads(case):
    assert parse(to_text(net := parse(case.text))) == net


def agreed(net):
    """The result of `cp`, after holding the MIP and the search against it."""
    proven = solve(net, "cp", time_limit=60)
    assert proven.status in ("optimal", "infeasible") or "no proof" in str(proven.notes)
    (other,) = compare(net, ["mip"], time_limit=60).results
    if not re.search("cannot order starts at one instant|would have about", str(other.notes)):
        assert (other.status, other.objectives) == (proven.status, proven.objectives)
    found = solve(net, "threshold", evaluations=1500)
    if found.plan is not None and proven.status != "feasible":
        assert proven.status == "optimal"
        assert found.objectives >= proven.objectives
    return proven


@settings(max_examples=settings().max_examples // 2)
@given(nets(most_orders=2, shop=True), st.integers(1, 5), st.booleans())
def test_the_methods_agree_on_random_shops_and_their_revisions(net, now, breakdown):
    assert parse(to_text(net)) == net
    first = agreed(net)
    if first.plan and "peak" not in str(net.objective):
        events = f"down crew from {now - 1} to {now + 1}" * breakdown
        revised = agreed(with_past(net, first.plan, events, now=now, near=4))
        assert breakdown or revised.objective <= first.objective


@pytest.mark.parametrize(
    ("options", "refusal"),
    [
        ({"method": "mip", "formulation": "continuous"}, "continuous MIP cannot express that the net has calendars"),
        ({"method": "cyclic"}, "the net has calendars"),
        ({"method": "tabu"}, "the net has calendars"),
        ({"method": "threshold", "routes_only": True}, "the net has calendars"),
        ({"alone": "saw"}, "restrictions are for nets without calendars"),
    ],
)
def test_what_cannot_keep_a_rule_refuses_it_by_name(options, refusal):
    with pytest.raises(UnsupportedError, match=refusal):
        solve(parse(CASES["the count varies by shift"].text), **options, time_limit=60)


def test_a_dispatch_rule_keeps_calendars_and_avoids_forbidden_successions():
    assert simulate(parse(CASES["a step pauses over a holiday"].text)).objective == 50
    text = CASES["changeovers"].text.replace("white -> grey takes 1", "white -> black forbidden")
    assert [firing.order for firing in simulate(parse(text)).plan] == ["w", "g", "b"]


def test_a_needless_firing_is_made_where_it_pays():
    """A second firing, at the due date, makes the order complete then."""
    net = parse("""resource m
        part done
        down m from 3 to 30
        transition make: -> done takes 2 uses m
        transition idle: done -> done takes 1
        order a: done due 9 deadline 9
        minimize earliness""")
    result = solve(net, "cp", time_limit=60)
    assert verify(net, [Firing("make", "a", 0, 2), Firing("idle", "a", 8, 9)]).objectives == (0,)
    assert (result.status, result.objective, result.notes) == ("optimal", 0, ())


def test_a_step_need_not_wait_for_the_second_of_two_makers():
    net = parse("""part a, b, c, x, ga, gb, gc
        resource m
        transition quick: a -> x + ga takes 1 uses m
        transition slow: b -> x + gb takes 5 uses m
        transition finish: x + c -> gc takes 5
        order o: a + b + c -> ga + gb + gc""")
    solver.solve(session := Session(compile_net(net), print, 60))
    assert session.best.score == (6,)
