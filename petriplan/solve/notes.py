"""What a result says of statements that do not do what a reader may expect."""

from collections.abc import Iterator
from itertools import islice

from petriplan.net.holds import unbound_steps
from petriplan.net.model import Net
from petriplan.solve.problem import BuiltIn


def notes_on(net: Net) -> Iterator[str]:
    yield from net.problem.notes() if isinstance(net.problem, BuiltIn) else ()
    metrics = {term.metric for term in net.objective.terms}
    if net.promises and "moved" not in metrics:
        yield "'planned' starts count only in the objective 'moved', which this net lacks. To hold a firing, use 'pin'"
    if "optional orders" in net._factory_rules and "cost" not in metrics:
        yield "leaving out an optional order adds to 'cost', which is not in this net's objective"
    for step, resource in islice(unbound_steps(net), 5):
        yield f"{step!r} runs while its order holds {resource!r}, but lacks 'on', so that calendar does not bind it"
