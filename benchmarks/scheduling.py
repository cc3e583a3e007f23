"""`auto` against PyJobShop (CP-SAT), in turn, on the same files, time and cores.

    python benchmarks/scheduling.py DATA [--sets A,B] [--seeds N] [--time-limit S]

DATA holds the folders jobshop, fjsp, rcpsp and mmrcpsp, each with its instances and a best-known.csv
(file, lower, upper). Prints one line for each file to standard error, and the table to standard output.
"""

import argparse
import csv
import os
import sys
from pathlib import Path
from statistics import fmean

import pyjobshop

import petriplan

SETS = {
    "job shop": ("jobshop", "ft10 la21 la29 abz7 ta01 ta11 ta21 ta41 ta51 ta71"),
    "flexible job shop": ("fjsp", " ".join(f"mk{n:02}" for n in range(1, 11))),
    "j120": ("rcpsp", " ".join(f"j120{n}_1" for n in (1, 7, 13, 16, 22, 28, 31, 37, 46, 58))),
    "multi-mode j30": ("mmrcpsp", "j3011_8 j3017_3 j3022_8 j3028_3 j3033_8 j3040_3 j3045_8 j3051_3 j3056_8 j3062_3"),
    "other job shop": ("jobshop", "la36 la40 swv01 yn1 ta02 ta31 ta61"),
    "other flexible job shop": ("fjsp", "mk11 mk13 mk15 dpp01a edata-la21 vdata-la21"),
    "other j120": ("rcpsp", " ".join(f"j120{n}_1" for n in (4, 10, 19, 25, 34, 40, 43, 49, 52, 55))),
}


def peer_data(path: Path) -> pyjobshop.ProblemData:
    if path.parent.name != "jobshop":
        return pyjobshop.read(path, "fjsplib" if path.suffix == ".fjs" else "psplib")
    rows = [list(map(int, line.split())) for line in path.read_text().splitlines() if line.strip() and line[0] != "#"]
    model = pyjobshop.Model()
    machines = [model.add_machine() for _ in range(rows[0][1])]
    for row in rows[1:]:
        job, before = model.add_job(), None
        for machine, duration in zip(row[::2], row[1::2], strict=True):
            task = model.add_task(job)
            model.add_mode(task, machines[machine], duration)
            if before is not None:
                model.add_end_before_start(before, task)
            before = task
    return model.data()


def gaps(path: Path, known: dict[str, str], seeds: int, seconds: float) -> tuple[float, float]:
    """Per cent above the best known value: the peer's, and the mean of ours."""
    lower, upper, cores = int(known["lower"]), int(known["upper"]), os.cpu_count()
    net = petriplan.read(path, "jobshop" if path.parent.name == "jobshop" else None)
    ours = [petriplan.solve(net, time_limit=seconds, seed=seed, workers=cores) for seed in range(seeds)]
    theirs = pyjobshop.solve(peer_data(path), time_limit=seconds, num_workers=cores).objective
    assert all(lower <= result.objective and result.bound <= upper for result in ours), path
    print(
        path.stem, upper, theirs, *(f"{r.objective:.0f}{'*' * (r.status == 'optimal')}" for r in ours), file=sys.stderr
    )
    return 100 * (theirs / upper - 1), fmean(100 * (result.objective / upper - 1) for result in ours)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--sets", default=",".join(SETS))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--time-limit", type=float, default=10)
    arguments = parser.parse_args()
    print("| Set | Files | PyJobShop | petriplan | Ratio |\n| --- | --- | --- | --- | --- |")
    for label in arguments.sets.split(","):
        folder, names = arguments.data / SETS[label][0], SETS[label][1].split()
        table = {
            Path(row["file"]).stem: row for row in csv.DictReader((folder / "best-known.csv").read_text().splitlines())
        }
        runs = [
            gaps(folder / table[name]["file"], table[name], arguments.seeds, arguments.time_limit) for name in names
        ]
        peer, own = map(fmean, zip(*runs, strict=True))
        print(
            f"| {label} | {len(names)} | {peer:.2f} | {own:.2f} | {f'{own / peer:.2f}' if peer > 0 else '-'} |",
            flush=True,
        )
