"""Complete plans a second: `threshold` against a plain SimPy model of the same shop, on one core.

    python benchmarks/kernel_speed.py [NET.petri]

The net must be a milling table. Without one, a shop of 10 orders is generated.
"""

import random
import sys
from collections.abc import Generator
from time import perf_counter
from typing import Any

import simpy
from shops import milling

import petriplan
from petriplan import Net

SECONDS = 3.0


def routes(net: Net, place: str) -> list[Any]:
    """Every assembly tree for a part, as (transition, subtrees)."""
    trees: list[Any] = []
    for transition in (t for t in net.transitions if place in t.results):
        subtrees: list[list[Any]] = [[]]
        for name in (name for name in transition.requirements if net.place[name].kind == "part"):
            subtrees = [[*others, tree] for others in subtrees for tree in routes(net, name)]
        trees += [(transition, inputs) for inputs in subtrees]
    return trees


class SimpyShop:
    """Each order follows one route. A step waits for its parts, then for a mechanic."""

    def __init__(self, net: Net) -> None:
        self.routes = routes(net, next(iter(net.orders[0].goal)))
        self.mechanics = net.places_of("resource")[0].tokens
        self.stocks = [place.name for place in net.places_of("stock")]
        self.supplies = sorted((float(supply.time), supply.place) for supply in net.supplies)
        self.dues = [float(order.due or 0) for order in net.orders]
        self.durations = {transition.name: float(transition.duration) for transition in net.transitions}

    def tardiness(self) -> float:
        env = simpy.Environment()
        mechanic = simpy.Resource(env, self.mechanics)
        stock = {name: simpy.Container(env) for name in self.stocks}
        late = []

        def deliver() -> Generator[Any, Any, None]:
            for time, name in self.supplies:
                yield env.timeout(max(0.0, time - env.now))
                stock[name].put(1)

        def assemble(tree: Any, due: float | None = None) -> Generator[Any, Any, None]:
            transition, inputs = tree
            parts = [stock[name].get(1) for name in transition.requirements if name in stock]
            yield env.all_of(parts + [env.process(assemble(subtree)) for subtree in inputs])
            with mechanic.request() as request:
                yield request
                yield env.timeout(self.durations[transition.name])
            if due is not None:
                late.append(max(0.0, env.now - due))

        env.process(deliver())
        for due in self.dues:
            env.process(assemble(random.choice(self.routes), due))
        env.run()
        assert len(late) == len(self.dues)
        return sum(late)


def simpy_rate(net: Net) -> float:
    shop, runs, began = SimpyShop(net), 0, perf_counter()
    while perf_counter() - began < SECONDS:
        shop.tardiness()
        runs += 1
    return runs / (perf_counter() - began)


def kernel_rate(net: Net) -> float:
    result = petriplan.solve(net, "threshold", time_limit=SECONDS, workers=1)
    return result.evaluations / result.seconds


if __name__ == "__main__":
    shop = petriplan.read(sys.argv[1]) if len(sys.argv) > 1 else milling(10)
    ours, theirs = kernel_rate(shop), simpy_rate(shop)
    print(f"{shop.name}: threshold {ours:,.0f} plans/s, SimPy {theirs:,.0f} plans/s, ratio {ours / theirs:,.0f}")
    for orders in (20, 50, 100, 200):
        microseconds = 1e6 / kernel_rate(milling(orders))
        print(f"{orders:4} orders: {microseconds:5.1f} µs a plan, {microseconds / orders:.2f} µs an order")
