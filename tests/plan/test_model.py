import pickle

import pytest

from petriplan import Firing, Setup

PLAIN = Firing("cut", "a", 0, 2)
SETUP = Setup("saw", 0, 1)


def test_those_who_do_a_firing_are_a_field():
    firing = Firing("cut", "a", 0, 2, by=["y", "x"])
    assert firing == PLAIN.done_by("x", "y") == PLAIN._replace(by=("x", "y")) == Firing(**firing._asdict())
    assert len({firing, PLAIN, PLAIN.done_by("x"), firing.after(SETUP), firing._replace(end=2)}) == 4
    assert firing != PLAIN
    assert firing._asdict()["by"] == firing._replace(start=1).by == ("x", "y")
    with pytest.raises(AttributeError):
        firing.by = ()


def test_a_firing_is_still_a_tuple_of_four():
    transition, order, start, end = firing = PLAIN.done_by("x").after(SETUP)
    assert firing == (transition, order, start, end) == ("cut", "a", 0, 2)
    assert hash(firing) == hash(tuple(firing))
    assert tuple(PLAIN._asdict()) == Firing._fields == ("transition", "order", "start", "end")


def test_a_copy_is_equal():
    firing = PLAIN.done_by("x").after(SETUP)
    assert pickle.loads(pickle.dumps(firing)) == eval(repr(firing)) == firing
