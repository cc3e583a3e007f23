"""What the dispatcher reads and writes during a run. Each thread has its own."""

from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import Array, record
from petriplan.compile.calendars import FAR
from petriplan.compile.structures.graph_arrays import Graph
from petriplan.compile.structures.project import adjacency
from petriplan.compile.structures.rule_arrays import Rules
from petriplan.simulate.dispatcher.max_lags import max_lags
from petriplan.simulate.heap import ENTRY

RULE = record(resume="i8", waiting="f8", duration="f8", detour="f8", setup="f8", look_ahead="i8", notice="i8")
"""A task's priority is its key, plus these weights times when it became ready, its duration, the time by which its
mode is slower than its fastest, and its changeover. Lower goes first. A choice looks at `look_ahead` tasks at most.
A task goes before all others from `notice` ticks of open time before its latest start. At 0, no task has one."""

QUEUE = record(base="i8", size="i8", alarm="i8", is_awake="?")
"""A heap of the modes that are ready. It is awake while something in it may be able to start."""

CLOCK = record(
    now="i8", events="i8", awake="i8", started="i8", alarm="i8", start="i8", polls="i8", looks="i8", is_stuck="?"
)
"""`alarm` and `start` are results of the last choice. `polls` counts the alarms since the last start, and
`looks` the looks ahead. A run that `is_stuck` passes over forbidden successions, pins and reservations."""

PROGRESS = record(missing="i8", ready="i8", latest="i8", chosen="i8", is_queued="?", is_urgent="?")
"""`missing` counts a task's predecessors that have not ended. It is STARTED or JOINED, for one that has joined a load,
from the time at which the task was `chosen`. It may start from `ready` on, and should by `latest`."""
STARTED, JOINED = -1, -2

CLAIM = record(holder="i8", task="i8", family="i8", time="i8")
"""The order that holds a machine between its steps, and the task for which it is reserved from a time on."""

NOT_PARKED = -2
LOAD_CANDIDATES = 200


class Dispatcher(NamedTuple):
    keys: Array
    releases: Array
    last_starts: Array
    """A task that has not started by then is given up for late, and goes behind all that are not.
    Before the rule's `resume`, it only starts in the load of another."""
    works: Array
    """The time that each task really takes, or -1 for the duration of its mode."""
    rule: Array
    clock: Array
    progress: Array
    levels: Array
    machines: Array
    idle: Array
    """In the range of each group, its idle machines come first."""
    idle_counts: Array
    queues: Array
    entries: Array
    events: Array
    awake: Array
    user_starts: Array
    users: Array
    """The queues that want each group and then each level."""
    parked: Array
    """Linked lists of the modes that wait for stock: the next for each mode, then the first for each level."""
    is_stock: Array
    picks: Array
    """The places in `idle` of the machines being tried, and in a second row of the best so far."""
    stack: Array
    passed: Array
    """The entries that were taken from a queue in the search for a load."""
    claims: Array
    max_lag_starts: Array
    max_lags: Array
    rules: Rules


def new_dispatcher(graph: Graph, is_stock: Array, rules: Rules) -> Dispatcher:
    """Make a dispatcher's state.

    `is_stock` tells for each level whether tasks wait for it one by one, and not queue by queue.
    """
    modes, size, groups = graph.modes, len(graph.tasks), len(graph.groups)
    _, samples, counts = np.unique(modes["queue"], return_index=True, return_counts=True)
    max_lag_starts, lags = max_lags(graph, rules)
    counts *= 2  # A task that gets urgent is queued once more.
    queues = np.zeros(int(modes["queue"].max()) + 1, QUEUE)
    queues["base"][modes["queue"][samples]] = np.cumsum(counts) - counts
    users: list[list[int]] = [[] for _ in range(groups + len(graph.levels))]
    for mode in modes[samples]:
        flows = graph.flows[mode["flows"] : mode["flows_stop"]]
        held = flows["level"][(flows["require"] > 0) & ~is_stock[flows["level"]]]
        for wanted in {*graph.uses[mode["uses"] : mode["uses_stop"]].tolist(), *(groups + held).tolist()}:
            users[wanted].append(int(mode["queue"]))
    rule = np.zeros(1, RULE)
    rule["look_ahead"] = 64
    return Dispatcher(
        keys=np.zeros(size, np.int64),
        releases=graph.tasks["release"].copy(),
        last_starts=np.full(size, FAR, np.int64),
        works=np.full(size, -1, np.int64),
        rule=rule,
        clock=np.zeros(1, CLOCK),
        progress=np.zeros(size, PROGRESS),
        levels=graph.levels.copy(),
        machines=graph.machines.copy(),
        idle=np.zeros(len(graph.machines), np.int64),
        idle_counts=np.zeros(groups, np.int64),
        queues=queues,
        entries=np.zeros(2 * len(modes) + 1, ENTRY),
        events=np.zeros(4 * size + 2 * len(lags) + 4 * len(queues) + len(graph.machines) + 4, ENTRY),
        awake=np.zeros(len(queues) + 1, ENTRY),
        user_starts=adjacency(users)[0].astype(np.int64),
        users=adjacency(users)[1].astype(np.int64),
        parked=np.zeros(len(modes) + len(graph.levels), np.int64),
        is_stock=is_stock,
        picks=np.zeros((2, 1 + int((modes["uses_stop"] - modes["uses"]).max())), np.int64),
        passed=np.zeros(LOAD_CANDIDATES, ENTRY),
        claims=np.zeros(len(graph.machines), CLAIM),
        max_lag_starts=max_lag_starts,
        max_lags=lags,
        rules=rules,
        stack=np.zeros(128, np.int64),
    )
