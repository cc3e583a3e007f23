"""The checks of pins, each alone and all together."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from fractions import Fraction

from petriplan.net.checks.faults import Faults
from petriplan.net.checks.past import firing_faults
from petriplan.net.clock import moment_text
from petriplan.net.errors import NetError, Subject, unknown
from petriplan.net.past import PlannedStart
from petriplan.net.pins import Pin
from petriplan.net.unchecked import UncheckedNet


class PinError(NetError):
    """A pin that cannot be kept. `predicate` is what the message says of it, as in "lies before now"."""

    def __init__(self, pin: Pin, predicate: str, position: int) -> None:
        super().__init__(f"{pin} {predicate}", Subject("pin", position))
        self.pin, self.predicate = pin, predicate

    def __reduce__(self) -> tuple[object, ...]:
        return NetError, (self.cause, self.subject)


def pin_errors(net: UncheckedNet) -> Iterator[NetError]:
    """Check each pin alone and then, if all can be kept alone, all together."""
    errors: list[NetError] = []
    for position, pin in enumerate(net.pins):
        faults = list(firing_faults(net, PlannedStart(pin.transition, pin.order, pin.start)))
        errors += [NetError(text, Subject("pin", position), name) for text, name in faults or _crew_faults(net, pin)]
        if not faults:
            errors += [PinError(pin, predicate, position) for predicate in _obstacles(net, pin)]
    yield from errors
    if net.pins and not errors:
        yield from _collisions(net)


def _crew_faults(net: UncheckedNet, pin: Pin) -> Faults:
    step, known = net.transition_for(pin.transition, pin.order), net.crews.member
    able = {name for names in net.crews.able(step).values() for name in names}
    for name in pin.by:
        if name not in known:
            yield unknown("person", name, known), name
        elif name not in able:
            yield f"{name!r} cannot do {step.name!r}", name


def _obstacles(net: UncheckedNet, pin: Pin) -> Iterator[str]:
    if pin.start < (net.now or 0):
        if not any((f.transition, f.order, f.start) == (pin.transition, pin.order, pin.start) for f in net.past):
            yield "lies before now, but nothing has fired then"
    elif pin.order is not None and pin.start < net.order[pin.order].release:
        yield "lies before the order's release"
    else:
        step = net.transition_for(pin.transition, pin.order)
        # A step that may pause only has to find its resources open at its start.
        until = pin.start + (Fraction(1, 10**12) if step.pauses or not step.duration else step.duration)
        for name in (*step.places, *pin.by):
            if closed := net.calendars.closed([name], pin.start, until):
                yield f"finds {name!r} closed at {moment_text(closed[0][0], net.unit, net.clock)}"


def _collisions(net: UncheckedNet) -> Iterator[NetError]:
    """Find pins that together use more of a resource than there is."""
    running: dict[str, list[tuple[Fraction, int, Pin]]] = defaultdict(list)
    tokens = Counter(dict.fromkeys(net.crews.member, 1) | {p.name: p.tokens for p in net.places_of("resource")})
    for supply in (supply for supply in net.supplies if supply.place in tokens):
        tokens[supply.place] += supply.count
    for position, pin in sorted(enumerate(net.pins), key=lambda item: item[1].start):
        step = net.transition_for(pin.transition, pin.order)
        end = net.calendars.finish([*step.places, *pin.by], pin.start, step.duration)
        for name, count in {**step.requirements, **dict.fromkeys(pin.by, 1)}.items():
            resource = net.crews.member[name].resource if name in pin.by else name
            if name in tokens and pin.start >= (net.now or 0) and step.results.get(resource) == count:
                rivals = running[name] = [use for use in running[name] if use[0] > pin.start]
                apart = [use for use in rivals if resource not in net.batch_resources or use[2].start != pin.start]
                taken = (
                    len({use[2].start for use in apart})
                    if resource in net.batch_resources
                    else sum(use[1] for use in apart)
                )
                if apart and taken + count > tokens[name]:
                    when = moment_text(pin.start, net.unit, net.clock)
                    yield PinError(pin, f"collides with {apart[0][2]}: both need {name!r} at {when}", position)
                rivals.append((end, count, pin))
