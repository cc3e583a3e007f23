"""`auto` against PyJobShop (CP-SAT) on generated job shops, each with one rule of a real shop.

    python benchmarks/shop_constraints.py [--rules A,B] [--seed N] [--time-limit S]

The seed draws the shops. The search was tuned on 0 to 2.
Prints one line for each shop to standard error, and the table to standard output.
"""

import argparse
import os
import random
import sys
from itertools import permutations, product
from statistics import geometric_mean

import pyjobshop

import petriplan

RULES = ("breakdown", "breaks", "changeovers", "max_stay", "no-wait")
SIZES = ((10, 10), (20, 10), (30, 20))
OBJECTIVES = ("makespan", "tardiness")
FAMILIES = 5


class Shop:
    """Each job visits each machine once, in random order, for 1 to 99 minutes. It is due after 1.5 times its work."""

    def __init__(self, rule: str, jobs: int, machines: int, objective: str, seed: int) -> None:
        dice = random.Random(f"{jobs} {machines} {seed}")
        self.objective, self.machines = objective, range(machines)
        self.routes = [[(m, dice.randint(1, 99)) for m in dice.sample(self.machines, machines)] for _ in range(jobs)]
        self.dues = [3 * sum(minutes for _, minutes in route) // 2 for route in self.routes]
        self.stay = {"max_stay": 60, "no-wait": 0}.get(rule)
        self.closed = {0: [(200, 400)]} if rule == "breakdown" else {}
        if rule == "breaks":
            self.closed = {m: [(time, time + 60) for time in range(480, 10_000, 540)] for m in self.machines}
        changes = product(self.machines, permutations(range(FAMILIES), 2)) if rule == "changeovers" else ()
        self.setups = {(machine, *pair): dice.randint(10, 40) for machine, pair in changes}

    def net(self) -> petriplan.Net:
        lines = ["unit min", f"minimize {self.objective}", *(f"resource m{m}" for m in self.machines)]
        lines += [f"down m{m} from {begin} to {end}" for m, spans in self.closed.items() for begin, end in spans]
        lines += [f"changeover m{m}: f{old} -> f{new} takes {time}" for (m, old, new), time in self.setups.items()]
        for job, route in enumerate(self.routes):
            for step, (machine, minutes) in enumerate(route):
                limit = f" max_stay {self.stay}" if step > 0 and self.stay is not None else ""
                lines.append(f"part p{job}_{step}{limit}")
                arcs = f"p{job}_{step} -> p{job}_{step + 1}"
                lines.append(f"transition t{job}_{step}: {arcs} takes {minutes} uses m{machine}")
            lines.append(f"part p{job}_{len(route)}")
            lines.append(f"order j{job}: p{job}_0 -> p{job}_{len(route)} due {self.dues[job]} family f{job % FAMILIES}")
        return petriplan.parse("\n".join(lines))

    def peer(self) -> pyjobshop.ProblemData:
        model, visits = pyjobshop.Model(), {m: [] for m in self.machines}
        machines = [model.add_machine(self.closed.get(m)) for m in self.machines]
        for number, route in enumerate(self.routes):
            job, before = model.add_job(due_date=self.dues[number]), None
            for machine, minutes in route:
                visits[machine].append((task := model.add_task(job), number % FAMILIES))
                model.add_mode(task, machines[machine], minutes)
                if before is not None:
                    model.add_end_before_start(before, task)
                if before is not None and self.stay is not None:
                    model.add_start_before_end(task, before, -self.stay)
                before = task
        for machine in self.machines:
            for (one, old), (other, new) in permutations(visits[machine], 2):
                if time := self.setups.get((machine, old, new)):
                    model.add_setup_time(machines[machine], one, other, time)
        model.set_objective(**{"weight_makespan" if self.objective == "makespan" else "weight_total_tardiness": 1})
        return model.data()


def ratio(rule: str, size: tuple[int, int], objective: str, seed: int, seconds: float) -> float | None:
    """Our objective over the peer's, or None if the peer has no plan."""
    shop, cores = Shop(rule, *size, objective, seed), os.cpu_count()
    ours = petriplan.solve(shop.net(), time_limit=seconds, workers=cores)
    theirs = pyjobshop.solve(shop.peer(), time_limit=seconds, num_workers=cores)
    print(rule, size, objective, theirs.objective, ours.objective, ours.status, file=sys.stderr)
    assert ours.bound <= theirs.objective and theirs.lower_bound <= ours.objective
    return (ours.objective + 1) / (theirs.objective + 1) if theirs.objective < float("inf") else None


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rules", default=",".join(RULES))
    parser.add_argument("--seed", type=int, default=3)
    parser.add_argument("--time-limit", type=float, default=10)
    arguments = parser.parse_args()
    print("| Rule | Objective |", *(f"{jobs} x {machines} |" for jobs, machines in SIZES), "Mean |")
    for rule, objective in product(arguments.rules.split(","), OBJECTIVES):
        ratios = [ratio(rule, size, objective, arguments.seed, arguments.time_limit) for size in SIZES]
        cells = [*ratios, geometric_mean(filter(None, ratios))]
        print(f"| {rule} | {objective} |", *("no plan |" if r is None else f"{r:.2f} |" for r in cells), flush=True)
