"""The lists to work from: one for each resource, person and single machine."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from itertools import pairwise
from typing import Any

from petriplan.formats.plan_tables import firing_rows, when
from petriplan.net.model import Net
from petriplan.net.people import MOST_MEMBERS
from petriplan.plan.changeovers import changes
from petriplan.plan.model import Firing, Plan
from petriplan.plan.tokens import token_lanes

Row = Sequence[Any]
DETAILS = ("item", "operation", "setup", "due", "material", "next")


class DispatchLists:
    """`answer` is that of production tables, or else empty."""

    def __init__(self, net: Net, plan: Plan, answer: Mapping[str, Any]) -> None:
        self.net, self.plan, self.answer = net, plan, answer
        rows = answer.get("operations", ())
        # A run that an earlier release has stored names no transitions, and has only the quantities to give.
        self._operations: dict[object, Mapping[str, Any]] = {
            (row["order"], row.get("transition"), row["start"]): row for row in rows
        }
        self._has_details = any("transition" in row for row in rows)
        self._next: dict[int, str | None] = {}
        by_lot = defaultdict(list)
        for row in rows:
            by_lot[row["order"], row["item"]].append(row)
        for lot in by_lot.values():
            for row, later in reversed(list(pairwise(lot))):
                is_same = later["operation"] == row["operation"]
                self._next[id(row)] = self._next.get(id(later)) if is_same else later["work_centre"]

    def of(self, names: Iterable[str] | None = None) -> dict[str, list[Row]]:
        net, work, changeovers = self.net, defaultdict[str, list[Firing]](list), defaultdict[str, list[Row]](list)
        for firing in sorted(self.plan, key=lambda firing: firing.start):
            for name in {*net.transition[firing.transition].places, *firing.by}:
                work[name].append(firing)
        for place in net.places_of("resource"):
            if 1 < place.tokens <= MOST_MEMBERS and place.name not in net.crews.members:
                for number, bars in enumerate(token_lanes(net, place.name, work.get(place.name, ())).lanes, 1):
                    work[f"{place.name} {number}"] = [bar.firing for bar in bars]
        for name, row in self._changeovers():
            changeovers[name].append(row)
        if names is None:
            machines = sorted(name for name in work if name not in net.place and name not in net.crews.member)
            names = [*(place.name for place in net.places_of("resource")), *net.crews.member, *machines]
        found = (name for name in dict.fromkeys(names) if work.get(name) or name in changeovers)
        return {name: self._list(work[name], changeovers[name]) for name in found}

    def item_and_operation(self, firing: Firing) -> Row:
        row = self._operation(firing)
        return row.get("item"), row.get("operation")

    def _operation(self, firing: Firing) -> Mapping[str, Any]:
        key = firing.order, firing.transition if self._has_details else None, float(firing.start)
        return self._operations.get(key, {})

    def _list(self, firings: list[Firing], changeovers: list[Row]) -> list[Row]:
        header, *rows = firing_rows(self.net, tuple(firings))
        if self.net.has_lots or self.answer:
            header = (*header, "quantity", *(DETAILS if self._has_details else ()))
            rows = [(*row, self._pieces(own), *self._details(own)) for row, own in zip(rows, firings, strict=True)]
        padded = [(*row, *[None] * (len(header) - len(row))) for row in changeovers]
        return [header, *sorted([*padded, *rows], key=lambda row: row[0])]

    def _pieces(self, firing: Firing) -> float | None:
        step = self.net.transition[firing.transition]
        if self.answer and not step.pieces:  # The lots of production tables need not be whole numbers of pieces.
            return self._operation(firing).get("quantity")
        return step.pieces or (self.net.order[firing.order].quantity if firing.order else None)

    def _details(self, firing: Firing) -> Row:
        if not (row := self._operation(firing)) or not self._has_details:
            return [None] * len(DETAILS) * self._has_details
        due = datetime.fromisoformat(row["due_date"]) if row["due_date"] else None
        return row["item"], row["operation"], row["setup"], due, row["material"] or None, self._next.get(id(row))

    def _changeovers(self) -> Iterator[tuple[str, Row]]:
        """Yield a row for each changeover or cleaning that takes time, with each name on whose list it belongs."""
        for change in changes(self.net, self.plan):
            if change.after and change.duration:
                span = change.span(self.net)
                before, after = change.families
                text = "changeover" + (f" from {before}" if before else "") + (f" to {after}" if after else "")
                setter = change.stated.by if change.stated else None
                row = *(when(self.net, time) for time in span), change.after.order, text, change.rule.resource, setter
                machine = self._operation(change.after).get("machine")
                is_own = self._operation(change.after).get("work_centre") == change.rule.resource
                names = {change.unit, change.rule.resource, change.rule.uses, setter, machine if is_own else None}
                yield from ((name, row) for name in names if name)
