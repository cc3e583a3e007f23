"""Minimal invariants with no negative weight, by the algorithm of Farkas, in exact arithmetic."""

from collections import Counter
from collections.abc import Mapping
from math import gcd
from time import perf_counter
from typing import NamedTuple

from petriplan.net.model import Net

MOST_ROWS = 3000
SECONDS = 3.0

Vector = dict[str, int]


class _Row(NamedTuple):
    effect: Vector
    weights: Vector
    support: int
    """A bit for each name that has a weight."""


def place_invariants(net: Net) -> list[Vector] | None:
    """Return weighted sums of tokens that no firing changes. None if there are too many to work out."""
    effects: dict[str, Vector] = {place.name: {} for place in net.places}
    for transition, changes in _changes(net).items():
        for place, change in changes.items():
            effects[place][transition] = change
    return _semiflows(effects)


def transition_invariants(net: Net) -> list[Vector] | None:
    """Return numbers of firings that together change no place."""
    return _semiflows(_changes(net))


def _changes(net: Net) -> dict[str, Vector]:
    return {
        t.name: {p: change for p in t.places if (change := t.results.get(p, 0) - t.requirements.get(p, 0))}
        for t in net.transitions
    }


def _semiflows(effects: Mapping[str, Vector]) -> list[Vector] | None:
    """Find the semiflows by cancelling one column after the other, first those that make the fewest new rows."""
    rows = [_Row(effect, {name: 1}, 1 << n) for n, (name, effect) in enumerate(effects.items())]
    until = perf_counter() + SECONDS
    while signs := Counter((column, value > 0) for row in rows for column, value in row.effect.items()):
        if one_sided := {column for column, sign in signs if (column, not sign) not in signs}:
            rows = [row for row in rows if one_sided.isdisjoint(row.effect)]
        else:
            column = min((c for c, _ in signs), key=lambda c: (signs[c, True] - 1) * (signs[c, False] - 1))
            if signs[column, True] * signs[column, False] > 20 * MOST_ROWS:
                return None
            rows = _cancelled(rows, column, until)
        if len(rows) > max(MOST_ROWS, len(effects)) or perf_counter() > until:
            return None
    return [
        {name: row.weights[name] for name in effects if name in row.weights}
        for row in sorted(rows, key=lambda r: r.support)
    ]


def _cancelled(rows: list[_Row], column: str, until: float) -> list[_Row]:
    kept = [row for row in rows if column not in row.effect]
    above, below = ([row for row in rows if row.effect.get(column, 0) * sign > 0] for sign in (1, -1))
    pairs = sorted(((a.support | b.support, a, b) for a in above for b in below), key=lambda pair: pair[0].bit_count())
    for support, one, other in pairs:
        if perf_counter() < until and not any(row.support | support == support for row in kept):
            p, q = -other.effect[column], one.effect[column]
            effect, weights = (
                {k: v for k in {**a, **b} if (v := p * a.get(k, 0) + q * b.get(k, 0))}
                for a, b in zip(one[:2], other[:2], strict=True)
            )
            divisor = gcd(*weights.values())
            kept.append(
                _Row(
                    {k: v // divisor for k, v in effect.items()}, {k: v // divisor for k, v in weights.items()}, support
                )
            )
    return kept
