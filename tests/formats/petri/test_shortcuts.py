"""The shortcuts of the reader give what the grammar gives, errors included."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from petriplan import InputError, parse, to_text
from petriplan.formats.petri import reader
from petriplan.formats.petri.shortcuts import shortcut
from tests.random_nets import nets

HEAD = """start 2027-05-03
resource m, "m 2", "uses", pauses
part a, b, "c d", family, due
transition other: a -> b + "c d" + family + due
"""
LINES = [
    "transition t: a -> b takes 3 pauses uses m + 1 m cost 1.5 family f # remark",
    'transition "t 1":a+"c d"->2  b uses "m 2" takes 1:30',
    "transition t: a -> family takes 90min uses pauses pauses",
    "transition t: a -> uses m",
    "transition t: a -> b takes 3 takes 4",
    "transition t: a -> b uses m uses m",
    "transition t: a -> b pauses pauses",
    "transition t: a -> b takes 3 min",
    "transition t: a -> b takes 3x",
    "transition t: a -> b takes 1:75",
    "transition t: a -> b cost 1/0",
    "transition t: a -> bb",
    "transition t: 0 a -> b",
    'transition t: a -> ""',
    "transition other: a -> b",
    "order o: a -> due due 2027-05-04 weight 2 quantity 3 release 2027-05-03 12:00 deadline 99 family f",
    "order o: a -> b due 2027-13-04",
    "order o: a -> b due 2026-01-01",
    "order o: a -> m",
    "part x, y max_stay 2",
    "part x, a",
    "part capacity, max_stay max_stay 0",
    "changeover m: f -> g takes 5min",
    "changeover mm: f -> g takes 5",
    "changeover m: f -> g takes 5 uses pauses",
    "changeover m: f -> g takes 5 uses nobody",
    "supply 3 m at 2027-05-04",
    "supply m at 2026-05-04",
    "supply 3 a at 5",
    "lag end other -> start other min 5",
    "lag start other -> end other min 5min max 1h",
    "lag start other -> end nothing max 5",
    "lag start other -> end other",
    "person ann: m skills weld\ntransition t: a -> b takes 1 skill weld uses m",
    "transition t: a -> b takes 1 skill weld uses m",
]


def outcome(text):
    try:
        return parse(text)
    except InputError as error:
        return str(error)


def by_grammar(text):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(reader, "shortcut", lambda _: None)
        return outcome(text)


@pytest.mark.parametrize("line", LINES)
def test_a_line_reads_the_same(line):
    assert outcome(HEAD + line) == by_grammar(HEAD + line)


@given(st.booleans().flatmap(lambda shop: nets(shop=shop)))
def test_a_random_net_reads_the_same(net):
    assert parse(text := to_text(net)) == by_grammar(text) == net


def test_ordinary_lines_take_the_shortcut_and_keep_their_column():
    assert all(map(shortcut, [LINES[0], LINES[1], LINES[15], LINES[19], LINES[22]]))
    assert outcome(HEAD + "transition t: a -> bb") == "net.petri:5:20: unknown place 'bb'. Did you mean 'b'?"
