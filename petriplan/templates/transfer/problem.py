"""Cost against cycle time. Each line on the front is a plan of the net."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from petriplan.formats.toml import Table
from petriplan.net.model import Net
from petriplan.plan.model import Plan
from petriplan.search.state import SearchState
from petriplan.solve.problem import BuiltIn, Curves, OwnMethod, name_of
from petriplan.templates.transfer.model import Line, read_design
from petriplan.templates.transfer.network import Network

CLOSING = 0.045
"""Seconds for each operation that are kept to polish and verify the lines of the front."""


class TransferLine(BuiltIn):
    def __init__(self, table: Table) -> None:
        self.name, self.design = name_of(table.source), read_design(table)
        self.network = Network(self.design, self.name, table.source)

    def build(self) -> Net:
        return self.network.net

    def methods(self) -> Mapping[str, OwnMethod]:
        return {"auto": self._grasp, "grasp": self._grasp}

    def warm_up(self, method: str) -> None:
        from petriplan.simulate.compiling import compiling
        from petriplan.simulate.random_numbers import generator
        from petriplan.templates.transfer.split import explore, new_splitter, split

        with compiling(explore):
            split(new_splitter(self.design, 1), list(self.design.ancestors), generator(0))

    def answer(self, plan: Plan) -> Mapping[str, Any]:
        return self.report(plan, ())

    def report(self, best: Plan, offered: Sequence[Plan]) -> Mapping[str, Any]:
        from petriplan.templates.transfer.grasp import combine

        front = combine(self.design, map(self.network.line, (best, *offered)))
        points = [{"cost": float(system.cost), "cycle_time": float(system.cycle_time)} for system in front]
        stations = [
            {"point": point, "line": number} | station
            for point, system in enumerate(front, 1)
            for number, line in enumerate(system.lines, 1)
            for station in self._stations(line)
        ]
        counts = [
            {"point": n, **point, "lines": len(s.lines)}
            for n, (point, s) in enumerate(zip(points, front, strict=True), 1)
        ]
        return {"stations": stations, "points": counts, "front": points}

    def chart(self, answer: Mapping[str, Any]) -> Curves:
        series = [("", "steps", [(point["cost"], point["cycle_time"]) for point in answer["points"]])]
        for lines in sorted({point["lines"] for point in answer["points"]}):
            own = [(point["cost"], point["cycle_time"]) for point in answer["points"] if point["lines"] == lines]
            series.append((f"{lines} parallel lines" if lines > 1 else "one line", "points", own))
        return Curves(f"{self.name}: {len(answer['points'])} points on the front", "cost", "cycle time", series)

    def _stations(self, line: Line) -> list[dict[str, Any]]:
        design = self.design
        return [
            {
                "station": number,
                "machines": machines,
                "position": min(design.common_positions(operations)),
                "operations": [design.names[i] for i in operations],
                "time": float(design.load(operations) * design.tick / machines),
            }
            for number, (operations, machines) in enumerate(line, 1)
        ]

    def _grasp(self, state: SearchState) -> None:
        from petriplan.templates.transfer.grasp import grasp

        reserve = min(CLOSING * len(self.design.names), state.seconds_left / 2)

        def within(seconds: float) -> Callable[[], bool]:
            return lambda: state.over or state.seconds_left < seconds

        for line in grasp(self.design, state.random, within(reserve), within(0.7 * reserve)):
            state.submit(self.network.plan(line))
