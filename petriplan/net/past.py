"""The past of a net: the firings and changeovers that have begun, and the starts that an earlier plan announced."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

from petriplan.net.errors import unknown
from petriplan.net.faults import Faults, name_faults, resource_faults, sign_faults
from petriplan.net.people import crew_fault

if TYPE_CHECKING:
    from petriplan.net.model import Net


@dataclass(frozen=True)
class PastFiring:
    """A firing that began before now, with its real or expected end."""

    transition: str
    order: str | None
    start: Fraction
    end: Fraction
    by: tuple[str, ...] = ()


@dataclass(frozen=True)
class PastChangeover:
    """A changeover that began before now. `resource` may be one named token, and `by` is the setter."""

    resource: str
    start: Fraction
    end: Fraction
    family: str | None = None
    by: str | None = None


@dataclass(frozen=True)
class PlannedStart:
    """A start that an earlier plan announced. The objective `moved` counts those that a plan does not keep."""

    transition: str
    order: str | None
    start: Fraction


def firing_faults(net: Net, firing: PastFiring | PlannedStart) -> Faults:
    transition = net.transition.get(firing.transition)
    if transition is None:
        yield unknown("transition", firing.transition, net.transition), firing.transition
    elif firing.order is not None and firing.order not in net._order:
        yield unknown("order", firing.order, net._order), firing.order
    elif net.makes_to_stock(transition) != (firing.order is None):
        yield f"{transition.name!r} belongs to {'an' if firing.order is None else 'no'} order", None
    yield from sign_faults(f"this firing of {firing.transition!r}", start=firing.start)


def past_firing_faults(net: Net, fired: PastFiring) -> Faults:
    yield from firing_faults(net, fired)
    if net.now is None or fired.start >= net.now:
        yield f"{fired.transition!r} has fired, so it must begin before 'now'", None
    if fired.end < fired.start:
        yield f"{fired.transition!r} ends before it begins", None
    if fired.transition in net.transition and (fault := crew_fault(net, net.transition[fired.transition], fired.by)):
        yield fault, None


def past_changeover_faults(net: Net, changed: PastChangeover) -> Faults:
    name, what = changed.resource, f"this changeover of {changed.resource!r}"
    if faults := list(resource_faults(net, name, or_member=True)):
        yield from faults
    elif net._changeovers.resource_of(name) not in net._changeovers.resources:
        yield f"{name!r} has no changeovers", name
    elif members := net._crews.members.get(name):
        yield f"{name!r} has several tokens. Name the one that has changed, such as {members[0].name!r}", name
    if changed.by is not None:
        faults = list(resource_faults(net, changed.by, or_member=True))
        if not faults and net._changeovers.resource_of(changed.by) not in net._changeovers.setters:
            faults.append((f"{changed.by!r} is no setter: no changeover uses it", changed.by))
        yield from faults
    for other in net.past_changeovers:
        if other is not changed and other.start <= changed.start < other.end:
            is_one_setter = changed.by in net._crews.member and changed.by == other.by
            if is_one_setter or other.resource == name:
                yield (
                    f"{changed.by if is_one_setter else name!r} is busy with another changeover when this begins",
                    None,
                )
    if changed.family is not None:
        yield from name_faults("family", changed.family)
    yield from sign_faults(what, start=changed.start)
    if net.now is None or changed.start >= net.now:
        yield f"{what} must begin before 'now'", None
    if changed.end < changed.start:
        yield f"{what} ends before it begins", None
