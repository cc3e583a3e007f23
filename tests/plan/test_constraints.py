"""Each rule has a plan that keeps it, and one that differs in one firing and does not."""

import pytest

from petriplan import Firing, InputError, parse, verify
from petriplan.plan.model import Setup

TWO = "part p, q\norder a: p -> q family x\norder b: p -> q family {}\n"
OVEN = "resource oven batch 3\npart r\ntransition t: p -> q takes 2 at_most 3 uses oven\n"
OVEN += "transition u: p -> q takes 3 uses oven\ntransition v: p -> q takes 4 uses oven\n"
OVEN += "transition w: p -> q takes 2 size 3 uses oven\n"
SET = "resource m, n, s\nresource k family z\ntransition t: p -> q takes 1 uses k\n"
HOLD = "resource m\npart h, r\ntransition in: p + m -> h takes 1\ntransition run: h -> r takes 1 on m\n"
HOLD += "transition out: r -> q + m\ntransition slip: p -> h\ntransition keep: r -> q\npart p, q\norder a: p -> q\n"
LINE = "resource m, n\npart h\ntransition t: p -> h takes 1 uses m\ntransition u: h -> q takes 1 uses n\n" + TWO.format(
    "x"
)
LOT = "part p, h, q\ntransition t: p -> h takes 2 each transfer 2\n"
LOT += "transition u: h -> q takes {} each\norder a: p -> q quantity 5"
CASES = {
    "lot": (LOT.format(3), "t a 0 10, u a 4 19", "t a 0 2, u a 4 19", "takes 10, not 2"),
    "transfer": (LOT.format(3), "t a 0 10, u a 4 19", "t a 0 10, u a 3 18", "requires 5 of 'h'"),
    "last pieces": (LOT.format(1), "t a 0 10, u a 7 12", "t a 0 10, u a 6 11", "ends before 12"),
    "amount": (
        "stock s = 0.5\nsupply 0.1 s at 1\npart q\ntransition t: 0.3 s -> q takes 1 each\norder a: q quantity 2",
        "t a 1 3",
        "t a 0 2",
        "requires 0.6 of 's', but finds 0.5",
    ),
    "load's end": (OVEN + TWO.format("x"), "t a 0 3, u b 0 3", "t a 0 2, u b 0 3", "must end with the longest"),
    "load's family": (OVEN + TWO.format("y"), "t a 0 2, u b 2 5", "t a 0 3, u b 0 3", "several families"),
    "size": (OVEN + TWO.format("x"), "t a 0 2, w b 2 4", "t a 0 2, w b 0 2", "the size 4"),
    "at_most": (OVEN + TWO.format("x"), "t a 0 3, u b 0 3", "t a 0 4, v b 0 4", "at_most"),
    "loads overlap": (OVEN + TWO.format("x"), "t a 0 2, t b 0 2", "t a 0 2, t b 1 3", "requires 1 of 'oven'"),
    "first family": (
        SET + "changeover k: * -> * takes 2\n" + TWO.format("x"),
        "t a 2 3, t b 3 4",
        "t a 0 1, t b 3 4",
        "from z to x",
    ),
    "joined": (
        SET + "changeover k: * -> * takes 2 joined\ndown k from 2 to 3\n" + TWO.format("x"),
        "t a 5 6, t b 6 7",
        "t a 3 4, t b 6 7",
        "same open period",
    ),
    "on": (HOLD, "in a 0 1, run a 1 2, out a 2 2", "slip a 0 0, run a 1 2, keep a 2 2", "does not hold"),
    "on's calendar": (
        HOLD + "down m from 1 to 3",
        "in a 0 1, run a 3 4, out a 4 4",
        "in a 0 1, run a 1 2, out a 4 4",
        "'m' is closed",
    ),
    "hold": (HOLD, "in a 0 1, run a 1 2, out a 2 2", "in a 0 1, run a 1 2, keep a 2 2", "never gives back"),
    "least lag": (
        LINE + "lag end t -> start u min 1",
        "t a 0 1, u a 2 3, t b 5 6, u b 7 8",
        "t a 0 1, u a 1 2, t b 5 6, u b 7 8",
        "below its min",
    ),
    "most lag": (
        LINE + "lag start t -> end u max 3 min 1",
        "t a 0 1, u a 2 3, t b 5 6, u b 7 8",
        "t a 0 1, u a 3 4, t b 5 6, u b 7 8",
        "above its max",
    ),
    "in_order": (
        LINE + "in_order m, n",
        "t a 0 1, t b 1 2, u a 2 3, u b 3 4",
        "t a 0 1, t b 1 2, u a 4 5, u b 3 4",
        "overtakes order 'a'",
    ),
    "pin": (
        LINE + "pin u for b at 3",
        "t a 0 1, t b 1 2, u a 2 3, u b 3 4",
        "t a 0 1, t b 1 2, u a 2 3, u b 4 5",
        "does not keep the pin",
    ),
    "optional": (
        LINE + "order c: p -> q optional 1",
        "t a 0 1, t b 1 2, u a 2 3, u b 3 4",
        "t a 0 1, t b 1 2, u a 2 3, u b 3 4, t c 2 3",
        "misses its goal",
    ),
}


