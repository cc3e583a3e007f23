from itertools import pairwise

import pytest

from petriplan import InputError, gantt, parse, simulate
from petriplan.report.lanes import lanes
from tests.worked import WORKED


def test_each_mechanic_does_one_thing_at_a_time(milling):
    plan = simulate(milling).plan
    work = lanes(milling, plan)
    assert list(work) == ["mechanic 1", "mechanic 2"]
    assert sorted(bar.firing for bars in work.values() for bar in bars) == sorted(plan)
    assert all(one.until <= other.firing.start for bars in work.values() for one, other in pairwise(bars))


def test_a_held_resource_is_shown_until_it_is_given_back():
    net = parse(WORKED["held resource"][0])
    assert [(bar.firing.end, bar.until) for bar in lanes(net, simulate(net).plan)["jig"]] == [(2, 5), (7, 10)]


@pytest.mark.parametrize(("ending", "mark"), [("png", b"PNG"), ("svg", b"<svg"), ("pdf", b"%PDF")])
def test_names_stay_text_in_every_format(tmp_path, ending, mark):
    net = parse('resource "$\\frac{$"\npart a\ntransition "<b>": -> a takes 1 uses "$\\frac{$"\norder "$x": a due 0')
    gantt(net, simulate(net).plan, path := tmp_path / f"plan.{ending}")
    assert mark in path.read_bytes()[:400]


def test_an_invalid_plan_is_not_drawn(tmp_path, milling):
    with pytest.raises(InputError, match="invalid plan"):
        gantt(milling, (), tmp_path / "plan.png")
