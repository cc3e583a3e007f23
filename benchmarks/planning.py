"""The `petriplan` command against PyJobShop (CP-SAT), in turn, on sets of `.petri` files.

    python -m benchmarks.planning FOLDER [--sets A,B] [--every N] [--seeds N] [--time-limit S] [--alone]

FOLDER holds the nets and a best-known.csv with the columns set, file and upper. A further column, shift, is added to
both values of a gap, for sets in which an optimum may be 0. A file with no plan counts as 100 per cent.
PyJobShop gets each net's task graph, where it can express that. Its time for building the model is not counted.
"""

import argparse
import csv
import os
import sys
from collections import defaultdict
from itertools import pairwise, permutations
from pathlib import Path
from statistics import fmean

import pyjobshop

import petriplan
from benchmarks.command import solve_file
from petriplan.compile.calendars import FAR
from petriplan.compile.instance import Instance
from petriplan.compile.structures.graph_arrays import Graph

PEER_OBJECTIVES = {"makespan": "makespan", "tardiness": "total_tardiness", "max_lateness": "max_tardiness"}
PEER_TASKS = 20_000


def peer_model(instance: Instance) -> pyjobshop.Model | None:
    """Return None for stocks, pauses, changeovers on several like machines, and more tasks than it can load."""
    graph, model = instance.graph.arrays, pyjobshop.Model()
    sizes, changes = graph.groups["stop"] - graph.groups["first"], graph.machines["matrix"][graph.groups["first"]] >= 0
    if (
        len(graph.flows)
        or graph.modes["pauses"].any()
        or (changes & (sizes > 1)).any()
        or len(graph.tasks) > PEER_TASKS
    ):
        return None
    resources = [
        model.add_machine(breaks) if size == 1 else model.add_renewable(size, breaks)
        for size, first in zip(sizes.tolist(), graph.groups["first"], strict=True)
        for breaks in [_breaks(graph, graph.machines["calendar"][first])]
    ]
    jobs = [
        model.add_job(weight, release, min(deadline, pyjobshop.MAX_VALUE), min(due, pyjobshop.MAX_VALUE))
        for weight, release, deadline, due in graph.orders[["weight", "release", "deadline", "due"]].tolist()
    ]
    tasks, visits = [model.add_task(jobs[order]) for order in graph.tasks["order"]], defaultdict(dict)
    for task, duration, family, first, stop in graph.modes[
        ["task", "duration", "family", "uses", "uses_stop"]
    ].tolist():
        groups = graph.uses[first:stop].tolist()
        used = sorted(set(groups))
        demands = [groups.count(group) * int(sizes[group] > 1) for group in used]
        model.add_mode(tasks[task], [resources[group] for group in used], duration, demands)
        for group in filter(changes.__getitem__, used):
            visits[group][task] = min(family, graph.families - 1)
    for task, (first, stop) in zip(tasks, graph.tasks[["after", "after_stop"]].tolist(), strict=True):
        for other, least, most in graph.links[first:stop].tolist():
            model.add_end_before_start(task, tasks[other], least)
            if most < FAR:
                model.add_start_before_end(tasks[other], task, -most)
    for group, families in visits.items():
        matrix = graph.changeovers[graph.machines["matrix"][graph.groups["first"][group]] :]
        for (one, old), (other, new) in permutations(families.items(), 2):
            model.add_setup_time(resources[group], tasks[one], tasks[other], int(matrix[old * graph.families + new]))
    model.set_objective(**{f"weight_{PEER_OBJECTIVES[str(instance.net.objective)]}": 1})
    return model


def _breaks(graph: Graph, calendar: int) -> list[tuple[int, int]]:
    table = graph.timetables[calendar] if calendar >= 0 else {"first": 0, "stop": 1}
    periods = [(0, 0), *graph.periods[["begin", "end"]][table["first"] : table["stop"] - 1].tolist()]
    return [(before[1], after[0]) for before, after in pairwise(periods) if before[1] < after[0]]


def peer_value(path: Path, seconds: float) -> float | None:
    instance = Instance(petriplan.read(path))
    if not instance.has_graph or (model := peer_model(instance)) is None:
        return None
    value = pyjobshop.solve(model.data(), time_limit=seconds, num_workers=os.cpu_count()).objective
    return instance.grid.scoring.units[0] * value


def gap(value: float | None, row: dict[str, str]) -> float:
    best = float(row["upper"])
    return 100 if value in (None, float("inf")) else 100 * (value - best) / (best + float(row.get("shift") or 0))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--sets")
    parser.add_argument("--every", type=int, default=1, help="give every Nth file to PyJobShop")
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--alone", action="store_true", help="leave PyJobShop out")
    given, sets = parser.parse_args(), defaultdict(list)
    for row in csv.DictReader((given.folder / "best-known.csv").read_text().splitlines()):
        sets[row["set"]].append(row)
    print("| Set | Files | Mean | Worst | Longest command (s) | Files with the peer | petriplan | PyJobShop |")
    print("| --- " * 8 + "|")
    for name in given.sets.split(",") if given.sets else sets:
        ours, waits, both = [], [], []
        for number, row in enumerate(sets[name]):
            path, own = given.folder / row["file"], []
            for seed in range(given.seeds):
                result, seconds = solve_file(path, given.time_limit, seed)
                assert result["status"] != "infeasible" and result["bound"] <= float(row["upper"]), path
                print(path.stem, row["upper"], result["objective"], f"{seconds:.1f} s", file=sys.stderr)
                own.append(gap(result["objective"], row))
                waits.append(seconds)
            ours += own
            theirs = None if given.alone or number % given.every else peer_value(path, given.time_limit)
            if theirs is not None:
                both.append((fmean(own), gap(theirs, row)))
        compared = [f"{fmean(gaps):.2f} |" for gaps in zip(*both, strict=True)] or ["|", "|"]
        print(
            f"| {name} | {len(sets[name])} | {fmean(ours):.2f} | {max(ours):.1f} | {max(waits):.1f} |",
            len(both),
            "|",
            *compared,
            flush=True,
        )
