"""A revision keeps the changeovers and the lots that are under way."""

import pytest

import petriplan
from petriplan import InputError, parse, replan, replicate, solve, verify
from petriplan.report.lanes import closed_times

MOULDING = """resource mould family red
    resource fitter
    changeover mould: * -> * takes 4 uses fitter cost 7
    part granules, cups
    transition inject: granules -> cups takes 5 uses mould
    order blue: granules -> cups family blue
    """


def spans(result):
    return [(firing.transition, firing.start, firing.end) for firing in result.plan]


@pytest.mark.parametrize("method", ["auto", "cp", "threshold"])
@pytest.mark.parametrize("pin", ["", "pin inject for blue at 4"])
@pytest.mark.parametrize("now", [1, 4])
def test_a_changeover_that_a_setter_has_begun_is_not_repeated(now, pin, method):
    net = parse(MOULDING + pin)
    budget = {"time_limit": 60} if method == "cp" else {"evaluations": 200}
    revision = replan(net, solve(net, evaluations=200).plan, now=now, method=method, **budget)
    assert (spans(revision.result), revision.moves) == ([("inject", 4, 9)], ())
    assert (revision.result.metrics["setup"], revision.result.metrics["cost"]) == (4, 7)


def test_a_changeover_under_way_keeps_its_setter_and_rests_over_a_breakdown():
    net = parse(MOULDING + "part bent\ntransition mend: -> bent takes 1 uses fitter\norder job: bent release 6")
    events = "down mould from 2 to 5\norder rush: bent"
    result = replan(net, solve(net, evaluations=500).plan, events, now=2, evaluations=2000).result
    assert (result.net.past_changeovers[0].end, spans(result)[0][1]) == (7, 7)
    assert result.metrics["makespan"] == 12


def test_the_next_revision_counts_the_changeover_once():
    net = parse(MOULDING)
    first = replan(net, solve(net, evaluations=200).plan, now=3, evaluations=200).result
    second = replan(first.net, first.plan, "order red: granules -> cups family red", now=6, evaluations=200).result
    assert (second.metrics["makespan"], second.metrics["setup"]) == (18, 8)


def test_a_breakdown_in_a_later_revision_lengthens_the_changeover():
    net = parse(MOULDING)
    first = replan(net, solve(net, evaluations=200).plan, now=1, evaluations=200).result
    second = replan(first.net, first.plan, "down fitter from 2 to 5", now=2, evaluations=200).result
    assert spans(second) == [("inject", 7, 12)]


def test_a_changeover_under_way_is_no_closed_time():
    net = parse(MOULDING + "minimize lead_time")
    before = solve(net, evaluations=200)
    after = replan(net, before.plan, now=1, evaluations=200).result
    assert after.metrics["utilisation(mould)"] == before.metrics["utilisation(mould)"]
    assert closed_times(after.net, "mould", 9) == []


def test_a_changeover_behind_work_that_came_late_has_not_begun():
    net = parse(MOULDING + "order red: granules -> cups family red")
    plan = solve(net, evaluations=500).plan
    result = replan(net, plan, "fired inject for red from 0 to 8", now=7, evaluations=500).result
    assert (result.net.past_changeovers, result.metrics["makespan"]) == ((), 17)


@pytest.mark.parametrize("ending", ["petri", "json", "xlsx", "pnml", "db"])
def test_a_past_changeover_comes_back_from_each_format(ending, tmp_path):
    net, path = parse(MOULDING + "now 2\nchanged mould from 0 to 4 family blue by fitter"), tmp_path / f"net.{ending}"
    if ending == "db":
        with petriplan.Store(path) as store:
            store.save(net)
            assert store.load(net.name) == net
    else:
        petriplan.write(net, path)
        assert petriplan.read(path).past_changeovers == net.past_changeovers


def test_the_verifier_lets_nothing_start_during_a_past_changeover():
    net = parse(MOULDING + "now 2\nchanged mould from 0 to 4 family blue by fitter")
    assert not verify(net, [petriplan.Firing("inject", "blue", 3, 8)])
    assert verify(net, [petriplan.Firing("inject", "blue", 4, 9)])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("changed mould from 2 to 4", "must begin before 'now'"),
        ("changed fitter from 0 to 4", "'fitter' has no changeovers"),
        ("changed mold from 0 to 4", "unknown resource 'mold'"),
        ("changed mould from 0 to 4 by fiter", "unknown resource 'fiter'"),
        ("changed mould from 0 to 4 by mould", "'mould' is no setter"),
        ("changed mould from 0 to 4\nchanged mould from 1 to 5", "'mould' is busy with another changeover"),
    ],
)
def test_a_faulty_past_changeover_is_named(line, message):
    with pytest.raises(InputError, match=message):
        parse(f"{MOULDING}now 2\n{line}")


EXTRUSION = """resource extruder, cooler
    part pellets, pipes
    part hot max_stay 1
    transition extrude: pellets -> hot takes 2 each transfer 1 uses extruder
    transition cool: hot -> pipes takes 2 each uses cooler
    order pipe: pellets -> pipes quantity 4
    """


@pytest.mark.parametrize("now", [1, 2, 3])
def test_a_running_lot_is_still_passed_on_in_pieces(now):
    net = parse(EXTRUSION)
    result = replan(net, solve(net, evaluations=200).plan, now=now, evaluations=200).result
    assert spans(result) == [("extrude", 0, 8), ("cool", 2, 10)]
    assert replicate(result.net, 2, plan=result.plan).metrics["makespan"].mean == 10


def test_a_cancelled_order_gets_no_more_firings_when_nothing_else_is_left():
    net = parse(EXTRUSION)
    revision = replan(net, solve(net, evaluations=200).plan, "cancel pipe", now=1, evaluations=200)
    assert spans(revision.result) == [("extrude", 0, 8)]


def test_pieces_that_spoil_are_named():
    net = parse(EXTRUSION)
    result = replan(net, solve(net, evaluations=200).plan, "down cooler from 2 to 6", now=1, time_limit=0.5).result
    assert result.plan is None
    assert any("order 'pipe'" in note and "'hot'" in note for note in result.notes)
