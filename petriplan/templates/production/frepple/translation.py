"""The records of a frePPLe model as production tables.

Every field that is not looked at here is named in a note, and so is each thing that is planned more simply.
"""

from collections import defaultdict
from datetime import datetime
from functools import cache

from petriplan.formats.conventions import conventions, note
from petriplan.formats.spelling import undo_compact_date
from petriplan.formats.tables import Row
from petriplan.formats.tabular.books import Tables
from petriplan.templates.production.frepple.calendars import calendar_rows
from petriplan.templates.production.frepple.operations import Operations, is_limited
from petriplan.templates.production.frepple.output import Output
from petriplan.templates.production.frepple.records import Model, Record, by_priority, grouped
from petriplan.templates.production.reconciliation import Reconciliation

_ONLY_WORDS = {"description", "category", "lastmodified", "id", "source"}
_NOT_PLANNED = {
    "closed": "the status 'closed' means closed",
    "canceled": "the status 'canceled' means closed",
    "inquiry": "an inquiry is not planned",
    "proposed": "it is only a proposal of frePPLe's own plan",
}
_WITH_EFFECTIVE_DATES = ("operation", "operationmaterial", "operationresource", "itemsupplier", "resourceskill")


class Translation:
    def __init__(self, model: Model, source: str, account: Reconciliation) -> None:
        self.whole, self.source, self.account, self.output = model, source, account, Output(source)
        self.start = self._start()
        self.model: Model = defaultdict(list, model)
        for table in _WITH_EFFECTIVE_DATES:
            self.model[table] = [record for record in model[table] if self._is_in_effect(table, record)]
        self.operations = Operations(self.model, self.output, self.start)

    def tables(self) -> Tables:
        self._add_orders()
        self._add_manufacturing_orders()
        self._add_supply()
        self._add_suppliers()
        self._add_resources()
        self.output.add("settings", None, unit="h", start=self.start)
        self._report()
        return self.output.tables()

    def _start(self) -> datetime:
        """Return the start that the user has given, or else frePPLe's current date. By default that is now."""
        own = [record for record in self.whole["parameter"] if record.text("name") == "currentdate"]
        if (given := conventions().start) is not None:
            value = undo_compact_date(given) if isinstance(given, str) else given
            own = [Record({"value": value}, Row("--start", 1, [], False))]
        text, now = own[0].text("value") if own else None, datetime.now().replace(second=0, microsecond=0)
        if text is not None and text.lower() not in ("now", "today"):
            return own[0].date("value") or now
        start = now.replace(hour=0, minute=0) if text and text.lower() == "today" else now
        note(self.source, f"frePPLe's current date is not fixed, so the plan begins at {start:%F %R}")
        return start

    def _is_in_effect(self, table: str, record: Record) -> bool:
        """An operation that only begins later is kept, for the items that have no other."""
        since, until = record.date("effectivestart"), record.date("effectiveend")
        is_over, is_to_come = until and until <= self.start, since and since > self.start
        if is_over or (is_to_come and table != "operation"):
            self.account.leave_out(record.row, "it is not in effect at the start")
            return False
        if is_to_come or (until and until.year < 2030):
            self.output.simplify("what is in effect at the start is taken to stay so")
        return True

    def _open(self, table: str, kind: str | None = None) -> list[Record]:
        """Return the records of a table that count, and those of their kind in the table of all operation plans."""
        plans = [plan for plan in self.model["operationplan"] if kind and plan.text("type") == kind]
        for record in (records := [*self.model[table], *plans]):
            if reason := _NOT_PLANNED.get(record.text("status") or ""):
                self.account.leave_out(record.row, reason)
        return [record for record in records if record.text("status") not in _NOT_PLANNED]

    def _add_orders(self) -> None:
        shipping = {record.text("name"): record.text("operation") for record in self.model["item"]}
        for demand in self._open("demand"):
            item = demand.text("item") or ""
            delivery = self.operations.by_name.get(demand.text("operation") or shipping.get(item))
            if delivery and self.operations.product(delivery) is None:
                shipped = f"{item} by {delivery.text('name')}"
                self.operations.route(shipped, delivery, item if item in self.operations.made else None)
                item = shipped
            terms = {
                "quantity": demand.number("quantity", 1),
                "due": demand.date("due"),
                "priority": demand.number("priority", 10),
                "customer": demand.text("customer"),
            }
            self.output.add("orders", demand, order=demand.text("name"), item=item, **terms)

    def _add_manufacturing_orders(self) -> None:
        """One that is approved or confirmed is a work order. One that is completed is not in the stock on hand yet."""
        for plan in self._open("manufacturingorder", "MO"):
            operation = self.operations.by_name.get(plan.text("operation"))
            item = operation and not operation.text("owner") and self.operations.product(operation)
            if operation is None or not item:
                self.account.leave_out(plan.row, "its operation makes no item, or is a step of another")
                continue
            per, name = self.operations.pieces_for_one(item, operation), plan.text("reference") or plan.text("name")
            quantity, done = per * plan.number("quantity", 1), per * plan.number("quantitycompleted")
            if plan.text("status") == "completed":
                self.output.add("stock", plan, item=item, quantity=quantity)
                continue
            self.operations.route(item, operation)
            begins, ends, is_firm = plan.date("startdate"), plan.date("enddate"), plan.text("status") != "approved"
            terms = {"quantity": quantity, "due": ends, "release": begins if is_firm else None}
            self.output.add("work_orders", plan, order=name, item=item, version=operation.text("name"), **terms)
            last = len(list(self.operations.steps(operation)))
            is_running = is_firm and last == 1 and begins and ends and begins < self.start < ends
            if done or is_running:
                self.output.add(
                    "progress", plan, order=name, operation=10 * last, done=done, ends=ends if is_running else None
                )

    def _add_supply(self) -> None:
        for buffer in self.model["buffer"]:
            self.output.add("stock", buffer, item=buffer.text("item"), quantity=buffer.number("onhand"))
        for plan in self._open("purchaseorder", "PO"):
            arrival = None if plan.text("status") == "completed" else plan.date("enddate")
            terms = {"quantity": plan.number("quantity"), "arrival": arrival or self.start}
            self.output.add("purchases", plan, item=plan.text("item"), **terms)
        for plan in (plan for plan in self.model["operationplan"] if plan.text("type") not in ("MO", "PO")):
            self.account.leave_out(plan.row, "all locations are taken as one")

    def _add_suppliers(self) -> None:
        """A supplier with the priority 0 is never chosen. If an item has no other, only what is on order can be had."""
        offers = grouped(self.model, "itemsupplier", "item")
        known = grouped(self.whole, "itemsupplier", "item")
        parents = {record.text("name"): record.text("owner") or "" for record in self.model["item"]}
        wanted = [*self.output.column("bom", "component"), *self.output.column("orders", "item")]
        for item in (item for item in dict.fromkeys(wanted) if item not in self.operations.made):
            own = by_priority([o for o in offers[item] or offers[parents.get(item, "")] if o.number("priority", 1)])
            if not own and known[item]:
                self.output.add("items", known[item][0], item=item)
            elif not own:
                self.output.simplify("an item without an operation or a supplier can be had at once")
                self.output.add("items", None, item=item, lead_time="0s")
            else:
                self._add_supplier(item, own[0])

    def _add_supplier(self, item: str, offer: Record) -> None:
        lead_time = f"{offer.seconds('leadtime')}s"
        if offer.text("resource"):
            self.output.simplify("buying from a supplier with a resource is an operation that takes the lead time")
            name = f"Buy from {offer.text('supplier')}"
            self.output.add("routings", offer, item=item, operation=10, work_centre="-", name=name, setup=lead_time)
        lots = {f"lot_{name}": offer.number(f"size{name}") for name in ("minimum", "multiple", "maximum")}
        self.output.add("items", offer, item=item, lead_time=lead_time, **lots)

    def _add_resources(self) -> None:
        """A resource works while its own calendar and that of its location are both open."""
        calendars = {record.text("name"): record.text("available") for record in self.model["location"]}
        rows_for = cache(lambda names: calendar_rows(self.model, names, self.start))
        for name, resource in self.operations.resources.items():
            if is_limited(resource):
                terms = {
                    "count": self.operations.count(resource),
                    "efficiency": f"{resource.number('efficiency', 100)}%",
                }
                self.output.add("work_centres", resource, work_centre=name, **terms)
                names = tuple(filter(None, [resource.text("available"), calendars.get(resource.text("location"))]))
                for table, cells in rows_for(names) if names else ():
                    self.output.add(table, resource, resource=name, **cells)
        if len(self.model["location"]) > 1:
            self.output.simplify("all locations are taken as one, with no time between them")
        if any(calendars.values()):
            self.output.simplify("a location's calendar binds its resources, and not operations that have none")

    def _report(self) -> None:
        for text in self.output.simplified:
            note(self.source, text)
        for table, records in ((table, records) for table, records in self.whole.items() if records):
            fields = {
                name for record in records for name, value in record.fields.items() if value not in (0, "0", "0.0")
            }
            why_unread = None if records[0].seen else "petriplan does not read this table"
            self.account.add_table(
                table, records[0].row.source, len(records), [] if why_unread else ["frePPLe"], why_unread
            )
            if why_unread:
                note(self.source, f"frePPLe's table {table!r} is ignored")
            elif unread := sorted(fields - records[0].seen - _ONLY_WORDS):
                note(self.source, f"in frePPLe's table {table!r}, these are ignored: {', '.join(unread)}")
        if len(self.whole["parameter"]) > 2:
            note(self.source, "of frePPLe's parameters, only currentdate and excel_duration_in_days are read")
