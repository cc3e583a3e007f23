"""A routing list, with its orders, deliveries and resources, turned into the tables of a net."""

import re
from collections import Counter
from collections.abc import Mapping
from functools import partial
from typing import Any

from petriplan.formats.conventions import note
from petriplan.formats.tabular.dates import with_due_days
from petriplan.formats.tabular.layout import Column
from petriplan.formats.tabular.lists import (
    LISTS,
    Bag,
    DerivedTable,
    column_of,
    order_tokens,
    supplies_of,
    to_bag,
)
from petriplan.formats.tabular.names import Spellings, check_spellings, slip_of
from petriplan.formats.tabular.sheets import Errors, Sheet, values


def from_routing(lists: Mapping[str, Sheet], errors: Errors) -> dict[str, Sheet]:
    """Turn a routing list into the tables of a net.

    What a step makes or an order brings is a part, unless it is shared or also delivered. Other inputs are stock.
    """
    routing = _Routing(lists, errors)
    routing.add_resources()
    routing.add_arcs()
    column_of(routing.sheet, "routing", "duration", errors)
    routing.note_odd_outputs()
    routing.add_steps_from_stock()
    places = routing.places.sheet()
    check_spellings(((name, places.where(n, None)) for n, (name, *_) in enumerate(routing.places.rows)), errors)
    return {
        **lists,
        "places": places,
        "requirements": routing.requirements.sheet(),
        "results": routing.results.sheet(),
        "order_tokens": routing.order_tokens,
        "transitions": routing.transitions(),
        "supplies": supplies_of(routing.deliveries, routing.items, errors, routing.in_stock),
        "orders": with_due_days(routing.orders, "due_at"),
    }


class _Routing:
    """The cells of the lists, and the tables that are derived from them."""

    def __init__(self, lists: Mapping[str, Sheet], errors: Errors) -> None:
        empty = Sheet({}, 0, lambda *_: "")
        sheet, self.orders, self.deliveries, self.resources = (lists.get(name, empty) for name in LISTS)
        self.errors = errors
        self.resource_names = column_of(self.resources, "resources", "name", errors)
        self.sheet, self.uses = _with_choices(sheet, Spellings(filter(None, self.resource_names)), errors)
        # The faults of the deliveries are reported when they become supplies.
        delivered = set(filter(None, column_of(self.deliveries, "deliveries", "place", Errors())))
        # In "2 inch pipe", the number is no count if an item of that name is delivered.
        numbered = Spellings(name for name in delivered if name[0].isdigit())
        self.steps = _step_names(column_of(self.sheet, "routing", "step", errors), self.uses)
        self.inputs = column_of(self.sheet, "routing", "inputs", errors, numbered)
        self.outputs = column_of(self.sheet, "routing", "output", errors, numbered)
        self.items = Spellings(name for bag in (*self.outputs, *self.inputs, *self.uses) for name in bag)
        self.order_tokens = order_tokens(self.orders, errors, self.items)
        self.ordered = set(self.order_tokens.cells.get("place", ()))
        delivered = set(map(self.items.of, delivered))
        self.parts = self._own_outputs(delivered) | self.ordered
        self.in_stock = {name: f"{name} in stock" for name in sorted(delivered & self.ordered)}
        """The stock of each part that is both ordered and delivered."""
        self.places = DerivedTable("name", "kind", "tokens")
        self.requirements = DerivedTable("transition", "place", "weight")
        self.results = DerivedTable("transition", "place", "weight")
        self._declared = set(self.resource_names)

    def _own_outputs(self, delivered: set[str]) -> set[str]:
        sharing = column_of(self.sheet, "routing", "shared", self.errors)
        shared = {name for bag, is_shared in zip(self.outputs, sharing, strict=True) if is_shared for name in bag}
        return {name for bag in self.outputs for name in bag} - shared - delivered

    def add_resources(self) -> None:
        counts = column_of(self.resources, "resources", "tokens", self.errors)
        for row, (name, count) in enumerate(zip(self.resource_names, counts, strict=True)):
            self.places.add((self.resources, row, "tokens"), name, "resource", count)

    def add_arcs(self) -> None:
        self._add_column("resource", self.uses, self.requirements, self.results)
        self._add_column("inputs", self.inputs, self.requirements)
        self._add_column("output", self.outputs, self.results)

    def _add_column(self, column: str, bags: list[Bag], *tables: DerivedTable) -> None:
        """Add the arcs of a column to these tables, and declare each place where it is first named."""
        for row, (step, bag) in enumerate(zip(self.steps, bags, strict=True)):
            if not step:
                continue
            origin = self.sheet, row, column
            for name, count in bag.items():
                if name not in self._declared:
                    kind = "resource" if column == "resource" else "part" if name in self.parts else "stock"
                    self.places.add(origin, name, kind, None)
                    self._declared.add(name)
                for table in tables:
                    table.add(origin, step, name, count)

    def add_steps_from_stock(self) -> None:
        origin = self.deliveries, 0, "place"
        for name, stock in self.in_stock.items():
            step = f"take {name} from stock"
            self.steps.append(step)
            self.places.add(origin, stock, "stock", None)
            self.requirements.add(origin, step, stock, 1)
            self.results.add(origin, step, name, 1)

    def transitions(self) -> Sheet:
        """Return the routing with its final names, and with an empty row for each step from stock."""
        sheet = self.sheet

        def where(row: int, column: str | None) -> str:
            return sheet.where(min(row, sheet.size - 1), column)

        def spell(value: Any, column: Column) -> str:
            return str(value) if column.name == "name" else sheet.spell(value, column)

        cells = {name: [*column, *[None] * len(self.in_stock)] for name, column in sheet.cells.items()}
        return Sheet(cells | {"name": [name or "?" for name in self.steps]}, len(self.steps), where, spell)

    def note_odd_outputs(self) -> None:
        taken = {name: count for bag in self.inputs for name, count in bag.items()}
        for row, bag in enumerate(self.outputs):
            for name, count in bag.items():
                if name not in taken and name not in self.ordered and len(bag) == 1 and self.orders.size:
                    text = f"{name!r} is never used: no step takes it, and no order asks for it"
                    note(self.sheet.where(row, "output"), text)
                elif name in self.parts and self.orders.size > 1 and count > taken.get(name, count):
                    note(
                        self.sheet.where(row, "output"),
                        f"each order makes its own {count} of {name!r} at a time, and what is left over is thrown "
                        "away. To share them between orders, write yes in a column 'shared'",
                    )


