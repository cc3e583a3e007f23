"""The net has a transition for each operation and crew, an order for each cycle, and minimizes `peak(worker)`."""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from petriplan.formats.toml import Table
from petriplan.net.builder import Builder
from petriplan.net.errors import UnsupportedError, choose
from petriplan.net.model import Net
from petriplan.net.numbers import SECONDS
from petriplan.plan.model import Firing, Plan
from petriplan.plan.verify import verify
from petriplan.solve.problem import Bars, BuiltIn, OwnMethod, name_of
from petriplan.templates.workforce import methods, roster
from petriplan.templates.workforce.model import Cycle, Operation, Timing
from petriplan.templates.workforce.reader import read_line
from petriplan.templates.workforce.tours import tours


class Workforce(BuiltIn):
    def __init__(self, table: Table) -> None:
        table.allow("template", "unit", "cycle_time", "max_workers", "operations", "products", "stations", "show_cycle")
        unit = table.name("unit", "min")
        self.name, self.unit = name_of(table.source), table.checked("unit", lambda: choose("unit", unit, SECONDS))
        self.line = read_line(table)
        self.cycle_time = self.line.cycles[0].length * self.line.tick
        operations = [operation for cycle in self.line.cycles for operation in cycle.operations]
        self.most = table.integer(
            "max_workers", max(sum(max(op.times) for op in c.operations) for c in self.line.cycles)
        )
        if crowded := [operation.name for operation in operations if min(operation.times) > self.most]:
            raise table.at("max_workers").error(f"operation {crowded[0]!r} needs more than {self.most} workers")
        self.shown = table.integer("show_cycle") if "show_cycle" in table else None
        if self.shown and self.shown > len(self.line.cycles):
            raise table.at("show_cycle").error(f"the sequence repeats after {len(self.line.cycles)} cycles")
        self._net = self._build(self.line.cycles)

    def build(self) -> Net:
        return self._net

    def methods(self) -> Mapping[str, OwnMethod]:
        return methods.methods(self.line.cycles, methods.Translation(self._build, self._timings, self._plan))

    def warm_up(self, method: str) -> None:
        if method in ("bisection", "aggregation"):
            from petriplan.search.warm_up.random_walk import warm_up

            warm_up()

    def tidy(self, plan: Plan) -> Plan:
        """Send teams on tours of whole stations, in each cycle where that saves moves."""
        workers, kept = int(verify(self._net, plan).metrics["peak(worker)"]), []
        for k, cycle in enumerate(self.line.cycles):
            options = [[firing for firing in plan if firing.order == f"cycle {k + 1}"]]
            with suppress(UnsupportedError):
                options += [self._firings(k, timing) for timing in [tours(cycle, workers)] if timing]
            duties = [self._duties(k, {firing.transition: firing for firing in option}) for option in options]
            moves = [roster.moves(roster.assign(own, workers, tries=1)) for own in duties]
            kept += options[moves.index(min(moves))]
        return tuple(sorted(kept, key=lambda firing: firing[2:]))

    def answer(self, plan: Plan) -> Mapping[str, Any]:
        workers, fired = int(verify(self._net, plan).metrics["peak(worker)"]), {f.transition: f for f in plan}
        rosters = roster.rotate([roster.assign(self._duties(k, fired), workers) for k in range(len(self.line.cycles))])
        schedule = [
            ({"cycle": k + 1, "product": self.line.products[k][duty.station]} if self.line.sequence else {})
            | {
                "worker": worker,
                "operation": duty.operation,
                "station": duty.station,
                "start": float(duty.start),
                "end": float(duty.end),
            }
            for k, cycle in enumerate(rosters)
            for worker, duties in enumerate(cycle, 1)
            for duty in duties
        ]
        crews = defaultdict(list)
        for row in schedule:
            crews[tuple((key, value) for key, value in row.items() if key != "worker")].append(row["worker"])
        tasks = [dict(task) | {"workers": crew} for task, crew in crews.items()]
        busy = [sum(roster.busy_time(cycle[worker]) for cycle in rosters) for worker in range(workers)]
        people = [{"worker": n, "idle": float(len(rosters) * self.cycle_time - time)} for n, time in enumerate(busy, 1)]
        mix = (
            {"sequence": self.line.sequence, "sequences_rated": self.line.sequences_rated} if self.line.sequence else {}
        )
        return {
            "workers": workers,
            "moves": sum(map(roster.moves, rosters)),
            **mix,
            "schedule": schedule,
            "tasks": sorted(tasks, key=lambda task: (task.get("cycle", 0), task["start"])),
            "idle_time": people,
        }

    def chart(self, answer: Mapping[str, Any]) -> Bars:
        """Chart the line or, of a mixed line, the cycle that was asked for or else that with the most work."""
        loads: dict[int, float] = defaultdict(float)
        for row in answer["schedule"]:
            loads[row.get("cycle", 0)] += row["end"] - row["start"]
        cycle, rows = (self.line.sequence and self.shown) or max(loads, key=loads.__getitem__), defaultdict(list)
        for row in (row for row in answer["schedule"] if row.get("cycle", 0) == cycle):
            rows[f"worker {row['worker']}"].append((row["start"], row["end"], row["operation"], row["station"]))
        title = f"{self.name}: {answer['workers']} workers"
        if cycle:
            title += f", in cycle {cycle} of {len(loads)}"
        return Bars(title, f"time ({self.unit})", rows, float(self.cycle_time))

    def _step(self, cycle: int, operation: Operation, crew: int) -> str:
        return f"{operation.name} by {crew}" + (f" in cycle {cycle + 1}" if self.line.sequence else "")

    def _build(self, cycles: list[Cycle]) -> Net:
        net = Builder(self.name, self.unit)
        worker = net.resource("worker", self.most)
        for k, cycle in enumerate(cycles):
            suffix = f" in cycle {k + 1}" if self.line.sequence else ""
            inputs = {
                op.name: [net.part(f"{op.name!r} after {n!r}{suffix}") for n in op.after] for op in cycle.operations
            }
            outputs = defaultdict(list)
            for operation in cycle.operations:
                for name, place in zip(operation.after, inputs[operation.name], strict=True):
                    outputs[name].append(place)
            start = {name: [net.part(f"{name} ready{suffix}")] for name in inputs if not inputs[name]}
            goal = {name: [net.part(f"{name} done{suffix}")] for name in inputs if name not in outputs}
            for op, crew, time in ((one, *mode) for one in cycle.operations for mode in one.times.items()):
                arcs = start.get(op.name, inputs[op.name]), goal.get(op.name) or outputs[op.name]
                net.transition(self._step(k, op, crew), *arcs, takes=time * self.line.tick, uses={worker: crew})
            first, last = ([place for (place,) in ends.values()] for ends in (start, goal))
            net.order(
                f"cycle {k + 1}",
                start=first,
                goal=last,
                release=k * self.cycle_time,
                deadline=(k + 1) * self.cycle_time,
            )
        net.minimize("peak(worker)")
        return net.build()

    def _timings(self, cycles: list[Cycle], plan: Plan) -> list[Timing]:
        starts = {firing.transition: firing.start // self.line.tick for firing in plan}
        return [
            {
                operation.name: (starts[step] - k * cycle.length, crew)
                for operation in cycle.operations
                for crew in operation.times
                if (step := self._step(k, operation, crew)) in starts
            }
            for k, cycle in enumerate(cycles)
        ]

    def _plan(self, timings: list[Timing]) -> Plan:
        firings = [firing for k, timing in enumerate(timings) for firing in self._firings(k, timing)]
        return tuple(sorted(firings, key=lambda firing: firing[2:]))

    def _firings(self, k: int, timing: Timing) -> list[Firing]:
        cycle, firings = self.line.cycles[k], []
        for operation in cycle.operations:
            start, crew = timing[operation.name]
            begin = self.line.tick * (k * cycle.length + start)
            end = begin + self.line.tick * operation.times[crew]
            firings.append(Firing(self._step(k, operation, crew), f"cycle {k + 1}", begin, end))
        return firings

    def _duties(self, k: int, fired: Mapping[str, Firing]) -> list[roster.Duty]:
        return [
            roster.Duty(firing.start - k * self.cycle_time, firing.end - k * self.cycle_time, op.name, op.station, crew)
            for op in self.line.cycles[k].operations
            for crew in op.times
            if (firing := fired.get(self._step(k, op, crew)))
        ]
