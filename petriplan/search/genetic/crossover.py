"""Crossover that keeps each order's route whole."""

from petriplan.compile.arrays import Array, NetArrays
from petriplan.simulate.jit import kernel
from petriplan.simulate.random_numbers import uniform
from petriplan.simulate.state import Choices


@kernel
def cross(net: NetArrays, mother: Choices, father: Choices, child: Choices, maternal: Array, random: Array) -> None:
    """Take the orders that the mother lists last in one span from her, and the others from the father.

    Each firing keeps its relative position in its parent's list. `maternal` is scratch space for the orders.
    """
    hers, his = mother.size[0], father.size[0]
    middle, width = uniform(random), 0.1 + 0.4 * uniform(random)
    for i in range(hers):
        maternal[net.steps[mother.steps[i]].order] = abs(i / hers - middle) < width
    i = j = size = 0
    while (i < hers or j < his) and size < len(child.steps):
        her_turn = j == his or (i < hers and i * his <= j * hers)
        step = mother.steps[i] if her_turn else father.steps[j]
        i, j = i + her_turn, j + (not her_turn)
        if (maternal[net.steps[step].order] == 1) == her_turn:
            child.steps[size] = step
            size += 1
    child.size[0] = size
    for peak in range(len(child.limits)):
        child.limits[peak] = mother.limits[peak] if uniform(random) < 0.5 else father.limits[peak]
    for target in range(len(child.slacks)):
        child.slacks[target] = mother.slacks[target] if uniform(random) < 0.5 else father.slacks[target]
