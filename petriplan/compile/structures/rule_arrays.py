"""The rules that only the list scheduler keeps, as arrays beside those of the task graph."""

from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import Array, record

USES, TAKES, ON, GIVES = range(4)
"""What a mode does with the machine in a slot."""

TASK_RULES = record(lags="i4", lags_stop="i4", pin="i8", pinned_mode="i4", hold="i8")
"""If a task takes a machine for later ones, `hold` is the least work from its end until that is given back."""
MODE_RULES = record(
    each="i8", transfer="i8", handover="i8", charges="i4", charges_stop="i4", visits="i4", visits_stop="i4"
)
"""`each` is -1 but for a lot step. `transfer` pieces, if any, are passed on after `handover` ticks of work."""
LAG = record(
    other="i4",
    modes="i4",
    modes_stop="i4",
    theirs="i4",
    theirs_stop="i4",
    at_end="?",
    from_end="?",
    least="i8",
    most="i8",
)
"""In these modes of both tasks, this one's start or end less the other's is within the limits. Task -1 is time 0."""
CHARGE = record(first="i4", stop="i4", takes="i8", gives="i8", is_oven="?")
TARIFF = record(begin="i8", before="i8", slope="i8")
"""A charge leads into the tariffs, which give the cost of one token up to each time."""
VISIT = record(lane="i4", runner="i4", is_certain="?", is_past="?")
RUNNER = record(visits="i4", visits_stop="i4", rank="i4")
"""A lane is a resource of an `in_order`, and a runner is an order in that rule. It has a rank if it has begun."""
SETUP_RULE = record(cost="i8", setters="i4", setters_stop="i4", joined="?", is_plain="?")
BOOKING = record(task="i4", family="i4", time="i8")
MACHINE_RULES = record(bookings="i4", bookings_stop="i4", holder="i4", since="i8", free="i8")
"""The pinned tasks that are booked on a machine, and the order that holds it at first."""
EVENT = record(stamp="i8", level="i8")
PROFILE = record(base="i8", size="i8", last="i8", is_strict="?")
"""A level over time. Ends and arrivals have the stamp 2t, and starts 2t + 1. Where the sequence within an instant may
matter, a level `is_strict`, and no task takes from it before the `last` start that has."""


class Rules(NamedTuple):
    tasks: Array
    modes: Array
    roles: Array
    pinned: Array
    """The machine that is booked for each slot, or -1."""
    machines: Array
    bookings: Array
    lags: Array
    charges: Array
    tariffs: Array
    visiting: Array
    """The visits that the modes lead to."""
    visits: Array
    runners: Array
    lanes: Array
    """Where each lane's queue begins, in an array with room for all visits."""
    setup_numbers: Array
    setups: Array
    """For each entry of the changeovers the number of its rule, unless all are plain, and those rules."""
    setter_calendars: Array
    profiles: Array
    events: Array
    penalties: Array
    """For each order the cost of leaving it out, or -1."""
    now: int


def no_rules() -> Rules:
    """Return empty arrays of the same types, so that a net without rules needs no kernels of its own."""
    kinds = (
        *(TASK_RULES, MODE_RULES, np.int8, np.int32, MACHINE_RULES, BOOKING, LAG, CHARGE, TARIFF),
        *(np.int32, VISIT, RUNNER, np.int64, np.int64, SETUP_RULE, (np.int64, (1,)), PROFILE, EVENT, np.int64),
    )
    return Rules._make((*(np.zeros(0, kind) for kind in kinds), 0))
