"""Every method's proofs and bounds, held against all plans in exact arithmetic, at times of very different sizes."""

from fractions import Fraction
from random import Random

import pytest

from petriplan import Builder, UnsupportedError, parse, solve, verify
from tests.random_nets import best_by_enumeration

METHODS = {
    "auto": {},
    "cp": {},
    "mip": {},
    "threshold": {"evaluations": 500},
    "ga": {"evaluations": 500},
}


def fine_net(seed):
    """Two orders of two steps. Each time is a small fraction times a power of ten, up to nine orders apart."""
    random, shop = Random(seed), Builder("fine")
    least = random.choice([-9, -6, -3, 0])

    def time():
        rough = Fraction(random.randint(1, 9), random.choice([1, 1, 2, 3, 7]))
        return rough * Fraction(10) ** random.choice([least, least + 4, least + 8, least + 8, least + 8])

    machines, held = [shop.resource("m0"), shop.resource("m1")], shop.resource("jig")
    shop.supply(shop.stock("bolt", 1), time())
    for order in "ab":
        raw, half, done = (shop.part(f"{name}_{order}") for name in ("raw", "half", "done"))
        holds, first, second = [held] * (random.random() < 0.3), time(), time()
        shop.transition(f"first_{order}", [raw, *holds], half, takes=first, uses=random.choice(machines))
        shop.transition(f"second_{order}", [half, "bolt"], [done, *holds], takes=second, uses=random.choice(machines))
        deadline = first + second + time() if random.random() < 0.4 else None
        shop.order(order, start=raw, goal=done, release=time() * random.randint(0, 1), due=time(), deadline=deadline)
    shop.minimize(random.choice(["makespan", "tardiness", "lead_time"]))
    return shop.build()


@pytest.mark.parametrize("seed", range(25))
def test_no_method_claims_what_enumeration_refutes(seed):
    net = fine_net(seed)
    best = best_by_enumeration(net, most_firings=4)
    for method, options in [*METHODS.items(), ("mip", {"formulation": "continuous"})]:
        try:
            result = solve(net, method, time_limit=20, **options)
        except UnsupportedError:
            assert method == "mip"
            continue
        if best is None:
            assert result.plan is None
            assert options.get("evaluations") or result.status == "infeasible"
            continue
        assert result.status != "infeasible"
        assert result.bound <= float(best[0])
        assert result.status != "optimal" or verify(net, result.plan).objectives == best
        assert options.get("evaluations") or result.status == "optimal"


FAULTS = {
    "waste that is only cleared away": (
        """part frame, done
        stock scrap capacity 1
        transition cut: -> frame takes 1
        transition finish: frame -> done + scrap takes 2
        transition empty: scrap -> takes 1
        order a: done
        order b: done""",
        "auto",
        (5,),
    ),
    "a peak that leaves a supplied token unused": (
        """resource tool
        supply tool at 30
        part raw, done
        transition t: raw -> done takes 1 uses tool
        order a: raw -> done quantity 3
        minimize peak(tool), makespan""",
        "threshold",
        (1, 3),
    ),
    "a needless firing that puts a completion off": (
        """resource m0, m1
        part half, done
        transition first: -> half takes 2 uses m0
        transition second: half -> done takes 3 uses m1
        order a: done due 8
        order b: done due 9 weight 3
        minimize earliness + tardiness""",
        "threshold",
        (0,),
    ),
    "a step of no length, which is not counted against those on duty": (
        "resource m = 2\ndown m from 0 to 5 count 1\npart raw, done\ntransition t: raw -> done uses 2 m\n"
        "order a: raw -> done",
        "cp",
        (0,),
    ),
    "a peak under shifts": (
        """start 2027-05-03 00:00
        resource press = 3, crew = 3
        shift press: Mon-Sun 2:00-4:00 count 2
        shift press: Mon-Sun 3:00-12:00
        changeover press: * -> * takes 1
        part raw, half, done
        transition form: raw -> half takes 1 uses 2 press
        transition trim: half -> done takes 2 uses crew
        order a: raw -> done family a
        order b: raw -> done family b
        order c: raw -> done family c
        minimize peak(crew)""",
        "cp",
        (1,),
    ),
}


@pytest.mark.parametrize(("text", "method", "values"), FAULTS.values(), ids=FAULTS)
def test_an_awkward_net_gets_its_right_value(text, method, values):
    budget = {"evaluations": 100_000} if method == "threshold" else {"time_limit": 30}
    result = solve(parse(text), method, **budget)
    assert result.objectives == values
    assert method == "threshold" or result.status == "optimal"
    assert result.status != "optimal" or not any("no proof" in note for note in result.notes)


def test_the_default_proves_that_a_changeover_does_not_fit_a_waiting_limit():
    text = """resource m, jig
        part raw, half, done
        part hot max_stay 0
        stock scrap capacity 1
        transition a: raw + jig -> 2 half takes 3 uses m
        transition b: half -> hot takes 3 uses m
        transition c: hot -> done + jig + scrap takes 3 uses m
        transition empty: scrap -> takes 1 uses m
        changeover m: x -> x takes 3
        order o: raw -> done family x
        order p: raw -> done family y"""
    assert solve(parse(text), time_limit=30).status == "infeasible"
