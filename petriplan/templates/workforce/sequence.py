"""The repeating sequences of product types whose hardest cycle calls for the fewest workers (section 2.2)."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from math import ceil, factorial, prod
from random import Random

import numpy as np

MOST_SEQUENCES = 200_000
SWAPS = 20_000


def count_sequences(counts: Sequence[int]) -> int:
    """Return how many sequences begin with the rarest type."""
    return factorial(sum(counts) - 1) * min(counts) // prod(map(factorial, counts))


def best_sequences(
    counts: Sequence[int], work: Sequence[Sequence[float]], cycle_time: float
) -> tuple[list[list[int]], int]:
    """Find the sequences of products with the least bound on the workers (equation 2.2), the lightest first.

    `work[lag][type]` is the work, in one cycle, on the product that entered `lag` cycles before.

    Returns the sequences and how many were rated: all of them or, past a limit, those of a local search.
    """
    table = np.array(work)

    def rate(sequences: Sequence[Sequence[int]]) -> list[tuple[float, float]]:
        rows = np.array(sequences)
        loads = np.sum([table[lag][np.roll(rows, lag, axis=1)] for lag in range(len(table))], axis=0).round(9)
        return list(zip(loads.max(axis=1).tolist(), (loads**2).sum(axis=1).tolist(), strict=True))

    if count_sequences(counts) <= MOST_SEQUENCES:
        rarest = counts.index(min(counts))
        others = [count - (kind == rarest) for kind, count in enumerate(counts)]
        sequences = [[rarest, *rest] for rest in _arrangements(others)]
        rated = sorted(zip(rate(sequences), sequences, strict=True))
        most = ceil(rated[0][0][0] / cycle_time - 1e-9) * cycle_time + 1e-9
        return [sequence for (load, _), sequence in rated if load <= most], len(sequences)
    evenly = sorted(((n + 0.5) / count, kind) for kind, count in enumerate(counts) for n in range(count))
    best, random = [kind for _, kind in evenly], Random(0)
    for _ in range(SWAPS // 50):
        neighbours = [list(best) for _ in range(50)]
        for neighbour in neighbours[1:]:
            i, j = random.sample(range(len(best)), 2)
            neighbour[i], neighbour[j] = neighbour[j], neighbour[i]
        best = min(zip(rate(neighbours), neighbours, strict=True))[1]
    return [best], SWAPS


def _arrangements(counts: Sequence[int], kind: int = 0) -> Iterator[list[int]]:
    if kind == len(counts) - 1:
        yield [kind] * counts[kind]
        return
    for rest in _arrangements(counts, kind + 1):
        for positions in combinations(range(len(rest) + counts[kind]), counts[kind]):
            sequence = list(rest)
            for position in positions:
                sequence.insert(position, kind)
            yield sequence
