"""Choose how the runs of a net are played."""

from fractions import Fraction

import numpy as np

from petriplan.compile.instance import Instance
from petriplan.net.distributions import Distribution
from petriplan.net.model import Net
from petriplan.plan.model import Plan
from petriplan.plan.verify import verify
from petriplan.simulate.priority_rules import has_one_route
from petriplan.simulate.replications.graph_runs import GraphRuns, fits
from petriplan.simulate.replications.samples import Samples
from petriplan.simulate.replications.token_runs import TokenRuns

RESOLUTION = 1000
"""Ticks in the shortest time that a distribution names."""


class PastRuns:
    """Stands for a plan in which every firing has begun, so that nothing is left to vary."""

    def __init__(self, net: Net, plan: Plan) -> None:
        verdict = verify(net, plan)
        self.completions = [float(verdict.completions.get(order.name, np.inf)) for order in net.orders]
        self.makespan, self.size = float(verdict.metrics["makespan"]), len(net.orders)

    def sample(self, seed: int, first: int, runs: int) -> Samples:
        completions = np.tile(self.completions, (runs, 1))
        return Samples(completions, np.full(runs, self.makespan), np.zeros((runs, 0)), np.zeros(runs, np.int64))


Sampler = TokenRuns | GraphRuns | PastRuns


def sampler_for(net: Net, plan: Plan | None, rule: str, variation: float = 0) -> Sampler:
    """With a `variation`, the steps without a distribution vary by that share."""
    if plan is not None and net.now and all(firing.start < net.now for firing in plan):
        return PastRuns(net, plan)
    instance = Instance(net, _longest_tick(net, variation), by_chance=True)
    if net.rules_beyond_tokens or _is_shop(instance, plan, variation):
        return GraphRuns(instance, plan, rule, variation)
    return TokenRuns(instance, plan, rule, variation)


def _is_shop(instance: Instance, plan: Plan | None, variation: float) -> bool:
    """Return whether the task graph suits better, as it need not spell out each step for each person and machine."""
    net = instance.net
    if net.random_choices or net.failures or not net.has_constraints or not instance.has_graph:
        return False
    if plan is None:
        return bool(variation) or has_one_route(instance.graph)
    return bool(variation) and fits(instance.graph, plan)


def _longest_tick(net: Net, variation: float) -> Fraction | None:
    varying = [*(step.spread for step in net.transitions), *(supply.delay for supply in net.supplies)]
    of_failures = (time for failure in net.failures for time in (failure.after, failure.repair))
    times = [time for law in (*varying, *of_failures) if isinstance(law, Distribution) for time in law.values]
    if variation:
        times += [step.duration or step.each or Fraction(0) for step in net.transitions]
    shortest = min(filter(None, times), default=None)
    return shortest and shortest / RESOLUTION
