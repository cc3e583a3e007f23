"""The checks of what has begun, and of planned starts."""

from petriplan.net.checks.faults import Faults, name_faults, resource_faults, sign_faults
from petriplan.net.checks.people import crew_fault
from petriplan.net.errors import unknown
from petriplan.net.past import PastChangeover, PastFiring, PlannedStart
from petriplan.net.unchecked import UncheckedNet


def firing_faults(net: UncheckedNet, firing: PastFiring | PlannedStart) -> Faults:
    transition = net.transition.get(firing.transition)
    if transition is None:
        yield unknown("transition", firing.transition, net.transition), firing.transition
    elif firing.order is not None and firing.order not in net.order:
        yield unknown("order", firing.order, net.order), firing.order
    elif net.makes_to_stock(transition) != (firing.order is None):
        yield f"{transition.name!r} belongs to {'an' if firing.order is None else 'no'} order", None
    yield from sign_faults(f"this firing of {firing.transition!r}", start=firing.start)


def past_firing_faults(net: UncheckedNet, fired: PastFiring) -> Faults:
    yield from firing_faults(net, fired)
    if net.now is None or fired.start >= net.now:
        yield f"{fired.transition!r} has fired, so it must begin before 'now'", None
    if fired.end < fired.start:
        yield f"{fired.transition!r} ends before it begins", None
    if fired.transition in net.transition and (fault := crew_fault(net, net.transition[fired.transition], fired.by)):
        yield fault, None


def past_changeover_faults(net: UncheckedNet, changed: PastChangeover) -> Faults:
    name, what = changed.resource, f"this changeover of {changed.resource!r}"
    if faults := list(resource_faults(net, name, or_member=True)):
        yield from faults
    elif net.changeover_table.resource_of(name) not in net.changeover_table.resources:
        yield f"{name!r} has no changeovers", name
    elif members := net.crews.members.get(name):
        yield f"{name!r} has several tokens. Name the one that has changed, such as {members[0].name!r}", name
    if changed.by is not None:
        faults = list(resource_faults(net, changed.by, or_member=True))
        if not faults and net.changeover_table.resource_of(changed.by) not in net.changeover_table.setters:
            faults.append((f"{changed.by!r} is no setter: no changeover uses it", changed.by))
        yield from faults
    for other in net.past_changeovers:
        if other is not changed and other.start <= changed.start < other.end:
            is_one_setter = changed.by in net.crews.member and changed.by == other.by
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
