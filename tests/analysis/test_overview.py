import json

import pytest

from petriplan import analyze, parse, read
from petriplan.analysis.routes import routes_of
from tests.support import MODELS, references

CROSSING = """resource left, right, jig
part a, b, has_left, has_right, done, never
transition take_left: a + left -> has_left
transition take_right: b + right -> has_right
transition finish_a: has_left + right + jig -> done + left + right
transition finish_b: has_right + left -> done + left + right
transition idle: never -> done
order o: a + b -> 2 done"""


@pytest.mark.parametrize(("path", "row"), references("data/pnml", lambda row: int(row["states"]) < 100_000))
def test_the_state_spaces_of_the_contest(path, row):
    found = analyze(read(path)).to_json()
    assert {key: json.dumps(found[key]) for key in row if key != "file"} == {
        k: v for k, v in row.items() if k != "file"
    }


def test_a_deadlock_with_its_shortest_trace_and_what_else_is_wrong():
    found = analyze(parse(CROSSING)).to_json()
    assert (found["states"], found["edges"], found["deadlock"]) == (9, 10, True)
    assert found["stuck_trace"] == ["take_left", "take_right"]
    assert (found["dead_transitions"], found["never_given_back"]) == (["idle"], ["jig"])
    assert (found["place_bounds"]["done"], found["place_bounds"]["never"]) == (2, 0)
    assert {"left": 1, "has_left": 1} in found["place_invariants"]


def test_weighted_invariants():
    found = analyze(parse("stock a = 4, b\ntransition pack: 2 a -> b\ntransition unpack: 3 b -> 6 a"))
    assert (found.place_invariants, found.transition_invariants) == ([{"a": 1, "b": 2}], [{"pack": 3, "unpack": 1}])


def test_an_unbounded_net_has_a_witness():
    net = parse("stock on = 1, a, b, heap\ntransition go: on -> a\ntransition s: a -> b\ntransition t: b -> a + heap")
    found = analyze(net).to_json()
    assert found["unbounded"] == {"prefix": ["go"], "cycle": ["s", "t"], "places": ["heap"]}
    assert [found[key] for key in ("states", "edges", "deadlock", "bounded")] == [None, None, None, False]
    assert analyze(parse("stock heap capacity 3\ntransition t: -> heap")).states == 4


def test_counts_that_outgrow_their_bits_and_the_limit_on_states():
    net = parse("stock a = 9, b\ntransition t: a -> 100000 b")
    assert analyze(net, max_states=10).to_json()["place_bounds"] == {"a": 9, "b": 900_000}
    cut = analyze(net, max_states=9).to_json()
    assert (cut["states"], cut["bounded"], cut["cut_off"]) == (None, None, "the limit of 9 states was reached")


def test_the_five_routes_of_the_milling_table(cli):
    found = json.loads(cli("analyze", MODELS / "milling_table.petri", "--max-states", 100, "--json")[1])
    (routes,) = found["routes"]
    assert (routes["count"], sorted(routes["shortest"]["steps"])) == (5, ["ACD", "ACD_BE", "BE"])
    assert (routes["shortest"]["work"], routes["longest"]["work"]) == pytest.approx((15, 55 / 3))
    assert 0 < found["lower_bounds"]["makespan"] < 60
    assert "cut off after 101 states" in cli("analyze", MODELS / "milling_table.petri", "--max-states", 100)[1]


def test_routes_are_counted_without_listing_them():
    steps = [
        f"part p{n + 1}\n" + "".join(f"transition t{n}_{k}: p{n} -> p{n + 1} takes {k}\n" for k in (1, 2, 3))
        for n in range(40)
    ]
    (routes,) = analyze(parse("part p0\norder o: p0 -> p40 quantity 2\n" + "".join(steps))).to_json()["routes"]
    assert (routes["count"], routes["shortest"]["work"], routes["longest"]["work"]) == (3**40, 40, 120)
    (looping,) = analyze(read(MODELS / "repair.pnml")).to_json()["routes"]
    assert looping["count"] == 1


def test_steps_that_take_several_pieces_have_a_route():
    net = parse(
        "part a, b, c\ntransition s: 4 a -> 4 b takes 2\ntransition t: 6 b -> 6 c takes 1\norder o: a -> c quantity 36"
    )
    (routes,) = routes_of(net)
    assert (routes.count, routes.shortest.work) == (1, 3 * 2 + 2 * 1)
