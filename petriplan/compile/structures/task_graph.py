"""The task graph of a net: its arrays, and what ties them to the net's names."""

from dataclasses import dataclass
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
    is_certain: bool
    """Whether every plan has these tasks and links, so that a bound on the graph holds for the net."""
    orders_with_choices: int
    """How many orders have other routes than that in the graph, or need stock to be made."""
    level_names: list[str]
    is_stock: Array
    is_used_up: Array
    """For each level: its name in a refusal, whether it is a stock, and whether tasks only take fixed amounts of it."""
    resources: MachineArrays
    rules: Rules | None = None
    """Given if the net has rules that only the list scheduler keeps. The other arrays are then a relaxation."""

    @property
    def other_levels(self) -> list[str]:
        """Name the levels that only the dispatcher can keep, since they are neither machines nor supplies."""
        return [name for name, is_plain in zip(self.level_names, self.is_used_up, strict=True) if not is_plain]

    @cached_property
    def holding_share(self) -> float:
        """The share of the orders with a step that changes such a level."""
        arrays = self.arrays
        changes = np.append(0, np.cumsum(~self.is_used_up[arrays.flows["level"]]))
        tasks = arrays.modes["task"][changes[arrays.modes["flows_stop"]] > changes[arrays.modes["flows"]]]
        return len(np.unique(arrays.tasks["order"][tasks])) / len(arrays.orders)

    @cached_property
    def has_lags(self) -> bool:
        """Whether a task must start within some time of a predecessor's end."""
        return bool((self.arrays.links["most"] < FAR).any())

    @cached_property
    def pegging(self) -> Pegging:
        return Pegging(self.arrays, self.is_used_up)

    @cached_property
    def aims(self) -> Array:
        """For each task, the start for which it pays to wait: an announced one, or one that ends on the due date."""
        tasks, aims = self.arrays.tasks, self.arrays.tasks["aim"].copy()
        if self.grid.scoring.uses(EARLINESS):
            dues = self.arrays.orders["due"][tasks["order"]]
            aims = np.where(tasks["is_last"] & (dues < FAR) & (aims < 0), dues - tasks["shortest"], aims)
        return aims

    @property
    def size(self) -> int:
        return len(self.arrays.tasks)

    @property
    def firings(self) -> int:
        """The tasks that stand for a firing."""
        return self.size - self.transitions.count(None)

    @property
    def slots(self) -> int:
        return int(self.widths.sum())
