"""The checks of steps on resources that orders hold."""

from petriplan.net.checks.faults import Faults
from petriplan.net.elements import Transition
from petriplan.net.holds import role_of
from petriplan.net.unchecked import UncheckedNet


def hold_faults(net: UncheckedNet, step: Transition) -> Faults:
    owner = f"transition {step.name!r}"
    for name in filter(net.tracked_holds.__contains__, step.places):
        takes, gives = step.requirements.get(name, 0), step.results.get(name, 0)
        if name in step.on and takes:
            yield f"{owner} runs on {name!r}, which its order already holds, so it cannot take it too", name
        elif takes != gives and takes + gives > 1:
            yield f"{name!r} is held one token at a time, so {owner} can take one, give back one, or use it", name
        elif name in step.needs or net.place[name].capacity is not None:
            yield f"{name!r} is held by orders, so it has no capacity, and cannot stand after 'needs'", name
        elif role_of(step, name) != "uses" and net.makes_to_stock(step):
            yield f"{owner} touches no part, so it has no order that could hold {name!r}", name
        elif name in step.on and name not in net.taken_places:
            yield f"{owner} runs on {name!r}, but no step takes and keeps it. Write 'uses' instead", name
