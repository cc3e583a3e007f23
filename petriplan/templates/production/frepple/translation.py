"""The records of a frePPLe model as production tables.

Every field that is not looked at here is named in a note, and so is each thing that is planned more simply.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from fractions import Fraction
from typing import Any

from petriplan.formats.conventions import note
from petriplan.formats.tables import Row
from petriplan.formats.tabular.books import Tables
from petriplan.net.errors import InputError
from petriplan.net.names import quote
from petriplan.templates.production.frepple.calendars import Calendar
from petriplan.templates.production.frepple.records import Model, Record

_LEAST_COLUMNS = {"routings": ["item", "operation", "work_centre"], "stock": ["item", "quantity"]}
_ONLY_WORDS = {"description", "category", "lastmodified", "id", "source"}


class Translation:
    def __init__(self, model: Model, source: str) -> None:
        self.model, self.source = model, source
        self.rows: dict[str, list[dict[str, Any]]] = {title: [] for title in _LEAST_COLUMNS}
        self.simplified: dict[str, None] = {}
        self.operations = {record.text("name"): record for record in model["operation"]}
        self.resources = {record.text("name"): record for record in model["resource"]}
        self.children, self.members = self._grouped("operation", "owner"), self._grouped("resource", "owner")
        self.materials = self._grouped("operationmaterial", "operation")
        self.loads = self._grouped("operationresource", "operation")
        self.blockers = self._grouped("operationdependency", "operation")
        self.skills = {(record.text("resource"), record.text("skill")) for record in model["resourceskill"]}
        dates = [record.date("value") for record in model["parameter"] if record.text("name") == "currentdate"]
        self.start = next(filter(None, dates), None) or min(
            filter(None, (d.date("due") for d in self._open("demand"))), default=datetime.now()
        )
        self.made: set[str] = set()

    def tables(self) -> Tables:
        for operation in sorted(self.children[None], key=lambda record: record.number("priority", 1) or 10**9):
            if (item := self._product(operation)) and item not in self.made:
                self._route(item, operation)
            elif item:
                self._simplify("of several operations that make an item, only the one with the first priority is used")
        self._add_orders()
        self._add_supply()
        self._add_suppliers()
        self._add_resources()
        self._add("settings", unit="h", start=self.start)
        self._report()
        return {title: self._table(title, rows) for title, rows in self.rows.items()}

    def _table(self, title: str, rows: list[dict[str, Any]]) -> list[Row]:
        names = list(dict.fromkeys(name for row in rows for name in row)) or _LEAST_COLUMNS[title]
        lines = [names, *(["" if row.get(name) is None else row[name] for name in names] for row in rows)]
        return [Row(f"{self.source} as {title}", number, list(cells), False) for number, cells in enumerate(lines, 1)]

    def _grouped(self, table: str, field: str) -> dict[str | None, list[Record]]:
        groups = defaultdict(list)
        for record in self.model[table]:
            groups[record.text(field)].append(record)
        return groups

    def _open(self, table: str) -> list[Record]:
        return [
            record for record in self.model[table] if record.text("status") not in ("closed", "canceled", "completed")
        ]

    def _add(self, table: str, **cells: Any) -> None:
        self.rows.setdefault(table, []).append(
            {name: str(v) if isinstance(v, Fraction) else v for name, v in cells.items()}
        )

    def _simplify(self, text: str) -> None:
        self.simplified[text] = None

    def _steps(self, operation: Record, above: tuple[Record, ...] = ()) -> Iterator[list[Record]]:
        """Yield the steps of an operation in turn, each as its alternatives."""
        if operation in above:
            raise InputError(f"{operation.where}: the operation {operation.text('name')!r} is part of itself")
        children = sorted(self.children[operation.text("name")], key=lambda record: record.number("priority", 1))
        kind, above = operation.text("type"), (*above, operation)
        if kind == "routing" and children:
            yield from (step for child in children for step in self._steps(child, above))
        elif kind in ("alternate", "split") and children:
            if kind == "split":
                self._simplify("a split is planned as a choice of one of its operations")
            options = [list(self._steps(child, above)) for child in children]
            yield from (
                [[way for (step,) in options for way in step]] if all(len(o) == 1 for o in options) else options[0]
            )
        else:
            yield [operation]

    def _product(self, operation: Record) -> str | None:
        """Return the item that an operation makes. A tool that it takes and gives back is none."""
        flows = [
            flow
            for own in (operation, *(way for step in self._steps(operation) for way in step))
            for flow in self.materials[own.text("name")]
        ]
        taken = {flow.text("item") for flow in flows if flow.number("quantity") + flow.number("fixedquantity") < 0}
        given = (flow.text("item") for flow in flows if flow.number("quantity") > 0 and flow.text("item") not in taken)
        return operation.text("item") or next(given, None)

    def _route(self, item: str, operation: Record, takes: str | None = None) -> None:
        self.made.add(item)
        steps = list(self._steps(operation))
        minimum, multiple = operation.number("sizeminimum"), operation.number("sizemultiple")
        if minimum > 1 or multiple > 1:
            self._add("items", item=item, lot_minimum=minimum, lot_multiple=multiple)
        needs = [
            self._components(item, [*[operation] * (number == 0 and operation not in step), step[0]])
            for number, step in enumerate(steps)
        ]
        needs[0] |= {takes: Fraction(1)} if takes and not any(needs) else {}
        for number, (step, components) in enumerate(zip(steps, needs, strict=True), 1):
            for way in step:
                self._add_way(item, 10 * number, way)
            for component, quantity in components.items():
                self._add("bom", item=item, component=component, quantity=quantity, operation=10 * number)

    def _components(self, item: str, operations: list[Record]) -> dict[str, Fraction]:
        """Return what a step takes for one piece. An operation that blocks it becomes an item of that name."""
        components, groups = {}, set()
        tools = {flow.text("item") for flow in self.model["operationmaterial"] if flow.number("fixedquantity")}
        for operation in operations:
            for flow in sorted(self.materials[operation.text("name")], key=lambda record: record.number("priority", 1)):
                name, group = flow.text("item") or "", flow.text("name")
                if name in tools or (flow.number("quantity") > 0 and name != item):
                    self._simplify("tools in buffers, fixed quantities and by-products are left out")
                elif group and group in groups:
                    self._simplify("of alternate materials, only the one with the first priority is used")
                elif flow.number("quantity") < 0 and name != item:
                    components[name] = -flow.number("quantity")
                groups.add(group)
            for link in self.blockers[operation.text("name")]:
                other = self.operations.get(name := link.text("blockedbyoperation") or "")
                if other and other.text("owner") is None:
                    components[name := self._product(other) or name] = link.number("quantity", 1)
                    if name not in self.made and not self._product(other):
                        self._route(name, other)
                else:
                    self._simplify("dependencies on the steps of a routing are taken as their sequence")
        return components

    def _add_way(self, item: str, number: int, way: Record) -> None:
        """Add a row for each resource that can be the first load. Further loads take their first choice."""
        loads = [
            (own, max(1, round(load.number("quantity", 1))))
            for load in self.loads[way.text("name")]
            if (own := self._able(load))
        ]
        if any(len(own) > 1 for own, _ in sorted(loads, key=lambda load: -len(load[0]))[1:]):
            self._simplify("where an operation has a choice in several of its loads, only the largest choice is kept")
        (first, count), *others = sorted(loads, key=lambda load: -len(load[0])) or [([None], 1)]
        flows = self.materials[way.text("name")]
        transfer = max(
            (flow.number("transferbatchquantity") for flow in flows if flow.number("quantity") > 0), default=0
        )
        times = {
            "setup": f"{way.seconds('duration')}s",
            "run": f"{way.seconds('durationper') * (way.text('type') == 'time_per')}s",
            "min_wait": f"{wait}s" if (wait := way.seconds("posttime")) else None,
        }
        step = {"item": item, "operation": number, "name": way.text("name"), "transfer": int(transfer) or None}
        for name in first:
            labour = {own[0]: n for own, n in others if own[0] != name} | ({name: count - 1} if count > 1 else {})
            crew = " + ".join(f"{n} {quote(other or '')}" for other, n in labour.items())
            centre = "-" if name is None else quote(name) if re.search("[,;|]| or ", name) else name
            self._add("routings", **step, work_centre=centre, labour=crew, **times)

    def _able(self, load: Record) -> list[str | None]:
        """Return the resources that can take a load: the members of a pool that have its skill."""
        name, skill = load.text("resource"), load.text("skill")
        own = [member for member in self.members[name] if not skill or (member.text("name"), skill) in self.skills]
        limited = [
            r for r in own or filter(None, [self.resources.get(name)]) if (r.text("type") or "default") == "default"
        ]
        if not limited:
            self._simplify("resources with buckets or without a limit do not limit the plan")
        return [record.text("name") for record in limited if self._count(record) >= load.number("quantity", 1)]

    def _count(self, resource: Record) -> int:
        calendar = resource.text("maximumcalendar")
        if calendar:
            self._simplify("a maximum that changes over time is taken at its greatest")
        values = [
            bucket.number("value")
            for bucket in self.model["calendarbucket"]
            if calendar and bucket.text("calendar") == calendar
        ]
        return max(1, int(max(values) if values else resource.number("maximum", 1)))

    def _add_orders(self) -> None:
        shipping = {record.text("name"): record.text("operation") for record in self.model["item"]}
        for demand in self._open("demand"):
            item = demand.text("item") or ""
            delivery = self.operations.get(demand.text("operation") or shipping.get(item))
            if delivery and self._product(delivery) is None:
                if (shipped := f"{item} by {delivery.text('name')}") not in self.made:
                    self._route(shipped, delivery, item if item in self.made else None)
                item = shipped
            terms = {
                "quantity": demand.number("quantity", 1),
                "due": demand.date("due"),
                "priority": demand.number("priority", 10),
            }
            self._add("orders", order=demand.text("name"), item=item, **terms, customer=demand.text("customer"))

    def _add_supply(self) -> None:
        for buffer in self.model["buffer"]:
            self._add("stock", item=buffer.text("item"), quantity=buffer.number("onhand"))
        planned = (plan for plan in self._open("operationplan") if plan.text("type") == "PO")
        for plan in (*self._open("purchaseorder"), *planned):
            arrival = plan.date("enddate") or self.start
            self._add("purchases", item=plan.text("item"), quantity=plan.number("quantity"), arrival=arrival)

    def _add_suppliers(self) -> None:
        offers = self._grouped("itemsupplier", "item")
        parents = {record.text("name"): record.text("owner") for record in self.model["item"]}
        wanted = [
            *(row["component"] for row in self.rows.get("bom", ())),
            *(row["item"] for row in self.rows.get("orders", ())),
        ]
        for item in (item for item in dict.fromkeys(wanted) if item not in self.made):
            own = sorted(
                offers[item] or offers[parents.get(item) or ""], key=lambda record: record.number("priority", 1)
            )
            if not own:
                self._simplify("an item without an operation or a supplier can be had at once")
            offer = own[0] if own else Record({}, "", set())
            lead_time = f"{offer.seconds('leadtime')}s"
            if offer.text("resource"):
                self._simplify("buying from a supplier with a resource is an operation that takes the lead time")
                name = f"Buy from {offer.text('supplier')}"
                self._add("routings", item=item, operation=10, work_centre="-", name=name, setup=lead_time)
            lots = {"lot_minimum": offer.number("sizeminimum"), "lot_multiple": offer.number("sizemultiple")}
            self._add("items", item=item, lead_time=lead_time, **lots)

    def _add_resources(self) -> None:
        calendars = {record.text("name"): record.text("available") for record in self.model["location"]}
        for name, resource in self.resources.items():
            if (resource.text("type") or "default") == "default":
                efficiency = f"{resource.number('efficiency', 100)}%"
                self._add("work_centres", work_centre=name, count=self._count(resource), efficiency=efficiency)
                if calendar := resource.text("available") or calendars.get(resource.text("location")):
                    self._add_calendar(name or "", Calendar(self.model, calendar))
        if len(self.model["location"]) > 1:
            self._simplify("all locations are taken as one, with no time between them")
        if any(calendars.values()):
            self._simplify("a location's calendar binds its resources, and not operations that have none")

    def _add_calendar(self, resource: str, calendar: Calendar) -> None:
        for bucket in calendar.exceptions:
            if bucket.number("value"):
                self._simplify("extra working time for a limited period is left out")
            else:
                begin, end = bucket.date("startdate"), bucket.date("enddate")
                self._add("downtimes", resource=resource, begins_at=begin, ends_at=end)
        for shift in calendar.shifts():
            self._add("shifts", resource=resource, **shift)

    def _report(self) -> None:
        for text in self.simplified:
            note(self.source, text)
        for table, records in ((table, records) for table, records in self.model.items() if records):
            fields = {
                field for record in records for field, value in record.fields.items() if value not in (0, "0", "0.0")
            }
            if not records[0].seen:
                note(self.source, f"frePPLe's table {table!r} is ignored")
            elif unread := sorted(fields - records[0].seen - _ONLY_WORDS):
                note(self.source, f"in frePPLe's table {table!r}, these are ignored: {', '.join(unread)}")
        if len(self.model["parameter"]) > 1:
            note(self.source, "of frePPLe's parameters, only currentdate is read")
