from fractions import Fraction

import pytest

from petriplan import Builder, InputError, parse
from petriplan.net.numbers import time_text, to_time


def test_builder_and_language_give_the_same_net():
    shop = Builder("shop")
    crew, bolt = shop.resource("crew", 2), shop.stock("bolt", 4, capacity=9)
    raw, done = shop.part("raw"), shop.part("done")
    shop.transition("fit", {raw: 1, bolt: 2}, done, takes=10 / 3, uses=crew, needs=[bolt], cost=0.1)
    shop.supply(bolt, "1:30", 2, count=3)
    shop.order("o", start=raw, goal=done, release="30min", due=4, deadline="1d", weight=2)
    shop.minimize("tardiness + 0.5 cost", "peak(crew)")
    assert shop.build() == parse(
        """net shop
        resource crew = 2
        stock bolt = 4 capacity 9
        part raw, done
        transition fit: raw + 2 bolt -> done  cost 0.1  needs bolt  uses crew  takes 3:20
        supply 3 bolt at 1.5, 2
        order o: raw -> done  weight 2  deadline 24  due 4  release 0.5
        minimize tardiness + 0.5 cost, peak(crew)"""
    )


@pytest.mark.parametrize("spelling", ["3:20", "200min", "200 min", "10/3", "12000s", "3:20:00", 10 / 3])
def test_time_is_exact(spelling):
    assert to_time(spelling, "h") == Fraction(10, 3)
    assert to_time("3:20", "min") == 200


@pytest.mark.parametrize("unit", ["s", "min", "h", "d"])
@pytest.mark.parametrize("time", [Fraction(0), Fraction(10, 3), Fraction(1, 7), Fraction(5, 2), Fraction(10**12)])
def test_times_are_written_without_loss(time, unit):
    assert to_time(time_text(time, unit), unit) == time


def test_builder_rejects_a_negative_time():
    shop = Builder("shop")
    shop.transition("fit", results=shop.part("done"), takes=-1)
    with pytest.raises(InputError, match="transition 'fit' has a negative duration"):
        shop.build()
