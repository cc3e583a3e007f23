"""Waiting limits in whole numbers."""

from typing import NamedTuple

from petriplan.compile.grid import Grid
from petriplan.net.elements import Order, Place


class Stay(NamedTuple):
    least: int
    most: int | None
    born: tuple[tuple[int, int], ...]
    """When the place's initial tokens came, as (time, count)."""

    def allows(self, age: int) -> bool:
        return age >= self.least and (self.most is None or age <= self.most)


def stay_in(grid: Grid, place: Place, order: Order | None) -> Stay | None:
    """Return the limits on an order's tokens in a place, or on the shared ones, if there are any."""
    if not place.limits_stay:
        return None
    born = tuple((grid.ticks(time), count) for time, count in grid.present.ages(place.name, order))
    return Stay(grid.ticks(place.min_stay), None if place.max_stay is None else grid.ticks(place.max_stay), born)
