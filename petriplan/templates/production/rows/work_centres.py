"""The work centres that the tables list or name: machines, their groups, and subcontractors."""

import re
from collections import Counter, defaultdict
from fractions import Fraction
from typing import Any

from petriplan.formats.conventions import note
from petriplan.formats.spelling import spell_number
from petriplan.formats.tabular.lists import to_bag
from petriplan.formats.tabular.names import Slips, Spellings, slip_of
from petriplan.net.errors import InputError
from petriplan.net.names import to_names
from petriplan.templates.production.data import ONE
from petriplan.templates.production.rows.cells import Cells, above_zero, price


class WorkCentres:
    def __init__(self, cells: Cells) -> None:
        self.cells, self.names, self._group_names = cells, Spellings(), Spellings()
        self.efficiency: dict[str, Fraction] = {}
        self.overtime_rates: dict[str, Fraction] = {}
        self.places: dict[str, dict[str, Any]] = {}
        self.subcontractors: dict[str, str | None] = {}
        """By the resource that stands for each, its name in the tables."""
        self.families: dict[str, set[str]] = defaultdict(set)
        """Those that each work centre runs."""
        self.rows_using: Counter[str] = Counter()
        self._groups: dict[str, list[str]] = defaultdict(list)
        self._choices: dict[str, list[str | None]] = {}
        for row in cells.rows("work_centres", efficiency=_efficiency, rate=price, group=self._group_names.add):
            name = row.work_centre
            if name in self.names:
                cells.fault("work_centres", row.position, "work_centre", f"the work centre {name!r} is listed twice")
            self._add(name, tokens=row.count, batch=row.batch or None, family=row.family)
            if row.efficiency and row.efficiency != ONE:
                self.efficiency[name] = row.efficiency
            if row.rate is not None:
                self.overtime_rates[name] = row.rate
            if row.group:
                self._groups[row.group].append(name)
        self.listed = list(self.places)

    def named(self, name: str) -> str:
        """Return a work centre. One that is not listed has one machine, unless it is nearly one that is."""
        if name not in self.names:
            if other := slip_of(name, [*self.listed, *self._groups]):
                advice = f"Did you mean {other!r}? If not, add it to them"
                raise InputError(f"{name!r} is not among the work centres. {advice}")
            if self.listed:
                note(self.cells.source, f"{name!r} is not among the work centres, and is taken to be one machine")
            self._add(name)
        return self.names.of(name)

    def members(self, name: str) -> list[str]:
        """Return the machines of a group, or else the one work centre of that name."""
        if name not in self.names and name in self._group_names:
            return self._groups[self._group_names.of(name)]
        return [self.named(name)]

    def choice(self, text: str) -> list[str | None]:
        """Read the work centres that can each do an operation. A dash says that it needs none."""
        if text not in self._choices:
            is_one = text in self.names or text in self._group_names
            names = [] if text == "-" else [text] if is_one else to_names(re.sub(r"\s+or\s+|[;|]", ",", text))
            self._choices[text] = [*dict.fromkeys(own for name in names for own in self.members(name))] or [None]
        return self._choices[text]

    def labour(self, text: str) -> dict[str, int]:
        bag = to_bag(text, self.names)
        for group in (name for name in bag if name in self._group_names and name not in self.names):
            raise InputError(f"{group!r} is a group, and labour is one resource. Give that a count, or name its people")
        return {self.named(name): count for name, count in bag.items()}

    def subcontractor(self, name: str | None) -> str:
        """Return the resource that has a subcontractor's working days."""
        resource = f"{self.names.of(name)} (outside)" if name else "(outside)"
        if resource not in self.names:
            self._add(resource)
            self.subcontractors[resource] = name
        return self.names.of(resource)

    def check_spellings(self) -> None:
        """Name a work centre that is not listed, is hardly used, and is nearly a busy one or a listed one."""
        busy = Slips([*self.listed, *(name for name, rows in self.rows_using.items() if rows > 1)])
        for name in list(self.places)[len(self.listed) :]:
            if self.rows_using[name] <= 1 and name not in self.subcontractors and (other := busy.of(name)):
                table, position = self._first_row(name)
                cause = f"{name!r} is used once, and is planned as a machine of its own. Did you mean {other!r}?"
                self.cells.account.doubt(self.cells.where(table, position, None) if table else self.cells.source, cause)

    def _first_row(self, name: str) -> tuple[str, int]:
        for table, sheet in self.cells.sheets.items():
            for column in ("work_centre", "labour", "resource"):
                for position, cell in enumerate(sheet.cells.get(column, ())):
                    if name in re.split(r"\s+or\s+|\s*[;|,+]\s*", str(cell)):
                        return table, position
        return "", 0

    def _add(self, name: str, **fields: Any) -> None:
        self.places[self.names.add(name)] = {"name": name, "kind": "resource", **fields}


def _efficiency(text: str) -> Fraction:
    """Read a share such as 0.85 or 85%. A bare number above 5 is in per cent."""
    number = above_zero(spell_number(text.rstrip(" %"), "," in text))
    return number / 100 if text.endswith("%") or number > 5 else number
