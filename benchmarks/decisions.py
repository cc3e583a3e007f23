"""How long a promise and advice take, once the plan is there.

    python -m benchmarks.decisions [--orders 200,2000]

The generated tables are those of `table_speed`, with due dates that are two months sooner, so that orders are late.
"""

import argparse
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

from benchmarks.table_speed import write
from petriplan import InputWarning, advise, promise, read, solve

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", default="200,2000")
    warnings.simplefilter("ignore", InputWarning)
    print("| Orders | Late | Promise (s) | Advice (s) | Remedies |\n" + "| --- " * 5 + "|")
    for size in map(int, parser.parse_args().orders.split(",")):
        with TemporaryDirectory() as folder:
            write(10 * size, path := Path(folder, "tables"))
            orders = path / "orders.csv"
            orders.write_text(orders.read_text().replace("2027-03-", "2027-01-"))
            result = solve(read(path))
        promise(result.net, result.plan, "item1", 1)  # The first call imports its modules.
        began = perf_counter()
        promise(result.net, result.plan, "item0", 10)
        promised = perf_counter()
        remedies = advise(result.net, result.plan).remedies
        times = f"{promised - began:.1f} | {perf_counter() - promised:.1f}"
        print(f"| {size:,} | {result.metrics['late_orders']:,.0f} | {times} | {len(remedies)} |", flush=True)
