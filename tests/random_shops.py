"""Seeded shops of some dozen tasks with fixed routes, which draw on every rule that a task graph keeps."""

import random

from hypothesis import settings

from petriplan import Builder
from petriplan.compile.instance import Instance
from petriplan.search.elite import Elite
from petriplan.search.squeaky_wheel import SqueakyWheel
from petriplan.search.state import SearchState
from petriplan.search.stop import Budget
from petriplan.search.table import searches_for

OBJECTIVES = [
    "makespan",
    "tardiness",
    "lead_time + cost",
    "late_orders, makespan",
    "max_lateness",
    "earliness + 2 tardiness",
    "tardiness + setup",
]


def random_shop(seed, orders=6, hard=True):
    """Every fourth is a flow shop or a single machine. `hard` adds deadlines and forbidden successions."""
    dice = random.Random(seed)
    shape = ["flow", "single"][seed // 4 % 2] if seed % 4 == 0 else "job"
    shop = Builder(f"shop {seed}", start="2027-05-03 06:00")
    machines = [shop.resource(f"m{n}", dice.choice([1, 1, 2, 3]) if shape != "single" else 1) for n in range(3)]
    for machine in machines:
        if dice.random() < 0.4:
            shop.shift(machine, "Mon-Fri", dice.choice(["6:00-22:00", "6:00-14:00"]))
        elif dice.random() < 0.4:
            shop.down(machine, begin := dice.randint(0, 20), begin + dice.randint(1, 9), count=1)
        if dice.random() < 0.5:
            shop.changeover(machine, None, None, dice.randint(1, 2))
            shop.changeover(machine, "a", "b", 3)
            if hard and dice.random() < 0.3:
                shop.forbid(machine, "c", "a")
    if shape == "job":
        shop.resource("crew", 3)
        for number in range(3 * (has_people := dice.random() < 0.5)):
            shop.person(f"person {number}", "crew", skills=["tig"] * (number > 0))
        shop.down("person 1" if has_people else "crew", 4, 11, count=1)
        shop.down("crew", 14, 17, count=dice.randint(1, 3))
    shop.stock("steel", 2)
    shop.supply("steel", *(dice.randint(1, 3 * orders) for _ in range(orders)))
    for order in range(orders):
        steps = {"flow": 3, "single": 1, "job": dice.randint(1, 4)}[shape]
        places = [shop.part(f"p{order}_0")]
        for step in range(1, steps + 1):
            stay = {"min_stay": dice.randint(0, 1)} if step < steps else {}
            if stay and shape == "job" and seed % 3 == 0 and dice.random() < 0.5:
                stay["max_stay"] = stay["min_stay"] + dice.choice([0, 2, 6])
            places.append(shop.part(f"p{order}_{step}", **stay))
            inputs = [places[-2], *["steel"] * (step == 1)]
            if shape == "job" and step == 2 and dice.random() < 0.3:
                shop.transition(f"side{order}", (), shop.part(f"s{order}"), takes=2, uses=dice.choice(machines))
                inputs.append(f"s{order}")
            for machine in dice.sample(machines, dice.randint(1, 2)) if shape == "job" else [machines[step - 1]]:
                uses = {machine: 1} | ({"crew": dice.randint(1, 2)} if shape == "job" and dice.random() < 0.5 else {})
                skills = ["tig"] * ("crew" in uses and has_people and dice.random() < 0.4)
                terms = {"takes": dice.randint(1, 3), "cost": dice.randint(0, 3), "pauses": dice.random() < 0.5}
                shop.transition(f"t{order}_{step}_{machine}", inputs, places[-1], uses=uses, skills=skills, **terms)
        due = dice.randint(4, 5 * orders)
        dates = {"release": dice.choice([0, 0, 5]), "due": due, "deadline": due + 90 if hard else None}
        shop.order(
            f"o{order}", start=places[0], goal=places[-1], weight=dice.randint(1, 3), family=dice.choice("abc"), **dates
        )
    shop.minimize(dice.choice(OBJECTIVES))
    return shop.build()


SEEDS = range(settings().max_examples * 2)


def started(net, evaluations=10**9):
    instance = Instance(net)
    elite = Elite(SearchState(instance, Budget(evaluations=evaluations), 0, 1), instance.graph)
    SqueakyWheel(elite, 0).start(1)
    return elite


def is_searched_by(net, name):
    return name in searches_for(Instance(net).graph)
