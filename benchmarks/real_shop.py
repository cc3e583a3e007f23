"""The two-week shop: seconds for a revision, and plans for many more orders. Then 10,000 replications.

python benchmarks/real_shop.py
"""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

from shops import MODELS, cabinets, milling

import petriplan
from petriplan.net.distributions import Distribution


def command(*arguments: object) -> float:
    began = perf_counter()
    subprocess.run([sys.executable, "-m", "petriplan", *map(str, arguments)], check=True, stdout=subprocess.DEVNULL)
    return perf_counter() - began


def revision() -> None:
    with TemporaryDirectory() as folder:
        db = "--db", Path(folder, "shop.db")
        command("solve", MODELS / "cabinet_shop.petri", *db)
        seconds = command("replan", "--run", 1, "--events", MODELS / "cabinet_shop.events", "--penalty", 0.5, *db)
        with petriplan.Store(db[1]) as store:
            first, second = store.runs()
    print(
        f"plan {first.objective}, revision {second.objective} in {second.seconds:.1f} s, whole command {seconds:.1f} s"
    )


def many_orders() -> None:
    for orders in (100, 300, 1000):
        result = petriplan.solve(cabinets(orders))
        print(f"{orders} orders: {result.objective:.0f}, {result.metrics['late_orders']:.0f} late")


def replications() -> None:
    net = milling(10)
    varying = (replace(t, spread=Distribution("lognormal", (t.duration, t.duration / 5))) for t in net.transitions)
    net = replace(net, transitions=tuple(varying))
    plan = petriplan.solve(net, evaluations=100_000).plan
    petriplan.replicate(net, 2, plan=plan)
    began = perf_counter()
    petriplan.replicate(net, 10_000, plan=plan)
    print(f"10,000 replications of {len(plan or ())} firings: {perf_counter() - began:.2f} s")


if __name__ == "__main__":
    revision()
    many_orders()
    replications()
