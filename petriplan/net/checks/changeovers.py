"""The checks of changeovers."""

from collections.abc import Iterator

from petriplan.net.changeovers import Changeover
from petriplan.net.checks.faults import Faults, name_faults, resource_faults, sign_faults
from petriplan.net.errors import NetError, Subject
from petriplan.net.people import MOST_MEMBERS
from petriplan.net.unchecked import UncheckedNet


def changeover_faults(net: UncheckedNet, rule: Changeover) -> Faults:
    yield from resource_faults(net, rule.resource)
    yield from sign_faults(f"the changeover of {rule.resource!r}", duration=rule.duration, cost=rule.cost)
    if rule.duration is None and not rule.is_plain:
        yield "a changeover that is forbidden cannot have 'uses', 'cost' or 'joined'", None
    if rule.uses is not None:
        yield from resource_faults(net, rule.uses)
        if rule.uses in net.changeover_table.resources or rule.uses in net.batch_resources:
            yield f"{rule.uses!r} has changeovers or loads of its own, so a changeover cannot use it", rule.uses
        elif rule.uses in net.place and not net.place[rule.uses].tokens:
            yield f"this changeover uses {rule.uses!r}, of which there is none", rule.uses
    if rule.resource in net.place and net.place[rule.resource].tokens > MOST_MEMBERS:
        yield f"a resource with changeovers has at most {MOST_MEMBERS} tokens", rule.resource
    for member in net.crews.members.get(rule.resource, ()):
        if member.name in net.place:
            yield f"the tokens of {rule.resource!r} are numbered, and {member.name!r} is taken by a place", None
    for family in (rule.before, rule.after):
        if family is not None:
            yield from name_faults("family", family)


def repeated_changeovers(net: UncheckedNet) -> Iterator[NetError]:
    seen = set()
    for position, rule in enumerate(net.changeovers):
        if (key := (rule.resource, rule.before, rule.after)) in seen:
            message = (
                f"the changeover of {rule.resource!r} from {rule.before or '*'} to {rule.after or '*'} is given twice"
            )
            yield NetError(message, Subject("changeover", position))
        seen.add(key)
