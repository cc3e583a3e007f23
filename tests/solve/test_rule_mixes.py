"""Rules that meet each other, with the right values worked out by hand."""

import random
from fractions import Fraction

import pytest

from petriplan import Firing, UnsupportedError, parse, replicate, solve, verify
from petriplan.plan.model import Setup

METHODS = ["auto", "cp", "threshold", "ruin_and_recreate"]


def solved(text, method="auto"):
    return solve(parse(text), method, evaluations=None if method == "cp" else 2000, time_limit=60)


HELD_LOT = """resource vice
    part blank, filed, polished
    transition file: blank + vice -> filed takes 2 each transfer 1
    transition polish: filed -> polished + vice takes 2 each
    order keys: blank -> polished quantity 3"""


@pytest.mark.parametrize("method", METHODS)
def test_a_held_machine_does_one_step_at_a_time_though_the_lot_is_passed_on(method):
    assert solved(HELD_LOT, method).objective == 12


def test_the_verifier_refuses_two_steps_at_once_on_a_held_machine():
    assert not verify(parse(HELD_LOT), [Firing("file", "keys", 0, 6), Firing("polish", "keys", 2, 8)])


JOINED = """resource vat family blue
    resource washer
    down washer from 2 to 10
    changeover vat: * -> * takes 2 uses washer joined
    part cloth, dyed
    transition dye: cloth -> dyed takes 3 pauses uses vat
    order scarf: cloth -> dyed family red release 6"""


@pytest.mark.parametrize("method", METHODS)
def test_a_joined_changeover_ends_as_its_firing_starts_when_the_setter_leaves(method):
    (firing,) = solved(JOINED, method).plan
    assert firing.changeovers[0].end == firing.start == 11


def test_the_verifier_refuses_a_gap_after_a_joined_changeover():
    assert not verify(parse(JOINED), [Firing("dye", "scarf", 6, 9).after(Setup("vat", Fraction(0), Fraction(2)))])


@pytest.mark.parametrize("method", METHODS)
def test_a_lag_between_steps_that_fire_twice_is_refused(method):
    text = """resource table
        part dough, risen, baked
        transition knead: dough -> risen takes 1 uses table
        transition bake: risen -> baked takes 1
        lag end knead -> start bake min 5
        order loaves: dough -> baked quantity 2"""
    with pytest.raises(UnsupportedError, match=r"fires a step of the lag .* several times"):
        solved(text, method)


def test_a_plan_has_no_batch_that_nothing_uses():
    net = parse("""resource mixer, filler
        stock paste
        part tubes
        transition mix: -> 10 paste takes 1 uses mixer
        transition fill: 10 paste -> tubes takes 5 uses filler
        order tubes: tubes""")
    wasteful = [Firing("mix", None, 0, 1), Firing("mix", None, 1, 2), Firing("fill", "tubes", 1, 6)]
    assert [firing.transition for firing in solve(net, warm_start=wasteful, evaluations=50).plan] == ["mix", "fill"]


def test_an_order_after_the_last_shift_names_the_limit():
    result = solved("""start 2027-03-01
        resource saw
        shift saw: Mon-Sat 8:00-12:00
        part log, plank
        transition cut: log -> plank takes 1 uses saw
        order late: log -> plank release 2030-01-01""")
    assert any("104 weeks" in note for note in result.notes)


@pytest.mark.parametrize("method", METHODS)
def test_a_pin_behind_a_changeover_and_a_lag_has_a_first_plan(method):
    text = """resource kiln family a
        resource wheel, hand
        changeover kiln: * -> * takes 3 uses hand
        part clay, pot, fired
        transition throw: clay -> pot takes 2 uses wheel
        transition fire: pot -> fired takes 4 uses kiln
        lag end throw -> start fire max 1
        order first: clay -> fired family a due 6
        order second: clay -> fired family a due 10
        order third: clay -> fired family b due 99
        pin fire for third at 4"""
    assert solved(text, method).objective == 19


@pytest.mark.parametrize(
    "text",
    [
        """resource press, paint
        in_order press, paint
        part a, b, c, x, y
        transition stamp: a -> b takes 4 uses paint
        transition trim: b -> c takes 1 uses press
        transition coin: x -> y takes 2 uses press
        order long: a -> c
        order short: x -> y release 1 due 4
        minimize tardiness, makespan""",
        """resource lathe, mill
        changeover mill: * -> * takes 1 joined
        part raw, half, done
        transition direct: raw -> done takes 2 uses mill cost 9
        transition rough: raw -> half takes 2 uses lathe
        transition fine: half -> done takes 2 uses lathe
        order shaft: raw -> done
        minimize cost""",
    ],
)
def test_a_replication_without_variation_follows_sequences_and_routes(text):
    result = solved(text)
    risk = replicate(result.net, 3, plan=result.plan)
    assert (risk.broken, risk.stuck, risk.metrics["makespan"].high) == (0, 0, result.metrics["makespan"])


@pytest.mark.parametrize("seed", range(4))
def test_orders_choose_among_lines_in_which_none_may_overtake(seed):
    dice, lines = random.Random(seed), []
    for line in "xy":
        lines += [f"resource {line}0, {line}1, {line}2", f"in_order {line}0, {line}1, {line}2"]
    for order in range(6):
        lines += [f"part a{order}, z{order}", f"order o{order}: a{order} -> z{order}"]
        times = [dice.randint(1, 9) for _ in range(3)]
        for line in "xy":
            parts = [f"a{order}", f"{line}{order}_1", f"{line}{order}_2", f"z{order}"]
            lines.append(f"part {parts[1]}, {parts[2]}")
            lines += [
                f"transition t{line}{order}_{at}: {parts[at]} -> {parts[at + 1]} takes {time} uses {line}{at}"
                for at, time in enumerate(times)
            ]
    net = parse("\n".join(lines))
    assert (
        solve(net, "ruin_and_recreate", evaluations=30_000).objective <= solve(net, "cp", time_limit=600).objective + 1
    )


@pytest.mark.parametrize("method", ["auto", "flow_shop"])
def test_a_flow_shop_with_a_bypass_is_searched_on_routes_that_fit(method):
    orders = "\n".join(f"order o{number}: raw -> done" for number in range(30))
    text = f"""resource first, second, spare, packer
        part raw, half, made, done
        transition one: raw -> half takes 2 uses first
        transition two: half -> made takes 2 uses second
        transition both: raw -> made takes 5 uses spare
        transition pack: made -> done takes 1 uses packer
        lag end one -> start two max 9
        {orders}"""
    # Without the bypass it is 63. With 21 orders on the line and 9 on the spare machine, it is 46.
    assert 46 <= solved(text, method).objective < 63
