"""Failures: the tokens of a resource break down after some working time. Only replications know of them."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

from petriplan.net.distributions import Distribution
from petriplan.net.faults import Faults, resource_faults, sign_faults

if TYPE_CHECKING:
    from petriplan.net.model import Net

MOST_TOKENS = 10_000


@dataclass(frozen=True)
class Failure:
    """Each token fails `after` so much working time. Its firing rests for the `repair`, and then goes on."""

    resource: str
    after: Fraction | Distribution
    repair: Fraction | Distribution


def nominal(time: Fraction | Distribution) -> Fraction:
    return time.nominal if isinstance(time, Distribution) else time


def failure_faults(net: Net, failure: Failure) -> Faults:
    owner = f"the failure of {failure.resource!r}"
    yield from resource_faults(net, failure.resource)
    yield from sign_faults(owner, **{"time of repair": nominal(failure.repair)})
    if nominal(failure.after) <= 0:
        yield f"{owner} must come after a working time above 0", None
    supplied = sum(supply.count for supply in net.supplies if supply.place == failure.resource)
    if failure.resource in net.place and net.place[failure.resource].tokens + supplied > MOST_TOKENS:
        yield f"{failure.resource!r} can fail, so it has at most {MOST_TOKENS:,} tokens", failure.resource
