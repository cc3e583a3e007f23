"""Small nets, each about one rule, with an optimum worked out in its comment."""

WORKED = {
    # The long job is there first, but starting it would make the urgent one 9 late.
    "waiting pays": (
        """resource m
        part a, b, done
        transition long: a -> done takes 10 uses m
        transition short: b -> done takes 1 uses m
        order one: a -> done due 20
        order two: b -> done release 1 due 2
        minimize tardiness""",
        0,
    ),
    # Room in the buffer is reserved from the start, so the three first steps cannot overlap: 3 * 2 + 1.
    "forward reservation": (
        """part raw, buffer capacity 1, done
        transition make: raw -> buffer takes 2
        transition pack: buffer -> done takes 1
        order a: raw -> done
        order b: raw -> done
        order c: raw -> done""",
        7,
    ),
    # The jig is held over both steps: 2 * (2 + 3).
    "held resource": (
        """resource jig
        part raw, fixed, done
        transition fix: raw + jig -> fixed takes 2
        transition free: fixed -> done + jig takes 3
        order a: raw -> done
        order b: raw -> done""",
        10,
    ),
    # Both readers start at 4, and must be listed before the firing that takes the permit.
    "needs": (
        """stock permit
        part raw, last, done
        transition take: last + permit -> done takes 1
        transition read: raw -> done takes 1 needs permit
        supply permit at 4
        order c: last -> done
        order a: raw -> done
        order b: raw -> done""",
        5,
    ),
    # One pressing, from an unlimited source, makes covers for both.
    "make to stock": (
        """stock cover
        part done
        transition press: -> 2 cover takes 3 cost 5
        transition close: cover -> done takes 1 cost 1
        order a: done
        order b: done
        minimize cost""",
        7,
    ),
    # The second delivery fits only if a token was dumped before it.
    "supply must find room": (
        """stock bin = 1 capacity 1
        part raw, done
        transition dump: bin -> takes 1 cost 3
        transition work: raw -> done takes 1 cost 1
        supply bin at 2
        order a: raw -> done
        minimize cost""",
        4,
    ),
    # A complete order leaves the net, and so frees the only place for finished parts.
    "complete orders leave": (
        """part raw, done capacity 1
        transition work: raw -> done takes 2
        order a: raw -> done
        order b: raw -> done""",
        4,
    ),
    # Two at a time meet the deadline, and the fast way would need three for one order.
    "peak": (
        """resource crew = 9
        part raw, done
        transition slow: raw -> done takes 4 uses crew
        transition fast: raw -> done takes 1 uses 3 crew
        order a: raw -> done deadline 8
        order b: raw -> done deadline 8
        order c: raw -> done deadline 8
        minimize peak(crew)""",
        2,
    ),
    # The instant step needs the machine for a moment, and gets it at 0, before the long one.
    "instant step": (
        """resource m
        part a, b, c, done
        transition sign: a -> b uses m
        transition dry: b -> done takes 5
        transition long: c -> done takes 5 uses m
        order one: c -> done
        order two: a -> done""",
        5,
    ),
    # Three pieces for one order, on two machines.
    "quantities": (
        """resource m = 2
        part raw, piece
        transition cut: raw -> piece takes 1:30 uses m
        order a: 3 raw -> 3 piece""",
        3,
    ),
    # The source is unlimited, and the buffer holds one: 2 + 2 + 1.
    "unlimited source": (
        """part buffer capacity 1, done
        transition cut: -> buffer takes 2
        transition pack: buffer -> done takes 1
        order a: done
        order b: done""",
        5,
    ),
    # The tool comes back only through a cleaning that belongs to no order: 2 + 1 + 2.
    "cleaning": (
        """resource tool
        stock dirty
        part raw, done
        transition work: raw + tool -> done + dirty takes 2
        transition clean: dirty -> tool takes 1
        order a: raw -> done
        order b: raw -> done""",
        5,
    ),
}

# Two parts that each fill the place the other wants cannot swap at one instant. One goes round: 1 + 1 + 1 + 1 + 1.
SWAP = """part a0, b0, left capacity 1, right capacity 1, a1, b1, a2, b2, done
transition a_in: a0 -> a1 + left takes 1
transition b_in: b0 -> b1 + right takes 1
transition a_over: a1 + left -> a2 + right takes 1
transition b_over: b1 + right -> b2 + left takes 1
transition a_out: a2 + right -> done takes 1
transition b_out: b2 + left -> done takes 1
order a: a0 -> done
order b: b0 -> done"""
