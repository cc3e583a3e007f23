"""Simulation against the MIP, on small generated nets that mix the rules of a factory.

python -m benchmarks.rule_study [SECONDS] [NETS]
"""

import sys
from itertools import count, islice
from statistics import median

from petriplan import compare
from tests.random_factories import random_factory

METHODS = ("threshold", "ga", "mip")
FIRST_SEED = 1000
"""The tests draw their nets from lower seeds."""


def main(seconds: float, nets: int) -> None:
    print("| Orders | Method | Nets with the best plan found | Proofs | Median time to its best plan (s) |")
    print("| --- | --- | --- | --- | --- |")
    for orders in (3, 8):
        drawn = filter(None, (random_factory(seed, orders) for seed in count(FIRST_SEED)))
        summaries = compare(islice(drawn, nets), METHODS, time_limit=seconds).summaries()
        best = {row.net: row.best for row in sorted(summaries, key=lambda row: -(row.best or 0)) if row.plans}
        for method in METHODS:
            rows = [row for row in summaries if row.method == method]
            reached = sum(row.plans > 0 and row.best == best[row.net] for row in rows)
            time = median(row.seconds_to_best for row in rows if row.seconds_to_best is not None)
            proofs = sum(row.proofs for row in rows)
            print(f"| {orders} | `{method}` | {reached} of {len(best)} | {proofs} of {len(rows)} | {time:.2f} |")


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 2, int(sys.argv[2]) if sys.argv[2:] else 8)
