"""Small shops, each with its optimum worked out by hand and a plan that breaks its rule.

A broken plan lists (transition, order, start, end, people...), and is followed by what the verifier says.
"""

from typing import NamedTuple


class Case(NamedTuple):
    text: str
    optimum: float
    broken: list
    complaint: str


TWO_CUTS = """
resource saw
part log, board
order a: log -> board
order b: log -> board
"""
PAINT = """
resource booth
part raw, done
transition paint: raw -> done takes 1 uses booth
order w: raw -> done family white deadline 30
order b: raw -> done family black deadline 30
order g: raw -> done family grey deadline 30
"""
THREE_DUE = """
resource m
part a, b, done
transition long: a -> done takes 4 uses m
transition short: b -> done takes 2 uses m
order x: a -> done due 4 deadline 20
order y: b -> done due 4 deadline 20
order z: b -> done due 5 deadline 20
"""

CASES = {
    # One cut fits Monday's 8 hours. The other waits for Tuesday 6:00, which is hour 24.
    "a step fits one shift": Case(
        "start 2027-05-03 06:00\nshift saw: Mon-Fri 6:00-14:00\ntransition cut: log -> board takes 5 uses saw"
        + TWO_CUTS,
        29,
        [("cut", "a", 0, 5), ("cut", "b", 5, 10)],
        "does not pause, but 'saw' closes at 2027-05-03 14:00",
    ),
    # The second cut gets 3 hours on Monday, and as Tuesday is a holiday, 2 on Wednesday from hour 48.
    "a step pauses over a holiday": Case(
        "start 2027-05-03 06:00\nshift saw: Mon-Fri 6:00-14:00\nholiday 2027-05-04\n"
        "transition cut: log -> board takes 5 pauses uses saw" + TWO_CUTS,
        50,
        [("cut", "a", 0, 5), ("cut", "b", 5, 26)],
        "ends at 2027-05-05 08:00 with its pauses",
    ),
    # The first part is mounted by 2, but can only be taken off from 5 to 6. The second has the jig from 6 to 9.
    "a held resource is down": Case(
        """resource jig
        part blank, mounted, done
        down jig from 2 to 5
        transition mount: blank + jig -> mounted takes 2
        transition close: mounted -> done + jig takes 1
        order a: blank -> done
        order b: blank -> done""",
        9,
        [("mount", "a", 0, 2), ("close", "a", 2, 3), ("mount", "b", 5, 7), ("close", "b", 7, 8)],
        "starts while 'jig' is closed",
    ),
    # Berlin's clocks skip 2:00 to 3:00 on 28 March 2027. The night shift has 7 hours, and the next begins at hour 23.
    "the night on which the clocks go forward": Case(
        "start 2027-03-27 22:00 zone Europe/Berlin\nshift saw: Sat-Sun 22:00-6:00\n"
        "transition cut: log -> board takes 4 uses saw" + TWO_CUTS,
        27,
        [("cut", "a", 0, 4), ("cut", "b", 4, 8)],
        "'saw' closes at 2027-03-28 06:00",
    ),
    # On 31 October they repeat an hour. The shift has 9 hours, which is just enough.
    "the night on which the clocks go back": Case(
        "start 2027-10-30 22:00 zone Europe/Berlin\nshift saw: Sat-Sun 22:00-6:00\n"
        "transition cut: log -> board takes 4:30 uses saw" + TWO_CUTS,
        9,
        [("cut", "a", 0.5, 5), ("cut", "b", 5, 9.5)],
        "at 2027-10-31 02:00\\+01:00, 'cut' of order 'b' does not pause",
    ),
    # Two saws work until hour 2 and one after that, so the cuts cannot run side by side.
    "the count varies by shift": Case(
        "start 2027-05-03 06:00\nshift saw: Mon 6:00-8:00\nshift saw: Mon 8:00-22:00 count 1\n"
        "transition cut: log -> board takes 3 uses saw" + TWO_CUTS.replace("saw", "saw = 2"),
        6,
        [("cut", "a", 0, 3), ("cut", "b", 0, 3)],
        "brings 'saw' to 2 in use at 2027-05-03 08:00, with 1 on duty",
    ),
    # One cut from 0 to 2, the other from 5 to 7.
    "downtime": Case(
        "down saw from 3 to 5\ntransition cut: log -> board takes 2 uses saw" + TWO_CUTS,
        7,
        [("cut", "a", 0, 2), ("cut", "b", 3, 5)],
        "starts while 'saw' is closed",
    ),
    # White, grey, black costs 1 + 2. Any other sequence has a change of 5.
    "changeovers": Case(
        "changeover booth: * -> * takes 5\nchangeover booth: white -> grey takes 1\n"
        "changeover booth: grey -> black takes 2\nminimize setup" + PAINT,
        3,
        [("paint", "w", 0, 1), ("paint", "g", 2, 3), ("paint", "b", 4, 5)],
        "starts while 'booth' changes from grey to black, until 5",
    ),
    # Each of the two changes takes 2 open hours, so the first ends at 6, and the rest takes 1 + 2 + 1.
    "a changeover rests while its resource is closed": Case(
        "changeover booth: * -> * takes 2\ndown booth from 2 to 5" + PAINT,
        10,
        [("paint", "w", 0, 1), ("paint", "g", 5, 6), ("paint", "b", 8, 9)],
        "changes from white to grey, until 6",
    ),
    # Black is released first, and nothing may follow it. So it goes last: 2 + 3.
    "a forbidden succession": Case(
        "changeover booth: black -> * forbidden"
        + PAINT.replace("white", "white release 2").replace("grey", "grey release 2"),
        5,
        [("paint", "b", 0, 1), ("paint", "w", 2, 3), ("paint", "g", 3, 4)],
        "'booth' changes from black to white, which is forbidden",
    ),
    # No colour may follow another, so two rinses that no order asks for go between them: 3 + 2 * 2.
    "a step that only cleans": Case(
        "changeover booth: white, black, grey -> white, black, grey forbidden\nstock water = 3\n"
        "transition rinse: water -> takes 2 uses booth family clean" + PAINT,
        7,
        [("paint", "b", 0, 1), ("rinse", None, 1, 3), ("paint", "w", 3, 4), ("paint", "g", 4, 5)],
        "from white to grey, which is forbidden",
    ),
    # With two booths, one change is left: 1 + 5 + 1.
    "each token has its own family": Case(
        "changeover booth: * -> * takes 5" + PAINT.replace("resource booth", "resource booth = 2"),
        7,
        [("paint", "b", 0, 1, "booth 1"), ("paint", "w", 0, 1, "booth 2"), ("paint", "g", 1, 2, "booth 2")],
        "'booth 2' changes from white to grey",
    ),
    # 1 + 3 + 1.
    "cooling": Case(
        """part raw, hot min_stay 3, done
        transition bake: raw -> hot takes 1
        transition pack: hot -> done takes 1
        order a: raw -> done""",
        5,
        [("bake", "a", 0, 1), ("pack", "a", 3, 4)],
        "has been in 'hot' for less than its min_stay of 3",
    ),
    # The mill opens at 4, so casting first ends at 4 and melting at 8. Melting first, rolling ends at 8 too.
    "no wait": Case(
        """resource furnace, mill
        part ore, scrap, hot max_stay 0, done
        down mill from 0 to 4
        transition cast: ore -> hot takes 1 uses furnace
        transition roll: hot -> done takes 3 uses mill
        transition melt: scrap -> done takes 4 uses furnace
        order a: ore -> done
        order b: scrap -> done""",
        8,
        [("cast", "a", 0, 1), ("melt", "b", 1, 5), ("roll", "a", 4, 7)],
        "has been in 'hot' for more than its max_stay of 0",
    ),
    # One batch would do for both, but does not keep long enough.
    "pot life": Case(
        """stock resin = 3, glue max_stay 2
        part raw, done
        transition mix: resin -> 2 glue takes 1 cost 5
        transition bond: raw + glue -> done takes 1
        order a: raw -> done deadline 3
        order b: raw -> done release 6 deadline 12
        minimize cost""",
        10,
        [("mix", None, 0, 1), ("bond", "a", 1, 2), ("bond", "b", 6, 7)],
        "has been in 'glue' for more than its max_stay of 2",
    ),
    # The two short orders are on time if the long one is given up.
    "late orders": Case("minimize late_orders" + THREE_DUE, 1, [("long", "x", 17, 21)], "misses its goal"),
    # The last order ends at 8, and the latest due date is 5.
    "greatest lateness": Case("minimize max_lateness" + THREE_DUE, 3, [("long", "x", 0, 3)], "takes 4, not 3"),
    # Both are due at 10 and take 2. One is 2 early, which costs less than being late.
    "earliness": Case(
        "transition cut: log -> board takes 2 uses saw\nminimize earliness + 3 tardiness"
        + TWO_CUTS.replace("-> board", "-> board due 10"),
        2,
        [("cut", "a", 8, 10), ("cut", "b", 8, 10)],
        "requires 1 of 'saw', but finds 0",
    ),
    # Three pieces on two saws.
    "a quantity": Case(
        "transition cut: log -> board takes 2 uses saw\nresource saw = 2\npart log, board\n"
        "order a: log -> board quantity 3",
        4,
        [("cut", "a", 0, 2), ("cut", "a", 0, 2)],
        "ends with 2 of 'board', not 3",
    ),
    # Only Ada can weld, so the welds follow each other while Ben grinds.
    "skills": Case(
        """resource crew
        person ada: crew skills tig
        person ben: crew
        part raw, rough, done
        transition weld: raw -> done takes 2 uses crew skill tig
        transition grind: rough -> done takes 3 uses crew
        order a: raw -> done
        order b: raw -> done
        order c: rough -> done""",
        4,
        [("weld", "a", 0, 2, "ada"), ("weld", "b", 0, 2, "ben"), ("grind", "c", 2, 5, "ada")],
        "is done by 'ben', who lacks a skill",
    ),
    # The first cut runs until 6, far over its time. The second follows.
    "the past": Case(
        "now 3\nfired cut for a from 1 to 6\ntransition cut: log -> board takes 2 uses saw" + TWO_CUTS,
        8,
        [("cut", "a", 0, 2), ("cut", "b", 3, 5)],
        "starts before now, 3, but has not fired like this",
    ),
    # Keeping both promises ends at 9. Moving the later one costs 3 and ends at 4, and moving both gains nothing.
    "promises": Case(
        "planned cut for a at 2\nplanned cut for b at 7\nminimize makespan + 3 moved\n"
        "transition cut: log -> board takes 2 uses saw" + TWO_CUTS,
        7,
        [("cut", "a", 2, 4), ("cut", "b", 3, 5)],
        "requires 1 of 'saw', but finds 0",
    ),
}
