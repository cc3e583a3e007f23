"""Random small nets that draw on the whole language, and an optimum found by trying every plan."""

from fractions import Fraction

from hypothesis import assume
from hypothesis import strategies as st

from petriplan import Builder, Firing, InputError, verify
from petriplan.plan.game import BrokenRuleError, Game

OBJECTIVES = [
    "makespan",
    "tardiness",
    "lead_time",
    "cost, makespan",
    "peak(crew), lead_time",
    "tardiness + 0.5 cost",
    "makespan + 2 peak(crew)",
]


@st.composite
def nets(draw, most_orders=3, most_stages=3):
    """Parts move forward through stages, so the firings are bounded."""
    random = draw(st.randoms(use_true_random=True))

    def sometimes(value, chance=0.25, otherwise=None):
        return value if random.random() < chance else otherwise

    def some(chance, **counts):
        return {name: random.randint(1, most) for name, most in counts.items() if random.random() < chance}

    builder = Builder("random", "min")
    builder.resource("crew", random.randint(1, 3))
    builder.resource("jig", random.randint(1, 2))
    builder.stock("bolt", random.randint(1, 3), capacity=sometimes(3))
    builder.stock("sheet", 1)
    builder.stock("cover", random.randint(0, 1), capacity=sometimes(2))
    builder.supply("bolt", *(random.randint(0, 5) for _ in range(random.randint(0, 2))), count=random.randint(1, 2))
    builder.supply("cover", *sometimes([random.randint(0, 6)], 0.5, []))
    builder.supply("crew", *sometimes([random.randint(1, 4)], 0.1, []))
    stages = random.randint(1, most_stages)
    parts = [
        builder.part(f"p{i}", capacity=sometimes(random.randint(1, 2), 0.25 if i else 0.1)) for i in range(stages + 1)
    ]
    builder.part("side", capacity=sometimes(1))
    from_stock, holds_jig, splits = (random.random() < 0.3 for _ in range(3))
    for stage in range(stages):
        for variant in range(random.randint(1, 2)):
            inputs = ({} if from_stock and not stage else {parts[stage]: 1}) | some(0.2, bolt=2, cover=1)
            outputs = {parts[stage + 1]: 1} | some(0.05, cover=1)
            for name in ["jig"] * holds_jig + ["side"] * splits if stages > 1 else ():
                first, last = (inputs, outputs) if name == "jig" else (outputs, inputs)
                first |= {name: 1} if stage == 0 else {}
                last |= {name: 1} if stage == stages - 1 and (name == "jig" or not variant) else {}
            if from_stock and not stage:
                inputs["bolt"] = 1
            needs = some(0.08, bolt=1, cover=1, crew=1) | (
                some(0.3, side=1) if splits and 0 < stage < stages - 1 else {}
            )
            takes, cost = random.choice([0, 1, 1, 2, 3]), random.randint(0, 4)
            builder.transition(
                f"t{stage}{variant}", inputs, outputs, takes=takes, uses=some(0.7, crew=2), needs=needs, cost=cost
            )
    if random.random() < 0.3:
        builder.transition("press", "sheet", {"cover": 2}, takes=random.randint(0, 2), uses=some(0.5, crew=1), cost=1)
    for order in range(random.randint(1, most_orders)):
        quantity = sometimes(2, 0.3 * (stages == 1), otherwise=1)
        builder.order(
            f"o{order}",
            start={} if from_stock else {parts[0]: quantity},
            goal={parts[-1]: quantity},
            release=sometimes(random.randint(1, 3), otherwise=0),
            due=sometimes(random.randint(0, 5), 0.8),
            deadline=sometimes(random.randint(3, 9)),
            weight=random.randint(1, 2),
        )
    builder.minimize(random.choice(OBJECTIVES))
    try:
        return builder.build()
    except InputError:
        assume(False)


class _Prefix(Game):
    """Plays the beginning of a plan: only tokens and releases are checked."""

    def _complete(self, order):
        pass

    def _overflows(self, name):
        return False


def best_by_enumeration(net, most_firings):
    """The least objective among plans of up to so many firings, each starting when something happens."""
    steps = [
        (t, o) for t in net.transitions for o in ([None] if net.makes_to_stock(t) else [o.name for o in net.orders])
    ]
    fixed = {Fraction(0), *(supply.time for supply in net.supplies), *(order.release for order in net.orders)}

    def values(plan):
        try:
            _Prefix(net, plan).play()
        except BrokenRuleError:
            return
        if verdict := verify(net, plan):
            yield verdict.objectives
        times = {time for time in fixed | {firing.end for firing in plan} if not plan or time >= plan[-1].start}
        for time in times if len(plan) < most_firings else ():
            for transition, order in steps:
                yield from values((*plan, Firing(transition.name, order, time, time + transition.duration)))

    return min(values(()), default=None)
