from benchmarks.shops import cabinets
from petriplan import Firing, conflict, explain, parse, read, solve, to_text
from tests.constraint_cases import CASES
from tests.support import MODELS

SHORT_OF_B = """stock A = 9, B = 1
supply B at 5
resource m
part z, y
transition t: A + B -> z takes 1 uses m
transition u: A -> y takes 1 uses m
order p: z
order other: y deadline 50
order q: z
order r: z"""


def test_a_shortage_is_told_in_numbers(cli, tmp_path):
    (tmp_path / "shop.petri").write_text(SHORT_OF_B)
    status, out, _ = cli("solve", "shop.petri")
    assert status == 1
    assert "3 orders ('p', 'q', 'r') need 3 of 'B', and only 2 are supplied" in out


def test_a_shortage_in_a_large_shop_is_proven_by_counting():
    net = parse(to_text(cabinets(300)) + "order rush: rack -> done")
    assert solve(net, evaluations=1).status == "infeasible"


def test_people_and_changeovers_that_do_not_matter_are_left_out():
    net = parse(to_text(cabinets(2)).replace("fittings = 2", "fittings = 3") + "order rush: rack -> done")
    assert conflict(net) == ("3 orders ('o1', 'o2', 'rush') need 3 of 'sheet', and only 2 are supplied",)


def test_a_conflict_keeps_only_the_facts_that_matter():
    net = parse("""resource saw, idle
        stock nail = 9
        down saw from 1 to 5
        down idle from 0 to 9
        part log, board capacity 5
        transition cut: log + nail -> board takes 2 uses saw
        order a: log -> board deadline 6
        order b: log -> board release 1 deadline 30""")
    assert conflict(net, 60) == ("order 'a' must be completed", "'saw' is down from 1 to 5", "'a' has the deadline 6")
    assert conflict(parse(CASES["downtime"].text), 60) == ()


def test_the_waits_of_a_late_order():
    net = parse("""resource saw
        stock glue
        supply 2 glue at 9
        down saw from 3 to 5
        part log, board min_stay 1, done
        transition cut: log -> board takes 2 uses saw
        transition bond: board + glue -> done takes 1
        order a: log -> done
        order b: log -> done due 4""")
    plan = [Firing("cut", "a", 0, 2), Firing("cut", "b", 5, 7), Firing("bond", "a", 9, 10), Firing("bond", "b", 9, 10)]
    explanation = explain(net, plan)
    assert explanation.late == {"b": 6}
    assert [(wait.transition, wait.begin, wait.length, str(wait)) for wait in explanation.waits["b"]] == [
        ("cut", 0, 2, "'saw' is busy, until 'cut' of 'a'"),
        ("cut", 2, 1, "'saw' is closed"),
        ("cut", 3, 2, "'saw' is down"),
        ("bond", 7, 2, "'glue' is lacking"),  # The board must stay until 8, but the glue comes last.
    ]
    assert explanation.bottleneck == "saw"  # It is busy or down for 4 hours, and the glue is lacking for 2.


def test_waits_and_work_add_up_to_the_lead_time():
    net = read(MODELS / "cabinet_shop.petri")
    plan = solve(net, evaluations=1500).plan
    for order, waits in explain(net, plan).waits.items():
        own = [firing for firing in plan if firing.order == order]
        work = sum(net.transition[firing.transition].duration for firing in own)
        assert work + sum(wait.length for wait in waits) == own[-1].end


def test_the_commands_show_reasons_and_risks(cli):
    assert "The bottleneck is" in cli("explain", MODELS / "milling_table.petri", "--time-limit", 0.3)[1]
    assert (
        "50 replications of the rule edd"
        in cli("simulate", MODELS / "cabinet_shop.petri", "--rule", "edd", "--replications", 50)[1]
    )


def test_waits_around_a_closed_time_are_one():
    net = parse(
        "resource m\ndown m from 2 to 5\npart z\ntransition t: -> z takes 3 pauses uses m\norder a: z\norder b: z"
    )
    waits = explain(net, [Firing("t", "a", 0, 6), Firing("t", "b", 6, 9)]).waits["b"]
    assert [(w.cause, w.begin, w.length) for w in waits] == [("resource", 0, 6)]


def test_a_quantity_that_a_step_cannot_take_is_named(cli, tmp_path):
    (tmp_path / "odd.petri").write_text("part a, z\ntransition t: 4 a -> 4 z takes 1\norder o: a -> z quantity 10")
    assert "10 is no multiple of 4" in " ".join(cli("solve", "odd.petri")[1].split())


def test_a_breakdown_does_not_count_the_nights_around_it():
    net = parse("""start 2027-03-01
        resource saw
        shift saw: Mon-Fri 8:00-16:00
        down saw from 2027-03-02 08:00 to 2027-03-02 16:00
        part a, z
        transition t: a -> z takes 10 pauses uses saw
        order o: a -> z due 0""")
    waits = explain(net, solve(net, evaluations=10).plan).waits["o"]
    assert [(wait.begin, wait.length) for wait in waits if wait.cause == "down"] == [(32, 8)]
