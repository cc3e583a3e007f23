"""One window of a long list of steps as a problem of its own, which costs no more to run than that window."""

import numpy as np

from petriplan.compile.arrays import NEVER, SEED
from petriplan.simulate.state import Choices
from petriplan.simulate.token_simulator import Simulator


def window_of(simulator: Simulator, whole: Choices, first: int, stop: int) -> Simulator:
    """Return the net as it stands after the firings before `first`, without the goals that lie beyond `stop`.

    It shares the scratch space of the given simulator.
    """
    arrays, run = simulator.arrays, simulator.run
    simulator.play(whole._replace(size=np.array([first])))
    bottoms = np.concatenate([[0], arrays.places["ceiling"][:-1].astype(np.int64) + 1])
    heights = run.tops - bottoms
    owners = np.repeat(np.arange(len(heights)), heights)
    seeds = np.empty(len(owners), SEED)
    seeds["at"] = bottoms[owners] + 1 + np.arange(len(owners)) - (np.cumsum(heights) - heights)[owners]
    seeds["stamp"], seeds["count"] = run.groups["stamp"][seeds["at"]], run.groups["count"][seeds["at"]]
    places, orders = arrays.places.copy(), arrays.orders.copy()
    places["total"] = np.bincount(owners, seeds["count"], len(places))
    unfinished = arrays.steps["order"][whole.steps[stop : whole.size[0]]]
    unfinished = unfinished[unfinished >= 0]
    orders["goals"][unfinished], orders["deadline"][unfinished] = orders["rooms"][unfinished], NEVER
    return simulator.going_on(arrays._replace(seeds=seeds, tops=run.tops.copy(), places=places, orders=orders))
