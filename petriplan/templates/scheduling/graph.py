"""Operations in a graph, each with a choice of modes. Every arc becomes a place, every mode a transition."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from petriplan.formats.lines import Line
from petriplan.net.builder import Builder
from petriplan.net.elements import Bag
from petriplan.net.model import Net
from petriplan.plan.model import Plan
from petriplan.solve.problem import Problem, name_of
from petriplan.templates.precedence import check_acyclic


class Mode(NamedTuple):
    suffix: str
    duration: int
    uses: Bag
    consumes: Bag
    words: Mapping[str, int] | None
    """What the answer says of this mode. None keeps a dummy operation out of the answer."""


@dataclass(eq=False)
class Operation:
    name: str
    job: str
    words: Mapping[str, int]
    modes: list[Mode]
    inputs: list[str] = field(default_factory=list)
    outputs: list[str] = field(default_factory=list)


class OperationGraph(Problem):
    """Minimizes the makespan. Each job is an order."""

    def __init__(self, source: str, unit: str = "min") -> None:
        self.name = name_of(source)
        self.unit = unit
        self.resources: dict[str, int] = {}
        self.stocks: dict[str, int] = {}
        self.operations: list[Operation] = []

    def link(self, arcs: Iterable[tuple[int, int, Line]]) -> None:
        """Let operations wait for others. They are given by position, with the line that says so."""
        lines = {(before, after): line for before, after, line in arcs}
        check_acyclic(lines, lambda position: self.operations[position].name)
        for first, then in ((self.operations[before], self.operations[after]) for before, after in lines):
            first.outputs.append(f"{first.name}_to_{then.name}")
            then.inputs.append(first.outputs[-1])

    def build(self) -> Net:
        builder = Builder(self.name, self.unit)
        for name, count in self.resources.items():
            builder.resource(name, count)
        for name, count in self.stocks.items():
            builder.stock(name, count)
        ends: dict[str, tuple[list[str], list[str]]] = defaultdict(lambda: ([], []))
        parts: dict[str, None] = {}
        for operation in self.operations:
            inputs = operation.inputs or [f"{operation.name}_ready"]
            outputs = operation.outputs or [f"{operation.name}_done"]
            start, goal = ends[operation.job]
            if not operation.inputs:
                start += inputs
            if not operation.outputs:
                goal += outputs
            parts.update(dict.fromkeys([*inputs, *outputs]))
            for mode in operation.modes:
                taken = {**dict.fromkeys(inputs, 1), **mode.consumes}
                builder.transition(operation.name + mode.suffix, taken, outputs, takes=mode.duration, uses=mode.uses)
        for name in parts:
            builder.part(name)
        for job, (start, goal) in ends.items():
            builder.order(job, start=start, goal=goal)
        return builder.build()

    def answer(self, plan: Plan) -> Mapping[str, Any]:
        fired = {firing.transition: firing for firing in plan}
        rows = [
            {**operation.words, **mode.words, "start": int(firing.start), "end": int(firing.end)}
            for operation in self.operations
            for mode in operation.modes
            if (firing := fired.get(operation.name + mode.suffix)) and mode.words is not None
        ]
        return {"makespan": int(max((firing.end for firing in plan), default=0)), "operations": rows}
