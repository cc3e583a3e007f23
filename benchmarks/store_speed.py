"""Seconds to store and load a generated net of 100,000 arcs, and one of ten times the size.

python benchmarks/store_speed.py [URL]
"""

import sys
from tempfile import TemporaryDirectory
from time import perf_counter

import petriplan


def chain(arcs: int) -> petriplan.Net:
    shop = petriplan.Builder(f"chain_{arcs}")
    machines, before = [shop.resource(f"m{n}") for n in range(50)], shop.part("p")
    for n in range(arcs // 4):
        shop.transition(f"t{n}", before, before := shop.part(f"p{n}"), takes=1 + n % 7, uses=machines[n % 50])
    shop.order("o", start="p", goal=before)
    return shop.build()


def seconds(store: petriplan.Store, arcs: int) -> tuple[float, float, float]:
    net, times = chain(arcs), [perf_counter()]
    for action in (lambda: store.save(net), lambda: store.load(net.name), lambda: store.save(net)):
        action()
        times.append(perf_counter())
    assert store.load(net.name) == net
    return times[1] - times[0], times[2] - times[1], times[3] - times[2]


if __name__ == "__main__":
    with TemporaryDirectory() as folder, petriplan.Store(sys.argv[1] if len(sys.argv) > 1 else f"{folder}/s.db") as db:
        for what, small, large in zip(
            ("store", "load", "replace"), seconds(db, 10**5), seconds(db, 10**6), strict=True
        ):
            print(f"{what}: {small:.1f} s, and {large / small:.1f} times as long at ten times the size")
