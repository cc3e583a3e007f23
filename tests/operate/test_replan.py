import json

import pytest

from petriplan import Firing, InputError, Store, parse, read, replan, solve, to_text, verify
from tests.support import MODELS

LINE = parse("""resource saw, drill
    stock screw = 1
    supply screw at 4
    part log, board, done
    transition cut: log -> board takes 2 uses saw
    transition fix: board + screw -> done takes 1 uses drill
    order a: log -> done due 3
    order b: log -> done due 5
    minimize tardiness""")
PLAN = [Firing("cut", "a", 0, 2), Firing("cut", "b", 2, 4), Firing("fix", "a", 2, 3), Firing("fix", "b", 4, 5)]


def revised(events, **options):
    revision = replan(LINE, PLAN, events, method="cp", time_limit=60, **options)
    moves = [(move.after or move.before)[:2] + tuple(f and f.start for f in move) for move in revision.moves]
    return revision.result, moves


def test_nothing_moves_if_nothing_happened():
    result, moves = revised("now 3")
    assert (result.status, result.objectives, moves, sorted(result.plan)) == ("optimal", (0, 0), [], sorted(PLAN))


def test_a_late_delivery_moves_what_waits_for_it():
    result, moves = revised("delay screw from 4 to 7", now=3)
    assert (result.objective, moves) == (3, [("fix", "b", 4, 7)])


def test_a_breakdown_stretches_the_running_firing():
    result, moves = revised("now 3.5\ndown saw from 3 to 6")
    assert Firing("cut", "b", 2, 7) in result.plan
    assert moves == [("fix", "b", 4, 7)]


def test_what_could_not_begin_is_planned_again():
    result, moves = revised("now 2.5\nfired cut for a from 0 to 3")
    assert sorted(moves) == [("cut", "b", 2, 3), ("fix", "a", 2, 3), ("fix", "b", 4, 5)]
    assert result.objective == 2
    assert "taken as not begun" in result.notes[-1]


def test_a_firing_without_an_end_is_still_running():
    result, _ = revised("now 5\nfired cut for b from 2.5")
    assert Firing("cut", "b", 2.5, 5) in result.plan


def test_a_penalty_keeps_the_near_future():
    """The rush order is 2 late behind order b. Before it, b is 2 late and two firings move."""
    rush = "now 2\norder rush: log -> done due 5 weight 3\nsupply screw at 0"
    assert {move[1] for move in revised(rush)[1]} == {"b", "rush"}
    assert {move[1] for move in revised(rush, penalty=5)[1]} == {"rush"}


def test_orders_can_be_cancelled_and_starts_taken_back():
    assert revised("now 1\ncancel b")[1] == [("cut", "b", 2, None), ("fix", "b", 4, None)]
    assert ("cut", "b", 2, 3) in revised("now 3\nwaiting cut for b")[1]


def test_an_order_that_has_begun_keeps_its_past_when_it_is_cancelled():
    result, moves = revised("now 3\ncancel b")
    assert (moves, sorted(result.plan)) == ([("fix", "b", 4, None)], sorted(PLAN[:3]))
    again = replan(parse(to_text(result.net)), result.plan, "now 3.5\ncancel a", method="cp", time_limit=60).result
    assert (again.net.places, sorted(again.plan)) == (result.net.places, sorted(PLAN[:3]))


def test_a_part_that_a_breakdown_spoils_is_named_and_can_be_made_again():
    net = parse("""resource booth, oven
        part raw, done, wet max_stay 1
        transition paint: raw -> wet takes 2 uses booth
        transition bake: wet -> done takes 1 uses oven
        order a: raw -> done""")
    plan, events = [Firing("paint", "a", 0, 2), Firing("bake", "a", 2, 3)], "now 1\ndown oven from 1 to 6"
    result = replan(net, plan, events, evaluations=100).result
    assert result.plan is None
    assert "order 'a' has a token in 'wet' that nothing can take before it spoils at 3" in result.notes[-1]
    result = replan(net, plan, events + "\ncancel a\norder a2: raw -> done", evaluations=100).result
    assert sorted(result.plan) == [Firing("bake", "a2", 6, 7), plan[0], Firing("paint", "a2", 3, 5)]


def test_a_new_order_is_released_now_or_when_it_began():
    rush = "now 6\nsupply screw at 0\norder rush: log -> done"
    for more, release in (("", 6), (" release 9", 9), ("\nfired cut for rush from 5", 5)):
        assert revised(rush + more)[0].net.orders[-1].release == release


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ("", "say what time it is"),
        ("now 3\nfired cat for a from 0", "events:2:7: unknown transition 'cat'. Did you mean 'cut'"),
        ("now 3\nfired cut for a from 4", "events:2:7: 'cut' has fired, so it must begin before 'now'"),
        ("now 3\nfired fix for b from 0 to 1", "events:2:7: this cannot have happened: .* requires 1 of 'board'"),
        ("now 3\ndelay screw from 5 to 6", "events:2:18: no supply of 'screw' comes at 5. Its supplies come at 4"),
        ("now 3\ndown sow from 1 to 2", "events:2:6: unknown resource 'sow'"),
        ("part x", "events:1:1: unknown statement 'part'"),
    ],
)
def test_bad_events_are_located(events, message):
    with pytest.raises(InputError, match=message):
        replan(LINE, PLAN, events)


def test_the_two_week_shop_from_plan_to_second_revision(cli):
    shop, events = MODELS / "cabinet_shop.petri", MODELS / "cabinet_shop.events"
    first = json.loads(cli("solve", shop, "--evaluations", 1500, "--db", "shop.db", "--json")[1])
    assert first["firings"][0]["starts_at"] == "2027-05-03T06:00:00+02:00"
    status, out, _ = cli(
        "replan", "--run", 1, "--events", events, "--evaluations", 1500, "--db", "shop.db", "--save", "now.petri"
    )
    assert (status, "6 are new" in out, "Stored as run 2" in out) == (0, True, True)
    with Store("shop.db") as store:
        old, new = store.result(1), store.result(2)
    assert new.net == read("now.petri")
    assert {(f[:3], f.by) for f in new.plan if f.start < new.net.now} <= {(f[:3], f.by) for f in old.plan}
    assert verify(new.net, new.plan)
    again = json.loads(
        cli("replan", "--run", 2, "--now", "2027-05-07 12:00", "--evaluations", 200, "--db", "shop.db", "--json")[1]
    )
    assert again["metrics"]["tardiness"] + again["metrics"]["setup"] / 2 <= new.objective
    assert solve(new.net, "threshold", evaluations=1, warm_start=new.plan).objectives <= new.objectives


def test_a_breakdown_of_one_machine_of_two_holds_up_one_firing():
    net = parse("resource m = 2\npart a, z\ntransition t: a -> z takes 3 uses m\norder x: a -> z\norder y: a -> z")
    plan = [Firing("t", "x", 0, 3), Firing("t", "y", 0, 3)]
    result = replan(net, plan, "now 2\ndown m from 1 to 5 count 1", evaluations=100).result
    assert sorted(firing.end for firing in result.plan) == [3, 7]


def test_a_rush_order_comes_into_a_small_buffer_now():
    net = parse("resource m\npart a capacity 1\npart z\ntransition t: a -> z takes 3 uses m\norder x: a -> z")
    assert replan(net, [Firing("t", "x", 0, 3)], "now 1\norder rush: a -> z", evaluations=100).result.objective == 6
