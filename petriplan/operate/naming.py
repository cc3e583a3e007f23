"""Give the like machines of a resource names, once a planner speaks of one of them."""

from collections import defaultdict
from dataclasses import replace

from petriplan.net.errors import InputError
from petriplan.net.model import Net
from petriplan.net.past import PastFiring
from petriplan.net.people import MOST_MEMBERS, Person
from petriplan.plan.model import Plan
from petriplan.plan.tokens import token_lanes, users_of
from petriplan.plan.verify import verify


def numbered(resource: str, count: int) -> tuple[Person, ...]:
    return tuple(Person(f"{resource} {number}", resource) for number in range(1, count + 1))


def has_numbers(net: Net, resource: str) -> bool:
    """Return whether the tokens of a resource have been named by their numbers, and are not people."""
    return tuple(own for own in net.people if own.resource == resource) == numbered(
        resource, net.place[resource].tokens
    )


def unnamed_machines(net: Net) -> dict[str, str]:
    """Return the resource of each name, such as 'mill 2', that the chart gives to a token without one."""
    pools = (own for own in net.places_of("resource") if 1 < own.tokens <= MOST_MEMBERS)
    machines = (one for own in pools if own.name not in net.crews.members for one in numbered(own.name, own.tokens))
    return {
        one.name: one.resource for one in machines if one.name not in net.place and one.name not in net.crews.member
    }


def with_names(net: Net, plan: Plan, resource: str) -> tuple[Net, Plan] | None:
    """Return the net and plan in which each token of a resource has its name, or None if they cannot have names."""
    lanes, machines = token_lanes(net, resource, users_of(net, plan)[resource]), defaultdict[int, set[str]](set)
    for number, bars in enumerate(lanes.lanes, 1):
        for bar in bars:
            machines[id(bar.firing)].add(f"{resource} {number}")
    named = tuple(firing.done_by(*firing.by, *machines[id(firing)]) for firing in plan)
    past = tuple(PastFiring(*firing, firing.by) for firing in named if firing.start < (net.now or 0))
    own = [(number + 1, down) for number, downs in lanes.downtimes.items() for down in downs]
    downtimes = (
        *(down for down in net.downtimes if all(down is not other for _, other in own)),
        *(replace(down, resource=f"{resource} {number}", count=None) for number, down in own),
    )
    people = (*net.people, *numbered(resource, net.place[resource].tokens))
    for kept in (downtimes, net.downtimes):
        try:
            changed = replace(net, people=people, past=past, downtimes=kept, locator=None)
        except InputError:
            return None
        if verify(changed, named):
            return changed, named
    return None
