"""Further rules for a generated factory. Its equipment comes before its hidden plan, and its limits fit that plan."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate

from petriplan import Firing, Net
from petriplan.net.elements import Bag, Place, Transition
from petriplan.net.lags import Lag
from petriplan.net.people import Person
from petriplan.net.pins import Pin
from petriplan.plan.model import Plan

DAY = 1440


def with_oven(net: Net) -> Net:
    """Let the machines of one centre take three steps at once."""
    return replace(net, places=tuple(replace(p, batch=3) if p.name == "centre4" else p for p in net.places))


def with_setters(net: Net) -> Net:
    """Give the changeovers of one centre to half as many setters as it has machines."""
    setters = Place("setter", "resource", max(1, net.place["centre3"].tokens // 2))
    rules = [replace(rule, uses="setter") if rule.resource == "centre3" else rule for rule in net.changeovers]
    return replace(net, places=(*net.places, setters), changeovers=tuple(rules))


def with_skills(net: Net) -> Net:
    """Give the operators names, and let only every second one run the first centre."""
    count = net.place["operator"].tokens
    people = (Person(f"operator{n}", "operator", () if n % 2 else ("expert",)) for n in range(count))
    steps = (replace(step, skills=("expert",)) if "centre0" in step.requirements else step for step in net.transitions)
    return replace(net, people=tuple(people), transitions=tuple(steps))


def with_holds(net: Net) -> Net:
    """Split each step on one centre into loading, running and unloading, over which it holds its machine."""
    places, steps = list(net.places), []
    for step in net.transitions:
        if "centre5" not in step.requirements:
            steps.append(step)
            continue
        loaded, ran = {f"{step.name} loaded": 1}, {f"{step.name} ran": 1}
        places += [Place(name, "part", 0) for name in loaded | ran]
        run = replace(step, name=f"run {step.name}", requirements=loaded, results=ran, on=("centre5",))
        steps += [
            replace(step, results=loaded, duration=Fraction(2)),
            replace(run, duration=step.duration - 4),
            replace(step, name=f"unload {step.name}", requirements=ran, duration=Fraction(2)),
        ]
    return replace(net, places=tuple(places), transitions=tuple(steps))


def _pairs(net: Net, plan: Plan, first: int) -> Iterator[tuple[Firing, Firing]]:
    """Yield every tenth pair of firings in which the second takes only the first one's part, and no machine is held."""
    firings = {firing.transition: firing for firing in plan}
    steps = [step for step in net.transitions if step.name in firings and "centre5" not in step.places]
    makers = {_parts(net, step.results)[0]: step for step in steps}
    for step in steps[first::10]:
        parts = _parts(net, step.requirements)
        if len(parts) == 1 and parts[0] in makers:
            yield firings[makers[parts[0]].name], firings[step.name]


def _parts(net: Net, bag: Bag) -> list[str]:
    return [name for name in bag if net.place[name].kind == "part"]


def with_routes(net: Net, plan: Plan) -> Net:
    """Let a machining centre do two steps in one, sooner than the two. It has room for few of them."""
    shortcuts = []
    for one, other in _pairs(net, plan, 0):
        first, second = net.transition[one.transition], net.transition[other.transition]
        inputs = {name: count for name, count in first.requirements.items() if net.place[name].kind != "resource"}
        results = dict.fromkeys(_parts(net, second.results), 1)
        duration, centre = Fraction((first.duration + second.duration) * 2 // 3), {"machining centre": 1}
        shortcuts.append(Transition(f"both {second.name}", inputs | centre, results | centre, {}, duration))
    places = (*net.places, Place("machining centre", "resource", 1))
    return replace(net, places=places, transitions=(*net.transitions, *shortcuts))


def with_fixtures(net: Net, plan: Plan) -> Net:
    """Keep a part on a fixture over two steps. There are just as many fixtures as the hidden plan needs."""
    steps, changes = dict(net.transition), []
    for one, other in _pairs(net, plan, 2):
        first, second = steps[one.transition], steps[other.transition]
        steps[first.name] = replace(first, requirements={**first.requirements, "fixture": 1})
        steps[second.name] = replace(second, results={**second.results, "fixture": 1})
        changes += [(one.start, 1), (other.end, -1)]
    count = max(accumulate(change for _, change in sorted(changes)), default=1)
    return replace(net, places=(*net.places, Place("fixture", "resource", count)), transitions=tuple(steps.values()))


def with_lags(net: Net, plan: Plan) -> Net:
    """Let two steps be through within whole days, and the part rest for half an hour between them if it did."""
    lags = []
    for one, other in _pairs(net, plan, 4):
        days = -(-(other.end - one.start) // DAY)
        lags.append(Lag("start", one.transition, "end", other.transition, None, Fraction(days * DAY)))
        if other.start - one.end >= 30:
            lags.append(Lag("end", one.transition, "start", other.transition, Fraction(30)))
    return replace(net, lags=tuple(lags))


def with_waiting_limits(net: Net, plan: Plan) -> Net:
    """Let the parts that waited for under four hours wait for no longer than that."""
    quick = (one for one, other in _pairs(net, plan, 6) if other.start - one.end < 240)
    limited = {_parts(net, net.transition[firing.transition].results)[0] for firing in quick}
    places = (replace(place, max_stay=Fraction(240)) if place.name in limited else place for place in net.places)
    return replace(net, places=tuple(places))


def with_pins(net: Net, plan: Plan) -> Net:
    """Pin one step in fifty of the first week."""
    firings = [firing for _, firing in _pairs(net, plan, 8) if firing.start < 7 * DAY]
    return replace(net, pins=tuple(Pin(*firing[:3]) for firing in firings[::4]))


def with_deadlines(net: Net, _: Plan) -> Net:
    """Give every tenth order its due date as a deadline."""
    orders = (order if number % 10 else replace(order, deadline=order.due) for number, order in enumerate(net.orders))
    return replace(net, orders=tuple(orders))


EQUIPMENT = {"oven": with_oven, "setters": with_setters, "skills": with_skills, "holds": with_holds}
LIMITS = {
    "fixtures": with_fixtures,
    "lags": with_lags,
    "waiting-limits": with_waiting_limits,
    "pins": with_pins,
    "deadlines": with_deadlines,
    "routes": with_routes,
}
RULES = [*EQUIPMENT, *LIMITS]
