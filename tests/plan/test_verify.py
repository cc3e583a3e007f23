from fractions import Fraction

import pytest

from petriplan import Firing, parse, verify
from tests.support import plan_of
from tests.worked import SWAP, WORKED

SHOP = parse("""
resource crew = 2
resource oven
stock sheet = 2, cover, permit
part raw, hot capacity 1, done
transition bake: raw -> hot  takes 2  uses oven + crew  cost 3
transition dry: raw -> hot  takes 4
transition press: sheet -> cover  takes 1  uses crew
transition close: hot + cover -> done  takes 1  uses crew  needs permit  cost 1
supply permit at 2
order a: raw -> done  due 2  weight 2
order b: raw -> done  release 1  deadline 8
minimize tardiness + 0.5 cost, peak(crew)
""")
GOOD = [
    ("bake", "a", 0),
    ("press", None, 0),
    ("press", None, 1),
    ("close", "a", 2),
    ("bake", "b", 2),
    ("close", "b", 4),
]


def test_figures_of_a_valid_plan():
    verdict = verify(SHOP, plan_of(SHOP, *GOOD))
    assert verdict.objectives == (6, 2)
    assert verdict.completions == {"a": 3, "b": 5}
    expected = {"makespan": 5, "tardiness": 2, "lead_time": Fraction(7, 2), "cost": 8, "peak(oven)": 1}
    expected |= {"utilisation(crew)": Fraction(8, 10), "mean_stock(cover)": Fraction(3, 5), "max_stock(cover)": 2}
    assert {name: verdict.metrics[name] for name in expected} == expected


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({5: None}, "order 'b' misses its goal"),
        ({4: None, 5: None}, "order 'b' misses its goal"),
        ({5: ("close", "b", 8)}, "complete at 9, after its deadline 8"),
        ({5: ("close", "b", 3)}, "requires 1 of 'hot', but finds 0"),
        ({3: ("close", "b", 2), 5: ("close", "a", 4)}, "requires 1 of 'hot', but finds 0"),
        ({2: None}, "requires 1 of 'cover', but finds 0"),
        ({2: ("press", None, 0)}, "requires 1 of 'crew', but finds 0"),
        ({4: ("bake", "b", 1)}, "requires 1 of 'oven', but finds 0"),
        ({4: ("dry", "b", 1)}, "finds no room in 'hot'"),
        ({3: ("bake", "b", 2), 4: ("close", "a", 2)}, "finds no room in 'hot'"),
        ({0: ("bake", "b", 0)}, "starts before the order's release at 1"),
        ({0: ("bake", "a", -1)}, "starts before time 0"),
        ({0: ("bake", None, 0)}, "must name its order"),
        ({0: ("bake", "z", 0)}, "unknown order 'z'"),
        ({1: ("press", "a", 0)}, "belongs to no order"),
    ],
)
def test_each_broken_rule_is_named(changes, message):
    starts = filter(None, (changes.get(position, start) for position, start in enumerate(GOOD)))
    verdict = verify(SHOP, plan_of(SHOP, *starts))
    assert not verdict
    assert message in verdict.errors[0]


def test_all_malformed_firings_are_listed():
    errors = verify(SHOP, [Firing("bkae", "a", 0, 2), Firing("bake", "a", 0, 1)]).errors
    assert errors == ("firing 1: unknown transition 'bkae'. Did you mean 'bake'?", "firing 2: 'bake' takes 2, not 1")


def test_needed_tokens_must_be_there_and_stay():
    net = parse(WORKED["needs"][0])
    readers, taker = [("read", "a", 4), ("read", "b", 4)], ("take", "c", 4)
    assert verify(net, plan_of(net, *readers, taker))
    assert "'permit'" in verify(net, plan_of(net, taker, *readers)).errors[0]
    assert "'permit'" in verify(net, plan_of(net, ("read", "a", 3), readers[1], taker)).errors[0]


def test_a_supply_comes_before_the_start_that_would_make_room():
    net = parse(WORKED["supply must find room"][0])
    assert verify(net, plan_of(net, ("work", "a", 0), ("dump", None, 1)))
    assert "'bin' overflows" in verify(net, plan_of(net, ("work", "a", 0), ("dump", None, 2))).errors[0]


def test_full_places_cannot_swap():
    net = parse(SWAP)
    starts = [(f"{order}_{step}", order, time) for time, step in enumerate(["in", "over", "out"]) for order in "ab"]
    assert "finds no room" in verify(net, plan_of(net, *starts)).errors[0]
