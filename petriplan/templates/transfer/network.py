"""The transfer line as a net: its cost is the line's cost, and its makespan the line's cycle time.

At time 0 the line is laid out, station after station: `open`, then `setup` or `first`, `do` and `book` for each
operation, then `last` and `close`. Each booking is a piece of work for its station's clock, and all clocks run
side by side. A booking also uses up its share of the time that the station's machines have, so every layout that
reaches the goal keeps the cycle time. Tokens that a station does not use are dropped before it closes.
"""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from itertools import permutations, product

from petriplan.net.builder import Builder, Tokens, merge
from petriplan.net.model import Net
from petriplan.net.numbers import Number, common_divisor
from petriplan.plan.model import Firing, Plan
from petriplan.solve.problem import check_size
from petriplan.templates.transfer.model import Design, Line, Station


class Network:
    def __init__(self, design: Design, name: str, source: str) -> None:
        self.design = design
        count = len(design.times)
        self.pairs = [
            (i, j)
            for i, j in permutations(range(count), 2)
            if j not in design.ancestors[i] and design.may_share((i, j))
        ]
        self.pieces = sorted({*design.times, *(design.times[j] + design.setups[i][j] for i, j in self.pairs)})
        self.outfits = list(product(range(1, design.max_stations + 1), range(1, min(design.max_machines, 1000) + 1)))
        check_size(source, len(self.pairs) + 2 * len(self.pieces) * design.max_stations * design.max_machines, "over")
        self.positions = sorted(frozenset.union(*design.positions))
        self.quotas = {"slot": design.max_operations} | {
            f"exclusion {n}": len(g) - 1 for n, g in enumerate(design.exclusions)
        }
        self._builder = Builder(name, "min")
        self._parts: dict[str, None] = {}
        self._add_operations()
        self._add_stations()
        self.net = self._finish()

    def plan(self, line: Line) -> Plan:
        layout = [name for number, station in enumerate(line, 1) for name in self._lay_out(number, station)]
        firings = [Firing(name, "part", Fraction(0), Fraction(0)) for name in (*layout, f"stop after {len(line)}")]
        for number, station in enumerate(line, 1):
            time = Fraction(0)
            for piece in self._pieces(station):
                name = f"work {piece} at {number} on {station.machines}"
                firings.append(Firing(name, "part", time, time := time + self.net.transition[name].duration))
        return tuple(sorted(firings, key=lambda firing: firing.start))

    def line(self, plan: Plan) -> Line:
        stations: list[Station] = []
        number = {f"do {name!r}": index for index, name in enumerate(self.design.names)}
        for name, *_ in sorted(plan, key=lambda firing: firing.start):
            if name.startswith("open "):
                stations.append(Station((), int(name.split()[3])))
            elif name in number:
                stations[-1] = stations[-1]._replace(operations=(*stations[-1].operations, number[name]))
        return tuple(stations)

    def _step(
        self, name: str, inputs: Tokens, outputs: Tokens, needs: Tokens = (), takes: Number = 0, cost: Number = 0
    ) -> None:
        self._parts.update(dict.fromkeys(merge(inputs, outputs, needs)))
        self._builder.transition(name, inputs, outputs, needs=needs, takes=takes, cost=cost)

    def _counted(self, operation: int) -> list[str]:
        return ["slot", *(f"exclusion {n}" for n, group in enumerate(self.design.exclusions) if operation in group)]

    def _add_operations(self) -> None:
        design, names = self.design, [repr(name) for name in self.design.names]
        for j, name in enumerate(names):
            sets = [f"inclusion {n}" for n, group in enumerate(design.inclusions) if j in group]
            needs = [f"{names[i]} done" for i in design.predecessors[j]]
            needs += [f"not {position!r}" for position in self.positions if position not in design.positions[j]]
            inputs = [f"next {name}", "booked", *(f"{quota} free" for quota in (*self._counted(j), *sets))]
            outputs = [f"{name} done", f"after {name}", *(f"{quota} used" for quota in (*self._counted(j), *sets))]
            self._step(f"first {name}", ["empty", f"{name} to do"], [f"next {name}", f"piece {design.times[j]}"])
            self._step(f"do {name}", inputs, outputs, needs)
            self._step(f"last {name}", f"after {name}", "full")
        for i, j in self.pairs:
            piece = f"piece {design.times[j] + design.setups[i][j]}"
            self._step(
                f"setup {names[i]} to {names[j]}",
                [f"after {names[i]}", f"{names[j]} to do"],
                [f"next {names[j]}", piece],
            )
        for n, group in enumerate(design.inclusions):
            self._step(
                f"begin inclusion {n}",
                [f"inclusion {n} to do", f"inclusion {n} whole"],
                {f"inclusion {n} free": len(group)},
            )
            self._step(f"end inclusion {n}", {f"inclusion {n} used": len(group)}, f"inclusion {n} whole")
        for quota in self.quotas:
            self._step(f"drop {quota}", f"{quota} free", f"{quota} used")

    def _add_stations(self) -> None:
        design = self.design
        self._money = common_divisor([design.station_cost, design.machine_cost])
        longest = self.pieces[-1] * design.max_operations
        whole = [f"inclusion {n} whole" for n in range(len(design.inclusions))]
        free, used = ({f"{quota} {state}": count for quota, count in self.quotas.items()} for state in ("free", "used"))
        for number, machines in self.outfits:
            outfit, clock = f"{number} on {machines}", f"clock {number}"
            cost = design.station_cost + machines * design.machine_cost
            time = {f"time at {number}": min(design.max_cycle_time * machines // design.tick, longest) or 1}
            for position in self.positions:
                fixed = [
                    f"station {outfit}",
                    f"in {position!r}",
                    *(f"not {p!r}" for p in self.positions if p != position),
                ]
                price = merge({"budget": int(cost / self._money)} if cost else {}, f"before {number}")
                self._step(
                    f"open {outfit} in {position!r}", price, merge(fixed, free, time, ["empty", clock]), cost=cost
                )
                self._step(f"close {outfit} in {position!r}", merge(fixed, used, "full"), f"before {number + 1}", whole)
            for piece in self.pieces:
                ticket = f"ticket {piece} at {outfit}"
                taken = merge(f"piece {piece}", {f"time at {number}": piece} if piece else {})
                self._step(f"book {piece} at {outfit}", taken, ["booked", ticket], f"station {outfit}")
                self._step(
                    f"work {piece} at {outfit}",
                    [ticket, clock],
                    [clock, "worked"],
                    takes=piece * design.tick / machines,
                )
        for number in range(1, design.max_stations + 1):
            self._step(f"stop after {number}", f"before {number + 1}", "laid out")

    def _finish(self) -> Net:
        design, builder = self.design, self._builder
        dearest = design.max_stations * (design.station_cost + design.max_machines * design.machine_cost)
        builder.stock(
            "budget", max(1, dearest // self._money) if design.max_cost >= dearest else design.max_cost // self._money
        )
        for name in (name for name in self._parts if name != "budget"):
            builder.part(name)
        start = ["before 1", *(f"{name!r} to do" for name in design.names)]
        start += [f"inclusion {n} {state}" for n in range(len(design.inclusions)) for state in ("to do", "whole")]
        goal = merge("laid out", {"worked": len(design.names)}, [f"{name!r} done" for name in design.names])
        builder.order("part", start=start, goal=goal, deadline=design.max_cycle_time)
        builder.minimize("cost", "makespan")
        return builder.build()

    def _pieces(self, station: Station) -> list[int]:
        times, setups, own = self.design.times, self.design.setups, station.operations
        return [times[j] + (setups[own[n - 1]][j] if n else 0) for n, j in enumerate(own)]

    def _lay_out(self, number: int, station: Station) -> Iterator[str]:
        design, outfit = self.design, f"{number} on {station.machines}"
        position = min(design.common_positions(station.operations))
        names = [repr(design.names[i]) for i in station.operations]
        sets = [n for n, group in enumerate(design.inclusions) if not group.isdisjoint(station.operations)]
        yield f"open {outfit} in {position!r}"
        yield from (f"begin inclusion {n}" for n in sets)
        for n, piece in enumerate(self._pieces(station)):
            yield f"setup {names[n - 1]} to {names[n]}" if n else f"first {names[n]}"
            yield from (f"book {piece} at {outfit}", f"do {names[n]}")
        yield f"last {names[-1]}"
        yield from (f"end inclusion {n}" for n in sets)
        unused = Counter(self.quotas) - Counter(quota for i in station.operations for quota in self._counted(i))
        yield from (f"drop {quota}" for quota in unused.elements())
        yield f"close {outfit} in {position!r}"
