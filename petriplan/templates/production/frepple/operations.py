"""frePPLe's operations, with their loads and materials, as routings and bills of material."""

import re
from collections.abc import Iterator
from datetime import datetime
from fractions import Fraction

from petriplan.net.errors import InputError
from petriplan.net.names import quote
from petriplan.templates.production.frepple.output import Output
from petriplan.templates.production.frepple.records import Model, Record, by_priority, grouped

Load = tuple[list[str | None], int]
"""The resources that can take a load, and how many of one it needs."""


class Operations:
    """The model has only the records that are in effect at the start."""

    def __init__(self, model: Model, output: Output, start: datetime) -> None:
        self.model, self.output = model, output
        self.by_name = {record.text("name"): record for record in model["operation"]}
        self.resources = {record.text("name"): record for record in model["resource"]}
        self.made: dict[str, list[Record]] = {}
        """The operations that make each item, each of which is a version."""
        self._children, self._members = grouped(model, "operation", "owner"), grouped(model, "resource", "owner")
        self._materials = grouped(model, "operationmaterial", "operation")
        self._loads = grouped(model, "operationresource", "operation")
        self._blockers = grouped(model, "operationdependency", "operation")
        self._skills = {(record.text("resource"), record.text("skill")) for record in model["resourceskill"]}
        in_turn = sorted(
            by_priority(self._children[None]), key=lambda own: (own.date("effectivestart") or start) > start
        )
        for operation in in_turn:
            item = self.product(operation)
            if item and not operation.number("priority", 1):
                output.simplify("an operation with the priority 0 is only used by manufacturing orders that name it")
            elif item and item not in self.made:
                self.route(item, operation)
            elif item:
                output.simplify("of several operations that make an item, only the one with the first priority is used")

    def product(self, operation: Record) -> str | None:
        """Return the item that an operation makes. A tool that it takes and gives back is none."""
        flows = self._flows(operation)
        taken = {flow.text("item") for flow in flows if flow.number("quantity") + flow.number("fixedquantity") < 0}
        given = (flow.text("item") for flow in flows if flow.number("quantity") > 0 and flow.text("item") not in taken)
        return operation.text("item") or next(given, None)

    def pieces_for_one(self, item: str, operation: Record) -> Fraction:
        """Return how many pieces of its item an operation gives for one of its own quantity."""
        given = [flow.number("quantity") for flow in self._flows(operation) if flow.text("item") == item]
        return max(given) if given and max(given) > 0 else Fraction(1)

    def steps(self, operation: Record, above: tuple[Record, ...] = ()) -> Iterator[list[Record]]:
        """Yield the steps of an operation in turn, each as its alternatives."""
        if operation in above:
            raise InputError(f"the operation {operation.text('name')!r} is part of itself", where=operation.where)
        children = by_priority(self._children[operation.text("name")])
        kind, above = operation.text("type"), (*above, operation)
        if kind == "routing" and children:
            yield from (step for child in children for step in self.steps(child, above))
        elif kind in ("alternate", "split") and children:
            if kind == "split":
                self.output.simplify("a split is planned as a choice of one of its operations")
            usable = [child for child in children if child.number("priority", 1)] or children
            options = [list(self.steps(child, above)) for child in usable]
            are_single = all(len(option) == 1 for option in options)
            yield from [[mode for (step,) in options for mode in step]] if are_single else options[0]
        else:
            yield [operation]

    def route(self, item: str, operation: Record, takes: str | None = None) -> None:
        """Add an operation as a version of an item, unless it is one. Without materials, it `takes` that item."""
        if operation in (versions := self.made.setdefault(item, [])):
            return
        versions.append(operation)
        steps, per = list(self.steps(operation)), self.pieces_for_one(item, operation)
        sizes = {name: per * operation.number(f"size{name}") for name in ("minimum", "multiple", "maximum")}
        if len(versions) == 1 and (sizes["minimum"] > 1 or sizes["multiple"] > 1 or sizes["maximum"]):
            self.output.add("items", operation, item=item, **{f"lot_{name}": size for name, size in sizes.items()})
        common = {"item": item, "version": operation.text("name"), "per": None if per == 1 else per}
        firsts = [
            [operation, step[0]] if at == 0 and operation not in step else step[:1] for at, step in enumerate(steps)
        ]
        needs = [list(self._components(item, own, self._tools(operation))) for own in firsts]
        if takes and not any(needs):
            needs[0].append((operation, {"component": takes, "quantity": 1}))
        for number, (step, components) in enumerate(zip(steps, needs, strict=True), 1):
            for mode in step:
                self._add_mode(mode, common | {"operation": 10 * number})
            for record, cells in components:
                self.output.add("bom", record, **common, operation=10 * number, **cells)

    def count(self, resource: Record) -> int:
        if calendar := resource.text("maximumcalendar"):
            self.output.simplify("a maximum that changes over time is taken at its greatest")
        buckets = [
            bucket for bucket in self.model["calendarbucket"] if calendar and bucket.text("calendar") == calendar
        ]
        return max(1, int(max((bucket.number("value") for bucket in buckets), default=resource.number("maximum", 1))))

    def _flows(self, operation: Record) -> list[Record]:
        parts = dict.fromkeys([operation, *(mode for step in self.steps(operation) for mode in step)])
        return [flow for own in parts for flow in self._materials[own.text("name")]]

    def _tools(self, operation: Record) -> set[str | None]:
        """Return the items that are taken in a fixed number and given back, here or by another operation."""
        given = {flow.text("item") for flow in self.model["operationmaterial"] if flow.number("fixedquantity") > 0}
        return given & {flow.text("item") for flow in self._flows(operation)}

    def _components(
        self, item: str, operations: list[Record], tools: set[str | None]
    ) -> Iterator[tuple[Record, dict[str, object]]]:
        """Yield what a step takes and gives besides its item. An operation that blocks it becomes an item too."""
        groups = set()
        for operation in operations:
            for flow in by_priority(self._materials[operation.text("name")]):
                name, group = flow.text("item"), flow.text("name")
                each, fixed = -flow.number("quantity"), -flow.number("fixedquantity")
                if name in tools:
                    self.output.simplify("tools in buffers are left out")
                elif group and group in groups:
                    self.output.simplify("of alternate materials, only the one with the first priority is used")
                elif name != item and (each or fixed):
                    yield flow, {"component": name, "quantity": each, "per_lot": fixed or None}
                groups.add(group)
            for link in self._blockers[operation.text("name")]:
                other = self.by_name.get(name := link.text("blockedbyoperation") or "")
                if other and other.text("owner") is None:
                    if not self.product(other):
                        self.route(name, other)
                    yield link, {"component": self.product(other) or name, "quantity": link.number("quantity", 1)}
                else:
                    self.output.simplify("dependencies on the steps of a routing are taken as their sequence")

    def _add_mode(self, mode: Record, common: dict[str, object]) -> None:
        """Add a row for each resource that can be the first load. Further loads take their first choice."""
        loads = sorted(self._loads_of(mode), key=lambda load: -len(load[0]))
        if any(len(own) > 1 for own, _ in loads[1:]):
            self.output.simplify("where an operation has a choice in several of its loads, only the largest is kept")
        (first, count), *others = loads or [([None], 1)]
        flows = self._materials[mode.text("name")]
        transfer = max(
            (flow.number("transferbatchquantity") for flow in flows if flow.number("quantity") > 0), default=0
        )
        cells = common | {
            "name": mode.text("name"),
            "transfer": int(transfer) or None,
            "setup": f"{mode.seconds('duration')}s",
            "run": f"{mode.seconds('durationper') if mode.text('type') == 'time_per' else 0}s",
            "min_wait": f"{wait}s" if (wait := mode.seconds("posttime")) else None,
        }
        for name in first:
            labour = {own[0]: n for own, n in others if own[0] != name} | ({name: count - 1} if count > 1 else {})
            crew = " + ".join(f"{n} {quote(other or '')}" for other, n in labour.items())
            centre = "-" if name is None else quote(name) if re.search("[,;|]| or ", name) else name
            self.output.add("routings", mode, **cells, work_centre=centre, labour=crew)

    def _loads_of(self, mode: Record) -> list[Load]:
        """Loads that have one name are alternatives."""
        loads: dict[object, Load] = {}
        for load in self._loads[mode.text("name")]:
            group = [own for own in self._loads[mode.text("name")] if own.text("name") == load.text("name")]
            group = by_priority(group) if load.text("name") else [load]
            able = [self._able(own) for own in group]
            if all(able):
                count = max(1, round(group[0].number("quantity", 1)))
                loads[group[0]] = list(dict.fromkeys(name for names in able for name in names)), count
        return list(loads.values())

    def _able(self, load: Record) -> list[str | None]:
        """Return the resources that can take a load: the members of a pool that have its skill."""
        name, skill = load.text("resource"), load.text("skill")
        own = [member for member in self._members[name] if not skill or (member.text("name"), skill) in self._skills]
        limited = list(filter(is_limited, own or filter(None, [self.resources.get(name)])))
        if not limited:
            self.output.simplify("resources with buckets or without a limit do not limit the plan")
        return [record.text("name") for record in limited if self.count(record) >= load.number("quantity", 1)]


def is_limited(resource: Record) -> bool:
    return (resource.text("type") or "default") == "default" and resource.flag("constrained")
