"""What the general search keeps beside the schedule."""

from typing import NamedTuple

from petriplan.compile.arrays import Array, record
from petriplan.simulate.solution import Solution

SHIFT, SWAP, EXCHANGE, STRINGS, ORDERS, REROUTE, BATCH, WAIT, LEAVE_OUT, MOVES = range(10)
ANNEALING, OLD_BACHELOR, GREEDY, BLIND = range(4)
"""The ways to decide whether a move is kept."""

MOST_REMOVED = 256

CONTROL = record(
    acceptance="i8",
    temperature="f8",
    accepted_share="f8",
    typical="f8",
    horizon="i8",
    critical="f8",
    mending="f8",
    most_effort="i8",
    removed="i8",
    troubles="i8",
    flaws="i8",
    surveyed_at="i8",
    unsaved="i8",
    broken_at_large="i8",
    has_maxima="?",
    checks_at_large="?",
    is_greedy="?",
    has_found="?",
)
"""The `temperature` is the threshold of Old Bachelor Acceptance, which aims at an `accepted_share` of the worse moves.
Shares of the moves begin at a flaw (`mending`), and on a `critical` path. A move is given up after `most_effort`
timings. The plan ends at the `horizon`. The first `flaws` of the `troubles` break a rule. Unless a search `is_greedy`,
it inserts tasks at random places and not at the best."""

MOVE = record(chance="f8", tries="i8", effort="i8", gain="f8")
"""The running sum of the chances, and what each kind of move has cost and gained."""
REMOVED = record(task="i8", key="f8", machine="i8", is_pending="?")


class Walk(NamedTuple):
    control: Array
    prices: Array
    moves: Array
    wishes: Array
    removed: Array
    troubles: Array
    """The tasks that break a rule, and then the last tasks of the orders that cost most."""
    targets: Array
    """For each task, the start for which it pays to wait, or NONE."""
    latest: Array
    """For each task, its last start for pins and deadlines."""
    tolls: Array
    """For each task, the price of giving it another machine or turn, which is paid once. Empty if that is free."""
    measures: Array
    best: Solution
    best_turns: Array
    unsaved: Array
    is_unsaved: Array
    """The tasks that have changed since the best solution was the current one."""
    random: Array
