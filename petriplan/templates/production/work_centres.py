"""The work centres that the tables list or name, and the net of the shop with their shifts and changeovers."""

import re
from fractions import Fraction
from typing import Any

from petriplan.formats.conventions import note
from petriplan.formats.spelling import spell_name, spell_number
from petriplan.formats.tabular.assemble import assemble
from petriplan.formats.tabular.lists import to_bag
from petriplan.formats.tabular.names import Spellings, slip_of
from petriplan.formats.tabular.sheets import Sheet, values
from petriplan.net.errors import InputError
from petriplan.net.model import Net
from petriplan.net.names import to_names
from petriplan.templates.production.cells import EMPTY, Cells, above_zero
from petriplan.templates.production.layout import SHOP, TABLES

ONE = Fraction(1)


class WorkCentres:
    def __init__(self, cells: Cells) -> None:
        self.cells, self.names = cells, Spellings()
        self.efficiency: dict[str, Fraction] = {}
        self._places: dict[str, dict[str, Any]] = {}
        for row in cells.rows("work_centres", efficiency=_efficiency):
            name = row.work_centre
            if name in self.names:
                cells.fault("work_centres", row.position, "work_centre", f"the work centre {name!r} is listed twice")
            self._add(name, tokens=row.count, batch=row.batch or None, family=row.family)
            self.efficiency[name] = row.efficiency or ONE
        self._listed = list(self._places)

    def named(self, name: str) -> str:
        """Return a work centre. One that is not listed has one machine, unless it is nearly one that is."""
        if name not in self.names:
            if other := slip_of(name, self._listed):
                advice = f"Did you mean {other!r}? If not, add it to them"
                raise InputError(f"{name!r} is not among the work centres. {advice}")
            if self._listed:
                note(self.cells.source, f"{name!r} is not among the work centres, and is taken to be one machine")
            self._add(name)
        return self.names.of(name)

    def choice(self, text: str) -> list[str | None]:
        """Read the work centres that can each do an operation. A dash says that it needs none."""
        names = [text] if text in self.names else to_names(re.sub(r"\s+or\s+|[;|]", ",", text))
        return [None] if text == "-" else [self.named(name) for name in names]

    def labour(self, text: str) -> dict[str, int]:
        return {self.named(name): count for name, count in to_bag(text, self.names).items()}

    def shop(self) -> Net:
        """Return the net of the work centres alone. Building it reports all faults so far."""
        cells, listed = self.cells, self.cells.sheets.get("work_centres", EMPTY)
        people = Spellings(map(spell_name, filter(None, cells.sheets.get("people", EMPTY).cells.get("name", ()))))
        sheets = {table: self._with_known_names(table, people) for table in SHOP if table in cells.sheets}
        cells.errors.check()

        def where(position: int, _: str | None) -> str:
            return listed.where(position, None) if position < len(self._listed) else cells.source

        fields = "name", "kind", "tokens", "batch", "family"
        columns = {field: [place.get(field) for place in self._places.values()] for field in fields}
        sheets |= {"nets": cells.settings, "places": Sheet(columns, len(self._places), where)}
        return assemble(sheets, cells.source, cells.name, cells.errors)

    def _add(self, name: str, **fields: Any) -> None:
        self._places[self.names.add(name)] = {"name": name, "kind": "resource", **fields}

    def _with_known_names(self, table: str, people: Spellings) -> Sheet:
        """Return a table of the shop with its resources and families spelt as in the other tables."""

        def resource(name: str) -> str:
            if name in people:
                return people.of(name)
            is_one_machine = name not in self.names and name.rpartition(" ")[0] in self.names
            return name if is_one_machine else self.named(name)

        sheet, family = self.cells.sheets[table], self.cells.families.add
        readers = {"resource": resource, "uses": resource, "from_family": family, "to_family": family}
        for column in TABLES[table]:
            if column.name in readers and column.name in sheet.cells:
                names = values(sheet, column, readers[column.name], self.cells.errors)
                pairs = zip(names, sheet.cells[column.name], strict=True)
                sheet = sheet.with_column(column.name, [None if name == "*" else name or cell for name, cell in pairs])
        return sheet


def _efficiency(text: str) -> Fraction:
    """Read a share such as 0.85 or 85%. A bare number above 5 is in per cent."""
    number = above_zero(spell_number(text.rstrip(" %"), "," in text))
    return number / 100 if text.endswith("%") or number > 5 else number
