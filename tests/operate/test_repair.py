from fractions import Fraction

import pytest

from benchmarks.factories import factory
from petriplan import Firing, parse, read, replan, solve
from petriplan.operate.moves import resequenced
from tests.support import MODELS


@pytest.fixture(scope="module")
def cabinets():
    return solve(read(MODELS / "cabinet_shop.petri"), evaluations=3000)


def test_nothing_moves_without_a_cause(cabinets):
    assert replan(cabinets.net, cabinets.plan, now=30, evaluations=200).moves == ()


def test_a_repair_that_makes_many_orders_late_is_followed_by_a_search_that_moves_few(cabinets):
    events = (MODELS / "cabinet_shop.events").read_text()
    stable, free = (replan(cabinets.net, cabinets.plan, events, stable=way, evaluations=4000) for way in (True, False))
    assert stable.result.objective <= cabinets.objective + 60
    assert len(stable.moves) < len(free.moves)
    assert stable.result.net == free.result.net


def test_a_short_breakdown_changes_few_turns():
    old = solve(factory(100), evaluations=300)
    for centre in range(0, 10, 3):
        events = f"down centre{centre} from 2027-01-05 10:00 to 2027-01-05 11:00 count 1"
        revision = replan(old.net, old.plan, events, now=0, evaluations=200)
        assert resequenced(old.net, old.plan, revision.result.plan) <= 0.05 * len(old.plan)
    long = replan(old.net, old.plan, "down centre3 from 2027-01-05 to 2027-01-08", now=0, evaluations=200).result
    first_day = tuple(firing for firing in old.plan if firing.start < 24 * 60)
    assert resequenced(old.net, first_day, long.plan) <= 0.1 * len(first_day)
    free = replan(old.net, old.plan, "down centre3 from 2027-01-05 to 2027-01-08", now=0, stable=False, evaluations=200)
    assert long.objective <= 1.5 * free.result.objective


def test_a_delayed_firing_goes_into_a_gap_where_shifting_all_would_cost_more():
    orders = "".join(f"\norder o{n}: a -> z due {n + 1}" for n in range(50))
    net = parse(f"resource m\npart a, z\ntransition t: a -> z takes 1 uses m{orders}\nminimize late_orders")
    plan = [Firing("t", f"o{n}", Fraction(n), Fraction(n + 1)) for n in range(50)]
    revision = replan(net, plan, "down m from 3 to 4", now=0, evaluations=200)
    assert [(move.after.order, move.after.start) for move in revision.moves] == [("o3", 50)]
    assert resequenced(net, plan, revision.result.plan) == 1


def test_frozen_hours_stay_in_a_free_search(cabinets):
    def early(plan):
        return sorted(firing for firing in plan if firing.start < 40)

    free = replan(cabinets.net, cabinets.plan, now=24, stable=False, freeze="16h", evaluations=500)
    assert early(free.result.plan) == early(cabinets.plan)


def test_a_pin_that_cannot_be_kept_says_what_comes_first():
    orders = "".join(f"\norder o{n}: a -> z" for n in range(30))
    net = parse(
        f"resource m, n\npart a, b, z\ntransition s: a -> b takes 4 uses m\ntransition t: b -> z takes 1 uses n{orders}"
    )
    result = replan(net, solve(net, evaluations=50).plan, "pin t for o7 at 2", now=0, evaluations=50).result
    assert result.plan is None
    assert "the pin of 't' for 'o7' was not kept: 's' comes first, and ends at" in " ".join(result.notes)


def test_a_better_free_plan_is_mentioned():
    orders = "".join(f"\norder o{n}: a -> z due {n + 1}" for n in range(50))
    net = parse(f"resource m\npart a, z\ntransition t: a -> z takes 1 uses m{orders}\nminimize tardiness")
    backwards = [Firing("t", f"o{49 - n}", Fraction(n), Fraction(n + 1)) for n in range(50)]
    result = replan(net, backwards, "down m from 48 to 49", now=0, evaluations=200).result
    assert "a free plan would be better by at least 9" in result.notes[-1]
