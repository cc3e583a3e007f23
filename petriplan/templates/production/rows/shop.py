"""The net of the shop alone: its work centres with their shifts, people and changeovers."""

from collections.abc import Iterator
from typing import Any

from petriplan.formats.conventions import note
from petriplan.formats.spelling import spell_name
from petriplan.formats.tabular.assemble import assemble
from petriplan.formats.tabular.layout import Column
from petriplan.formats.tabular.names import Slips, Spellings, folded
from petriplan.formats.tabular.sheets import Sheet, values
from petriplan.net.model import Net
from petriplan.templates.production.layout import SHOP
from petriplan.templates.production.rows.cells import EMPTY, Cells
from petriplan.templates.production.rows.work_centres import WorkCentres

ANY = "*"


def shop_net(cells: Cells, centres: WorkCentres) -> Net:
    """Building it reports all faults so far."""
    people = Spellings(map(spell_name, filter(None, cells.sheets.get("people", EMPTY).cells.get("name", ()))))
    sheets = {table: _with_known_names(table, cells, centres, people) for table in SHOP if table in cells.sheets}
    if centres.subcontractors:
        sheets |= _with_subcontractors(sheets, cells, centres)
    centres.check_spellings()
    cells.errors.check()

    def where(position: int, _: str | None) -> str:
        return cells.where("work_centres", position) if position < len(centres.listed) else cells.source

    fields = "name", "kind", "tokens", "batch", "family"
    columns = {field: [place.get(field) for place in centres.places.values()] for field in fields}
    sheets |= {"nets": cells.settings, "places": Sheet(columns, len(centres.places), where)}
    net = assemble(sheets, cells.source, cells.name, cells.errors)
    weekly = {shift.resource for shift in net.shifts if not shift.on}
    for name in dict.fromkeys(shift.resource for shift in net.shifts if shift.resource not in weekly):
        note(cells.source, f"{name!r} has shifts only on single dates, and so is closed on all other days")
    return net


def _with_known_names(table: str, cells: Cells, centres: WorkCentres, people: Spellings) -> Sheet:
    """Return a table with its resources and families spelt as in the other tables, and a row for each of a group."""

    def resources(name: str) -> list[str]:
        if name in people:
            return [people.of(name)]
        is_one_machine = name not in centres.names and name.rpartition(" ")[0] in centres.names
        return [name] if is_one_machine else centres.members(name)

    sheet, family = cells.sheets[table], cells.families.add
    for name, reader in (("uses", centres.named), ("from_family", family), ("to_family", family)):
        if name in sheet.cells:
            pairs = zip(values(sheet, Column(name), reader, cells.errors), sheet.cells[name], strict=True)
            sheet = sheet.with_column(name, [None if known == ANY else known or cell for known, cell in pairs])
    meant = values(sheet, Column("resource"), lambda name: None if name == ANY else resources(name), cells.errors)
    if table == "changeovers":
        _check_families(sheet, cells, centres)
        meant = list(_changeover_resources(sheet, meant, cells, centres))
    rows = [(position, name) for position, names in enumerate(meant) for name in ([None] if names is None else names)]
    return sheet.only([position for position, _ in rows]).with_column("resource", [name for _, name in rows])


def _check_families(sheet: Sheet, cells: Cells, centres: WorkCentres) -> None:
    """Name each family of the changeovers that no operation has, and that is nearly one that some have."""
    used = {folded(family): family for own in centres.families.values() for family in own}
    slips, seen = Slips(used.values()), set[str]()
    for column in ("from_family", "to_family"):
        for position, family in enumerate(sheet.cells.get(column, ())):
            if isinstance(family, str) and folded(family) not in used and family not in seen:
                seen.add(family)
                if other := slips.of(family):
                    cells.doubt(
                        "changeovers", position, column, f"no operation has {family!r}. Did you mean {other!r}?"
                    )


def _changeover_resources(sheet: Sheet, named: list[Any], cells: Cells, centres: WorkCentres) -> Iterator[list[str]]:
    """A changeover that names no work centre holds on all that run both its families."""
    runs = {centre: set(map(folded, families)) for centre, families in centres.families.items()}
    earlier, later = (sheet.cells.get(name) or [None] * sheet.size for name in ("from_family", "to_family"))
    found: dict[str, None] = {}
    for position, names in enumerate(named):
        if names is None:
            families = {folded(family) for family in (earlier[position], later[position]) if family}
            names = [centre for centre, own in runs.items() if families <= own]
            found |= dict.fromkeys(names)
            if not names:
                cells.leave_out("changeovers", position, "no work centre runs both its families")
        yield names
    if None in named:
        where = ", ".join(map(repr, found)) or "no work centre"
        note(cells.source, f"changeovers that name no work centre hold wherever both their families run: on {where}")


def _with_subcontractors(sheets: dict[str, Sheet], cells: Cells, centres: WorkCentres) -> dict[str, Sheet]:
    """A subcontractor works round the clock on the days of its shifts, or else from Monday to Friday."""
    shifts, holidays = sheets.get("shifts", EMPTY), sheets.get("holidays", EMPTY)

    def cells_of(sheet: Sheet, column: str, name: str | None) -> list[Any]:
        pairs = zip(sheet.cells.get(column, ()), sheet.cells.get("resource", ()), strict=False)
        return list(dict.fromkeys(cell for cell, own in pairs if name and own and folded(own) == folded(name)))

    working, closed = [], []
    for resource, name in centres.subcontractors.items():
        days = cells_of(shifts, "days", name) or ["Mon-Fri"]
        working += [{"resource": resource, "days": own, "begins": "0:00", "ends": "24:00"} for own in days]
        closed += [{"resource": resource, "day": day} for day in cells_of(holidays, "day", name)]
    return {"shifts": _extended(shifts, working, cells.source), "holidays": _extended(holidays, closed, cells.source)}


def _extended(sheet: Sheet, rows: list[dict[str, Any]], source: str) -> Sheet:
    names = {*sheet.cells, *(name for row in rows for name in row)}
    columns = {
        name: [*(sheet.cells.get(name) or [None] * sheet.size), *(row.get(name) for row in rows)] for name in names
    }
    return sheet._replace(
        cells=columns,
        size=sheet.size + len(rows),
        where=lambda row, column: sheet.where(row, column) if row < sheet.size else source,
    )
