"""Tables that are read as they stand, and yet seldom mean what they then say."""

import re
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

from petriplan.formats.tabular.layout import Column
from petriplan.net.numbers import SECONDS
from petriplan.templates.production.data import Plant, RowId
from petriplan.templates.production.durations import is_timed_by_lot
from petriplan.templates.production.network import Network
from petriplan.templates.production.rows.plant import PlantReader

Doubts = Iterator[tuple[RowId | None, str]]
DAY = 1440


def advise_on(plant: Plant, network: Network, reader: PlantReader) -> None:
    """Name the first case of each kind."""
    for doubts in (_unknown_ends(plant, network), _days_as_open_time(network, reader), _no_handover(network)):
        if first := next(doubts, None):
            reader.cells.account.doubt(reader.where(first[0]), first[1])


def _unknown_ends(plant: Plant, network: Network) -> Doubts:
    begun = (
        name
        for name, (_, task, mode, *_) in network.doings.items()
        if task.has_begun and (mode.subcontractor or (is_timed_by_lot(mode) and mode.setup)) and task.ends is None
    )
    if plant.progress and (names := [*begun, *network.open_waits]):
        text = f"{names[0]!r} has begun, and its whole time is still to go. Say when it ends in the column 'ends'"
        yield None, text + (f". So it is with {len(names) - 1:,} more" if len(names) > 1 else "")


def _days_as_open_time(network: Network, reader: PlantReader) -> Doubts:
    net = network.net
    day, with_shifts = Fraction(SECONDS["d"], SECONDS[net.unit]), {shift.resource for shift in net.shifts}
    for mode in (doing.mode for doing in network.doings.values() if doing.mode.centre in with_shifts):
        if mode.row and not mode.subcontractor and any(time and not time % day for time in (mode.setup, mode.duration)):
            sheet, position = reader.cells.sheets[mode.row[0]], mode.row[1]
            cells = ((name, sheet.cells[name][position]) for name in ("setup", "duration") if name in sheet.cells)
            texts = (
                text for name, cell in cells if cell for text in (str(cell), sheet.spell(cell, Column(name, "time")))
            )
            if any(re.search(r"d(ays?)?$", text) for text in texts):
                advice = "For working days at a subcontractor, use the column 'outside'"
                yield mode.row, f"a day is 24 hours of work, which {mode.centre!r} does only in its shifts. {advice}"


def _no_handover(network: Network) -> Doubts:
    net, minute = network.net, Fraction(60, SECONDS[network.net.unit])
    hours: dict[str, set[tuple[int, int]]] = defaultdict(set)
    for shift in (shift for shift in net.shifts if shift.resource in net.crews.member):
        hours[net.crews.member[shift.resource].resource].add((shift.begin, shift.end))
    longest = {
        name: max((end - begin) % DAY or DAY for begin, end in own) for name, own in hours.items() if len(own) > 1
    }
    for name, doing in network.doings.items() if longest else ():
        step = net.transition[name]
        for labour in longest.keys() & doing.mode.labour.keys():
            if step.duration + (step.each or 0) * (step.pieces or 0) > longest[labour] * minute:
                advice = f"To let the next shift go on, give the shifts to {labour!r} itself, and name no people"
                yield doing.mode.row, f"{name!r} takes over a shift, and one person keeps it to its end. {advice}"
