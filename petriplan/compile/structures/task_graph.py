"""The task graph of a net: its arrays, and what ties them to the net's names."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.calendars import FAR
from petriplan.compile.grid import Grid
from petriplan.compile.objective import EARLINESS
from petriplan.compile.structures.graph_arrays import Graph
from petriplan.compile.structures.machine_arrays import MachineArrays
from petriplan.compile.structures.pegging import Pegging
from petriplan.compile.structures.rule_arrays import Rules
from petriplan.compile.structures.rule_builder import RuleBuilder


@dataclass(frozen=True, eq=False)
class TaskGraph:
    grid: Grid
    arrays: Graph
    widths: Array
    """The number of each task's slots."""
    transitions: list[str | None]
    """That of each mode. None marks a task that only joins the branches of its order."""
    members: list[str | None]
    """The name of each machine, if a plan has to give it."""
    has_fixed_routes: bool
    """Whether every plan has these tasks and links, so that a bound on the graph holds for the net."""
    orders_with_other_routes: int
    """How many orders have routes that the graph lacks, or need stock to be made."""
    level_names: list[str]
    is_stock: Array
    is_used_up: Array
    """For each level: its name in a refusal, whether it is a stock, and whether tasks only take fixed amounts of it."""
    resources: MachineArrays
    relaxes: "TaskGraph | None" = None
    """The graph of which this one is a relaxation."""

    def with_tasks(self, tasks: Array) -> "TaskGraph":
        """Return the graph with other releases, latest starts or planned starts. Its rules stay the same."""
        changed = replace(self, arrays=self.arrays._replace(tasks=tasks))
        vars(changed)["rules"] = self.rules
        return changed

    def order_ends(self, ends: Array) -> Array:
        """Return when each order is complete, given the end of each task. For an order without tasks that is 0."""
        orders = self.arrays.orders
        return np.where(orders["stop"] > orders["first"], ends[orders["stop"] - 1], 0)

    @cached_property
    def rules(self) -> Rules:
        """What only the simulator reads. Without it, the arrays are a relaxation of the net."""
        builder = RuleBuilder(self.grid, self.arrays, self.transitions, self.members, self.resources, self.is_join)
        return builder.build() if self.relaxes is None else builder.build_plain(self.relaxes.rules)

    @cached_property
    def is_default(self) -> Array:
        """For each task, whether a plan has it when every order takes its default routes."""
        routes = self.arrays.routes
        return np.asarray(np.append(routes["choice"] == np.arange(len(routes)), True)[self.arrays.tasks["route"]])

    @cached_property
    def is_join(self) -> Array:
        """For each task, whether it only joins the branches of its order."""
        return np.array([self.transitions[mode] is None for mode in self.arrays.tasks["modes"].tolist()])

    @property
    def changing_levels(self) -> list[str]:
        """Name the levels that steps hold, add to or choose among, and that pegging therefore cannot keep."""
        return [name for name, is_plain in zip(self.level_names, self.is_used_up, strict=True) if not is_plain]

    @cached_property
    def holding_share(self) -> float:
        """The share of the orders with a step that changes such a level."""
        arrays = self.arrays
        changes = np.append(0, np.cumsum(~self.is_used_up[arrays.flows["level"]]))
        tasks = arrays.modes["task"][changes[arrays.modes["flows_stop"]] > changes[arrays.modes["flows"]]]
        return len(np.unique(arrays.tasks["order"][tasks])) / len(arrays.orders)

    @cached_property
    def has_waiting_limits(self) -> bool:
        """Whether a task must start within some time of a predecessor's end."""
        return bool((self.arrays.links["most"] < FAR).any())

    @cached_property
    def has_limits(self) -> bool:
        """Whether some task has a latest start: by a lag, a waiting limit, a pin or a deadline."""
        is_fixed = (self.arrays.tasks["latest"] < FAR).any() or (self.arrays.orders["deadline"] < FAR).any()
        return bool(is_fixed or self.rules.tasks["is_tied"].any())

    @cached_property
    def pegging(self) -> Pegging:
        return Pegging(self.arrays, self.is_used_up, self.is_default)

    @cached_property
    def planned_starts(self) -> Array:
        """For each task, the start for which it pays to wait: an announced one, or one that ends on the due date."""
        tasks, starts = self.arrays.tasks, self.arrays.tasks["planned_start"].copy()
        if self.grid.scoring.uses(EARLINESS):
            dues, has_successor = self.arrays.orders["due"][tasks["order"]], tasks["after"] < tasks["after_stop"]
            is_final = tasks["is_last"].copy()
            is_final[has_successor] = self.is_join[self.arrays.links["task"][tasks["after"][has_successor]]]
            on_time = np.maximum(0, dues - tasks["shortest"])
            starts = np.where(is_final & ~self.is_join & (dues < FAR) & (starts < 0), on_time, starts)
        return starts

    @cached_property
    def typical_duration(self) -> float:
        durations = self.arrays.tasks["shortest"][self.is_default]
        return float(durations[durations > 0].mean()) if durations.any() else 1.0

    @property
    def size(self) -> int:
        return len(self.arrays.tasks)

    @property
    def firings(self) -> int:
        """The tasks of the default routes that stand for a firing."""
        return int(self.is_default.sum()) - self.transitions.count(None)

    @property
    def slots(self) -> int:
        return int(self.widths.sum())
