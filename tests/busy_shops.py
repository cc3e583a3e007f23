"""Generated shops that are too large to work out, for the tests of the search."""

import random

from petriplan import parse

FINISHING = """
start 2027-05-03 06:00
resource booth, oven
resource fitter = 2
shift booth, fitter: Mon-Fri 6:00-22:00
changeover booth: * -> * takes 1
stock glue max_stay 5
part raw, done
part primed min_stay 0:30 max_stay 2
part wet max_stay 0
part dry capacity 3
transition mix: -> 2 glue takes 0:30 uses fitter
transition prime: raw -> primed takes 1 uses fitter
transition paint: primed -> wet takes 2 uses booth
transition bake: wet -> dry takes 1:30 uses oven
transition bond: dry + glue -> done takes 3 pauses uses fitter
minimize tardiness + 0.5 setup
"""


def finishing(orders):
    """Every rule at once. Six orders are due each working day, which the booth just manages."""
    dice = random.Random(orders)
    days = [day for day in range(1, orders) if day % 7 < 5]
    lines = [f"order o{n}: raw -> done due {24 * days[n // 6]} family f{dice.randrange(3)}" for n in range(orders)]
    return parse(FINISHING + "\n".join(lines))


def job_shop(jobs, machines, rules="", stay=""):
    dice = random.Random(0)
    routes = [[(m, dice.randint(1, 30)) for m in dice.sample(range(machines), machines)] for _ in range(jobs)]
    return routed(routes, rules, stay)


def routed(routes, rules="", stay=""):
    """Each route lists (machine, duration)."""
    lines = [rules, *(f"resource m{m}" for m in range(len(routes[0])))]
    for job, route in enumerate(routes):
        for step, (machine, duration) in enumerate(route):
            lines.append(f"part p{job}_{step} {stay if step else ''}")
            lines.append(
                f"transition t{job}_{step}: p{job}_{step} -> p{job}_{step + 1} takes {duration} uses m{machine}"
            )
        lines += [f"part p{job}_{len(route)}", f"order j{job}: p{job}_0 -> p{job}_{len(route)}"]
    return parse("\n".join(lines))
