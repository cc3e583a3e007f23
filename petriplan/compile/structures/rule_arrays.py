"""The rules of a net that only the simulator keeps, as arrays beside those of the task graph."""

from typing import NamedTuple

from petriplan.compile.arrays import Array, record

USES, TAKES, ON, GIVES = range(4)
"""What a mode does with the machine in a slot."""

TASK_RULES = record(
    bookings="i4",
    lags="i4",
    lags_stop="i4",
    pinned="i4",
    pinned_stop="i4",
    block_stop="i4",
    is_pinned="?",
    is_tied="?",
    is_join="?",
)
"""Its `bookings` begin here. `pinned` leads to the machines that its pin names. A task `is_tied` to another by a lag or
a waiting limit, and no such tie leads from it to `block_stop` or beyond. One that `is_join` only marks the end of its
order, and never waits on purpose."""
MODE_RULES = record(
    each="i8", transfer="i8", handover="i8", charges="i4", charges_stop="i4", visits="i4", visits_stop="i4"
)
"""`each` is -1 but for a lot step. `transfer` pieces, if any, are passed on after `handover` ticks of work."""
MACHINE_RULES = record(holder="i4", since="i8", free="i8")
"""The order that holds a machine at first, and since when."""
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
CHARGE = record(first="i4", stop="i4", takes="i8", gives="i8", is_per_batch="?")
TARIFF = record(begin="i8", before="i8", slope="i8")
"""A charge leads into the tariffs, which give the cost of one token up to each time."""
STATION = record(first="i4", stop="i4", is_in_line="?")
"""A resource of an `in_order`, whose sequence must agree with the stations first:stop. Those are all of its rule, or
just its neighbours if it `is_in_line`: if each order passes all of them once and in turn, or none."""
VISITOR = record(first="i4", stop="i4", past="i8")
"""An order at a station. It leads into the visits. If it has been there before now, `past` is below 0, by sequence."""
VISIT = record(task="i4", mode="i4", number="i4")
"""A mode that comes to a station, which is the one with this `number` among its stations."""
SETUP_RULE = record(cost="i8", setters="i4", setters_stop="i4", joined="?", is_plain="?")
LEVEL = record(first="i4", stop="i4", is_used_up="?", can_overflow="?")
"""It leads into the supplies. Tasks only ever take from a level that `is_used_up`. One that `can_overflow` is the room
in a place that tokens enter at fixed times."""
SUPPLY = record(time="i8", total="i8")
"""What a level has from this time on, if no task touches it."""


class Rules(NamedTuple):
    tasks: Array
    """It has one more entry, which ends the bookings of the last task."""
    modes: Array
    roles: Array
    machines: Array
    pinned: Array
    lags: Array
    charges: Array
    tariffs: Array
    stations: Array
    stations_of_modes: Array
    visitors: Array
    """Orders by stations."""
    visits: Array
    setup_numbers: Array
    setups: Array
    """For each entry of the changeovers the number of its rule, unless all are plain, and those rules."""
    setter_calendars: Array
    levels: Array
    supplies: Array
    penalties: Array
    """For each order the cost of leaving it out, or -1."""
    now: int
    has_holds: bool
    has_changeover_rules: bool
    """Whether some changeovers have a setter, a cost or a time of their own. Each slot then has a second booking."""
