"""Generated pair costs, and the blurred view of costs that a plant has before it tries a pair."""

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.templates.pairing.strategies import FITTING

IMPOSSIBLE = 0.05


def generated_costs(parts: int, seed: int, missing_cost: float, clean: float) -> Array:
    """Generate pair costs.

    Each part has a shape, the first kind varying more. The worst 5% of fits are impossible, the `clean` share needs no
    fitting, and fitting costs 1% to 10% of a missing pair. Distance from nominal adds up to 0.1%.
    """
    random = np.random.default_rng(seed)
    first, second = random.normal(0, 1.5, (parts, 1, 2)), random.normal(0, 1, (1, parts, 2))
    misfit = np.linalg.norm(first - second, axis=2) + random.normal(0, 0.3, (parts, parts))
    rank = misfit.argsort(axis=None).argsort().reshape(misfit.shape) / misfit.size
    fitting = np.where(rank < clean, 0, np.interp(rank, [clean, 1 - IMPOSSIBLE], [FITTING, 0.1]))
    costs = np.round(missing_cost * (fitting + random.uniform(0, 0.001, rank.shape)), 4)
    return np.where(rank < 1 - IMPOSSIBLE, costs, np.inf)


def expected_costs(costs: Array, missing_cost: float, noise: float, random: np.random.Generator) -> tuple[Array, Array]:
    """Apply equation 11, and find where no fitting is the likelier outcome. What is impossible is known.

    Each pair gives a signal of 1 if it needs fitting and of -1 if not, with a normal error of the deviation `noise`.
    """
    possible = np.isfinite(costs)
    fitted = possible & (costs >= FITTING * missing_cost)
    clean = possible & ~fitted
    if not fitted.any() or not clean.any():
        return costs, clean
    signal = np.where(fitted, 1, -1) + random.normal(0, noise, costs.shape)
    chance = 1 / (1 + clean.sum() / fitted.sum() * np.exp(np.clip(-2 * signal / noise**2, -500, 500)))
    expected = chance * costs[fitted].mean() + (1 - chance) * costs[clean].mean()
    return np.where(possible, expected, np.inf), possible & (chance < 0.5)
