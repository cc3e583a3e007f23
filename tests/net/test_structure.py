from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import pytest

from petriplan import InputError, Net, parse, read, to_text
from petriplan.net.calendars import Downtime
from tests.support import ROOT

HELD = """resource jig = 2
stock bolt
supply bolt at 1
part a, b, z
transition clamp: a + jig + bolt -> b takes 1
transition free: b -> z + jig takes 1
order o: a -> z"""


@pytest.mark.parametrize("text", [HELD, to_text(read(ROOT / "tests/fixtures/every_statement.petri"))])
def test_a_changed_copy_has_the_properties_of_a_net_that_is_read_anew(text):
    net = parse(text)
    pool = next(place.name for place in net.places_of("resource") if place.tokens > 1)
    copy = replace(net, downtimes=(*net.downtimes, Downtime(pool, Fraction(900), Fraction(901), 1)))
    anew = parse(to_text(copy))
    names = [name for name, member in vars(Net).items() if isinstance(member, cached_property)]
    plain = [name for name in names if isinstance(getattr(anew, name), bool | frozenset | tuple)]
    assert {name: getattr(copy, name) for name in plain} == {name: getattr(anew, name) for name in plain}


def test_a_copy_without_a_supply_is_checked_again():
    with pytest.raises(InputError, match="'bolt', which is never there"):
        replace(parse(HELD), supplies=())
