"""Failures: the tokens of a resource break down after some working time. Only replications know of them."""

from dataclasses import dataclass
from fractions import Fraction

from petriplan.net.distributions import Distribution


@dataclass(frozen=True)
class Failure:
    """Each token fails `after` so much working time. Its firing rests for the `repair`, and then goes on."""

    resource: str
    after: Fraction | Distribution
    repair: Fraction | Distribution


def nominal(time: Fraction | Distribution) -> Fraction:
    return time.nominal if isinstance(time, Distribution) else time