def _step_names(steps: list[str], uses: list[Bag]) -> list[str]:
    """Tell the rows of one step apart by their resources."""
    rows = Counter(steps)
    pairs = zip(steps, uses, strict=True)
    return [f"{step} ({' + '.join(used)})" if rows[step] > 1 and used else step for step, used in pairs]


def _with_choices(routing: Sheet, listed: Spellings, errors: Errors) -> tuple[Sheet, list[Bag]]:
    """Repeat each row that offers a choice of resources, once for each. Return the rows and the resources of each."""
    rows, uses, read = [], [], partial(_choices, listed=listed)
    for row, choices in enumerate(values(routing, Column("resource", "bag"), read, errors, [{}])):
        where, cell = routing.where(row, "resource"), str(routing.cells.get("resource", [""] * routing.size)[row])
        if re.search("[,;]", cell) and sum(map(len, choices)) > 1:
            meaning = (
                "any one of them will do. Write + if it needs all"
                if len(choices) > 1
                else "the step needs all of them. Write 'or' if one will do"
            )
            note(where, f"{cell!r} is read as: {meaning}")
        for name in (name for bag in choices for name in bag if name not in listed):
            if other := slip_of(name, listed.first.values()):
                errors.add(
                    where, f"{name!r} is not among the resources. Did you mean {other!r}? If not, add it to them"
                )
        rows += [row] * len(choices)
        uses += choices
    return routing.only(rows), uses


def _choices(text: str, listed: Spellings) -> list[Bag]:
    """Read resources. "or" offers a choice, and so does a comma between names that differ only in a number."""
    if text not in listed and '"' not in text and len(options := re.split(r"\s+or\s+", text, flags=re.IGNORECASE)) > 1:
        return [to_bag(option, listed) for option in options]
    bag = to_bag(text, listed)
    are_alike = len({re.sub(r"[\s_-]*\d+$", "", name) for name in bag}) == 1 and set(bag.values()) == {1}
    return [{name: 1} for name in bag] if are_alike and "+" not in text else [bag]
