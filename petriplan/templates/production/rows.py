"""From the sheets to a plant. Every faulty row is reported, with its file, sheet and column."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

from petriplan.formats.conventions import note
from petriplan.formats.spelling import spell_name, spell_number, undo_compact_date
from petriplan.formats.tabular.assemble import assemble
from petriplan.formats.tabular.dates import day_numbers, with_due_days, with_start, without_day_number
from petriplan.formats.tabular.lists import to_bag
from petriplan.formats.tabular.names import Spellings, slip_of
from petriplan.formats.tabular.sheets import Errors, Sheet, not_negative, to_count, to_flag, values
from petriplan.net.clock import to_arrival, to_due
from petriplan.net.errors import InputError, unknown
from petriplan.net.model import Net
from petriplan.net.names import to_names
from petriplan.net.numbers import NUMBER, number_text, to_number, to_time
from petriplan.templates.production.data import ZERO, Demand, Operation, Plant, Progress, Terms, Way
from petriplan.templates.production.layout import SHOP, TABLES

ONE = Fraction(1)
EMPTY = Sheet({}, 0, lambda *_: "")


class PlantReader:
    """With `numbers_repeat`, rows that have one number are operations in turn, and not alternatives."""

    def __init__(self, sheets: dict[str, Sheet], source: str, name: str, errors: Errors, numbers_repeat: bool) -> None:
        self.sheets, self.source, self.errors, self.numbers_repeat = sheets, source, errors, numbers_repeat
        self.items, self.centres, self.families = Spellings(), Spellings(), Spellings()
        self.name, self.settings = name, self._settings()
        self.frame = assemble({"nets": self.settings}, source, name)
        self.places: dict[str, tuple[Any, ...]] = {}
        self.efficiency: dict[str, Fraction] = {}

    def plant(self) -> Plant:
        self._work_centres()
        routings = self._routings()
        self._bom(routings)
        stock, purchases, terms = self._stock(), self._purchases(), self._terms()
        if made := sorted(purchases.keys() & routings.keys()):
            note(
                self.source,
                f"these have a routing and so are made. Their purchases are not counted: {', '.join(made[:10])}",
            )
        demands = self._orders()
        progress, is_plentiful = (
            self._progress(routings, demands),
            self.sheets.keys().isdisjoint(("stock", "purchases")),
        )
        if is_plentiful and "bom" in self.sheets:
            note(self.source, "there is no table of stock or purchases, so bought items count as plentiful")
        return Plant(self._shop(), routings, demands, stock, purchases, terms, progress, is_plentiful)

    def _settings(self) -> Sheet:
        settings = with_start(self.sheets.get("nets"), self.source, is_needed=True)
        if not any(settings.cells.get("objective", ())):
            settings = settings.with_column("objective", ["tardiness, lead_time"] * settings.size)
        if not any(settings.cells.get("unit", ())):
            if bare := next(self._bare_times(), None):
                note(bare, "times without a unit are read as hours. Name the unit in the heading, as in 'run (min)'")
            settings = settings.with_column("unit", ["h" if bare else "min"] * settings.size)
        return settings

    def _bare_times(self) -> Iterator[str]:
        for table, sheet in self.sheets.items():
            for column in (column for column in TABLES[table] if column.kind in ("time", "moment")):
                for row, cell in enumerate(sheet.cells.get(column.name, ())[:200]):
                    with suppress(InputError):
                        text = undo_compact_date(sheet.spell(cell, column)) if cell else "0"
                        if re.fullmatch(NUMBER, text) and to_number(text):
                            yield sheet.where(row, column.name)

    def _rows(self, table: str, **special: Callable[[str], Any]) -> Iterator[tuple[int, Any]]:
        """Yield the rows that have all they must. A column is read as its kind says, unless it is given a reader."""
        sheet, unit, clock = self.sheets.get(table, EMPTY), self.frame.unit, self.frame.clock
        usual: dict[str, Callable[[str], Any]] = {
            "number": lambda text: not_negative(to_number(text)),
            "count": lambda text: int(not_negative(Fraction(to_count(text)))),
            "time": lambda text: not_negative(to_time(text, unit)),
            "moment": lambda text: not_negative(to_arrival(without_day_number(text, unit), unit, clock)),
            "flag": to_flag,
            "names": to_names,
        }
        for doubt in day_numbers(sheet, TABLES[table], unit, clock):
            self.errors.add(*doubt)
        special = {"item": self.items.add, "family": self.families.add} | special
        columns = [values(sheet, c, special.get(c.name, usual.get(c.kind, str)), self.errors) for c in TABLES[table]]
        required = [at for at, column in enumerate(TABLES[table]) if column.required]
        return (
            (n, row) for n, row in enumerate(zip(*columns, strict=True)) if all(row[at] is not None for at in required)
        )

    def _fault(self, table: str, row: int, column: str, text: str) -> None:
        self.errors.add(self.sheets[table].where(row, column), text)

    def _work_centres(self) -> None:
        for row, (name, count, efficiency, batch, family) in self._rows("work_centres", efficiency=_efficiency):
            if name in self.centres:
                self._fault("work_centres", row, "work_centre", f"the work centre {name!r} is listed twice")
            self.places[self.centres.add(name)] = name, "resource", count, batch or None, family
            self.efficiency[name] = efficiency or ONE
        self.listed = list(self.places)

    def _centre(self, name: str) -> str:
        """Return a work centre. One that is not listed has one machine, unless it is nearly one that is."""
        if name not in self.centres:
            if other := slip_of(name, self.listed):
                raise InputError(
                    f"{name!r} is not among the work centres. Did you mean {other!r}? If not, add it to them"
                )
            if self.listed:
                note(self.source, f"{name!r} is not among the work centres, and is taken to be one machine")
            self.places[self.centres.add(name)] = name, "resource", None, None, None
        return self.centres.of(name)

    def _choice(self, text: str) -> list[str | None]:
        names = [text] if text in self.centres else to_names(re.sub(r"\s+or\s+|[;|]", ",", text))
        return [None] if text == "-" else [self._centre(name) for name in names]

    def _labour(self, text: str) -> dict[str, int]:
        return {self._centre(name): count for name, count in to_bag(text, self.centres).items()}

    def _routings(self) -> dict[str, list[Operation]]:
        found: dict[str, list[Operation]] = defaultdict(list)
        by_number: dict[tuple[str, Fraction], Operation] = {}
        for row, cells in self._rows("routings", work_centre=self._choice, labour=self._labour, per=_above_zero):
            (
                item,
                number,
                centres,
                name,
                labour,
                setup,
                run,
                per,
                family,
                transfer,
                least,
                most,
                pauses,
                is_fixed,
                skills,
            ) = cells
            if (item, number) not in by_number or self.numbers_repeat:
                found[item].append(Operation(number, name))
                by_number[item, number] = found[item][-1]
            operation, setup, run = by_number[item, number], setup or ZERO, run or ZERO
            setup, run = (setup + run, ZERO) if is_fixed else (setup, run / per if per else run)
            operation.min_wait, operation.max_wait = (
                operation.min_wait or least,
                most if operation.max_wait is None else operation.max_wait,
            )
            if most is not None and most < (operation.min_wait or 0):
                self._fault("routings", row, "max_wait", "the longest wait is below the shortest")
            for centre in centres:
                times = (
                    (setup, run) if (speed := self.efficiency.get(centre, ONE)) is ONE else (setup / speed, run / speed)
                )
                operation.ways.append(
                    Way(centre, labour or {}, *times, family, transfer or None, pauses is not False, skills or (), row)
                )
        for item, operations in found.items():
            operations.sort(key=lambda operation: operation.number)
            if any(one.number == other.number for one, other in pairwise(operations)):
                note(
                    self.source,
                    f"operations of {item!r} share a number, so they are numbered anew in the order of their rows",
                )
                for position, operation in enumerate(operations, 1):
                    operation.number = Fraction(10 * position)
        return dict(found)

    def _bom(self, routings: dict[str, list[Operation]]) -> None:
        rows: dict[str, dict[str, int]] = defaultdict(dict)
        bought = set()
        for row, (item, component, quantity, number, per) in self._rows(
            "bom", component=self.items.add, per=_above_zero
        ):
            rows[item][component] = row
            if item not in routings:
                bought.add(item)
            elif own := [operation for operation in routings[item] if number in (None, operation.number)]:
                own[0].components += [(component, quantity / per if per else quantity)] * bool(quantity)
            else:
                numbers = ", ".join(number_text(operation.number) for operation in routings[item])
                self._fault(
                    "bom", row, "operation", f"{item!r} has no operation {number_text(number)}. It has {numbers}"
                )
        if bought:
            note(
                self.source,
                f"these have components but no routing, and so are bought: {', '.join(sorted(bought)[:10])}",
            )
        while circle := _circle(rows):
            self._fault(
                "bom",
                rows[circle[0]].pop(circle[1]),
                "component",
                f"an item cannot be made from itself: {' needs '.join(circle)}",
            )

    def _stock(self) -> dict[str, Fraction]:
        stock: dict[str, Fraction] = defaultdict(Fraction)
        for _, (item, quantity) in self._rows("stock", quantity=to_number):
            stock[item] += quantity
        for item in (item for item, quantity in stock.items() if quantity < 0):
            note(self.source, f"the stock of {item!r} is negative, and is taken as 0")
        return {item: max(ZERO, quantity) for item, quantity in stock.items()}

    def _purchases(self) -> dict[str, list[tuple[Fraction, Fraction]]]:
        purchases: dict[str, list[tuple[Fraction, Fraction]]] = defaultdict(list)
        for _, (item, quantity, arrival, _, received) in self._rows("purchases"):
            purchases[item] += [(arrival, quantity - (received or 0))] * (quantity > (received or 0))
        return {item: sorted(own) for item, own in purchases.items()}

    def _terms(self) -> dict[str, Terms]:
        return {item: Terms(*terms) for _, (item, *terms) in self._rows("items")}

    def _orders(self) -> list[Demand]:
        if "orders" not in self.sheets:
            self.errors.add(self.source, "there is no table 'orders', so there is nothing to plan")
        self.sheets["orders"] = with_due_days(self.sheets.get("orders", EMPTY), "due", exports=True)

        def item(name: str) -> str:
            if name not in self.items:
                raise InputError(
                    unknown("item", name, self.items.first.values()).replace(
                        repr(name), f"{name!r}, which has no routing and no stock", 1
                    )
                )
            return self.items.of(name)

        def due(text: str) -> Fraction:
            return to_due(without_day_number(text, self.frame.unit), self.frame.unit, self.frame.clock)

        rows, first, demands = list(self._rows("orders", item=item, due=due, deadline=due)), dict[str, int](), []
        ranks = {
            priority: rank
            for rank, priority in enumerate(sorted({row[7] for _, row in rows} - {None}, reverse=True), 1)
        }
        for row, (name, product, quantity, date, release, deadline, weight, priority, customer, _, _, made) in rows:
            if first.setdefault(name.casefold(), row) != row:
                earlier = self.sheets["orders"].where(first[name.casefold()], None).rpartition(": ")[2]
                self._fault("orders", row, "order", f"the order {name!r} is there twice. It is also in {earlier}")
            if deadline is not None and deadline < 0:
                self._fault("orders", row, "deadline", "this deadline has passed. Make it the due date instead")
            if quantity <= (made or 0):
                note(self.sheets["orders"].where(row, None), f"nothing is left to make for {name!r}")
                continue
            weight = Fraction(ranks.get(priority, 1)) if weight is None else weight
            demands.append(
                Demand(name, product, quantity - (made or 0), date, release or ZERO, deadline, weight, customer)
            )
        return demands

    def _progress(
        self, routings: dict[str, list[Operation]], demands: list[Demand]
    ) -> dict[tuple[str, str, Fraction], Progress]:
        orders, progress = {demand.name.casefold(): demand for demand in demands}, dict[Any, Progress]()
        for row, (name, number, done, item, centre) in self._rows(
            "progress", item=self.items.of, work_centre=self.centres.of
        ):
            where, demand = self.sheets["progress"].where(row, None), orders.get(name.casefold())
            item = item or (demand.item if demand else "")
            if demand is None:
                note(where, f"{name!r} is not an open order, so this row is not read")
            elif not (own := [o for o in routings.get(item, ()) if o.number == number]):
                self._fault("progress", row, "operation", f"{item!r} has no operation {number_text(number)}")
            elif centre and all(way.centre != centre for way in own[0].ways):
                self._fault(
                    "progress",
                    row,
                    "work_centre",
                    f"operation {number_text(number)} of {item!r} is not done on {centre!r}",
                )
            else:
                before = progress.get(key := (demand.name, item, number), Progress(ZERO, None, where))
                progress[key] = Progress(before.done + done, centre or before.centre, where)
        return progress

    def _shop(self) -> Net:
        """Return the net of the work centres alone. Building it reports all faults so far."""
        sheets, people = (
            {},
            Spellings(map(spell_name, filter(None, self.sheets.get("people", EMPTY).cells.get("name", ())))),
        )

        def resource(name: str) -> str:
            return (
                people.of(name)
                if name in people
                else name
                if name.rpartition(" ")[0] in self.centres and name not in self.centres
                else self._centre(name)
            )

        for table, sheet in ((table, self.sheets[table]) for table in SHOP if table in self.sheets):
            readers = {
                "resource": resource,
                "uses": resource,
                "from_family": self.families.add,
                "to_family": self.families.add,
            }
            columns = [column for column in TABLES[table] if column.name in readers and column.name in sheet.cells]
            for column in columns:
                names = values(sheet, column, readers[column.name], self.errors)
                sheet = sheet.with_column(
                    column.name,
                    [
                        None if name == "*" else name or cell
                        for name, cell in zip(names, sheet.cells[column.name], strict=True)
                    ],
                )
            sheets[table] = sheet
        self.errors.check()
        cells = dict(
            zip(("name", "kind", "tokens", "batch", "family"), zip(*self.places.values(), strict=True), strict=False)
        )
        listed = self.sheets.get("work_centres", EMPTY)
        places = Sheet(
            cells, len(self.places), lambda row, _: listed.where(row, None) if row < len(self.listed) else self.source
        )
        return assemble(sheets | {"nets": self.settings, "places": places}, self.source, self.name, self.errors)


def _above_zero(text: str) -> Fraction:
    if (number := to_number(text)) <= 0:
        raise InputError(f"this number must be above 0, not {text}")
    return number


def _efficiency(text: str) -> Fraction:
    """Read a share such as 0.85 or 85%. A bare number above 5 is in per cent."""
    number = _above_zero(spell_number(text.rstrip(" %"), "," in text))
    return number / 100 if text.endswith("%") or number > 5 else number


def _circle(components: dict[str, dict[str, int]]) -> list[str]:
    try:
        TopologicalSorter(components).prepare()
    except CycleError as error:
        return list(reversed(error.args[1]))
    return []
