"""Solve the files of a folder, and hold the results against its best-known.csv.

python benchmarks/references.py FOLDER [--match REGEX] [--method M] [--format F] [--time-limit S]
"""

import argparse
import csv
import re
from pathlib import Path
from statistics import fmean

import petriplan

TOLERANCE = 1e-3

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--match", default="")
    parser.add_argument("--method", default="auto")
    parser.add_argument("--format")
    parser.add_argument("--time-limit", type=float, default=10)
    arguments = parser.parse_args()
    rows = csv.DictReader((arguments.folder / "best-known.csv").read_text().splitlines())
    results, excesses = [], []
    for row in (row for row in rows if re.search(arguments.match, row["file"])):
        net = petriplan.read(arguments.folder / row["file"], arguments.format)
        results.append(result := petriplan.solve(net, arguments.method, time_limit=arguments.time_limit))
        print(*row.values(), "->", result.status, result.objective, result.bound, f"{result.seconds:.1f} s", flush=True)
        if row["upper"] == "infeasible":
            assert result.plan is None
        elif row["upper"]:
            assert result.objective >= float(row["lower"] or 0) - TOLERANCE
            assert result.bound <= float(row["upper"]) + TOLERANCE
            excesses.append(result.objective - float(row["upper"]))
    print(
        f"{len(results)} files, {sum(result.status in ('optimal', 'infeasible') for result in results)} proven,",
        f"{sum(excess < TOLERANCE for excess in excesses)} at the best known value,",
        f"mean excess {fmean(excesses or [0]):.2f},",
        f"mean value {fmean(result.objective or 0 for result in results):.2f},",
        f"slowest {max(result.seconds for result in results):.1f} s",
    )
