"""Nets in which a resource moves by itself."""

import pytest

from petriplan import Firing, InputError, analyze, parse, read, simulate, solve, verify
from petriplan.solve.surplus import without_surplus
from tests.support import MODELS

SHUTTLE = """resource left, right = 0
    part raw, done
    transition carry: raw + left -> done + right takes 3
    transition back: right -> left takes 2
    transition forth: left -> right takes 2
    order o: raw -> done quantity 30
    """


@pytest.mark.parametrize("rule", ["fifo", "edd", "spt", "slack", "priority"])
def test_a_rule_fetches_the_robot(rule):
    assert simulate(parse(SHUTTLE), rule).objective == 30 * 3 + 29 * 2
    assert simulate(read(MODELS / "robot_cell.petri", params={"machines": 4, "parts": 10}), rule).plan


@pytest.mark.parametrize("method", ["auto", "threshold", "ga"])
def test_empty_trips_need_no_stock_to_bound_them(method):
    assert solve(parse(SHUTTLE), method, evaluations=20_000).objective == 30 * 3 + 29 * 2


def test_a_robot_works_under_a_factory_rule():
    net = parse((MODELS / "robot_cell.petri").read_text() + "rate machine[1] costs 1")
    assert solve(net, "threshold", evaluations=2000).plan


def test_the_bound_on_trips_keeps_the_optimum():
    """A stock that is far too large to bind gives the same optimum."""
    text = (MODELS / "robot_cell.petri").read_text()
    counted = text.replace("forth[i]: ", "forth[i]: tries + ").replace("back[i]: ", "back[i]: tries + ")
    small = {"machines": 2, "parts": 2}
    free = solve(parse(text, params=small), "mip", time_limit=120)
    proof = solve(parse(counted + "stock tries = 12", params=small), "mip", time_limit=120)
    assert (free.status, free.objective) == (proof.status, proof.objective) == ("optimal", 102)


def test_a_round_trip_that_makes_room_is_not_ruled_out():
    with pytest.raises(InputError, match="cannot be bounded"):
        solve(parse(SHUTTLE.replace("right = 0", "right = 0 capacity 1")))


def test_a_needless_round_trip_is_dropped():
    net = parse(SHUTTLE.replace("quantity 30", "release 4"))
    plan = Firing("forth", None, 0, 2), Firing("back", None, 2, 4), Firing("carry", "o", 4, 7)
    assert without_surplus(net, plan, verify(net, plan))[0] == plan[2:]


def test_a_net_whose_likeliest_way_never_ends_can_be_analyzed():
    net = read(MODELS / "rework_loop.petri", params={"passing": "0.4"})
    assert analyze(net, max_states=100).to_json()["lower_bounds"] == {}