def plan(text):
    return [Firing(*firing.split()) for firing in text.split(",")]


@pytest.mark.parametrize("name", CASES)
def test_a_broken_rule_is_found(name):
    text, good, bad, message = CASES[name]
    assert verify(parse(text), plan(good)).errors == ()
    assert message in verify(parse(text), plan(bad)).errors[0]


@pytest.mark.parametrize(
    ("setups", "message"),
    [([(0, 2)], None), ([], "does not say when"), ([(1, 3)], "brings 's' to 2 in use"), ([(0, 1)], "would end at 2")],
)
def test_a_setter_is_held_and_paid_for(setups, message):
    rules = (
        "changeover k: * -> * takes 2 uses s cost 7\nrate k from 3 to 9 costs 2\ntransition u: p -> q takes 1 uses s\n"
    )
    first, second = plan("t a 3 4, u b 2 3")
    verdict = verify(
        parse(SET + rules + TWO.format("x")), [first.after(*(Setup("k", *span) for span in setups)), second]
    )
    assert message in verdict.errors[0] if message else verdict.metrics["cost"] == 9


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (
            "resource o batch 4\npart r\ntransition b: -> r takes 1 each uses o\norder c: r quantity 5",
            ":11:7: the lot of order 'c' does not fit 'o' in 'b'",
        ),
        (
            "lag start t -> start u min 4\nlag end t -> end u max 3",
            ":9:9: the lag from the end of 't' to the end of 'u' contradicts",
        ),
        ("pin t for a at 1\npin t for b at 1.5", ":9:5: the pin of 't' for 'b' collides with the pin of 't' for 'a'"),
        ("stock s batch 2", ":8:7: 'batch' is for resources, but 's' is a stock"),
        ("rate h costs 1", ":8:6: 'h' is a part, and not a resource"),
        ("in_order m, q", ":8:13: 'q' is a part"),
        ("transition v: 0.5 p -> q", ":8:19: 'p' is a part, so its tokens are counted in whole numbers"),
        ("transition v: p -> q takes 1 transfer 2", "must be a lot step"),
        ("transition v: p -> q takes 1 size 2", "uses no resource with 'batch'"),
        ("transition v: p -> q takes 1 on m", "no step takes and keeps it"),
    ],
)
def test_a_wrong_statement_is_named_with_its_line(more, message):
    with pytest.raises(InputError, match=message):
        parse(LINE + more)


def test_the_new_words_are_still_names():
    words = "batch lag rate size each transfer at_most on pin optional in_order joined costs min max end start"
    lines = [f"part {word}\ntransition {word}: -> {word} takes 1\norder {word}: {word}" for word in words.split()]
    net = parse("\n".join([*lines, "transition more: size + on -> on + size\nlag end end -> start start max 5 min 2"]))
    assert [order.goal for order in net.orders] == [{word: 1} for word in words.split()]
    assert (net.lags[0].least, net.lags[0].most) == (2, 5)
