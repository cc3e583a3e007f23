"""The routings of items, and those that orders have of their own."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

from petriplan.formats.spelling import unit_of
from petriplan.net.errors import InputError
from petriplan.net.numbers import SECONDS, number_text, to_number
from petriplan.templates.production.data import ZERO, Mode, Operation, Routing, operation_number
from petriplan.templates.production.exports.sheets import IS_CLOSED
from petriplan.templates.production.layout import OF_STEPS
from petriplan.templates.production.rows.cells import Cells, above_zero, price
from petriplan.templates.production.rows.order_cells import order_readers
from petriplan.templates.production.rows.work_centres import WorkCentres

_NUMBERED = re.compile(r"(.*?)(\d{1,9})", re.DOTALL)
_NO_LABOUR: dict[str, int] = {}


@dataclass
class OwnRouting:
    """The rows of one order, or of one of its lines."""

    order: str
    line: str | None
    item: str | None
    table: str
    rows: list[Any] = field(default_factory=list)
    routings: tuple[Routing, ...] = ()
    fault: InputError | None = None


class _RowError(InputError):
    def __init__(self, row: Any, column: str | None, cause: object) -> None:
        super().__init__(cause)
        self.position, self.column = row.position, column


class Routings:
    """A fault in an item's routing is an error. One in an order's own only keeps that order from being planned."""

    def __init__(self, cells: Cells, centres: WorkCentres) -> None:
        self.cells, self.centres = cells, centres
        self.of_items: dict[str, list[Routing]] = {}
        self.of_orders: dict[str, list[OwnRouting]] = defaultdict(list)
        """By the order's name in small letters."""
        self.rows_of_items: dict[str, list[Any]] = defaultdict(list)
        self._said: set[str] = set()
        for table in (table for table in OF_STEPS if table in cells.sheets):
            self._group_rows(table)
        for item, rows in self.rows_of_items.items():
            try:
                self.of_items[item] = self._versions("routings", item, rows)
            except _RowError as error:
                cells.errors.add(cells.where("routings", error.position, error.column), error)
        for own in (own for lines in self.of_orders.values() for own in lines if not own.fault):
            try:
                own.routings = tuple(self._versions(own.table, own.item or own.order, own.rows))
            except _RowError as error:
                own.fault = InputError(error, where=cells.where(own.table, error.position, error.column))

    def is_closed(self, table: str, row: Any) -> bool:
        marks = self.cells.sheets[table].cells.get(IS_CLOSED)
        return bool(marks and marks[row.position])

    def _group_rows(self, table: str) -> None:
        cells, faults = self.cells, dict[int, InputError]()
        sheet = cells.sheets[table]
        if "outside" in sheet.cells:
            pairs = zip(sheet.cells["work_centre"], sheet.cells["outside"], strict=True)
            named = ["-" if centre is None and days is not None else centre for centre, days in pairs]
            cells.sheets[table] = sheet.with_column("work_centre", named)
        readers = {"labour": self.centres.labour, "per": above_zero, "cycle": above_zero, "rate": self._time_of_rate}
        readers |= {"scrap": _scrap, "good_share": _scrap_of_yield, "outside": _working_days, "cost": price}
        for row in cells.rows(table, faults, **readers, **order_readers(cells, table)):
            fault = None if self.is_closed(table, row) else faults.get(row.position)
            if row.order is not None:
                own = self._own_routing(table, row)
                own.rows.append(row)
                own.fault = own.fault or fault
            elif fault:
                cells.errors.append(fault)
            elif table == "routings":
                self.rows_of_items[row.item].append(row)

    def _own_routing(self, table: str, row: Any) -> OwnRouting:
        lines, line = self.of_orders[row.order.casefold()], getattr(row, "line", None)
        for own in reversed(lines):
            if (own.table, own.line) == (table, line) and (row.item is None or own.item in (None, row.item)):
                own.item = own.item or row.item
                return own
        lines.append(OwnRouting(row.order, line, row.item, table))
        return lines[-1]

    def _time_of_rate(self, text: str) -> Fraction:
        """Return the time for one piece, from so many pieces in a unit of time."""
        number, _, sign = text.partition(" ")
        unit = unit_of(re.split(r"/|\s", sign)[-1]) if sign else self.cells.unit
        if unit is None:
            raise InputError(f"a rate is pieces in a unit of time, such as 120/h, and not in {sign!r}")
        return Fraction(SECONDS[unit], SECONDS[self.cells.unit]) / above_zero(number)

    def _versions(self, table: str, owner: str, rows: list[Any]) -> list[Routing]:
        by_version = defaultdict(list)
        for row in rows:
            by_version[row.version].append(row)
        if table == "operations" and len(by_version) == 2 and None in by_version:  # Only its first row may name it.
            by_version = defaultdict(list, {next(filter(None, by_version)): rows})
        return [self._routing(table, owner, version, own) for version, own in by_version.items()]

    def _routing(self, table: str, owner: str, version: str | None, rows: list[Any]) -> Routing:
        by_number: dict[Fraction | int, Operation] = {}
        follows: dict[Operation, Any] = {}
        for row, number in zip(rows, self._numbers(table, rows), strict=True):
            if (operation := by_number.get(number)) is None:
                operation = by_number[number] = Operation(number, row.operation, row.name)
            if table == "operations" and self.is_closed(table, row):
                self.cells.leave_out(table, row.position, f"the status {row.status!r} means closed")
            else:
                self._add_row(table, operation, row)
            if row.after is not None:
                follows.setdefault(operation, row)
        routing = Routing(version, [by_number[number] for number in sorted(by_number)])
        for earlier, operation in pairwise(routing.operations):
            operation.after = (earlier,)
        return _with_precedences(routing, owner, follows) if follows else routing

    def _numbers(self, table: str, rows: list[Any]) -> list[Any]:
        """Return the number of each row's operation. Rows with one number are alternatives."""
        numbers = [None if row.operation is None else operation_number(row.operation) for row in rows]
        if None not in numbers:
            return numbers
        if any(row.operation is not None for row in rows):
            for row in (row for row in rows if row.operation is None):
                raise _RowError(row, "operation", "the operation is missing")
        labels = [row.operation or row.name for row in rows]
        parts = [_NUMBERED.fullmatch(label or "") for label in labels]
        if all(parts) and len({part[1] for part in parts if part}) == 1:
            return [int(part[2]) for part in parts if part]
        # Rows count in turn, unless one goes on with the operation above it on another work centre.
        numbers, number, centres = [], 0, set[str]()
        for row, label, earlier in zip(rows, labels, [None, *labels], strict=False):
            if label is None or label != earlier or row.work_centre in centres:
                number, centres = number + 1, set()
            else:
                self._say_once(table, row, "name", "rows in turn that have one name are read as alternatives")
            centres.add(row.work_centre)
            numbers.append(number)
        return numbers

    def _add_row(self, table: str, operation: Operation, row: Any) -> None:
        if row.min_wait is not None or row.max_wait is not None:
            operation.min_wait = operation.min_wait or row.min_wait
            operation.max_wait = row.max_wait if operation.max_wait is None else operation.max_wait
            if row.max_wait is not None and row.max_wait < (operation.min_wait or 0):
                raise _RowError(row, "max_wait", "the longest wait is below the shortest")
        if (scrap := row.good_share if row.scrap is None else row.scrap) is not None:
            if operation.modes and scrap != operation.scrap:
                self._say_once(
                    table, row, "scrap", "alternatives differ in their scrap, and the highest counts for all"
                )
            operation.scrap = max(operation.scrap, scrap)
        mode = self._mode(table, row)
        if row.outside is not None:
            name = None if row.work_centre == "-" else row.work_centre
            days = row.outside * SECONDS["d"] / SECONDS[self.cells.unit]
            outside = {"subcontractor": self.centres.subcontractor(name), "duration": mode.duration + days}
            operation.modes.append(mode._replace(centre=name, pauses=True, transfer=None, **outside))
            return
        try:
            centres = self.centres.choice(row.work_centre)
        except InputError as error:
            raise _RowError(row, "work_centre", error) from None
        for centre in centres:
            operation.modes.append(self._on_centre(mode, centre, row.family or row.item))

    def _mode(self, table: str, row: Any) -> Mode:
        if row.run is row.setup is row.duration is row.rate is row.outside is None:
            raise _RowError(row, None, "this operation has no time. If it takes none, write 0")
        setup, run, duration = row.setup or ZERO, row.run or ZERO, row.duration or ZERO
        if row.is_fixed:
            setup, run = setup + run, ZERO
        elif row.per:
            run /= row.per
        if row.rate is not None and not run:
            run = row.rate * (row.cycle or 1)
        elif row.rate is not None:
            self._say_once(table, row, "rate", "a row that has a run time and a rate is planned by its run time")
        if row.duration and run:
            self._say_once(
                table, row, "duration", "a row that has a time for each piece is not planned by its duration"
            )
            duration = ZERO
        labour, manner = row.labour or _NO_LABOUR, (row.family, row.transfer or None, row.pauses is not False)
        times = setup, run, row.cycle, duration
        return Mode(None, labour, *times, None, row.cost or ZERO, *manner, row.skills or (), (table, row.position))

    def _on_centre(self, mode: Mode, centre: str | None, family: str | None) -> Mode:
        for name in mode.labour:
            self.centres.rows_using[name] += 1
        if centre is None:
            return mode
        self.centres.rows_using[centre] += 1
        if family:
            self.centres.families[centre].add(family)
        if (share := self.centres.efficiency.get(centre)) is None:
            return Mode(centre, *mode[1:])
        return mode._replace(
            centre=centre, setup=mode.setup / share, run=mode.run / share, duration=mode.duration / share
        )

    def _say_once(self, table: str, row: Any, column: str, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            self.cells.doubt(table, row.position, column, text)


def _with_precedences(routing: Routing, owner: str, follows: dict[Operation, Any]) -> Routing:
    for operation, row in follows.items():
        words = [word.strip() for word in re.split(r"[,;+|]", row.after) if word.strip() not in ("", "-")]
        names = [name for word in words for name in ([word] if routing.find(word) else word.split())]
        for name in (name for name in names if not routing.find(name)):
            raise _RowError(row, "after", no_such_operation(owner, name, routing))
        operation.after = tuple(dict.fromkeys(filter(None, map(routing.find, names))))
    try:
        return routing._replace(
            operations=list(TopologicalSorter({o: o.after for o in routing.operations}).static_order())
        )
    except CycleError as error:
        circle = error.args[1]
        numbers = " before ".join(number_text(operation.number) for operation in circle)
        row = next(follows[operation] for operation in circle if operation in follows)
        raise _RowError(row, "after", f"these operations wait for each other: {numbers}") from None


def no_such_operation(owner: str, name: str, routing: Routing) -> str:
    number = operation_number(name)
    numbers = ", ".join(number_text(operation.number) for operation in routing.operations)
    return f"{owner!r} has no operation {repr(name) if number is None else name}. It has {numbers}"


def _share(text: str, is_whole_at_one: bool) -> Fraction:
    """Read a share such as 0.2 or 20%. A bare number that is too large for a share is in per cent."""
    number, _, sign = text.partition(" ")
    share = to_number(number)
    if sign not in ("", "%") or share < 0:
        raise InputError(f"write a share like 0.2 or 20%, and not {text.strip()}")
    return share / 100 if sign or share > 1 or (share == 1 and not is_whole_at_one) else share


def _scrap(text: str) -> Fraction:
    if (share := _share(text, is_whole_at_one=False)) >= 1:
        raise InputError("the scrap must be below 100%")
    return share


def _scrap_of_yield(text: str) -> Fraction:
    if not 0 < (share := _share(text, is_whole_at_one=True)) <= 1:
        raise InputError("the yield must be above 0, and at most 100%")
    return 1 - share


def _working_days(text: str) -> Fraction | None:
    """Read the days at a subcontractor. None of them is work in the shop."""
    number, _, sign = text.partition(" ")
    if (sign and unit_of(sign.split()[-1]) != "d") or (days := to_number(number)) < 0:
        raise InputError(f"outside work takes working days, such as 3, and not {text.strip()}")
    return days or None
