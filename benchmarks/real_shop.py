"""Seconds for a revision of the two-week shop, and for 10,000 replications of a milling plan.

python benchmarks/real_shop.py
"""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

from shops import milling

import petriplan
from petriplan.net.distributions import Distribution

MODELS = Path(__file__).parents[1] / "models"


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
    replications()
