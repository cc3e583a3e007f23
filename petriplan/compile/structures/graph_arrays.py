"""A net as a graph of tasks: the arrays that the simulator and the searches work on.

Each task is done in one of its modes. A mode takes one machine from each of its groups, and the task has a slot for
each. Tasks are numbered order by order, each after its predecessors, and an order is complete with its last task.
Where an order has a choice of routes, the graph has the tasks of them all, and a plan has those of one.
Times are ticks, and -1 stands for "none".
"""

from typing import NamedTuple

from petriplan.compile.arrays import Array, record

TASK = record(
    order="i4",
    modes="i4",
    modes_stop="i4",
    before="i4",
    before_stop="i4",
    after="i4",
    after_stop="i4",
    slots="i4",
    release="i8",
    latest="i8",
    planned_start="i8",
    shortest="i8",
    block_stop="i4",
    route="i4",
    is_last="?",
    is_stock="?",
)
"""`before` and `after` lead into the links. `latest` is the last start that a given token or a pin allows, and
`planned_start` is one that was announced. No waiting limit leads from a task to `block_stop` or beyond. A task without
a `route` is in every plan. A task that `is_stock` makes stock for its order, but does not belong to it."""

ROUTE = record(first="i4", stop="i4", choice="i4", choice_stop="i4")
"""Its tasks are first:stop. A plan has one of the routes choice:choice_stop, of which the first is the default."""

LINK = record(task="i8", least="i8", most="i8")
"""The least and the greatest time from the end of one task to the start of the next, if a plan has both."""

MODE = record(
    duration="i8",
    unbroken="i8",
    cost="i8",
    task="i4",
    calendar="i4",
    family="i4",
    queue="i4",
    uses="i4",
    uses_stop="i4",
    flows="i4",
    flows_stop="i4",
    pauses="?",
    batch_slot="i4",
    room="i8",
    size="i8",
    at_most="i8",
)
"""A mode starts only where its calendar stays open for so many `unbroken` ticks. Modes that take the same machines in
the same calendar wait in one `queue`. The machine in the `batch_slot` takes batches with so much `room`."""

FLOW = record(level="i8", require="i8", at_start="i8", at_end="i8")
GROUP = record(first="i4", stop="i4")
MACHINE = record(group="i4", calendar="i4", absences="i4", family="i4", matrix="i8", free="i8")
"""`matrix` leads into the changeovers. `absences` are the times at which its resource is open without it."""

ARRIVAL = record(time="i8", level="i8", count="i8", supply="i8")
"""`supply` is the position of the net's supply that it stems from."""
ORDER = record(release="i8", due="i8", deadline="i8", weight="i8", first="i8", stop="i8", done="i8")
"""Its tasks are first:stop. Firings from before now keep it from being complete before `done`."""


class Graph(NamedTuple):
    tasks: Array
    links: Array
    modes: Array
    uses: Array
    """The group for each slot of a mode."""
    flows: Array
    groups: Array
    machines: Array
    changeovers: Array
    families: int
    """The side of a matrix. Its last row and column serve all families that no changeover names."""
    timetables: Array
    periods: Array
    levels: Array
    arrivals: Array
    orders: Array
    routes: Array
    past: Array
    """What each measure comes to before any task is planned."""
    weights: Array
    """Levels of the objective by measures."""

    def for_thread(self) -> "Graph":
        """Return a copy whose calendars keep their own cursors."""
        return self._replace(timetables=self.timetables.copy())
