import pytest

from petriplan import parse, simulate

QUEUE = parse("""
resource m
part p0, p1, p2, p3, p4, p5, done
transition block: p0 -> done takes 9 uses m
transition t1: p1 -> done takes 5 uses m
transition t2: p2 -> done takes 4 uses m
transition t3: p3 -> done takes 1 uses m
transition t4: p4 -> done takes 9 uses m
transition t5: p5 -> done takes 3 uses m
order blocker: p0 -> done
order edd: p2 -> done release 2 due 20
order fifo: p1 -> done release 1 due 40
order spt: p3 -> done release 2 due 30
order slack: p4 -> done release 2 due 22
order priority: p5 -> done release 2 due 30 weight 3
""")


@pytest.mark.parametrize("rule", ["fifo", "edd", "spt", "slack", "priority"])
def test_each_rule_picks_its_own_order_from_the_queue(rule):
    assert [firing.order for firing in simulate(QUEUE, rule).plan[:2]] == ["blocker", rule]


def test_a_dead_end_is_reported():
    result = simulate(parse("stock s = 1\npart a\ntransition t: s -> a takes 1\norder o: a\norder p: a"))
    assert (result.status, result.plan) == ("unknown", None)
    assert result.notes == ("dead end after 1 firings: 't' of order 'p' waits for 1 of 's'",)


def test_a_loop_does_not_hang():
    net = parse("part a, b, z\ntransition to: a -> b\ntransition fro: b -> a\ntransition out: b -> z\norder o: a -> z")
    assert [firing.transition for firing in simulate(net).plan] == ["to", "out"]


def test_a_rule_goes_by_due_dates_that_the_objective_does_not_count():
    net = parse("""resource m
        part raw, done
        transition work: raw -> done takes 1 uses m
        order later: raw -> done due 9
        order sooner: raw -> done due 5
        minimize makespan""")
    assert [firing.order for firing in simulate(net, "edd").plan] == ["sooner", "later"]
