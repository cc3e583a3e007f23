"""A matrix of changeovers: the earlier families down its side, and the later ones along its top."""

from collections.abc import Sequence

from petriplan.formats.spelling import spell_name, unit_of
from petriplan.formats.tables import Row
from petriplan.templates.production.exports.headings import words_of


def _corner(rows: Sequence[Row]) -> tuple[int, int] | None:
    """Return the header's position, and the column of the earlier families. One of resources may stand before it."""
    for top in range(min(3, len(rows))):
        for side in (0, 1):
            later = {spell_name(cell).casefold() for cell in rows[top].cells[side + 1 :]} - {""}
            earlier = {row.cell(side).casefold() for row in rows[top + 1 : top + 2000]}
            if len(later) > 1 and 2 * len(later & earlier) > len(later):
                return top, side
    return None


def families_of(rows: Sequence[Row]) -> list[str]:
    """Return the families along the top, or none if the rows are no matrix."""
    corner = _corner(rows)
    return [spell_name(cell) for cell in rows[corner[0]].cells[corner[1] + 1 :]] if corner else []


def as_list(title: str, rows: Sequence[Row]) -> list[Row]:
    """Return a row for each cell that is filled in. A unit may stand in the title or in the corner."""
    corner = _corner(rows)
    assert corner is not None
    top, side = corner
    header = rows[top]
    above = " ".join([title, *(row.cell(at) for row in rows[: top + 1] for at in range(side + 1))])
    unit = next(filter(None, map(unit_of, sorted(words_of(above)))), None)
    listed = [header._replace(cells=[*["resource"] * side, "from", "to", f"duration ({unit})" if unit else "duration"])]
    for row in rows[top + 1 :]:
        for later, time in zip(header.cells[side + 1 :], row.cells[side + 1 :], strict=False):
            if later != "" and time not in ("", "-"):
                listed.append(row._replace(cells=[*row.cells[: side + 1], later, time]))
    return listed
