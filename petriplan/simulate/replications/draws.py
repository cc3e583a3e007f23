"""Random times and choices, as common random numbers.

A number is a hash of the run, of the names of what it is drawn for, and of how often that has been drawn before. So
two nets that differ in a count or a parameter get the same time for the same firing, whatever else happens in them.
"""

from fractions import Fraction
from hashlib import blake2b
from math import cos, exp, log, log1p, pi, sqrt

import numpy as np

from petriplan.compile.arrays import Array, record
from petriplan.net.distributions import Distribution
from petriplan.simulate.jit import helper, inline, kernel

KINDS = ("fixed", "exponential", "normal", "lognormal", "uniform", "triangular")
FIXED, EXPONENTIAL, NORMAL, LOGNORMAL, UNIFORM, TRIANGULAR = range(len(KINDS))
LONGEST = 2.0**50

LAW = record(key="u8", kind="i8", a="f8", b="f8", c="f8", offset="i8", least="i8")
"""A distribution in ticks, with its parameters. A time is the `offset` plus what is drawn, and at `least` so long."""
Law = tuple[int, int, float, float, float, int, int]


def key_of(*names: object) -> int:
    return int.from_bytes(blake2b(repr(names).encode(), digest_size=8).digest(), "little")


def run_seeds(seed: int, first: int, runs: int) -> Array:
    """Return the seeds of some runs. A run's seed does not depend on how the runs are divided among threads."""
    return np.array([key_of(seed, number) for number in range(first, first + runs)], np.uint64)


def law_of(key: int, time: Fraction | Distribution, tick: Fraction, offset: int = 0, least: int = 0) -> Law:
    if not isinstance(time, Distribution):
        return key, FIXED, 0.0, 0.0, 0.0, max(least, offset + round(time / tick)), least
    a, b, c = (*(float(value) / float(tick) for value in time.values), 0.0, 0.0)[:3]
    if time.kind == "lognormal":
        variance = log1p((b / a) ** 2)
        a, b = log(a) - variance / 2, sqrt(variance)
    return key, KINDS.index(time.kind), a, b, c, offset, least


def duration_law(key: int, ticks: int, spread: Distribution | None, tick: Fraction, variation: float) -> Law:
    """Return the law of a firing that nominally takes so many ticks. Of a lot step, only the setup time is drawn."""
    if spread:
        return law_of(key, spread, tick, ticks - round(float(spread.nominal) / float(tick)), least=1)
    if variation and ticks:
        return key, TRIANGULAR, (1 - variation) * ticks, ticks, (1 + variation) * ticks, 0, 1
    return key, FIXED, 0.0, 0.0, 0.0, ticks, 0


@inline
def uniform_at(seed: np.uint64, key: np.uint64, count: int) -> float:
    """Return a number above 0 and below 1. The hash is the last step of SplitMix64."""
    bits = (key + np.uint64(count) * np.uint64(0x9E3779B97F4A7C15)) ^ seed
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(12))) + 0.5) * 2.0**-52


@helper
def draw(laws: Array, index: int, seed: np.uint64, count: int) -> int:
    """Return the ticks that a law gives in a run, when it has been drawn from so many times before."""
    law = laws[index]
    if law.kind == FIXED:
        return int(law.offset)
    share = uniform_at(seed, law.key, 2 * count)
    if law.kind == EXPONENTIAL:
        time = -law.a * log(share)
    elif law.kind == UNIFORM:
        time = law.a + (law.b - law.a) * share
    elif law.kind == TRIANGULAR and share * (law.c - law.a) < law.b - law.a:
        time = law.a + sqrt(share * (law.c - law.a) * (law.b - law.a))
    elif law.kind == TRIANGULAR:
        time = law.c - sqrt((1 - share) * (law.c - law.a) * (law.c - law.b))
    else:
        normal = sqrt(-2 * log(share)) * cos(2 * pi * uniform_at(seed, law.key, 2 * count + 1))  # Box and Muller
        time = law.a + law.b * normal if law.kind == NORMAL else exp(law.a + law.b * normal)
    return int(max(law.least, law.offset + int(min(max(time, 0.0), LONGEST) + 0.5)))


@kernel
def draw_all(laws: Array, seed: np.uint64, counts: Array, times: Array) -> None:
    for index in range(len(laws)):
        times[index] = draw(laws, index, seed, counts[index])


@kernel
def draw_share(seed: np.uint64, key: np.uint64, count: int) -> float:
    return uniform_at(seed, key, count)
