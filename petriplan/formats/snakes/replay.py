"""A second opinion on a plan's token game, from SNAKES. It shares no rule with the verifier.

SNAKES has no time, so a firing is a start and an end, and this module only decides the order of the events.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from snakes import nets as snakes

from petriplan.formats.snakes.exchange import add_transition, dots
from petriplan.net.amounts import with_whole_amounts
from petriplan.net.clock import moment_text
from petriplan.net.errors import UnsupportedError
from petriplan.net.model import Net
from petriplan.net.numbers import to_number
from petriplan.plan.model import Firing, Plan

Key = tuple[str | None, ...]
ENDS, ARRIVES, STARTS = range(3)


class _Event(NamedTuple):
    when: tuple[Fraction, int, float]
    what: str
    takes: Mapping[Key, int]
    gives: Mapping[Key, int]


def replay_in_snakes(net: Net, plan: Iterable[Firing]) -> tuple[str, ...]:
    """Replay a plan in SNAKES, which judges tokens, capacities, releases and goals, and no other rule.

    Args:
        net: The net.
        plan: The firings.

    Returns:
        A message for what SNAKES cannot fire. A plan that it accepts has none.

    Raises:
        UnsupportedError: The net has loads or transfer lots.

    Examples:
        >>> net = petriplan.read("models/milling_table.petri")
        >>> plan = petriplan.simulate(net).plan
        >>> petriplan.replay_in_snakes(net, plan)
        ()
    """
    firings = tuple(Firing(name, order, to_number(start), to_number(end)) for name, order, start, end in plan)
    if net.batch_resources or net.transferred_parts:
        raise UnsupportedError("SNAKES cannot replay loads or transfer lots. The verifier checks them")
    net = with_whole_amounts(net)
    for firing in firings:
        if firing.transition not in net.transition or firing.order not in (None, *net.order):
            return (f"SNAKES has no transition {firing.transition!r} for order {firing.order!r}",)
    petri, events = snakes.PetriNet("replay"), sorted(_events(net, firings), key=lambda event: event.when)
    marking: dict[Key, int] = {("tokens", p.name, None): p.tokens for p in net.places}
    marking |= {("room", p.name): p.capacity - p.tokens for p in net.places if p.capacity is not None}
    for key in dict.fromkeys(key for event in events for key in (*event.takes, *event.gives)):
        petri.add_place(snakes.Place(repr(key), dots(marking.get(key, 0))))
    for number, event in enumerate(events):
        takes, gives = (
            {repr(key): count for key, count in bag.items() if count > 0} for bag in (event.takes, event.gives)
        )
        transition: Any = add_transition(petri, str(number), takes, gives)
        if not transition.enabled(snakes.Substitution()):
            return (
                f"at {moment_text(event.when[0], net.unit, net.clock)}, SNAKES finds that {event.what} is not enabled",
            )
        transition.fire(snakes.Substitution())
    return ()


def _events(net: Net, plan: Plan) -> Iterator[_Event]:
    def tokens(bag: Mapping[str, int], order: str | None) -> Counter[Key]:
        return Counter({("tokens", p, order if net.place[p].kind == "part" else None): n for p, n in bag.items()})

    def room(bag: Mapping[str, int]) -> Counter[Key]:
        return Counter({("room", p): n for p, n in bag.items() if net.place[p].capacity is not None})

    last: dict[str | None, tuple[Fraction, int, float]] = {}
    left = {order.name: Counter(order.start) for order in net.orders}
    for turn, firing in enumerate(plan):
        step, order = net.transition_for(firing.transition, firing.order), firing.order
        what = repr(step.name) + (f" of order {order!r}" if order else "")
        stays = tokens(step.needs, order) + Counter[Key]({("released", order): order is not None})
        running = Counter[Key]({("running", str(turn)): 1})
        freed = room(step.requirements)
        reserved = room(step.results)
        takes = tokens(step.requirements, order) + stays + (reserved - freed)
        yield _Event((firing.start, STARTS, turn), f"the start of {what}", takes, stays + running + (freed - reserved))
        end = (firing.end, ENDS, turn) if firing.end > firing.start else (firing.end, STARTS, turn + 0.25)
        yield _Event(end, f"the end of {what}", running, tokens(step.results, order))
        last[order] = max(last.get(order, end), end)
        if order is not None:
            left[order].update(step.results)
            left[order].subtract(step.requirements)
    for supply in net.supplies:
        bag = {supply.place: supply.count}
        yield _Event((supply.time, ARRIVES, 0), f"a supply of {supply.place!r}", room(bag), tokens(bag, None))
    for job in (job for job in net.orders if job.optional is None or job.name in last):
        name, fires = job.name, job.name in last
        gives = tokens(job.start, name) + Counter[Key]({("released", name): 1})
        yield _Event((job.release, ARRIVES, 0), f"the release of {name!r}", room(job.start if fires else {}), gives)
        time, phase, turn_of_last = last.get(name, (job.release, ARRIVES, 0))
        leaving = room(+left[name] if fires else {})
        yield _Event((time, phase, turn_of_last + 0.25), f"the completion of {name!r}", tokens(job.goal, name), leaving)
