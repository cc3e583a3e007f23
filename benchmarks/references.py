"""Solve the files of a folder, and hold the results against its best-known.csv.

python benchmarks/references.py FOLDER [--match REGEX] [--method M] [--format F] [--time-limit S] [--until-reached]
"""

import argparse
import csv
import re
from collections.abc import Callable
from pathlib import Path
from statistics import fmean

import petriplan

TOLERANCE = 1e-3


def reached(value: float) -> Callable[[petriplan.Progress], bool]:
    """Only saves waiting: the search runs as it would with the whole time limit."""
    return lambda now: now.best is not None and now.best < value + TOLERANCE


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--match", default="")
    parser.add_argument("--method", default="auto")
    parser.add_argument("--format")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--until-reached", action="store_true", help="stop a run once it has the best known value")
    arguments = parser.parse_args()
    rows = csv.DictReader((arguments.folder / "best-known.csv").read_text().splitlines())
    results, excesses = [], []
    for row in (row for row in rows if re.search(arguments.match, row["file"])):
        cycle_time = int(row["cycle_time"]) if "cycle_time" in row else None
        net = petriplan.read(arguments.folder / row["file"], arguments.format, cycle_time=cycle_time)
        stop = reached(float(row["upper"])) if arguments.until_reached else None
        results.append(result := petriplan.solve(net, arguments.method, time_limit=arguments.time_limit, stop=stop))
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
