"""Seeded small nets that draw on lots, loads, setters, holds, lags, pins, rates, optional orders and routes."""

import random

from petriplan import Builder, InputError

RULES = (
    "lots",
    "transfer",
    "batch",
    "family",
    "setter",
    "joined",
    "holds",
    "lags",
    "in_order",
    "pins",
    "rates",
    "optional",
    "routes",
)
OLDER = ("calendars", "people", "changeovers", "waiting", "buffer")
OBJECTIVES = (
    "makespan",
    "tardiness + cost",
    "lead_time + cost",
    "late_weight + cost, makespan",
    "cost + setup + max_lateness",
)


def random_factory(seed, orders=3):
    """The first seeds have one rule each, and the others a mix. Returns None where the draw is not a valid net."""
    dice = random.Random(seed)
    rules = {RULES[seed % len(RULES)]}
    if seed >= len(RULES):
        rules |= {rule for rule in RULES if dice.random() < 0.22} | {rule for rule in OLDER if dice.random() < 0.35}
    shop = Builder(f"factory {seed}")
    _resources(shop, dice, rules)
    for order in range(orders):
        _order(shop, dice, rules, f"o{order}")
    shop.minimize(dice.choice(OBJECTIVES[1:] if rules & {"optional", "rates"} else OBJECTIVES))
    try:
        return shop.build()
    except InputError:
        return None


def _resources(shop, dice, rules):
    for name in ("m0", "m1", "oven"):
        first = dice.choice("ab") if "family" in rules else None
        shop.resource(
            name, dice.choice([1, 1, 2]), family=first, batch=6 if name == "oven" and "batch" in rules else None
        )
        if rules & {"changeovers", "family", "setter", "joined"} and dice.random() < 0.7:
            how = {"uses": "setter" if "setter" in rules else None, "joined": "joined" in rules and dice.random() < 0.7}
            shop.changeover(name, None, None, dice.randint(1, 2), cost=dice.randint(0, 2) * ("setter" in rules), **how)
        if "calendars" in rules and dice.random() < 0.7:
            shop.down(name, begin := dice.randint(0, 9), begin + dice.randint(1, 4), count=dice.choice([None, 1]))
        if "rates" in rules:
            shop.rate(name, dice.randint(0, 1))
            shop.rate(name, 2, begin=(begin := dice.randint(0, 6)), end=begin + dice.randint(1, 6))
    shop.resource("setter", dice.choice([1, 2]) if "people" not in rules else 1)
    for person in ("ann", "bob") * ("people" in rules):
        shop.person(person, "setter")
    if "calendars" in rules:
        shop.down("ann" if "people" in rules else "setter", 3, 6, count=1)
    shop.stock("steel", "1.5")
    shop.supply("steel", dice.randint(1, 8), count=20)
    if "in_order" in rules:
        shop.in_order("m0", "m1", "oven")


def _other_routes(shop, dice, name, places, lot):
    """Add a step that does all at once, and a detour of two steps round the last."""
    if dice.random() < 0.7:
        uses = dice.choice([["m0"], ["m1", "setter"], []])
        inputs = {places[0]: 1, "steel": "0.5"}
        shop.transition(f"{name} at once", inputs, places[-1], takes=dice.randint(2, 8), uses=uses, cost=1, **lot)
    if dice.random() < 0.7:
        aside = shop.part(f"{name} aside")
        shop.transition(f"{name} out", places[-2], aside, takes=1, uses=dice.choice(["m0", "m1"]), **lot)
        shop.transition(f"{name} back", aside, places[-1], takes=dice.randint(1, 2), uses="m1", pauses=True, **lot)


def _order(shop, dice, rules, name):
    has_lots, is_held = bool(rules & {"lots", "transfer"}), "holds" in rules and dice.random() < 0.8
    places, steps = [shop.part(f"{name} raw")], []
    for number, machine in enumerate(dice.sample(["m0", "m1", "oven"], 3)[: 3 if "in_order" in rules else 2]):
        is_plain = is_held or "transfer" in rules
        stay = {"max_stay": dice.randint(0, 3)} if "waiting" in rules and not number and dice.random() < 0.6 else {}
        places.append(shop.part(f"{name} {number}", capacity=9 if "buffer" in rules and not is_plain else None, **stay))
        terms = {
            "takes": dice.randint(1, 3),
            "pauses": dice.random() < 0.5,
            "each": dice.randint(0, 1) if has_lots else None,
        }
        inputs, uses = (
            {places[-2]: 1} | {"steel": "0.5"} if not number else {places[-2]: 1},
            [machine, *["setter"] * (dice.random() < 0.2)],
        )
        if machine == "oven" and "batch" in rules:
            terms |= {"size": dice.randint(1, 2), "at_most": dice.choice([None, 6])}
        elif "transfer" in rules and not number:
            terms["transfer"] = 1
        steps.append(f"{name} step {number}")
        if is_held and machine != "oven":
            loaded, ran = shop.part(f"{name} in {number}"), shop.part(f"{name} ran {number}")
            shop.transition(f"{name} load {number}", inputs | {machine: 1}, loaded, takes=1, each=terms["each"] and 0)
            shop.transition(steps[-1], loaded, ran, on=machine, **terms)
            shop.transition(
                f"{name} unload {number}",
                ran,
                [places[-1], machine],
                takes=dice.randint(0, 1),
                each=terms["each"] and 0,
            )
        else:
            shop.transition(steps[-1], inputs, places[-1], uses=uses, **terms)
    if "routes" in rules:
        _other_routes(shop, dice, name, places, {"each": 1} if has_lots else {})
    if "lags" in rules:
        least, points = dice.randint(-1, 5), dice.choices(["start", "end"], k=2)
        shop.lag(points[0], steps[0], points[1], steps[1], min=least, max=dice.choice([None, least + 7]))
    if "pins" in rules and dice.random() < 0.5:
        shop.pin(steps[1], name, dice.randint(7, 16))
    terms = {
        "release": dice.choice([0, 0, 2]),
        "due": dice.randint(-2, 12),
        "deadline": 60,
        "family": dice.choice("ab"),
    }
    terms["optional"] = dice.randint(0, 12) if "optional" in rules and dice.random() < 0.7 else None
    shop.order(
        name,
        start=places[0],
        goal=places[-1],
        weight=dice.randint(1, 3),
        quantity=dice.randint(1, 3) if has_lots else 1,
        **terms,
    )
