"""How long a task takes on one of its ways, as the fields of a transition."""

from fractions import Fraction
from math import ceil, lcm
from typing import Any

from petriplan.net.calendars import FOREVER
from petriplan.net.numbers import SECONDS
from petriplan.templates.production.data import ZERO, Mode, Plant
from petriplan.templates.production.lots import Task

FINEST = 5000
"""Times are exact while they are whole multiples of this part of a second. Otherwise they are rounded to hundredths."""


class Durations:
    def __init__(self, plant: Plant) -> None:
        self.shop, seconds = plant.shop, SECONDS[plant.shop.unit]
        self._grain = Fraction(1, 100 * seconds)
        routings = [*(own for versions in plant.routings.values() for own in versions)]
        routings += [own for order in plant.orders for own in order.routings]
        modes = (mode for routing in routings for operation in routing.operations for mode in operation.modes)
        parts = {time.denominator for mode in modes for time in (mode.setup, mode.run, mode.duration)}
        self._is_exact = lcm(*(Fraction(seconds, part).denominator for part in parts)) <= FINEST

    def fields(self, task: Task, mode: Mode, resources: list[str], may_pass: bool, is_batched: bool) -> dict[str, Any]:
        """Return the fields of a lot step, or of a plain one where the lot is no whole number of pieces."""
        pieces, transfer = task.pieces, mode.transfer if may_pass and not is_batched else None
        setup = self.setup(task, mode)
        if task.ends is not None and mode.centre in (task.centres or [mode.centre]):
            return self._of_lot(self._open_time(resources, task.ends), ZERO, pieces, None, is_batched)
        if mode.cycle or mode.duration or pieces.denominator > 1:
            work = mode.run * (ceil(pieces / mode.cycle) if mode.cycle else pieces)
            work += mode.duration * (task.share if task.has_begun and not is_batched and not mode.subcontractor else 1)
            is_exact = self._is_exact and pieces.denominator == task.share.denominator == 1
            return self._of_lot(setup, work if is_exact else self._to_grain(work), pieces, transfer, is_batched)
        each = mode.run if self._is_exact else mode.run // self._grain * self._grain
        setup = setup if self._is_exact else setup + self._to_grain((mode.run - each) * pieces)
        return {"duration": setup, "each": each, "pieces": pieces.numerator, "transfer": transfer}

    def setup(self, task: Task, mode: Mode) -> Fraction:
        """Begun work is set up on its machine. If it has several and no row says which, none counts as that."""
        assert task.operation is not None
        is_set_up = task.has_begun and (mode.centre in task.centres if task.centres else len(task.operation.modes) == 1)
        return ZERO if is_set_up and not is_timed_by_lot(mode) else self._rounded(mode.setup)

    def _of_lot(
        self, setup: Fraction, work: Fraction, pieces: Fraction, transfer: int | None, is_batched: bool
    ) -> dict[str, Any]:
        """Where pieces are passed on early, the time for the lot is spread evenly over them."""
        if pieces.denominator > 1:
            return {"duration": setup + work, "size": ceil(pieces) if is_batched else 1}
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


def is_timed_by_lot(mode: Mode) -> bool:
    """Return whether a way's whole time stands as its setup. Having begun then says nothing of how much is left."""
    return not mode.run and not mode.duration
