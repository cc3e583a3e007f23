"""The account of an export: how many rows each table has, which of them are left out and why, and what is in doubt."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

from petriplan.formats.conventions import note
from petriplan.formats.tables import Row

MOST_DOUBTS = 20
"""So many are repeated in each result. All are said once on reading."""


class _Table(NamedTuple):
    source: str
    rows: int
    read_as: list[str]
    why_unread: str | None


class Reconciliation:
    """A row of a file may serve several of our tables. It counts as left out only if none of them uses it."""

    def __init__(self) -> None:
        self.doubts: list[str] = []
        self._tables: dict[str, _Table] = {}
        self._reasons: dict[str, dict[int, str]] = defaultdict(dict)

    def add_table(self, title: str, source: str, rows: int, read_as: Iterable[str], why_unread: str | None) -> None:
        self._tables[title] = _Table(source, rows, list(read_as), why_unread)

    def leave_out(self, row: Row, reason: str) -> None:
        self._reasons[row.source].setdefault(row.number, reason)

    def use(self, rows: Iterable[Row]) -> None:
        for row in rows if self._reasons else ():
            self._reasons[row.source].pop(row.number, None)

    def doubt(self, where: str, text: str) -> None:
        """Say something that may make the plan wrong. It is a note on reading, and again in each result."""
        note(where, text)
        if len(self.doubts) < MOST_DOUBTS and (message := f"check {where}: {text}") not in self.doubts:
            self.doubts.append(message)

    def tables(self) -> list[dict[str, Any]]:
        lines = []
        for title, table in sorted(self._tables.items(), key=lambda item: item[0].casefold()):
            reasons = Counter(self._reasons[table.source].values())
            if table.why_unread and table.rows:
                reasons = Counter({table.why_unread: table.rows})
            lines.append(
                {
                    "table": title,
                    "read_as": table.read_as,
                    "read": table.rows,
                    "used": table.rows - reasons.total(),
                    "left_out": reasons.total(),
                    "reasons": dict(reasons.most_common()),
                }
            )
        return lines
