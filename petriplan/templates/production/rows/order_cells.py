"""The cells that say what an order is, in whichever table they stand."""

import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from petriplan.formats.tabular.dates import with_due_days
from petriplan.formats.tabular.names import folded
from petriplan.net.errors import InputError
from petriplan.net.numbers import to_number
from petriplan.templates.production.rows.cells import Cells

_PRIORITIES = {
    word: rank
    for rank, words in enumerate(
        (
            "critical, urgent, rush, highest, very high, top, emergency, dringend",
            "high, a, hoch",
            "medium, normal, standard, regular, b, mittel",
            "low, c, niedrig",
            "lowest, very low, d",
        ),
        1,
    )
    for word in words.split(", ")
}


def order_readers(cells: Cells, table: str) -> dict[str, Callable[[str], Any]]:
    """Settle what midnight means in a table, and return the readers of its columns about orders."""
    if table in cells.sheets:
        cells.sheets[table] = with_due_days(cells.sheets[table], "due", exports=True)
    return {"due": cells.due, "deadline": cells.due, "priority": _priority}


def _priority(text: str) -> Fraction:
    """Read a priority, of which the lowest is the most urgent: a number, a word such as High, or both."""
    if number := re.fullmatch(r"[Pp]?\s*(\d{1,9}(?:[.,/]\d{1,9})?)(?:\W+[^\W\d].*)?", text):
        return to_number(number[1].replace(",", "."))
    if folded(text) not in _PRIORITIES:
        raise InputError(f"unknown priority {text!r}. Give a number, or one of Urgent, High, Normal, Low and Lowest")
    return Fraction(_PRIORITIES[folded(text)])
