"""What a changed copy of a net takes over from the original, if it has the same places, transitions and people.

A revision changes the calendars, the orders and the past of a net several times. The steps are nearly all of a large
net, and need not be checked and indexed each time.
"""

from collections import Counter
from typing import Any

from petriplan.net.unchecked import UncheckedNet

_DERIVED = (
    "place",
    "transition",
    "random_choices",
    "parts",
    "batch_resources",
    "taken_places",
    "transferred_parts",
    "has_lots",
)
"""The cached properties of a net that follow from its structure alone."""


class Structure:
    """That of a valid net."""

    def __init__(self, net: UncheckedNet) -> None:
        self.places, self.transitions, self.people = net.places, net.transitions, net.people
        self.derived = {name: vars(net)[name] for name in _DERIVED if name in vars(net)}
        self.reach, self.supplied = net.reach, _supplied(net)

    def is_that_of(self, net: UncheckedNet) -> bool:
        return self.places is net.places and self.transitions is net.transitions and self.people is net.people

    def properties_for(self, net: UncheckedNet) -> dict[str, Any]:
        """Return the cached properties that hold for a net with this structure."""
        return self.derived | ({"reach": self.reach} if _supplied(net) == self.supplied else {})


def _supplied(net: UncheckedNet) -> Counter[str]:
    totals = Counter[str]()
    for supply in net.supplies:
        totals[supply.place] += supply.count
    return totals
