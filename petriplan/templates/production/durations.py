"""How long a task takes on one of its ways, as the fields of a transition."""

from fractions import Fraction
from math import ceil, lcm
from typing import Any

from petriplan.net.calendars import FOREVER
from petriplan.net.numbers import SECONDS
from petriplan.templates.production.data import ZERO, Plant, Way
from petriplan.templates.production.lots import Task

FINEST = 5000
"""Times are exact while they are whole multiples of this part of a second. Otherwise they are rounded to hundredths."""


class Durations:
    def __init__(self, plant: Plant) -> None:
        self.shop, seconds = plant.shop, SECONDS[plant.shop.unit]
        self._grain = Fraction(1, 100 * seconds)
        routings = [*(own for versions in plant.routings.values() for own in versions)]
        routings += [own for order in plant.orders for own in order.routings]
        ways = (way for routing in routings for operation in routing.operations for way in operation.ways)
        parts = {time.denominator for way in ways for time in (way.setup, way.run, way.duration)}
        self._is_exact = lcm(*(Fraction(seconds, part).denominator for part in parts)) <= FINEST

    def fields(self, task: Task, way: Way, resources: list[str], may_pass: bool, is_in_oven: bool) -> dict[str, Any]:
        """Return the fields of a lot step, or of a plain one where the lot is no whole number of pieces."""
        pieces, transfer = task.pieces, way.transfer if may_pass and not is_in_oven else None
        setup = self.setup(task, way)
        if task.ends is not None and way.centre in (task.centres or [way.centre]):
            return self._of_lot(self._open_time(resources, task.ends), ZERO, pieces, None, is_in_oven)
        if way.cycle or way.duration or pieces.denominator > 1:
            work = way.run * (ceil(pieces / way.cycle) if way.cycle else pieces)
            work += way.duration * (task.share if task.has_begun and not is_in_oven and not way.subcontractor else 1)
            is_exact = self._is_exact and pieces.denominator == task.share.denominator == 1
            return self._of_lot(setup, work if is_exact else self._to_grain(work), pieces, transfer, is_in_oven)
        each = way.run if self._is_exact else way.run // self._grain * self._grain
        setup = setup if self._is_exact else setup + self._to_grain((way.run - each) * pieces)
        return {"duration": setup, "each": each, "pieces": pieces.numerator, "transfer": transfer}

    def setup(self, task: Task, way: Way) -> Fraction:
        """Begun work is set up on its machine. If it has several and no row says which, none counts as that."""
        assert task.operation is not None
        is_set_up = task.has_begun and (way.centre in task.centres if task.centres else len(task.operation.ways) == 1)
        return ZERO if is_set_up and not is_timed_by_lot(way) else self._rounded(way.setup)

    def _of_lot(
        self, setup: Fraction, work: Fraction, pieces: Fraction, transfer: int | None, is_in_oven: bool
    ) -> dict[str, Any]:
        """Where pieces are passed on early, the time for the lot is spread evenly over them."""
        if pieces.denominator > 1:
            return {"duration": setup + work, "size": ceil(pieces) if is_in_oven else 1}
        each = work / pieces // self._grain * self._grain if transfer else ZERO
        return {
            "duration": setup + work - each * pieces,
            "each": each,
            "pieces": pieces.numerator,
            "transfer": transfer,
        }

    def _open_time(self, resources: list[str], until: Fraction) -> Fraction:
        closed = self.shop.calendars.closed(resources, ZERO, min(until, FOREVER))
        return max(self._grain * 100, until - sum(end - begin for begin, end in closed))

    def _rounded(self, time: Fraction) -> Fraction:
        return time if self._is_exact else self._to_grain(time)

    def _to_grain(self, time: Fraction) -> Fraction:
        return round(time / self._grain) * self._grain


def is_timed_by_lot(way: Way) -> bool:
    """Return whether a way's whole time stands as its setup. Having begun then says nothing of how much is left."""
    return not way.run and not way.duration
