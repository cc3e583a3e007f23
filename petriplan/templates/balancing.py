"""Simple assembly line balancing: fewest stations for a cycle time, or shortest cycle time for so many stations.

In the net, each unit of time is one station, and the resource `cycle` is the time that a station has. A task is
assigned in an instant, so that its successors may join the same station, and holds its share until the next.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import accumulate
from typing import Any

from petriplan.formats.conventions import setting
from petriplan.formats.lines import Line, Lines
from petriplan.net.builder import Builder
from petriplan.net.errors import InputError
from petriplan.net.model import Net
from petriplan.plan.model import Plan
from petriplan.solve.problem import Bars, BuiltIn, name_of
from petriplan.templates.precedence import check_acyclic

Arcs = dict[tuple[int, int], Line]


class LineBalancing(BuiltIn):
    def __init__(
        self, source: str, times: list[tuple[int, Line]], arcs: Arcs, cycle_time: int | None, stations: int | None
    ) -> None:
        if (cycle_time is None) == (stations is None):
            options = dict.fromkeys([setting("cycle-time"), setting("stations")])
            raise InputError(f"give either the cycle time or the stations, with {' or '.join(options)}", where=source)
        if min(cycle_time or 0, 1) + min(stations or 0, 1) < 1:
            raise InputError("the cycle time and the number of stations must be above 0", where=source)
        for task, (time, line) in enumerate(times, 1):
            if cycle_time is not None and time > cycle_time:
                raise line.error(f"task {task} takes {time}, and cannot fit the cycle time {cycle_time}")
        check_acyclic(arcs, lambda task: f"task {task}")
        self.name, self.arcs, self.cycle_time, self.stations = name_of(source), list(arcs), cycle_time, stations
        self.times = {task: time for task, (time, _) in enumerate(times, 1)}

    def build(self) -> Net:
        net = Builder(self.name, "min")
        cycle = net.resource("cycle", self.cycle_time or sum(self.times.values()))
        inputs: dict[int, list[str]] = defaultdict(list)
        outputs: dict[int, list[str]] = defaultdict(list)
        for first, then in self.arcs:
            outputs[first].append(net.part(f"task{first}_to_{then}"))
            inputs[then].append(outputs[first][-1])
        start = [
            inputs.setdefault(task, [net.part(f"task{task}_ready")])[0] for task in self.times if task not in inputs
        ]
        for task, time in self.times.items():
            share, placed = {cycle: time} if time else {}, net.part(f"task{task}_placed")
            net.transition(f"assign{task}", dict.fromkeys(inputs[task], 1) | share, [placed, *outputs[task]])
            net.transition(f"work{task}", placed, {net.part(f"task{task}_done"): 1} | share, takes=1)
        net.order("product", start=start, goal=[f"task{task}_done" for task in self.times], deadline=self.stations)
        net.minimize("peak(cycle)" if self.stations else "makespan")
        return net.build()

    def answer(self, plan: Plan) -> Mapping[str, Any]:
        tasks: dict[int, list[int]] = defaultdict(list)
        for firing in (firing for firing in plan if firing.transition.startswith("assign")):
            tasks[int(firing.start)].append(int(firing.transition.removeprefix("assign")))
        loads = [(own, sum(self.times[task] for task in own)) for _, own in sorted(tasks.items())]
        cycle = self.cycle_time or max(load for _, load in loads)
        line = [
            {"station": n, "tasks": own, "load": load, "idle": cycle - load} for n, (own, load) in enumerate(loads, 1)
        ]
        efficiency = sum(self.times.values()) / max(1, cycle * len(line))
        return {"stations": len(line), "cycle_time": cycle, "efficiency": efficiency, "line": line}

    def chart(self, answer: Mapping[str, Any]) -> Bars:
        rows = {}
        for station in answer["line"]:
            ends = zip(station["tasks"], accumulate(self.times[task] for task in station["tasks"]), strict=True)
            rows[f"station {station['station']}"] = [(end - self.times[task], end, str(task), "") for task, end in ends]
        title = f"{self.name}: {answer['stations']} stations, cycle time {answer['cycle_time']}"
        return Bars(title, "time", rows, answer["cycle_time"])


def read_alb(text: str, source: str, cycle_time: int | None = None, stations: int | None = None) -> LineBalancing:
    lines = Lines(text, source)
    settings: dict[str, int] = {}
    times: dict[int, tuple[int, Line]] = {}
    arcs: Arcs = {}
    while (heading := lines.next("<end>")).text.lower() != "<end>":
        section, count = heading.text.lower().strip("<>"), settings.get("number of tasks", 0)
        body = list(lines.until("<"))
        if section in ("number of tasks", "cycle time", "number of stations") and len(body) == 1:
            settings[section] = body[0].integer(f"the {section}", 1)
        elif section == "task times" and count:
            for line in body:
                if (task := line.integer("a task", 1, count)) in times:
                    raise line.error(f"task {task} has a time already")
                times[task] = line.integer("the task's time"), line
                line.end("the task's time")
        elif section == "precedence relations" and count:
            arcs = {_arc(line, count): line for line in body}
        elif section != "order strength":
            raise heading.error(f"unknown, empty or misplaced section {heading.text[:40]!r}")
    if not times or len(times) < settings["number of tasks"]:
        raise heading.error(f"task {next(n for n in range(1, len(times) + 2) if n not in times)} has no time")
    if cycle_time is None and stations is None:
        cycle_time = settings.get("cycle time")
        stations = None if cycle_time else settings.get("number of stations")
    return LineBalancing(source, [times[task] for task in sorted(times)], arcs, cycle_time, stations)


def read_in2(text: str, source: str, cycle_time: int | None = None, stations: int | None = None) -> LineBalancing:
    """Read the number of tasks, their times, then arcs up to `-1,-1`. Whatever follows is ignored."""
    lines = Lines(text, source)
    count = lines.next("the number of tasks").integer("the number of tasks", 1)
    times = [(line.integer("a task time"), line) for line in _next_lines(lines, count)]
    arcs = {_arc(line, count): line for line in lines.until(r"-1\s*,\s*-1")}
    lines.next("the end mark -1,-1")
    return LineBalancing(source, times, arcs, cycle_time, stations)


def _next_lines(lines: Lines, count: int) -> Iterator[Line]:
    return (lines.next(f"the time of task {task} of {count}") for task in range(1, count + 1))


def _arc(line: Line, count: int) -> tuple[int, int]:
    words = re.split(r"\s*,\s*", line.text)
    if len(words) != 2:
        raise line.error("expected two tasks with a comma between them")
    return line.to_integer(words[0], "a task", 1, count), line.to_integer(words[1], "a task", 1, count)
