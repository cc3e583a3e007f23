"""What a changed copy of a net takes over from the original, if it has the same places, transitions and people.

A revision changes the calendars, the orders and the past of a net several times. The steps are nearly all of a large
net, and need not be checked and indexed each time.
"""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from petriplan.net.model import Net

_DERIVED = "place", "transition", "random_choices", "_parts", "_ovens", "_taken", "_transferred", "_has_lots"
"""The cached properties of a net that follow from its structure alone."""


class Structure:
    """That of a valid net."""

    def __init__(self, net: Net) -> None:
        self.places, self.transitions, self.people = net.places, net.transitions, net.people
        self.derived = {name: vars(net)[name] for name in _DERIVED if name in vars(net)}
        self.reach, self.supplied = net._reach, _supplied(net)

    def is_that_of(self, net: Net) -> bool:
        return self.places is net.places and self.transitions is net.transitions and self.people is net.people

    def properties_for(self, net: Net) -> dict[str, Any]:
        """Return the cached properties that hold for a net with this structure."""
        return self.derived | ({"_reach": self.reach} if _supplied(net) == self.supplied else {})


def _supplied(net: Net) -> Counter[str]:
    totals = Counter[str]()
    for supply in net.supplies:
        totals[supply.place] += supply.count
    return totals
