"""A bound on sums over the orders, from the linear relaxation of the time-indexed model on a coarser grid.

Every time is rounded down to the grid, so each plan maps to a solution that is no dearer. The orders of a family share
their tokens, and constraints and capacities are left out. Finer grids follow while they promise to fit the time.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from math import ceil
from time import perf_counter

import numpy as np

from petriplan.compile.bounds.duality import Column, least_cost
from petriplan.compile.model import Job, UnfoldedNet
from petriplan.compile.objective import COST, FLOW, LATE, TARDINESS
from petriplan.exact.session import Bound, Scope, Session

ROWS_A_SECOND, FIRST_SIZE = 1500, 9000
GROWTH = 2.2
SLOWER = 6
"""The rows of the first program for each second and at most, and the factors by which each next one is larger
and is expected to be slower."""
SPAN_GROWTH = 16
"""Spans of completion times get one period longer every so many periods."""


def solve(session: Session) -> None:
    size, last = min(FIRST_SIZE, ROWS_A_SECOND * session.seconds_left) + 1.0, 0
    while last != 1:
        began, scope = perf_counter(), session.scope()
        if (grain := _grain(scope, size)) != last:
            if (bound := least_cost(*_Relaxation(scope, grain).program(), is_large=True)) is None:
                return
            session.report(Bound((ceil(bound),)))
            if SLOWER * (perf_counter() - began) > session.seconds_left:
                return
        size, last = size * GROWTH, grain


def _end_of(scope: Scope) -> int:
    """Return a time after which little of the bound is decided: the end of the best plan, or else the horizon."""
    ends = (time + scope.net.steps[step].duration for step, time in scope.warm or ())
    return max(ends, default=scope.windows.horizon)


def _grain(scope: Scope, size: float) -> int:
    """Return the ticks in a period: enough for a program of about this size, and losing little to rounding."""
    net = scope.net
    places = len(net.shared_places) + sum(len(net.jobs[members[0]].places) for members in net.order_types)
    least = ceil(_end_of(scope) * places / size)
    durations = np.array([step.duration for step in net.steps[:2000]] or [0])
    options = {max(1, least), *np.linspace(0.6 * least, 1.5 * least, 200).astype(int).clip(1).tolist()}
    options |= {exact for exact in [int(np.gcd.reduce(durations))] if exact >= max(1, 0.45 * least)}
    return min(sorted(options), key=lambda grain: 4 * (durations % grain).mean() + (grain - 1) / 2)


class _Relaxation:
    def __init__(self, scope: Scope, grain: int) -> None:
        self.net, self.limits, self.windows, _ = scope
        self.grain, self.weights = grain, scope.net.scoring.weights[0]
        self.final = _end_of(scope) // grain
        """The last period. An order that is not complete by then pays for the next, and needs nothing."""
        self.rows: dict[tuple[int, int], int] = {}
        self.needs: list[int] = []
        self._deliveries = {
            place: sorted({0, *(time // grain for time, _ in self.net.places[place].arrivals)})
            for place in self.net.shared_places
            if not any(arc.at_end for _, arc in self.net.touching[place])
        }
        """A stock that no firing adds to only falls between two deliveries, so one row covers that time."""

    def program(self) -> tuple[list[Column], list[int]]:
        net, columns = self.net, list(self._firings())
        for order in range(len(net.jobs)):
            columns += self._completions(order)
        for place in (place for place in net.shared_places if net.places[place].kind != "room"):
            for time, count in ((0, net.places[place].initial), *net.places[place].arrivals):
                self.needs[self._row(place, time // self.grain)] -= count
        periods = defaultdict(list)
        for place, period in sorted(self.rows):
            periods[place].append(self.rows[place, period])
        for place, rows in periods.items():
            most = len(net.jobs) * net.places[place].total + self.limits.firings * _most_gain(net, place)
            columns += [Column(0, most, [(a, -1), (b, 1)]) for a, b in pairwise(rows)]
        return columns, self.needs

    def _row(self, place: int, period: int) -> int:
        """Return the row that says that a period takes no more of a place than it gets and is left from before."""
        if place in self._deliveries:
            period = self._deliveries[place][bisect_right(self._deliveries[place], period) - 1]
        if (place, period) not in self.rows:
            self.rows[place, period] = len(self.needs)
            self.needs.append(0)
        return self.rows[place, period]

    def _firings(self) -> Iterator[Column]:
        net, grain = self.net, self.grain
        groups = [(step,) for step in net.stock_steps]
        groups += [
            twins for members in net.order_types for twins in zip(*(net.jobs[o].steps for o in members), strict=True)
        ]
        for twins in groups:
            step, windows = net.steps[twins[0]], [window for twin in twins if (window := self.windows.starts[twin])]
            arcs = [arc for arc in step.arcs if net.places[arc.place].kind != "room"]
            first, last = min((w.start for w in windows), default=0), max((w.stop for w in windows), default=0) - 1
            for period in range(first // grain, min(last // grain, self.final) + 1):
                entries: dict[int, int] = defaultdict(int)
                for arc in arcs:
                    for when, count in ((period, arc.at_start), (period + step.duration // grain, arc.at_end)):
                        if count:
                            entries[self._row(arc.place, when)] += count
                changes = [entry for entry in entries.items() if entry[1]]
                yield Column(self.weights[COST] * step.cost, self.limits.firings, changes)

    def _completions(self, order: int) -> Iterator[Column]:
        net, weights, job, window = self.net, self.weights, self.net.jobs[order], self.windows.completions[order]
        shift, row = net.jobs[net.order_types[job.order_type][0]].places.start - job.places.start, len(self.needs)
        self.needs.append(1)
        for place in (place for place in job.places if net.places[place].initial):
            self.needs[self._row(place + shift, job.release // self.grain)] -= net.places[place].initial
        for first, last in self._spans(job, window):
            time = max(window.start, first * self.grain)
            lateness = 0 if job.due is None else max(0, time - job.due)
            cost = weights[FLOW] * (time - job.release) + weights[TARDINESS] * job.weight * lateness
            goal = [(self._row(place + shift, last), -count) for place, count in job.goal.items() if last <= self.final]
            yield Column(cost + weights[LATE] * (lateness > 0), 1, [(row, 1), *goal])

    def _spans(self, job: Job, window: range) -> Iterator[tuple[int, int]]:
        """Yield the first and last period of each span in which an order may be complete.

        The order pays for the first, and needs its goal only in the last. Spans grow with their cost, so few suffice.
        """
        first, final = window.start // self.grain, min(self.final, (window.stop - 1) // self.grain)
        if not self.weights[FLOW]:
            on_time = final if job.due is None else min(final, job.due // self.grain)
            if on_time >= first:
                yield first, on_time
                first = on_time + 1
        cheapest = first
        while first <= final:
            last = min(final, first + (first - cheapest) // SPAN_GROWTH)
            yield first, last
            first = last + 1
        if (window.stop - 1) // self.grain > self.final:
            yield self.final + 1, self.final + 1


def _most_gain(net: UnfoldedNet, place: int) -> int:
    return max([0, *(arc.gain for _, arc in net.touching[place])])
