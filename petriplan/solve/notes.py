"""What a result says of statements that do not do what a reader may expect."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import islice

from petriplan.net.calendars import WEEKS
from petriplan.net.elements import Transition
from petriplan.net.holds import role_of
from petriplan.net.model import Net
from petriplan.net.numbers import SECONDS
from petriplan.solve.problem import BuiltIn


def notes_on(net: Net) -> Iterator[str]:
    if isinstance(net.problem, BuiltIn):
        yield from net.problem.notes()
    metrics = {term.metric for term in net.objective.terms}
    if net.promises and "moved" not in metrics:
        yield "'planned' starts count only in the objective 'moved', which this net lacks. To hold a firing, use 'pin'"
    if "optional orders" in net.rules_beyond_tokens and "cost" not in metrics:
        yield "leaving out an optional order adds to 'cost', which is not in this net's objective"
    if net.shifts:
        end = Fraction(WEEKS * 7 * SECONDS["d"], SECONDS[net.unit])
        late = [f"order {order.name!r} is released" for order in net.orders if order.release >= end]
        late += [f"a supply of {supply.place!r} comes" for supply in net.supplies if supply.time >= end]
        for what in late[:1]:
            yield f"shifts repeat for {WEEKS} weeks from the start, and {what} after that. Start the net later"
    for step, resource in islice(unbound_steps(net), 5):
        yield f"{step!r} runs while its order holds {resource!r}, but lacks 'on', so that calendar does not bind it"


def unbound_steps(net: Net) -> Iterator[tuple[str, str]]:
    """Yield each step that takes time inside a hold of a resource with a calendar, but lacks `on`."""
    member, availability = net.crews.member, net.calendars.availability
    dated = {member[name].resource if name in member else name for name in availability}
    takers: dict[str, list[Transition]] = {}
    for step in net.transitions if dated & net.taken_places else ():
        for name in net.parts.intersection(step.requirements):
            takers.setdefault(name, []).append(step)
    for resource in sorted(dated & net.taken_places):
        inside = [step for step in net.transitions if role_of(step, resource) == "takes"]
        seen = {step.name for step in inside}
        for step in inside:
            for later in (later for name in step.results for later in takers.get(name, ())):
                if later.name not in seen and resource not in later.results:
                    seen.add(later.name)
                    inside.append(later)
                    if resource not in later.on and (later.duration or later.each):
                        yield later.name, resource
