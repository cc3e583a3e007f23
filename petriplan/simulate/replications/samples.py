"""What is measured in the runs: completions, the mean level of each stock, and the use of each resource.

Each mean is an area up to the makespan, divided by a time. A firing adds to the area a sum of multiples of the
makespan, its start, its end and its working time. So a run only has to add up two numbers for each gauge.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import Array, record
from petriplan.compile.grid import Grid
from petriplan.net.amounts import amount_factors
from petriplan.net.elements import Transition
from petriplan.net.holds import held_places
from petriplan.net.model import Net

WAITING_LIMIT, SUCCESSION, CAPACITY, PIN, LAG = (1 << bit for bit in range(5))
"""The kinds of rule that a run can break."""

TERM = record(gauge="i8", per_span="f8", per_start="f8", per_end="f8", per_work="f8")
Term = tuple[int, float, float, float, float]


class Samples(NamedTuple):
    """One row for each run, in the net's unit."""

    completions: Array
    """An order that is stuck or left out has infinity. One that chance has taken off all its routes has NaN."""
    makespans: Array
    means: Array
    """A column for each of `mean_names`."""
    broken: Array
    """A bit for each kind of rule that the run broke."""


class Sums(NamedTuple):
    """What runs add up, in ticks. Each array has a row for each run."""

    completions: Array
    makespans: Array
    broken: Array
    per_span: Array
    areas: Array
    """For each gauge, the multiple of the makespan in its area, and the rest."""
    repairs: Array
    """For each token that can fail."""
    delays: Array
    """For each supply."""


def gauged_places(net: Net) -> list[str]:
    """Name the stocks and then the resources that are measured. A net with a past has none."""
    supplied = {supply.place for supply in net.supplies}
    resources = [place for place in net.places_of("resource") if place.tokens or place.name in supplied]
    return [] if net.now else [place.name for place in (*net.places_of("stock"), *resources)]


def mean_names(net: Net) -> list[str]:
    places, failing = gauged_places(net), {failure.resource for failure in net.failures}
    names = [f"{'mean_stock' if net.place[name].kind == 'stock' else 'utilisation'}({name})" for name in places]
    return names + [f"availability({name})" for name in places if name in failing]


class Gauges:
    """Measures as the verifier does for a plan, except that a token under repair is not in use."""

    def __init__(self, grid: Grid, source: Net, failing: Sequence[str]) -> None:
        """`source` is the net with its own amounts, and `failing` the resource of each token that can fail."""
        self.grid, self.net, self._failing = grid, grid.net, np.array(failing, object)
        self.number = {name: number for number, name in enumerate(gauged_places(self.net))}
        self._factors = amount_factors(source)
        calendars, members = self.net.calendars.availability, self.net.crews.members
        dated = {name for name in members if any(member.name in calendars for member in members[name])}
        self._by_work = (
            (dated | calendars.keys()) - held_places(self.net.transitions, self.net.parts) if calendars else set()
        )
        self._supplies: dict[str, list[int]] = {name: [] for name in self.number}
        for position, supply in enumerate(self.net.supplies):
            self._supplies.get(supply.place, []).append(position)

    def terms(self, step: Transition) -> list[Term]:
        terms: list[Term] = []
        for name in filter(self.number.__contains__, step.places):
            gauge, takes, gives = self.number[name], step.requirements.get(name, 0), step.results.get(name, 0)
            if self.net.place[name].kind == "stock":
                terms.append((gauge, gives - takes, takes, -gives, 0))
            elif name in self._by_work:
                terms.append((gauge, 0, 0, 0, takes))
            else:
                terms.append((gauge, takes - gives, -takes, gives, 0))
        return terms

    def new_sums(self, runs: int) -> Sums:
        widths = len(self.number), len(self.number), len(self._failing), len(self.net.supplies)
        completions = np.zeros((runs, len(self.net.orders)))
        return Sums(completions, np.zeros(runs), np.zeros(runs, np.int64), *(np.zeros((runs, n)) for n in widths))

    def samples(self, sums: Sums) -> Samples:
        spans, means, availabilities = np.where(np.isfinite(sums.makespans), sums.makespans, 0), [], []
        for name, gauge in self.number.items():
            area, present = sums.per_span[:, gauge] * spans + sums.areas[:, gauge], self._present(name, spans, sums)
            if self.net.place[name].kind == "stock":
                means.append((area + present) / np.maximum(1, spans) / self._factors[name])
                continue
            on_duty = np.maximum(1, self._on_duty(name, spans) if name in self._by_work else present)
            repairs = sums.repairs[:, self._failing == name].sum(axis=1)
            means.append((area - repairs) / on_duty)
            if name in self._failing:
                availabilities.append(1 - repairs / on_duty)
        tick, columns = float(self.grid.tick), np.array([*means, *availabilities]).reshape(-1, len(spans))
        return Samples(sums.completions * tick, sums.makespans * tick, columns.T, sums.broken)

    def _present(self, name: str, spans: Array, sums: Sums) -> Array:
        """Return the area of the tokens that a place starts with or is supplied with."""
        area = self.net.place[name].tokens * spans
        for position in self._supplies[name]:
            supply = self.net.supplies[position]
            area = area + supply.count * np.maximum(0, spans - self.grid.ticks(supply.time) - sums.delays[:, position])
        return np.asarray(area)

    def _on_duty(self, resource: str, spans: Array) -> Array:
        def on_duty(name: str, tokens: int) -> Array:
            if name not in self.net.calendars.availability:
                return tokens * spans
            begins, ends, counts = np.array(self.grid.calendars.spans(name), float).T
            at = np.searchsorted(begins, spans, "right") - 1
            before = np.append(0, np.cumsum(counts * (ends - begins)))
            return np.asarray(before[at] + counts[at] * (spans - begins[at]))

        whole, members = on_duty(resource, self.net.place[resource].tokens), self.net.crews.members.get(resource)
        return np.minimum(whole, sum(on_duty(member.name, 1) for member in members)) if members else whole
