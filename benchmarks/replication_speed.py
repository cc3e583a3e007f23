"""Replications against the same models in SimPy: a closed line, and a rework loop on a machine that fails.

python benchmarks/replication_speed.py
"""

import os
import random
from collections.abc import Callable, Generator
from statistics import fmean
from time import perf_counter
from typing import Any

import simpy

import petriplan

JOBS, PALLETS, MEANS = 1000, 6, (1.0, 1.2, 0.8, 1.1, 0.9)
Process = Generator[Any, Any, None]


def closed_line() -> petriplan.Net:
    line = petriplan.Builder("closed line")
    pallet, place = line.resource("pallet", PALLETS), line.part("raw")
    for number, mean in enumerate(MEANS):
        inputs, place = [place, *[pallet] * (number == 0)], line.part(f"after{number}")
        outputs = [place, *[pallet] * (number == len(MEANS) - 1)]
        line.transition(
            f"work{number}", inputs, outputs, takes=f"exponential({mean})", uses=line.resource(f"m{number}")
        )
    line.order("jobs", start="raw", goal=place, quantity=JOBS)
    return line.build()


def closed_line_in_simpy(dice: random.Random) -> float:
    clock = simpy.Environment()
    pallets, machines = simpy.Resource(clock, PALLETS), [simpy.Resource(clock) for _ in MEANS]

    def job() -> Process:
        with pallets.request() as pallet:
            yield pallet
            for machine, mean in zip(machines, MEANS, strict=True):
                with machine.request() as turn:
                    yield turn
                    yield clock.timeout(dice.expovariate(1 / mean))

    for _ in range(JOBS):
        clock.process(job())
    clock.run()
    return float(clock.now)


def rework_loop() -> petriplan.Net:
    return petriplan.parse(f"""net "rework loop"
        resource lathe, gauge
        part raw, turned, checked, done
        transition turn: raw -> turned  takes exponential(4)  uses lathe
        transition check: turned -> checked  takes uniform(1, 3)  uses gauge
        transition pass: checked -> done  chance 0.9
        transition rework: checked -> raw  chance 0.1  takes 2
        fail lathe after exponential(100)  repair uniform(4, 8)
        order jobs: raw -> done  quantity {JOBS}""")


def rework_loop_in_simpy(dice: random.Random) -> float:
    clock, life = simpy.Environment(), dice.expovariate(1 / 100)
    lathe, gauge = simpy.Resource(clock), simpy.Resource(clock)

    def job() -> Process:
        nonlocal life
        while True:
            with lathe.request() as turn:
                yield turn
                time = dice.expovariate(1 / 4)
                life -= time
                while life < 0:
                    time, life = time + dice.uniform(4, 8), life + dice.expovariate(1 / 100)
                yield clock.timeout(time)
            with gauge.request() as turn:
                yield turn
                yield clock.timeout(dice.uniform(1, 3))
            if dice.random() < 0.9:
                return
            yield clock.timeout(2)

    for _ in range(JOBS):
        clock.process(job())
    clock.run()
    return float(clock.now)


def compare(net: petriplan.Net, in_simpy: Callable[[random.Random], float]) -> None:
    dice, began = random.Random(0), perf_counter()
    theirs = fmean(in_simpy(dice) for _ in range(60))
    their_time = (perf_counter() - began) / 60
    print(f"{net.name}: SimPy plays {1 / their_time:.0f} runs a second, with a mean makespan of {theirs:.0f}")
    petriplan.replicate(net, 2)
    cores = os.sched_getaffinity(0)
    for used in ({min(cores)}, cores):
        os.sched_setaffinity(0, used)
        began = perf_counter()
        ours = petriplan.replicate(net, 5000).metrics["makespan"].mean
        our_time = (perf_counter() - began) / 5000
        print(
            f"  petriplan on {len(used)} cores: {1 / our_time:.0f}, with {ours:.0f}. Ratio {their_time / our_time:.0f}"
        )


if __name__ == "__main__":
    compare(closed_line(), closed_line_in_simpy)
    compare(rework_loop(), rework_loop_in_simpy)
