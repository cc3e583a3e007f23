import pytest

from petriplan import parse, solve

CIRCLE = """resource lathe, mill
    part x0, x1, x2, y0, y1, y2
    transition x_in: x0 + lathe -> x1 takes 1
    transition x_on: x1 + mill -> x2 + lathe + mill takes 1
    transition y_in: y0 + mill -> y1 takes 1
    transition y_on: y1 + lathe -> y2 + lathe + mill takes 1
    order x: x0 -> x2
    order y: y0 -> y2
"""
BEGUN = "now 2\nfired x_in for x from 0 to 1\nfired y_in for y from 0 to 1\n"
OTHERS = "".join(f"order more{n}: x0 -> x2\n" for n in range(50))


@pytest.mark.parametrize("method", ["auto", "threshold", "ga", "cp", "mip"])
def test_a_circle_that_has_begun_is_proven_and_named(method):
    result = solve(parse(CIRCLE + BEGUN + OTHERS), method, time_limit=30)
    assert result.status == "infeasible"
    assert "order 'x' in 'x1' holds 'lathe', and waits for 'mill' to start 'x_on'" in result.notes[0]
    assert "order 'y' in 'y1' holds 'mill', and waits for 'lathe' to start 'y_on'" in result.notes[0]


def test_a_circle_that_can_be_avoided_is_no_proof():
    assert solve(parse(CIRCLE), time_limit=30).objective == 4


def test_an_order_that_blocks_itself_is_found():
    text = """resource jig
        part raw, half, done
        transition clamp: raw + jig -> half takes 1
        transition join: 2 half -> done + 2 jig takes 1
        order o: 2 raw -> done"""
    result = solve(parse(text), evaluations=100)
    assert result.status == "infeasible"
    assert "holds 'jig', and waits for 'jig'" in result.notes[0]


def test_full_places_that_wait_for_each_other_are_named():
    text = """part left capacity 1
        part right capacity 1
        part a0, a1, b0, b1
        transition a: left + a0 -> right + a1 takes 1
        transition b: right + b0 -> left + b1 takes 1
        order x: left + a0 -> a1
        order y: right + b0 -> b1"""
    result = solve(parse(text), evaluations=100)
    assert result.status == "infeasible"
    assert "waits for room in 'right'" in result.notes[0]
